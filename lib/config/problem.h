/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What to tell the user about bad input: where, what, and what to do. */
#ifndef ERCNET_CONFIG_PROBLEM_H
#define ERCNET_CONFIG_PROBLEM_H

#include "proto/base.h"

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

#endif
