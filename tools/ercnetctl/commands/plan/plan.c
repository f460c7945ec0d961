// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnetctl plan: what a plant's file can promise, before it is cabled. */
#include "models.h"

#include <stdlib.h>

static void (*const models[])(const struct ercnet_plan *plan, json_t *json) = {
	ctl_plan_ring,
	ctl_plan_hold_paper,
	ctl_plan_picnet_paper,
	ctl_plan_can,
};

static void report(const struct ercnet_plan *plan, bool as_json)
{
	json_t *json = NULL;

	if (as_json)
		json = json_pack("{s:b,s:n,s:[]}", "feasible", plan->feasible,
				 "round_us", "advice");
	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		models[i](plan, json);
	if (json)
		ctl_json_print(json);
	else
		ctl_say(plan->feasible ? "The plan fits." :
					 "The plan does not fit.");
}

static int run_plan(const struct ctl_call *call)
{
	bool svg = ctl_option(call, "svg");
	struct ercnet_plan *plan;
	int status;

	if (svg && call->json)
		return ctl_usage(call, "give --svg or --json, not both");
	plan = ctl_plan_load(call);
	if (!plan)
		return CTL_FAILED;
	status = plan->feasible ? CTL_GOOD : CTL_FAULT;
	if (!svg)
		report(plan, call->json);
	else if (plan->plant.nodes)
		ercnet_plan_draw(plan, stdout);
	else
		status = ctl_error("%s lists no nodes to draw", call->argv[0]);
	free(plan);
	return status;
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
