// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The plan against the simulator, on random plants with no faults. Nothing may
 * exceed its bound, and the planned round must be within 5 % of the worst seen.
 * Then come plants with a blackboard, whose throughput must be within a fifth,
 * and plants whose nodes send out of turn all that they may.
 *
 *	test_plan_bounds [FIRST_SEED [COUNT [BLACKBOARDS [ALLOWANCES]]]]
 */
#include <stdlib.h>

#include "core/engine.h"
#include "figures.h"
#include "kselftest.h"
#include "plan/trial.h"

#define PLANTS 1000
#define BLACKBOARDS 50
#define ALLOWANCES 60
/* A flood is so many of the longest writes, unless that takes too many hops. */
#define FLOOD_WRITES 16.5
#define FLOOD_HOPS_MAX 100000
#define SLACK_PPM 50000
#define SWEEPS_MAX 20
#define STARTS_MAX 20
/* Sweeps start this far apart, and their rounds are the longest. */
#define SWEEP_NS (100 * ERCNET_MS)

static struct ercnet_plan plan;
static char text[32768];
static unsigned short dice[3];
static unsigned int exceeded, loose, equalled;
static u64 flooded_bytes, sent_now;
static unsigned int admitted[ERCNET_ADMIT_REFUSE + 1];
static struct ercnet_range round_ppm, filled_ppm, write_ppm, flood_ppm;

static u32 roll(u32 sides)
{
	return (u32)nrand48(dice) % sides;
}

/* From 1 to 2^bits, with every order of magnitude as likely. */
static u32 scale(u32 bits)
{
	u32 low = 1U << roll(bits);

	return low + roll(low + 1);
}

static u32 pick(const u32 *choices, size_t size)
{
	return choices[roll(size / sizeof(*choices))];
}

#define ONE_OF(...) pick((u32[]){ __VA_ARGS__ }, sizeof((u32[]){ __VA_ARGS__ }))

__printf(1, 2) static void add(const char *format, ...)
{
	size_t len = strlen(text);
	va_list args;

	va_start(args, format);
	vsnprintf(text + len, sizeof(text) - len, format, args);
	va_end(args);
}

static void add_node(unsigned int node, u32 bits, bool soft)
{
	add("[node %u]\noffset = %u\nsize = 128k\nmessage_queue = 1M\n", node,
	    (node - 1) << 17);
	add("fast = %u\n", roll(10) ? scale(bits) : 0);
	if (soft) {
		add("slow = %u\nevents = %u\n",
		    ERCNET_SLOW_FLUSH_MAX + scale(13), 32 + scale(7));
		return;
	}
	if (roll(2))
		add("slow = %u\nslow_every = %u\n", scale(bits), 1 + roll(8));
	if (!roll(3))
		add("events = %u\nevent_size = %u\n", scale(6), roll(33));
}

/*
 * The text ends in [ring], so that a cycle can be added. With @soft one node
 * has a slow area that can yield to its events, as chance alone rarely gives.
 */
static void make_plant(bool soft)
{
	unsigned int count = roll(25) ? 1 + scale(4) : 17 + roll(48);
	u32 bits = count > 17 ? ONE_OF(8, 13) : ONE_OF(8, 11, 13, 13, 16);
	unsigned int stride = 1 + roll(ERCNET_MAX_NODES / count) / 8;
	u8 cabling[ERCNET_MAX_NODES] = {};
	bool shuffled = roll(2), red = roll(2);

	text[0] = '\0';
	for (unsigned int i = 0; i < count; i++) {
		unsigned int place = shuffled ? roll(i + 1) : i;

		cabling[i] = cabling[place];
		cabling[place] = (u8)(1 + i * stride);
		add_node(1 + i * stride, bits, soft && !i);
	}
	add("[model]\nforwarding = %s\nturnaround = %uus\nforward_delay = %uus\n",
	    red ? "red" : "software", scale(8), scale(7));
	add("cabling =");
	for (unsigned int i = 0; i < count; i++)
		add(" %u", cabling[i]);
	add("\n[ring]\nmemory = %u\ncell = %u\nlink_speed = %uM\n",
	    (count * stride) << 17, ONE_OF(8, 32, 128, 128, 512),
	    red ? 100 : ONE_OF(10, 100, 100, 1000));
	add("topology = %s\nredundancy = %s\n", roll(4) ? "ring" : "bus",
	    ercnet_settings[ERCNET_S_REDUNDANCY].choices[ONE_OF(0, 1, 2, 2)]);
	add("watchdog = 1s\ntoken_timeout = 250ms\n");
}

