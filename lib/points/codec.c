// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Between a point's bytes, its value and its text. */
#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>

#include "list.h"

union bits32 {
	u32 word;
	float real;
};

union bits64 {
	u64 word;
	double real;
};

static enum ercnet_number_kind kind_of(const struct ercnet_point *point)
{
	return ercnet_types[point->type].kind;
}

/* Such a point's values do not all fit a double. */
static bool is_plain_integer(const struct ercnet_point *point)
{
	return point->scale == 1 && kind_of(point) != ERCNET_NUMBER_FLOAT;
}

/* The stored word, with its sign extended. */
static u64 get_word(const struct ercnet_point *point, const u8 *bytes)
{
	bool negative = kind_of(point) == ERCNET_NUMBER_SIGNED &&
			bytes[point->size - 1] & 0x80;
	u64 word = negative ? ~0ULL : 0;

	for (unsigned int i = point->size; i--;)
		word = word << 8 | bytes[i];
	if (point->type == ERCNET_POINT_BIT)
		return word >> point->bit & 1;
	return point->type == ERCNET_POINT_BOOL ? !!word : word;
}

static void put_word(const struct ercnet_point *point, u8 *bytes, u64 word)
{
	if (point->type == ERCNET_POINT_BIT)
		word = (bytes[0] & ~(1U << point->bit)) | word << point->bit;
	for (unsigned int i = 0; i < point->size; i++)
		bytes[i] = (u8)(word >> 8 * i);
}

/* The largest stored number of a type that is no float. */
static u64 largest(const struct ercnet_point *point)
{
	u64 ones = point->size < 8 ? (1ULL << 8 * point->size) - 1 : ~0ULL;

	if (kind_of(point) == ERCNET_NUMBER_TRUTH)
		return 1;
	return kind_of(point) == ERCNET_NUMBER_SIGNED ? ones / 2 : ones;
}

static int store_integer(const struct ercnet_point *point, u8 *bytes,
			 bool negative, u64 magnitude)
{
	u64 limit = largest(point);

	if (negative)
		limit = kind_of(point) == ERCNET_NUMBER_SIGNED ? limit + 1 : 0;
	if (magnitude > limit)
		return -ERANGE;
	put_word(point, bytes, negative ? -magnitude : magnitude);
	return 0;
}

static int encode(const struct ercnet_point *point, double value, u8 *bytes)
{
	double number = value / point->scale;

	if (kind_of(point) == ERCNET_NUMBER_FLOAT) {
		bool single = point->type == ERCNET_POINT_F32;
		union bits32 narrow = { .real = (float)number };
		union bits64 wide = { .real = number };

		if (isfinite(value) && isinf(single ? narrow.real : number))
			return -ERANGE;
		put_word(point, bytes, single ? narrow.word : wide.word);
		return 0;
	}
	number = round(number);
	if (!(fabs(number) < 0x1p64))
		return -ERANGE;
	return store_integer(point, bytes, number < 0, (u64)fabs(number));
}

double ercnet_point_decode(const struct ercnet_point *point, const void *bytes)
{
	union bits64 wide = { .word = get_word(point, bytes) };
	union bits32 narrow = { .word = (u32)wide.word };

	if (point->type == ERCNET_POINT_F32)
		return narrow.real * point->scale;
	if (point->type == ERCNET_POINT_F64)
		return wide.real * point->scale;
	/* Adding 0 turns the -0 of a negative scale into 0. */
	if (kind_of(point) == ERCNET_NUMBER_SIGNED)
		return (double)(s64)wide.word * point->scale + 0.0;
	return (double)wide.word * point->scale + 0.0;
}

/* As few digits, from 6 or 15 on, as give the same bytes when read back. */
static void format_real(const struct ercnet_point *point, const u8 *bytes,
			char text[ERCNET_POINT_TEXT_SIZE])
{
	int digits = point->type == ERCNET_POINT_F32 ? FLT_DIG : DBL_DIG;
	locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
	double value = ercnet_point_decode(point, bytes);
	locale_t before = uselocale(plain);

	for (; digits <= DBL_DECIMAL_DIG; digits++) {
		u8 again[ERCNET_POINT_SIZE_MAX] = {};

		snprintf(text, ERCNET_POINT_TEXT_SIZE, "%.*g", digits,
			 isnan(value) ? fabs(value) : value);
		if (!encode(point, strtod(text, NULL), again) &&
		    !memcmp(again, bytes, point->size))
			break;
	}
	uselocale(before);
	if (plain)
		freelocale(plain);
}

