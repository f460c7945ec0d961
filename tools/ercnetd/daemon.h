/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The daemon's ports and clients. Each file calls only those above it here. */
#ifndef ERCNETD_DAEMON_H
#define ERCNETD_DAEMON_H

#include <linux/genetlink.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <sys/socket.h>

#include "config/options.h"
#include "core/core.h"
#include "iface/iface.h"
#include "proto/base.h"
#include "proto/frame.h"
#include "host.h"

/* port.c: one channel's packet sockets: a mapped ring in, batches out. */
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

/*
 * link.c: keeps the ports on their interfaces as those are renamed, go and come back.
 * A thread does it, since most of this waits for the kernel's RTNL lock.
 */
struct link_report {
	struct ercnet_port_info info;
	struct ercnet_link_mode rx_mode, tx_mode;
	int tx_ifindex; /* 0 while nothing can be sent */
};

/*
 * Binds the open ports of @setup and gives the first one's MAC @address. Each
 * port is reported at once, and again whenever it changes. Logs its errors.
 */
int link_start(const struct ercnet_setup *setup, const struct port *ports,
	       u8 *address);
/* Readable while link_take() has a report. */
int link_fd(void);
bool link_take(struct link_report *report);

/*
 * rival.c: other nodes on this PC. The ring tells nodes apart by their NICs, so it takes
 * a second one on the same NIC for a restart, and the two then fight.
 */

/* Both return 0 or a logged error. */
int rival_check_name(const char *name);
/* @interface is the one that @port is bound to. May take a second. */
int rival_check_port(const struct port *port, const char *interface);

/* tap.c: the optional interface that carries ordinary packets over the ring. */

/* Logs its errors. Until it is called, the others do nothing. */
int tap_start(const char *name, const struct ercnet_config *config);
/* Call now and then: logs it if the interface has been deleted. */
void tap_check(void);
/* Hands the core the packets that it has room for. */
void tap_feed(struct ercnet_core *core);
/* Whether tap_feed() has something to do that no event will announce. */
bool tap_pending(const struct ercnet_core *core);
/* Returns false if the packet was dropped. */
bool tap_deliver(const u8 *packet, u32 len);
void tap_set_carrier(bool on);

/* peer.c: what the process at the other end of a Unix socket may do. */

/* Returns ERCNET_RIGHT_*. */
unsigned int peer_rights(int fd);

/*
 * message.c: generic netlink requests and replies, one to a datagram. The core reads and
 * writes the attributes, so only the headers are left to us. libnl would not
 * shorten that, and would allocate for each request in the ring's thread.
 */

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

/*
 * control.c: the control socket and its clients. None is ever waited for: one that does
 * not take its reply is dropped, and wake-ups that it does not read add up.
 */

/* Both log their errors. */
int control_start(const struct rundir *dir, struct ercnet_core *core);
/* Call now and then: listens anew if the socket has been removed. */
int control_keep(void);
/* Removes the socket. */
void control_stop(void);

void control_wake(const struct ercnet_wake *wake);
/* Hangs up on all, which they take for a restart of the driver. */
void control_drop_clients(void);

/* Whether ERCNET_CMD_DOWN waits; it is answered when the name is free. */
bool control_down_requested(void);
void control_confirm_down(void);

/* node.c: the core with its ports, memory and clients. */

/* These log their errors. @args must stay. */
int node_start(const struct args *args);
/* Serves the ring until a signal, ERCNET_CMD_DOWN or an error. */
int node_run(int signal_fd);
/* Leaves the ring and lets the name go. */
void node_stop(void);

#endif
