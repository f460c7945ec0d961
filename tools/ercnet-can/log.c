// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "gateway.h"

#include <err.h>
#include <poll.h>
#include <unistd.h>

void log_line(const char *format, ...)
{
	struct pollfd room = { .fd = STDERR_FILENO, .events = POLLOUT };
	static unsigned int dropped;
	va_list args;

	flockfile(stderr);
	if (poll(&room, 1, 0) > 0) {
		if (dropped)
			warnx("%u lines found no room in this log", dropped);
		dropped = 0;
		va_start(args, format);
		vwarnx(format, args);
		va_end(args);
	} else {
		dropped++;
	}
	funlockfile(stderr);
}
