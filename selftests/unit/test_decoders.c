// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What the decoders refuse. Each input has one thing wrong, which the core
 * would otherwise take as an index, a length or a divisor.
 */
#include "edge.h"
#include "kselftest_harness.h"
#include "proto/attr.h"
#include "proto/frame.h"

#define NO_NODE (ERCNET_MAX_NODES + 1)

/* What type_decode() makes of the variable @type after the assignment @change. */
#define WITH(type, change)                      \
	({                                      \
		struct ercnet_##type it = type; \
		it.change;                      \
		type##_decode(&it, 0);          \
	})

/* These encode, and then decode all but the last @cut bytes. */
static int header_decode(const struct ercnet_header *h, u32 cut)
{
	u8 frame[ERCNET_FRAME_MAX + 1] = { 0 };
	struct ercnet_header sealed = *h;

	sealed.len = ERCNET_HEADER_LEN;
	ercnet_frame_seal(frame, &sealed);
	ercnet_put16(frame + ERCNET_H_LEN, h->len);
	return ercnet_header_decode(&sealed, frame, sizeof(frame) - cut);
}

TEST(a_header_names_a_node_and_a_length_that_a_frame_can_have)
{
	const struct ercnet_header header = { .version = ERCNET_WIRE_VERSION,
					      .source = 1,
					      .len = ERCNET_FRAME_MAX };

	EXPECT_EQ(0, header_decode(&header, 1));
	EXPECT_EQ(-EBADMSG, header_decode(&header, 2));
	EXPECT_EQ(-EBADMSG, WITH(header, len++));
	EXPECT_EQ(-EBADMSG, WITH(header, len = 23));
	EXPECT_EQ(-EBADMSG, WITH(header, source = 0));
}

TEST(half_a_section_head_is_not_read)
{
	const u8 frame[ERCNET_HEADER_LEN + 2] = { 0 };
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;

	EXPECT_EQ(-EBADMSG,
		  ercnet_section_next(&s, at_edge(frame, sizeof(frame)),
				      sizeof(frame), &pos));
}

static int token_decode(const struct ercnet_token *token, u32 cut)
{
	u8 bytes[ERCNET_TOKEN_LEN];
	const struct ercnet_section s = {
		.len = ERCNET_TOKEN_LEN - ERCNET_SECTION_LEN - cut,
		.body = bytes + ERCNET_SECTION_LEN,
	};
	struct ercnet_token back;

	ercnet_token_encode(bytes, token);
	return ercnet_token_decode(&back, &s);
}

TEST(a_token_goes_between_active_members_on_channels_that_exist)
{
	const struct ercnet_token token = { .members = 7,
					    .active = 3,
					    .manager = 1,
					    .next = 2,
					    .channels = 3 };

	EXPECT_EQ(0, token_decode(&token, 0));
	EXPECT_EQ(-EBADMSG, token_decode(&token, 1));
	EXPECT_EQ(-EBADMSG, WITH(token, manager = NO_NODE));
	EXPECT_EQ(-EBADMSG, WITH(token, next = NO_NODE));
	EXPECT_EQ(-EBADMSG, WITH(token, active |= 8));
	EXPECT_EQ(-EBADMSG, WITH(token, manager = 3));
	EXPECT_EQ(-EBADMSG, WITH(token, channels = 0));
	EXPECT_EQ(-EBADMSG, WITH(token, channels = 4));
}

static int notice_decode(const struct ercnet_notice *notice, u32 cut)
{
	u8 frame[ERCNET_NOTICE_LEN];
	struct ercnet_notice back;

	ercnet_notice_encode(frame, notice);
	return ercnet_notice_decode(&back, frame, sizeof(frame) - cut);
}

