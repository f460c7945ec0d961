/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Reading what people type, in files and on command lines. */
#ifndef ERCNET_CONFIG_INPUT_H
#define ERCNET_CONFIG_INPUT_H

#include <getopt.h>

#include "proto/base.h"
#include "proto/settings.h"
#include "proto/text.h"

/* problem.c: what to tell the user about bad input: where, what, and what to do. */
#define ERCNET_PROBLEM_SIZE 1024

/* One line of printable UTF-8, with no newline. */
struct ercnet_problem {
	char text[ERCNET_PROBLEM_SIZE];
};

/* Fills @problem and returns -EINVAL. An argument may be its old text. */
__printf(2, 3) int ercnet_complain(struct ercnet_problem *problem,
				   const char *format, ...);
/* Says so, and returns -ENOMEM. */
int ercnet_out_of_memory(struct ercnet_problem *problem);
/* Puts "PATH:LINE: " in front, or "PATH: " for line 0. Returns -EINVAL. */
int ercnet_problem_locate(struct ercnet_problem *problem, const char *path,
			  unsigned int line);

/* Finds what a misspelt word meant. Set @typed and zero the rest. */
struct ercnet_guess {
	const char *typed;
	const char *best; /* NULL while nothing offered is near enough */
	unsigned int distance;
};

void ercnet_guess_offer(struct ercnet_guess *guess, const char *word);
/* Appends the guess to @problem as a question, or else @advice. -EINVAL. */
int ercnet_problem_advise(struct ercnet_problem *problem,
			  const struct ercnet_guess *guess, const char *advice);

/* source.c: the one place where a file, as an editor or spreadsheet saved it, is decoded. */

/*
 * Turns UTF-8, UTF-16 or UTF-32 into a string, which the caller frees. It is
 * valid UTF-8 with plain spaces, and has no control character but tab and "\n".
 */
int ercnet_source_decode(const char *path, const void *bytes, size_t size,
			 char **text, struct ercnet_problem *problem);
/* The same for up to @limit_mb MB from a file or pipe. */
int ercnet_source_read(const char *path, unsigned int limit_mb, char **text,
		       struct ercnet_problem *problem);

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

/*
 * value.c: values as people type them. The parsers return 0, or -EINVAL with a sentence
 * that quotes the text and leaves it to the caller to say where it stood.
 */

/*
 * "64", "0x2000", "8 kB" (of 1024 bytes), "2 ms", "0,5ms", "100 Mbit/s",
 * "Parallel" or "1-4, 7", by @unit. Only ERCNET_UNIT_CHOICE reads @choices.
 */
int ercnet_parse_value(enum ercnet_unit unit, const char *const *choices,
		       const char *text, u64 *value,
		       struct ercnet_problem *problem);
/* Parses @text for a setting, checks its range and sets it. */
int ercnet_parse_setting(struct ercnet_config *config, unsigned int id,
			 const char *text, struct ercnet_problem *problem);
/* Checks a node's name and sets it. */
int ercnet_parse_label(struct ercnet_config *config, const char *text,
		       struct ercnet_problem *problem);
/* A finite number, with a decimal point or comma, whatever the locale. */
int ercnet_parse_real(const char *text, double *value,
		      struct ercnet_problem *problem);
/* "3, 1, 5-8": different numbers from 1 to @max (at most 64), in order. */
int ercnet_parse_list(const char *text, unsigned int max, u8 *list,
		      unsigned int *count, struct ercnet_problem *problem);

/* Compares words, ignoring case and taking '-', '_' and ' ' as one. */
bool ercnet_same_word(const char *a, const char *b);

/* flags.c: long options must be whole: a later option would break an abbreviation. */

/* As getopt_long(), which also explains on standard error and returns '?'. */
int ercnet_getopt(int argc, char **argv, const char *letters,
		  const struct option *table);

#endif
