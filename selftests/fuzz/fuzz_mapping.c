// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A client of node 1 stores garbage anywhere. The ring must not notice. */
#include "rig.h"

/* A small place in a part that the driver reads, or any place at all. */
static u32 choose_offset(struct rig_input *input,
			 const struct ercnet_layout *layout)
{
	const u32 parts[] = {
		layout->shared_offset,
		layout->areas_offset,
		layout->events_offset,
		layout->lanes_offset,
		layout->total_size - ERCNET_LAYOUT_SIZE,
	};
	u64 part = rig_take(input, 1) % 16;

	if (part == 15)
		return (u32)rig_take(input, 3);
	if (part < ARRAY_SIZE(parts))
		return parts[part] + 2 * (u32)rig_take(input, 1);
	part = (part - ARRAY_SIZE(parts)) %
	       (layout->lanes * ERCNET_LANE_BUFFERS);
	return layout->buffers_offset + (u32)part * layout->buffer_size +
	       (u32)rig_take(input, 1);
}

static void scribble(struct rig_input *input, const struct ercnet_map *map)
{
	u32 size = map->layout.total_size;
	u32 at = choose_offset(input, &map->layout) % size;
	u32 len = 1 + rig_take(input, 1) % 32;

	rig_fill(input, map->memory + at, ercnet_min(len, size - at));
}

/* Garbage alone seldom makes a lane's word and its buffer agree. */
static void forge_record(struct rig_input *input, const struct ercnet_map *map)
{
	u32 lane = rig_take(input, 1) % map->layout.lanes;
	struct ercnet_lane_state s = ercnet_lane_unpack(map,
							map->lanes[lane].state);
	struct ercnet_record head = {};
	u32 span;

	head.offset = (u32)rig_take(input, 1 + rig_take(input, 1) % 4);
	head.len = (u32)rig_take(input, 1);
	span = ercnet_record_span(head.len);
	if (span > map->layout.buffer_size - s.used)
		return;
	memcpy(ercnet_lane_buffer(map, lane, s.open) + s.used, &head,
	       sizeof(head));
	s.used += span;
	map->lanes[lane].state = ercnet_lane_pack(&s);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const u8 untouched[2 * RIG_REGION];
	const struct ercnet_map *witness = &rig_nodes[1].map;
	struct rig_input input = { data, size };
	struct rig_frame frame;
	u64 members;

	rig_reset(&input);
	members = witness->shared->members;
	while (input.size) {
		u64 choice = rig_take(&input, 1);

		if (choice < 0xa0)
			scribble(&input, &rig_nodes[0].map);
		else if (choice < 0xc0)
			forge_record(&input, &rig_nodes[0].map);
		else if (choice < 0xd0)
			rig_request(rig_nodes, 1, ERCNET_CMD_FLUSH, "", 0, NULL,
				    0);
		else
			while (choice-- >= 0xd0 && rig_intercept(&frame))
				rig_deliver(&frame);
	}
	REQUIRE(witness->shared->members == members);
	rig_finish();
	REQUIRE(!memcmp(witness->memory + RIG_REGION, untouched,
			sizeof(untouched)));
	return 0;
}
