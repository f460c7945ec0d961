// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What turns and rounds cost on the wire. docs/timing.md derives it. */
#include "budget.h"

#define TOKEN_TIMEOUT_MAX_NS (20 * ERCNET_MS)
/* What a round with no deadline may grow by, for the lower classes. */
#define LOOSE_SPARE_NS ERCNET_MS
/* How far an answer to a kick can put the line from RED to host behind. */
#define RED_ANSWER_NS 9700
/* The least that a line rests between two turns, besides the turnaround. */
#define RED_PAUSE_NS 2500

static void meter_frames(struct ercnet_meter *meter, u32 frames, u32 used)
{
	meter->frames += frames;
	meter->bytes += frames * (ERCNET_FRAME_COST + used);
	meter->used = used;
	meter->longest = (u32)ercnet_max(meter->longest, used);
}

void ercnet_meter_add(struct ercnet_meter *meter, u32 head, u32 unit, u32 len)
{
	u32 room = ERCNET_SECTIONS_MAX - head;
	u32 full = (u32)ercnet_max(room - room % unit, 1);
	u32 left = meter->frames ? ERCNET_SECTIONS_MAX - meter->used : 0;

	if (len && left >= head + unit) {
		u32 piece = (u32)ercnet_min(len, (left - head) / unit * unit);

		meter->used += head + piece;
		meter->bytes += head + piece;
		meter->longest = (u32)ercnet_max(meter->longest, meter->used);
		len -= piece;
	}
	if (len >= full)
		meter_frames(meter, len / full, head + full);
	if (len % full)
		meter_frames(meter, 1, head + len % full);
}

void ercnet_model_from_config(struct ercnet_model *model,
			      const struct ercnet_config *config)
{
	const u64 *v = config->value;

	*model = (struct ercnet_model){
		.speed = v[ERCNET_S_LINK_SPEED],
		.cell = (u32)v[ERCNET_S_CELL],
		.turnaround_ns = (u32)v[ERCNET_S_TURNAROUND],
		.forward_delay_ns = (u32)v[ERCNET_S_FORWARD_DELAY],
		.hops = (u32)v[ERCNET_S_HOPS],
		.cut_through = v[ERCNET_S_FORWARDING] == ERCNET_FORWARDING_RED,
		.bus = v[ERCNET_S_TOPOLOGY] == ERCNET_TOPOLOGY_BUS ||
		       v[ERCNET_S_ACCESS] == ERCNET_ACCESS_TDMA,
		.blackboard = v[ERCNET_S_BLACKBOARD],
	};
}

u64 ercnet_wire_ns(const struct ercnet_model *model, u64 bytes)
{
	return ercnet_div(bytes * 8 * ERCNET_SECOND + model->speed - 1,
			  model->speed);
}

u64 ercnet_hop_ns(const struct ercnet_model *model, u32 len)
{
	if (model->cut_through && !model->bus)
		return ERCNET_RED_HOP_NS + ERCNET_RED_INSPECT_NS;
	/* Frames in a row move at the pace of the longest. */
	return ercnet_wire_ns(model,
			      ercnet_wire_bytes(len) - ERCNET_GAP_BYTES) +
	       ERCNET_CABLE_NS + model->forward_delay_ns;
}

/* The answer holds up the frames behind it; each pause makes some up. */
u64 ercnet_answer_ns(const struct ercnet_model *model, unsigned int count)
{
	if (!model->cut_through || model->bus)
		return 0;
	return ercnet_excess(RED_ANSWER_NS,
			     (u64)count * RED_PAUSE_NS +
				     ercnet_excess(count, 1) *
					     model->turnaround_ns);
}

u32 ercnet_slow_share(const struct ercnet_load *load, u32 cell, u32 step)
{
	u32 cells = load->area[ERCNET_AREA_SLOW] / cell;

	return (cells / load->slow_every + (step < cells % load->slow_every)) *
	       cell;
}

