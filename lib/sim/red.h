/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of a simulated RED; private to lib/sim and to its tests. */
#ifndef ERCNET_SIM_RED_H
#define ERCNET_SIM_RED_H

#include "proto/red.h"
#include "model.h"

/* Room for the ring's frames. The host's wait for at most one of those. */
#define SIM_RED_QUEUE_BYTES 4080
/* The shortest frames that fit, the one that overflows and a newcomer. */
#define SIM_RED_QUEUE_FRAMES (SIM_RED_QUEUE_BYTES / 64 + 2)

struct sim_red_waiting {
	u64 arrived_ns;
	u64 ready_ns;
	struct sim_frame *frame;
	u8 hops;
};

struct sim_red_queue {
	unsigned int count;
	struct sim_red_waiting waiting[SIM_RED_QUEUE_FRAMES];
};

struct sim_red {
	struct sim_wire ring, host;
	u64 timer_ns; /* the earliest that is scheduled */
	u32 counters[ERCNET_RED_COUNTERS];

	/* The start of the host's last header. */
	u8 identity[ERCNET_H_SEQ];
	u32 last_check;
	u64 out_until_ns; /* own frames are out */
	u64 wary_until_ns;
	u8 lap_hops; /* the hop count with which own frames return */

	enum ercnet_red_state state;
	u64 expires_ns;
	u64 turn_limit_ns;
	u64 turn_ns;
	u64 silent_since_ns;
	bool token_sent;

	u64 answer_ns; /* when it can leave, or ERCNET_NEVER */
	bool answer_deferred;

	struct sim_red_queue insert, transit;
};

#endif
