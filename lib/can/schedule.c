// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Kim and Hong's bandwidth allocation (periods, starting slots, stability),
 * with identifiers and response times.
 */
#include <stdlib.h>

#include "can.h"

#define SYNC_LENGTH 1
#define TIMEOUT_PERIODS 3

u32 ercnet_can_frame_bits(u32 length, bool stuffing)
{
	/* Only the bits from the start of the frame to its CRC are stuffed. */
	u32 stuffed = 34 + 8 * length;

	return stuffed + 13 + (stuffing ? (stuffed - 1) / 4 : 0);
}

static const struct ercnet_can_message *end(const struct ercnet_can *can)
{
	return can->message + can->messages;
}

static void add_message(struct ercnet_can *can, struct ercnet_can_message m)
{
	u64 bits = ercnet_can_frame_bits(m.length, can->stuffing);

	m.frame_ns = (bits * ERCNET_SECOND + can->bitrate - 1) / can->bitrate;
	can->frame_ns = ercnet_max(can->frame_ns, m.frame_ns);
	can->message[can->messages++] = m;
}

static struct ercnet_can_message
stream_message(const struct ercnet_can_stream *stream, u32 index)
{
	struct ercnet_can_message m = {
		.stream = stream,
		.kind = stream->kind,
		.index = index,
		.length = stream->length,
		.offset = stream->offset + index * ERCNET_CAN_RECORD_SIZE,
		.timeout_ns = ERCNET_NEVER,
	};

	snprintf(m.name, sizeof(m.name), stream->count > 1 ? "%s.%u" : "%s",
		 stream->name, index + 1);
	return m;
}

/* Returns the shortest deadline of a control loop, or ERCNET_NEVER. */
static u64 list_messages(struct ercnet_can *can)
{
	u64 shortest = ERCNET_NEVER;

	can->messages = 0;
	can->frame_ns = 0;
	for (unsigned int s = 0; s < can->streams; s++) {
		const struct ercnet_can_stream *stream = &can->stream[s];

		for (u32 i = 0; i < stream->count; i++)
			add_message(can, stream_message(stream, i));
		if (stream->kind == ERCNET_CAN_CONTROL)
			shortest = ercnet_min(shortest, stream->deadline_ns);
	}
	if (can->sync && shortest != ERCNET_NEVER)
		add_message(can, (struct ercnet_can_message){
					 .name = "sync",
					 .kind = ERCNET_CAN_CONTROL,
					 .length = SYNC_LENGTH,
				 });
	return shortest;
}

/* Step 1. Rounding T1 down keeps the first loop's k at 1. */
static void choose_periods(struct ercnet_can *can, u64 shortest_ns)
{
	struct ercnet_can_message *m;
	u32 frames = 0;

	can->t1_ns = (shortest_ns + can->frame_ns) / 3 / ERCNET_US * ERCNET_US;
	can->slots = 1;
	for (m = can->message; m < end(can); m++) {
		if (m->kind != ERCNET_CAN_CONTROL)
			continue;
		/* The sync frame is last, and goes once for each repeat. */
		m->k = m->stream ? 1 : can->slots;
		while (m->stream && m->k < ERCNET_CAN_SLOTS_MAX &&
		       (4ULL * m->k + 1) * can->t1_ns <=
			       m->stream->deadline_ns + can->frame_ns)
			m->k *= 2;
		can->slots = (u32)ercnet_max(can->slots, m->k);
		can->alpha += m->stream ? 1.0 / m->k : 0;
		frames += ERCNET_CAN_SLOTS_MAX / m->k;
		m->timeout_ns = TIMEOUT_PERIODS * can->t1_ns * m->k;
		if (m->stream && m->stream->timeout_ns)
			m->timeout_ns = m->stream->timeout_ns;
	}
	can->windows = (frames + ERCNET_CAN_SLOTS_MAX - 1) /
		       ERCNET_CAN_SLOTS_MAX;
}

/*
 * Step 2. Taking short periods first leaves all of a message's slots equally
 * full, so its first slot stands for them all, and one always has room.
 */
static void choose_slots(struct ercnet_can *can)
{
	struct ercnet_can_message *m;

	for (u32 k = 1; k <= can->slots; k *= 2) {
		for (m = can->message; m < end(can); m++) {
			if (m->k != k)
				continue;
			while (can->frames[m->start] == can->windows)
				m->start++;
			for (u32 s = m->start; s < can->slots; s += k)
				can->frames[s]++;
		}
	}
}

static bool fixed_id(const struct ercnet_can *can,
		     const struct ercnet_can_message *m)
{
	return m->stream ? m->stream->fixed_id : can->fixed_sync_id;
}

static u32 rank(const struct ercnet_can *can,
		const struct ercnet_can_message *m)
{
	if (!m->stream || m->kind != ERCNET_CAN_CONTROL)
		return 0;
	return can->priority == ERCNET_CAN_FASTEST ? m->k : can->slots / m->k;
}

/* Returns the message that has no identifier of its own, or NULL. */
static const struct ercnet_can_message *choose_ids(struct ercnet_can *can)
{
	bool taken[ERCNET_CAN_IDS] = {};
	struct ercnet_can_message *m;

	for (m = can->message; m < end(can); m++) {
		if (!fixed_id(can, m))
			continue;
		m->id = m->stream ? m->stream->id + m->index : can->sync_id;
		if (m->id >= ERCNET_CAN_IDS || taken[m->id])
			return m;
		taken[m->id] = true;
	}
	for (u32 r = 0; r <= can->slots; r = r ? 2 * r : 1) {
		for (m = can->message; m < end(can); m++) {
			if (fixed_id(can, m) || rank(can, m) != r)
				continue;
			m->id = m->kind * ERCNET_CAN_CLASS_IDS;
			while (m->id < ERCNET_CAN_IDS && taken[m->id])
				m->id++;
			if (m->id / ERCNET_CAN_CLASS_IDS != m->kind)
				return m;
			taken[m->id] = true;
		}
	}
	return NULL;
}

