// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The token. Every node hears every token, and tokens have a total order: by
 * ring (epoch, then manager), round, and position in the round. A node acts
 * only on one that is newer than all it has seen, so of two tokens the older
 * dies, and anyone may safely make a new one when the holder is silent.
 */
#include "token.h"

/* After this many, repeats only load a ring whose lap is too long for them. */
#define SLOW_ANSWERS_MAX 3

static u32 position_of(const struct ercnet_token *token)
{
	u32 position = (u32)(token->next - token->manager) % ERCNET_MAX_NODES;

	return position ? position : ERCNET_POSITION_END;
}

/* A data frame from @source shows that a turn is going on. */
static void turn_heard(struct ercnet_core *core, unsigned int source)
{
	struct ercnet_ring *ring = &core->ring;
	u64 longest_ns = ercnet_max(core->budget.target_ns,
				    core->budget.reserved_ns) +
			 ercnet_round_pace_ns(core) + ercnet_watchdog_ns(core);

	/* Our first token follows the turn that began with Reborn_Node. */
	if (core->state == ERCNET_STATE_JOINING && source == core->join.manager)
		ercnet_state_wait(core,
				  ercnet_max(core->join.until_ns,
					     core->now_ns + core->timeout_ns));

	/* A node that talks on and never passes the token is not waited for. */
	if (!(ercnet_active(core) & ercnet_bit(source)) ||
	    core->now_ns - ring->seen_ns > longest_ns)
		return;
	if (ring->ours && !ring->answered)
		ring->slow_answers =
			ring->repeated ? (u8)ercnet_min(ring->slow_answers + 1,
							SLOW_ANSWERS_MAX) :
					 0;
	ring->answered = true;
	ring->quiet_ns = ercnet_max(ring->quiet_ns, core->now_ns);
	if (source == ring->token.manager &&
	    ring->position == ERCNET_POSITION_END && !ring->first_ns &&
	    source != core->node)
		ring->first_ns = core->now_ns;
}

static void token_follow(struct ercnet_core *core,
			 const struct ercnet_token *token)
{
	/* We were passed over in the middle of a long turn. */
	if (core->turn.running)
		ercnet_turn_drop(core);
	ercnet_state_admitted(core);
	if (!(token->active & ercnet_self(core)))
		ercnet_notice_request(core);

	ercnet_token_keep(core, token, position_of(token));
	if (token->manager == core->node && token->next == core->node)
		ercnet_round_end(core);
}

static bool token_newer(const struct ercnet_core *core,
			const struct ercnet_token *token)
{
	const struct ercnet_ring *ring = &core->ring;

	if (token->round != ring->token.round)
		return ercnet_after(token->round, ring->token.round);
	return position_of(token) > ring->position;
}

static void token_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_token *token)
{
	int rank = ercnet_view_rank(core, token->epoch, token->manager);
	bool included = token->members & ercnet_self(core);
	bool member = ercnet_is_member(core, h->source);
	bool ours = token->manager == core->node;

	/* Another ring may have a node with our number, so wait to be let in. */
	if (included && token->manager == core->join.manager &&
	    !ercnet_after(core->join.epoch, token->epoch) &&
	    (rank > 0 || !ercnet_running(core))) {
		token_follow(core, token);
		return;
	}
	if (core->state == ERCNET_STATE_LISTENING)
		ercnet_state_set(core, ERCNET_STATE_JOINING,
				 ERCNET_CAUSE_RING_HEARD);
	if (!ercnet_running(core) || (!member && (rank || ours || !included)))
		return;

	if (!rank && token->flags & ERCNET_TOKEN_F_REPEAT &&
	    core->rules.redundancy == ERCNET_REDUNDANCY_STANDBY)
		core->fallback = true;

	if (rank < 0 || (rank && ours) ||
	    (!rank && !token_newer(core, token))) {
		core->counter[ERCNET_C_TOKENS_STALE]++;
		if (!rank && !(ercnet_active(core) & ercnet_bit(h->source)))
			ercnet_member_answered(core, h->source);
	} else if (!included ||
		   (rank && core->now_ns < core->join.duplicate_until_ns &&
		    token->members & ~ercnet_members(core))) {
		ercnet_state_set(core, ERCNET_STATE_JOINING,
				 ERCNET_CAUSE_EVICTED);
	} else {
		token_follow(core, token);
	}
}

