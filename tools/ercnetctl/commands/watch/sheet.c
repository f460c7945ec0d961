// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <csv.h>
#include <ctype.h>
#include <stdlib.h>

#include "../../shared/clock.h"
#include "sheet.h"

static void next_field(const struct ctl_sheet *sheet)
{
	putchar(sheet->semicolon ? ';' : ',');
}

/* Spreadsheets also take the full-width forms that Asian keyboards type. */
static bool starts_formula(const char *text)
{
	static const char *const signs[] = { "=",      "+",	 "-",
					     "@",      "\uff1d", "\uff0b",
					     "\uff0d", "\uff20" };

	text += strspn(text, " ");
	for (size_t i = 0; i < ARRAY_SIZE(signs); i++)
		if (!strncmp(text, signs[i], strlen(signs[i])))
			return true;
	return false;
}

/* Prints @text, followed by " [@unit]" unless that is empty. */
static void put_text(const struct ctl_sheet *sheet, const char *text,
		     const char *unit)
{
	size_t size = strlen(text) + strlen(unit) + sizeof("' []");
	char *field = ctl_alloc(size);

	snprintf(field, size, *unit ? "%s%s [%s]" : "%s%s%s",
		 starts_formula(text) ? "'" : "", text, unit);
	ercnet_text_clean(field, size);
	next_field(sheet);
	csv_fwrite(stdout, field, strlen(field));
	free(field);
}

static void put_number(const struct ctl_sheet *sheet, const char *text)
{
	next_field(sheet);
	for (; *text; text++)
		putchar(*text == '.' && sheet->semicolon ? ',' : *text);
}

static void put_value(const struct ctl_sheet *sheet,
		      const struct ctl_item *item)
{
	char *text = ctl_item_text(item);

	if (!item->bytes) {
		next_field(sheet);
	} else if (item->point.type == CTL_TYPE_HEX) {
		/* Without the 0x, 0010 and 1e10 would be taken for numbers. */
		next_field(sheet);
		printf("0x%s", text);
	} else if (item->point.type != CTL_TYPE_TEXT &&
		   isdigit((unsigned char)text[text[0] == '-'])) {
		put_number(sheet, text);
	} else {
		put_text(sheet, text, "");
	}
	free(text);
}

void ctl_sheet_heading(const struct ctl_sheet *sheet,
		       const struct ctl_items *items)
{
	printf("%stime", sheet->bom ? "\ufeff" : "");
	for (size_t i = 0; i < items->count; i++)
		put_text(sheet, items->item[i].point.name,
			 items->item[i].point.unit);
	put_text(sheet, "age", "ms");
	put_text(sheet, "state", "");
	putchar('\n');
}

/* "alive", or each owner that is not: "node 2 faulty, node 5 left". */
static void put_state(const struct ctl_sheet *sheet,
		      const struct ctl_items *items)
{
	char text[(ERCNET_MAX_NODES + 3) * sizeof(", node 64 unknown")] =
		"alive";
	bool told[ERCNET_MAX_NODES + 1] = { 0 };
	bool told_board = false;
	size_t used = 0;

	for (size_t i = 0; i < items->count; i++) {
		const struct ctl_item *item = &items->item[i];
		unsigned int node = item->fresh.node;
		bool *was_told = item->point.blackboard ? &told_board :
							  &told[node];

		if (item->fresh.alive || *was_told)
			continue;
		*was_told = true;
		if (item->point.blackboard)
			used += snprintf(text + used, sizeof(text) - used,
					 "%sblackboard %s", used ? ", " : "",
					 item->state);
		else if (node)
			used += snprintf(text + used, sizeof(text) - used,
					 "%snode %u %s", used ? ", " : "", node,
					 item->state);
		else
			used += snprintf(text + used, sizeof(text) - used,
					 "%sno owner", used ? ", " : "");
	}
	put_text(sheet, text, "");
}

void ctl_sheet_row(const struct ctl_sheet *sheet, const struct ctl_items *items,
		   u64 time_ns)
{
	struct ctl_text time = ctl_local_time(time_ns);
	char age[32] = "";
	u64 oldest_ns = 0;

	if (sheet->semicolon)
		time.text[strcspn(time.text, ".")] = ',';
	fputs(time.text, stdout);
	for (size_t i = 0; i < items->count; i++) {
		const struct ctl_item *item = &items->item[i];

		put_value(sheet, item);
		if (!item->point.blackboard)
			oldest_ns = ercnet_max(oldest_ns, item->fresh.age_ns);
	}
	if (oldest_ns != ERCNET_AGE_NEVER && items->board_count < items->count)
		snprintf(age, sizeof(age), "%.3f",
			 (double)oldest_ns / ERCNET_MS);
	put_number(sheet, age);
	put_state(sheet, items);
	putchar('\n');
}
