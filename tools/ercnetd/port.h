/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One channel's packet sockets: a mapped ring in, batches out. */
#ifndef ERCNETD_PORT_H
#define ERCNETD_PORT_H

#include <linux/if_packet.h>
#include <sys/socket.h>

#include "proto/frame.h"

#define PORT_BATCH 32

struct port {
	int rx_fd;
	int tx_fd; /* its own, so that a stuck NIC holds up no other port */
	u16 ethertype;
	u64 *counters;

	u8 *ring;
	u32 slots;
	u32 head; /* the next slot to read */
	u32 held; /* slots before head that the kernel has not got back */
	bool overflowed;

	struct sockaddr_ll to; /* its index is 0 while there is no interface */
	bool warned_full;
	u32 queued;
	u32 copied;
	struct mmsghdr messages[PORT_BATCH];
	struct iovec vectors[PORT_BATCH];
	u8 copies[PORT_BATCH][ERCNET_FRAME_MAX];
};

struct port_frame {
	u8 *data;
	u32 len;
	bool foreign; /* of a VLAN, or for another host */
	u64 order; /* frames of several ports arrived in this order */
};

/* Makes room for a round of @memory bytes. Nothing arrives until bound. */
int port_open(struct port *port, u16 ethertype, u32 memory);

/* These two may block, and are for the thread that watches the interfaces. */
int port_bind(const struct port *port, int ifindex);
/* The interface that the port receives from, or 0 if it has gone. */
int port_bound(const struct port *port);

/* The oldest frame, which stays valid until port_next() and port_flush(). */
bool port_peek(const struct port *port, struct port_frame *frame);
/* Steps past it, and with @forward queues it for sending. */
void port_next(struct port *port, const struct port_frame *frame, bool forward);
/* Queues a copy. False if there is no interface to send on. */
bool port_send(struct port *port, const u8 *frame, u32 len);
void port_flush(struct port *port);

#endif
