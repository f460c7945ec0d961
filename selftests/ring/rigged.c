// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Linked into a copy of ercnetd in place of a call of the C library, to
 * stage what a test cannot ask of a shared machine. A file in the working
 * directory switches the deception on.
 */
#include <stdbool.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static bool rigged(const char *file)
{
	return !access(file, F_OK);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

int clock_gettime(clockid_t clock, struct timespec *now)
{
	int result = (int)syscall(SYS_clock_gettime, clock, now);

	if (clock == CLOCK_REALTIME && rigged("hour-ahead"))
		now->tv_sec += 3600;
	return result;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
