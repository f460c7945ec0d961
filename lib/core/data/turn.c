// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A node's turn. Areas and reserved events come out of its own reserve; other
 * events and bulk get what that and the round's spare time leave.
 */
#include "data.h"

/* Packets and messages go first in turns, so that neither starves the other. */
static bool queues_send(struct ercnet_core *core)
{
	if (core->shared.cycles & 1)
		return ercnet_packets_send(core) || ercnet_messages_send(core);
	return ercnet_messages_send(core) || ercnet_packets_send(core);
}

/* An event that has waited for writes to the blackboard follows them at once. */
static bool bulk_send(struct ercnet_core *core)
{
	if (core->board && ercnet_events_send(core))
		return true;
	if (ercnet_board_first(core))
		return ercnet_board_send(core) || queues_send(core);
	return queues_send(core) || ercnet_board_send(core);
}

enum stage {
	STAGE_AREAS,
	STAGE_EVENT_ACKS,
	STAGE_EVENTS,
	STAGE_MESSAGE_ACKS,
	STAGE_BULK,
	STAGE_END,
};

/* Each adds one section, or returns false when it has no more. */
static bool (*const stages[])(struct ercnet_core *core) = {
	[STAGE_AREAS] = ercnet_area_send,
	[STAGE_EVENT_ACKS] = ercnet_event_acks_send,
	[STAGE_EVENTS] = ercnet_events_send,
	[STAGE_MESSAGE_ACKS] = ercnet_message_acks_send,
	[STAGE_BULK] = bulk_send,
};

static unsigned int histogram_bin(u32 us)
{
	unsigned int power = 0;

	while (us >> power > 1)
		power++;
	return (unsigned int)ercnet_min(2 * power + (power &&
						     us >> (power - 1) & 1),
					ERCNET_HISTOGRAM_BINS - 1);
}

static void period_count(struct ercnet_core *core)
{
	struct ercnet_status *status = &core->turn.periods;
	u64 period_ns = core->now_ns - core->turn.began_ns;

	if (core->turn.began_ns) {
		if (!status->period_count++)
			status->period_min_ns = period_ns;
		status->period_last_ns = period_ns;
		status->period_min_ns = ercnet_min(status->period_min_ns,
						   period_ns);
		status->period_max_ns = ercnet_max(status->period_max_ns,
						   period_ns);
		status->period_sum_ns += period_ns;
		status->histogram[histogram_bin(ercnet_to_us(period_ns))]++;
		/* One stall must not stretch every timeout that follows. */
		core->turn.period_ns =
			ercnet_max(ercnet_min(period_ns,
					      2 * core->turn.period_ns +
						      ERCNET_MS),
				   core->turn.period_ns -
					   (core->turn.period_ns >> 3));
	}
	core->turn.began_ns = core->now_ns;
}

/*
 * Tells programs when the next turn is likely. Turns are late for many reasons and
 * early for none, so an early one is believed at once, and late ones by degrees.
 */
static void next_expect(struct ercnet_core *core)
{
	u64 cycle_ns = core->rules.cycle_us * ERCNET_US;
	u64 late_ns = ercnet_excess(core->now_ns, core->shared.next_turn_ns);

	late_ns = core->shared.turn_ns && late_ns < cycle_ns ? late_ns : 0;
	ercnet_publish(core, turn_ns, core->now_ns);
	ercnet_publish(core, next_turn_ns,
		       core->now_ns - (late_ns - (late_ns >> 4)) + cycle_ns);
}

/* Whether the slow area is to go out whole, so that events need not wait. */
static bool slow_ahead(struct ercnet_core *core)
{
	const struct ercnet_load *load = ercnet_own_load(core);
	struct ercnet_load one = *load;

	if (load->area[ERCNET_AREA_SLOW] > ERCNET_SLOW_FLUSH_MAX ||
	    !ercnet_events_want_slow(core))
		return false;
	one.events = 1;
	return load->events || ercnet_turn_reserve(&one, core->model.cell, 0,
						   false) <= core->output.limit;
}

static void classes_begin(struct ercnet_core *core, bool drop_soft)
{
	bool urgent;

	ercnet_area_begin_fast(core);
	ercnet_events_stamp(core);
	urgent = ercnet_events_rewind(core);
	if (urgent && slow_ahead(core))
		ercnet_area_begin_slow(core, true);
	else if (!urgent || !drop_soft || !ercnet_events_ready(core))
		ercnet_area_begin_slow(core, false);
	else if (ercnet_own_load(core)->area[ERCNET_AREA_SLOW])
		core->counter[ERCNET_C_SOFT_DEFERRED]++;
	ercnet_messages_begin(core);
}

