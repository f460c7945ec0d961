// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Linked into a copy of ercnetd in place of two calls of the C library, to
 * stage what a test cannot ask of a shared machine. A file in the working
 * directory switches each deception on.
 */
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdarg.h>
#include <stdbool.h>
#include <sys/ioctl.h>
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

static bool answer_ethtool(void *data)
{
	struct ethtool_coalesce *coalesce = data;
	struct ethtool_eee *eee = data;

	if (coalesce->cmd == ETHTOOL_GCOALESCE && rigged("coalescing"))
		coalesce->rx_coalesce_usecs = 100;
	else if (eee->cmd == ETHTOOL_GEEE && rigged("eee"))
		eee->eee_enabled = 1;
	else
		return false;
	return true;
}

int ioctl(int fd, unsigned long command, ...)
{
	struct ifreq *request;
	va_list args;

	va_start(args, command);
	request = va_arg(args, struct ifreq *);
	va_end(args);
	if (command == SIOCETHTOOL && answer_ethtool(request->ifr_data))
		return 0;
	return (int)syscall(SYS_ioctl, fd, command, request);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
