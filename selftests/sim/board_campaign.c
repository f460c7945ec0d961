// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A seed picks a ring with a blackboard, programs that write on it, and storms of
 * faults. The ledger checks all that the nodes show. Soon after the last storm all
 * must be current and have the same bytes, even if the ring goes on writing.
 */
#include "ask.h"
#include "campaign.h"
#include "ledger.h"
#include "storm.h"

#define SETTLE_NS (2 * SECOND)
/* With little spare time, the writes of a long split take this long to send. */
#define TIGHT_SETTLE_NS (15 * SECOND)
#define LANES 3
/* The lane of the programs that stop or die in the middle of a write. */
#define SHAKY_LANE (LANES - 1)
/* Bytes that the ledger leaves alone, in another group of pages. */
#define BALLAST (256 * KB)
#define BOARD_SIZE (BALLAST + 64 * KB)

/* The programs on one station. */
struct programs {
	u32 last_write;
	u64 claimed; /* pages */
	bool stored; /* plainly, since the last search was asked for */
	u32 scan; /* the search that the next call waits for, or 0 */
	bool exhausted;

	bool stopped;
	struct ledger_draft draft;
	struct ercnet_board_work work;
	u8 data[LEDGER_BYTES];

	struct ercnet_board_sync sync;
	u32 sync_write; /* 0 while none waits */
	u64 sync_nodes; /* those that have been on its ring since that write */
};

struct run {
	struct scene *scene;
	u64 cycle_ns;
	u64 pace_ns, settle_ns;
	bool gentle; /* only the first station is upset; the rest must stay current */
	bool ballast;
	bool hurried; /* programs send out of turn */
	bool writing, chatting;
	u64 steady; /* the stations that must be current */
	struct programs on[ERCNET_MAX_NODES];
	struct ledger ledger;
};

static struct {
	u64 writes, plain, interrupted, syncs, signals, looks, fetches, repairs;
	u64 strandings, sent_now, settle_ns;
} totals;

static u64 roll(struct run *run, u64 limit)
{
	return storm_roll(run->scene, limit);
}

static void restart(struct run *run, unsigned int index)
{
	const struct ercnet_blackboard_range range = { 0, LEDGER_BYTES };
	struct ercnet_sim_station *station = run->scene->at[index];
	const u32 wake = ERCNET_WAKE_BLACKBOARD;

	ercnet_sim_exhaust(station, false);
	ercnet_sim_start(station);
	ledger_restart(&run->ledger, index);
	memset(&run->on[index], 0, offsetof(struct programs, data));
	run->on[index].sync_write = 0;
	for (unsigned int i = 0; i < run->scene->count; i++)
		run->on[i].sync_nodes &= ~ercnet_bit(ercnet_sim_node(station));
	/* So that we look after each batch of writes. */
	if (ASK(station, SUBSCRIBE, ATTR(WAKE, wake), ATTR(RANGE, range)))
		ledger_fail(&run->ledger, index, "a watch was refused");
}

/* The first running station from @i on whose number is in @nodes, or the count. */
static unsigned int station_from(struct run *run, unsigned int i, u64 nodes)
{
	while (i < run->scene->count &&
	       !(ercnet_sim_core(run->scene->at[i]) &&
		 nodes & ercnet_bit(scene_node(run->scene, i))))
		i++;
	return i;
}

#define for_each_station(i, run, nodes)                    \
	for (unsigned int i = station_from(run, 0, nodes); \
	     i < (run)->scene->count; i = station_from(run, i + 1, nodes))

static u64 members_of(struct run *run, unsigned int index)
{
	return ercnet_sim_map(run->scene->at[index])->shared->members;
}

static void sync_begin(struct run *run, unsigned int index)
{
	struct programs *on = &run->on[index];

	on->sync.stage = ERCNET_SYNC_NEW;
	on->sync_write = on->last_write;
	on->sync_nodes = 0;
	for_each_station(i, run, members_of(run, index))
		if (board_current(run->scene->at[i]))
			on->sync_nodes |= ercnet_bit(scene_node(run->scene, i));
}

static void sync_check(struct run *run, unsigned int index)
{
	struct programs *on = &run->on[index];

	on->sync_nodes &= members_of(run, index);
	if (!on->sync_write ||
	    !ercnet_board_synced(ercnet_sim_board(run->scene->at[index]),
				 &on->sync))
		return;
	for_each_station(i, run, on->sync_nodes) {
		ledger_look(&run->ledger, i, false);
		ledger_promise(&run->ledger, i, on->sync_write);
		ledger_look(&run->ledger, i, false);
	}
	on->sync_write = 0;
	totals.syncs++;
}

