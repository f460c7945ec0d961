/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Requests to the kernel, for this folder alone and one thread at a time.
 *
 * They are made by hand because of ercnetd's target of 4 MB of resident memory.
 * Loading libnl-route takes about 600 kB. libnl alone takes 120 kB, and would
 * leave us to build and parse them much as here.
 */
#ifndef ERCNET_IFACE_NETLINK_H
#define ERCNET_IFACE_NETLINK_H

#include <linux/netlink.h>

#include "iface.h"
#include "proto/attr.h"

struct netlink_request {
	struct nlmsghdr header;
	u8 body[128]; /* more than any request here needs */
};

/* @head is the protocol's own header, which the attributes follow. */
void netlink_begin(struct netlink_request *request, u16 type, u16 flags,
		   const void *head, u32 size);
void netlink_put(struct netlink_request *request, u16 type, const void *data,
		 u32 size);

typedef void netlink_take_fn(void *context, const void *body, u32 len);

/* Hands each reply to @take, if there is one. Returns 0 or a negative errno. */
int netlink_ask(int protocol, struct netlink_request *request,
		netlink_take_fn *take, void *context);
/* The kernel's sentence on the last request, or "". */
const char *netlink_refusal(void);
/* Returns a socket that hears a multicast @group, or a negative errno. */
int netlink_listen(int protocol, u32 group);

/* Copies an attribute out, if it is there and has at least @size bytes. */
bool netlink_get(const void *attrs, u32 len, u32 type, void *value, u32 size);
/* The same for a string, which is cut to fit. */
void netlink_get_text(const void *attrs, u32 len, u32 type, char *text,
		      u32 size);

/* ethtool.c */

/* Starts a request on @iface; add attributes with netlink_put(). */
int ethtool_begin(struct netlink_request *request, u8 cmd,
		  const struct iface *iface);
/* @take gets the attributes of the reply. */
int ethtool_get(const struct iface *iface, u8 cmd, netlink_take_fn *take,
		void *context);

#endif
