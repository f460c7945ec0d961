// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnetctl sim: a plant's file, run in virtual time. */
#include "models.h"

#define SECONDS_MIN 0.001
#define SECONDS_MAX 86400

/* The ring's options come first, then from CAN_OPTIONS on the bus's. */
#define RING_OPTIONS 2
#define CAN_OPTIONS 12

static const struct ctl_option options[] = {
	{ "seconds", 0, "S", "virtual time to measure for (default 1)" },
	{ "seed", 0, "N", "start the random numbers from N (default 1)" },
	[RING_OPTIONS] = { "events", 0, "WHICH",
			   "reserved events to send: full (default), random or none" },
	{ "bulk", 0, NULL, "keep every node's queue of messages full" },
	{ "flood", 0, "NODES",
	  "these nodes write to the blackboard as fast as they can" },
	{ "now", 0, "NODES",
	  "these nodes send out of turn as much as they may" },
	{ "manager", 0, "NODE",
	  "the manager (default: the one with the worst round)" },
	{ "loss", 0, "PERCENT",
	  "lose this percentage of the frames on every fibre" },
	{ "drift", 0, "PPM",
	  "make the clocks in turn this fast and this slow" },
	{ "cut", 0, "NODES",
	  "cut these nodes' east cables; on a bus, channel A" },
	{ "kill", 0, "NODES", "kill these nodes' drivers" },
	{ "at", 0, "TIME", "when to cut and kill (default: half way)" },
	[CAN_OPTIONS] = { "unscheduled", 0, NULL,
			  "CAN: start every loop in the same slot" },
	{ "priority", 0, "LOOPS", "CAN: which loops win: fastest or slowest" },
	{ "event-burst", 0, "N",
	  "CAN: fire N events at once in the fullest slot" },
	{ "superheater", 0, "FILE",
	  "CAN: close the superheater loop, and write its CSV" },
	{ "force", 0, NULL, "CAN: replace that file if it exists" },
	{}
};

/* An option for what the file does not have would be ignored in silence. */
static int check_options(const struct ctl_sim *sim)
{
	bool ring = sim->plan->plant.nodes, can = sim->plan->can.present;

	if (!ring && !can)
		return ctl_error(
			"%s has neither nodes nor a CAN bus to simulate",
			sim->call->argv[0]);
	for (unsigned int i = RING_OPTIONS; options[i].name; i++)
		if (ctl_option(sim->call, options[i].name) &&
		    !(i < CAN_OPTIONS ? ring : can))
			return ctl_error("--%s needs %s in %s", options[i].name,
					 i < CAN_OPTIONS ? "[node N] sections" :
							   "a [can] section",
					 sim->call->argv[0]);
	return CTL_GOOD;
}

static int simulate(struct ctl_sim *sim)
{
	const char *csv = ctl_option(sim->call, "superheater");
	int status = check_options(sim);

	if (!status && csv && !strcmp(csv, "-"))
		status = ctl_usage(sim->call, "--superheater needs a file");
	if (!status && csv)
		status = ctl_target_check(&sim->csv, sim->call, csv);
	if (!status && sim->plan->plant.nodes)
		status = ctl_sim_ring(sim);
	if (!status && sim->plan->can.present)
		status = ctl_sim_can(sim);
	return status;
}

static int run_sim(const struct ctl_call *call)
{
	struct ctl_sim sim = { .call = call, .seed = 1 };
	double seconds = 1;
	int status;

	if (ctl_option_real(call, "seconds", SECONDS_MIN, SECONDS_MAX,
			    &seconds) ||
	    ctl_option_number(call, "seed", 0, ~0ULL >> 1, &sim.seed))
		return CTL_FAILED;
	sim.duration_ns = (u64)(seconds * 1e9 + 0.5);
	sim.plan = ctl_plan_load(call);
	if (!sim.plan)
		return CTL_FAILED;
	if (call->json)
		sim.json = json_pack("{s:f,s:o,s:n,s:n}", "seconds", seconds,
				     "seed", ctl_json_u64(sim.seed), "round_us",
				     "lost_updates");
	status = simulate(&sim);
	if (sim.json && !status)
		ctl_json_print(sim.json);
	else
		json_decref(sim.json);
	return status;
}

CTL_COMMAND(
	sim, .group = CTL_GROUP_DESIGN, .usage = "FILE",
	.summary = "run a plant's file in the simulator",
	.help = "Runs the real protocol on modelled wires, in virtual time, with the traffic\n"
		"that the file declares, and sets what it saw beside the plan's bounds. A [can]\n"
		"bus is simulated too. The same seed gives the same run. It needs no running\n"
		"ring. The exit status is 1 if the simulated ring does not form.\n"
		"\n"
		"  ercnetctl sim plant.conf --seconds 10 --bulk\n"
		"  ercnetctl sim plant.conf --cut 2 --loss 0.1 --seed 7\n"
		"  ercnetctl sim can-plant.conf --seconds 12 --superheater response.csv\n",
	.options = options, .min_args = 1, .max_args = 1, .run = run_sim);
