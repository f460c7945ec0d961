// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnetctl sim, for a CAN bus. */
#include "models.h"

#define BURST_MAX 10000

static int reprioritise(const struct ctl_sim *sim)
{
	struct ercnet_can *can = &sim->plan->can;
	struct ercnet_problem problem;
	u64 priority = can->priority;
	unsigned int line;

	if (ctl_option_value(sim->call, "priority", ERCNET_UNIT_CHOICE,
			     ercnet_can_priority_words, &priority))
		return CTL_FAILED;
	can->priority = priority;
	if (ercnet_can_schedule(can, &line, &problem))
		return ctl_error("--priority: %s", problem.text);
	return CTL_GOOD;
}

static void tally_json(const struct ercnet_can_tally *tally, json_t *json)
{
	json_t *classes = json_object();

	for (unsigned int c = 0; c < ERCNET_CAN_CLASSES; c++, tally++)
		ctl_json_set(classes, ercnet_can_class_words[c],
			     json_pack("{s:o,s:o,s:o,s:o,s:o,s:{s:o,s:o}}",
				       "made", ctl_json_u64(tally->made),
				       "sent", ctl_json_u64(tally->sent),
				       "lost", ctl_json_u64(tally->lost),
				       "late", ctl_json_u64(tally->late),
				       "waiting", ctl_json_u64(tally->waiting),
				       "delay_us", "mean",
				       ctl_json_us(tally->delay_mean_ns), "max",
				       ctl_json_us(tally->delay_max_ns)));
	ctl_json_set(json, "can", classes);
}

static void print_tally(const struct ercnet_can_tally *tally)
{
	struct ctl_table *table = ctl_table_new(
		"CAN FRAMES\t>MADE\t>LOST\t>LATE\t>WAITING\t>MEAN DELAY\t>WORST DELAY");

	for (unsigned int c = 0; c < ERCNET_CAN_CLASSES; c++, tally++) {
		ctl_table_cell(table, "%s", ercnet_can_class_words[c]);
		ctl_table_cell(table, "%llu", tally->made);
		ctl_table_cell(table, "%llu", tally->lost);
		ctl_table_cell(table, "%llu", tally->late);
		ctl_table_cell(table, "%llu", tally->waiting);
		ctl_table_cell(table, "%s",
			       ercnet_time_text(tally->delay_mean_ns).text);
		ctl_table_cell(table, "%s",
			       ercnet_time_text(tally->delay_max_ns).text);
	}
	ctl_table_print(table);
}

/* Runs the bus with the superheater on it, whose response goes to @target. */
static int run_superheater(const struct ercnet_can *can,
			   struct ercnet_can_trial trial,
			   const struct ctl_target *target,
			   struct ercnet_can_tally *tally)
{
	struct ercnet_superheater loop;
	FILE *csv;
	int err;

	if (!ercnet_superheater_init(&loop, can))
		return ctl_error(
			"--superheater needs two control messages with the shortest deadline, of 6 and 2 bytes or more");
	csv = ctl_target_open(target);
	if (!csv)
		return CTL_FAILED;
	ercnet_superheater_record(&loop, csv);
	trial.probe = &loop.probe;
	ercnet_can_simulate(can, &trial, tally);
	err = ctl_target_sync(csv);
	fclose(csv);
	if (err)
		return ctl_error("cannot write %s: %s", target->path,
				 strerror(err));
	return CTL_GOOD;
}

int ctl_sim_can(const struct ctl_sim *sim)
{
	struct ercnet_can_tally tally[ERCNET_CAN_CLASSES] = {};
	struct ercnet_can_trial trial = {
		.duration_ns = sim->duration_ns,
		.seed = sim->seed,
		.unscheduled = ctl_option(sim->call, "unscheduled"),
	};
	u64 burst = 0;

	if (ctl_option_number(sim->call, "event-burst", 1, BURST_MAX, &burst) ||
	    reprioritise(sim))
		return CTL_FAILED;
	trial.event_burst = (u32)burst;
	if (!sim->csv.path)
		ercnet_can_simulate(&sim->plan->can, &trial, tally);
	else if (run_superheater(&sim->plan->can, trial, &sim->csv, tally))
		return CTL_FAILED;
	if (sim->json)
		tally_json(tally, sim->json);
	else
		print_tally(tally);
	return CTL_GOOD;
}
