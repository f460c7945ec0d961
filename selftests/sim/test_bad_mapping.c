// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any client can store anywhere in the mapping, and at the worst moment. */
#include <signal.h>

#include "ask.h"
#include "kselftest_harness.h"
#include "unit/edge.h"

#define AREA 8192

FIXTURE(pc)
{
	struct scene *scene;
};

/* Node 1 of two. The handler of a fault has no other way to it. */
static struct ercnet_sim_station *pc;
static const struct ercnet_map *map;

FIXTURE_SETUP(pc)
{
	self->scene = SCENE(.nodes = 2, .set = { SET(RECORD_LIMIT, AREA) });
	pc = self->scene->at[0];
	map = ercnet_sim_map(pc);
}

FIXTURE_TEARDOWN(pc)
{
	scene_free(self->scene);
}

static int attach(const struct ercnet_layout *layout)
{
	u32 size = map->layout.total_size;
	struct ercnet_map other;

	memcpy(map->memory + size - ERCNET_LAYOUT_SIZE, layout,
	       sizeof(*layout));
	return ercnet_map_attach(&other, map->memory, size);
}

/* Attaches after these assignments to the layout, which is l. */
#define ATTACH_WITH(...)                              \
	({                                            \
		struct ercnet_layout l = map->layout; \
		__VA_ARGS__;                          \
		attach(&l);                           \
	})

TEST_F(pc, a_client_attaches_only_to_a_layout_that_is_ours)
{
	struct ercnet_map other;

	EXPECT_EQ(0, attach(&map->layout));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.magic++));
	EXPECT_EQ(-EPROTONOSUPPORT, ATTACH_WITH(l.version++));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.total_size *= 2));
	EXPECT_EQ(-EPROTO,
		  ercnet_map_attach(&other, at_edge(map->memory, EDGE_ROOM),
				    8));
}

TEST_F(pc, each_part_of_a_layout_lies_within_the_mapping)
{
	const u32 end = map->layout.total_size;

	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.shadow_offset = end));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.shared_offset = end));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.areas_offset = end));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.events_offset = end));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.lanes_offset = end));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.buffers_offset = end));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.lanes_offset += 4));

	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.event_slots = 0));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.event_slots = 3));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.lanes = 0));
	EXPECT_EQ(-EPROTO,
		  ATTACH_WITH(l.lanes = ERCNET_MAX_WRITERS + 1,
			      l.record_limit = 16, l.buffer_size = 64));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.buffer_size--));
	EXPECT_EQ(-EPROTO, ATTACH_WITH(l.record_limit = l.buffer_size));
}

/*
 * Puts a record for @offset at the start of lane 0's buffers and of the next
 * one. True if the driver stores it when the lane has this state.
 */
static bool stored(struct ercnet_lane_state state, u32 offset, u32 len)
{
	const struct ercnet_record head = { .offset = offset, .len = len };

	for (u32 i = 0; i <= ERCNET_LANE_BUFFERS; i++) {
		u8 *buffer = ercnet_lane_buffer(map, 0, i);

		memcpy(buffer, &head, sizeof(head));
		buffer[sizeof(head)] = 1;
	}
	map->memory[offset] = 0;
	state.epoch = map->shared->lane_epoch;
	map->lanes[0].state = ercnet_lane_pack(&state);
	ASK(pc, FLUSH);
	return map->memory[offset];
}

#define LANE(...) ((struct ercnet_lane_state){ __VA_ARGS__ })

TEST_F(pc, a_lane_whose_state_is_garbage_counts_as_empty)
{
	const u32 over = map->layout.buffer_size + ERCNET_LANE_UNIT;

	EXPECT_TRUE(stored(LANE(.sealed = 1, .used = 32), 0, 1));
	EXPECT_FALSE(stored(LANE(.used = 32), 0, 1));
	EXPECT_FALSE(stored(LANE(.open = 3, .used = 32), 0, 1));
	EXPECT_FALSE(stored(LANE(.sealed = 3, .sealed_used = 32), 0, 1));
	EXPECT_FALSE(stored(LANE(.sealed = 1, .used = over), 0, 1));
	EXPECT_FALSE(stored(LANE(.sealed = 1, .sealed_used = over), 0, 1));
}

TEST_F(pc, a_record_outside_its_lane_or_the_own_areas_is_counted_not_stored)
{
	EXPECT_FALSE(stored(LANE(.sealed = 1, .used = 32), 0, 17));
	EXPECT_FALSE(stored(LANE(.sealed = 1, .used = 32), AREA, 1));
	EXPECT_EQ(2, ercnet_sim_counter(pc, ERCNET_C_BAD_RECORDS));
}

TEST(a_record_is_no_longer_than_the_limit)
{
	struct scene *scene = SCENE(.nodes = 1,
				    .set = { SET(RECORD_LIMIT, 16) });
	const u8 data[17] = { 0 };

	EXPECT_EQ(0, ercnet_sim_write(scene->at[0], 0, data, 16));
	EXPECT_EQ(-EMSGSIZE, ercnet_sim_write(scene->at[0], 0, data, 17));
	scene_free(scene);
}

