/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Holds the figures in the manual to what the code gives. A test quotes the
 * page, with # in place of each figure, and passes its own results:
 *
 *	EXPECT_FIGURES("docs/red.md", "| ring to ring | # to # ns", least, most);
 *
 * It fails if a result is more than a fifth above or below its figure, or if the
 * page does not have the quotation exactly once. figures.py is the same.
 */
#ifndef SELFTESTS_FIGURES_H
#define SELFTESTS_FIGURES_H

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define FIGURES_MAX 8

/* Reads a number such as 5,064 or 0.55, and returns what follows it. */
static inline const char *figure_read(const char *text, double *figure)
{
	char digits[32];
	size_t len = 0;

	for (; len < sizeof(digits) - 1; text++) {
		bool mark = (*text == ',' || *text == '.') && isdigit(text[1]);

		if (!isdigit(*text) && !mark)
			break;
		if (*text != ',')
			digits[len++] = *text;
	}
	digits[len] = 0;
	*figure = strtod(digits, NULL);
	return text;
}

/* How many figures @quote has, if @text starts with it; else 0. */
static inline size_t figures_at(const char *text, const char *quote,
				double *figures)
{
	size_t count = 0;

	for (; *quote; quote++) {
		if (*quote == '#' && isdigit(*text) && count < FIGURES_MAX)
			text = figure_read(text, &figures[count++]);
		else if (*quote == *text || (*quote == ' ' && *text == '\n'))
			text++;
		else
			return 0;
	}
	return count;
}

static inline bool figures_hold(const char *page, const char *quote,
				const double *results, size_t count)
{
	static char text[1 << 16];
	FILE *file = fopen(page, "r");
	double figures[FIGURES_MAX];
	unsigned int found = 0;
	bool near = true;

	if (!file) {
		perror(page);
		return false;
	}
	text[fread(text, 1, sizeof(text) - 1, file)] = 0;
	fclose(file);

	/* A quotation cannot start in the middle of a number. */
	for (const char *at = text; *at;
	     at = isdigit(*at) ? figure_read(at, figures) : at + 1) {
		if (figures_at(at, quote, figures) != count)
			continue;
		found++;
		for (size_t i = 0; i < count; i++) {
			fprintf(stderr, "# %s, \"%s\": says %g, is %.4g\n",
				page, quote, figures[i], results[i]);
			near &= fabs(results[i] - figures[i]) <= figures[i] / 5;
		}
	}
	if (found != 1)
		fprintf(stderr, "# %s has \"%s\" %u times, not once\n", page,
			quote, found);
	return near && found == 1;
}

#define FIGURES_HOLD(page, quote, ...)                             \
	figures_hold(page, quote, (const double[]){ __VA_ARGS__ }, \
		     sizeof((double[]){ __VA_ARGS__ }) / sizeof(double))
#define EXPECT_FIGURES(...) EXPECT_TRUE(FIGURES_HOLD(__VA_ARGS__))

#endif
