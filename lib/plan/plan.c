// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "plan.h"

static const struct ercnet_key deadline_keys[ERCNET_PROMISES + 1] = {
	[ERCNET_PROMISE_FAST] = ERCNET_KEY_RANGE("fast", TIME, 1, 0),
	[ERCNET_PROMISE_SLOW] = ERCNET_KEY_RANGE("slow", TIME, 1, 0),
	[ERCNET_PROMISE_EVENT] = ERCNET_KEY_RANGE("event", TIME, 1, 0),
	[ERCNET_PROMISE_ACK] = ERCNET_KEY_RANGE("ack", TIME, 1, 0),
};

static void describe_allowances(struct ercnet_ring_plan *ring,
				const struct ercnet_plant *plant)
{
	unsigned int node;
	u64 unset = 0;

	ercnet_for_each_node(node, ring->tdma ? 0 : ring->nodes) {
		u32 bytes = ercnet_allowance(&plant->node[node - 1],
					     &ring->model, &ring->rules,
					     ring->count);

		ring->turn[node - 1].allowance = bytes;
		if (!ring->load[node - 1].out_of_turn)
			unset += ercnet_allowance_cost(bytes);
	}
	ring->unset_ns = ercnet_wire_ns(&ring->model, unset);
}

static void describe(struct ercnet_ring_plan *ring,
		     const struct ercnet_plant *plant)
{
	const struct ercnet_config *any = &plant->node[plant->cabling[0] - 1];

	ring->common = any;
	ring->tdma = any->value[ERCNET_S_ACCESS] == ERCNET_ACCESS_TDMA;
	ring->nodes = plant->nodes;
	ring->count = ercnet_popcount(plant->nodes);
	ring->feasible = true;
	ercnet_model_from_config(&ring->model, any);
	ercnet_config_rules(any, &ring->rules);
	ring->cycle_ns = ring->rules.cycle_us * ERCNET_US;
	ercnet_plant_loads(plant, ring->load);
	ring->board.writes = plant->writes;
	for (unsigned int i = 0; i < ring->count; i++) {
		u8 node = plant->cabling[i];

		if (plant->writes[node - 1].rate)
			ring->board.writers |= ercnet_bit(node);
		ring->cabling[i] = node;
		ring->place[node - 1] = (u8)i;
		ring->senders[node - 1] =
			(u8)ercnet_event_senders(ring->load, ring->nodes, node);
	}
	describe_allowances(ring, plant);
}

static const struct {
	const char *what;
	const char *remedy;
} misses[ERCNET_PROMISES] = {
	{ "the age of the fast area", "" },
	{ "the age of the slow area", "lower its slow_every, or " },
	{ "the delivery of an event", "" },
	{ "the acknowledgement of an event", "" },
};

/* What @bound_ns grows to if all nodes use the allowances that the file leaves unset. */
static u64 bound_hurried(const struct ercnet_ring_plan *ring, u64 bound_ns)
{
	u64 longer_ns = ercnet_excess(ring->filled_ns + ring->unset_ns,
				      ring->period_ns);

	return bound_ns + bound_ns / ring->period_ns * longer_ns +
	       ring->unset_ns;
}

/* Sums up the nodes' bounds, and holds the worst against the deadline. */
static void judge_promise(struct ercnet_ring_plan *ring, unsigned int promise)
{
	u64 deadline_ns = ring->deadline_ns[promise];
	u64 *worst_ns = &ring->worst_ns[promise];
	bool paced = ring->period_ns > ring->filled_ns;
	unsigned int node, worst = 0;

	ercnet_for_each_node(node, ring->nodes) {
		if (ring->turn[node - 1].worst_ns[promise] <= *worst_ns)
			continue;
		*worst_ns = ring->turn[node - 1].worst_ns[promise];
		worst = node;
	}
	if (!deadline_ns)
		return;
	if (!worst && promise >= ERCNET_PROMISE_EVENT &&
	    !(ring->board.unbounded && !ring->feasible))
		ercnet_advise(
			ring, true,
			"the \"%s\" deadline holds only for reserved events; set \"events\" on each node that sends them",
			deadline_keys[promise].name);
	else if (*worst_ns > deadline_ns)
		ercnet_advise(
			ring, true,
			"%s of node %u is %s at worst, past the deadline of %s; %s%s",
			misses[promise].what, worst,
			ercnet_time_text(*worst_ns).text,
			ercnet_time_text(deadline_ns).text,
			misses[promise].remedy,
			paced ? "shorten the cycle" :
				"lighten the load or lower ttrt");
	else if (worst && bound_hurried(ring, *worst_ns) > deadline_ns)
		ercnet_advise(
			ring, false,
			"if programs send out of turn, %s can reach %s, past its deadline; set \"out_of_turn\" on each node, or a \"cycle\"",
			misses[promise].what,
			ercnet_time_text(bound_hurried(ring, *worst_ns)).text);
}

static int plan_ring(struct ercnet_plan *plan, struct ercnet_problem *problem)
{
	describe(&plan->ring, &plan->plant);
	if (plan->ring.tdma)
		ercnet_tdma_plan(&plan->ring);
	else if (ercnet_token_plan(&plan->ring))
		return ercnet_out_of_memory(problem);
	if (plan->ring.model.blackboard && ercnet_board_plan(&plan->ring))
		return ercnet_out_of_memory(problem);
	for (unsigned int promise = 0; promise < ERCNET_PROMISES; promise++)
		judge_promise(&plan->ring, promise);
	return 0;
}

static int solve(struct ercnet_plan *plan, const char *path,
		 struct ercnet_problem *problem)
{
	struct ercnet_picnet_paper *picnet = &plan->papers.picnet;
	struct ercnet_hold_paper *hold = &plan->papers.hold;
	bool nodes = plan->plant.nodes, can = plan->can.present;

	if (hold->line && ercnet_hold_paper_solve(hold, &plan->plant, problem))
		return ercnet_problem_locate(problem, path, hold->line);
	if (picnet->line && ercnet_picnet_paper_solve(picnet, problem))
		return ercnet_problem_locate(problem, path, picnet->line);
	if (can && ercnet_can_resolve(&plan->can, &plan->plant, path, problem))
		return -EINVAL;
	if (nodes && plan_ring(plan, problem))
		return ercnet_problem_locate(problem, path, 0);
	if (!nodes && !can && !picnet->line) {
		ercnet_complain(
			problem,
			"the file lists no nodes; add a [node N] section for each");
		return ercnet_problem_locate(problem, path, 0);
	}
	plan->feasible = (!nodes || plan->ring.feasible) &&
			 (!can || plan->can.feasible) &&
			 picnet->admission != ERCNET_ADMIT_REFUSE;
	return 0;
}

int ercnet_plan_load(struct ercnet_plan *plan, const char *path,
		     const char *text, struct ercnet_problem *problem)
{
	struct ercnet_section_handler handlers[4] = {
		{ "deadlines", deadline_keys, NULL, ercnet_section_store,
		  plan->ring.deadline_ns },
	};
	int err;

	memset(plan, 0, sizeof(*plan));
	handlers[1] = ercnet_papers_handler(&plan->papers);
	handlers[2] = ercnet_can_handler(&plan->can);
	err = text ? ercnet_plant_parse(&plan->plant, path, text, strlen(text),
					handlers, problem) :
		     ercnet_plant_load(&plan->plant, path, handlers, problem);
	return err ? err : solve(plan, path, problem);
}
