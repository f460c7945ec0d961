// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The blackboard's promises between nodes, one staged case at a time. */
#include "kselftest_harness.h"
#include "ask.h"
#include "boards.h"

#define DATA 0x50000
#define FLAG 0x1008

FIXTURE(ring)
{
	struct scene *scene;
};

FIXTURE_VARIANT(ring)
{
	struct scene_setting kind;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(ring, software) { .kind = { 0 } };
FIXTURE_VARIANT_ADD(ring, reds) { .kind = RED };
FIXTURE_VARIANT_ADD(ring, switches) { .kind = ON_A_BUS };
/* clang-format on */

FIXTURE_SETUP(ring)
{
	self->scene = SCENE(.nodes = 4, .seed = 1,
			    .set = { BOARD(4 * MB), TINY, variant->kind });
	ASSERT_TRUE(boards_settle(self->scene));
}

FIXTURE_TEARDOWN(ring)
{
	EXPECT_EQ(0, scene_counter(self->scene, ERCNET_C_MALFORMED));
	scene_free(self->scene);
}

static void isolate(struct scene *scene, unsigned int index, bool cut)
{
	unsigned int channel;

	for (channel = A; channel <= B; channel++) {
		ercnet_sim_in(scene->at[index], channel)->cut = cut;
		ercnet_sim_out(scene->at[index], channel)->cut = cut;
	}
}

static u64 fetches(struct scene *scene, unsigned int index)
{
	return board_counter(scene->at[index], ERCNET_BC_FETCHES);
}

TEST_F(ring, neighbouring_bytes_are_written_by_different_nodes)
{
	struct scene *scene = self->scene;
	unsigned int i;

	for (i = 0; i < 4; i++)
		ASSERT_TRUE(board_put(scene, i, 4094 + i, &"abcd"[i], 1));
	EXPECT_EQ('c', ercnet_sim_board(scene->at[2])->bytes[4096]);
	ASSERT_TRUE(boards_settle(scene));
	for (i = 0; i < 4; i++)
		EXPECT_STREQ("abcd",
			     (char *)ercnet_sim_board(scene->at[i])->bytes +
				     4094);
	EXPECT_EQ(2, ercnet_sim_board_info(scene->at[0]).pages);
}

TEST_F(ring, writes_to_the_same_bytes_end_the_same_everywhere)
{
	struct scene *scene = self->scene;
	unsigned int i;

	for (i = 0; i < 40; i++)
		ASSERT_TRUE(board_fill(scene, i % 4, 1001 * i, 50001, i));
	ASSERT_TRUE(boards_settle(scene));
	EXPECT_TRUE(boards_equal(scene));
	EXPECT_EQ(0, fetches(scene, 0) + fetches(scene, 3));
}

/* Counts the times that a station shows a flag ahead of its data. */
static void order_check(struct scene *scene, unsigned int index,
			const struct ercnet_wake *wake)
{
	*(unsigned int *)scene->context += board_current(scene->at[index]) &&
					   board_word(scene->at[index], FLAG) >
						   board_word(scene->at[index],
							      DATA);
}

TEST_F(ring, what_a_node_has_seen_comes_before_what_it_writes)
{
	struct scene *scene = self->scene;
	unsigned int early = 0;
	u64 number;

	scene->context = &early;
	scene->wake = order_check;
	scene_spoil(scene, A, &(struct ercnet_sim_faults){ .loss_ppm = 50000 });
	scene_spoil(scene, B,
		    &(struct ercnet_sim_faults){ .loss_ppm = 200000 });
	for (number = 1; number <= 300; number++) {
		ASSERT_TRUE(board_put_word(scene, 0, DATA, number));
		ASSERT_TRUE(board_fill(scene, 0, MB, 3000, number));
		ercnet_sim_run(scene->sim, 7 * MS);
		ASSERT_TRUE(board_put_word(scene, 1, FLAG,
					   board_word(scene->at[1], DATA)));
	}
	ASSERT_TRUE(boards_settle(scene));
	EXPECT_EQ(0, early);
	EXPECT_GT(board_word(scene->at[3], FLAG), 280);
	EXPECT_GT(board_counter(scene->at[0], ERCNET_BC_REPAIRS), 0);
	EXPECT_TRUE(boards_equal(scene));
}

static void arrival_check(struct scene *scene, unsigned int index,
			  const struct ercnet_wake *wake)
{
	u64 have = board_word(scene->at[index], DATA), number;
	unsigned int *counts = scene->context;
	struct ercnet_event event;

	while (ercnet_sim_next_event(scene->at[index], &event))
		counts[event.id > have]++;
	while (ercnet_sim_take_message(scene->at[index], 0, &number, 8) > 0)
		counts[number > have]++;
}

TEST_F(ring, events_and_messages_follow_the_writes_before_them)
{
	struct scene *scene = self->scene;
	unsigned int counts[2] = { 0 };
	u64 number;

	scene->context = counts;
	scene->wake = arrival_check;
	scene_spoil(scene, A, &(struct ercnet_sim_faults){ .loss_ppm = 30000 });
	scene_spoil(scene, B,
		    &(struct ercnet_sim_faults){ .loss_ppm = 200000 });
	for (number = 1; number <= 50; number++) {
		const struct ercnet_event event = { .id = number, .to = 3 };

		ASSERT_TRUE(board_fill(scene, 0, MB, 60000, number));
		ASSERT_TRUE(board_put_word(scene, 0, DATA, number));
		ASSERT_EQ(0, ercnet_sim_send_event(scene->at[0], &event));
		ASSERT_EQ(0, ercnet_sim_send_message(scene->at[0], 3, 0,
						     &number, 8));
		ercnet_sim_run(scene->sim, 15 * MS);
	}
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(100, counts[0]);
	EXPECT_EQ(0, counts[1]);
}

TEST_F(ring, a_restarted_node_catches_up_and_disturbs_nobody)
{
	struct scene *scene = self->scene;
	u64 number;

	ASSERT_TRUE(board_fill(scene, 3, MB + 3, MB, 1));
	ASSERT_TRUE(board_sync(scene, 3));
	ercnet_sim_start(scene->at[3]);
	EXPECT_FALSE(board_current(scene->at[3]));
	EXPECT_EQ(-EAGAIN, ercnet_sim_board_write(scene->at[3], 0, "x", 1));

	for (number = 1; number < 2000; number++) {
		ASSERT_TRUE(board_put_word(scene, 0, DATA, number));
		ASSERT_TRUE(board_put_word(scene, 0, FLAG, number));
		ercnet_sim_run(scene->sim, 3 * MS);
		ASSERT_TRUE(board_current(scene->at[1]));
		if (board_current(scene->at[3]))
			ASSERT_LE(board_word(scene->at[3], FLAG),
				  board_word(scene->at[3], DATA));
	}
	EXPECT_TRUE(board_current(scene->at[3]));
	ASSERT_TRUE(boards_settle(scene));
	EXPECT_TRUE(boards_equal(scene));
	EXPECT_NE(0, board_word(scene->at[3], MB + 8));
	EXPECT_EQ(0, fetches(scene, 0) + fetches(scene, 1) + fetches(scene, 2));
}

TEST_F(ring, a_dead_writers_last_writes_come_from_a_node_that_has_them)
{
	struct scene *scene = self->scene;

	/* The third node hears nothing for just over a round. */
	ercnet_sim_in(scene->at[2], A)->cut = true;
	ercnet_sim_in(scene->at[2], B)->cut = true;
	ASSERT_TRUE(board_put_word(scene, 0, DATA, 7));
	while (!board_word(scene->at[1], DATA))
		ercnet_sim_run(scene->sim, 10 * US);
	ercnet_sim_kill(scene->at[0]);
	ercnet_sim_run(scene->sim, MS);
	EXPECT_EQ(0, board_word(scene->at[2], DATA));
	isolate(scene, 2, false);

	ASSERT_TRUE(boards_settle(scene));
	EXPECT_EQ(7, board_word(scene->at[2], DATA));
	EXPECT_EQ(0, fetches(scene, 2));
}

static void split_and_merge(struct __test_metadata *_metadata,
			    struct scene *scene, u32 bulk)
{
	unsigned int i;

	isolate(scene, 3, true);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_TRUE(board_fill(scene, 0, MB, bulk, 1));
	ASSERT_TRUE(board_fill(scene, 3, 2 * MB, bulk, 2));
	for (i = 0; i < 4; i++) {
		ASSERT_TRUE(board_put(scene, i % 2 * 3, 8 + i, &"abcd"[i], 1));
		ASSERT_TRUE(board_put_word(scene, i % 2 * 3, 64, i));
		ASSERT_TRUE(board_put_word(scene, 3 - i % 2 * 3, 128, i));
		ercnet_sim_run(scene->sim, 50 * MS);
	}
	isolate(scene, 3, false);

	ASSERT_TRUE(boards_settle(scene));
	EXPECT_TRUE(boards_equal(scene));
	EXPECT_STREQ("abcd", (char *)ercnet_sim_board(scene->at[1])->bytes + 8);
	EXPECT_EQ(3, board_word(scene->at[1], 64));
	EXPECT_EQ(3, board_word(scene->at[1], 128));
}

TEST_F(ring, a_short_split_is_mended_from_the_streams)
{
	split_and_merge(_metadata, self->scene, 100 * KB);
	EXPECT_EQ(0, fetches(self->scene, 0) + fetches(self->scene, 3));
}

TEST_F(ring, a_long_split_keeps_both_sides_bytes_and_the_later_write)
{
	split_and_merge(_metadata, self->scene, MB);
	EXPECT_GT(fetches(self->scene, 0), 0);
	EXPECT_GT(fetches(self->scene, 3), 0);
}

TEST_F(ring, writes_of_a_node_that_came_and_went_reach_one_that_was_away)
{
	struct scene *scene = self->scene;
	u64 number;

	isolate(scene, 3, true);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_TRUE(board_put_word(scene, 0, DATA, 7));
	ASSERT_TRUE(board_sync(scene, 0));
	ercnet_sim_stop(scene->at[0]);
	ercnet_sim_run(scene->sim, 5 * SECOND);
	isolate(scene, 3, false);

	/* The ring is never at rest, so no two hashes can be compared. */
	for (number = 1; number < 1500; number++) {
		ASSERT_TRUE(board_put_word(scene, 1 + number % 3,
					   8 * (number % 3), number));
		ercnet_sim_run(scene->sim, 3 * MS);
	}
	EXPECT_EQ(7, board_word(scene->at[3], DATA));
	EXPECT_TRUE(board_current(scene->at[3]));
	EXPECT_EQ(0, board_counter(scene->at[3], ERCNET_BC_DIFFERENCES));
}

TEST_F(ring, a_node_without_memory_holds_the_writers_up_only_for_a_while)
{
	struct scene *scene = self->scene;

	ercnet_sim_exhaust(scene->at[2], true);
	ASSERT_TRUE(board_fill(scene, 0, 0, 3 * MB, 1));
	EXPECT_EQ(ercnet_bit(3), ercnet_sim_board_info(scene->at[0]).lagging);
	EXPECT_GT(board_counter(scene->at[2], ERCNET_BC_NO_MEMORY), 0);

	ercnet_sim_exhaust(scene->at[2], false);
	ASSERT_TRUE(boards_settle(scene));
	EXPECT_TRUE(boards_equal(scene));
	EXPECT_EQ(0, ercnet_sim_board_info(scene->at[0]).lagging);
}

TEST_F(ring, what_was_confirmed_alone_is_fenced_and_awaited_after_a_merge)
{
	const struct ercnet_event event = { .id = 7, .to = 1 };
	struct scene *scene = self->scene;
	unsigned int counts[2] = { 0 };

	ASSERT_TRUE(board_put_word(scene, 3, DATA, 1));
	ASSERT_TRUE(board_sync(scene, 3));
	isolate(scene, 3, true);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_TRUE(board_fill(scene, 3, MB, 400 * KB, 1));
	ASSERT_TRUE(board_put_word(scene, 3, DATA, 7));
	ASSERT_TRUE(board_sync(scene, 3));

	/* The first node hears of those writes, but cannot take them. */
	ercnet_sim_exhaust(scene->at[0], true);
	scene->context = counts;
	scene->wake = arrival_check;
	isolate(scene, 3, false);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, 5 * SECOND));
	ercnet_sim_run(scene->sim, 200 * MS);
	ASSERT_EQ(0, ercnet_sim_send_event(scene->at[3], &event));
	ercnet_sim_run(scene->sim, 50 * MS);
	EXPECT_FALSE(ercnet_board_synced(ercnet_sim_board(scene->at[3]),
					 &(struct ercnet_board_sync){ 0 }));

	ercnet_sim_exhaust(scene->at[0], false);
	ASSERT_TRUE(boards_settle(scene));
	EXPECT_EQ(1, counts[0]);
	EXPECT_EQ(0, counts[1]);
}

