// SPDX-License-Identifier: GPL-2.0-only
/*
 * The link kind "ercnet". The node runs for as long as the link exists; being
 * up only decides whether the link carries ordinary packets.
 */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>

#include "compat.h"
#include "driver.h"

#define QUEUE_LEN 100

/* Under RTNL. A link made while this is false would outlive the module. */
static bool registered;

/* The packet waits in the core for this node's turn. */
static netdev_tx_t ercnet_start_xmit(struct sk_buff *skb,
				     struct net_device *netdev)
{
	struct ercnet_dev *edev = netdev_priv(netdev);
	struct ercnet_core *core = ercnet_engine_lock(edev);
	int err = -ENETDOWN;

	if (core) {
		err = ercnet_core_send_packet(core, skb->data, skb->len);
		if (!ercnet_core_packet_room(core))
			netif_stop_queue(netdev);
		ercnet_engine_unlock(edev);
	}
	if (err) {
		dev_core_stats_tx_dropped_inc(netdev);
		dev_kfree_skb_any(skb);
	} else {
		dev_consume_skb_any(skb);
	}
	return NETDEV_TX_OK;
}

/* The link's statistics count the ring's frames, whatever they carry. */
static void ercnet_get_stats64(struct net_device *netdev,
			       struct rtnl_link_stats64 *stats)
{
	struct ercnet_dev *edev = netdev_priv(netdev);
	struct ercnet_core *core = ercnet_engine_lock(edev);
	const u64 *count;

	if (!core)
		return;
	count = ercnet_core_counters(core);
	stats->rx_packets = count[ERCNET_C_RX_FRAMES];
	stats->rx_bytes = count[ERCNET_C_RX_BYTES];
	stats->rx_errors = count[ERCNET_C_MALFORMED] + count[ERCNET_C_REJECTED];
	stats->rx_dropped = count[ERCNET_C_RX_DROPPED];
	stats->tx_packets = count[ERCNET_C_TX_FRAMES];
	stats->tx_bytes = count[ERCNET_C_TX_BYTES];
	stats->tx_errors = count[ERCNET_C_TX_ERRORS];
	ercnet_engine_unlock(edev);
}

static void ercnet_uninit(struct net_device *netdev)
{
	ercnet_instance_stop(netdev_priv(netdev));
}

static const struct net_device_ops netdev_ops = {
	.ndo_uninit = ercnet_uninit,
	.ndo_start_xmit = ercnet_start_xmit,
	.ndo_get_stats64 = ercnet_get_stats64,
	.ndo_set_mac_address = eth_mac_addr,
	.ndo_validate_addr = eth_validate_addr,
};

static int ercnet_get_sset_count(struct net_device *netdev, int set)
{
	return set == ETH_SS_STATS ? ERCNET_COUNTERS : -EOPNOTSUPP;
}

static void ercnet_get_strings(struct net_device *netdev, u32 set, u8 *data)
{
	unsigned int i;

	for (i = 0; set == ETH_SS_STATS && i < ERCNET_COUNTERS; i++)
		strscpy_pad(data + i * ETH_GSTRING_LEN, ercnet_counter_word(i),
			    ETH_GSTRING_LEN);
}

static void ercnet_get_ethtool_stats(struct net_device *netdev,
				     struct ethtool_stats *stats, u64 *data)
{
	struct ercnet_dev *edev = netdev_priv(netdev);
	struct ercnet_core *core = ercnet_engine_lock(edev);

	if (!core)
		return;
	memcpy(data, ercnet_core_counters(core), ERCNET_COUNTERS * sizeof(u64));
	ercnet_engine_unlock(edev);
}

static const struct ethtool_ops ethtool_ops = {
	.get_link = ethtool_op_get_link,
	.get_sset_count = ercnet_get_sset_count,
	.get_strings = ercnet_get_strings,
	.get_ethtool_stats = ercnet_get_ethtool_stats,
};

static const struct device_type device_type = { .name = KBUILD_MODNAME };

/* No scatter-gather is offered, so ercnet_start_xmit() gets linear packets. */
static void ercnet_setup(struct net_device *netdev)
{
	struct ercnet_dev *edev = netdev_priv(netdev);

	ether_setup(netdev);
	SET_NETDEV_DEVTYPE(netdev, &device_type);
	netdev->netdev_ops = &netdev_ops;
	netdev->ethtool_ops = &ethtool_ops;
	netdev->needs_free_netdev = true;
	netdev->priv_flags |= IFF_LIVE_ADDR_CHANGE;
	netdev->max_mtu = ERCNET_PACKET_MAX - ETH_HLEN;
	netdev->tx_queue_len = QUEUE_LEN;
	ercnet_pin_to_namespace(netdev);
	netif_carrier_off(netdev);

	edev->netdev = netdev;
	INIT_LIST_HEAD(&edev->list);
	ercnet_engine_init(edev);
}

