// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/ethtool_netlink.h>
#include <linux/genetlink.h>
#include <sys/socket.h>

#include "netlink.h"

/* Every message that we use has its header under this number. */
#define A_HEADER ETHTOOL_A_LINKMODES_HEADER

struct u32_attr {
	struct nlattr head;
	u32 value;
};

struct reader {
	netlink_take_fn *take;
	void *context;
};

static u16 family;
static u32 monitor_group;

static void take_family(void *context, const void *body, u32 len)
{
	const u8 *attrs = (const u8 *)body + GENL_HDRLEN;
	struct ercnet_attr_view groups, first;

	len -= GENL_HDRLEN;
	netlink_get(attrs, len, CTRL_ATTR_FAMILY_ID, &family, sizeof(family));
	if (ercnet_attr_find(&groups, attrs, len, CTRL_ATTR_MCAST_GROUPS) &&
	    ercnet_attr_find(&first, groups.data, groups.len, 1))
		netlink_get(first.data, first.len, CTRL_ATTR_MCAST_GRP_ID,
			    &monitor_group, sizeof(monitor_group));
}

static int find_family(void)
{
	struct genlmsghdr head = { .cmd = CTRL_CMD_GETFAMILY, .version = 1 };
	struct netlink_request request;
	static int err = -EAGAIN;

	/* It is never a module, but each search for it would run modprobe. */
	if (err && err != -ENOENT) {
		netlink_begin(&request, GENL_ID_CTRL, 0, &head, sizeof(head));
		netlink_put(&request, CTRL_ATTR_FAMILY_NAME, ETHTOOL_GENL_NAME,
			    sizeof(ETHTOOL_GENL_NAME));
		err = netlink_ask(NETLINK_GENERIC, &request, take_family, NULL);
	}
	return err == -ENOENT ? -EOPNOTSUPP : err;
}

int ethtool_begin(struct netlink_request *request, u8 cmd,
		  const struct iface *iface)
{
	struct genlmsghdr head = { .cmd = cmd,
				   .version = ETHTOOL_GENL_VERSION };
	struct u32_attr header[] = {
		{ { sizeof(*header), ETHTOOL_A_HEADER_DEV_INDEX },
		  (u32)iface->index },
		{ { sizeof(*header), ETHTOOL_A_HEADER_FLAGS },
		  ETHTOOL_FLAG_COMPACT_BITSETS },
	};
	int err = find_family();

	netlink_begin(request, family, 0, &head, sizeof(head));
	netlink_put(request, A_HEADER | NLA_F_NESTED, header, sizeof(header));
	return err;
}

static void take_reply(void *context, const void *body, u32 len)
{
	const struct reader *reader = context;

	reader->take(reader->context, (const u8 *)body + GENL_HDRLEN,
		     len - GENL_HDRLEN);
}

int ethtool_get(const struct iface *iface, u8 cmd, netlink_take_fn *take,
		void *context)
{
	struct reader reader = { take, context };
	struct netlink_request request;
	int err = ethtool_begin(&request, cmd, iface);

	return err ? err :
		     netlink_ask(NETLINK_GENERIC, &request, take_reply,
				 &reader);
}

static bool supports_a_mode(const void *attrs, u32 len)
{
	struct ercnet_attr_view ours, mask;

	if (!ercnet_attr_find(&ours, attrs, len, ETHTOOL_A_LINKMODES_OURS) ||
	    !ercnet_attr_find(&mask, ours.data, ours.len,
			      ETHTOOL_A_BITSET_MASK))
		return false;
	while (mask.len && !mask.data[mask.len - 1])
		mask.len--;
	return mask.len;
}

/* A device with no wire, such as veth, lists no modes and makes its speed up. */
static void take_link(void *context, const void *attrs, u32 len)
{
	struct ercnet_link_mode *link = context;
	u32 speed_mbps = (u32)SPEED_UNKNOWN;
	u8 duplex = DUPLEX_UNKNOWN;

	netlink_get(attrs, len, ETHTOOL_A_LINKMODES_SPEED, &speed_mbps,
		    sizeof(speed_mbps));
	netlink_get(attrs, len, ETHTOOL_A_LINKMODES_DUPLEX, &duplex,
		    sizeof(duplex));
	if (speed_mbps != (u32)SPEED_UNKNOWN && supports_a_mode(attrs, len))
		*link = (struct ercnet_link_mode){ .speed_mbps = speed_mbps,
						   .half_duplex = duplex ==
								  DUPLEX_HALF };
}

struct ercnet_link_mode ethtool_get_link(const struct iface *iface)
{
	struct ercnet_link_mode link = {};

	ethtool_get(iface, ETHTOOL_MSG_LINKMODES_GET, take_link, &link);
	return link;
}

int ethtool_listen(void)
{
	int err = find_family();

	return err ? err : netlink_listen(NETLINK_GENERIC, monitor_group);
}

/* A notification starts with its header, and that with the index. */
int ethtool_next_change(int fd)
{
	struct {
		struct nlmsghdr netlink;
		struct genlmsghdr generic;
		struct nlattr header;
		struct u32_attr index;
	} message = {};

	if (recv(fd, &message, sizeof(message), 0) < 0)
		return -errno;
	return (int)message.index.value;
}
