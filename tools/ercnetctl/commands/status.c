// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* status: one node, its ports and its counters. */
#include "../shared/blackboard.h"

static void add_details(json_t *out, const struct ctl_view *view)
{
	json_t *ports = json_array(), *settings = json_object();
	json_t *counters = json_object();

	for (int i = 0; i < view->port_count; i++)
		json_array_append_new(ports,
				      ctl_json_port(&view->nodes[view->status
									 .node],
						    &view->ports[i]));
	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++)
		ctl_json_add_setting(settings, view, id);
	for (unsigned int i = 0; i < ERCNET_COUNTERS; i++)
		ctl_json_set(counters, ercnet_counter_word(i),
			     ctl_json_u64(view->counters[i]));
	ctl_json_set(out, "ports", ports);
	ctl_json_set(out, "reds", ctl_json_reds(view));
	ctl_json_set(out, "blackboard", ctl_json_blackboard(view));
	ctl_json_set(out, "settings", settings);
	ctl_json_set(out, "counters", counters);
}

static void print_json(const struct ctl_call *call, const struct ctl_view *view)
{
	const struct ercnet_status *status = &view->status;
	bool refused = status->state == ERCNET_STATE_REFUSED;
	json_t *out = json_object();

	ctl_json_set(out, "device", ctl_json_text(call->device));
	ctl_json_set(out, "driver", json_string(ctl_driver_word(call->ring)));
	ctl_json_set(out, "node", json_integer(status->node));
	ctl_json_set(out, "name",
		     ctl_json_text(view->nodes[status->node].label));
	ctl_json_set(out, "state",
		     json_string(ercnet_state_word(status->state)));
	ctl_json_set(out, "healthy", json_boolean(ctl_view_healthy(view)));
	ctl_json_set(out, "refusal",
		     refused ? ctl_json_fault(view, &status->refusal) :
			       json_null());
	ctl_json_set(out, "manager", ctl_json_node(status->manager));
	ctl_json_set(out, "members", ctl_json_nodes(status->members));
	ctl_json_set(out, "active", ctl_json_nodes(status->active));
	ctl_json_set(out, "forgotten", ctl_json_nodes(status->forgotten));
	ctl_json_set(out, "round", json_integer(status->round));
	ctl_json_set(out, "epoch", json_integer(status->epoch));
	ctl_json_set(out, "channels", ctl_json_channels(status->channels));
	ctl_json_set(out, "admission",
		     json_string(ercnet_admission_word(status->admission)));
	ctl_json_set(out, "cycle_is_deadline",
		     json_boolean(status->cycle_is_deadline));
	ctl_json_set(out, "link_speed", ctl_json_u64(status->link_speed));
	ctl_json_set(out, "allowance", ctl_json_u64(status->allowance));
	ctl_json_set(out, "period_us", ctl_json_period(status));
	ctl_json_set(out, "ring_time_ns", ctl_json_u64(status->ring_time_ns));
	ctl_json_set(out, "uptime_us", ctl_json_us(status->uptime_ns));
	add_details(out, view);
	ctl_json_print(out);
}

static void print_health(const struct ctl_view *view)
{
	int faults = ctl_cause_count(view, false);
	int warnings = ctl_cause_count(view, true);

	if (view->status.state == ERCNET_STATE_REFUSED)
		ctl_say("  refusal     %s",
			ctl_fault_text(view, &view->status.refusal).text);
	else if (view->fault_count)
		ctl_say("  health      %d fault%s, %d warning%s; run \"ercnetctl diagnose\"",
			faults, faults == 1 ? "" : "s", warnings,
			warnings == 1 ? "" : "s");
	else if (ctl_view_healthy(view))
		ctl_say("  health      good");
}

static void print_blackboard(const struct ctl_view *view)
{
	const struct ercnet_blackboard_info *board = &view->blackboard;

	ctl_say("  blackboard  %s", ctl_board_text(view).text);
	if (board->source)
		ctl_say("  fetching    from %s, %u pages and lists of hashes to go",
			ctl_node_text(view, board->source).text, board->wanted);
}

