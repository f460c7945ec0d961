// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnetctl: finds the command, runs it, and checks that its output left. */
#include "proto/frame.h"
#include "shared/view.h"

static void print_version(bool json)
{
	if (json)
		ctl_json_print(json_pack("{s:s, s:i, s:i}", "version",
					 ERCNET_VERSION, "wire_version",
					 ERCNET_WIRE_VERSION, "control_version",
					 ERCNET_GENL_VERSION));
	else
		printf("ercnetctl %s\n", ERCNET_VERSION);
}

static int run(struct ctl_call *call)
{
	enum ctl_needs needs = call->command->needs;
	int ret;

	if (needs == CTL_NEEDS_CONTROL)
		call->ring = ercnet_open_control(call->device);
	else if (needs == CTL_NEEDS_MEMORY)
		call->ring = ercnet_open(call->device);
	if (needs != CTL_NEEDS_NOTHING && !call->ring)
		return ctl_ring_error();
	ret = call->command->run(call);
	ercnet_close(call->ring);
	return ret;
}

static int dispatch(struct ctl_call *call)
{
	const struct ctl_command *command = call->command;

	if (ctl_option(call, "help")) {
		ctl_help(command);
		return CTL_GOOD;
	}
	if (ctl_option(call, "version")) {
		print_version(call->json);
		return CTL_GOOD;
	}
	if (call->argc < command->min_args)
		return ctl_usage(call, "%s needs %.*s", command->name,
				 (int)strcspn(command->usage, "\n"),
				 command->usage);
	if (call->argc > command->max_args)
		return ctl_usage(call, "unexpected argument \"%s\"",
				 call->argv[command->max_args]);
	return run(call);
}

int main(int argc, char **argv)
{
	struct ctl_call call = { 0 };
	int ret;

	ctl_output_init();
	ret = ctl_parse(&call, argc, argv);
	if (!ret)
		ret = dispatch(&call);
	return ctl_output_finish() ? CTL_FAILED : ret;
}
