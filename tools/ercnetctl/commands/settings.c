// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* cells, cycle, redundancy, watchdog, tdma: show a setting, or change it live. */
#include "../shared/view.h"
#include "config/input.h"

struct change {
	struct ercnet_setting_value list[__ERCNET_S_MAX];
	size_t count;
};

/* With no @text, the setting stays as it is. */
static int add(struct change *change, unsigned int id, const char *text)
{
	struct ercnet_problem problem;
	struct ercnet_config config;

	if (!text)
		return CTL_GOOD;
	ercnet_config_init(&config);
	if (ercnet_parse_setting(&config, id, text, &problem))
		return ctl_error("%s", problem.text);
	change->list[change->count++] =
		(struct ercnet_setting_value){ id, config.value[id] };
	return CTL_GOOD;
}

static const char *argument(const struct ctl_call *call, int index)
{
	return index < call->argc ? call->argv[index] : NULL;
}

/* Makes the change, if there is one, and loads the ring as it then is. */
static int apply(const struct ctl_call *call, const struct change *change,
		 struct ctl_view *view)
{
	if (ercnet_set_settings(call->ring, change->list, change->count) < 0)
		return ctl_ring_error();
	return ctl_view_load(view, call->ring);
}

static json_t *setting_json(const struct ctl_view *view, unsigned int id)
{
	json_t *out = json_object();

	ctl_json_add_setting(out, view, id);
	return out;
}

static int run_cycle(const struct ctl_call *call)
{
	struct change change = { 0 };
	struct ctl_view view;
	json_t *out;

	if (add(&change, ERCNET_S_CYCLE, argument(call, 0)) ||
	    apply(call, &change, &view))
		return CTL_FAILED;
	if (!call->json) {
		ctl_say("cycle   %s", ctl_cycle_text(&view).text);
		ctl_say("period  %s", ctl_period_text(&view.status).text);
		return CTL_GOOD;
	}
	out = setting_json(&view, ERCNET_S_CYCLE);
	ctl_json_set(out, "cycle_is_deadline",
		     json_boolean(view.status.cycle_is_deadline));
	ctl_json_set(out, "period_us", ctl_json_period(&view.status));
	ctl_json_print(out);
	return CTL_GOOD;
}

CTL_COMMAND(
	cycle, .group = CTL_GROUP_NODE, .usage = "[TIME]",
	.summary = "show or set the time from one round to the next",
	.help = "Shows the cycle, or changes it on every node of the running ring. A cycle that\n"
		"was set is a deadline: a longer round is a fault. 0 runs the token free.\n"
		"\n"
		"  ercnetctl cycle 20ms\n",
	.max_args = 1, .needs = CTL_NEEDS_CONTROL, .run = run_cycle);

static int run_redundancy(const struct ctl_call *call)
{
	struct change change = { 0 };
	struct ctl_view view;
	json_t *out;

	if (add(&change, ERCNET_S_REDUNDANCY, argument(call, 0)) ||
	    apply(call, &change, &view))
		return CTL_FAILED;
	if (!call->json) {
		ctl_say("redundancy  %s, sending on %s",
			ctl_setting_text(&view, ERCNET_S_REDUNDANCY).text,
			ctl_channels_text(view.status.channels));
		return CTL_GOOD;
	}
	out = setting_json(&view, ERCNET_S_REDUNDANCY);
	ctl_json_set(out, "channels", ctl_json_channels(view.status.channels));
	ctl_json_print(out);
	return CTL_GOOD;
}

CTL_COMMAND(
	redundancy, .group = CTL_GROUP_NODE, .usage = "[none|standby|parallel]",
	.summary = "show or set which channels carry the data",
	.help = "Shows the redundancy, or changes it on every node of the running ring.\n"
		"\n"
		"  none      send on channel A\n"
		"  standby   send on one channel, and switch when it breaks\n"
		"  parallel  send on both, so that a cut loses nothing\n",
	.max_args = 1, .needs = CTL_NEEDS_CONTROL, .run = run_redundancy);

static void say_time(const struct ctl_view *view, unsigned int id,
		     const char *if_zero)
{
	ctl_say("%-13s  %s", ercnet_settings[id].key,
		view->settings[id] ? ctl_setting_text(view, id).text : if_zero);
}

