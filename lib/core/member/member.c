// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The manager's decisions: who is let in, refused, given its turn back or
 * declared faulty. They take effect between two rounds.
 */
#include "member.h"

/* One notice may be judged against a table that has missed another's. */
#define CONFLICTS_MAX 3

static bool mismatch(struct ercnet_fault *why, enum ercnet_refusal cause,
		     u64 ours, u32 theirs)
{
	why->cause = (u8)cause;
	why->value[0] = (u32)ours;
	why->value[1] = theirs;
	return ours != theirs;
}

/* Whether the sender cannot share a memory with us. If so, sets @why. */
bool ercnet_structure_differs(const struct ercnet_core *core,
			      const struct ercnet_notice *notice,
			      struct ercnet_fault *why)
{
	const u64 *v = core->config.value;

	return mismatch(why, ERCNET_REFUSAL_ACCESS, v[ERCNET_S_ACCESS],
			notice->access) ||
	       mismatch(why, ERCNET_REFUSAL_CELL, v[ERCNET_S_CELL],
			notice->cell) ||
	       mismatch(why, ERCNET_REFUSAL_MEMORY, v[ERCNET_S_MEMORY],
			notice->memory) ||
	       /* Release 1.0 has no blackboard, and does without the ring's. */
	       (notice->flags & ERCNET_NOTICE_F_BLACKBOARD &&
		mismatch(why, ERCNET_REFUSAL_BLACKBOARD, v[ERCNET_S_BLACKBOARD],
			 notice->blackboard));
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
		if (core->now_ns - peer->heard_ns > 2 * core->turn.period_ns ||
		    notice->uptime_s < ERCNET_UPTIME_SLACK_S)
			return -EAGAIN;
	}
	/* Another PC: the watchdog decides whether it replaces a dead one. */
	return (ercnet_active(core) | core->agenda.admit) & bit ? -EEXIST :
								  -EAGAIN;
}

/* A manager with one channel takes the redundancy of a newcomer that has two. */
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
	struct ercnet_agenda *agenda = &core->agenda;
	u64 bit = ercnet_bit(h->source);
	int err = number_free(core, h, notice);

	/* Regions can only be compared once all are known. */
	if (err == -EAGAIN ||
	    (!err && ercnet_active(core) & ~core->loaded & ~bit))
		return;
	if (err || ercnet_structure_differs(core, notice, &why) ||
	    (core->access->bars && core->access->bars(core, h->source, &why)) ||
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
	agenda->admit |= bit;

	/* A running node only follows a token that outranks its own. */
	if (notice->state == ERCNET_STATE_RUNNING &&
	    ercnet_view_rank(core, notice->epoch, notice->manager) >= 0 &&
	    (!agenda->rival ||
	     ercnet_after(notice->epoch, agenda->rival_epoch))) {
		agenda->rival = true;
		agenda->rival_epoch = notice->epoch;
	}
}

/* A member that was passed over has been heard, and gets its turn back. */
void ercnet_member_answered(struct ercnet_core *core, unsigned int node)
{
	core->agenda.answered |= ercnet_bit(node);
}

/* Expels a member for @why. It is told once, and is not missed afterwards. */
void ercnet_member_bar(struct ercnet_core *core, const struct ercnet_fault *why)
{
	ercnet_refusal_note(core, why,
			    ercnet_peer(core, why->node)->incarnation, true);
	core->agenda.expel |= ercnet_bit(why->node);
	core->left |= ercnet_bit(why->node);
}

static void member_heard(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice)
{
	struct ercnet_peer *peer = ercnet_peer(core, h->source);
	u64 bit = ercnet_bit(h->source);
	struct ercnet_fault why;

	ercnet_member_answered(core, h->source);
	if (!(core->loaded & bit) && ++peer->conflicts >= CONFLICTS_MAX &&
	    !ercnet_load_check(core, h->source, &notice->load, NULL, &why)) {
		ercnet_refusal_note(core, &why, h->incarnation, true);
		core->agenda.expel |= bit;
	}
}

void ercnet_member_notice(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice)
{
	bool running = notice->state == ERCNET_STATE_RUNNING;
	bool ours = !ercnet_view_rank(core, notice->epoch, notice->manager);

	if (running && ercnet_is_member(core, h->source) &&
	    ercnet_peer_is(core, h)) {
		if (ours)
			member_heard(core, h, notice);
		/* While it has turns here, the tokens settle which ring yields. */
		if (ours || ercnet_active(core) & ercnet_bit(h->source))
			return;
	}
	if (!running || core->access->prevails(core, h, notice))
		consider(core, h, notice);
}

/*
 * Writes the decisions since the last round into the next round's @view. The
 * @silent members are passed over from now on.
 */
void ercnet_member_review(struct ercnet_core *core, struct ercnet_view *view,
			  u64 silent, struct ercnet_changes *changes)
{
	struct ercnet_agenda *agenda = &core->agenda;
	u64 others = ~ercnet_self(core);
	unsigned int node;

	ercnet_for_each_node(node, silent)
		core->history[node - 1].silent_ns = core->now_ns;
	view->active &= ~silent;
	view->active |= agenda->answered & view->members;
	changes->admitted = agenda->admit;
	changes->evicted = 0;
	ercnet_for_each_node(node, view->members & ~view->active)
		if (core->now_ns - core->history[node - 1].silent_ns >=
		    ercnet_watchdog_ns(core))
			changes->evicted |= ercnet_bit(node) & ~agenda->admit;

	view->members &= ~((changes->evicted | core->left | agenda->expel) &
			   others);
	view->members |= agenda->admit;
	view->active = (view->active | agenda->admit) & view->members;

	changes->passed = view->members & ~view->active & ~agenda->pinged;
	agenda->pinged = view->members & ~view->active;
	changes->epoch = view->epoch;
	if (agenda->rival && ercnet_after(agenda->rival_epoch, view->epoch))
		changes->epoch = agenda->rival_epoch;
	changes->epoch += agenda->rival;

	agenda->rival = false;
	agenda->admit = 0;
	agenda->expel = 0;
	agenda->answered = 0;
}
