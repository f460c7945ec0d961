/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR MIT */
/*
 * ERCNet: the layout of /dev/NAME and of the daemon's memory file.
 *
 * The global memory starts at offset 0. The last ERCNET_LAYOUT_SIZE bytes
 * (lseek(SEEK_END) tells the size) hold struct ercnet_layout, which locates
 * everything else. Words are in the host's byte order and times are
 * CLOCK_MONOTONIC unless called ring time. docs/mmap-format.md has the
 * protocols that go with these words.
 */
#ifndef _UAPI_LINUX_ERCNET_MMAP_H
#define _UAPI_LINUX_ERCNET_MMAP_H

#include <linux/types.h>

#define ERCNET_MAX_NODES 64
#define ERCNET_MAX_WRITERS 64

#define ERCNET_LAYOUT_MAGIC 0x4e435245
#define ERCNET_LAYOUT_VERSION 1
#define ERCNET_LAYOUT_SIZE 4096

/* Constant while the driver runs. Offsets count from the start of the file. */
struct ercnet_layout {
	__u32 magic;
	__u32 version;
	__u32 total_size;
	__u32 memory_size;
	__u32 cell_size;
	__u32 shadow_offset; /* a second copy of the memory; see ercnet_area */
	__u32 shared_offset; /* struct ercnet_shared */
	__u32 areas_offset; /* struct ercnet_area[ERCNET_MAX_NODES][2] */
	__u32 events_offset; /* struct ercnet_event_slot[event_slots] */
	__u32 event_slots; /* a power of two */
	__u32 lanes_offset; /* struct ercnet_lane[lanes] */
	__u32 lanes;
	__u32 buffers_offset; /* ERCNET_LANE_BUFFERS buffers for each lane */
	__u32 buffer_size;
	__u32 record_limit; /* the longest record, in bytes */
	__u32 reserved;
};

enum ercnet_state {
	ERCNET_STATE_DOWN, /* the driver has stopped */
	ERCNET_STATE_LISTENING, /* looking for a ring */
	ERCNET_STATE_JOINING, /* has heard a ring and asks to be let in */
	ERCNET_STATE_RUNNING,
	ERCNET_STATE_REFUSED,
};

enum ercnet_owner {
	ERCNET_OWNER_UNKNOWN, /* never seen on this ring */
	ERCNET_OWNER_ALIVE,
	ERCNET_OWNER_SILENT, /* passed over, not yet faulty */
	ERCNET_OWNER_FAULTY,
	ERCNET_OWNER_LEFT, /* stopped on purpose, or forgotten */
	ERCNET_OWNER_INVALID, /* its application watchdog has expired */
};

enum ercnet_area_kind {
	ERCNET_AREA_FAST,
	ERCNET_AREA_SLOW,
	ERCNET_AREA_KINDS,
};

/* What a request to send out of turn would come to. */
enum ercnet_now_state {
	ERCNET_NOW_UNKNOWN, /* release 1.0 cannot do it */
	ERCNET_NOW_READY,
	ERCNET_NOW_ASKED, /* the driver is going to look, so none is needed */
	ERCNET_NOW_NO_ALLOWANCE,
	ERCNET_NOW_SLOTS_ONLY, /* TDMA */
};

struct ercnet_area_meta {
	__u32 offset;
	__u32 size; /* 0: there is no such area */
	__u64 updated_ns; /* last refresh; 0 before the first */
	__u32 updates; /* counts refreshes */
	__u32 round; /* of the last refresh */
};

/*
 * While seq is even the area is whole in the memory and meta[0] describes it.
 * While seq is odd it is whole in the shadow and meta[1] describes it. So a
 * reader never waits, even for a driver that died in mid-copy.
 */
struct ercnet_area {
	__u32 seq;
	__u32 retired; /* the owner's incarnation before the one below */
	struct ercnet_area_meta meta[2];
	/* Of the last refresh. The driver's own: its successor reads them. */
	__u32 incarnation;
	__u32 version;
};