int ercnet_token_data(struct ercnet_core *core, const struct ercnet_header *h,
		      const struct ercnet_section *s, u32 end)
{
	struct ercnet_token token;

	/* A token alone may be a repeat, which shows no turn in progress. */
	if (!s || end > ERCNET_HEADER_LEN + ERCNET_TOKEN_LEN)
		turn_heard(core, h->source);
	if (!s)
		return 0;
	if (ercnet_token_decode(&token, s))
		return -EBADMSG;
	token_receive(core, h, &token);
	return 0;
}

/* Starts the timeout afresh, once for each token. */
void ercnet_token_late(struct ercnet_core *core)
{
	struct ercnet_ring *ring = &core->ring;

	if (!ring->graced)
		ring->quiet_ns = ercnet_max(ring->quiet_ns, core->now_ns);
	ring->graced = true;
}

/* Our part of the round's spare time, if we have bulk to send. */
static u32 bulk_quota(const struct ercnet_core *core)
{
	const struct ercnet_token *token = &core->ring.token;
	u64 later = token->active & ~ercnet_self(core) &
		    ~ercnet_nodes_between(token->manager, core->node);
	u32 askers = token->askers + !core->output.hungry;
	u32 spare = token->spare -
		    (u32)ercnet_min(token->spare / 4,
				    (u64)ercnet_popcount(later) *
					    ERCNET_SPARE_LEFT_EACH);

	if (askers <= 1)
		return spare;
	if (spare / askers >= ERCNET_BULK_MIN)
		return spare / askers;
	/* It is too little to split, so in each round one asker has it all. */
	return (token->round * 2654435761U >> 16) % askers ? 0 : spare;
}

static void turn_take(struct ercnet_core *core)
{
	struct ercnet_token *token = &core->ring.token;
	unsigned int rank = ercnet_popcount(token->active &
					    ercnet_nodes_between(token->manager,
								 core->node));
	u32 quota = bulk_quota(core);

	/*
	 * The token also brings what others have left of their reserves, which for a
	 * blackboard may be large. A budget with no spare time does not allow for that,
	 * since its hops are those of short frames.
	 */
	if (core->board)
		quota = (u32)ercnet_min(quota, core->budget.spare);
	if (core->output.hungry && token->askers)
		token->askers--;
	if (rank && (core->output.announce ||
		     token->sweep == rank % ERCNET_SWEEP_STEPS + 1))
		ercnet_absent_send(core);
	ercnet_now_renew(core);
	ercnet_turn_begin(core, token->spare, quota,
			  token->flags & ERCNET_TOKEN_F_DROP_SOFT);
}

static void token_pass(struct ercnet_core *core)
{
	const struct ercnet_turn *turn = &core->turn;
	struct ercnet_token token = core->ring.token;
	u32 queued = (u32)ercnet_min(core->output.bytes, ERCNET_BURST);

	token.next = (u8)ercnet_node_after(token.active, core->node);
	token.spare =
		(u32)ercnet_min(ercnet_excess((u64)turn->spare + turn->reserve,
					      core->output.bytes),
				1U << 30);
	token.hungry += core->output.hungry;
	if (core->fallback)
		token.channels = ERCNET_BOTH_CHANNELS;

	ercnet_turn_end(core,
			token.members == ercnet_self(core) ? NULL : &token);
	core->fallback = false;
	ercnet_token_keep(core, &token, position_of(&token));
	core->ring.ours = true;
	/* Nobody can answer before our own frames have left. */
	core->ring.quiet_ns += ercnet_wire_ns(&core->model, queued);
	if (token.next == core->node)
		ercnet_round_end(core);
	ercnet_link_run_reds(core, true);
}

