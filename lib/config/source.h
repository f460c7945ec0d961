/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The one place where a file, as an editor or spreadsheet saved it, is decoded. */
#ifndef ERCNET_CONFIG_SOURCE_H
#define ERCNET_CONFIG_SOURCE_H

#include "problem.h"

/*
 * Turns UTF-8, UTF-16 or UTF-32 into a string, which the caller frees. It is
 * valid UTF-8 with plain spaces, and has no control character but tab and "\n".
 */
int ercnet_source_decode(const char *path, const void *bytes, size_t size,
			 char **text, struct ercnet_problem *problem);
/* The same for up to @limit_mb MB from a file or pipe. */
int ercnet_source_read(const char *path, unsigned int limit_mb, char **text,
		       struct ercnet_problem *problem);

#define ERCNET_NO_CHARACTER 0xffffffff

/* The first character of UTF-8 and its length, or ERCNET_NO_CHARACTER. */
u32 ercnet_next_character(const char *text, size_t *len);

/* Cuts the blanks off both ends, in place. */
char *ercnet_trim(char *text);

/* Unlike <ctype.h>, these do not depend on the application's locale. */
static inline char ercnet_lower(char c)
{
	return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline int ercnet_compare_names(const char *a, const char *b)
{
	for (; *a && ercnet_lower(*a) == ercnet_lower(*b); a++)
		b++;
	return (u8)ercnet_lower(*a) - (u8)ercnet_lower(*b);
}

static inline bool ercnet_is_blank(char c)
{
	return c == ' ' || c == '\t' || c == '\n';
}

static inline bool ercnet_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline const char *ercnet_skip_blanks(const char *text)
{
	while (ercnet_is_blank(*text))
		text++;
	return text;
}

#endif