static void on_wake(struct scene *scene, unsigned int index,
		    const struct ercnet_wake *wake)
{
	struct ercnet_sim_station *station = scene->at[index];
	struct run *run = scene->context;
	u32 before = totals.signals, write;
	struct ercnet_event event;

	if (wake->reasons &
	    (ERCNET_WAKE_BLACKBOARD | ERCNET_WAKE_BLACKBOARD_STATE))
		ledger_look(&run->ledger, index, false);
	for (; ercnet_sim_next_event(station, &event); totals.signals++)
		ledger_promise(&run->ledger, index, event.id);
	for (; wake->reasons & ERCNET_WAKE_MESSAGE &&
	       ercnet_sim_take_message(station, 0, &write, sizeof(write)) > 0;
	     totals.signals++)
		ledger_promise(&run->ledger, index, write);

	if (before != (u32)totals.signals)
		ledger_look(&run->ledger, index, false);
	if (run->steady >> index & 1 && !board_current(station))
		ledger_fail(&run->ledger, index,
			    "another's restart has put a node behind");
	sync_check(run, index);
}

/* Has the driver run and search for plain stores. Returns that search's number. */
static u32 scan_ask(struct ercnet_sim_station *station)
{
	struct ercnet_attr_view attr;
	u32 scan = 0;

	if (!ASK(station, BLACKBOARD_SCAN) &&
	    ercnet_attr_find(&attr, asked.reply, asked.reply_len,
			     ERCNET_A_SERIAL))
		ercnet_attr_copy(&attr, &scan, sizeof(scan));
	return scan;
}

/* As in the library, a call waits until the plain stores before it are found. */
static bool may_call(struct run *run, unsigned int index)
{
	struct ercnet_sim_station *station = run->scene->at[index];
	struct programs *on = &run->on[index];

	if (on->stored)
		on->scan = scan_ask(station);
	on->stored = false;
	if (ercnet_after(on->scan, ercnet_sim_board(station)->shared->scans))
		return false;
	ledger_scanned(&run->ledger, index);
	ledger_look(&run->ledger, index, false);
	return true;
}

static void signal_send(struct run *run, unsigned int index)
{
	struct ercnet_sim_station *station = run->scene->at[index];
	u32 write = run->on[index].last_write;
	u8 to = (u8)roll(run, run->scene->count + 1);

	/* They may well be refused in a storm. */
	if (to && roll(run, 2))
		ercnet_sim_send_message(station, to, 0, &write, sizeof(write));
	else
		ercnet_sim_send_event(station, &(struct ercnet_event){
						       .id = write, .to = to });
}

static void call_write(struct run *run, unsigned int index)
{
	struct ledger_draft draft = ledger_draft(&run->ledger,
						 roll(run, 8) ? 2 : 12);
	const u8 *data = ledger_data(&run->ledger, &draft);
	struct programs *on = &run->on[index];
	struct ercnet_board_work work = {
		ercnet_sim_board(run->scene->at[index]),
		roll(run, on->stopped ? SHAKY_LANE : LANES), draft.offset,
		draft.len, 0
	};

	if (!data || !may_call(run, index) || ercnet_board_write(&work, data))
		return;
	on->last_write = ledger_write(&run->ledger, index, &draft, false);
	if (memcmp(work.map->bytes + draft.offset, data, draft.len) != 0)
		ledger_fail(&run->ledger, index, "a write is not seen at once");
	if (!roll(run, 4))
		signal_send(run, index);
	if (run->hurried && roll(run, 4))
		ercnet_sim_send_now(run->scene->at[index]);
	if (!on->sync_write && !roll(run, 4))
		sync_begin(run, index);
}

