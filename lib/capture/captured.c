// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "capture.h"

#include <linux/if_ether.h>
#include <pcap/dlt.h>

#include "proto/red.h"

#define VLAN_TAG_LEN 4
#define VLAN_ID_MASK 0x0fff

/* The two cooked ones are what "tcpdump -i any" writes. */
static const struct link {
	int type;
	u8 len;
	u8 ethertype_at;
} links[] = {
	{ DLT_EN10MB, ETH_HLEN, 12 },
	{ DLT_LINUX_SLL, 16, 14 },
	{ DLT_LINUX_SLL2, 20, 0 },
};

static const struct link *find_link(int type)
{
	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		if (links[i].type == type)
			return &links[i];
	return NULL;
}

bool ercnet_link_known(int link_type)
{
	return find_link(link_type);
}

const char *ercnet_condition_word(enum ercnet_condition condition)
{
	static const char *const words[ERCNET_CONDITIONS] = {
		"good", "shortened", "damaged", "malformed", "other_version"
	};

	return words[condition];
}

bool ercnet_captured_token(const struct ercnet_captured *captured,
			   struct ercnet_token *token)
{
	struct ercnet_section section;
	u32 pos = ERCNET_HEADER_LEN;

	if (captured->condition != ERCNET_CONDITION_GOOD ||
	    captured->h.type != ERCNET_FRAME_DATA ||
	    !(captured->h.flags & ERCNET_F_TOKEN))
		return false;
	while (ercnet_section_next(&section, captured->frame, captured->len,
				   &pos) > 0)
		if (section.type == ERCNET_SECTION_TOKEN)
			return !ercnet_token_decode(token, &section);
	return false;
}

bool ercnet_captured_notice(const struct ercnet_captured *captured,
			    struct ercnet_notice *notice)
{
	return captured->condition == ERCNET_CONDITION_GOOD &&
	       captured->h.type == ERCNET_FRAME_NOTICE &&
	       !ercnet_notice_decode(notice, captured->frame, captured->len);
}

bool ercnet_captured_beacon(const struct ercnet_captured *captured,
			    struct ercnet_beacon *beacon)
{
	return captured->condition == ERCNET_CONDITION_GOOD &&
	       captured->h.type == ERCNET_FRAME_BEACON &&
	       !ercnet_beacon_decode(beacon, captured->frame, captured->len);
}

static bool body_is_sound(const struct ercnet_captured *captured)
{
	struct ercnet_section section;
	struct ercnet_notice notice;
	struct ercnet_beacon beacon;
	struct ercnet_token token;
	u32 pos = ERCNET_HEADER_LEN;
	int more = 1;

	if (captured->h.type == ERCNET_FRAME_NOTICE)
		return ercnet_captured_notice(captured, &notice);
	if (captured->h.type == ERCNET_FRAME_BEACON)
		return ercnet_captured_beacon(captured, &beacon);
	if (!ercnet_has_sections(captured->h.type))
		return true;
	while (more > 0)
		more = ercnet_section_next(&section, captured->frame,
					   captured->len, &pos);
	return !more && (!(captured->h.flags & ERCNET_F_TOKEN) ||
			 ercnet_captured_token(captured, &token));
}

/* A RED's answer carries no check, so it cannot be found damaged. */
static bool is_red_answer(const struct ercnet_captured *captured)
{
	return captured->h.type == ERCNET_FRAME_RED &&
	       captured->len > ERCNET_RED_OP &&
	       captured->frame[ERCNET_RED_OP] == ERCNET_RED_OP_ANSWER;
}

static enum ercnet_condition examine(struct ercnet_captured *captured,
				     u32 wire_len)
{
	struct ercnet_header *h = &captured->h;
	int err;

	if (captured->len < ERCNET_HEADER_LEN)
		return wire_len < ERCNET_HEADER_LEN ?
			       ERCNET_CONDITION_MALFORMED :
			       ERCNET_CONDITION_SHORTENED;
	/* This reads only the header, so the length on the wire is safe. */
	err = ercnet_header_decode(h, captured->frame, wire_len);
	if (err == -EPROTONOSUPPORT)
		return ERCNET_CONDITION_OTHER_VERSION;
	if (err)
		return ERCNET_CONDITION_MALFORMED;
	if (captured->len < h->len)
		return ERCNET_CONDITION_SHORTENED;
	captured->len = h->len;
	if (!is_red_answer(captured) &&
	    !ercnet_frame_intact(captured->frame, h))
		return ERCNET_CONDITION_DAMAGED;
	return body_is_sound(captured) ? ERCNET_CONDITION_GOOD :
					 ERCNET_CONDITION_MALFORMED;
}

bool ercnet_captured_find(struct ercnet_captured *captured, int link_type,
			  const u8 *packet, u32 len, u32 wire_len)
{
	static const u8 group[] = ERCNET_GROUP_ADDRESS;
	const struct link *link = find_link(link_type);
	u32 at;
	u16 type;

	memset(captured, 0, sizeof(*captured));
	if (!link || len < link->len)
		return false;
	type = ercnet_get16(packet + link->ethertype_at);
	for (at = link->len; (type == ETH_P_8021Q || type == ETH_P_8021AD) &&
			     len - at >= VLAN_TAG_LEN;
	     at += VLAN_TAG_LEN) {
		captured->vlan = ercnet_get16(packet + at) & VLAN_ID_MASK;
		type = ercnet_get16(packet + at + 2);
	}
	if (len - at < sizeof(u16) || ercnet_get16(packet + at) != ERCNET_MAGIC)
		return false;
	captured->frame = packet + at;
	captured->len = len - at;
	captured->condition = examine(captured, ercnet_max(wire_len, len) - at);

	/*
	 * A ring may choose its own EtherType. But IPv4 can begin with our
	 * magic number, so under another type a frame must give more proof.
	 */
	return type == ERCNET_ETHERTYPE ||
	       captured->condition == ERCNET_CONDITION_GOOD ||
	       (link_type == DLT_EN10MB &&
		!memcmp(packet, group, sizeof(group)));
}