static u64 budgeted_us(void)
{
	struct ercnet_load loads[ERCNET_MAX_NODES];
	const struct ercnet_config *any;
	struct ercnet_problem problem;
	struct ercnet_budget budget;
	struct ercnet_model model;
	struct ercnet_rules rules;

	if (ercnet_plant_parse(&plan.plant, "random", text, strlen(text), NULL,
			       &problem))
		ksft_exit_fail_msg("%s\n%s", problem.text, text);
	any = &plan.plant.node[plan.plant.cabling[0] - 1];
	ercnet_model_from_config(&model, any);
	ercnet_config_rules(any, &rules);
	ercnet_plant_loads(&plan.plant, loads);
	ercnet_round_budget(&budget, &model, &rules, loads, plan.plant.nodes);
	return budget.reserved_ns / ERCNET_US + 1;
}

/* Free-running, the default, or a deadline from too tight to ample. */
static void choose_cycle(bool soft)
{
	u32 percent = roll(2) ? 85 + roll(50) : 100 + scale(10);
	struct ercnet_problem problem;
	u32 kind = roll(8);

	if (soft)
		percent = 90 + roll(12);
	if (kind != 1)
		add("cycle = %lluus\n",
		    kind ? budgeted_us() * percent / 100 : 0);
	if (ercnet_plan_load(&plan, "random", text, &problem))
		ksft_exit_fail_msg("%s\n%s", problem.text, text);
}

static void hold(u64 seed, const char *what, unsigned int node, u64 seen,
		 u64 bound)
{
	if (seen <= bound)
		return;
	ksft_print_msg("seed %llu: %s (node %u) is %llu, past %llu\n", seed,
		       what, node, seen, bound);
	exceeded++;
}

/* Runs one load, checks all bounds, and returns the longest round. */
static u64 run(u64 seed, struct ercnet_trial *trial,
	       struct ercnet_trial_load load)
{
	static const char *const promises[] = { "fast", "slow", "event",
						"ack" };
	const struct ercnet_trial_result *seen = ercnet_trial_run(trial, &load);
	const struct ercnet_ring_plan *ring = &plan.ring;
	unsigned int node;
	/* An event that is left from the last run may wait behind a flood. */
	unsigned int promised = load.flooding ? ERCNET_PROMISE_EVENT :
						ERCNET_PROMISES;
	bool filled = load.bulk || ring->model.blackboard;

	hold(seed,
	     filled	 ? "the filled round" :
	     load.events ? "a light round" :
			   "the round",
	     0, seen->stats.round_ns.max,
	     filled ? ring->filled_ns : ring->round_ns);
	hold(seed, "the period", 0, seen->stats.period_ns.max, ring->period_ns);
	hold(seed, "the count of losses", 0,
	     seen->stats.lost_updates + seen->events_failed +
		     seen->tokens_repeated + seen->overruns,
	     0);
	hold(seed, "no round", 0, !seen->stats.round_ns.count, 0);
	ercnet_for_each_node(node, ring->nodes)
		for (unsigned int p = 0; p < promised; p++)
			hold(seed, promises[p], node,
			     seen->worst_ns[node - 1][p],
			     ring->turn[node - 1].worst_ns[p]);
	ercnet_for_each_node(node,
			     ring->board.writers & ~ring->board.unbounded) {
		hold(seed, "a write", node, seen->write_ns[node - 1],
		     ring->turn[node - 1].write_ns);
		hold(seed, "no write", node, !seen->write_ns[node - 1], 0);
		ercnet_range_add(&write_ppm,
				 seen->write_ns[node - 1] * 1000000 /
					 ring->turn[node - 1].write_ns);
	}
	flooded_bytes = seen->board_bytes;
	sent_now += seen->sent_now;
	return seen->stats.round_ns.max;
}

static u64 excess_ppm(u64 bound_ns, u64 seen_ns)
{
	return ercnet_excess(bound_ns, seen_ns) * 1000000 /
	       ercnet_max(seen_ns, 1);
}

