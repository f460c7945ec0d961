// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The calls that switch, empty and count the queues of events. */
#include "card.h"

static RFM2G_STATUS enable(RFM2GHANDLE rh, unsigned int type, bool on)
{
	RFM_CALL(call, rh);
	RFM2G_STATUS status = rfm_check_type(&call, type);
	struct rfm_queue *queue;
	bool released;

	if (status)
		return status;
	queue = &rfm_queues_lock(&call.card->queues)[type];
	released = on && !queue->enabled && queue->head != queue->tail;
	queue->enabled = on;
	rfm_queues_unlock(&call.card->queues);
	/* One who was waiting when the type was disabled waits still. */
	if (released)
		rfm_card_kick(call.card, type);
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gEnableEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	return enable(rh, type, true);
}

RFM2G_STATUS RFM2gDisableEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	return enable(rh, type, false);
}

static RFM2G_STATUS clear(RFM2GHANDLE rh, unsigned int type,
			  void (*change)(struct rfm_queue *queue))
{
	RFM_CALL(call, rh);
	bool every = type == RFM2GEVENT_LAST;
	RFM2G_STATUS status = rfm_check_type(&call, every ? 0 : type);
	struct rfm_queue *queues;

	if (status)
		return status;
	queues = rfm_queues_lock(&call.card->queues);
	for (unsigned int each = 0; each < RFM_TYPES; each++)
		if (every || each == type)
			change(&queues[each]);
	rfm_queues_unlock(&call.card->queues);
	return RFM2G_SUCCESS;
}

static void drop_events(struct rfm_queue *queue)
{
	queue->tail = queue->head;
}

static void reset_count(struct rfm_queue *queue)
{
	queue->count = 0;
}

static void reset_figures(struct rfm_queue *queue)
{
	queue->count = 0;
	queue->peak = 0;
	queue->overflowed = false;
}

RFM2G_STATUS RFM2gClearEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	return clear(rh, type, drop_events);
}

RFM2G_STATUS RFM2gFlushEventQueue(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	return clear(rh, type, drop_events);
}

RFM2G_STATUS RFM2gClearEventCount(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	return clear(rh, type, reset_count);
}

RFM2G_STATUS RFM2gClearEventStats(RFM2GHANDLE rh, RFM2GEVENTTYPE type)
{
	return clear(rh, type, reset_figures);
}

RFM2G_STATUS RFM2gGetEventStats(RFM2GHANDLE rh, RFM2GQINFO *info)
{
	RFM_CALL(call, rh);
	RFM2G_STATUS status = rfm_check_type(&call,
					     info ? info->Event : RFM_TYPES);
	const struct rfm_queue *queue;

	if (status)
		return status;
	queue = &rfm_queues_lock(&call.card->queues)[info->Event];
	*info = (RFM2GQINFO){
		.Event = info->Event,
		.Overflowed = queue->overflowed,
		.QueuePeak = (u8)ercnet_min(queue->peak, UINT8_MAX),
		.EventCount = queue->count,
		.EventsQueued = queue->head - queue->tail,
		.QueueSize = RFM_QUEUE_DEPTH,
		.MaxQueueSize = RFM_QUEUE_DEPTH,
		.EventTimeout = queue->timeout_ms,
	};
	rfm_queues_unlock(&call.card->queues);
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gGetEventCount(RFM2GHANDLE rh, RFM2GEVENTTYPE type,
				RFM2G_UINT32 *count)
{
	RFM2GQINFO info = { .Event = (u8)ercnet_min(type, RFM_TYPES) };
	RFM2G_STATUS status = RFM2gGetEventStats(rh, &info);

	if (status || !count)
		return status ?: RFM2G_BAD_PARAMETER_3;
	*count = info.EventCount;
	return RFM2G_SUCCESS;
}
