/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parts of "ercnetctl plan" and "ercnetctl sim": one for each model. */
#ifndef ERCNETCTL_PLAN_H
#define ERCNETCTL_PLAN_H

#include "plan/plan.h"
#include "transfer.h"

/* If the file has its model, each adds keys to @json, or with NULL prints. */
void ctl_plan_ring(const struct ercnet_plan *plan, json_t *json);
void ctl_plan_hold_paper(const struct ercnet_plan *plan, json_t *json);
void ctl_plan_picnet_paper(const struct ercnet_plan *plan, json_t *json);
void ctl_plan_can(const struct ercnet_plan *plan, json_t *json);

/* Adds a sentence to the advice in @json, or with NULL prints it. */
void ctl_plan_advise(json_t *json, const char *text);

/* The part of ctl_plan_ring() that is about TDMA. */
void ctl_superframe_json(const struct ercnet_ring_plan *ring, json_t *json);
void ctl_superframe_print(const struct ercnet_ring_plan *ring);

/* The same for a simulation. They return an enum ctl_exit. */
struct ctl_sim {
	const struct ctl_call *call;
	struct ercnet_plan *plan;
	u64 duration_ns;
	u64 seed;
	json_t *json;
	struct ctl_target csv; /* its path is NULL without --superheater */
};

int ctl_sim_ring(const struct ctl_sim *sim);
int ctl_sim_can(const struct ctl_sim *sim);

/* As ctl_option_number(), for a real number and for one of some words. */
int ctl_option_real(const struct ctl_call *call, const char *name, double min,
		    double max, double *value);
int ctl_option_choice(const struct ctl_call *call, const char *name,
		      const char *const *choices, u64 *value);

/* Adds a key for each enum ercnet_promise; null where @worst_ns has none. */
void ctl_json_promises(json_t *json, const u64 *worst_ns);

/* Plans the file that the call names. Free the result; NULL after an error. */
struct ercnet_plan *ctl_plan_load(const struct ctl_call *call);

#endif
