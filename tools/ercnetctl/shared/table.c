// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Tables whose columns line up, also under double-width letters. */
#include <stdlib.h>

#include "output.h"

#define COLUMNS_MAX 24
#define GAP 2

struct cell {
	struct cell *next;
	char *text;
};

struct ctl_table {
	unsigned int columns;
	unsigned int cells;
	int width[COLUMNS_MAX];
	bool right[COLUMNS_MAX];
	struct cell *first;
	struct cell **end;
};

struct ctl_table *ctl_table_new(const char *headings)
{
	struct ctl_table *table = ctl_alloc(sizeof(*table));

	table->end = &table->first;
	do {
		bool right = *headings == '>';
		int len = (int)strcspn(headings, "\t");

		table->right[table->columns++] = right;
		ctl_table_cell(table, "%.*s", len - right, headings + right);
		headings += len;
	} while (*headings++ && table->columns < COLUMNS_MAX);
	return table;
}

void ctl_table_cell(struct ctl_table *table, const char *format, ...)
{
	int *width = &table->width[table->cells++ % table->columns];
	struct cell *cell = ctl_alloc(sizeof(*cell));
	va_list args;

	va_start(args, format);
	cell->text = ctl_format(format, args);
	va_end(args);
	*table->end = cell;
	table->end = &cell->next;
	if (ctl_width(cell->text) > *width)
		*width = ctl_width(cell->text);
}

void ctl_table_print(struct ctl_table *table)
{
	struct cell *cell, *next;
	unsigned int column = 0;
	int owed = 0; /* spaces, held back so that no line ends in them */

	for (cell = table->first; cell; cell = next) {
		int padding = table->width[column] - ctl_width(cell->text);

		if (table->right[column]) {
			owed += padding;
			padding = 0;
		}
		if (cell->text[0]) {
			printf("%*s%s", owed, "", cell->text);
			owed = 0;
		}
		owed += padding + GAP;
		next = cell->next;
		if (++column == table->columns || !next) {
			putchar('\n');
			column = 0;
			owed = 0;
		}
		free(cell->text);
		free(cell);
	}
	free(table);
}
