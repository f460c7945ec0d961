/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parts of "ercnetctl plan": one for each model. */
#ifndef ERCNETCTL_PLAN_MODELS_H
#define ERCNETCTL_PLAN_MODELS_H

#include "../../shared/planned.h"

/* If the file has its model, each adds keys to @json, or with NULL prints. */
void ctl_plan_ring(const struct ercnet_plan *plan, json_t *json);
void ctl_plan_hold_paper(const struct ercnet_plan *plan, json_t *json);
void ctl_plan_picnet_paper(const struct ercnet_plan *plan, json_t *json);
void ctl_plan_can(const struct ercnet_plan *plan, json_t *json);

/* Adds a sentence to the advice in @json, or with NULL prints it. */
static inline void ctl_plan_advise(json_t *json, const char *text)
{
	if (json)
		json_array_append_new(json_object_get(json, "advice"),
				      ctl_json_text(text));
	else
		ctl_say("- %s", text);
}

/* The part of ctl_plan_ring() that is about TDMA. */
void ctl_superframe_json(const struct ercnet_ring_plan *ring, json_t *json);
void ctl_superframe_print(const struct ercnet_ring_plan *ring);

#endif
