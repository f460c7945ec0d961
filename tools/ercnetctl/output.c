// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Errors, JSON and text that is safe on a terminal. */
#include <float.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <wchar.h>

#include "core/settings.h"
#include "core/text.h"
#include "output.h"

#define LINE_SIZE 4096

static bool json_errors;

void *ctl_alloc(size_t size)
{
	void *memory = calloc(1, size ? size : 1);

	if (!memory) {
		fputs("ercnetctl: out of memory\n", stderr);
		exit(CTL_FAILED);
	}
	return memory;
}

void ctl_output_init(void)
{
	/*
	 * Names are UTF-8 whatever the user's locale, which sudo and cron drop.
	 * Numbers keep their decimal point, for CSV and metrics.
	 */
	if (!setlocale(LC_CTYPE, "C.UTF-8"))
		setlocale(LC_CTYPE, "");
	json_set_alloc_funcs(ctl_alloc, free);
}

void ctl_output_json_errors(bool json)
{
	json_errors = json;
}

static __printf(2, 0) void format_line(char *line, const char *format,
				       va_list args)
{
	vsnprintf(line, LINE_SIZE, format, args);
	ercnet_text_clean(line, LINE_SIZE);
}

void ctl_report(const char *format, ...)
{
	char line[LINE_SIZE];
	va_list args;

	va_start(args, format);
	format_line(line, format, args);
	va_end(args);
	fflush(stdout);
	fprintf(stderr, "ercnetctl: %s\n", line);
	if (json_errors)
		ctl_json_print(json_pack("{s:s}", "error", line));
}

void ctl_warn(const char *format, ...)
{
	char line[LINE_SIZE];
	va_list args;

	va_start(args, format);
	format_line(line, format, args);
	va_end(args);
	fflush(stdout);
	fprintf(stderr, "ercnetctl: warning: %s\n", line);
}

void ctl_say(const char *format, ...)
{
	char line[LINE_SIZE];
	va_list args;

	va_start(args, format);
	format_line(line, format, args);
	va_end(args);
	puts(line);
}

void ctl_put(const char *text)
{
	char line[LINE_SIZE];

	snprintf(line, sizeof(line), "%s", text);
	ercnet_text_clean(line, sizeof(line));
	fputs(line, stdout);
}

json_t *ctl_json_text(const char *text)
{
	json_t *value = json_string(text);
	size_t size = strlen(text) + 1;
	char *copy;

	if (value)
		return value;
	copy = memcpy(ctl_alloc(size), text, size);
	ercnet_text_clean(copy, size);
	value = json_string(copy);
	free(copy);
	return value;
}

json_t *ctl_json_u64(u64 value)
{
	if (value > LLONG_MAX)
		return json_real((double)value);
	return json_integer((json_int_t)value);
}

json_t *ctl_json_us(u64 ns)
{
	if (ns == ERCNET_NEVER)
		return json_null();
	return json_real((double)ns / ERCNET_US);
}

json_t *ctl_json_nodes(u64 mask)
{
	json_t *list = json_array();
	unsigned int node;

	ercnet_for_each_node(node, mask)
		json_array_append_new(list, json_integer(node));
	return list;
}

void ctl_json_set(json_t *object, const char *key, json_t *value)
{
	json_object_set_new(object, key, value);
}

void ctl_hex(char *text, const void *bytes, size_t size)
{
	static const char digits[] = "0123456789abcdef";

	for (const u8 *byte = bytes; size--; byte++) {
		*text++ = digits[*byte >> 4];
		*text++ = digits[*byte & 15];
	}
	*text = 0;
}

json_t *ctl_json_hex(const void *bytes, size_t size)
{
	char *text = ctl_alloc(2 * size + 1);
	json_t *value;

	ctl_hex(text, bytes, size);
	value = json_string(text);
	free(text);
	return value;
}

static void print_json(json_t *value, unsigned int digits)
{
	json_dumpf(value, stdout,
		   JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits));
	putchar('\n');
	fflush(stdout);
	json_decref(value);
}

void ctl_json_print(json_t *value)
{
	print_json(value, DBL_DIG);
}

void ctl_json_print_exact(json_t *value)
{
	print_json(value, DBL_DECIMAL_DIG);
}

struct ctl_text ctl_duration(u64 ns)
{
	static const char *const units[] = { "us", "ms", "s" };
	double value = (double)ns / ERCNET_US;
	u64 seconds = ns / ERCNET_SECOND;
	unsigned int unit = 0;
	struct ctl_text out;

	for (; value >= 999.5 && unit + 1 < ARRAY_SIZE(units); unit++)
		value /= 1000;
	if (ns == ERCNET_NEVER)
		snprintf(out.text, sizeof(out.text), "never");
	else if (seconds >= 86400)
		snprintf(out.text, sizeof(out.text), "%llu d %llu h",
			 seconds / 86400, seconds / 3600 % 24);
	else if (seconds >= 3600)
		snprintf(out.text, sizeof(out.text), "%llu h %llu min",
			 seconds / 3600, seconds / 60 % 60);
	else if (seconds >= 120)
		snprintf(out.text, sizeof(out.text), "%llu min", seconds / 60);
	else
		snprintf(out.text, sizeof(out.text), "%.3g %s", value,
			 units[unit]);
	return out;
}

struct ctl_text ctl_node_list(u64 mask)
{
	struct ctl_text out;

	ercnet_setting_format(out.text, sizeof(out.text), ERCNET_S_EXPECTED,
			      mask);
	return out;
}

/* Measures the first character of @text, and returns its length in bytes. */
static size_t measure(const char *text, int *columns)
{
	mbstate_t state = { 0 };
	wchar_t wide;
	size_t len = mbrtowc(&wide, text, strnlen(text, MB_LEN_MAX), &state);

	*columns = 1;
	if (!len || len > MB_LEN_MAX)
		return 1;
	if (wcwidth(wide) >= 0)
		*columns = wcwidth(wide);
	return len;
}

int ctl_width(const char *text)
{
	int total = 0, columns;

	while (*text) {
		text += measure(text, &columns);
		total += columns;
	}
	return total;
}

size_t ctl_fit(const char *text, int columns)
{
	size_t used = 0, len;
	int width;

	for (; text[used]; used += len) {
		len = measure(text + used, &width);
		columns -= width;
		if (columns < 0)
			break;
	}
	return used;
}
