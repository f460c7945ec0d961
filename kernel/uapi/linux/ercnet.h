/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR MIT */
/*
 * ERCNet: the control protocol.
 *
 * Requests and replies are generic netlink messages. The module takes them on
 * the "ercnet" family, where ERCNET_A_NAME picks the instance, and the daemon
 * on the SOCK_SEQPACKET socket $ERCNET_RUN_DIR/NAME/control. Commands marked
 * "device" need the right to open the memory, which netlink cannot check: the
 * module takes those through ERCNET_IOC_CALL only. Commands marked "admin"
 * need CAP_NET_ADMIN, or the daemon's user. A refusal carries a sentence.
 *
 * Structures in attributes only ever grow at the end: readers take what they
 * know and treat what is missing as zero. Those that others embed (fault, event,
 * port_info and link_mode) keep their size. Enumerations grow too. In a mask of
 * nodes, bit n - 1 stands for node n.
 */
#ifndef _UAPI_LINUX_ERCNET_H
#define _UAPI_LINUX_ERCNET_H

#include <linux/ercnet_blackboard.h>
#include <linux/ercnet_mmap.h>
#include <linux/ioctl.h>
#include <linux/types.h>

#define ERCNET_GENL_NAME "ercnet"
#define ERCNET_GENL_VERSION 1
#define ERCNET_GENL_MCGRP_LOG "log"

#define ERCNET_CONTROL_MAX 40960 /* attribute bytes in a request or reply */
#define ERCNET_CHUNK_MAX 32768 /* bytes in one ERCNET_A_DATA */
#define ERCNET_MESSAGE_MAX 1048576
#define ERCNET_LABEL_SIZE 32 /* a node's name in UTF-8, with its NUL */
#define ERCNET_IFNAME_SIZE 16
#define ERCNET_REASON_SIZE 200 /* a refusal's sentence, with its NUL */

/* Each line: who may call, request attributes -> reply attributes. */
enum ercnet_cmd {
	ERCNET_CMD_UNSPEC,
	/* admin; NAME, PORT..., SETTINGS, [LABEL]. Module only. */
	ERCNET_CMD_UP,
	/* admin. Leaves the ring and removes the instance. */
	ERCNET_CMD_DOWN,
	/*
	 * -> STATUS, COUNTERS, SETTINGS (in force), LABEL, PORT..., RED...,
	 * [BLACKBOARD]
	 */
	ERCNET_CMD_GET,
	/* admin; SETTINGS: those that can change on a running ring. */
	ERCNET_CMD_SET,
	/* -> NODE..., one for each node known, this one included. */
	ERCNET_CMD_NODES,
	/* -> FAULT... */
	ERCNET_CMD_DIAGNOSE,
	/* [SERIAL: the first one wanted] -> LOG... Also the notification. */
	ERCNET_CMD_LOG,
	/* device; WAKE, [NODES], [RANGE]: what makes this descriptor readable. */
	ERCNET_CMD_SUBSCRIBE,
	/* device. Stores waiting records in the memory now. */
	ERCNET_CMD_FLUSH,
	/* device; TIMEOUT: arms the application watchdog, or with 0 disarms. */
	ERCNET_CMD_APP_WATCHDOG,
	/* device; EVENT... -> SERIAL of the first. Queues all or none. */
	ERCNET_CMD_EVENT_SEND,
	/* device; MESSAGE (node, port, size) -> MESSAGE. Reserves room. */
	ERCNET_CMD_MSG_CREATE,
	/* device; ID, DATA -> MESSAGE. Appends; once full, it is sent. */
	ERCNET_CMD_MSG_PUT,
	/* device; ID -> MESSAGE. */
	ERCNET_CMD_MSG_STATE,
	/*
	 * device; MESSAGE (port; node, or 0 for any) -> MESSAGE. Claims the
	 * oldest whole one. With none, describes one that is arriving (id 0)
	 * or fails with EAGAIN.
	 */
	ERCNET_CMD_MSG_TAKE,
	/* device; ID, OFFSET -> DATA. */
	ERCNET_CMD_MSG_GET,
	/* device; ID. Frees a message, and cancels it if still on its way. */
	ERCNET_CMD_MSG_FREE,
	/* device; ID. Gives a claimed message back, as closing would. */
	ERCNET_CMD_MSG_RETURN,
	/*
	 * admin; NODES. The ring stops missing these nodes, until they come
	 * back. It has taken effect once ercnet_status.forgotten has them.
	 */
	ERCNET_CMD_FORGET,
	/*
	 * device; RANGE: up to 64 kB of whole pages. The client is about to make
	 * plain stores in this part of the blackboard. May fail with EAGAIN.
	 */
	ERCNET_CMD_BLACKBOARD_CLAIM,
	/* device; RANGE: whole pages. It makes no more there, as when it closes. */
	ERCNET_CMD_BLACKBOARD_RELEASE,
	/*
	 * device; -> SERIAL. The plain stores made so far have been taken once
	 * ercnet_blackboard_shared.scans has reached that.
	 */
	ERCNET_CMD_BLACKBOARD_SCAN,
	/*
	 * device. Sends what is new without waiting for the turn. For the next time
	 * the daemon passes an eventfd, to which a write does the same; the module
	 * has ERCNET_IOC_SEND_NOW.
	 */
	ERCNET_CMD_SEND_NOW,

