// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the diagnosis says of the blackboard. selftests/release has release 1.0. */
#include "kselftest_harness.h"
#include "boards.h"

/* The one fault of the blackboard with that cause and node, or NULL. */
static const struct ercnet_fault *find(const struct scene_report *report,
				       unsigned int cause, unsigned int node)
{
	unsigned int i;

	for (i = 0; i < report->count; i++)
		if (report->fault[i].kind == ERCNET_FAULT_BLACKBOARD &&
		    report->fault[i].cause == cause &&
		    report->fault[i].node == node)
			return &report->fault[i];
	return NULL;
}

#define FIND(report, trouble, node) \
	find(report, ERCNET_BLACKBOARD_TROUBLE_##trouble, node)

TEST(a_writer_names_the_node_that_it_no_longer_waits_for)
{
	struct scene *scene = SCENE(.nodes = 3, .seed = 1,
				    .set = { BOARD(4 * MB), TINY });
	const struct scene_report *report;

	ASSERT_TRUE(boards_settle(scene));
	ercnet_sim_exhaust(scene->at[2], true);
	ASSERT_TRUE(board_fill(scene, 0, 0, 3 * MB, 1));
	report = scene_diagnose(scene, 0);
	ASSERT_EQ(&report->fault[0], FIND(report, LAGGING, 3));
	EXPECT_EQ(0, report->fault->warning);

	ercnet_sim_exhaust(scene->at[2], false);
	ASSERT_TRUE(boards_settle(scene));
	EXPECT_EQ(NULL, FIND(scene_diagnose(scene, 0), LAGGING, 3));
	scene_free(scene);
}

TEST(a_node_without_memory_does_not_stop_a_writer_with_its_repairs)
{
	struct scene *scene = SCENE(.nodes = 3, .seed = 1,
				    .set = { BOARD(4 * MB), TINY });

	ASSERT_TRUE(boards_settle(scene));
	ASSERT_TRUE(board_put_word(scene, 0, 0, 1));
	ASSERT_TRUE(board_sync(scene, 0));
	ercnet_sim_exhaust(scene->at[2], true);
	ASSERT_TRUE(board_fill(scene, 0, 0, 3 * MB, 1));
	EXPECT_EQ(NULL, FIND(scene_diagnose(scene, 0), LAGGING, 2));

	ercnet_sim_exhaust(scene->at[2], false);
	EXPECT_TRUE(boards_settle(scene));
	scene_free(scene);
}

TEST(a_joiner_without_memory_is_not_current)
{
	struct scene *scene = SCENE(.nodes = 3, .seed = 1,
				    .set = { BOARD(4 * MB), TINY });

	ASSERT_TRUE(boards_settle(scene));
	ASSERT_TRUE(board_put_word(scene, 0, 0, 1));
	ASSERT_TRUE(board_sync(scene, 0));
	ercnet_sim_stop(scene->at[2]);
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_exhaust(scene->at[2], true);
	ercnet_sim_run(scene->sim, 3 * SECOND);
	EXPECT_FALSE(board_current(scene->at[2]));

	ercnet_sim_exhaust(scene->at[2], false);
	EXPECT_TRUE(boards_settle(scene));
	scene_free(scene);
}

TEST(a_lasting_want_of_memory_is_why_a_node_falls_behind)
{
	struct scene *scene = SCENE(.nodes = 3, .seed = 1,
				    .set = { BOARD(4 * MB), TINY });
	const struct scene_report *report;

	ASSERT_TRUE(boards_settle(scene));
	ASSERT_TRUE(board_put_word(scene, 0, 0, 1));
	ASSERT_TRUE(board_sync(scene, 0));
	ercnet_sim_exhaust(scene->at[2], true);
	ASSERT_TRUE(board_put_word(scene, 0, MB, 1));
	ercnet_sim_run(scene->sim, 200 * MS);
	EXPECT_GT(board_counter(scene->at[2], ERCNET_BC_NO_MEMORY), 0);
	EXPECT_EQ(0, scene_diagnose(scene, 2)->count);

	ASSERT_TRUE(board_fill(scene, 0, 0, 768 * KB, 1));
	ercnet_sim_run(scene->sim, 4 * SECOND);
	report = scene_diagnose(scene, 2);
	ASSERT_EQ(&report->fault[0], FIND(report, NO_MEMORY, 3));
	ASSERT_NE(NULL, FIND(report, CATCHING_UP, 3));
	EXPECT_EQ(1, FIND(report, CATCHING_UP, 3)->follows);

	ercnet_sim_exhaust(scene->at[2], false);
	ASSERT_TRUE(boards_settle(scene));
	EXPECT_EQ(0, scene_diagnose(scene, 2)->count);
	scene_free(scene);
}

TEST(catching_up_is_a_warning_but_not_at_first)
{
	struct scene *scene = SCENE(.nodes = 3, .seed = 1,
				    .set = { BOARD(8 * MB), TINY,
					     SET(LINK_SPEED, 10000000) });
	unsigned int i;

	ASSERT_TRUE(boards_settle(scene));
	ASSERT_TRUE(board_fill(scene, 0, 0, 6 * MB, 1));
	ASSERT_TRUE(boards_settle(scene));
	ercnet_sim_stop(scene->at[2]);
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_run(scene->sim, 2500 * MS);
	ASSERT_FALSE(board_current(scene->at[2]));
	for (i = 0; i < 3; i++)
		EXPECT_EQ(0, scene_diagnose(scene, i)->count);

	ercnet_sim_run(scene->sim, 2 * SECOND);
	for (i = 0; i < 3; i++) {
		const struct scene_report *report = scene_diagnose(scene, i);

		EXPECT_EQ(1, report->count);
		ASSERT_NE(NULL, FIND(report, CATCHING_UP, 3));
		EXPECT_EQ(1, report->fault->warning);
	}
	ASSERT_TRUE(boards_settle(scene));
	/* The others learn it in its next turn. */
	ercnet_sim_run(scene->sim, 200 * MS);
	EXPECT_EQ(0, scene_diagnose(scene, 0)->count);
	scene_free(scene);
}

TEST(no_spare_time_is_a_fault_only_without_a_reserve)
{
	unsigned int reserve, i;

	for (reserve = 0; reserve <= 256; reserve += 256) {
		struct scene *scene =
			SCENE(.nodes = 3, .seed = 1,
			      .set = { BOARD(MB), TINY, SET(TTRT, 10 * US),
				       SET(BLACKBOARD_RESERVE, reserve) });

		ercnet_sim_run(scene->sim, 4 * SECOND);
		ASSERT_EQ(ERCNET_ADMIT_DROP_BULK,
			  ercnet_sim_status(scene->at[0]).admission);
		for (i = 0; i < 3; i++) {
			const struct scene_report *report =
				scene_diagnose(scene, i);
			unsigned int k, roots = 0;

			for (k = 0; k < report->count; k++)
				roots += !report->fault[k].follows;
			EXPECT_EQ(!reserve, roots);
			EXPECT_EQ(!reserve, !!FIND(report, NO_ROOM, i + 1));
		}
		scene_free(scene);
	}
}

TEST_HARNESS_MAIN
