// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "list.h"

#include <csv.h>
#include <stdlib.h>

#define ROW_SIZE 65536
#define TITLE_LINES_MAX 50
#define DELIMITERS ",;\t|"
#define ABSENT ROW_SIZE

/* A column's heading, then those that serve if no column has that. */
static const char *const headings[ERCNET_COLUMNS][4] = {
	[ERCNET_COLUMN_NAME] = { "name", "tag", "point" },
	[ERCNET_COLUMN_NODE] = { "node" },
	[ERCNET_COLUMN_TYPE] = { "type", "data type", "datatype" },
	[ERCNET_COLUMN_OFFSET] = { "offset" },
	[ERCNET_COLUMN_UNIT] = { "unit", "units" },
	[ERCNET_COLUMN_SCALE] = { "scale", "scale factor", "scaling",
				  "factor" },
	[ERCNET_COLUMN_DESCRIPTION] = { "description", "comment" },
};

/* Where a row starts, and how to split it. */
struct place {
	const char *text;
	unsigned int line;
	char delimiter;
};

struct sheet {
	struct csv_parser parser;
	struct ercnet_problem *problem;
	struct place next;
	size_t index[ERCNET_COLUMNS]; /* of each column's cell, or ABSENT */
	size_t width; /* cells in the row of headings */

	/* The row last read. */
	unsigned int line;
	bool complete;
	size_t count;
	size_t filled; /* one more than the index of the last cell with text */
	size_t used;
	char *cell[ROW_SIZE];
	char bytes[ROW_SIZE];
};

/* read_row() feeds too little for a cell to overrun the row. */
static void take_cell(void *data, size_t len, void *context)
{
	struct sheet *sheet = context;
	char *cell = sheet->bytes + sheet->used;
	const char *from = data;

	for (size_t i = 0; i < len; i++)
		cell[i] = (char)(ercnet_is_blank(from[i]) ? ' ' : from[i]);
	cell[len] = '\0';
	sheet->used += len + 1;
	cell = ercnet_trim(cell);
	sheet->cell[sheet->count++] = cell;
	if (*cell)
		sheet->filled = sheet->count;
}

static void end_row(int terminator, void *context)
{
	struct sheet *sheet = context;

	sheet->complete = true;
}

static bool feed(struct sheet *sheet, const char *text, size_t len)
{
	return csv_parse(&sheet->parser, text, len, take_cell, end_row,
			 sheet) == len;
}

static void skip_line(struct place *place)
{
	place->text = strchrnul(place->text, '\n');
	place->text += *place->text == '\n';
	place->line++;
}

/* Goes line by line, since a quoted cell may span several. */
static int read_row(struct sheet *sheet)
{
	const char *start = sheet->next.text, *fault = NULL;

	csv_fini(&sheet->parser, NULL, NULL, NULL);
	csv_set_delim(&sheet->parser, sheet->next.delimiter);
	sheet->line = sheet->next.line;
	sheet->complete = false;
	sheet->count = 0;
	sheet->filled = 0;
	sheet->used = 0;
	while (!sheet->complete && !fault) {
		const char *line = sheet->next.text;
		size_t len = strcspn(line, "\n");

		skip_line(&sheet->next);
		if (!*line)
			fault = "a quotation mark opens a cell and none closes it";
		else if (line + len - start >= ROW_SIZE)
			fault = "the row is longer than 64 kB; is a quotation mark left open?";
		else if (!feed(sheet, line, len) || !feed(sheet, "\n", 1))
			fault = "a stray quotation mark; put the whole cell in them, and double each one inside it";
	}
	return fault ? ercnet_complain(sheet->problem, "%s", fault) : 0;
}

/* "Offset (bytes)" and "# name" are headings too. */
static char *bare_heading(char *cell)
{
	cell[strcspn(cell, "([")] = '\0';
	return ercnet_trim(cell + (*cell == '#'));
}

static size_t find_cell(const struct sheet *sheet, const char *heading,
			size_t from)
{
	for (size_t i = from; i < sheet->count; i++)
		if (ercnet_same_word(sheet->cell[i], heading))
			return i;
	return ABSENT;
}

/* Takes the next row for the headings. Returns how many it knows. */
static unsigned int map_headings(struct sheet *sheet)
{
	unsigned int known = 0;

	if (read_row(sheet))
		return 0;
	sheet->width = sheet->count;
	for (size_t i = 0; i < sheet->count; i++)
		sheet->cell[i] = bare_heading(sheet->cell[i]);
	for (unsigned int c = 0; c < ERCNET_COLUMNS; c++) {
		size_t *index = &sheet->index[c];

		*index = ABSENT;
		for (size_t i = 0; i < ARRAY_SIZE(headings[c]); i++)
			if (*index == ABSENT && headings[c][i])
				*index = find_cell(sheet, headings[c][i], 0);
		known += *index != ABSENT;
	}
	return known;
}

