// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* watch: values as they change, or at a steady rate. */
#include <stdlib.h>

#include "../../shared/clock.h"
#include "sheet.h"

/* A free-running ring would keep us sampling without a pause. */
#define SAMPLE_GAP_NS ERCNET_MS

/* What was last printed of an item. */
struct shown {
	char *text;
	const char *state;
	bool changed;
};

struct watch {
	const struct ctl_call *call;
	struct ctl_items items;
	struct shown *shown;
	struct ctl_sheet sheet;
	bool csv;
	int name_width;
	u64 interval_ns; /* 0: print changes */
	u64 count;
	u64 deadline_ns;
};

static bool note_changes(struct watch *watch)
{
	bool any = false;

	for (size_t i = 0; i < watch->items.count; i++) {
		const struct ctl_item *item = &watch->items.item[i];
		struct shown *shown = &watch->shown[i];
		char *text = ctl_item_text(item);

		shown->changed = watch->interval_ns || !shown->text ||
				 strcmp(shown->text, text) != 0 ||
				 strcmp(shown->state, item->state) != 0;
		any |= shown->changed;
		free(shown->text);
		shown->text = text;
		shown->state = item->state;
	}
	return any;
}

static void print_lines(const struct watch *watch, u64 time_ns)
{
	struct ctl_text time = ctl_local_time(time_ns);

	for (size_t i = 0; i < watch->items.count; i++) {
		const struct ctl_item *item = &watch->items.item[i];
		const struct ercnet_point *point = &item->point;
		const struct shown *shown = &watch->shown[i];

		if (!shown->changed)
			continue;
		ctl_say("%s  %-7s %7s  %s%*s  %s%s%s", time.text, shown->state,
			ctl_item_age(item).text, point->name,
			watch->name_width - ctl_width(point->name), "",
			shown->text, *point->unit ? " " : "", point->unit);
	}
}

static void print_sample(const struct watch *watch, u64 time_ns)
{
	if (watch->csv)
		ctl_sheet_row(&watch->sheet, &watch->items, time_ns);
	else if (watch->call->json)
		ctl_items_print_json(&watch->items,
				     json_pack("{s:o}", "time",
					       ctl_json_time(time_ns)));
	else
		print_lines(watch, time_ns);
	ctl_flush();
}

static bool only_board(const struct watch *watch)
{
	return watch->items.board_count == watch->items.count;
}

static int subscribe(const struct watch *watch)
{
	const struct ctl_items *items = &watch->items;
	struct ercnet *ring = watch->call->ring;
	unsigned int wake = ERCNET_WAKE_LOG;

	if (!only_board(watch))
		wake |= ERCNET_WAKE_CYCLE;
	if (items->board_count) {
		wake |= ERCNET_WAKE_BLACKBOARD;
		if (ercnet_blackboard_watch(ring, items->board_low,
					    items->board_high -
						    items->board_low))
			return ctl_ring_error();
	}
	return ercnet_subscribe(ring, wake, 0) < 0 ? ctl_ring_error() :
						     CTL_GOOD;
}

/* Without a wake-up, the blackboard can have changed only in its state. */
static bool nothing_new(const struct watch *watch)
{
	return only_board(watch) && ctl_going(watch->deadline_ns) &&
	       !strcmp(watch->shown->state, ctl_board_state(watch->call->ring));
}

/* Waits for the next sample; @due_ns is when the last one was due. */
static int await(const struct watch *watch, u64 *due_ns)
{
	u64 now_ns = os_now_ns();
	int woken;

	if (watch->interval_ns) {
		/* After a stall, skip the missed samples and stay in step. */
		*due_ns = now_ns - (now_ns - *due_ns) % watch->interval_ns +
			  watch->interval_ns;
		ctl_sleep_until(ercnet_min(*due_ns, watch->deadline_ns));
		return CTL_GOOD;
	}
	ctl_sleep_until(*due_ns + SAMPLE_GAP_NS);
	do
		woken = ercnet_wait(watch->call->ring,
				    ctl_slice_ns(watch->deadline_ns));
	while (!woken && nothing_new(watch));
	if (woken < 0 && errno != EINTR)
		return ctl_ring_error();
	*due_ns = os_now_ns();
	return CTL_GOOD;
}

