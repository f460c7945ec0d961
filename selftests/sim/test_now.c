// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sending out of turn: how soon data arrives, in what order, and at whose cost. */
#include "boards.h"
#include "figures.h"
#include "kselftest_harness.h"
#include "proto/budget.h"

#include <linux/ercnet_red.h>

#include "ask.h"

#define REGION 8192

/* Runs until @ns after the end of @index's next turn. */
static void after_turn(struct scene *scene, unsigned int index, u64 ns)
{
	const struct ercnet_shared *shared =
		ercnet_sim_map(scene->at[index])->shared;
	u32 cycles = shared->cycles;

	while (shared->cycles == cycles)
		ercnet_sim_run(scene->sim, 10 * US);
	ercnet_sim_run(scene->sim, ns);
}

/* Station @index's copy of the region of station @of. */
static u8 *region(struct scene *scene, unsigned int index, unsigned int of)
{
	return ercnet_sim_map(scene->at[index])->memory + (size_t)of * REGION;
}

/* Stores @len bytes of @fill in the first station's region, and hurries them. */
static int hurry(struct scene *scene, u32 at, u32 len, u8 fill)
{
	memset(region(scene, 0, 0) + at, fill, len);
	return ercnet_sim_send_now(scene->at[0]);
}

static u64 counted(struct scene *scene, enum ercnet_counter counter)
{
	return ercnet_sim_counter(scene->at[0], counter);
}

static bool has_event(struct scene *scene, unsigned int index, u32 id)
{
	struct ercnet_event event;

	return ercnet_sim_next_event(scene->at[index], &event) &&
	       event.id == id;
}

static int send_event(struct scene *scene, u32 id)
{
	return ercnet_sim_send_event(scene->at[0],
				     &(struct ercnet_event){ .id = id });
}

struct echo {
	bool board;
	unsigned int far;
	u64 back_ns;
};

static void probe(struct scene *scene, const struct echo *echo,
		  unsigned int index)
{
	u8 bytes[128];

	memset(bytes, 1, sizeof(bytes));
	if (echo->board)
		ercnet_sim_board_write(scene->at[index], index * REGION, bytes,
				       sizeof(bytes));
	else
		ercnet_sim_write(scene->at[index], index * REGION, bytes,
				 sizeof(bytes));
	ercnet_sim_send_now(scene->at[index]);
}

static bool has_probe(struct scene *scene, const struct echo *echo,
		      unsigned int index, unsigned int of)
{
	return echo->board ? board_word(scene->at[index], of * REGION) :
			     *region(scene, index, of);
}

static void echo_wake(struct scene *scene, unsigned int index,
		      const struct ercnet_wake *wake)
{
	struct echo *echo = scene->context;

	if (index == echo->far && has_probe(scene, echo, index, 0) &&
	    !has_probe(scene, echo, index, index))
		probe(scene, echo, index);
	if (!index && !echo->back_ns && has_probe(scene, echo, 0, echo->far))
		echo->back_ns = ercnet_sim_now(scene->sim);
}

/* 128 bytes to the far side of a ring of 8 and back. */
static double round_trip_us(bool board)
{
	struct scene *scene = SCENE(.nodes = 8, .set = { GIGABIT, BOARD(MB) });
	struct echo echo = { .board = board, .far = 4 };
	u64 start_ns;

	if (!boards_settle(scene))
		return 0;
	ercnet_sim_board_watch(scene->at[0]);
	ercnet_sim_board_watch(scene->at[echo.far]);
	after_turn(scene, 0, 3 * MS);
	scene->context = &echo;
	scene->wake = echo_wake;
	start_ns = ercnet_sim_now(scene->sim);
	probe(scene, &echo, 0);
	ercnet_sim_run(scene->sim, 30 * MS);
	scene_free(scene);
	return (double)(echo.back_ns - start_ns) / US;
}

TEST(a_round_trip_takes_little_more_than_its_hops)
{
	const struct ercnet_model model = { .speed = 1000000000,
					    .forward_delay_ns = 10 * US };
	/* Eight cables with the bare data, and the six nodes that forward it. */
	double hops_us = (double)(8 * ercnet_hop_ns(&model, 128) -
				  2ULL * model.forward_delay_ns) /
			 US;
	double areas_us = round_trip_us(false), board_us = round_trip_us(true);

	TH_LOG("%.1f us by areas, %.1f us by the blackboard; the hops take %.1f us",
	       areas_us, board_us, hops_us);
	EXPECT_TRUE(areas_us >= hops_us && areas_us <= 1.2 * hops_us);
	EXPECT_TRUE(board_us >= hops_us && board_us <= 1.2 * hops_us);
	EXPECT_FIGURES(
		"docs/latency.md",
		"take # us by areas and # us by the blackboard, of which the hops take # us",
		areas_us, board_us, hops_us);
}

