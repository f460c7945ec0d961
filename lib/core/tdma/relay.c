// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * TDMA: a node with a lower port. A two-way relay keeps what it hears on one
 * side for its slot on the other, and passes beacons and the variable period's
 * frames on at once. A one-way relay never sends on its lower port: it listens
 * to another subnet there, and imports the named areas.
 */
#include "tdma.h"

/* Ahead of each frame in a queue. */
struct entry {
	u16 len;
	u16 lower; /* the side that it leaves on */
};

/* Each of the three queues can hold all that one superframe carries. */
static u32 queue_size(const struct ercnet_config *config)
{
	const u64 *v = config->value;
	u64 wire = ercnet_div(ercnet_div(v[ERCNET_S_LINK_SPEED], 8000) *
				      v[ERCNET_S_CYCLE],
			      ERCNET_MS);
	u64 most = 3 * v[ERCNET_S_MEMORY] + ERCNET_MAX_NODES * ERCNET_BURST;

	return ercnet_align((u32)ercnet_min(wire, most), 8);
}

size_t ercnet_relay_size(const struct ercnet_config *config)
{
	return 3 * (size_t)queue_size(config);
}

/* @memory has ercnet_relay_size() bytes. */
void ercnet_relay_start(struct ercnet_core *core, u8 *memory)
{
	struct ercnet_relay *relay = &core->relay;

	relay->size = queue_size(&core->config);
	relay->up.bytes = memory;
	relay->down.bytes = relay->up.bytes + relay->size;
	relay->now.bytes = relay->down.bytes + relay->size;
}

bool ercnet_relays_down(const struct ercnet_core *core)
{
	return ercnet_own_load(core)->relay == ERCNET_RELAY_TWO_WAY &&
	       core->tdma.level < ERCNET_LEVELS - 1 && ercnet_running(core);
}

static void queue_clear(struct ercnet_queue *queue)
{
	queue->used = 0;
	queue->pos = 0;
	queue->noticed = 0;
	memset(queue->from, 0, sizeof(queue->from));
}

/*
 * Drops what has missed its slot, since it would only crowd the next. Imported
 * frames come at any time in our superframe, so they wait for the next slot.
 */
void ercnet_relay_clear(struct ercnet_core *core)
{
	if (ercnet_own_load(core)->relay != ERCNET_RELAY_ONE_WAY ||
	    core->relay.up.pos || core->paused)
		queue_clear(&core->relay.up);
	queue_clear(&core->relay.down);
}

static u8 *queue_add(struct ercnet_core *core, struct ercnet_queue *queue,
		     const u8 *frame, u32 len, bool lower)
{
	const struct entry entry = { (u16)len, lower };
	u8 *at = queue->bytes + queue->used;

	if (sizeof(entry) + len > core->relay.size - queue->used) {
		core->counter[ERCNET_C_RELAY_DROPPED]++;
		return NULL;
	}
	memcpy(at, &entry, sizeof(entry));
	memcpy(at + sizeof(entry), frame, len);
	queue->used += sizeof(entry) + len;
	return at + sizeof(entry);
}

/* A node that sends more than its slot was sized for gets no further. */
static void slot_add(struct ercnet_core *core, struct ercnet_queue *queue,
		     const u8 *frame, u32 len)
{
	unsigned int node = frame[ERCNET_H_SOURCE];
	bool imported = ercnet_tdma_imported(core->loads, core->loaded, node);
	u32 *from = &queue->from[node - 1];
	u32 most = ercnet_wire_bytes(ERCNET_NOTICE_LEN);

	if (core->loaded & ercnet_bit(node))
		most = ercnet_tdma_bytes(&core->loads[node - 1],
					 core->model.cell, imported);
	/* A faster subnet's data must not crowd out the notice that places it. */
	if (frame[ERCNET_H_TYPE] == ERCNET_FRAME_NOTICE)
		queue->noticed |= ercnet_bit(node);
	else if (imported && !(queue->noticed & ercnet_bit(node)))
		most -= ercnet_wire_bytes(ERCNET_NOTICE_LEN);
	if (*from + ercnet_wire_bytes(len) > most) {
		core->counter[ERCNET_C_RELAY_DROPPED]++;
		return;
	}
	*from += ercnet_wire_bytes(len);
	queue_add(core, queue, frame, len, queue == &core->relay.down);
}

