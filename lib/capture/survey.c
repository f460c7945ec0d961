// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "capture.h"

#include <stdlib.h>

static int add(struct ercnet_survey *survey,
	       const struct ercnet_captured *captured,
	       struct ercnet_problem *problem)
{
	survey->frames[captured->condition]++;
	if (captured->condition > ERCNET_CONDITION_SHORTENED ||
	    !captured->h.source)
		return 0;
	for (unsigned int i = 0; i < ERCNET_SURVEY_RINGS; i++) {
		struct ercnet_history *ring = survey->ring[i];

		if (!ring) {
			ring = calloc(1, sizeof(*ring));
			if (!ring)
				return ercnet_out_of_memory(problem);
			ring->ring = captured->h.ring;
			ring->vlan = captured->vlan;
			survey->ring[survey->rings++] = ring;
		}
		if (ring->ring == captured->h.ring &&
		    ring->vlan == captured->vlan) {
			ercnet_history_add(ring, captured);
			return 0;
		}
	}
	return ercnet_complain(
		problem,
		"packet %llu: more than %u rings; filter the capture first",
		captured->number, ERCNET_SURVEY_RINGS);
}

int ercnet_survey_read(struct ercnet_survey *survey,
		       struct ercnet_capture *capture,
		       struct ercnet_problem *problem)
{
	struct ercnet_captured captured;
	int err;

	while ((err = ercnet_capture_next(capture, &captured, problem)) > 0) {
		err = add(survey, &captured, problem);
		if (err) {
			ercnet_problem_locate(problem, capture->path, 0);
			break;
		}
	}
	for (unsigned int i = 0; i < survey->rings; i++)
		ercnet_findings_finish(survey->ring[i]);
	return err;
}

bool ercnet_survey_healthy(const struct ercnet_survey *survey)
{
	u64 rounds = 0;

	for (unsigned int i = 0; i < survey->rings; i++) {
		if (survey->ring[i]->episodes)
			return false;
		rounds += survey->ring[i]->rounds;
	}
	/* Faults are told in notices, which a short snapshot cuts off. */
	return rounds && !survey->frames[ERCNET_CONDITION_SHORTENED] &&
	       !survey->frames[ERCNET_CONDITION_DAMAGED] &&
	       !survey->frames[ERCNET_CONDITION_MALFORMED];
}

void ercnet_survey_free(struct ercnet_survey *survey)
{
	while (survey->rings)
		free(survey->ring[--survey->rings]);
}
