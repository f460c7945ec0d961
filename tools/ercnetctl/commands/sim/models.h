/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parts of "ercnetctl sim": one for each model. */
#ifndef ERCNETCTL_SIM_MODELS_H
#define ERCNETCTL_SIM_MODELS_H

#include "../../shared/planned.h"
#include "../../shared/transfer.h"

struct ctl_sim {
	const struct ctl_call *call;
	struct ercnet_plan *plan;
	u64 duration_ns;
	u64 seed;
	json_t *json;
	struct ctl_target csv; /* its path is NULL without --superheater */
};

/* Each adds keys to @sim->json, or with NULL prints. Returns enum ctl_exit. */
int ctl_sim_ring(const struct ctl_sim *sim);
int ctl_sim_can(const struct ctl_sim *sim);

#endif
