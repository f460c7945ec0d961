/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Generic netlink requests and replies, one to a datagram. The core reads and
 * writes the attributes, so only the headers are left to us. libnl would not
 * shorten that, and would allocate for each request in the ring's thread.
 */
#ifndef ERCNETD_MESSAGE_H
#define ERCNETD_MESSAGE_H

#include <linux/genetlink.h>

#include "core/core.h"

/* The one request that is being served. */
struct message {
	struct nlmsghdr header;
	struct ercnet_request request;
};

/*
 * Takes a datagram without waiting. Returns 0, -EAGAIN if there is none,
 * -ECONNRESET at the end, or another errno with request.error set.
 */
int message_receive(struct message *message, int fd);
/*
 * Sends the reply, or for a negative @result the refusal. @passed is a
 * descriptor that goes along, or -1. False if the peer does not take it.
 */
bool message_answer(struct message *message, int fd, int result, int passed);

#endif