static void beacon_add(struct ercnet_core *core, const u8 *frame, u32 len)
{
	u8 *copy = queue_add(core, &core->relay.now, frame, len, true);
	struct ercnet_beacon beacon;
	struct ercnet_header h;

	if (!copy)
		return;
	/* It is our own, or has been decoded once already. */
	ercnet_header_decode(&h, copy, len);
	ercnet_beacon_decode(&beacon, copy, len);
	beacon.star = core->node;
	/* The coordinator's own lower port saves the way through a switch. */
	if (h.source == core->node)
		beacon.time_ns -= ercnet_star_ns(&core->model,
						 ERCNET_BEACON_LEN) +
				  core->model.forward_delay_ns;
	h.hops++;
	ercnet_beacon_encode(copy, &beacon);
	ercnet_frame_seal(copy, &h);
}

/* A new, sound frame of our subnet from the upper or @lower side, or our own. */
static void relay_take(struct ercnet_core *core, const u8 *frame, u32 len,
		       bool lower)
{
	struct ercnet_relay *relay = &core->relay;
	u8 type = frame[ERCNET_H_TYPE];

	if (!ercnet_relays_down(core) ||
	    (type == ERCNET_FRAME_DATA &&
	     !ercnet_is_member(core, frame[ERCNET_H_SOURCE])))
		return;
	if (type == ERCNET_FRAME_BEACON)
		beacon_add(core, frame, len);
	else if (frame[ERCNET_H_FLAGS] & ERCNET_F_SLOT)
		slot_add(core, lower ? &relay->up : &relay->down, frame, len);
	else
		queue_add(core, &relay->now, frame, len, !lower);
}

void ercnet_relay_sent(struct ercnet_core *core, const u8 *frame, u32 len)
{
	relay_take(core, frame, len, false);
}

/* A new frame has come. One that was imported goes up in our slot. */
void ercnet_relay_receive(struct ercnet_core *core,
			  const struct ercnet_arrival *arrival)
{
	const struct ercnet_header *h = &arrival->h;

	if (arrival->frame != core->relay.imported)
		relay_take(core, arrival->frame, h->len,
			   arrival->port >= ERCNET_CHANNELS);
	else if (h->type == ERCNET_FRAME_NOTICE ||
		 ercnet_is_member(core, h->source))
		slot_add(core, &core->relay.up, arrival->frame, h->len);
}

static u8 *queue_next(struct ercnet_queue *queue, struct entry *entry)
{
	u8 *at = queue->bytes + queue->pos;

	if (queue->pos == queue->used)
		return NULL;
	memcpy(entry, at, sizeof(*entry));
	queue->pos += sizeof(*entry) + entry->len;
	return at + sizeof(*entry);
}

static void relay_send(struct ercnet_core *core, u8 *frame,
		       const struct entry *entry)
{
	unsigned int first = entry->lower ? ERCNET_PORT_LOWER_A : ERCNET_PORT_A;
	unsigned int channels = frame[ERCNET_H_TYPE] == ERCNET_FRAME_DATA ?
					core->view.channels :
					ERCNET_BOTH_CHANNELS;
	unsigned int c;

	for (c = 0; c < ERCNET_CHANNELS; c++)
		if (channels & 1U << c && core->ports & 1U << (first + c))
			ercnet_output_port(core, first + c, frame, entry->len);
	core->counter[ERCNET_C_FORWARDED]++;
}

/* Sends a burst of @queue. False if more follows at tdma.resume_ns. */
bool ercnet_relay_flush(struct ercnet_core *core, struct ercnet_queue *queue,
			bool first)
{
	u32 bytes = first ? 0 : ERCNET_BURST / 2;
	struct entry entry;
	u8 *frame;

	while (bytes < ERCNET_BURST && (frame = queue_next(queue, &entry))) {
		relay_send(core, frame, &entry);
		bytes += ercnet_wire_bytes(entry.len);
	}
	if (queue->pos == queue->used) {
		queue_clear(queue);
		return true;
	}
	core->tdma.resume_ns = core->now_ns +
			       ercnet_wire_ns(&core->model, ERCNET_BURST / 2);
	return false;
}

