// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any point list is refused with its place named, or works in every way. */
#include "config/input.h"
#include "fuzz.h"
#include "points/points.h"

/* An unscaled value that is shown and typed back in keeps its bytes. */
static void check_value(const struct ercnet_point *point, const u8 *sample)
{
	char text[ERCNET_POINT_TEXT_SIZE];
	u8 again[ERCNET_POINT_SIZE_MAX];

	memcpy(again, sample, point->size);
	ercnet_point_format(point, sample, text, sizeof(text));
	if (ercnet_point_parse(point, text, again))
		REQUIRE(point->scale != 1 || strchr(text, 'n'));
	else if (point->scale == 1 && point->type != ERCNET_POINT_BOOL)
		REQUIRE(!memcmp(again, sample, point->size));
	if (ercnet_point_parse(point, point->unit, again))
		REQUIRE(fuzz_is_sentence(ercnet_last_error()));
}

static void check_list(const struct ercnet_points *points,
		       const struct ercnet_plant *plant, const u8 *sample)
{
	const struct ercnet_point *point;
	struct ercnet_problem problem;
	char *header;
	size_t size;
	FILE *out = open_memstream(&header, &size);

	for (size_t i = 0; (point = ercnet_points_at(points, i)); i++) {
		REQUIRE(ercnet_points_find(points, point->name) == point);
		REQUIRE(ercnet_is_node(point->node) != point->blackboard &&
			point->bit < 8);
		check_value(point, sample);
	}
	if (ercnet_points_header(out, points, plant, "P", &problem))
		REQUIRE(fuzz_is_sentence(problem.text) && !ftell(out));
	fclose(out);
	free(header);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const char config[] =
		"[node 1]\nname=boiler\nfast=128\nslow=128";
	static struct ercnet_plant plant;
	const struct ercnet_plant *of = size % 2 ? &plant : NULL;
	struct ercnet_problem problem;
	struct ercnet_points *points;
	char *text;

	if (!plant.nodes)
		REQUIRE(!ercnet_plant_parse(&plant, "c", config, strlen(config),
					    NULL, &problem));
	if (ercnet_source_decode("f", data, size, &text, &problem) ||
	    ercnet_points_parse(&points, "f", text, of, &problem)) {
		REQUIRE(fuzz_is_sentence(problem.text));
		REQUIRE(!strncmp(problem.text, "f:", 2));
		return 0;
	}
	/* The headings alone are longer than a value. */
	check_list(points, of, data + size - ERCNET_POINT_SIZE_MAX);
	ercnet_points_free(points);
	return 0;
}
