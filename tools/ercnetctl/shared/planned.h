/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A plant's plan, for the commands that work from its file. */
#ifndef ERCNETCTL_PLANNED_H
#define ERCNETCTL_PLANNED_H

#include "output.h"
#include "plan/plan.h"

/* The plan of the file that the call names, kept for the run; or NULL. */
struct ercnet_plan *ctl_plan_load(const struct ctl_call *call);
/* A planned or simulated time, or null for 0. */
json_t *ctl_json_bound(u64 ns);
/* Adds the blackboard's throughput, and the worst delay of a declared write. */
void ctl_json_board(json_t *json, u64 bytes_per_s, u64 write_ns);
/* Adds a key for each enum ercnet_promise; null where @worst_ns has none. */
void ctl_json_promises(json_t *json, const u64 *worst_ns);
/* Adds a cell with a planned or simulated time, or "-" for 0. */
void ctl_table_time(struct ctl_table *table, u64 ns);

#endif
