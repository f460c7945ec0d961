// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* read: values from the memory, with their age and their owner's state. */
#include <stdlib.h>

#include "../shared/items.h"

#define DUMP_WIDTH 16

static void print_dump(const struct ctl_items *items)
{
	const struct ctl_item *item = items->item;

	for (u32 row = 0; row < item->size; row += DUMP_WIDTH) {
		u32 len = (u32)ercnet_min(item->size - row, DUMP_WIDTH);
		const u8 *bytes = item->bytes + row;

		printf("0x%05zx ", item->address + row);
		for (u32 i = 0; i < len; i++)
			printf(" %02x", bytes[i]);
		printf("%*s|", 3 * (DUMP_WIDTH - len) + 2, "");
		for (u32 i = 0; i < len; i++)
			putchar(bytes[i] >= ' ' && bytes[i] <= '~' ? bytes[i] :
								     '.');
		puts("|");
	}
	if (item->point.blackboard)
		ctl_say("blackboard, %s", item->state);
	else
		ctl_say("%s, %s, age %s",
			ctl_node_text(&items->view, item->fresh.node).text,
			item->state, ctl_duration(item->fresh.age_ns).text);
}

static void print_table(const struct ctl_items *items)
{
	struct ctl_table *table = ctl_table_new(
		items->named ? "POINT\t>VALUE\tUNIT\t>AGE\tOWNER\tSTATE" :
			       "ADDRESS\t>VALUE\t>AGE\tOWNER\tSTATE");

	for (size_t i = 0; i < items->count; i++) {
		const struct ctl_item *item = &items->item[i];
		char *text = ctl_item_text(item);

		ctl_table_cell(table, "%s", item->point.name);
		ctl_table_cell(table, "%s", text);
		if (items->named)
			ctl_table_cell(table, "%s", item->point.unit);
		ctl_table_cell(table, "%s", ctl_item_age(item).text);
		ctl_table_cell(table, "%s", ctl_item_owner(items, item).text);
		ctl_table_cell(table, "%s", item->state);
		free(text);
	}
	ctl_table_print(table);
}

static void print_bare(const struct ctl_items *items)
{
	for (size_t i = 0; i < items->count; i++) {
		char *text = ctl_item_text(&items->item[i]);

		puts(text);
		free(text);
	}
}

static int show(const struct ctl_call *call, struct ctl_items *items)
{
	int ret = CTL_GOOD;

	ctl_items_sample(items, call->ring);
	if (ctl_items_check(items, !items->named))
		return CTL_FAILED;
	if (call->json)
		ctl_items_print_json(items, json_object());
	else if (ctl_option(call, "quiet"))
		print_bare(items);
	else if (items->item->point.type == CTL_TYPE_HEX && items->item->bytes)
		print_dump(items);
	else
		print_table(items);

	for (size_t i = 0; i < items->count; i++) {
		if (items->item[i].fresh.alive)
			continue;
		if (items->item[i].point.blackboard) {
			ctl_warn(
				"this copy of the blackboard is not current, so it may lack writes; see \"ercnetctl status\"");
			return CTL_FAULT;
		}
		ret = CTL_FAULT;
	}
	return ret;
}

static int run_read(const struct ctl_call *call)
{
	struct ctl_items items = { 0 };
	int ret = ctl_items_from_call(&items, call);

	if (!ret)
		ret = show(call, &items);
	ctl_items_free(&items);
	return ret;
}

static const struct ctl_option options[] = {
	CTL_OPTION_BLACKBOARD,
	CTL_OPTION_TYPE,
	CTL_OPTION_POINTS,
	CTL_OPTION_CONFIG,
	{ "quiet", 'q', NULL, "print the values alone, one on each line" },
	{}
};

CTL_COMMAND(
	read, .group = CTL_GROUP_MEMORY, .usage = "ADDRESS [COUNT]\nPOINT...",
	.summary = "print values from the memory",
	.help = "Prints COUNT values (by default 16 bytes, or one number), or the points that\n"
		"match shell patterns. Values in one area are from the same instant. The exit\n"
		"status is 1 if any is stale: its last good value is still printed. So it is if\n"
		"this node's copy of the blackboard is not current.\n"
		"\n" CTL_ADDRESS_HELP "\n"
		"  ercnetctl read 0x2000 64\n"
		"  ercnetctl read 2+16 4 --type f32\n"
		"  ercnetctl read --blackboard 0x100000 64\n"
		"  ercnetctl read --points io.csv 'boiler.*'\n",
	.options = options, .min_args = 1, .max_args = CTL_ANY_ARGS,
	.needs = CTL_NEEDS_MEMORY, .run = run_read);