static void plain_store(struct run *run, unsigned int index)
{
	struct ercnet_sim_station *station = run->scene->at[index];
	struct ledger_draft draft = ledger_draft(&run->ledger, 1);
	const u8 *data = ledger_data(&run->ledger, &draft);
	u32 page = draft.offset / ERCNET_BLACKBOARD_PAGE;
	const struct ercnet_blackboard_range range = {
		.offset = page * ERCNET_BLACKBOARD_PAGE,
		.size = ERCNET_BLACKBOARD_PAGE
	};
	struct programs *on = &run->on[index];

	/* It is no single write across pages, nor kept apart from a call's. */
	if (!data || draft.offset + draft.len > range.offset + range.size ||
	    (on->work.len && draft.first >= on->draft.first &&
	     draft.first < on->draft.end))
		return;
	if (!(on->claimed >> page & 1) &&
	    ASK(station, BLACKBOARD_CLAIM, ATTR(RANGE, range)))
		return;
	on->claimed |= 1ULL << page;
	ledger_look(&run->ledger, index, false);
	ledger_write(&run->ledger, index, &draft, true);
	memcpy(ercnet_sim_board(station)->bytes + draft.offset, data,
	       draft.len);
	on->stored = true;
	totals.plain++;
	if (!roll(run, 4) &&
	    !ASK(station, BLACKBOARD_RELEASE, ATTR(RANGE, range)))
		on->claimed &= ~(1ULL << page);
}

/* A program begins a write, stores a part of it, and is stopped or killed. */
static void shaky_begin(struct run *run, unsigned int index)
{
	const struct ercnet_board_map *map =
		ercnet_sim_board(run->scene->at[index]);
	struct ledger_draft draft = ledger_draft(&run->ledger, 6);
	const u8 *data = ledger_data(&run->ledger, &draft);
	struct ercnet_board_work work = { map, SHAKY_LANE, draft.offset,
					  draft.len, 0 };
	struct programs *on = &run->on[index];

	if (!data || !(map->shared->flags & ERCNET_BLACKBOARD_F_OPEN) ||
	    map->shared->lane[SHAKY_LANE].head !=
		    map->shared->lane[SHAKY_LANE].taken ||
	    !may_call(run, index) || ercnet_board_begin(&work))
		return;
	on->draft = draft;
	on->work = work;
	on->stopped = roll(run, 2);
	totals.interrupted++;
	if (!on->stopped && roll(run, 2))
		return;
	memcpy(on->data, data, draft.len);
	ercnet_board_commit(&work, data);
	ledger_write(&run->ledger, index, &draft, false);
	ercnet_board_store(&work, data, roll(run, draft.len));
}

static void shaky_end(struct run *run, unsigned int index)
{
	struct programs *on = &run->on[index];

	/* Until the driver has undone a late store, others can see it. */
	if (on->exhausted)
		return;
	scan_ask(run->scene->at[index]);
	ercnet_board_store(&on->work, on->data, on->work.len);
	if (ercnet_board_end(&on->work))
		scan_ask(run->scene->at[index]);
	on->stopped = false;
}

static void program_step(void *context)
{
	struct run *run = context;
	struct ercnet_sim_station *station = storm_anyone(run->scene);
	unsigned int index = ercnet_sim_index(station);
	u64 choice = roll(run, 64);

	if (!run->writing)
		return;
	ercnet_sim_after(run->scene->sim, roll(run, run->pace_ns), program_step,
			 run);
	if (!ercnet_sim_core(station))
		return;
	if (choice < 4 && run->on[index].stopped) {
		shaky_end(run, index);
	} else if (!choice && !run->gentle) {
		shaky_begin(run, index);
	} else if (choice < 12) {
		plain_store(run, index);
	} else if (choice < 24 && run->ballast) {
		ercnet_sim_board_write(station, BALLAST, run->on[index].data,
				       64 * KB);
	} else {
		for (u64 count = 1 + roll(run, 2); count; count--)
			call_write(run, index);
	}
	ledger_look(&run->ledger, index, false);
}

/* Cuts a ring in two places, or pulls a station off its switches. */
static void split(struct run *run)
{
	struct scene *scene = run->scene;

	for (unsigned int cuts = 0; cuts < 2; cuts++)
		scene_cut(scene, roll(run, scene->count),
			  scene->plan.one_channel ? 1 : 3, true);
}

static void fault(struct run *run)
{
	struct scene *scene = run->scene;
	unsigned int index = run->gentle ? 0 : roll(run, scene->count);
	u64 choice = run->gentle ? 0 : roll(run, 16);

	if (run->gentle && roll(run, 4))
		return;
	if (run->gentle && roll(run, 2)) {
		(roll(run, 2) ? ercnet_sim_kill :
				ercnet_sim_stop)(scene->at[0]);
	} else if (choice < 5) {
		if (run->gentle || storm_upset(scene, scene->at[index]))
			restart(run, index);
	} else if (choice == 5) {
		run->on[index].exhausted ^= true;
		ercnet_sim_exhaust(scene->at[index], run->on[index].exhausted);
	} else if (choice == 6) {
		split(run);
	} else if (choice == 7) {
		storm_calm(scene);
	} else {
		storm_spoil(scene);
	}
}

