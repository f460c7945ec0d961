/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the campaigns share: faults that a scene's seed picks, and the run of seeds. */
#ifndef SELFTESTS_SIM_STORM_H
#define SELFTESTS_SIM_STORM_H

#include "scene.h"

u64 storm_roll(struct scene *scene, u64 limit);
struct ercnet_sim_station *storm_anyone(struct scene *scene);
/* Gives one fibre a fault, or mends it. */
void storm_spoil(struct scene *scene);
/* Does something to @station, or returns true if the caller is to start it anew. */
bool storm_upset(struct scene *scene, struct ercnet_sim_station *station);
/* Mends all fibres. */
void storm_calm(struct scene *scene);

/*
 * As campaign_main(). @run_seed returns what went wrong, or NULL. @totals_print
 * returns whether the runs have exercised all that they should.
 */
int storms_run(int argc, char **argv, unsigned long first, unsigned long runs,
	       const char *(*run_seed)(u64 seed), bool (*totals_print)(void));

#endif
