// SPDX-License-Identifier: GPL-2.0-only
/* What a node is to be, and the module's parameters that describe one. */

#include <linux/module.h>
#include <linux/nsproxy.h>

#include "driver.h"

/* Room for "RX,TX" and the newline that echo adds. */
#define PARAMETER_SIZE (2 * IFNAMSIZ + 1)

static unsigned int node;
module_param(node, uint, 0644);
MODULE_PARM_DESC(node, "this node's number, 1 to 64; without it none starts");

static char name[IFNAMSIZ] = KBUILD_MODNAME "0";
module_param_string(name, name, sizeof(name), 0444);
MODULE_PARM_DESC(name, "of the interface and the device (default: ercnet0)");

static char west[PARAMETER_SIZE];
module_param_string(west, west, sizeof(west), 0644);
MODULE_PARM_DESC(west, "the interface that receives channel A and sends B");

static char east[PARAMETER_SIZE];
module_param_string(east, east, sizeof(east), 0644);
MODULE_PARM_DESC(east, "the interface that sends channel A and receives B");

static char channel_a[PARAMETER_SIZE];
module_param_string(a, channel_a, sizeof(channel_a), 0644);
MODULE_PARM_DESC(a, "channel A's interface, or RX,TX");

static char channel_b[PARAMETER_SIZE];
module_param_string(b, channel_b, sizeof(channel_b), 0644);
MODULE_PARM_DESC(b, "channel B's interface, or RX,TX");

static char topology[PARAMETER_SIZE];
module_param_string(topology, topology, sizeof(topology), 0644);
MODULE_PARM_DESC(topology, "ring (default), or bus if a switch forwards");

static bool ercnet_is_given(const struct ercnet_nic_id *id)
{
	return id->name[0] || id->np;
}

unsigned int ercnet_spec_ports(const struct ercnet_spec *spec)
{
	unsigned int port, ports = 0;

	for (port = 0; port < ERCNET_PORTS; port++)
		if (ercnet_is_given(&spec->nic[port][ERCNET_RX]))
			ports |= BIT(port);
	return ports;
}

/* Wires channel A from west to east and B back, if either side is given. */
int ercnet_spec_set_sides(struct ercnet_spec *spec,
			  const struct ercnet_nic_id *sides,
			  struct ercnet_error *error)
{
	const struct ercnet_nic_id *west_id = &sides[0], *east_id = &sides[1];

	if (!ercnet_is_given(west_id) && !ercnet_is_given(east_id))
		return 0;
	if (!ercnet_is_given(west_id) || !ercnet_is_given(east_id) ||
	    ercnet_spec_ports(spec))
		return ercnet_fail(error, -EINVAL, 0,
				   "give both west and east, or else a and b");
	spec->nic[ERCNET_PORT_A][ERCNET_RX] = *west_id;
	spec->nic[ERCNET_PORT_A][ERCNET_TX] = *east_id;
	spec->nic[ERCNET_PORT_B][ERCNET_RX] = *east_id;
	spec->nic[ERCNET_PORT_B][ERCNET_TX] = *west_id;
	return 0;
}

/* Fills @count of @ids from names between commas; one name fills them all. */
static int ercnet_parse_nics(struct ercnet_nic_id *ids, unsigned int count,
			     const char *key, const char *value,
			     struct ercnet_error *error)
{
	char copy[PARAMETER_SIZE], *word = NULL, *rest;
	unsigned int i;

	strscpy(copy, value, sizeof(copy));
	rest = strim(copy);
	if (!*rest)
		return 0;
	for (i = 0; i < count; i++) {
		word = strsep(&rest, ",") ?: word;
		if (!dev_valid_name(word))
			break;
		strscpy(ids[i].name, word, IFNAMSIZ);
	}
	if (i < count || rest)
		return ercnet_fail(error, -EINVAL, 0,
				   "%s= takes an interface's name%s", key,
				   count > 1 ? ", or RX,TX" : "");
	return 0;
}

static int ercnet_parse_topology(struct ercnet_config *config,
				 struct ercnet_error *error)
{
	const char *const *words = ercnet_settings[ERCNET_S_TOPOLOGY].choices;
	int value;

	if (sysfs_streq(topology, ""))
		return 0;
	value = __sysfs_match_string(words, -1, topology);
	if (value < 0)
		return ercnet_fail(error, -EINVAL, 0,
				   "topology= takes ring or bus");
	return ercnet_config_set(config, ERCNET_S_TOPOLOGY, value, error);
}

static int ercnet_read_parameters(struct ercnet_spec *spec,
				  struct ercnet_error *error)
{
	struct ercnet_nic_id sides[2] = {};
	int err;

	if (!node)
		return ercnet_fail(
			error, -EINVAL, 0,
			"the parameter node is not set; give this node's number, 1 to %u",
			ERCNET_MAX_NODES);
	err = ercnet_config_set(&spec->config, ERCNET_S_NODE, node, error);
	if (!err)
		err = ercnet_parse_topology(&spec->config, error);
	if (err)
		return err;
	if (ercnet_parse_nics(spec->nic[ERCNET_PORT_A], 2, "a", channel_a,
			      error) ||
	    ercnet_parse_nics(spec->nic[ERCNET_PORT_B], 2, "b", channel_b,
			      error) ||
	    ercnet_parse_nics(&sides[0], 1, "west", west, error) ||
	    ercnet_parse_nics(&sides[1], 1, "east", east, error))
		return -EINVAL;
	return ercnet_spec_set_sides(spec, sides, error);
}

/* @spec is zeroed. */
int ercnet_spec_from_parameters(struct ercnet_spec *spec,
				struct ercnet_error *error)
{
	int err;

	ercnet_config_init(&spec->config);
	kernel_param_lock(THIS_MODULE);
	err = ercnet_read_parameters(spec, error);
	kernel_param_unlock(THIS_MODULE);
	return err;
}

/* Starts the node that insmod asked for, if any, in insmod's namespace. */
int __init ercnet_parameters_start(void)
{
	struct ercnet_error error;
	struct ercnet_spec *spec;
	int err;

	if (!node && !*west && !*east && !*channel_a && !*channel_b &&
	    !*topology)
		return 0;
	spec = kzalloc(sizeof(*spec), GFP_KERNEL);
	if (!spec)
		return -ENOMEM;
	err = ercnet_spec_from_parameters(spec, &error);
	if (!err)
		err = ercnet_netdev_create(current->nsproxy->net_ns, name, spec,
					   &error);
	if (err)
		pr_err(KBUILD_MODNAME ": %s\n", error.text);
	kfree(spec);
	return err;
}
