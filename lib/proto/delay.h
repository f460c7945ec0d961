/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Which of a NIC's settings hold a frame back, for both drivers and "tune". */
#ifndef ERCNET_PROTO_DELAY_H
#define ERCNET_PROTO_DELAY_H

#include "base.h"

/*
 * The interrupt comes at the limit of time or of frames, whichever is first.
 * Coalescing on the sending side delays only the freeing of buffers.
 */
static inline bool ercnet_nic_coalesces(bool adaptive, u32 rx_us, u32 rx_frames)
{
	return adaptive || (rx_us && rx_frames != 1);
}

/* With both set, Linux leaves the interrupt off and comes back on a timer. */
static inline bool ercnet_linux_coalesces(u64 gro_flush_timeout_ns,
					  u64 napi_defer_hard_irqs)
{
	return gro_flush_timeout_ns && napi_defer_hard_irqs;
}

#endif
