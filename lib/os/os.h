/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Clocks and signals, as the library and the daemons all use them. */
#ifndef ERCNET_OS_OS_H
#define ERCNET_OS_OS_H

#include <signal.h>
#include <sys/signalfd.h>
#include <time.h>

#include "proto/base.h"

static inline u64 os_clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (u64)now.tv_sec * ERCNET_SECOND + (u64)now.tv_nsec;
}

static inline u64 os_now_ns(void)
{
	return os_clock_ns(CLOCK_MONOTONIC);
}

static inline struct timespec os_timespec(u64 ns)
{
	return (struct timespec){ (time_t)(ns / ERCNET_SECOND),
				  (long)(ns % ERCNET_SECOND) };
}

/* A signal may end it early. */
static inline void os_sleep_until(u64 deadline_ns)
{
	struct timespec until = os_timespec(deadline_ns);

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

/* Returns a descriptor that a request to stop makes readable, or -errno. */
static inline int os_open_stop_signals(void)
{
	struct sigaction hangup;
	sigset_t stop;
	int fd;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&stop);
	sigaddset(&stop, SIGINT);
	sigaddset(&stop, SIGTERM);
	/* A blocked signal is delivered even if nohup had it ignored. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&stop, SIGHUP);
	sigprocmask(SIG_BLOCK, &stop, NULL);
	fd = signalfd(-1, &stop, SFD_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

#endif
