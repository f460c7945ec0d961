// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Notices: each describes its sender in full and may carry a command. They go
 * out on every channel, so they also show which links work.
 */
#include "parts.h"

static u64 nodes_heard(const struct ercnet_core *core)
{
	u64 since_ns = ercnet_excess(core->now_ns,
				     ercnet_link_timeout_ns(core));
	unsigned int node;
	u64 nodes = 0;

	for (node = 1; node <= ERCNET_MAX_NODES; node++)
		if (core->seats[node - 1].heard_ns > since_ns)
			nodes |= ercnet_bit(node);
	return nodes;
}

void ercnet_notice_fill(struct ercnet_core *core, struct ercnet_notice *notice,
			enum ercnet_op op, unsigned int target)
{
	const struct ercnet_token *token = &core->ring.token;
	u64 heard = nodes_heard(core);
	unsigned int channel;

	*notice = (struct ercnet_notice){
		.op = (u8)op,
		.target = (u8)target,
		.value = { (u32)(heard >> 32), (u32)heard },
		.state = core->state,
		.manager = ercnet_running(core) ? token->manager : 0,
		.active = (u8)ercnet_popcount(ercnet_active(core)),
		.access = (u8)core->config.value[ERCNET_S_ACCESS],
		.flags = ercnet_link_cabling(core),
		.epoch = token->epoch,
		.round = token->round,
		.uptime_s = (u32)ercnet_div(core->now_ns - core->started_ns,
					    ERCNET_SECOND),
		.memory = core->map.layout.memory_size,
		.cell = (u16)core->model.cell,
		.groups = (u32)core->config.value[ERCNET_S_GROUPS],
		.load = *ercnet_own_load(core),
		.rules = core->rules,
	};
	if (target)
		notice->target_incarnation =
			ercnet_peer(core, target)->incarnation;
	memcpy(notice->address, core->address, sizeof(notice->address));
	memcpy(notice->label, core->config.label, sizeof(notice->label));

	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		const struct ercnet_link *link = &core->link[channel];
		struct ercnet_notice_port *port = &notice->port[channel];

		port->sent = link->sent;
		port->loss = (u16)(link->info.loss_ppm / 100);
		port->flags = link->info.flags;
		port->upstream = link->info.upstream;
		memcpy(port->rx, link->info.rx, sizeof(port->rx));
		memcpy(port->tx, link->info.tx, sizeof(port->tx));
	}
}

void ercnet_notice_output(struct ercnet_core *core,
			  const struct ercnet_notice *notice)
{
	u8 frame[ERCNET_NOTICE_LEN];

	ercnet_notice_encode(frame, notice);
	ercnet_output(core, frame, sizeof(frame), ERCNET_FRAME_NOTICE, 0,
		      ERCNET_BOTH_CHANNELS);
	core->announce = false;
}

void ercnet_notice_send(struct ercnet_core *core, enum ercnet_op op,
			unsigned int target)
{
	struct ercnet_notice notice;

	ercnet_notice_fill(core, &notice, op, target);
	ercnet_notice_output(core, &notice);
}

static bool from_our_ring(const struct ercnet_core *core,
			  const struct ercnet_notice *notice)
{
	return ercnet_running(core) && notice->state == ERCNET_STATE_RUNNING &&
	       !ercnet_token_rank(core, notice->epoch, notice->manager);
}

/* A notice that was held up for rounds must not change who is who. */
static bool recent(const struct ercnet_core *core,
		   const struct ercnet_notice *notice)
{
	return ercnet_token_rank(core, notice->epoch, notice->manager) > 0 ||
	       !ercnet_after(core->ring.token.round, notice->round + 1);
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
	if (!((ercnet_members(core) | core->manager.admit) & bit))
		return true;
	if (!from_our_ring(core, notice) || !recent(core, notice))
		return false;
	/* We came from the refused one's ring, and it will never fall silent. */
	if (peer->notice.state == ERCNET_STATE_REFUSED)
		return true;
	/* We missed its Reborn_Node, or a straggler has misled us since. */
	return !peer->known || core->now_ns - peer->heard_ns >
				       2 * core->period_ns + core->timeout_ns;
}

static void obey_manager(struct ercnet_core *core,
			 const struct ercnet_notice *notice)
{
	unsigned int target = notice->target;

	if (notice->op == ERCNET_OP_ERROR_POSITION)
		core->announce = true;
	if (!target || !recent(core, notice))
		return;

	if (notice->op == ERCNET_OP_REBORN_NODE) {
		if (!ercnet_peer_retired(core, target,
					 notice->target_incarnation))
			ercnet_peer_bind(core, target,
					 notice->target_incarnation);
	} else if (notice->op == ERCNET_OP_PING && target == core->node) {
		core->ring.hello_ns = 0;
		core->announce = true;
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
	if (core->manager.admit & ercnet_bit(node) &&
	    !ercnet_is_member(core, node)) {
		core->manager.admit &= ~ercnet_bit(node);
		core->loaded &= ~ercnet_bit(node);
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

/* A node that is alone, and only came up first, yields to two that agree. */
static bool outvoted(const struct ercnet_core *core,
		     const struct ercnet_notice *notice)
{
	/* Members cannot do without their coordinator, however lonely it is. */
	if (core->tdma.on && notice->access == ERCNET_ACCESS_TDMA)
		return false;
	return notice->active == 1 && core->now_ns < core->join.ally_ns &&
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
		ercnet_join_refused(core, &why);
	}
}

/* With @again, the other channel has brought this notice already. */
void ercnet_notice_receive(struct ercnet_core *core, unsigned int port,
			   const struct ercnet_header *h, const u8 *frame,
			   bool again)
{
	struct ercnet_peer *peer = ercnet_peer(core, h->source);
	struct ercnet_notice notice;
	bool bound;

	if (ercnet_notice_decode(&notice, frame, h->len)) {
		core->counter[ERCNET_C_MALFORMED]++;
		return;
	}

	bound = ercnet_peer_is(core, h);
	if (!bound && may_bind(core, h, &notice)) {
		ercnet_peer_bind(core, h->source, h->incarnation);
		ercnet_peer_mark(core, h, port % ERCNET_CHANNELS);
		bound = true;
	}
	if (port < ERCNET_CHANNELS)
		ercnet_link_notice(core, port, h, &notice);
	if (again || (bound && peer->described &&
		      !ercnet_after(h->seq, peer->notice_seq)))
		return;

	if (bound)
		ercnet_peer_describe(core, h, &notice);
	if (notice.op == ERCNET_OP_LEAVE) {
		ercnet_refusal_clear(core, h->incarnation);
		if (bound)
			peer_left(core, h->source);
		return;
	}
	if (notice.op == ERCNET_OP_REFUSE && notice.target)
		refusal_heard(core, &notice);

	if (bound && ercnet_is_member(core, h->source) &&
	    notice.state == ERCNET_STATE_RUNNING) {
		if (from_our_ring(core, &notice))
			member_notice(core, h, &notice);
		/* A command may open a new epoch, ahead of its first token. */
		if (h->source == notice.manager &&
		    ercnet_token_rank(core, notice.epoch, notice.manager) >= 0)
			obey_manager(core, &notice);
	}
	ercnet_join_notice(core, h, &notice);
	if (ercnet_is_manager(core))
		ercnet_member_notice(core, h, &notice);
}
