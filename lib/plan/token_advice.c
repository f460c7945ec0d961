// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What to change in a token ring's file, with the value that would do. */
#include "ring.h"

#define CYCLE_STEP_US 100
/* At this loss, half the copies of such an area are spoilt. */
#define LARGE_AREA (192 * 1024)
#define LOSS_PERCENT 0.5

static struct ercnet_budget budget_of(const struct ercnet_ring_plan *ring,
				      const struct ercnet_model *model,
				      const struct ercnet_rules *rules)
{
	struct ercnet_budget budget;

	ercnet_round_budget(&budget, model, rules, ring->load, ring->nodes);
	return budget;
}

/* The shortest cycle, in steps, that sheds no more than @admission does. */
static struct ercnet_time_text cycle_for(const struct ercnet_ring_plan *ring,
					 enum ercnet_admission admission)
{
	u32 low = 1, high = ~0U / CYCLE_STEP_US;
	struct ercnet_rules rules = { .strict = true };

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		rules.cycle_us = middle * CYCLE_STEP_US;
		if (budget_of(ring, &ring->model, &rules).admission <=
		    admission)
			high = middle;
		else
			low = middle + 1;
	}
	return ercnet_time_text(ERCNET_US * low * CYCLE_STEP_US);
}

static unsigned int heaviest(const struct ercnet_ring_plan *ring)
{
	unsigned int node, most = ring->manager;

	ercnet_for_each_node(node, ring->nodes)
		if (ring->turn[node - 1].reserve > ring->turn[most - 1].reserve)
			most = node;
	return most;
}

static void advise_admission(struct ercnet_ring_plan *ring)
{
	struct ercnet_time_text all = cycle_for(ring, ERCNET_ADMIT_ALL);
	struct ercnet_time_text soft = cycle_for(ring, ERCNET_ADMIT_DROP_BULK);
	unsigned int most = heaviest(ring);

	if (ring->admission == ERCNET_ADMIT_REFUSE)
		ercnet_advise(
			ring, true,
			"the worst round takes %s, more than the cycle; set \"cycle = %s\" (%s to carry bulk too), or lighten the load: node %u holds the token longest, for %s",
			ercnet_time_text(ring->filled_ns).text, soft.text,
			all.text, most,
			ercnet_time_text(ring->turn[most - 1].hold_ns).text);
	else if (ring->admission == ERCNET_ADMIT_DROP_SOFT)
		ercnet_advise(
			ring, false,
			"bulk is dropped, and large slow areas yield to their node's events; \"cycle = %s\" has room for both, and %s for bulk too",
			soft.text, all.text);
	else if (ring->admission == ERCNET_ADMIT_DROP_BULK)
		ercnet_advise(
			ring, false,
			"no time is left for messages, IP or unreserved events; they need \"cycle = %s\"%s",
			all.text,
			ring->rules.ttrt_us ? " or more, and no \"ttrt\"" : "");
}

/* The drivers' own bound for a round, were the ring built as @model says. */
static struct ercnet_time_text round_with(const struct ercnet_ring_plan *ring,
					  struct ercnet_model model)
{
	const struct ercnet_rules free_running = {};

	return ercnet_time_text(budget_of(ring, &model, &free_running)
					.reserved_ns);
}

static void advise_wiring(struct ercnet_ring_plan *ring)
{
	u32 count = ring->count;
	u32 hops = (u32)ercnet_max(ring->model.hops, count);
	struct ercnet_model ordered = ring->model, red = ring->model;
	struct ercnet_model reversed = ring->model;

	if (ercnet_ring_has_reds(ring) && ring->model.speed != ERCNET_RED_SPEED)
		ercnet_advise(
			ring, false,
			"the RED runs at 100 Mbit/s only; this plan assumes a device with its delays at this speed");
	if (ring->model.bus || ring->model.cut_through || count < 3)
		return;
	ordered.hops = 0;
	red.cut_through = true;
	reversed.hops = count * count - hops;
	if (hops > count)
		ercnet_advise(
			ring, false,
			"the numbers do not follow the cable, so the token takes %u hops on channel A; numbered along it, a round takes at most %s",
			hops, round_with(ring, ordered).text);
	if (ring->admission != ERCNET_ADMIT_ALL &&
	    ring->model.speed == ERCNET_RED_SPEED)
		ercnet_advise(ring, false, "with REDs a round takes at most %s",
			      round_with(ring, red).text);
	if (ring->rules.redundancy == ERCNET_REDUNDANCY_STANDBY &&
	    reversed.hops > hops)
		ercnet_advise(
			ring, false,
			"after a switch to channel B the token runs against the numbers, and a round takes up to %s; \"redundancy = parallel\" avoids that",
			round_with(ring, reversed).text);
}

/* A node sends the token again after half the timeout. */
static void advise_timeout(struct ercnet_ring_plan *ring)
{
	u64 timeout_ns = ercnet_token_timeout_ns(&ring->rules);
	u64 need_ms = 2 * ring->silence_ns / ERCNET_MS + 1;
	bool fatal = timeout_ns <= ring->silence_ns;

	if (timeout_ns > 2 * ring->silence_ns)
		return;
	ercnet_advise(
		ring, fatal,
		"the ring can be silent for %s, so %s; set \"token_timeout = %llums\", with a watchdog of %llums or more",
		ercnet_time_text(ring->silence_ns).text,
		fatal ? "healthy nodes would be passed over" :
			"tokens would be sent twice",
		need_ms, 2 * need_ms);
}

/* An area arrives only if all its frames do, and the blackboard mends each. */
static void advise_large_areas(struct ercnet_ring_plan *ring)
{
	unsigned int node, owner = 0;
	double arrives = 1;
	u32 largest = 0;

	ercnet_for_each_node(node, ring->count > 1 ? ring->nodes : 0)
		for (unsigned int kind = 0; kind < ERCNET_AREA_KINDS; kind++)
			if (ring->load[node - 1].area[kind] > largest) {
				largest = ring->load[node - 1].area[kind];
				owner = node;
			}
	if (largest < LARGE_AREA)
		return;
	for (u32 i = 0; i < largest;
	     i += ERCNET_SECTIONS_MAX - ERCNET_AREA_HEAD)
		arrives *= 1 - LOSS_PERCENT / 100;
	ercnet_advise(
		ring, false,
		"node %u has an area of %u bytes, of which %.0f %% of the copies would be lost on a lone channel that loses %g %% of its frames; the blackboard suits such blocks, as it sends again only what was lost",
		owner, largest, 100 * (1 - arrives), LOSS_PERCENT);
}

void ercnet_token_advise(struct ercnet_ring_plan *ring)
{
	advise_admission(ring);
	advise_timeout(ring);
	advise_wiring(ring);
	advise_large_areas(ring);
}