static int by_id(const void *a, const void *b)
{
	const struct ercnet_can_message *x = a, *y = b;

	return (int)x->id - (int)y->id;
}

static int identify(struct ercnet_can *can, unsigned int *line,
		    struct ercnet_problem *problem)
{
	const struct ercnet_can_message *m = choose_ids(can);

	if (m) {
		*line = m->stream ? m->stream->line : can->line;
		if (!fixed_id(can, m))
			return ercnet_complain(
				problem,
				"no identifier is left for %s: a class has %u",
				m->name, ERCNET_CAN_CLASS_IDS);
		return ercnet_complain(
			problem,
			"identifier 0x%03x of %s is %s; choose another", m->id,
			m->name,
			m->id < ERCNET_CAN_IDS ? "taken" : "beyond 11 bits");
	}
	qsort(can->message, can->messages, sizeof(*m), by_id);
	for (m = can->message + 1; m < end(can); m++) {
		if (m->kind >= m[-1].kind)
			continue;
		*line = m->stream ? m->stream->line : can->line;
		return ercnet_complain(
			problem,
			"%s (0x%03x) would lose arbitration to %s (0x%03x); give events the lowest identifiers, then control, then files",
			m->name, m->id, m[-1].name, m[-1].id);
	}
	return 0;
}

/*
 * A frame waits for the one on the bus, for all the events that are allowed
 * and, if it is a control frame, for those above it in its slot.
 */
static void bound_responses(struct ercnet_can *can)
{
	u64 queued_ns[ERCNET_CAN_SLOTS_MAX] = {};
	struct ercnet_can_message *m;
	u64 wait_ns = 0;

	for (m = can->message; m < end(can); m++)
		if (m->kind == ERCNET_CAN_EVENT)
			wait_ns = ercnet_max(wait_ns, m->frame_ns);
	wait_ns = wait_ns * can->event_limit + can->frame_ns;

	for (m = can->message; m < end(can); m++) {
		if (m->kind == ERCNET_CAN_EVENT)
			m->response_ns = wait_ns;
		if (m->kind != ERCNET_CAN_CONTROL)
			continue;
		for (u32 s = m->start; s < can->slots; s += m->k) {
			queued_ns[s] += m->frame_ns;
			m->response_ns = ercnet_max(m->response_ns,
						    wait_ns + queued_ns[s]);
		}
	}
}

/* Step 3. Adds up how much of the time the bus is busy. */
static void add_loads(struct ercnet_can *can)
{
	const struct ercnet_can_message *m;

	for (m = can->message; m < end(can); m++) {
		double rate = m->kind == ERCNET_CAN_CONTROL ?
				      1e9 / (double)(m->k * can->t1_ns) :
				      m->stream->rate;
		double busy = rate * (double)m->frame_ns / 1e9;

		if (m->stream)
			can->load += busy;
		else
			can->sync_load += busy;
	}
}

static int judge(struct ercnet_can *can)
{
	u64 need_ns = (can->windows + can->event_limit) * can->frame_ns;
	const struct ercnet_can_message *m;

	if (can->t1_ns && need_ns > can->t1_ns)
		return ercnet_complain(
			&can->advice,
			"%u windows and %u events take %llu us, but a slot has %llu us, or %llu frames; raise the bitrate or the shortest deadline, or lower event_limit",
			can->windows, can->event_limit, need_ns / ERCNET_US,
			can->t1_ns / ERCNET_US, can->t1_ns / can->frame_ns);
	if (can->load + can->sync_load >= 1)
		return ercnet_complain(
			&can->advice,
			"the load is %.3f, so queues would grow without bound; raise the bitrate, or lower the rates of files and events",
			can->load + can->sync_load);
	for (m = can->message; m < end(can); m++)
		if (m->kind == ERCNET_CAN_EVENT && m->stream->deadline_ns &&
		    m->response_ns > m->stream->deadline_ns)
			return ercnet_complain(
				&can->advice,
				"an event of [can %s] can take %llu us, past its deadline; raise the bitrate or lower event_limit",
				m->stream->name, m->response_ns / ERCNET_US);
	return 0;
}

int ercnet_can_schedule(struct ercnet_can *can, unsigned int *line,
			struct ercnet_problem *problem)
{
	unsigned int count = can->sync;
	u64 shortest_ns;

	for (unsigned int s = 0; s < can->streams; s++) {
		*line = can->stream[s].line;
		count += can->stream[s].count;
		if (count > ERCNET_CAN_MESSAGES_MAX)
			return ercnet_complain(
				problem, "a CAN bus takes at most %u messages",
				ERCNET_CAN_MESSAGES_MAX);
	}
	memset(can->frames, 0, sizeof(can->frames));
	can->alpha = 0;
	can->load = 0;
	can->sync_load = 0;
	shortest_ns = list_messages(can);
	if (shortest_ns != ERCNET_NEVER) {
		choose_periods(can, shortest_ns);
		choose_slots(can);
	}
	if (identify(can, line, problem))
		return -EINVAL;
	bound_responses(can);
	add_loads(can);
	can->feasible = !judge(can);
	return 0;
}
