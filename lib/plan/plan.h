/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Every analysis that a plant's file asks for. docs/timing.md explains them. */
#ifndef ERCNET_PLAN_PLAN_H
#define ERCNET_PLAN_PLAN_H

#include "can/can.h"
#include "paper.h"
#include "ring.h"

struct ercnet_plan {
	struct ercnet_plant plant;
	struct ercnet_ring_plan ring; /* if the file lists nodes */
	struct ercnet_papers papers;
	struct ercnet_can can;
	bool feasible; /* by all of them */
};

/*
 * Plans the file at @path, or in its place @text unless that is NULL. Returns
 * 0, also for a plant that does not fit, or a negative errno with @problem set.
 */
int ercnet_plan_load(struct ercnet_plan *plan, const char *path,
		     const char *text, struct ercnet_problem *problem);

/* Draws the ring as cabled, and the timeline of its worst round. */
void ercnet_plan_draw(const struct ercnet_plan *plan, FILE *svg);

#endif
