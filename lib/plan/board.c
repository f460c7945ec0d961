// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * What the blackboard carries, and how long declared writes take. Bytes are those
 * of a stream unless they are called wire bytes. docs/timing.md has the reasoning.
 */
#include "ring.h"

#include <math.h>
#include <stdlib.h>

#define FRAME_BYTES (ERCNET_SECTIONS_MAX - ERCNET_STREAM_HEAD)
#define FRAME_WIRE_BYTES (ERCNET_SECTIONS_MAX + ERCNET_FRAME_COST)
/* A list may push the writes into a further frame, and a last bit stay unused. */
#define TURN_WASTE (ERCNET_FRAME_COST + ERCNET_STREAM_HEAD + ERCNET_PIECE_MIN)
/* The reserve that holds a list of one line, even in a frame of its own. */
#define RESERVE_MIN                                               \
	(ERCNET_FRAME_COST + ERCNET_LIST_HEAD + ERCNET_LINE_LEN - \
	 ERCNET_STREAM_HEAD)
#define RESERVE_STEP 64
/* The window must hold the last round's writes and the next one's. */
#define ROUND_MAX (ERCNET_BLACKBOARD_WINDOW_MAX / 2.0)

/* In any time t, a node's writes add at most burst + t / period x per_round. */
struct flow {
	double burst;
	double per_round;
};

static const struct ercnet_writes *
writes_of(const struct ercnet_ring_plan *ring, unsigned int node)
{
	return &ring->board.writes[node - 1];
}

/* Of the spare wire bytes, what the first turn leaves for the others. */
static u64 kept_back(const struct ercnet_ring_plan *ring)
{
	return ercnet_min(ring->spare / 4,
			  ERCNET_SPARE_LEFT_EACH * (ring->count - 1ULL));
}

static double stream_bytes(double wire_bytes)
{
	return wire_bytes * FRAME_BYTES / FRAME_WIRE_BYTES;
}

static u32 entry_len(u32 size)
{
	return ERCNET_ENTRY_LEN + ercnet_align(size, 8);
}

static u32 list_len(unsigned int writers)
{
	return ERCNET_LIST_HEAD + writers * ERCNET_LINE_LEN;
}

/* At worst a write is not aligned, and cites each other writer. */
static struct flow flow_of(const struct ercnet_ring_plan *ring,
			   unsigned int node)
{
	const struct ercnet_writes *writes = writes_of(ring, node);
	u64 others = ring->board.writers & ~ercnet_bit(node);
	double each = entry_len(writes->size + 7) +
		      ercnet_popcount(others) * ERCNET_ENTRY_LEN;

	if (!writes->rate)
		return (struct flow){};
	return (struct flow){ each, each * (double)writes->rate / writes->size *
					    (double)ring->period_ns /
					    ERCNET_SECOND };
}

/* What a turn may spend on the blackboard besides writes. */
static u32 overhead(const struct ercnet_ring_plan *ring, unsigned int node)
{
	u32 bytes = list_len(ercnet_popcount(ring->board.writers));

	if (!writes_of(ring, node)->rate)
		return bytes + ERCNET_FRAME_COST;
	return bytes + TURN_WASTE +
	       (ring->load[node - 1].events ? ERCNET_FENCE_LEN : 0);
}

/* The most that a turn has to send if the last one left nothing. */
static double turn_most(const struct ercnet_ring_plan *ring, unsigned int node)
{
	struct flow flow = flow_of(ring, node);

	return overhead(ring, node) + flow.burst +
	       flow.per_round *
		       (1 + (double)ring->filled_ns / (double)ring->period_ns);
}

/* The turns that a write can take if each sends @room bytes of them; 0 for no end. */
static double turns_alone(struct flow flow, double room)
{
	double first;

	room = fmin(room, ROUND_MAX);
	if (room < flow.per_round)
		return 0;
	/* Either the first write, or the first one that needs a turn more. */
	first = ceil(flow.burst / room);
	return fmax(first,
		    first + 1 - (first * room - flow.burst) / flow.per_round);
}

