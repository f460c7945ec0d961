// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/timerfd.h>
#include <unistd.h>

#include "host.h"

/* Bounds the work for clients between two looks at the ring. */
#define EVENT_BATCH 16

static int epoll_fd;
static int timer_fd;
static u64 armed_ns;

int event_init(void)
{
	epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
	if (epoll_fd < 0 || timer_fd < 0)
		return -errno;
	/* Edge-triggered, so that an expiry needs no read(). */
	return event_watch(timer_fd, EPOLLIN | EPOLLET, NULL);
}

int event_watch(int fd, u32 epoll_events, struct event *event)
{
	struct epoll_event item = { .events = epoll_events, .data.ptr = event };

	if (!epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &item))
		return 0;
	if (errno == EEXIST && !epoll_ctl(epoll_fd, EPOLL_CTL_MOD, fd, &item))
		return 0;
	return -errno;
}

void event_close(int *fd)
{
	if (*fd < 0)
		return;
	/* A child that is being spawned would keep the watch alive. */
	epoll_ctl(epoll_fd, EPOLL_CTL_DEL, *fd, NULL);
	close(*fd);
	*fd = -1;
}

/*
 * Most deadlines are time-outs that every frame pushes back. The timer may
 * stay early by up to half the wait, which saves a system call for each burst.
 */
static void event_arm(u64 deadline_ns, u64 now_ns)
{
	struct itimerspec when = { .it_value = os_timespec(deadline_ns) };

	if (armed_ns <= deadline_ns &&
	    armed_ns > now_ns + (deadline_ns - now_ns) / 2)
		return;
	timerfd_settime(timer_fd, TFD_TIMER_ABSTIME, &when, NULL);
	armed_ns = deadline_ns;
}

bool event_wait(u64 deadline_ns)
{
	struct epoll_event items[EVENT_BATCH];
	u64 now_ns = os_now_ns();
	bool sleep = deadline_ns > now_ns;
	int count;

	if (sleep)
		event_arm(deadline_ns, now_ns);
	count = epoll_wait(epoll_fd, items, EVENT_BATCH, sleep ? -1 : 0);
	for (int i = 0; i < count; i++) {
		struct event *event = items[i].data.ptr;

		if (event)
			event->ready(event);
	}
	return count > 0;
}
