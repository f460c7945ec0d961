// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "host.h"

/* Sends in one watchdog period: a lost or late one must not be fatal. */
#define NOTIFY_FEEDS 4

static struct sockaddr_un manager = { .sun_family = AF_UNIX };
static socklen_t manager_len;
static int notify_fd = -1;
static bool told_ready;
static u64 interval_ns;
static u64 due_ns;

void notify_init(void)
{
	const char *path = getenv("NOTIFY_SOCKET");
	const char *period_us = getenv("WATCHDOG_USEC");
	const char *pid = getenv("WATCHDOG_PID");
	size_t len = path ? strlen(path) : 0;

	if (!len || len > sizeof(manager.sun_path))
		return;
	memcpy(manager.sun_path, path, len);
	if (path[0] == '@')
		manager.sun_path[0] = '\0';
	manager_len = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + len);
	notify_fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (period_us && (!pid || strtol(pid, NULL, 10) == getpid()))
		interval_ns = strtoull(period_us, NULL, 10) * ERCNET_US /
			      NOTIFY_FEEDS;
	unsetenv("NOTIFY_SOCKET");
	unsetenv("WATCHDOG_USEC");
	unsetenv("WATCHDOG_PID");
}

/* Returns false if it is worth another try. */
static bool notify_send(const char *message)
{
	return notify_fd < 0 ||
	       sendto(notify_fd, message, strlen(message), MSG_DONTWAIT,
		      (struct sockaddr *)&manager, manager_len) >= 0 ||
	       errno != EAGAIN;
}

void notify_stopping(void)
{
	notify_send("STOPPING=1");
}

u64 notify_alive(u64 now_ns)
{
	/* The manager's queue may be full, and it kills what is never ready. */
	if (!told_ready)
		told_ready = notify_send("READY=1");
	if (!interval_ns)
		return ERCNET_NEVER;
	if (now_ns >= due_ns) {
		notify_send("WATCHDOG=1");
		due_ns = now_ns + interval_ns;
	}
	return due_ns;
}