/* The turns that a write of @node can take with the spare time; 0 for no end. */
static double turns_shared(const struct ercnet_ring_plan *ring,
			   unsigned int node)
{
	double room = stream_bytes((double)(ring->spare - kept_back(ring)));
	double reserve = ring->load[node - 1].blackboard, wanted = 0;
	unsigned int other, askers = 0;
	struct flow all = {};

	ercnet_for_each_node(other, ring->nodes) {
		double lack = turn_most(ring, other) -
			      ring->load[other - 1].blackboard;
		struct flow flow = flow_of(ring, other);

		if (lack <= 0)
			continue;
		wanted += lack - overhead(ring, other);
		all.burst += flow.burst;
		all.per_round += flow.per_round;
		room -= overhead(ring, other);
		/* Mere lists fit in what each node leaves for the later ones. */
		askers += flow.burst ||
			  kept_back(ring) <
				  ERCNET_SPARE_LEFT_EACH * (ring->count - 1ULL);
	}
	if (room <= 0 || !askers)
		return 0;
	if (wanted <= room && wanted <= ROUND_MAX)
		return 1;
	if (askers == 1)
		return turns_alone(flow_of(ring, node), reserve + room);

	/* A round that leaves writes waiting has carried one node's quota. */
	room = fmin(room / askers, ROUND_MAX);
	if (room < ERCNET_BULK_MIN || room <= all.per_round)
		return 0;
	return ceil((all.burst + all.per_round) / (room - all.per_round));
}

static void plan_delay(struct ercnet_ring_plan *ring, unsigned int node)
{
	double reserve = ring->load[node - 1].blackboard;
	struct ercnet_turn_plan *turn = &ring->turn[node - 1];
	double turns = turns_alone(flow_of(ring, node),
				   reserve - overhead(ring, node));
	double shared = turns_shared(ring, node);

	if (!turns || (shared && shared < turns))
		turns = shared;
	if (turns)
		turn->write_ns = (u64)ceil(turns * (double)ring->period_ns) +
				 turn->late_ns;
	else
		ring->board.unbounded |= ercnet_bit(node);
	ring->board.write_ns = ercnet_max(ring->board.write_ns, turn->write_ns);

	/* An event waits until the writes ahead of it have left. */
	for (unsigned int p = ERCNET_PROMISE_EVENT; p < ERCNET_PROMISES; p++)
		if (turn->worst_ns[p])
			turn->worst_ns[p] =
				turns ? turn->worst_ns[p] +
						(u64)ceil(turns) *
							ring->period_ns :
					0;
}

/* The wire bytes that @node's turn leaves of its reserve, on average, with only areas. */
static u32 unused(const struct ercnet_ring_plan *ring, unsigned int node)
{
	struct ercnet_load load = ring->load[node - 1];

	load.blackboard = 0;
	load.area[ERCNET_AREA_SLOW] /= load.slow_every;
	load.slow_every = 1;
	return (u32)ercnet_excess(ring->turn[node - 1].reserve,
				  ercnet_turn_meter(&load, 1, 0,
						    ERCNET_MIX_PERIODIC)
						  .bytes +
					  ERCNET_TOKEN_LEN);
}

/*
 * The lone writer is the manager, since no other turn leaves it anything, and the
 * node with the least room. Sets the throughput, and *@period_ns to the period then.
 */
static int plan_throughput(struct ercnet_ring_plan *ring, u64 *period_ns)
{
	struct ercnet_ring_plan *busy = malloc(sizeof(*busy));
	unsigned int node, writer = ring->manager;
	double bytes;
	u64 room;
	int err = 0;

	if (!busy)
		return -ENOMEM;
	*busy = *ring;
	ercnet_for_each_node(node, ring->nodes) {
		if (unused(ring, node) < unused(ring, writer))
			writer = node;
		busy->load[node - 1].events = 0;
		busy->load[node - 1].blackboard = list_len(1) -
						  ERCNET_STREAM_HEAD;
		busy->senders[node - 1] = 0;
	}
	room = ring->spare - kept_back(ring) + unused(ring, writer);
	room = ercnet_excess(room, list_len(1) + ERCNET_STREAM_HEAD);
	bytes = fmin(stream_bytes((double)room), ROUND_MAX);
	busy->load[writer - 1].blackboard += (u32)bytes;
	if (ring->period_ns > ring->cycle_ns)
		err = ercnet_token_round(busy);
	*period_ns = ercnet_max(ring->cycle_ns,
				ercnet_min(busy->round_ns, ring->period_ns));
	ring->board.slowest = writer;
	ring->board.throughput =
		(u64)(bytes * ERCNET_SECOND / (double)*period_ns);
	free(busy);
	return err;
}