static bool is_mapped(const struct sheet *sheet, size_t index)
{
	for (unsigned int c = 0; c < ERCNET_COLUMNS; c++)
		if (sheet->index[c] == index)
			return true;
	return false;
}

/* Other columns are passed over, but a misspelt "scale" must not mean 1. */
static int check_column(const struct sheet *sheet, unsigned int column)
{
	const char *heading = headings[column][0];
	size_t index = sheet->index[column];

	if (index != ABSENT) {
		if (find_cell(sheet, sheet->cell[index], index + 1) == ABSENT)
			return 0;
		return ercnet_complain(
			sheet->problem,
			"two columns are headed \"%s\"; rename one",
			sheet->cell[index]);
	}
	for (size_t i = 0; i < sheet->count; i++) {
		struct ercnet_guess guess = { .typed = sheet->cell[i] };

		ercnet_guess_offer(&guess, heading);
		if (guess.best && !is_mapped(sheet, i))
			return ercnet_complain(
				sheet->problem,
				"unknown column \"%s\"; did you mean \"%s\"? If not, rename it",
				guess.typed, heading);
	}
	if (column >= ERCNET_COLUMN_UNIT)
		return 0;
	return ercnet_complain(
		sheet->problem,
		"no column is headed \"%s\"; name, node, type and offset are needed",
		heading);
}

/* Tries each line near the top with each delimiter, and keeps the best. */
static int find_headings(struct sheet *sheet, const char *text)
{
	struct place at = { .text = text, .line = 1 }, best = at;
	unsigned int most = 0;

	for (; *at.text && at.line <= TITLE_LINES_MAX; skip_line(&at)) {
		for (const char *d = DELIMITERS; *d; d++) {
			unsigned int known;

			at.delimiter = *d;
			sheet->next = at;
			known = map_headings(sheet);
			if (known > most) {
				most = known;
				best = at;
			}
		}
		if (most >= ERCNET_COLUMN_UNIT)
			break;
	}
	sheet->line = 1;
	if (most < 2)
		return ercnet_complain(
			sheet->problem,
			"the headings are missing; start with the row \"name,node,type,offset,unit,scale\"");
	sheet->next = best;
	map_headings(sheet);
	for (unsigned int c = 0; c < ERCNET_COLUMNS; c++)
		if (check_column(sheet, c))
			return -EINVAL;
	return 0;
}

/* What a broken formula leaves in a cell is no comment. */
static bool is_comment(const char *text)
{
	static const char *const errors[] = { "#REF!",	 "#N/A",   "#NAME?",
					      "#VALUE!", "#DIV/0", "#NUM!" };

	if (*text != '#')
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (!strncmp(text, errors[i], strlen(errors[i])))
			return false;
	return true;
}

static bool is_digits(const struct sheet *sheet, size_t index)
{
	const char *cell = index < sheet->count ? sheet->cell[index] : "";

	return *cell && !cell[strspn(cell, "-0123456789")];
}

/* A bare "2,5" among commas makes two cells, and pushes the rest along. */
static bool is_too_wide(const struct sheet *sheet)
{
	size_t scale = sheet->index[ERCNET_COLUMN_SCALE];

	return sheet->filled > sheet->width ||
	       (sheet->count > sheet->width && sheet->next.delimiter == ',' &&
		is_digits(sheet, scale) && is_digits(sheet, scale + 1));
}

/* Returns 1 for a row that holds a point, 0 for one that does not. */
static int next_row(struct sheet *sheet, struct ercnet_row *row)
{
	if (is_comment(sheet->next.text)) {
		skip_line(&sheet->next);
		return 0;
	}
	if (read_row(sheet))
		return -EINVAL;
	if (!sheet->filled || is_comment(sheet->cell[0]))
		return 0;
	if (is_too_wide(sheet))
		return ercnet_complain(
			sheet->problem,
			"%zu cells under %zu headings; put quotation marks round a cell that has a \"%c\" in it",
			sheet->count, sheet->width, sheet->next.delimiter);
	row->line = sheet->line;
	for (unsigned int c = 0; c < ERCNET_COLUMNS; c++)
		row->cell[c] = sheet->index[c] < sheet->count ?
				       sheet->cell[sheet->index[c]] :
				       "";
	return 1;
}

int ercnet_sheet_walk(const char *text, const char *path,
		      int (*take)(void *context, const struct ercnet_row *row),
		      void *context, struct ercnet_problem *problem)
{
	struct sheet *sheet = calloc(1, sizeof(*sheet));
	int err;

	if (!sheet)
		return ercnet_out_of_memory(problem);
	csv_init(&sheet->parser, CSV_STRICT | CSV_REPALL_NL);
	sheet->problem = problem;
	err = find_headings(sheet, text);
	while (!err && *sheet->next.text) {
		struct ercnet_row row;

		err = next_row(sheet, &row);
		if (err > 0)
			err = take(context, &row);
	}
	if (err)
		ercnet_problem_locate(problem, path, sheet->line);
	csv_free(&sheet->parser);
	free(sheet);
	return err;
}
