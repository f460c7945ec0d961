/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The least, mean and greatest of some values, simulated or captured. */
#ifndef ERCNET_SIM_RANGE_H
#define ERCNET_SIM_RANGE_H

#include "proto/base.h"

struct ercnet_range {
	u64 count, sum, min, max;
};

static inline void ercnet_range_add(struct ercnet_range *range, u64 value)
{
	range->min = range->count++ ? ercnet_min(range->min, value) : value;
	range->max = ercnet_max(range->max, value);
	range->sum += value;
}

static inline u64 ercnet_range_mean(const struct ercnet_range *range)
{
	return range->count ? range->sum / range->count : 0;
}

#endif
