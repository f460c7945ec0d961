// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A ring without faults: memory, pace, speed, joining and changing. */
#include "figures.h"
#include "kselftest_harness.h"
#include "proto/budget.h"
#include "proto/red.h"
#include "scene.h"

#define BUS SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS)

static struct ercnet_sim_stats measure(struct scene *scene, u64 duration_ns)
{
	struct ercnet_sim_stats stats;

	ercnet_sim_stats_reset(scene->sim);
	ercnet_sim_run(scene->sim, duration_ns);
	ercnet_sim_stats(scene->sim, &stats);
	return stats;
}

TEST(plain_stores_arrive_within_a_cycle_on_every_wiring)
{
	static const struct scene_plan plans[] = {
		{ .nodes = 2 },
		{ .nodes = 4, .one_channel = true },
		{ .nodes = 5, .shuffled = true },
		{ .nodes = 4, .set = { RED } },
		{ .nodes = 4, .set = { BUS } },
		{ .nodes = 3, .one_channel = true, .set = { BUS } },
		{ .nodes = 4,
		  .set = { SET(REDUNDANCY, ERCNET_REDUNDANCY_STANDBY) } },
		{ .nodes = 4, .set = { SET(CELL, 8), SET(FAST, 1432) } },
	};
	unsigned int i, phase;

	for (i = 0; i < ARRAY_SIZE(plans); i++) {
		struct scene *scene = scene_run(&plans[i]);

		for (phase = 0; phase < 10; phase++) {
			scene_scribble(scene);
			ASSERT_FALSE(scene_equal(scene));
			/* A cycle until the next turn, and the way round. */
			ercnet_sim_run(scene->sim, 11400 * US);
			ASSERT_TRUE(scene_equal(scene))
			TH_LOG("plan %u", i);
		}
		ercnet_sim_run(scene->sim, SECOND);
		EXPECT_TRUE(scene_healthy(scene));
		EXPECT_EQ(0, scene_lost(scene));
		EXPECT_EQ(0, scene_counter(scene, ERCNET_C_TOKENS_REPEATED));
		EXPECT_EQ(0, scene_counter(scene, ERCNET_C_MALFORMED));
		scene_free(scene);
	}
}

TEST(one_node_runs_alone_and_quietly)
{
	struct scene *scene = SCENE(.nodes = 1, .set = { SET(CYCLE, 0) });
	struct ercnet_sim_stats stats = measure(scene, SECOND);

	EXPECT_EQ(ERCNET_STATE_RUNNING, ercnet_sim_status(scene->at[0]).state);
	EXPECT_EQ(10 * MS, stats.period_ns.min);
	EXPECT_LT(stats.wire_ns, MS);
	scene_free(scene);
}

TEST(the_lowest_of_those_that_start_together_manages)
{
	struct scene *scene = SCENE(.nodes = 8, .shuffled = true, .seed = 3);

	EXPECT_EQ(1, scene_node(scene, scene_manager(scene)));
	EXPECT_EQ(0xff, ercnet_sim_status(scene->at[5]).members);
	scene_free(scene);
}

TEST(a_paced_cycle_is_exact)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { FAST_15, SLOW_9,
							 SET(CYCLE, 2 * MS) });
	struct ercnet_sim_stats stats = measure(scene, SECOND);

	EXPECT_EQ(2 * MS, stats.period_ns.min);
	EXPECT_EQ(2 * MS, stats.period_ns.max);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_OVERRUNS));
	scene_free(scene);
}

TEST(rounds_missed_in_a_stall_are_made_up_and_counted)
{
	struct scene *scene = SCENE(.nodes = 3,
				    .set = { SET(FAST, 128), SET(CYCLE, MS) });
	u32 round = ercnet_sim_status(scene->at[0]).round;

	ercnet_sim_stall(scene->at[1], 8 * MS);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(round + 1000, ercnet_sim_status(scene->at[0]).round);
	EXPECT_GT(ercnet_sim_counter(scene->at[2], ERCNET_C_OVERRUNS), 5);
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST(a_cycle_that_the_forwarding_cannot_hold_is_diagnosed)
{
	struct scene *scene = SCENE(.nodes = 4,
				    .set = { FAST_15, SLOW_9, SET(CYCLE, MS) });

	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 2), OVERRUN));
	scene_free(scene);
}

TEST(the_papers_workload_takes_190_us_of_wire_a_turn)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { FAST_15, SLOW_9, RED,
							 SET(CYCLE, 0) });
	struct ercnet_sim_stats stats = measure(scene, SECOND);

	TH_LOG("%.1f us", (double)stats.wire_ns / (double)stats.turns / US);
	EXPECT_LE(stats.wire_ns / stats.turns, 190 * US);
	EXPECT_GE(stats.wire_ns / stats.turns, 178 * US);
	scene_free(scene);
}

