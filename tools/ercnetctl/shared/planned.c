// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "planned.h"

static const char *const promise_keys[ERCNET_PROMISES] = {
	"fast_age_us",
	"slow_age_us",
	"event_us",
	"ack_us",
};

json_t *ctl_json_bound(u64 ns)
{
	return ns ? ctl_json_us(ns) : json_null();
}

void ctl_json_board(json_t *json, u64 bytes_per_s, u64 write_ns)
{
	ctl_json_set(json, "blackboard",
		     json_pack("{s:o,s:o}", "bytes_per_s",
			       ctl_json_u64(bytes_per_s), "write_us",
			       ctl_json_bound(write_ns)));
}

void ctl_json_promises(json_t *json, const u64 *worst_ns)
{
	for (unsigned int p = 0; p < ERCNET_PROMISES; p++)
		ctl_json_set(json, promise_keys[p],
			     ctl_json_bound(worst_ns[p]));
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
