/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What one ring did during a capture, as its frames alone tell. */
#ifndef ERCNET_CAPTURE_HISTORY_H
#define ERCNET_CAPTURE_HISTORY_H

#include "captured.h"
#include "sim/range.h"

#define ERCNET_HISTORY_FAULTS 256
#define ERCNET_HISTORY_LOG 1000
/* A frame's second copy may come this many frames behind the first. */
#define ERCNET_STREAM_WINDOW 4096

/* The frames of one start of a node. */
struct ercnet_stream {
	u64 count;
	u32 incarnation;
	u32 first_seq;
	u32 top_seq;
	u8 seen[ERCNET_STREAM_WINDOW / 8];
};

struct ercnet_sender {
	/* The latest is first. One may be a second PC with the same number. */
	struct ercnet_stream stream[2];
	struct ercnet_notice notice; /* its last; zero before the first */
	u64 frames; /* each counted once, however many copies there were */
	u64 bytes;
	u64 missing; /* sequence numbers that the capture lacks */
	u64 heard_ns;
	u64 turns;
	struct ercnet_range hold;
	u64 turn_ns; /* the first frame of the turn that is going on */
	bool in_turn;
	u64 slot_round; /* TDMA: the count of rounds at its last slot */
};

/* A fault, and when frames first and last spoke of it. */
struct ercnet_episode {
	struct ercnet_fault fault;
	u64 first_ns;
	u64 last_ns;
};

/* Start from zero. Times count from the start of the capture. */
struct ercnet_history {
	u8 ring;
	u16 vlan;
	u64 senders; /* a mask */
	struct ercnet_sender sender[ERCNET_MAX_NODES + 1]; /* by number */
	u64 duplicates;
	u64 tokens_repeated;
	u64 overruns; /* rounds that the manager says missed their deadline */

	bool tdma; /* then a round is a superframe, and a turn a slot */
	/* The newest token, or what the newest beacon says; zero at first. */
	struct ercnet_token token;
	u64 token_ns;
	u64 rounds;
	bool began; /* this round's start was seen, at began_ns */
	u64 began_ns;
	struct ercnet_range period; /* from one start to the next */
	struct ercnet_range round; /* from a start until the token is back */
	u64 left; /* nodes that have said that they leave */

	struct ercnet_episode episode[ERCNET_HISTORY_FAULTS];
	unsigned int episodes;
	struct ercnet_log log[ERCNET_HISTORY_LOG];
	unsigned int entries;
	u64 unlisted; /* log entries and reports of faults that found no room */
};

/* Takes a frame that is good or shortened, and has a whole header. */
void ercnet_history_add(struct ercnet_history *history,
			const struct ercnet_captured *captured);

#endif
