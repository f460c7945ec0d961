/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Messages on any port, the library's own included. */
#ifndef ERCNET_LIB_MESSAGE_H
#define ERCNET_LIB_MESSAGE_H

#include "handle.h"

struct ercnet_message {
	struct ercnet *ring;
	struct erc_link *link; /* holds the claim; NULL once it is dropped */
	struct ercnet_message_info info;
	size_t start; /* of the data in bytes[]; a request's head comes first */
	char name[ERCNET_REMOTE_NAME_MAX + 1]; /* a request's */
	max_align_t bytes[];
};

enum erc_verdict {
	ERC_KEEP,
	ERC_LEAVE, /* it is for another receiver */
	ERC_DROP, /* it is of no use to any */
};

/* The other end, and how to wait for it. */
struct erc_transfer {
	struct ercnet *ring;
	unsigned int node;
	unsigned int port;
	u64 deadline_ns;
	const struct ercnet_progress *progress;
	bool posted; /* the sender leaves it to the driver, and never waits */
	/* Optional: judges a received message by its first @size bytes. */
	enum erc_verdict (*judge)(const struct erc_transfer *transfer,
				  const void *bytes, size_t size);
	u64 tag; /* for the judge */
};

int erc_message_send(const struct erc_transfer *transfer, const void *data,
		     size_t size);
struct ercnet_message *erc_message_receive(const struct erc_transfer *transfer);
/* Ends the claim with ERCNET_CMD_MSG_FREE or _RETURN. Keeps the last error. */
void erc_message_settle(struct ercnet_message *message, unsigned int cmd);

#endif
