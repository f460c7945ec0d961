/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A planned ring in the simulator, under the traffic that its file declares. */
#ifndef ERCNET_PLAN_TRIAL_H
#define ERCNET_PLAN_TRIAL_H

#include "plan.h"
#include "sim/sim.h"

enum ercnet_trial_events {
	/* All reserved events, each time just too late for a turn. */
	ERCNET_EVENTS_FULL,
	ERCNET_EVENTS_RANDOM, /* any number and size up to those */
	ERCNET_EVENTS_NONE,
};

struct ercnet_trial_setup {
	u64 seed;
	unsigned int manager;
	u32 drift_ppm; /* clocks are off by this, in turn fast and slow */
};

struct ercnet_trial_load {
	u64 duration_ns;
	enum ercnet_trial_events events;
	bool bulk; /* every node always has messages waiting */
	u64 flooding; /* nodes that write to the blackboard as fast as they can */
	u64 hurrying; /* nodes that send out of turn as much as they may */
	u32 loss_ppm; /* on every fibre */
	u64 fault_ns; /* when these two happen, for good: */
	u64 cut; /* nodes whose east cable, or on a bus channel A, breaks */
	u64 killed;
};

struct ercnet_trial_result {
	struct ercnet_sim_stats stats;
	/* The worst seen of each node's promises; node n at n - 1. */
	u64 worst_ns[ERCNET_MAX_NODES][ERCNET_PROMISES];
	u64 overall_ns[ERCNET_PROMISES]; /* and of all nodes */
	u64 overruns;
	u64 tokens_repeated;
	u64 events_sent;
	u64 events_acked; /* by every other node */
	u64 events_failed;
	u64 bulk_bytes;
	u64 sent_now; /* times that data left out of turn */
	/* The longest that a node's declared writes took to reach another. */
	u64 write_ns[ERCNET_MAX_NODES];
	u64 overall_write_ns;
	u64 board_bytes; /* of writes that have reached the other nodes */
	u64 clock_spread_ns; /* of the nodes' ring times, if they drift */
};

/*
 * Builds the ring and runs it until it is steady. Returns NULL, with @problem
 * set, if it does not form. @plan must outlive the trial.
 */
struct ercnet_trial *ercnet_trial_start(const struct ercnet_plan *plan,
					const struct ercnet_trial_setup *setup,
					struct ercnet_problem *problem);
/* May be called again. What is still on its way counts in the next run. */
const struct ercnet_trial_result *
ercnet_trial_run(struct ercnet_trial *trial,
		 const struct ercnet_trial_load *load);
struct ercnet_sim *ercnet_trial_sim(const struct ercnet_trial *trial);
void ercnet_trial_end(struct ercnet_trial *trial);

#endif