static void turn_open(struct ercnet_core *core, u32 spare, u32 quota,
		      bool drop_soft, u8 flags)
{
	struct ercnet_turn *turn = &core->turn;

	turn->running = true;
	turn->last_stage = flags & ERCNET_F_SLOT ? STAGE_AREAS : STAGE_BULK;
	turn->reserve = core->reserve[drop_soft];
	turn->spare = (u32)ercnet_min(spare, 1U << 30);
	spare = (u32)ercnet_min(turn->spare, ercnet_link_spare_max(core));
	turn->quota = (u32)ercnet_min(quota, spare);
	turn->burst_end = ERCNET_BURST;
	turn->resume_ns = core->now_ns;
	ercnet_output_begin(core, core->view.channels, flags,
			    turn->reserve + spare);

	period_count(core);
	next_expect(core);
	ercnet_app_check(core);
	ercnet_lanes_drain(core);
	ercnet_shared_sent(core, ERCNET_AREA_FAST);
	ercnet_board_turn(core);

	/* With nobody to hear it, data would only load the cables. */
	turn->stage = ercnet_alone(core) ? STAGE_END : STAGE_AREAS;
	if (turn->stage == STAGE_END)
		ercnet_shared_sent(core, ERCNET_AREA_SLOW);
	else
		classes_begin(core, drop_soft);
}

/* Events may use all of the @spare wire bytes, and bulk its @quota of them. */
void ercnet_turn_begin(struct ercnet_core *core, u32 spare, u32 quota,
		       bool drop_soft)
{
	turn_open(core, spare, quota, drop_soft, 0);
}

/* TDMA splits a turn in two: the areas go in a guaranteed slot... */
void ercnet_turn_fixed(struct ercnet_core *core)
{
	turn_open(core, 0, 0, false, ERCNET_F_SLOT);
}

/* ...and all else in the node's @share of the variable period, in one burst. */
void ercnet_turn_variable(struct ercnet_core *core, u32 share)
{
	unsigned int stage;

	ercnet_output_begin(core, core->view.channels, 0,
			    (u32)ercnet_min(share, ERCNET_BURST));
	ercnet_events_rewind(core);
	ercnet_messages_begin(core);
	for (stage = STAGE_AREAS + 1; stage < STAGE_END;)
		stage += !stages[stage](core);
	ercnet_output_end(core, NULL);
}

/* Sends what is left of the turn. False if it goes on at turn.resume_ns. */
bool ercnet_turn_continue(struct ercnet_core *core)
{
	struct ercnet_turn *turn = &core->turn;

	if (core->now_ns < turn->resume_ns)
		return false;

	while (turn->stage <= turn->last_stage) {
		if (core->output.bytes >= turn->burst_end) {
			/* Half a burst stays queued, so the wire never idles. */
			turn->burst_end += ERCNET_BURST / 2;
			turn->resume_ns = core->now_ns +
					  ercnet_wire_ns(&core->model,
							 ERCNET_BURST / 2);
			return false;
		}
		if (stages[turn->stage](core) || ++turn->stage != STAGE_BULK)
			continue;
		ercnet_output_limit(core, turn->reserve + turn->quota);
	}
	return true;
}

void ercnet_turn_end(struct ercnet_core *core, const struct ercnet_token *token)
{
	ercnet_output_end(core, token);
	core->turn.running = false;
	ercnet_publish(core, cycles, core->shared.cycles + 1);
	core->wake.reasons |= ERCNET_WAKE_CYCLE;
}

/* Ends a turn that is no longer ours. That spoils the slow area's version. */
void ercnet_turn_drop(struct ercnet_core *core)
{
	ercnet_area_abandon(core, ERCNET_AREA_SLOW);
	ercnet_output_discard(core);
	ercnet_turn_end(core, NULL);
}

/*
 * Sends what is new between two turns, in up to @limit wire bytes, and returns how
 * many it took. Events stay behind anything that has to wait for the turn.
 */
u32 ercnet_turn_between(struct ercnet_core *core, u32 limit)
{
	const struct ercnet_events *events = &core->events;
	bool areas, writes;
	u32 bytes;

	ercnet_output_begin_now(core, limit);
	ercnet_app_check(core);
	ercnet_lanes_drain(core);
	areas = ercnet_changes_send(core);
	writes = ercnet_board_send_now(core);
	if (events->cursor != events->next && areas &&
	    ercnet_area_slow_sent(core)) {
		ercnet_events_stamp(core);
		while (ercnet_events_send(core))
			;
	}
	bytes = core->output.used ? core->output.bytes : 0;
	ercnet_output_end(core, NULL);

	core->counter[ERCNET_C_SENT_NOW] += !!bytes;
	core->counter[ERCNET_C_NOW_DEFERRED] += !areas || !writes ||
						events->cursor != events->next;
	return bytes;
}
