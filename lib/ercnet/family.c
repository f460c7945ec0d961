// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "link.h"

int erc_family_open(u16 *family, bool listen)
{
	struct nl_sock *sock = nl_socket_alloc();
	int on = 1, fd = -1, id;

	if (!sock)
		return erc_fail(ENOMEM, "out of memory");
	id = genl_connect(sock);
	if (id >= 0)
		id = genl_ctrl_resolve(sock, ERCNET_GENL_NAME);
	*family = (u16)id;
	if (id >= 0 && listen) {
		id = genl_ctrl_resolve_grp(sock, ERCNET_GENL_NAME,
					   ERCNET_GENL_MCGRP_LOG);
		if (id >= 0)
			id = nl_socket_add_memberships(sock, id, GENL_ID_CTRL,
						       0);
	}

	if (id == -NLE_OBJ_NOTFOUND || id == -NLE_PROTO_MISMATCH ||
	    id == -NLE_AF_NOSUPPORT) {
		erc_module_missing();
	} else if (id == -NLE_FAILURE) {
		/* libnl has no code of its own for it, as for EMFILE. */
		erc_fail_errno("use", "generic netlink");
	} else if (id < 0) {
		erc_set_error(EIO, "cannot use generic netlink: %s",
			      nl_geterror(id));
	} else {
		/* From here on it is read like the daemon's socket. */
		nl_socket_set_nonblocking(sock);
		fd = nl_socket_get_fd(sock);
		setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
		setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
		fd = erc_lift(fcntl(fd, F_DUPFD_CLOEXEC, 0));
		if (fd < 0)
			erc_fail_errno("keep", "a netlink socket");
	}
	nl_socket_free(sock);
	return fd;
}

static bool names(struct nlmsghdr *note, int type, const char *name)
{
	struct nlattr *attr = nlmsg_find_attr(note, GENL_HDRLEN, type);

	return attr && !nla_strcmp(attr, name);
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
		if (!nlmsg_ok(note, (int)len))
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