/* Perhaps only the frame was lost, or in standby the channel. */
static void token_repeat(struct ercnet_core *core)
{
	struct ercnet_token token = core->ring.token;

	core->ring.repeated = true;
	if (core->rules.redundancy == ERCNET_REDUNDANCY_STANDBY) {
		token.channels = ERCNET_BOTH_CHANNELS;
		core->fallback = true;
	} else if (core->ring.slow_answers == SLOW_ANSWERS_MAX) {
		return;
	}
	token.flags |= ERCNET_TOKEN_F_REPEAT;
	ercnet_output_token(core, &token);
	core->counter[ERCNET_C_TOKENS_REPEATED]++;
}

/* The nodes that would have the token before this one. */
static u64 nodes_ahead(const struct ercnet_core *core)
{
	const struct ercnet_token *token = &core->ring.token;
	u64 between = ercnet_nodes_between(token->next, core->node);

	if (token->active & ercnet_self(core))
		return token->active & between;
	return token->active | (token->members & between);
}

/* Takes the token from the silent nodes @ahead, and their office if need be. */
static void token_recover(struct ercnet_core *core, u64 ahead)
{
	struct ercnet_token token = core->ring.token;

	token.active = (token.active & ~ahead) | ercnet_self(core);
	token.next = core->node;
	if (core->rules.redundancy == ERCNET_REDUNDANCY_STANDBY)
		core->fallback = true;
	if (ahead & ercnet_bit(token.manager)) {
		token.manager = core->node;
		/* A node that hears nobody must not outrank those who do. */
		token.epoch += token.active == ercnet_self(core) ? ~0U : 1;
	}

	core->counter[ERCNET_C_TOKENS_RECOVERED]++;
	if (token.manager == core->ring.token.manager &&
	    token.manager == core->node)
		ercnet_round_end(core);
	ercnet_token_keep(core, &token, position_of(&token));
}

/* When each of @nodes will have had a timeout to take the token, from @from_ns. */
static u64 timeouts_after(const struct ercnet_core *core, u64 from_ns,
			  u64 nodes)
{
	return from_ns +
	       ercnet_popcount(nodes & ~core->left) * core->timeout_ns;
}

/* Waits for the token, and returns when to look again. */
static u64 token_wait(struct ercnet_core *core)
{
	struct ercnet_ring *ring = &core->ring;
	u64 round_ns = ring->began_ns + ercnet_round_pace_ns(core);
	u64 ahead = nodes_ahead(core);
	u64 due_ns = timeouts_after(core, ring->quiet_ns, ahead);
	u64 repeat_ns = ring->quiet_ns;

	ercnet_join_remind(core);

	/* The manager keeps a token, even one it recovered, until a round is due. */
	if (ahead & ercnet_bit(ring->token.manager))
		due_ns = ercnet_max(
			due_ns,
			timeouts_after(core, round_ns,
				       ahead & ercnet_nodes_between(
						       ring->token.manager,
						       core->node)));
	if (core->now_ns >= due_ns) {
		token_recover(core, ahead);
		return core->now_ns;
	}
	if (!ring->ours || ring->repeated)
		return due_ns;

	if (ring->position == ERCNET_POSITION_END)
		repeat_ns = ercnet_max(repeat_ns, round_ns);
	repeat_ns += core->timeout_ns / 2;
	/* Another's fallback shows that our token went out on a broken channel. */
	if (core->now_ns < repeat_ns &&
	    !(core->fallback && ring->token.channels != ERCNET_BOTH_CHANNELS))
		return ercnet_min(due_ns, repeat_ns);
	token_repeat(core);
	return due_ns;
}

/* One step. Returns the time of the next, which may be now. */
u64 ercnet_token_run(struct ercnet_core *core)
{
	const struct ercnet_ring *ring = &core->ring;

	if (!core->turn.running) {
		if (ring->token.next != core->node)
			return token_wait(core);
		if (ercnet_is_manager(core)) {
			if (core->now_ns < ercnet_round_due(core))
				return ercnet_round_due(core);
			ercnet_round_begin(core);
		}
		turn_take(core);
	}
	if (!ercnet_turn_continue(core))
		return core->turn.resume_ns;
	token_pass(core);
	return core->now_ns;
}