/* The first node writes from 1 to 3 MB; the last restarts, and begins to fetch that. */
static void fetch_begin(struct __test_metadata *_metadata, struct scene *scene)
{
	unsigned int steps = 0;

	ASSERT_TRUE(board_fill(scene, 0, MB, 2 * MB, 1));
	ASSERT_TRUE(boards_settle(scene));
	ercnet_sim_start(scene->at[3]);
	while (!board_word(scene->at[3], MB + 8) && steps++ < 5000)
		ercnet_sim_run(scene->sim, MS);
	ASSERT_NE(0, board_word(scene->at[3], MB + 8));
}

TEST_F(ring, no_flag_turns_up_later_whose_data_a_broken_fetch_has_lost)
{
	struct scene *scene = self->scene;
	unsigned int i;

	fetch_begin(_metadata, scene);
	/* The second node's stream cites the data. Its flag then finds no memory. */
	for (i = 0; i < 2; i++)
		ASSERT_TRUE(board_put_word(scene, i, 0, 1));
	ercnet_sim_run(scene->sim, 20 * MS);
	ercnet_sim_exhaust(scene->at[3], true);
	ASSERT_TRUE(board_put_word(scene, 1, FLAG, 1));
	ercnet_sim_run(scene->sim, 20 * MS);
	for (i = 0; i < 3; i++)
		ercnet_sim_kill(scene->at[i]);
	for (i = 0; i < 5000 && !board_current(scene->at[3]); i++)
		ercnet_sim_run(scene->sim, MS);
	ASSERT_TRUE(board_current(scene->at[3]));
	ASSERT_EQ(0, board_word(scene->at[3], 3 * MB - 8));

	ercnet_sim_exhaust(scene->at[3], false);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(0, board_word(scene->at[3], FLAG));
}

