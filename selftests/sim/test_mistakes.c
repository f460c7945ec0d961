// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Two ordinary things at once: spare PCs, odd files, power cuts and bad plugs. */
#include "kselftest_harness.h"
#include "scene.h"

#define TINY SET(FAST, 128)
#define ON_A_BUS SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS)
#define MORE(...) ((struct scene_setting[]){ __VA_ARGS__, { 0 } })

static void unplug(struct ercnet_sim_station *station, bool cut)
{
	ercnet_sim_out(station, A)->cut = cut;
	ercnet_sim_in(station, A)->cut = cut;
}

TEST(a_pc_that_a_spare_stood_in_for_gets_its_messages)
{
	struct scene *scene = SCENE_NEW(.nodes = 3, .one_channel = true,
					.set = { TINY, ON_A_BUS });
	struct ercnet_sim_station *spare = scene_add(scene, 3, NULL);
	char byte;

	ASSERT_TRUE(scene_start(scene, 3));
	ASSERT_EQ(0, ercnet_sim_send_message(scene->at[0], 3, 7, "a", 1));
	ercnet_sim_run(scene->sim, 100 * MS);
	ASSERT_EQ(1, ercnet_sim_take_message(scene->at[2], 7, &byte, 1));

	unplug(scene->at[2], true);
	ercnet_sim_start(spare);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	ercnet_sim_stop(spare);
	unplug(scene->at[2], false);
	ercnet_sim_run(scene->sim, 2 * SECOND);

	ASSERT_EQ(0, ercnet_sim_send_message(scene->at[0], 3, 7, "b", 1));
	ercnet_sim_run(scene->sim, 100 * MS);
	EXPECT_EQ(2, ercnet_sim_counter(scene->at[0], ERCNET_C_MESSAGES_SENT));
	EXPECT_EQ(1, ercnet_sim_take_message(scene->at[2], 7, &byte, 1));
	scene_free(scene);
}

TEST(a_wrong_pc_that_boots_first_does_not_keep_the_plant_down)
{
	const struct scene_setting wrong[][2] = { { SET(CELL, 64) },
						  { SET(MEMORY, 1 << 20) },
						  { SET(SIZE, 65536) } };
	unsigned int kind, at;

	for (kind = 0; kind < ARRAY_SIZE(wrong); kind++) {
		struct scene *scene = SCENE_NEW(.set = { TINY });

		for (at = 0; at < 5; at++)
			scene_add(scene, at + 1, at ? NULL : wrong[kind]);
		ercnet_sim_cable(scene->sim);
		for (at = 0; at < 5; at++) {
			ercnet_sim_start(scene->at[at]);
			ercnet_sim_run(scene->sim, SECOND);
		}
		ercnet_sim_run(scene->sim, 5 * SECOND);
		EXPECT_EQ(ERCNET_STATE_REFUSED,
			  ercnet_sim_status(scene->at[0]).state);
		for (at = 1; at < 5; at++)
			EXPECT_EQ(0x1e,
				  ercnet_sim_status(scene->at[at]).active);
		scene_free(scene);
	}
}

/* Notices go on both channels, so the nodes never fall silent. */
TEST(a_member_whose_data_never_comes_is_not_alive)
{
	struct scene *scene = SCENE_NEW(.nodes = 3, .set = { TINY, ON_A_BUS });
	const u8 *owner = ercnet_sim_map(scene->at[1])->shared->owner;

	scene->plan.one_channel = true;
	scene_add(scene, 4, NULL);
	ASSERT_TRUE(scene_start(scene, 4));
	unplug(scene->at[1], true);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, owner[2]);
	EXPECT_EQ(ERCNET_OWNER_FAULTY, owner[3]);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 1), NODE, .node = 4,
			      .cause = ERCNET_OWNER_ALIVE));
	unplug(scene->at[1], false);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, owner[3]);
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST(without_redundancy_a_cut_does_not_leave_old_data_alive)
{
	struct scene *scene =
		SCENE(.nodes = 4,
		      .set = { TINY, SET(REDUNDANCY, ERCNET_REDUNDANCY_NONE) });

	scene_cut(scene, 1, 1U << A, true);
	ercnet_sim_run(scene->sim, 3 * SECOND);
	EXPECT_EQ(ERCNET_OWNER_FAULTY,
		  ercnet_sim_map(scene->at[2])->shared->owner[1]);
	scene_free(scene);
}

TEST(a_dead_transmitter_on_the_second_switch_is_named)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { TINY, ON_A_BUS });

	ercnet_sim_out(scene->at[2], B)->cut = true;
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(1, scene_diagnose(scene, 0)->count);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 0), LINK, .channel = B,
			      .node = 1, .other = 3));
	scene_free(scene);
}