struct ercnet_meter ercnet_turn_meter(const struct ercnet_load *load, u32 cell,
				      unsigned int senders, enum ercnet_mix mix)
{
	u32 event = ERCNET_EVENT_LEN + ercnet_align(load->event_size, 4);
	u32 slow = load->area[ERCNET_AREA_SLOW];
	bool urgent = mix != ERCNET_MIX_PERIODIC;
	struct ercnet_meter meter = { 0 };

	if (!urgent || !load->events || slow > ERCNET_SLOW_FLUSH_MAX)
		slow = mix == ERCNET_MIX_URGENT ?
			       0 :
			       ercnet_slow_share(load, cell, 0);

	ercnet_meter_add(&meter, ERCNET_AREA_HEAD, 8,
			 load->area[ERCNET_AREA_FAST]);
	ercnet_meter_add(&meter, ERCNET_AREA_HEAD, 8, slow);
	ercnet_meter_add(&meter, ERCNET_SECTION_LEN, ERCNET_EVENT_ACK_LEN,
			 senders * ERCNET_EVENT_ACK_LEN);
	if (urgent)
		ercnet_meter_add(&meter, ERCNET_EVENTS_HEAD, event,
				 load->events * event);
	ercnet_meter_add(&meter, ERCNET_STREAM_HEAD, 8,
			 ercnet_align(load->blackboard, 8));
	if (!meter.frames)
		meter_frames(&meter, 1, 0);
	return meter;
}

u32 ercnet_turn_longest(const struct ercnet_load *load, u32 cell,
			unsigned int senders)
{
	struct ercnet_meter all, least = { 0 };

	all = ercnet_turn_meter(load, cell, senders, ERCNET_MIX_ALL);
	ercnet_meter_add(&least, ERCNET_AREA_HEAD, 8,
			 load->area[ERCNET_AREA_FAST]);
	/* A lighter turn may put the token on a frame that is full. */
	if (all.frames > ercnet_max(least.frames, 1))
		return ERCNET_FRAME_MAX;
	return ERCNET_HEADER_LEN +
	       (u32)ercnet_max(all.longest, all.used + ERCNET_TOKEN_LEN);
}

u32 ercnet_turn_reserve(const struct ercnet_load *load, u32 cell,
			unsigned int senders, bool drop_soft)
{
	u32 periodic, urgent;

	periodic = ercnet_turn_meter(load, cell, senders, ERCNET_MIX_PERIODIC)
			   .bytes;
	urgent = ercnet_turn_meter(load, cell, senders,
				   drop_soft ? ERCNET_MIX_URGENT :
					       ERCNET_MIX_ALL)
			 .bytes;
	return (u32)ercnet_max(periodic, urgent) + ERCNET_TOKEN_LEN;
}

unsigned int ercnet_event_senders(const struct ercnet_load *loads, u64 nodes,
				  unsigned int except)
{
	unsigned int node, senders = 0;

	ercnet_for_each_node(node, nodes)
		senders += node != except && loads[node - 1].events;
	return senders;
}

/* The wire bytes that take @ns. */
static u64 wire_bytes_in(const struct ercnet_model *model, u64 ns)
{
	return ercnet_div(ercnet_div(ns, 8) * ercnet_div(model->speed, 1000),
			  ERCNET_MS);
}

u32 ercnet_allowance(const struct ercnet_config *config,
		     const struct ercnet_model *model,
		     const struct ercnet_rules *rules, unsigned int count)
{
	u64 bytes = config->value[ERCNET_S_OUT_OF_TURN];

	/* All nodes together get a quarter of a cycle, and set off no time-out. */
	if (!ercnet_config_given(config, ERCNET_S_OUT_OF_TURN) &&
	    !rules->strict) {
		u64 ns = ercnet_max(rules->cycle_us * ERCNET_US,
				    LOOSE_SPARE_NS);

		ns = ercnet_min(ns / 4, ercnet_token_timeout_ns(rules) / 8);
		bytes = ercnet_div(wire_bytes_in(model, ns),
				   ercnet_max(count, 2));
	}
	return (u32)ercnet_min(bytes, model->cut_through && !model->bus ?
					      ERCNET_RED_ALLOWANCE_MAX :
					      ERCNET_ALLOWANCE_MAX);
}

