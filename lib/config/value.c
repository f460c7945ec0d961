// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "input.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>

#define DIGITS "0123456789"
#define REAL_LEN_MAX 64

struct suffix {
	const char *text;
	u64 factor;
};

static const struct suffix no_suffix[] = { { "", 1 }, {} };

static const struct suffix size_suffixes[] = {
	{ "", 1 },
	{ "B", 1 },
	{ "byte", 1 },
	{ "bytes", 1 },
	{ "k", 1 << 10 },
	{ "kB", 1 << 10 },
	{ "KiB", 1 << 10 },
	{ "M", 1 << 20 },
	{ "MB", 1 << 20 },
	{ "MiB", 1 << 20 },
	{},
};

static const struct suffix time_suffixes[] = {
	{ "ns", 1 },
	{ "us", ERCNET_US },
	{ "\xc2\xb5s", ERCNET_US }, /* the micro sign */
	{ "\xce\xbcs", ERCNET_US }, /* Greek mu */
	{ "usec", ERCNET_US },
	{ "ms", ERCNET_MS },
	{ "msec", ERCNET_MS },
	{ "s", ERCNET_SECOND },
	{ "sec", ERCNET_SECOND },
	{ "min", 60 * ERCNET_SECOND },
	{},
};

static const struct suffix speed_suffixes[] = {
	{ "", 1 },
	{ "bit/s", 1 },
	{ "bps", 1 },
	{ "k", 1000 },
	{ "kbit", 1000 },
	{ "kbit/s", 1000 },
	{ "kbps", 1000 },
	{ "M", 1000000 },
	{ "Mbit", 1000000 },
	{ "Mbit/s", 1000000 },
	{ "Mbps", 1000000 },
	{ "G", 1000000000 },
	{ "Gbit", 1000000000 },
	{ "Gbit/s", 1000000000 },
	{ "Gbps", 1000000000 },
	{},
};

static const struct quantity {
	const struct suffix *suffixes;
	const char *kind;
	const char *smallest;
} quantities[] = {
	[ERCNET_UNIT_COUNT] = { no_suffix, "a number such as 12", "" },
	[ERCNET_UNIT_HEX] = { no_suffix, "a number such as 0x88b5", "" },
	[ERCNET_UNIT_BYTES] = { size_suffixes,
				"a size such as 1920, 0x2000 or 8kB",
				" of bytes" },
	[ERCNET_UNIT_TIME] = { time_suffixes,
			       "a time with its unit, such as 500us, 2ms or 1s",
			       " of nanoseconds" },
	[ERCNET_UNIT_SPEED] = { speed_suffixes, "a speed such as 100Mbit/s",
				" of bits per second" },
};

/* digits / divisor */
struct number {
	u64 digits;
	u64 divisor;
	bool overflow;
};

static char fold(char c)
{
	return (char)(c == '-' || c == ' ' ? '_' : ercnet_lower(c));
}

bool ercnet_same_word(const char *a, const char *b)
{
	for (; *a && fold(*a) == fold(*b); a++)
		b++;
	return !*a && !*b;
}

static unsigned int digit_value(char c)
{
	if (ercnet_is_digit(c))
		return c - '0';
	c = ercnet_lower(c);
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : 16;
}

static void push_digit(struct number *number, unsigned int base, char c)
{
	number->overflow |=
		__builtin_mul_overflow(number->digits, base, &number->digits) ||
		__builtin_add_overflow(number->digits, digit_value(c),
				       &number->digits);
}

