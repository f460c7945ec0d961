// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "storm.h"

u64 storm_roll(struct scene *scene, u64 limit)
{
	return ercnet_sim_random(scene->sim, limit);
}

struct ercnet_sim_station *storm_anyone(struct scene *scene)
{
	return scene->at[storm_roll(scene, scene->count)];
}

void storm_spoil(struct scene *scene)
{
	unsigned int channel = scene->plan.one_channel ? A :
							 storm_roll(scene, 2);
	struct ercnet_sim_faults *fibre =
		storm_roll(scene, 2) ?
			ercnet_sim_out(storm_anyone(scene), channel) :
			ercnet_sim_in(storm_anyone(scene), channel);
	u32 ppm = (u32)storm_roll(scene, 400000);

	switch (storm_roll(scene, 7)) {
	case 0:
		fibre->loss_ppm = ppm;
		break;
	case 1:
		fibre->corrupt_ppm = ppm;
		break;
	case 2:
		/* More would multiply frames faster than hops remove them. */
		fibre->duplicate_ppm = ppm / 40;
		break;
	case 3:
		fibre->delay_ppm = ppm;
		fibre->delay_ns = storm_roll(scene, 40 * MS);
		break;
	case 4:
		fibre->cut = !fibre->cut;
		break;
	default:
		*fibre = (struct ercnet_sim_faults){ 0 };
	}
}

bool storm_upset(struct scene *scene, struct ercnet_sim_station *station)
{
	if (!ercnet_sim_core(station))
		return true;
	switch (storm_roll(scene, 6)) {
	case 0:
		ercnet_sim_kill(station);
		break;
	case 1:
		ercnet_sim_stop(station);
		break;
	case 2:
		return true;
	case 3:
		ercnet_sim_set(station, ERCNET_S_REDUNDANCY,
			       storm_roll(scene, 3));
		break;
	default:
		ercnet_sim_stall(station,
				 storm_roll(scene,
					    storm_roll(scene, 150 * MS)));
	}
	return false;
}

void storm_calm(struct scene *scene)
{
	unsigned int i, channel;

	for (i = 0; i < scene->count; i++) {
		for (channel = A; channel <= (scene->plan.one_channel ? A : B);
		     channel++) {
			memset(ercnet_sim_in(scene->at[i], channel), 0,
			       sizeof(struct ercnet_sim_faults));
			memset(ercnet_sim_out(scene->at[i], channel), 0,
			       sizeof(struct ercnet_sim_faults));
		}
	}
}

int storms_run(int argc, char **argv, unsigned long first, unsigned long runs,
	       const char *(*run_seed)(u64 seed), bool (*totals_print)(void))
{
	unsigned long seed, failures = 0;
	bool exercised;

	if (argc > 1) {
		first = strtoul(argv[1], NULL, 0);
		runs = argc > 2 ? strtoul(argv[2], NULL, 0) : 1;
	}
	setlinebuf(stdout);
	printf("TAP version 13\n1..1\n");
	for (seed = first; seed < first + runs; seed++) {
		const char *wrong = run_seed(seed);

		if (wrong && failures++ < 20)
			printf("# seed %lu: %s; to see it: ERCNET_VERBOSE=1 %s %lu\n",
			       seed, wrong, argv[0], seed);
	}

	exercised = totals_print() || runs < 100;
	printf("%s 1 %lu storms keep the invariants: %lu did not\n",
	       failures || !exercised ? "not ok" : "ok", runs, failures);
	return failures || !exercised;
}
