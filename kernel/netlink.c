// SPDX-License-Identifier: GPL-2.0-only
/* The generic netlink family; <linux/ercnet.h> is its specification. */

#include <linux/module.h>
#include <net/genetlink.h>
#include <net/sock.h>

#include "driver.h"

static struct genl_family family;

static const char *ercnet_nl_name_in(const struct genl_info *info)
{
	return nla_data(info->attrs[ERCNET_A_NAME]);
}

static struct ercnet_dev *ercnet_nl_find(struct genl_info *info,
					 struct ercnet_error *error)
{
	struct ercnet_dev *edev = ercnet_instance_find(ercnet_nl_name_in(info));

	if (edev && net_eq(dev_net(edev->netdev), genl_info_net(info)))
		return edev;
	ercnet_fail(error, -ENODEV, 0, "%s",
		    edev ? "the instance is in another network namespace" :
			   "there is no such instance");
	return NULL;
}

static int ercnet_nl_up(struct genl_info *info, struct ercnet_request *request)
{
	struct ercnet_spec spec = {};
	int err;

	err = ercnet_spec_from_attrs(&spec, request->attrs, request->attrs_len,
				     &request->error);
	if (!err)
		err = ercnet_netdev_create(genl_info_net(info),
					   ercnet_nl_name_in(info), &spec,
					   &request->error);
	return err;
}

static int ercnet_nl_down(struct genl_info *info,
			  struct ercnet_request *request)
{
	struct ercnet_dev *edev;

	rtnl_lock();
	edev = ercnet_nl_find(info, &request->error);
	if (edev)
		ercnet_instance_remove(edev);
	rtnl_unlock();
	return edev ? 0 : -ENODEV;
}

static int ercnet_nl_reply(struct genl_info *info,
			   const struct ercnet_request *request)
{
	struct sk_buff *skb = genlmsg_new(request->reply_len, GFP_KERNEL);
	void *head;

	head = skb ? genlmsg_put_reply(skb, info, &family, 0, request->cmd) :
		     NULL;
	if (!head || nla_append(skb, request->reply_len, request->reply)) {
		nlmsg_free(skb);
		return -ENOMEM;
	}
	genlmsg_end(skb, head);
	return genlmsg_reply(skb, info);
}

static int ercnet_nl_control(struct genl_info *info,
			     struct ercnet_request *request)
{
	struct ercnet_dev *edev;
	int err;

	request->reply_room = ERCNET_CONTROL_MAX;
	request->reply = kvzalloc(request->reply_room, GFP_KERNEL);
	if (!request->reply)
		return -ENOMEM;

	rtnl_lock();
	edev = ercnet_nl_find(info, &request->error);
	err = edev ? ercnet_engine_control(edev, request) : -ENODEV;
	rtnl_unlock();

	if (!err)
		err = ercnet_nl_reply(info, request);
	kvfree(request->reply);
	return err;
}

static int ercnet_nl_serve(struct sk_buff *skb, struct genl_info *info,
			   struct ercnet_request *request)
{
	unsigned int cmd = request->cmd;

	if (!info->attrs[ERCNET_A_NAME])
		return ercnet_fail(&request->error, -EINVAL, 0,
				   "the request names no instance");
	if (ercnet_needs_admin(cmd)) {
		/* GENL_ADMIN_PERM would refuse too, but give no reason. */
		if (!netlink_capable(skb, CAP_NET_ADMIN))
			return ercnet_fail(
				&request->error, -EPERM, 0,
				"this needs CAP_NET_ADMIN in the initial user namespace; run it as root");
		request->client->rights = ERCNET_RIGHT_ADMIN;
	}
	if (cmd == ERCNET_CMD_UP)
		return ercnet_nl_up(info, request);
	if (cmd == ERCNET_CMD_DOWN)
		return ercnet_nl_down(info, request);
	return ercnet_nl_control(info, request);
}

static int ercnet_nl_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct ercnet_client client = {};
	struct ercnet_request request = {
		.client = &client,
		.cmd = info->genlhdr->cmd,
		.attrs = nlmsg_attrdata(info->nlhdr, GENL_HDRLEN),
		.attrs_len = nlmsg_attrlen(info->nlhdr, GENL_HDRLEN),
	};
	int err;

	err = ercnet_check_version(info->genlhdr->version, &request.error);
	if (!err)
		err = ercnet_nl_serve(skb, info, &request);
	if (!err || !request.error.text[0])
		return err;

	/*
	 * An extack has no room for a whole sentence, and ours is gone on
	 * return. So answer here; -EINTR tells the caller that this is done.
	 */
	info->extack->_msg = request.error.text;
	netlink_ack(skb, (struct nlmsghdr *)info->nlhdr, err, info->extack);
	info->extack->_msg = NULL;
	return -EINTR;
}

