// SPDX-License-Identifier: GPL-2.0-only
/*
 * Not part of the module. Kbuild compiles this once for each PROBE_NAME, and
 * where that succeeds, compat.h sees ERCNET_HAVE_NAME. A version number would
 * not do, since vendors and stable kernels backport. The comments say when each
 * interface came to mainline Linux.
 */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/mm.h>
#include <linux/pm_runtime.h>
#include <net/rtnetlink.h>

#ifdef PROBE_LOCK_OPS /* 6.15 */
#include <net/netdev_lock.h>
#endif

static void __maybe_unused probe(struct net_device *netdev, void *any)
{
#ifdef PROBE_ETH_HW_ADDR_SET /* 5.15 */
	eth_hw_addr_set(netdev, any);
#endif
#ifdef PROBE_KERNEL_COALESCE /* 5.15 */
	netdev->ethtool_ops->get_coalesce(netdev, any, any, any);
#endif
#ifdef PROBE_NAME_IN_USE /* 5.16 */
	netdev_name_in_use(any, "");
#endif
#ifdef PROBE_CORE_STATS /* 5.18 */
	dev_core_stats_rx_dropped_inc(netdev);
#endif
#ifdef PROBE_SKB_CLEAR_TSTAMP /* 5.18 */
	skb_clear_tstamp(any);
#endif
#ifdef PROBE_CONST_DEVNODE /* 6.2 */
	char *(*devnode)(const struct device *dev, umode_t *mode) = any;

	((struct class *)any)->devnode = devnode;
#endif
#ifdef PROBE_VM_FLAGS_SET /* 6.3 */
	vm_flags_set(any, 0);
#endif
#ifdef PROBE_ETHTOOL_KEEE /* 6.9 */
	((struct ethtool_keee *)any)->eee_enabled = true;
#endif
#ifdef PROBE_PM_GET_IF_ACTIVE /* 6.9, with one argument */
	pm_runtime_get_if_active(any);
#endif
#ifdef PROBE_NETNS_LOCAL /* 6.12 */
	netdev->netns_local = true;
#endif
#ifdef PROBE_HRTIMER_SETUP /* 6.13 */
	hrtimer_setup(any, any, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
#endif
#ifdef PROBE_NETNS_IMMUTABLE /* 6.15 */
	netdev->netns_immutable = true;
#endif
#ifdef PROBE_NEWLINK_PARAMS /* 6.15 */
	((struct rtnl_newlink_params *)any)->tb = NULL;
#endif
}
