// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* --status: the records, as any node of the ring sees them. */
#include <endian.h>
#include <jansson.h>

#include "gateway.h"

struct view {
	struct record record;
	char data[2 * ERCNET_CAN_DATA_MAX + 1];
	u64 age_ns;
};

static const char *const state_words[] = { "never", "fresh", "stale" };

static void look(const struct gateway *gateway,
		 const struct ercnet_can_message *m, struct view *view)
{
	struct record *record = &view->record;
	struct ercnet_freshness area = {};

	record_read(gateway, m, record, &area);
	view->data[0] = '\0';
	for (size_t i = 0; i < record->length; i++)
		snprintf(view->data + 2 * i, 3, "%02x", record->data[i]);
	view->age_ns = ercnet_excess(ercnet_time_ns(gateway->ring),
				     le64toh(record->time_ns));
	/* A gateway that was killed has left its records marked fresh. */
	if (record->state == RECORD_FRESH &&
	    (!area.alive ||
	     ercnet_excess(view->age_ns, area.age_ns) > m->timeout_ns))
		record->state = RECORD_STALE;
}

static json_t *view_json(const struct ercnet_can_message *m,
			 const struct view *view)
{
	const struct record *record = &view->record;

	return json_pack("{s:s,s:i,s:s,s:s,s:s,s:o,s:I,s:I,s:s}", "name",
			 m->name, "id", m->id, "class",
			 ercnet_can_class_words[m->kind], "direction",
			 m->stream->out ? "out" : "in", "state",
			 state_words[record->state], "age_us",
			 record->state == RECORD_NEVER ?
				 json_null() :
				 json_integer((json_int_t)(view->age_ns /
							   ERCNET_US)),
			 "count", (json_int_t)le32toh(record->count), "dropped",
			 (json_int_t)le32toh(record->dropped), "data",
			 view->data);
}

static void view_print(const struct ercnet_can_message *m,
		       const struct view *view)
{
	const struct record *record = &view->record;
	char age[24] = "-";

	if (record->state != RECORD_NEVER)
		snprintf(age, sizeof(age), "%.3f", (double)view->age_ns / 1e9);
	printf("%03x  %-7s %-3s %-5s %8s %9u %7u  %-16s  %s\n", m->id,
	       ercnet_can_class_words[m->kind], m->stream->out ? "out" : "in",
	       state_words[record->state], age, le32toh(record->count),
	       le32toh(record->dropped), view->data, m->name);
}

bool status_print(const struct gateway *gateway, bool json)
{
	json_t *signals = json_array(), *all;
	bool fresh = true;

	if (!json)
		puts("ID   CLASS   DIR STATE   AGE, S     COUNT DROPPED  DATA              NAME");
	ercnet_can_for_each(m, &gateway->can) {
		struct view view;

		if (!m->stream)
			continue;
		look(gateway, m, &view);
		if (m->kind == ERCNET_CAN_CONTROL)
			fresh &= view.record.state == RECORD_FRESH;
		if (json)
			json_array_append_new(signals, view_json(m, &view));
		else
			view_print(m, &view);
	}
	all = json_pack("{s:b,s:o}", "fresh", fresh, "signals", signals);
	if (json) {
		json_dumpf(all, stdout, 0);
		putchar('\n');
	}
	json_decref(all);
	return fresh;
}
