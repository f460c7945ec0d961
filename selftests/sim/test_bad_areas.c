// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Cells that must not reach the memory, and regions that must not be believed. */
#include "forge.h"
#include "kselftest_harness.h"

TEST(a_section_holds_whole_words_of_an_area_that_exists)
{
	struct forge *f = FORGE_RING(2);
	u32 version = f->version + 2;

	FORGE_DATA(f, AREA, ERCNET_AREA_FAST, 0, 0);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	FORGE_DATA(f, AREA, ERCNET_AREA_FAST, 8 + 12, version, 0);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	FORGE_DATA(f, AREA, ERCNET_AREA_FAST, 8 + 8, version, 4);
	EXPECT_EQ(1, COUNTED(f, REJECTED));

	/* A third area of node 2 would be the first of node 3. */
	f->fill = 1;
	FORGE_DATA(f, AREA, ERCNET_AREA_KINDS, 8 + 256, version, 0);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	EXPECT_EQ(0, forge_region(f)[8192]);
	forge_free(f);
}

TEST(cells_of_a_region_that_has_moved_wait_for_its_notice)
{
	struct forge *f = FORGE_RING(2);

	f->h.generation++;
	EXPECT_FALSE(forge_update(f));
	EXPECT_EQ(1, COUNTED(f, REJECTED));

	f->notice.load.offset = 0x10000;
	FORGE_SEND(f, NOTICE);
	EXPECT_FALSE(forge_update(f));
	EXPECT_EQ(1, ercnet_sim_map(f->to)->memory[0x10000]);
	forge_free(f);
}

/* Announces the sender's load after the assignment @change. */
#define TAKEN_WITH(f, change)                               \
	({                                                  \
		struct ercnet_load load = (f)->notice.load; \
		load.change;                                \
		load_is_taken(f, &load);                    \
	})

static bool load_is_taken(struct forge *f, const struct ercnet_load *load)
{
	const struct ercnet_load sound = f->notice.load;

	f->h.generation++;
	f->notice.load = *load;
	FORGE_SEND(f, NOTICE);
	f->notice.load = sound;
	forge_update(f);
	return COUNTED(f, UPDATES);
}

TEST(a_member_that_announces_an_impossible_load_is_not_heard)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_TRUE(TAKEN_WITH(f, offset = 0x10000));
	EXPECT_FALSE(TAKEN_WITH(f, offset = 0x10001));
	EXPECT_FALSE(TAKEN_WITH(f, offset = 512 * 1024));
	EXPECT_FALSE(TAKEN_WITH(f, size = 128));
	EXPECT_FALSE(TAKEN_WITH(f, slow_every = 0));
	EXPECT_FALSE(TAKEN_WITH(f, events = 1025));
	EXPECT_FALSE(TAKEN_WITH(f, event_size = ERCNET_EVENT_DATA_MAX + 1));
	EXPECT_TRUE(TAKEN_WITH(f, events = 1024));
	forge_free(f);
}

TEST(a_reserve_for_the_blackboard_is_no_more_than_can_be_set)
{
	struct forge *f = FORGE_RING(2, SET(BLACKBOARD, 1 << 20));

	EXPECT_TRUE(TAKEN_WITH(f, blackboard = 1024));
	EXPECT_FALSE(TAKEN_WITH(f, blackboard = -4U));
	forge_free(f);
}

TEST(a_region_that_was_given_up_takes_no_delayed_cells)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_FALSE(TAKEN_WITH(f, offset = 0));
	f->h.generation--;
	EXPECT_FALSE(forge_update(f));
	forge_free(f);
}

TEST(an_empty_region_overlaps_nothing)
{
	struct scene *scene = SCENE_NEW(.nodes = 1, .set = { TINY });

	scene_add(scene, 2, WITH(SET(OFFSET, 128), SET(SIZE, 0), SET(FAST, 0)));
	ASSERT_TRUE(scene_start(scene, 2));
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 50 * MS);
	EXPECT_EQ(3, ercnet_sim_status(scene->at[0]).members);
	EXPECT_TRUE(scene_equal(scene));
	scene_free(scene);
}

TEST(an_area_is_taken_once_and_an_older_one_does_not_disturb_it)
{
	struct forge *f = FORGE_RING(2);

	ASSERT_TRUE(forge_update(f));
	f->version -= 2;
	EXPECT_FALSE(forge_update(f));

	forge_area(f, f->version + 4, 0, 128, 4);
	forge_area(f, f->version + 2, 0, 128, 2);
	forge_area(f, f->version + 4, 128, 128, 4);
	FORGE_SEND(f, DATA);
	EXPECT_EQ(4, forge_region(f)[0]);
	forge_free(f);
}

TEST(a_restarted_driver_does_not_go_back_to_an_older_area)
{
	struct forge *f = FORGE_RING(2);

	ercnet_sim_kill(f->from);
	ercnet_sim_start(f->to);
	ercnet_sim_run(f->scene->sim, SECOND);
	FORGE_SEND(f, NOTICE);
	f->version -= 10;
	EXPECT_FALSE(forge_update(f));
	f->version += 10;
	EXPECT_TRUE(forge_update(f));
	forge_free(f);
}