static int follow(struct watch *watch)
{
	struct ctl_items *items = &watch->items;
	struct ercnet *ring = watch->call->ring;
	u64 due_ns = os_now_ns();

	if (!watch->interval_ns && subscribe(watch))
		return CTL_FAILED;
	ctl_items_sample(items, ring);
	if (ctl_items_check(items, false))
		return CTL_FAILED;
	watch->shown = ctl_alloc(items->count * sizeof(*watch->shown));
	for (size_t i = 0; i < items->count; i++)
		if (ctl_width(items->item[i].point.name) > watch->name_width)
			watch->name_width =
				ctl_width(items->item[i].point.name);

	ctl_catch_signals();
	if (watch->csv)
		ctl_sheet_heading(&watch->sheet, items);
	do {
		ctl_items_sample(items, ring);
		if (note_changes(watch)) {
			print_sample(watch, os_now_ns());
			if (!--watch->count)
				break;
		}
		if (await(watch, &due_ns))
			return CTL_FAILED;
	} while (ctl_going(watch->deadline_ns));
	return CTL_GOOD;
}

static int take_options(struct watch *watch, const struct ctl_call *call)
{
	u64 duration_ns = ERCNET_NEVER;

	watch->csv = ctl_option(call, "csv");
	watch->sheet.semicolon = ctl_option(call, "semicolon");
	watch->sheet.bom = ctl_option(call, "bom");
	if (watch->csv && call->json)
		return ctl_usage(call, "give --csv or --json, not both");
	if (!watch->csv && (watch->sheet.semicolon || watch->sheet.bom))
		return ctl_usage(call, "--semicolon and --bom need --csv");
	if (ctl_option_time(call, "interval", &watch->interval_ns) ||
	    ctl_option_time(call, "duration", &duration_ns) ||
	    ctl_option_number(call, "count", 1, ~0U, &watch->count))
		return CTL_FAILED;
	watch->deadline_ns = ctl_deadline(duration_ns);
	return CTL_GOOD;
}

static int run_watch(const struct ctl_call *call)
{
	struct watch watch = { .call = call, .count = ~0ULL };
	int ret = take_options(&watch, call);

	if (!ret)
		ret = ctl_items_from_call(&watch.items, call);
	if (!ret)
		ret = follow(&watch);
	for (size_t i = 0; watch.shown && i < watch.items.count; i++)
		free(watch.shown[i].text);
	free(watch.shown);
	ctl_items_free(&watch.items);
	return ret;
}

static const struct ctl_option options[] = {
	CTL_OPTION_BLACKBOARD,
	CTL_OPTION_TYPE,
	CTL_OPTION_POINTS,
	CTL_OPTION_CONFIG,
	{ "interval", 'i', "TIME",
	  "print all values this often, changed or not" },
	{ "count", 'n', "N", "stop after N samples have been printed" },
	{ "duration", 0, "TIME", "stop after this long" },
	{ "csv", 0, NULL,
	  "print a row for each sample: time, values, the oldest age, and any owner that is not alive" },
	{ "semicolon", 0, NULL, "CSV with semicolons and decimal commas" },
	{ "bom", 0, NULL, "CSV with the mark by which Excel knows UTF-8" },
	{}
};

CTL_COMMAND(
	watch, .group = CTL_GROUP_MEMORY, .usage = "ADDRESS [COUNT]\nPOINT...",
	.summary = "follow values, on the screen or as CSV",
	.help = "Looks at the values once a cycle, and prints time, owner's state, age, name and\n"
		"value whenever a value or a state changes. It carries on through faults and\n"
		"restarts of the driver, until Ctrl-C. On the blackboard it sleeps until those\n"
		"bytes are written.\n"
		"\n" CTL_ADDRESS_HELP "\n"
		"  ercnetctl watch 2+16 --type f32\n"
		"  ercnetctl watch --points io.csv 'boiler.*' --csv --interval 1s >log.csv\n",
	.options = options, .min_args = 1, .max_args = CTL_ANY_ARGS,
	.needs = CTL_NEEDS_MEMORY, .run = run_watch);
