// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnetd: an ERCNet node on packet sockets. See docs/man/ercnetd.8. */
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon.h"

#define EXIT_USAGE 2

/* With standard error closed, the log would go into some other file. */
static void occupy_standard_descriptors(void)
{
	int fd;

	do {
		fd = open("/dev/null", O_RDWR);
	} while (fd >= 0 && fd <= STDERR_FILENO);
	close(fd);
}

static int start_services(const struct args *args)
{
	u64 node = args->setup.config.value[ERCNET_S_NODE];
	int err = event_init();

	notify_init();
	if (!err && args->on_channels_lost)
		err = hook_start(args->on_channels_lost, args->name,
				 (unsigned int)node);
	return err ? err : log_start(args->name);
}

/* Pins and raises only this thread, so that the workers keep out of its way. */
static int tune(const struct args *args)
{
	struct sched_param param = { .sched_priority = args->priority };
	cpu_set_t cpus;

	if (args->cpu >= 0) {
		CPU_ZERO(&cpus);
		CPU_SET(args->cpu, &cpus);
		if (sched_setaffinity(0, sizeof(cpus), &cpus))
			return log_fail(
				-errno,
				"cannot run on CPU %d; \"lscpu\" lists them, from 0, and a cpuset may allow fewer",
				args->cpu);
	}
	if (args->priority && sched_setscheduler(0, SCHED_FIFO, &param))
		return log_fail(
			-errno,
			"cannot run at priority %d: %s; that takes CAP_SYS_NICE or a higher RLIMIT_RTPRIO, and in some cgroups a share of real time",
			args->priority, strerror(errno));
	return 0;
}

static int serve(const struct args *args)
{
	int signal_fd = os_open_stop_signals();
	int err = signal_fd < 0 ? signal_fd : start_services(args);

	if (err)
		return log_fail(err, "cannot start: %s", strerror(-err));
	err = node_start(args);
	if (err)
		return err;
	err = tune(args);
	if (!err)
		err = node_run(signal_fd);
	node_stop();
	return err;
}

int main(int argc, char **argv)
{
	static struct args args;
	int result;

	occupy_standard_descriptors();
	result = args_parse(&args, argc, argv);
	if (result)
		return result < 0 ? EXIT_USAGE : EXIT_SUCCESS;
	result = serve(&args);
	log_stop();
	return result ? EXIT_FAILURE : EXIT_SUCCESS;
}
