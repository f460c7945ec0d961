/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A loaded point list. A file of this folder calls only those named before it:
 * type, sheet, list, codec, read, access, header.
 */
#ifndef ERCNET_POINTS_LIST_H
#define ERCNET_POINTS_LIST_H

#include "points.h"

struct ercnet_points {
	struct ercnet_point *point; /* in the file's order */
	size_t count;
	const struct ercnet_point **by_name;
	char *strings;
};

/*
 * Makes the index, and refuses a name that stands twice and points that share
 * bytes. Sets *@line to that of the later one.
 */
int ercnet_points_index(struct ercnet_points *points, unsigned int *line,
			struct ercnet_problem *problem);

#endif
