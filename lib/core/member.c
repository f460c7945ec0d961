// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The manager's decisions: who is let in, refused, given its turn back or
 * declared faulty. They take effect between two rounds, through the token.
 */
#include "parts.h"

/* One notice may be judged against a table that has missed another's. */
#define CONFLICTS_MAX 3
/* Uptimes are compared in whole seconds, and at different moments. */
#define UPTIME_SLACK_S 2

/* When two rings meet, the larger takes the other's nodes in. */
static bool we_prevail(const struct ercnet_core *core,
		       const struct ercnet_header *h,
		       const struct ercnet_notice *notice)
{
	unsigned int ours = ercnet_popcount(ercnet_active(core));
	u64 uptime_s = ercnet_div(core->now_ns - core->started_ns,
				  ERCNET_SECOND);

	if (ours != notice->active)
		return ours > notice->active;
	if (ours == 1 && uptime_s > (u64)notice->uptime_s + UPTIME_SLACK_S)
		return true;
	if (ours == 1 && notice->uptime_s > uptime_s + UPTIME_SLACK_S)
		return false;
	if (core->node != notice->manager)
		return core->node < notice->manager;
	return core->incarnation < h->incarnation;
}

static bool mismatch(struct ercnet_fault *why, enum ercnet_refusal cause,
		     u64 ours, u32 theirs)
{
	why->cause = (u8)cause;
	why->value[0] = (u32)ours;
	why->value[1] = theirs;
	return ours != theirs;
}

static bool structure_differs(const struct ercnet_core *core,
			      const struct ercnet_notice *notice,
			      struct ercnet_fault *why)
{
	const u64 *v = core->config.value;

	return mismatch(why, ERCNET_REFUSAL_ACCESS, v[ERCNET_S_ACCESS],
			notice->access) ||
	       mismatch(why, ERCNET_REFUSAL_CELL, v[ERCNET_S_CELL],
			notice->cell) ||
	       mismatch(why, ERCNET_REFUSAL_MEMORY, v[ERCNET_S_MEMORY],
			notice->memory);
}

/* 0 if the sender can have its number, -EAGAIN if time will tell. */
static int number_free(struct ercnet_core *core, const struct ercnet_header *h,
		       const struct ercnet_notice *notice)
{
	const struct ercnet_peer *peer = ercnet_peer(core, h->source);
	u64 bit = ercnet_bit(h->source);

	if (h->source == core->node)
		return -EEXIST;
	if (ercnet_peer_is(core, h))
		return core->left & ercnet_members(core) & bit ? -EAGAIN : 0;
	if (ercnet_peer_retired(core, h->source, h->incarnation) ||
	    core->left & bit)
		return -EAGAIN;

	/* The same NIC: a restart, once the old one has missed its turn. */
	if (!memcmp(peer->notice.address, notice->address,
		    sizeof(notice->address))) {
		if (!(ercnet_active(core) & bit))
			return 0;
		if (core->now_ns - peer->heard_ns > 2 * core->period_ns ||
		    notice->uptime_s < UPTIME_SLACK_S)
			return -EAGAIN;
	}
	/* Another PC: the watchdog decides whether it replaces a dead one. */
	return (ercnet_active(core) | core->manager.admit) & bit ? -EEXIST :
								   -EAGAIN;
}

/* That the ring's founder has one channel is no reason for all to do without. */
static void redundancy_learn(struct ercnet_core *core, unsigned int from,
			     const struct ercnet_notice *notice)
{
	struct ercnet_rules rules = core->rules;

	if (core->ports & 1U << ERCNET_PORT_B ||
	    ercnet_config_given(&core->config, ERCNET_S_REDUNDANCY) ||
	    notice->rules.redundancy == rules.redundancy)
		return;
	rules.redundancy = notice->rules.redundancy;
	rules.generation++;
	ercnet_rules_adopt(core, &rules, from);
}

