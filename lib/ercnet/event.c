// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Urgent events. */
#include "board.h"

int ercnet_send_events(struct ercnet *ring, const struct ercnet_event *events,
		       size_t count, uint32_t *serial)
{
	const struct erc_attr list = { ERCNET_A_EVENT, events, sizeof(*events),
				       count };
	struct erc_link *link;
	int result = 0;

	if (!count || count > ERCNET_EVENTS_AT_ONCE)
		return erc_fail(count ? EMSGSIZE : EINVAL,
				"one call sends 1 to %d events, not %zu",
				ERCNET_EVENTS_AT_ONCE, count);
	if (erc_plain_settle(ring, 0))
		return -1;
	link = erc_ask(ring, ERCNET_CMD_EVENT_SEND, ERC_ATTRS(list));
	if (!link)
		return -1;
	if (serial)
		result = erc_reply_get(link, ERCNET_A_SERIAL, serial,
				       sizeof(*serial));
	erc_give_link(ring, link);
	return result;
}

int ercnet_send_event(struct ercnet *ring, unsigned int to, uint32_t id,
		      const void *data, size_t size)
{
	struct ercnet_event event = { .id = id, .to = (u8)to, .len = (u8)size };

	if (to != event.to)
		return erc_fail(
			EINVAL,
			"an event goes to ERCNET_TO_ALL, a node or ERCNET_TO_GROUP(), not to %u",
			to);
	if (size > sizeof(event.data))
		return erc_fail(
			EMSGSIZE,
			"an event holds %zu bytes, not %zu; send a message",
			sizeof(event.data), size);
	if (size)
		memcpy(event.data, data, size);
	return ercnet_send_events(ring, &event, 1, NULL);
}

static int take_event(struct ercnet *ring, struct ercnet_event *event)
{
	bool found;

	if (!erc_view_at(ring, os_now_ns(), true))
		return -1;
	pthread_mutex_lock(&ring->lock);
	found = erc_inbox_take(&ring->inbox, &ring->view->map, event);
	pthread_mutex_unlock(&ring->lock);
	return found;
}

int ercnet_receive_event(struct ercnet *ring, struct ercnet_event *event,
			 int64_t timeout_ns)
{
	int result = take_event(ring, event);
	struct erc_link *link;
	u64 deadline_ns;

	if (result || !timeout_ns)
		return result;
	deadline_ns = erc_deadline(timeout_ns);
	link = erc_take_link(ring);
	if (!link)
		return -1;
	/* Look again: the link's last user may have taken an event's wake-up. */
	while (!(result = take_event(ring, event))) {
		result = erc_await(ring, link, ERCNET_WAKE_EVENT, deadline_ns);
		if (result <= 0)
			break;
	}
	erc_give_link(ring, link);
	return result;
}

uint64_t ercnet_missed_events(struct ercnet *ring)
{
	u64 missed;

	pthread_mutex_lock(&ring->lock);
	missed = ring->inbox.missed;
	pthread_mutex_unlock(&ring->lock);
	return missed;
}
