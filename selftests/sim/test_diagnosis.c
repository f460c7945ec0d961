// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the nodes say about faults other than a plain cut under way. */
#include "figures.h"
#include "kselftest_harness.h"
#include "proto/text.h"
#include "scene.h"

#define SMALL SET(FAST, 2176)

TEST(a_cable_that_never_worked_is_located)
{
	unsigned int red, cable, channels, at;

	for (channels = 1; channels <= 3; channels++) {
		for (cable = 0; cable < 10; cable++) {
			struct scene *scene;
			u8 west, east;

			red = cable / 5;
			scene = SCENE_NEW(.nodes = 5, .shuffled = true,
					  .set = { SMALL,
						   SET(FORWARDING, red) });
			west = scene_node(scene, cable % 5);
			east = scene_node(scene, scene_next(scene, cable % 5));
			ercnet_sim_cable(scene->sim);
			scene_cut(scene, cable % 5, channels, true);
			ASSERT_TRUE(scene_start(scene, 5));
			ercnet_sim_run(scene->sim, 500 * MS);

			for (at = 0; at < 5; at++) {
				const struct scene_report *report =
					scene_diagnose(scene, at);

				EXPECT_EQ(ercnet_popcount(channels),
					  report->count);
				EXPECT_EQ(channels & 1,
					  REPORTED(report, LINK, .channel = A,
						   .other = west,
						   .node = east));
				EXPECT_EQ(channels >> 1,
					  REPORTED(report, LINK, .channel = B,
						   .other = east,
						   .node = west));
			}
			scene_free(scene);
		}
	}
}

TEST(a_dead_node_is_named_and_its_cables_are_not)
{
	unsigned int red, at;

	for (red = 0; red < 2; red++) {
		struct scene *scene =
			SCENE(.nodes = 5,
			      .set = { SMALL, SET(FORWARDING, red) });

		ercnet_sim_kill(scene->at[2]);
		ercnet_sim_run(scene->sim, SECOND);
		for (at = 0; at < 5; at += 1 + (at == 1)) {
			EXPECT_EQ(1, scene_diagnose(scene, at)->count);
			EXPECT_EQ(1, REPORTED(scene_diagnose(scene, at), NODE,
					      .node = 3,
					      .cause = ERCNET_OWNER_FAULTY));
			EXPECT_EQ(1, scene->logged[at][ERCNET_LOG_FAULTY]);
			EXPECT_EQ(0, scene->logged[at][ERCNET_LOG_LINK_DOWN]);
		}
		EXPECT_FALSE(
			ercnet_core_healthy(ercnet_sim_core(scene->at[0])));

		ercnet_sim_start(scene->at[2]);
		ercnet_sim_run(scene->sim, 500 * MS);
		EXPECT_TRUE(scene_healthy(scene));
		EXPECT_TRUE(ercnet_core_healthy(ercnet_sim_core(scene->at[0])));
		scene_free(scene);
	}
}

/* Its neighbours' last reports still say that they hear nothing. */
TEST(no_cable_is_blamed_when_a_dead_node_comes_back)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { SMALL });
	unsigned int moment, at;

	for (moment = 0; moment < 20; moment++) {
		ercnet_sim_kill(scene->at[2]);
		ercnet_sim_run(scene->sim, SECOND + moment * 7 * MS);
		ercnet_sim_start(scene->at[2]);
		ercnet_sim_run(scene->sim, SECOND);
	}
	for (at = 0; at < 4; at++)
		EXPECT_EQ(0, scene->logged[at][ERCNET_LOG_LINK_DOWN]);
	scene_free(scene);
}

TEST(a_newcomer_learns_who_failed_before_it_came)
{
	struct scene *scene = SCENE_NEW(.nodes = 4, .set = { SMALL, RED });

	ASSERT_TRUE(scene_start(scene, 3));
	ercnet_sim_kill(scene->at[1]);
	ercnet_sim_run(scene->sim, SECOND);
	ercnet_sim_start(scene->at[3]);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 3), NODE, .node = 2,
			      .cause = ERCNET_OWNER_FAULTY));
	scene_free(scene);
}

TEST(a_listed_node_that_never_came_is_missed)
{
	struct scene *scene = SCENE(.nodes = 2, .set = { SET(EXPECTED, 0x13) });

	EXPECT_EQ(1, scene_diagnose(scene, 1)->count);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 1), NODE, .node = 5));
	scene_free(scene);
}