TEST_F(ring, a_node_that_gives_up_a_fetch_asks_the_others_again)
{
	struct scene *scene = self->scene;

	ASSERT_EQ(0,
		  ercnet_sim_set(scene->at[0], ERCNET_S_WATCHDOG, 5 * SECOND));
	fetch_begin(_metadata, scene);
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_exhaust(scene->at[3], true);
	ercnet_sim_run(scene->sim, 150 * MS);
	ASSERT_NE(0, ercnet_sim_board_info(scene->at[2]).source);

	/* The third node is slow to tell what it has got, and the sources leave. */
	ercnet_sim_stall(scene->at[2], 3 * SECOND);
	ercnet_sim_stop(scene->at[0]);
	ercnet_sim_stop(scene->at[1]);
	ercnet_sim_exhaust(scene->at[3], false);
	ercnet_sim_run(scene->sim, 2900 * MS);
	EXPECT_FALSE(board_current(scene->at[3]));
	ASSERT_TRUE(boards_settle(scene));
}

TEST_F(ring, a_retired_stream_is_listed_again_for_a_node_with_a_gap)
{
	struct scene *scene = self->scene;
	unsigned int i;

	fetch_begin(_metadata, scene);
	ercnet_sim_exhaust(scene->at[3], true);
	/* The second node retires the first's stream; the third is the source. */
	ercnet_sim_stop(scene->at[0]);
	isolate(scene, 1, true);
	ercnet_sim_run(scene->sim, 5 * SECOND);
	isolate(scene, 1, false);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, 5 * SECOND));
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_exhaust(scene->at[3], false);

	for (i = 0; i < 5000 && !board_current(scene->at[3]); i++)
		ercnet_sim_run(scene->sim, MS);
	EXPECT_TRUE(board_current(scene->at[3]));
	EXPECT_NE(0, board_word(scene->at[3], 3 * MB - 8));
}