TEST(a_relay_with_one_lower_cable_out_is_named)
{
	struct scene *scene =
		SCENE_NEW(.nodes = 2, .relays = 2,
			  .set = { TINY, SET(ACCESS, ERCNET_ACCESS_TDMA) });

	scene_add(scene, 3, MORE(SET(STAR, 2)));
	scene_add(scene, 4, MORE(SET(STAR, 2)));
	ASSERT_TRUE(scene_start(scene, 4));
	ercnet_sim_out(scene->at[1], ERCNET_PORT_LOWER_B)->cut = true;
	ercnet_sim_in(scene->at[1], ERCNET_PORT_LOWER_B)->cut = true;
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 1), LINK, .channel = B,
			      .node = 2, .other = 3));
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 2), LINK, .channel = B,
			      .node = 3, .other = 2));
	scene_free(scene);
}

TEST(a_pc_with_one_nic_that_boots_first_does_not_end_redundancy)
{
	struct scene *scene = SCENE_NEW(.nodes = 3, .set = { TINY, ON_A_BUS });

	scene->plan.one_channel = true;
	scene_add(scene, 4, NULL);
	ercnet_sim_start(scene->at[3]);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_TRUE(scene_start(scene, 3));
	EXPECT_EQ(3, ercnet_sim_status(scene->at[0]).channels);
	scene_free(scene);
}

TEST(a_closed_subnet_comes_back_after_its_coordinator_restarts)
{
	struct scene *scene = SCENE(.nodes = 3,
				    .set = { TINY,
					     SET(ACCESS, ERCNET_ACCESS_TDMA),
					     SET(EXPECTED, 7) });

	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_JOINING, 0));
	ercnet_sim_config(scene->at[0])->value[ERCNET_S_JOINING] = 0;
	ercnet_sim_start(scene->at[0]);
	EXPECT_TRUE(ercnet_sim_form(scene->sim, 5 * SECOND));
	scene_free(scene);
}

TEST(a_restart_does_not_revive_a_dead_applications_data)
{
	struct scene *scene = SCENE_NEW(.nodes = 2, .set = { TINY });
	const u8 *owner = ercnet_sim_map(scene->at[0])->shared->owner;
	struct ercnet_sim_station *third =
		scene_add(scene, 3, MORE(SET(APP_WATCHDOG, 2 * SECOND)));

	ASSERT_TRUE(scene_start(scene, 3));
	ercnet_sim_map(third)->shared->kicks++;
	ercnet_sim_run(scene->sim, 3 * SECOND);
	ASSERT_EQ(ERCNET_OWNER_INVALID, owner[2]);
	ercnet_sim_start(third);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(ERCNET_OWNER_INVALID, owner[2]);
	ercnet_sim_map(third)->shared->kicks++;
	ercnet_sim_run(scene->sim, 100 * MS);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, owner[2]);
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

TEST(a_coordinator_that_ran_alone_gives_way_when_it_is_plugged_in)
{
	unsigned int node, moment;

	for (node = 1; node <= 4; node += 3) {
		for (moment = 0; moment < 5; moment++) {
			struct scene *scene =
				SCENE_NEW(.nodes = 3, .one_channel = true,
					  .set = { TINY,
						   SET(ACCESS,
						       ERCNET_ACCESS_TDMA) });
			struct ercnet_sim_station *spare =
				scene_add(scene, node,
					  MORE(SET(COORDINATOR, node)));

			ASSERT_TRUE(scene_start(scene, 3));
			unplug(spare, true);
			ercnet_sim_start(spare);
			ercnet_sim_run(scene->sim, SECOND + moment * 20 * MS);
			unplug(spare, false);
			ercnet_sim_run(scene->sim, 5 * SECOND);
			EXPECT_EQ(ERCNET_STATE_REFUSED,
				  ercnet_sim_status(spare).state);
			EXPECT_EQ(7, ercnet_sim_status(scene->at[0]).members);
			EXPECT_EQ(0, scene->logged[0][ERCNET_LOG_FAULTY]);
			scene_free(scene);
		}
	}
}

TEST(a_node_that_nobody_hears_does_not_call_itself_healthy)
{
	struct scene *scene = SCENE(.nodes = 4, .one_channel = true,
				    .set = { TINY, ON_A_BUS });

	ercnet_sim_out(scene->at[0], A)->cut = true;
	ercnet_sim_run(scene->sim, 3 * SECOND);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 0), LINK, .channel = A,
			      .node = 1));
	scene_free(scene);
}

TEST_HARNESS_MAIN
