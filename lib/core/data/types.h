/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the data floor. What is kept for each peer is indexed by node - 1. */
#ifndef ERCNET_CORE_DATA_TYPES_H
#define ERCNET_CORE_DATA_TYPES_H

#include "core/core.h"

#define ERCNET_EVENT_QUEUE 1024
#define ERCNET_MESSAGES 128
#define ERCNET_PACKET_QUEUE 64

struct ercnet_app {
	u32 kicks;
	u64 kicked_ns;
	u64 expired; /* the nodes, ours too, whose application watchdog has */
};

/* Versions step by 2, and by 1 after one that the sender gave up. */
struct ercnet_area_tx {
	u32 version;
	u32 whole; /* the last one sent to its end */
	u32 pos;
	u32 end; /* of what this turn sends */
	u32 step;
};

struct ercnet_area_rx {
	u32 version; /* being put together in the shadow */
	u32 received;
	u32 whole; /* the last one published */
	bool any;
};

/* A fast area's changes, which follow its last whole version in steps. */
struct ercnet_changes_rx {
	bool based; /* the shadow has that version, and all steps so far */
	bool whole; /* the last step ended a change; it came in this frame: */
	u32 seq;
	u32 step; /* the next */
	u32 from, to; /* the bytes that are yet to be published */
};

struct ercnet_area_traffic {
	/*
	 * Of our areas, as they lie in the region: the slow one while it goes out,
	 * and with an allowance the fast one as the others have it.
	 */
	u8 *snapshot;
	/* Whether that equals the version "whole", with its steps. */
	bool kept[ERCNET_AREA_KINDS];
	bool keeping; /* the fast one is being put there as it goes out */
	u32 step; /* the next of our fast area's changes */
	struct ercnet_changes_rx changes[ERCNET_MAX_NODES];
	struct ercnet_area_tx tx[ERCNET_AREA_KINDS];
	struct ercnet_area_rx rx[ERCNET_MAX_NODES][ERCNET_AREA_KINDS];
};

struct ercnet_queued_event {
	struct ercnet_event event;
	u64 waiting; /* addressed nodes that have not acknowledged it */
	u64 fence; /* the writes to the blackboard that must arrive first */
	u32 needs[ERCNET_AREA_KINDS]; /* and the versions of our areas */
	bool failed;
};

struct ercnet_event_peer {
	bool known, acked; /* whether next and ack hold */
	u32 next; /* the next of its events that we take */
	u32 ack; /* the next of ours that it takes */
};

struct ercnet_events {
	u32 oldest, stamped, next; /* serials, in this order */
	u32 cursor;
	u64 to_ack;
	struct ercnet_event_peer peers[ERCNET_MAX_NODES];
	struct ercnet_queued_event queue[ERCNET_EVENT_QUEUE];
};

struct ercnet_message {
	struct ercnet_message_info info;
	const struct ercnet_client *client;
	u32 at, span; /* in the pool's bytes */
	u32 number; /* in the stream between the two nodes */
	u32 sent; /* in this turn */
	bool finished; /* for this turn */
	u64 fence; /* the writes to the blackboard that must arrive first */
	u64 touched_ns; /* when a piece last came, or a reader last asked */
};

struct ercnet_pool {
	u8 *bytes;
	u32 size;
	u32 count;
	struct ercnet_message message[ERCNET_MESSAGES]; /* by their "at" */
};

struct ercnet_message_peer {
	bool known, acked; /* whether next and ack_seq hold */
	bool blocked; /* its queue is full */
	u32 next; /* the next of its messages that we take */
	u32 flags; /* for our acknowledgement */
	u32 ack_seq; /* the frame of its last acknowledgement */
	u32 number; /* of our next to it, whichever PC has its number by then */
};

struct ercnet_messages {
	u32 last_id;
	u8 first_node; /* served first in this turn */
	u64 to_ack;
	struct ercnet_message_peer peers[ERCNET_MAX_NODES];
	struct ercnet_pool tx, rx;
};

struct ercnet_packet_peer {
	u32 number;
	u32 received;
};

struct ercnet_packets {
	u32 head, tail;
	u32 pos; /* in the packet at the tail */
	u16 len[ERCNET_PACKET_QUEUE];
	struct ercnet_packet_peer peers[ERCNET_MAX_NODES];
	u8 queue[ERCNET_PACKET_QUEUE][ERCNET_PACKET_MAX];
	u8 partial[ERCNET_MAX_NODES][ERCNET_PACKET_MAX];
};

struct ercnet_turn {
	bool running;
	u8 stage, last_stage;
	u32 reserve;
	u32 spare;
	u32 quota; /* of the spare, for bulk */
	u32 burst_end;
	u64 resume_ns;

	u64 began_ns;
	u64 period_ns; /* the longest of the recent ones */
	struct ercnet_status periods; /* only its statistics are kept here */
};

#endif
