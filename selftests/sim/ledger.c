// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One rule covers order, whole writes, who wins and what is kept. A version beats
 * those that its writer had seen. What a current node shows beats all else that is
 * due there. No version may then beat itself.
 */
#include "ledger.h"
#include "storm.h"

#define VERSION_MASK (LEDGER_VERSIONS - 1)

#define for_each_cell(cell) for (u32 cell = 0; cell < LEDGER_CELLS; cell++)
#define for_each_version(v, mask)   \
	for (u64 rest_ = (mask), v; \
	     rest_ && (v = ercnet_lowest_bit(rest_), 1); rest_ &= rest_ - 1)

/* What each version would put in each byte. The top bits tell of the place. */
static u8 image[LEDGER_VERSIONS][LEDGER_BYTES];

static void images_make(void)
{
	if (image[1][0])
		return;
	for (u32 v = 1; v < LEDGER_VERSIONS; v++)
		for (u32 at = 0; at < LEDGER_BYTES; at++)
			image[v][at] = v | (at * at * 0x9e3779b9 >> 30) << 6;
}

void ledger_start(struct ledger *ledger, struct scene *scene)
{
	static const u32 longest[] = { 1, 3, 8, 20, 100, 600, 2000, 9000 };
	u32 at = ERCNET_BLACKBOARD_PAGE - storm_roll(scene, 40);

	images_make();
	memset(ledger, 0, offsetof(struct ledger, node));
	ledger->scene = scene;
	ledger->writes = 1;
	for_each_cell(cell) {
		u32 len = storm_roll(scene, longest[storm_roll(scene, 8)]);

		ledger->start[cell] = at;
		at += 1 + (at + len < LEDGER_BYTES - LEDGER_CELLS ? len : 0);
	}
	ledger->start[LEDGER_CELLS] = at;
}

void ledger_fail(struct ledger *ledger, unsigned int index, const char *what)
{
	if (ledger->wrong)
		return;
	ledger->wrong = what;
	if (ledger->scene->verbose)
		printf("# %10.3f ms, on node %u: WRONG: %s\n",
		       (double)ercnet_sim_now(ledger->scene->sim) / MS,
		       scene_node(ledger->scene, index), what);
}

void ledger_restart(struct ledger *ledger, unsigned int index)
{
	struct ledger_node *node = &ledger->node[index];

	memset(node, 0, sizeof(*node));
	for_each_cell(cell)
		node->shown.of[cell] = 1;
}

struct ledger_draft ledger_draft(struct ledger *ledger, u32 cells_max)
{
	struct ledger_draft draft;

	draft.first = storm_roll(ledger->scene, LEDGER_CELLS);
	draft.end = draft.first + 1 + storm_roll(ledger->scene, cells_max);
	draft.end = ercnet_min(draft.end, LEDGER_CELLS);
	draft.offset = ledger->start[draft.first];
	draft.len = ledger->start[draft.end] - draft.offset;
	return draft;
}

const u8 *ledger_data(const struct ledger *ledger,
		      const struct ledger_draft *draft)
{
	static u8 data[LEDGER_BYTES];

	for (u32 cell = draft->first; cell < draft->end; cell++) {
		u32 at = ledger->start[cell];

		if (ledger->versions[cell] == VERSION_MASK)
			return NULL;
		memcpy(data + at, &image[ledger->versions[cell] + 1][at],
		       ledger->start[cell + 1] - at);
	}
	return data + draft->offset;
}

static void set_add(struct ledger_set *set, const struct ledger_set *more)
{
	for_each_cell(cell)
		set->of[cell] |= more->of[cell];
}

/* Notes that version @v beats @losers. False if it has been beaten by one. */
static bool beat(struct ledger *ledger, u32 cell, u32 v, u64 losers)
{
	u64 *beats = ledger->beats[cell];

	losers &= ~(1ULL << v) & ~beats[v];
	if (!losers)
		return true;
	for_each_version(loser, losers)
		losers |= beats[loser];
	for (u32 other = 0; other <= ledger->versions[cell]; other++)
		if (other == v || beats[other] >> v & 1)
			beats[other] |= losers;
	return !(losers >> v & 1);
}

u32 ledger_write(struct ledger *ledger, unsigned int index,
		 const struct ledger_draft *draft, bool plain)
{
	struct ledger_node *node = &ledger->node[index];
	struct ledger_set *past = &ledger->past[ledger->writes];

	*past = node->due;
	for (u32 cell = draft->first; cell < draft->end; cell++) {
		u32 v = ++ledger->versions[cell];

		ledger->write_of[cell][v] = ledger->writes;
		beat(ledger, cell, v,
		     1 | node->shown.of[cell] | node->plain.of[cell]);
		past->of[cell] |= 1ULL << v;
		(plain ? &node->plain : &node->due)->of[cell] |= 1ULL << v;
		if (ledger->scene->verbose)
			printf("# %10.3f ms, on node %u: write %u%s, cell %u, version %u\n",
			       (double)ercnet_sim_now(ledger->scene->sim) / MS,
			       scene_node(ledger->scene, index), ledger->writes,
			       plain ? " (plain)" : "", cell, v);
	}
	return ledger->writes++;
}

