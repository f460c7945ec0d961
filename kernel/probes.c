// SPDX-License-Identifier: GPL-2.0-only
/*
 * Not part of the module. Kbuild compiles this, and for each PROBE_NAME that the
 * compiler does not complain of, compat.h sees ERCNET_HAVE_NAME. A version number
 * would not do, since vendors and stable kernels backport. The comments say when
 * each interface came to mainline Linux.
 */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/mm.h>
#include <linux/pm_runtime.h>
#include <net/rtnetlink.h>

#line 1 "PROBE_LOCK_OPS" /* 6.15 */
#if !__has_include("net/netdev_lock.h")
#error "missing"
#endif

static void __maybe_unused probe(struct net_device *netdev, void *any)
{
#line 1 "PROBE_ETH_HW_ADDR_SET" /* 5.15 */
	eth_hw_addr_set(netdev, any);
#line 1 "PROBE_KERNEL_COALESCE" /* 5.15 */
	netdev->ethtool_ops->get_coalesce(netdev, any, any, any);
#line 1 "PROBE_NAME_IN_USE" /* 5.16 */
	netdev_name_in_use(any, "");
#line 1 "PROBE_CORE_STATS" /* 5.18 */
	dev_core_stats_rx_dropped_inc(netdev);
#line 1 "PROBE_SKB_CLEAR_TSTAMP" /* 5.18 */
	skb_clear_tstamp(any);
#line 1 "PROBE_CONST_DEVNODE" /* 6.2 */
	char *(*devnode)(const struct device *dev, umode_t *mode) = any;

	((struct class *)any)->devnode = devnode;
#line 1 "PROBE_VM_FLAGS_SET" /* 6.3 */
	vm_flags_set(any, 0);
#line 1 "PROBE_ETHTOOL_KEEE" /* 6.9 */
	((struct ethtool_keee *)any)->eee_enabled = true;
#line 1 "PROBE_PM_GET_IF_ACTIVE" /* 6.9, with one argument */
	pm_runtime_get_if_active(any);
#line 1 "PROBE_NETNS_LOCAL" /* 6.12 */
	netdev->netns_local = true;
#line 1 "PROBE_HRTIMER_SETUP" /* 6.13 */
	hrtimer_setup(any, any, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
#line 1 "PROBE_NETNS_IMMUTABLE" /* 6.15 */
	netdev->netns_immutable = true;
#line 1 "PROBE_NEWLINK_PARAMS" /* 6.15 */
	((struct rtnl_newlink_params *)any)->tb = NULL;
}