/* ring time = ring_ns + d + (d * rate >> 32), with d = now - local_ns */
struct ercnet_clock {
	__u64 local_ns;
	__u64 ring_ns;
	__s64 rate;
};

struct ercnet_shared {
	/* Written by the driver. */
	__u64 valid_until_ns; /* past this time the driver is dead or stopped */
	__u64 members; /* bit n - 1 stands for node n */
	__u32 round;
	__u32 cycles; /* counts this node's own turns */
	__u32 incarnation; /* changes when the driver restarts */
	__u8 state; /* enum ercnet_state */
	__u8 node;
	__u8 manager;
	__u8 now_state; /* enum ercnet_now_state */
	__u32 region_offset;
	__u32 region_size;
	__u32 event_head; /* number of the next event to be stored */
	__u32 lane_epoch;
	__u32 clock_seq; /* clock[clock_seq & 1] is stable */
	__u32 cycle_us; /* 0: the token runs free, or release 1.0 */
	__u32 reserved2[2];
	struct ercnet_clock clock[2];
	__u64 turn_ns; /* when this node's last turn began */
	__u64 next_turn_ns; /* and when the next is expected */
	__u8 owner[ERCNET_MAX_NODES]; /* enum ercnet_owner of node n at n - 1 */
	__u8 card_id[ERCNET_MAX_NODES]; /* likewise; 0 until it is heard */

	/* Written by applications. */
	__u32 ticket; /* orders records across lanes */
	__u32 kicks; /* any change feeds the application watchdog */
	__u64 reserved5[7];
};

/*
 * A lane carries one writer's records to the driver, which stores them in the
 * memory between two sends. The writer owns lane i while it holds an open file
 * description lock on byte i of the file.
 */
struct ercnet_lane {
	__u64 state;
	__u64 reserved[7];
};

#define ERCNET_LANE_BUFFERS 3
#define ERCNET_LANE_UNIT 16

/* Fields of ercnet_lane.state. Fill levels count ERCNET_LANE_UNIT bytes. */
#define ERCNET_LANE_USED_SHIFT 0 /* 24 bits: fill of the open buffer */
#define ERCNET_LANE_SEALED_USED_SHIFT 24 /* 24 bits: fill of the sealed one */
#define ERCNET_LANE_OPEN_SHIFT 48 /* 2 bits: which buffer is open */
#define ERCNET_LANE_SEALED_SHIFT 50 /* 2 bits: which is sealed */
#define ERCNET_LANE_EPOCH_SHIFT 52 /* 12 bits: lane_epoch when last sealed */

/* In a lane's buffer; the data follows, padded to ERCNET_LANE_UNIT. */
struct ercnet_record {
	__u32 offset;
	__u32 len;
	__u32 ticket;
	__u32 reserved;
};

#define ERCNET_EVENT_DATA_MAX 32
#define ERCNET_MAX_GROUPS 32

/* Destinations of an event: all, a node's number, or a group from 1 to 32. */
#define ERCNET_TO_ALL 0
#define ERCNET_TO_GROUP(group) (128 + (group))

enum ercnet_event_kind {
	ERCNET_EVENT_PLAIN, /* sent or received, no report wanted */
	ERCNET_EVENT_WANT_ACK, /* for sending: report the outcome */
	ERCNET_EVENT_ACKED, /* report: every addressed node has it */
	ERCNET_EVENT_FAILED, /* report: an addressed node was lost first */
};

struct ercnet_event {
	__u64 time_ns; /* ring time; 0 when sending means now */
	__u32 id;
	__u32 serial; /* the sending node's count of its events */
	__u16 status;
	__u8 kind; /* enum ercnet_event_kind */
	__u8 from;
	__u8 to;
	__u8 len;
	__u16 reserved;
	__u8 data[ERCNET_EVENT_DATA_MAX];
};

/*
 * Event number k, below event_head, lies in slot k % event_slots. It is whole
 * if number still reads k after it is copied.
 */
struct ercnet_event_slot {
	__u32 number;
	__u32 reserved;
	struct ercnet_event event;
};

#endif /* _UAPI_LINUX_ERCNET_MMAP_H */
