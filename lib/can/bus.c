// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <math.h>
#include <stdlib.h>

#include "can.h"

/* Between bursts of events on a bus that has no slots. */
#define BURST_PERIOD_NS (100 * ERCNET_MS)

/*
 * A control queue holds one sample. The others have no limit, and need no room
 * either: a frame's time is only drawn once the frame before it has gone.
 */
struct queue {
	u64 head_ns; /* when its oldest frame is, or was, queued */
	u32 burst; /* its part of a burst */
	u32 burst_left;
	unsigned short random[3];
	u8 data[ERCNET_CAN_DATA_MAX];
};

struct bus {
	const struct ercnet_can *can;
	const struct ercnet_can_trial *trial;
	struct ercnet_can_tally *tally;
	double delay_sum_ns[ERCNET_CAN_CLASSES];
	u64 slot; /* the next to begin */
	struct queue queue[ERCNET_CAN_MESSAGES_MAX];
};

/* Moves on from the queue's oldest frame. */
static void pop(struct bus *bus, unsigned int i)
{
	const struct ercnet_can *can = bus->can;
	const struct ercnet_can_message *m = &can->message[i];
	struct queue *queue = &bus->queue[i];

	if (!m->stream || m->kind == ERCNET_CAN_CONTROL) {
		queue->head_ns = ERCNET_NEVER;
	} else if (!queue->burst) {
		queue->head_ns += (u64)(-log(1 - erand48(queue->random)) * 1e9 /
					m->stream->rate);
	} else if (!--queue->burst_left) {
		queue->burst_left = queue->burst;
		queue->head_ns += can->t1_ns ? can->t1_ns * can->slots :
					       BURST_PERIOD_NS;
	}
}

static void start_queues(struct bus *bus)
{
	const struct ercnet_can *can = bus->can;
	u32 burst = bus->trial->event_burst, events = 0;
	u64 seed = bus->trial->seed * 0x9e3779b97f4a7c15;
	unsigned short random[3] = { seed >> 16, seed >> 32, seed >> 48 };

	for (unsigned int i = 0; i < can->messages; i++)
		events += can->message[i].kind == ERCNET_CAN_EVENT;
	for (unsigned int i = 0; i < can->messages; i++) {
		struct queue *queue = &bus->queue[i];

		for (size_t j = 0; j < ARRAY_SIZE(random); j++)
			queue->random[j] = (unsigned short)nrand48(random);
		/* Events have the lowest identifiers, so they come first. */
		if (burst && i < events) {
			queue->burst = burst / events + (i < burst % events);
			queue->burst_left = queue->burst;
			queue->head_ns = queue->burst ? 0 : ERCNET_NEVER;
		} else {
			pop(bus, i);
		}
	}
}

static u64 next_slot_ns(const struct bus *bus)
{
	return bus->can->t1_ns ? bus->slot * bus->can->t1_ns : ERCNET_NEVER;
}

static bool due(const struct bus *bus, const struct ercnet_can_message *m)
{
	if (!bus->trial->unscheduled)
		return ercnet_can_due(m, bus->slot);
	return m->stream && ercnet_can_due(m, bus->slot + m->start);
}

/* Queues the samples of every slot that begins by @until_ns. */
static void sample(struct bus *bus, u64 until_ns)
{
	struct ercnet_can_tally *tally = &bus->tally[ERCNET_CAN_CONTROL];
	const struct ercnet_can_probe *probe = bus->trial->probe;

	for (; next_slot_ns(bus) <= until_ns; bus->slot++) {
		for (unsigned int i = 0; i < bus->can->messages; i++) {
			const struct ercnet_can_message *m =
				&bus->can->message[i];
			struct queue *queue = &bus->queue[i];

			if (!due(bus, m))
				continue;
			tally->lost += m->stream &&
				       queue->head_ns != ERCNET_NEVER;
			queue->head_ns = next_slot_ns(bus);
			if (probe)
				probe->sample(probe->context, m, queue->head_ns,
					      queue->data);
		}
	}
}

/* Sends message @i from @now_ns on, and returns when the bus is free again. */
static u64 transmit(struct bus *bus, unsigned int i, u64 now_ns)
{
	const struct ercnet_can_message *m = &bus->can->message[i];
	const struct ercnet_can_probe *probe = bus->trial->probe;
	struct ercnet_can_tally *tally = &bus->tally[m->kind];
	struct queue frame = bus->queue[i];
	u64 end_ns = now_ns + m->frame_ns;
	u64 delay_ns = end_ns - frame.head_ns;

	pop(bus, i);
	sample(bus, end_ns);
	if (probe && m->kind == ERCNET_CAN_CONTROL)
		probe->deliver(probe->context, m, end_ns, frame.data);
	if (m->stream) {
		tally->sent++;
		tally->late += m->response_ns && delay_ns > m->response_ns;
		tally->delay_max_ns = ercnet_max(tally->delay_max_ns, delay_ns);
		bus->delay_sum_ns[m->kind] += (double)delay_ns;
	}
	return end_ns;
}

/* Sends the waiting frame with the lowest identifier, or waits for one. */
static u64 arbitrate(struct bus *bus, u64 now_ns)
{
	u64 next_ns;

	sample(bus, now_ns);
	next_ns = next_slot_ns(bus);
	for (unsigned int i = 0; i < bus->can->messages; i++) {
		if (bus->queue[i].head_ns <= now_ns)
			return transmit(bus, i, now_ns);
		next_ns = ercnet_min(next_ns, bus->queue[i].head_ns);
	}
	return next_ns;
}

static void sum_up(struct bus *bus)
{
	for (unsigned int i = 0; i < bus->can->messages; i++) {
		const struct ercnet_can_message *m = &bus->can->message[i];

		for (; bus->queue[i].head_ns < bus->trial->duration_ns;
		     pop(bus, i))
			bus->tally[m->kind].waiting += !!m->stream;
	}
	for (unsigned int kind = 0; kind < ERCNET_CAN_CLASSES; kind++) {
		struct ercnet_can_tally *tally = &bus->tally[kind];

		tally->made = tally->sent + tally->lost + tally->waiting;
		if (tally->sent)
			tally->delay_mean_ns = (u64)(bus->delay_sum_ns[kind] /
						     (double)tally->sent);
	}
}

void ercnet_can_simulate(const struct ercnet_can *can,
			 const struct ercnet_can_trial *trial,
			 struct ercnet_can_tally tally[ERCNET_CAN_CLASSES])
{
	struct bus bus = { .can = can, .trial = trial, .tally = tally };

	memset(tally, 0, ERCNET_CAN_CLASSES * sizeof(*tally));
	start_queues(&bus);
	for (u64 now_ns = 0; now_ns < trial->duration_ns;)
		now_ns = arbitrate(&bus, now_ns);
	sum_up(&bus);
}