	__ERCNET_CMD_MAX,
	ERCNET_CMD_MAX = __ERCNET_CMD_MAX - 1
};

enum ercnet_attr {
	ERCNET_A_UNSPEC,
	ERCNET_A_NAME, /* string: the instance */
	ERCNET_A_LABEL, /* string: the node's name */
	ERCNET_A_SETTINGS, /* nest of u64, typed by enum ercnet_setting_id */
	ERCNET_A_PORT, /* struct ercnet_port_info */
	ERCNET_A_STATUS, /* struct ercnet_status */
	ERCNET_A_COUNTERS, /* array of u64, indexed by enum ercnet_counter */
	ERCNET_A_NODE, /* struct ercnet_node_info */
	ERCNET_A_FAULT, /* struct ercnet_fault */
	ERCNET_A_LOG, /* struct ercnet_log */
	ERCNET_A_SERIAL, /* u32 */
	ERCNET_A_WAKE, /* u32: ERCNET_WAKE_* */
	ERCNET_A_NODES, /* u64: a mask; in SUBSCRIBE it narrows WAKE_UPDATE */
	ERCNET_A_TIMEOUT, /* u64: nanoseconds */
	ERCNET_A_EVENT, /* struct ercnet_event */
	ERCNET_A_MESSAGE, /* struct ercnet_message_info */
	ERCNET_A_ID, /* u32: a message */
	ERCNET_A_OFFSET, /* u32 */
	ERCNET_A_DATA, /* bytes */
	ERCNET_A_RED, /* struct ercnet_red_info */
	ERCNET_A_BLACKBOARD, /* struct ercnet_blackboard_info */
	ERCNET_A_RANGE, /* struct ercnet_blackboard_range */

	__ERCNET_A_MAX,
	ERCNET_A_MAX = __ERCNET_A_MAX - 1
};

