// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Rounds: the newest token, and the manager's pace, spare time and notice sweep. */
#include "token.h"

/* A node that is alone has no reason to spin. */
#define ALONE_PACE_NS (10 * ERCNET_MS)
#define ALONE_PACE_MIN_NS (100 * ERCNET_US)
/* Rounds missed in a stall are made up for, up to this far back. */
#define CATCH_UP_NS (50 * ERCNET_MS)
#define SPARE_CAP_MIN (ERCNET_FRAME_MAX + ERCNET_WIRE_OVERHEAD)

u64 ercnet_round_pace_ns(const struct ercnet_core *core)
{
	u64 cycle_ns = core->rules.cycle_us * ERCNET_US;
	u64 active = ercnet_active(core);

	if (active & (active - 1))
		return cycle_ns;
	return cycle_ns ? ercnet_max(cycle_ns, ALONE_PACE_MIN_NS) :
			  ALONE_PACE_NS;
}

static void rounds_reset(struct ercnet_core *core)
{
	core->rounds = (struct ercnet_rounds){ .cycle_us = core->rules.cycle_us,
					       .next_ns = core->now_ns,
					       .spare_cap = ~0U };
}

/* Makes @token the newest that we know of, and our view of the ring. */
void ercnet_token_keep(struct ercnet_core *core,
		       const struct ercnet_token *token, u32 position)
{
	const struct ercnet_view view = {
		.members = token->members,
		.active = token->active,
		.epoch = token->epoch,
		.round = token->round,
		.manager = token->manager,
		.channels = token->channels,
		.overrun = token->flags & ERCNET_TOKEN_F_OVERRUN,
		.complete = token->next == token->manager,
	};
	struct ercnet_ring *ring = &core->ring;

	if (ring->token.round != token->round)
		ring->began_ns = ring->first_ns ? ring->first_ns : core->now_ns;
	if (ring->token.manager != token->manager)
		rounds_reset(core);
	if (!ring->managed || ercnet_after(token->round, ring->top_round))
		ring->top_round = token->round;

	ring->token = *token;
	ring->token.flags &= (u8)~ERCNET_TOKEN_F_REPEAT;
	ring->position = position;
	ring->ours = false;
	ring->repeated = false;
	ring->answered = false;
	ring->graced = false;
	ring->seen_ns = core->now_ns;
	ring->quiet_ns = core->now_ns;
	ring->first_ns = 0;
	ercnet_view_set(core, &view);
}

/* Starts a ring with this node alone on it, and makes its first token. */
void ercnet_round_found(struct ercnet_core *core)
{
	const struct ercnet_token token = {
		.members = ercnet_self(core),
		.active = ercnet_self(core),
		.epoch = core->view.epoch,
		.round = core->view.round,
		.manager = core->node,
		.next = core->node,
		.channels = core->view.channels,
	};

	ercnet_view_found(core);
	ercnet_token_keep(core, &token, ERCNET_POSITION_END);
	rounds_reset(core);
}

/* The token is back. */
void ercnet_round_end(struct ercnet_core *core)
{
	struct ercnet_rounds *rounds = &core->rounds;
	u64 target_ns = core->budget.target_ns;
	u32 spare = core->budget.spare;
	u64 cap = ercnet_min(rounds->spare_cap, spare);
	u64 took_ns = core->now_ns - rounds->started_ns;
	bool too_long = took_ns > target_ns + (target_ns >> 4);

	rounds->overrun = core->rules.strict &&
			  core->now_ns - rounds->due_ns >
				  core->rules.cycle_us * ERCNET_US;

	/* The budget leaves out the hosts, so give less if rounds prove too long. */
	if (rounds->overrun ||
	    ((core->rules.strict || core->rules.ttrt_us) && too_long))
		rounds->spare_cap = (u32)ercnet_max(cap / 2, SPARE_CAP_MIN);
	else if (cap < spare)
		rounds->spare_cap = (u32)cap + spare / 16 + 1;
	else
		rounds->spare_cap = ~0U;
	ercnet_speed_round(core, ercnet_excess(target_ns, took_ns),
			   too_long || rounds->overrun);
}

