/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The daemon's command line. */
#ifndef ERCNETD_ARGS_H
#define ERCNETD_ARGS_H

#include "config/options.h"

struct args {
	struct ercnet_setup setup;
	const char *name;
	const char *on_channels_lost; /* or NULL */
	u64 busy_poll_ns;
	int priority; /* 0: not real-time */
	int cpu; /* -1: any */
	bool tap;
};

/* Returns 0 to go on, 1 after --help or --version, or a logged error. */
int args_parse(struct args *args, int argc, char **argv);

#endif
