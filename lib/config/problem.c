// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "input.h"

/* Longer words get no suggestion. */
#define GUESS_LEN_MAX 128

int ercnet_complain(struct ercnet_problem *problem, const char *format, ...)
{
	struct ercnet_problem fresh;
	va_list args;

	va_start(args, format);
	vsnprintf(fresh.text, sizeof(fresh.text), format, args);
	va_end(args);
	ercnet_text_clean(fresh.text, sizeof(fresh.text));
	*problem = fresh;
	return -EINVAL;
}

int ercnet_out_of_memory(struct ercnet_problem *problem)
{
	ercnet_complain(problem, "out of memory");
	return -ENOMEM;
}

int ercnet_problem_locate(struct ercnet_problem *problem, const char *path,
			  unsigned int line)
{
	/* Of a very long path the end says most, and the cause must fit. */
	size_t skip = ercnet_excess(strlen(path), ERCNET_PROBLEM_SIZE / 2);
	const char *dots = skip ? "..." : "";

	if (!line)
		return ercnet_complain(problem, "%s%s: %s", dots, path + skip,
				       problem->text);
	return ercnet_complain(problem, "%s%s:%u: %s", dots, path + skip, line,
			       problem->text);
}

/* Letters added, dropped, changed or swapped with their neighbour. */
static unsigned int edit_distance(const char *a, size_t a_len, const char *b,
				  size_t b_len)
{
	u8 rows[3][GUESS_LEN_MAX + 1] = {};

	for (size_t j = 0; j <= b_len; j++)
		rows[0][j] = (u8)j;
	for (size_t i = 1; i <= a_len; i++) {
		const u8 *before = rows[(i + 1) % 3];
		const u8 *last = rows[(i + 2) % 3];
		char x = ercnet_lower(a[i - 1]);
		u8 *row = rows[i % 3];

		row[0] = (u8)i;
		for (size_t j = 1; j <= b_len; j++) {
			char y = ercnet_lower(b[j - 1]);
			u64 best = ercnet_min(last[j], row[j - 1]) + 1;

			best = ercnet_min(best, last[j - 1] + (x != y));
			if (i > 1 && j > 1 && x == ercnet_lower(b[j - 2]) &&
			    y == ercnet_lower(a[i - 2]))
				best = ercnet_min(best, before[j - 2] + 1);
			row[j] = (u8)best;
		}
	}
	return rows[a_len % 3][b_len];
}

void ercnet_guess_offer(struct ercnet_guess *guess, const char *word)
{
	size_t typed_len = strlen(guess->typed), len = strlen(word);
	unsigned int limit = ercnet_min(1 + len / 4, 4);
	unsigned int distance;

	if (typed_len > GUESS_LEN_MAX || len > GUESS_LEN_MAX)
		return;
	distance = edit_distance(guess->typed, typed_len, word, len);
	/* "cycle_time" means "cycle", and "redun" "redundancy". */
	if (distance > limit && ercnet_min(typed_len, len) >= 4 &&
	    !strncasecmp(guess->typed, word, ercnet_min(typed_len, len)))
		distance += GUESS_LEN_MAX;
	else if (distance > limit || distance >= len)
		return;
	if (!guess->best || distance < guess->distance) {
		guess->best = word;
		guess->distance = distance;
	}
}

int ercnet_problem_advise(struct ercnet_problem *problem,
			  const struct ercnet_guess *guess, const char *advice)
{
	if (guess->best)
		return ercnet_complain(problem, "%s; did you mean \"%s\"?",
				       problem->text, guess->best);
	return ercnet_complain(problem, "%s; %s", problem->text, advice);
}
