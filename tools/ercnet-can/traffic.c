// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Control frames and events, in both directions. */
#include "gateway.h"

/* Frames or events taken at once, so that a flood cannot hold up a slot. */
#define BATCH 32

static void event_from_bus(struct signal *signal, const struct can_frame *frame)
{
	const struct ercnet_can_message *m = signal->message;

	/* The record first: memory written before an event arrives with it. */
	signal_passed(signal, frame->data, frame->len);
	if (ercnet_send_event(signal->gateway->ring, ERCNET_TO_ALL,
			      m->stream->ring_id + m->index, frame->data,
			      frame->len))
		signal_dropped(signal, ercnet_last_error());
}

void traffic_from_bus(struct gateway *gateway)
{
	struct can_frame frame;

	for (int i = 0; i < BATCH && link_receive(&gateway->link, &frame);
	     i++) {
		struct signal *signal = &gateway->signal[frame.can_id];
		const struct ercnet_can_message *m = signal->message;

		if (!m || m->stream->out)
			continue;
		if (m->kind == ERCNET_CAN_EVENT)
			event_from_bus(signal, &frame);
		else if (m->kind == ERCNET_CAN_FILE)
			files_take_frame(signal, &frame);
		else
			signal_passed(signal, frame.data, frame.len);
	}
}

static void send_output(struct signal *signal)
{
	const struct ercnet_can_message *m = signal->message;
	struct gateway *gateway = signal->gateway;
	struct ercnet_freshness freshness;
	u8 data[ERCNET_CAN_DATA_MAX];
	int err = -ESTALE;

	if (region_read(gateway->ring, m->stream->peer,
			m->stream->peer_offset + m->index * sizeof(data), data,
			sizeof(data), &freshness) &&
	    freshness.alive && freshness.age_ns <= m->timeout_ns)
		err = link_send(&gateway->link, m->id, data, m->length);
	if (!err)
		signal_passed(signal, data, m->length);
	else if (err == -EAGAIN)
		signal_dropped(signal, "the interface's queue is full");
	else
		signal_stale(signal);
}

void traffic_send_slot(struct gateway *gateway, u64 slot)
{
	const struct ercnet_can *can = &gateway->can;
	u8 number = (u8)(slot % can->slots);

	ercnet_can_for_each(m, can) {
		if (!ercnet_can_due(m, slot))
			continue;
		if (!m->stream)
			link_send(&gateway->link, m->id, &number, m->length);
		else if (m->stream->out)
			send_output(&gateway->signal[m->id]);
	}
}

static struct signal *find_event(struct gateway *gateway,
				 const struct ercnet_event *event)
{
	if (event->kind > ERCNET_EVENT_WANT_ACK)
		return NULL;
	ercnet_can_for_each(m, &gateway->can) {
		if (m->kind == ERCNET_CAN_EVENT && m->stream->out &&
		    m->stream->ring_id + m->index == event->id)
			return &gateway->signal[m->id];
	}
	return NULL;
}

/* An event is not kept for a bus that is down: it would come as a surprise. */
static bool event_to_bus(struct signal *signal,
			 const struct ercnet_event *event)
{
	const struct ercnet_can_message *m = signal->message;
	int err = -EMSGSIZE;

	if (event->len <= m->length)
		err = link_send(&signal->gateway->link, m->id, event->data,
				event->len);
	if (!err)
		signal_passed(signal, event->data, event->len);
	else if (err == -EMSGSIZE)
		signal_dropped(signal, "the event is longer than \"length\"");
	else if (err != -EAGAIN)
		signal_dropped(signal, "the bus is down");
	return err != -EAGAIN;
}

static void note_missed(struct gateway *gateway)
{
	u64 missed = ercnet_missed_events(gateway->ring);

	if (missed != gateway->events_missed)
		log_line(
			"%llu ring events came faster than the bus took them, and are lost",
			missed - gateway->events_missed);
	gateway->events_missed = missed;
}

bool traffic_send_events(struct gateway *gateway)
{
	struct ercnet_event *event = &gateway->event;

	note_missed(gateway);
	for (int i = 0; i < BATCH; i++) {
		if (gateway->event_signal &&
		    !event_to_bus(gateway->event_signal, event))
			break;
		gateway->event_signal = NULL;
		if (ercnet_receive_event(gateway->ring, event, 0) <= 0)
			return false;
		gateway->event_signal = find_event(gateway, event);
	}
	return true;
}