TEST_F(ring, what_a_broken_fetch_has_brought_reaches_the_others)
{
	struct scene *scene = self->scene;
	u64 number;

	fetch_begin(_metadata, scene);
	for (number = 0; number < 3; number++)
		ercnet_sim_start(scene->at[number]);

	/* The ring is never at rest, so no two hashes can be compared. */
	for (number = 0; number < 1000; number++) {
		ercnet_sim_board_write(scene->at[number % 4], 0, &number, 8);
		ercnet_sim_run(scene->sim, 2 * MS);
	}
	EXPECT_NE(0, board_word(scene->at[0], MB + 8));
	EXPECT_EQ(0, board_counter(scene->at[0], ERCNET_BC_DIFFERENCES));
}

TEST(another_size_is_refused_with_both_named)
{
	static const u32 sizes[] = { 0, 2 * MB };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct scene *scene = SCENE_NEW(.nodes = 2,
						.set = { BOARD(MB) });
		struct ercnet_fault why;

		scene_add(scene, 3, WITH(SET(BLACKBOARD, sizes[i])));
		ercnet_sim_cable(scene->sim);
		ercnet_sim_start_all(scene->sim);
		ercnet_sim_run(scene->sim, 2 * SECOND);
		why = ercnet_sim_status(scene->at[2]).refusal;
		EXPECT_EQ(ERCNET_REFUSAL_BLACKBOARD, why.cause);
		EXPECT_EQ(MB, why.value[0]);
		EXPECT_EQ(sizes[i], why.value[1]);
		scene_free(scene);
	}
}

TEST_HARNESS_MAIN
