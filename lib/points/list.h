/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the files of this folder share. Each calls only those named before it:
 * type, sheet, list, codec, read, access, header.
 */
#ifndef ERCNET_POINTS_LIST_H
#define ERCNET_POINTS_LIST_H

#include "config/input.h"
#include "ercnet-points.h"
#include "points.h"

/* type.c: the types that a point can have. */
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

/* sheet.c: a point list as a spreadsheet saved it: finds the headings, yields the rows. */
enum ercnet_column {
	ERCNET_COLUMN_NAME,
	ERCNET_COLUMN_NODE,
	ERCNET_COLUMN_TYPE,
	ERCNET_COLUMN_OFFSET,
	ERCNET_COLUMN_UNIT, /* from here on they are optional */
	ERCNET_COLUMN_SCALE,
	ERCNET_COLUMN_DESCRIPTION,
	ERCNET_COLUMNS,
};

/* Trimmed cells on one line each, "" where there is none. */
struct ercnet_row {
	const char *cell[ERCNET_COLUMNS];
	unsigned int line;
};

/*
 * Calls @take for each row of decoded @text that holds a point. Stops at the
 * first error, its own or @take's, and adds @path and the line to it.
 */
int ercnet_sheet_walk(const char *text, const char *path,
		      int (*take)(void *context, const struct ercnet_row *row),
		      void *context, struct ercnet_problem *problem);

/* list.c: a loaded point list. */
#define ERCNET_POINT_NAME_MAX 127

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
