// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* nodes: who is on the ring, or was. */
#include "../shared/view.h"

static void print_table(const struct ctl_view *view)
{
	struct ctl_table *table = ctl_table_new(
		">NODE\tNAME\tSTATE\tREGION\t>FAST\t>SLOW\t>AGE\tROLE");
	unsigned int node;

	ercnet_for_each_node(node, view->known) {
		const struct ercnet_node_info *info = &view->nodes[node];
		bool manager = node == view->status.manager;
		bool local = node == view->status.node;

		ctl_table_cell(table, "%u", node);
		ctl_table_cell(table, "%s", info->label[0] ? info->label : "-");
		ctl_table_cell(table, "%s", ercnet_owner_word(info->owner));
		ctl_table_cell(table, "%s",
			       ctl_span_text(info->offset, info->size).text);
		for (int kind = 0; kind < ERCNET_AREA_KINDS; kind++)
			ctl_table_cell(table, "%u", info->area_size[kind]);
		ctl_table_cell(table, "%s",
			       ctl_duration(ctl_node_age_ns(info)).text);
		ctl_table_cell(table, "%s%s%s",
			       manager ? ctl_manager_word(view) : "",
			       manager && local ? ", " : "",
			       local ? "local" : "");
	}
	ctl_table_print(table);
}

static int run_nodes(const struct ctl_call *call)
{
	struct ctl_view view;

	if (ctl_view_load(&view, call->ring))
		return CTL_FAILED;
	if (call->json)
		ctl_json_print(json_pack("{s:o}", "nodes",
					 ctl_json_node_list(&view)));
	else
		print_table(&view);
	return CTL_GOOD;
}

CTL_COMMAND(
	nodes, .group = CTL_GROUP_OBSERVE,
	.summary = "list the nodes, their regions and the age of their data",
	.help = "Lists every node that this one knows of. A node's state is one of:\n"
		"\n"
		"  alive    it takes its turns\n"
		"  silent   it has missed a turn, and is passed over until it answers\n"
		"  faulty   it was silent for longer than the watchdog\n"
		"  left     it was stopped on purpose, or forgotten\n"
		"  invalid  its application has stopped feeding the application watchdog\n"
		"  unknown  it has not been heard yet\n",
	.needs = CTL_NEEDS_CONTROL, .run = run_nodes);
