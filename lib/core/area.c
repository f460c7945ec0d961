// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Areas on the wire: cut into sections, and put together again whole. */
#include "parts.h"

#define AREA_FIELDS (ERCNET_AREA_HEAD - ERCNET_SECTION_LEN)

/* How long a stalled forwarder is taken to hold a dead driver's frames. */
#define STRAGGLER_NS ERCNET_SECOND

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
	struct ercnet_area_tx *tx = &core->area[ERCNET_AREA_FAST];

	tx->end = ercnet_own_load(core)->area[ERCNET_AREA_FAST];
	/* Versions that are never sent would count as lost, and lap in weeks. */
	if (tx->end)
		version_next(tx);
}

/* Sets this turn's share of the slow area, or with @whole all of it afresh. */
void ercnet_area_begin_slow(struct ercnet_core *core, bool whole)
{
	const struct ercnet_load *load = ercnet_own_load(core);
	struct ercnet_area_tx *tx = &core->area[ERCNET_AREA_SLOW];
	u32 size = load->area[ERCNET_AREA_SLOW];

	if (!size)
		return;
	if (whole || !tx->step) {
		ercnet_copy_words(core->snapshot,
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

/* The mapping's words are loaded whole, wherever they land in the frame. */
static inline void load_word(u8 *to, const u8 *from)
{
	u64 word = ercnet_read_once((const u64 *)(const void *)from);

	memcpy(to, &word, sizeof(word));
}

static void load_words(u8 *to, const u8 *from, u32 len)
{
	for (; len >= 32; len -= 32, to += 32, from += 32) {
		load_word(to, from);
		load_word(to + 8, from + 8);
		load_word(to + 16, from + 16);
		load_word(to + 24, from + 24);
	}
	for (; len; len -= 8, to += 8, from += 8)
		load_word(to, from);
}

static bool area_send(struct ercnet_core *core, unsigned int kind,
		      const u8 *source)
{
	struct ercnet_area_tx *tx = &core->area[kind];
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
	load_words(body + AREA_FIELDS, source + tx->pos, len);
	tx->pos += len;
	if (tx->pos == ercnet_own_load(core)->area[kind])
		tx->whole = tx->version;
	return true;
}

bool ercnet_area_send(struct ercnet_core *core)
{
	return area_send(core, ERCNET_AREA_FAST,
			 core->map.memory + ercnet_own_load(core)->offset) ||
	       area_send(core, ERCNET_AREA_SLOW, core->snapshot);
}

/* Kept in the mapping, this outlives a restart of our own driver. */
static bool superseded(const struct ercnet_core *core, unsigned int index,
		       u32 incarnation, u32 version)
{
	const struct ercnet_area *area = &core->areas[index];
	u64 age_ns = core->now_ns - area->meta[0].updated_ns;

	if (area->incarnation != incarnation)
		return area->retired == incarnation && age_ns < STRAGGLER_NS;
	return ercnet_after(area->version, version) &&
	       age_ns < ERCNET_FORGET_NS;
}

static void area_publish(struct ercnet_core *core, unsigned int node,
			 unsigned int index, struct ercnet_area_rx *rx)
{
	u32 incarnation = ercnet_peer(core, node)->incarnation;
	struct ercnet_area *area = &core->areas[index];
	struct ercnet_area_meta meta = area->meta[0];
	u32 steps = ((rx->version & ~1U) - (rx->whole & ~1U)) / 2;

	/* A one-way relay samples its guests at the pace of our own subnet. */
	if (rx->any && steps > 1 && !(core->guests & ercnet_bit(node)))
		core->counter[ERCNET_C_LOST_UPDATES] += steps - 1;
	rx->whole = rx->version;
	rx->received = 0;
	rx->any = true;

	meta.updated_ns = core->now_ns;
	meta.updates++;
	/* The manager's cells arrive ahead of the token that numbers them. */
	meta.round = core->ring.token.round +
		     (node == core->ring.token.manager &&
		      core->ring.token.next == node);
	if (area->incarnation != incarnation)
		area->retired = area->incarnation;
	area->incarnation = incarnation;
	area->version = rx->version;
	ercnet_latch_open(core, index, &meta);
	ercnet_copy_words(core->map.memory + meta.offset,
			  core->map.shadow + meta.offset, meta.size);
	ercnet_latch_close(core, index);

	core->counter[ERCNET_C_UPDATES]++;
	core->wake.reasons |= ERCNET_WAKE_UPDATE;
	core->wake.nodes |= ercnet_bit(node);
}

int ercnet_area_receive(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_section *s)
{
	unsigned int index = ercnet_area_index(h->source, s->arg);
	struct ercnet_peer *peer = ercnet_peer(core, h->source);
	const struct ercnet_area_meta *meta;
	struct ercnet_area_rx *rx;
	u32 version, pos, len;

	if (s->len <= AREA_FIELDS || s->len & 7 || s->arg >= ERCNET_AREA_KINDS)
		return -EBADMSG;
	version = ercnet_get32(s->body);
	pos = ercnet_get32(s->body + 4);
	len = s->len - AREA_FIELDS;
	meta = &core->areas[index].meta[0];
	rx = &peer->area[s->arg];

	/* Where the cells go is our knowledge, not the frame's say. */
	if (!(core->loaded & ercnet_bit(h->source)) ||
	    h->generation != peer->adopted || pos & 7 ||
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
		area_publish(core, h->source, index, rx);
	return 0;
}
