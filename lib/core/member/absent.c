// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Nodes that are not there. The manager names one in each of its routine
 * notices, in turns and for ever: with Ping while it is missed, and with Forget
 * once an operator has given it up. So newcomers learn of both, and a lost
 * notice does no harm.
 */
#include "member.h"

static void forget(struct ercnet_core *core, unsigned int node)
{
	u64 bit = ercnet_bit(node);

	core->to_forget &= ~bit;
	if ((core->forgotten | ercnet_members(core)) & bit)
		return;
	core->forgotten |= bit;
	core->lost &= ~bit;
	ercnet_shared_members(core);
	ercnet_log(core, ERCNET_LOG_FORGOTTEN, .node = (u8)node);
}

static unsigned int next_absent(struct ercnet_core *core)
{
	u64 absent = core->lost | core->forgotten |
		     (ercnet_members(core) & ~ercnet_active(core));
	u8 *last = &core->agenda.absent_last;

	*last = (u8)ercnet_node_after(absent, *last);
	return *last;
}

/* A routine notice: a Hello, unless there is an absent node to speak of. */
void ercnet_absent_fill(struct ercnet_core *core, struct ercnet_notice *notice)
{
	unsigned int node = ercnet_node_above(core->to_forget, 0);
	enum ercnet_op op = ERCNET_OP_FORGET;

	if (ercnet_is_manager(core) && node) {
		forget(core, node);
	} else if (ercnet_is_manager(core)) {
		node = next_absent(core);
		if (!(core->forgotten & ercnet_bit(node)))
			op = ERCNET_OP_PING;
	}
	ercnet_notice_fill(core, notice, node ? op : ERCNET_OP_HELLO, node);
}

void ercnet_absent_send(struct ercnet_core *core)
{
	struct ercnet_notice notice;

	ercnet_absent_fill(core, &notice);
	ercnet_notice_output(core, &notice);
}

/* A member's request to us as the manager, or what the manager has @decided. */
void ercnet_absent_notice(struct ercnet_core *core,
			  const struct ercnet_notice *notice, bool decided)
{
	u64 bit = ercnet_bit(notice->target);

	if (!notice->target || ercnet_members(core) & bit)
		return;

	if (notice->op == ERCNET_OP_FORGET && decided) {
		forget(core, notice->target);
	} else if (notice->op == ERCNET_OP_FORGET) {
		core->to_forget |= bit;
		ercnet_notice_request(core);
	} else if (notice->op == ERCNET_OP_PING && decided &&
		   !((core->lost | core->left) & bit)) {
		/* It failed before our time, or while we were cut off. */
		core->forgotten &= ~bit;
		core->lost |= bit;
		ercnet_shared_members(core);
	}
}

int ercnet_absent_request(struct ercnet_core *core,
			  struct ercnet_request *request)
{
	u64 nodes;
	int err;

	err = ercnet_request_get(request, ERCNET_A_NODES, &nodes,
				 sizeof(nodes));
	if (err)
		return err;
	if (!ercnet_running(core))
		return ercnet_fail(&request->error, -ENETDOWN, 0,
				   "this node is not on a ring");
	if (nodes & ercnet_members(core))
		return ercnet_fail(
			&request->error, -EBUSY, 0,
			"node %u is on the ring; only one that has left or is faulty can be forgotten",
			ercnet_node_above(nodes & ercnet_members(core), 0));
	core->to_forget |= nodes;
	ercnet_notice_request(core);
	return 0;
}
