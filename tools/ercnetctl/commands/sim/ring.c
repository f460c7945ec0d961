// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnetctl sim, for the ring. */
#include "models.h"
#include "plan/trial.h"

#define DRIFT_MAX_PPM 1000

static int option_nodes(const struct ctl_sim *sim, const char *name, u64 *nodes)
{
	u64 unknown;

	if (ctl_option_value(sim->call, name, ERCNET_UNIT_SET, NULL, nodes))
		return CTL_FAILED;
	unknown = *nodes & ~sim->plan->plant.nodes;
	if (unknown)
		return ctl_error("--%s: %s has no node %s", name,
				 sim->call->argv[0],
				 ctl_node_list(unknown).text);
	return CTL_GOOD;
}

static int take_options(const struct ctl_sim *sim,
			struct ercnet_trial_setup *setup,
			struct ercnet_trial_load *load)
{
	static const char *const words[] = { "full", "random", "none", NULL };
	u64 manager = ercnet_bit(sim->plan->ring.manager), drift = 0,
	    events = 0;
	const struct ctl_call *call = sim->call;
	unsigned int node;
	double loss = 0;

	load->duration_ns = sim->duration_ns;
	load->fault_ns = sim->duration_ns / 2;
	if (option_nodes(sim, "manager", &manager) ||
	    option_nodes(sim, "cut", &load->cut) ||
	    option_nodes(sim, "kill", &load->killed) ||
	    option_nodes(sim, "flood", &load->flooding) ||
	    option_nodes(sim, "now", &load->hurrying) ||
	    ctl_option_time(call, "at", &load->fault_ns) ||
	    ctl_option_number(call, "drift", 0, DRIFT_MAX_PPM, &drift) ||
	    ctl_option_real(call, "loss", 0, 100, &loss) ||
	    ctl_option_value(call, "events", ERCNET_UNIT_CHOICE, words,
			     &events))
		return CTL_FAILED;
	if (ercnet_popcount(manager) != 1)
		return ctl_error("--manager takes one node");
	if (load->fault_ns > load->duration_ns)
		return ctl_error("--at is past the end; raise --seconds");
	if (ctl_option(call, "at") && !load->cut && !load->killed)
		return ctl_usage(call, "--at needs --cut or --kill");
	if (ctl_option(call, "manager") && sim->plan->ring.tdma)
		return ctl_usage(call, "--manager does not go with TDMA");
	if (load->flooding && !sim->plan->ring.model.blackboard)
		return ctl_error("--flood needs a \"blackboard\" in %s",
				 call->argv[0]);
	ercnet_for_each_node(node, load->hurrying)
		if (!sim->plan->ring.turn[node - 1].allowance)
			return ctl_error(
				"--now: node %u may send nothing out of turn; that takes the token, and under a \"cycle\" the setting \"out_of_turn\"",
				node);
	load->events = events;
	load->bulk = ctl_option(call, "bulk");
	load->loss_ppm = (u32)(loss * 1e4 + 0.5);
	setup->seed = sim->seed;
	setup->manager = ercnet_node_above(manager, 0);
	setup->drift_ppm = (u32)drift;
	return CTL_GOOD;
}

static u64 board_rate(const struct ctl_sim *sim,
		      const struct ercnet_trial_result *result)
{
	return (u64)((double)result->board_bytes /
		     ctl_seconds(sim->duration_ns));
}

static void result_json(const struct ercnet_trial_result *result, json_t *json)
{
	const struct ercnet_sim_stats *stats = &result->stats;

	ctl_json_set(json, "round_us", ctl_json_range(&stats->round_ns));
	ctl_json_set(json, "lost_updates", ctl_json_u64(stats->lost_updates));
	ctl_json_set(json, "period_us", ctl_json_range(&stats->period_ns));
	ctl_json_set(json, "rounds", ctl_json_u64(stats->round_ns.count));
	ctl_json_set(json, "overruns", ctl_json_u64(result->overruns));
	ctl_json_set(json, "wire_per_turn_us",
		     stats->turns ? ctl_json_us(stats->wire_ns / stats->turns) :
				    json_null());
	ctl_json_promises(json, result->overall_ns);
	ctl_json_set(json, "events",
		     json_pack("{s:o,s:o,s:o}", "sent",
			       ctl_json_u64(result->events_sent), "acked",
			       ctl_json_u64(result->events_acked), "failed",
			       ctl_json_u64(result->events_failed)));
	ctl_json_set(json, "bulk_bytes", ctl_json_u64(result->bulk_bytes));
	ctl_json_set(json, "sent_now", ctl_json_u64(result->sent_now));
	ctl_json_set(json, "tokens_repeated",
		     ctl_json_u64(result->tokens_repeated));
	if (stats->slot_checks)
		ctl_json_set(json, "frames_outside_slot",
			     ctl_json_u64(stats->outside_slot));
	if (result->clock_spread_ns)
		ctl_json_set(json, "clock_spread_us",
			     ctl_json_us(result->clock_spread_ns));
}

