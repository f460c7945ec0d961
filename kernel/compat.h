/* SPDX-License-Identifier: GPL-2.0-only */
/* What differs between Linux 6.1 and 6.12. */
#ifndef ERCNET_COMPAT_H
#define ERCNET_COMPAT_H

#include <linux/netdevice.h>
#include <linux/pm_runtime.h>
#include <linux/version.h>

#define ERCNET_LINUX_BEFORE(major, minor)  \
	(KERNEL_VERSION(major, minor, 0) > \
	 KERNEL_VERSION(LINUX_VERSION_MAJOR, LINUX_VERSION_PATCHLEVEL, 0))

#if ERCNET_LINUX_BEFORE(6, 2)
#define ERCNET_DEVNODE_CONST
#else
#define ERCNET_DEVNODE_CONST const
#endif

#if ERCNET_LINUX_BEFORE(6, 9)
#define ethtool_keee ethtool_eee
#define pm_runtime_get_if_active(dev) pm_runtime_get_if_active(dev, true)
#endif

static inline void ercnet_pin_to_namespace(struct net_device *netdev)
{
#ifdef ERCNET_NETNS_FLAG
	netdev->ERCNET_NETNS_FLAG = true;
#else
	netdev->features |= NETIF_F_NETNS_LOCAL;
#endif
}

#endif
