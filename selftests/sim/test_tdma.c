// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* TDMA on a small star of stars: modes, joining, leaving, relays and faults. */
#include "kselftest_harness.h"
#include "scene.h"

#define SUPERFRAME_NS (20 * MS)
#define NODES 8

/*
 *   central:  1 (coordinator)   2 (relay)   8
 *   group:                      3 (relay)   4
 *   local:                      5   6   7
 */
static const u8 stars[NODES + 1] = { 0, 0, 0, 2, 2, 3, 3, 3, 0 };

static struct scene *subnet_new(bool one_channel)
{
	struct scene *scene =
		SCENE_NEW(.one_channel = one_channel, .records = true,
			  .relays = 0x106,
			  .set = { SET(ACCESS, ERCNET_ACCESS_TDMA),
				   SET(CYCLE, SUPERFRAME_NS), SET(ALLOW, 0x3ff),
				   SET(FAST, 1920), SET(SLOW, 640) });
	unsigned int node;

	for (node = 1; node <= NODES; node++)
		ercnet_sim_drift(scene_add(scene, node,
					   (struct scene_setting[]){
						   SET(STAR, stars[node]),
						   { 0 } }),
				 node & 1 ? 100 : -100);
	return scene;
}

FIXTURE(subnet)
{
	struct scene *scene;
};

FIXTURE_SETUP(subnet)
{
	self->scene = subnet_new(false);
	ASSERT_TRUE(scene_start(self->scene, NODES));
}

FIXTURE_TEARDOWN(subnet)
{
	EXPECT_EQ(0, self->scene->torn + self->scene->regressed);
	scene_free(self->scene);
}

static unsigned int state_of(struct scene *scene, unsigned int index)
{
	return ercnet_sim_status(scene->at[index]).state;
}

TEST_F(subnet, data_crosses_all_six_stages_in_one_superframe)
{
	static const u8 slots[NODES] = { 4, 3, 2, 2, 1, 1, 1, 4 };
	struct scene *scene = self->scene;
	struct ercnet_area_meta near, far;
	unsigned int i;
	u64 word;

	ercnet_sim_run(scene->sim, 5 * SECOND);
	for (i = 0; i < NODES; i++)
		EXPECT_EQ(slots[i], ercnet_sim_status(scene->at[i]).slot);
	EXPECT_LE(scene_gap_ns(scene), SUPERFRAME_NS + 200 * US);
	EXPECT_EQ(0, scene_lost(scene));
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_SLOTS_MISSED) +
			     scene_counter(scene, ERCNET_C_BEACONS_MISSED));
	EXPECT_TRUE(scene_healthy(scene));

	/* Just ahead of the next beacon, all have this superframe's data. */
	for (i = ercnet_sim_status(scene->at[0]).round;
	     ercnet_sim_status(scene->at[0]).round == i;)
		ercnet_sim_run(scene->sim, 100 * US);
	ercnet_sim_run(scene->sim, SUPERFRAME_NS - MS);
	ASSERT_EQ(0, ercnet_sim_read(scene->at[7], 4 * 8192, &word, 8, &near));
	ASSERT_EQ(0, ercnet_sim_read(scene->at[4], 7 * 8192, &word, 8, &far));
	EXPECT_EQ(i + 1, near.round);
	EXPECT_EQ(i + 1, far.round);
}

TEST_F(subnet, events_and_a_megabyte_cross_the_relays)
{
	static u8 sent[ERCNET_MESSAGE_MAX], got[ERCNET_MESSAGE_MAX];
	struct ercnet_event event = { .id = 9, .kind = ERCNET_EVENT_WANT_ACK };
	struct scene *scene = self->scene;
	u32 i;

	for (i = 0; i < sizeof(sent); i++)
		sent[i] = (u8)ercnet_sim_random(scene->sim, 256);
	ASSERT_EQ(0, ercnet_sim_send_message(scene->at[6], 8, 0, sent,
					     sizeof(sent)));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[4], ERCNET_S_EVENTS, 1));
	ercnet_sim_run(scene->sim, 3 * SUPERFRAME_NS);
	ASSERT_EQ(0, ercnet_sim_send_event(scene->at[4], &event));
	ercnet_sim_run(scene->sim, 2 * SUPERFRAME_NS);
	EXPECT_TRUE(ercnet_sim_next_event(scene->at[7], &event));
	ercnet_sim_run(scene->sim, SUPERFRAME_NS);
	ASSERT_TRUE(ercnet_sim_next_event(scene->at[4], &event));
	EXPECT_EQ(ERCNET_EVENT_ACKED, event.kind);

	ercnet_sim_run(scene->sim, 10 * SECOND);
	ASSERT_EQ((int)sizeof(sent),
		  ercnet_sim_take_message(scene->at[7], 0, got, sizeof(got)));
	EXPECT_EQ(0, memcmp(sent, got, sizeof(sent)));
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_RELAY_DROPPED));
}

