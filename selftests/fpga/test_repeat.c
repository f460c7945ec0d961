// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the RED does with the ring's frames. */
#include "alone.h"

#include <stdlib.h>

#include "figures.h"

#define REPEAT_LIMIT_NS 320
#define SIZES (ERCNET_FRAME_MAX - ERCNET_HEADER_LEN + 1)
#define SHORT_LEN 64
#define SHORT_NIBBLES \
	(PREAMBLE_NIBBLES + 1 + 2 * (PACKET_HEAD + SHORT_LEN + PACKET_FCS))
#define HOPS_AT (PACKET_HEAD + ERCNET_H_HOPS)

static void send_other(FIXTURE_DATA(alone) * self, struct packet *packet,
		       u32 len, const struct damage *damage)
{
	station_frame(packet, &self->bench, &self->other, len);
	link_send(self->ring_in, packet, damage);
}

static u64 delay_ns(const struct link *from, const struct link *to, size_t i)
{
	return (to->seen[i].start_ps - from->seen[i].start_ps + PS_PER_NS - 1) /
	       PS_PER_NS;
}

/* The clocks slip past each other many times, so every phase is met. */
TEST_RED(every_size_back_to_back)
{
	u64 least_ns = ERCNET_NEVER, most_ns = 0, to_host_ns = 0;
	struct packet packet;

	for (u32 i = 0; i < SIZES; i++) {
		self->other.hops = i % 64;
		send_other(self, &packet, ERCNET_HEADER_LEN + i, NULL);
	}
	DRAIN();

	ASSERT_EQ(self->ring_out->seen_count, SIZES);
	ASSERT_EQ(self->host_out->seen_count, SIZES);
	for (u32 i = 0; i < SIZES; i++) {
		const struct packet *sent = &self->ring_in->seen[i];
		const struct packet *out = &self->ring_out->seen[i];
		const struct packet *copy = &self->host_out->seen[i];
		u64 ns = delay_ns(self->ring_in, self->ring_out, i);

		ASSERT_TRUE(packet_repeats(out, sent, 1));
		ASSERT_TRUE(packet_equal(copy, sent));
		ASSERT_EQ(out->preamble, PREAMBLE_NIBBLES);
		ASSERT_EQ(copy->preamble, PREAMBLE_NIBBLES);
		ASSERT_GE(out->gap, GAP_NIBBLES - 1);
		ASSERT_GE(copy->gap, GAP_NIBBLES - 2);
		least_ns = ercnet_min(least_ns, ns);
		most_ns = ercnet_max(most_ns, ns);
		to_host_ns =
			ercnet_max(to_host_ns,
				   delay_ns(self->ring_in, self->host_out, i));
	}
	EXPECT_FIGURES("docs/red.md", "| ring to ring | # to # ns", least_ns,
		       most_ns);
	EXPECT_FIGURES("docs/red.md", "# ns, so they are repeated", most_ns);
	EXPECT_FIGURES("docs/red.md", "| ring to host | up to # ns",
		       to_host_ns);
	EXPECT_LE(most_ns, REPEAT_LIMIT_NS);

	KICK();
	EXPECT_EQ(COUNTER(RING_FRAMES), SIZES);
	EXPECT_EQ(COUNTER(RING_ERRORS), 0);
	EXPECT_EQ(COUNTER(ORPHANS), 0);
}

TEST_RED(tags_and_trailing_bytes)
{
	struct packet packet;

	for (u32 i = 0; i < 24; i++) {
		station_frame(&packet, &self->bench, &self->other,
			      i < 22 ? 30 + 2 * i : ERCNET_FRAME_MAX);
		packet.len -= PACKET_FCS;
		for (u32 extra = 0; extra < i % 11; extra++)
			packet.data[packet.len++] = 0xa5;
		packet_finish(&packet);
		if (i % 2)
			packet_add_vlan(&packet, 0x8100);
		link_send(self->ring_in, &packet, NULL);
	}
	DRAIN();

	ASSERT_EQ(self->ring_out->seen_count, 24);
	for (u32 i = 0; i < 24; i++)
		EXPECT_TRUE(packet_repeats(&self->ring_out->seen[i],
					   &self->ring_in->seen[i], 1));
}

TEST_RED(the_preamble_is_restored)
{
	struct packet packet;

	for (int change = -14; change <= 8; change++) {
		send_other(self, &packet, ERCNET_FRAME_MAX,
			   &(struct damage){ .preamble = change, .gap = 16 });
		DRAIN();

		const struct packet *out = &self->ring_out->seen[change + 14];

		ASSERT_EQ(self->ring_out->seen_count, change + 15);
		EXPECT_TRUE(packet_repeats(out, &packet, 1));
		EXPECT_GE(out->preamble, PREAMBLE_NIBBLES);
	}
}

static size_t count_good(const struct link *link)
{
	size_t good = 0;

	for (size_t i = 0; i < link->seen_count; i++)
		good += packet_good(&link->seen[i]);
	return good;
}