static void print_summary(const struct ctl_call *call,
			  const struct ctl_view *view)
{
	const struct ercnet_status *status = &view->status;
	const uint64_t *value = view->settings;

	ctl_say("%s: %s, %s", call->device,
		ctl_node_text(view, status->node).text,
		ercnet_state_word(status->state));
	print_health(view);
	if (ctl_view_tdma(view) && !value[ERCNET_S_OPERATING])
		ctl_say("  operating   no, so no data flows; see \"ercnetctl tdma\"");
	ctl_say("  driver      %s, up %s", ctl_driver_word(call->ring),
		ctl_duration(status->uptime_ns).text);
	ctl_say("  %-11s %s", ctl_manager_word(view),
		ctl_node_text(view, status->manager).text);
	ctl_say("  members     %s", ctl_node_list(status->members).text);
	if (status->members & ~status->active)
		ctl_say("  silent      %s",
			ctl_node_list(status->members & ~status->active).text);
	if (status->forgotten)
		ctl_say("  forgotten   %s",
			ctl_node_list(status->forgotten).text);
	ctl_say("  round       %u", status->round);
	ctl_say("  cycle       %s", ctl_cycle_text(view).text);
	if (status->period_count)
		ctl_say("  period      %s", ctl_period_text(status).text);
	if (status->link_speed != value[ERCNET_S_LINK_SPEED])
		ctl_say("  link speed  %s, going by the links",
			ctl_speed_text(status->link_speed).text);
	if (status->allowance)
		ctl_say("  allowance   %u bytes a round out of turn",
			status->allowance);
	if (status->admission != ERCNET_ADMIT_ALL)
		ctl_say("  admission   %s",
			ercnet_admission_word(status->admission));
	ctl_say("  redundancy  %s, sending on %s",
		ctl_setting_text(view, ERCNET_S_REDUNDANCY).text,
		ctl_channels_text(status->channels));
	ctl_say("  watchdog    %s",
		ctl_setting_text(view, ERCNET_S_WATCHDOG).text);
	ctl_say("  region      %s, %llu bytes fast and %llu slow",
		ctl_span_text(value[ERCNET_S_OFFSET], value[ERCNET_S_SIZE])
			.text,
		(u64)value[ERCNET_S_FAST], (u64)value[ERCNET_S_SLOW]);
	if (view->blackboard.size)
		print_blackboard(view);
}

static struct ctl_text mode_text(const struct ercnet_link_mode *mode)
{
	if (!mode->speed_mbps)
		return ctl_text("-");
	return ctl_text("%s %s",
			ctl_speed_text(mode->speed_mbps * CTL_MEGA).text,
			mode->half_duplex ? "half" : "full");
}

static void speed_cell(struct ctl_table *table, const struct ctl_view *view,
		       unsigned int port)
{
	const struct ercnet_node_info *self = &view->nodes[view->status.node];
	struct ctl_text rx = mode_text(&self->rx_mode[port]);
	struct ctl_text tx = mode_text(&self->tx_mode[port]);

	if (!strcmp(rx.text, tx.text))
		ctl_table_cell(table, "%s", rx.text);
	else
		ctl_table_cell(table, "in %s, out %s", rx.text, tx.text);
}

static void print_ports(const struct ctl_view *view)
{
	struct ctl_table *table = ctl_table_new(
		"PORT\tIN\tOUT\tHEARS\tSTATE\t>LOSS\tFORWARDING\tSPEED");

	for (int i = 0; i < view->port_count; i++) {
		const struct ercnet_port_info *port = &view->ports[i];

		ctl_table_cell(table, "%s", ctl_port_word(port->port));
		ctl_table_cell(table, "%s", port->rx);
		ctl_table_cell(table, "%s", port->tx);
		ctl_table_cell(table, "%s",
			       ctl_node_text(view, port->upstream).text);
		ctl_table_cell(table, "%s", ctl_port_state(port));
		ctl_table_cell(table, "%.3g %%", port->loss_ppm / 1e4);
		if (ctl_view_switched(view))
			ctl_table_cell(table, "switch");
		else if (port->flags & ERCNET_PORT_F_RED)
			ctl_table_cell(table, "RED");
		else
			ctl_table_cell(table, "software");
		speed_cell(table, view, port->port);
	}
	putchar('\n');
	ctl_table_print(table);
}

