// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Rings of simulated REDs, too large or too long-lived for the RTL's benches. */
#include "sim/red.h"

#include "kselftest_harness.h"
#include "scene.h"

#define BOTH_PORTS 3

FIXTURE(ring)
{
	struct ercnet_sim *sim;
};

FIXTURE_VARIANT(ring)
{
	unsigned int nodes;
	unsigned int software_every; /* 0: all have a RED */
	u64 fast;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(ring, largest) { 64, 0, 8192 };
FIXTURE_VARIANT_ADD(ring, mixed) { 8, 2, 8192 };
FIXTURE_VARIANT_ADD(ring, long_turns) { 3, 0, 160 * 1024 };
/* clang-format on */

static bool has_red(const FIXTURE_VARIANT(ring) * variant, unsigned int i)
{
	return !variant->software_every || i % variant->software_every;
}

FIXTURE_SETUP(ring)
{
	self->sim = ercnet_sim_create(1);
	for (unsigned int i = 0; i < variant->nodes; i++) {
		const u64 settings[][2] = {
			{ ERCNET_S_NODE, i + 1 },
			{ ERCNET_S_OFFSET, i * variant->fast },
			{ ERCNET_S_SIZE, variant->fast },
			{ ERCNET_S_CYCLE, 0 },
			{ ERCNET_S_FORWARDING, has_red(variant, i) },
		};
		struct ercnet_config config;
		struct ercnet_error error;

		ercnet_config_init(&config);
		for (size_t s = 0; s < ARRAY_SIZE(settings); s++)
			ASSERT_EQ(ercnet_config_set(&config, settings[s][0],
						    settings[s][1], &error),
				  0);
		ASSERT_EQ(ercnet_config_resolve(&config, BOTH_PORTS, &error),
			  0);
		ercnet_sim_add(self->sim, &config, BOTH_PORTS);
	}
	ercnet_sim_cable(self->sim);
	ercnet_sim_start_all(self->sim);
	ASSERT_TRUE(ercnet_sim_form(self->sim, 10 * ERCNET_SECOND));
	ercnet_sim_run(self->sim, 200 * ERCNET_MS);
	ercnet_sim_stats_reset(self->sim);
}

FIXTURE_TEARDOWN(ring)
{
	ercnet_sim_destroy(self->sim);
}

static u32 total(const struct ercnet_sim *sim, enum ercnet_red_counter counter)
{
	u32 sum = 0;

	for (unsigned int i = 0; i < sim->count * ERCNET_CHANNELS; i++) {
		const struct sim_red *red = sim->station[i / ERCNET_CHANNELS]
						    ->port[i % ERCNET_CHANNELS]
						    .red;

		sum += red ? red->counters[counter] : 0;
	}
	return sum;
}

TEST_F(ring, overlapping_turns_lose_nothing_and_trip_nothing)
{
	u32 overflows = total(self->sim, ERCNET_RED_C_OVERFLOWS);
	u32 blocked = total(self->sim, ERCNET_RED_C_BLOCKED);
	struct ercnet_sim_stats stats;

	ercnet_sim_run(self->sim, 200 * ERCNET_MS);
	/* Now some nodes depend on the channel that runs against the token. */
	ercnet_sim_out(self->sim->station[1], ERCNET_PORT_A)->cut = true;
	ercnet_sim_run(self->sim, 200 * ERCNET_MS);

	ercnet_sim_stats(self->sim, &stats);
	EXPECT_GE(stats.round_ns.count, 6);
	EXPECT_EQ(stats.lost_updates, 0);
	EXPECT_EQ(total(self->sim, ERCNET_RED_C_OVERFLOWS), overflows);
	EXPECT_EQ(total(self->sim, ERCNET_RED_C_BLOCKED), blocked);
	EXPECT_EQ(total(self->sim, ERCNET_RED_C_WATCHDOG_TRIPS), 0);
	EXPECT_EQ(total(self->sim, ERCNET_RED_C_BABBLE_TRIPS), 0);
	for (unsigned int i = 0; i < variant->nodes; i++)
		EXPECT_EQ(ercnet_sim_counter(self->sim->station[i],
					     ERCNET_C_FORWARDED) > 100,
			  !has_red(variant, i));
}

TEST_F(ring, a_turn_may_grow_at_any_moment)
{
	struct ercnet_sim_station *station = self->sim->station[1];

	for (int i = 0; i < 4; i++) {
		ASSERT_EQ(ercnet_sim_set(station, ERCNET_S_FAST,
					 i % 2 ? variant->fast : 128),
			  0);
		/* Long enough for a kick to narrow the limit again. */
		ercnet_sim_run(self->sim,
			       i % 2 ? 100 * ERCNET_MS : 300 * ERCNET_MS);
	}
	EXPECT_TRUE(ercnet_sim_formed(self->sim));
	EXPECT_EQ(total(self->sim, ERCNET_RED_C_BABBLE_TRIPS), 0);
}

TEST(the_reserves_that_others_leave_trip_nothing)
{
	struct scene *scene = SCENE_NEW(.nodes = 2, .set = { RED, TINY });
	const struct ercnet_event event = { .len = ERCNET_EVENT_DATA_MAX };
	static u8 message[256 << 10];
	struct ercnet_sim_station *last;

	for (unsigned int node = 3; node < 10; node++)
		scene_add(scene, node,
			  WITH(SET(EVENTS, 280), SET(EVENT_SIZE, 32)));
	last = scene_add(scene, 10, WITH(TINY));
	ASSERT_TRUE(scene_start(scene, scene->count));
	ercnet_sim_run(scene->sim, SECOND);

	ASSERT_EQ(0, ercnet_sim_send_message(last, 1, 0, message,
					     sizeof(message)));
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(0, total(scene->sim, ERCNET_RED_C_BABBLE_TRIPS));
	EXPECT_EQ(sizeof(message),
		  ercnet_sim_take_message(scene->at[0], 0, message,
					  sizeof(message)));

	for (int i = 0; i < 1000; i++)
		ASSERT_EQ(0, ercnet_sim_send_event(last, &event));
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(0, total(scene->sim, ERCNET_RED_C_BABBLE_TRIPS));
	EXPECT_EQ(1000, ercnet_sim_counter(last, ERCNET_C_EVENTS_SENT));
	scene_free(scene);
}

TEST_HARNESS_MAIN