static int ercnet_nl_dump_one(struct sk_buff *skb, struct netlink_callback *cb,
			      struct ercnet_dev *edev)
{
	struct ercnet_status status;
	void *head;

	ercnet_engine_status(edev, &status);
	head = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
			   &family, NLM_F_MULTI, ERCNET_CMD_GET);
	if (!head)
		return -EMSGSIZE;
	if (nla_put_string(skb, ERCNET_A_NAME, edev->memory->name) ||
	    nla_put(skb, ERCNET_A_STATUS, sizeof(status), &status)) {
		genlmsg_cancel(skb, head);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, head);
	return 0;
}

/* Goes by minor, so that no instance is missed or repeated as others change. */
static int ercnet_nl_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct ercnet_dev *edev;
	int err = 0;

	mutex_lock(&ercnet_memory_mutex);
	for (; cb->args[0] < ERCNET_MAX_INSTANCES; cb->args[0]++) {
		edev = ercnet_memory_instance(cb->args[0]);
		if (edev && net_eq(dev_net(edev->netdev), sock_net(skb->sk)))
			err = ercnet_nl_dump_one(skb, cb, edev);
		if (err)
			break;
	}
	mutex_unlock(&ercnet_memory_mutex);
	return skb->len ?: err;
}

static void ercnet_nl_notify(struct ercnet_dev *edev,
			     const struct ercnet_log *entry)
{
	struct net *net = dev_net(edev->netdev);
	struct sk_buff *skb;
	void *head;

	/* A namespace that is on its way out may have lost its socket. */
	if (!maybe_get_net(net))
		return;
	if (!genl_has_listeners(&family, net, 0))
		goto put;
	skb = genlmsg_new(nla_total_size(IFNAMSIZ) +
				  nla_total_size(sizeof(*entry)),
			  GFP_KERNEL);
	head = skb ? genlmsg_put(skb, 0, 0, &family, 0, ERCNET_CMD_LOG) : NULL;
	if (!head || nla_put_string(skb, ERCNET_A_NAME, edev->memory->name) ||
	    nla_put(skb, ERCNET_A_LOG, sizeof(*entry), entry)) {
		nlmsg_free(skb);
		genl_set_err(&family, net, 0, 0, -ENOBUFS);
		goto put;
	}
	genlmsg_end(skb, head);
	genlmsg_multicast_netns(&family, net, skb, 0, 0, GFP_KERNEL);
put:
	put_net(net);
}

static const struct genl_small_ops ops[] = {
	{ .cmd = ERCNET_CMD_UP, .doit = ercnet_nl_doit },
	{ .cmd = ERCNET_CMD_DOWN, .doit = ercnet_nl_doit },
	{ .cmd = ERCNET_CMD_GET,
	  .doit = ercnet_nl_doit,
	  .dumpit = ercnet_nl_dumpit },
	{ .cmd = ERCNET_CMD_SET, .doit = ercnet_nl_doit },
	{ .cmd = ERCNET_CMD_NODES, .doit = ercnet_nl_doit },
	{ .cmd = ERCNET_CMD_DIAGNOSE, .doit = ercnet_nl_doit },
	{ .cmd = ERCNET_CMD_LOG, .doit = ercnet_nl_doit },
	{ .cmd = ERCNET_CMD_FORGET, .doit = ercnet_nl_doit },
};

static const struct genl_multicast_group groups[] = {
	{ .name = ERCNET_GENL_MCGRP_LOG },
};

static struct genl_family family __ro_after_init = {
	.name = ERCNET_GENL_NAME,
	.version = ERCNET_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.maxattr = ERCNET_A_MAX,
	.policy = ercnet_nl_policy,
	.small_ops = ops,
	.n_small_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init ercnet_nl_init(void)
{
	ercnet_report_set_notify(ercnet_nl_notify);
	return genl_register_family(&family);
}

void ercnet_nl_exit(void)
{
	genl_unregister_family(&family);
}
