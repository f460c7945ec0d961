// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The blackboard between a driver and its own programs, sound, slow or dead. */
#include "kselftest_harness.h"
#include "ask.h"
#include "boards.h"

#define AT 0x2ffd
#define LEN 9000

static u8 ones[LEN], twos[LEN], copy[LEN];

FIXTURE(pair)
{
	struct scene *scene;
	struct ercnet_sim_station *here, *there;
	const struct ercnet_board_map *map;
	struct ercnet_board_work work; /* in lane 1 */
};

FIXTURE_SETUP(pair)
{
	self->scene = SCENE(.nodes = 2, .set = { BOARD(MB), TINY });
	ASSERT_TRUE(boards_settle(self->scene));
	self->here = self->scene->at[0];
	self->there = self->scene->at[1];
	self->map = ercnet_sim_board(self->here);
	self->work = (struct ercnet_board_work){ self->map, 1, AT, LEN, 0 };
	memset(ones, 1, LEN);
	memset(twos, 2, LEN);
}

FIXTURE_TEARDOWN(pair)
{
	scene_free(self->scene);
}

static bool has(const struct ercnet_sim_station *station, const u8 *bytes)
{
	return !ercnet_board_read(ercnet_sim_board(station), AT, copy, LEN,
				  0) &&
	       !memcmp(copy, bytes, LEN);
}

TEST_F(pair, a_write_under_way_holds_up_only_its_own_bytes)
{
	ASSERT_EQ(0, ercnet_board_begin(&self->work));
	ercnet_board_commit(&self->work, ones);
	ercnet_board_store(&self->work, ones, 100);

	EXPECT_EQ(-EBUSY, ercnet_board_read(self->map, AT, copy, LEN, 0));
	EXPECT_EQ(-EBUSY,
		  ercnet_sim_board_write(self->here, AT + LEN - 1, "x", 1));
	EXPECT_EQ(0, ercnet_sim_board_write(self->here, AT + LEN, "x", 1));
	EXPECT_EQ(0, ercnet_sim_board_write(self->there, AT - 1, "y", 1));
	ercnet_sim_run(self->scene->sim, 30 * MS);
	EXPECT_EQ('y', self->map->bytes[AT - 1]);
	EXPECT_TRUE(has(self->there, ones));

	ercnet_board_store(&self->work, ones, LEN);
	EXPECT_EQ(0, ercnet_board_end(&self->work));
	EXPECT_TRUE(has(self->here, ones));
}

TEST_F(pair, a_dead_programs_write_is_finished_and_its_lane_used_again)
{
	ASSERT_EQ(0, ercnet_board_begin(&self->work));
	ercnet_board_commit(&self->work, ones);
	ercnet_board_store(&self->work, ones, 5000);
	EXPECT_EQ(-EBUSY, ercnet_board_write(&self->work, twos));

	ercnet_sim_run(self->scene->sim, 200 * MS);
	EXPECT_TRUE(has(self->here, ones));
	EXPECT_EQ(1, board_counter(self->here, ERCNET_BC_INTERRUPTED));
	EXPECT_EQ(0, ercnet_board_write(&self->work, twos));
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_TRUE(has(self->here, twos) && has(self->there, twos));
}

TEST_F(pair, a_stopped_programs_late_store_is_undone)
{
	ASSERT_EQ(0, ercnet_board_begin(&self->work));
	ercnet_board_commit(&self->work, ones);
	ercnet_sim_run(self->scene->sim, 30 * MS);
	ASSERT_TRUE(board_put(self->scene, 1, AT, twos, LEN));
	ASSERT_TRUE(board_sync(self->scene, 1));
	EXPECT_TRUE(has(self->here, twos));

	ercnet_board_store(&self->work, ones, LEN);
	EXPECT_EQ(1, ercnet_board_end(&self->work));
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_TRUE(has(self->here, twos) && has(self->there, twos));
}