TEST(changes_of_any_shape_arrive_whole_and_lose_no_update)
{
	struct scene *scene = SCENE(.nodes = 3, .set = { GIGABIT });

	for (u32 stride = 8; stride <= REGION; stride *= 2) {
		after_turn(scene, 0, MS);
		for (u32 at = 0; at < REGION; at += stride)
			region(scene, 0, 0)[at + 3]++;
		ASSERT_EQ(0, ercnet_sim_send_now(scene->at[0]));
		for (u32 us = 0; us < 200; us++) {
			ercnet_sim_run(scene->sim, US);
			/* The first byte and the last come together. */
			EXPECT_EQ(region(scene, 2, 0)[3] ==
					  region(scene, 0, 0)[3],
				  !memcmp(region(scene, 0, 0),
					  region(scene, 2, 0), REGION));
		}
		EXPECT_TRUE(scene_equal(scene));
	}
	ercnet_sim_run(scene->sim, 30 * MS);
	EXPECT_EQ(0, scene_lost(scene));
	EXPECT_EQ(0, counted(scene, ERCNET_C_NOW_DEFERRED));
	scene_free(scene);
}

TEST(with_nothing_new_nothing_is_sent)
{
	struct scene *scene = SCENE(.nodes = 2, .set = { TINY, BOARD(MB) });
	u64 frames;

	after_turn(scene, 0, 3 * MS);
	frames = counted(scene, ERCNET_C_TX_FRAMES);
	ASSERT_EQ(0, ercnet_sim_send_now(scene->at[0]));
	ercnet_sim_run(scene->sim, MS);
	EXPECT_EQ(frames, counted(scene, ERCNET_C_TX_FRAMES));
	scene_free(scene);
}

TEST(past_the_allowance_data_and_its_event_wait_for_the_turn)
{
	struct scene *scene =
		SCENE(.nodes = 2, .set = { SET(FAST, 1024), SET(CYCLE, 10 * MS),
					   SET(OUT_OF_TURN, 600) });

	after_turn(scene, 0, MS);
	ASSERT_EQ(0, hurry(scene, 0, 256, 1));
	ercnet_sim_run(scene->sim, MS);
	EXPECT_EQ(1, *region(scene, 1, 0));

	ASSERT_EQ(0, send_event(scene, 7));
	ASSERT_EQ(0, hurry(scene, 0, 256, 2));
	ercnet_sim_run(scene->sim, 5 * MS);
	EXPECT_EQ(1, *region(scene, 1, 0));
	EXPECT_FALSE(has_event(scene, 1, 7));
	EXPECT_EQ(1, counted(scene, ERCNET_C_NOW_DEFERRED));

	after_turn(scene, 0, MS);
	EXPECT_EQ(2, *region(scene, 1, 0));
	EXPECT_TRUE(has_event(scene, 1, 7));
	ASSERT_EQ(0, hurry(scene, 0, 256, 3));
	ercnet_sim_run(scene->sim, MS);
	EXPECT_EQ(3, *region(scene, 1, 0));
	scene_free(scene);
}

TEST(a_deadline_needs_a_setting_that_it_can_hold_and_tdma_refuses)
{
	struct scene *scene = SCENE(.nodes = 2,
				    .set = { TINY, SET(CYCLE, MS) });

	EXPECT_EQ(-ENOSPC, ercnet_sim_send_now(scene->at[0]));
	EXPECT_EQ(-ENOSPC,
		  ercnet_sim_set(scene->at[0], ERCNET_S_OUT_OF_TURN, 8192));
	EXPECT_EQ(-ERANGE,
		  ercnet_sim_set(scene->at[0], ERCNET_S_OUT_OF_TURN, 64));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_OUT_OF_TURN, 512));
	after_turn(scene, 0, 0);
	after_turn(scene, 0, 300 * US);
	ASSERT_EQ(0, hurry(scene, 0, 8, 1));
	ercnet_sim_run(scene->sim, 100 * US);
	EXPECT_EQ(1, *region(scene, 1, 0));
	scene_free(scene);

	scene = SCENE(.nodes = 2,
		      .set = { TINY, SET(ACCESS, ERCNET_ACCESS_TDMA) });
	EXPECT_EQ(-EOPNOTSUPP, ercnet_sim_send_now(scene->at[0]));
	EXPECT_EQ(-EINVAL,
		  ercnet_sim_set(scene->at[0], ERCNET_S_OUT_OF_TURN, 512));
	scene_free(scene);
}