static void print_reds(const struct ctl_view *view)
{
	struct ctl_table *table =
		ctl_table_new(view->red_count > 1   ? "RED\t>A\t>B" :
			      view->reds[0].channel ? "RED\t>B" :
						      "RED\t>A");
	const struct ercnet_red_info *red, *end = view->reds + view->red_count;

	ctl_table_cell(table, "state");
	for (red = view->reds; red < end; red++)
		ctl_table_cell(table, "%s", ctl_red_state_word(red->state));
	ctl_table_cell(table, "revision");
	for (red = view->reds; red < end; red++)
		ctl_table_cell(table, "%u", red->revision);
	ctl_table_cell(table, "watchdog");
	for (red = view->reds; red < end; red++)
		ctl_table_cell(table, "%ums", red->watchdog_ms);
	for (unsigned int i = 0; i < ERCNET_RED_COUNTERS; i++) {
		ctl_table_cell(table, "%s", ctl_red_counter_word(i));
		for (red = view->reds; red < end; red++)
			ctl_table_cell(table, "%u", red->counters[i]);
	}
	putchar('\n');
	ctl_table_print(table);
}

static void print_counters(const struct ctl_view *view, bool all)
{
	struct ctl_table *table =
		ctl_table_new("COUNTER\t>VALUE\tCOUNTER\t>VALUE");

	for (unsigned int i = 0; i < ERCNET_COUNTERS; i++) {
		if (!all && !view->counters[i] && i != ERCNET_C_LOST_UPDATES)
			continue;
		ctl_table_cell(table, "%s", ercnet_counter_word(i));
		ctl_table_cell(table, "%llu", (u64)view->counters[i]);
	}
	for (unsigned int i = 0; i < ERCNET_BLACKBOARD_COUNTERS; i++) {
		u64 value = view->blackboard.counters[i];

		if (!view->blackboard.size || (!all && !value))
			continue;
		ctl_table_cell(table, "blackboard_%s",
			       ctl_board_counter_word(i));
		ctl_table_cell(table, "%llu", value);
	}
	putchar('\n');
	ctl_table_print(table);
}

static void print_settings(const struct ctl_view *view)
{
	struct ctl_table *table =
		ctl_table_new("SETTING\tVALUE\tSETTING\tVALUE");

	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++) {
		ctl_table_cell(table, "%s", ercnet_settings[id].key);
		ctl_table_cell(table, "%s", ctl_setting_text(view, id).text);
	}
	putchar('\n');
	ctl_table_print(table);
}

static int run_status(const struct ctl_call *call)
{
	bool all = ctl_option(call, "all");
	struct ctl_view view;

	if (ctl_view_load(&view, call->ring))
		return CTL_FAILED;
	if (call->json) {
		print_json(call, &view);
		return CTL_GOOD;
	}
	print_summary(call, &view);
	print_ports(&view);
	if (view.red_count)
		print_reds(&view);
	print_counters(&view, all);
	if (all)
		print_settings(&view);
	return CTL_GOOD;
}

static const struct ctl_option options[] = {
	{ "all", 'a', NULL, "also print the settings, and counters at 0" }, {}
};

CTL_COMMAND(
	status, .group = CTL_GROUP_OBSERVE,
	.summary = "show this node's state, ports and counters",
	.help = "Shows this node: its state, its ring's manager and members, the time from one\n"
		"of its turns to the next (the period), its ports and its counters. The exit\n"
		"status is 0 in any state; \"ercnetctl diagnose\" judges the ring.\n",
	.options = options, .needs = CTL_NEEDS_CONTROL, .run = run_status);
