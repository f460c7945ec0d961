// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Takes the records that local writers have committed and stores them in the
 * node's areas. Only the driver stores records, and only between two sends, so
 * no writer can tear one or hold the others up.
 */
#include "node.h"

#define FILL_BITS ((1ULL << ERCNET_LANE_OPEN_SHIFT) - 1)
#define SEALED_FILL_BITS \
	(FILL_BITS & ~((1ULL << ERCNET_LANE_SEALED_USED_SHIFT) - 1))
/* A sound writer seals its lane itself, and so beats us twice at the most. */
#define SEAL_TRIES 8

static bool lanes_empty(const struct ercnet_map *map)
{
	u32 lane;

	for (lane = 0; lane < map->layout.lanes; lane++)
		if (ercnet_read_once(&map->lanes[lane].state) & FILL_BITS)
			return false;
	return true;
}

static void lane_seal(const struct ercnet_map *map, u32 lane, u32 epoch,
		      struct ercnet_lane_cursor *cursor)
{
	u64 *state = &map->lanes[lane].state;
	unsigned int tries;

	cursor->pos = 0;
	cursor->used = 0;
	epoch &= ERCNET_LANE_EPOCH_MASK;
	for (tries = 0; tries < SEAL_TRIES; tries++) {
		u64 word = ercnet_read_once(state);
		struct ercnet_lane_state s = ercnet_lane_unpack(map, word);

		/* What a driver that died left sealed comes first. */
		if (s.epoch != epoch && !s.sealed_used)
			ercnet_lane_seal(&s, epoch);
		s.epoch = epoch;
		if (ercnet_lane_pack(&s) != word &&
		    !ercnet_cas64(state, word, ercnet_lane_pack(&s)))
			continue;

		/* Pairs with the writer's swap, which follows its record. */
		ercnet_acquire();
		cursor->buffer = ercnet_lane_buffer(map, lane, s.sealed);
		cursor->used = s.sealed_used;
		return;
	}
}

static bool cursor_fetch(struct ercnet_core *core,
			 struct ercnet_lane_cursor *cursor)
{
	if (ercnet_record_at(&cursor->record, cursor->buffer, cursor->pos,
			     cursor->used))
		return true;
	if (cursor->pos < cursor->used)
		core->counter[ERCNET_C_BAD_RECORDS]++;
	return false;
}

static void record_store(struct ercnet_core *core, unsigned int first,
			 const struct ercnet_lane_cursor *cursor)
{
	const struct ercnet_record *record = &cursor->record;
	unsigned int index;

	for (index = first; index < first + ERCNET_AREA_KINDS; index++) {
		const struct ercnet_area *area = &core->areas[index];
		const struct ercnet_area_meta *meta = &area->meta[0];

		if (!ercnet_within(record->offset, record->len, meta->offset,
				   meta->size))
			continue;
		if (!(area->seq & 1)) {
			ercnet_copy_words(core->map.shadow + meta->offset,
					  core->map.memory + meta->offset,
					  meta->size);
			ercnet_latch_open(core, index, meta);
		}
		ercnet_store_whole(core->map.memory + record->offset,
				   cursor->buffer + cursor->pos +
					   sizeof(*record),
				   record->len);
		return;
	}
	core->counter[ERCNET_C_BAD_RECORDS]++;
}

/* Merges the first @count cursors in the order of their tickets. */
static void records_store(struct ercnet_core *core, unsigned int count)
{
	unsigned int first = ercnet_area_index(core->node, ERCNET_AREA_FAST);
	unsigned int i;

	while (count) {
		struct ercnet_lane_cursor *next = &core->cursors[0];

		for (i = 1; i < count; i++)
			if (ercnet_after(next->record.ticket,
					 core->cursors[i].record.ticket))
				next = &core->cursors[i];
		record_store(core, first, next);
		next->pos += ercnet_record_span(next->record.len);
		if (!cursor_fetch(core, next))
			*next = core->cursors[--count];
	}

	for (i = first; i < first + ERCNET_AREA_KINDS; i++)
		if (core->areas[i].seq & 1)
			ercnet_latch_close(core, i);
}

void ercnet_lanes_drain(struct ercnet_core *core)
{
	const struct ercnet_map *map = &core->map;
	unsigned int count = 0;
	u64 taken = 0;
	u32 lane;

	if (lanes_empty(map))
		return;

	ercnet_publish(core, lane_epoch, core->shared.lane_epoch + 1);
	/* Records begun from here on stay out, in whichever lane: a clean cut. */
	ercnet_fence();
	for (lane = 0; lane < map->layout.lanes; lane++) {
		struct ercnet_lane_cursor *cursor = &core->cursors[count];

		lane_seal(map, lane, core->shared.lane_epoch, cursor);
		if (!cursor->used)
			continue;
		taken |= 1ULL << lane;
		count += cursor_fetch(core, cursor);
	}

	records_store(core, count);

	/* Our reads of the buffers, and our stores, before they are free. */
	ercnet_fence();
	for (; taken; taken &= taken - 1)
		ercnet_fetch_and64(&map->lanes[ercnet_lowest_bit(taken)].state,
				   ~SEALED_FILL_BITS);
}
