// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * This node's state on its way onto a ring.
 *
 *   LISTENING --a ring is heard--> JOINING --Reborn_Node, token--> RUNNING
 *   LISTENING, JOINING --no answer: it starts a ring--> RUNNING
 *   RUNNING --a token without it--> JOINING
 *   any --Refuse--> REFUSED --no more refusals--> LISTENING
 */
#include "member.h"

/* How long a ring that we have heard may take to answer. */
u64 ercnet_state_answer_ns(u64 cycle_us)
{
	return ERCNET_JOIN_NS +
	       3 * ercnet_min(cycle_us * ERCNET_US,
			      ercnet_settings[ERCNET_S_CYCLE].max);
}

/* The one place where the state changes. */
void ercnet_state_set(struct ercnet_core *core, enum ercnet_state state,
		      enum ercnet_cause cause)
{
	struct ercnet_join *join = &core->join;
	u8 old = core->state;

	if (core->turn.running)
		ercnet_turn_drop(core);
	core->state = (u8)state;
	core->agenda.admit = 0;

	join->since_ns = core->now_ns;
	join->hello_ns = core->now_ns;
	join->until_ns = core->now_ns +
			 (state == ERCNET_STATE_LISTENING ?
				  ERCNET_LISTEN_NS :
				  ercnet_state_answer_ns(core->rules.cycle_us));
	if (state != ERCNET_STATE_REFUSED)
		memset(&join->refusal, 0, sizeof(join->refusal));
	if (state != ERCNET_STATE_JOINING)
		join->manager = 0;

	ercnet_shared_members(core);
	ercnet_log(core, ERCNET_LOG_STATE, .cause = (u8)cause,
		   .node = core->node, .value = { old, state });
}

/* Moves the end of the present state's wait. */
void ercnet_state_wait(struct ercnet_core *core, u64 until_ns)
{
	core->join.until_ns = until_ns;
}

/* A ring that has let us in lists us now. */
void ercnet_state_admitted(struct ercnet_core *core)
{
	if (!ercnet_running(core))
		ercnet_state_set(core, ERCNET_STATE_RUNNING,
				 ERCNET_CAUSE_ADMITTED);
	core->join.manager = 0;
}

void ercnet_state_refused(struct ercnet_core *core,
			  const struct ercnet_fault *why)
{
	struct ercnet_join *join = &core->join;
	bool news = join->refusal.cause != why->cause ||
		    join->refusal.other != why->other;

	if (core->state != ERCNET_STATE_REFUSED) {
		ercnet_state_set(core, ERCNET_STATE_REFUSED,
				 ERCNET_CAUSE_REFUSED);
		join->hello_ns += ERCNET_HELLO_NS;
	}
	join->refusal = *why;
	join->until_ns = core->now_ns + ERCNET_REFUSAL_NS;
	if (news)
		ercnet_log_fault(core, ERCNET_LOG_REFUSED, why);
}

/* The end, with nothing more sent. */
void ercnet_state_halt(struct ercnet_core *core)
{
	ercnet_data_forget(core, ~0ULL);
	ercnet_state_set(core, ERCNET_STATE_DOWN, ERCNET_CAUSE_STOP);
	ercnet_lanes_drain(core);
	ercnet_board_stop(core);
	ercnet_publish(core, valid_until_ns, 0);
}
