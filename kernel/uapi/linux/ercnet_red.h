/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR MIT */
/*
 * ERCNet: what a node knows of its RED, the cut-through repeater between its
 * ports and the ring. ERCNET_CMD_GET gives one ERCNET_A_RED for each channel
 * on which a RED answers.
 */
#ifndef _UAPI_LINUX_ERCNET_RED_H
#define _UAPI_LINUX_ERCNET_RED_H

#include <linux/types.h>

/* The RED repeats in every state, and takes the host's frames only in one. */
enum ercnet_red_state {
	ERCNET_RED_IDLE, /* not kicked since its reset */
	ERCNET_RED_ACTIVE,
	ERCNET_RED_EXPIRED, /* the host stopped kicking */
	ERCNET_RED_BABBLING, /* the host sent more than a turn can hold */
};

/* They count from the RED's reset, and wrap. */
enum ercnet_red_counter {
	ERCNET_RED_C_RING_FRAMES, /* received whole from the ring */
	ERCNET_RED_C_RING_ERRORS, /* received damaged */
	ERCNET_RED_C_HOST_FRAMES,
	ERCNET_RED_C_HOST_ERRORS,
	ERCNET_RED_C_RETURNED, /* removed once they had reached every host */
	ERCNET_RED_C_ORPHANS, /* any other frame removed from the ring */
	ERCNET_RED_C_BLOCKED, /* the host's, kept off the ring; kicks aside */
	ERCNET_RED_C_OVERFLOWS, /* dropped for want of room */
	ERCNET_RED_C_WATCHDOG_TRIPS,
	ERCNET_RED_C_BABBLE_TRIPS,

	ERCNET_RED_COUNTERS
};

struct ercnet_red_info {
	__u64 age_ns; /* of the answer that all this comes from */
	__u32 revision; /* of the RED's logic */
	__u16 watchdog_ms; /* what the RED was told to wait for a kick */
	__u8 channel;
	__u8 state; /* enum ercnet_red_state */
	__u32 counters[ERCNET_RED_COUNTERS];
};

#endif /* _UAPI_LINUX_ERCNET_RED_H */
