// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A frame's way in: whether to believe it, and whether to send it on. */
#include "parts.h"

static int section_receive(struct ercnet_core *core,
			   const struct ercnet_header *h,
			   const struct ercnet_section *s)
{
	switch (s->type) {
	case ERCNET_SECTION_AREA:
		return ercnet_area_receive(core, h, s);
	case ERCNET_SECTION_EVENTS:
		return ercnet_events_receive(core, h, s);
	case ERCNET_SECTION_EVENT_ACKS:
		ercnet_event_acks_receive(core, h, s);
		return 0;
	case ERCNET_SECTION_MESSAGE:
		return ercnet_message_receive(core, h, s);
	case ERCNET_SECTION_MESSAGE_ACKS:
		ercnet_message_acks_receive(core, h, s);
		return 0;
	case ERCNET_SECTION_PACKET:
		return ercnet_packet_receive(core, h, s);
	default:
		/* Later releases may add sections that we can do without. */
		return 0;
	}
}

/* A data frame's part in passing the token, which is in @s unless that is NULL. */
static int turn_heard(struct ercnet_core *core, const struct ercnet_header *h,
		      const struct ercnet_section *s, u32 end)
{
	struct ercnet_token token;

	/* A token alone may be a repeat, which shows no turn in progress. */
	if (!s || end > ERCNET_HEADER_LEN + ERCNET_TOKEN_LEN)
		ercnet_token_activity(core, h->source);
	if (!s)
		return 0;
	if (ercnet_token_decode(&token, s))
		return -EBADMSG;
	ercnet_token_receive(core, h, &token);
	return 0;
}

static void data_receive(struct ercnet_core *core,
			 const struct ercnet_header *h, const u8 *frame,
			 bool bound)
{
	bool member = ercnet_is_member(core, h->source);
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;
	int err = 0, more;

	/* Another incarnation under a member's number has no say at all. */
	if (member && !bound &&
	    (h->source == core->node || ercnet_peer(core, h->source)->known)) {
		core->counter[ERCNET_C_REJECTED]++;
		return;
	}
	if (member && bound)
		ercnet_peer_set_invalid(core, h->source,
					h->flags & ERCNET_F_INVALID);

	while ((more = ercnet_section_next(&s, frame, h->len, &pos)) > 0 &&
	       s.type != ERCNET_SECTION_TOKEN) {
		int result = member && bound ? section_receive(core, h, &s) :
					       -EPERM;

		err = err ? err : result;
	}

	if (!core->tdma.on && more >= 0)
		more = turn_heard(core, h, more ? &s : NULL, pos);
	if (more < 0)
		err = more;
	if (err)
		core->counter[err == -EPERM ? ERCNET_C_REJECTED :
					      ERCNET_C_MALFORMED]++;
}

static void own_returned(struct ercnet_core *core, unsigned int port,
			 const struct ercnet_header *h)
{
	/* With no hop counted, it is the NIC that handed the frame back. */
	if (h->type != ERCNET_FRAME_NOTICE || !h->hops)
		return;
	core->link[port].looped_ns = core->now_ns;
	core->link[port].heard_ns = core->now_ns;
	ercnet_clock_looped(core, h);
}

/* Checks a frame with our ring id, and notes that it came. */
static enum ercnet_seen frame_admit(struct ercnet_core *core, unsigned int port,
				    const struct ercnet_header *h,
				    const u8 *frame, bool bound)
{
	unsigned int channel = port % ERCNET_CHANNELS;
	enum ercnet_seen seen = ERCNET_SEEN_NEW;

	if (bound)
		seen = ercnet_peer_seen(ercnet_peer(core, h->source), channel,
					h->seq);
	if (seen == ERCNET_SEEN_HERE) {
		core->counter[ERCNET_C_ORPHANS]++;
		return seen;
	}
	/* A second copy of data is only passed on, so it costs no check. */
	if ((seen == ERCNET_SEEN_NEW || h->type != ERCNET_FRAME_DATA) &&
	    !ercnet_frame_intact(frame, h)) {
		core->counter[ERCNET_C_MALFORMED]++;
		return ERCNET_SEEN_HERE;
	}

	core->link[port].heard_ns = core->now_ns;
	core->seats[h->source - 1].heard_ns = core->now_ns;
	if (bound)
		ercnet_peer_mark(core, h, channel);
	if (h->source == core->node)
		core->join.twin_ns = core->now_ns + ERCNET_REFUSAL_NS;
	if (seen != ERCNET_SEEN_NEW)
		core->counter[ERCNET_C_DUPLICATES]++;
	return seen;
}

