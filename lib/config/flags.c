// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "input.h"

#include <err.h>
#include <string.h>

int ercnet_getopt(int argc, char **argv, const char *letters,
		  const struct option *table)
{
	int found = -1;
	int code = getopt_long(argc, argv, letters, table, &found);
	const char *word;

	if (found < 0)
		return code;
	word = argv[optarg == argv[optind - 1] ? optind - 2 : optind - 1];
	if (strcspn(word + strlen("--"), "=") == strlen(table[found].name))
		return code;
	warnx("write --%s in full", table[found].name);
	return '?';
}
