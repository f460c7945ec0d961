// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Cuts, deaths, stalls and loss: what each costs, against docs/faults.md. */
#include <stdlib.h>

#include "figures.h"
#include "kselftest_harness.h"
#include "scene.h"

#define STANDBY SET(REDUNDANCY, ERCNET_REDUNDANCY_STANDBY)
#define TIMEOUT_NS (600 * US)

FIXTURE(cuts)
{
	struct scene *scene;
};

FIXTURE_VARIANT(cuts)
{
	unsigned int nodes;
	bool shuffled;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(cuts, 2) { .nodes = 2 };
FIXTURE_VARIANT_ADD(cuts, 2_shuffled) { .nodes = 2, .shuffled = true };
FIXTURE_VARIANT_ADD(cuts, 3) { .nodes = 3 };
FIXTURE_VARIANT_ADD(cuts, 3_shuffled) { .nodes = 3, .shuffled = true };
FIXTURE_VARIANT_ADD(cuts, 8) { .nodes = 8 };
FIXTURE_VARIANT_ADD(cuts, 8_shuffled) { .nodes = 8, .shuffled = true };
FIXTURE_VARIANT_ADD(cuts, 64) { .nodes = 64 };
FIXTURE_VARIANT_ADD(cuts, 64_shuffled) { .nodes = 64, .shuffled = true };
/* clang-format on */

FIXTURE_SETUP(cuts)
{
	self->scene =
		SCENE(.nodes = variant->nodes, .shuffled = variant->shuffled,
		      .seed = 5,
		      .set = { RED, SET(TOKEN_TIMEOUT, TIMEOUT_NS),
			       SET(WATCHDOG, 50 * MS), SET(CYCLE, 12 * MS),
			       SET(FAST, variant->nodes < 64 ? 2176 : 128) });
}

FIXTURE_TEARDOWN(cuts)
{
	scene_free(self->scene);
}

/* Of 64 cables, soak_cuts.sh cuts each; otherwise every sixteenth is enough. */
static unsigned int stride(const struct scene *scene)
{
	return scene->count == 64 && !getenv("ERCNET_EVERY_CUT") ? 16 : 1;
}

static bool located(struct scene *scene, unsigned int at, unsigned int cable,
		    unsigned int channels)
{
	const struct scene_report *report = scene_diagnose(scene, at);
	u8 west = scene_node(scene, cable);
	u8 east = scene_node(scene, scene_next(scene, cable));

	return report->count == ercnet_popcount(channels) &&
	       REPORTED(report, LINK, .channel = A, .other = west,
			.node = east) == (channels & 1) &&
	       REPORTED(report, LINK, .channel = B, .other = east,
			.node = west) == channels >> 1;
}

static bool located_everywhere(struct scene *scene, unsigned int cable,
			       unsigned int channels)
{
	unsigned int at;

	for (at = 0; at < scene->count; at++)
		if (!located(scene, at, cable, channels))
			return false;
	return true;
}

TEST_F_TIMEOUT(cuts, lose_nothing_in_parallel_and_are_located, 900)
{
	struct scene *scene = self->scene;
	u64 recovered = scene_counter(scene, ERCNET_C_TOKENS_RECOVERED);
	unsigned int cable, channels, step;

	for (channels = 1; channels <= 3; channels++) {
		for (cable = 0; cable < scene->count; cable += stride(scene)) {
			scene_cut(scene, cable, channels, true);
			for (step = 0; step < 50; step++) {
				ercnet_sim_run(scene->sim, 10 * MS + 7 * US);
				if (located_everywhere(scene, cable, channels))
					break;
			}
			ASSERT_LT(step, 50)
			TH_LOG("cable %u, channels %u", cable, channels);
			scene_cut(scene, cable, channels, false);
			/* Two cuts must not meet the same frame. */
			ercnet_sim_run(scene->sim, MS);
		}
	}
	EXPECT_EQ(0, scene_lost(scene));
	EXPECT_LT(scene_gap_ns(scene), 18 * MS);
	EXPECT_EQ(recovered, scene_counter(scene, ERCNET_C_TOKENS_RECOVERED));
}

TEST_F_TIMEOUT(cuts, cost_standby_under_10_ms_and_a_round, 900)
{
	struct scene *scene = self->scene;
	unsigned int cable, channels;

	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_REDUNDANCY,
				    ERCNET_REDUNDANCY_STANDBY));
	for (cable = 0; cable < scene->count; cable += stride(scene)) {
		for (channels = 1; channels <= 3; channels++) {
			u64 before = 0;
			u8 used;

			do {
				ercnet_sim_run(scene->sim, 12 * MS + 997 * US);
				used = ercnet_sim_status(scene->at[0]).channels;
			} while (used == 3 && ++before < 50);
			ASSERT_NE(3, used);
			ercnet_sim_run(scene->sim, 12 * MS);

			/* The channel in use, alone or with the other; or not. */
			scene_cut(scene, cable, channels, true);
			ercnet_sim_run(scene->sim, 10 * MS + 12 * MS);
			scene_scribble(scene);
			ercnet_sim_run(scene->sim, 13 * MS + 3 * 12 * MS / 2);
			ASSERT_TRUE(scene_equal(scene));
			EXPECT_EQ(channels == 3 ? 3 : 3 & ~channels,
				  ercnet_sim_status(scene->at[0]).channels);
			scene_cut(scene, cable, channels, false);
		}
	}
	/* An update that the cut took comes again in the next round. */
	TH_LOG("longest gap %.2f ms", (double)scene_gap_ns(scene) / MS);
	if (variant->nodes >= 8 && !variant->shuffled)
		EXPECT_FIGURES("docs/faults.md",
			       variant->nodes == 8 ? "# ms at 8 nodes" :
						     "# ms at 64",
			       (double)scene_gap_ns(scene) / MS);
	EXPECT_LE(scene_gap_ns(scene), 12 * MS + 10 * MS + 12 * MS);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_EVICTIONS));
	EXPECT_EQ(1, scene_node(scene, scene_manager(scene)));
}

