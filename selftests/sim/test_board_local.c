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
