/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the health floor. */
#ifndef ERCNET_CORE_HEALTH_TYPES_H
#define ERCNET_CORE_HEALTH_TYPES_H

#include "core/core.h"

/* A link or a port, and what the log has been told of it. */
struct ercnet_watch {
	u64 since_ns; /* when its explanation last changed */
	u8 node, other, cause, detail; /* of its fault */
	bool follows : 1;
	bool listed : 1; /* it had a fault at the last tick */
	bool told : 1; /* which is in the log as now explained */
	bool open : 1; /* or in any way, and its end is not */
	bool quiet : 1; /* it was logged as a consequence */
	bool idled : 1; /* one of its ends has had no turns meanwhile */
	bool known : 1; /* it has worked, or has had its time to come up */
};

struct ercnet_health {
	bool healthy;
	bool isolated;
	bool split;
	u32 overrun_rate; /* of recent rounds, in 65536ths */
	u64 watched; /* nodes that have ever reported, or been in a fault */
	/* Nodes whose port's watch holds a fault. The others need no visit. */
	u64 ports_down[ERCNET_CHANNELS];
	/* For each node and channel, its link and then its port. */
	struct ercnet_watch watches[ERCNET_MAX_NODES][ERCNET_CHANNELS][2];
};

#endif
