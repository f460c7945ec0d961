// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Events, messages, packets and ring time. */
#include <stdlib.h>

#include "core/attr.h"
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

static u8 sent[ERCNET_MESSAGE_MAX], got[ERCNET_MESSAGE_MAX];

static void send_megabyte(struct __test_metadata *_metadata,
			  struct scene *scene)
{
	u32 i;

	for (i = 0; i < sizeof(sent); i++)
		sent[i] = (u8)ercnet_sim_random(scene->sim, 256);
	ASSERT_EQ(0, ercnet_sim_send_message(scene->at[0], 3, 5, sent,
					     sizeof(sent)));
}

static void expect_megabyte(struct __test_metadata *_metadata,
			    struct scene *scene)
{
	unsigned int waited;
	int size = -EAGAIN;

	for (waited = 0; waited < 1000 && size == -EAGAIN; waited++) {
		ercnet_sim_run(scene->sim, 10 * MS);
		size = ercnet_sim_take_message(scene->at[2], 5, got,
					       sizeof(got));
	}
	TH_LOG("%u ms", 10 * waited);
	ASSERT_EQ((int)sizeof(sent), size);
	EXPECT_EQ(0, memcmp(sent, got, sizeof(sent)));
}

TEST(a_megabyte_arrives_intact_under_5_percent_loss)
{
	struct scene *scene = SCENE(.nodes = 4, .one_channel = true,
				    .set = { FAST_15, SLOW_9 });

	scene_spoil(scene, A, &(struct ercnet_sim_faults){ .loss_ppm = 50000 });
	send_megabyte(_metadata, scene);
	expect_megabyte(_metadata, scene);
	scene_free(scene);
}

TEST(a_megabyte_arrives_intact_across_a_cut)
{
	unsigned int redundancy;

	for (redundancy = ERCNET_REDUNDANCY_STANDBY;
	     redundancy <= ERCNET_REDUNDANCY_PARALLEL; redundancy++) {
		struct scene *scene =
			SCENE(.nodes = 4,
			      .set = { FAST_15, SLOW_9,
				       SET(REDUNDANCY, redundancy) });

		send_megabyte(_metadata, scene);
		ercnet_sim_run(scene->sim, 33 * MS);
		ASSERT_EQ(-EAGAIN,
			  ercnet_sim_take_message(scene->at[2], 5, got, 0));
		scene_cut(scene, 1, 3, true);
		expect_megabyte(_metadata, scene);
		scene_free(scene);
	}
}

TEST(messages_keep_their_order_and_wait_for_a_full_receiver)
{
	struct scene *scene =
		SCENE(.nodes = 3,
		      .set = { FAST_15, SLOW_9, SET(MESSAGE_QUEUE, 20000) });
	u32 next = 0, taken = 0, step, number;

	scene_spoil(scene, A,
		    &(struct ercnet_sim_faults){ .loss_ppm = 200000 });
	scene_spoil(scene, B, &(struct ercnet_sim_faults){ .loss_ppm = 50000 });
	EXPECT_EQ(-EMSGSIZE,
		  ercnet_sim_send_message(scene->at[0], 2, 0, sent, 20001));
	EXPECT_EQ(-EHOSTUNREACH,
		  ercnet_sim_send_message(scene->at[0], 9, 0, sent, 1));

	for (step = 0; step < 400 && taken < 300; step++) {
		memcpy(sent, &next, sizeof(next));
		while (next < 300 &&
		       !ercnet_sim_send_message(scene->at[0], 2, 1, sent,
						4 + next * 37 % 3000)) {
			next++;
			memcpy(sent, &next, sizeof(next));
		}
		ercnet_sim_run(scene->sim, 100 * MS);
		while (ercnet_sim_take_message(scene->at[1], 1, &number, 4) ==
		       (int)(4 + taken * 37 % 3000))
			ASSERT_EQ(taken++, number);
	}
	EXPECT_EQ(300, taken);
	scene_free(scene);
}

