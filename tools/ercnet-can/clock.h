/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef ERCNET_CAN_CLOCK_H
#define ERCNET_CAN_CLOCK_H

#include <time.h>

#include "proto/base.h"

static inline u64 clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (u64)now.tv_sec * ERCNET_SECOND + (u64)now.tv_nsec;
}

static inline struct timespec to_timespec(u64 ns)
{
	return (struct timespec){ (time_t)(ns / ERCNET_SECOND),
				  (long)(ns % ERCNET_SECOND) };
}

#endif
