/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Simulated rings for tests, with applications that check what they read. */
#ifndef SELFTESTS_SIM_SCENE_H
#define SELFTESTS_SIM_SCENE_H

#include "sim/sim.h"

#define US ERCNET_US
#define MS ERCNET_MS
#define SECOND ERCNET_SECOND
#define A ERCNET_PORT_A
#define B ERCNET_PORT_B

struct scene_setting {
	unsigned int id;
	u64 value;
};

#define SET(name, value) { ERCNET_S_##name, value }
#define SETS(...) __VA_ARGS__

#define RED SET(FORWARDING, ERCNET_FORWARDING_RED)
/* Together, the workload of Lee's paper: 15 fast cells and 9 slow ones. */
#define FAST_15 SET(FAST, 1920)
#define SLOW_9 SET(SLOW, 1152)
#define TINY SET(FAST, 128)
#define ON_A_BUS SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS)
/* A list for scene_add(). */
#define WITH(...) ((struct scene_setting[]){ __VA_ARGS__, { 0 } })

struct scene_plan {
	unsigned int nodes;
	u64 seed;
	bool one_channel;
	bool shuffled; /* numbers do not follow the cable */
	bool records; /* every turn sends new records, and every node checks */
	u64 relays; /* nodes that have lower ports */
	struct scene_setting set[24];
};

struct scene {
	struct ercnet_sim *sim;
	struct scene_plan plan;
	unsigned int count;
	/* In cable order. */
	struct ercnet_sim_station *at[ERCNET_MAX_NODES + 2];

	u64 written[ERCNET_MAX_NODES + 2];
	u64 seen[ERCNET_MAX_NODES + 2][ERCNET_AREAS];
	u64 checked, torn, regressed;
	u32 logged[ERCNET_MAX_NODES + 2][32]; /* by enum ercnet_log_kind */
	bool verbose;

	/* Called after the scene's own handling. */
	void (*wake)(struct scene *scene, unsigned int index,
		     const struct ercnet_wake *wake);
	void *context;
};

/* The stations of @plan, not yet cabled or started. */
struct scene *scene_new(const struct scene_plan *plan);
/* Adds one more with the plan's settings and then @more, which ends with 0. */
struct ercnet_sim_station *scene_add(struct scene *scene, unsigned int node,
				     const struct scene_setting *more);
/* Cables and starts the first @count, and runs until they have settled. */
bool scene_start(struct scene *scene, unsigned int count);
/* All of the above, or the end of the program. */
struct scene *scene_run(const struct scene_plan *plan);
void scene_free(struct scene *scene);

#define SCENE(...) scene_run(&(struct scene_plan){ __VA_ARGS__ })
#define SCENE_NEW(...) scene_new(&(struct scene_plan){ __VA_ARGS__ })

unsigned int scene_node(const struct scene *scene, unsigned int index);
unsigned int scene_next(const struct scene *scene, unsigned int index);
unsigned int scene_manager(struct scene *scene);
/* Cuts or heals the fibres, by mask of channels, between @index and the next. */
void scene_cut(struct scene *scene, unsigned int index, unsigned int channels,
	       bool cut);
/* Pulls the station's plug on channel A, or puts it back. */
void scene_unplug(struct ercnet_sim_station *station, bool out);
/* Gives every fibre of @channel these faults. */
void scene_spoil(struct scene *scene, unsigned int channel,
		 const struct ercnet_sim_faults *faults);

/* With the plan's "records": writes the next, as is done after each turn. */
void scene_records_write(struct scene *scene, unsigned int index);
/* Stores random bytes in each running station's areas, through the mapping. */
void scene_scribble(struct scene *scene);
/* Whether each running station has all the others' areas as they have them. */
bool scene_equal(struct scene *scene);
u64 scene_counter(struct scene *scene, enum ercnet_counter counter);
u64 scene_lost(struct scene *scene);
/* The longest wait for a fast area among the running stations. */
u64 scene_gap_ns(struct scene *scene);

struct scene_report {
	unsigned int count;
	struct ercnet_fault fault[ERCNET_FAULTS_MAX];
};

const struct scene_report *scene_diagnose(struct scene *scene,
					  unsigned int index);
/* How many faults have @like's kind, channel, node, other and cause. */
unsigned int scene_reported(const struct scene_report *report,
			    const struct ercnet_fault *like);
bool scene_healthy(struct scene *scene);

#define REPORTED(report, what, ...)                                         \
	scene_reported(report,                                              \
		       &(struct ercnet_fault){ .kind = ERCNET_FAULT_##what, \
					       __VA_ARGS__ })

#endif