/* Kills each node at each of many moments, and returns the worst added gap. */
static u64 cost_of_death(struct scene_plan plan, bool unplug)
{
	unsigned int victim, moment;
	u64 worst_ns = 0;

	for (victim = 0; victim < plan.nodes; victim++) {
		for (moment = 0; moment < 12; moment++) {
			struct scene *scene = scene_run(&plan);
			u64 usual_ns;

			ercnet_sim_run(scene->sim,
				       110 * MS + moment * 171 * US);
			usual_ns = scene_gap_ns(scene);
			ercnet_sim_kill(scene->at[victim]);
			scene_cut(scene, victim, 3, unplug);
			scene_cut(scene, (victim + plan.nodes - 1) % plan.nodes,
				  3, unplug);
			ercnet_sim_run(scene->sim, 70 * MS);

			worst_ns = ercnet_max(worst_ns,
					      ercnet_excess(scene_gap_ns(scene),
							    usual_ns));
			if (scene_counter(scene, ERCNET_C_EVICTIONS) !=
			    plan.nodes - 1)
				worst_ns = ERCNET_NEVER;
			scene_free(scene);
		}
	}
	return worst_ns;
}

TEST(with_reds_a_death_among_eight_costs_one_timeout)
{
	unsigned int variant;
	u64 worst_ns = 0;

	for (variant = 0; variant < 4; variant++) {
		const struct scene_plan plan = {
			.nodes = 8,
			.shuffled = variant & 1,
			.set = { RED, SET(TOKEN_TIMEOUT, TIMEOUT_NS),
				 SET(WATCHDOG, 50 * MS), FAST_15, SLOW_9,
				 SET(MESSAGE_QUEUE, 0), SET(WRITERS, 1),
				 SET(CYCLE, variant & 2 ? 2 * MS : 0) },
		};
		u64 cost_ns = cost_of_death(plan, variant == 1 || variant == 2);

		TH_LOG("%.2f ms", (double)cost_ns / MS);
		EXPECT_GE(cost_ns, TIMEOUT_NS / 2);
		worst_ns = ercnet_max(worst_ns, cost_ns);
	}
	EXPECT_FIGURES("docs/faults.md", "At most # ms added",
		       (double)worst_ns / MS);
	EXPECT_FIGURES("README.md", "Adds # ms, once", (double)worst_ns / MS);
}

