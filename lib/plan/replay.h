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
 * Sets round_ns, sampled, manager and each turn's start_ns for the worst round
 * under any manager, with rounds @pace_ns apart. Returns 0 or -ENOMEM.
 */
int ercnet_replay(struct ercnet_ring_plan *ring, u64 pace_ns);

#endif
