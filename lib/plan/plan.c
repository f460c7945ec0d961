// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "plan.h"
#include "ring.h"

static int plan_ring(struct ercnet_plan *plan, struct ercnet_problem *problem)
{
	ercnet_ring_describe(&plan->ring, &plan->plant);
	if (plan->ring.tdma)
		ercnet_tdma_plan(&plan->ring);
	else if (ercnet_token_plan(&plan->ring))
		return ercnet_out_of_memory(problem);
	ercnet_ring_judge(&plan->ring);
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
		{ "deadlines", ercnet_deadline_keys, NULL, ercnet_section_store,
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
