/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Errors, JSON and tables. Text from users and peers passes through here. */
#ifndef ERCNETCTL_OUTPUT_H
#define ERCNETCTL_OUTPUT_H

#include <jansson.h>

#include "command.h"
#include "proto/text.h"
#include "sim/range.h"

/* From now on a closed pipe is a failed write, and lack of memory an exit. */
void ctl_output_init(void);
/* Flushes stdout, and keeps the cause of a failure for ctl_output_finish(). */
void ctl_flush(void);
/* CTL_FAILED if any output was lost. */
int ctl_output_finish(void);
/* With @json, errors also appear on stdout as {"error": ...}. */
void ctl_output_json_errors(bool json);
/* Zeroed memory; never NULL. */
void *ctl_alloc(size_t size);

/* Text of any length in which nothing can act on a terminal. Free it. */
__printf(1, 0) char *ctl_format(const char *format, va_list args);

enum ctl_level {
	CTL_LEVEL_OUTPUT, /* to stdout; the others go to stderr */
	CTL_LEVEL_WARNING,
	CTL_LEVEL_ERROR,
};

/* One line of such text. Give no newline. ctl_error() returns CTL_FAILED. */
__printf(2, 3) void ctl_line(enum ctl_level level, const char *format, ...);
#define ctl_say(...) ctl_line(CTL_LEVEL_OUTPUT, __VA_ARGS__)
#define ctl_warn(...) ctl_line(CTL_LEVEL_WARNING, __VA_ARGS__)
#define ctl_error(...) (ctl_line(CTL_LEVEL_ERROR, __VA_ARGS__), ctl_failed())

/* A JSON string from any bytes: what is not UTF-8 becomes '?'. */
json_t *ctl_json_text(const char *text);
json_t *ctl_json_u64(u64 value);
/* Nanoseconds as a number of microseconds; null for ERCNET_NEVER. */
json_t *ctl_json_us(u64 ns);
/* The same for "min", "mean" and "max"; null if @range is empty. */
json_t *ctl_json_range(const struct ercnet_range *range);
/* The node numbers in @mask. */
json_t *ctl_json_nodes(u64 mask);
/* Adds @value, which it takes over, to @object. */
void ctl_json_set(json_t *object, const char *key, json_t *value);
/* @size bytes as a string of hex digits. */
json_t *ctl_json_hex(const void *bytes, size_t size);
/* Prints @value on one line, flushes and frees it. */
void ctl_json_print(json_t *value);
/* The same with @digits in each number. All 17 can give 0.10000000000000001. */
void ctl_json_print_digits(json_t *value, unsigned int digits);

static inline double ctl_seconds(u64 ns)
{
	return (double)ns / ERCNET_SECOND;
}

/* Two digits for each byte, and a NUL. */
void ctl_hex(char *text, const void *bytes, size_t size);

/* Short texts, returned by value: printf("%s", ctl_duration(ns).text). */
struct ctl_text {
	char text[ERCNET_TEXT_SIZE];
};

__printf(1, 2) struct ctl_text ctl_text(const char *format, ...);

/* "352 us", "2.05 ms", "3 h 12 min"; "never" for ERCNET_NEVER. */
struct ctl_text ctl_duration(u64 ns);
/* "0x2000-0x3fff", or "-" for no bytes. */
struct ctl_text ctl_span_text(u64 offset, u64 size);
/* A value of the setting @id, as a file would give it. */
struct ctl_text ctl_value_text(unsigned int id, u64 value);
/* "1-4,7", or "none". */
#define ctl_node_list(mask) ctl_value_text(ERCNET_S_EXPECTED, mask)
/* "1Gbit/s". */
#define ctl_speed_text(speed) ctl_value_text(ERCNET_S_LINK_SPEED, speed)

/* The terminal columns that clean UTF-8 takes. */
int ctl_width(const char *text);
/* How many bytes of @text fit in @columns. */
size_t ctl_fit(const char *text, int columns);

/*
 * Columns that line up. @headings are separated by tabs, and one that starts
 * with '>' is set flush right. Cells fill the rows from the left.
 */
struct ctl_table *ctl_table_new(const char *headings);
__printf(2, 3) void ctl_table_cell(struct ctl_table *table, const char *format,
				   ...);
/* Prints the table and frees it. */
void ctl_table_print(struct ctl_table *table);

#endif