static int read_area(unsigned int index, u32 offset, u32 len)
{
	struct ercnet_area_meta meta;
	u8 data[8];

	return ercnet_record_read(map, index, offset, data, len, &meta, NULL,
				  0);
}

static void area_overwrite(unsigned int index, u32 offset, u32 size)
{
	map->areas[index] = (struct ercnet_area){ .meta[0] = { .offset = offset,
							       .size = size } };
}

TEST_F(pc, a_client_stays_within_the_area_and_the_memory)
{
	const u32 end = map->layout.memory_size;

	EXPECT_EQ(-ERANGE, read_area(0, AREA - 1, 2));

	area_overwrite(0, AREA, ~0U);
	EXPECT_EQ(-ERANGE, read_area(0, 0, 1));
	EXPECT_EQ(-ERANGE, read_area(0, end, 1));
	EXPECT_EQ(-EPERM, ercnet_sim_write(pc, end, "", 1));

	/* What lies behind the table of areas is not taken for one. */
	map->shared->node = ERCNET_MAX_NODES + 1;
	area_overwrite(ERCNET_AREAS, 0, AREA);
	EXPECT_EQ(-EPERM, ercnet_sim_write(pc, 0, "", 1));
}

TEST_F(pc, an_event_whose_slot_was_overwritten_counts_as_missed)
{
	struct ercnet_event event = { 0 };
	u32 cursor = 0;
	u64 missed = 0;

	for (event.id = 0; event.id < 3; event.id++)
		ASSERT_EQ(0, ercnet_sim_send_event(self->scene->at[1], &event));
	ercnet_sim_run(self->scene->sim, 50 * MS);
	map->events[0].number += map->layout.event_slots;
	map->events[1].event.len = ERCNET_EVENT_DATA_MAX + 1;

	ASSERT_TRUE(ercnet_event_next(map, &cursor, &event, &missed));
	EXPECT_EQ(2, event.id);
	EXPECT_EQ(2, missed);
}

/* A race that always happens: @action runs just before a store to a page. */
static struct {
	u8 *page;
	void (*action)(void);
} race;

static void on_fault(int number)
{
	mprotect(race.page, 1, PROT_READ | PROT_WRITE);
	race.action();
}

static void before_store_to(void *address, void (*action)(void))
{
	const struct sigaction once = { .sa_handler = on_fault,
					.sa_flags = SA_RESETHAND };

	race.page = (u8 *)address - (size_t)address % getpagesize();
	race.action = action;
	if (sigaction(SIGSEGV, &once, NULL) ||
	    mprotect(race.page, 1, PROT_READ))
		abort();
}

static u8 ones[AREA];

static void ones_write(void)
{
	memset(ones, 1, sizeof(ones));
	ercnet_sim_write(pc, 0, ones, sizeof(ones));
}

static void ones_store(void)
{
	ones_write();
	ASK(pc, FLUSH);
}

/* Whether a read, with @action in the middle of its copy, gives all ones. */
static bool read_starts_again(void (*action)(void))
{
	u8 *middle = (u8 *)at_edge(map->memory, EDGE_ROOM) + EDGE_ROOM / 2;
	u8 *data = middle - AREA / 2;

	before_store_to(middle, action);
	return !ercnet_sim_read(pc, 0, data, AREA, NULL) &&
	       !memcmp(data, ones, AREA) && ones[0];
}

TEST_F(pc, a_read_is_whole_though_the_driver_stores_meanwhile)
{
	EXPECT_TRUE(read_starts_again(ones_store));
}

TEST_F(pc, a_read_does_not_use_a_lane_that_has_changed_meanwhile)
{
	ASSERT_EQ(0, ercnet_sim_write(pc, 0, "old", 4));
	EXPECT_TRUE(read_starts_again(ones_write));
}

/* A writer that read the epoch just before the driver raised it. */
static void late_write(void)
{
	map->shared->lane_epoch--;
	ercnet_sim_write(pc, 8, "second", 7);
	map->shared->lane_epoch++;
}

TEST_F(pc, a_record_that_comes_as_the_lane_is_sealed_is_stored)
{
	ASSERT_EQ(0, ercnet_sim_write(pc, 0, "first", 6));
	before_store_to(map->lanes, late_write);
	ASSERT_EQ(0, ASK(pc, FLUSH));
	EXPECT_STREQ("first", (char *)map->memory);
	EXPECT_STREQ("second", (char *)map->memory + 8);
}

static void second_record_grow(void)
{
	struct ercnet_record *records = (void *)ercnet_lane_buffer(map, 0, 0);

	records[2].len = map->layout.buffer_size - 3 * sizeof(*records);
}

TEST_F(pc, a_record_that_grows_as_the_lane_is_compacted_harms_no_other_lane)
{
	const u8 *next_lane = ercnet_lane_buffer(map, 1, 0);
	u32 offset = 0;

	while (!ercnet_sim_write(pc, offset, "x", 1))
		offset++;
	before_store_to(ercnet_lane_buffer(map, 0, 2), second_record_grow);
	EXPECT_EQ(-ENOSPC, ercnet_sim_write(pc, offset, "x", 1));
	EXPECT_EQ(NULL, memchr(next_lane, 'x', map->layout.buffer_size));
}

TEST_HARNESS_MAIN
