/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the health floor. */
#ifndef ERCNET_CORE_HEALTH_TYPES_H
#define ERCNET_CORE_HEALTH_TYPES_H

#include "core/core.h"

struct ercnet_health {
	bool healthy;
	bool isolated;
	bool split;
	u64 broken[ERCNET_CHANNELS]; /* nodes behind a broken link */
	/* Those that lead from a silent node: since the last check, and longer. */
	u64 doubtful[ERCNET_CHANNELS], lasting[ERCNET_CHANNELS];
	u64 doubt_ns;
	u32 overrun_rate; /* of recent rounds, in 65536ths */
	struct ercnet_fault faults[ERCNET_FAULTS_MAX];
};

#endif
