/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Works out a ring's turnaround and forward_delay from the frames that its manager
 * sends and receives. docs/timing.md gives the method.
 */
#ifndef ERCNET_CAPTURE_DELAYS_H
#define ERCNET_CAPTURE_DELAYS_H

#include "capture.h"

struct ercnet_delays;

struct ercnet_delay {
	size_t samples; /* with none, the rest is 0 */
	u64 chosen_ns; /* at the percentile that was asked for */
	u64 median_ns, p99_ns, max_ns;
};

struct ercnet_delays_result {
	struct ercnet_delay forward_delay, turnaround;
	/* As the planner counts it: with the manager's own turnaround. */
	struct ercnet_delay round;
	/* Forwarding hides the turnaround, so the figure is an upper limit. */
	bool hidden;
};

/* Sorts @ns. It goes by nearest rank, so that each figure was really seen. */
struct ercnet_delay ercnet_delay_of(u64 *ns, size_t count,
				    unsigned int percentile);

/* For a ring with links of @speed bit/s. NULL without memory; free() it. */
struct ercnet_delays *ercnet_delays_new(unsigned int manager, u8 ring_id,
					u64 speed);
/*
 * Takes the frames of both channels, in order of time: that of a frame's end if it
 * arrived, and that of its handing over if it left. False once it is full.
 */
bool ercnet_delays_add(struct ercnet_delays *delays,
		       const struct ercnet_captured *captured);
/*
 * Returns 0, or -EINVAL with the reason in @problem. If only the turnaround cannot
 * be told, it has no samples, and @problem says why.
 */
int ercnet_delays_result(struct ercnet_delays *delays, unsigned int percentile,
			 struct ercnet_delays_result *result,
			 struct ercnet_problem *problem);

#endif
