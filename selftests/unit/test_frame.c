// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The codec against bytes written out from docs/wire-format.md. */
#include "proto/frame.h"
#include "proto/text.h"
#include "kselftest_harness.h"

static const struct ercnet_header header = {
	.version = ERCNET_WIRE_VERSION,
	.type = ERCNET_FRAME_DATA,
	.hops = 3,
	.channel = 1,
	.ring = 7,
	.source = 9,
	.flags = ERCNET_F_TOKEN,
	.generation = 2,
	.len = ERCNET_HEADER_LEN + ERCNET_TOKEN_LEN,
	.incarnation = 0x01020304,
	.seq = 0xa1b2c3d4,
};

static const struct ercnet_token token = {
	.members = 0x8000000000000103,
	.active = 0x8000000000000101,
	.epoch = 5,
	.round = 0x11223344,
	.spare = 1500,
	.manager = 1,
	.next = 64,
	.channels = 3,
	.sweep = 2,
	.askers = 4,
	.hungry = 6,
};

static void build(u8 *frame)
{
	ercnet_token_encode(frame + ERCNET_HEADER_LEN, &token);
	ercnet_frame_seal(frame, &header);
}

TEST(header_and_token_are_laid_out_as_documented)
{
	static const char head[] = "\x45\x52\x01\x01\x03\x01\x07\x09"
				   "\x01\x02\x03\x04\xa1\xb2\xc3\xd4"
				   "\x00\x40\x01\x02";
	static const char body[] = "\x02\x00\x00\x24"
				   "\x80\x00\x00\x00\x00\x00\x01\x03"
				   "\x80\x00\x00\x00\x00\x00\x01\x01"
				   "\x00\x00\x00\x05\x11\x22\x33\x44"
				   "\x00\x00\x05\xdc"
				   "\x01\x40\x00\x03\x02\x04\x06\x00";
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;
	struct ercnet_token back;
	struct ercnet_header h;
	u8 frame[100];

	build(frame);
	EXPECT_EQ(0, memcmp(frame, head, ERCNET_H_CHECK));
	EXPECT_EQ(0, memcmp(frame + ERCNET_HEADER_LEN, body, ERCNET_TOKEN_LEN));
	EXPECT_EQ(0x38b1f3f0, ercnet_get32(frame + ERCNET_H_CHECK));

	ASSERT_EQ(0, ercnet_header_decode(&h, frame, sizeof(frame)));
	EXPECT_EQ(header.seq, h.seq);
	ASSERT_EQ(1, ercnet_section_next(&s, frame, h.len, &pos));
	ASSERT_EQ(0, ercnet_token_decode(&back, &s));
	EXPECT_EQ(token.members, back.members);
	EXPECT_EQ(token.round, back.round);
	EXPECT_EQ(0, ercnet_section_next(&s, frame, h.len, &pos));
}

TEST(the_check_covers_every_bit_but_hops_channel_and_padding)
{
	struct ercnet_header h = header;
	u8 frame[ERCNET_FRAME_MAX];
	unsigned int bit, missed = 0;

	for (h.len = ERCNET_HEADER_LEN; h.len < 100; h.len++) {
		for (bit = 0; bit < sizeof(frame); bit++)
			frame[bit] = (u8)(bit * 37 + h.len);
		ercnet_frame_seal(frame, &h);
		for (bit = 0; bit < 8 * 120; bit++) {
			bool free = bit / 8 == ERCNET_H_HOPS ||
				    bit / 8 == ERCNET_H_CHANNEL ||
				    bit / 8 >= h.len;

			frame[bit / 8] ^= 1 << bit % 8;
			missed += ercnet_frame_intact(frame, &h) != free;
			frame[bit / 8] ^= 1 << bit % 8;
		}
	}
	EXPECT_EQ(0, missed);
}

