// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "planned.h"

static const char *const promise_keys[ERCNET_PROMISES] = {
	"fast_age_us",
	"slow_age_us",
	"event_us",
	"ack_us",
};

void ctl_json_promises(json_t *json, const u64 *worst_ns)
{
	for (unsigned int p = 0; p < ERCNET_PROMISES; p++)
		ctl_json_set(json, promise_keys[p],
			     worst_ns[p] ? ctl_json_us(worst_ns[p]) :
					   json_null());
}

struct ercnet_plan *ctl_plan_load(const struct ctl_call *call)
{
	static struct ercnet_plan plan;
	struct ercnet_problem problem;

	if (!ercnet_plan_load(&plan, call->argv[0], NULL, &problem))
		return &plan;
	ctl_error("%s", problem.text);
	return NULL;
}

void ctl_table_time(struct ctl_table *table, u64 ns)
{
	ctl_table_cell(table, "%s", ns ? ercnet_time_text(ns).text : "-");
}