u64 ercnet_round_due(const struct ercnet_core *core)
{
	u64 waiting = core->agenda.admit |
		      (core->agenda.answered & ~ercnet_self(core));

	if (ercnet_alone(core) && waiting)
		return core->now_ns;
	return core->rounds.next_ns;
}

static void round_schedule(struct ercnet_core *core)
{
	struct ercnet_rounds *rounds = &core->rounds;
	u64 due_ns = ercnet_min(rounds->next_ns, core->now_ns);

	if (ercnet_alone(core) && core->now_ns - due_ns > ALONE_PACE_NS)
		due_ns = core->now_ns;
	rounds->due_ns = ercnet_max(due_ns,
				    ercnet_excess(core->now_ns, CATCH_UP_NS));
	rounds->started_ns = core->now_ns;
	rounds->next_ns = rounds->due_ns + ercnet_round_pace_ns(core);
}

static u8 sweep_step(struct ercnet_core *core, const struct ercnet_token *token)
{
	if (token->sweep && token->sweep < ERCNET_SWEEP_STEPS &&
	    token->sweep < ercnet_popcount(token->active))
		return token->sweep + 1;
	if (core->now_ns < core->rounds.sweep_ns)
		return 0;
	core->rounds.sweep_ns = core->now_ns + ERCNET_SWEEP_NS;
	return 1;
}

/* The manager's first notice in a round: it carries the time and one question. */
static void round_notice(struct ercnet_core *core, enum ercnet_op op)
{
	struct ercnet_notice notice;

	if (op == ERCNET_OP_HELLO)
		ercnet_absent_fill(core, &notice);
	else
		ercnet_notice_fill(core, &notice, op, 0);
	ercnet_clock_stamp(core, &notice);
	ercnet_notice_output(core, &notice);
}

static void changes_tell(struct ercnet_core *core,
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

/* Makes the next round's token and holds it. */
void ercnet_round_begin(struct ercnet_core *core)
{
	struct ercnet_token token = core->ring.token;
	struct ercnet_view view = core->view;
	enum ercnet_op op = ERCNET_OP_HELLO;
	struct ercnet_changes changes;

	ercnet_member_review(core, &view, 0, &changes);
	token.members = view.members;
	token.active = view.active;
	token.epoch = changes.epoch;
	/*
	 * We may be back in an epoch that we managed before, by way of a ring that
	 * had counted fewer rounds. Those of that term must not come again.
	 */
	token.round = core->ring.top_round + 1;
	core->ring.managed = true;
	token.next = core->node;
	token.channels = (u8)ercnet_channel_choose(core, &op);
	token.sweep = sweep_step(core, &token);
	token.askers = token.hungry;
	token.hungry = 0;
	token.spare = (u32)ercnet_min(ercnet_speed_spare(core),
				      core->rounds.spare_cap);
	token.flags = core->rounds.overrun ? ERCNET_TOKEN_F_OVERRUN : 0;
	if (core->budget.admission >= ERCNET_ADMIT_DROP_SOFT)
		token.flags |= ERCNET_TOKEN_F_DROP_SOFT;

	ercnet_token_keep(core, &token, 0);
	round_schedule(core);

	if (token.sweep == 1 || op != ERCNET_OP_HELLO || core->output.announce)
		round_notice(core, op);
	changes_tell(core, &changes);
}

void ercnet_round_rebudget(struct ercnet_core *core)
{
	ercnet_speed_rebudget(core);
	/* A shorter cycle need not wait for the longer one to end. */
	if (core->rounds.cycle_us != core->rules.cycle_us)
		core->rounds.next_ns = core->now_ns;
	core->rounds.cycle_us = core->rules.cycle_us;
}
