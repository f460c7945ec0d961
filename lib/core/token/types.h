/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the token method. */
#ifndef ERCNET_CORE_TOKEN_TYPES_H
#define ERCNET_CORE_TOKEN_TYPES_H

#include "proto/frame.h"

struct ercnet_ring {
	struct ercnet_token token; /* the newest seen or sent */
	u32 position; /* of token.next, counted from the manager */
	bool ours; /* this node sent it */
	bool repeated;
	bool answered; /* a turn has been heard since */
	u8 slow_answers; /* passes in a row that were answered after the repeat */
	bool graced; /* the timeout was restarted for our own lateness */
	u64 seen_ns;
	u64 quiet_ns; /* when a holder was last heard */
	u64 began_ns; /* when this round was first heard */
	u64 first_ns; /* the same for the next, ahead of its token */
	bool managed; /* this node has begun a round, on this ring or another */
	u32 top_round; /* the highest since then; before, the token's */
	u32 sure_spare; /* the spare bytes at the default speed, if that is less */
};

/* The manager's pacing. A new manager starts afresh. */
struct ercnet_rounds {
	u32 cycle_us; /* that next_ns was worked out for */
	u64 next_ns;
	u64 due_ns; /* when this round should have started */
	u64 started_ns;
	u64 sweep_ns;
	u32 spare_cap;
	u32 earned; /* spare bytes that rounds have coped with beyond the sure ones */
	bool overrun;
};

/* Sending out of turn. */
struct ercnet_now {
	bool known; /* allowance and reds hold, until our next turn */
	bool reds; /* some member has one */
	u32 allowance;
	u32 spent; /* since our last turn */
	u64 free_ns; /* when all sends so far would have had their gaps */
};

struct ercnet_channels {
	bool polled; /* Error_Position went out for the present break */
	u8 standby; /* the channel that standby prefers */
	u8 chosen;
	u64 failed_ns;
};

#endif