/* Whether a frame that we pass on now gets across the next star in its period. */
static bool in_time(struct ercnet_core *core, const u8 *frame,
		    const struct entry *entry)
{
	const struct ercnet_schedule *s = &core->tdma.schedule;
	u64 *free_ns = &core->relay.free_ns[!!entry->lower];
	u64 wait_ns = ercnet_excess(*free_ns, core->now_ns);
	s64 start_ns = ercnet_tdma_position_ns(core) + (s64)wait_ns;
	s64 end_ns = start_ns + (s64)ercnet_star_ns(&core->model, entry->len);

	if (frame[ERCNET_H_TYPE] == ERCNET_FRAME_BEACON)
		return end_ns <= s->start_ns[0];
	if (start_ns < s->start_ns[ERCNET_SLOTS] ||
	    end_ns > s->length_ns - s->lead_ns)
		return false;
	*free_ns = core->now_ns + wait_ns +
		   ercnet_wire_ns(&core->model, ercnet_wire_bytes(entry->len));
	return true;
}

/* Sends on what does not wait for a slot. */
void ercnet_relay_pass(struct ercnet_core *core)
{
	struct ercnet_queue *queue = &core->relay.now;
	struct entry entry;
	u8 *frame;

	while ((frame = queue_next(queue, &entry))) {
		if (in_time(core, frame, &entry))
			relay_send(core, frame, &entry);
		else
			core->counter[ERCNET_C_RELAY_DROPPED]++;
	}
	queue->used = 0;
	queue->pos = 0;
}

/* Keeps only the named areas. Returns the new length, or 0 if nothing is left. */
static u32 import_areas(const struct ercnet_core *core, u8 *to, const u8 *frame,
			const struct ercnet_header *h)
{
	u32 pos = ERCNET_HEADER_LEN, len = ERCNET_HEADER_LEN;
	struct ercnet_section s;

	while (ercnet_section_next(&s, frame, h->len, &pos) > 0) {
		if (s.type != ERCNET_SECTION_AREA ||
		    s.arg >= ERCNET_AREA_KINDS || s.len & 3 ||
		    !(core->config.value[ERCNET_S_IMPORT_FAST + s.arg] &
		      ercnet_bit(h->source)))
			continue;
		memcpy(to + len, s.body - ERCNET_SECTION_LEN,
		       ERCNET_SECTION_LEN + s.len);
		len += ERCNET_SECTION_LEN + s.len;
	}
	return len > ERCNET_HEADER_LEN ? len : 0;
}

/* Of an imported node's notice, only who it is and where its areas lie come across. */
static u32 import_notice(struct ercnet_core *core, u8 *to, const u8 *frame,
			 const struct ercnet_header *h)
{
	struct ercnet_notice theirs, ours;

	if (ercnet_notice_decode(&theirs, frame, h->len) ||
	    theirs.state != ERCNET_STATE_RUNNING)
		return 0;
	ercnet_notice_fill(core, &ours,
			   theirs.op == ERCNET_OP_LEAVE ? ERCNET_OP_LEAVE :
							  ERCNET_OP_HELLO,
			   0);
	ours.uptime_s = theirs.uptime_s;
	ours.memory = theirs.memory;
	ours.cell = theirs.cell;
	ours.groups = 0;
	ours.load = theirs.load;
	ours.load.star = core->node;
	ours.load.relay = ERCNET_RELAY_NONE;
	memset(ours.port, 0, sizeof(ours.port));
	memcpy(ours.address, theirs.address, sizeof(ours.address));
	memcpy(ours.label, theirs.label, sizeof(ours.label));
	ercnet_notice_encode(to, &ours);
	return ERCNET_NOTICE_LEN;
}

/* Makes the other subnet's frame one of ours. False if nothing in it may come in. */
bool ercnet_relay_import(struct ercnet_core *core,
			 struct ercnet_arrival *arrival)
{
	struct ercnet_header *h = &arrival->h;
	const u8 *frame = arrival->frame;
	const u64 *v = core->config.value;
	u8 *to = core->relay.imported;

	if (h->ring != v[ERCNET_S_IMPORT_RING] || h->source == core->node ||
	    !((v[ERCNET_S_IMPORT_FAST] | v[ERCNET_S_IMPORT_SLOW]) &
	      ercnet_bit(h->source)) ||
	    !ercnet_running(core) || !ercnet_frame_intact(frame, h))
		return false;

	if (h->type == ERCNET_FRAME_DATA)
		h->len = (u16)import_areas(core, to, frame, h);
	else if (h->type == ERCNET_FRAME_NOTICE)
		h->len = (u16)import_notice(core, to, frame, h);
	else
		h->len = 0;
	if (!h->len)
		return false;

	h->ring = core->ring_id;
	h->hops = 0;
	h->flags = (h->flags & ERCNET_F_INVALID) | ERCNET_F_SLOT;
	ercnet_frame_seal(to, h);
	arrival->frame = to;
	return true;
}
