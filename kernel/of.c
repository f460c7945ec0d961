// SPDX-License-Identifier: GPL-2.0-only
/* Starts a node from the device tree; dts/bindings has the binding. */

#include <linux/gpio/consumer.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>

#include "driver.h"

static void ercnet_of_put_node(void *np)
{
	of_node_put(np);
}

/* Fills @count of @ids from a list of phandles; a single one fills them all. */
static int ercnet_of_read_nics(struct device *dev, const char *property,
			       struct ercnet_nic_id *ids, int count,
			       struct ercnet_error *error)
{
	int given = of_count_phandle_with_args(dev->of_node, property, NULL);
	int i;

	if (given == -ENOENT)
		return 0;
	for (i = 0; i < count; i++) {
		if (given == 1 || given == count)
			ids[i].np = of_parse_phandle(dev->of_node, property,
						     min(i, given - 1));
		if (!ids[i].np)
			return ercnet_fail(error, -EINVAL, 0,
					   "%s takes the phandle of a NIC%s",
					   property,
					   count > 1 ? ", or of two" : "");
		if (devm_add_action_or_reset(dev, ercnet_of_put_node,
					     ids[i].np))
			return ercnet_fail(error, -ENOMEM, 0, "out of memory");
	}
	return 0;
}

static int ercnet_of_read_ports(struct device *dev, struct ercnet_spec *spec,
				struct ercnet_error *error)
{
	struct ercnet_nic_id sides[2] = {};
	int err;

	err = ercnet_of_read_nics(dev, "ercnet,channel-a",
				  spec->nic[ERCNET_PORT_A], 2, error);
	if (!err)
		err = ercnet_of_read_nics(dev, "ercnet,channel-b",
					  spec->nic[ERCNET_PORT_B], 2, error);
	if (!err)
		err = ercnet_of_read_nics(dev, "ercnet,west", &sides[0], 1,
					  error);
	if (!err)
		err = ercnet_of_read_nics(dev, "ercnet,east", &sides[1], 1,
					  error);
	return err ?: ercnet_spec_set_sides(spec, sides, error);
}

static int ercnet_of_read_config(struct device_node *np,
				 struct ercnet_config *config,
				 struct ercnet_error *error)
{
	const char *label;
	u32 value;
	int err;

	ercnet_config_init(config);
	if (of_property_read_u32(np, "ercnet,node-id", &value))
		return ercnet_fail(error, -EINVAL, 0,
				   "ercnet,node-id is missing");
	err = ercnet_config_set(config, ERCNET_S_NODE, value, error);
	if (!err && !of_property_read_u32(np, "ercnet,ring-id", &value))
		err = ercnet_config_set(config, ERCNET_S_RING_ID, value, error);
	if (!err && of_property_read_bool(np, "ercnet,bus"))
		err = ercnet_config_set(config, ERCNET_S_TOPOLOGY,
					ERCNET_TOPOLOGY_BUS, error);
	if (err || of_property_read_string(np, "label", &label))
		return err;
	if (strscpy(config->label, label, sizeof(config->label)) < 0)
		return ercnet_fail(error, -EINVAL, 0,
				   "the label is longer than %zu bytes",
				   sizeof(config->label) - 1);
	ercnet_text_clean(config->label, sizeof(config->label));
	return 0;
}

/* Looks the link up, since the operator may have deleted it already. */
static void ercnet_of_remove_link(void *dev)
{
	struct ercnet_dev *edev;

	rtnl_lock();
	list_for_each_entry(edev, &ercnet_instances, list) {
		if (edev->netdev->dev.parent == dev) {
			ercnet_instance_remove(edev);
			break;
		}
	}
	rtnl_unlock();
}

static int ercnet_of_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct ercnet_spec spec = { .parent = dev };
	struct ercnet_error error;
	struct gpio_desc *reset;
	int err;

	/* Only ever released: a RED in reset breaks the ring for the others. */
	reset = devm_gpiod_get_optional(dev, "red-reset", GPIOD_OUT_LOW);
	if (IS_ERR(reset))
		return dev_err_probe(dev, PTR_ERR(reset), "red-reset-gpios\n");
	spec.fault_gpio = devm_gpiod_get_optional(dev, "fault-led",
						  GPIOD_OUT_HIGH);
	if (IS_ERR(spec.fault_gpio))
		return dev_err_probe(dev, PTR_ERR(spec.fault_gpio),
				     "fault-led-gpios\n");

	err = ercnet_of_read_config(dev->of_node, &spec.config, &error);
	if (!err)
		err = ercnet_of_read_ports(dev, &spec, &error);
	if (!err)
		err = ercnet_netdev_create(&init_net, KBUILD_MODNAME "%d",
					   &spec, &error);
	if (err)
		return dev_err_probe(dev, err, "%s\n", error.text);
	return devm_add_action_or_reset(dev, ercnet_of_remove_link, dev);
}

static const struct of_device_id matches[] = {
	{ .compatible = "ercnet,node" },
	{},
};
MODULE_DEVICE_TABLE(of, matches);

struct platform_driver ercnet_of_driver = {
	.probe = ercnet_of_probe,
	.driver = {
		.name = KBUILD_MODNAME,
		.of_match_table = matches,
	},
};
