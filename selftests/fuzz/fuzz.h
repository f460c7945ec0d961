/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What every libFuzzer target shares. */
#ifndef SELFTESTS_FUZZ_FUZZ_H
#define SELFTESTS_FUZZ_FUZZ_H

#include <stdlib.h>

#include "proto/text.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static inline void fuzz_require(bool holds, const char *what, const char *file,
				int line)
{
	if (holds)
		return;
	fprintf(stderr, "%s:%d: required: %s\n", file, line, what);
	abort();
}

/* Unlike assert(), no build flag turns it off. */
#define REQUIRE(condition) \
	fuzz_require(condition, #condition, __FILE__, __LINE__)

/* Whether @text says something, and nothing in it can act on a terminal. */
static inline bool fuzz_is_sentence(const char *text)
{
	char *clean = strdup(text);
	bool same;

	ercnet_text_clean(clean, strlen(text) + 1);
	same = !strcmp(clean, text);
	free(clean);
	return same && *text;
}

#endif