/* All reserves, and the allowances that are set. Raises *@longest to their longest frame. */
static u64 round_bytes(const struct ercnet_model *model,
		       const struct ercnet_load *loads, u64 nodes,
		       bool drop_soft, u32 *longest)
{
	unsigned int all = ercnet_event_senders(loads, nodes, 0);
	unsigned int node;
	u64 bytes = 0;

	ercnet_for_each_node(node, nodes) {
		const struct ercnet_load *load = &loads[node - 1];
		unsigned int senders = all - !!load->events;

		bytes += ercnet_turn_reserve(load, model->cell, senders,
					     drop_soft);
		*longest = (u32)ercnet_max(*longest,
					   ercnet_turn_longest(load,
							       model->cell,
							       senders));
		bytes += ercnet_allowance_cost(load->out_of_turn);
		*longest = (u32)ercnet_max(*longest,
					   ercnet_min(load->out_of_turn,
						      ERCNET_FRAME_MAX));
	}
	return bytes;
}

/* A round of @bytes in turns, with frames of up to @longest bytes. */
static u64 round_ns(const struct ercnet_model *model, unsigned int count,
		    u64 bytes, u32 longest)
{
	u32 notices = (count + ERCNET_SWEEP_STEPS - 1) / ERCNET_SWEEP_STEPS;
	u64 detours = model->bus ? 0 : ercnet_excess(model->hops, count);
	u64 turn_ns = model->turnaround_ns + ERCNET_CABLE_NS;
	u64 hop_ns = ercnet_hop_ns(model, longest);

	if (model->bus)
		turn_ns += hop_ns;
	else if (model->cut_through)
		turn_ns += ERCNET_RED_ACCESS_NS;
	else /* A node turns around while it forwards the last turn's frames. */
		turn_ns = ercnet_max(turn_ns, hop_ns);
	bytes += (u64)notices *
		 ercnet_wire_bytes(ercnet_model_notice_len(model));
	return ercnet_wire_ns(model, bytes) + count * turn_ns +
	       detours * hop_ns + ercnet_answer_ns(model, count);
}

void ercnet_round_budget(struct ercnet_budget *budget,
			 const struct ercnet_model *model,
			 const struct ercnet_rules *rules,
			 const struct ercnet_load *loads, u64 nodes)
{
	u64 cycle_ns = rules->cycle_us * ERCNET_US;
	unsigned int count = ercnet_popcount(nodes);
	u32 longest = ercnet_model_notice_len(model);
	u64 bytes = round_bytes(model, loads, nodes, false, &longest);
	/* Lower classes bring full frames, and so longer hops. */
	u64 base_ns = round_ns(model, count, bytes, ERCNET_FRAME_MAX);
	u64 target_ns = cycle_ns - ercnet_div(cycle_ns, 10);
	u64 spare;

	if (rules->ttrt_us)
		target_ns = rules->ttrt_us * ERCNET_US;
	else if (!rules->strict)
		target_ns = ercnet_max(target_ns, base_ns + LOOSE_SPARE_NS);
	if (rules->strict)
		target_ns = ercnet_min(target_ns, cycle_ns);
	spare = wire_bytes_in(model, ercnet_excess(target_ns, base_ns));

	*budget = (struct ercnet_budget){
		.reserved_ns = round_ns(model, count, bytes, longest),
		.target_ns = target_ns,
	};
	if (spare >= ERCNET_BULK_MIN) {
		budget->admission = ERCNET_ADMIT_ALL;
		budget->spare = (u32)ercnet_min(spare, 1U << 30);
	} else if (!rules->strict || budget->reserved_ns <= cycle_ns) {
		budget->admission = ERCNET_ADMIT_DROP_BULK;
	} else {
		bytes = round_bytes(model, loads, nodes, true, &longest);
		budget->reserved_ns = round_ns(model, count, bytes, longest);
		budget->admission = budget->reserved_ns <= cycle_ns ?
					    ERCNET_ADMIT_DROP_SOFT :
					    ERCNET_ADMIT_REFUSE;
	}
	budget->filled_ns =
		budget->spare ? base_ns + ercnet_wire_ns(model, budget->spare) :
				budget->reserved_ns;
}

u64 ercnet_round_floor_ns(const struct ercnet_model *model,
			  const struct ercnet_load *loads, u64 nodes)
{
	u32 longest = 0;

	return ercnet_wire_ns(model,
			      round_bytes(model, loads, nodes, true, &longest));
}

u64 ercnet_token_timeout_ns(const struct ercnet_rules *rules)
{
	if (rules->token_timeout_us)
		return rules->token_timeout_us * ERCNET_US;
	return ercnet_min(rules->watchdog_us / 5 * ERCNET_US,
			  TOKEN_TIMEOUT_MAX_NS);
}