static struct ercnet_trial *start(u64 seed)
{
	struct ercnet_trial_setup setup = { .seed = seed,
					    .manager = plan.ring.manager };
	struct ercnet_problem problem;
	struct ercnet_trial *trial;

	trial = ercnet_trial_start(&plan, &setup, &problem);
	if (!trial)
		ksft_exit_fail_msg("seed %llu: %s\n", seed, problem.text);
	return trial;
}

static u64 rounds_ns(unsigned int rounds)
{
	return rounds * ercnet_max(plan.ring.round_ns,
				   plan.ring.rules.cycle_us * ERCNET_US);
}

/* How far the plan is above the worst round at full load. */
static u64 run_full(u64 seed, struct ercnet_trial *trial)
{
	struct ercnet_trial_load full = {
		.duration_ns = SWEEP_NS + rounds_ns(20),
	};
	u64 ppm = ~0ULL;

	for (int sweeps = 0; sweeps < SWEEPS_MAX && ppm > SLACK_PPM; sweeps++) {
		/* Where turns cross, the worst round may be a lighter one. */
		full.events = plan.ring.sampled && sweeps % 2 ?
				      ERCNET_EVENTS_RANDOM :
				      ERCNET_EVENTS_FULL;
		ppm = ercnet_min(ppm, excess_ppm(plan.ring.round_ns,
						 run(seed, trial, full)));
	}
	return ppm;
}

/* The plan also holds for nodes of release 1.0, which forward every copy. */
static void forward_all(void *context, struct ercnet_sim_station *station,
			unsigned int port, const u8 *frame, u32 len)
{
	ercnet_sim_core(station)->opposed = false;
}

/*
 * When a node sends its largest slow share, or events behind a large slow area,
 * depends on when it joined. The plan must allow for all at once. To see that
 * in the simulator, make every turn the worst; the plan stays as it is.
 */
static u64 run_with_equal_shares(u64 seed)
{
	unsigned int node;
	u64 ppm = ~0ULL;

	ercnet_for_each_node(node, plan.ring.nodes) {
		const struct ercnet_load *load = &plan.ring.load[node - 1];
		u64 *value = plan.plant.node[node - 1].value;

		if (load->events &&
		    value[ERCNET_S_SLOW] <= ERCNET_SLOW_FLUSH_MAX)
			continue;
		value[ERCNET_S_SLOW] =
			ercnet_slow_share(load, plan.ring.model.cell, 0);
		if (plan.ring.admission == ERCNET_ADMIT_DROP_SOFT)
			value[ERCNET_S_SLOW] *= load->slow_every;
		else
			value[ERCNET_S_SLOW_EVERY] = 1;
		plan.ring.turn[node - 1].worst_ns[ERCNET_PROMISE_SLOW] =
			ERCNET_NEVER;
	}
	/* Where turns cross, the worst round is rare. */
	for (u64 i = 0; i < STARTS_MAX && ppm > SLACK_PPM; i++) {
		struct ercnet_trial *trial = start(seed + i);
		struct ercnet_sim *sim = ercnet_trial_sim(trial);

		ercnet_sim_hooks(sim)->arrival = forward_all;
		ppm = ercnet_min(ppm, run_full(seed, trial));
		ercnet_trial_end(trial);
	}
	return ppm;
}

static void try_plant(u64 seed)
{
	const struct ercnet_ring_plan *ring = &plan.ring;
	struct ercnet_trial_load light = { .duration_ns = rounds_ns(30),
					   .events = ERCNET_EVENTS_RANDOM };
	struct ercnet_trial_load bulk = { .duration_ns = 12 * ring->period_ns,
					  .events = roll(3),
					  .bulk = true };
	struct ercnet_trial *trial = start(seed);
	u64 ppm, filled_ns;

	run(seed, trial, light);
	ppm = run_full(seed, trial);
	filled_ns = run(seed, trial, bulk);
	ercnet_trial_end(trial);
	if (ring->spare)
		ercnet_range_add(&filled_ppm,
				 excess_ppm(ring->filled_ns, filled_ns));

	if (ppm > SLACK_PPM) {
		ppm = ercnet_min(ppm, run_with_equal_shares(seed));
		equalled++;
	}
	ercnet_range_add(&round_ppm, ppm);
	if (ppm > SLACK_PPM) {
		ksft_print_msg(
			"seed %llu: planned %.1f %% too long, for %s with %u hops\n",
			seed, (double)ppm / 1e4, ercnet_ring_summary(ring).text,
			ring->model.hops);
		loose++;
	}
}