static void storm(struct run *run, u64 length_ns)
{
	struct ercnet_sim *sim = run->scene->sim;
	u64 end_ns = ercnet_sim_now(sim) + length_ns;
	u64 pause_ns = length_ns / 60 + roll(run, length_ns / 4);

	run->writing = true;
	program_step(run);
	while (ercnet_sim_now(sim) < end_ns) {
		ercnet_sim_run(sim, roll(run, pause_ns));
		fault(run);
	}
	run->writing = false;
	ercnet_sim_run(sim, run->pace_ns);
}

/* Whether all are current and show the same. */
static bool agree(struct run *run)
{
	const struct ledger_node *node = run->ledger.node;

	for (unsigned int i = 0; i < run->scene->count; i++) {
		if (!ercnet_sim_core(run->scene->at[i]))
			restart(run, i);
		ledger_look(&run->ledger, i, false);
		if (!node[i].current || run->on[i].sync_write ||
		    memcmp(&node[i].shown, &node->shown, sizeof(node->shown)) !=
			    0)
			return false;
	}
	return ercnet_sim_formed(run->scene->sim);
}

/* Waits for @done. While @chatting, no two hashes are ever fit to compare. */
static bool settles(struct run *run, bool (*done)(struct run *run),
		    bool chatting)
{
	struct scene *scene = run->scene;
	u64 since_ns = ercnet_sim_now(scene->sim), waited_ns = 0;

	for (; !done(run); waited_ns = ercnet_sim_now(scene->sim) - since_ns) {
		if (waited_ns > run->settle_ns)
			return false;
		for_each_station(i, run, chatting ? ~0ULL : 0)
			ercnet_sim_board_write(scene->at[i], BALLAST,
					       &waited_ns, sizeof(waited_ns));
		ercnet_sim_run(scene->sim, run->cycle_ns);
	}
	totals.settle_ns = ercnet_max(totals.settle_ns, waited_ns);
	return true;
}

static bool are_equal(struct run *run)
{
	const u8 *first = ercnet_sim_board(run->scene->at[0])->bytes;

	if (!agree(run))
		return false;
	for_each_station(i, run, ~0ULL) {
		const u8 *bytes = ercnet_sim_board(run->scene->at[i])->bytes;

		if (memcmp(first, bytes, run->ledger.start[LEDGER_CELLS] + 8) ||
		    memcmp(first + BALLAST, bytes + BALLAST,
			   run->ballast ? 64 * KB : 8))
			return false;
	}
	return true;
}

static void aftermath(struct run *run)
{
	struct scene *scene = run->scene;

	storm_calm(scene);
	for (unsigned int i = 0; i < scene->count; i++) {
		run->on[i].exhausted = false;
		ercnet_sim_exhaust(scene->at[i], false);
		if (!ercnet_sim_core(scene->at[i]))
			restart(run, i);
	}
	if (!settles(run, agree, run->chatting))
		ledger_fail(&run->ledger, 0, "the copies do not agree in time");
	else if (!settles(run, are_equal, false))
		ledger_fail(&run->ledger, 0, "the copies differ at rest");

	for_each_station(i, run, ~0ULL) {
		struct ercnet_blackboard_info info =
			ercnet_sim_board_info(scene->at[i]);

		ledger_look(&run->ledger, i, true);
		totals.fetches += info.counters[ERCNET_BC_FETCHES];
		totals.repairs += info.counters[ERCNET_BC_REPAIRS];
		if (scene->verbose)
			printf("# node %u: flags %#x, backlog %llu, behind %llu, source %u\n",
			       scene_node(scene, i), info.flags, info.backlog,
			       info.behind, info.source);
	}
}

