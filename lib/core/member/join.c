// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Asking a ring to be let in, and hearing its answer. */
#include "member.h"

static void admission_heard(struct ercnet_core *core,
			    const struct ercnet_header *h,
			    const struct ercnet_notice *notice)
{
	if (ercnet_running(core) &&
	    ercnet_view_rank(core, notice->epoch, h->source) <= 0)
		return;
	core->join.epoch = notice->epoch;
	core->join.manager = h->source;
	core->join.duplicate_until_ns = 0;
	ercnet_rules_adopt(core, &notice->rules, h->source);
}

/* Whether the sender was refused, and could form a ring with us. */
static bool is_compatible(const struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice)
{
	const struct ercnet_load *load = ercnet_own_load(core);
	struct ercnet_fault why;

	return notice->state == ERCNET_STATE_REFUSED &&
	       h->source != core->node &&
	       !ercnet_structure_differs(core, notice, &why) &&
	       !ercnet_overlap(load->offset, load->size, notice->load.offset,
			       notice->load.size);
}

void ercnet_join_notice(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_notice *notice)
{
	if (is_compatible(core, h, notice))
		core->join.compatible_until_ns = core->now_ns +
						 ERCNET_REFUSAL_NS;
	core->access->notice(core, h, notice);

	if (notice->state != ERCNET_STATE_RUNNING ||
	    h->source != notice->manager)
		return;
	if (notice->op == ERCNET_OP_REBORN_NODE &&
	    notice->target == core->node &&
	    notice->target_incarnation == core->incarnation)
		admission_heard(core, h, notice);
	if (core->state == ERCNET_STATE_JOINING)
		ercnet_clock_notice(core, h, notice);
}

/* Says Hello while this node is on no ring. Returns when to call again. */
u64 ercnet_join_ask(struct ercnet_core *core)
{
	struct ercnet_join *join = &core->join;

	if (core->now_ns >= join->hello_ns) {
		ercnet_notice_send(core, ERCNET_OP_HELLO, 0);
		join->hello_ns = core->now_ns + ERCNET_HELLO_NS;
	}
	return ercnet_min(join->until_ns, join->hello_ns);
}

/* A member that has been passed over says Hello, to get its turn back. */
void ercnet_join_remind(struct ercnet_core *core)
{
	if (!core->output.announce || core->view.active & ercnet_self(core) ||
	    core->now_ns < core->join.remind_ns)
		return;
	ercnet_notice_send(core, ERCNET_OP_HELLO, 0);
	core->join.remind_ns = core->now_ns + core->timeout_ns / 2;
}