TEST_F(pair,
       a_program_that_was_stopped_before_it_told_us_writes_when_it_goes_on)
{
	ASSERT_EQ(0, ercnet_board_begin(&self->work));
	ASSERT_TRUE(board_put(self->scene, 1, AT, twos, LEN));
	ASSERT_TRUE(board_sync(self->scene, 1));

	ercnet_board_commit(&self->work, ones);
	ercnet_board_store(&self->work, ones, LEN);
	EXPECT_EQ(1, ercnet_board_end(&self->work));
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_TRUE(has(self->here, ones) && has(self->there, ones));
}

TEST_F(pair, a_write_across_a_restart_of_the_driver_is_told_so)
{
	ASSERT_EQ(0, ercnet_board_begin(&self->work));
	ercnet_sim_start(self->here);
	ercnet_board_commit(&self->work, ones);
	EXPECT_EQ(-ESTALE, ercnet_board_end(&self->work));
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_EQ(0, board_word(self->there, AT));
	EXPECT_EQ(0, ercnet_board_write(&self->work, twos));
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_TRUE(has(self->there, twos));
}

TEST_F(pair, lanes_are_taken_in_the_order_of_their_writes)
{
	unsigned int i;

	for (i = 0; i < 20; i++) {
		self->work.lane = (20 - i) % 3;
		ASSERT_EQ(0, ercnet_board_write(&self->work,
						i < 19 ? ones : twos));
	}
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_TRUE(has(self->there, twos));
}

TEST_F(pair, plain_stores_leave_in_a_cycle_and_spare_the_bytes_beside_them)
{
	const struct ercnet_blackboard_range range = { 0x4000, 0x2000 };
	u8 *bytes = self->map->bytes + range.offset;
	const u8 *far = ercnet_sim_board(self->there)->bytes + range.offset;

	ASSERT_EQ(0, ASK(self->here, BLACKBOARD_CLAIM, ATTR(RANGE, range)));
	bytes[0] = 'a';
	bytes[2] = 'c';
	bytes[0x1fff] = 'z';
	ASSERT_TRUE(board_put(self->scene, 1, range.offset + 1, "b", 1));
	ASSERT_TRUE(board_put(self->scene, 0, range.offset + 3, "d", 1));
	ercnet_sim_run(self->scene->sim, 11 * MS);
	EXPECT_STREQ("abcd", (const char *)far);
	EXPECT_EQ('z', far[0x1fff]);

	ercnet_sim_run(self->scene->sim, 100 * MS);
	EXPECT_STREQ("abcd", (const char *)bytes);
	EXPECT_EQ(3, board_counter(self->here, ERCNET_BC_WRITES));

	bytes[4] = 'e';
	ASSERT_EQ(0, ASK(self->here, BLACKBOARD_RELEASE, ATTR(RANGE, range)));
	ercnet_sim_run(self->scene->sim, 11 * MS);
	EXPECT_STREQ("abcde", (const char *)far);
	EXPECT_EQ(0, ercnet_sim_board_info(self->here).plain_pages);
}

TEST_F(pair, two_programs_die_in_one_lane_on_the_same_bytes)
{
	unsigned int i;

	for (i = 0; i < 2; i++) {
		ASSERT_EQ(0, ercnet_board_begin(&self->work));
		ercnet_board_commit(&self->work, i ? twos : ones);
		ercnet_sim_run(self->scene->sim, 300 * MS);
	}
	EXPECT_TRUE(has(self->here, twos));
}

TEST_F(pair, a_dead_program_costs_no_later_plain_store)
{
	const struct ercnet_blackboard_range range = { 0x4000, 0x1000 };
	u8 i;

	ASSERT_EQ(0, ercnet_board_begin(&self->work));
	ercnet_board_commit(&self->work, ones);
	EXPECT_EQ(-EAGAIN,
		  ASK(self->here, BLACKBOARD_CLAIM, ATTR(RANGE, range)));
	ercnet_sim_run(self->scene->sim, 300 * MS);
	ASSERT_EQ(0, ASK(self->here, BLACKBOARD_CLAIM, ATTR(RANGE, range)));
	/* So that the driver's ticks come between its turns. */
	ASSERT_EQ(0, ercnet_sim_set(self->here, ERCNET_S_WATCHDOG, 5 * SECOND));
	ASSERT_EQ(0, ercnet_sim_set(self->here, ERCNET_S_CYCLE, 300 * MS));
	for (i = 2; i < 100; i++) {
		self->map->bytes[range.offset + i] = i;
		ercnet_sim_run(self->scene->sim, 23 * MS);
	}
	ASSERT_TRUE(boards_settle(self->scene));
	for (i = 2; i < 100; i++)
		ASSERT_EQ(i, ercnet_sim_board(self->there)
				     ->bytes[range.offset + i]);
}

