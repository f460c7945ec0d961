// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* up, down and list: the instances on this host. */
#include <stdlib.h>

#include "../shared/view.h"
#include "config/options.h"

/* ercnetd's options, so that one command line serves both drivers. */
static struct option node_options[ERCNET_OPTIONS_ROOM];
static struct ctl_option up_options[ERCNET_OPTIONS_ROOM + 1] = {
	{ "name", 0, "NAME", "the same as --device, as ercnetd calls it" },
};

_Static_assert(ERCNET_OPTIONS_ROOM <= CTL_OPTIONS_MAX, "none may be left out");

static void __attribute__((constructor)) declare_up_options(void)
{
	static const struct option none[1];

	ercnet_options_table(node_options, none);
	for (size_t i = 0; node_options[i].name; i++) {
		up_options[i + 1].name = node_options[i].name;
		up_options[i + 1].value = node_options[i].has_arg ? "" : NULL;
	}
}

static int resolve(const struct ctl_call *call, struct ercnet_setup *setup)
{
	struct ercnet_options options = { 0 };
	struct ercnet_problem problem;

	for (const struct option *known = node_options; known->name; known++)
		if (ctl_option(call, known->name))
			ercnet_options_take(&options, known->val,
					    ctl_option(call, known->name));
	if (ercnet_options_resolve(&options, setup, &problem))
		return ctl_error("%s", problem.text);
	return CTL_GOOD;
}

static int run_up(const struct ctl_call *call)
{
	struct ercnet_setting_value settings[__ERCNET_S_MAX];
	const char *name = ctl_option(call, "name");
	struct ercnet_port_info ports[ERCNET_PORTS];
	size_t port_count = 0, count = 0;
	struct ercnet_setup setup;
	int node;

	if (!name)
		name = call->device;
	if (resolve(call, &setup))
		return CTL_FAILED;
	for (unsigned int port = 0; port < ERCNET_PORTS; port++)
		if (setup.ports >> port & 1)
			ports[port_count++] = setup.port[port];
	/* Only what the user set: a default cycle is no deadline. */
	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++)
		if (ercnet_config_given(&setup.config, id))
			settings[count++] = (struct ercnet_setting_value){
				id, setup.config.value[id]
			};
	if (ercnet_up(name, setup.config.label, ports, sizeof(*ports),
		      port_count, settings, count) < 0)
		return ctl_ring_error();

	node = (int)setup.config.value[ERCNET_S_NODE];
	if (call->json)
		ctl_json_print(json_pack("{s:o, s:i}", "device",
					 ctl_json_text(name), "node", node));
	else
		ctl_say("%s is up as node %d", name, node);
	return CTL_GOOD;
}

CTL_COMMAND(
	up, .group = CTL_GROUP_NODE,
	.usage = "--node N --west IF --east IF [--config FILE]\n"
		 "--node N --a IF [--b IF] [--config FILE]",
	.summary = "start a node in the kernel module",
	.help = "Makes an instance in the module, with a network interface and a device of that\n"
		"name, and lets it look for a ring. It needs CAP_NET_ADMIN. Without the module,\n"
		"give ercnetd the same options.\n"
		"\n"
		"  ercnetctl up --node 3 --west eth0 --east eth1\n",
	.options = up_options, .options_help = ercnet_options_help,
	.run = run_up);

static int run_down(const struct ctl_call *call)
{
	if (ercnet_down(call->ring) < 0)
		return ctl_ring_error();
	if (call->json)
		ctl_json_print(json_pack("{s:o}", "device",
					 ctl_json_text(call->device)));
	else
		ctl_say("%s is down", call->device);
	return CTL_GOOD;
}

CTL_COMMAND(
	down, .group = CTL_GROUP_NODE, .summary = "leave the ring and stop",
	.help = "Tells the other nodes that this one is leaving, then removes the module's\n"
		"instance or ends the daemon. Without a RED the host then forwards nothing, and\n"
		"its ring has no spare path. It needs CAP_NET_ADMIN, or the daemon's user.\n",
	.needs = CTL_NEEDS_CONTROL, .run = run_down);

/* An instance that cannot be asked is still listed, with the reason. */
static json_t *describe(const char *name)
{
	struct ercnet *ring = ercnet_open_control(name);
	struct ercnet_status status;
	json_t *out;

	if (ring && ercnet_get_status(ring, &status, sizeof(status)) >= 0)
		out = json_pack("{s:o, s:s, s:i, s:s}", "device",
				ctl_json_text(name), "driver",
				ctl_driver_word(ring), "node", status.node,
				"state", ercnet_state_word(status.state));
	else
		out = json_pack("{s:o, s:o}", "device", ctl_json_text(name),
				"error", ctl_json_text(ercnet_last_error()));
	ercnet_close(ring);
	return out;
}

static void print_list(json_t *list)
{
	struct ctl_table *table = ctl_table_new("DEVICE\tDRIVER\t>NODE\tSTATE");

	for (size_t i = 0; i < json_array_size(list); i++) {
		const char *device, *driver = "-", *state = "";
		int node = 0;

		json_unpack(json_array_get(list, i),
			    "{s:s, s?s, s?i, s?s, s?s}", "device", &device,
			    "driver", &driver, "node", &node, "state", &state,
			    "error", &state);
		ctl_table_cell(table, "%s", device);
		ctl_table_cell(table, "%s", driver);
		ctl_table_cell(table, "%.0d", node);
		ctl_table_cell(table, "%s", state);
	}
	ctl_table_print(table);
}

static int run_list(const struct ctl_call *call)
{
	char **names = ercnet_list();
	json_t *list;

	if (!names)
		return ctl_ring_error();
	list = json_array();
	for (char **name = names; *name; name++)
		json_array_append_new(list, describe(*name));
	free(names);
	if (call->json)
		ctl_json_print(json_pack("{s:O}", "devices", list));
	else
		print_list(list);
	json_decref(list);
	return CTL_GOOD;
}

CTL_COMMAND(
	list, .group = CTL_GROUP_NODE,
	.summary = "list the instances on this host",
	.help = "Lists the module's instances in this network namespace, and the daemons under\n"
		"$ERCNET_RUN_DIR (/run/ercnet). Name one of them with -d.\n",
	.run = run_list);
