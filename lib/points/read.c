// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Makes points of a sheet's rows. */
#include <stdlib.h>

#include "list.h"

#define FILE_LIMIT_MB 256
#define POINTS_MAX 1000000

struct reader {
	struct ercnet_points *points;
	size_t room;
	char *free_string;
	const struct ercnet_plant *plant;
	struct ercnet_problem *problem;
};

static int read_type(struct ercnet_point *point, const char *text,
		     struct ercnet_problem *problem)
{
	int type = ercnet_type_parse(text, problem);

	if (type < 0)
		return ercnet_complain(problem, "type %s", problem->text);
	point->type = (u8)type;
	point->size = ercnet_types[type].size;
	return 0;
}

/* "12.3" is bit 3 of byte 12, and makes a bit of a bool. */
static int read_offset(struct ercnet_point *point, const char *text,
		       struct ercnet_problem *problem)
{
	u64 limit = point->blackboard ? ERCNET_BLACKBOARD_MAX :
					ercnet_settings[ERCNET_S_SIZE].max;
	const char *mark = strpbrk(text, ".,");
	char byte[32];
	u64 offset;

	if (mark && ercnet_types[point->type].kind == ERCNET_NUMBER_TRUTH) {
		if (mark[1] < '0' || mark[1] > '7' || mark[2] ||
		    (size_t)(mark - text) >= sizeof(byte))
			return ercnet_complain(
				problem,
				"offset \"%.80s\" is not a byte and a bit from 0 to 7, such as 12.3",
				text);
		point->type = ERCNET_POINT_BIT;
		point->bit = (u8)(mark[1] - '0');
		snprintf(byte, sizeof(byte), "%.*s", (int)(mark - text), text);
		text = byte;
	}
	if (ercnet_parse_value(ERCNET_UNIT_BYTES, NULL, text, &offset, problem))
		return ercnet_complain(problem, "offset %s", problem->text);
	if (offset > limit - point->size)
		return ercnet_complain(
			problem, "offset %.80s is past the largest %s, %llu MB",
			text, point->blackboard ? "blackboard" : "region",
			limit >> 20);
	point->offset = (u32)offset;
	return 0;
}

static int read_scale(struct ercnet_point *point, const char *text,
		      struct ercnet_problem *problem)
{
	point->scale = 1;
	if (*text && ercnet_parse_real(text, &point->scale, problem))
		return ercnet_complain(problem, "scale %s", problem->text);
	if (point->scale == 0)
		return ercnet_complain(
			problem,
			"a scale of 0 makes every value 0; leave it empty for 1");
	if (point->scale != 1 &&
	    ercnet_types[point->type].kind == ERCNET_NUMBER_TRUTH)
		return ercnet_complain(problem,
				       "a %s takes no scale; leave it empty",
				       ercnet_point_type_name(point));
	return 0;
}

static int check_area(const struct ercnet_point *point,
		      const struct ercnet_plant *plant,
		      struct ercnet_problem *problem)
{
	u64 end = point->offset + point->size, fast, sent;
	struct ercnet_config config;

	if (ercnet_plant_config(plant, point->node, &config, problem))
		return -EINVAL;
	fast = config.value[ERCNET_S_FAST];
	sent = fast + config.value[ERCNET_S_SLOW];
	if (end > sent)
		return ercnet_complain(
			problem,
			"offset %u lies past the %llu fast and slow bytes of node %u; offsets count from the start of the node's region",
			point->offset, sent, point->node);
	if (point->offset < fast && end > fast)
		return ercnet_complain(
			problem,
			"it is partly in the fast and partly in the slow area of node %u; move it to offset %llu",
			point->node, fast);
	return 0;
}

static int check_blackboard(const struct ercnet_point *point,
			    const struct ercnet_plant *plant,
			    struct ercnet_problem *problem)
{
	u64 size = plant->common.value[ERCNET_S_BLACKBOARD];

	if (!size)
		return ercnet_complain(
			problem,
			"the ring has no blackboard; set \"blackboard\" in [ring]");
	if (point->offset + point->size > size)
		return ercnet_complain(
			problem,
			"offset %u lies past the %llu bytes of the blackboard",
			point->offset, size);
	return 0;
}

/* A node may be called "blackboard" too, and then keeps its points. */
static int read_place(struct ercnet_point *point, const char *text,
		      const struct ercnet_plant *plant,
		      struct ercnet_problem *problem)
{
	unsigned int node = 0;

	point->blackboard = ercnet_same_word("blackboard", text) &&
			    !(plant && ercnet_plant_find(plant, text));
	if (!point->blackboard &&
	    ercnet_plant_node(plant, text, &node, problem))
		return -EINVAL;
	point->node = (u8)node;
	return 0;
}