TEST_F(subnet, data_flows_only_in_operating_mode)
{
	struct scene *scene = self->scene;
	u64 updates;

	EXPECT_EQ(-EOPNOTSUPP,
		  ercnet_sim_set(scene->at[3], ERCNET_S_OPERATING, 0));
	EXPECT_EQ(-EOPNOTSUPP,
		  ercnet_sim_set(scene->at[0], ERCNET_S_CYCLE, 30 * MS));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_OPERATING, 0));
	ercnet_sim_run(scene->sim, 2 * SUPERFRAME_NS);
	updates = scene_counter(scene, ERCNET_C_UPDATES);
	ercnet_sim_run(scene->sim, 3 * SECOND);
	EXPECT_EQ(updates, scene_counter(scene, ERCNET_C_UPDATES));
	EXPECT_EQ(0xff, ercnet_sim_status(scene->at[6]).active);
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 6), PAUSED, .node = 1));

	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_OPERATING, 1));
	ercnet_sim_run(scene->sim, 3 * SUPERFRAME_NS);
	EXPECT_TRUE(scene_healthy(scene));
	EXPECT_GE(scene_counter(scene, ERCNET_C_UPDATES), updates + 8 * 7);
}

TEST_F(subnet, a_late_node_keeps_silent_and_counts_it)
{
	struct scene *scene = self->scene;
	u32 round = ercnet_sim_status(scene->at[4]).round;
	u64 frames;

	while (ercnet_sim_status(scene->at[4]).round == round)
		ercnet_sim_run(scene->sim, 50 * US);
	frames = ercnet_sim_counter(scene->at[4], ERCNET_C_TX_FRAMES);
	ercnet_sim_stall(scene->at[4], 5 * MS);
	ercnet_sim_run(scene->sim, 10 * MS);

	EXPECT_EQ(frames, ercnet_sim_counter(scene->at[4], ERCNET_C_TX_FRAMES));
	EXPECT_EQ(1, scene_counter(scene, ERCNET_C_SLOTS_MISSED));
	EXPECT_EQ(ERCNET_STATE_RUNNING, state_of(scene, 4));
}

static void deafen(struct scene *scene, unsigned int index, bool cut)
{
	ercnet_sim_in(scene->at[index], A)->cut = cut;
	ercnet_sim_in(scene->at[index], B)->cut = cut;
}

TEST_F(subnet, one_missed_beacon_is_borne_and_two_silence_a_node)
{
	struct scene *scene = self->scene;
	u64 frames;

	deafen(scene, 5, true);
	ercnet_sim_run(scene->sim, SUPERFRAME_NS);
	deafen(scene, 5, false);
	ercnet_sim_run(scene->sim, 3 * SUPERFRAME_NS);
	EXPECT_EQ(1, ercnet_sim_counter(scene->at[5], ERCNET_C_BEACONS_MISSED));
	EXPECT_LE(ercnet_sim_gap_ns(scene->at[0], 6, ERCNET_AREA_FAST),
		  SUPERFRAME_NS + 200 * US);

	deafen(scene, 5, true);
	ercnet_sim_run(scene->sim, 2 * SUPERFRAME_NS + MS);
	EXPECT_EQ(ERCNET_STATE_LISTENING, state_of(scene, 5));
	frames = ercnet_sim_counter(scene->at[5], ERCNET_C_TX_FRAMES);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(frames, ercnet_sim_counter(scene->at[5], ERCNET_C_TX_FRAMES));
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 5), COORDINATOR, .node = 1,
			      .other = 3));

	deafen(scene, 5, false);
	EXPECT_TRUE(ercnet_sim_form(scene->sim, 10 * SUPERFRAME_NS));
}