/* docs/configuration.md gives units, defaults and ranges. Times are in ns. */
enum ercnet_setting_id {
	ERCNET_S_UNSPEC,
	ERCNET_S_RING_ID,
	ERCNET_S_ETHERTYPE,
	ERCNET_S_MEMORY,
	ERCNET_S_CELL,
	ERCNET_S_TOPOLOGY,
	ERCNET_S_ACCESS,
	ERCNET_S_LINK_SPEED,
	ERCNET_S_CYCLE,
	ERCNET_S_REDUNDANCY,
	ERCNET_S_WATCHDOG,
	ERCNET_S_TOKEN_TIMEOUT,
	ERCNET_S_TTRT,
	ERCNET_S_EXPECTED,
	ERCNET_S_FORWARDING,
	ERCNET_S_TURNAROUND,
	ERCNET_S_FORWARD_DELAY,
	ERCNET_S_HOPS,
	ERCNET_S_NODE,
	ERCNET_S_OFFSET,
	ERCNET_S_SIZE,
	ERCNET_S_FAST,
	ERCNET_S_SLOW,
	ERCNET_S_SLOW_EVERY,
	ERCNET_S_EVENTS,
	ERCNET_S_EVENT_SIZE,
	ERCNET_S_GROUPS,
	ERCNET_S_APP_WATCHDOG,
	ERCNET_S_WRITERS,
	ERCNET_S_RECORD_LIMIT,
	ERCNET_S_MESSAGE_QUEUE,
	ERCNET_S_FIRST_ROUND,
	ERCNET_S_COORDINATOR,
	ERCNET_S_ALLOW,
	ERCNET_S_OPERATING,
	ERCNET_S_JOINING,
	ERCNET_S_GUARD,
	ERCNET_S_SLOT1,
	ERCNET_S_SLOT2,
	ERCNET_S_SLOT3,
	ERCNET_S_SLOT4,
	ERCNET_S_SLOT5,
	ERCNET_S_SLOT6,
	ERCNET_S_MARGIN,
	ERCNET_S_GROWTH,
	ERCNET_S_STAR,
	ERCNET_S_IMPORT_RING,
	ERCNET_S_IMPORT_FAST,
	ERCNET_S_IMPORT_SLOW,
	ERCNET_S_BLACKBOARD,
	ERCNET_S_BLACKBOARD_RESERVE,
	ERCNET_S_OUT_OF_TURN,
	ERCNET_S_CARD_ID,

	__ERCNET_S_MAX,
	ERCNET_S_MAX = __ERCNET_S_MAX - 1
};

enum ercnet_topology {
	ERCNET_TOPOLOGY_RING,
	ERCNET_TOPOLOGY_BUS
};
enum ercnet_access {
	ERCNET_ACCESS_TOKEN,
	ERCNET_ACCESS_TDMA
};
enum ercnet_forwarding {
	ERCNET_FORWARDING_SOFTWARE,
	ERCNET_FORWARDING_RED
};

enum ercnet_redundancy {
	ERCNET_REDUNDANCY_NONE,
	ERCNET_REDUNDANCY_STANDBY,
	ERCNET_REDUNDANCY_PARALLEL,
};

/* A port is one channel's pair of interfaces. Only relays have lower ones. */
enum ercnet_port {
	ERCNET_PORT_A,
	ERCNET_PORT_B,
	ERCNET_PORT_LOWER_A,
	ERCNET_PORT_LOWER_B,
	ERCNET_PORTS,
};

#define ERCNET_CHANNELS 2

#define ERCNET_PORT_F_MISSING 0x01 /* an interface cannot be used */
#define ERCNET_PORT_F_COALESCING 0x02 /* the NIC delays its interrupts */
#define ERCNET_PORT_F_EEE 0x04 /* Energy-Efficient Ethernet is on */
#define ERCNET_PORT_F_DEAF 0x08 /* nothing arrives */
#define ERCNET_PORT_F_CROSSED 0x10 /* the other channel arrives here */
#define ERCNET_PORT_F_RED 0x20 /* a RED forwards for this port */
#define ERCNET_PORT_F_RED_TRIPPED 0x40 /* and has cut the host off */
#define ERCNET_PORT_F_PRESENT 0x80 /* the node has this port */

/* Why an interface cannot be used. Release 1.0 does not say. */
enum ercnet_trouble {
	ERCNET_TROUBLE_NONE,
	ERCNET_TROUBLE_GONE,
	ERCNET_TROUBLE_DOWN,
	ERCNET_TROUBLE_MTU,
	ERCNET_TROUBLE_MASTER, /* it is in a bridge or bond */
	ERCNET_TROUBLE_UNFIT, /* it is not Ethernet */
	ERCNET_TROUBLE_TAKEN, /* something else in the kernel takes its frames */
};