/* Returns ERCNET_SEEN_HERE for any frame that is to go no further. */
static enum ercnet_seen frame_receive(struct ercnet_core *core,
				      unsigned int port,
				      const struct ercnet_header *h,
				      const u8 *frame)
{
	bool bound = ercnet_peer_is(core, h);
	enum ercnet_seen seen = frame_admit(core, port, h, frame, bound);

	if (seen == ERCNET_SEEN_HERE)
		return seen;
	switch (h->type) {
	case ERCNET_FRAME_NOTICE:
		ercnet_notice_receive(core, port, h, frame,
				      seen != ERCNET_SEEN_NEW);
		return seen;
	case ERCNET_FRAME_DATA:
		if (seen == ERCNET_SEEN_NEW)
			data_receive(core, h, frame, bound);
		if (core->tdma.on)
			return bound ? seen : ERCNET_SEEN_HERE;
		return bound && ercnet_link_last_hop(core, port, h->source) ?
			       ERCNET_SEEN_HERE :
			       seen;
	case ERCNET_FRAME_BEACON:
		return core->tdma.on && port < ERCNET_CHANNELS &&
				       ercnet_beacon_receive(core, h, frame) ?
			       ERCNET_SEEN_NEW :
			       ERCNET_SEEN_HERE;
	default:
		return seen;
	}
}

/* A frame with our version and ring id. False if it is to go no further. */
static bool kin_receive(struct ercnet_core *core, unsigned int port,
			const struct ercnet_header *h, const u8 *frame)
{
	enum ercnet_seen seen;

	if (h->source == core->node && h->incarnation == core->incarnation) {
		own_returned(core, port, h);
		return false;
	}
	seen = frame_receive(core, port, h, frame);
	if (seen == ERCNET_SEEN_NEW && core->tdma.on)
		ercnet_relay_take(core, frame, h->len, port >= ERCNET_CHANNELS);
	return seen != ERCNET_SEEN_HERE;
}

/* The lower port of a one-way relay: nothing on it is taken as it comes. */
static void guest_receive(struct ercnet_core *core, unsigned int port,
			  struct ercnet_header *h, const u8 *frame)
{
	if (ercnet_relay_import(core, h, frame) &&
	    frame_receive(core, port, h, core->relay.guest) == ERCNET_SEEN_NEW)
		ercnet_relay_guest(core, h);
}

/*
 * Whether a stranger's or a very old frame has passed before. Only its hops
 * would stop it otherwise, and nodes that forward into a switch multiply it.
 */
static bool passed_before(struct ercnet_core *core, unsigned int port,
			  const u8 *frame)
{
	u32 check = ercnet_get32(frame + ERCNET_H_CHECK) | 1;
	/* Two frames that push each other out here do not on the next node. */
	u32 slot = (check ^ core->incarnation) * 2654435761U >>
		   (32 - ERCNET_PASSED_BITS);
	u32 *entry = &core->passed[port % ERCNET_CHANNELS][slot];
	bool before = *entry == check;

	*entry = check;
	return before;
}

bool ercnet_core_receive(struct ercnet_core *core, unsigned int port,
			 const u8 *frame, size_t len, u64 now_ns)
{
	bool lower = port >= ERCNET_CHANNELS;
	struct ercnet_header h;
	bool stranger;
	int err;

	if (port >= ERCNET_PORTS || !(core->ports & 1U << port) ||
	    core->state == ERCNET_STATE_DOWN)
		return false;
	core->now_ns = now_ns;
	core->counter[ERCNET_C_RX_FRAMES]++;
	core->counter[ERCNET_C_RX_BYTES] += len;

	err = ercnet_header_decode(&h, frame, len);
	if (err == -ENOMSG || err == -EBADMSG) {
		core->counter[err == -ENOMSG ? ERCNET_C_FOREIGN :
					       ERCNET_C_MALFORMED]++;
		return false;
	}
	if (h.type == ERCNET_FRAME_RED) {
		if (!err)
			ercnet_red_receive(&core->link[port].red, frame, &h,
					   now_ns);
		return false;
	}

	if (lower && ercnet_own_load(core)->relay == ERCNET_RELAY_ONE_WAY) {
		if (!err)
			guest_receive(core, port, &h, frame);
		return false;
	}

	/* Strangers' frames are sent on, so a wrong node breaks no ring. */
	stranger = err || h.ring != core->ring_id;
	if (stranger) {
		core->counter[ERCNET_C_FOREIGN]++;
		if (h.type == ERCNET_FRAME_NOTICE &&
		    (err || ercnet_frame_intact(frame, &h)))
			ercnet_refusal_stranger(core, port, &h);
	} else if (!kin_receive(core, port, &h, frame)) {
		return false;
	}

	if (core->model.bus || core->link[port].info.flags & ERCNET_PORT_F_RED)
		return false;
	if (h.hops >= ERCNET_HOP_LIMIT ||
	    ((stranger || !ercnet_peer_remembers(core, &h)) &&
	     passed_before(core, port, frame))) {
		core->counter[ERCNET_C_ORPHANS]++;
		return false;
	}
	core->counter[ERCNET_C_FORWARDED]++;
	return true;
}
