// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a TDMA subnet can promise. docs/tdma.md derives the bounds. */
#include "ring.h"

const char *ercnet_slot_senders(unsigned int slot)
{
	static const char *const senders[ERCNET_SLOTS] = {
		"local nodes",	      "local relays, group nodes",
		"group relays, up",   "central nodes",
		"group relays, down", "local relays, down",
	};

	return senders[slot];
}

unsigned int ercnet_ring_slot(const struct ercnet_ring_plan *ring,
			      unsigned int node)
{
	if (ercnet_ring_imports(ring, node))
		node = ring->load[node - 1].star;
	return ercnet_slot_up(ercnet_tdma_level(ring->load, ring->nodes, node),
			      ring->load[node - 1].relay);
}

static void judge_slot(struct ercnet_ring_plan *ring, unsigned int slot)
{
	const struct ercnet_schedule *schedule = &ring->schedule;
	u64 size_ns = schedule->start_ns[slot + 1] - schedule->start_ns[slot];
	u64 wanted_ns = ercnet_slot_size_ns(ring->common, ring->need_ns[slot]);
	bool fatal = ring->need_ns[slot] > ercnet_slot_room_ns(schedule, slot);

	if (!ring->need_ns[slot])
		return;
	ring->round_ns = schedule->start_ns[slot + 1];
	if (size_ns < wanted_ns)
		ercnet_advise(
			ring, fatal,
			"slot %u lasts %s, %s; set \"slot%u = %lluus\", or leave that out",
			slot + 1, ercnet_time_text(size_ns).text,
			fatal ? "too short for its data" :
				"which leaves less than the margin and growth",
			slot + 1, wanted_ns / ERCNET_US);
}

/* An event goes again if its acknowledgements are still on their way. */
static u32 urgent_bytes(const struct ercnet_ring_plan *ring, unsigned int node)
{
	const struct ercnet_load *load = &ring->load[node - 1];
	const struct ercnet_load urgent = { .slow_every = 1,
					    .events = 2 * load->events,
					    .event_size = load->event_size };

	return ercnet_wire_bytes(ERCNET_NOTICE_LEN) +
	       ercnet_turn_reserve(&urgent, ring->model.cell,
				   ring->senders[node - 1], false);
}

static void bound_events(struct ercnet_ring_plan *ring, unsigned int node)
{
	const struct ercnet_load *load = &ring->load[node - 1];
	struct ercnet_turn_plan *turn = &ring->turn[node - 1];
	u64 length_ns = ring->schedule.length_ns;
	u64 *event_ns = &turn->worst_ns[ERCNET_PROMISE_EVENT];

	if (!ercnet_event_senders(ring->load, ring->nodes, 0))
		return;
	if (urgent_bytes(ring, node) > ring->spare)
		ercnet_advise(
			ring, true,
			"node %u needs %u bytes of the variable period for events, and its share is %u; reserve fewer, or lengthen the cycle",
			node, urgent_bytes(ring, node), ring->spare);
	if (!load->events)
		return;

	*event_ns = 2 * length_ns - turn->start_ns;
	if (load->area[ERCNET_AREA_SLOW] > ERCNET_SLOW_FLUSH_MAX)
		*event_ns += (2ULL * load->slow_every - 2) * length_ns;
	turn->worst_ns[ERCNET_PROMISE_ACK] = *event_ns + length_ns;
}

static void bound_node(struct ercnet_ring_plan *ring, unsigned int node)
{
	const struct ercnet_load *load = &ring->load[node - 1];
	struct ercnet_turn_plan *turn = &ring->turn[node - 1];
	bool imported = ercnet_ring_imports(ring, node);
	u64 length_ns = ring->schedule.length_ns, way_ns;

	turn->reserve = ercnet_tdma_bytes(load, ring->model.cell, imported);
	turn->frames = ercnet_turn_meter(load, ring->model.cell, 0,
					 ERCNET_MIX_PERIODIC)
			       .frames;
	turn->hold_ns = ercnet_wire_ns(&ring->model, turn->reserve);
	turn->start_ns = ring->schedule.start_ns[ercnet_ring_slot(ring, node)];

	/* Imported data crosses its subnet, then waits for the relay's slot. */
	way_ns = ercnet_excess(ring->round_ns, turn->start_ns) +
		 (imported ? 2 * length_ns : 0);
	if (load->area[ERCNET_AREA_FAST])
		turn->worst_ns[ERCNET_PROMISE_FAST] = length_ns + way_ns;
	if (load->area[ERCNET_AREA_SLOW])
		turn->worst_ns[ERCNET_PROMISE_SLOW] =
			(2ULL * load->slow_every - 1) * length_ns + way_ns;
	if (!imported)
		bound_events(ring, node);
}

void ercnet_tdma_plan(struct ercnet_ring_plan *ring)
{
	const u64 *value = ring->common->value;
	u64 barred = ring->nodes & ~value[ERCNET_S_ALLOW] &
		     ~ercnet_bit(value[ERCNET_S_COORDINATOR]);
	struct ercnet_error error;
	unsigned int node;

	ring->manager = (unsigned int)value[ERCNET_S_COORDINATOR];
	if (ercnet_schedule_make(&ring->schedule, ring->common, &error))
		ercnet_advise(ring, true, "%s", error.text);
	if (barred)
		ercnet_advise(ring, true, "node %u is not in \"allow\"; add it",
			      ercnet_node_above(barred, 0));

	ercnet_slot_needs(ring->need_ns, &ring->model, ring->load, ring->nodes);
	ring->round_ns = ring->schedule.start_ns[0];
	for (unsigned int slot = 0; slot < ERCNET_SLOTS && ring->feasible;
	     slot++)
		judge_slot(ring, slot);
	if (!ring->feasible)
		ring->round_ns = ring->schedule.start_ns[ERCNET_SLOTS];
	ring->filled_ns = ring->round_ns;
	ring->period_ns = ring->schedule.length_ns;
	ring->spare = ring->schedule.share;

	ercnet_for_each_node(node, ring->nodes)
		bound_node(ring, node);
	ring->admission = ring->feasible ? ERCNET_ADMIT_ALL :
					   ERCNET_ADMIT_REFUSE;
}