#define ERCNET_TROUBLE_CAUSE \
	0x07 /* enum ercnet_trouble; of rx, if both have one */
#define ERCNET_TROUBLE_F_RX 0x08 /* the receiving interface cannot be used */
#define ERCNET_TROUBLE_F_TX 0x10 /* the sending one */
/* The trouble is at a relay's lower port. With no cause, nothing arrives there. */
#define ERCNET_TROUBLE_F_LOWER 0x20
/* On a switch: frames are lost on this port's cable, or on upstream's. */
#define ERCNET_TROUBLE_F_LOSS_HERE 0x40
#define ERCNET_TROUBLE_F_LOSS_THERE 0x80

struct ercnet_port_info {
	__u8 port; /* enum ercnet_port */
	__u8 flags; /* ERCNET_PORT_F_* */
	__u8 upstream; /* the node at the other end of rx, or 0 */
	__u8 trouble; /* ERCNET_TROUBLE_*; 0 in a request */
	__u32 loss_ppm; /* recent loss on the link from upstream */
	char rx[ERCNET_IFNAME_SIZE];
	char tx[ERCNET_IFNAME_SIZE];
};

/* What an interface has agreed on with the other end of its cable. */
struct ercnet_link_mode {
	__u32 speed_mbps; /* 0: not known, or no carrier */
	__u8 half_duplex;
	__u8 reserved[3];
};

/* Why a node was refused. */
enum ercnet_refusal {
	ERCNET_REFUSAL_NONE,
	ERCNET_REFUSAL_DUPLICATE,
	ERCNET_REFUSAL_OVERLAP, /* with node "other" */
	ERCNET_REFUSAL_VERSION, /* from here on, values: ring's, node's */
	ERCNET_REFUSAL_RING_ID,
	ERCNET_REFUSAL_CELL,
	ERCNET_REFUSAL_MEMORY,
	ERCNET_REFUSAL_ACCESS,
	ERCNET_REFUSAL_LOAD, /* values: the cycle and the need, in us */
	ERCNET_REFUSAL_SLOT, /* slot "other"; values: its room, the need, in us */
	ERCNET_REFUSAL_NOT_ALLOWED,
	ERCNET_REFUSAL_CLOSED, /* the coordinator lets no new node join */
	ERCNET_REFUSAL_COORDINATOR, /* the subnet has one already */
	ERCNET_REFUSAL_BLACKBOARD, /* values: the ring's size and the node's */
};

/* What a node's load leaves room for; see docs/timing.md. */
enum ercnet_admission {
	ERCNET_ADMIT_ALL,
	ERCNET_ADMIT_DROP_BULK,
	ERCNET_ADMIT_DROP_SOFT,
	ERCNET_ADMIT_REFUSE,
};

