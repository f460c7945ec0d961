/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module is written for the newest Linux. This makes up for what an older
 * one lacks, back to 5.10, as probes.c has found.
 */
#ifndef ERCNET_COMPAT_H
#define ERCNET_COMPAT_H

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/hrtimer.h>
#include <linux/mm.h>
#include <linux/pm_runtime.h>

#include "have.h"

/*
 * Since 6.15 some drivers expect a NIC's instance lock around their ethtool
 * operations. It nests inside RTNL. dev_open() takes it itself, and most
 * notifiers already run under it.
 */
#ifdef ERCNET_HAVE_LOCK_OPS
#include <net/netdev_lock.h>
#else
static inline void netdev_lock_ops(struct net_device *netdev)
{
}

static inline void netdev_unlock_ops(struct net_device *netdev)
{
}
#endif

#ifndef ERCNET_HAVE_ETH_HW_ADDR_SET
static inline void eth_hw_addr_set(struct net_device *netdev, const u8 *address)
{
	ether_addr_copy(netdev->dev_addr, address);
}
#endif

static inline int ercnet_get_coalesce(struct net_device *netdev,
				      struct ethtool_coalesce *coalesce)
{
#ifdef ERCNET_HAVE_KERNEL_COALESCE
	struct kernel_ethtool_coalesce more = {};

	return netdev->ethtool_ops->get_coalesce(netdev, coalesce, &more, NULL);
#else
	return netdev->ethtool_ops->get_coalesce(netdev, coalesce);
#endif
}

#ifndef ERCNET_HAVE_NAME_IN_USE
/* The caller holds RTNL. */
static inline bool netdev_name_in_use(struct net *net, const char *name)
{
	return __dev_get_by_name(net, name);
}
#endif

#ifndef ERCNET_HAVE_CORE_STATS
static inline void dev_core_stats_rx_dropped_inc(struct net_device *netdev)
{
	atomic_long_inc(&netdev->rx_dropped);
}

static inline void dev_core_stats_tx_dropped_inc(struct net_device *netdev)
{
	atomic_long_inc(&netdev->tx_dropped);
}
#endif

#ifndef ERCNET_HAVE_SKB_CLEAR_TSTAMP
static inline void skb_clear_tstamp(struct sk_buff *skb)
{
	skb->tstamp = 0;
}
#endif

#ifdef ERCNET_HAVE_CONST_DEVNODE
#define ERCNET_DEVNODE_CONST const
#else
#define ERCNET_DEVNODE_CONST
#endif

#ifndef ERCNET_HAVE_ETHTOOL_KEEE
#define ethtool_keee ethtool_eee
#endif

#ifndef ERCNET_HAVE_PM_GET_IF_ACTIVE
#define pm_runtime_get_if_active(dev) pm_runtime_get_if_active(dev, true)
#endif

#ifndef ERCNET_HAVE_VM_FLAGS_SET
static inline void vm_flags_set(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags |= flags;
}
#endif

#ifndef ERCNET_HAVE_HRTIMER_SETUP
static inline void
hrtimer_setup(struct hrtimer *timer,
	      enum hrtimer_restart (*function)(struct hrtimer *),
	      clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

static inline void ercnet_pin_to_namespace(struct net_device *netdev)
{
#if defined(ERCNET_HAVE_NETNS_IMMUTABLE)
	netdev->netns_immutable = true;
#elif defined(ERCNET_HAVE_NETNS_LOCAL)
	netdev->netns_local = true;
#else
	netdev->features |= NETIF_F_NETNS_LOCAL;
#endif
}

#endif
