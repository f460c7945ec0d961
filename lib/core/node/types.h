/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the node floor. */
#ifndef ERCNET_CORE_NODE_TYPES_H
#define ERCNET_CORE_NODE_TYPES_H

#include "mapping/map.h"

#define ERCNET_LOG_ENTRIES 256
#define ERCNET_SAMPLES 18

struct ercnet_logbook {
	u32 serial; /* of the newest entry */
	u64 quiet_until_ns[2]; /* for the two kinds that can come in floods */
	struct ercnet_log entries[ERCNET_LOG_ENTRIES];
};

struct ercnet_lane_cursor {
	const u8 *buffer;
	u32 pos, used;
	struct ercnet_record record;
};

struct ercnet_sample {
	u64 local_ns;
	u64 ring_ns; /* without the hops' part, which may yet be corrected */
	u32 hops;
};

struct ercnet_sync {
	struct ercnet_clock clock;
	struct ercnet_sample samples[ERCNET_SAMPLES]; /* the oldest first */
	u32 count;
	u32 hop_ns;
	bool hop_known;
	u32 probe_seq;
	u64 probe_ns;
};

#endif
