// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * rtnetlink, not the ioctls of netdevice(7): those go by name, which may change
 * between two of them, and run modprobe for each name that is missing.
 *
 * The two requests are made by hand because of the target of 4 MB of resident
 * memory. Loading libnl-route, which has them, takes about 600 kB. libnl alone
 * takes 120 kB, and would leave us to build and parse them much as here.
 */
#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "daemon.h"

struct iface_request {
	struct nlmsghdr header;
	struct ifinfomsg link;
	struct rtattr attr;
	char name[IFNAMSIZ];
};

/* A longer reply is cut short, well behind the attributes that we read. */
struct iface_reply {
	struct nlmsghdr header;
	union {
		struct nlmsgerr error;
		struct ifinfomsg link;
		char room[4096];
	};
};

static int route_fd;

int iface_init(void)
{
	route_fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
	return route_fd < 0 ? -errno : 0;
}

/* Returns the length of the reply, which the kernel queues during send(). */
static int iface_ask(struct iface_request *request, struct iface_reply *reply)
{
	ssize_t len;

	request->header.nlmsg_flags |= NLM_F_REQUEST;
	request->header.nlmsg_len = NLMSG_LENGTH(sizeof(request->link)) +
				    request->attr.rta_len;
	if (send(route_fd, request, request->header.nlmsg_len, 0) < 0)
		return -errno;
	len = recv(route_fd, reply, sizeof(*reply), MSG_DONTWAIT);
	if (len < 0)
		return -errno;
	return reply->header.nlmsg_type == NLMSG_ERROR ? reply->error.error :
							 (int)len;
}

static void iface_take(struct iface *iface, const struct rtattr *attr)
{
	size_t len = RTA_PAYLOAD(attr);

	if (attr->rta_type == IFLA_IFNAME && len <= sizeof(iface->name))
		memcpy(iface->name, RTA_DATA(attr), len);
	else if (attr->rta_type == IFLA_ADDRESS && len == ETH_ALEN)
		memcpy(iface->address, RTA_DATA(attr), len);
	else if (attr->rta_type == IFLA_MTU && len == sizeof(iface->mtu))
		memcpy(&iface->mtu, RTA_DATA(attr), len);
	else if (attr->rta_type == IFLA_MASTER)
		iface->has_master = true;
}

int iface_get(struct iface *iface, int index, const char *name)
{
	struct iface_request request = { .header.nlmsg_type = RTM_GETLINK };
	struct iface_reply reply = {};
	int len;

	if (name) {
		request.attr.rta_type = IFLA_IFNAME;
		request.attr.rta_len = RTA_LENGTH(IFNAMSIZ);
		snprintf(request.name, IFNAMSIZ, "%s", name);
	} else {
		request.link.ifi_index = index;
	}
	len = iface_ask(&request, &reply);
	if (len < 0)
		return len;
	*iface = (struct iface){
		.index = reply.link.ifi_index,
		.ethernet = reply.link.ifi_type == ARPHRD_ETHER,
		.up = reply.link.ifi_flags & IFF_UP,
		.carrier = reply.link.ifi_flags & IFF_RUNNING,
	};
	len -= (int)NLMSG_SPACE(sizeof(reply.link));
	for (struct rtattr *attr = IFLA_RTA(reply.room); RTA_OK(attr, len);
	     attr = RTA_NEXT(attr, len))
		iface_take(iface, attr);
	return 0;
}

bool iface_set_up(const struct iface *iface)
{
	struct iface_request request = {
		.header = { .nlmsg_type = RTM_SETLINK,
			    .nlmsg_flags = NLM_F_ACK },
		.link = { .ifi_index = iface->index,
			  .ifi_flags = IFF_UP,
			  .ifi_change = IFF_UP },
	};
	struct iface_reply reply = {};

	return !iface_ask(&request, &reply);
}

static bool iface_ethtool(const struct iface *iface, void *command)
{
	struct ifreq request = { .ifr_data = command };

	memcpy(request.ifr_name, iface->name, IFNAMSIZ);
	return !ioctl(route_fd, SIOCETHTOOL, &request);
}

u8 iface_tuning(const struct iface *iface)
{
	struct ethtool_coalesce coalesce = { .cmd = ETHTOOL_GCOALESCE };
	struct ethtool_eee eee = { .cmd = ETHTOOL_GEEE };
	u8 flags = 0;

	/*
	 * Without a cable it may be asleep. Asking wakes it under the RTNL
	 * lock, which the igc driver of older kernels then waits for itself.
	 */
	if (!iface->carrier)
		return 0;
	if (iface_ethtool(iface, &coalesce) &&
	    (coalesce.rx_coalesce_usecs || coalesce.use_adaptive_rx_coalesce))
		flags |= ERCNET_PORT_F_COALESCING;
	if (iface_ethtool(iface, &eee) && eee.eee_enabled)
		flags |= ERCNET_PORT_F_EEE;
	return flags;
}