TEST(an_event_leaves_at_once_and_arrives_once)
{
	struct scene *scene = SCENE(.nodes = 3,
				    .set = { TINY, SLOW_9, BOARD(MB) });

	ASSERT_TRUE(boards_settle(scene));
	for (u32 id = 1; id <= 6; id++) {
		after_turn(scene, 0, 2 * MS);
		ASSERT_TRUE(board_put_word(scene, 0, 64, id));
		ASSERT_EQ(0, send_event(scene, id));
		ASSERT_EQ(0, hurry(scene, 0, 8, (u8)id));
		ercnet_sim_run(scene->sim, 100 * US);
		EXPECT_TRUE(has_event(scene, 2, id));
		EXPECT_EQ(id, board_word(scene->at[2], 64));
		EXPECT_EQ(id, *region(scene, 2, 0));
		/* So that the slow area is at another of its steps. */
		ercnet_sim_run(scene->sim, id * 10 * MS + 10 * MS);
	}
	EXPECT_EQ(6,
		  ercnet_sim_counter(scene->at[2], ERCNET_C_EVENTS_RECEIVED));
	EXPECT_EQ(6, counted(scene, ERCNET_C_EVENTS_SENT));
	scene_free(scene);
}

TEST(an_event_alone_leaves_at_once_and_refreshes_no_area)
{
	for (u64 fast = 0; fast <= 128; fast += 128) {
		struct scene *scene =
			SCENE(.nodes = 2,
			      .set = { SET(FAST, fast), SET(SLOW, 128) });
		u64 updates;

		ercnet_sim_run(scene->sim, SECOND);
		after_turn(scene, 0, 2 * MS);
		updates = ercnet_sim_counter(scene->at[1], ERCNET_C_UPDATES);
		ASSERT_EQ(0, send_event(scene, 7));
		ASSERT_EQ(0, ercnet_sim_send_now(scene->at[0]));
		ercnet_sim_run(scene->sim, 100 * US);
		EXPECT_TRUE(has_event(scene, 1, 7));
		EXPECT_EQ(updates,
			  ercnet_sim_counter(scene->at[1], ERCNET_C_UPDATES));
		scene_free(scene);
	}
}

TEST(an_event_stays_behind_a_changed_slow_area)
{
	struct scene *scene = SCENE(.nodes = 2, .set = { TINY, SLOW_9 });

	/* Also once the new copy has begun to go out in pieces. */
	for (u8 turns = 0; turns < 7; turns++) {
		after_turn(scene, 0, 2 * MS);
		region(scene, 0, 0)[1024] = turns + 1;
		ercnet_sim_run(scene->sim, 10 * MS * turns);
		ASSERT_EQ(0, send_event(scene, turns));
		ASSERT_EQ(0, ercnet_sim_send_now(scene->at[0]));
		while (!has_event(scene, 1, turns))
			ercnet_sim_run(scene->sim, 10 * US);
		EXPECT_EQ(turns + 1, region(scene, 1, 0)[1024]);
		ercnet_sim_run(scene->sim, 100 * MS);
	}
	scene_free(scene);
}

TEST(an_event_stays_behind_a_change_that_was_lost)
{
	struct scene *scene = SCENE(.nodes = 2, .one_channel = true,
				    .set = { TINY });

	after_turn(scene, 0, 2 * MS);
	scene_cut(scene, 0, 1, true);
	ASSERT_EQ(0, hurry(scene, 0, 8, 1));
	ercnet_sim_run(scene->sim, MS);
	scene_cut(scene, 0, 1, false);
	ASSERT_EQ(0, send_event(scene, 7));
	ASSERT_EQ(0, ercnet_sim_send_now(scene->at[0]));
	ercnet_sim_run(scene->sim, MS);
	EXPECT_EQ(2, counted(scene, ERCNET_C_SENT_NOW));
	EXPECT_FALSE(has_event(scene, 1, 7));

	after_turn(scene, 0, MS);
	EXPECT_TRUE(has_event(scene, 1, 7));
	EXPECT_EQ(1, *region(scene, 1, 0));
	scene_free(scene);
}

TEST(a_cut_cable_delays_nothing)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { TINY });

	after_turn(scene, 0, 2 * MS);
	scene_cut(scene, 0, 3, true);
	ASSERT_EQ(0, hurry(scene, 0, 8, 1));
	ercnet_sim_run(scene->sim, 100 * US);
	EXPECT_TRUE(scene_equal(scene));
	scene_free(scene);
}

