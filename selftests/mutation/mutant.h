/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The switch that the mutation run puts around each guard, in its own copy. */
#ifndef SELFTESTS_MUTATION_MUTANT_H
#define SELFTESTS_MUTATION_MUTANT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* The file that $ERCNET_MUTANT names. soak_mutation.py writes and reads it. */
struct mutant_run {
	uint64_t mutant; /* the guard that is off, or 0 */
	int64_t steps_left; /* each guard that is passed takes one */
	uint8_t fired[]; /* by guard */
};

extern struct mutant_run *mutant_run;

static inline bool mutant_switch(unsigned int guard, bool off, bool value)
{
	if (--mutant_run->steps_left < 0)
		abort();
	if (value == off)
		return value;
	mutant_run->fired[guard] = 1;
	return guard == mutant_run->mutant ? off : value;
}

#endif
