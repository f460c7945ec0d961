/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR MIT */
/*
 * ERCNet: the layout of the blackboard's mapping.
 *
 * It is the daemon's file "blackboard", or /dev/NAME from
 * ERCNET_BLACKBOARD_DEVICE_OFFSET on. It holds struct ercnet_blackboard_shared,
 * then a lane for each writer, then the blackboard. A driver starts with all of
 * it zero. docs/mmap-format.md has the protocols that go with these words.
 */
#ifndef _UAPI_LINUX_ERCNET_BLACKBOARD_H
#define _UAPI_LINUX_ERCNET_BLACKBOARD_H

#include <linux/ercnet_mmap.h>

#define ERCNET_BLACKBOARD_DEVICE_OFFSET 0x40000000
#define ERCNET_BLACKBOARD_MAGIC 0x42435245
#define ERCNET_BLACKBOARD_MAX 0x10000000
#define ERCNET_BLACKBOARD_PAGE 4096 /* whatever the CPU's page size is */
#define ERCNET_BLACKBOARD_SHARED_SIZE 65536
#define ERCNET_BLACKBOARD_LANE_SIZE 262144
#define ERCNET_BLACKBOARD_WRITE_MAX 65536 /* in one record */
#define ERCNET_BLACKBOARD_VERSIONS 1024

/* This copy has caught up with the ring's, and takes writes in their order. */
#define ERCNET_BLACKBOARD_F_CURRENT 0x01
/* It has been current since the driver started, so programs may write. */
#define ERCNET_BLACKBOARD_F_OPEN 0x02
/* Writers are to wait: the ring, or the driver, has enough to do. */
#define ERCNET_BLACKBOARD_F_FULL 0x04
/* The cycle has no spare time, and this node no reserve. */
#define ERCNET_BLACKBOARD_F_NO_ROOM 0x08

/*
 * Writer i owns lane i, as it does in the main mapping. Positions count bytes,
 * and wrap. A range is an offset in the low half and a size in the high one.
 */
struct ercnet_blackboard_lane {
	/* Written by the lane's owner. */
	__u64 range; /* that it is working on, while its bit in "busy" is set */
	__u32 serial; /* changes as such work begins, and as it ends */
	__u32 start; /* the head when it began */
	__u32 head; /* the end of its records */
	__u32 orphaned; /* an excused serial whose writer died, says the next */
	__u32 reserved[10];

	/* Written by the driver. */
	__u32 taken; /* the end of the records that it has taken */
	__u32 tail; /* and of those that may be overwritten */
	__u32 excused; /* a serial that took so long that nobody waits for it */
	__u32 reserved2[13];
};

/*
 * In a lane, at a multiple of 16. The data follows after offset % 8 bytes of
 * padding, and wraps at the lane's end.
 */
struct ercnet_blackboard_record {
	__u32 offset;
	__u32 len;
	__u32 ticket;
	__u32 incarnation;
};

struct ercnet_blackboard_shared {
	/* Written by the driver. */
	__u32 magic;
	__u32 size;
	__u32 lanes;
	__u32 incarnation; /* as in struct ercnet_shared */
	__u32 flags; /* ERCNET_BLACKBOARD_F_* */
	__u32 scans; /* counts the finished searches for plain stores */
	__u64 written; /* the length of this node's stream of writes */
	__u64 confirmed; /* how much of that every node has */
	__u64 reserved[3];
	__u64 held; /* the range that it is working on, or 0 */
	__u64 reserved2[7];

	/* Changed by writers, atomically. Bit i stands for lane i. */
	__u64 busy;
	__u64 used;
	__u64 ticket; /* orders records across lanes */
	__u64 reserved3[5];

	struct ercnet_blackboard_lane lane[ERCNET_MAX_WRITERS];

	/* Changed by both. Page p counts its writes in p % ..._VERSIONS. */
	__u64 version[ERCNET_BLACKBOARD_VERSIONS];
	/* A bit for each page that exists. The others read as zeros. */
	__u64 present[ERCNET_BLACKBOARD_MAX / ERCNET_BLACKBOARD_PAGE / 64];
};

#endif /* _UAPI_LINUX_ERCNET_BLACKBOARD_H */