enum ercnet_fault_kind {
	ERCNET_FAULT_NONE,
	ERCNET_FAULT_LINK, /* channel, other -> node; other is 0 if unknown */
	ERCNET_FAULT_NODE, /* node; cause: enum ercnet_owner */
	ERCNET_FAULT_APPLICATION, /* node */
	ERCNET_FAULT_SWAPPED, /* node; or the link other -> node is crossed */
	ERCNET_FAULT_LOSSY, /* channel, other -> node; value[0] in ppm */
	ERCNET_FAULT_REFUSED, /* node; cause: enum ercnet_refusal */
	ERCNET_FAULT_SPLIT, /* values: nodes in this part, nodes out of reach */
	ERCNET_FAULT_ISOLATED, /* node: every channel is lost */
	ERCNET_FAULT_OVERRUN, /* values: the cycle and the round, in us */
	ERCNET_FAULT_PORT, /* node, channel; cause: ERCNET_TROUBLE_* */
	ERCNET_FAULT_RED, /* node, channel: its RED has cut the host off */
	ERCNET_FAULT_NIC, /* warning; node, channel; cause: ERCNET_PORT_F_* */
	ERCNET_FAULT_MAPPING, /* warning; node: the status was overwritten */
	ERCNET_FAULT_COORDINATOR, /* node: no beacon; other: our relay, or 0 */
	ERCNET_FAULT_RELAY, /* node; value[0]: nodes behind it; cause: LEFT or 0 */
	ERCNET_FAULT_TOPOLOGY, /* node; cause: the ercnet_topology it needs */
	ERCNET_FAULT_PAUSED, /* warning; node: a coordinator, not operating */
	ERCNET_FAULT_LATE, /* warning; node; value[0]: times; cause: the access */
	ERCNET_FAULT_STALE, /* node: a member, but its data does not come here */
	/*
	 * warning; channel (any enum ercnet_port), other -> node; other is 0 for
	 * a switch or RED, and both are 0 for all cables; cause: ERCNET_SPEED_F_*;
	 * values: the speed, and the one wanted, in Mbit/s
	 */
	ERCNET_FAULT_SPEED,
	ERCNET_FAULT_BLACKBOARD, /* node; cause: enum ercnet_blackboard_trouble */
};

enum ercnet_blackboard_trouble {
	ERCNET_BLACKBOARD_TROUBLE_OLD_RELEASE, /* warning; 1.0 has none */
	ERCNET_BLACKBOARD_TROUBLE_SIZE, /* values: this node's, and that one's */
	ERCNET_BLACKBOARD_TROUBLE_CATCHING_UP, /* warning */
	ERCNET_BLACKBOARD_TROUBLE_LAGGING, /* our writers no longer wait for it */
	ERCNET_BLACKBOARD_TROUBLE_NO_ROOM, /* no spare time, and no reserve */
	ERCNET_BLACKBOARD_TROUBLE_NO_MEMORY,
};

#define ERCNET_SPEED_F_HALF 0x01 /* the cable runs at half duplex */
#define ERCNET_SPEED_F_SETTING 0x02 /* link_speed is wanted, not the others' */
#define ERCNET_SPEED_F_TX 0x04 /* it is at the port's sending interface */

/* What somebody has to go and look at. */
enum ercnet_part {
	ERCNET_PART_PLAIN, /* what the kind says; of a link, its one cable */
	ERCNET_PART_CABLE_OR_NODE, /* nothing is heard of the far end either */
	ERCNET_PART_CABLE_OR_GAP, /* or a PC between the two that never came */
	ERCNET_PART_GAP, /* the far end is forgotten, and the ring not closed */
	ERCNET_PART_SWITCH_CABLE, /* the node's cable to its switch */
	ERCNET_PART_EITHER_CABLE, /* that of node, or that of other */
	ERCNET_PART_SWITCH, /* the node's switch, or a cable to it */
	ERCNET_PART_LOWER_CABLE, /* these two at a relay's lower port */
	ERCNET_PART_LOWER_SWITCH,
};

#define ERCNET_DETAIL_PART 0x0f /* enum ercnet_part */
#define ERCNET_DETAIL_F_OTHER 0x10 /* the part is at other, not at node */
#define ERCNET_DETAIL_F_BOTH 0x20 /* the cable's other direction has it too */
#define ERCNET_DETAIL_F_CROSSED 0x40 /* other sends it as the other channel */
#define ERCNET_DETAIL_F_EARLY 0x80 /* the link may be yet to come up */

struct ercnet_fault {
	__u8 kind; /* enum ercnet_fault_kind */
	__u8 warning; /* 1: worth mending, but the ring is healthy */
	__u8 channel;
	__u8 node;
	__u8 other;
	__u8 cause;
	__u8 follows; /* its root cause's place in the list, from 1; 0: a root */
	__u8 detail; /* ERCNET_DETAIL_* */
	__u32 value[2];
};

