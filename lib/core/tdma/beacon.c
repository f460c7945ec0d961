// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* TDMA: the coordinator opens each superframe with a beacon; the rest follow it. */
#include "tdma.h"

/* Makes the superframe that starts at ring time @start_ns the present one. */
void ercnet_superframe_open(struct ercnet_core *core, u32 number, u64 start_ns)
{
	struct ercnet_tdma *tdma = &core->tdma;

	if (core->turn.running)
		ercnet_turn_drop(core);
	tdma->synced = true;
	tdma->number = number;
	tdma->start_ns = start_ns;
	tdma->step = ERCNET_STEP_BEACON;
	tdma->sending = false;
	ercnet_relay_clear(core);
}

/* Members that have not been heard for this long count as silent. */
static u64 members_unheard(const struct ercnet_core *core)
{
	u64 timeout_ns = ercnet_link_timeout_ns(core), nodes = 0;
	unsigned int node;

	ercnet_for_each_node(node, ercnet_active(core) & ~ercnet_self(core))
		if (core->now_ns - core->peers[node - 1].heard_ns > timeout_ns)
			nodes |= ercnet_bit(node);
	return nodes;
}

/* Whether the coordinator keeps @node out whatever its load, and @why. */
bool ercnet_beacon_bars(const struct ercnet_core *core, unsigned int node,
			struct ercnet_fault *why)
{
	*why = (struct ercnet_fault){ .kind = ERCNET_FAULT_REFUSED,
				      .node = (u8)node };
	if (!(core->config.value[ERCNET_S_ALLOW] & ercnet_bit(node)))
		why->cause = ERCNET_REFUSAL_NOT_ALLOWED;
	else if (!core->config.value[ERCNET_S_JOINING] &&
		 !(core->tdma.known & ercnet_bit(node)))
		why->cause = ERCNET_REFUSAL_CLOSED;
	return why->cause;
}

static void members_review(struct ercnet_core *core)
{
	struct ercnet_view view = core->view;
	struct ercnet_changes changes;
	struct ercnet_fault why;
	unsigned int node;

	ercnet_for_each_node(node, view.members & ~ercnet_self(core)) {
		if (!ercnet_beacon_bars(core, node, &why))
			continue;
		ercnet_member_bar(core, &why);
		core->tdma.known &= ~ercnet_bit(node);
	}

	ercnet_member_review(core, &view, members_unheard(core), &changes);
	core->tdma.admitted |= changes.admitted;
	core->tdma.known |= changes.admitted;
	view.round = core->tdma.number;
	view.channels = core->rules.redundancy == ERCNET_REDUNDANCY_NONE ?
				1U << ERCNET_PORT_A :
				ERCNET_BOTH_CHANNELS;
	ercnet_view_set(core, &view);
}

/* A slot's senders may start as late as still lets all its data through. */
static void slack_fill(const struct ercnet_core *core, u32 *slack_ns)
{
	const struct ercnet_schedule *schedule = &core->tdma.schedule;
	unsigned int slot;

	for (slot = 0; slot < ERCNET_SLOTS; slot++)
		slack_ns[slot] =
			schedule->guard_ns +
			(u32)ercnet_excess(ercnet_slot_room_ns(schedule, slot),
					   core->tdma.need_ns[slot]);
}

void ercnet_beacon_send(struct ercnet_core *core)
{
	struct ercnet_tdma *tdma = &core->tdma;
	const struct ercnet_view *view = &core->view;
	struct ercnet_beacon beacon;
	u8 frame[ERCNET_BEACON_LEN];

	tdma->schedule = tdma->next_schedule;
	core->budget.spare = tdma->schedule.share;
	members_review(core);
	core->paused = !core->config.value[ERCNET_S_OPERATING];
	slack_fill(core, tdma->slack_ns);

	beacon = (struct ercnet_beacon){
		.members = view->members,
		.active = view->active,
		.time_ns = ercnet_ring_time(core, core->now_ns),
		.start_ns = tdma->start_ns,
		.number = tdma->number,
		.epoch = view->epoch,
		.schedule = tdma->schedule,
		.channels = view->channels,
		.operating = !core->paused,
		.joining = (u8)core->config.value[ERCNET_S_JOINING],
	};
	memcpy(beacon.slack_ns, tdma->slack_ns, sizeof(beacon.slack_ns));
	ercnet_beacon_encode(frame, &beacon);
	ercnet_output(core, frame, sizeof(frame), ERCNET_FRAME_BEACON, 0,
		      ERCNET_BOTH_CHANNELS);
}

