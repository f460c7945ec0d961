// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sending an event. */
#include "card.h"

/*
 * The one member with that card id, which spares the others a wake-up. In any
 * doubt it goes to all, since each receiver checks the id itself.
 */
static unsigned int destination(const struct ercnet_shared *shared,
				unsigned int card_id)
{
	u64 members = ercnet_read_once(&shared->members);
	unsigned int node, found = ERCNET_TO_ALL;

	ercnet_for_each_node(node, members) {
		if (ercnet_read_once(&shared->card_id[node - 1]) != card_id)
			continue;
		if (found != ERCNET_TO_ALL)
			return ERCNET_TO_ALL;
		found = node;
	}
	return found;
}

/* The queue is full, or the node is on its way back to the ring. */
static bool may_pass(int code)
{
	return code == ENOBUFS || code == ENETDOWN || code == ENOTCONN;
}

RFM2G_STATUS RFM2gSendEvent(RFM2GHANDLE rh, RFM2G_NODE to, RFM2GEVENTTYPE type,
			    RFM2G_UINT32 payload)
{
	RFM_CALL(call, rh);
	u64 deadline_ns = os_now_ns() + RFM_PATIENCE_NS;
	struct rfm_wire wire;

	if (call.status)
		return call.status;
	if (to > RFM2G_NODE_MAX && to != RFM2G_NODE_ALL)
		return RFM2G_BAD_PARAMETER_2;
	if ((unsigned int)type >= RFM_SENT_TYPES)
		return RFM2G_BAD_PARAMETER_3;
	ercnet_put32(wire.payload, payload);
	ercnet_put16(wire.to, to);

	while (!rfm_card_await(call.card, RFM_NEED_DRIVER)) {
		struct ercnet *ring = call.card->ring;
		const struct ercnet_shared *shared = erc_view(ring)->map.shared;

		wire.from = rfm_card_id(shared);
		if (to == wire.from)
			return RFM2G_NODE_ID_SELF;
		if (!ercnet_send_event(ring, destination(shared, to),
				       RFM_EVENT_ID + type, &wire,
				       sizeof(wire))) {
			rfm_hurry(ring);
			return RFM2G_SUCCESS;
		}
		/* A card does not know either whether anybody listens. */
		if (errno == EHOSTUNREACH)
			return RFM2G_SUCCESS;
		if (!may_pass(errno) || os_now_ns() > deadline_ns)
			break;
		os_sleep_until(os_now_ns() + RFM_NAP_NS);
	}
	return rfm_explain(RFM2G_DRIVER_ERROR);
}
