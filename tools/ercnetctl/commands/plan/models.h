/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parts of "ercnetctl plan": one for each model. */
#ifndef ERCNETCTL_PLAN_MODELS_H
#define ERCNETCTL_PLAN_MODELS_H

#include "../../shared/planned.h"

/* Each model's plan as text, and as keys added to @json. */
void ctl_ring_print(const struct ercnet_plan *plan);
void ctl_ring_json(const struct ercnet_plan *plan, json_t *json);
void ctl_hold_paper_print(const struct ercnet_hold_paper *paper);
void ctl_hold_paper_json(const struct ercnet_plan *plan, json_t *json);
void ctl_picnet_print(const struct ercnet_picnet_paper *paper);
void ctl_picnet_json(const struct ercnet_picnet_paper *paper, json_t *json);
void ctl_can_print(const struct ercnet_can *can);
void ctl_can_json(const struct ercnet_can *can, json_t *json);

/* Adds a sentence to the advice in @json, or with NULL prints it. */
static inline void ctl_plan_advise(json_t *json, const char *text)
{
	if (json)
		json_array_append_new(json_object_get(json, "advice"),
				      ctl_json_text(text));
	else
		ctl_say("- %s", text);
}

/* The part of the ring's plan that is about TDMA. */
void ctl_superframe_json(const struct ercnet_ring_plan *ring, json_t *json);
void ctl_superframe_print(const struct ercnet_ring_plan *ring);

#endif
