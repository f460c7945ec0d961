// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Lays the mapping out, and finds its parts again. */
#include "map.h"

/* The largest page size in use, so that one layout suits every CPU. */
#define PART_ALIGN 65536
#define EVENT_SLOTS 2048
/* Beyond the longest record, so that many short ones fit as well. */
#define BUFFER_EXTRA 16384

void ercnet_map_layout(const struct ercnet_config *config,
		       struct ercnet_layout *layout)
{
	struct ercnet_layout l = {
		.magic = ERCNET_LAYOUT_MAGIC,
		.version = ERCNET_LAYOUT_VERSION,
		.memory_size = (u32)config->value[ERCNET_S_MEMORY],
		.cell_size = (u32)config->value[ERCNET_S_CELL],
		.event_slots = EVENT_SLOTS,
		.lanes = (u32)config->value[ERCNET_S_WRITERS],
		.record_limit = (u32)config->value[ERCNET_S_RECORD_LIMIT],
	};
	u32 end;

	l.buffer_size = ercnet_align(l.record_limit + BUFFER_EXTRA, 4096);
	l.shadow_offset = ercnet_align(l.memory_size, PART_ALIGN);
	l.shared_offset = 2 * l.shadow_offset;
	l.areas_offset = l.shared_offset + 4096;
	l.lanes_offset = l.areas_offset +
			 ERCNET_AREAS * sizeof(struct ercnet_area);
	l.events_offset = l.lanes_offset +
			  ERCNET_MAX_WRITERS * sizeof(struct ercnet_lane);
	l.buffers_offset = l.events_offset +
			   EVENT_SLOTS * sizeof(struct ercnet_event_slot);
	end = l.buffers_offset + l.lanes * ERCNET_LANE_BUFFERS * l.buffer_size;
	l.total_size = ercnet_align(end + ERCNET_LAYOUT_SIZE, PART_ALIGN);
	*layout = l;
}

size_t ercnet_map_size(const struct ercnet_config *config)
{
	struct ercnet_layout layout;

	ercnet_map_layout(config, &layout);
	return layout.total_size;
}

void ercnet_map_locate(struct ercnet_map *map, void *base,
		       const struct ercnet_layout *layout)
{
	u8 *bytes = base;

	map->layout = *layout;
	map->memory = bytes;
	map->shadow = bytes + layout->shadow_offset;
	map->shared = (void *)(bytes + layout->shared_offset);
	map->areas = (void *)(bytes + layout->areas_offset);
	map->events = (void *)(bytes + layout->events_offset);
	map->lanes = (void *)(bytes + layout->lanes_offset);
	map->buffers = bytes + layout->buffers_offset;
}

static bool part_fits(const struct ercnet_layout *l, u32 offset, u64 size)
{
	return !(offset & 63) && offset + size <= l->total_size;
}

static bool layout_sound(const struct ercnet_layout *l)
{
	return part_fits(l, l->shadow_offset, l->memory_size) &&
	       part_fits(l, l->shared_offset, sizeof(struct ercnet_shared)) &&
	       part_fits(l, l->areas_offset,
			 ERCNET_AREAS * sizeof(struct ercnet_area)) &&
	       l->event_slots && !(l->event_slots & (l->event_slots - 1)) &&
	       part_fits(l, l->events_offset,
			 (u64)l->event_slots *
				 sizeof(struct ercnet_event_slot)) &&
	       l->lanes && l->lanes <= ERCNET_MAX_WRITERS &&
	       part_fits(l, l->lanes_offset,
			 l->lanes * sizeof(struct ercnet_lane)) &&
	       !(l->buffer_size % ERCNET_LANE_UNIT) &&
	       l->buffer_size >= l->record_limit + 2ULL * ERCNET_LANE_UNIT &&
	       part_fits(l, l->buffers_offset,
			 (u64)l->lanes * ERCNET_LANE_BUFFERS * l->buffer_size);
}

int ercnet_map_attach(struct ercnet_map *map, void *base, size_t size)
{
	struct ercnet_layout layout;

	if (size < ERCNET_LAYOUT_SIZE)
		return -EPROTO;
	memcpy(&layout, (u8 *)base + size - ERCNET_LAYOUT_SIZE, sizeof(layout));

	if (layout.magic != ERCNET_LAYOUT_MAGIC)
		return -EPROTO;
	if (layout.version != ERCNET_LAYOUT_VERSION) {
		map->layout.version = layout.version;
		return -EPROTONOSUPPORT;
	}
	if (layout.total_size != size || !layout_sound(&layout))
		return -EPROTO;

	/* Pairs with the release ahead of the driver's store of the layout. */
	ercnet_acquire();
	ercnet_map_locate(map, base, &layout);
	return 0;
}

int ercnet_now_refusal(unsigned int state, struct ercnet_error *error)
{
	if (ercnet_now_possible(state))
		return 0;
	if (state == ERCNET_NOW_NO_ALLOWANCE)
		return ercnet_fail(
			error, -ENOSPC, ERCNET_S_OUT_OF_TURN,
			"this node may send nothing out of turn; set \"out_of_turn\", which a cycle that is a deadline has to hold");
	return ercnet_fail(
		error, -EOPNOTSUPP, 0, "%s",
		state == ERCNET_NOW_SLOTS_ONLY ?
			"TDMA sends only in slots, so nothing leaves out of turn; that needs \"access = token\"" :
			"a driver of release 1.0 cannot send out of turn; upgrade it");
}

#define STORE_AS(type, to, from)                                 \
	({                                                       \
		type value_;                                     \
		memcpy(&value_, from, sizeof(type));             \
		ercnet_write_once((type *)(void *)(to), value_); \
		(u32)sizeof(type);                               \
	})

void ercnet_store_whole(u8 *to, const u8 *from, u32 len)
{
	u32 step;

	for (; len; to += step, from += step, len -= step) {
		unsigned long at = (unsigned long)to;

		if (!(at & 7) && len >= 32) {
			step = STORE_AS(u64, to, from);
			step += STORE_AS(u64, to + 8, from + 8);
			step += STORE_AS(u64, to + 16, from + 16);
			step += STORE_AS(u64, to + 24, from + 24);
		} else if (!(at & 7) && len >= 8) {
			step = STORE_AS(u64, to, from);
		} else if (!(at & 3) && len >= 4) {
			step = STORE_AS(u32, to, from);
		} else if (!(at & 1) && len >= 2) {
			step = STORE_AS(u16, to, from);
		} else {
			step = STORE_AS(u8, to, from);
		}
	}
}
