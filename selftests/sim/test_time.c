// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Ring time. */
#include <stdlib.h>

#include "figures.h"
#include "kselftest_harness.h"
#include "scene.h"

static u64 spread_ns(struct scene *scene)
{
	u64 least = ~0ULL, most = 0;
	unsigned int i;

	for (i = 0; i < scene->count; i++) {
		struct ercnet_sim_station *station = scene->at[i];
		u64 time_ns = ercnet_map_ring_time(ercnet_sim_map(station),
						   ercnet_sim_clock(station));

		if (!ercnet_sim_core(station))
			continue;
		least = ercnet_min(least, time_ns);
		most = ercnet_max(most, time_ns);
	}
	return most - least;
}

static u64 worst_spread_ns(struct scene *scene, unsigned int samples)
{
	u64 worst_ns = 0;

	while (samples--) {
		ercnet_sim_run(scene->sim, 7 * MS);
		worst_ns = ercnet_max(worst_ns, spread_ns(scene));
	}
	return worst_ns;
}

static bool start_drifting(struct scene *scene)
{
	for (unsigned int i = 0; i < scene->count; i++)
		ercnet_sim_drift(scene->at[i], i & 1 ? 100 : -100);
	return scene_start(scene, scene->count);
}

static bool has_reds(const struct scene_plan *plan)
{
	for (const struct scene_setting *set = plan->set; set->id; set++)
		if (set->id == ERCNET_S_FORWARDING)
			return set->value == ERCNET_FORWARDING_RED;
	return false;
}

TEST(ring_time_agrees_within_10_us_with_100_ppm_drift)
{
	static const struct scene_plan plans[] = {
		{ .nodes = 8,
		  .set = { FAST_15, SLOW_9, RED, SET(CYCLE, 2 * MS) } },
		{ .nodes = 8,
		  .shuffled = true,
		  .set = { FAST_15, SLOW_9, RED, SET(CYCLE, 0) } },
		{ .nodes = 8, .set = { FAST_15, SLOW_9 } },
		{ .nodes = 5,
		  .one_channel = true,
		  .shuffled = true,
		  .set = { FAST_15, SLOW_9 } },
		{ .nodes = 8,
		  .set = { FAST_15, SLOW_9,
			   SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS) } },
		{ .nodes = 8,
		  .set = { FAST_15, SLOW_9, SET(CYCLE, 0),
			   SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS) } },
		{ .nodes = 64, .set = { RED, SET(FAST, 128) } },
	};
	u64 by_forwarding_ns[2] = { 0 };
	unsigned int p;

	for (p = 0; p < ARRAY_SIZE(plans); p++) {
		struct scene *scene = scene_new(&plans[p]);
		u64 worst_ns, *most_ns = &by_forwarding_ns[has_reds(&plans[p])];

		ASSERT_TRUE(start_drifting(scene));
		ercnet_sim_run(scene->sim, SECOND);
		worst_ns = worst_spread_ns(scene, 400);
		TH_LOG("plan %u: %.1f us", p, (double)worst_ns / US);
		*most_ns = ercnet_max(*most_ns, worst_ns);
		scene_free(scene);
	}
	EXPECT_FIGURES("docs/architecture.md", "8 or 64 nodes | # us",
		       (double)by_forwarding_ns[true] / US);
	EXPECT_FIGURES("docs/architecture.md", "paced; a bus | # us",
		       (double)by_forwarding_ns[false] / US);
}

TEST(free_running_software_forwarding_keeps_it_within_three_frames)
{
	struct scene *scene = SCENE_NEW(.nodes = 8, .set = { FAST_15, SLOW_9,
							     SET(CYCLE, 0) });
	u64 worst_ns;

	ASSERT_TRUE(start_drifting(scene));
	/* The wire is never idle there, so notices queue behind data. */
	ercnet_sim_run(scene->sim, SECOND);
	worst_ns = worst_spread_ns(scene, 200);
	EXPECT_FIGURES("docs/architecture.md", "free-running, 8 nodes | # ms",
		       (double)worst_ns / MS);
	EXPECT_LE(worst_ns, 3 * 134 * US);
	scene_free(scene);
}

TEST(ring_time_goes_on_when_the_manager_dies)
{
	struct scene *scene = SCENE_NEW(.nodes = 4,
					.set = { FAST_15, SLOW_9, RED });
	u64 before_ns;
	unsigned int i;

	for (i = 0; i < 4; i++)
		ercnet_sim_drift(scene->at[i], i & 1 ? 100 : 0);
	ASSERT_TRUE(scene_start(scene, 4));
	ercnet_sim_run(scene->sim, 2 * SECOND);
	before_ns = ercnet_sim_status(scene->at[2]).ring_time_ns;
	ercnet_sim_kill(scene->at[0]);
	EXPECT_LE(worst_spread_ns(scene, 200), 10 * US);
	EXPECT_LE(llabs((s64)(ercnet_sim_status(scene->at[2]).ring_time_ns -
			      before_ns - 1400 * MS)),
		  10 * (s64)US);
	scene_free(scene);
}

TEST_HARNESS_MAIN
