/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A CAN bus with priority arbitration and no errors, in virtual time. */
#ifndef ERCNET_CAN_BUS_H
#define ERCNET_CAN_BUS_H

#include "can.h"

/* Fills and takes control frames. Time never goes back between calls. */
struct ercnet_can_probe {
	void (*sample)(void *context, const struct ercnet_can_message *message,
		       u64 now_ns, u8 *data);
	void (*deliver)(void *context, const struct ercnet_can_message *message,
			u64 now_ns, const u8 *data);
	void *context;
};

struct ercnet_can_trial {
	u64 duration_ns;
	u64 seed;
	bool unscheduled; /* all loops start in slot 0, with no sync */
	/* In place of random events, this many at once in the fullest slot. */
	u32 event_burst;
	const struct ercnet_can_probe *probe; /* may be NULL */
};

struct ercnet_can_tally {
	u64 made;
	u64 sent;
	u64 lost; /* samples that the next one replaced before they were sent */
	u64 late; /* sent, but past the plan's response time */
	u64 waiting; /* when the run ended */
	u64 delay_mean_ns;
	u64 delay_max_ns;
};

/* Fills one tally for each class. Returns 0 or -ENOMEM. */
int ercnet_can_simulate(const struct ercnet_can *can,
			const struct ercnet_can_trial *trial,
			struct ercnet_can_tally tally[ERCNET_CAN_CLASSES]);

#endif
