// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A seed picks a ring and a storm of faults. No record may tear or go back, no
 * store may spread, no event or message may come twice or out of order, and
 * soon after the storm there must be one manager, one token and one memory.
 */
#include <stdlib.h>

#include "campaign.h"
#include "storm.h"

#define STORM_NS (300 * MS)
/* The promise of docs/faults.md. */
#define SETTLE_NS (2 * SECOND)
#define NODES_MAX 7
#define REGION 4096
#define STRAY 0xee

struct run {
	struct scene *scene;
	u64 cycle_ns;
	bool hurried; /* programs send out of turn */
	u32 serial[NODES_MAX];
	u32 last_event[NODES_MAX][NODES_MAX + 1];
	u32 last_message[NODES_MAX][NODES_MAX + 1];
	unsigned int repeats, disorder;
};

struct totals {
	u64 records, events, messages, recoveries, sent_now, settle_ns;
};

static struct totals totals;

static u64 roll(struct run *run, u64 limit)
{
	return ercnet_sim_random(run->scene->sim, limit);
}

/* A new driver may be given an event again that its predecessor had. */
static void restart(struct run *run, struct ercnet_sim_station *station)
{
	memset(run->last_event[ercnet_sim_index(station)], 0,
	       sizeof(run->last_event[0]));
	ercnet_sim_start(station);
}

static void check_traffic(struct scene *scene, unsigned int index,
			  const struct ercnet_wake *wake)
{
	struct run *run = scene->context;
	struct ercnet_event event;
	u32 body[2];

	while (ercnet_sim_next_event(scene->at[index], &event)) {
		run->repeats += event.id <= run->last_event[index][event.from];
		run->last_event[index][event.from] = event.id;
		totals.events++;
	}
	while (wake->reasons & ERCNET_WAKE_MESSAGE &&
	       ercnet_sim_take_message(scene->at[index], 0, body,
				       sizeof(body)) > 0) {
		run->disorder += body[0] > NODES_MAX ||
				 body[1] <= run->last_message[index][body[0]];
		run->last_message[index][body[0] % (NODES_MAX + 1)] = body[1];
		totals.messages++;
	}
}

static void send_traffic(struct run *run)
{
	struct ercnet_sim_station *from = storm_anyone(run->scene);
	u32 body[1000] = { ercnet_sim_node(from),
			   ++run->serial[ercnet_sim_index(from)] };
	struct ercnet_event event = {
		.id = body[1], .to = (u8)roll(run, run->scene->count + 1)
	};

	/* They may well be refused in a storm; what is accepted must be right. */
	ercnet_sim_send_event(from, &event);
	ercnet_sim_send_message(from, ercnet_sim_node(storm_anyone(run->scene)),
				0, body, 8 + (u32)roll(run, sizeof(body) - 8));
	if (!run->hurried || !ercnet_sim_core(from))
		return;
	if (roll(run, 4))
		scene_records_write(run->scene, ercnet_sim_index(from));
	ercnet_sim_send_now(from);
}

/* The last region is nobody's, so a store there must stay where it is. */
static u8 *no_mans_land(struct ercnet_sim_station *station)
{
	return ercnet_sim_map(station)->memory + (size_t)NODES_MAX * REGION;
}

static void upset_station(struct run *run)
{
	struct ercnet_sim_station *station = storm_anyone(run->scene);

	if (storm_upset(run->scene, station))
		restart(run, station);
}

static void storm(struct run *run)
{
	struct scene *scene = run->scene;
	u64 end_ns = ercnet_sim_now(scene->sim) + STORM_NS;
	u64 pause_ns = 2 * MS + roll(run, 30 * MS);

	memset(no_mans_land(scene->at[0]), STRAY, REGION);
	while (ercnet_sim_now(scene->sim) < end_ns) {
		if (roll(run, 3))
			storm_spoil(scene);
		else
			upset_station(run);
		send_traffic(run);
		for (u64 more = run->hurried ? roll(run, 8) : 0; more; more--) {
			ercnet_sim_run(scene->sim, roll(run, MS));
			send_traffic(run);
		}
		ercnet_sim_run(scene->sim, roll(run, pause_ns));
	}
	storm_calm(scene);
}

static u32 cycles_of(struct scene *scene, unsigned int index)
{
	return ercnet_sim_map(scene->at[index])->shared->cycles;
}

/* With one token, each node has one turn in a round and none sees another. */
static bool runs_steadily(struct run *run, unsigned int rounds)
{
	struct scene *scene = run->scene;
	u32 before[NODES_MAX], round = ercnet_sim_status(scene->at[0]).round;
	u64 odd = scene_counter(scene, ERCNET_C_TOKENS_STALE) +
		  scene_counter(scene, ERCNET_C_TOKENS_RECOVERED);
	unsigned int i;

	for (i = 0; i < scene->count; i++)
		before[i] = cycles_of(scene, i);
	ercnet_sim_stats_reset(scene->sim);
	ercnet_sim_run(scene->sim, rounds * run->cycle_ns);
	round = ercnet_sim_status(scene->at[0]).round - round;

	for (i = 0; i < scene->count; i++)
		if (cycles_of(scene, i) - before[i] - round + 1 > 2)
			return false;
	return round + 1 >= rounds && ercnet_sim_formed(scene->sim) &&
	       scene_gap_ns(scene) < 2 * run->cycle_ns &&
	       odd == scene_counter(scene, ERCNET_C_TOKENS_STALE) +
			       scene_counter(scene, ERCNET_C_TOKENS_RECOVERED);
}

