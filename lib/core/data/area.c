// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Areas on the wire: cut into sections, and put together again whole. */
#include "data.h"

#define AREA_FIELDS (ERCNET_AREA_HEAD - ERCNET_SECTION_LEN)

/* How long a stalled forwarder is taken to hold a dead driver's frames. */
#define DELAYED_NS ERCNET_SECOND

/* @snapshot has room for the whole memory. */
void ercnet_area_start(struct ercnet_core *core, u32 first, u8 *snapshot)
{
	unsigned int kind;

	core->area.snapshot = snapshot;
	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
		core->area.tx[kind].version = first;
		core->area.tx[kind].whole = first;
	}
}

static void version_next(struct ercnet_area_tx *tx)
{
	/* Receivers are not to count one that we gave up as lost. */
	if (tx->version != tx->whole && !(tx->version & 1))
		tx->version++;
	else
		tx->version = (tx->version | 1) + 1;
	tx->pos = 0;
}

void ercnet_area_begin_fast(struct ercnet_core *core)
{
	struct ercnet_area_tx *tx = &core->area.tx[ERCNET_AREA_FAST];

	tx->end = ercnet_own_load(core)->area[ERCNET_AREA_FAST];
	/* With no fast area, versions that are never sent would count as lost. */
	if (tx->end)
		version_next(tx);
}

/* Sets this turn's share of the slow area, or with @whole all of it afresh. */
void ercnet_area_begin_slow(struct ercnet_core *core, bool whole)
{
	const struct ercnet_load *load = ercnet_own_load(core);
	struct ercnet_area_tx *tx = &core->area.tx[ERCNET_AREA_SLOW];
	u32 size = load->area[ERCNET_AREA_SLOW];

	if (!size)
		return;
	if (whole || !tx->step) {
		ercnet_copy_words(core->area.snapshot,
				  core->map.memory + load->offset +
					  load->area[ERCNET_AREA_FAST],
				  size);
		ercnet_shared_sent(core, ERCNET_AREA_SLOW);
		version_next(tx);
		tx->end = 0;
	}

	if (whole) {
		tx->end = size;
		tx->step = 0;
	} else {
		tx->end += ercnet_slow_share(load, core->model.cell, tx->step);
		tx->step = (tx->step + 1) % load->slow_every;
	}
}

/* Sends no more of the version that is going out. */
void ercnet_area_abandon(struct ercnet_core *core, unsigned int kind)
{
	core->area.tx[kind].end = 0;
	core->area.tx[kind].step = 0;
}

/* The mapping's words are read whole, wherever they land in the frame. */
static inline void read_word(u8 *to, const u8 *from)
{
	u64 word = ercnet_read_once((const u64 *)(const void *)from);

	memcpy(to, &word, sizeof(word));
}

static void read_words(u8 *to, const u8 *from, u32 len)
{
	for (; len >= 32; len -= 32, to += 32, from += 32) {
		read_word(to, from);
		read_word(to + 8, from + 8);
		read_word(to + 16, from + 16);
		read_word(to + 24, from + 24);
	}
	for (; len; len -= 8, to += 8, from += 8)
		read_word(to, from);
}

static bool area_send(struct ercnet_core *core, unsigned int kind,
		      const u8 *source)
{
	struct ercnet_area_tx *tx = &core->area.tx[kind];
	u32 len;
	u8 *body;

	if (tx->pos >= tx->end)
		return false;
	len = ercnet_output_room(core, ERCNET_AREA_HEAD, 8) & ~7U;
	len = (u32)ercnet_min(len, tx->end - tx->pos);
	if (!len)
		return false;

	body = ercnet_output_section(core, ERCNET_SECTION_AREA, (u8)kind,
				     ERCNET_AREA_HEAD + len);
	ercnet_put32(body, tx->version);
	ercnet_put32(body + 4, tx->pos);
	read_words(body + AREA_FIELDS, source + tx->pos, len);
	tx->pos += len;
	if (tx->pos == ercnet_own_load(core)->area[kind])
		tx->whole = tx->version;
	return true;
}

bool ercnet_area_send(struct ercnet_core *core)
{
	return area_send(core, ERCNET_AREA_FAST,
			 core->map.memory + ercnet_own_load(core)->offset) ||
	       area_send(core, ERCNET_AREA_SLOW, core->area.snapshot);
}

/*
 * Whether we have published something newer. The mapping says so, and therefore
 * the answer holds after a restart of our own driver too.
 */
static bool superseded(const struct ercnet_core *core, unsigned int index,
		       u32 incarnation, u32 version)
{
	const struct ercnet_area *area = &core->areas[index];
	u64 age_ns = core->now_ns - area->meta[0].updated_ns;

	if (area->incarnation != incarnation)
		return area->retired == incarnation && age_ns < DELAYED_NS;
	return ercnet_after(area->version, version) &&
	       age_ns < ERCNET_FORGET_NS;
}

static void area_publish(struct ercnet_core *core, unsigned int node,
			 unsigned int kind)
{
	struct ercnet_area_rx *rx = &core->area.rx[node - 1][kind];
	u32 steps = ((rx->version & ~1U) - (rx->whole & ~1U)) / 2;

	/* A one-way relay passes on only as many versions as we have cycles. */
	if (rx->any && steps > 1 && !(core->imported & ercnet_bit(node)))
		core->counter[ERCNET_C_LOST_UPDATES] += steps - 1;
	rx->whole = rx->version;
	rx->received = 0;
	rx->any = true;
	ercnet_shared_arrived(core, node, kind, rx->version);

	core->counter[ERCNET_C_UPDATES]++;
	core->wake.reasons |= ERCNET_WAKE_UPDATE;
	core->wake.nodes |= ercnet_bit(node);
}

int ercnet_area_receive(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_section *s)
{
	unsigned int index = ercnet_area_index(h->source, s->arg);
	const struct ercnet_area_meta *meta;
	struct ercnet_area_rx *rx;
	u32 version, pos, len;

	if (s->len <= AREA_FIELDS || s->len & 7 || s->arg >= ERCNET_AREA_KINDS)
		return -EBADMSG;
	version = ercnet_get32(s->body);
	pos = ercnet_get32(s->body + 4);
	len = s->len - AREA_FIELDS;
	meta = &core->areas[index].meta[0];
	rx = &core->area.rx[h->source - 1][s->arg];

	/* Our record of the sender says where cells go; the frame cannot. */
	if (!ercnet_layout_known(core, h) || pos & 7 ||
	    !ercnet_within(pos, len, 0, meta->size))
		return -EPERM;

	if ((rx->any && !ercnet_after(version, rx->whole)) ||
	    (rx->received && ercnet_after(rx->version, version)) ||
	    superseded(core, index, h->incarnation, version))
		return 0;
	if (version != rx->version) {
		rx->version = version;
		rx->received = 0;
	}

	/* No frame gets here twice, so counting bytes tells when all came. */
	memcpy(core->map.shadow + meta->offset + pos, s->body + AREA_FIELDS,
	       len);
	rx->received += len;
	if (rx->received == meta->size)
		area_publish(core, h->source, s->arg);
	return 0;
}

/* @node, which may be this one, has a new load: half an area is of no use. */
void ercnet_area_moved(struct ercnet_core *core, unsigned int node)
{
	unsigned int kind;

	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
		if (node == core->node)
			ercnet_area_abandon(core, kind);
		else
			core->area.rx[node - 1][kind].received = 0;
	}
}

void ercnet_area_reset(struct ercnet_core *core, unsigned int node)
{
	memset(core->area.rx[node - 1], 0, sizeof(core->area.rx[0]));
}
