/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The worst cases of a ring or bus whose nodes pass a token. */
#ifndef ERCNET_PLAN_TOKEN_H
#define ERCNET_PLAN_TOKEN_H

#include "ring.h"

/* Takes a ring that is described. Returns 0 or -ENOMEM. */
int ercnet_token_plan(struct ercnet_ring_plan *ring);
/* Says what to change, once the rounds are known. */
void ercnet_token_advise(struct ercnet_ring_plan *ring);

#endif
