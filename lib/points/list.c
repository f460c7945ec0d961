// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "list.h"

#include <fnmatch.h>
#include <stdlib.h>

static const struct ercnet_point *entry_point(const void *entry)
{
	return *(const struct ercnet_point *const *)entry;
}

static int order_by_name(const void *a, const void *b)
{
	const struct ercnet_point *x = entry_point(a), *y = entry_point(b);
	int order = ercnet_compare_names(x->name, y->name);

	return order ? order : (x->line > y->line) - (x->line < y->line);
}

/* Bits follow the other points that start at their byte. */
static u64 place_of(const struct ercnet_point *point)
{
	return (u64)point->node << 40 | (u64)point->offset << 8 |
	       (point->type == ERCNET_POINT_BIT ? 1U + point->bit : 0);
}

static int order_by_place(const void *a, const void *b)
{
	u64 x = place_of(entry_point(a)), y = place_of(entry_point(b));

	return (x > y) - (x < y);
}

/* @b starts no earlier than @a. The bits of a status word may have names. */
static bool overlap(const struct ercnet_point *a, const struct ercnet_point *b)
{
	enum ercnet_number_kind kind = ercnet_types[a->type].kind;

	if (a->node != b->node || b->offset >= a->offset + a->size)
		return false;
	if (b->type != ERCNET_POINT_BIT)
		return true;
	if (a->type == ERCNET_POINT_BIT)
		return a->bit == b->bit;
	return kind != ERCNET_NUMBER_UNSIGNED && kind != ERCNET_NUMBER_SIGNED;
}

static int refuse_overlap(const struct ercnet_point *a,
			  const struct ercnet_point *b, unsigned int *line,
			  struct ercnet_problem *problem)
{
	const struct ercnet_point *early = a->line < b->line ? a : b;
	const struct ercnet_point *late = early == a ? b : a;
	bool lost_bit = a->type == ERCNET_POINT_BOOL &&
			b->type == ERCNET_POINT_BIT;

	*line = late->line;
	return ercnet_complain(
		problem, "%s (%s at %u) overlaps %s (%s at %u) on line %u; %s",
		late->name, ercnet_point_type_name(late), late->offset,
		early->name, ercnet_point_type_name(early), early->offset,
		early->line,
		lost_bit ? "for bit 0 of a byte, use the type \"bit\"" :
			   "move one");
}

static int check_places(const struct ercnet_point **sorted, size_t count,
			unsigned int *line, struct ercnet_problem *problem)
{
	/* The last point so far that is no bit, and the last that is one. */
	const struct ercnet_point *last[2] = {};

	for (size_t i = 0; i < count; i++) {
		for (size_t k = 0; k < 2; k++)
			if (last[k] && overlap(last[k], sorted[i]))
				return refuse_overlap(last[k], sorted[i], line,
						      problem);
		last[sorted[i]->type == ERCNET_POINT_BIT] = sorted[i];
	}
	return 0;
}

static int check_names(const struct ercnet_point **sorted, size_t count,
		       unsigned int *line, struct ercnet_problem *problem)
{
	for (size_t i = 1; i < count; i++) {
		if (ercnet_compare_names(sorted[i - 1]->name, sorted[i]->name))
			continue;
		*line = sorted[i]->line;
		return ercnet_complain(problem,
				       "%s is already on line %u; rename one",
				       sorted[i]->name, sorted[i - 1]->line);
	}
	return 0;
}

int ercnet_points_index(struct ercnet_points *points, unsigned int *line,
			struct ercnet_problem *problem)
{
	size_t count = points->count, size = sizeof(void *);
	const struct ercnet_point **sorted = calloc(count + 1, size);
	int err;

	if (!sorted)
		return ercnet_out_of_memory(problem);
	points->by_name = sorted;
	for (size_t i = 0; i < count; i++)
		sorted[i] = &points->point[i];
	qsort(sorted, count, size, order_by_place);
	err = check_places(sorted, count, line, problem);
	qsort(sorted, count, size, order_by_name);
	/* A row that was pasted twice is best told by its name. */
	return check_names(sorted, count, line, problem) ? -EINVAL : err;
}

void ercnet_points_free(struct ercnet_points *points)
{
	if (!points)
		return;
	free(points->point);
	free(points->by_name);
	free(points->strings);
	free(points);
}

size_t ercnet_points_count(const struct ercnet_points *points)
{
	return points->count;
}

const struct ercnet_point *ercnet_points_at(const struct ercnet_points *points,
					    size_t index)
{
	return index < points->count ? &points->point[index] : NULL;
}

static int seek_name(const void *name, const void *entry)
{
	return ercnet_compare_names(name, entry_point(entry)->name);
}

static const struct ercnet_point *lookup(const struct ercnet_points *points,
					 const char *name)
{
	const void *entry = bsearch(name, points->by_name, points->count,
				    sizeof(void *), seek_name);

	return entry ? entry_point(entry) : NULL;
}

const struct ercnet_point *
ercnet_points_find(const struct ercnet_points *points, const char *name)
{
	const struct ercnet_point *point = lookup(points, name);
	struct ercnet_problem problem;

	if (!point) {
		ercnet_complain(&problem, "the list has no point \"%.200s\"",
				name);
		ercnet_points_fail(-ENOENT, &problem);
	}
	return point;
}

const struct ercnet_point *
ercnet_points_match(const struct ercnet_points *points, const char *pattern,
		    size_t *cursor)
{
	const struct ercnet_point *point = *cursor ? NULL :
						     lookup(points, pattern);

	if (point) {
		*cursor = points->count;
		return point;
	}
	while ((point = ercnet_points_at(points, *cursor))) {
		++*cursor;
		if (!fnmatch(pattern, point->name, FNM_CASEFOLD))
			break;
	}
	return point;
}

const char *ercnet_points_suggest(const struct ercnet_points *points,
				  const char *name)
{
	struct ercnet_guess guess = { .typed = name };

	for (size_t i = 0; i < points->count; i++)
		ercnet_guess_offer(&guess, points->point[i].name);
	return guess.best;
}
