/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* An ERCNet frame as a capture saw it. */
#ifndef ERCNET_CAPTURE_CAPTURED_H
#define ERCNET_CAPTURE_CAPTURED_H

#include "proto/frame.h"

enum ercnet_condition {
	ERCNET_CONDITION_GOOD,
	ERCNET_CONDITION_SHORTENED, /* the capture kept only its start */
	ERCNET_CONDITION_DAMAGED, /* its check is wrong */
	ERCNET_CONDITION_MALFORMED,
	ERCNET_CONDITION_OTHER_VERSION,
	ERCNET_CONDITIONS,
};

struct ercnet_captured {
	u64 number; /* among all packets of the file, from 1 */
	u64 time_ns; /* since the file's first packet */
	u16 vlan; /* the innermost tag's id, or 0 */
	enum ercnet_condition condition;
	struct ercnet_header h; /* all zero if it was not captured whole */
	const u8 *frame;
	u32 len; /* what there is of the frame, without padding */
};

/* Whether ercnet_captured_find() knows a libpcap link type. */
bool ercnet_link_known(int link_type);

/*
 * Looks for a frame in a packet that had @wire_len bytes, of which @len were
 * captured. Sets all of @captured but its number and time.
 */
bool ercnet_captured_find(struct ercnet_captured *captured, int link_type,
			  const u8 *packet, u32 len, u32 wire_len);

/* These return false if the frame has none, or none that can be believed. */
bool ercnet_captured_token(const struct ercnet_captured *captured,
			   struct ercnet_token *token);
bool ercnet_captured_notice(const struct ercnet_captured *captured,
			    struct ercnet_notice *notice);
bool ercnet_captured_beacon(const struct ercnet_captured *captured,
			    struct ercnet_beacon *beacon);

const char *ercnet_condition_word(enum ercnet_condition condition);

#endif
