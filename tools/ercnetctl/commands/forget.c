// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* forget: gives up nodes that are gone for good. */
#include "../shared/clock.h"
#include "../shared/view.h"

#define POLL_NS (20 * ERCNET_MS)
#define SLACK_NS (10 * ERCNET_SECOND)
/* Asking and deciding take a notice each, which may wait for a sweep. */
#define NODE_NS (200 * ERCNET_MS)
#define NODE_ROUNDS 16

static int await_decision(struct ctl_view *view, struct ercnet *ring, u64 nodes)
{
	u64 round_ns = ercnet_max(view->settings[ERCNET_S_CYCLE],
				  view->status.period_last_ns);
	u64 deadline_ns =
		ctl_deadline(SLACK_NS +
			     ercnet_popcount(nodes) *
				     (NODE_NS + NODE_ROUNDS * round_ns));

	for (; ctl_going(deadline_ns); ctl_sleep_until(ctl_deadline(POLL_NS))) {
		if (ctl_view_load(view, ring))
			return CTL_FAILED;
		if (nodes & view->status.members)
			return ctl_error("node %s is back on the ring",
					 ctl_node_list(nodes &
						       view->status.members)
						 .text);
		if (!(nodes & ~view->status.forgotten))
			return CTL_GOOD;
	}
	return ctl_error(
		"the %s has not yet forgotten node %s; \"ercnetctl status\" will show if it does",
		ctl_manager_word(view),
		ctl_node_list(nodes & ~view->status.forgotten).text);
}

static int run_forget(const struct ctl_call *call)
{
	struct ctl_view view;
	unsigned int node;
	u64 nodes = 0;

	if (ctl_view_load(&view, call->ring))
		return CTL_FAILED;
	for (int i = 0; i < call->argc; i++) {
		if (ctl_parse_node(&view, call->argv[i], &node))
			return CTL_FAILED;
		nodes |= ercnet_bit(node);
	}
	if (ercnet_forget(call->ring, nodes) < 0)
		return ctl_ring_error();
	if (await_decision(&view, call->ring, nodes))
		return CTL_FAILED;
	if (call->json) {
		ctl_json_print(json_pack("{s:o}", "forgotten",
					 ctl_json_nodes(view.status
								.forgotten)));
		return CTL_GOOD;
	}
	ercnet_for_each_node(node, nodes)
		ctl_say("%s is forgotten; take it out of the configuration too",
			ctl_node_text(&view, node).text);
	return CTL_GOOD;
}

CTL_COMMAND(
	forget, .group = CTL_GROUP_NODE, .usage = "NODE...",
	.summary = "stop missing nodes that are gone for good",
	.help = "Tells the whole ring that these nodes, which have left, died or never come, are\n"
		"no longer a fault. That holds until such a node joins again, or the whole ring\n"
		"stops. It needs CAP_NET_ADMIN, or the daemon's user.\n"
		"\n"
		"  ercnetctl forget 7\n",
	.min_args = 1, .max_args = CTL_ANY_ARGS, .needs = CTL_NEEDS_CONTROL,
	.run = run_forget);
