/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Long options must be whole: a later option would break an abbreviation. */
#ifndef ERCNET_CONFIG_FLAGS_H
#define ERCNET_CONFIG_FLAGS_H

#include <getopt.h>

/* As getopt_long(), which also explains on standard error and returns '?'. */
int ercnet_getopt(int argc, char **argv, const char *letters,
		  const struct option *table);

#endif
