// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "blackboard.h"
#include "clock.h"

#define TIMEOUT_NS (10 * ERCNET_SECOND)
#define POLL_NS (10 * ERCNET_MS)

struct ctl_text ctl_nodes_text(u64 nodes)
{
	return ctl_text("node%s %s", ercnet_popcount(nodes) > 1 ? "s" : "",
			ctl_node_list(nodes).text);
}

/* What the blackboard is most likely waiting for. */
static struct ctl_text obstacle(struct ercnet *ring)
{
	struct ctl_view view;
	const struct ercnet_blackboard_info *board = &view.blackboard;
	u64 silent, behind;

	if (!ctl_view_try(&view, ring))
		return ctl_text("%s", ercnet_last_error());
	silent = board->nodes & view.status.members & ~view.status.active;
	behind = board->lagging | (board->nodes & ~board->current_nodes);

	if (view.status.state != ERCNET_STATE_RUNNING)
		return ctl_text("this node is %s, and not on a ring",
				ercnet_state_word(view.status.state));
	if (board->flags & ERCNET_BLACKBOARD_F_NO_ROOM)
		return ctl_text(
			"the cycle leaves no time for it; lengthen that, or set \"blackboard_reserve\"");
	if (silent)
		return ctl_text("nothing is heard from %s",
				ctl_nodes_text(silent).text);
	if (behind)
		return ctl_text("the ring waits for %s to catch up",
				ctl_nodes_text(behind).text);
	return ctl_text(
		"%llu bytes are on their way; see \"ercnetctl diagnose\"",
		(u64)board->backlog);
}

int ctl_board_await(const struct ctl_call *call)
{
	u64 timeout_ns = TIMEOUT_NS, deadline_ns;
	int current;

	if (ctl_option_time(call, "timeout", &timeout_ns))
		return CTL_FAILED;
	deadline_ns = ctl_deadline(timeout_ns);
	while (!(current = ercnet_blackboard_current(call->ring))) {
		if (!ctl_going(deadline_ns))
			return ctl_error(
				"this copy of the blackboard is not current after %s, so nothing was done: %s",
				ctl_duration(timeout_ns).text,
				obstacle(call->ring).text);
		ctl_sleep_until(ctl_deadline(POLL_NS));
	}
	return current < 0 ? ctl_ring_error() : CTL_GOOD;
}

int ctl_board_confirm(const struct ctl_call *call, u64 *nodes)
{
	struct ercnet_blackboard_info info;
	u64 timeout_ns = TIMEOUT_NS;

	if (ctl_option_time(call, "timeout", &timeout_ns))
		return CTL_FAILED;
	if (ercnet_blackboard_sync(call->ring,
				   (s64)ercnet_min(timeout_ns, INT64_MAX))) {
		if (errno != ETIMEDOUT)
			return ctl_ring_error();
		return ctl_error(
			"the bytes are written here, but not on every node after %s: %s",
			ctl_duration(timeout_ns).text,
			obstacle(call->ring).text);
	}
	if (ercnet_get_blackboard(call->ring, &info, sizeof(info)))
		return ctl_ring_error();
	*nodes = info.nodes;
	return CTL_GOOD;
}

struct ctl_text ctl_board_text(const struct ctl_view *view)
{
	const struct ercnet_blackboard_info *board = &view->blackboard;
	u64 repairs = board->counters[ERCNET_BC_REPAIRS];
	u64 behind = board->nodes & ~board->current_nodes;

	return ctl_text(
		"%s, current on %s%s%s, backlog %llu bytes, %llu repair%s",
		ctl_setting_text(view, ERCNET_S_BLACKBOARD).text,
		ctl_node_list(board->current_nodes).text,
		behind ? " but not on " : "",
		behind ? ctl_node_list(behind).text : "", (u64)board->backlog,
		repairs, repairs == 1 ? "" : "s");
}