TEST(a_burst_of_pokes_is_not_a_frame_each)
{
	struct scene *scene = SCENE(.nodes = 2,
				    .set = { TINY, GIGABIT, BOARD(MB) });

	ASSERT_TRUE(boards_settle(scene));
	after_turn(scene, 0, MS);
	for (u32 i = 1; i <= 1000; i++) {
		ASSERT_TRUE(board_put_word(scene, 0, 8 * i, i));
		ASSERT_EQ(0, ercnet_sim_send_now(scene->at[0]));
		ercnet_sim_run(scene->sim, US / 4);
	}
	ercnet_sim_run(scene->sim, 100 * US);
	EXPECT_EQ(1000, board_word(scene->at[1], 8000));
	EXPECT_LE(counted(scene, ERCNET_C_SENT_NOW), 20);
	scene_free(scene);
}

/* Each station changes a random part of its fast area, again and again. */
static void flood(struct scene *scene, u64 duration_ns)
{
	u64 end_ns = ercnet_sim_now(scene->sim) + duration_ns;

	while (ercnet_sim_now(scene->sim) < end_ns) {
		unsigned int i = ercnet_sim_random(scene->sim, scene->count);
		u8 *own = region(scene, i, i);

		memset(own, *own + 1, ercnet_sim_random(scene->sim, 1400));
		ercnet_sim_send_now(scene->at[i]);
		ercnet_sim_run(scene->sim,
			       ercnet_sim_random(scene->sim,
						 ercnet_sim_random(scene->sim,
								   32) ?
							 20 * US :
							 8 * MS));
	}
}

static u64 red_troubles(struct scene *scene)
{
	struct ercnet_attr_view attr;
	struct ercnet_red_info red;
	u64 troubles = 0;

	for (unsigned int i = 0; i < scene->count; i++) {
		u32 pos = 0;

		troubles += !!ASK(scene->at[i], GET);
		while (ercnet_attr_next(&attr, asked.reply, asked.reply_len,
					&pos))
			if (attr.type == ERCNET_A_RED &&
			    ercnet_attr_copy(&attr, &red, sizeof(red)))
				troubles +=
					red.counters
						[ERCNET_RED_C_BABBLE_TRIPS] +
					red.counters[ERCNET_RED_C_OVERFLOWS];
	}
	return troubles;
}

TEST(a_flood_trips_no_red_and_overflows_none)
{
	for (u64 fast = 1408; fast <= REGION; fast += REGION - 1408) {
		struct scene *scene = SCENE(.nodes = 8,
					    .set = { RED, SET(FAST, fast) });
		u64 before;

		ercnet_sim_run(scene->sim, SECOND / 2);
		before = red_troubles(scene);
		flood(scene, 2 * SECOND);
		ercnet_sim_run(scene->sim, SECOND / 2);
		EXPECT_EQ(before, red_troubles(scene));
		EXPECT_GT(scene_counter(scene, ERCNET_C_SENT_NOW), 400);
		EXPECT_EQ(0, scene_lost(scene));
		EXPECT_TRUE(scene_healthy(scene));
		scene_free(scene);
	}
}

TEST(with_no_setting_a_flood_sets_off_no_timeout)
{
	struct scene *scene =
		SCENE(.nodes = 4,
		      .set = { SET(FAST, 1408), SET(TOKEN_TIMEOUT, 2 * MS) });
	u64 before = scene_counter(scene, ERCNET_C_TOKENS_REPEATED);

	flood(scene, SECOND);
	EXPECT_GT(scene_counter(scene, ERCNET_C_SENT_NOW), 100);
	EXPECT_EQ(before, scene_counter(scene, ERCNET_C_TOKENS_REPEATED));
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

/* The longest that the others go without an update after the manager has died. */
static u64 recovery_ns(bool flooding)
{
	struct scene *scene = SCENE(.nodes = 3,
				    .set = { ON_A_BUS, SET(FAST, 1408) });
	const struct ercnet_shared *shared =
		ercnet_sim_map(scene->at[2])->shared;
	u64 start_ns;
	u32 cycles;

	after_turn(scene, 2, MS);
	ercnet_sim_kill(scene->at[0]);
	start_ns = ercnet_sim_now(scene->sim);
	for (cycles = shared->cycles; cycles == shared->cycles;) {
		region(scene, 2, 2)[0]++;
		if (flooding)
			ercnet_sim_send_now(scene->at[2]);
		ercnet_sim_run(scene->sim, MS);
	}
	start_ns = ercnet_sim_now(scene->sim) - start_ns;
	scene_free(scene);
	return start_ns;
}

TEST(frames_out_of_turn_are_no_sign_of_a_turn)
{
	EXPECT_EQ(recovery_ns(false), recovery_ns(true));
}

TEST_HARNESS_MAIN
