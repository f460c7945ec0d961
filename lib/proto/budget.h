/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a turn and a round cost on the wire, and what fits in a cycle. Drivers
 * admit nodes with this arithmetic and the planner builds on it.
 */
#ifndef ERCNET_PROTO_BUDGET_H
#define ERCNET_PROTO_BUDGET_H

#include "settings.h"

/* A slow area up to this size goes out whole ahead of an event. */
#define ERCNET_SLOW_FLUSH_MAX 8192
/* A sweep of notices takes this many rounds. */
#define ERCNET_SWEEP_STEPS 8
/* Less spare time than this many wire bytes carries no bulk. */
#define ERCNET_BULK_MIN 160
/* A turn's bulk leaves this much for each later node, up to a quarter of all. */
#define ERCNET_SPARE_LEFT_EACH 128
/* A shorter piece of something long is not worth its head. */
#define ERCNET_PIECE_MIN 32
/* Writers never have more of the blackboard's stream than this unconfirmed. */
#define ERCNET_BLACKBOARD_WINDOW_MAX (8U << 20)
/* A longer turn is queued half of this many wire bytes at a time. */
#define ERCNET_BURST 49152
/* What a frame takes on the wire besides its sections. */
#define ERCNET_FRAME_COST (ERCNET_WIRE_OVERHEAD + ERCNET_HEADER_LEN)
/* The same for the first frame out of turn, with the padding of a short last one. */
#define ERCNET_NOW_COST (ERCNET_FRAME_COST + 8)
/* Of ERCNET_WIRE_OVERHEAD, this many bytes are the gap behind a frame. */
#define ERCNET_GAP_BYTES 12
/* Allowed for a cable and the PHYs at its ends. */
#define ERCNET_CABLE_NS 700
/* Allowed for a hop through cable, PHYs and a RED. */
#define ERCNET_RED_HOP_NS 1000
/* What a RED adds to that while its own frames are out. */
#define ERCNET_RED_INSPECT_NS 2750
/* Allowed for getting from a host through its RED and out of another's. */
#define ERCNET_RED_ACCESS_NS 3500
/* The part of that on the sending side. */
#define ERCNET_RED_SEND_NS 2700

/* Counts frames as the sender fills them. Start from zero. */
struct ercnet_meter {
	u32 frames;
	u32 used; /* section bytes in the last frame */
	u32 bytes; /* wire bytes of all frames, without the token */
	u32 longest; /* section bytes in the fullest frame */
};

/* Adds @len bytes, split at multiples of @unit, each piece behind @head. */
void ercnet_meter_add(struct ercnet_meter *meter, u32 head, u32 unit, u32 len);

struct ercnet_model {
	u64 speed; /* bits per second */
	u32 cell;
	u32 turnaround_ns;
	u32 forward_delay_ns;
	u32 hops; /* that the token takes in a round; 0: one for each node */
	bool cut_through;
	bool bus;
	bool blackboard;
};

static inline u32 ercnet_model_notice_len(const struct ercnet_model *model)
{
	return model->blackboard ? ERCNET_NOTICE_MAX : ERCNET_NOTICE_LEN;
}

void ercnet_model_from_config(struct ercnet_model *model,
			      const struct ercnet_config *config);
u64 ercnet_wire_ns(const struct ercnet_model *model, u64 bytes);

/* What one more hop adds to frames in a row, of which the longest has @len bytes. */
u64 ercnet_hop_ns(const struct ercnet_model *model, u32 len);

/* What a RED's answer to a kick can add to a round of @count turns. */
u64 ercnet_answer_ns(const struct ercnet_model *model, unsigned int count);

/* Slow bytes in the turn with number @step, from 0 to slow_every - 1. */
u32 ercnet_slow_share(const struct ercnet_load *load, u32 cell, u32 step);

/* What a turn has besides fast cells and acknowledgements. */
enum ercnet_mix {
	ERCNET_MIX_PERIODIC, /* the largest slow share */
	ERCNET_MIX_URGENT, /* events, and a slow area that goes ahead of them */
	ERCNET_MIX_ALL,
};

/* One turn. @senders is how many other nodes have reserved events. */
struct ercnet_meter ercnet_turn_meter(const struct ercnet_load *load, u32 cell,
				      unsigned int senders,
				      enum ercnet_mix mix);
/* The longest frame of any turn with all or part of the declared traffic. */
u32 ercnet_turn_longest(const struct ercnet_load *load, u32 cell,
			unsigned int senders);
/* The wire bytes that a node may use in a turn: its token hold time. */
u32 ercnet_turn_reserve(const struct ercnet_load *load, u32 cell,
			unsigned int senders, bool drop_soft);

/* How many of @nodes, other than @except, have reserved events. */
unsigned int ercnet_event_senders(const struct ercnet_load *loads, u64 nodes,
				  unsigned int except);

/* A RED queues the ring's frames while its host sends, and has room for two more. */
#define ERCNET_RED_ALLOWANCE_MAX (ERCNET_FRAME_MAX + ERCNET_WIRE_OVERHEAD)

/* An allowance is renewed in the node's turn, so one round can meet two. */
static inline u64 ercnet_allowance_cost(u64 bytes)
{
	return 2 * bytes;
}

/* What one of @count nodes with @config may send out of turn between two turns. */
u32 ercnet_allowance(const struct ercnet_config *config,
		     const struct ercnet_model *model,
		     const struct ercnet_rules *rules, unsigned int count);

struct ercnet_budget {
	enum ercnet_admission admission;
	u64 reserved_ns; /* a round in which every node uses its reserve */
	u64 filled_ns; /* and in which the spare bytes are used as well */
	u64 target_ns; /* TTRT: lower classes may fill a round up to this */
	u32 spare; /* the wire bytes between the two */
};

/* @loads is indexed by node - 1, and only read for @nodes. */
void ercnet_round_budget(struct ercnet_budget *budget,
			 const struct ercnet_model *model,
			 const struct ercnet_rules *rules,
			 const struct ercnet_load *loads, u64 nodes);

/*
 * The least that a round can take, with ideal forwarding. A driver cannot know
 * its ring's delays, so it refuses a load only if this exceeds the cycle.
 */
u64 ercnet_round_floor_ns(const struct ercnet_model *model,
			  const struct ercnet_load *loads, u64 nodes);

u64 ercnet_token_timeout_ns(const struct ercnet_rules *rules);

#endif