TEST(sixty_four_nodes_of_8_kb_take_45_5_ms_a_round)
{
	struct scene *scene = SCENE(.nodes = 64, .set = { RED, SET(CYCLE, 0) });
	struct ercnet_sim_stats stats;

	scene_scribble(scene);
	stats = measure(scene, 500 * MS);
	EXPECT_FIGURES("README.md", "# ms a round; Ethernet's floor",
		       (double)stats.round_ns.max / MS);
	EXPECT_LE(stats.round_ns.max, 45500 * US);
	EXPECT_GE(stats.round_ns.min, 43100 * US);
	EXPECT_TRUE(scene_equal(scene));
	scene_free(scene);
}

TEST(the_manual_has_the_constants_of_the_bounds)
{
	const u32 kick_bytes = ercnet_wire_bytes(ERCNET_RED_KICK_LEN) +
			       ercnet_wire_bytes(ERCNET_RED_ANSWER_LEN);
	const double frame_kb =
		(ERCNET_FRAME_MAX - ERCNET_HEADER_LEN - ERCNET_AREA_HEAD) /
		1024.0;
	const double cable_us = (double)ERCNET_CABLE_NS / US;
	struct ercnet_config config;
	struct ercnet_model model;
	double hop_us;

	ercnet_config_init(&config);
	ercnet_model_from_config(&model, &config);
	EXPECT_FIGURES("docs/faults.md", "# us with the defaults",
		       (double)ercnet_hop_ns(&model, ERCNET_FRAME_MAX) / US);
	model.cut_through = true;
	hop_us = (double)ercnet_hop_ns(&model, ERCNET_FRAME_MAX) / US;
	EXPECT_FIGURES("docs/faults.md", "# us at most with REDs", hop_us);
	EXPECT_FIGURES("docs/timing.md", "| REDs | # us | `turnaround` + # us",
		       hop_us,
		       (double)(ERCNET_CABLE_NS + ERCNET_RED_ACCESS_NS) / US);
	EXPECT_FIGURES(
		"docs/timing.md",
		"`forward_delay` + # us | The longer of hop and `turnaround` + # us",
		cable_us, cable_us);
	EXPECT_FIGURES("docs/timing.md", "| hop + `turnaround` + # us",
		       cable_us);
	EXPECT_FIGURES(
		"docs/timing.md",
		"A frame costs # bytes besides its sections, and the token #",
		ERCNET_FRAME_COST, ERCNET_TOKEN_LEN);
	EXPECT_FIGURES("docs/timing.md", "notices of # bytes (# with",
		       ercnet_wire_bytes(ERCNET_NOTICE_LEN),
		       ercnet_wire_bytes(ERCNET_NOTICE_MAX));
	EXPECT_FIGURES("docs/timing.md", "At least # bytes are spare",
		       ERCNET_BULK_MIN);
	EXPECT_FIGURES("docs/timing.md", "a turn and add up to # us",
		       (double)ercnet_wire_ns(&model, kick_bytes) / US);
	EXPECT_FIGURES("docs/timing.md",
		       "loses # % of its frames spoils half the copies of # kB",
		       0.5, log(0.5) / log(1 - 0.005) * frame_kb);
}

TEST(slow_cells_are_spread_evenly)
{
	struct scene *scene = SCENE(.nodes = 2,
				    .set = { RED, SET(FAST, 0), SET(SLOW, 7040),
					     SET(SLOW_EVERY, 10) });
	struct ercnet_sim_stats stats = measure(scene, SECOND);

	/* 55 cells go as 6 or 5 a turn; a round may also have a notice. */
	EXPECT_LE(stats.round_ns.max - stats.round_ns.min, (2 * 11 + 23) * US);
	EXPECT_LE(ercnet_sim_gap_ns(scene->at[0], 2, ERCNET_AREA_SLOW),
		  101 * MS);
	EXPECT_GE(ercnet_sim_gap_ns(scene->at[0], 2, ERCNET_AREA_SLOW),
		  99 * MS);
	scene_free(scene);
}

TEST(a_memory_of_16_mb_converges)
{
	const u64 half = 8 << 20;
	struct scene *scene = SCENE_NEW(.one_channel = true,
					.set = { SET(MEMORY, 2 * half),
						 SET(SIZE, half),
						 SET(WRITERS, 1) });

	scene_add(scene, 1, NULL);
	scene_add(scene, 2,
		  (struct scene_setting[]){
			  SET(OFFSET, half), SET(SLOW, half / 2), { 0 } });
	ASSERT_TRUE(scene_start(scene, 2));
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 14 * SECOND);
	EXPECT_TRUE(scene_equal(scene));
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_TOKENS_RECOVERED));
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

