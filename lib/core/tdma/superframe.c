// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * TDMA: one node's way through a superframe. Each step has a window in ring
 * time. A node that comes to a step after its window sends nothing and counts
 * that, so no node's trouble can reach into another's slot.
 */
#include "tdma.h"

#define BEACONS_MISSED_MAX 2
#define LEAVE_TRIES 3

struct window {
	u32 from_ns, slack_ns;
};

static struct window step_window(const struct ercnet_core *core)
{
	const struct ercnet_tdma *tdma = &core->tdma;
	const struct ercnet_schedule *s = &tdma->schedule;
	u32 share = (u32)ercnet_min(core->node - 1U, s->shares);
	unsigned int slot = tdma->step == ERCNET_STEP_UP ?
				    ercnet_tdma_slot(core) :
				    ercnet_slot_down(tdma->level);

	switch (tdma->step) {
	case ERCNET_STEP_BEACON:
		return (struct window){ 0, s->guard_ns };
	case ERCNET_STEP_SHARE:
		return (struct window){ s->start_ns[ERCNET_SLOTS] + s->lead_ns +
						share * s->share_ns,
					s->guard_ns };
	case ERCNET_STEP_END:
		return (struct window){ s->length_ns, 0 };
	default:
		return (struct window){ s->start_ns[slot] + s->lead_ns,
					tdma->slack_ns[slot] };
	}
}

static bool sends_data(const struct ercnet_core *core)
{
	return ercnet_running(core) && !core->paused && !core->tdma.leaving;
}

static bool step_applies(const struct ercnet_core *core)
{
	switch (core->tdma.step) {
	case ERCNET_STEP_BEACON:
		return ercnet_tdma_coordinates(core);
	case ERCNET_STEP_UP:
		return sends_data(core);
	case ERCNET_STEP_DOWN:
		return sends_data(core) && ercnet_relays_down(core);
	default:
		return true;
	}
}

/* The answer to a join names the newcomer's slot. */
static void admission_send(struct ercnet_core *core, unsigned int node)
{
	unsigned int level = ercnet_tdma_level(core->loads, core->loaded, node);
	struct ercnet_notice notice;

	ercnet_notice_fill(core, &notice, ERCNET_OP_REBORN_NODE, node);
	notice.other =
		(u8)(1 + ercnet_slot_up(level, core->loads[node - 1].relay));
	ercnet_notice_output(core, &notice);
}

/* Sends up to @room notices, and returns how many. */
static u32 commands_send(struct ercnet_core *core, u32 room)
{
	struct ercnet_tdma *tdma = &core->tdma;
	u32 every =
		(u32)ercnet_max((u32)ERCNET_SWEEP_NS / tdma->schedule.length_ns,
				1);
	u32 sent = 0;

	if (tdma->leaving) {
		ercnet_notice_send(core, ERCNET_OP_LEAVE, 0);
		tdma->leave_tries++;
		return room;
	}
	if (core->relayout) {
		ercnet_lanes_drain(core);
		ercnet_load_own(core);
	}

	tdma->admitted &= ercnet_members(core) & core->loaded;
	for (; sent < room && tdma->admitted; sent++) {
		admission_send(core, ercnet_node_above(tdma->admitted, 0));
		tdma->admitted &= tdma->admitted - 1;
	}
	sent += ercnet_refusals_tell(core, room - sent);

	if (sent ||
	    (!core->output.announce && tdma->number - tdma->noticed < every))
		return sent;
	ercnet_absent_send(core);
	tdma->noticed = tdma->number;
	return 1;
}

static void share_send(struct ercnet_core *core)
{
	const u32 notice = ercnet_wire_bytes(ERCNET_NOTICE_LEN);
	u32 share = core->tdma.schedule.share;

	share -= notice * commands_send(core, share / notice);
	if (sends_data(core))
		ercnet_turn_variable(core, share);
}

/* Starts or goes on with the present step. False if it resumes at resume_ns. */
static bool step_send(struct ercnet_core *core)
{
	struct ercnet_tdma *tdma = &core->tdma;
	bool first = !tdma->sending;

	tdma->sending = true;
	if (tdma->step == ERCNET_STEP_BEACON)
		ercnet_beacon_send(core);
	if (tdma->step == ERCNET_STEP_SHARE)
		share_send(core);
	if (tdma->step == ERCNET_STEP_DOWN)
		return ercnet_relay_flush(core, &core->relay.down, first);
	if (tdma->step != ERCNET_STEP_UP)
		return true;

	if (first)
		ercnet_turn_fixed(core);
	if (core->turn.running) {
		if (!ercnet_turn_continue(core)) {
			tdma->resume_ns = core->turn.resume_ns;
			return false;
		}
		ercnet_turn_end(core, NULL);
		first = true;
	}
	return ercnet_relay_flush(core, &core->relay.up, first);
}

static void step_missed(struct ercnet_core *core)
{
	if (core->turn.running)
		ercnet_turn_drop(core);
	/* Most shares have nothing to carry, and nothing is lost by waiting. */
	if (core->tdma.step != ERCNET_STEP_SHARE)
		core->counter[ERCNET_C_SLOTS_MISSED]++;
}

