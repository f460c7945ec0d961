/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Reads the ERCNet frames out of a pcap or pcapng file. */
#ifndef ERCNET_CAPTURE_FILE_H
#define ERCNET_CAPTURE_FILE_H

#include "config/problem.h"
#include "captured.h"

struct pcap;

struct ercnet_capture {
	struct pcap *pcap;
	const char *path;
	u64 packets; /* of any protocol, so far */
	u64 start_ns; /* the file's time at which ours is 0 */
	u64 span_ns; /* from the first packet to the latest */
	bool cut_short; /* the file ends in the middle of a packet */
};

/* Takes over @file, even on failure. @path names it. */
int ercnet_capture_open(struct ercnet_capture *capture, FILE *file,
			const char *path, struct ercnet_problem *problem);
/* Returns 1 for a frame, which lasts until the next call, 0 or -EINVAL. */
int ercnet_capture_next(struct ercnet_capture *capture,
			struct ercnet_captured *captured,
			struct ercnet_problem *problem);
void ercnet_capture_close(struct ercnet_capture *capture);

#endif
