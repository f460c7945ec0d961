// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Nodes whose "topology" is not what they are cabled to. */
#include "kselftest_harness.h"
#include "scene.h"

static bool start_on_a_switch(struct scene *scene)
{
	struct ercnet_sim_switch *one = ercnet_sim_add_switch(scene->sim);
	unsigned int i;

	for (i = 0; i < scene->count; i++)
		ercnet_sim_plug(scene->at[i], A, one);
	ercnet_sim_start_all(scene->sim);
	return ercnet_sim_form(scene->sim, 5 * SECOND);
}

/* Each of the four sends every frame back into the switch, to the others. */
TEST(nodes_that_forward_into_a_switch_raise_no_storm)
{
	const struct scene_setting other_ring[] = { SET(RING_ID, 2),
						    ON_A_BUS,
						    { 0 } };
	struct scene *scene = SCENE_NEW(.nodes = 4, .one_channel = true,
					.set = { TINY });

	scene_add(scene, 1, other_ring);
	scene_add(scene, 2, other_ring);
	ASSERT_TRUE(start_on_a_switch(scene));
	ercnet_sim_stats_reset(scene->sim);
	/* The others cannot place its frames until the old one is passed over. */
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_run(scene->sim, SECOND);

	EXPECT_TRUE(ercnet_sim_formed(scene->sim));
	EXPECT_LE(scene_counter(scene, ERCNET_C_FORWARDED),
		  4 * scene_counter(scene, ERCNET_C_TX_FRAMES));
	EXPECT_EQ(0, scene_lost(scene));
	scene_free(scene);
}

TEST(a_node_that_forwards_into_a_switch_is_named)
{
	struct scene *scene = SCENE_NEW(.nodes = 3, .one_channel = true,
					.set = { TINY });
	unsigned int at, node;

	ASSERT_TRUE(start_on_a_switch(scene));
	ercnet_sim_run(scene->sim, SECOND);
	for (at = 0; at < 3; at++) {
		const struct scene_report *report = scene_diagnose(scene, at);

		EXPECT_EQ(3, report->count);
		for (node = 1; node <= 3; node++)
			EXPECT_EQ(1, REPORTED(report, TOPOLOGY, .node = node,
					      .cause = ERCNET_TOPOLOGY_BUS));
	}
	scene_free(scene);
}

TEST(on_a_bus_only_the_one_that_forwards_is_named)
{
	struct scene *scene = SCENE_NEW(.nodes = 2, .one_channel = true,
					.set = { TINY, ON_A_BUS });
	unsigned int at;

	scene_add(scene, 3,
		  (struct scene_setting[]){ SET(TOPOLOGY, ERCNET_TOPOLOGY_RING),
					    { 0 } });
	ASSERT_TRUE(start_on_a_switch(scene));
	ercnet_sim_run(scene->sim, SECOND);
	for (at = 0; at < 3; at++) {
		EXPECT_EQ(1, scene_diagnose(scene, at)->count);
		EXPECT_EQ(1, REPORTED(scene_diagnose(scene, at), TOPOLOGY,
				      .node = 3, .cause = ERCNET_TOPOLOGY_BUS));
	}
	scene_free(scene);
}

/* All data arrives the other way round, but the next cut would split the ring. */
TEST(a_node_that_does_not_forward_on_a_ring_is_named)
{
	struct scene *scene = SCENE_NEW(.nodes = 4, .set = { TINY });
	unsigned int at;

	scene_add(scene, 5, (struct scene_setting[]){ ON_A_BUS, { 0 } });
	ASSERT_TRUE(scene_start(scene, 5));
	ercnet_sim_run(scene->sim, SECOND);
	for (at = 0; at < 5; at++) {
		EXPECT_EQ(1, scene_diagnose(scene, at)->count);
		EXPECT_EQ(1,
			  REPORTED(scene_diagnose(scene, at), TOPOLOGY,
				   .node = 5, .cause = ERCNET_TOPOLOGY_RING));
	}
	scene_free(scene);
}

TEST(moving_a_cable_to_and_fro_does_not_make_a_switch)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { TINY });
	unsigned int move;

	/* Nodes 2 and 3 change places on channel A. */
	for (move = 1; move <= 12; move++) {
		struct ercnet_sim_station *second = scene->at[1 + move % 2];
		struct ercnet_sim_station *third = scene->at[2 - move % 2];

		ercnet_sim_connect(scene->at[0], A, second, A);
		ercnet_sim_connect(second, A, third, A);
		ercnet_sim_connect(third, A, scene->at[3], A);
		ercnet_sim_run(scene->sim, 600 * MS);
		ASSERT_TRUE(scene_healthy(scene));
	}
	EXPECT_EQ(0, scene_lost(scene));
	scene_free(scene);
}

TEST_HARNESS_MAIN