/* The beacon's hops are our level, and the relay that passed it is our star. */
static void place_learn(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_beacon *beacon)
{
	struct ercnet_tdma *tdma = &core->tdma;

	tdma->level = h->hops;
	tdma->coordinator = h->source;
	tdma->incarnation = h->incarnation;
	if (core->star != beacon->star)
		ercnet_load_request(core);
	core->star = beacon->star;
}

static void membership_follow(struct ercnet_core *core,
			      const struct ercnet_header *h,
			      const struct ercnet_beacon *beacon)
{
	const struct ercnet_view view = {
		.members = beacon->members,
		.active = beacon->active,
		.epoch = beacon->epoch,
		.round = beacon->number,
		.manager = h->source,
		.channels = beacon->channels,
	};
	bool included = beacon->members & ercnet_self(core);

	if (core->tdma.leaving && !included)
		ercnet_state_halt(core);
	else if (core->state == ERCNET_STATE_LISTENING)
		ercnet_state_set(core, ERCNET_STATE_JOINING,
				 ERCNET_CAUSE_RING_HEARD);
	else if (ercnet_running(core) && !included)
		ercnet_state_set(core, ERCNET_STATE_JOINING,
				 ERCNET_CAUSE_EVICTED);
	else if (!ercnet_running(core) && included &&
		 core->join.manager == h->source)
		ercnet_state_admitted(core);

	if (ercnet_running(core))
		ercnet_view_set(core, &view);
}

/* Of two coordinators, one that is just starting or is alone gives way. */
static void rival_heard(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_beacon *beacon)
{
	struct ercnet_fault why = { .kind = ERCNET_FAULT_REFUSED,
				    .node = h->source,
				    .cause = ERCNET_REFUSAL_COORDINATOR };
	bool stronger = ercnet_popcount(beacon->active) > 1 ||
			h->incarnation < core->incarnation;

	if (ercnet_running(core) && !(ercnet_alone(core) && stronger)) {
		ercnet_refusal_note(core, &why, h->incarnation, false);
		return;
	}
	why.node = core->node;
	ercnet_state_refused(core, &why);
}

/* Returns true if the beacon opens a superframe that is new to us. */
bool ercnet_beacon_receive(struct ercnet_core *core,
			   const struct ercnet_header *h, const u8 *frame)
{
	struct ercnet_tdma *tdma = &core->tdma;
	struct ercnet_beacon beacon;
	bool same = tdma->synced && h->source == tdma->coordinator &&
		    h->incarnation == tdma->incarnation;

	if (ercnet_beacon_decode(&beacon, frame, h->len) ||
	    h->hops >= ERCNET_LEVELS) {
		core->counter[ERCNET_C_MALFORMED]++;
		return false;
	}
	if (ercnet_tdma_coordinates(core)) {
		rival_heard(core, h, &beacon);
		return false;
	}
	/* Another coordinator is heeded once two of ours have failed to come. */
	if (tdma->synced && !(same && ercnet_after(beacon.number, tdma->heard)))
		return false;

	if (h->incarnation != tdma->incarnation)
		ercnet_clock_restart(core);
	ercnet_clock_sample(core,
			    beacon.time_ns + ercnet_star_ns(&core->model,
							    ERCNET_BEACON_LEN),
			    h->hops,
			    (u32)ercnet_star_ns(&core->model,
						ERCNET_BEACON_LEN) +
				    core->model.forward_delay_ns);
	place_learn(core, h, &beacon);
	ercnet_setting_adopt(core, ERCNET_S_OPERATING, beacon.operating,
			     h->source);
	ercnet_setting_adopt(core, ERCNET_S_JOINING, beacon.joining, h->source);

	tdma->heard = beacon.number;
	core->paused = !beacon.operating;
	tdma->schedule = beacon.schedule;
	memcpy(tdma->slack_ns, beacon.slack_ns, sizeof(tdma->slack_ns));
	core->budget.spare = beacon.schedule.share;
	if (!same || ercnet_after(beacon.number, tdma->number))
		ercnet_superframe_open(core, beacon.number, beacon.start_ns);
	membership_follow(core, h, &beacon);
	return true;
}
