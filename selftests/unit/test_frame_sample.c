// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The codec against the pinned capture, which a little-endian 64-bit machine
 * made. On any other CPU this shows that the two would understand each other.
 */
#include <endian.h>
#include <linux/if_ether.h>

#include "proto/frame.h"
#include "kselftest_harness.h"

#define SAMPLE "selftests/wire/sample.pcap"
#define PCAP_HEADER_LEN 24

/* Not libpcap, so that a cross build needs nothing but libc. */
static size_t next_packet(FILE *file, u8 *packet)
{
	struct {
		u32 seconds, fraction, stored, original;
	} head;

	if (fread(&head, sizeof(head), 1, file) != 1 ||
	    le32toh(head.stored) > ETH_FRAME_LEN)
		return 0;
	return fread(packet, 1, le32toh(head.stored), file);
}

/* Decodes the body of @frame, and encodes what it understood into @copy. */
static int recode(u8 *copy, const u8 *frame, const struct ercnet_header *h)
{
	struct ercnet_section section;
	struct ercnet_notice notice;
	struct ercnet_beacon beacon;
	struct ercnet_token token;
	u32 pos = ERCNET_HEADER_LEN;
	int err;

	if (h->type == ERCNET_FRAME_NOTICE) {
		err = ercnet_notice_decode(&notice, frame, h->len);
		ercnet_notice_encode(copy, &notice);
		return err;
	}
	if (h->type == ERCNET_FRAME_BEACON) {
		err = ercnet_beacon_decode(&beacon, frame, h->len);
		ercnet_beacon_encode(copy, &beacon);
		return err;
	}
	while ((err = ercnet_section_next(&section, frame, h->len, &pos)) > 0) {
		u8 *at = copy + (section.body - frame) - ERCNET_SECTION_LEN;

		if (section.type == ERCNET_SECTION_TOKEN) {
			if (ercnet_token_decode(&token, &section))
				return -EBADMSG;
			ercnet_token_encode(at, &token);
			continue;
		}
		ercnet_section_encode(at, section.type, section.arg,
				      section.len);
		memcpy(at + ERCNET_SECTION_LEN, section.body,
		       ercnet_align(section.len, 4));
	}
	return err;
}

TEST(each_frame_is_intact_and_encodes_to_the_same_bytes)
{
	unsigned int seen[256] = {}, tokens = 0;
	FILE *file = fopen(SAMPLE, "rb");
	u8 packet[ETH_FRAME_LEN];
	size_t len;

	ASSERT_NE(NULL, file);
	ASSERT_EQ(0, fseek(file, PCAP_HEADER_LEN, SEEK_SET));
	while ((len = next_packet(file, packet)) > ETH_HLEN) {
		const u8 *frame = packet + ETH_HLEN;
		u8 copy[ERCNET_FRAME_MAX] = {};
		struct ercnet_header h;

		/* A RED's frames have a layout, and tests, of their own. */
		if (frame[ERCNET_H_TYPE] == ERCNET_FRAME_RED)
			continue;
		ASSERT_EQ(0, ercnet_header_decode(&h, frame, len - ETH_HLEN));
		ASSERT_TRUE(ercnet_frame_intact(frame, &h));
		ASSERT_EQ(0, recode(copy, frame, &h));
		ercnet_frame_seal(copy, &h);
		ASSERT_EQ(0, memcmp(copy, frame, h.len));
		seen[h.type]++;
		tokens += h.flags & ERCNET_F_TOKEN;
	}
	EXPECT_TRUE(feof(file));
	EXPECT_LT(0, seen[ERCNET_FRAME_DATA]);
	EXPECT_LT(0, seen[ERCNET_FRAME_NOTICE]);
	EXPECT_LT(0, seen[ERCNET_FRAME_BEACON]);
	EXPECT_LT(0, tokens);
	fclose(file);
}

TEST_HARNESS_MAIN