/* Returns what follows the number: @text itself if there is none. */
static const char *scan_number(const char *text, struct number *number)
{
	size_t places, kept;

	*number = (struct number){ .divisor = 1 };
	if (text[0] == '0' && ercnet_lower(text[1]) == 'x' &&
	    digit_value(text[2]) < 16) {
		for (text += 2; digit_value(*text) < 16; text++)
			push_digit(number, 16, *text);
		return text;
	}
	for (; ercnet_is_digit(*text); text++)
		push_digit(number, 10, *text);
	if ((*text != '.' && *text != ',') || !ercnet_is_digit(text[1]))
		return text;

	places = strspn(++text, DIGITS);
	for (kept = places; kept && text[kept - 1] == '0';)
		kept--;
	for (size_t i = 0; i < kept; i++) {
		push_digit(number, 10, text[i]);
		number->overflow |= __builtin_mul_overflow(number->divisor, 10,
							   &number->divisor);
	}
	return text + places;
}

/* "1,250" is a thousand times more in Seoul than in Berlin. */
static int refuse_grouping(const char *text, const char *marks,
			   struct ercnet_problem *problem)
{
	const char *number = text + (*text == '-' || *text == '+');
	size_t whole = strspn(number, DIGITS);
	char mark = number[whole];

	if (!whole || whole > 3 || *number == '0' || !mark ||
	    !strchr(marks, mark) || strspn(number + whole + 1, DIGITS) != 3)
		return 0;
	return ercnet_complain(
		problem,
		"\"%.80s\" is ambiguous, as \"%c\" may mark thousands or decimals; leave out a thousands separator, or use a decimal point",
		text, mark);
}

static int parse_quantity(const struct quantity *quantity, const char *text,
			  u64 *value, struct ercnet_problem *problem)
{
	const struct suffix *suffix = quantity->suffixes;
	struct number number;
	const char *end = scan_number(text, &number);
	const char *rest = ercnet_skip_blanks(end);

	/* Zero is the same in every unit, so it needs none. */
	if (end != text && !*rest && !number.digits && !number.overflow) {
		*value = 0;
		return 0;
	}
	while (suffix->text && !ercnet_same_word(suffix->text, rest))
		suffix++;
	if (refuse_grouping(text, suffix->factor > 1 ? "," : ",.", problem))
		return -EINVAL;
	if (end == text || !suffix->text)
		return ercnet_complain(problem, "\"%.80s\" is not %s", text,
				       quantity->kind);
	if (number.overflow ||
	    __builtin_mul_overflow(number.digits, suffix->factor, value))
		return ercnet_complain(problem, "\"%.80s\" has too many digits",
				       text);
	if (*value % number.divisor)
		return ercnet_complain(problem,
				       "\"%.80s\" is not a whole number%s",
				       text, quantity->smallest);
	*value /= number.divisor;
	return 0;
}

static int parse_choice(const char *const *choices, const char *text,
			u64 *value, struct ercnet_problem *problem)
{
	struct ercnet_guess guess = { .typed = text };
	struct ercnet_problem advice = { "choose from" };

	for (*value = 0; choices[*value]; ++*value) {
		if (ercnet_same_word(choices[*value], text))
			return 0;
		ercnet_guess_offer(&guess, choices[*value]);
		ercnet_complain(&advice, "%s%s %s", advice.text,
				*value ? "," : "", choices[*value]);
	}
	ercnet_complain(problem, "\"%.80s\" is not a choice", text);
	return ercnet_problem_advise(problem, &guess, advice.text);
}

/* Advances *@at past a number from 1 to @max and returns it, or returns 0. */
static unsigned int scan_member(const char **at, unsigned int max)
{
	unsigned int number = 0;

	for (; ercnet_is_digit(**at) && number <= max; ++*at)
		number = number * 10 + digit_value(**at);
	*at = ercnet_skip_blanks(*at);
	return number <= max ? number : 0;
}

