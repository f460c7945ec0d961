/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The driver's side of a RED: finds it, kicks its watchdog and keeps its last
 * answer. A kick is also the query. docs/red.md describes both frames.
 */
#ifndef ERCNET_PROTO_RED_H
#define ERCNET_PROTO_RED_H

#include "frame.h"

#include <linux/ercnet_red.h>

/* Byte offsets in an ERCNET_FRAME_RED frame. */
enum ercnet_red_field {
	ERCNET_RED_OP = ERCNET_HEADER_LEN,

	ERCNET_RED_KICK_FLAGS = 25,
	ERCNET_RED_KICK_WATCHDOG_MS = 26,
	ERCNET_RED_KICK_TURN_KB = 28,
	ERCNET_RED_KICK_LEN = 30,

	ERCNET_RED_ANSWER_STATE = 25,
	ERCNET_RED_ANSWER_REVISION = 26,
	ERCNET_RED_ANSWER_COUNTERS = 30,
	ERCNET_RED_ANSWER_LEN = 70,
};

enum ercnet_red_op {
	ERCNET_RED_OP_KICK = 1,
	ERCNET_RED_OP_ANSWER
};

/* Answer during the host's next turn, when it is not waiting for a token. */
#define ERCNET_RED_KICK_F_DEFER 0x01

struct ercnet_red_wish {
	u64 watchdog_ns; /* the longest stall that must not trip the RED */
	u32 turn_bytes; /* wire bytes in this node's longest turn */
};

/* One for each channel. Start from zero. */
struct ercnet_red {
	struct ercnet_red_info info;
	u64 soon_ns; /* from here on, a kick follows the next turn */
	u64 latest_ns; /* and here it goes out regardless */
	u64 search_ns; /* the last pause between unanswered kicks */
	u64 answered_ns;
	u64 tripped_until_ns;
	u32 incarnation;
	u16 turn_kb;
	u8 source;
	u8 channel;
	u8 unanswered;
	bool present;
};

/*
 * Writes a kick of ERCNET_RED_KICK_LEN bytes if one is due, and returns its
 * length or 0. @self gives channel, ring, source and incarnation. A RED lets
 * nothing pass until it is kicked, so call this ahead of all that a run sends,
 * and with @after_turn again behind the last frame of a turn.
 */
u32 ercnet_red_poll(struct ercnet_red *red, u8 *frame,
		    const struct ercnet_header *self,
		    const struct ercnet_red_wish *wish, bool after_turn,
		    u64 now_ns);

static inline u64 ercnet_red_deadline(const struct ercnet_red *red)
{
	return red->latest_ns;
}

/* Whether there is no RED, and it is too soon to look for one again. */
static inline bool ercnet_red_absent(const struct ercnet_red *red, u64 now_ns)
{
	return !red->present && now_ns < red->soon_ns;
}

/*
 * Takes every ERCNET_FRAME_RED frame whose header decodes. Answers carry the
 * host's own source and incarnation, and neither a sequence number nor a check.
 */
void ercnet_red_receive(struct ercnet_red *red, const u8 *frame,
			const struct ercnet_header *h, u64 now_ns);

/* ERCNET_PORT_F_RED and ERCNET_PORT_F_RED_TRIPPED. */
u8 ercnet_red_flags(const struct ercnet_red *red, u64 now_ns);
/* Returns false, and leaves @info alone, if there is no RED. */
bool ercnet_red_describe(const struct ercnet_red *red,
			 struct ercnet_red_info *info, u64 now_ns);

#endif
