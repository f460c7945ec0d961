// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Changes to the fast area between two turns. They follow the last whole version in
 * numbered steps. A node that misses a step takes no more, and so waits for the turn.
 * They use up no version, so a node that does not know them misses none.
 */
#include "data.h"

#define CHANGE_FIELDS (ERCNET_CHANGE_HEAD - ERCNET_SECTION_LEN)
/* With more runs of changed words than this, the last covers all that follow. */
#define RUNS_MAX 32

struct run {
	u32 from, to;
};

static const u8 *own_area(const struct ercnet_core *core)
{
	return core->map.memory + ercnet_own_load(core)->offset;
}

/* Returns how many runs differ from the snapshot. */
static u32 runs_find(const struct ercnet_core *core, struct run *runs)
{
	u32 size = ercnet_own_load(core)->area[ERCNET_AREA_FAST];
	u32 count = 0, at = 0;

	while ((at = ercnet_words_differ(core->area.snapshot, own_area(core),
					 at, size)) < size) {
		if (!count || (count < RUNS_MAX &&
			       at - runs[count - 1].to > ERCNET_CHANGE_HEAD))
			runs[count++].from = at;
		at += 8;
		runs[count - 1].to = at;
	}
	return count;
}

static void step_send(struct ercnet_core *core, u32 at, u32 len, bool last)
{
	u8 *body = ercnet_output_section(core, ERCNET_SECTION_CHANGE,
					 last ? ERCNET_CHANGE_F_LAST : 0,
					 ERCNET_CHANGE_HEAD + len);

	ercnet_put32(body, core->area.tx[ERCNET_AREA_FAST].whole);
	ercnet_put32(body + 4, core->area.step++);
	ercnet_put32(body + 8, at);
	/* A program may go on storing, so the snapshot gets what the frame has. */
	ercnet_read_words(body + CHANGE_FIELDS, own_area(core) + at, len);
	memcpy(core->area.snapshot + at, body + CHANGE_FIELDS, len);
}

/* Call it first. Sends all that has changed, or returns false and sends nothing. */
bool ercnet_changes_send(struct ercnet_core *core)
{
	struct ercnet_meter meter = { 0 };
	struct run runs[RUNS_MAX];
	u32 count, len, at, i;

	if (!core->area.kept[ERCNET_AREA_FAST])
		return !ercnet_own_load(core)->area[ERCNET_AREA_FAST];
	count = runs_find(core, runs);
	if (!count)
		return true;
	for (i = 0; i < count; i++)
		ercnet_meter_add(&meter, ERCNET_CHANGE_HEAD, 8,
				 runs[i].to - runs[i].from);
	if (core->output.bytes + meter.bytes - ERCNET_FRAME_COST >
	    core->output.limit)
		return false;

	for (i = 0; i < count; i++) {
		for (at = runs[i].from; at < runs[i].to; at += len) {
			len = ercnet_output_room(core, ERCNET_CHANGE_HEAD, 8);
			len = (u32)ercnet_min(len & ~7U, runs[i].to - at);
			step_send(core, at, len,
				  at + len == runs[count - 1].to);
		}
	}
	ercnet_shared_sent(core, ERCNET_AREA_FAST);
	return true;
}

/* An empty step: who takes it has our fast area as it now is, if we have one. */
void ercnet_changes_confirm(struct ercnet_core *core)
{
	if (ercnet_own_load(core)->area[ERCNET_AREA_FAST])
		step_send(core, 0, 0, true);
}

/* Whether a step in this frame has shown that we have all of its sender's changes. */
bool ercnet_changes_confirmed(const struct ercnet_core *core,
			      const struct ercnet_header *h)
{
	const struct ercnet_changes_rx *rx = &core->area.changes[h->source - 1];

	return !core->loads[h->source - 1].area[ERCNET_AREA_FAST] ||
	       (rx->whole && rx->seq == h->seq);
}

int ercnet_change_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s)
{
	const struct ercnet_area_meta *meta =
		&core->areas[ercnet_area_index(h->source, ERCNET_AREA_FAST)]
			 .meta[0];
	struct ercnet_changes_rx *rx = &core->area.changes[h->source - 1];
	u32 version = core->area.rx[h->source - 1][ERCNET_AREA_FAST].whole;
	u32 len = s->len - CHANGE_FIELDS, at;

	if (s->len < CHANGE_FIELDS || len & 7)
		return -EBADMSG;
	at = ercnet_get32(s->body + 8);
	if (!ercnet_layout_known(core, h) || at & 7 ||
	    !ercnet_within(at, len, 0, meta->size))
		return -EPERM;
	if (!rx->based || ercnet_get32(s->body) != version ||
	    ercnet_get32(s->body + 4) != rx->step)
		return 0;

	memcpy(core->map.shadow + meta->offset + at, s->body + CHANGE_FIELDS,
	       len);
	rx->from = rx->to ? (u32)ercnet_min(rx->from, at) : at;
	rx->to = (u32)ercnet_max(rx->to, at + len);
	rx->step++;
	rx->seq = h->seq;
	rx->whole = s->arg & ERCNET_CHANGE_F_LAST;
	if (!rx->whole || !rx->to)
		return 0;
	/* It counts as newer, so that our next driver takes no late copy of the base. */
	ercnet_shared_arrived(core, h->source, ERCNET_AREA_FAST, version + 1,
			      rx->from, rx->to);
	rx->to = 0;
	return 0;
}
