// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A point list as C macros, for programs that look nothing up. */
#include <stdlib.h>

#include "list.h"

struct macro {
	char stem[ERCNET_POINT_NAME_MAX + 1];
	const struct ercnet_point *point;
};

/* Scripts that C11 and C++11 allow in a name, and that need no composing. */
static bool is_letter(u32 c)
{
	static const u32 ranges[][2] = {
		{ '0', '9' },	    { 'A', 'Z' },	{ 'a', 'z' },
		{ 0xc0, 0xd6 },	    { 0xd8, 0xf6 },	{ 0xf8, 0x17e },
		{ 0x391, 0x3c9 },   { 0x400, 0x45f },	{ 0x3041, 0x3096 },
		{ 0x30a1, 0x30fa }, { 0x4e00, 0x9fff }, { 0xac00, 0xd7a3 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++)
		if (c >= ranges[i][0] && c <= ranges[i][1])
			return true;
	return false;
}

/* The stem is no longer than the name. */
static void make_stem(char *stem, const char *name)
{
	char *out = stem;
	size_t len;

	for (; *name; name += len) {
		u32 c = ercnet_next_character(name, &len);

		if (c >= 'a' && c <= 'z')
			*out++ = (char)(c - 'a' + 'A');
		else if (is_letter(c))
			out = mempcpy(out, name, len);
		else if (out > stem && out[-1] != '_')
			*out++ = '_';
	}
	out -= out > stem && out[-1] == '_';
	*out = '\0';
}

static int order_by_stem(const void *a, const void *b)
{
	const struct macro *x = a, *y = b;
	int order = strcmp(x->stem, y->stem);

	return order ? order : (x->point > y->point) - (x->point < y->point);
}

static int name_macros(struct macro *macros, const struct ercnet_points *points,
		       struct ercnet_problem *problem)
{
	for (size_t i = 0; i < points->count; i++) {
		macros[i].point = &points->point[i];
		make_stem(macros[i].stem, points->point[i].name);
	}
	qsort(macros, points->count, sizeof(*macros), order_by_stem);
	for (size_t i = 1; i < points->count; i++) {
		const struct ercnet_point *a = macros[i - 1].point;
		const struct ercnet_point *b = macros[i].point;

		if (!strcmp(macros[i - 1].stem, macros[i].stem))
			return ercnet_complain(
				problem,
				"%s on line %u and %s on line %u would both be \"%s\" in C; rename one",
				a->name, a->line, b->name, b->line,
				macros[i].stem);
	}
	return 0;
}

static int find_regions(u32 *starts, const struct ercnet_points *points,
			const struct ercnet_plant *plant,
			struct ercnet_problem *problem)
{
	struct ercnet_config config;
	unsigned int node;
	u64 nodes = 0;

	for (size_t i = 0; i < points->count; i++)
		if (!points->point[i].blackboard)
			nodes |= ercnet_bit(points->point[i].node);
	ercnet_for_each_node(node, nodes) {
		if (ercnet_plant_config(plant, node, &config, problem))
			return -EINVAL;
		starts[node] = (u32)config.value[ERCNET_S_OFFSET];
	}
	return 0;
}

/* A user's text must neither end the comment nor seem to open another. */
static void print_remark(FILE *out, const char *before, const char *text)
{
	if (*text)
		fputs(before, out);
	for (; *text; text++) {
		fputc(*text, out);
		if ((*text == '*' && text[1] == '/') ||
		    (*text == '/' && text[1] == '*'))
			fputc(' ', out);
	}
}

static void print_scale(FILE *out, double scale)
{
	char text[ERCNET_POINT_TEXT_SIZE];

	ercnet_real_format(scale, text);
	fprintf(out, "(%s%s)\n", text, strpbrk(text, ".e") ? "" : ".0");
}

static void print_macros(FILE *out, const char *prefix,
			 const struct macro *macro, u32 region)
{
	const struct ercnet_point *point = macro->point;
	const char *stem = macro->stem;

	print_remark(out, "\n/* ", point->name);
	print_remark(out, ", in ", point->unit);
	print_remark(out, ": ", point->description);
	fputs(" */\n", out);
	if (point->blackboard) {
		/* No _OFFSET, so that a look in the global memory does not compile. */
		fprintf(out,
			"#define %s%s_BLACKBOARD 0x%x /* its offset there */\n",
			prefix, stem, point->offset);
	} else {
		fprintf(out, "#define %s%s_NODE %u\n", prefix, stem,
			point->node);
		fprintf(out, "#define %s%s_OFFSET 0x%x\n", prefix, stem,
			region + point->offset);
	}
	fprintf(out, "#define %s%s_TYPE %s\n", prefix, stem,
		ercnet_types[point->type].c_name);
	if (point->type == ERCNET_POINT_BIT) {
		fprintf(out, "#define %s%s_MASK 0x%02x\n", prefix, stem,
			1U << point->bit);
	} else if (point->type != ERCNET_POINT_BOOL) {
		fprintf(out, "#define %s%s_SCALE ", prefix, stem);
		print_scale(out, point->scale);
	}
}

/* Writes @prefix to @start with one '_' at its end. */
static int check_prefix(char *start, size_t size, const char *prefix,
			struct ercnet_problem *problem)
{
	size_t len = strlen(prefix);
	bool good = len && len + 1 < size && !ercnet_is_digit(*prefix);

	for (size_t i = 0; i < len; i++)
		good &= prefix[i] == '_' ||
			(prefix[i] > 0 && prefix[i] < 0x7f &&
			 is_letter(prefix[i]));
	if (!good)
		return ercnet_complain(
			problem,
			"the prefix \"%.80s\" cannot start a name in C; use up to %zu letters, digits and \"_\"",
			prefix, size - 2);
	snprintf(start, size, "%s%s", prefix,
		 prefix[len - 1] == '_' ? "" : "_");
	return 0;
}

int ercnet_points_header(FILE *out, const struct ercnet_points *points,
			 const struct ercnet_plant *plant, const char *prefix,
			 struct ercnet_problem *problem)
{
	struct macro *macros = calloc(points->count + 1, sizeof(*macros));
	u32 regions[ERCNET_MAX_NODES + 1] = {};
	char start[66];
	int err;

	if (!macros)
		return ercnet_out_of_memory(problem);
	err = check_prefix(start, sizeof(start), prefix, problem);
	if (!err)
		err = find_regions(regions, points, plant, problem);
	if (!err)
		err = name_macros(macros, points, problem);
	if (!err) {
		fprintf(out,
			"/*\n"
			" * Made by ercnetctl from a point list: change that, not this.\n"
			" * Offsets count from the start of the global memory. Values are\n"
			" * little-endian; the stored number times the scale is the value.\n"
			" */\n#ifndef %sH\n#define %sH\n\n#include <stdint.h>\n",
			start, start);
		for (size_t i = 0; macros[i].point; i++)
			print_macros(out, start, &macros[i],
				     regions[macros[i].point->node]);
		fputs("\n#endif\n", out);
	}
	free(macros);
	return err;
}
