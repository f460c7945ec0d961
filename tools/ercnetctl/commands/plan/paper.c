// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The papers' models, as text and as JSON. */
#include "models.h"

void ctl_hold_paper_print(const struct ercnet_hold_paper *paper)
{
	ctl_say("By the ERCNet paper's model");
	ctl_say("Longest hold    %.2f us", (double)paper->longest_ns / 1e3);
	ctl_say("Update period   %.2f us", (double)paper->update_ns / 1e3);
	putchar('\n');
}

void ctl_hold_paper_json(const struct ercnet_plan *plan, json_t *json)
{
	const struct ercnet_hold_paper *paper = &plan->papers.hold;
	json_t *holds = json_array();
	unsigned int node;

	ercnet_for_each_node(node, plan->plant.nodes)
		json_array_append_new(holds,
				      ctl_json_us(paper->hold_ns[node - 1]));
	ctl_json_set(json, "hold_us", ctl_json_us(paper->longest_ns));
	ctl_json_set(json, "paper_ercnet",
		     json_pack("{s:o,s:o}", "update_us",
			       ctl_json_us(paper->update_ns), "hold_us",
			       holds));
}

static void advise_picnet(const struct ercnet_picnet_paper *paper, json_t *json)
{
	if (paper->admission == ERCNET_ADMIT_REFUSE)
		ctl_plan_advise(
			json,
			"urgent and hard items alone take too long; send fewer, or raise \"deadline\"");
}

void ctl_picnet_print(const struct ercnet_picnet_paper *paper)
{
	struct ctl_table *table =
		ctl_table_new(">STATION\t>URGENT\t>HARD\t>SOFT\t>THT, US");

	ctl_say("By the PICNET-NP paper's model");
	for (unsigned int i = 0; i < paper->stations; i++) {
		ctl_table_cell(table, "%u", i + 1);
		for (unsigned int c = 0; c < ERCNET_PICNET_CLASSES; c++)
			ctl_table_cell(table, "%u", paper->items[c][i]);
		ctl_table_cell(table, "%.1f", (double)paper->tht_ns[i] / 1e3);
	}
	ctl_table_print(table);
	putchar('\n');
	ctl_say("TTRT4           %llu us; %llu us with a frame for each item",
		paper->ttrt4_ns / ERCNET_US, paper->per_item_ns / ERCNET_US);
	if (paper->deadline_ns)
		ctl_say("Admission       %s: %llu us against a deadline of %llu us",
			ercnet_admission_word(paper->admission),
			paper->admitted_ns / ERCNET_US,
			paper->deadline_ns / ERCNET_US);
	advise_picnet(paper, NULL);
	putchar('\n');
}

void ctl_picnet_json(const struct ercnet_picnet_paper *paper, json_t *json)
{
	json_t *holds = json_array();

	for (unsigned int i = 0; i < paper->stations; i++)
		json_array_append_new(holds, ctl_json_us(paper->tht_ns[i]));
	ctl_json_set(json, "ttrt4_us", ctl_json_us(paper->ttrt4_ns));
	ctl_json_set(json, "ttrt4_per_item_us",
		     ctl_json_us(paper->per_item_ns));
	ctl_json_set(json, "paper_picnet",
		     json_pack("{s:s,s:o,s:o}", "admission",
			       ercnet_admission_word(paper->admission),
			       "admitted_us", ctl_json_us(paper->admitted_ns),
			       "tht_us", holds));
	advise_picnet(paper, json);
}
