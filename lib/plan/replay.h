/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The heaviest rounds, followed frame by frame. With store-and-forward a short
 * turn is held up by the long frames of an earlier one, and with two channels
 * the token takes whichever way is quicker; no formula catches either closely.
 */
#ifndef ERCNET_PLAN_REPLAY_H
#define ERCNET_PLAN_REPLAY_H

#include "ring.h"

/*
 * Whether the token can take a short cut by the other channel. Turns then pass
 * each other, and a lighter one can make the round longer.
 */
static inline bool ercnet_turns_cross(const struct ercnet_ring_plan *ring)
{
	return ring->rules.redundancy == ERCNET_REDUNDANCY_PARALLEL &&
	       !ring->model.bus &&
	       ring->model.hops > ercnet_popcount(ring->nodes);
}

/*
 * Sets round_ns, manager and each turn's start_ns to those of the worst round
 * under any manager. Returns 0 or -ENOMEM.
 */
int ercnet_replay(struct ercnet_ring_plan *ring);

#endif
