/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A SocketCAN interface that may go bus-off, go down or vanish at any time. */
#ifndef ERCNET_CAN_LINK_H
#define ERCNET_CAN_LINK_H

#include <linux/can.h>
#include <pthread.h>

#include "proto/base.h"

/* Any thread may send. One does all the rest. */
struct link {
	const char *name;
	pthread_mutex_t lock; /* over changes to fd, session and the jam */
	int fd; /* -1 while the bus cannot be used */
	u32 session; /* changes whenever fd does */
	u32 overruns; /* frames that the socket had no room for */
	u64 full_ns; /* since when the queue has taken nothing, or 0 */
	bool jammed;
	const char *trouble; /* as last logged */
};

/* Returns 0, or a negative errno if this system cannot do CAN at all. */
int link_init(struct link *link, const char *name);
/* Notices a lost bus, and brings it back. Call it a few times a second. */
void link_tend(struct link *link);
/* Takes one waiting data frame with an 11-bit identifier, if there is one. */
bool link_receive(struct link *link, struct can_frame *frame);
/*
 * Returns 0, -EAGAIN if the interface's queue is full, or -ENETDOWN, also when
 * it has stayed full for a second.
 */
int link_send(struct link *link, u32 id, const void *data, u32 len);

#endif
