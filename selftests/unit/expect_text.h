/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef SELFTESTS_UNIT_EXPECT_TEXT_H
#define SELFTESTS_UNIT_EXPECT_TEXT_H

#include <string.h>

#include "kselftest_harness.h"

/* On failure this shows both texts. */
#define EXPECT_CONTAINS(text, part) \
	EXPECT_STREQ(part, strstr(text, part) ? (part) : (text))

#endif