void ledger_scanned(struct ledger *ledger, unsigned int index)
{
	struct ledger_node *node = &ledger->node[index];

	set_add(&node->due, &node->plain);
	memset(&node->plain, 0, sizeof(node->plain));
}

void ledger_promise(struct ledger *ledger, unsigned int index, u32 write)
{
	struct ledger_node *node = &ledger->node[index];
	struct ledger_set *set = node->current ? &node->due : &node->told;

	for_each_cell(cell)
		set->of[cell] |= ledger->past[write].of[cell] &
				 ~ledger->stranded.of[cell];
}

/* The versions that a cell's bytes have. */
static u64 cell_read(struct ledger *ledger, unsigned int index, u32 cell,
		     const u8 *bytes)
{
	u32 at = ledger->start[cell], end = ledger->start[cell + 1];
	u32 v = bytes[at] & VERSION_MASK;
	u64 shown = 0;

	if (v <= ledger->versions[cell] &&
	    !memcmp(bytes + at, &image[v][at], end - at))
		return 1ULL << v;
	for (; at < end; at++) {
		v = bytes[at] & VERSION_MASK;
		if (v > ledger->versions[cell] || bytes[at] != image[v][at])
			ledger_fail(ledger, index, "a byte was never written");
		else
			shown |= 1ULL << v;
	}
	return shown;
}

/*
 * Pages come in no order. If all who had some writes are gone before a fetch ends,
 * the node is left with a part of them, and cannot wait for the rest for ever.
 */
static void strand(struct ledger *ledger, unsigned int index)
{
	struct scene *scene = ledger->scene;
	u64 members = ercnet_sim_map(scene->at[index])->shared->members;
	struct ledger_set wanted = ledger->node[index].told,
			  had = ledger->node[index].due;
	bool some = false;

	for (unsigned int i = 0; i < scene->count; i++)
		if (ercnet_sim_core(scene->at[i]) &&
		    members & ercnet_bit(scene_node(scene, i)))
			set_add(&had, &ledger->node[i].due);
	for_each_cell(cell)
		for_each_version(v, ledger->node[index].shown.of[cell] & ~1ULL)
			set_add(&wanted,
				&ledger->past[ledger->write_of[cell][v]]);
	for_each_cell(cell) {
		u64 shown = ledger->node[index].shown.of[cell], met = ~0ULL;
		u64 lost = wanted.of[cell] & ~had.of[cell];

		for_each_version(v, shown)
			met &= 1ULL << v | ledger->beats[cell][v];
		lost &= ~met & ~ledger->node[index].plain.of[cell];
		some |= !!(lost & ~ledger->stranded.of[cell]);
		ledger->stranded.of[cell] |= lost;
		ledger->node[index].due.of[cell] |=
			ledger->node[index].told.of[cell] &
			~ledger->stranded.of[cell];
	}
	ledger->strandings += some;
}

static void cell_check(struct ledger *ledger, unsigned int index, u32 cell)
{
	const struct ledger_node *node = &ledger->node[index];
	u64 due = node->due.of[cell] | node->plain.of[cell] |
		  (node->glimpsed.of[cell] & ~ledger->stranded.of[cell]);

	for_each_version(v, node->shown.of[cell]) {
		if (beat(ledger, cell, v, due) || ledger->wrong)
			continue;
		ledger_fail(ledger, index,
			    "a current node lacks a write that is due");
		if (ledger->scene->verbose)
			printf("# cell %u shows versions %#llx; due are %#llx\n",
			       cell, node->shown.of[cell], due);
	}
}

void ledger_look(struct ledger *ledger, unsigned int index, bool all)
{
	struct ercnet_sim_station *station = ledger->scene->at[index];
	const struct ercnet_board_map *map = ercnet_sim_board(station);
	struct ledger_node *node = &ledger->node[index];
	bool caught_up = board_current(station) && !node->current;
	u64 changed = 0, busy = 0;
	u8 byte;

	node->current = board_current(station);
	for_each_cell(cell) {
		const u8 ends[] = { map->bytes[ledger->start[cell]],
				    map->bytes[ledger->start[cell + 1] - 1] };

		if (map->shared->busy &&
		    ercnet_board_read(map, ledger->start[cell], &byte, 1, 0)) {
			busy |= 1ULL << cell;
		} else if (all || caught_up ||
			   memcmp(ends, node->ends[cell], 2) != 0) {
			memcpy(node->ends[cell], ends, 2);
			node->shown.of[cell] = cell_read(ledger, index, cell,
							 map->bytes);
			changed |= 1ULL << cell;
		}
	}
	if (!node->current) {
		set_add(&node->glimpsed, &node->shown);
		return;
	}
	if (caught_up)
		strand(ledger, index);

	ledger->looks += !!changed;
	for_each_version(cell, changed)
		for_each_version(v, node->shown.of[cell] & ~1ULL &
					    ~node->plain.of[cell])
			ledger_promise(ledger, index,
				       ledger->write_of[cell][v]);
	for_each_cell(cell)
		if (!(busy >> cell & 1))
			cell_check(ledger, index, cell);
}
