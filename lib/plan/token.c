// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* docs/timing.md derives each of these bounds. */
#include "ring.h"

#include <stdlib.h>

/* Frames times hops times managers, beyond which a replay takes seconds. */
#define REPLAY_WORK_MAX 4000000

/* Turns this long are nearly all wire time, so the closed form is close. */
static void plan_by_budget(struct ercnet_ring_plan *ring,
			   const struct ercnet_budget *budget)
{
	unsigned int node;
	u64 start_ns = 0;

	ring->round_ns = budget->reserved_ns;
	ring->manager = ercnet_node_above(ring->nodes, 0);
	ercnet_for_each_node(node, ring->nodes) {
		ring->turn[node - 1].start_ns = start_ns;
		start_ns += ring->turn[node - 1].hold_ns;
	}
}

/*
 * A round leaves frames behind that hold up the next. Unless the cycle has room
 * for rounds back to back, that debt grows until they are.
 */
static int replay(struct ercnet_ring_plan *ring,
		  const struct ercnet_budget *budget)
{
	if (ring->cycle_ns < budget->reserved_ns) {
		int err = ercnet_replay(ring, 0);

		if (err || ring->round_ns > ring->cycle_ns)
			return err;
	}
	return ercnet_replay(ring, ring->cycle_ns);
}

/* What the allowances that the file sets can put in the token's way in a round. */
static u64 allowances_ns(const struct ercnet_ring_plan *ring)
{
	unsigned int node;
	u64 bytes = 0;

	ercnet_for_each_node(node, ring->nodes)
		bytes +=
			ercnet_allowance_cost(ring->load[node - 1].out_of_turn);
	return ercnet_wire_ns(&ring->model, bytes);
}

/* The worst round with the declared traffic. */
static int plan_round(struct ercnet_ring_plan *ring,
		      const struct ercnet_budget *budget)
{
	unsigned int node;
	u64 total = 0;

	ercnet_for_each_node(node, ring->nodes) {
		struct ercnet_turn_plan *turn = &ring->turn[node - 1];
		struct ercnet_turn_frames frames = ercnet_frames_worst(ring,
								       node);

		turn->frames = frames.count;
		turn->reserve = frames.bytes;
		turn->hold_ns = ring->model.turnaround_ns +
				ercnet_wire_ns(&ring->model, turn->reserve);
		total += turn->frames;
	}
	/* Frames out of turn can come at any time, which no replay covers. */
	if (total * ring->count * ring->count <= REPLAY_WORK_MAX &&
	    !allowances_ns(ring))
		return replay(ring, budget);
	plan_by_budget(ring, budget);
	return 0;
}

int ercnet_token_round(struct ercnet_ring_plan *ring)
{
	struct ercnet_budget budget;

	ercnet_round_budget(&budget, &ring->model, &ring->rules, ring->load,
			    ring->nodes);
	return plan_round(ring, &budget);
}

static u32 longest_frame(const struct ercnet_ring_plan *ring)
{
	u32 longest = ring->spare ? ERCNET_FRAME_MAX :
				    ercnet_model_notice_len(&ring->model);
	unsigned int node;

	ercnet_for_each_node(node, ring->nodes) {
		u32 own = ercnet_turn_longest(&ring->load[node - 1],
					      ring->model.cell,
					      ring->senders[node - 1]);

		own = (u32)
			ercnet_max(own,
				   ercnet_min(ring->load[node - 1].out_of_turn,
					      ERCNET_FRAME_MAX));
		longest = (u32)ercnet_max(longest, own);
	}
	return longest;
}

/* What a frame takes from its first cable's end to the last node. */
static u64 lap_ns(const struct ercnet_ring_plan *ring)
{
	u64 hops = ercnet_excess(ring->count, 2);

	return ring->model.bus ?
		       0 :
		       hops * ercnet_hop_ns(&ring->model, longest_frame(ring));
}

/* The least that all turns but @node's take. */
static u64 others_least_ns(const struct ercnet_ring_plan *ring,
			   unsigned int node)
{
	unsigned int other;
	u64 ns = 0;

	ercnet_for_each_node(other, ring->nodes & ~ercnet_bit(node))
		ns += ring->model.turnaround_ns +
		      ercnet_wire_ns(&ring->model,
				     ring->load[other - 1]
					     .area[ERCNET_AREA_FAST]);
	return ns;
}

/* Whether a node's slow area is too large to go out ahead of its events. */
static bool events_wait(const struct ercnet_load *load)
{
	return load->events &&
	       load->area[ERCNET_AREA_SLOW] > ERCNET_SLOW_FLUSH_MAX;
}

