/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the TDMA method. */
#ifndef ERCNET_CORE_TDMA_TYPES_H
#define ERCNET_CORE_TDMA_TYPES_H

#include "proto/frame.h"

struct ercnet_tdma {
	bool synced; /* the superframe below is the subnet's */
	bool sending; /* the present step has begun */
	bool misplaced; /* a token ring was heard */
	bool leaving;
	u8 leave_tries;
	u8 step;
	u8 level;
	u8 coordinator;
	u32 incarnation; /* the coordinator's */
	u32 number; /* of the present superframe */
	u32 heard; /* of the last beacon */
	u32 noticed; /* of our last notice */
	u64 start_ns; /* in ring time */
	u64 resume_ns; /* when the step sends its next burst */
	u64 admitted; /* the coordinator has yet to tell these */
	u64 known; /* and has let these in before, and not expelled them */
	u64 need_ns[ERCNET_SLOTS];
	u32 slack_ns[ERCNET_SLOTS];
	struct ercnet_schedule schedule;
	struct ercnet_schedule next_schedule; /* the coordinator's */
};

struct ercnet_queue {
	u8 *bytes;
	u32 used, pos;
	u32 from[ERCNET_MAX_NODES]; /* wire bytes of each source */
	u64 noticed; /* sources with a notice in it */
};

struct ercnet_relay {
	u32 size; /* of each queue */
	struct ercnet_queue up, down, now;
	u64 free_ns[2]; /* when the upper and the lower port will be idle */
	u8 imported[ERCNET_FRAME_MAX]; /* the frame that is being brought in */
};

#endif
