/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A model of what was written on a blackboard. It knows nothing of stamps or streams,
 * only who wrote what and what that node had seen, and it looks only at the mapping.
 *
 * The bytes are cut into cells of any length, and a write covers some in a row. Each
 * byte tells which of its cell's versions it belongs to. Version 0 is the empty cell.
 */
#ifndef SELFTESTS_SIM_LEDGER_H
#define SELFTESTS_SIM_LEDGER_H

#include "boards.h"

#define LEDGER_CELLS 32
#define LEDGER_VERSIONS 64
#define LEDGER_WRITES (LEDGER_CELLS * LEDGER_VERSIONS)
#define LEDGER_BYTES (64 * KB)

/* A set of writes: for each cell, a mask of its versions. */
struct ledger_set {
	u64 of[LEDGER_CELLS];
};

struct ledger_node {
	bool current; /* at the last look */
	struct ledger_set due; /* it must show these, or what beats them */
	struct ledger_set told; /* promised to it while it was not current */
	struct ledger_set
		glimpsed; /* it showed these while it was not current */
	struct ledger_set
		plain; /* its plain stores that no call has followed */
	struct ledger_set shown;
	u8 ends[LEDGER_CELLS][2]; /* each cell's first and last byte */
};

struct ledger {
	struct scene *scene;
	const char *wrong; /* the first broken promise */
	u32 start[LEDGER_CELLS + 1];
	u8 versions[LEDGER_CELLS];
	u16 write_of[LEDGER_CELLS][LEDGER_VERSIONS];
	u64 beats[LEDGER_CELLS][LEDGER_VERSIONS];
	struct ledger_set stranded;
	u32 writes;
	u64 looks, strandings;
	struct ledger_node node[ERCNET_MAX_NODES];
	/* Each write, with all that must be there first. */
	struct ledger_set past[LEDGER_WRITES];
};

/* A write that has yet to be made, to the cells from @first up to @end. */
struct ledger_draft {
	u32 first, end;
	u32 offset, len;
};

void ledger_start(struct ledger *ledger, struct scene *scene);
void ledger_fail(struct ledger *ledger, unsigned int index, const char *what);
/* The station's driver has started, with an empty blackboard. */
void ledger_restart(struct ledger *ledger, unsigned int index);

struct ledger_draft ledger_draft(struct ledger *ledger, u32 cells_max);
/* The bytes to write now, or NULL if a cell has no version left. */
const u8 *ledger_data(const struct ledger *ledger,
		      const struct ledger_draft *draft);
/* Enters the write of those bytes, and returns its number. Look before it is made. */
u32 ledger_write(struct ledger *ledger, unsigned int index,
		 const struct ledger_draft *draft, bool plain);
/* The station's plain stores now come before whatever it writes. */
void ledger_scanned(struct ledger *ledger, unsigned int index);
/* The station has been promised that it has the write with this number. */
void ledger_promise(struct ledger *ledger, unsigned int index, u32 write);
/* Checks what a running station shows; unless @all, only cells whose ends changed. */
void ledger_look(struct ledger *ledger, unsigned int index, bool all);

#endif