static u64 lossy_digest(u64 seed)
{
	struct scene *scene = SCENE(.nodes = 4, .seed = seed,
				    .one_channel = true);
	u64 digest;

	scene_spoil(scene, A, &(struct ercnet_sim_faults){ .loss_ppm = 20000 });
	digest = measure(scene, 2 * SECOND).round_ns.sum + scene_lost(scene);
	scene_free(scene);
	return digest;
}

TEST(a_seed_repeats_its_run)
{
	EXPECT_EQ(lossy_digest(7), lossy_digest(7));
	EXPECT_NE(lossy_digest(7), lossy_digest(8));
}

TEST(a_million_records_stay_whole_and_in_order_under_loss)
{
	struct scene *scene = SCENE(.nodes = 4, .one_channel = true,
				    .records = true,
				    .set = { SET(FAST, 1536), SET(CYCLE, 0),
					     SET(TOKEN_TIMEOUT, 2 * MS) });

	scene_spoil(scene, A, &(struct ercnet_sim_faults){ .loss_ppm = 10000 });
	while (scene->checked < 1000000 &&
	       ercnet_sim_now(scene->sim) < 1000 * SECOND)
		ercnet_sim_run(scene->sim, SECOND);
	EXPECT_GE(scene->checked, 1000000);
	EXPECT_GT(scene_lost(scene), 10000);
	EXPECT_EQ(0, scene->torn);
	EXPECT_EQ(0, scene->regressed);
	scene_free(scene);
}

TEST(counters_wrap_unnoticed)
{
	struct scene *scene =
		SCENE(.nodes = 3, .records = true,
		      .set = { FAST_15, SLOW_9, SET(FIRST_ROUND, -60U) });

	ASSERT_GT(ercnet_sim_status(scene->at[1]).round, -60U);
	ercnet_sim_run(scene->sim, 3 * SECOND);
	EXPECT_LT(ercnet_sim_status(scene->at[1]).round, 300);
	EXPECT_LE(scene_gap_ns(scene), 10200 * US);
	EXPECT_EQ(0, scene_lost(scene) + scene->torn + scene->regressed);
	scene_free(scene);
}

TEST(a_stray_store_is_repaired_and_does_not_spread)
{
	struct scene *scene = SCENE(.nodes = 3);
	u8 *memory = ercnet_sim_map(scene->at[0])->memory;

	memset(memory + 8192, 0x55, 100000);
	ercnet_sim_run(scene->sim, 11 * MS);
	EXPECT_EQ(0, memory[8192]);
	EXPECT_EQ(0, ercnet_sim_map(scene->at[1])->memory[8192]);
	EXPECT_EQ(0, ercnet_sim_map(scene->at[1])->memory[50000]);
	EXPECT_TRUE(scene_equal(scene));
	scene_free(scene);
}

TEST(garbage_in_the_status_words_is_restored_and_reported)
{
	struct scene *scene = SCENE(.nodes = 3);
	const struct ercnet_map *map = ercnet_sim_map(scene->at[1]);
	struct ercnet_map again;
	u32 i;

	for (i = map->layout.memory_size; i < map->layout.total_size; i++)
		map->memory[i] = (u8)ercnet_sim_random(scene->sim, 256);
	ercnet_sim_run(scene->sim, 100 * MS);
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 12 * MS);

	EXPECT_TRUE(scene_equal(scene));
	EXPECT_EQ(0, ercnet_map_attach(&again, map->memory,
				       map->layout.total_size));
	EXPECT_EQ(7, map->shared->members);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 1), MAPPING, .node = 2));
	scene_free(scene);
}

TEST(a_node_joins_and_leaves_without_holding_the_others_up)
{
	struct scene *scene = SCENE_NEW(.nodes = 4,
					.set = { BUS, FAST_15, SLOW_9 });
	unsigned int i;

	ASSERT_TRUE(scene_start(scene, 3));
	ercnet_sim_start(scene->at[3]);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, 40 * MS));

	/* The manager goes too. */
	for (i = 0; i < 4; i += 3) {
		ercnet_sim_stop(scene->at[i]);
		ercnet_sim_run(scene->sim, SECOND);
		EXPECT_EQ(ERCNET_OWNER_LEFT,
			  ercnet_sim_map(scene->at[1])->shared->owner[i]);
	}
	EXPECT_EQ(0x6, ercnet_sim_status(scene->at[2]).members);
	EXPECT_LE(scene_gap_ns(scene), 11 * MS);
	EXPECT_TRUE(scene_healthy(scene));
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_EVICTIONS));
	scene_free(scene);
}