TEST_F(subnet, a_leave_is_retried_until_it_is_acknowledged)
{
	struct scene *scene = self->scene;
	u64 frames = ercnet_sim_counter(scene->at[6], ERCNET_C_TX_FRAMES);

	ercnet_sim_out(scene->at[6], A)->cut = true;
	ercnet_sim_out(scene->at[6], B)->cut = true;
	ercnet_sim_stop(scene->at[6]);
	while (ercnet_sim_counter(scene->at[6], ERCNET_C_TX_FRAMES) == frames)
		ercnet_sim_run(scene->sim, 100 * US);
	ercnet_sim_run(scene->sim, SUPERFRAME_NS / 2);
	EXPECT_EQ(ERCNET_STATE_RUNNING, state_of(scene, 6));

	ercnet_sim_out(scene->at[6], A)->cut = false;
	ercnet_sim_run(scene->sim, 3 * SUPERFRAME_NS / 2);
	EXPECT_EQ(NULL, ercnet_sim_core(scene->at[6]));
	EXPECT_EQ(ERCNET_OWNER_LEFT,
		  ercnet_sim_map(scene->at[7])->shared->owner[6]);
	EXPECT_EQ(0xbf, ercnet_sim_status(scene->at[7]).members);
	EXPECT_TRUE(scene_healthy(scene));

	/* A former member needs no open door. */
	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_JOINING, 0));
	ercnet_sim_start(scene->at[6]);
	EXPECT_TRUE(ercnet_sim_form(scene->sim, SECOND));
}

TEST_F(subnet, a_node_that_is_stopped_while_it_joins_is_no_fault)
{
	struct scene *scene = self->scene;
	u64 after_ns;

	for (after_ns = 0; after_ns < 5 * SUPERFRAME_NS; after_ns += 7 * MS) {
		ercnet_sim_stop(scene->at[3]);
		ercnet_sim_run(scene->sim, SECOND);
		ASSERT_TRUE(scene_healthy(scene));
		ercnet_sim_start(scene->at[3]);
		ercnet_sim_run(scene->sim, after_ns);
	}
}

TEST_F(subnet, the_coordinator_expels_and_closes_the_door)
{
	struct scene *scene = self->scene;

	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_ALLOW, 0x3df));
	ercnet_sim_run(scene->sim, 2 * SUPERFRAME_NS);
	EXPECT_EQ(0xdf, ercnet_sim_status(scene->at[6]).members);
	EXPECT_EQ(ERCNET_REFUSAL_NOT_ALLOWED,
		  ercnet_sim_status(scene->at[5]).refusal.cause);

	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_JOINING, 0));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_ALLOW, 0x3ff));
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(ERCNET_REFUSAL_CLOSED,
		  ercnet_sim_status(scene->at[5]).refusal.cause);

	ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_JOINING, 1));
	EXPECT_TRUE(ercnet_sim_form(scene->sim, 10 * SUPERFRAME_NS));
	EXPECT_LE(ercnet_sim_gap_ns(scene->at[0], 7, ERCNET_AREA_FAST),
		  SUPERFRAME_NS + 400 * US);
}

TEST_F(subnet, a_missing_node_relay_or_coordinator_is_named)
{
	struct scene *scene = self->scene;
	const struct scene_report *report;

	ercnet_sim_kill(scene->at[5]);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	report = scene_diagnose(scene, 7);
	EXPECT_EQ(1, report->count);
	EXPECT_EQ(1, REPORTED(report, NODE, .node = 6,
			      .cause = ERCNET_OWNER_FAULTY));

	ercnet_sim_kill(scene->at[1]);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	report = scene_diagnose(scene, 7);
	ASSERT_EQ(1, report->count);
	EXPECT_EQ(1, REPORTED(report, RELAY, .node = 2));
	EXPECT_EQ(5, report->fault[0].value[0]);

	ercnet_sim_kill(scene->at[0]);
	ercnet_sim_run(scene->sim, 3 * SUPERFRAME_NS);
	EXPECT_EQ(1,
		  REPORTED(scene_diagnose(scene, 7), COORDINATOR, .node = 1));

	ercnet_sim_start(scene->at[0]);
	ercnet_sim_start(scene->at[1]);
	ercnet_sim_start(scene->at[5]);
	EXPECT_TRUE(ercnet_sim_form(scene->sim, SECOND));
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_TRUE(scene_healthy(scene));
}

TEST_F(subnet, a_node_is_forgotten_from_behind_two_relays)
{
	struct scene *scene = self->scene;

	ercnet_sim_kill(scene->at[3]);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_FALSE(scene_healthy(scene));
	ASSERT_EQ(0, ercnet_sim_forget(scene->at[6], ercnet_bit(4)));
	ercnet_sim_run(scene->sim, 3 * SUPERFRAME_NS);
	EXPECT_TRUE(scene_healthy(scene));
}

TEST_F(subnet, the_loss_of_one_channel_costs_nothing)
{
	struct scene *scene = self->scene;

	ercnet_sim_in(scene->at[2], A)->cut = true;
	ercnet_sim_out(scene->at[2], A)->cut = true;
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(0, scene_lost(scene));
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 0), LINK, .node = 3));
}

