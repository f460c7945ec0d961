// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The blackboard's figures in docs/performance.md, and their targets. */
#include "kselftest_harness.h"
#include "boards.h"
#include "figures.h"
#include "plan/trial.h"

#define PAGE "docs/performance.md"
#define LOSS_PPM 10000
/* Enough for some hundreds of losses. */
#define FLOOD_BYTES (24 * MB)

static struct ercnet_plan plan;

static struct ercnet_trial *trial_of(const char *ring, const char *nodes)
{
	const struct ercnet_trial_setup setup = { .seed = 1, .manager = 1 };
	struct ercnet_trial *trial = NULL;
	struct ercnet_problem problem;
	char text[256];

	snprintf(text, sizeof(text),
		 "[ring]\nblackboard = 128MB\n%s\n[node 1-4]\n%s\n", ring,
		 nodes);
	if (!ercnet_plan_load(&plan, "plant", text, &problem))
		trial = ercnet_trial_start(&plan, &setup, &problem);
	if (!trial)
		ksft_exit_fail_msg("%s\n", problem.text);
	return trial;
}

/* In millions of bytes a second, from node 2 until all have them. */
static double flood(u64 speed, u32 fast, bool one_channel, unsigned int lossy)
{
	struct scene *scene = SCENE(.nodes = 4, .seed = 1,
				    .one_channel = one_channel,
				    .set = { BOARD(MB), SET(FAST, fast),
					     SET(LINK_SPEED, speed) });
	u32 bytes = speed > 100000000 ? 2 * FLOOD_BYTES : FLOOD_BYTES / 2;
	bool done = boards_settle(scene);
	u64 ns = ercnet_sim_now(scene->sim);

	for (unsigned int i = 1; i <= lossy; i++)
		for (unsigned int port = A; port <= (one_channel ? A : B);
		     port++)
			ercnet_sim_out(scene->at[i % 4], port)->loss_ppm =
				LOSS_PPM;
	for (u32 i = 0; done && i < bytes / MB; i++)
		done = board_fill(scene, 1, 0, MB, i);
	done = done && board_sync(scene, 1) && boards_equal(scene);
	ns = ercnet_sim_now(scene->sim) - ns;
	scene_free(scene);
	return done ? bytes * 1e3 / (double)ns : 0;
}

static bool fills(u64 speed, double target, const char *row)
{
	double clean = flood(speed, 128, true, 0);
	double one_cable = flood(speed, 128, true, 1);
	double all_cables = flood(speed, 128, true, 4);
	double parallel = flood(speed, 128, false, 4);

	return FIGURES_HOLD(PAGE, row, clean, one_cable, all_cables, parallel,
			    flood(speed, 8 * KB, true, 0)) &&
	       clean >= target &&
	       fmin(fmin(one_cable, all_cables), parallel) >= 0.8 * target;
}

TEST(one_writer_fills_a_gigabit_also_with_loss)
{
	EXPECT_TRUE(fills(1000000000, 95, "| 1 Gbit/s | # | # | # | # | # |"));
}

TEST(one_writer_fills_fast_ethernet_also_with_loss)
{
	EXPECT_TRUE(fills(100000000, 9.5,
			  "| 100 Mbit/s | # | # | # | # | # |"));
}

TEST(areas_keep_their_deadlines_beside_a_flood)
{
	const struct ercnet_trial_load load = { .duration_ns = 200 * MS,
						.flooding = ercnet_bit(2) };
	struct ercnet_trial *trial = trial_of("link_speed = 1G\ncycle = 2ms",
					      "");
	const struct ercnet_trial_result *seen = ercnet_trial_run(trial, &load);
	u64 age_ns = seen->overall_ns[ERCNET_PROMISE_FAST];
	u64 bound_ns = plan.ring.worst_ns[ERCNET_PROMISE_FAST];

	EXPECT_EQ(0, seen->overruns + seen->stats.lost_updates);
	EXPECT_LE(age_ns, bound_ns);
	EXPECT_FIGURES(PAGE, "| A writer takes # MB/s | # ms | # ms |",
		       (double)seen->board_bytes * 1e3 /
			       (double)load.duration_ns,
		       (double)age_ns / MS, (double)bound_ns / MS);
	ercnet_trial_end(trial);
}

