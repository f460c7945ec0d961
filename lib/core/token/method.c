// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The token as an access method: finding a ring, and what fits in its cycle. */
#include "token.h"

static void token_start(struct ercnet_core *core, u8 *memory)
{
	core->ring.token.epoch = core->view.epoch;
	core->ring.token.round = core->view.round;
}

static u64 token_run(struct ercnet_core *core)
{
	if (core->relayout && !core->turn.running) {
		ercnet_lanes_drain(core);
		ercnet_load_own(core);
	}
	if (ercnet_running(core)) {
		u64 due_ns = ercnet_token_run(core);

		/* A turn that is due goes first, and makes the rest needless. */
		return due_ns <= core->now_ns ?
			       due_ns :
			       ercnet_min(due_ns, ercnet_now_run(core));
	}

	if (core->now_ns >= core->join.until_ns) {
		if (core->state != ERCNET_STATE_REFUSED) {
			ercnet_round_found(core);
			return core->now_ns;
		}
		ercnet_state_set(core, ERCNET_STATE_LISTENING,
				 ERCNET_CAUSE_RETRY);
	}
	return ercnet_join_ask(core);
}

static void token_stop(struct ercnet_core *core)
{
	ercnet_notice_send(core, ERCNET_OP_LEAVE, 0);
}

/* Whether @source is next on the cable, and so need not see its frame again. */
static bool last_hop(const struct ercnet_core *core, unsigned int port,
		     unsigned int source)
{
	const struct ercnet_notice_port *next =
		&ercnet_peer(core, source)->notice.port[port];

	/*
	 * A RED waits for its frames to come back. And if another PC has our
	 * number, that may be the one that @source has upstream.
	 */
	return next->upstream == core->node &&
	       !(next->flags & ERCNET_PORT_F_UNUSUAL) &&
	       core->now_ns >= core->join.duplicate_until_ns;
}

/*
 * Whether this copy has met the one that goes the other way round. That one has
 * come through every node that lies ahead, so none of them needs this. Behind a
 * RED it might have passed a host that dropped it, and then nothing is opposed.
 */
static bool copies_met(const struct ercnet_core *core,
		       const struct ercnet_arrival *arrival)
{
	const u8 *hops = ercnet_peer(core, arrival->h.source)->hops;

	/* The hops show a change of cabling sooner than the notices do. */
	return arrival->seen == ERCNET_SEEN_ELSEWHERE && core->opposed &&
	       hops[ERCNET_PORT_A] + hops[ERCNET_PORT_B] + 2U ==
		       ercnet_popcount(ercnet_members(core));
}

static bool token_receive(struct ercnet_core *core,
			  const struct ercnet_arrival *arrival)
{
	/* Notices go all the way round, which shows that a channel is whole. */
	if (!ercnet_has_sections(arrival->h.type))
		return arrival->h.type != ERCNET_FRAME_BEACON;
	return !arrival->bound ||
	       !(copies_met(core, arrival) ||
		 last_hop(core, arrival->port, arrival->h.source));
}

static void token_notice(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice)
{
	if (core->state != ERCNET_STATE_LISTENING)
		return;
	if (notice->state == ERCNET_STATE_RUNNING) {
		u64 answer_ns = ercnet_state_answer_ns(notice->rules.cycle_us);

		ercnet_state_set(core, ERCNET_STATE_JOINING,
				 ERCNET_CAUSE_RING_HEARD);
		ercnet_state_wait(core, core->now_ns + answer_ns);
	} else if (notice->state == ERCNET_STATE_LISTENING &&
		   h->source < core->node) {
		/* Of those that start together, the lowest starts the ring. */
		ercnet_state_wait(core, ercnet_min(core->now_ns +
							   2 * ERCNET_LISTEN_NS,
						   core->join.since_ns +
							   ERCNET_JOIN_NS));
	}
}

/* When two rings meet, the larger takes the other's nodes in. */
static bool we_prevail(const struct ercnet_core *core,
		       const struct ercnet_header *h,
		       const struct ercnet_notice *notice)
{
	unsigned int ours = ercnet_popcount(ercnet_active(core));
	u64 uptime_s = ercnet_div(core->now_ns - core->started_ns,
				  ERCNET_SECOND);

	/* It has one of our members' numbers, and believes that it is one. */
	if (ercnet_is_member(core, h->source) && h->source != notice->manager &&
	    !ercnet_view_rank(core, notice->epoch, notice->manager))
		return true;
	if (ours != notice->active)
		return ours > notice->active;
	if (ours == 1 &&
	    uptime_s > (u64)notice->uptime_s + ERCNET_UPTIME_SLACK_S)
		return true;
	if (ours == 1 && notice->uptime_s > uptime_s + ERCNET_UPTIME_SLACK_S)
		return false;
	if (core->node != notice->manager)
		return core->node < notice->manager;
	return core->incarnation < h->incarnation;
}

static bool cycle_holds(const struct ercnet_core *core, u64 nodes,
			const struct ercnet_rules *rules,
			struct ercnet_fault *why)
{
	struct ercnet_model model = core->model;
	u64 need_ns;

	/* The newcomer's links may be the slowest. */
	model.speed = ercnet_speed_of(core, nodes);
	need_ns = ercnet_round_floor_ns(&model, core->loads, nodes);
	why->cause = ERCNET_REFUSAL_LOAD;
	why->value[0] = rules->cycle_us;
	why->value[1] = ercnet_to_us(need_ns + ERCNET_US - 1);
	return !rules->strict || why->value[1] <= why->value[0];
}

static int token_may_change(const struct ercnet_core *core,
			    const struct ercnet_config *config, u64 asked,
			    struct ercnet_error *error)
{
	if (asked & ERCNET_COORDINATOR_SETTINGS)
		return ercnet_fail(
			error, -EOPNOTSUPP, ERCNET_S_ACCESS,
			"allow, operating and joining need \"access = tdma\"");
	return 0;
}

static void token_rebudget(struct ercnet_core *core)
{
	ercnet_round_rebudget(core);
	ercnet_now_rebudget(core);
}

static void token_status(const struct ercnet_core *core,
			 struct ercnet_status *status)
{
	status->allowance = ercnet_now_allowance(core);
}

const struct ercnet_access_ops ercnet_token_access = {
	.sweep_steps = ERCNET_SWEEP_STEPS,
	.timed_notices = true,
	.run = token_run,
	.start = token_start,
	.receive = token_receive,
	.notice = token_notice,
	.prevails = we_prevail,
	.fits = cycle_holds,
	.rebudget = token_rebudget,
	.may_change = token_may_change,
	.send_now = ercnet_now_ask,
	.stop = token_stop,
	.status = token_status,
	.late = ercnet_token_late,
	.data = ercnet_token_data,
};