static int run_watchdog(const struct ctl_call *call)
{
	struct change change = { 0 };
	struct ctl_view view;
	json_t *out;

	if (add(&change, ERCNET_S_WATCHDOG, argument(call, 0)) ||
	    add(&change, ERCNET_S_TOKEN_TIMEOUT,
		ctl_option(call, "token-timeout")) ||
	    add(&change, ERCNET_S_APP_WATCHDOG,
		ctl_option(call, "app-watchdog")) ||
	    apply(call, &change, &view))
		return CTL_FAILED;
	if (!call->json) {
		say_time(&view, ERCNET_S_WATCHDOG, "off");
		say_time(&view, ERCNET_S_TOKEN_TIMEOUT, "automatic");
		say_time(&view, ERCNET_S_APP_WATCHDOG, "off");
		return CTL_GOOD;
	}
	out = setting_json(&view, ERCNET_S_WATCHDOG);
	ctl_json_add_setting(out, &view, ERCNET_S_TOKEN_TIMEOUT);
	ctl_json_add_setting(out, &view, ERCNET_S_APP_WATCHDOG);
	ctl_json_print(out);
	return CTL_GOOD;
}

static const struct ctl_option watchdog_options[] = {
	{ "token-timeout", 0, "TIME",
	  "pass over a node that is silent this long, on the whole ring" },
	{ "app-watchdog", 0, "TIME",
	  "mark this node's data invalid when its application has not kicked for this long; 0 turns that off" },
	{}
};

CTL_COMMAND(
	watchdog, .group = CTL_GROUP_NODE, .usage = "[TIME]",
	.summary = "show or set how long a node may be silent",
	.help = "Shows the watchdogs. With TIME, changes on every node of the running ring how\n"
		"long a node may be silent before it is declared faulty.\n"
		"\n"
		"  ercnetctl watchdog 500ms\n",
	.options = watchdog_options, .max_args = 1, .needs = CTL_NEEDS_CONTROL,
	.run = run_watchdog);

static int run_tdma(const struct ctl_call *call)
{
	static const unsigned int ids[] = { ERCNET_S_COORDINATOR,
					    ERCNET_S_ALLOW, ERCNET_S_OPERATING,
					    ERCNET_S_JOINING };
	struct change change = { 0 };
	struct ctl_view view;
	json_t *out;

	for (size_t i = 1; i < ARRAY_SIZE(ids); i++)
		if (add(&change, ids[i],
			ctl_option(call, ercnet_settings[ids[i]].key)))
			return CTL_FAILED;
	if (apply(call, &change, &view))
		return CTL_FAILED;
	if (!ctl_view_tdma(&view))
		return ctl_error(
			"this node passes a token; TDMA takes \"access = tdma\"");
	/* A member follows the beacon, whichever node its own file names. */
	if (view.status.manager)
		view.settings[ERCNET_S_COORDINATOR] = view.status.manager;

	if (!call->json) {
		for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
			ctl_say("%-11s  %s", ercnet_settings[ids[i]].key,
				ctl_setting_text(&view, ids[i]).text);
		if (view.status.slot)
			ctl_say("slot         %u", view.status.slot);
		if (view.status.star)
			ctl_say("behind       node %u", view.status.star);
		return CTL_GOOD;
	}
	out = json_pack("{s:o,s:o}", "slot", ctl_json_node(view.status.slot),
			"star", ctl_json_node(view.status.star));
	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		ctl_json_add_setting(out, &view, ids[i]);
	ctl_json_print(out);
	return CTL_GOOD;
}

static const struct ctl_option tdma_options[] = {
	{ "operating", 0, "yes|no", "let data flow, or hold it back" },
	{ "joining", 0, "open|closed", "let new nodes join, or not" },
	{ "allow", 0, "NODES",
	  "the nodes that may join; any other is expelled" },
	{}
};