TEST(with_software_forwarding_a_death_costs_one_timeout_too)
{
	const struct scene_plan plan = {
		.nodes = 4,
		.set = { FAST_15, SLOW_9, SET(CYCLE, 2 * MS),
			 SET(TOKEN_TIMEOUT, 3 * MS), SET(WATCHDOG, 50 * MS) },
	};

	/* The timeout, and the longer way round the gap for token and data. */
	EXPECT_LE(cost_of_death(plan, false),
		  3 * MS + 2 * 3 * 134 * US + 200 * US);
}

TEST(a_stall_shorter_than_the_watchdog_evicts_nobody)
{
	unsigned int one_channel, victim;

	for (one_channel = 0; one_channel < 2; one_channel++) {
		struct scene *scene = SCENE(.nodes = 5, .records = true,
					    .one_channel = one_channel,
					    .set = { FAST_15, SLOW_9 });

		for (victim = 0; victim < 20; victim++) {
			ercnet_sim_stall(scene->at[victim % 5],
					 (5 + victim * victim) * MS);
			ercnet_sim_run(scene->sim, 401 * MS);
			EXPECT_TRUE(ercnet_sim_form(scene->sim, 50 * MS));
		}
		EXPECT_EQ(0, scene_counter(scene, ERCNET_C_EVICTIONS));
		EXPECT_EQ(0, scene->torn + scene->regressed);
		scene_free(scene);
	}
}

TEST(a_holder_that_stalls_past_the_watchdog_comes_back_harmlessly)
{
	struct scene *scene = SCENE(.nodes = 4, .records = true,
				    .set = { FAST_15, SLOW_9 });
	u32 cycles;

	ercnet_sim_run(scene->sim, 5 * MS);
	ercnet_sim_stall(scene->at[0], 2 * SECOND);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(0xe, ercnet_sim_status(scene->at[2]).members);
	EXPECT_EQ(ERCNET_OWNER_FAULTY,
		  ercnet_sim_map(scene->at[2])->shared->owner[0]);
	EXPECT_LT(ercnet_sim_map(scene->at[0])->shared->valid_until_ns,
		  ercnet_sim_clock(scene->at[0]));

	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, 700 * MS));
	EXPECT_EQ(1, scene->logged[2][ERCNET_LOG_REBORN]);
	EXPECT_EQ(1, scene_manager(scene));
	EXPECT_LE(ercnet_sim_gap_ns(scene->at[2], 4, ERCNET_AREA_FAST),
		  31 * MS);

	cycles = ercnet_sim_map(scene->at[3])->shared->cycles;
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(cycles + 100, ercnet_sim_map(scene->at[3])->shared->cycles);
	EXPECT_EQ(0, scene->torn + scene->regressed);
	scene_free(scene);
}

TEST(a_manager_that_comes_back_to_its_old_epoch_uses_no_round_twice)
{
	struct scene *scene =
		SCENE(.nodes = 3,
		      .set = { TINY, ON_A_BUS, SET(WATCHDOG, 5 * SECOND) },
		      .one_channel = true);
	struct ercnet_status first, between, second;

	/* It counts on alone, while the others' new ring stands still. */
	scene_unplug(scene->at[0], true);
	ercnet_sim_run(scene->sim, 200 * MS);
	ercnet_sim_stall(scene->at[1], SECOND);
	ercnet_sim_stall(scene->at[2], SECOND);
	ercnet_sim_run(scene->sim, SECOND + 100 * MS);
	first = ercnet_sim_status(scene->at[0]);
	ASSERT_EQ(1, first.manager);

	scene_unplug(scene->at[0], false);
	ercnet_sim_run(scene->sim, 100 * MS);
	between = ercnet_sim_status(scene->at[0]);
	ASSERT_EQ(2, between.manager);
	ASSERT_GT(first.round, between.round + 50);

	ercnet_sim_kill(scene->at[1]);
	ercnet_sim_kill(scene->at[2]);
	ercnet_sim_run(scene->sim, 200 * MS);
	second = ercnet_sim_status(scene->at[0]);
	ASSERT_EQ(1, second.manager);
	/* It hears nobody, so it ranks below the ring that it has lost. */
	EXPECT_EQ(between.epoch - 1, second.epoch);
	EXPECT_EQ(first.epoch, second.epoch);
	EXPECT_LT(first.round, second.round);
	scene_free(scene);
}

