// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Events, messages and packets that arrive cut short, too early or out of order. */
#include "ask.h"
#include "forge.h"
#include "kselftest_harness.h"

/* An event that claims @claim bytes of data, in a section of @len. */
static bool event_is_taken(struct forge *f, u32 len, u8 claim)
{
	static u32 serial;

	serial++;
	FORGE_DATA(f, EVENTS, 0, len, serial, serial, f->version - 2, 0, 0, 0,
		   7, claim);
	return COUNTED(f, EVENTS_RECEIVED);
}

TEST(an_event_is_whole_and_no_longer_than_its_slot)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_TRUE(event_is_taken(f, 32 + 32, 32));
	EXPECT_FALSE(event_is_taken(f, 32 + 36, 33));
	EXPECT_FALSE(event_is_taken(f, 32 + 28, 32));
	EXPECT_FALSE(event_is_taken(f, 31, 0));
	EXPECT_FALSE(event_is_taken(f, 15, 0));
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	forge_free(f);
}

TEST(an_event_waits_for_the_cells_of_a_region_that_has_changed)
{
	struct forge *f = FORGE_RING(2);

	f->h.generation++;
	EXPECT_FALSE(event_is_taken(f, 32, 0));

	f->notice.load.area[ERCNET_AREA_SLOW] = 128;
	FORGE_SEND(f, NOTICE);
	EXPECT_FALSE(event_is_taken(f, 32, 0));
	FORGE_DATA(f, AREA, ERCNET_AREA_SLOW, 8 + 128, 2, 0);
	EXPECT_TRUE(event_is_taken(f, 32, 0));

	/* It moves on to a place that is taken, and this event is overtaken. */
	f->notice.load.offset = 0;
	f->h.generation++;
	FORGE_SEND(f, NOTICE);
	f->h.generation--;
	EXPECT_FALSE(event_is_taken(f, 32, 0));
	forge_free(f);
}

/* What an acknowledgement for the receiver starts with. */
static u32 tag(const struct forge *f)
{
	return 3 << 24 | (ercnet_sim_status(f->to).incarnation & 0xffffff);
}

TEST(an_event_is_acknowledged_only_in_its_senders_name_and_by_its_number)
{
	struct forge *f = FORGE_RING(2, SET(FIRST_ROUND, 0xffffffff));
	struct ercnet_event event = { .to = 2, .kind = ERCNET_EVENT_WANT_ACK };

	ercnet_sim_kill(f->from);
	ASSERT_EQ(0, ercnet_sim_send_event(f->to, &event));
	ercnet_sim_run(f->scene->sim, 100 * MS);

	FORGE_DATA(f, EVENT_ACKS, 0, 8, tag(f) + 1, 0);
	FORGE_DATA(f, EVENT_ACKS, 0, 8, tag(f), 1);
	EXPECT_FALSE(ercnet_sim_next_event(f->to, &event));
	FORGE_DATA(f, EVENT_ACKS, 0, 8, tag(f), 0);
	ASSERT_TRUE(ercnet_sim_next_event(f->to, &event));
	EXPECT_EQ(ERCNET_EVENT_ACKED, event.kind);
	forge_free(f);
}

/* Eight bytes at @offset of the first message, which has @size. */
static void piece(struct forge *f, u32 size, u32 offset)
{
	FORGE_DATA(f, MESSAGE, 3, 24 + 8, ercnet_sim_status(f->to).incarnation,
		   0, 0, size, offset, 0);
}

TEST(a_message_is_taken_only_by_the_driver_that_it_is_for)
{
	struct forge *f = FORGE_RING(2);
	u32 incarnation = ercnet_sim_status(f->to).incarnation;

	FORGE_DATA(f, MESSAGE, 1, 24 + 8, incarnation, 0, 0, 8, 0, 0);
	FORGE_DATA(f, MESSAGE, 3, 24 + 8, incarnation + 1, 0, 0, 8, 0, 0);
	EXPECT_EQ(0, scene_counter(f->scene, ERCNET_C_MESSAGES_RECEIVED));
	piece(f, 8, 0);
	EXPECT_EQ(1, COUNTED(f, MESSAGES_RECEIVED));
	forge_free(f);
}