TEST(a_newcomer_adopts_the_rules_of_the_ring_and_says_so)
{
	struct scene *scene = SCENE_NEW(.nodes = 2,
					.set = { SET(CYCLE, 5 * MS) });
	struct ercnet_sim_stats stats;

	scene_add(scene, 3,
		  (struct scene_setting[]){
			  SET(CYCLE, 50 * MS), SET(WATCHDOG, SECOND), { 0 } });
	ASSERT_TRUE(scene_start(scene, 2));
	ercnet_sim_start(scene->at[2]);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, SECOND));
	EXPECT_EQ(2, scene->logged[2][ERCNET_LOG_SETTING]);

	/* They hold when it is the manager, too. */
	ercnet_sim_stop(scene->at[0]);
	ercnet_sim_stop(scene->at[1]);
	ercnet_sim_run(scene->sim, SECOND);
	stats = measure(scene, SECOND);
	EXPECT_EQ(5 * MS, stats.period_ns.max);
	scene_free(scene);
}

TEST(cells_change_while_the_ring_runs)
{
	struct scene *scene = SCENE(.nodes = 3, .set = { FAST_15, SLOW_9,
							 SET(CYCLE, 5 * MS) });
	struct ercnet_sim_station *third = scene->at[2];

	EXPECT_EQ(-EADDRINUSE, ercnet_sim_set(third, ERCNET_S_OFFSET, 4096));
	EXPECT_EQ(-EINVAL, ercnet_sim_set(third, ERCNET_S_FAST, 16384));
	EXPECT_EQ(-EOPNOTSUPP, ercnet_sim_set(third, ERCNET_S_CELL, 64));
	ASSERT_EQ(0, ercnet_sim_set(third, ERCNET_S_SIZE, 131072));
	EXPECT_EQ(-ENOSPC, ercnet_sim_set(third, ERCNET_S_FAST, 100000));
	ASSERT_EQ(0, ercnet_sim_set(third, ERCNET_S_FAST, 16384));
	ercnet_sim_run(scene->sim, US);
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 60 * MS);

	EXPECT_TRUE(scene_equal(scene));
	EXPECT_EQ(16384, ercnet_sim_map(scene->at[0])->areas[4].meta[0].size);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_TOKENS_REPEATED));
	scene_free(scene);
}

TEST(an_area_that_was_empty_for_a_while_has_lost_no_updates)
{
	struct scene *scene = SCENE(.nodes = 2, .set = { FAST_15 });

	ASSERT_EQ(0, ercnet_sim_set(scene->at[1], ERCNET_S_FAST, 0));
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_EQ(0, ercnet_sim_set(scene->at[1], ERCNET_S_FAST, 128));
	ercnet_sim_run(scene->sim, 20 * MS);
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 20 * MS);
	EXPECT_TRUE(scene_equal(scene));
	EXPECT_EQ(0, scene_lost(scene));
	scene_free(scene);
}

TEST(of_two_that_claim_one_place_at_once_only_one_stays)
{
	struct scene *scene = SCENE(.nodes = 3);
	unsigned int refused = 0, i;

	ASSERT_EQ(0, ercnet_sim_set(scene->at[1], ERCNET_S_OFFSET, 65536));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[2], ERCNET_S_OFFSET, 65536));
	ercnet_sim_run(scene->sim, 2 * SECOND);
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 20 * MS);
	for (i = 0; i < 3; i++)
		refused += ercnet_sim_status(scene->at[i]).state ==
			   ERCNET_STATE_REFUSED;
	EXPECT_EQ(1, refused);
	EXPECT_TRUE(scene_equal(scene));
	scene_free(scene);
}

TEST(rules_change_on_all_nodes_together)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { FAST_15, SLOW_9 });
	struct ercnet_sim_stats stats;
	unsigned int i;

	EXPECT_EQ(-ENOSPC,
		  ercnet_sim_set(scene->at[2], ERCNET_S_CYCLE, 500 * US));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[2], ERCNET_S_CYCLE, 4 * MS));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[2], ERCNET_S_REDUNDANCY,
				    ERCNET_REDUNDANCY_STANDBY));
	ercnet_sim_run(scene->sim, 11 * MS);
	for (i = 0; i < 4; i++)
		EXPECT_EQ(2, scene->logged[i][ERCNET_LOG_SETTING]);

	ercnet_sim_run(scene->sim, 200 * MS);
	stats = measure(scene, SECOND);
	EXPECT_EQ(4 * MS, stats.period_ns.max);
	EXPECT_EQ(1 << A, ercnet_sim_status(scene->at[3]).channels);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_LOST_UPDATES));
	scene_free(scene);
}

TEST_HARNESS_MAIN
