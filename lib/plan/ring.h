/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a ring can promise, whichever way its nodes take turns. */
#ifndef ERCNET_PLAN_RING_H
#define ERCNET_PLAN_RING_H

#include "config/plant.h"
#include "proto/slots.h"

/* The first two are in the order of enum ercnet_area_kind. */
enum ercnet_promise {
	ERCNET_PROMISE_FAST, /* from a store until every node has it */
	ERCNET_PROMISE_SLOW,
	ERCNET_PROMISE_EVENT, /* from sending until every node has it */
	ERCNET_PROMISE_ACK, /* and until the sender knows that */
	ERCNET_PROMISES,
};

struct ercnet_turn_plan {
	u32 reserve; /* wire bytes */
	u32 allowance; /* and those that it may send out of turn */
	u32 frames;
	u64 hold_ns; /* turnaround and reserve */
	u64 start_ns; /* when it has the token, in the worst round */
	u64 worst_ns[ERCNET_PROMISES]; /* 0: the node has no such traffic */
	u64 late_ns; /* what jitter and the way round the ring add to an age */
	u64 write_ns; /* until all have a declared write; 0: none, or no bound */
};

struct ercnet_board_plan {
	const struct ercnet_writes *writes;
	u64 writers; /* the nodes that declare a rate */
	u64 unbounded; /* those of them whose delay has no bound */
	u64 write_ns; /* the worst of their delays; 0 if one has no bound */
	u64 throughput; /* an estimate, in bytes a second, for a lone writer */
	unsigned int slowest; /* that writer */
	bool crowded; /* acknowledgements may take much of that */
};

#define ERCNET_ADVICE_MAX 8

struct ercnet_ring_plan {
	/* From the file. Nodes are indexed by number - 1. */
	u64 nodes;
	unsigned int count;
	u8 cabling[ERCNET_MAX_NODES]; /* the nodes along channel A */
	u8 place[ERCNET_MAX_NODES]; /* each one's index in that */
	/* Any node's, for what [ring] and [model] say. */
	const struct ercnet_config *common;
	bool tdma;
	struct ercnet_model model;
	struct ercnet_rules rules;
	u64 cycle_ns;
	struct ercnet_load load[ERCNET_MAX_NODES];
	u8 senders[ERCNET_MAX_NODES]; /* other nodes with reserved events */
	u64 deadline_ns[ERCNET_PROMISES]; /* 0: none */

	/* Worst cases. */
	struct ercnet_turn_plan turn[ERCNET_MAX_NODES];
	u64 worst_ns[ERCNET_PROMISES]; /* of all nodes */
	u64 round_ns; /* with the declared traffic */
	bool sampled; /* round_ns is an estimate, and filled_ns the bound */
	unsigned int manager; /* under whom that round is the longest */
	u64 filled_ns; /* with lower classes taking all that they may */
	u64 period_ns; /* between the starts of two rounds */
	u64 unset_ns; /* what allowances that the file does not set can add to a round */
	u64 silence_ns; /* the longest; token_timeout must be longer */
	u32 spare; /* wire bytes for lower classes; TDMA: each node's share */
	enum ercnet_admission admission;

	struct ercnet_board_plan board; /* if model.blackboard */

	/* With TDMA, where a round is the beacon and the slots that carry data. */
	struct ercnet_schedule schedule;
	u64 need_ns[ERCNET_SLOTS];

	bool feasible;
	unsigned int advised;
	struct ercnet_problem advice[ERCNET_ADVICE_MAX];
};

/* Adds a sentence on what to change. With @fatal the plan does not fit. */
__printf(3, 4) void ercnet_advise(struct ercnet_ring_plan *ring, bool fatal,
				  const char *format, ...);

/* The RED has one speed. A plan takes any, for cut-through of another make. */
#define ERCNET_RED_SPEED 100000000

static inline bool ercnet_ring_has_reds(const struct ercnet_ring_plan *ring)
{
	return ring->model.cut_through && !ring->model.bus;
}

/* Nodes, wiring and speed in one line. */
struct ercnet_problem ercnet_ring_summary(const struct ercnet_ring_plan *ring);

/* A time for a sentence, rounded up: "352 us" or "2.05 ms". */
struct ercnet_time_text {
	char text[24];
};

struct ercnet_time_text ercnet_time_text(u64 ns);

/* frames.c: the frames of a node's turn, as far as their timing goes. */

/* Lengths are in bytes on the wire. */
struct ercnet_turn_frames {
	u32 count;
	u32 bytes;
	u32 longest;
	u32 last; /* with the token */
};

/* At least as long and as slow as any turn with @node's declared traffic. */
struct ercnet_turn_frames
ercnet_frames_worst(const struct ercnet_ring_plan *ring, unsigned int node);
/* A turn with @events events. With none, it has part @step of the slow area. */
struct ercnet_turn_frames
ercnet_frames_with(const struct ercnet_ring_plan *ring, unsigned int node,
		   u32 events, u32 step);
/* The length of frame @i. */
u32 ercnet_frames_length(const struct ercnet_turn_frames *frames, u32 i);

/*
 * replay.c: the heaviest rounds, followed frame by frame. With store-and-forward a short
 * turn is held up by the long frames of an earlier one, and with two channels
 * the token takes whichever way is quicker; no formula catches either closely.
 */

/*
 * Sets round_ns, sampled, manager and each turn's start_ns for the worst round
 * under any manager, with rounds @pace_ns apart. Returns 0 or -ENOMEM.
 */
int ercnet_replay(struct ercnet_ring_plan *ring, u64 pace_ns);

/* token.c: the worst cases of a ring or bus whose nodes pass a token. */

/* Takes a ring that is described. Returns 0 or -ENOMEM. */
int ercnet_token_plan(struct ercnet_ring_plan *ring);
/* Plans only its worst round with the declared traffic. Returns the same. */
int ercnet_token_round(struct ercnet_ring_plan *ring);
/* Says what to change, once the rounds are known. */
void ercnet_token_advise(struct ercnet_ring_plan *ring);

/* board.c: the blackboard, on a ring whose rounds are planned. 0 or -ENOMEM. */
int ercnet_board_plan(struct ercnet_ring_plan *ring);

/* tdma.c: the worst cases of a subnet with TDMA. */

/* Lays out the superframe, and fills in @ring's worst cases. */
void ercnet_tdma_plan(struct ercnet_ring_plan *ring);

/* Who sends in @slot, from 0. */
const char *ercnet_slot_senders(unsigned int slot);

/* Whether a one-way relay brings @node in from another subnet. */
static inline bool ercnet_ring_imports(const struct ercnet_ring_plan *ring,
				       unsigned int node)
{
	return ercnet_tdma_imported(ring->load, ring->nodes, node);
}

/* The slot in which @node's data first travels in this subnet. */
unsigned int ercnet_ring_slot(const struct ercnet_ring_plan *ring,
			      unsigned int node);

#endif
