/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The library's side of the control requests. */
#ifndef ERCNET_LIB_LINK_H
#define ERCNET_LIB_LINK_H

#include <linux/genetlink.h>

#include "proto/attr.h"
#include "instance.h"

/*
 * Both drivers speak generic netlink. We do without libnl, so that a static
 * library on top of this one needs nothing but libc.
 */
#define ERC_HEAD_LEN (NLMSG_HDRLEN + GENL_HDRLEN)

static inline bool erc_message_whole(const struct nlmsghdr *message,
				     ssize_t len)
{
	return len >= NLMSG_HDRLEN && message->nlmsg_len >= NLMSG_HDRLEN &&
	       message->nlmsg_len <= (size_t)len;
}

/* family.c: the module's generic netlink family, and its notifications. */

/* Returns a socket, which with @listen hears the module's log and unloading. */
int erc_family_open(u16 *family, bool listen);
/*
 * Empties such a socket through @buffer. Returns ERCNET_WAKE_LOG if @name has
 * logged, else 0; or -1, with no error set, if the socket may have gone deaf.
 */
int erc_family_drain(int fd, const char *name, void *buffer, size_t size);

/* link.c: a connection to a driver, over any of the three transports. */
#define ERC_ANSWER_TIMEOUT_NS (5 * ERCNET_SECOND)

enum erc_transport {
	ERC_CLOSED,
	ERC_SOCKET, /* the daemon */
	ERC_DEVICE, /* the module, by ERCNET_IOC_CALL */
	ERC_NETLINK, /* the module, for those who cannot open its device */
};

/* Used by one thread at a time. */
struct erc_link {
	const struct erc_instance *instance;
	enum erc_transport transport;
	int fd;
	int wake_fd; /* the daemon's or netlink's; the device is its own */
	u16 family;
	u32 seq;
	u32 wake; /* subscribed to */
	struct ercnet_blackboard_range range; /* to watch, if it has a size */
	const void *attrs; /* of the last reply */
	u32 attrs_len;

	/* The handle's pool. */
	struct erc_link *next;
	bool taken;

	struct {
		struct nlmsghdr header;
		struct genlmsghdr head;
		u8 attrs[ERCNET_CONTROL_MAX];
	} request;
	u64 buffer[(ERCNET_CONTROL_MAX + 4096) / sizeof(u64)];
};

/*
 * An attribute of a request, or with @repeat several that lie side by side.
 * Those of type ERCNET_A_SETTINGS are struct ercnet_setting_value.
 */
struct erc_attr {
	u16 type;
	const void *data;
	size_t size;
	size_t repeat;
};

/* A list ends with an attribute of type 0. */
#define ERC_ATTRS(...) ((const struct erc_attr[]){ __VA_ARGS__, { 0 } })
#define ERC_ATTR(type, object) { type, &(object), sizeof(object), 1 }

struct erc_link *erc_link_new(const struct erc_instance *instance);
void erc_link_free(struct erc_link *link);

/* Connects, unless it is connected to a driver that is still there. */
int erc_link_connect(struct erc_link *link);
int erc_link_connect_netlink(struct erc_link *link);
/* Fails with ETIMEDOUT, saying that the driver does not answer. */
int erc_link_silent(const struct erc_link *link);
/* Safe in the child of a fork(). */
void erc_link_disconnect(struct erc_link *link);

/* @attrs may be NULL. A link whose driver has gone is disconnected. */
int erc_link_call(struct erc_link *link, unsigned int cmd,
		  const struct erc_attr *attrs);
/* The last reply's first attribute of @type, or NULL. */
const void *erc_reply_find(const struct erc_link *link, unsigned int type,
			   size_t *size);
/* Narrows the last reply to what is nested in its attribute of @type. */
void erc_reply_enter(struct erc_link *link, unsigned int type);
/*
 * Copies up to @room attributes of @type, each cut or zero-padded to @size.
 * Returns how many.
 */
int erc_reply_list(const struct erc_link *link, unsigned int type, void *out,
		   size_t size, size_t room);
/* The same for one that must be there. Returns 0. */
int erc_reply_get(const struct erc_link *link, unsigned int type, void *out,
		  size_t size);

int erc_link_subscribe(struct erc_link *link, u32 wake, u64 nodes);
int erc_link_wake_fd(const struct erc_link *link);
/* The ERCNET_WAKE_* since the last call. Does not wait. */
int erc_link_wakeups(struct erc_link *link);

#endif