/* Every 50 ms: a message to port 1, which has no reader, and one to port 2. */
static unsigned int talk_past_a_dead_port(struct scene *scene, u32 size,
					  unsigned int steps)
{
	unsigned int taken = 0;
	u32 word;

	while (steps--) {
		ercnet_sim_send_message(scene->at[0], 2, 1, sent, size);
		ercnet_sim_send_message(scene->at[0], 2, 2, sent, 4);
		ercnet_sim_run(scene->sim, 50 * MS);
		while (ercnet_sim_take_message(scene->at[1], 2, &word, 4) > 0)
			taken++;
	}
	return taken;
}

TEST(a_port_that_nobody_reads_does_not_block_the_others_for_ever)
{
	u32 size, word;

	/* The one runs out of entries first, and the other out of bytes. */
	for (size = 4; size <= 4000; size *= 1000) {
		struct scene *scene =
			SCENE(.nodes = 2,
			      .set = { FAST_15, SET(MESSAGE_QUEUE, 65536) });
		unsigned int kept = 0;

		talk_past_a_dead_port(scene, size, 190);
		EXPECT_EQ(0, scene_counter(scene, ERCNET_C_MESSAGES_FAILED));
		talk_past_a_dead_port(scene, size, 50);
		EXPECT_EQ(20, talk_past_a_dead_port(scene, size, 20));
		EXPECT_LT(20, scene_counter(scene, ERCNET_C_MESSAGES_FAILED));

		/* What was acknowledged is still there for a late reader. */
		while (ercnet_sim_take_message(scene->at[1], 1, &word, 4) > 0)
			kept++;
		EXPECT_EQ(size == 4 ? 86 : 11, kept);
		scene_free(scene);
	}
}

TEST(a_slow_reader_is_waited_for)
{
	struct scene *scene = SCENE(.nodes = 2, .set = { FAST_15 });
	struct ercnet_message_info want = { .port = 1 };
	u8 attrs[32], reply[32];
	struct ercnet_request take = { .reply = attrs,
				       .reply_room = sizeof(attrs) };
	unsigned int step;
	u32 word;

	/* It also sits on its first message all the while. */
	ASSERT_EQ(0, ercnet_sim_send_message(scene->at[0], 2, 1, sent, 4));
	ercnet_sim_run(scene->sim, 30 * MS);
	ercnet_reply_put(&take, ERCNET_A_MESSAGE, &want, sizeof(want));
	take = (struct ercnet_request){ .cmd = ERCNET_CMD_MSG_TAKE,
					.attrs = attrs,
					.attrs_len = take.reply_len,
					.reply = reply,
					.reply_room = sizeof(reply) };
	ASSERT_EQ(0, ercnet_sim_call(scene->at[1], &take));

	for (step = 0; step < 4; step++) {
		while (!ercnet_sim_send_message(scene->at[0], 2, 1, sent, 4))
			;
		ercnet_sim_run(scene->sim, 8 * SECOND);
		EXPECT_EQ(4,
			  ercnet_sim_take_message(scene->at[1], 1, &word, 4));
	}
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_MESSAGES_FAILED));
	scene_free(scene);
}

TEST(an_empty_message_is_a_message)
{
	struct scene *scene = SCENE(.nodes = 2);

	ASSERT_EQ(0, ercnet_sim_send_message(scene->at[0], 2, 1, NULL, 0));
	ercnet_sim_run(scene->sim, 30 * MS);
	EXPECT_EQ(-EAGAIN, ercnet_sim_take_message(scene->at[1], 2, got, 1));
	EXPECT_EQ(0, ercnet_sim_take_message(scene->at[1], 1, got, 1));
	EXPECT_EQ(-EAGAIN, ercnet_sim_take_message(scene->at[1], 1, got, 1));
	EXPECT_EQ(1, ercnet_sim_counter(scene->at[0], ERCNET_C_MESSAGES_SENT));
	scene_free(scene);
}

