// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The manager's rounds: their pace, their spare time and the notice sweep. */
#include "parts.h"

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

void ercnet_round_take_office(struct ercnet_core *core)
{
	memset(&core->manager, 0, sizeof(core->manager));
	core->manager.next_round_ns = core->now_ns;
	core->manager.spare_cap = ~0U;
}

/* The token is back. */
void ercnet_round_end(struct ercnet_core *core)
{
	struct ercnet_manager *manager = &core->manager;
	u64 target_ns = core->budget.target_ns;
	u32 spare = core->budget.spare;
	u64 cap = ercnet_min(manager->spare_cap, spare);

	manager->overrun = core->rules.strict &&
			   core->now_ns - manager->due_ns >
				   core->rules.cycle_us * ERCNET_US;

	/* The budget knows only the wire; the measured rotation has the say. */
	if (manager->overrun ||
	    ((core->rules.strict || core->rules.ttrt_us) &&
	     core->now_ns - manager->started_ns > target_ns + (target_ns >> 4)))
		manager->spare_cap = (u32)ercnet_max(cap / 2, SPARE_CAP_MIN);
	else if (cap < spare)
		manager->spare_cap = (u32)cap + spare / 16 + 1;
	else
		manager->spare_cap = ~0U;
}

u64 ercnet_round_due(const struct ercnet_core *core)
{
	const struct ercnet_manager *manager = &core->manager;
	u64 waiting = manager->admit | (manager->answered & ~ercnet_self(core));

	if (ercnet_alone(core) && waiting)
		return core->now_ns;
	return manager->next_round_ns;
}

static void round_schedule(struct ercnet_core *core)
{
	struct ercnet_manager *manager = &core->manager;
	u64 due_ns = ercnet_min(manager->next_round_ns, core->now_ns);

	if (ercnet_alone(core) && core->now_ns - due_ns > ALONE_PACE_NS)
		due_ns = core->now_ns;
	manager->due_ns = ercnet_max(due_ns,
				     ercnet_excess(core->now_ns, CATCH_UP_NS));
	manager->started_ns = core->now_ns;
	manager->next_round_ns = manager->due_ns + ercnet_round_pace_ns(core);
}

static u8 sweep_step(struct ercnet_core *core, const struct ercnet_token *token)
{
	if (token->sweep && token->sweep < ERCNET_SWEEP_STEPS &&
	    token->sweep < ercnet_popcount(token->active))
		return token->sweep + 1;
	if (core->now_ns < core->manager.sweep_ns)
		return 0;
	core->manager.sweep_ns = core->now_ns + ERCNET_SWEEP_NS;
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

/* Makes the next round's token and holds it. */
void ercnet_round_begin(struct ercnet_core *core)
{
	struct ercnet_token token = core->ring.token;
	enum ercnet_op op = ERCNET_OP_HELLO;
	struct ercnet_changes changes;

	ercnet_member_review(core, &token, &changes);
	token.round++;
	token.next = core->node;
	token.channels = (u8)ercnet_channel_choose(core, &op);
	token.sweep = sweep_step(core, &token);
	token.askers = token.hungry;
	token.hungry = 0;
	token.spare = (u32)ercnet_min(core->budget.spare,
				      core->manager.spare_cap);
	token.flags = core->manager.overrun ? ERCNET_TOKEN_F_OVERRUN : 0;
	if (core->budget.admission >= ERCNET_ADMIT_DROP_SOFT)
		token.flags |= ERCNET_TOKEN_F_DROP_SOFT;

	ercnet_token_view(core, &token, 0);
	round_schedule(core);

	if (token.sweep == 1 || op != ERCNET_OP_HELLO || core->announce)
		round_notice(core, op);
	ercnet_member_tell(core, &changes);
}
