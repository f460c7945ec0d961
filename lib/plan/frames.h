/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The frames of a node's turn, as far as their timing goes. */
#ifndef ERCNET_PLAN_FRAMES_H
#define ERCNET_PLAN_FRAMES_H

#include "ring.h"

/* Lengths are in bytes on the wire. */
struct ercnet_turn_frames {
	u32 count;
	u32 bytes;
	u32 longest;
	u32 last; /* with the token */
};

/* At least as long and as slow as any turn with @node's declared traffic. */
struct ercnet_turn_frames
ercnet_frames_worst(const struct ercnet_ring_plan *ring, unsigned int node);
/* A turn with @events events. With none, it has part @step of the slow area. */
struct ercnet_turn_frames
ercnet_frames_with(const struct ercnet_ring_plan *ring, unsigned int node,
		   u32 events, u32 step);
/* The length of frame @i. */
u32 ercnet_frames_length(const struct ercnet_turn_frames *frames, u32 i);

#endif