static void scene_make(struct run *run, u64 seed)
{
	struct ercnet_sim *dice = ercnet_sim_create(~seed);
	u64 kind = ercnet_sim_random(dice, 3);
	u64 timeout_ns = (4 + ercnet_sim_random(dice, 8)) * MS;
	unsigned int most = seed % 500 ? seed % 25 ? 5 : 12 : ERCNET_MAX_NODES;
	unsigned int nodes = seed % 2000 ?
				     2 + ercnet_sim_random(dice, most - 1) :
				     most;
	/* A RED is made for 100 Mbit/s. */
	bool tight = nodes <= 4 && kind && !ercnet_sim_random(dice, 4);

	run->cycle_ns = (nodes <= 12 ? 8 : 32) * MS;
	/* If many nodes are cabled out of order, the token's laps take the spare time. */
	run->settle_ns = tight || (seed & 2 && kind == 2 && nodes > 8) ?
				 TIGHT_SETTLE_NS :
				 SETTLE_NS + 100 * run->cycle_ns;
	run->gentle = !ercnet_sim_random(dice, 8);
	run->ballast = !tight && !ercnet_sim_random(dice, 16);
	run->chatting = ercnet_sim_random(dice, 2);
	run->hurried = !tight && seed % 4 == 2;
	run->scene = SCENE_NEW(
			.nodes = nodes, .seed = seed, .shuffled = seed & 2,
			.one_channel = !run->gentle &&
				       !ercnet_sim_random(dice, 4),
			.set = { SET(BLACKBOARD, BOARD_SIZE),
				 SET(WRITERS, LANES),
				 SET(OUT_OF_TURN,
				     run->hurried ? 6000 / nodes + 128 : 0),
				 SET(MEMORY, 8 * KB * nodes), SET(SIZE, 4 * KB),
				 SET(RECORD_LIMIT, 256),
				 SET(MESSAGE_QUEUE, 16384),
				 SET(CYCLE, run->cycle_ns), TINY,
				 SET(LINK_SPEED, tight ? 10000000 : 100000000),
				 SET(FORWARDING, kind == 0),
				 SET(TOPOLOGY, kind == 1),
				 SET(TOKEN_TIMEOUT,
				     timeout_ns * (tight ? 3 : 1)),
				 SET(WATCHDOG, timeout_ns * (6 + seed % 16)) });
	ercnet_sim_destroy(dice);
}

/* Returns what went wrong, or NULL. */
static const char *run_seed(u64 seed)
{
	static struct run the_run;
	struct run *run = &the_run;
	struct scene *scene;

	memset(run, 0, offsetof(struct run, on));
	scene_make(run, seed);
	scene = run->scene;
	scene->context = run;
	scene->wake = on_wake;
	ledger_start(&run->ledger, scene);
	ercnet_sim_cable(scene->sim);
	for (unsigned int i = 0; i < scene->count; i++) {
		ercnet_sim_drift(scene->at[i], (int)roll(run, 200) - 100);
		restart(run, i);
	}
	if (!settles(run, agree, false))
		ledger_fail(&run->ledger, 0, "the blackboard does not open");
	if (run->gentle) {
		ercnet_sim_run(scene->sim, 10 * run->cycle_ns);
		run->steady = ~1ULL;
	}

	run->pace_ns = 2 * MS + roll(run, 8 * MS);
	storm(run, 200 * MS + roll(run, 500 * MS));
	/* Long enough for the streams of dead writers to be forgotten. */
	if (scene->count <= 12 && !roll(run, 8)) {
		ercnet_sim_run(scene->sim, 2500 * MS);
		storm(run, 300 * MS);
	}
	aftermath(run);

	totals.writes += run->ledger.writes - 1;
	totals.sent_now += scene_counter(scene, ERCNET_C_SENT_NOW);
	totals.looks += run->ledger.looks;
	totals.strandings += !!run->ledger.strandings;
	scene_free(scene);
	return run->ledger.wrong;
}

static bool totals_print(void)
{
	printf("# %llu writes, %llu of them plain; %llu programs interrupted\n",
	       totals.writes, totals.plain, totals.interrupted);
	printf("# %llu changes checked, %llu syncs, %llu events and messages\n",
	       totals.looks, totals.syncs, totals.signals);
	printf("# %llu repairs, %llu fetches; in %llu runs one lost all its sources\n",
	       totals.repairs, totals.fetches, totals.strandings);
	printf("# data left out of turn %llu times\n", totals.sent_now);
	printf("# equal at most %llu ms after the last fault\n",
	       totals.settle_ns / MS);
	return totals.plain && totals.interrupted && totals.looks &&
	       totals.syncs && totals.signals && totals.repairs &&
	       totals.fetches && totals.sent_now;
}

int campaign_main(int argc, char **argv, unsigned long first,
		  unsigned long runs)
{
	return storms_run(argc, argv, first, runs, run_seed, totals_print);
}
