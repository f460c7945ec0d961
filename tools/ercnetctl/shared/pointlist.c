// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <unistd.h>

#include "pointlist.h"

#define CONFIG_DIR "/etc/ercnet"

static int load_plant(struct ctl_pointlist *list, const struct ctl_call *call)
{
	const char *path = ctl_option(call, "config");
	struct ercnet_problem problem;
	char standard[PATH_MAX];

	snprintf(standard, sizeof(standard), CONFIG_DIR "/%s.conf",
		 call->device);
	if (!path)
		path = ctl_environment("ERCNET_CONFIG");
	if (!path && access(standard, F_OK))
		return CTL_GOOD;
	list->plant = ctl_alloc(sizeof(*list->plant));
	if (ercnet_plant_load(list->plant, path ? path : standard, NULL,
			      &problem))
		return ctl_error("%s", problem.text);
	return CTL_GOOD;
}

/* What the command line says, even by way of --config, comes first. */
static const char *list_path(const struct ctl_pointlist *list,
			     const struct ctl_call *call)
{
	const char *in_plant = NULL, *path = ctl_option(call, "points");

	if (list->plant && list->plant->points[0])
		in_plant = list->plant->points;
	if (!path && ctl_option(call, "config"))
		path = in_plant;
	if (!path)
		path = ctl_environment("ERCNET_POINTS");
	return path ? path : in_plant;
}

static int no_match(const struct ctl_pointlist *list, const char *path,
		    const char *pattern)
{
	const char *near = ercnet_points_suggest(list->points, pattern);

	if (near)
		return ctl_error("%s has no point \"%s\"; did you mean \"%s\"?",
				 path, pattern, near);
	return ctl_error(
		"%s has no point \"%s\"; \"ercnetctl points\" lists them", path,
		pattern);
}

static int choose(struct ctl_pointlist *list, const char *path,
		  const char *pattern, bool *taken)
{
	const struct ercnet_point *point;
	size_t cursor = 0;
	bool any = false;

	while ((point = ercnet_points_match(list->points, pattern, &cursor))) {
		if (!taken[point->line])
			list->chosen[list->count++] = point;
		taken[point->line] = true;
		any = true;
	}
	return any ? CTL_GOOD : no_match(list, path, pattern);
}

int ctl_pointlist_load(struct ctl_pointlist *list, const struct ctl_call *call,
		       char *const *patterns, int pattern_count)
{
	struct ercnet_problem problem;
	int ret = CTL_GOOD;
	u32 last_line = 0;
	const char *path;
	size_t total;
	bool *taken;

	if (load_plant(list, call))
		return CTL_FAILED;
	path = list_path(list, call);
	if (!path)
		return ctl_error(
			"there is no point list%s%s%s; give --points FILE, or set ERCNET_POINTS",
			pattern_count ? " in which to look up \"" : "",
			pattern_count ? patterns[0] : "",
			pattern_count ? "\", which is no address" : "");
	if (ercnet_points_read(&list->points, path, list->plant, &problem))
		return ctl_error("%s", problem.text);

	total = ercnet_points_count(list->points);
	list->chosen = ctl_alloc(total * sizeof(void *));
	for (size_t i = 0; i < total; i++) {
		list->chosen[i] = ercnet_points_at(list->points, i);
		last_line = list->chosen[i]->line;
	}
	list->count = pattern_count ? 0 : total;
	taken = ctl_alloc((size_t)last_line + 1);
	for (int i = 0; !ret && i < pattern_count; i++)
		ret = choose(list, path, patterns[i], taken);
	free(taken);
	return ret;
}

void ctl_pointlist_free(struct ctl_pointlist *list)
{
	free(list->chosen);
	ercnet_points_free(list->points);
	free(list->plant);
}