int ercnet_parse_list(const char *text, unsigned int max, u8 *list,
		      unsigned int *count, struct ercnet_problem *problem)
{
	const char *at = ercnet_skip_blanks(text);
	u64 seen = 0;

	*count = 0;
	do {
		unsigned int first = scan_member(&at, max), last = first;

		if (*at == '-') {
			at = ercnet_skip_blanks(at + 1);
			last = scan_member(&at, max);
		}
		if (!first || !last)
			return ercnet_complain(
				problem,
				"\"%.80s\" is not a number from 1 to %u, or a list of them such as \"1, 3-5\"",
				text, max);
		for (unsigned int n = first;; n = n < last ? n + 1 : n - 1) {
			if (seen & ercnet_bit(n))
				return ercnet_complain(
					problem, "%u is in the list twice", n);
			seen |= ercnet_bit(n);
			list[(*count)++] = (u8)n;
			if (n == last)
				break;
		}
		at = ercnet_skip_blanks(at + (*at == ','));
	} while (*at);
	return 0;
}

static int parse_set(const char *text, unsigned int max, u64 *mask,
		     struct ercnet_problem *problem)
{
	u8 list[ERCNET_MAX_NODES];
	unsigned int count;

	*mask = 0;
	if (ercnet_same_word(text, "none"))
		return 0;
	if (ercnet_parse_list(text, max, list, &count, problem))
		return -EINVAL;
	while (count--)
		*mask |= ercnet_bit(list[count]);
	return 0;
}

int ercnet_parse_value(enum ercnet_unit unit, const char *const *choices,
		       const char *text, u64 *value,
		       struct ercnet_problem *problem)
{
	if (unit == ERCNET_UNIT_CHOICE)
		return parse_choice(choices, text, value, problem);
	if (unit == ERCNET_UNIT_SET)
		return parse_set(text, ERCNET_MAX_NODES, value, problem);
	return parse_quantity(&quantities[unit], text, value, problem);
}

int ercnet_parse_setting(struct ercnet_config *config, unsigned int id,
			 const char *text, struct ercnet_problem *problem)
{
	const struct ercnet_setting *setting = &ercnet_settings[id];
	struct ercnet_error error;
	u64 value = 0;
	int err;

	if (setting->unit == ERCNET_UNIT_SET)
		err = parse_set(text, ercnet_popcount(setting->max), &value,
				problem);
	else
		err = ercnet_parse_value(setting->unit, setting->choices, text,
					 &value, problem);
	if (err)
		return ercnet_complain(problem, "%s: %s", setting->key,
				       problem->text);
	if (ercnet_config_set(config, id, value, &error))
		return ercnet_complain(problem, "%s", error.text);
	return 0;
}

int ercnet_parse_label(struct ercnet_config *config, const char *text,
		       struct ercnet_problem *problem)
{
	char label[ERCNET_LABEL_SIZE] = "";
	size_t len = strlen(text);

	if (len >= sizeof(label))
		return ercnet_complain(
			problem,
			"the name \"%.80s\" takes %zu bytes in UTF-8; shorten it to %zu",
			text, len, sizeof(label) - 1);
	memcpy(label, text, len);
	ercnet_text_clean(label, sizeof(label));
	if (strcmp(label, text) != 0)
		return ercnet_complain(problem,
				       "the name \"%s\" is not printable UTF-8",
				       label);
	if (len && strspn(text, DIGITS) == len)
		return ercnet_complain(
			problem,
			"the name \"%s\" would pass for a node's number; add a letter",
			text);
	memcpy(config->label, label, sizeof(label));
	return 0;
}

int ercnet_parse_real(const char *text, double *value,
		      struct ercnet_problem *problem)
{
	char copy[REAL_LEN_MAX + 1] = "", *end = copy;
	size_t len = strlen(text);

	if (refuse_grouping(text, ",", problem))
		return -EINVAL;
	if (len <= REAL_LEN_MAX && strspn(text, DIGITS "+-.,eE") == len) {
		locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);

		if (!plain)
			return ercnet_out_of_memory(problem);
		for (size_t i = 0; i < len; i++)
			copy[i] = (char)(text[i] == ',' ? '.' : text[i]);
		*value = strtod_l(copy, &end, plain);
		freelocale(plain);
	}
	if (end == copy || *end || !isfinite(*value))
		return ercnet_complain(
			problem, "\"%.80s\" is not a number such as 12 or 0.25",
			text);
	return 0;
}
