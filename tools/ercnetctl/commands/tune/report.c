// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One row for each setting looked at, as a table or as JSON. */
#include "tune.h"

static const char *const state_words[] = {
	[TUNE_GOOD] = "good",	      [TUNE_DELAYS] = "delays",
	[TUNE_MENDED] = "mended",     [TUNE_REFUSED] = "refused",
	[TUNE_RESTORED] = "restored", [TUNE_KEPT] = "kept",
	[TUNE_ABSENT] = "absent",     [TUNE_UNKNOWN] = "unknown",
};

static json_t *text_or_null(const struct ctl_text *text)
{
	return text->text[0] ? ctl_json_text(text->text) : json_null();
}

void tune_report(struct tune *tune, const struct tune_row *row)
{
	json_t *out = json_pack("{s:o, s:s, s:s}", "target",
				ctl_json_text(row->target), "setting",
				row->setting, "state", state_words[row->state]);

	ctl_json_set(out, "value", text_or_null(&row->value));
	ctl_json_set(out, "was", text_or_null(&row->was));
	ctl_json_set(out, "reason", text_or_null(&row->reason));
	ctl_json_set(out, "restarts_link", json_boolean(row->restarts_link));
	json_array_append_new(tune->rows, out);
}

void tune_explain(struct tune *tune, struct tune_row *row,
		  enum tune_state state, const char *reason)
{
	row->state = state;
	row->reason = ctl_text("%s", reason);
	tune_report(tune, row);
}

static const char *text_at(const json_t *row, const char *key)
{
	return json_string_value(json_object_get(row, key)) ?: "";
}

static bool is_in(const json_t *row, enum tune_state state)
{
	return !strcmp(text_at(row, "state"), state_words[state]);
}

static void add_row(struct ctl_table *table, const json_t *row)
{
	const char *value = text_at(row, "value"), *was = text_at(row, "was");
	const char *reason = text_at(row, "reason");

	if (is_in(row, TUNE_DELAYS) &&
	    json_is_true(json_object_get(row, "restarts_link")))
		reason = "a change may restart the link";
	ctl_table_cell(table, "%s", text_at(row, "target"));
	ctl_table_cell(table, "%s", text_at(row, "setting"));
	ctl_table_cell(table, "%s", text_at(row, "state"));
	ctl_table_cell(table, "%s%s%s%s%s", value, *was ? "; was " : "", was,
		       *value && *reason ? "; " : "", reason);
}

static void print_table(const json_t *rows)
{
	struct ctl_table *table = ctl_table_new("WHERE\tSETTING\tSTATE\tVALUE");

	for (size_t i = 0; i < json_array_size(rows); i++)
		add_row(table, json_array_get(rows, i));
	ctl_table_print(table);
}

int tune_print(const struct tune *tune)
{
	const struct ctl_call *call = tune->call;
	bool restoring = ctl_option(call, "restore"), ok = true;
	bool mendable = false;

	for (size_t i = 0; i < json_array_size(tune->rows); i++) {
		const json_t *row = json_array_get(tune->rows, i);

		if (is_in(row, TUNE_DELAYS) || is_in(row, TUNE_REFUSED) ||
		    (restoring && is_in(row, TUNE_UNKNOWN)))
			ok = false;
		/* One with a reason needs another cure, and has said which. */
		mendable |= is_in(row, TUNE_DELAYS) && !*text_at(row, "reason");
	}
	if (call->json)
		ctl_json_print(json_pack("{s:o, s:b, s:O}", "device",
					 ctl_json_text(call->device), "ok", ok,
					 "settings", tune->rows));
	else if (json_array_size(tune->rows))
		print_table(tune->rows);
	else
		ctl_say("tune has changed nothing for %s", call->device);
	if (mendable && !call->json)
		ctl_say("to mend this, add --apply");
	return ok ? CTL_GOOD : CTL_FAULT;
}
