/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The frames of a node's turn, as far as their timing goes. */
#ifndef ERCNET_PLAN_TRAIN_H
#define ERCNET_PLAN_TRAIN_H

#include "ring.h"

/* In wire bytes. */
struct ercnet_train {
	u32 frames;
	u32 bytes;
	u32 longest;
	u32 last; /* with the token */
};

/* At least as long and as slow as any turn with @node's declared traffic. */
struct ercnet_train ercnet_train_worst(const struct ercnet_ring_plan *ring,
				       unsigned int node);
/* The turn with @events events, or with none the slow share number @step. */
struct ercnet_train ercnet_train_with(const struct ercnet_ring_plan *ring,
				      unsigned int node, u32 events, u32 step);
/* The length of frame @i. */
u32 ercnet_train_frame(const struct ercnet_train *train, u32 i);

#endif
