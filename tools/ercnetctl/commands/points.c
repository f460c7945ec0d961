// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* points: the point list as a table, or as a C header. */
#include <stdlib.h>

#include "../shared/pointlist.h"

static json_t *point_json(const struct ercnet_point *point)
{
	bool bit = point->type == ERCNET_POINT_BIT;

	return json_pack("{s:o, s:o, s:s, s:i, s:o, s:i, s:o, s:f, s:o, s:b}",
			 "name", ctl_json_text(point->name), "node",
			 point->node ? json_integer(point->node) : json_null(),
			 "type", ercnet_point_type_name(point), "offset",
			 (int)point->offset, "bit",
			 bit ? json_integer(point->bit) : json_null(), "size",
			 point->size, "unit", ctl_json_text(point->unit),
			 "scale", point->scale, "description",
			 ctl_json_text(point->description), "blackboard",
			 point->blackboard);
}

static void print_json(const struct ctl_pointlist *list)
{
	json_t *array = json_array();

	for (size_t i = 0; i < list->count; i++)
		json_array_append_new(array, point_json(list->chosen[i]));
	ctl_json_print(json_pack("{s:o}", "points", array));
}

static void print_table(const struct ctl_pointlist *list)
{
	struct ctl_table *table = ctl_table_new(
		"NAME\t>NODE\tTYPE\t>OFFSET\t>SCALE\tUNIT\tDESCRIPTION");

	for (size_t i = 0; i < list->count; i++) {
		const struct ercnet_point *point = list->chosen[i];

		ctl_table_cell(table, "%s", point->name);
		if (point->blackboard)
			ctl_table_cell(table, "blackboard");
		else
			ctl_table_cell(table, "%u", point->node);
		ctl_table_cell(table, "%s", ercnet_point_type_name(point));
		if (point->type == ERCNET_POINT_BIT)
			ctl_table_cell(table, "%u.%u", point->offset,
				       point->bit);
		else
			ctl_table_cell(table, "%u", point->offset);
		ctl_table_cell(table, "%.15g", point->scale);
		ctl_table_cell(table, "%s", point->unit);
		ctl_table_cell(table, "%s", point->description);
	}
	ctl_table_print(table);
}

static int print_header(const struct ctl_call *call,
			const struct ctl_pointlist *list)
{
	const char *prefix = ctl_option(call, "prefix");
	struct ercnet_problem problem;
	char *text = NULL;
	size_t size;
	FILE *out = call->json ? open_memstream(&text, &size) : stdout;
	int err;

	if (!out)
		return ctl_error("%s", strerror(errno));
	err = ercnet_points_header(out, list->points, list->plant,
				   prefix ? prefix : "POINT", &problem);
	if (call->json && !fclose(out) && !err)
		ctl_json_print(json_pack("{s:o}", "header",
					 ctl_json_text(text)));
	free(text);
	return err ? ctl_error("%s", problem.text) : CTL_GOOD;
}

static int run_points(const struct ctl_call *call)
{
	bool header = ctl_option(call, "header");
	struct ctl_pointlist list = { 0 };
	int ret;

	if (header && call->argc)
		return ctl_usage(call, "--header takes the whole list");
	if (!header && ctl_option(call, "prefix"))
		return ctl_usage(call, "--prefix needs --header");
	ret = ctl_pointlist_load(&list, call, call->argv, call->argc);
	if (!ret && header)
		ret = print_header(call, &list);
	else if (!ret && call->json)
		print_json(&list);
	else if (!ret)
		print_table(&list);
	ctl_pointlist_free(&list);
	return ret;
}

static const struct ctl_option options[] = {
	CTL_OPTION_POINTS,
	CTL_OPTION_CONFIG,
	{ "header", 0, NULL, "print a C header" },
	{ "prefix", 0, "WORD", "start its macros with WORD (default: POINT)" },
	{}
};

CTL_COMMAND(
	points, .group = CTL_GROUP_MEMORY,
	.usage = "[PATTERN...]\n--header [--prefix WORD]",
	.summary = "check and list the named points, or make a C header",
	.help = "Reads the point list, a CSV file, and shows the points that match the shell\n"
		"patterns, or all. It needs no running node.\n"
		"\n"
		"  ercnetctl points --points io.csv 'boiler.*'\n"
		"  ercnetctl points --config plant.conf --header >points.h\n",
	.options = options, .max_args = CTL_ANY_ARGS, .run = run_points);