static void consider(struct ercnet_core *core, const struct ercnet_header *h,
		     const struct ercnet_notice *notice)
{
	struct ercnet_fault why = { .kind = ERCNET_FAULT_REFUSED,
				    .node = h->source,
				    .cause = ERCNET_REFUSAL_DUPLICATE };
	struct ercnet_manager *manager = &core->manager;
	u64 bit = ercnet_bit(h->source);
	int err = number_free(core, h, notice);

	/* Regions can only be compared once all are known. */
	if (err == -EAGAIN ||
	    (!err && ercnet_active(core) & ~core->loaded & ~bit))
		return;
	if (err || structure_differs(core, notice, &why) ||
	    (core->tdma.on && ercnet_beacon_bars(core, h->source, &why)) ||
	    !ercnet_load_check(core, h->source, &notice->load, &core->rules,
			       &why)) {
		ercnet_refusal_note(core, &why, h->incarnation, true);
		return;
	}

	/* One that cannot hear us would cost the ring a timeout for nothing. */
	if (!ercnet_notice_hears(notice, ercnet_active(core)))
		return;

	if (!ercnet_peer_is(core, h)) {
		ercnet_peer_bind(core, h->source, h->incarnation);
		ercnet_peer_describe(core, h, notice);
	}
	ercnet_load_adopt(core, h->source);
	redundancy_learn(core, h->source, notice);
	manager->admit |= bit;

	/* A running node only follows a token that outranks its own. */
	if (notice->state == ERCNET_STATE_RUNNING &&
	    ercnet_token_rank(core, notice->epoch, notice->manager) >= 0 &&
	    (!manager->rival ||
	     ercnet_after(notice->epoch, manager->rival_epoch))) {
		manager->rival = true;
		manager->rival_epoch = notice->epoch;
	}
}

static void member_heard(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice)
{
	struct ercnet_peer *peer = ercnet_peer(core, h->source);
	u64 bit = ercnet_bit(h->source);
	struct ercnet_fault why;

	core->manager.answered |= bit;

	if (!(core->loaded & bit) && ++peer->conflicts >= CONFLICTS_MAX &&
	    !ercnet_load_check(core, h->source, &notice->load, NULL, &why)) {
		ercnet_refusal_note(core, &why, h->incarnation, true);
		core->manager.expel |= bit;
	}
}

/* TDMA: of another coordinator's subnet. Their beacons settle which one yields. */
static bool from_rival(const struct ercnet_core *core,
		       const struct ercnet_header *h,
		       const struct ercnet_notice *notice)
{
	return core->tdma.on && notice->access == ERCNET_ACCESS_TDMA &&
	       (h->source == core->node || notice->manager != core->node ||
		notice->active > ercnet_popcount(ercnet_active(core)));
}

void ercnet_member_notice(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice)
{
	bool running = notice->state == ERCNET_STATE_RUNNING;
	bool seated = ercnet_is_member(core, h->source);
	bool ours = !ercnet_token_rank(core, notice->epoch, notice->manager);

	if (running && seated && ercnet_peer_is(core, h)) {
		if (ours)
			member_heard(core, h, notice);
		/* While it has turns here, the tokens settle which ring yields. */
		if (ours || ercnet_active(core) & ercnet_bit(h->source))
			return;
	}
	if (running && from_rival(core, h, notice))
		return;
	if (!running || core->tdma.on || we_prevail(core, h, notice) ||
	    (seated && ours && h->source != notice->manager))
		consider(core, h, notice);
}

/* Writes the decisions since the last round into the next round's @token. */
void ercnet_member_review(struct ercnet_core *core, struct ercnet_token *token,
			  struct ercnet_changes *changes)
{
	struct ercnet_manager *manager = &core->manager;
	u64 others = ~ercnet_self(core);
	unsigned int node;

	token->active |= manager->answered & token->members;
	changes->admitted = manager->admit;
	changes->evicted = 0;
	ercnet_for_each_node(node, token->members & ~token->active)
		if (core->now_ns - core->seats[node - 1].silent_ns >=
		    ercnet_watchdog_ns(core))
			changes->evicted |= ercnet_bit(node) & ~manager->admit;

	token->members &= ~((changes->evicted | core->left | manager->expel) &
			    others);
	token->members |= manager->admit;
	token->active = (token->active | manager->admit) & token->members;

	changes->passed = token->members & ~token->active & ~manager->pinged;
	manager->pinged = token->members & ~token->active;
	if (manager->rival)
		token->epoch =
			(ercnet_after(manager->rival_epoch, token->epoch) ?
				 manager->rival_epoch :
				 token->epoch) +
			1;

	manager->rival = false;
	manager->admit = 0;
	manager->expel = 0;
	manager->answered = 0;
}

void ercnet_member_tell(struct ercnet_core *core,
			const struct ercnet_changes *changes)
{
	unsigned int node;

	ercnet_for_each_node(node, changes->admitted)
		ercnet_notice_send(core, ERCNET_OP_REBORN_NODE, node);
	ercnet_for_each_node(node, changes->evicted)
		ercnet_notice_send(core, ERCNET_OP_FAULT_NODE, node);
	ercnet_for_each_node(node, changes->passed)
		ercnet_notice_send(core, ERCNET_OP_PING, node);
	ercnet_refusals_tell(core, ERCNET_REFUSALS);
}
