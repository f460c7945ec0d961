// SPDX-License-Identifier: GPL-2.0-only
/* Loading and unloading. */

#include <linux/module.h>
#include <linux/platform_device.h>
#include <net/genetlink.h>

#include "driver.h"

static int __init ercnet_init(void)
{
	int err;

	err = ercnet_leds_init();
	if (err)
		return err;
	err = ercnet_memory_init();
	if (err)
		goto exit_leds;
	err = ercnet_nics_init();
	if (err)
		goto exit_memory;
	err = ercnet_nl_init();
	if (err)
		goto exit_nics;
	err = ercnet_netdev_init();
	if (err)
		goto exit_netlink;
	err = ercnet_parameters_start();
	if (!err)
		err = platform_driver_register(&ercnet_of_driver);
	if (!err)
		return 0;

	ercnet_netdev_exit();
exit_netlink:
	ercnet_nl_exit();
exit_nics:
	ercnet_nics_exit();
exit_memory:
	ercnet_memory_exit();
exit_leds:
	ercnet_leds_exit();
	return err;
}

static void __exit ercnet_exit(void)
{
	platform_driver_unregister(&ercnet_of_driver);
	ercnet_netdev_exit();
	ercnet_nl_exit();
	ercnet_nics_exit();
	ercnet_memory_exit();
	ercnet_leds_exit();
}

module_init(ercnet_init);
module_exit(ercnet_exit);

MODULE_DESCRIPTION("ERCNet: reflective memory over Fast Ethernet");
MODULE_LICENSE("GPL");
MODULE_ALIAS_RTNL_LINK(KBUILD_MODNAME);
MODULE_ALIAS_GENL_FAMILY(ERCNET_GENL_NAME);