TEST(a_hundred_restarts_never_hold_the_others_beyond_a_timeout)
{
	struct scene *scene = SCENE(.nodes = 4, .records = true,
				    .set = { FAST_15, SLOW_9 });
	unsigned int i;

	for (i = 0; i < 100; i++) {
		ercnet_sim_kill(scene->at[0]);
		ercnet_sim_run(scene->sim,
			       ercnet_sim_random(scene->sim, 30 * MS));
		ercnet_sim_start(scene->at[0]);
		ASSERT_TRUE(ercnet_sim_form(scene->sim, 250 * MS))
		TH_LOG("restart %u", i);
		ercnet_sim_run(scene->sim,
			       ercnet_sim_random(scene->sim, 30 * MS));
	}
	EXPECT_LE(ercnet_sim_gap_ns(scene->at[2], 4, ERCNET_AREA_FAST),
		  32 * MS);
	EXPECT_EQ(0, scene->torn + scene->regressed);
	scene_free(scene);
}

TEST(a_lost_token_is_repeated_and_passes_nobody_over)
{
	struct scene *scene = SCENE(.nodes = 4, .one_channel = true);
	const u32 *cycles = &ercnet_sim_map(scene->at[3])->shared->cycles;
	u32 before = *cycles;

	/* The round's last token, on its way to the manager. */
	while (*cycles == before)
		ercnet_sim_run(scene->sim, 10 * US);
	scene_cut(scene, 3, 1, true);
	ercnet_sim_run(scene->sim, 2 * MS);
	scene_cut(scene, 3, 1, false);
	ercnet_sim_run(scene->sim, 100 * MS);

	EXPECT_GE(scene_counter(scene, ERCNET_C_TOKENS_REPEATED), 1);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_TOKENS_RECOVERED));
	EXPECT_LE(scene_gap_ns(scene), 31 * MS);
	scene_free(scene);
}

TEST(tokens_are_not_repeated_where_the_answer_is_always_late)
{
	struct scene *scene = SCENE(.nodes = 12, .one_channel = true,
				    .set = { SET(FAST, 1408), SET(CYCLE, 0),
					     SET(TOKEN_TIMEOUT, MS) });
	u64 repeated = scene_counter(scene, ERCNET_C_TOKENS_REPEATED);

	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_GT(repeated, 0);
	EXPECT_EQ(repeated, scene_counter(scene, ERCNET_C_TOKENS_REPEATED));
	EXPECT_EQ(0, scene_lost(scene));
	scene_free(scene);
}

TEST(doubled_frames_make_no_second_token)
{
	struct scene *scene =
		SCENE(.nodes = 4, .records = true,
		      .set = { FAST_15, SLOW_9,
			       SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS) });
	u32 cycles = ercnet_sim_map(scene->at[2])->shared->cycles;

	scene_spoil(scene, A,
		    &(struct ercnet_sim_faults){ .duplicate_ppm = 500000,
						 .delay_ppm = 300000,
						 .delay_ns = 30 * MS });
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(cycles + 100, ercnet_sim_map(scene->at[2])->shared->cycles);
	EXPECT_EQ(0, scene_lost(scene) + scene->torn + scene->regressed);
	scene_free(scene);
}