TEST_F(pair, nor_does_the_next_program_in_its_lane)
{
	const struct ercnet_blackboard_range range = { 0x4000, 0x1000 };

	ASSERT_EQ(0, ercnet_board_begin(&self->work));
	ercnet_board_commit(&self->work, ones);
	ercnet_sim_run(self->scene->sim, 300 * MS);
	ASSERT_EQ(0, ASK(self->here, BLACKBOARD_CLAIM, ATTR(RANGE, range)));
	self->map->bytes[range.offset] = 7;
	self->work.offset = MB / 2;
	ASSERT_EQ(0, ercnet_board_write(&self->work, twos));
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_EQ(7, ercnet_sim_board(self->there)->bytes[range.offset]);
}

TEST_F(pair, a_plain_store_outranks_a_write_that_is_half_fetched)
{
	const struct ercnet_blackboard_range range = { 0, 4 * KB };
	struct ercnet_sim *sim = self->scene->sim;
	unsigned int steps = 0;

	ASSERT_EQ(0, ASK(self->here, BLACKBOARD_CLAIM, ATTR(RANGE, range)));
	scene_cut(self->scene, 0, 3, true);
	scene_cut(self->scene, 1, 3, true);
	ercnet_sim_run(sim, SECOND);
	ASSERT_TRUE(board_fill(self->scene, 1, 0, MB, 1));
	ASSERT_TRUE(board_sync(self->scene, 1));
	scene_cut(self->scene, 0, 3, false);
	scene_cut(self->scene, 1, 3, false);
	while (!board_word(self->here, 8) && steps++ < 500000)
		ercnet_sim_run(sim, 10 * US);
	ASSERT_EQ(0, board_word(self->here, range.size - 8));
	ASSERT_FALSE(board_current(self->here));

	memcpy(self->map->bytes, twos, range.size);
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_EQ(0, memcmp(self->map->bytes, twos, range.size));
	EXPECT_TRUE(boards_equal(self->scene));
}

TEST_F(pair, a_write_waits_in_its_lane_while_the_host_has_no_memory)
{
	/* It lacks the lane's first page, the board's page, and the lane's second. */
	static const struct ercnet_blackboard_range writes[] = { { 0, 8 },
								 { MB / 2, 8 },
								 { AT, LEN } };
	unsigned int i;

	ASSERT_TRUE(board_fill(self->scene, 1, 0, 64 * KB, 1));
	for (i = 0; i < ARRAY_SIZE(writes); i++) {
		ASSERT_TRUE(boards_settle(self->scene));
		ercnet_sim_exhaust(self->here, true);
		ASSERT_TRUE(board_put(self->scene, 0, writes[i].offset, ones,
				      writes[i].size));
		ercnet_sim_run(self->scene->sim, 30 * MS);
		EXPECT_EQ(i, board_counter(self->here, ERCNET_BC_WRITES));
		ercnet_sim_exhaust(self->here, false);
	}
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_TRUE(boards_equal(self->scene));
	EXPECT_EQ(0, board_counter(self->there, ERCNET_BC_FETCHES));
}