CTL_COMMAND(
	tdma, .group = CTL_GROUP_NODE,
	.summary = "show this node's slot, or set a TDMA subnet's mode",
	.help = "Shows the subnet's mode and this node's place in it. The options change the\n"
		"running subnet, and work on its coordinator only.\n"
		"\n"
		"  ercnetctl tdma --operating yes --joining closed\n"
		"  ercnetctl tdma --allow 1-12,20\n",
	.options = tdma_options, .needs = CTL_NEEDS_CONTROL, .run = run_tdma);

static void print_cells(const struct ctl_view *view)
{
	u32 cell = (u32)view->settings[ERCNET_S_CELL];
	struct ctl_table *table = ctl_table_new(
		">NODE\tNAME\tFAST\t>CELLS\tSLOW\t>CELLS\t>EVERY\t>FREE");
	unsigned int node;

	ercnet_for_each_node(node, view->known) {
		const struct ercnet_node_info *info = &view->nodes[node];
		u32 used = 0;

		ctl_table_cell(table, "%u", node);
		ctl_table_cell(table, "%s", info->label[0] ? info->label : "-");
		for (int kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
			u32 size = info->area_size[kind];

			ctl_table_cell(table, "%s",
				       ctl_span_text(info->offset + used, size)
					       .text);
			ctl_table_cell(table, "%u", size / cell);
			used += size;
		}
		ctl_table_cell(table, "%u", info->slow_every);
		ctl_table_cell(table, "%u", (info->size - used) / cell);
	}
	ctl_table_print(table);
	ctl_say("A cell has %u bytes.", cell);
}

static json_t *cells_json(const struct ctl_view *view)
{
	static const unsigned int own[] = {
		ERCNET_S_NODE,	     ERCNET_S_CELL, ERCNET_S_OFFSET,
		ERCNET_S_SIZE,	     ERCNET_S_FAST, ERCNET_S_SLOW,
		ERCNET_S_SLOW_EVERY,
	};
	json_t *out = json_object();

	for (size_t i = 0; i < ARRAY_SIZE(own); i++)
		ctl_json_add_setting(out, view, own[i]);
	ctl_json_set(out, "nodes", ctl_json_node_list(view));
	return out;
}

/* An area's size is an argument or an option, but not both. */
static int add_area(struct change *change, const struct ctl_call *call,
		    unsigned int id, int index)
{
	const char *option = ctl_option(call, ercnet_settings[id].key);

	if (option && argument(call, index))
		return ctl_usage(call, "%s is given twice",
				 ercnet_settings[id].key);
	return add(change, id, option ? option : argument(call, index));
}

static int run_cells(const struct ctl_call *call)
{
	struct change change = { 0 };
	struct ctl_view view;

	if (add_area(&change, call, ERCNET_S_FAST, 0) ||
	    add_area(&change, call, ERCNET_S_SLOW, 1) ||
	    add(&change, ERCNET_S_SLOW_EVERY, ctl_option(call, "slow-every")) ||
	    add(&change, ERCNET_S_OFFSET, ctl_option(call, "offset")) ||
	    add(&change, ERCNET_S_SIZE, ctl_option(call, "size")) ||
	    apply(call, &change, &view))
		return CTL_FAILED;
	if (call->json)
		ctl_json_print(cells_json(&view));
	else
		print_cells(&view);
	return CTL_GOOD;
}

static const struct ctl_option cells_options[] = {
	{ "fast", 0, "BYTES", "send this much in every cycle" },
	{ "slow", 0, "BYTES", "and this much, behind it, less often" },
	{ "slow-every", 0, "N", "spread the slow cells over N cycles" },
	{ "offset", 0, "BYTES", "move this node's region" },
	{ "size", 0, "BYTES", "resize this node's region" },
	{}
};

CTL_COMMAND(
	cells, .group = CTL_GROUP_NODE, .usage = "[FAST [SLOW]]",
	.summary = "show the memory map, or resize this node's areas",
	.help = "Shows each node's fast and slow cells, or changes this node's while the ring\n"
		"runs. Sizes are in bytes, and are rounded up to whole cells.\n"
		"\n"
		"  ercnetctl cells 1920 1152\n"
		"  ercnetctl cells --slow 2kB --slow-every 10\n",
	.options = cells_options, .max_args = 2, .needs = CTL_NEEDS_CONTROL,
	.run = run_cells);
