// SPDX-License-Identifier: GPL-2.0-only
/* Loading and unloading. */

#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/platform_device.h>
#include <net/genetlink.h>

#include "driver.h"

static char name[IFNAMSIZ] = KBUILD_MODNAME "0";
module_param_string(name, name, sizeof(name), 0444);
MODULE_PARM_DESC(name, "of the interface and the device (default: ercnet0)");

/* Starts the node that insmod asked for, if any, in insmod's namespace. */
static int __init ercnet_parameters_start(void)
{
	struct ercnet_spec spec = {};
	struct ercnet_error error;
	int err;

	if (!ercnet_parameters_given())
		return 0;
	err = ercnet_spec_from_parameters(&spec, &error);
	if (!err)
		err = ercnet_netdev_create(current->nsproxy->net_ns, name,
					   &spec, &error);
	if (err)
		pr_err(KBUILD_MODNAME ": %s\n", error.text);
	/* modprobe would take -EEXIST to mean that the module is loaded. */
	return err == -EEXIST ? -EBUSY : err;
}

static int __init ercnet_init(void)
{
	int err;

	err = ercnet_leds_init();
	if (err)
		return err;
	err = ercnet_memory_init(&ercnet_fops);
	if (err)
		goto exit_leds;
	err = ercnet_instances_init();
	if (err)
		goto exit_memory;
	err = ercnet_nl_init();
	if (err)
		goto exit_instances;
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
exit_instances:
	ercnet_instances_exit();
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
	ercnet_instances_exit();
	ercnet_memory_exit();
	ercnet_leds_exit();
}

module_init(ercnet_init);
module_exit(ercnet_exit);

MODULE_DESCRIPTION("ERCNet: reflective memory over Fast Ethernet");
MODULE_LICENSE("GPL");
MODULE_ALIAS_RTNL_LINK(KBUILD_MODNAME);
MODULE_ALIAS_GENL_FAMILY(ERCNET_GENL_NAME);
