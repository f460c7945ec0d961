// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the RED does with its host's frames, and with a host gone wrong. */
#include "alone.h"
#include "figures.h"

#define INSERT_LIMIT_NS 2440
#define SIZES (ERCNET_FRAME_MAX - ERCNET_HEADER_LEN + 1)
#define SHORT_LEN 64
#define AT(field) (PACKET_HEAD + (field))

#define FAULT_LED() rtl_led_fault(self->red.rtl, variant->clocks.channel)
#define ACTIVE_LED() rtl_led_active(self->red.rtl, variant->clocks.channel)

static void wait_us(FIXTURE_DATA(alone) * self, u64 us)
{
	bench_run(&self->bench, self->bench.now_ps + us * PS_PER_US);
}

static void send_other(FIXTURE_DATA(alone) * self, u32 len)
{
	struct packet packet;

	station_frame(&packet, &self->bench, &self->other, len);
	link_send(self->ring_in, &packet, NULL);
}

TEST_RED(every_size_back_to_back)
{
	u64 most_ps = 0;

	KICK();
	self->host_in->seen_count = 0;
	for (u32 i = 0; i < SIZES; i++)
		station_send(&self->red, ERCNET_HEADER_LEN + i, 0);
	DRAIN();

	ASSERT_EQ(self->ring_out->seen_count, SIZES);
	for (u32 i = 0; i < SIZES; i++) {
		const struct packet *sent = &self->host_in->seen[i];
		const struct packet *out = &self->ring_out->seen[i];

		ASSERT_TRUE(packet_equal(out, sent));
		ASSERT_EQ(out->preamble, PREAMBLE_NIBBLES);
		ASSERT_GE(out->gap, GAP_NIBBLES - 1);
		most_ps = ercnet_max(most_ps, out->start_ps - sent->start_ps);
	}
	EXPECT_FIGURES("docs/red.md", "| host to ring | up to # µs",
		       (double)most_ps / PS_PER_US);
	EXPECT_LE(most_ps, INSERT_LIMIT_NS * PS_PER_NS);

	KICK();
	EXPECT_EQ(COUNTER(HOST_FRAMES), SIZES + 2);
	EXPECT_EQ(COUNTER(HOST_ERRORS), 0);
	EXPECT_EQ(COUNTER(BLOCKED), 0);
}

TEST_RED(only_own_frames_of_a_kicked_host_pass)
{
	struct packet own, packet;

	station_frame(&own, &self->bench, &self->red.self, SHORT_LEN);
	link_send(self->host_in, &own, NULL);
	DRAIN();
	EXPECT_FALSE(ACTIVE_LED());
	EXPECT_FALSE(FAULT_LED());
	KICK();
	EXPECT_TRUE(ACTIVE_LED());

	/* Forwarded in software, to other addresses, of another protocol. */
	const u32 spoil[][2] = { { AT(ERCNET_H_HOPS), 0x01 },
				 { AT(ERCNET_H_HOPS), 0x10 },
				 { 0, 0x33 },
				 { 5, 0x01 },
				 { AT(ERCNET_H_MAGIC), 0x60 } };

	for (size_t i = 0; i < ARRAY_SIZE(spoil); i++) {
		packet = own;
		packet_set(&packet, spoil[i][0], spoil[i][1]);
		link_send(self->host_in, &packet, NULL);
	}
	link_send(self->host_in, &own, &(struct damage){ .cut_at = 40 });
	link_send(self->host_in, &own, NULL);
	KICK();

	ASSERT_EQ(self->ring_out->seen_count, 1);
	EXPECT_TRUE(packet_equal(&self->ring_out->seen[0], &own));
	EXPECT_EQ(COUNTER(BLOCKED), ARRAY_SIZE(spoil) + 2);
}

TEST_RED(bad_frames_stay_bad)
{
	struct packet packet;
	u32 sent = 0;

	KICK();
	station_frame(&packet, &self->bench, &self->red.self, SHORT_LEN);
	for (u32 at = PREAMBLE_NIBBLES + 1; at < 2 * packet.len + 16; at++) {
		link_send(self->host_in, &packet,
			  &(struct damage){ .flip_at = at });
		link_send(self->host_in, &packet,
			  &(struct damage){ .error_at = at });
		link_send(self->host_in, &packet,
			  &(struct damage){ .cut_at = at });
		sent += 3;
	}
	DRAIN();

	EXPECT_GT(self->ring_out->seen_count, sent / 2);
	for (size_t i = 0; i < self->ring_out->seen_count; i++)
		ASSERT_FALSE(packet_good(&self->ring_out->seen[i]));
	KICK();
	EXPECT_EQ(COUNTER(HOST_ERRORS), sent);
}

