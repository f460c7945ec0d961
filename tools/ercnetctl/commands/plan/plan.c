// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnetctl plan: what a plant's file can promise, before it is cabled. */
#include "models.h"

static void print_text(const struct ercnet_plan *plan)
{
	if (plan->ring.nodes)
		ctl_ring_print(plan);
	if (plan->papers.hold.line)
		ctl_hold_paper_print(&plan->papers.hold);
	if (plan->papers.picnet.line)
		ctl_picnet_print(&plan->papers.picnet);
	if (plan->can.present)
		ctl_can_print(&plan->can);
	ctl_say(plan->feasible ? "The plan fits." : "The plan does not fit.");
}

static void print_json(const struct ercnet_plan *plan)
{
	json_t *json = json_pack("{s:b,s:n,s:[]}", "feasible", plan->feasible,
				 "round_us", "advice");

	if (plan->ring.nodes)
		ctl_ring_json(plan, json);
	if (plan->papers.hold.line)
		ctl_hold_paper_json(plan, json);
	if (plan->papers.picnet.line)
		ctl_picnet_json(&plan->papers.picnet, json);
	if (plan->can.present)
		ctl_can_json(&plan->can, json);
	ctl_json_print(json);
}

static int run_plan(const struct ctl_call *call)
{
	bool svg = ctl_option(call, "svg");
	const struct ercnet_plan *plan;

	if (svg && call->json)
		return ctl_usage(call, "give --svg or --json, not both");
	plan = ctl_plan_load(call);
	if (!plan)
		return CTL_FAILED;
	if (svg && !plan->plant.nodes)
		return ctl_error("%s lists no nodes to draw", call->argv[0]);
	if (svg)
		ercnet_plan_draw(plan, stdout);
	else if (call->json)
		print_json(plan);
	else
		print_text(plan);
	return plan->feasible ? CTL_GOOD : CTL_FAULT;
}

static const struct ctl_option options[] = {
	{ "svg", 0, NULL,
	  "draw the ring and its worst round, as SVG on stdout" },
	{}
};

CTL_COMMAND(
	plan, .group = CTL_GROUP_DESIGN, .usage = "FILE",
	.summary = "work out a plant's worst-case timing from its file",
	.help = "Prints the memory map, each node's hold time, the worst round, the worst\n"
		"age of each area, the bounds for events, and what to change if the load does\n"
		"not fit. It also plans a [can] bus, and solves the [paper] models. It needs\n"
		"no running ring. The exit status is 1 if the plan does not fit.\n"
		"\n"
		"  ercnetctl plan plant.conf\n"
		"  ercnetctl plan --svg plant.conf > plant.svg\n",
	.options = options, .min_args = 1, .max_args = 1, .run = run_plan);