TEST(a_notice_is_whole_and_names_only_nodes)
{
	const struct ercnet_notice notice = {
		.target = ERCNET_MAX_NODES,
		.other = ERCNET_MAX_NODES,
		.manager = ERCNET_MAX_NODES,
		.load.star = ERCNET_MAX_NODES,
		.port[1].upstream = ERCNET_MAX_NODES,
	};

	EXPECT_EQ(0, notice_decode(&notice, 0));
	EXPECT_EQ(-EBADMSG, notice_decode(&notice, 1));
	EXPECT_EQ(-EBADMSG, WITH(notice, target++));
	EXPECT_EQ(-EBADMSG, WITH(notice, other++));
	EXPECT_EQ(-EBADMSG, WITH(notice, manager++));
	EXPECT_EQ(-EBADMSG, WITH(notice, load.star++));
	EXPECT_EQ(-EBADMSG, WITH(notice, port[1].upstream++));
}

/* Each value is at one of its limits. */
static const struct ercnet_beacon beacon = {
	.members = 3,
	.active = 3,
	.schedule = { .length_ns = ERCNET_MS,
		      .shares = ERCNET_MAX_NODES,
		      .share = 0xffff },
	.star = ERCNET_MAX_NODES,
	.channels = 3,
	.operating = 1,
	.joining = 1,
};

static int beacon_decode(const struct ercnet_beacon *sent, u32 cut)
{
	u8 frame[ERCNET_BEACON_LEN];
	struct ercnet_beacon back;

	ercnet_beacon_encode(frame, sent);
	return ercnet_beacon_decode(&back, frame, sizeof(frame) - cut);
}

TEST(a_beacon_is_whole_and_its_fields_are_in_range)
{
	EXPECT_EQ(0, beacon_decode(&beacon, 0));
	EXPECT_EQ(-EBADMSG, beacon_decode(&beacon, 1));
	EXPECT_EQ(-EBADMSG, WITH(beacon, active++));
	EXPECT_EQ(-EBADMSG, WITH(beacon, star++));
	EXPECT_EQ(-EBADMSG, WITH(beacon, channels = 0));
	EXPECT_EQ(-EBADMSG, WITH(beacon, channels++));
	EXPECT_EQ(-EBADMSG, WITH(beacon, operating++));
	EXPECT_EQ(-EBADMSG, WITH(beacon, joining++));
}

TEST(a_beacon_has_a_schedule_that_a_node_can_keep)
{
	const u32 notice = ercnet_wire_bytes(ERCNET_NOTICE_LEN);

	EXPECT_EQ(-EBADMSG, WITH(beacon, schedule.start_ns[2] = 1));
	EXPECT_EQ(-EBADMSG, WITH(beacon, schedule.length_ns--));
	EXPECT_EQ(0, WITH(beacon, schedule.length_ns = ERCNET_SECOND));
	EXPECT_EQ(-EBADMSG,
		  WITH(beacon, schedule.length_ns = ERCNET_SECOND + 1));
	EXPECT_EQ(-EBADMSG, WITH(beacon, schedule.guard_ns = ERCNET_MS + 1));
	EXPECT_EQ(-EBADMSG, WITH(beacon, schedule.shares++));
	EXPECT_EQ(-EBADMSG, WITH(beacon, schedule.share++));
	EXPECT_EQ(0, WITH(beacon, schedule.share = notice));
	EXPECT_EQ(-EBADMSG, WITH(beacon, schedule.share = notice - 1));
	EXPECT_EQ(-EBADMSG, WITH(beacon, schedule.share_ns = ERCNET_MS / 64));
}

/* Whether the first @len bytes of an attribute that claims @claim are taken. */
static bool attrs_sound(u16 claim, u32 len)
{
	const u16 attr[6] = { claim, ERCNET_A_DATA, 4, ERCNET_A_DATA };

	return ercnet_attrs_sound(at_edge(attr, len), len);
}

TEST(attributes_are_not_read_past_their_end)
{
	EXPECT_TRUE(attrs_sound(8, 8));
	/* The last one need not be padded. */
	EXPECT_TRUE(attrs_sound(5, 5));
	EXPECT_FALSE(attrs_sound(4, 6));
	EXPECT_FALSE(attrs_sound(3, 8));
	EXPECT_FALSE(attrs_sound(9, 8));
}

TEST_HARNESS_MAIN
