// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sending out of turn. Links are full duplex, so the token only shares out time, and
 * a node may send an allowance of bytes between two of its turns.
 */
#include "token.h"

/* Each frame costs every host some work, so the ring takes one in this time. */
#define GAP_NS (10 * ERCNET_US)
/* But a node that has kept quiet may send this many more times at once. */
#define BURST 3

static bool any_red(const struct ercnet_core *core)
{
	unsigned int node, channel;
	u8 flags = 0;

	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		flags |= core->link[channel].info.flags;
		ercnet_for_each_node(node, ercnet_members(core))
			flags |= core->peers[node - 1]
					 .notice.port[channel]
					 .flags;
	}
	return flags & ERCNET_PORT_F_RED;
}

u32 ercnet_now_allowance(const struct ercnet_core *core)
{
	struct ercnet_model model = core->model;

	/* A manager of release 1.0 leaves no room for it in the cycle. */
	if (core->rules.strict && ercnet_running(core) &&
	    !ercnet_is_manager(core) &&
	    !(ercnet_peer(core, core->view.manager)->notice.flags &
	      ERCNET_NOTICE_F_BLACKBOARD))
		return 0;
	model.cut_through |= any_red(core);
	return ercnet_allowance(&core->config, &model, &core->rules,
				ercnet_popcount(ercnet_members(core)));
}

static void state_set(struct ercnet_core *core, enum ercnet_now_state state)
{
	ercnet_publish(core, now_state, (u8)state);
}

void ercnet_now_rebudget(struct ercnet_core *core)
{
	core->now.known = false;
	if (!ercnet_allowance(&core->config, &core->model, &core->rules, 1))
		state_set(core, ERCNET_NOW_NO_ALLOWANCE);
	else if (core->shared.now_state != ERCNET_NOW_ASKED)
		state_set(core, ERCNET_NOW_READY);
}

void ercnet_now_ask(struct ercnet_core *core)
{
	if (core->shared.now_state == ERCNET_NOW_READY)
		state_set(core, ERCNET_NOW_ASKED);
}

/* We are about to take what programs have written. */
static void request_take(struct ercnet_core *core)
{
	state_set(core, ERCNET_NOW_READY);
	/* A program that has still seen "asked" has stored its data before that. */
	ercnet_fence();
}

/* Our turn begins, and brings all that has waited. */
void ercnet_now_renew(struct ercnet_core *core)
{
	core->now.known = false;
	core->now.spent = 0;
	if (core->shared.now_state != ERCNET_NOW_ASKED)
		return;
	core->counter[ERCNET_C_NOW_DEFERRED]++;
	request_take(core);
}

/*
 * A RED keeps only 4 kB of what comes while its host has a turn. So there we send
 * only between two rounds, and end in time for all to be gone by the next.
 */
static bool reds_have_room(const struct ercnet_core *core, unsigned int count)
{
	u64 clear_ns = ercnet_wire_ns(&core->model,
				      (u64)count * core->now.allowance);

	return core->view.complete &&
	       core->now_ns + clear_ns <
		       core->ring.began_ns + ercnet_round_pace_ns(core);
}

/* The least time between two sends. Looking for changes takes a tenth at most. */
static u64 gap_ns(const struct ercnet_core *core, unsigned int count)
{
	const u32 *area = ercnet_own_load(core)->area;

	return ercnet_max(count * ercnet_max(GAP_NS,
					     core->model.forward_delay_ns),
			  (u64)area[ERCNET_AREA_FAST] + area[ERCNET_AREA_SLOW]);
}

/* Serves a request if it may. Returns when to try again, unless a frame brings that. */
u64 ercnet_now_run(struct ercnet_core *core)
{
	struct ercnet_now *now = &core->now;
	unsigned int count;
	u64 gap;

	if (core->shared.now_state != ERCNET_NOW_ASKED || core->turn.running ||
	    !(ercnet_active(core) & ercnet_self(core)))
		return ERCNET_NEVER;
	if (!now->known) {
		now->allowance = ercnet_now_allowance(core);
		now->reds = any_red(core);
		now->known = true;
	}
	count = ercnet_popcount(ercnet_members(core));
	if (now->spent + ERCNET_ALLOWANCE_MIN > now->allowance ||
	    (now->reds && !reds_have_room(core, count)))
		return ERCNET_NEVER;
	gap = gap_ns(core, count);
	if (now->free_ns > core->now_ns + BURST * gap)
		return now->free_ns - BURST * gap;

	now->free_ns = ercnet_max(now->free_ns, core->now_ns) + gap;
	request_take(core);
	if (!ercnet_alone(core))
		now->spent += ercnet_turn_between(core,
						  now->allowance - now->spent);
	return ERCNET_NEVER;
}