TEST_F(pair, a_write_that_we_cannot_take_yet_still_wins_over_an_older_one)
{
	ASSERT_TRUE(board_put(self->scene, 1, AT, ones, LEN));
	ASSERT_TRUE(boards_settle(self->scene));
	ercnet_sim_exhaust(self->here, true);
	ASSERT_TRUE(board_put(self->scene, 1, AT, ones, 8));
	ASSERT_EQ(0, ercnet_board_write(&self->work, twos));
	ercnet_sim_run(self->scene->sim, 30 * MS);
	ercnet_sim_exhaust(self->here, false);
	ASSERT_TRUE(boards_settle(self->scene));
	EXPECT_TRUE(has(self->here, twos) && has(self->there, twos));
}

TEST_F(pair, full_lanes_are_taken_in_slices_and_hold_writers_up)
{
	static const u8 block[ERCNET_BLACKBOARD_WRITE_MAX];
	u64 count = 0;

	self->work.len = sizeof(block);
	for (self->work.lane = 0; self->work.lane < 4; self->work.lane++)
		while (count < 100 && !ercnet_board_write(&self->work, block))
			count++;
	self->work.lane = 0;
	EXPECT_EQ(-ENOBUFS, ercnet_board_write(&self->work, block));
	ASK(self->here, BLACKBOARD_SCAN);
	EXPECT_EQ(2, board_counter(self->here, ERCNET_BC_WRITES));

	self->map->shared->flags |= ERCNET_BLACKBOARD_F_FULL;
	EXPECT_EQ(-EAGAIN, ercnet_board_write(&self->work, block));
	self->map->shared->flags |= ERCNET_BLACKBOARD_F_NO_ROOM;
	EXPECT_EQ(-ENOSPC, ercnet_board_write(&self->work, block));
	ASSERT_TRUE(board_sync(self->scene, 0));
	EXPECT_EQ(0, scene_counter(self->scene, ERCNET_C_BAD_RECORDS));
	EXPECT_EQ(count, board_counter(self->there, ERCNET_BC_WRITES_RECEIVED));
}

TEST_F(pair, a_read_keeps_off_what_the_driver_holds)
{
	self->map->shared->held = ercnet_board_range(AT + LEN - 1, 1);
	EXPECT_EQ(-EBUSY, ercnet_board_read(self->map, AT, copy, LEN, 0));
	EXPECT_EQ(0, ercnet_board_read(self->map, AT, copy, LEN - 1, 0));
}

TEST_F(pair, a_false_record_is_counted_and_its_lane_goes_on)
{
	static const struct ercnet_blackboard_range ranges[] = {
		{ 0, 0 }, { MB - 4, 8 }, { 0, 17 }, { 0, 65537 }
	};
	struct ercnet_blackboard_shared *shared = self->map->shared;
	u8 *lane = (u8 *)shared + ercnet_board_lane_offset(1);
	unsigned int i;

	self->work.len = 8;
	for (i = 0; i < ARRAY_SIZE(ranges); i++) {
		u32 head = shared->lane[1].head;

		ASSERT_EQ(0, ercnet_board_write(&self->work, ones));
		memcpy(lane + head, &ranges[i], sizeof(ranges[i]));
		ASK(self->here, BLACKBOARD_SCAN);
		EXPECT_EQ(i + 1,
			  ercnet_sim_counter(self->here, ERCNET_C_BAD_RECORDS));
	}
	self->work.len = LEN;
	ASSERT_EQ(0, ercnet_board_write(&self->work, twos));
	ASSERT_TRUE(board_sync(self->scene, 0));
	EXPECT_TRUE(has(self->there, twos));
}

static int attach(u32 magic, u32 size, u32 lanes, size_t map_size)
{
	static struct ercnet_blackboard_shared shared;
	struct ercnet_board_map map;

	shared.magic = magic;
	shared.size = size;
	shared.lanes = lanes;
	return ercnet_board_attach(&map, &shared,
				   map_size + ercnet_board_lane_offset(lanes));
}

TEST(a_mapping_is_what_its_first_words_say)
{
	const u32 magic = ERCNET_BLACKBOARD_MAGIC;
	struct ercnet_board_map map;

	EXPECT_EQ(0, attach(magic, MB, 1, MB));
	EXPECT_EQ(-EPROTO, attach(magic + 1, MB, 1, MB));
	EXPECT_EQ(-EPROTO, attach(magic, MB, 1, MB + 1));
	EXPECT_EQ(-EPROTO, attach(magic, MB, ERCNET_MAX_WRITERS + 1, MB));
	EXPECT_EQ(-EPROTO, attach(magic, 512 * MB, 1, 512 * MB));
	EXPECT_EQ(-EPROTO, ercnet_board_attach(&map, NULL, 0));
}

