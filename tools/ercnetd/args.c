// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sched.h>

#include "host.h"
#include "config/input.h"

#define ARGS_PRIORITY_MAX 99

enum {
	ARG_NAME = 256,
	ARG_TAP,
	ARG_ON_CHANNELS_LOST,
	ARG_PRIORITY,
	ARG_CPU,
	ARG_BUSY_POLL,
};

static const struct option own_options[] = {
	{ "name", required_argument, NULL, ARG_NAME },
	{ "tap", no_argument, NULL, ARG_TAP },
	{ "on-channels-lost", required_argument, NULL, ARG_ON_CHANNELS_LOST },
	{ "priority", required_argument, NULL, ARG_PRIORITY },
	{ "cpu", required_argument, NULL, ARG_CPU },
	{ "busy-poll", required_argument, NULL, ARG_BUSY_POLL },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{},
};

static void args_help(void)
{
	puts("Usage: ercnetd --node N --west IF --east IF [OPTION...]\n"
	     "       ercnetd --node N --a IF [--b IF] [OPTION...]\n"
	     "\n"
	     "Runs an ERCNet node in the foreground, with no kernel module. Its memory is\n"
	     "the file $ERCNET_RUN_DIR/NAME/memory, by default under /run/ercnet.\n"
	     "\n"
	     "The daemon:\n"
	     "  --name NAME          the instance that applications open (default ercnet0)\n"
	     "  --tap                carry IP over the ring, on an interface called NAME\n"
	     "  --on-channels-lost COMMAND\n"
	     "                       run this with /bin/sh when every channel is lost\n"
	     "  --priority N         run under SCHED_FIFO at 1 to 99, with memory locked\n"
	     "  --cpu N              run on this CPU only\n"
	     "  --busy-poll TIME     poll this long for frames before sleeping, as in 50us\n"
	     "  -h, --help           show this text\n"
	     "  -V, --version        show the version\n");
	ercnet_options_help(stdout);
}

static int args_number(const char *option, enum ercnet_unit unit, u64 min,
		       u64 max, u64 *value)
{
	struct ercnet_problem problem;

	if (ercnet_parse_value(unit, NULL, optarg, value, &problem))
		return log_fail(-EINVAL, "%s: %s", option, problem.text);
	if (*value >= min && *value <= max)
		return 0;
	if (unit == ERCNET_UNIT_TIME)
		return log_fail(-EINVAL,
				"%s: %s is too long; use at most %llus", option,
				optarg, max / ERCNET_SECOND);
	return log_fail(-EINVAL, "%s: %s is out of range; use %llu to %llu",
			option, optarg, min, max);
}

static int args_name(struct args *args, const char *name)
{
	struct ercnet_error error;

	if (ercnet_name_check(name, &error))
		return log_fail(-EINVAL, "--name: %s", error.text);
	args->name = name;
	return 0;
}

static int args_take(struct args *args, int code)
{
	u64 value = 0;
	int err = 0;

	switch (code) {
	case ARG_NAME:
		return args_name(args, optarg);
	case ARG_TAP:
		args->tap = true;
		break;
	case ARG_ON_CHANNELS_LOST:
		args->on_channels_lost = optarg;
		break;
	case ARG_PRIORITY:
		err = args_number("--priority", ERCNET_UNIT_COUNT, 1,
				  ARGS_PRIORITY_MAX, &value);
		args->priority = (int)value;
		break;
	case ARG_CPU:
		err = args_number("--cpu", ERCNET_UNIT_COUNT, 0,
				  CPU_SETSIZE - 1, &value);
		args->cpu = (int)value;
		break;
	case ARG_BUSY_POLL:
		return args_number("--busy-poll", ERCNET_UNIT_TIME, 0,
				   ERCNET_SECOND, &args->busy_poll_ns);
	case 'h':
		args_help();
		return 1;
	case 'V':
		puts("ercnetd " ERCNET_VERSION);
		return 1;
	default:
		return log_fail(-EINVAL,
				"\"ercnetd --help\" lists the options");
	}
	return err;
}

int args_parse(struct args *args, int argc, char **argv)
{
	struct option table[ERCNET_OPTIONS_ROOM];
	struct ercnet_options options = {};
	struct ercnet_problem problem;
	int code;

	*args = (struct args){ .name = "ercnet0", .cpu = -1 };
	ercnet_options_table(table, own_options);
	while ((code = ercnet_getopt(argc, argv, "hV", table)) != -1) {
		int result = ercnet_options_take(&options, code, optarg) ?
				     0 :
				     args_take(args, code);

		if (result)
			return result;
	}
	if (optind < argc)
		return log_fail(
			-EINVAL,
			"\"%s\" is not an option; a file goes after --config",
			argv[optind]);
	if (ercnet_options_resolve(&options, &args->setup, &problem))
		return log_fail(-EINVAL, "%s", problem.text);
	return 0;
}
