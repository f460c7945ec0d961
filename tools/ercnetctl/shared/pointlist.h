/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Finds the plant's point list, and the points that the user names. */
#ifndef ERCNETCTL_POINTLIST_H
#define ERCNETCTL_POINTLIST_H

#include "output.h"
#include "points/points.h"

/* clang-format off */
#define CTL_OPTION_POINTS { "points", 'p', "FILE", \
	"the point list (default: $ERCNET_POINTS, or the configuration's)" }
#define CTL_OPTION_CONFIG { "config", 'c', "FILE", \
	"the plant's file (default: $ERCNET_CONFIG, or /etc/ercnet/NAME.conf)" }
/* clang-format on */

/* Start from zero, and free it even if loading failed. */
struct ctl_pointlist {
	struct ercnet_plant *plant; /* NULL without a configuration */
	struct ercnet_points *points;
	const struct ercnet_point **chosen;
	size_t count;
};

/*
 * Loads the list and chooses what @patterns match, each point once, or all if
 * there is no pattern. A pattern that matches nothing is an error.
 */
int ctl_pointlist_load(struct ctl_pointlist *list, const struct ctl_call *call,
		       char *const *patterns, int pattern_count);
void ctl_pointlist_free(struct ctl_pointlist *list);

#endif