TEST(bad_headers_are_told_apart)
{
	struct ercnet_header h;
	u8 frame[100];

	build(frame);
	EXPECT_EQ(-ENOMSG, ercnet_header_decode(&h, frame, 23));
	EXPECT_EQ(-EBADMSG, ercnet_header_decode(&h, frame, header.len - 1));
	frame[ERCNET_H_SOURCE] = 65;
	EXPECT_EQ(-EBADMSG, ercnet_header_decode(&h, frame, sizeof(frame)));
	frame[ERCNET_H_VERSION] = 2;
	EXPECT_EQ(-EPROTONOSUPPORT,
		  ercnet_header_decode(&h, frame, sizeof(frame)));
	EXPECT_EQ(7, h.ring);
	frame[ERCNET_H_MAGIC] = 0;
	EXPECT_EQ(-ENOMSG, ercnet_header_decode(&h, frame, sizeof(frame)));
}

TEST(a_section_may_not_run_past_its_frame_nor_a_token_to_a_stranger)
{
	struct ercnet_token odd = token;
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;
	u8 frame[100];

	build(frame);
	EXPECT_EQ(-EBADMSG,
		  ercnet_section_next(&s, frame, header.len - 1, &pos));
	odd.next = 2;
	ercnet_token_encode(frame + ERCNET_HEADER_LEN, &odd);
	ASSERT_EQ(1, ercnet_section_next(&s, frame, header.len, &pos));
	EXPECT_EQ(-EBADMSG, ercnet_token_decode(&odd, &s));
}

TEST(notice_and_beacon_fields_lie_where_documented)
{
	const struct ercnet_notice notice = {
		.time_ns = 0x0102030405060708,
		.load = { .size = 0x2000, .star = 5, .relay = 1 },
		.rules = { .cycle_us = 2000 },
		.port = { [1] = { .upstream = 4, .tx = "eth1" } },
		.label = "boiler",
	};
	const struct ercnet_beacon beacon = { .number = 77,
					      .schedule.length_ns = 25000000,
					      .joining = 1 };
	u8 frame[ERCNET_NOTICE_LEN];

	ercnet_notice_encode(frame, &notice);
	EXPECT_EQ(notice.time_ns, ercnet_get64(frame + 56));
	EXPECT_EQ(0x2000, ercnet_get32(frame + 88));
	EXPECT_EQ(2000, ercnet_get32(frame + 108));
	EXPECT_EQ(4, frame[164 + 7]);
	EXPECT_STREQ("eth1", (char *)frame + 164 + 24);
	EXPECT_STREQ("boiler", (char *)frame + 204);
	EXPECT_EQ(0x0501, ercnet_get16(frame + 239));

	ercnet_beacon_encode(frame, &beacon);
	EXPECT_EQ(77, ercnet_get32(frame + 56));
	EXPECT_EQ(25000000, ercnet_get32(frame + 92));
	EXPECT_EQ(1, frame[ERCNET_BEACON_LEN - 1]);
}

TEST(link_modes_ride_behind_the_longest_interface_name)
{
	const struct ercnet_link_mode rx = { .speed_mbps = 100,
					     .half_duplex = 1 };
	const struct ercnet_link_mode tx = { .speed_mbps = 14000 };
	struct ercnet_notice notice = { .port[1].rx = "enx0123456789ab" };
	struct ercnet_link_mode in, out;
	u8 frame[ERCNET_NOTICE_LEN];

	notice.port[1].modes = ercnet_modes_pack(&rx, &tx);
	ercnet_notice_encode(frame, &notice);
	EXPECT_EQ(0, frame[124 + 23]);
	EXPECT_EQ(0x39, frame[164 + 23]);

	ASSERT_EQ(0, ercnet_notice_decode(&notice, frame, sizeof(frame)));
	EXPECT_STREQ("enx0123456789ab", notice.port[1].rx);
	ercnet_modes_unpack(notice.port[1].modes, &in, &out);
	EXPECT_EQ(0, memcmp(&in, &rx, sizeof(in)));
	EXPECT_EQ(10000, out.speed_mbps);
	for (unsigned int modes = 0; modes < 256; modes++) {
		ercnet_modes_unpack((u8)modes, &in, &out);
		EXPECT_EQ(modes, ercnet_modes_pack(&in, &out));
	}
}

TEST(names_from_the_wire_become_printable_text)
{
	char name[] = "보일러\n\x1b[2J\xc0\xaf\xe2\x80\xae\xed\x95";

	ercnet_text_clean(name, sizeof(name));
	EXPECT_STREQ("보일러"
		     "??"
		     "[2J???????",
		     name);
}

TEST_HARNESS_MAIN