static void row(struct ctl_table *table, const char *name,
		const struct ercnet_range *range, u64 bound_ns)
{
	const u64 ns[] = { range->min, ercnet_range_mean(range), range->max,
			   bound_ns };

	ctl_table_cell(table, "%s", name);
	for (size_t i = 0; i < ARRAY_SIZE(ns); i++)
		ctl_table_time(table, ns[i]);
}

static void print_result(const struct ctl_sim *sim, bool bulk,
			 const struct ercnet_trial_result *result)
{
	static const char *const names[] = { "fast age", "slow age", "event",
					     "acknowledged" };
	struct ctl_table *table =
		ctl_table_new("SIMULATED\t>LEAST\t>MEAN\t>WORST\t>PLANNED");
	const struct ercnet_ring_plan *ring = &sim->plan->ring;
	const struct ercnet_sim_stats *stats = &result->stats;
	u64 turn_ns = stats->turns ? stats->wire_ns / stats->turns : 0;

	ctl_say("%s", ercnet_ring_summary(ring).text);
	putchar('\n');
	row(table, "round", &stats->round_ns,
	    (bulk || ring->model.blackboard ? ring->filled_ns :
					      ring->round_ns) +
		    (result->sent_now ? ring->unset_ns : 0));
	row(table, "period", &stats->period_ns, ring->period_ns);
	for (unsigned int p = 0; p < ERCNET_PROMISES; p++)
		if (ring->worst_ns[p])
			row(table, names[p],
			    &(struct ercnet_range){
				    .max = result->overall_ns[p] },
			    ring->worst_ns[p]);
	if (ring->board.writers)
		row(table, "blackboard write",
		    &(struct ercnet_range){ .max = result->overall_write_ns },
		    ring->board.write_ns);
	ctl_table_print(table);
	putchar('\n');
	ctl_say("Rounds          %llu; %llu overran the cycle",
		stats->round_ns.count, result->overruns);
	ctl_say("Lost updates    %llu", stats->lost_updates);
	if (ring->tdma)
		ctl_say("Outside a slot  %llu of %llu frames received",
			stats->outside_slot, stats->slot_checks);
	else
		ctl_say("Wire time       %.1f us a turn",
			(double)turn_ns / 1e3);
	ctl_say("Events          %llu sent, %llu acknowledged, %llu failed",
		result->events_sent, result->events_acked,
		result->events_failed);
	if (bulk)
		ctl_say("Bulk            %.1f Mbit/s",
			(double)result->bulk_bytes * 8e3 /
				(double)sim->duration_ns);
	if (result->sent_now)
		ctl_say("Out of turn     data left %llu times",
			result->sent_now);
	if (ring->model.blackboard)
		ctl_say("Blackboard      %llu bytes/s; a lone writer is planned to get %llu",
			board_rate(sim, result), ring->board.throughput);
	if (result->clock_spread_ns)
		ctl_say("Ring time       agrees within %s",
			ercnet_time_text(result->clock_spread_ns).text);
	if (sim->plan->can.present)
		putchar('\n');
}

int ctl_sim_ring(const struct ctl_sim *sim)
{
	const struct ercnet_trial_result *result;
	struct ercnet_trial_setup setup = {};
	struct ercnet_trial_load load = {};
	struct ercnet_problem problem;
	struct ercnet_trial *trial;

	if (take_options(sim, &setup, &load))
		return CTL_FAILED;
	if (ercnet_ring_has_reds(&sim->plan->ring) &&
	    sim->plan->ring.model.speed != ERCNET_RED_SPEED)
		return ctl_error(
			"the simulated RED runs at 100 Mbit/s only; change link_speed or forwarding");
	trial = ercnet_trial_start(sim->plan, &setup, &problem);
	if (!trial) {
		ctl_error("%s", problem.text);
		return CTL_FAULT;
	}
	result = ercnet_trial_run(trial, &load);
	if (sim->json)
		result_json(result, sim->json);
	else
		print_result(sim, load.bulk, result);
	if (sim->json && sim->plan->ring.model.blackboard)
		ctl_json_board(sim->json, board_rate(sim, result),
			       result->overall_write_ns);
	ercnet_trial_end(trial);
	return CTL_GOOD;
}
