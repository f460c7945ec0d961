// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ring.h"

#include "config/plant.h"

const struct ercnet_key ercnet_deadline_keys[ERCNET_PROMISES + 1] = {
	[ERCNET_PROMISE_FAST] = ERCNET_KEY_RANGE("fast", TIME, 1, 0),
	[ERCNET_PROMISE_SLOW] = ERCNET_KEY_RANGE("slow", TIME, 1, 0),
	[ERCNET_PROMISE_EVENT] = ERCNET_KEY_RANGE("event", TIME, 1, 0),
	[ERCNET_PROMISE_ACK] = ERCNET_KEY_RANGE("ack", TIME, 1, 0),
};

struct ercnet_time_text ercnet_time_text(u64 ns)
{
	u64 us = ns / ERCNET_US + !!(ns % ERCNET_US);
	u64 step = us < 100000 ? 10 : 1000;
	u64 rounded = (us + step - 1) / step * step;
	struct ercnet_time_text out;

	if (us < 1000)
		snprintf(out.text, sizeof(out.text), "%llu us", us);
	else
		snprintf(out.text, sizeof(out.text), "%.10g ms",
			 (double)rounded / 1e3);
	return out;
}

struct ercnet_problem ercnet_ring_summary(const struct ercnet_ring_plan *ring)
{
	const char *red = ring->model.cut_through ? "ring of REDs" :
						    "store-and-forward ring";
	const char *bus = ring->tdma ? "TDMA star of stars" : "switched bus";
	unsigned int count = ercnet_popcount(ring->nodes);
	struct ercnet_problem line;
	char speed[32];

	ercnet_setting_format(speed, sizeof(speed), ERCNET_S_LINK_SPEED,
			      ring->model.speed);
	snprintf(line.text, sizeof(line.text),
		 "%u node%s on a %s at %s, redundancy %s", count,
		 count == 1 ? "" : "s", ring->model.bus ? bus : red, speed,
		 ercnet_settings[ERCNET_S_REDUNDANCY]
			 .choices[ring->rules.redundancy]);
	return line;
}

void ercnet_advise(struct ercnet_ring_plan *ring, bool fatal,
		   const char *format, ...)
{
	va_list args;

	ring->feasible &= !fatal;
	if (ring->advised == ERCNET_ADVICE_MAX)
		return;
	va_start(args, format);
	vsnprintf(ring->advice[ring->advised++].text, ERCNET_PROBLEM_SIZE,
		  format, args);
	va_end(args);
}

void ercnet_ring_describe(struct ercnet_ring_plan *ring,
			  const struct ercnet_plant *plant)
{
	const struct ercnet_config *any = &plant->node[plant->cabling[0] - 1];

	ring->common = any;
	ring->tdma = any->value[ERCNET_S_ACCESS] == ERCNET_ACCESS_TDMA;
	ring->nodes = plant->nodes;
	ring->feasible = true;
	memcpy(ring->cabling, plant->cabling, sizeof(ring->cabling));
	ercnet_model_from_config(&ring->model, any);
	ercnet_config_rules(any, &ring->rules);
	ercnet_plant_loads(plant, ring->load);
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
	if (!worst && promise >= ERCNET_PROMISE_EVENT)
		ercnet_advise(
			ring, true,
			"the \"%s\" deadline holds only for reserved events; set \"events\" on each node that sends them",
			ercnet_deadline_keys[promise].name);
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
}

void ercnet_ring_judge(struct ercnet_ring_plan *ring)
{
	for (unsigned int promise = 0; promise < ERCNET_PROMISES; promise++)
		judge_promise(ring, promise);
}
