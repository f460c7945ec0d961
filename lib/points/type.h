/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The types that a point can have. */
#ifndef ERCNET_POINTS_TYPE_H
#define ERCNET_POINTS_TYPE_H

#include "config/problem.h"
#include "ercnet-points.h"

enum ercnet_number_kind {
	ERCNET_NUMBER_TRUTH,
	ERCNET_NUMBER_UNSIGNED,
	ERCNET_NUMBER_SIGNED,
	ERCNET_NUMBER_FLOAT,
};

struct ercnet_type {
	enum ercnet_number_kind kind;
	u8 size;
	const char *c_name;
	const char *names[5]; /* ours, then those of C and IEC 61131-3 */
};

/* Indexed by enum ercnet_point_type. */
extern const struct ercnet_type ercnet_types[ERCNET_POINT_F64 + 1];

/* Returns an enum ercnet_point_type, or -EINVAL. */
int ercnet_type_parse(const char *text, struct ercnet_problem *problem);

#endif
