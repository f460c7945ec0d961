/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef SELFTESTS_SIM_CAMPAIGN_H
#define SELFTESTS_SIM_CAMPAIGN_H

/*
 * Runs @runs seeds from @first, or only the one in argv[1], and reports in TAP.
 * Returns the program's exit status.
 */
int campaign_main(int argc, char **argv, unsigned long first,
		  unsigned long runs);

#endif