TEST(after_minutes_of_silence_any_version_is_new)
{
	struct forge *f = FORGE_RING(2);

	ercnet_sim_kill(f->from);
	ASSERT_EQ(0, ercnet_sim_set(f->to, ERCNET_S_CYCLE, 100 * MS));
	ercnet_sim_run(f->scene->sim, 121 * SECOND);
	/* The counter may have gone more than half way round by now. */
	f->version -= 10;
	EXPECT_TRUE(forge_update(f));
	forge_free(f);
}

TEST(a_dead_drivers_delayed_frames_do_not_undo_its_successors)
{
	struct forge *f = FORGE_RING(2);
	struct ercnet_sim *sim = f->scene->sim;
	struct forge old = *f;

	ercnet_sim_start(f->from);
	ASSERT_EQ(0, ercnet_sim_write(f->from, 8192, "new", 4));
	ercnet_sim_run(sim, 300 * MS);
	EXPECT_STREQ("new", (const char *)forge_region(f));
	ercnet_sim_kill(f->from);

	/* At first they cannot even win the number back. */
	ercnet_sim_run(sim, 100 * MS);
	FORGE_SEND(&old, NOTICE);
	EXPECT_FALSE(forge_update(&old));
	EXPECT_EQ(1, COUNTED(&old, REJECTED));

	ercnet_sim_run(sim, 200 * MS);
	FORGE_SEND(&old, NOTICE);
	EXPECT_FALSE(forge_update(&old));
	EXPECT_EQ(0, COUNTED(&old, REJECTED));

	/* Nothing is delayed this long, so it is the one that lives. */
	ercnet_sim_run(sim, SECOND);
	EXPECT_TRUE(forge_update(&old));
	forge_free(f);
}

/* Sends 8 bytes of @fill as the last step of a change. True if they are shown. */
static bool changes(struct forge *f, u32 version, u32 step, u8 fill)
{
	f->fill = fill;
	FORGE_SECTION(f, CHANGE, ERCNET_CHANGE_F_LAST, 12 + 8, version, step,
		      16);
	FORGE_SEND(f, NOW);
	return forge_region(f)[16] == fill;
}

TEST(a_change_holds_whole_words_of_the_fast_area)
{
	struct forge *f = FORGE_RING(2);

	FORGE_DATA(f, CHANGE, ERCNET_CHANGE_F_LAST, 4, f->version);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	FORGE_DATA(f, CHANGE, ERCNET_CHANGE_F_LAST, 12 + 4, f->version, 0, 0);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	FORGE_DATA(f, CHANGE, ERCNET_CHANGE_F_LAST, 12 + 8, f->version, 0, 4);
	EXPECT_EQ(1, COUNTED(f, REJECTED));
	FORGE_DATA(f, CHANGE, ERCNET_CHANGE_F_LAST, 12 + 8, f->version, 0, 256);
	EXPECT_EQ(1, COUNTED(f, REJECTED));
	f->h.generation++;
	EXPECT_FALSE(changes(f, f->version, 0, 7));
	EXPECT_EQ(1, COUNTED(f, REJECTED));
	f->h.generation--;
	EXPECT_TRUE(changes(f, f->version, 0, 7));
	forge_free(f);
}

TEST(a_change_is_taken_only_on_top_of_all_that_came_before)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_FALSE(changes(f, f->version - 2, 0, 7));
	EXPECT_FALSE(changes(f, f->version, 1, 7));
	EXPECT_TRUE(changes(f, f->version, 0, 7));

	/* Half a change is not shown. */
	f->fill = 8;
	FORGE_DATA(f, CHANGE, 0, 12 + 8, f->version, 1, 64);
	EXPECT_EQ(0, forge_region(f)[64]);
	EXPECT_TRUE(changes(f, f->version, 2, 9));
	EXPECT_EQ(8, forge_region(f)[64]);

	/* Half the next version has spoilt the copy that it would be made in. */
	forge_area(f, f->version + 2, 0, 128, 4);
	FORGE_SEND(f, DATA);
	EXPECT_FALSE(changes(f, f->version, 3, 10));
	forge_free(f);
}

TEST(a_restarted_driver_does_not_go_back_behind_a_change)
{
	struct forge *f = FORGE_RING(2);

	ercnet_sim_kill(f->from);
	ASSERT_TRUE(changes(f, f->version, 0, 7));
	ercnet_sim_start(f->to);
	ercnet_sim_run(f->scene->sim, SECOND);
	FORGE_SEND(f, NOTICE);
	f->version -= 2;
	EXPECT_FALSE(forge_update(f));
	EXPECT_TRUE(forge_update(f));
	forge_free(f);
}

TEST(tdma_takes_nothing_out_of_turn)
{
	struct forge *f = FORGE_SUBNET(3, 1, 2);

	EXPECT_FALSE(changes(f, f->version, 0, 7));
	EXPECT_EQ(1, COUNTED(f, REJECTED));
	forge_free(f);
}

TEST_HARNESS_MAIN