TEST(a_piece_lies_within_its_message_and_may_come_twice)
{
	struct forge *f = FORGE_RING(2);

	FORGE_DATA(f, MESSAGE, 3, 12, ercnet_sim_status(f->to).incarnation);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	piece(f, ERCNET_MESSAGE_MAX + 1, 0);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	piece(f, 7, 0);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));

	piece(f, 24, 0);
	piece(f, 24, 8);
	piece(f, 32, 16);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	piece(f, 24, 0);
	piece(f, 24, 16);
	EXPECT_EQ(1, COUNTED(f, MESSAGES_RECEIVED));
	forge_free(f);
}

TEST(an_acknowledgement_ends_only_what_was_sent_to_its_node)
{
	struct forge *f = FORGE_RING(2);
	struct ercnet_message_info unfilled = { .node = 2, .size = 1 };

	ASSERT_EQ(0, ASK(f->to, MSG_CREATE, ATTR(MESSAGE, unfilled)));
	ASSERT_EQ(0, ercnet_sim_send_message(f->to, 1, 0, "a", 1));
	ASSERT_EQ(0, ercnet_sim_send_message(f->to, 2, 0, "b", 1));
	FORGE_DATA(f, MESSAGE_ACKS, 0, 12, tag(f), 1, 0);
	EXPECT_EQ(1, COUNTED(f, MESSAGES_SENT));
	forge_free(f);
}

TEST(a_refusal_that_was_overtaken_does_not_end_a_message)
{
	struct forge *f = FORGE_RING(2);

	ASSERT_EQ(0, ercnet_sim_send_message(f->to, 2, 0, "abc", 3));
	f->h.seq++;
	FORGE_DATA(f, MESSAGE_ACKS, 0, 12, tag(f), 0, 1);
	f->h.seq -= 2;
	FORGE_DATA(f, MESSAGE_ACKS, 0, 12, tag(f), 0, ERCNET_ACK_REFUSED);
	EXPECT_EQ(0, COUNTED(f, MESSAGES_FAILED));
	f->h.seq++;
	FORGE_DATA(f, MESSAGE_ACKS, 0, 12, tag(f), 0, ERCNET_ACK_REFUSED);
	EXPECT_EQ(1, COUNTED(f, MESSAGES_FAILED));
	forge_free(f);
}

/* @len bytes at @offset of a packet. True if they complete it. */
static bool packet(struct forge *f, u32 number, u16 size, u16 offset, u32 len)
{
	FORGE_DATA(f, PACKET, 0, 8 + len, number, (u32)size << 16 | offset);
	return COUNTED(f, PACKETS_RECEIVED);
}

TEST(a_packet_has_a_size_that_ethernet_allows)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_TRUE(packet(f, 0, 14, 0, 14));
	EXPECT_FALSE(packet(f, 1, 13, 0, 13));
	packet(f, 2, ERCNET_PACKET_MAX + 1, 0, 1000);
	EXPECT_FALSE(packet(f, 2, ERCNET_PACKET_MAX + 1, 1000, 515));
	packet(f, 3, 60, 0, 61);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	packet(f, 4, 60, 0, 0);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	forge_free(f);
}

TEST(a_packet_is_not_made_of_wrong_pieces)
{
	struct forge *f = FORGE_RING(2);

	packet(f, 1, 60, 0, 40);
	EXPECT_FALSE(packet(f, 2, 60, 40, 20));
	EXPECT_FALSE(packet(f, 1, 60, 20, 20));
	EXPECT_TRUE(packet(f, 1, 60, 40, 20));
	forge_free(f);
}

TEST_HARNESS_MAIN
