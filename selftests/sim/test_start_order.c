// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* PCs that come up in an awkward order: after a power cut, or as spares. */
#include "kselftest_harness.h"
#include "scene.h"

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

	scene_unplug(scene->at[2], true);
	ercnet_sim_start(spare);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	ercnet_sim_stop(spare);
	scene_unplug(scene->at[2], false);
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
					  WITH(SET(COORDINATOR, node)));

			ASSERT_TRUE(scene_start(scene, 3));
			scene_unplug(spare, true);
			ercnet_sim_start(spare);
			ercnet_sim_run(scene->sim, SECOND + moment * 20 * MS);
			scene_unplug(spare, false);
			ercnet_sim_run(scene->sim, 5 * SECOND);
			EXPECT_EQ(ERCNET_STATE_REFUSED,
				  ercnet_sim_status(spare).state);
			EXPECT_EQ(7, ercnet_sim_status(scene->at[0]).members);
			EXPECT_EQ(0, scene->logged[0][ERCNET_LOG_FAULTY]);
			scene_free(scene);
		}
	}
}

TEST(twins_that_joined_a_split_ring_leave_no_node_with_the_wrong_one)
{
	const unsigned int cable[] = { 1, 7, 2, 3, 7, 4 };
	unsigned int moment, at;

	for (moment = 0; moment < 10; moment++) {
		struct scene *scene = SCENE_NEW(.set = { TINY, RED });

		for (at = 0; at < ARRAY_SIZE(cable); at++)
			scene_add(scene, cable[at], NULL);
		ercnet_sim_cable(scene->sim);
		scene_cut(scene, 2, 3, true);
		scene_cut(scene, 5, 3, true);
		ercnet_sim_start_all(scene->sim);
		ercnet_sim_run(scene->sim, SECOND + moment * 13 * MS);
		scene_cut(scene, 2, 3, false);
		scene_cut(scene, 5, 3, false);
		ercnet_sim_run(scene->sim, 2 * SECOND);
		scene_scribble(scene);
		ercnet_sim_run(scene->sim, 100 * MS);
		EXPECT_TRUE(scene_equal(scene));
		scene_free(scene);
	}
}

TEST(a_token_ring_pc_that_boots_first_does_not_keep_a_subnet_down)
{
	const u64 superframe_ns[] = { 10 * MS, 250 * MS, SECOND };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(superframe_ns); i++) {
		struct scene *scene =
			SCENE_NEW(.nodes = 3, .one_channel = true,
				  .set = { TINY, ON_A_BUS,
					   SET(ACCESS, ERCNET_ACCESS_TDMA),
					   SET(CYCLE, superframe_ns[i]) });
		struct ercnet_sim_station *wrong =
			scene_add(scene, 4,
				  WITH(SET(ACCESS, ERCNET_ACCESS_TOKEN)));
		unsigned int at;

		ercnet_sim_cable(scene->sim);
		for (at = 4; at--;) {
			ercnet_sim_start(scene->at[at]);
			ercnet_sim_run(scene->sim, SECOND);
		}
		ercnet_sim_run(scene->sim, 20 * SECOND);
		EXPECT_EQ(ERCNET_STATE_REFUSED, ercnet_sim_status(wrong).state);
		EXPECT_EQ(7, ercnet_sim_status(scene->at[0]).active);
		scene_free(scene);
	}
}

TEST_HARNESS_MAIN
