// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/socket.h>

#include "link.h"

#define NAME_SPAN NLA_ALIGN(sizeof(ERCNET_GENL_NAME))

static bool find(struct ercnet_attr_view *attr, const struct nlmsghdr *message,
		 u32 type)
{
	return message->nlmsg_len >= ERC_HEAD_LEN &&
	       ercnet_attr_find(attr, (const u8 *)message + ERC_HEAD_LEN,
				message->nlmsg_len - ERC_HEAD_LEN, type);
}

static bool says(const struct ercnet_attr_view *attr, const char *name)
{
	return attr->len == strlen(name) + 1 &&
	       !memcmp(attr->data, name, attr->len);
}

/* Asks netlink's controller, which answers within the call. */
static int describe(int fd, struct nlmsghdr *reply, size_t room)
{
	const struct {
		struct nlmsghdr header;
		struct genlmsghdr head;
		struct nlattr attr;
		char name[NAME_SPAN];
	} request = {
		{ sizeof(request), GENL_ID_CTRL, NLM_F_REQUEST, 0, 0 },
		{ .cmd = CTRL_CMD_GETFAMILY, .version = 1 },
		{ NLA_HDRLEN + sizeof(ERCNET_GENL_NAME),
		  CTRL_ATTR_FAMILY_NAME },
		ERCNET_GENL_NAME,
	};
	ssize_t len;

	if (send(fd, &request, sizeof(request), 0) < 0)
		return -1;
	len = recv(fd, reply, room, 0);
	if (len < 0)
		return -1;
	errno = EPROTO;
	if (!erc_message_whole(reply, len))
		return -1;
	if (reply->nlmsg_type == NLMSG_ERROR)
		errno = -((struct nlmsgerr *)NLMSG_DATA(reply))->error;
	return reply->nlmsg_type == GENL_ID_CTRL ? 0 : -1;
}

static int join(int fd, u32 group)
{
	return setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group,
			  sizeof(group));
}

static int join_log(int fd, const struct nlmsghdr *description)
{
	struct ercnet_attr_view groups, group, attr;
	u32 pos = 0, id;

	errno = EPROTO;
	if (!find(&groups, description, CTRL_ATTR_MCAST_GROUPS))
		return -1;
	while (ercnet_attr_next(&group, groups.data, groups.len, &pos))
		if (ercnet_attr_find(&attr, group.data, group.len,
				     CTRL_ATTR_MCAST_GRP_NAME) &&
		    says(&attr, ERCNET_GENL_MCGRP_LOG) &&
		    ercnet_attr_find(&attr, group.data, group.len,
				     CTRL_ATTR_MCAST_GRP_ID) &&
		    ercnet_attr_copy(&attr, &id, sizeof(id)))
			return join(fd, id) ?: join(fd, GENL_ID_CTRL);
	return -1;
}

static int resolve(int fd, u16 *family, bool listen)
{
	struct nlmsghdr reply[4096 / sizeof(struct nlmsghdr)];
	struct ercnet_attr_view attr;

	if (describe(fd, reply, sizeof(reply)))
		return -1;
	errno = EPROTO;
	if (!find(&attr, reply, CTRL_ATTR_FAMILY_ID) ||
	    !ercnet_attr_copy(&attr, family, sizeof(*family)))
		return -1;
	return listen ? join_log(fd, reply) : 0;
}

int erc_family_open(u16 *family, bool listen)
{
	int fd = erc_lift(socket(AF_NETLINK,
				 SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK,
				 NETLINK_GENERIC));
	int on = 1;

	if (fd >= 0 && !resolve(fd, family, listen)) {
		/* From here on it is read like the daemon's socket. */
		setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
		setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
		return fd;
	}
	erc_close(&fd);
	if (errno == ENOENT || errno == EPROTONOSUPPORT ||
	    errno == EAFNOSUPPORT)
		return erc_module_missing();
	return erc_fail_errno("use", "generic netlink");
}

static bool names(const struct nlmsghdr *note, u32 type, const char *name)
{
	struct ercnet_attr_view attr;

	return find(&attr, note, type) && says(&attr, name);
}

/*
 * Unloading the module empties its groups, and only netlink's controller says
 * so. ENOBUFS may have lost that message, so it counts as an unloading too.
 */
int erc_family_drain(int fd, const char *name, void *buffer, size_t size)
{
	struct nlmsghdr *note = buffer;
	int wake = 0;

	for (;;) {
		ssize_t len = recv(fd, note, size, 0);

		if (len < 0)
			return errno == EAGAIN ? wake : -1;
		if (!erc_message_whole(note, len))
			continue;
		if (note->nlmsg_type == GENL_ID_CTRL) {
			if (names(note, CTRL_ATTR_FAMILY_NAME,
				  ERCNET_GENL_NAME))
				return -1;
		} else if (names(note, ERCNET_A_NAME, name)) {
			wake = ERCNET_WAKE_LOG;
		}
	}
}
