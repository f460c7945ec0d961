/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The command line that starts a node, for ercnetd and "ercnetctl up".
 *
 *	struct option table[ERCNET_OPTIONS_ROOM];
 *	struct ercnet_options options = {};
 *
 *	ercnet_options_table(table, own);
 *	while ((code = getopt_long(argc, argv, "h", table, NULL)) != -1)
 *		if (!ercnet_options_take(&options, code, optarg))
 *			... one of the caller's own ...
 *	err = ercnet_options_resolve(&options, &setup, &problem);
 */
#ifndef ERCNET_CONFIG_OPTIONS_H
#define ERCNET_CONFIG_OPTIONS_H

#include <getopt.h>

#include "proto/settings.h"
#include "input.h"

/* Options that are no setting. Settings follow, at their id plus the last. */
enum ercnet_option {
	ERCNET_OPTION_A, /* the first four are in enum ercnet_port's order */
	ERCNET_OPTION_B,
	ERCNET_OPTION_LOWER_A,
	ERCNET_OPTION_LOWER_B,
	ERCNET_OPTION_WEST,
	ERCNET_OPTION_EAST,
	ERCNET_OPTION_CONFIG,
	ERCNET_OPTION_LABEL,
	ERCNET_OPTION_SETTINGS,
	ERCNET_OPTIONS = ERCNET_OPTION_SETTINGS + __ERCNET_S_MAX,
};

/* The caller's own options have codes below this. */
#define ERCNET_OPTION_CODE 0x1000
#define ERCNET_OWN_OPTIONS_MAX 16
#define ERCNET_OPTIONS_ROOM (ERCNET_OPTIONS + ERCNET_OWN_OPTIONS_MAX + 1)

/* The arguments as typed. Start from zero. */
struct ercnet_options {
	const char *text[ERCNET_OPTIONS];
};

/* All that a driver needs to start a node. */
struct ercnet_setup {
	struct ercnet_config config; /* resolved for these ports */
	unsigned int ports; /* bit p for each enum ercnet_port in use */
	struct ercnet_port_info
		port[ERCNET_PORTS]; /* port, rx and tx are set */
};

/* Fills @table with @own, which ends with a zeroed entry, and ours. */
void ercnet_options_table(struct option *table, const struct option *own);
/* Keeps @arg if getopt_long()'s @code is one of ours. */
bool ercnet_options_take(struct ercnet_options *options, int code,
			 const char *arg);
/* Reads --config, lays the options over it and checks the whole. */
int ercnet_options_resolve(const struct ercnet_options *options,
			   struct ercnet_setup *setup,
			   struct ercnet_problem *problem);
/* Describes our options, in 80 columns. */
void ercnet_options_help(FILE *out);
/* Ends a line of --help that has reached @column with @help, folded to fit. */
void ercnet_option_describe(FILE *out, int column, const char *help);

#endif