static int read_cells(const struct reader *reader, struct ercnet_point *point,
		      const char *const *cell)
{
	static const char *const needed[] = { "name", "node", "type",
					      "offset" };
	struct ercnet_problem *problem = reader->problem;

	for (size_t c = 0; c < ARRAY_SIZE(needed); c++)
		if (!*cell[c])
			return ercnet_complain(
				problem,
				"the %s is empty; fill it in, or start the row with \"#\" if it is no point",
				needed[c]);
	if (*cell[ERCNET_COLUMN_NAME] == '#')
		return ercnet_complain(
			problem,
			"a name cannot start with \"#\"; is a formula broken?");
	if (strlen(cell[ERCNET_COLUMN_NAME]) > ERCNET_POINT_NAME_MAX)
		return ercnet_complain(problem,
				       "the name is over %u bytes; shorten it",
				       ERCNET_POINT_NAME_MAX);
	if (read_place(point, cell[ERCNET_COLUMN_NODE], reader->plant,
		       problem) ||
	    read_type(point, cell[ERCNET_COLUMN_TYPE], problem) ||
	    read_offset(point, cell[ERCNET_COLUMN_OFFSET], problem) ||
	    read_scale(point, cell[ERCNET_COLUMN_SCALE], problem))
		return -EINVAL;
	if (!reader->plant)
		return 0;
	return point->blackboard ?
		       check_blackboard(point, reader->plant, problem) :
		       check_area(point, reader->plant, problem);
}

/* With its NUL a cell takes no more room than it did with its delimiter. */
static const char *keep(struct reader *reader, const char *cell)
{
	size_t size = strlen(cell) + 1;
	char *copy = reader->free_string;

	if (!*cell)
		return "";
	reader->free_string += size;
	return memcpy(copy, cell, size);
}

static int make_room(struct reader *reader)
{
	struct ercnet_points *points = reader->points;
	struct ercnet_point *more;

	if (points->count == POINTS_MAX)
		return ercnet_complain(reader->problem,
				       "a list may have at most %u points",
				       POINTS_MAX);
	if (points->count < reader->room)
		return 0;
	reader->room = reader->room * 2 + 64;
	more = reallocarray(points->point, reader->room, sizeof(*more));
	if (!more)
		return ercnet_out_of_memory(reader->problem);
	points->point = more;
	return 0;
}

static int take_row(void *context, const struct ercnet_row *row)
{
	const char *name = row->cell[ERCNET_COLUMN_NAME];
	struct ercnet_point point = { .line = row->line };
	struct reader *reader = context;
	int err = make_room(reader);

	if (err)
		return err;
	if (read_cells(reader, &point, row->cell))
		return ercnet_complain(reader->problem, "%.*s%s%s",
				       ERCNET_POINT_NAME_MAX, name,
				       *name ? ": " : "",
				       reader->problem->text);
	point.name = keep(reader, name);
	point.unit = keep(reader, row->cell[ERCNET_COLUMN_UNIT]);
	point.description = keep(reader, row->cell[ERCNET_COLUMN_DESCRIPTION]);
	reader->points->point[reader->points->count++] = point;
	return 0;
}

static int read_rows(struct reader *reader, const char *path, const char *text)
{
	unsigned int line = 0;
	int err;

	reader->points = calloc(1, sizeof(*reader->points));
	if (!reader->points)
		return ercnet_out_of_memory(reader->problem);
	reader->points->strings = malloc(strlen(text) + 1);
	reader->free_string = reader->points->strings;
	if (!reader->free_string)
		return ercnet_out_of_memory(reader->problem);

	err = ercnet_sheet_walk(text, path, take_row, reader, reader->problem);
	if (err)
		return err;
	err = ercnet_points_index(reader->points, &line, reader->problem);
	if (err)
		ercnet_problem_locate(reader->problem, path, line);
	return err;
}

int ercnet_points_parse(struct ercnet_points **points, const char *path,
			char *text, const struct ercnet_plant *plant,
			struct ercnet_problem *problem)
{
	struct reader reader = { .plant = plant, .problem = problem };
	int err = read_rows(&reader, path, text);

	free(text);
	if (err)
		ercnet_points_free(reader.points);
	else
		*points = reader.points;
	return err;
}

int ercnet_points_read(struct ercnet_points **points, const char *path,
		       const struct ercnet_plant *plant,
		       struct ercnet_problem *problem)
{
	char *text;
	int err = ercnet_source_read(path, FILE_LIMIT_MB, &text, problem);

	*points = NULL;
	return err ? err :
		     ercnet_points_parse(points, path, text, plant, problem);
}

struct ercnet_points *ercnet_points_load(const char *path)
{
	struct ercnet_problem problem;
	struct ercnet_points *points;
	int err = ercnet_points_read(&points, path, NULL, &problem);

	if (err)
		ercnet_points_fail(err, &problem);
	return points;
}

static int read_named_list(struct ercnet_points **points, const char *path,
			   struct ercnet_plant *plant,
			   struct ercnet_problem *problem)
{
	int err = ercnet_plant_load(plant, path, NULL, problem);

	if (err)
		return err;
	if (*plant->points)
		return ercnet_points_read(points, plant->points, plant,
					  problem);
	ercnet_complain(
		problem,
		"it names no point list; add \"points = FILE\" to [ring]");
	return ercnet_problem_locate(problem, path, 0);
}

struct ercnet_points *ercnet_points_load_config(const char *path)
{
	struct ercnet_plant *plant = malloc(sizeof(*plant));
	struct ercnet_points *points = NULL;
	struct ercnet_problem problem;
	int err = plant ? read_named_list(&points, path, plant, &problem) :
			  ercnet_out_of_memory(&problem);

	free(plant);
	if (err)
		ercnet_points_fail(err, &problem);
	return points;
}
