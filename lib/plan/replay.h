/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The heaviest rounds, followed frame by frame. With store-and-forward a short
 * turn is held up by the long frames of an earlier one, and with two channels
 * the token takes whichever way is quicker; no formula catches either closely.
 */
#ifndef ERCNET_PLAN_REPLAY_H
#define ERCNET_PLAN_REPLAY_H

#include "ring.h"

/* A node's heaviest turn, in wire bytes. */
struct ercnet_train {
	u32 frames;
	u32 bytes;
	u32 longest;
	u32 last; /* with the token */
};

/*
 * Sets round_ns, manager and each turn's start_ns to those of the worst round
 * under any manager. @trains is indexed by node - 1. Returns 0 or -ENOMEM.
 */
int ercnet_replay(struct ercnet_ring_plan *ring,
		  const struct ercnet_train *trains);

#endif
