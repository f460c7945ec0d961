/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A node's view as Prometheus's metrics. Names and labels are kept for ever. */
#ifndef ERCNETCTL_PROMETHEUS_H
#define ERCNETCTL_PROMETHEUS_H

#include "../../shared/view.h"

/* In the text format. @view is NULL if the driver does not answer. */
void ctl_metrics_print(const struct ctl_view *view, const char *device,
		       const char *driver);
json_t *ctl_metrics_json(const struct ctl_view *view, const char *device,
			 const char *driver);

#endif