enum ercnet_log_kind {
	ERCNET_LOG_NONE,
	ERCNET_LOG_STATE, /* values: old and new enum ercnet_state; cause */
	ERCNET_LOG_MANAGER, /* node took over from other; value[0]: epoch */
	ERCNET_LOG_JOINED, /* node */
	ERCNET_LOG_REBORN, /* node, which had been faulty */
	ERCNET_LOG_LEFT, /* node */
	ERCNET_LOG_FAULTY, /* node; a cause if it was not silent */
	ERCNET_LOG_PASSED_OVER, /* node */
	ERCNET_LOG_REFUSED, /* as ERCNET_FAULT_REFUSED */
	ERCNET_LOG_LINK_DOWN, /* channel, other -> node */
	ERCNET_LOG_LINK_UP, /* channel, other -> node */
	ERCNET_LOG_CHANNEL, /* value[0]: mask of the channels now sent on */
	ERCNET_LOG_CHANNELS_LOST, /* every channel is lost */
	ERCNET_LOG_CHANNELS_BACK,
	ERCNET_LOG_APP_EXPIRED, /* node */
	ERCNET_LOG_APP_ALIVE, /* node */
	ERCNET_LOG_SETTING, /* cause: setting; values: old, new (times in us) */
	ERCNET_LOG_CELLS, /* node; values: fast and slow bytes */
	ERCNET_LOG_OVERRUN, /* as ERCNET_FAULT_OVERRUN */
	ERCNET_LOG_MAPPING, /* a client overwrote the status */
	ERCNET_LOG_SPLIT, /* as ERCNET_FAULT_SPLIT */
	ERCNET_LOG_RED, /* channel; cause: its ERCNET_PORT_F_RED* flags */
	ERCNET_LOG_FORGOTTEN, /* node */
	ERCNET_LOG_STALE, /* as ERCNET_FAULT_STALE */
	ERCNET_LOG_FRESH, /* node, which had been stale */
	ERCNET_LOG_PORT_DOWN, /* as ERCNET_FAULT_PORT */
	ERCNET_LOG_PORT_UP, /* the same, of the fault that has ended */
};

/* Why the state changed, in ERCNET_LOG_STATE. */
enum ercnet_cause {
	ERCNET_CAUSE_START,
	ERCNET_CAUSE_RING_HEARD,
	ERCNET_CAUSE_NO_RING,
	ERCNET_CAUSE_ADMITTED,
	ERCNET_CAUSE_EVICTED,
	ERCNET_CAUSE_REFUSED,
	ERCNET_CAUSE_RETRY,
	ERCNET_CAUSE_STOP,
	ERCNET_CAUSE_NO_BEACON,
};

struct ercnet_log {
	__u64 time_ns; /* CLOCK_MONOTONIC */
	__u32 serial; /* counts from 1 */
	__u32 round;
	__u8 kind; /* enum ercnet_log_kind */
	__u8 cause;
	__u8 channel;
	__u8 node;
	__u8 other;
	__u8 follows; /* 1: it only follows from what another entry says */
	__u8 detail; /* ERCNET_DETAIL_* */
	__u8 reserved;
	__u32 value[2];
};

#define ERCNET_HISTOGRAM_BINS 48

struct ercnet_status {
	__u64 members;
	__u64 active; /* members that are not being passed over */
	__u64 ring_time_ns;
	__u64 uptime_ns;
	/* From one of this node's turns to the next. */
	__u64 period_last_ns;
	__u64 period_min_ns;
	__u64 period_max_ns;
	__u64 period_sum_ns;
	__u64 period_count;
	/* Bin 2k counts periods from 2^k us, and bin 2k + 1 from 1.5 x 2^k. */
	__u64 histogram[ERCNET_HISTOGRAM_BINS];
	__u32 round;
	__u32 epoch;
	__u32 incarnation;
	__u32 log_serial; /* of the newest entry */
	__u8 node;
	__u8 state; /* enum ercnet_state */
	__u8 manager;
	__u8 channels; /* mask of the channels that data is sent on */
	__u8 admission; /* enum ercnet_admission */
	__u8 cycle_is_deadline;
	__u8 slot; /* TDMA: in which this node sends, from 1; else 0 */
	__u8 star; /* TDMA: the relay that it sits behind, or 0 */
	struct ercnet_fault refusal; /* while ERCNET_STATE_REFUSED */
	__u64 forgotten; /* nodes that are no longer missed */
	__u64 link_speed; /* in bit/s: the setting, or what the links allow */
	__u32 allowance; /* wire bytes that it may send out of turn in a round */
	__u32 reserved;
};

