// SPDX-License-Identifier: GPL-2.0-only
/* What a node is to be, from netlink attributes or the module's parameters. */

#include <linux/ctype.h>
#include <linux/module.h>
#include <net/netlink.h>

#include "driver.h"

/* Room for "RX,TX" and the newline that echo adds. */
#define PARAMETER_SIZE (2 * IFNAMSIZ + 1)

static unsigned int node;
module_param(node, uint, 0644);
MODULE_PARM_DESC(node, "this node's number, 1 to 64; without it none starts");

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

static char blackboard[PARAMETER_SIZE];
module_param_string(blackboard, blackboard, sizeof(blackboard), 0644);
MODULE_PARM_DESC(blackboard,
		 "the blackboard's size, such as 128MB; by default none");

static const struct nla_policy settings_policy[ERCNET_S_MAX + 1] = {
	[1 ... ERCNET_S_MAX] = { .type = NLA_U64 },
};

const struct nla_policy ercnet_nl_policy[ERCNET_A_MAX + 1] = {
	[ERCNET_A_NAME] = { .type = NLA_NUL_STRING, .len = IFNAMSIZ - 1 },
	[ERCNET_A_LABEL] = { .type = NLA_NUL_STRING },
	[ERCNET_A_SETTINGS] = NLA_POLICY_NESTED(settings_policy),
	[ERCNET_A_PORT] = NLA_POLICY_MIN_LEN(sizeof(struct ercnet_port_info)),
	[ERCNET_A_SERIAL] = { .type = NLA_U32 },
	[ERCNET_A_NODES] = { .type = NLA_U64 },
};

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

static bool ercnet_copy_name(struct ercnet_nic_id *id, const char *name)
{
	return strscpy(id->name, name, IFNAMSIZ) > 0 &&
	       dev_valid_name(id->name);
}

static int ercnet_parse_port(struct ercnet_spec *spec,
			     const struct ercnet_port_info *info,
			     struct ercnet_error *error)
{
	if (info->port >= ERCNET_PORTS)
		return ercnet_fail(error, -EINVAL, 0, "there is no port %u",
				   info->port);
	if (info->trouble)
		return ercnet_fail(
			error, -EINVAL, 0,
			"port %u has its trouble byte set, which is reserved for replies",
			info->port);
	if (ercnet_spec_ports(spec) & BIT(info->port))
		return ercnet_fail(error, -EINVAL, 0, "port %u is given twice",
				   info->port);
	if (!ercnet_copy_name(&spec->nic[info->port][ERCNET_RX], info->rx) ||
	    !ercnet_copy_name(&spec->nic[info->port][ERCNET_TX], info->tx))
		return ercnet_fail(
			error, -EINVAL, 0,
			"port %u needs the names of two interfaces, to receive and to send",
			info->port);
	return 0;
}

/* @spec is zeroed, and @attrs have passed ercnet_nl_policy. */
int ercnet_spec_from_attrs(struct ercnet_spec *spec, const struct nlattr *attrs,
			   int len, struct ercnet_error *error)
{
	const struct nlattr *attr;
	int left, err;

	ercnet_config_init(&spec->config);
	nla_for_each_attr(attr, attrs, len, left) {
		if (nla_type(attr) != ERCNET_A_PORT)
			continue;
		err = ercnet_parse_port(spec, nla_data(attr), error);
		if (err)
			return err;
	}
	return ercnet_config_from_attrs(&spec->config, attrs, len, error);
}

/*
 * The same from rtnetlink. Its own check would let unknown attributes pass, and
 * looks only at the last of several nests.
 */
int ercnet_spec_from_nest(struct ercnet_spec *spec, const struct nlattr *nest,
			  struct ercnet_error *error)
{
	struct netlink_ext_ack extack = {};
	int err;

	err = nla_validate_nested(nest, ERCNET_A_MAX, ercnet_nl_policy,
				  &extack);
	if (err)
		return ercnet_fail(error, err, 0, "bad IFLA_INFO_DATA: %s",
				   extack._msg ?: "invalid");
	return ercnet_spec_from_attrs(spec, nla_data(nest), nla_len(nest),
				      error);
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

static int ercnet_parse_blackboard(struct ercnet_config *config,
				   struct ercnet_error *error)
{
	char *rest;
	u64 size;

	if (sysfs_streq(blackboard, ""))
		return 0;
	size = memparse(blackboard, &rest);
	if (!isdigit(*blackboard) ||
	    !(sysfs_streq(rest, "") || sysfs_streq(rest, "B")))
		return ercnet_fail(error, -EINVAL, 0,
				   "blackboard= takes a size, such as 128MB");
	return ercnet_config_set(config, ERCNET_S_BLACKBOARD, size, error);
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
	if (!err)
		err = ercnet_parse_blackboard(&spec->config, error);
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

bool __init ercnet_parameters_given(void)
{
	return node || *west || *east || *channel_a || *channel_b ||
	       *topology || *blackboard;
}