static void silence(struct ercnet_core *core)
{
	core->tdma.synced = false;
	if (core->tdma.leaving)
		ercnet_state_halt(core);
	else if (core->state != ERCNET_STATE_REFUSED)
		ercnet_state_set(core, ERCNET_STATE_LISTENING,
				 ERCNET_CAUSE_NO_BEACON);
}

static void superframe_next(struct ercnet_core *core, s64 position_ns)
{
	struct ercnet_tdma *tdma = &core->tdma;
	u32 passed = (u32)ercnet_min(ercnet_div((u64)position_ns,
						tdma->schedule.length_ns),
				     1U << 30);

	if (ercnet_tdma_coordinates(core))
		core->counter[ERCNET_C_SLOTS_MISSED] += passed - 1;
	else if (tdma->heard != tdma->number)
		core->counter[ERCNET_C_BEACONS_MISSED]++;
	ercnet_superframe_open(core, tdma->number + passed,
			       tdma->start_ns +
				       (u64)passed * tdma->schedule.length_ns);
	if (tdma->leave_tries >= LEAVE_TRIES)
		ercnet_state_halt(core);
}

/* When our clock will have brought the superframe @ahead_ns further. */
static u64 local_after(const struct ercnet_core *core, s64 ahead_ns)
{
	u64 wait_ns = ercnet_min((u64)ahead_ns, ERCNET_SECOND);

	return core->now_ns + wait_ns -
	       (u64)((s64)wait_ns * core->sync.clock.rate >> 32) + 1;
}

static u64 steps_run(struct ercnet_core *core)
{
	struct ercnet_tdma *tdma = &core->tdma;
	s64 position_ns = ercnet_tdma_position_ns(core);

	for (; tdma->step != ERCNET_STEP_END;
	     tdma->step++, tdma->sending = false) {
		struct window window = step_window(core);
		s64 late_ns = position_ns - window.from_ns;

		if (!step_applies(core))
			continue;
		/* Half a burst is still queued when the next one is due. */
		if (tdma->sending)
			late_ns = (s64)(core->now_ns - tdma->resume_ns);
		if (late_ns < 0)
			return local_after(core, -late_ns);

		if (!ercnet_tdma_coordinates(core) &&
		    tdma->number - tdma->heard >= BEACONS_MISSED_MAX) {
			silence(core);
			return core->now_ns;
		}
		if (late_ns > (tdma->sending ?
				       (s64)ercnet_wire_ns(&core->model,
							   ERCNET_BURST / 2) :
				       window.slack_ns))
			step_missed(core);
		else if (!step_send(core))
			return tdma->resume_ns;
	}

	if (position_ns < tdma->schedule.length_ns)
		return local_after(core,
				   tdma->schedule.length_ns - position_ns);
	superframe_next(core, position_ns);
	return core->now_ns;
}

static u64 beacon_wait(struct ercnet_core *core)
{
	/* A coordinator listens first, in case the subnet has one. */
	u64 until_ns = core->join.until_ns +
		       2 * core->rules.cycle_us * ERCNET_US;

	if (!ercnet_tdma_coordinates(core) ||
	    core->state != ERCNET_STATE_LISTENING)
		return ERCNET_NEVER;
	if (core->now_ns < until_ns)
		return until_ns;

	ercnet_view_found(core);
	core->tdma.coordinator = core->node;
	ercnet_superframe_open(core, core->view.round + 1,
			       ercnet_ring_time(core, core->now_ns));
	return core->now_ns;
}

/* One step. Returns the time of the next, which may be now. */
u64 ercnet_superframe_run(struct ercnet_core *core)
{
	ercnet_relay_pass(core);
	/* A coordinator that is refused gives up its subnet, to start afresh. */
	if (core->state == ERCNET_STATE_REFUSED &&
	    ercnet_tdma_coordinates(core))
		silence(core);
	if (core->state == ERCNET_STATE_REFUSED &&
	    core->now_ns >=
		    core->join.until_ns + 2 * core->rules.cycle_us * ERCNET_US)
		ercnet_state_set(core, ERCNET_STATE_LISTENING,
				 ERCNET_CAUSE_RETRY);
	if (core->tdma.synced) {
		u64 due_ns = steps_run(core);

		/* What this node has just sent goes down its lower port too. */
		ercnet_relay_pass(core);
		return due_ns;
	}

	if (core->relayout)
		ercnet_load_own(core);
	/* We are on a token ring. Say Hello, so that its manager can refuse us. */
	if (core->tdma.misplaced)
		ercnet_notice_send(core, ERCNET_OP_HELLO, 0);
	core->tdma.misplaced = false;
	return beacon_wait(core);
}

/* Returns how long the coordinator may take to acknowledge, or 0. */
u64 ercnet_superframe_leave(struct ercnet_core *core)
{
	/* One that is still joining may have been let in already. */
	if (!core->tdma.synced || core->state == ERCNET_STATE_REFUSED ||
	    ercnet_is_manager(core))
		return 0;
	core->tdma.leaving = true;
	return (LEAVE_TRIES + 1ULL) * core->tdma.schedule.length_ns;
}