static int claim(struct ercnet_sim_station *station, u32 offset, u32 size)
{
	const struct ercnet_blackboard_range range = { offset, size };

	return ASK(station, BLACKBOARD_CLAIM, ATTR(RANGE, range));
}

TEST_F(pair, a_request_names_pages_that_there_are)
{
	const struct ercnet_blackboard_range beyond = { MB, 1 };
	struct scene *without = SCENE(.nodes = 1, .set = { TINY });
	const u32 wake = ERCNET_WAKE_BLACKBOARD;

	EXPECT_EQ(-EINVAL, ASK(self->here, BLACKBOARD_CLAIM));
	EXPECT_EQ(-ERANGE, claim(self->here, MB, 4 * KB));
	EXPECT_EQ(-EINVAL, claim(self->here, 8, 4 * KB));
	EXPECT_EQ(-EINVAL, claim(self->here, 0, 68 * KB));
	EXPECT_EQ(-ERANGE, ASK(self->here, SUBSCRIBE, ATTR(WAKE, wake),
			       ATTR(RANGE, beyond)));
	ercnet_sim_exhaust(self->here, true);
	EXPECT_EQ(-ENOMEM, claim(self->here, 0, 4 * KB));
	/* Nor before the driver has taken the writes to those pages. */
	ASSERT_EQ(0, ercnet_board_write(&self->work, ones));
	EXPECT_EQ(-EAGAIN, claim(self->here, 0, 4 * KB));
	ercnet_sim_start(self->there);
	EXPECT_EQ(-EAGAIN, claim(self->there, 0, 4 * KB));

	EXPECT_EQ(-ENXIO, claim(without->at[0], 0, 4 * KB));
	EXPECT_EQ(-ENXIO, ASK(without->at[0], BLACKBOARD_SCAN));
	scene_free(without);
}

TEST_F(pair, the_clients_that_claim_pages_are_limited)
{
	const struct ercnet_blackboard_range range = { 0, 4 * KB };
	static struct ercnet_client clients[65];
	unsigned int i;

	ASSERT_EQ(0, ASK(self->there, BLACKBOARD_CLAIM, ATTR(RANGE, range)));
	for (i = 0; i < ARRAY_SIZE(clients); i++) {
		clients[i].rights = ERCNET_RIGHT_DEVICE;
		asked.client = &clients[i];
		EXPECT_EQ(i < 64 ? 0 : -EUSERS,
			  ercnet_sim_call(self->here, &asked));
	}
}

static void watch_count(struct scene *scene, unsigned int index,
			const struct ercnet_wake *wake)
{
	*(unsigned int *)scene->context +=
		!index && wake->reasons & ERCNET_WAKE_BLACKBOARD;
}

TEST_F(pair, a_watch_wakes_only_for_its_range)
{
	const struct ercnet_blackboard_range range = { 100, 4 };
	const u32 wake = ERCNET_WAKE_BLACKBOARD;
	unsigned int woken = 0;

	self->scene->context = &woken;
	self->scene->wake = watch_count;
	ASSERT_EQ(0, ASK(self->here, SUBSCRIBE, ATTR(WAKE, wake),
			 ATTR(RANGE, range)));
	ASSERT_TRUE(board_put_word(self->scene, 1, 92, 1));
	ASSERT_TRUE(board_put_word(self->scene, 1, 104, 1));
	ASSERT_TRUE(board_sync(self->scene, 1));
	EXPECT_EQ(0, woken);
	ASSERT_TRUE(board_put_word(self->scene, 1, 103, 1));
	ASSERT_TRUE(board_sync(self->scene, 1));
	EXPECT_EQ(1, woken);
}

TEST_HARNESS_MAIN