/* Each kind of damage at each nibble, and behind it a good frame. */
TEST_RED(bad_frames_stay_bad)
{
	struct packet bad, good;
	u32 sent = 0;

	for (u32 i = 0; i < 3 * SHORT_NIBBLES; i++) {
		u32 at = i / 3 + 1;
		const struct damage kinds[] = { { .flip_at = at },
						{ .error_at = at },
						{ .cut_at = at } };

		/* These would leave the frame good. */
		if ((kinds[i % 3].flip_at && at <= PREAMBLE_NIBBLES) ||
		    kinds[i % 3].cut_at == SHORT_NIBBLES)
			continue;
		self->ring_out->seen_count = 0;
		self->host_out->seen_count = 0;
		send_other(self, &bad, SHORT_LEN, &kinds[i % 3]);
		send_other(self, &good, SHORT_LEN, NULL);
		sent++;
		/* Every other one meets a RED that is no longer wary. */
		DRAIN();
		if (i % 2)
			bench_run(&self->bench,
				  self->bench.now_ps + 3 * PS_PER_MS);

		ASSERT_EQ(count_good(self->ring_out), 1);
		ASSERT_EQ(count_good(self->host_out), 1);
		ASSERT_TRUE(packet_repeats(
			&self->ring_out->seen[self->ring_out->seen_count - 1],
			&good, 1));
	}
	KICK();
	EXPECT_EQ(COUNTER(RING_FRAMES), sent);
	/* The one lone nibble may fall between two edges of a slower clock. */
	EXPECT_GE(COUNTER(RING_ERRORS), sent - 1);
	EXPECT_LE(COUNTER(RING_ERRORS), sent);
}

TEST_RED(an_endless_carrier_is_cut)
{
	struct packet packet;

	station_frame(&packet, &self->bench, &self->other, ERCNET_FRAME_MAX);
	/* No gaps: this is one carrier of 30 kB. */
	for (int i = 0; i < 20; i++)
		link_send(self->ring_in, &packet,
			  &(struct damage){ .gap = i < 19 ? -GAP_NIBBLES : 0 });
	link_send(self->ring_in, &packet, &(struct damage){ .preamble = 500 });
	send_other(self, &packet, SHORT_LEN, NULL);
	DRAIN();

	ASSERT_EQ(self->ring_out->seen_count, 3);
	EXPECT_TRUE(self->ring_out->seen[0].error);
	EXPECT_LE(self->ring_out->seen[0].len, 1537);
	EXPECT_TRUE(self->ring_out->seen[1].error);
	EXPECT_TRUE(packet_repeats(&self->ring_out->seen[2], &packet, 1));
}

TEST_RED(the_receive_clock_stops_in_a_frame)
{
	struct packet packet;

	send_other(self, &packet, ERCNET_FRAME_MAX, NULL);
	bench_run(&self->bench, self->bench.now_ps + 20 * PS_PER_US);
	self->ring_in->stopped = true;
	bench_run(&self->bench, self->bench.now_ps + 200 * PS_PER_US);
	ASSERT_EQ(self->ring_out->seen_count, 1);
	EXPECT_TRUE(self->ring_out->seen[0].error);

	self->ring_in->stopped = false;
	send_other(self, &packet, SHORT_LEN, NULL);
	DRAIN();
	ASSERT_EQ(self->ring_out->seen_count, 2);
	EXPECT_TRUE(packet_repeats(&self->ring_out->seen[1], &packet, 1));
}

/* The frames under way are lost, no good one is made up, and the next passes. */
TEST_RED(reset_in_mid_frame)
{
	struct packet packet;

	for (u32 at = 2; at < SHORT_NIBBLES; at += 3) {
		KICK();
		self->ring_out->seen_count = 0;
		self->host_out->seen_count = 0;
		send_other(self, &packet, SHORT_LEN,
			   &(struct damage){ .gap = 16 });
		station_send(&self->red, SHORT_LEN, 0);
		send_other(self, &packet, SHORT_LEN, NULL);

		bench_run(&self->bench, self->bench.now_ps + at * CYCLE_PS);
		rtl_reset(self->red.rtl, true);
		bench_run(&self->bench, self->bench.now_ps + at % 5 * CYCLE_PS);
		rtl_reset(self->red.rtl, false);
		DRAIN();

		ASSERT_EQ(count_good(self->ring_out), 1);
		ASSERT_EQ(count_good(self->host_out), 1);
		ASSERT_TRUE(packet_repeats(
			&self->ring_out->seen[self->ring_out->seen_count - 1],
			&packet, 1));
		ASSERT_FALSE(rtl_led_active(self->red.rtl,
					    variant->clocks.channel));
	}
	KICK();
	EXPECT_EQ(COUNTER(RING_FRAMES), 1);
}

TEST_RED(nothing_from_the_ring_is_a_kick_or_an_answer)
{
	static const u8 hops[] = { 0, 1, 255 };
	struct packet packet;

	station_kick_frame(&self->red, &packet, 0);
	for (size_t i = 0; i < ARRAY_SIZE(hops); i++) {
		packet_set(&packet, HOPS_AT, hops[i]);
		link_send(self->ring_in, &packet, NULL);
	}
	DRAIN();

	EXPECT_FALSE(rtl_led_active(self->red.rtl, variant->clocks.channel));
	ASSERT_EQ(self->host_out->seen_count, ARRAY_SIZE(hops));
	for (size_t i = 0; i < ARRAY_SIZE(hops); i++) {
		EXPECT_TRUE(packet_good(&self->host_out->seen[i]));
		EXPECT_NE(self->host_out->seen[i].data[HOPS_AT], 0);
	}
}

TEST_HARNESS_MAIN