TEST_RED(a_bad_kick_is_not_obeyed)
{
	const u32 spoil[][2] = { { AT(ERCNET_H_VERSION), 2 },
				 { AT(ERCNET_H_TYPE), ERCNET_FRAME_DATA },
				 { AT(ERCNET_H_HOPS), 1 },
				 { AT(ERCNET_RED_OP), ERCNET_RED_OP_ANSWER } };
	struct packet packet;

	for (size_t i = 0; i < ARRAY_SIZE(spoil); i++) {
		station_kick_frame(&self->red, &packet, 0);
		packet_set(&packet, spoil[i][0], spoil[i][1]);
		link_send(self->host_in, &packet, NULL);
	}
	station_kick_frame(&self->red, &packet, 0);
	link_send(self->host_in, &packet, &(struct damage){ .flip_at = 130 });
	link_send(self->host_in, &packet, &(struct damage){ .error_at = 144 });
	DRAIN();

	EXPECT_FALSE(ACTIVE_LED());
	EXPECT_EQ(self->host_out->seen_count, 0);
	EXPECT_EQ(self->ring_out->seen_count, 0);
}

TEST_RED(the_answer_takes_the_kicks_tag_and_type)
{
	struct packet kick;

	station_kick_frame(&self->red, &kick, 0);
	packet_set(&kick, PACKET_HEAD - 1, 0xb6);
	packet_add_vlan(&kick, 0x6123);
	link_send(self->host_in, &kick, NULL);
	DRAIN();

	ASSERT_EQ(self->host_out->seen_count, 1);
	EXPECT_TRUE(packet_good(self->host_out->seen));
	EXPECT_EQ(self->host_out->seen->len,
		  PACKET_HEAD + 4 + ERCNET_RED_ANSWER_LEN + PACKET_FCS);
	/* The address; then tag, type and the header up to the sequence. */
	EXPECT_EQ(memcmp(self->host_out->seen->data, kick.data, 6), 0);
	EXPECT_EQ(memcmp(self->host_out->seen->data + 12, kick.data + 12,
			 6 + ERCNET_H_SEQ),
		  0);
}

TEST_RED(a_deferred_answer_waits_for_the_next_turn)
{
	struct packet kick;

	station_kick_frame(&self->red, &kick, ERCNET_RED_KICK_F_DEFER);
	link_send(self->host_in, &kick, NULL);
	wait_us(self, 5000);
	EXPECT_TRUE(ACTIVE_LED());
	EXPECT_EQ(self->host_out->seen_count, 0);

	station_send(&self->red, SHORT_LEN, 0);
	station_send(&self->red, SHORT_LEN, ERCNET_F_TOKEN);
	DRAIN();
	ASSERT_EQ(self->host_out->seen_count, 1);
	EXPECT_EQ(self->host_out->seen->data[AT(ERCNET_RED_OP)],
		  ERCNET_RED_OP_ANSWER);
}

TEST_RED(answers_cost_the_host_no_frame)
{
	struct packet kick;
	size_t copies = 0;

	station_kick_frame(&self->red, &kick, 0);
	for (int i = 0; i < 300; i++) {
		send_other(self, 46 + i % 7);
		link_send(self->host_in, &kick, NULL);
	}
	DRAIN();

	for (size_t i = 0; i < self->host_out->seen_count; i++) {
		const struct packet *up = &self->host_out->seen[i];

		ASSERT_TRUE(packet_good(up));
		if (up->data[AT(ERCNET_H_TYPE)] != ERCNET_FRAME_RED)
			ASSERT_TRUE(packet_equal(up,
						 &self->ring_in
							  ->seen[copies++]));
	}
	EXPECT_EQ(copies, 300);
	EXPECT_GT(self->host_out->seen_count, copies);
}

/* Finds the next frame on @link that @out is, with @hops more. */
static bool find(const struct link *link, size_t *next,
		 const struct packet *out, u8 hops)
{
	while (*next < link->seen_count)
		if (packet_repeats(out, &link->seen[(*next)++], hops))
			return true;
	return false;
}

/* Counts the ring's and the host's frames; all must leave whole and in order. */
static bool merged(FIXTURE_DATA(alone) * self, size_t *ring, size_t *host)
{
	size_t next_ring = 0, next_host = 0;

	*ring = 0;
	*host = 0;
	for (size_t i = 0; i < self->ring_out->seen_count; i++) {
		const struct packet *out = &self->ring_out->seen[i];
		bool own = out->data[AT(ERCNET_H_SOURCE)] != self->other.source;

		if (own ? !find(self->host_in, &next_host, out, 0) :
			  !find(self->ring_in, &next_ring, out, 1))
			return false;
		++*(own ? host : ring);
	}
	return true;
}