static void add_key(unsigned int node, const char *key, u64 value)
{
	char line[64], *at;
	int len;

	sprintf(line, "[node %u]\n", node);
	at = strstr(text, line) + strlen(line);
	len = sprintf(line, "%s = %llu\n", key, value);
	memmove(at + len, at, strlen(at) + 1);
	memcpy(at, line, len);
}

/* Rates from a trickle to all that the wire holds, with reserves or without. */
static void add_blackboard(void)
{
	u32 share = roll(2) ? 1 : 1 + roll(8), reserves = roll(3);
	unsigned int node, place = 0;
	u64 wire;

	budgeted_us();
	wire = plan.plant.node[0].value[ERCNET_S_LINK_SPEED] / 8;
	add("blackboard = 1MB\n");
	ercnet_for_each_node(node, plan.plant.nodes) {
		u32 size = 4 * scale(14);

		if (reserves == 2 || (reserves && roll(2)))
			add_key(node, "blackboard_reserve", 96 + scale(14));
		if (place++ &&
		    roll(ercnet_popcount(plan.plant.nodes)) >= share - 1)
			continue;
		add_key(node, "blackboard_write", size);
		add_key(node, "blackboard_rate",
			ercnet_min(wire / scale(8) / share, 5000ULL * size));
	}
}

static void try_flood(u64 seed)
{
	struct ercnet_ring_plan *ring = &plan.ring;
	double planned = (double)ring->board.throughput, ratio;
	struct ercnet_trial_load flood = {
		.duration_ns = ercnet_max((u64)(FLOOD_WRITES *
						ERCNET_BLACKBOARD_WRITE_MAX *
						ERCNET_SECOND / planned),
					  20 * ring->period_ns),
		.events = ERCNET_EVENTS_NONE,
		.flooding = ercnet_bit(ring->board.slowest),
	};
	struct ercnet_trial *trial;

	/* The manual leaves out rounds with less than a frame's worth. */
	if (ring->board.crowded ||
	    planned * (double)ring->period_ns / ERCNET_SECOND <
		    ERCNET_FRAME_MAX ||
	    flood.duration_ns / ring->period_ns * ring->count * ring->count >
		    FLOOD_HOPS_MAX)
		return;
	ring->manager = ring->board.slowest;
	trial = start(seed);
	run(seed, trial, flood);
	ercnet_trial_end(trial);
	ratio = planned * (double)flood.duration_ns / ERCNET_SECOND /
		(double)ercnet_max(flooded_bytes, 1);
	ercnet_range_add(&flood_ppm, (u64)(fabs(ratio - 1) * 1e6));
	if (fabs(ratio - 1) > 0.2)
		ksft_print_msg(
			"seed %llu: the throughput is planned at %.2f times, for %s\n",
			seed, ratio, ercnet_ring_summary(ring).text);
}

static void try_blackboard(u64 seed)
{
	struct ercnet_trial_load load = {
		.duration_ns = 30 * plan.ring.period_ns,
		.events = roll(3),
	};
	struct ercnet_trial *trial = start(seed);

	run(seed, trial, load);
	/* Whatever is written, the rounds and the areas keep their bounds. */
	plan.ring.board.writers = 0;
	load.duration_ns = 8 * plan.ring.period_ns;
	load.events = ERCNET_EVENTS_NONE;
	load.flooding = plan.ring.nodes & (u64)jrand48(dice);
	run(seed, trial, load);
	ercnet_trial_end(trial);
	try_flood(seed);
}

/* With none unset, the plan's bounds hold whatever the nodes do. */
static void add_allowances(void)
{
	unsigned int node;

	budgeted_us();
	ercnet_for_each_node(node, plan.plant.nodes)
		add_key(node, "out_of_turn", roll(4) ? 127 + scale(13) : 0);
}

