// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Data or a channel that is missing while every node seems to be there. */
#include "kselftest_harness.h"
#include "scene.h"

/* Notices go on both channels, so the nodes never fall silent. */
TEST(a_member_whose_data_never_comes_is_not_alive)
{
	struct scene *scene = SCENE_NEW(.nodes = 3, .set = { TINY, ON_A_BUS });
	const u8 *owner = ercnet_sim_map(scene->at[1])->shared->owner;

	scene->plan.one_channel = true;
	scene_add(scene, 4, NULL);
	ASSERT_TRUE(scene_start(scene, 4));
	scene_unplug(scene->at[1], true);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, owner[2]);
	EXPECT_EQ(ERCNET_OWNER_FAULTY, owner[3]);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 1), STALE, .node = 4));
	EXPECT_EQ(1, scene->logged[1][ERCNET_LOG_STALE]);
	scene_unplug(scene->at[1], false);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, owner[3]);
	EXPECT_EQ(1, scene->logged[1][ERCNET_LOG_FRESH]);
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

	scene_add(scene, 3, WITH(SET(STAR, 2)));
	scene_add(scene, 4, WITH(SET(STAR, 2)));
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

TEST(a_restart_does_not_revive_a_dead_applications_data)
{
	struct scene *scene = SCENE_NEW(.nodes = 2, .set = { TINY });
	const u8 *owner = ercnet_sim_map(scene->at[0])->shared->owner;
	struct ercnet_sim_station *third =
		scene_add(scene, 3, WITH(SET(APP_WATCHDOG, 2 * SECOND)));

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

TEST(the_second_node_on_a_switch_is_given_time_to_hear_the_first)
{
	struct scene *scene = SCENE_NEW(.nodes = 2, .set = { TINY, ON_A_BUS });

	ercnet_sim_cable(scene->sim);
	ercnet_sim_start(scene->at[0]);
	ercnet_sim_run(scene->sim, 5 * SECOND);
	ercnet_sim_start(scene->at[1]);
	ASSERT_TRUE(ercnet_sim_form(scene->sim, SECOND));
	EXPECT_EQ(0, scene->logged[0][ERCNET_LOG_LINK_DOWN]);
	scene_free(scene);
}

TEST(a_dead_member_of_a_subnet_is_not_logged_as_on_the_ring)
{
	struct scene *scene = SCENE(.nodes = 3,
				    .set = { TINY, SET(CYCLE, 100 * MS),
					     SET(ACCESS, ERCNET_ACCESS_TDMA) });

	ercnet_sim_kill(scene->at[2]);
	ercnet_sim_run(scene->sim, 3 * SECOND);
	EXPECT_EQ(1, scene->logged[1][ERCNET_LOG_FAULTY]);
	EXPECT_EQ(0, scene->logged[1][ERCNET_LOG_STALE]);
	scene_free(scene);
}

TEST_HARNESS_MAIN