/* The last holder's frames are still passing when this one starts. */
TEST_RED(overlapping_turns_lose_nothing)
{
	size_t ring, host;

	KICK();
	for (u32 trial = 0; trial < 40; trial++) {
		u32 len = trial % 4 ? ERCNET_FRAME_MAX : SHORT_LEN + trial;
		/* From both at once, to the host 190 us before the ring ends. */
		s32 lead = 4750 - (s32)trial * 120;

		self->ring_in->seen_count = 0;
		self->host_in->seen_count = 0;
		self->ring_out->seen_count = 0;
		for (int i = 0; i < 3; i++)
			send_other(self, ERCNET_FRAME_MAX);
		link_pause(self->host_in,
			   6 * ercnet_wire_bytes(ERCNET_FRAME_MAX) - lead);
		for (int i = 0; i < 4; i++)
			station_send(&self->red, len, 0);
		DRAIN();

		ASSERT_TRUE(merged(self, &ring, &host));
		ASSERT_EQ(ring, 3);
		ASSERT_EQ(host, 4);
	}
}

TEST_RED(too_much_overlap_drops_whole_ring_frames)
{
	size_t ring, host;

	KICK();
	for (int i = 0; i < 40; i++) {
		send_other(self, ERCNET_FRAME_MAX - 30 * i);
		station_send(&self->red, SHORT_LEN + 36 * i, 0);
	}
	DRAIN();

	ASSERT_TRUE(merged(self, &ring, &host));
	EXPECT_EQ(host, 40);
	EXPECT_LT(ring, 40);
	EXPECT_EQ(self->host_out->seen_count, 40);
	KICK();
	EXPECT_EQ(COUNTER(OVERFLOWS), 40 - ring);
}

TEST_RED(the_watchdog_cuts_a_silent_host_off)
{
	size_t ring, host;

	self->bench.no_skipping = true;
	self->red.watchdog_ms = 2;
	for (int i = 0; i < 3; i++) {
		KICK();
		wait_us(self, 1950);
		ASSERT_FALSE(FAULT_LED());
	}

	/* It expires within this millisecond, in some frame but not cutting it. */
	for (int i = 0; i < 12; i++)
		station_send(&self->red, ERCNET_FRAME_MAX, 0);
	wait_us(self, 1050);
	EXPECT_TRUE(FAULT_LED());
	EXPECT_FALSE(ACTIVE_LED());
	send_other(self, SHORT_LEN);
	DRAIN();
	ASSERT_TRUE(merged(self, &ring, &host));
	EXPECT_EQ(ring, 1);
	EXPECT_GE(host, 1);
	EXPECT_LE(host, 9);

	KICK();
	EXPECT_EQ(self->info.state, ERCNET_RED_ACTIVE);
	EXPECT_EQ(COUNTER(WATCHDOG_TRIPS), 1);
	EXPECT_EQ(COUNTER(BLOCKED), 12 - host);
	EXPECT_FALSE(FAULT_LED());
}

TEST_RED(turns_up_to_the_limit_are_no_babble)
{
	self->red.turn_kb = 8;
	KICK();
	for (int turn = 0; turn < 6; turn++) {
		for (int i = 0; i < 5; i++)
			station_send(&self->red, ERCNET_FRAME_MAX,
				     i == 4 && turn < 3 ? ERCNET_F_TOKEN : 0);
		link_pause(self->host_in, turn < 3 ? 250 : 2050);
	}
	DRAIN();

	EXPECT_EQ(self->ring_out->seen_count, 30);
	EXPECT_FALSE(FAULT_LED());
}

TEST_RED(a_babbler_is_cut_off_until_it_rests)
{
	struct packet kick;
	size_t ring, host;

	self->red.turn_kb = 8;
	KICK();
	station_kick_frame(&self->red, &kick, 0);
	/* It goes on kicking, and pauses for 40 us after each frame. */
	for (int i = 0; i < 30; i++) {
		station_send(&self->red, ERCNET_FRAME_MAX, 0);
		link_send(self->host_in, &kick, &(struct damage){ .gap = 800 });
	}
	link_pause(self->ring_in, 50000);
	send_other(self, SHORT_LEN);
	DRAIN();

	ASSERT_TRUE(merged(self, &ring, &host));
	EXPECT_EQ(ring, 1);
	EXPECT_EQ(host, 8192 / ercnet_wire_bytes(ERCNET_FRAME_MAX) + 1);
	EXPECT_TRUE(FAULT_LED());
	EXPECT_EQ(self->host_out->seen[self->host_out->seen_count - 1]
			  .data[AT(ERCNET_RED_ANSWER_STATE)],
		  ERCNET_RED_BABBLING);

	wait_us(self, 100);
	EXPECT_TRUE(FAULT_LED());
	KICK();
	EXPECT_EQ(self->info.state, ERCNET_RED_ACTIVE);
	EXPECT_EQ(COUNTER(BABBLE_TRIPS), 1);
}

TEST_RED(a_nic_that_repeats_the_token_babbles)
{
	self->red.turn_kb = 4;
	KICK();
	for (int i = 0; i < 200; i++)
		station_send(&self->red, SHORT_LEN, ERCNET_F_TOKEN);
	DRAIN();

	EXPECT_TRUE(FAULT_LED());
	EXPECT_EQ(self->ring_out->seen_count,
		  4096 / ercnet_wire_bytes(SHORT_LEN) + 1);
}

TEST_HARNESS_MAIN
