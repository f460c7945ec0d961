/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the port floor. */
#ifndef ERCNET_CORE_PORT_TYPES_H
#define ERCNET_CORE_PORT_TYPES_H

#include "proto/red.h"

struct ercnet_output {
	bool now; /* the open frame goes out of turn */
	u32 seq; /* of our next frame */
	u32 sent[ERCNET_CHANNELS]; /* frames that began here */
	bool announce; /* a notice is to go out in the next turn */

	/* The data frames of the present turn. */
	bool hungry; /* something had to wait for want of spare time */
	u8 channels;
	u8 flags;
	u32 limit; /* wire bytes that the turn may reach */
	u32 bytes; /* so far, the open frame and the token included */
	u32 used; /* section bytes in the open frame */
	u8 frame[ERCNET_FRAME_MAX] __aligned(4);
};

struct ercnet_link {
	struct ercnet_port_info info;
	u8 modes; /* as in a notice */
	struct ercnet_red red;
	u64 heard_ns;
	u64 neighbour_ns; /* a notice came from the other end of the cable */
	u64 looped_ns; /* an own notice came back */
	u64 changed_ns; /* another node than before was upstream */
	u32 changes; /* how often in a row that has happened */
	u32 incarnation; /* of upstream */
	u64 dropped; /* frames that our host had lost by the last tick */
};

/* A sender's frames: how many it has originated, and how many did not come. */
struct ercnet_tally {
	bool counting;
	u32 their_sent, our_count;
	u32 total, lost;
};

struct ercnet_loss {
	struct ercnet_tally now; /* upstream's frames in this window */
	u32 lost_at_tick;
	u32 total_before, lost_before;
	u64 window_ns; /* when it ends */
	u32 ppm;
	u8 verdict; /* ERCNET_TROUBLE_F_LOSS_* */
	u64 watch_until_ns;
	u64 witnesses; /* nodes that have a tally in core->witnesses */
};

#endif