static void try_allowances(u64 seed)
{
	struct ercnet_trial_load load = {
		.duration_ns = 20 * plan.ring.period_ns,
		.hurrying = plan.ring.nodes,
	};
	struct ercnet_trial *trial = start(seed);

	run(seed, trial, load);
	load.bulk = true;
	run(seed, trial, load);
	ercnet_trial_end(trial);
}

/* Returns whether the plant fits. @add_more may be NULL. */
static bool choose_plant(u64 seed, void (*add_more)(void), bool show)
{
	u64 mixed = seed * 0x9e3779b97f4a7c15;

	for (size_t i = 0; i < ARRAY_SIZE(dice); i++)
		dice[i] = (unsigned short)(mixed >> (16 * i + 16));
	make_plant(seed % 16 == 0);
	if (add_more)
		add_more();
	choose_cycle(seed % 16 == 0);
	if (show)
		fputs(text, stderr);
	return plan.feasible;
}

static double mean_percent(const struct ercnet_range *ppm)
{
	return (double)ppm->sum / 1e4 / (double)ppm->count;
}

static void print_range(const char *what, const struct ercnet_range *ppm)
{
	ksft_print_msg(
		"%s above the worst seen: %.2f %% on average, %.2f %% at most\n",
		what, mean_percent(ppm), (double)ppm->max / 1e4);
}

static bool as_in_manual(const char *row, const struct ercnet_range *ppm)
{
	return FIGURES_HOLD("docs/timing.md", row, mean_percent(ppm),
			    (double)ppm->max / 1e4);
}

int main(int argc, char **argv)
{
	u64 seed = argc > 1 ? strtoull(argv[1], NULL, 0) : 1;
	u64 plants = argc > 2 ? strtoull(argv[2], NULL, 0) : PLANTS;
	u64 boards = argc > 3 ? strtoull(argv[3], NULL, 0) :
		     argc > 1 ? 0 :
				BLACKBOARDS;
	u64 hurried = argc > 4 ? strtoull(argv[4], NULL, 0) :
		      argc > 1 ? 0 :
				 ALLOWANCES;

	ksft_print_header();
	/* The manual's figures are of the default plants. */
	ksft_set_plan(argc > 1 ? 3 : 4);
	for (; round_ppm.count < plants; seed++) {
		if (choose_plant(seed, NULL, plants == 1))
			try_plant(seed);
		admitted[plan.ring.admission]++;
	}
	for (u64 done = 0; done < boards; seed++) {
		if (!choose_plant(seed, add_blackboard, boards == 1))
			continue;
		try_blackboard(seed);
		done++;
	}
	for (u64 done = 0; done < hurried; seed++) {
		if (!choose_plant(seed, add_allowances, hurried == 1))
			continue;
		try_allowances(seed);
		done++;
	}
	ksft_print_msg("data left out of turn %llu times\n", sent_now);
	ksft_print_msg(
		"admitted: %u whole, %u without bulk, %u without soft; %u refused\n",
		admitted[0], admitted[1], admitted[2], admitted[3]);
	ksft_print_msg(
		"%u needed equal slow shares to show their worst round\n",
		equalled);
	print_range("round", &round_ppm);
	print_range("filled round", &filled_ppm);
	ksft_print_msg(
		"%llu writers took %.0f %% of their bound on average, %.1f %% at most\n",
		write_ppm.count, mean_percent(&write_ppm),
		(double)write_ppm.max / 1e4);
	ksft_test_result(!exceeded && sent_now >= hurried,
			 "no bound is exceeded in %llu plants\n",
			 plants + boards + hurried);
	ksft_test_result(
		flood_ppm.max <= 200000 && flood_ppm.count >= boards / 4,
		"%llu throughputs are planned within a fifth: %.1f %% off on average, %.1f %% at most\n",
		flood_ppm.count, mean_percent(&flood_ppm),
		(double)flood_ppm.max / 1e4);
	ksft_test_result(!loose, "each worst round is planned within 5 %%\n");
	if (argc == 1)
		ksft_test_result(
			as_in_manual("`round_us` is longer by | # % | # %",
				     &round_ppm) &&
				as_in_manual(
					"`filled_round_us` is longer by | # % | # %",
					&filled_ppm),
			"the plans are as close as the manual says\n");
	ksft_finished();
}
