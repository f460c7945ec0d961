// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* In "parallel", a frame's two copies end where they meet, if that is safe. */
#include "kselftest_harness.h"
#include "scene.h"

static const struct ercnet_sim_faults lossy = { .loss_ppm = 50000 };

struct tally {
	u64 frames, hops;
};

static void on_arrival(void *context, struct ercnet_sim_station *station,
		       unsigned int port, const u8 *frame, u32 len)
{
	struct tally *tally = ((struct scene *)context)->context;

	if (frame[ERCNET_H_TYPE] != ERCNET_FRAME_DATA)
		return;
	tally->frames += port == A && !frame[ERCNET_H_HOPS];
	tally->hops++;
}

/* How many cables the copies of a data frame cross, on average. */
static u64 hops_per_frame(struct scene *scene)
{
	struct tally tally = { 0 };

	ercnet_sim_run(scene->sim, SECOND);
	scene->context = &tally;
	ercnet_sim_hooks(scene->sim)->arrival = on_arrival;
	ercnet_sim_run(scene->sim, SECOND);
	ercnet_sim_hooks(scene->sim)->arrival = NULL;
	return (tally.hops + tally.frames / 2) / tally.frames;
}

static u64 lost_while_lossy(struct scene *scene, unsigned int channel)
{
	ercnet_sim_stats_reset(scene->sim);
	scene_spoil(scene, channel, &lossy);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	scene_spoil(scene, channel, &(struct ercnet_sim_faults){ 0 });
	ercnet_sim_run(scene->sim, 100 * MS);
	return scene_lost(scene);
}

TEST(two_channels_take_two_hops_more_than_one)
{
	unsigned int nodes;

	for (nodes = 4; nodes <= 9; nodes++) {
		struct scene *scene = SCENE(.nodes = nodes, .seed = nodes,
					    .shuffled = nodes & 1,
					    .set = { FAST_15 });

		EXPECT_EQ(nodes + 1, hops_per_frame(scene));
		EXPECT_TRUE(scene_healthy(scene));
		scene_free(scene);
	}
}

TEST(what_one_channel_loses_still_comes_on_the_other)
{
	struct scene *scene = SCENE(.nodes = 8, .set = { FAST_15 });

	ASSERT_EQ(9, hops_per_frame(scene));
	EXPECT_EQ(0, lost_while_lossy(scene, A));
	EXPECT_EQ(0, lost_while_lossy(scene, B));
	scene_free(scene);
}

TEST(both_go_all_the_way_unless_b_is_the_reverse_of_a)
{
	static const unsigned int orders[][6] = {
		{ 0, 1, 2, 3, 4, 5 },
		/* Station 0 and its neighbours see nothing unusual. */
		{ 0, 5, 4, 2, 3, 1 },
	};
	unsigned int order, i;

	for (order = 0; order < ARRAY_SIZE(orders); order++) {
		struct scene *scene = SCENE(.nodes = 6, .set = { FAST_15 });
		const unsigned int *b = orders[order];

		for (i = 0; i < 6; i++)
			ercnet_sim_connect(scene->at[b[i]], B,
					   scene->at[b[(i + 1) % 6]], B);
		EXPECT_EQ(10, hops_per_frame(scene));
		EXPECT_EQ(0, lost_while_lossy(scene, A));
		EXPECT_EQ(0, lost_while_lossy(scene, B));
		scene_free(scene);
	}
}

/* A RED passes a frame on whether or not its host had room for it. */
TEST(both_go_all_the_way_if_any_node_has_a_red)
{
	struct scene *scene = SCENE_NEW(.nodes = 7, .set = { TINY });

	scene_add(scene, 8, WITH(RED));
	ASSERT_TRUE(scene_start(scene, 8));
	EXPECT_LE(14, hops_per_frame(scene));
	scene_free(scene);
}

TEST_HARNESS_MAIN