TEST(any_trouble_on_one_channel_costs_nothing)
{
	struct scene *scene = SCENE(.nodes = 6, .records = true,
				    .shuffled = true,
				    .set = { FAST_15, SLOW_9 });

	scene_spoil(scene, A,
		    &(struct ercnet_sim_faults){ .loss_ppm = 100000,
						 .corrupt_ppm = 50000,
						 .delay_ppm = 200000,
						 .delay_ns = 25 * MS });
	ercnet_sim_run(scene->sim, 20 * SECOND);
	EXPECT_GT(scene_counter(scene, ERCNET_C_MALFORMED), 1000);
	EXPECT_EQ(0, scene_lost(scene));
	EXPECT_EQ(0, scene->torn + scene->regressed);
	scene_free(scene);
}

TEST(standby_switches_on_a_bus_too)
{
	struct scene *scene =
		SCENE(.nodes = 4,
		      .set = { FAST_15, SLOW_9, STANDBY,
			       SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS) });

	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_EQ(1 << A, ercnet_sim_status(scene->at[0]).channels);
	ercnet_sim_out(scene->at[2], A)->cut = true;
	ercnet_sim_in(scene->at[2], A)->cut = true;
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(1 << B, ercnet_sim_status(scene->at[0]).channels);
	EXPECT_LE(scene_gap_ns(scene), 31 * MS);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 0), LINK, .node = 3));
	scene_free(scene);
}

TEST(a_split_ring_runs_in_parts_says_so_and_merges)
{
	struct scene *scene = SCENE(.nodes = 7, .records = true,
				    .set = { FAST_15, SLOW_9 });
	unsigned int i;

	scene_cut(scene, 1, 3, true);
	scene_cut(scene, 4, 3, true);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	for (i = 0; i < 7; i++) {
		EXPECT_EQ(i >= 2 && i <= 4 ? 0x1c : 0x63,
			  ercnet_sim_status(scene->at[i]).members);
		EXPECT_EQ(1, REPORTED(scene_diagnose(scene, i), SPLIT));
		EXPECT_EQ(1, scene->logged[i][ERCNET_LOG_SPLIT]);
	}
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 3), LINK, .channel = A,
			      .other = 2, .node = 3));

	scene_cut(scene, 1, 3, false);
	EXPECT_TRUE(ercnet_sim_form(scene->sim, 250 * MS));
	EXPECT_EQ(0, scene_manager(scene));
	scene_cut(scene, 4, 3, false);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_TRUE(scene_healthy(scene));
	EXPECT_EQ(0, scene->torn + scene->regressed);
	scene_free(scene);
}

TEST(a_ring_that_was_split_for_long_merges_and_keeps_its_order)
{
	struct scene *scene = SCENE(.nodes = 4, .records = true,
				    .set = { SET(FAST, 128), SET(SLOW, 128) });
	u64 checked;

	/* Longer than a node trusts what it knows of another's counters. */
	scene_cut(scene, 1, 3, true);
	scene_cut(scene, 3, 3, true);
	ercnet_sim_run(scene->sim, 150 * SECOND);
	scene_cut(scene, 1, 3, false);
	scene_cut(scene, 3, 3, false);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, SECOND));

	checked = scene->checked;
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_LE(checked + 4 * 3 * 115ULL, scene->checked);
	EXPECT_EQ(0, scene->torn + scene->regressed);
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST(a_loose_plug_loses_nothing_however_fast_it_rattles)
{
	struct scene *scene = SCENE(.nodes = 5, .records = true,
				    .set = { SET(FAST, 2176) });
	u64 pause_ns;
	unsigned int i;

	for (pause_ns = 30 * US; pause_ns < SECOND; pause_ns *= 3) {
		for (i = 0; i < 40; i++) {
			scene_cut(scene, 2, 3, !(i & 1));
			ercnet_sim_run(scene->sim, pause_ns);
		}
	}
	EXPECT_EQ(0, scene_lost(scene) + scene->torn + scene->regressed);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_TOKENS_RECOVERED));
	scene_free(scene);
}

TEST_HARNESS_MAIN
