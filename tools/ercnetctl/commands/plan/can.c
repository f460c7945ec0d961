// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A CAN bus's schedule, as text and as JSON. */
#include <math.h>

#include "models.h"

static json_t *load_json(double load)
{
	return json_real(round(load * 1000) / 1000);
}

static const char *direction(const struct ercnet_can_message *m)
{
	return !m->stream || m->stream->out ? "out" : "in";
}

static json_t *message_json(const struct ercnet_can *can,
			    const struct ercnet_can_message *m)
{
	json_t *json = json_pack("{s:o,s:i,s:s,s:s,s:i,s:o}", "name",
				 ctl_json_text(m->name), "id", m->id, "class",
				 ercnet_can_class_words[m->kind], "direction",
				 direction(m), "length", m->length,
				 "response_us",
				 m->response_ns ? ctl_json_us(m->response_ns) :
						  json_null());

	if (m->kind == ERCNET_CAN_CONTROL) {
		ctl_json_set(json, "k", json_integer(m->k));
		ctl_json_set(json, "start", json_integer(m->start));
		ctl_json_set(json, "period_us", ctl_json_us(m->k * can->t1_ns));
	}
	if (can->gateway && m->stream)
		ctl_json_set(json, "offset", json_integer(m->offset));
	return json;
}

void ctl_can_json(const struct ercnet_can *can, json_t *json)
{
	json_t *messages = json_array(), *slots = json_array();
	json_t *ks = json_array();
	u32 used = 0;

	ercnet_can_for_each(m, can) {
		json_array_append_new(messages, message_json(can, m));
		used |= m->k;
	}
	for (u32 k = 1; k <= can->slots; k *= 2)
		if (used & k)
			json_array_append_new(ks, json_integer(k));
	for (u32 slot = 0; slot < can->slots; slot++)
		json_array_append_new(slots, json_integer(can->frames[slot]));

	ctl_json_set(json, "t1_us",
		     can->t1_ns ? ctl_json_us(can->t1_ns) : json_null());
	ctl_json_set(json, "k", ks);
	ctl_json_set(json, "windows", json_integer(can->windows));
	ctl_json_set(json, "load", load_json(can->load));
	ctl_json_set(json, "can",
		     json_pack("{s:b,s:o,s:f,s:i,s:o,s:o,s:o}", "feasible",
			       can->feasible, "frame_us",
			       ctl_json_us(can->frame_ns), "alpha", can->alpha,
			       "event_limit", can->event_limit, "sync_load",
			       load_json(can->sync_load), "slots", slots,
			       "messages", messages));
	if (!can->feasible)
		ctl_plan_advise(json, can->advice.text);
}

static void message_row(struct ctl_table *table, const struct ercnet_can *can,
			const struct ercnet_can_message *m)
{
	ctl_table_cell(table, "0x%03x", m->id);
	ctl_table_cell(table, "%s", m->name);
	ctl_table_cell(table, "%s", ercnet_can_class_words[m->kind]);
	ctl_table_cell(table, "%s", direction(m));
	ctl_table_cell(table, m->k ? "%u" : "-", m->k);
	ctl_table_cell(table, m->k ? "%u" : "-", m->start);
	ctl_table_time(table, m->response_ns);
	ctl_table_cell(table, can->gateway && m->stream ? "0x%04x" : "-",
		       m->offset);
}

void ctl_can_print(const struct ercnet_can *can)
{
	struct ctl_table *table = ctl_table_new(
		"ID\tNAME\tCLASS\tDIR\t>K\t>START\t>RESPONSE\tRECORD");

	ctl_say("CAN bus at %g kbit/s, %s stuffing; the longest frame takes %s",
		(double)can->bitrate / 1e3, can->stuffing ? "worst-case" : "no",
		ercnet_time_text(can->frame_ns).text);
	putchar('\n');
	ercnet_can_for_each(m, can)
		message_row(table, can, m);
	ctl_table_print(table);
	putchar('\n');
	if (can->t1_ns) {
		ctl_say("Slot (T1)       %llu us; the schedule repeats after %u",
			can->t1_ns / ERCNET_US, can->slots);
		ctl_say("Windows         %u (alpha %g), and room for %u events",
			can->windows, can->alpha, can->event_limit);
	}
	ctl_say("Load            %.3f, and %.3f for the sync frame", can->load,
		can->sync_load);
	putchar('\n');
	if (!can->feasible) {
		ctl_plan_advise(NULL, can->advice.text);
		putchar('\n');
	}
}
