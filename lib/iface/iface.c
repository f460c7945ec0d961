// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * rtnetlink, not the ioctls of netdevice(7): those go by name, which may change
 * between two of them, and run modprobe for each name that is missing.
 */
#include <linux/rtnetlink.h>
#include <net/if_arp.h>
#include <sys/socket.h>

#include "netlink.h"

static void take_link(void *context, const void *body, u32 len)
{
	const struct ifinfomsg *link = body;
	struct iface *iface = context;
	const void *attrs = link + 1;
	u32 other;

	*iface = (struct iface){
		.index = link->ifi_index,
		.ethernet = link->ifi_type == ARPHRD_ETHER,
		.up = link->ifi_flags & IFF_UP,
		.carrier = link->ifi_flags & IFF_RUNNING,
	};
	len -= sizeof(*link);
	netlink_get_text(attrs, len, IFLA_IFNAME, iface->name, IFNAMSIZ);
	netlink_get(attrs, len, IFLA_ADDRESS, iface->address, ETH_ALEN);
	netlink_get(attrs, len, IFLA_MTU, &iface->mtu, sizeof(u32));
	netlink_get(attrs, len, IFLA_GROUP, &iface->group, sizeof(u32));
	iface->has_master = netlink_get(attrs, len, IFLA_MASTER, &other,
					sizeof(other));
	/* The index of an interface in another namespace means nothing here. */
	if (!netlink_get(attrs, len, IFLA_LINK_NETNSID, &other, sizeof(other)))
		netlink_get(attrs, len, IFLA_LINK, &iface->link, sizeof(int));
}

int iface_get(struct iface *iface, int index, const char *name)
{
	struct ifinfomsg link = { .ifi_index = name ? 0 : index };
	struct netlink_request request;

	if (name && strlen(name) >= IFNAMSIZ)
		return -ENODEV;
	netlink_begin(&request, RTM_GETLINK, 0, &link, sizeof(link));
	if (name)
		netlink_put(&request, IFLA_IFNAME, name, (u32)strlen(name) + 1);
	return netlink_ask(NETLINK_ROUTE, &request, take_link, iface);
}

unsigned int iface_stack(const struct iface *top, struct iface *stack)
{
	unsigned int count;

	stack[0] = *top;
	for (count = 1; count < IFACE_STACK_MAX; count++) {
		const struct iface *upper = &stack[count - 1];

		/* Two that name each other are the ends of a virtual cable. */
		if (!upper->link ||
		    iface_get(&stack[count], upper->link, NULL) ||
		    stack[count].link == upper->index)
			break;
	}
	return count;
}

int iface_set_up(const struct iface *iface)
{
	struct ifinfomsg link = { .ifi_index = iface->index,
				  .ifi_flags = IFF_UP,
				  .ifi_change = IFF_UP };
	struct netlink_request request;

	netlink_begin(&request, RTM_SETLINK, 0, &link, sizeof(link));
	return netlink_ask(NETLINK_ROUTE, &request, NULL, NULL);
}

/* Linux reports a change when the group is set, even to what it was. */
int iface_announce(const struct iface *iface)
{
	struct ifinfomsg link = { .ifi_index = iface->index };
	struct netlink_request request;

	netlink_begin(&request, RTM_SETLINK, 0, &link, sizeof(link));
	netlink_put(&request, IFLA_GROUP, &iface->group, sizeof(iface->group));
	return netlink_ask(NETLINK_ROUTE, &request, NULL, NULL);
}

const char *iface_strerror(int err)
{
	return *netlink_refusal() ? netlink_refusal() : strerror(-err);
}

int iface_listen(void)
{
	return netlink_listen(NETLINK_ROUTE, RTNLGRP_LINK);
}

int iface_next_change(int fd)
{
	struct {
		struct nlmsghdr header;
		struct ifinfomsg link;
	} message = {};

	if (recv(fd, &message, sizeof(message), 0) < 0)
		return -errno;
	return message.link.ifi_index;
}