static void restart_dead(struct run *run)
{
	unsigned int i;

	for (i = 0; i < run->scene->count; i++)
		if (!ercnet_sim_core(run->scene->at[i]))
			restart(run, run->scene->at[i]);
}

static const char *aftermath(struct run *run)
{
	struct scene *scene = run->scene;
	u64 calm_ns = ercnet_sim_now(scene->sim), settle_ns;
	unsigned int i;

	/* Stalls, delays and leaves that have begun take this long to end. */
	restart_dead(run);
	ercnet_sim_run(scene->sim, 150 * MS);
	restart_dead(run);
	do {
		settle_ns = ercnet_sim_now(scene->sim) - calm_ns;
		if (settle_ns > SETTLE_NS)
			return "there is no single steady ring in time";
	} while (!runs_steadily(run, 12));
	totals.settle_ns = ercnet_max(totals.settle_ns, settle_ns);

	scene->plan.records = false;
	ercnet_sim_run(scene->sim, 12 * run->cycle_ns);
	if (!scene_equal(scene))
		return "the memories differ";
	for (i = 1; i < scene->count; i++)
		if (memchr(no_mans_land(scene->at[i]), STRAY, REGION))
			return "a stray store has spread";
	return NULL;
}

static bool is_hurried(u64 seed)
{
	return seed % 5 == 2;
}

static struct scene *scene_for(u64 seed, u64 *cycle_ns)
{
	struct ercnet_sim *dice = ercnet_sim_create(~seed);
	u64 kind = ercnet_sim_random(dice, 5);
	u64 timeout_ns = (4 + ercnet_sim_random(dice, 8)) * MS;
	unsigned int nodes = 2 + ercnet_sim_random(dice, NODES_MAX - 1), i;
	struct scene_plan plan = {
		.seed = seed,
		.records = true,
		.one_channel = !ercnet_sim_random(dice, 4),
		.set = { SET(MEMORY, (NODES_MAX + 1) * REGION),
			 SET(SIZE, REGION), SET(WRITERS, 1),
			 SET(RECORD_LIMIT, REGION), SET(MESSAGE_QUEUE, 16384),
			 SET(SLOW_EVERY, 3), SET(FORWARDING, kind == 0),
			 SET(TOPOLOGY, kind == 1),
			 SET(TOKEN_TIMEOUT, timeout_ns),
			 SET(WATCHDOG, timeout_ns * (2 + seed % 16)),
			 SET(FIRST_ROUND, seed & 1 ? -40U : 0) },
	};
	unsigned int step = ercnet_sim_random(dice, 2) ? 1 : nodes - 1;
	/* For TDMA: three levels, behind the relays 2 and 3. */
	static const u8 stars[NODES_MAX + 1] = { 0, 0, 0, 2, 3, 2, 0, 3 };
	bool tdma = kind == 4;
	struct scene *scene;

	*cycle_ns = (tdma ? 16 : 8) * MS;
	plan.relays = tdma ? 0x6 : 0;
	scene = scene_new(&plan);

	for (i = 0; i < nodes; i++) {
		unsigned int node = 1 + (i * step + seed) % nodes;
		const struct scene_setting own[] = {
			SET(CYCLE, *cycle_ns),
			SET(ACCESS, tdma),
			SET(STAR, tdma ? stars[node] : 0),
			SET(ALLOW, 0x7f),
			SET(OUT_OF_TURN, is_hurried(seed) && !tdma ? 2400 : 0),
			SET(OFFSET, (node - 1) * REGION),
			SET(FAST, 128 + ercnet_sim_random(dice, 2000)),
			SET(SLOW, ercnet_sim_random(dice, 1700)),
			SET(REDUNDANCY,
			    plan.one_channel ? 0 : 1 + seed / 2 % 2),
			{ 0 }
		};

		ercnet_sim_drift(scene_add(scene, node, own),
				 (int)ercnet_sim_random(dice, 200) - 100);
	}
	ercnet_sim_destroy(dice);
	return scene;
}

/* Returns what went wrong, or NULL. */
static const char *run_seed(u64 seed)
{
	struct run run = { .hurried = is_hurried(seed) };
	struct scene *scene = scene_for(seed, &run.cycle_ns);
	const char *wrong;

	run.scene = scene;
	scene->context = &run;
	scene->wake = check_traffic;
	ercnet_sim_cable(scene->sim);
	ercnet_sim_start_all(scene->sim);
	/* Some storms meet a ring that is still forming. */
	ercnet_sim_run(scene->sim, 100 * MS + roll(&run, 100 * MS));
	storm(&run);

	wrong = aftermath(&run);
	if (run.repeats)
		wrong = "an event came twice or out of order";
	if (run.disorder)
		wrong = "a message came twice or out of order";
	if (scene->regressed)
		wrong = "a record came after a newer one";
	if (scene->torn)
		wrong = "a record was torn";
	totals.records += scene->checked;
	totals.recoveries += scene_counter(scene, ERCNET_C_TOKENS_RECOVERED);
	totals.sent_now += scene_counter(scene, ERCNET_C_SENT_NOW);
	scene_free(scene);
	return wrong;
}

static bool totals_print(void)
{
	printf("# %llu records, %llu events, %llu messages, %llu tokens recovered\n",
	       totals.records, totals.events, totals.messages,
	       totals.recoveries);
	printf("# data left out of turn %llu times\n", totals.sent_now);
	printf("# steady at most %llu ms after the last fault began\n",
	       totals.settle_ns / MS);
	return totals.records && totals.events && totals.messages &&
	       totals.recoveries && totals.sent_now;
}

int campaign_main(int argc, char **argv, unsigned long first,
		  unsigned long runs)
{
	return storms_run(argc, argv, first, runs, run_seed, totals_print);
}