void ercnet_real_format(double value, char text[ERCNET_POINT_TEXT_SIZE])
{
	static const struct ercnet_point real = { .scale = 1,
						  .type = ERCNET_POINT_F64,
						  .size = sizeof(double) };
	u8 bytes[sizeof(double)] = {};

	encode(&real, value, bytes);
	format_real(&real, bytes, text);
}

static void format(const struct ercnet_point *point, const u8 *bytes,
		   char text[ERCNET_POINT_TEXT_SIZE])
{
	if (!is_plain_integer(point))
		format_real(point, bytes, text);
	else if (kind_of(point) == ERCNET_NUMBER_SIGNED)
		snprintf(text, ERCNET_POINT_TEXT_SIZE, "%lld",
			 (s64)get_word(point, bytes));
	else
		snprintf(text, ERCNET_POINT_TEXT_SIZE, "%llu",
			 get_word(point, bytes));
}

int ercnet_point_format(const struct ercnet_point *point, const void *bytes,
			char *text, size_t size)
{
	char whole[ERCNET_POINT_TEXT_SIZE];

	format(point, bytes, whole);
	/* Cut short, it would read as another number. */
	if (strlen(whole) >= size)
		return ercnet_set_last_error(
			ENOSPC,
			"the value's text does not fit; give it ERCNET_POINT_TEXT_SIZE bytes");
	return snprintf(text, size, "%s", whole);
}

static int parse_truth(const struct ercnet_point *point, const char *text,
		       u8 *bytes, struct ercnet_problem *problem)
{
	static const char *const words[] = { "0",   "1",  "false", "true",
					     "off", "on", "no",	   "yes" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (ercnet_same_word(words[i], text))
			return store_integer(point, bytes, false, i % 2);
	return ercnet_complain(problem,
			       "\"%.80s\" is not 0, 1, false, true, off or on",
			       text);
}

static int parse_number(const struct ercnet_point *point, const char *text,
			u8 *bytes, struct ercnet_problem *problem)
{
	bool negative = *text == '-';
	const char *digits = text + (negative || *text == '+');
	double value;
	u64 whole;

	if (!ercnet_parse_value(ERCNET_UNIT_COUNT, NULL, digits, &whole,
				problem)) {
		if (is_plain_integer(point))
			return store_integer(point, bytes, negative, whole);
		value = negative ? -(double)whole : (double)whole;
	} else if (ercnet_parse_real(text, &value, problem)) {
		return -EINVAL;
	} else if (is_plain_integer(point) && value != round(value)) {
		return ercnet_complain(problem, "%.80s is not a whole number",
				       text);
	}
	return encode(point, value, bytes);
}

static void describe_range(const struct ercnet_point *point, const char *text,
			   struct ercnet_problem *problem)
{
	char ends[2][ERCNET_POINT_TEXT_SIZE];
	u8 bytes[ERCNET_POINT_SIZE_MAX] = {};
	bool turned = point->scale < 0;

	if (kind_of(point) == ERCNET_NUMBER_FLOAT) {
		ercnet_complain(problem, "%.80s is too large for an %s", text,
				ercnet_point_type_name(point));
		return;
	}
	if (kind_of(point) == ERCNET_NUMBER_SIGNED)
		put_word(point, bytes, ~largest(point));
	format(point, bytes, ends[turned]);
	put_word(point, bytes, largest(point));
	format(point, bytes, ends[!turned]);
	ercnet_complain(problem, "%.80s is outside its range of %s to %s%s%s",
			text, ends[0], ends[1], *point->unit ? " " : "",
			point->unit);
}

static int refuse(const struct ercnet_point *point, const char *text, int err,
		  struct ercnet_problem *problem)
{
	if (err == -ERANGE)
		describe_range(point, text, problem);
	ercnet_complain(problem, "%s: %s", point->name, problem->text);
	return ercnet_points_fail(err, problem);
}

int ercnet_point_encode(const struct ercnet_point *point, double value,
			void *bytes)
{
	char text[ERCNET_POINT_TEXT_SIZE];
	struct ercnet_problem problem;

	if (!encode(point, value, bytes))
		return 0;
	ercnet_real_format(value, text);
	return refuse(point, text, -ERANGE, &problem);
}

int ercnet_point_parse(const struct ercnet_point *point, const char *text,
		       void *bytes)
{
	struct ercnet_problem problem;
	int err;

	if (kind_of(point) == ERCNET_NUMBER_TRUTH)
		err = parse_truth(point, text, bytes, &problem);
	else
		err = parse_number(point, text, bytes, &problem);
	return err ? refuse(point, text, err, &problem) : 0;
}