/* The reserve with which @node's writes keep up, whatever the others do. */
static u64 reserve_for(const struct ercnet_ring_plan *ring, unsigned int node)
{
	double bytes = overhead(ring, node) + flow_of(ring, node).per_round;

	/* A little more, since a reserve may lengthen the period. */
	return ((u64)(bytes * 1.1) / RESERVE_STEP + 1) * RESERVE_STEP;
}

/* Without spare time, even acknowledgements need a reserve. */
static bool advise_no_room(struct ercnet_ring_plan *ring)
{
	unsigned int node;

	ercnet_for_each_node(node, ring->spare ? 0 : ring->nodes) {
		if (ring->load[node - 1].blackboard >= RESERVE_MIN)
			continue;
		ercnet_advise(
			ring, true,
			"the blackboard has no spare time, so every node needs a reserve, if only to acknowledge writes; set \"blackboard_reserve = %llu\" on node %u and likewise on the others, or lengthen the cycle",
			reserve_for(ring, node), node);
		return true;
	}
	return false;
}

/* A node that finds no room for its list asks for a quota, and wastes most of it. */
static void advise_crowding(struct ercnet_ring_plan *ring)
{
	unsigned int node;
	u64 askers = 0;

	ercnet_for_each_node(node,
			     ring->nodes & ~ercnet_bit(ring->board.slowest))
		askers += ring->load[node - 1].blackboard < RESERVE_MIN;
	ring->board.crowded = kept_back(ring) < askers * ERCNET_SPARE_LEFT_EACH;
	if (ring->board.crowded)
		ercnet_advise(
			ring, false,
			"with so little spare time, acknowledgements may leave the blackboard only a part of the planned throughput; set \"blackboard_reserve = %u\" on every node",
			ercnet_align(RESERVE_MIN, RESERVE_STEP));
}

/* Holds the least that the writes take against all the room that there is. */
static bool advise_overload(struct ercnet_ring_plan *ring, u64 period_ns)
{
	unsigned int node, writers = ercnet_popcount(ring->board.writers);
	double need = 0, room = ring->spare;

	ercnet_for_each_node(node, ring->nodes) {
		const struct ercnet_writes *writes = writes_of(ring, node);
		double bytes = (double)writes->rate / writes->size *
			       entry_len(writes->size) * (double)period_ns /
			       ERCNET_SECOND;
		double own = stream_bytes(ercnet_excess(unused(ring, node),
							list_len(writers)));

		if (writes->rate) {
			need += bytes;
			room += fmin(own, bytes) / stream_bytes(1);
		}
	}
	room = stream_bytes(room);
	if (need <= room)
		return false;
	ercnet_advise(
		ring, true,
		"the blackboard's rates do not fit: with their heads the writes take %.0f bytes a round, and there is room for %.0f; write less or in larger blocks, shrink the areas, or use faster links",
		need, room);
	return true;
}

static void advise_unbounded(struct ercnet_ring_plan *ring)
{
	unsigned int node;
	bool events = false;

	ercnet_for_each_node(node, ring->board.unbounded)
		events |= ring->load[node - 1].events;
	node = ercnet_node_above(ring->board.unbounded, 0);
	if (node)
		ercnet_advise(
			ring, events,
			"the writes of node %u are not sure of enough time, so their delay has no bound%s; set \"blackboard_reserve = %llu\" there, or lower the rates",
			node,
			events ? ", nor have events that wait for such writes" :
				 "",
			reserve_for(ring, node));
}

int ercnet_board_plan(struct ercnet_ring_plan *ring)
{
	unsigned int node;
	u64 period_ns;

	if (plan_throughput(ring, &period_ns))
		return -ENOMEM;
	if (advise_no_room(ring)) {
		ring->board.throughput = 0;
		ring->board.unbounded = ring->board.writers;
		return 0;
	}
	ercnet_for_each_node(node, ring->board.writers)
		plan_delay(ring, node);
	if (ring->board.unbounded)
		ring->board.write_ns = 0;
	if (ring->board.unbounded && !advise_overload(ring, period_ns))
		advise_unbounded(ring);
	advise_crowding(ring);
	return 0;
}
