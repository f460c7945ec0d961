// SPDX-License-Identifier: GPL-2.0-only
/* Asks a NIC's driver how fast the link is, and what delays frames on it. */

#include <linux/ethtool.h>
#include <linux/pm_runtime.h>

#include "compat.h"
#include "driver.h"
#include "proto/delay.h"

struct net_device *ercnet_netdev_below(struct net_device *netdev)
{
	struct net_device *lower;
	struct list_head *iter;

	netdev_for_each_lower_dev(netdev, lower, iter)
		if (lower->ifindex == dev_get_iflink(netdev))
			return lower;
	return NULL;
}

static void ercnet_ask_delays(struct net_device *netdev,
			      struct ercnet_nic_facts *facts)
{
	struct ethtool_coalesce coalesce = { .cmd = ETHTOOL_GCOALESCE };
	const struct ethtool_ops *ops = netdev->ethtool_ops;
	struct ethtool_keee eee = {};

	if (ops->get_coalesce && !ercnet_get_coalesce(netdev, &coalesce) &&
	    ercnet_nic_coalesces(coalesce.use_adaptive_rx_coalesce,
				 coalesce.rx_coalesce_usecs,
				 coalesce.rx_max_coalesced_frames))
		facts->delays |= ERCNET_PORT_F_COALESCING;
	if (ercnet_linux_coalesces(READ_ONCE(netdev->gro_flush_timeout),
				   READ_ONCE(netdev->napi_defer_hard_irqs)))
		facts->delays |= ERCNET_PORT_F_COALESCING;
	if (ops->get_eee && !ops->get_eee(netdev, &eee) && eee.eee_enabled)
		facts->delays |= ERCNET_PORT_F_EEE;
}

/* A device with no wire, such as veth, lists no modes and makes its speed up. */
static void ercnet_ask_link(struct net_device *netdev,
			    struct ercnet_nic_facts *facts)
{
	const struct ethtool_ops *ops = netdev->ethtool_ops;
	struct ethtool_link_ksettings link = {};

	if (!ops->get_link_ksettings ||
	    ops->get_link_ksettings(netdev, &link) ||
	    link.base.speed == (u32)SPEED_UNKNOWN ||
	    bitmap_empty(link.link_modes.supported,
			 __ETHTOOL_LINK_MODE_MASK_NBITS))
		return;
	facts->mode.speed_mbps = link.base.speed;
	facts->mode.half_duplex = link.base.duplex == DUPLEX_HALF;
}

static void ercnet_ask_driver(struct net_device *netdev,
			      struct ercnet_nic_facts *facts)
{
	const struct ethtool_ops *ops = netdev->ethtool_ops;

	if (!netif_device_present(netdev) ||
	    (ops->begin && ops->begin(netdev) < 0))
		return;
	ercnet_ask_delays(netdev, facts);
	if (!facts->mode.speed_mbps)
		ercnet_ask_link(netdev, facts);
	if (ops->complete)
		ops->complete(netdev);
}

struct ercnet_nic_facts ercnet_ethtool_ask(struct net_device *netdev)
{
	struct ercnet_nic_facts facts = {};

	for (; netdev && netif_running(netdev) && netif_carrier_ok(netdev);
	     netdev = ercnet_netdev_below(netdev)) {
		struct device *parent = netdev->dev.parent;
		/*
		 * A NIC that is asleep must not be asked. Waking it would
		 * deadlock with drivers that take RTNL to resume.
		 */
		int awake = parent ? pm_runtime_get_if_active(parent) : -EINVAL;

		if (!awake)
			continue;
		netdev_lock_ops(netdev);
		ercnet_ask_driver(netdev, &facts);
		netdev_unlock_ops(netdev);
		if (awake > 0)
			pm_runtime_put(parent);
	}
	return facts;
}