struct ercnet_node_info {
	__u64 heard_ago_ns; /* all ones: never */
	__u64 age_ns[ERCNET_AREA_KINDS]; /* all ones: never refreshed */
	__u32 offset;
	__u32 size;
	__u32 area_size[ERCNET_AREA_KINDS];
	__u32 groups;
	__u16 slow_every;
	__u16 events;
	__u8 node;
	__u8 owner; /* enum ercnet_owner */
	__u8 address[6];
	char label[ERCNET_LABEL_SIZE];
	struct ercnet_port_info port[ERCNET_CHANNELS];
	/* Of each port's interfaces. Only a relay knows of its lower ports. */
	struct ercnet_link_mode rx_mode[ERCNET_PORTS];
	struct ercnet_link_mode tx_mode[ERCNET_PORTS];
	__u8 card_id;
	__u8 reserved[7];
};

enum ercnet_counter {
	ERCNET_C_RX_FRAMES,
	ERCNET_C_RX_BYTES,
	ERCNET_C_TX_FRAMES,
	ERCNET_C_TX_BYTES,
	ERCNET_C_FORWARDED,
	ERCNET_C_DUPLICATES,
	ERCNET_C_FOREIGN, /* another ring, version or protocol */
	ERCNET_C_MALFORMED, /* bad length, check or section */
	ERCNET_C_REJECTED, /* from a non-member, or outside its region */
	ERCNET_C_ORPHANS, /* removed after a lap, or at the hop limit */
	ERCNET_C_UPDATES,
	ERCNET_C_LOST_UPDATES,
	ERCNET_C_TOKENS_REPEATED,
	ERCNET_C_TOKENS_RECOVERED,
	ERCNET_C_TOKENS_STALE,
	ERCNET_C_EVICTIONS,
	ERCNET_C_OVERRUNS,
	ERCNET_C_SOFT_DEFERRED,
	ERCNET_C_BAD_RECORDS, /* garbage in a lane */
	ERCNET_C_EVENTS_SENT,
	ERCNET_C_EVENTS_RECEIVED,
	ERCNET_C_EVENTS_FAILED,
	ERCNET_C_MESSAGES_SENT,
	ERCNET_C_MESSAGES_RECEIVED,
	ERCNET_C_MESSAGES_FAILED,
	ERCNET_C_PACKETS_SENT,
	ERCNET_C_PACKETS_RECEIVED,
	ERCNET_C_PACKETS_DROPPED,
	ERCNET_C_TX_ERRORS, /* frames that an interface would not take */
	ERCNET_C_RX_DROPPED, /* frames that the host lost */
	ERCNET_C_LOG_DROPPED, /* lines that the log's reader did not take */
	ERCNET_C_SLOTS_MISSED, /* the node woke too late, and kept silent */
	ERCNET_C_BEACONS_MISSED,
	ERCNET_C_RELAY_DROPPED, /* too late, or more than its sender may send */
	ERCNET_C_SENT_NOW, /* times that data left out of turn */
	ERCNET_C_NOW_DEFERRED, /* and that some had to wait for the turn */

	ERCNET_COUNTERS
};

#define ERCNET_WAKE_CYCLE 0x01 /* this node has had its turn */
#define ERCNET_WAKE_UPDATE 0x02 /* another node's area was refreshed */
#define ERCNET_WAKE_EVENT 0x04
#define ERCNET_WAKE_MESSAGE 0x08 /* one arrived, advanced or ended */
#define ERCNET_WAKE_LOG 0x10 /* covers every change of state and members */
#define ERCNET_WAKE_BLACKBOARD 0x20 /* bytes in the RANGE were written */
#define ERCNET_WAKE_BLACKBOARD_STATE \
	0x40 /* a word of the driver's has changed */
