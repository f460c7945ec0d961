// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* tune: finds what delays frames on this PC, mends it, and puts it back. */
#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tune.h"

#define DEFAULT_PRIORITY 80

static bool is_net_admin(void)
{
	struct __user_cap_header_struct self = {
		.version = _LINUX_CAPABILITY_VERSION_3
	};
	struct __user_cap_data_struct caps[_LINUX_CAPABILITY_U32S_3] = {};

	return !syscall(SYS_capget, &self, caps) &&
	       caps[0].effective & CAP_TO_MASK(CAP_NET_ADMIN);
}

static int prepare_to_change(struct tune *tune, const char *option)
{
	if (!is_net_admin())
		return ctl_error("--%s needs CAP_NET_ADMIN; run it as root",
				 option);
	return tune_saved_open(tune);
}

static int examine(struct tune *tune)
{
	if (tune_find_ports(tune) ||
	    (tune->apply && prepare_to_change(tune, "apply")))
		return CTL_FAILED;
	for (unsigned int i = 0; i < tune->port_count; i++)
		if (tune_nic(tune, &tune->ports[i]))
			return CTL_FAILED;
	/* Last, since a change of queues makes new threads. */
	return tune_threads(tune) ? CTL_FAILED : tune_print(tune);
}

/* What could not be put back stays saved, for another try. */
static int restore(struct tune *tune)
{
	static const char *const others[] = { "apply", "priority", NULL };
	struct tune_saved entry;

	if (tune->call->argc)
		return ctl_usage(
			tune->call,
			"--restore puts back all that was changed; name no interface");
	if (ctl_refuse_options(tune->call, "--restore", others) ||
	    prepare_to_change(tune, "restore"))
		return CTL_FAILED;
	/* Threads first, since a change of queues ends some. */
	for (size_t i = 0; tune_saved_at(tune, i, &entry); i++)
		if (!strcmp(entry.setting, TUNE_PRIORITY))
			tune_restore_thread(tune, &entry);
	for (size_t i = 0; tune_saved_at(tune, i, &entry); i++)
		if (strcmp(entry.setting, TUNE_PRIORITY) != 0)
			tune_restore_nic(tune, &entry);
	return tune_print(tune) ?: tune_saved_clear(tune);
}

static int run_tune(const struct ctl_call *call)
{
	struct tune tune = { .call = call,
			     .apply = ctl_option(call, "apply"),
			     .saved_fd = -1 };
	u64 priority = DEFAULT_PRIORITY;
	struct ercnet_error error;
	int ret;

	if (ercnet_name_check(call->device, &error))
		return ctl_error("%s", error.text);
	if (ctl_option_number(call, "priority", 2, 99, &priority))
		return CTL_FAILED;
	tune.priority = (int)priority;
	tune.rows = json_array();
	tune.saved = json_array();
	tune_find_node(&tune);
	ret = ctl_option(call, "restore") ? restore(&tune) : examine(&tune);
	json_decref(tune.rows);
	json_decref(tune.saved);
	if (tune.saved_fd >= 0)
		close(tune.saved_fd);
	return ret;
}

static const struct ctl_option options[] = {
	{ "apply", 0, NULL, "mend what delays frames" },
	{ "restore", 0, NULL, "put back what --apply has changed" },
	{ "priority", 0, "N",
	  "under PREEMPT_RT, the priority of the ring's threads (default: 80)" },
	{}
};

CTL_COMMAND(
	tune, .group = CTL_GROUP_NODE,
	.usage = "[IF...] [--apply]\n"
		 "[--apply] -- NODE-OPTIONS\n"
		 "--restore",
	.summary = "find and mend what delays frames on this PC",
	.help = "Looks at the ports' queues, EEE, pause frames, interrupt coalescing and qdisc,\n"
		"and under PREEMPT_RT at the priorities of their threads. The ports are those\n"
		"named, or the running node's, or those in /etc/ercnet/NAME.env. --apply needs\n"
		"root, may restart links, and lasts until a reboot. The exit status is 1 if\n"
		"something still delays frames; what a NIC lacks is no error.\n"
		"\n"
		"  ercnetctl tune eth0 eth1 --apply\n",
	.options = options, .max_args = CTL_ANY_ARGS, .run = run_tune);
