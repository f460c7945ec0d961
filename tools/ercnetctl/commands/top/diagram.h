/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The pictures in top: the ring, and the histogram of periods. */
#ifndef ERCNETCTL_DIAGRAM_H
#define ERCNETCTL_DIAGRAM_H

#include "../../shared/view.h"
#include "screen.h"

/* With names if that takes at most @rows, else in brief. A legend follows. */
void ctl_draw_ring(struct ctl_screen *screen, const struct ctl_view *view,
		   int rows);
/* In at most @rows, from ERCNET_HISTOGRAM_BINS counts. */
void ctl_draw_histogram(struct ctl_screen *screen, const u64 *bins, int rows);

#endif
