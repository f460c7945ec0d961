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
	core->area.kept[ERCNET_AREA_FAST] = false;
	core->area.keeping = ercnet_now_possible(core->shared.now_state);
}

static u8 *slow_snapshot(const struct ercnet_core *core)
{
	return core->area.snapshot +
	       ercnet_own_load(core)->area[ERCNET_AREA_FAST];
}

static const u8 *slow_memory(const struct ercnet_core *core)
{
	const struct ercnet_load *load = ercnet_own_load(core);

	return core->map.memory + load->offset + load->area[ERCNET_AREA_FAST];
}

/* Whether our slow area is as it was in the last version that went out whole. */
bool ercnet_area_slow_sent(const struct ercnet_core *core)
{
	u32 size = ercnet_own_load(core)->area[ERCNET_AREA_SLOW];

	return !size ||
	       (core->area.kept[ERCNET_AREA_SLOW] &&
		ercnet_words_differ(slow_snapshot(core), slow_memory(core), 0,
				    size) == size);
}

static void slow_take(struct ercnet_core *core, u32 size)
{
	bool *kept = &core->area.kept[ERCNET_AREA_SLOW];

	*kept = core->area.keeping && ercnet_area_slow_sent(core);
	if (!*kept)
		ercnet_copy_words(slow_snapshot(core), slow_memory(core), size);
	ercnet_shared_sent(core, ERCNET_AREA_SLOW);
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
		slow_take(core, size);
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
	ercnet_read_words(body + AREA_FIELDS, source + tx->pos, len);
	if (kind == ERCNET_AREA_FAST && core->area.keeping)
		memcpy(core->area.snapshot + tx->pos, body + AREA_FIELDS, len);
	tx->pos += len;
	if (tx->pos < ercnet_own_load(core)->area[kind])
		return true;
	tx->whole = tx->version;
	core->area.kept[kind] = core->area.keeping;
	if (kind == ERCNET_AREA_FAST)
		core->area.step = 0;
	return true;
}

bool ercnet_area_send(struct ercnet_core *core)
{
	return area_send(core, ERCNET_AREA_FAST,
			 core->map.memory + ercnet_own_load(core)->offset) ||
	       area_send(core, ERCNET_AREA_SLOW, slow_snapshot(core));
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
			 unsigned int kind, u32 size)
{
	struct ercnet_area_rx *rx = &core->area.rx[node - 1][kind];
	u32 steps = ((rx->version & ~1U) - (rx->whole & ~1U)) / 2;

	/* A one-way relay passes on only as many versions as we have cycles. */
	if (rx->any && steps > 1 && !(core->imported & ercnet_bit(node)))
		core->counter[ERCNET_C_LOST_UPDATES] += steps - 1;
	rx->whole = rx->version;
	rx->received = 0;
	rx->any = true;
	if (kind == ERCNET_AREA_FAST)
		core->area.changes[node - 1] =
			(struct ercnet_changes_rx){ .based = true };
	ercnet_shared_arrived(core, node, kind, rx->version, 0, size);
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

	if (s->arg == ERCNET_AREA_FAST)
		core->area.changes[h->source - 1].based = false;
	/* No frame gets here twice, so counting bytes tells when all came. */
	memcpy(core->map.shadow + meta->offset + pos, s->body + AREA_FIELDS,
	       len);
	rx->received += len;
	if (rx->received == meta->size)
		area_publish(core, h->source, s->arg, meta->size);
	return 0;
}

/* @node, which may be this one, has a new load: half an area is of no use. */
void ercnet_area_moved(struct ercnet_core *core, unsigned int node)
{
	unsigned int kind;

	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
		if (node == core->node) {
			ercnet_area_abandon(core, kind);
			core->area.kept[kind] = false;
		}
		core->area.rx[node - 1][kind].received = 0;
	}
	core->area.changes[node - 1].based = false;
}

void ercnet_area_reset(struct ercnet_core *core, unsigned int node)
{
	memset(core->area.rx[node - 1], 0, sizeof(core->area.rx[0]));
	core->area.changes[node - 1].based = false;
}
