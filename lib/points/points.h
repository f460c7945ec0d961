/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the tools do with a point list, beyond what applications can. */
#ifndef ERCNET_POINTS_POINTS_H
#define ERCNET_POINTS_POINTS_H

#include "config/plant.h"
#include "ercnet-points.h"

/*
 * Reads a list from a file, or from its decoded @text, which it frees. With a
 * @plant, the node column may hold names, and each point must lie within one
 * area of its node, or within the blackboard.
 */
int ercnet_points_read(struct ercnet_points **points, const char *path,
		       const struct ercnet_plant *plant,
		       struct ercnet_problem *problem);
int ercnet_points_parse(struct ercnet_points **points, const char *path,
			char *text, const struct ercnet_plant *plant,
			struct ercnet_problem *problem);

/* Hands a negative errno and its sentence to an application. Returns -1. */
static inline int ercnet_points_fail(int err,
				     const struct ercnet_problem *problem)
{
	ercnet_set_last_error(-err, problem->text);
	return -1;
}

/* With a decimal point in any locale, and the digits that read back the same. */
void ercnet_real_format(double value, char text[ERCNET_POINT_TEXT_SIZE]);

/* The name nearest to a misspelt one, or NULL. */
const char *ercnet_points_suggest(const struct ercnet_points *points,
				  const char *name);

/*
 * Prints a C header whose macros start with @prefix. Addresses follow @plant,
 * or with NULL the default regions. Prints nothing if it fails.
 */
int ercnet_points_header(FILE *out, const struct ercnet_points *points,
			 const struct ercnet_plant *plant, const char *prefix,
			 struct ercnet_problem *problem);

#endif