static int ercnet_validate(struct nlattr *tb[], struct nlattr *data[],
			   struct netlink_ext_ack *extack)
{
	/* The owner of a user namespace has no say over /dev. */
	if (!capable(CAP_NET_ADMIN)) {
		NL_SET_ERR_MSG_MOD(
			extack,
			"Needs CAP_NET_ADMIN in the initial user namespace");
		return -EPERM;
	}
	if (tb[IFLA_ADDRESS] &&
	    (nla_len(tb[IFLA_ADDRESS]) != ETH_ALEN ||
	     !is_valid_ether_addr(nla_data(tb[IFLA_ADDRESS])))) {
		NL_SET_ERR_MSG_MOD(extack, "Not a unicast Ethernet address");
		return -EADDRNOTAVAIL;
	}
	return 0;
}

/*
 * IFLA_INFO_DATA holds the attributes of ERCNET_CMD_UP. "ip link add" sends
 * none, and gets the node that the module's parameters describe.
 */
static int ercnet_start_link(struct net_device *netdev, struct nlattr *tb[],
			     struct netlink_ext_ack *extack)
{
	struct ercnet_spec spec = {};
	struct ercnet_error error;
	struct nlattr *nest;
	int err;

	nest = nla_find_nested(tb[IFLA_LINKINFO], IFLA_INFO_DATA);
	if (nest && nla_len(nest))
		err = ercnet_spec_from_nest(&spec, nest, &error);
	else
		err = ercnet_spec_from_parameters(&spec, &error);
	if (!err)
		err = ercnet_instance_start(netdev, &spec, &error);
	if (err) {
		/* An extack here holds only constant text, or 80 bytes. */
		pr_err(KBUILD_MODNAME ": %s\n", error.text);
		NL_SET_ERR_MSG_MOD(
			extack,
			"Cannot start the node of /sys/module/ercnet/parameters; dmesg says why, and \"ercnetctl up\" starts any other");
	}
	return err;
}

#ifdef ERCNET_HAVE_NEWLINK_PARAMS
static int ercnet_newlink(struct net_device *netdev,
			  struct rtnl_newlink_params *params,
			  struct netlink_ext_ack *extack)
{
	return ercnet_start_link(netdev, params->tb, extack);
}
#else
static int ercnet_newlink(struct net *source, struct net_device *netdev,
			  struct nlattr *tb[], struct nlattr *data[],
			  struct netlink_ext_ack *extack)
{
	return ercnet_start_link(netdev, tb, extack);
}
#endif

static struct rtnl_link_ops ercnet_link_ops __read_mostly = {
	.kind = KBUILD_MODNAME,
	.priv_size = sizeof(struct ercnet_dev),
	.setup = ercnet_setup,
	.validate = ercnet_validate,
	.newlink = ercnet_newlink,
};

int ercnet_netdev_create(struct net *net, const char *name,
			 struct ercnet_spec *spec, struct ercnet_error *error)
{
	struct net_device *netdev;
	int err;

	netdev = alloc_netdev(sizeof(struct ercnet_dev), name, NET_NAME_USER,
			      ercnet_setup);
	if (!netdev)
		return ercnet_fail(error, -ENOMEM, 0, "out of memory");
	dev_net_set(netdev, net);
	netdev->rtnl_link_ops = &ercnet_link_ops;

	rtnl_lock();
	if (registered)
		err = ercnet_instance_start(netdev, spec, error);
	else
		err = ercnet_fail(error, -EAGAIN, 0,
				  "the module is being loaded or unloaded");
	if (err)
		free_netdev(netdev);
	else
		dev_open(netdev, NULL);
	rtnl_unlock();
	return err;
}

static void ercnet_set_registered(bool value)
{
	rtnl_lock();
	registered = value;
	rtnl_unlock();
}

int __init ercnet_netdev_init(void)
{
	int err = rtnl_link_register(&ercnet_link_ops);

	ercnet_set_registered(!err);
	return err;
}

void ercnet_netdev_exit(void)
{
	ercnet_set_registered(false);
	/* Newest first: a TDMA node needs those above it in order to leave. */
	rtnl_lock();
	while (!list_empty(&ercnet_instances))
		ercnet_instance_remove(list_last_entry(&ercnet_instances,
						       struct ercnet_dev,
						       list));
	rtnl_unlock();
	rtnl_link_unregister(&ercnet_link_ops);
}