#define ERCNET_WAKE_AHEAD 0x80 /* the turn is near; only libercnet reports it */
#define ERCNET_WAKE_ALL 0xff

struct ercnet_blackboard_range {
	__u32 offset;
	__u32 size;
};

enum ercnet_blackboard_counter {
	ERCNET_BC_WRITES, /* by this node's programs */
	ERCNET_BC_BYTES,
	ERCNET_BC_WRITES_RECEIVED,
	ERCNET_BC_BYTES_RECEIVED,
	ERCNET_BC_REPAIRS, /* sections sent again because a node asked */
	ERCNET_BC_REPAIR_BYTES,
	ERCNET_BC_FETCHES, /* times that this node compared its copy with another */
	ERCNET_BC_PAGES_FETCHED,
	ERCNET_BC_PAGES_SERVED,
	ERCNET_BC_DIFFERENCES, /* found between copies that should be equal */
	ERCNET_BC_INTERRUPTED, /* writes that the driver finished for a program */
	ERCNET_BC_NO_MEMORY, /* times that work had to wait for memory */

	ERCNET_BLACKBOARD_COUNTERS
};

struct ercnet_blackboard_info {
	__u64 nodes; /* the members that have it, this one included */
	__u64 current_nodes; /* those of them that are current */
	__u64 lagging; /* those that this node's writers no longer wait for */
	__u64 backlog; /* bytes of this node's stream that some node lacks */
	__u64 behind; /* bytes of the others' streams that this node lacks */
	__u32 size;
	__u32 flags; /* ERCNET_BLACKBOARD_F_* */
	__u32 pages; /* that have been written */
	__u32 own_pages; /* that the driver needs besides */
	__u32 plain_pages; /* that are searched for plain stores */
	__u32 wanted; /* pages and lists of hashes still to fetch */
	__u8 source; /* the node that they come from, or 0 */
	__u8 reserved[7];
	__u64 counters[ERCNET_BLACKBOARD_COUNTERS];
};

enum ercnet_message_state {
	ERCNET_MESSAGE_FREE,
	ERCNET_MESSAGE_FILLING,
	ERCNET_MESSAGE_SENDING,
	ERCNET_MESSAGE_DELIVERED, /* whole in the other node's queue */
	ERCNET_MESSAGE_FAILED, /* the other node was lost first */
	ERCNET_MESSAGE_ARRIVING,
	ERCNET_MESSAGE_ARRIVED,
	/* Too long for the other node's queue, or nobody reads its full port. */
	ERCNET_MESSAGE_REFUSED,
};

struct ercnet_message_info {
	__u32 id;
	__u32 size;
	__u32 done; /* bytes filled, acknowledged or received */
	__u16 port; /* tells applications on one node apart */
	__u8 node; /* the other end */
	__u8 state; /* enum ercnet_message_state */
};

/*
 * One request on the device. read() on it returns the __u32 ERCNET_WAKE_* that
 * happened since the last read(), and poll() tells when there are any.
 */
struct ercnet_call {
	__u64 request; /* address of the attributes */
	__u64 reply; /* address of room for the reply's attributes */
	__u32 request_len;
	__u32 reply_len; /* in: room; out: used */
	__u32 cmd;
	__u32 version; /* ERCNET_GENL_VERSION */
	char reason[ERCNET_REASON_SIZE]; /* out: why it failed */
};

#define ERCNET_IOC_CALL _IOWR(0xEC, 0x40, struct ercnet_call)
/* ERCNET_CMD_SEND_NOW at less cost. It has no argument, and gives no reason. */
#define ERCNET_IOC_SEND_NOW _IO(0xEC, 0x41)

#endif /* _UAPI_LINUX_ERCNET_H */