TEST(newcomers_are_refused_with_their_reasons)
{
	static const struct {
		unsigned int node;
		struct scene_setting set[4];
		u8 cause;
	} bad[] = {
		{ 20, { SET(STAR, 3) }, ERCNET_REFUSAL_NOT_ALLOWED },
		{ 10,
		  { SET(STAR, 3), SET(SIZE, 32768), SET(FAST, 30000) },
		  ERCNET_REFUSAL_SLOT },
		{ 5, { SET(STAR, 2) }, ERCNET_REFUSAL_DUPLICATE },
		{ 10, { SET(CELL, 64) }, ERCNET_REFUSAL_CELL },
		{ 10,
		  { SET(ACCESS, ERCNET_ACCESS_TOKEN),
		    SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS) },
		  ERCNET_REFUSAL_ACCESS },
		{ 10, { SET(COORDINATOR, 10) }, ERCNET_REFUSAL_COORDINATOR },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		struct scene *scene = subnet_new(true);

		scene_add(scene, bad[i].node, bad[i].set);
		ASSERT_TRUE(scene_start(scene, NODES));
		ercnet_sim_start(scene->at[NODES]);
		ercnet_sim_run(scene->sim, 5 * SECOND);
		EXPECT_EQ(bad[i].cause,
			  ercnet_sim_status(scene->at[NODES]).refusal.cause);
		EXPECT_EQ(1, scene->logged[NODES][ERCNET_LOG_REFUSED]);
		/* A second coordinator never says a word. */
		EXPECT_EQ(bad[i].cause != ERCNET_REFUSAL_COORDINATOR,
			  scene_diagnose(scene, 0)->count);
		EXPECT_EQ(0xff, ercnet_sim_status(scene->at[6]).active);
		EXPECT_EQ(0, scene_lost(scene));
		scene_free(scene);
	}
}

TEST(a_refused_coordinator_falls_silent_and_starts_again)
{
	const struct scene_setting token[] = { SET(ACCESS, ERCNET_ACCESS_TOKEN),
					       SET(TOPOLOGY,
						   ERCNET_TOPOLOGY_BUS),
					       { 0 } };
	struct scene *scene =
		SCENE_NEW(.nodes = 1, .one_channel = true,
			  .set = { SET(ACCESS, ERCNET_ACCESS_TDMA),
				   SET(ALLOW, 7) });

	scene_add(scene, 2, token);
	scene_add(scene, 3, token);
	ercnet_sim_cable(scene->sim);
	ercnet_sim_in(scene->at[0], A)->cut = true;
	ercnet_sim_out(scene->at[0], A)->cut = true;
	ercnet_sim_start_all(scene->sim);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	ASSERT_EQ(ERCNET_STATE_RUNNING, state_of(scene, 0));

	ercnet_sim_in(scene->at[0], A)->cut = false;
	ercnet_sim_out(scene->at[0], A)->cut = false;
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(ERCNET_STATE_REFUSED, state_of(scene, 0));
	EXPECT_EQ(0, ercnet_sim_status(scene->at[0]).slot);

	ercnet_sim_stop(scene->at[1]);
	ercnet_sim_stop(scene->at[2]);
	ercnet_sim_run(scene->sim, 5 * SECOND);
	EXPECT_EQ(ERCNET_STATE_RUNNING, state_of(scene, 0));
	scene_free(scene);
}

static u64 sent_below;

static void on_frame(void *context, struct ercnet_sim_station *station,
		     unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		     u64 end_ns)
{
	sent_below += ercnet_sim_node(station) == 9 && port >= ERCNET_CHANNELS;
}

