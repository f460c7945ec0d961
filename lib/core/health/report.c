// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A list of faults that keeps to its room. */
#include "health.h"

void ercnet_report_add(struct ercnet_report *report,
		       const struct ercnet_fault *fault)
{
	if (report->count < report->room)
		report->faults[report->count++] = *fault;
}
