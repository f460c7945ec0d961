// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Errors, JSON and text that is safe on a terminal. */
#include <fcntl.h>
#include <float.h>
#include <limits.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>
#include <wchar.h>

#include "output.h"

static bool json_errors;
static int output_errno;

static _Noreturn void out_of_memory(void)
{
	fputs("ercnetctl: out of memory\n", stderr);
	exit(CTL_FAILED);
}

void *ctl_alloc(size_t size)
{
	void *memory = calloc(1, size ? size : 1);

	if (!memory)
		out_of_memory();
	return memory;
}

/* The ring's memory must not get the number of a closed stdout, and our text. */
static void fill_closed_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		/* Open it the wrong way round, so that using it still fails. */
		if (fcntl(fd, F_GETFD) < 0 &&
		    open("/dev/null", fd ? O_RDONLY : O_WRONLY) != fd)
			exit(CTL_FAILED);
}

/* Unlike SIG_IGN, a handler is not passed on to the operator's commands. */
static void on_closed_pipe(int number)
{
}

void ctl_output_init(void)
{
	fill_closed_descriptors();
	signal(SIGPIPE, on_closed_pipe);
	/*
	 * Names are UTF-8 whatever the user's locale, which sudo and cron drop.
	 * Numbers keep their decimal point, for CSV and metrics.
	 */
	if (!setlocale(LC_CTYPE, "C.UTF-8"))
		setlocale(LC_CTYPE, "");
	json_set_alloc_funcs(ctl_alloc, free);
}

void ctl_flush(void)
{
	if (fflush(stdout) && !output_errno)
		output_errno = errno;
}

int ctl_output_finish(void)
{
	struct pollfd out = { .fd = STDOUT_FILENO };

	ctl_flush();
	if (!ferror(stdout))
		return CTL_GOOD;
	/* A reader such as head has left on purpose, and wants no message. */
	if (poll(&out, 1, 0) > 0)
		return CTL_FAILED;
	json_errors = false;
	return ctl_error("could not write all of the output%s%s",
			 output_errno ? ": " : "",
			 output_errno ? strerror(output_errno) : "");
}

void ctl_output_json_errors(bool json)
{
	json_errors = json;
}

char *ctl_format(const char *format, va_list args)
{
	char *text;
	int len = vasprintf(&text, format, args);

	if (len < 0)
		out_of_memory();
	ercnet_text_clean(text, (size_t)len + 1);
	return text;
}

void ctl_line(enum ctl_level level, const char *format, ...)
{
	va_list args;
	char *line;

	va_start(args, format);
	line = ctl_format(format, args);
	va_end(args);
	if (level == CTL_LEVEL_OUTPUT) {
		puts(line);
	} else {
		ctl_flush();
		fprintf(stderr, "ercnetctl: %s%s\n",
			level == CTL_LEVEL_WARNING ? "warning: " : "", line);
	}
	if (level == CTL_LEVEL_ERROR && json_errors)
		ctl_json_print(json_pack("{s:s}", "error", line));
	free(line);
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

json_t *ctl_json_range(const struct ercnet_range *range)
{
	if (!range->count)
		return json_null();
	return json_pack("{s:o,s:o,s:o}", "min", ctl_json_us(range->min),
			 "mean", ctl_json_us(ercnet_range_mean(range)), "max",
			 ctl_json_us(range->max));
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

void ctl_json_print_digits(json_t *value, unsigned int digits)
{
	json_dumpf(value, stdout,
		   JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits));
	putchar('\n');
	ctl_flush();
	json_decref(value);
}

void ctl_json_print(json_t *value)
{
	ctl_json_print_digits(value, DBL_DIG);
}

struct ctl_text ctl_text(const char *format, ...)
{
	struct ctl_text out;
	va_list args;

	va_start(args, format);
	vsnprintf(out.text, sizeof(out.text), format, args);
	va_end(args);
	return out;
}

struct ctl_text ctl_duration(u64 ns)
{
	static const char *const units[] = { "us", "ms", "s" };
	double value = (double)ns / ERCNET_US;
	u64 seconds = ns / ERCNET_SECOND;
	unsigned int unit = 0;

	if (ns == ERCNET_NEVER)
		return ctl_text("never");
	if (seconds >= 86400)
		return ctl_text("%llu d %llu h", seconds / 86400,
				seconds / 3600 % 24);
	if (seconds >= 3600)
		return ctl_text("%llu h %llu min", seconds / 3600,
				seconds / 60 % 60);
	if (seconds >= 120)
		return ctl_text("%llu min", seconds / 60);
	for (; value >= 999.5 && unit + 1 < ARRAY_SIZE(units); unit++)
		value /= 1000;
	return ctl_text("%.3g %s", value, units[unit]);
}

struct ctl_text ctl_value_text(unsigned int id, u64 value)
{
	struct ctl_text out;

	ercnet_setting_format(out.text, sizeof(out.text), id, value);
	return out;
}

struct ctl_text ctl_span_text(u64 offset, u64 size)
{
	if (!size)
		return ctl_text("-");
	return ctl_text("0x%05llx-0x%05llx", offset, offset + size - 1);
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
