// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Urgent events: who gets them, in what order, and what the sender learns. */
#include "kselftest_harness.h"
#include "scene.h"

static int fire(struct scene *scene, unsigned int from, u8 to, u32 id)
{
	const struct ercnet_event event = { .id = id,
					    .status = 7,
					    .to = to,
					    .kind = ERCNET_EVENT_WANT_ACK,
					    .len = 3,
					    .data = "abc" };

	return ercnet_sim_send_event(scene->at[from], &event);
}

static unsigned int count_events(struct scene *scene, unsigned int at, u8 kind)
{
	struct ercnet_event event;
	unsigned int count = 0;

	while (ercnet_sim_next_event(scene->at[at], &event))
		count += event.kind == kind;
	return count;
}

TEST(events_reach_a_node_a_group_or_all_and_are_acknowledged)
{
	struct scene *scene = SCENE(.nodes = 4, .set = { FAST_15, SLOW_9 });
	struct ercnet_event event;

	ASSERT_EQ(0, ercnet_sim_set(scene->at[2], ERCNET_S_GROUPS, 1U << 31));
	ASSERT_EQ(0, ercnet_sim_set(scene->at[3], ERCNET_S_GROUPS, 1U << 31));
	ercnet_sim_run(scene->sim, 20 * MS);

	EXPECT_EQ(-EINVAL,
		  ercnet_sim_send_event(scene->at[0], &(struct ercnet_event){
							      .reserved = 1 }));
	ASSERT_EQ(0, fire(scene, 0, 2, 100));
	ASSERT_EQ(0, fire(scene, 0, ERCNET_TO_GROUP(32), 101));
	ASSERT_EQ(0, fire(scene, 0, ERCNET_TO_ALL, 102));
	EXPECT_EQ(-EHOSTUNREACH, fire(scene, 0, 9, 0));
	EXPECT_EQ(-EHOSTUNREACH, fire(scene, 0, ERCNET_TO_GROUP(1), 0));
	EXPECT_EQ(-EINVAL, fire(scene, 0, 100, 0));
	ercnet_sim_run(scene->sim, 20 * MS);

	ASSERT_TRUE(ercnet_sim_next_event(scene->at[1], &event));
	EXPECT_EQ(100, event.id);
	EXPECT_EQ(1, event.from);
	EXPECT_EQ(7, event.status);
	EXPECT_STREQ("abc", (char *)event.data);
	EXPECT_LT(ercnet_sim_status(scene->at[1]).ring_time_ns - event.time_ns,
		  21 * MS);
	EXPECT_EQ(1, count_events(scene, 1, ERCNET_EVENT_PLAIN));
	EXPECT_EQ(2, count_events(scene, 3, ERCNET_EVENT_PLAIN));
	EXPECT_EQ(3, count_events(scene, 0, ERCNET_EVENT_ACKED));
	scene_free(scene);
}

TEST(a_full_queue_and_a_lost_node_are_told_to_the_sender)
{
	struct scene *scene = SCENE(.nodes = 3, .set = { FAST_15, SLOW_9 });
	unsigned int queued = 0;

	ercnet_sim_kill(scene->at[2]);
	while (queued < 2000 && !fire(scene, 0, 3, queued))
		queued++;
	EXPECT_EQ(1024, queued);
	EXPECT_EQ(-ENOBUFS, fire(scene, 0, 2, 0));
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(1024, count_events(scene, 0, ERCNET_EVENT_FAILED));
	EXPECT_EQ(0, fire(scene, 0, 2, 0));
	scene_free(scene);
}

TEST(a_silent_node_does_not_hold_up_events_for_the_others)
{
	struct scene *scene = SCENE(.nodes = 3,
				    .set = { FAST_15, SLOW_9, SET(EVENTS, 2),
					     SET(TTRT, 100 * US) });
	unsigned int i;

	ercnet_sim_stall(scene->at[2], 400 * MS);
	for (i = 0; i < 20; i++)
		ASSERT_EQ(0, fire(scene, 0, ERCNET_TO_ALL, i));
	ercnet_sim_run(scene->sim, 200 * MS);
	EXPECT_EQ(20, count_events(scene, 1, ERCNET_EVENT_PLAIN));
	ercnet_sim_run(scene->sim, 500 * MS);
	EXPECT_EQ(20, count_events(scene, 2, ERCNET_EVENT_PLAIN));
	EXPECT_EQ(20, count_events(scene, 0, ERCNET_EVENT_ACKED));
	scene_free(scene);
}

struct order {
	u32 slow_at;
	u32 next;
	unsigned int early, misplaced;
};

/* Node 1 stores each event's id in both its areas before it fires it. */
static void check_order(struct scene *scene, unsigned int index,
			const struct ercnet_wake *wake)
{
	struct order *order = scene->context;
	struct ercnet_event event;
	u32 fast = 0, slow = 0;

	while (index == 2 && ercnet_sim_next_event(scene->at[2], &event)) {
		ercnet_sim_read(scene->at[2], 0, &fast, 4, NULL);
		ercnet_sim_read(scene->at[2], order->slow_at, &slow, 4, NULL);
		order->early += fast < event.id || slow < event.id;
		order->misplaced += event.id != ++order->next;
	}
}

TEST(memory_written_before_an_event_is_there_when_it_arrives)
{
	static const u32 slows[] = { 1152, 12800 };
	unsigned int i;
	u32 id;

	for (i = 0; i < ARRAY_SIZE(slows); i++) {
		struct order order = { .slow_at = 3072 + slows[i] - 4 };
		struct scene *scene = SCENE_NEW(.one_channel = true, .seed = i,
						.set = { SET(FAST, 3072) });

		scene_add(scene, 1,
			  (struct scene_setting[]){ SET(SIZE, 16384),
						    SET(SLOW, slows[i]),
						    { 0 } });
		scene_add(scene, 3, NULL);
		scene_add(scene, 4, NULL);
		ASSERT_TRUE(scene_start(scene, 3));
		scene->wake = check_order;
		scene->context = &order;
		scene_spoil(scene, A,
			    &(struct ercnet_sim_faults){ .loss_ppm = 30000 });

		for (id = 1; id <= 500; id++) {
			ASSERT_EQ(0, ercnet_sim_write(scene->at[0], 0, &id, 4));
			ASSERT_EQ(0, ercnet_sim_write(scene->at[0],
						      order.slow_at, &id, 4));
			ASSERT_EQ(0, fire(scene, 0, 4, id));
			ercnet_sim_run(scene->sim,
				       ercnet_sim_random(scene->sim, 40 * MS));
		}
		ercnet_sim_run(scene->sim, 2 * SECOND);
		EXPECT_EQ(500, order.next);
		EXPECT_EQ(0, order.early);
		EXPECT_EQ(0, order.misplaced);
		scene_free(scene);
	}
}

TEST(every_node_learns_the_card_ids)
{
	struct scene *scene = SCENE_NEW(.nodes = 1,
					.set = { TINY, SET(BLACKBOARD, 4096) });
	static const u8 ids[] = { 1, 0, 255 };

	scene_add(scene, 2, WITH(SET(CARD_ID, 0)));
	scene_add(scene, 3, WITH(SET(CARD_ID, 255)));
	ASSERT_TRUE(scene_start(scene, 3));
	for (unsigned int at = 0; at < 3; at++)
		EXPECT_EQ(0,
			  memcmp(ercnet_sim_map(scene->at[at])->shared->card_id,
				 ids, sizeof(ids)));
	scene_free(scene);
}

TEST_HARNESS_MAIN
