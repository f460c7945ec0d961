// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Other nodes' notices: who they are, and the commands that they carry. */
#include "member.h"

static bool from_our_ring(const struct ercnet_core *core,
			  const struct ercnet_notice *notice)
{
	return ercnet_running(core) && notice->state == ERCNET_STATE_RUNNING &&
	       !ercnet_view_rank(core, notice->epoch, notice->manager);
}

/* A notice that was held up for rounds must not change who is who. */
static bool recent(const struct ercnet_core *core,
		   const struct ercnet_notice *notice)
{
	return ercnet_view_rank(core, notice->epoch, notice->manager) > 0 ||
	       !ercnet_after(core->view.round, notice->round + 1);
}

/* Whether the sender may take its number from the incarnation that we know. */
static bool may_bind(struct ercnet_core *core, const struct ercnet_header *h,
		     const struct ercnet_notice *notice)
{
	const struct ercnet_peer *peer = ercnet_peer(core, h->source);
	u64 bit = ercnet_bit(h->source);

	if (h->source == core->node ||
	    ercnet_peer_retired(core, h->source, h->incarnation))
		return false;
	if (!((ercnet_members(core) | core->agenda.admit) & bit))
		return true;
	if (!from_our_ring(core, notice) || !recent(core, notice))
		return false;
	/*
	 * The one that we know was refused when our ring merged with this one.
	 * It goes on sending notices, so waiting for its silence would not end.
	 */
	if (peer->notice.state == ERCNET_STATE_REFUSED)
		return true;
	/* We missed its Reborn_Node, or a delayed frame has misled us since. */
	return !peer->known ||
	       core->now_ns - peer->heard_ns >
		       2 * core->turn.period_ns + core->timeout_ns;
}

static void obey_manager(struct ercnet_core *core,
			 const struct ercnet_notice *notice)
{
	unsigned int target = notice->target;

	if (notice->op == ERCNET_OP_ERROR_POSITION)
		ercnet_notice_request(core);
	if (!target || !recent(core, notice))
		return;

	if (notice->op == ERCNET_OP_REBORN_NODE) {
		if (!ercnet_peer_retired(core, target,
					 notice->target_incarnation))
			ercnet_peer_bind(core, target,
					 notice->target_incarnation);
	} else if (notice->op == ERCNET_OP_PING && target == core->node) {
		core->join.remind_ns = 0;
		ercnet_notice_request(core);
	} else {
		ercnet_absent_notice(core, notice, true);
	}
}

static void member_notice(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice)
{
	bool manager = h->source == notice->manager;
	const struct ercnet_rules *rules = &notice->rules;

	/* Two changes at once have one generation, and the manager's wins. */
	if (ercnet_after(rules->generation, core->rules.generation) ||
	    (manager && rules->generation == core->rules.generation &&
	     !ercnet_rules_equal(rules, &core->rules)))
		ercnet_rules_adopt(core, rules, h->source);

	if (manager)
		ercnet_clock_notice(core, h, notice);
	else if (ercnet_is_manager(core) && recent(core, notice))
		ercnet_absent_notice(core, notice, false);
}

static void peer_left(struct ercnet_core *core, unsigned int node)
{
	/* It may have been stopped between asking to join and being told. */
	if (core->agenda.admit & ercnet_bit(node) &&
	    !ercnet_is_member(core, node)) {
		core->agenda.admit &= ~ercnet_bit(node);
		ercnet_load_drop(core, ercnet_bit(node));
		ercnet_load_rebudget(core);
	}
	if (core->left & ercnet_bit(node) ||
	    ercnet_peer_owner(core, node) == ERCNET_OWNER_UNKNOWN)
		return;
	core->left |= ercnet_bit(node);
	core->lost &= ~ercnet_bit(node);
	ercnet_shared_members(core);
	ercnet_log(core, ERCNET_LOG_LEFT, .node = (u8)node);
}

/*
 * Whether to ignore a refusal by a node that is alone on its ring. If it has also
 * refused a node that agrees with us, then it is the wrong one, and was only the
 * first to start.
 */
static bool outvoted(const struct ercnet_core *core,
		     const struct ercnet_notice *notice)
{
	/* We could form no ring without the manager that the settings name. */
	if (core->access->fixed_manager &&
	    notice->access == core->config.value[ERCNET_S_ACCESS])
		return false;
	return notice->active == 1 &&
	       core->now_ns < core->join.compatible_until_ns &&
	       notice->refusal != ERCNET_REFUSAL_DUPLICATE &&
	       notice->refusal != ERCNET_REFUSAL_LOAD;
}

static void refusal_heard(struct ercnet_core *core,
			  const struct ercnet_notice *notice)
{
	const struct ercnet_fault why = {
		.kind = ERCNET_FAULT_REFUSED,
		.node = notice->target,
		.other = notice->other,
		.cause = notice->refusal,
		.value = { notice->value[0], notice->value[1] },
	};

	if (notice->target != core->node ||
	    notice->target_incarnation != core->incarnation) {
		if (from_our_ring(core, notice))
			ercnet_refusal_note(core, &why,
					    notice->target_incarnation, false);
	} else if (from_our_ring(core, notice) ||
		   (notice->active >= ercnet_popcount(ercnet_active(core)) &&
		    !outvoted(core, notice))) {
		ercnet_state_refused(core, &why);
	}
}

void ercnet_notice_receive(struct ercnet_core *core,
			   struct ercnet_arrival *arrival)
{
	const struct ercnet_header *h = &arrival->h;
	struct ercnet_peer *peer = ercnet_peer(core, h->source);
	struct ercnet_notice notice;

	if (ercnet_notice_decode(&notice, arrival->frame, h->len)) {
		core->counter[ERCNET_C_MALFORMED]++;
		return;
	}

	if (!arrival->bound && may_bind(core, h, &notice)) {
		ercnet_peer_bind(core, h->source, h->incarnation);
		arrival->bound = true;
		ercnet_peer_heard(core, arrival);
	}
	if (arrival->port < ERCNET_CHANNELS)
		ercnet_link_notice(core, arrival->port, h, &notice);
	if (arrival->seen != ERCNET_SEEN_NEW ||
	    (arrival->bound && peer->described &&
	     !ercnet_after(h->seq, peer->notice_seq)))
		return;

	if (arrival->bound)
		ercnet_peer_describe(core, h, &notice);
	if (notice.op == ERCNET_OP_LEAVE) {
		ercnet_refusal_clear(core, h->incarnation);
		if (arrival->bound)
			peer_left(core, h->source);
		return;
	}
	if (notice.op == ERCNET_OP_REFUSE && notice.target)
		refusal_heard(core, &notice);

	if (arrival->bound && ercnet_is_member(core, h->source) &&
	    notice.state == ERCNET_STATE_RUNNING) {
		if (from_our_ring(core, &notice))
			member_notice(core, h, &notice);
		/* A command may open a new epoch, ahead of its first token. */
		if (h->source == notice.manager &&
		    ercnet_view_rank(core, notice.epoch, notice.manager) >= 0)
			obey_manager(core, &notice);
	}
	ercnet_join_notice(core, h, &notice);
	if (ercnet_is_manager(core))
		ercnet_member_notice(core, h, &notice);
}
