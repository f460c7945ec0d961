/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The papers' own timing models: [paper ercnet] and [paper picnet]. */
#ifndef ERCNET_PLAN_PAPER_H
#define ERCNET_PLAN_PAPER_H

#include "config/plant.h"

#define ERCNET_PICNET_STATIONS_MAX 250

/* The token hold times of Lee's ERCNet. */
struct ercnet_hold_paper {
	unsigned int line; /* 0: the file has no such section */
	u64 in[ERCNET_KEYS_MAX]; /* by key */
	u64 hold_ns[ERCNET_MAX_NODES]; /* node n at n - 1 */
	u64 longest_ns;
	u64 update_ns;
};

enum ercnet_picnet_class {
	ERCNET_PICNET_URGENT,
	ERCNET_PICNET_HARD,
	ERCNET_PICNET_SOFT,
	ERCNET_PICNET_CLASSES,
};

/* The timed token of Lee and Yim's PICNET-NP. */
struct ercnet_picnet_paper {
	unsigned int line;
	u64 in[ERCNET_KEYS_MAX];
	u32 items[ERCNET_PICNET_CLASSES][ERCNET_PICNET_STATIONS_MAX];
	unsigned int listed; /* the longest of those lists */
	unsigned int stations;
	u64 tht_ns[ERCNET_PICNET_STATIONS_MAX];
	/* Rotations, rounded up to whole microseconds. */
	u64 ttrt4_ns; /* by the general formula */
	u64 per_item_ns; /* with a frame for each item */
	u64 admitted_ns; /* ttrt4_ns without the classes that were shed */
	u64 deadline_ns; /* 0: none */
	enum ercnet_admission admission;
};

struct ercnet_papers {
	struct ercnet_hold_paper hold;
	struct ercnet_picnet_paper picnet;
};

/* Returns the handler that reads both sections. Zero @papers first. */
struct ercnet_section_handler
ercnet_papers_handler(struct ercnet_papers *papers);

/* Each sets the paper's constants, and returns the handler for its keys. */
struct ercnet_section_handler
ercnet_hold_paper_handler(struct ercnet_hold_paper *paper);
struct ercnet_section_handler
ercnet_picnet_paper_handler(struct ercnet_picnet_paper *paper);

int ercnet_hold_paper_solve(struct ercnet_hold_paper *paper,
			    const struct ercnet_plant *plant,
			    struct ercnet_problem *problem);
int ercnet_picnet_paper_solve(struct ercnet_picnet_paper *paper,
			      struct ercnet_problem *problem);

#endif