TEST(a_node_that_is_gone_for_good_can_be_forgotten_from_any_other)
{
	unsigned int asker;

	for (asker = 0; asker < 4; asker++) {
		struct scene *scene =
			SCENE(.nodes = 5, .seed = asker,
			      .set = { SMALL, RED, SET(EXPECTED, 0x3f) });
		struct ercnet_sim_station *station = scene->at[asker];

		EXPECT_EQ(-EBUSY, ercnet_sim_forget(station, 0x30));
		ercnet_sim_kill(scene->at[4]);
		ercnet_sim_run(scene->sim, SECOND);
		EXPECT_EQ(2, scene_diagnose(scene, 3 - asker)->count);

		/* The request and the decision are both lost at first. */
		ercnet_sim_out(station, A)->cut = true;
		ercnet_sim_out(station, B)->cut = true;
		ASSERT_EQ(0, ercnet_sim_forget(station, 0x30));
		ercnet_sim_run(scene->sim, 12 * MS);
		ercnet_sim_out(station, A)->cut = false;
		ercnet_sim_out(station, B)->cut = false;
		ercnet_sim_run(scene->sim, 5 * SECOND);
		EXPECT_TRUE(scene_healthy(scene));
		EXPECT_EQ(0x30, ercnet_sim_status(station).forgotten);
		EXPECT_EQ(ERCNET_OWNER_LEFT,
			  ercnet_sim_map(station)->shared->owner[4]);
		EXPECT_EQ(2, scene->logged[3 - asker][ERCNET_LOG_FORGOTTEN]);
		scene_free(scene);
	}
}

TEST(a_node_stays_forgotten_through_restarts_until_it_comes_back)
{
	struct scene *scene = SCENE(.nodes = 4,
				    .set = { SMALL, RED, SET(EXPECTED, 0xf) });
	unsigned int at;

	ercnet_sim_kill(scene->at[3]);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_EQ(0, ercnet_sim_forget(scene->at[1], 0x8));
	for (at = 0; at < 3; at++) {
		ercnet_sim_run(scene->sim, SECOND);
		ercnet_sim_start(scene->at[at]);
	}
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_TRUE(scene_healthy(scene));

	ercnet_sim_start(scene->at[3]);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, SECOND));
	ercnet_sim_kill(scene->at[3]);
	ercnet_sim_run(scene->sim, SECOND);
	for (at = 0; at < 3; at++)
		EXPECT_EQ(1, REPORTED(scene_diagnose(scene, at), NODE,
				      .node = 4, .cause = ERCNET_OWNER_FAULTY));
	scene_free(scene);
}

TEST(forgetting_a_node_does_not_hide_the_gap_that_it_leaves)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { SMALL });

	ercnet_sim_kill(scene->at[2]);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_EQ(0, ercnet_sim_forget(scene->at[0], 0x4));
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(2, scene_diagnose(scene, 1)->count);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 1), LINK, .channel = A,
			      .other = 3, .node = 4));

	ercnet_sim_connect(scene->at[1], A, scene->at[3], A);
	ercnet_sim_connect(scene->at[3], B, scene->at[1], B);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST(a_dead_standby_channel_is_reported_before_it_is_needed)
{
	struct scene *scene =
		SCENE(.nodes = 4,
		      .set = { SMALL,
			       SET(REDUNDANCY, ERCNET_REDUNDANCY_STANDBY) });

	scene_cut(scene, 1, 1 << B, true);
	ercnet_sim_run(scene->sim, 600 * MS);
	EXPECT_EQ(1 << A, ercnet_sim_status(scene->at[0]).channels);
	EXPECT_EQ(1, scene_diagnose(scene, 0)->count);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 0), LINK, .channel = B,
			      .other = 3, .node = 2));
	EXPECT_EQ(1, scene->logged[3][ERCNET_LOG_LINK_DOWN]);

	scene_cut(scene, 1, 1 << B, false);
	ercnet_sim_run(scene->sim, 300 * MS);
	EXPECT_EQ(1, scene->logged[3][ERCNET_LOG_LINK_UP]);
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST(with_one_channel_the_nodes_behind_a_cut_still_locate_it)
{
	struct scene *scene = SCENE(.nodes = 4, .one_channel = true);
	unsigned int at;

	scene_cut(scene, 1, 1, true);
	ercnet_sim_run(scene->sim, 3 * SECOND);
	for (at = 0; at < 4; at++)
		EXPECT_EQ(1, REPORTED(scene_diagnose(scene, at), LINK,
				      .other = 2, .node = 3));
	scene_cut(scene, 1, 1, false);
	EXPECT_TRUE(ercnet_sim_form(scene->sim, 500 * MS));
	scene_free(scene);
}

