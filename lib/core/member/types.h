/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the member floor. */
#ifndef ERCNET_CORE_MEMBER_TYPES_H
#define ERCNET_CORE_MEMBER_TYPES_H

#include "proto/frame.h"

#define ERCNET_WINDOW 256
#define ERCNET_REFUSALS 8

/* The ring as this node last heard of it, from a token or a beacon. */
struct ercnet_view {
	u64 members;
	u64 active; /* members that get a turn */
	u32 epoch;
	u32 round;
	u8 manager;
	u8 channels; /* mask of the channels to send on */
	bool overrun; /* the round before this one missed its deadline */
	bool complete; /* this round is over, and the manager's turn is next */
};

/* Which of a sender's last frames came on which channel. */
struct ercnet_window {
	u32 top;
	bool valid;
	u64 seen[ERCNET_CHANNELS][ERCNET_WINDOW / 64];
};

/* What is known of another node's incarnation; a new one starts afresh. */
struct ercnet_peer {
	bool known;
	bool described; /* notice holds */
	u8 generation; /* of notice.load */
	u8 adopted; /* the generation in core->loads */
	u8 conflicts; /* notices in a row with a region that cannot be */
	u8 hops[ERCNET_CHANNELS]; /* of its last frame */
	u32 incarnation;
	u32 notice_seq;
	u64 bound_ns;
	u64 heard_ns;
	u64 heard_on_ns[ERCNET_CHANNELS];
	u32 frames[ERCNET_CHANNELS];
	struct ercnet_window window;
	struct ercnet_notice notice;
};

/* What is known of a node's number, whichever incarnation has it. */
struct ercnet_history {
	u64 heard_ns;
	u64 came_ns; /* when it last became a member */
	u64 silent_ns; /* when it was passed over */
	u64 owing_ns; /* since when we could have had its fast area */
	u64 late_until_ns; /* passed over again by then, it counts as a habit */
	u32 late_count;
	u32 retired[4]; /* the incarnations before this one, the last first */
};

/* The manager's decisions since the last round. A new manager has none. */
struct ercnet_agenda {
	u64 admit;
	u64 expel;
	u64 answered; /* passed over, but heard since */
	u64 pinged;
	u32 rival_epoch;
	bool rival; /* the next epoch must beat rival_epoch */
	u8 absent_last; /* the absent node that was named last */
};

struct ercnet_join {
	u64 since_ns; /* when the state last changed */
	u64 until_ns; /* when its wait ends */
	u64 hello_ns; /* when we next ask to be let in */
	u64 remind_ns; /* and, if passed over, for our turn */
	u64 duplicate_until_ns; /* another PC is known to use our number */
	u64 compatible_until_ns; /* a refused node could form a ring with us */
	u32 epoch; /* of the ring that has admitted us */
	u8 manager;
	struct ercnet_fault refusal;
};

struct ercnet_refused {
	struct ercnet_fault fault;
	u64 until_ns;
	u32 incarnation;
	bool untold;
};

#endif