static bool soft_yields(const struct ercnet_ring_plan *ring)
{
	unsigned int node;

	ercnet_for_each_node(node, ring->nodes)
		if (events_wait(&ring->load[node - 1]))
			return true;
	return false;
}

static void plan_promises(struct ercnet_ring_plan *ring, unsigned int node,
			  u64 lap)
{
	const struct ercnet_load *load = &ring->load[node - 1];
	u32 slow = load->area[ERCNET_AREA_SLOW];
	bool behind = events_wait(load);
	u64 *worst_ns = ring->turn[node - 1].worst_ns;
	/* How much later than in another round the node's turn can end. */
	u64 jitter_ns = ercnet_excess(ring->filled_ns,
				      others_least_ns(ring, node));
	/* From one copy of the slow area to the end of the next, in turns. */
	u64 slow_turns = load->slow_every - 1 +
			 ercnet_min(load->slow_every, slow / ring->model.cell);
	u64 turns;

	/* Each of the two copies may yield one turn to the events. */
	if (behind && ring->admission >= ERCNET_ADMIT_DROP_SOFT)
		slow_turns += 2;
	turns = behind ? slow_turns : 1;

	ring->turn[node - 1].late_ns = jitter_ns + lap;
	if (load->area[ERCNET_AREA_FAST])
		worst_ns[ERCNET_PROMISE_FAST] = ring->period_ns + jitter_ns +
						lap;
	if (slow)
		worst_ns[ERCNET_PROMISE_SLOW] = slow_turns * ring->period_ns +
						jitter_ns + lap;
	if (!load->events)
		return;
	/* Every acknowledgement is back before the token is. */
	worst_ns[ERCNET_PROMISE_ACK] = (turns + 1) * ring->period_ns +
				       jitter_ns;
	worst_ns[ERCNET_PROMISE_EVENT] = turns * ring->period_ns + jitter_ns +
					 ercnet_min(lap, ring->period_ns);
}

/* The most hops from a node to the next holder and back. */
static u64 longest_trip(const struct ercnet_ring_plan *ring)
{
	unsigned int node;
	u64 farthest = 1;

	if (ring->model.bus)
		return 4;
	if (ring->rules.redundancy != ERCNET_REDUNDANCY_PARALLEL)
		return ring->count;
	ercnet_for_each_node(node, ring->nodes) {
		unsigned int next = ercnet_node_after(ring->nodes, node);
		u64 apart = abs(ring->place[next - 1] - ring->place[node - 1]);

		apart = ercnet_min(apart, ring->count - apart);
		farthest = ercnet_max(farthest, apart);
	}
	return 2 * farthest;
}

static u64 silence_ns(const struct ercnet_ring_plan *ring)
{
	u32 longest = longest_frame(ring);

	return ring->model.turnaround_ns + 2ULL * ERCNET_RED_ACCESS_NS +
	       allowances_ns(ring) +
	       2 * ercnet_wire_ns(&ring->model, ercnet_wire_bytes(longest)) +
	       longest_trip(ring) * ercnet_hop_ns(&ring->model, longest);
}

int ercnet_token_plan(struct ercnet_ring_plan *ring)
{
	struct ercnet_budget budget;
	unsigned int node;
	u64 lap;

	ercnet_round_budget(&budget, &ring->model, &ring->rules, ring->load,
			    ring->nodes);
	/*
	 * Drivers shed traffic classes by their budget, so the plan does too.
	 * Whether the load fits at all is decided below, by the planned round.
	 */
	ring->admission = ercnet_min(budget.admission,
				     soft_yields(ring) ?
					     ERCNET_ADMIT_DROP_SOFT :
					     ERCNET_ADMIT_DROP_BULK);
	if (plan_round(ring, &budget))
		return -ENOMEM;

	ring->spare = budget.spare;
	ring->round_ns = ercnet_min(ring->round_ns, budget.reserved_ns);
	/* Samples may miss the worst round, so promises then use the budget. */
	ring->filled_ns = budget.spare || ring->sampled ? budget.filled_ns :
							  ring->round_ns;
	ring->period_ns = ercnet_max(ring->cycle_ns, ring->filled_ns);
	ring->silence_ns = silence_ns(ring);
	if (ring->rules.strict && ring->filled_ns > ring->cycle_ns)
		ring->admission = ERCNET_ADMIT_REFUSE;

	lap = lap_ns(ring);
	ercnet_for_each_node(node, ring->nodes)
		plan_promises(ring, node, lap);
	ercnet_token_advise(ring);
	return 0;
}
