/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The main thread's one place of waiting. */
#ifndef ERCNETD_EVENT_H
#define ERCNETD_EVENT_H

#include <sys/epoll.h>

#include "os/os.h"

/* Lies in the structure that it serves; event_owner() finds that. */
struct event {
	void (*ready)(struct event *event);
};

#define event_owner(event, type, member) \
	((type *)(void *)((char *)(event)-offsetof(type, member)))

int event_init(void);
/* Watches @fd, or changes what for. With no @event it only ends the wait. */
int event_watch(int fd, u32 epoll_events, struct event *event);
/* Closes a watched descriptor, and sets it to -1. */
void event_close(int *fd);
/* Sleeps until @deadline_ns at most, and handles one batch of events. */
void event_wait(u64 deadline_ns);

#endif
