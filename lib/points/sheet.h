/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A point list as a spreadsheet saved it: finds the headings, yields the rows. */
#ifndef ERCNET_POINTS_SHEET_H
#define ERCNET_POINTS_SHEET_H

#include "config/problem.h"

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

#endif
