// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * How a node gets onto a ring.
 *
 *   LISTENING --a ring is heard--> JOINING --Reborn_Node, token--> RUNNING
 *   LISTENING, JOINING --no answer: it starts a ring--> RUNNING
 *   RUNNING --a token without it--> JOINING
 *   any --Refuse--> REFUSED --no more refusals--> LISTENING
 */
#include "parts.h"

#define LISTEN_NS (120 * ERCNET_MS)
#define JOIN_NS (600 * ERCNET_MS)
#define HELLO_NS (100 * ERCNET_MS)

/* How long a ring that we have heard may take to answer. */
static u64 answer_ns(u64 cycle_us)
{
	return JOIN_NS + 3 * ercnet_min(cycle_us * ERCNET_US,
					ercnet_settings[ERCNET_S_CYCLE].max);
}

/* The one place where the state changes. */
void ercnet_join_state(struct ercnet_core *core, enum ercnet_state state,
		       enum ercnet_cause cause)
{
	struct ercnet_join *join = &core->join;
	u8 old = core->state;

	if (core->turn.running)
		ercnet_turn_drop(core);
	core->state = (u8)state;
	core->manager.admit = 0;

	join->since_ns = core->now_ns;
	join->hello_ns = core->now_ns;
	join->until_ns = core->now_ns +
			 (state == ERCNET_STATE_LISTENING ?
				  LISTEN_NS :
				  answer_ns(core->rules.cycle_us));
	if (state != ERCNET_STATE_REFUSED)
		memset(&join->refusal, 0, sizeof(join->refusal));
	if (state != ERCNET_STATE_JOINING)
		join->manager = 0;

	ercnet_shared_members(core);
	ercnet_log(core, ERCNET_LOG_STATE, .cause = (u8)cause,
		   .node = core->node, .value = { old, state });
}

void ercnet_join_refused(struct ercnet_core *core,
			 const struct ercnet_fault *why)
{
	struct ercnet_join *join = &core->join;
	bool news = join->refusal.cause != why->cause ||
		    join->refusal.other != why->other;

	if (core->state != ERCNET_STATE_REFUSED) {
		ercnet_join_state(core, ERCNET_STATE_REFUSED,
				  ERCNET_CAUSE_REFUSED);
		join->hello_ns += HELLO_NS;
	}
	join->refusal = *why;
	join->until_ns = core->now_ns + ERCNET_REFUSAL_NS;
	if (news)
		ercnet_log_fault(core, ERCNET_LOG_REFUSED, why);
}

static void admission_heard(struct ercnet_core *core,
			    const struct ercnet_header *h,
			    const struct ercnet_notice *notice)
{
	if (ercnet_running(core) &&
	    ercnet_token_rank(core, notice->epoch, h->source) <= 0)
		return;
	core->join.epoch = notice->epoch;
	core->join.manager = h->source;
	core->join.twin_ns = 0;
	ercnet_rules_adopt(core, &notice->rules, h->source);
}

static bool is_ally(const struct ercnet_core *core,
		    const struct ercnet_header *h,
		    const struct ercnet_notice *notice)
{
	const struct ercnet_load *load = ercnet_own_load(core);

	return notice->state == ERCNET_STATE_REFUSED &&
	       h->source != core->node &&
	       notice->access == core->config.value[ERCNET_S_ACCESS] &&
	       notice->cell == core->model.cell &&
	       notice->memory == core->map.layout.memory_size &&
	       !ercnet_overlap(load->offset, load->size, notice->load.offset,
			       notice->load.size);
}

void ercnet_join_notice(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_notice *notice)
{
	struct ercnet_join *join = &core->join;
	bool ring = notice->state == ERCNET_STATE_RUNNING;

	if (is_ally(core, h, notice))
		join->ally_ns = core->now_ns + ERCNET_REFUSAL_NS;

	if (core->tdma.on) {
		/* Only a beacon starts a join. */
		core->tdma.misplaced |= ring && h->source == notice->manager &&
					notice->access != ERCNET_ACCESS_TDMA &&
					notice->op != ERCNET_OP_REFUSE;
	} else if (core->state == ERCNET_STATE_LISTENING && ring) {
		ercnet_join_state(core, ERCNET_STATE_JOINING,
				  ERCNET_CAUSE_RING_HEARD);
		join->until_ns = core->now_ns +
				 answer_ns(notice->rules.cycle_us);
	} else if (core->state == ERCNET_STATE_LISTENING &&
		   notice->state == ERCNET_STATE_LISTENING &&
		   h->source < core->node) {
		/* Of those that start together, the lowest starts the ring. */
		join->until_ns = ercnet_min(core->now_ns + 2 * LISTEN_NS,
					    join->since_ns + JOIN_NS);
	}

	if (!ring || h->source != notice->manager)
		return;
	if (notice->op == ERCNET_OP_REBORN_NODE &&
	    notice->target == core->node &&
	    notice->target_incarnation == core->incarnation)
		admission_heard(core, h, notice);
	if (core->state == ERCNET_STATE_JOINING)
		ercnet_clock_notice(core, h, notice);
}

u64 ercnet_join_run(struct ercnet_core *core)
{
	struct ercnet_join *join = &core->join;

	if (core->now_ns >= join->until_ns) {
		if (core->state != ERCNET_STATE_REFUSED) {
			ercnet_token_found(core);
			return core->now_ns;
		}
		ercnet_join_state(core, ERCNET_STATE_LISTENING,
				  ERCNET_CAUSE_RETRY);
	}
	if (core->now_ns >= join->hello_ns) {
		ercnet_notice_send(core, ERCNET_OP_HELLO, 0);
		join->hello_ns = core->now_ns + HELLO_NS;
	}
	return ercnet_min(join->until_ns, join->hello_ns);
}