static void saturate(struct scene *scene, unsigned int index,
		     const struct ercnet_wake *wake)
{
	u64 *bytes = scene->context;
	int size;

	if (!(wake->reasons & ERCNET_WAKE_CYCLE))
		return;
	while ((size = ercnet_sim_take_message(scene->at[index], 0, got, 0)) >
	       0)
		bytes[index] += size;
	while (!ercnet_sim_send_message(scene->at[index],
					scene_node(scene,
						   scene_next(scene, index)),
					0, sent, 5000))
		;
}

TEST(saturated_bulk_is_shared_and_leaves_the_cycle_alone)
{
	struct scene *scene =
		SCENE(.nodes = 4, .set = { FAST_15, SLOW_9, SET(CYCLE, 3 * MS),
					   SET(MESSAGE_QUEUE, 50000) });
	u64 bytes[4] = { 0 }, least = ~0ULL, most = 0;
	struct ercnet_sim_stats stats;
	unsigned int i;

	scene->wake = saturate;
	scene->context = bytes;
	ercnet_sim_run(scene->sim, 3 * SECOND);
	ercnet_sim_stats(scene->sim, &stats);
	for (i = 0; i < 4; i++) {
		least = ercnet_min(least, bytes[i]);
		most = ercnet_max(most, bytes[i]);
	}

	EXPECT_EQ(3 * MS, stats.period_ns.max);
	EXPECT_LE(stats.round_ns.max, 2700 * US);
	EXPECT_GT(least, 3000000);
	EXPECT_LT(most, least * 3 / 2);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_SOFT_DEFERRED));
	scene_free(scene);
}

static unsigned int packets, bad_packets;

static void on_packet(void *context, struct ercnet_sim_station *station,
		      const u8 *packet, u32 len)
{
	packets++;
	bad_packets += memcmp(packet, sent + len, len) != 0;
}

TEST(packets_of_every_size_pass_in_little_spare_time)
{
	struct scene *scene =
		SCENE(.nodes = 3,
		      .set = { RED, SET(FAST, 128), SET(CYCLE, 200 * US) });
	struct ercnet_core *core = ercnet_sim_core(scene->at[1]);
	u32 len;

	for (len = 0; len < 2 * ERCNET_PACKET_MAX; len++)
		sent[len] = (u8)ercnet_sim_random(scene->sim, 256);
	ercnet_sim_hooks(scene->sim)->packet = on_packet;
	for (len = 14; len <= ERCNET_PACKET_MAX; len++) {
		if (!ercnet_core_packet_room(core))
			ercnet_sim_run(scene->sim, 10 * MS);
		ASSERT_EQ(0, ercnet_core_send_packet(core, sent + len, len));
	}
	EXPECT_EQ(-EMSGSIZE, ercnet_core_send_packet(core, sent, len));
	ercnet_sim_run(scene->sim, 200 * MS);
	EXPECT_EQ(2 * 1501, packets);
	EXPECT_EQ(0, bad_packets);
	scene_free(scene);
}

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
	unsigned int p, i;

	for (p = 0; p < ARRAY_SIZE(plans); p++) {
		struct scene *scene = scene_new(&plans[p]);
		u64 worst_ns;

		for (i = 0; i < scene->count; i++)
			ercnet_sim_drift(scene->at[i], i & 1 ? 100 : -100);
		ASSERT_TRUE(scene_start(scene, scene->count));
		ercnet_sim_run(scene->sim, SECOND);
		worst_ns = worst_spread_ns(scene, 400);
		TH_LOG("plan %u: %.1f us", p, (double)worst_ns / US);
		EXPECT_LE(worst_ns, 10 * US);
		scene_free(scene);
	}
}

TEST(free_running_software_forwarding_keeps_it_within_three_frames)
{
	struct scene *scene = SCENE(.nodes = 8,
				    .set = { FAST_15, SLOW_9, SET(CYCLE, 0) });
	u64 worst_ns;

	/* The wire is never idle there, so notices queue behind data. */
	ercnet_sim_run(scene->sim, SECOND);
	worst_ns = worst_spread_ns(scene, 200);
	TH_LOG("%.1f us", (double)worst_ns / US);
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
