// SPDX-License-Identifier: GPL-2.0-only
/*
 * Hears of what ethtool changes. No notifier chain tells of that, only the
 * multicast group of ethtool's netlink family. So each namespace that has had
 * an instance has a socket in that group.
 *
 * Joining and leaving take generic netlink's lock, which comes before RTNL.
 * That is why a work opens the socket, and it stays until the namespace ends.
 */

#include <linux/ethtool_netlink.h>
#include <net/genetlink.h>
#include <net/netns/generic.h>
#include <net/sock.h>

#include "driver.h"

/* Holds the family's description, which grows with each new command. */
#define MESSAGE_BYTES 8192

struct ercnet_monitor {
	struct net *net;
	struct socket *socket;
	u32 group;
	struct work_struct work;
};

static ercnet_changed_fn *changed;
static unsigned int monitor_id;

static void ercnet_monitor_ready(struct sock *sk)
{
	struct ercnet_monitor *monitor = net_generic(sock_net(sk), monitor_id);

	schedule_work(&monitor->work);
}

/* Sets *@attr to the message's first attribute of @type, or to NULL. */
static int ercnet_monitor_receive(struct socket *socket,
				  struct nlmsghdr *message, int type,
				  struct nlattr **attr)
{
	struct kvec room = { message, MESSAGE_BYTES };
	struct msghdr header = {};
	int len;

	*attr = NULL;
	len = kernel_recvmsg(socket, &header, &room, 1, room.iov_len,
			     MSG_DONTWAIT);
	if (len < 0)
		return len;
	if (nlmsg_ok(message, len) && message->nlmsg_type != NLMSG_ERROR)
		*attr = nlmsg_find_attr(message, GENL_HDRLEN, type);
	return 0;
}

static struct nlattr *ercnet_monitor_inside(struct nlattr *nest, int type)
{
	return nest ? nla_find_nested(nest, type) : NULL;
}

/* The request also binds the socket, without which it would hear nothing. */
static int ercnet_monitor_find_group(struct socket *socket,
				     struct nlmsghdr *message, u32 *group)
{
	struct {
		struct nlmsghdr netlink;
		struct genlmsghdr generic;
		struct nlattr attr;
		char name[sizeof(ETHTOOL_GENL_NAME)];
	} request = {
		{ sizeof(request), GENL_ID_CTRL, NLM_F_REQUEST },
		{ CTRL_CMD_GETFAMILY },
		{ NLA_HDRLEN + sizeof(request.name), CTRL_ATTR_FAMILY_NAME },
		ETHTOOL_GENL_NAME,
	};
	struct kvec text = { &request, sizeof(request) };
	struct msghdr header = {};
	struct nlattr *attr;
	int err;

	err = kernel_sendmsg(socket, &header, &text, 1, text.iov_len);
	if (err >= 0)
		err = ercnet_monitor_receive(socket, message,
					     CTRL_ATTR_MCAST_GROUPS, &attr);
	if (err)
		return err;
	attr = ercnet_monitor_inside(ercnet_monitor_inside(attr, 1),
				     CTRL_ATTR_MCAST_GRP_ID);
	if (!attr)
		return -ENOENT;
	*group = nla_get_u32(attr);
	return 0;
}

static int ercnet_monitor_set(struct socket *socket, int option, u32 group)
{
	return socket->ops->setsockopt(socket, SOL_NETLINK, option,
				       KERNEL_SOCKPTR(&group), sizeof(group));
}

static int ercnet_monitor_open(struct ercnet_monitor *monitor,
			       struct nlmsghdr *message)
{
	struct socket *socket;
	int err;

	err = sock_create_kern(monitor->net, AF_NETLINK, SOCK_RAW,
			       NETLINK_GENERIC, &socket);
	if (err)
		return err;
	err = ercnet_monitor_find_group(socket, message, &monitor->group);
	socket->sk->sk_data_ready = ercnet_monitor_ready;
	socket->sk->sk_error_report = ercnet_monitor_ready;
	if (!err)
		err = ercnet_monitor_set(socket, NETLINK_ADD_MEMBERSHIP,
					 monitor->group);
	if (err) {
		sock_release(socket);
		return err;
	}
	monitor->socket = socket;
	/* Something may have changed since the instance started. */
	changed(monitor->net, 0);
	return 0;
}

static void ercnet_monitor_drain(struct ercnet_monitor *monitor,
				 struct nlmsghdr *message)
{
	struct nlattr *attr;
	int err;

	/* Every notification has its header under the same number. */
	do {
		err = ercnet_monitor_receive(monitor->socket, message,
					     ETHTOOL_A_EEE_HEADER, &attr);
		attr = ercnet_monitor_inside(attr, ETHTOOL_A_HEADER_DEV_INDEX);
		if (attr || err == -ENOBUFS)
			changed(monitor->net, attr ? nla_get_u32(attr) : 0);
	} while (!err || err == -ENOBUFS);
}

static void ercnet_monitor_work(struct work_struct *work)
{
	struct ercnet_monitor *monitor =
		container_of(work, struct ercnet_monitor, work);
	struct nlmsghdr *message = kmalloc(MESSAGE_BYTES, GFP_KERNEL);
	int err = 0;

	if (!message)
		return;
	if (!monitor->socket)
		err = ercnet_monitor_open(monitor, message);
	if (err)
		pr_warn(KBUILD_MODNAME
			": cannot listen for ethtool's changes: %pe\n",
			ERR_PTR(err));
	else
		ercnet_monitor_drain(monitor, message);
	kfree(message);
}

void ercnet_monitor_start(struct net *net)
{
	struct ercnet_monitor *monitor = net_generic(net, monitor_id);

	if (IS_ENABLED(CONFIG_ETHTOOL_NETLINK))
		schedule_work(&monitor->work);
}

static int __net_init ercnet_monitor_net_init(struct net *net)
{
	struct ercnet_monitor *monitor = net_generic(net, monitor_id);

	monitor->net = net;
	INIT_WORK(&monitor->work, ercnet_monitor_work);
	return 0;
}

static void __net_exit ercnet_monitor_net_exit(struct net *net)
{
	struct ercnet_monitor *monitor = net_generic(net, monitor_id);

	flush_work(&monitor->work);
	if (!monitor->socket)
		return;
	/* Leaving waits for a broadcast that is under way; none follows. */
	ercnet_monitor_set(monitor->socket, NETLINK_DROP_MEMBERSHIP,
			   monitor->group);
	cancel_work_sync(&monitor->work);
	sock_release(monitor->socket);
}

static struct pernet_operations monitor_ops = {
	.init = ercnet_monitor_net_init,
	.exit = ercnet_monitor_net_exit,
	.id = &monitor_id,
	.size = sizeof(struct ercnet_monitor),
};

int __init ercnet_monitors_init(ercnet_changed_fn *function)
{
	changed = function;
	return register_pernet_subsys(&monitor_ops);
}

void ercnet_monitors_exit(void)
{
	unregister_pernet_subsys(&monitor_ops);
}