TEST(a_one_way_relay_brings_the_named_areas_in_and_nothing_out)
{
	struct scene *scene = subnet_new(false);
	struct ercnet_event event = { .to = 10 };
	const struct ercnet_map *far;
	unsigned int node;

	scene_add(scene, 9,
		  (struct scene_setting[]){ SET(STAR, 2),
					    SET(IMPORT_RING, 2),
					    SET(IMPORT_FAST, ercnet_bit(10)),
					    { 0 } });
	for (node = 10; node <= 11; node++)
		scene_add(scene, node,
			  (struct scene_setting[]){ SET(RING_ID, 2),
						    SET(COORDINATOR, 11),
						    SET(FAST, 256),
						    SET(ALLOW, 0x600),
						    SET(CYCLE, 19 * MS),
						    { 0 } });
	ercnet_sim_hooks(scene->sim)->frame = on_frame;
	ASSERT_TRUE(scene_start(scene, scene->count));
	ercnet_sim_run(scene->sim, SECOND);
	ercnet_sim_stats_reset(scene->sim);
	ercnet_sim_run(scene->sim, 5 * SECOND);

	far = ercnet_sim_map(scene->at[6]);
	EXPECT_EQ(0x3ff, far->shared->members);
	EXPECT_LE(ercnet_sim_gap_ns(scene->at[6], 10, ERCNET_AREA_FAST),
		  SUPERFRAME_NS + MS);
	EXPECT_GT(scene->seen[6][ercnet_area_index(10, ERCNET_AREA_FAST)], 300);
	EXPECT_EQ(0, scene->seen[6][ercnet_area_index(10, ERCNET_AREA_SLOW)]);
	EXPECT_EQ(0, scene->seen[6][ercnet_area_index(11, ERCNET_AREA_FAST)]);
	EXPECT_EQ(-EHOSTUNREACH, ercnet_sim_send_event(scene->at[6], &event));
	EXPECT_TRUE(scene_healthy(scene));

	EXPECT_EQ(0, sent_below);
	EXPECT_EQ(0x600, ercnet_sim_status(scene->at[9]).members);
	EXPECT_EQ(0, ercnet_sim_counter(scene->at[9], ERCNET_C_FOREIGN));

	ercnet_sim_kill(scene->at[9]);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	EXPECT_EQ(ERCNET_OWNER_FAULTY, far->shared->owner[9]);
	EXPECT_EQ(0, scene->torn + scene->regressed);
	scene_free(scene);
}

TEST(superframes_of_1_ms_and_of_1_s_work)
{
	static const u64 lengths_ns[] = { MS, SECOND };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(lengths_ns); i++) {
		struct scene *scene =
			SCENE_NEW(.nodes = 2, .records = true,
				  .set = { SET(ACCESS, ERCNET_ACCESS_TDMA),
					   SET(ALLOW, 3),
					   SET(CYCLE, lengths_ns[i]),
					   SET(FAST, 128), SET(SLOT1, 1),
					   SET(SLOT2, 1), SET(SLOT3, 1),
					   SET(SLOT5, 1), SET(SLOT6, 1),
					   SET(SLOT4, lengths_ns[i] / 6) });

		ercnet_sim_drift(scene->at[0], 100);
		ercnet_sim_drift(scene->at[1], -100);
		ASSERT_TRUE(scene_start(scene, 2));
		ercnet_sim_run(scene->sim, 200 * lengths_ns[i]);
		EXPECT_LE(scene_gap_ns(scene),
			  lengths_ns[i] + lengths_ns[i] / 50);
		EXPECT_EQ(0, scene_counter(scene, ERCNET_C_SLOTS_MISSED));
		EXPECT_TRUE(scene_healthy(scene));
		scene_free(scene);
	}
}

TEST(a_fast_guests_data_leaves_room_for_its_notice)
{
	unsigned int phase, at;

	/* The two subnets keep their phase, so try each within a sweep. */
	for (phase = 0; phase < 4; phase++) {
		struct scene *scene =
			SCENE_NEW(.nodes = 2, .one_channel = true, .relays = 4,
				  .set = { SET(FAST, 256), SET(CYCLE, 500 * MS),
					   SET(ACCESS, ERCNET_ACCESS_TDMA) });

		scene_add(scene, 3,
			  WITH(SET(IMPORT_RING, 9),
			       SET(IMPORT_FAST, ercnet_bit(9)),
			       SET(IMPORT_SLOW, ercnet_bit(9))));
		for (at = 8; at <= 9; at++)
			scene_add(scene, at,
				  WITH(SET(RING_ID, 9), SET(COORDINATOR, 8),
				       SET(CYCLE, 25 * MS),
				       SET(SLOW, at == 9 ? 1024 : 0)));
		ercnet_sim_cable(scene->sim);
		for (at = 0; at < scene->count; at++) {
			if (at == 3)
				ercnet_sim_run(scene->sim, phase * 27 * MS);
			ercnet_sim_start(scene->at[at]);
		}
		ercnet_sim_run(scene->sim, 10 * SECOND);
		ercnet_sim_start(scene->at[1]);
		ercnet_sim_run(scene->sim, 10 * SECOND);
		EXPECT_EQ(ERCNET_OWNER_ALIVE,
			  ercnet_sim_map(scene->at[1])->shared->owner[8]);
		scene_free(scene);
	}
}

TEST_HARNESS_MAIN