TEST(swapped_cables_work_and_are_named)
{
	struct scene *scene = SCENE_NEW(.nodes = 4, .set = { SMALL });
	unsigned int i;

	/* On node 3, A's ports are where B's belong. */
	for (i = 0; i < 4; i++) {
		unsigned int next = scene_next(scene, i);

		ercnet_sim_connect(scene->at[i], A ^ (i == 2), scene->at[next],
				   A ^ (next == 2));
		ercnet_sim_connect(scene->at[next], B ^ (next == 2),
				   scene->at[i], B ^ (i == 2));
	}
	ercnet_sim_start_all(scene->sim);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, SECOND));
	ercnet_sim_run(scene->sim, 3 * SECOND);
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 12 * MS);

	EXPECT_TRUE(scene_equal(scene));
	for (i = 0; i < 4; i++) {
		EXPECT_EQ(1, scene_diagnose(scene, i)->count);
		EXPECT_EQ(1, REPORTED(scene_diagnose(scene, i), SWAPPED,
				      .node = 3));
	}
	scene_free(scene);
}

TEST(a_node_between_two_swapped_ones_is_not_blamed)
{
	struct scene *scene = SCENE_NEW(.nodes = 6, .set = { TINY });
	const unsigned int east[] = { A, B, A, B, A, A };
	const struct scene_report *report;
	unsigned int i, j;

	for (i = 0; i < 6; i++) {
		j = scene_next(scene, i);
		ercnet_sim_connect(scene->at[i], east[i], scene->at[j],
				   east[j]);
		ercnet_sim_connect(scene->at[j], !east[j], scene->at[i],
				   !east[i]);
	}
	ercnet_sim_start_all(scene->sim);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	report = scene_diagnose(scene, 0);
	EXPECT_EQ(2, report->count);
	EXPECT_EQ(1, REPORTED(report, SWAPPED, .node = 2));
	EXPECT_EQ(1, REPORTED(report, SWAPPED, .node = 4));
	scene_free(scene);
}

TEST(a_link_that_loses_some_frames_is_named_with_its_loss)
{
	unsigned int red;

	for (red = 0; red < 2; red++) {
		struct scene *scene = SCENE(.nodes = 5,
					    .set = { SET(FORWARDING, red) });
		const struct scene_report *report;

		ercnet_sim_out(scene->at[3], B)->loss_ppm = 20000;
		ercnet_sim_run(scene->sim, 5 * SECOND);
		report = scene_diagnose(scene, 0);
		ASSERT_EQ(1, report->count);
		EXPECT_EQ(1, REPORTED(report, LOSSY, .channel = B, .other = 4,
				      .node = 3));
		EXPECT_GT(report->fault[0].value[0], 10000);
		EXPECT_LT(report->fault[0].value[0], 30000);

		ercnet_sim_out(scene->at[3], B)->loss_ppm = 0;
		ercnet_sim_run(scene->sim, 4500 * MS);
		EXPECT_TRUE(scene_healthy(scene));
		scene_free(scene);
	}
}

/* How long it takes until all nodes are @healthy, or no longer are. */
static double seconds_until(struct scene *scene, bool healthy)
{
	u64 start_ns = ercnet_sim_now(scene->sim), spent_ns = 0;

	while (scene_healthy(scene) != healthy && spent_ns < 10 * SECOND) {
		ercnet_sim_run(scene->sim, 10 * MS);
		spent_ns = ercnet_sim_now(scene->sim) - start_ns;
	}
	return (double)spent_ns / SECOND;
}

TEST(cuts_and_loss_are_found_as_soon_as_the_manual_says)
{
	struct scene *scene = SCENE(.nodes = 5);
	const unsigned int moments = 12;
	double found_s = 0, cleared_s = 0;

	/* Loss is counted in windows of 2 s, so end it all over a window. */
	for (unsigned int i = 0; i < moments; i++) {
		ercnet_sim_out(scene->at[3], B)->loss_ppm = 20000;
		found_s += seconds_until(scene, false) / moments;
		ercnet_sim_run(scene->sim, 2 * SECOND * i / moments);
		ercnet_sim_out(scene->at[3], B)->loss_ppm = 0;
		cleared_s = fmax(cleared_s, seconds_until(scene, true));
	}
	EXPECT_FIGURES("docs/faults.md",
		       "# s at 2 % loss, and it clears in # s", found_s,
		       cleared_s);

	scene_cut(scene, 1, 3, true);
	EXPECT_FIGURES("docs/faults.md", "Three sweeps: # s",
		       seconds_until(scene, false));
	scene_free(scene);
}

