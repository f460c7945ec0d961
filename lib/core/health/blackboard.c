// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Members that do not share the blackboard, and copies that do not keep up. */
#include "health.h"

/* A node that has just come may take this long to catch up, and get no warning. */
#define SETTLE_NS (3 * ERCNET_SECOND)
/* A want of memory is a fault once it has lasted this long, and for this long after. */
#define STARVED_NS (500 * ERCNET_MS)

#define report(r, trouble, number, ...)                                 \
	ercnet_report(r, ERCNET_FAULT_BLACKBOARD, .node = (u8)(number), \
		      .cause = ERCNET_BLACKBOARD_TROUBLE_##trouble,     \
		      __VA_ARGS__)

/* The members that take their turns. Any other has a fault of its own. */
static u64 present(const struct ercnet_core *core)
{
	return ercnet_running(core) ? ercnet_active(core) & ~core->left : 0;
}

/* Those others whose notice says that their release @knows of blackboards, or not. */
static u64 others_that(const struct ercnet_core *core, bool knows)
{
	u64 others = present(core) & ~ercnet_self(core), found = 0;
	unsigned int node;

	ercnet_for_each_node(node, others) {
		const struct ercnet_peer *peer = ercnet_peer(core, node);

		if (peer->described && !!(peer->notice.flags &
					  ERCNET_NOTICE_F_BLACKBOARD) == knows)
			found |= ercnet_bit(node);
	}
	return found;
}

/* All have the same spare time, so one line does: for this node, if it can. */
static void report_room(const struct ercnet_core *core, struct ercnet_report *r)
{
	u64 nodes = (core->board->nodes | ercnet_self(core)) & present(core);
	unsigned int node, lacking = 0;

	if (!core->board->nodes || core->budget.spare)
		return;
	ercnet_for_each_node(node, nodes)
		if (!core->loads[node - 1].blackboard &&
		    (!lacking || node == core->node))
			lacking = node;
	if (lacking)
		report(r, NO_ROOM, lacking);
}

void ercnet_report_blackboard_faults(const struct ercnet_core *core,
				     struct ercnet_report *r, u64 now_ns)
{
	u32 size = (u32)core->config.value[ERCNET_S_BLACKBOARD];
	const struct ercnet_board *board = core->board;
	u64 nodes = others_that(core, true);
	unsigned int node;

	/* A manager of release 1.0 does not compare the sizes. */
	ercnet_for_each_node(node, nodes) {
		u32 theirs = ercnet_peer(core, node)->notice.blackboard;

		if (theirs != size)
			report(r, SIZE, node, .value = { size, theirs });
	}
	if (!board)
		return;

	report_room(core, r);
	if (board->starved_ns && now_ns < board->starved_last_ns + STARVED_NS &&
	    board->starved_last_ns - board->starved_ns >= STARVED_NS)
		report(r, NO_MEMORY, core->node);
	nodes = board->ignored & board->nodes & present(core);
	ercnet_for_each_node(node, nodes)
		report(r, LAGGING, node);
}

void ercnet_report_blackboard_warnings(const struct ercnet_core *core,
				       struct ercnet_report *r, u64 now_ns)
{
	const struct ercnet_board *board = core->board;
	unsigned int node;
	u64 nodes;

	if (!board)
		return;
	nodes = others_that(core, false);
	ercnet_for_each_node(node, nodes)
		report(r, OLD_RELEASE, node, .warning = 1);

	if (now_ns < core->join.since_ns + SETTLE_NS)
		return;
	nodes = (board->nodes & ~board->current_nodes) |
		(board->current ? 0 : ercnet_self(core));
	nodes &= present(core);
	ercnet_for_each_node(node, nodes)
		if (now_ns >= core->history[node - 1].came_ns + SETTLE_NS)
			report(r, CATCHING_UP, node, .warning = 1);
}
