/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A whole capture, sorted by ring. */
#ifndef ERCNET_CAPTURE_SURVEY_H
#define ERCNET_CAPTURE_SURVEY_H

#include "file.h"
#include "history.h"

#define ERCNET_SURVEY_RINGS 64

/* Start from zero. */
struct ercnet_survey {
	u64 frames[ERCNET_CONDITIONS]; /* every copy counts */
	struct ercnet_history *ring[ERCNET_SURVEY_RINGS]; /* by id and VLAN */
	unsigned int rings;
};

/* Reads the rest of @capture. What came before an error is still surveyed. */
int ercnet_survey_read(struct ercnet_survey *survey,
		       struct ercnet_capture *capture,
		       struct ercnet_problem *problem);
/* Whether some ring ran, with no fault and no spoilt or shortened frame. */
bool ercnet_survey_healthy(const struct ercnet_survey *survey);
void ercnet_survey_free(struct ercnet_survey *survey);

#endif