/* No stall is long enough for an eviction, so nothing else would tell. */
TEST(a_pc_that_keeps_stalling_is_named)
{
	unsigned int sick, stalls, at;

	for (sick = 0; sick < 4; sick++) {
		struct scene *scene = SCENE(.nodes = 4, .set = { SMALL });

		for (stalls = 1; stalls <= 6; stalls++) {
			ercnet_sim_stall(scene->at[sick], 60 * MS);
			ercnet_sim_run(scene->sim, SECOND);
			EXPECT_EQ(stalls < 5, scene_healthy(scene));
		}
		for (at = 0; at < 4; at++) {
			EXPECT_EQ(1, scene_diagnose(scene, at)->count);
			EXPECT_EQ(1, REPORTED(scene_diagnose(scene, at), LATE,
					      .node = sick + 1));
		}
		ercnet_sim_run(scene->sim, 10 * SECOND);
		EXPECT_TRUE(scene_healthy(scene));
		scene_free(scene);
	}
}

TEST(losing_both_channels_is_an_event_but_starting_alone_is_not)
{
	struct scene *scene = SCENE_NEW(.nodes = 3, .set = { SMALL });
	unsigned int cut;

	ASSERT_TRUE(scene_start(scene, 1));
	ercnet_sim_run(scene->sim, SECOND);
	ercnet_sim_start(scene->at[1]);
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(0, scene->logged[0][ERCNET_LOG_CHANNELS_LOST]);

	for (cut = 2; cut--;) {
		scene_cut(scene, 2, 3, cut);
		scene_cut(scene, 0, 3, cut);
		ercnet_sim_run(scene->sim, SECOND);
		EXPECT_EQ(cut, REPORTED(scene_diagnose(scene, 0), ISOLATED,
					.node = 1));
		EXPECT_EQ(1, scene->logged[0][ERCNET_LOG_CHANNELS_LOST]);
		EXPECT_EQ(!cut, scene->logged[0][ERCNET_LOG_CHANNELS_BACK]);
	}
	EXPECT_EQ(0, scene->logged[1][ERCNET_LOG_CHANNELS_LOST]);
	scene_free(scene);
}

TEST(an_application_that_stops_kicking_makes_its_data_invalid)
{
	struct scene *scene = SCENE(.nodes = 3);
	struct ercnet_shared *own = ercnet_sim_map(scene->at[1])->shared;
	const u8 *owner = &ercnet_sim_map(scene->at[0])->shared->owner[1];
	unsigned int i;

	ASSERT_EQ(0,
		  ercnet_sim_set(scene->at[1], ERCNET_S_APP_WATCHDOG, 50 * MS));
	for (i = 0; i < 20; i++) {
		own->kicks++;
		ercnet_sim_run(scene->sim, 45 * MS);
		ASSERT_EQ(ERCNET_OWNER_ALIVE, *owner);
	}
	ercnet_sim_run(scene->sim, 27 * MS);
	EXPECT_EQ(ERCNET_OWNER_INVALID, *owner);
	EXPECT_EQ(1,
		  REPORTED(scene_diagnose(scene, 2), APPLICATION, .node = 2));
	EXPECT_EQ(1, scene->logged[2][ERCNET_LOG_APP_EXPIRED]);
	EXPECT_LE(scene_gap_ns(scene), 11 * MS);

	/* A node that is only silent counts as alive, so this one must not be. */
	ercnet_sim_stall(scene->at[1], 100 * MS);
	for (i = 0; i < 300; i++) {
		ercnet_sim_run(scene->sim, MS);
		ASSERT_EQ(ERCNET_OWNER_INVALID, *owner);
	}
	EXPECT_LT(0, scene->logged[0][ERCNET_LOG_PASSED_OVER]);

	own->kicks++;
	ercnet_sim_run(scene->sim, 12 * MS);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, *owner);
	scene_free(scene);
}

static bool find_node(const void *context, unsigned int node,
		      struct ercnet_node_info *info)
{
	memset(info, 0, sizeof(*info));
	strcpy(info->label, node == 4 ? "boiler" : "tur\033bine");
	strcpy(info->port[A].rx, "eth0");
	strcpy(info->port[A].tx, "eth1");
	return true;
}

TEST(a_fault_reads_as_directions)
{
	const struct ercnet_fault fault = { .kind = ERCNET_FAULT_LINK,
					    .other = 4,
					    .node = 5 };
	char text[ERCNET_TEXT_SIZE];

	ercnet_fault_text(text, sizeof(text), &fault,
			  &(struct ercnet_names){ find_node, NULL });
	EXPECT_STREQ(
		"channel A is broken between node 4 (boiler, eth1) and node 5 (tur?bine, eth0); check that cable",
		text);
}

TEST_HARNESS_MAIN