/* Starts the last station, and returns how long it takes to be current. */
static double join_s(struct scene *scene)
{
	struct ercnet_sim_station *joiner = scene->at[scene->count - 1];
	u64 began_ns = ercnet_sim_now(scene->sim);

	ercnet_sim_start(joiner);
	while (!board_current(joiner) &&
	       ercnet_sim_now(scene->sim) - began_ns < 10 * SECOND)
		ercnet_sim_run(scene->sim, MS);
	return (double)(ercnet_sim_now(scene->sim) - began_ns) / SECOND;
}

/* Has the others write @bytes while the last station is off. */
static bool write_without_last(struct scene *scene, u32 bytes)
{
	ercnet_sim_stop(scene->at[scene->count - 1]);
	return boards_settle(scene) && board_fill(scene, 1, 0, bytes, 1) &&
	       boards_settle(scene);
}

TEST(a_joiner_catches_up_in_time)
{
	struct scene *scene = SCENE(.nodes = 4, .seed = 1,
				    .set = { BOARD(128 * MB), GIGABIT, TINY });
	double little_s, all_s;

	ASSERT_TRUE(write_without_last(scene, MB));
	little_s = join_s(scene);
	ASSERT_TRUE(write_without_last(scene, 128 * MB));
	all_s = join_s(scene);
	EXPECT_TRUE(boards_equal(scene));
	EXPECT_TRUE(little_s <= 0.2);
	EXPECT_TRUE(all_s <= 2.5);
	EXPECT_FIGURES(
		PAGE,
		"current after # s if all 128 MB are written, and after # s",
		all_s, little_s);
	scene_free(scene);
}

TEST(areas_keep_their_deadlines_while_a_node_catches_up)
{
	struct scene *scene =
		SCENE(.nodes = 4, .seed = 1,
		      .set = { BOARD(16 * MB), GIGABIT, SET(CYCLE, 2 * MS) });
	struct ercnet_sim_station *joiner = scene->at[3];
	struct ercnet_sim_stats stats;
	u64 bound_ns, age_ns;

	ercnet_trial_end(trial_of("link_speed = 1G\ncycle = 2ms", ""));
	bound_ns = plan.ring.worst_ns[ERCNET_PROMISE_FAST];
	ASSERT_TRUE(write_without_last(scene, 16 * MB));
	ercnet_sim_start(joiner);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, SECOND));
	ASSERT_LT(board_counter(joiner, ERCNET_BC_PAGES_FETCHED), 1024);
	ercnet_sim_stats_reset(scene->sim);
	while (!board_current(joiner))
		ASSERT_TRUE(board_fill(scene, 1, 0, 64 * KB, 2) &&
			    board_sync(scene, 1));

	/* A store that just misses a turn is as old as a gap and a turn's way. */
	age_ns = scene_gap_ns(scene) + plan.ring.turn[0].hold_ns +
		 3 * ercnet_hop_ns(&plan.ring.model, ERCNET_FRAME_MAX);
	ercnet_sim_stats(scene->sim, &stats);
	EXPECT_EQ(0,
		  scene_counter(scene, ERCNET_C_OVERRUNS) + stats.lost_updates);
	EXPECT_LE(age_ns, bound_ns);
	EXPECT_FIGURES(PAGE, "catches up beside a writer | # ms | # ms |",
		       (double)age_ns / MS, (double)bound_ns / MS);
	scene_free(scene);
}

static double idle_wire_ns(u32 blackboard, u32 fast)
{
	struct scene *scene =
		SCENE(.nodes = 4, .seed = 1,
		      .set = { BOARD(blackboard), SET(FAST, fast) });
	struct ercnet_sim_stats stats;

	/* Each node that has ever written lengthens the lists. */
	for (unsigned int i = 0; blackboard && i < scene->count; i++)
		if (!boards_settle(scene) ||
		    !board_put_word(scene, i, 8 * i, 1))
			ksft_exit_fail_msg("the blackboard takes no write\n");
	ercnet_sim_run(scene->sim, 200 * MS);
	ercnet_sim_stats_reset(scene->sim);
	ercnet_sim_run(scene->sim, 3 * SECOND);
	ercnet_sim_stats(scene->sim, &stats);
	scene_free(scene);
	return (double)stats.wire_ns;
}

TEST(an_idle_blackboard_costs_next_to_no_wire)
{
	double percent =
		100 * (idle_wire_ns(128 * MB, 128) / idle_wire_ns(0, 128) - 1);

	EXPECT_TRUE(percent <= 5);
	EXPECT_FIGURES(PAGE, "adds # % to the wire time", percent);
}

TEST_HARNESS_MAIN
