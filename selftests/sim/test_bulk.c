// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Messages and packets, in a round's spare time. */
#include "proto/attr.h"
#include "kselftest_harness.h"
#include "scene.h"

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

TEST_HARNESS_MAIN
