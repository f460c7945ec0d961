// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A frame's way in: whether to believe it, and whether to send it on. */
#include "member/member.h"

static void data_receive(struct ercnet_core *core,
			 const struct ercnet_arrival *arrival)
{
	const struct ercnet_header *h = &arrival->h;
	bool bound = arrival->bound;
	bool member = ercnet_is_member(core, h->source);
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;
	int err = 0, more;

	if (h->type == ERCNET_FRAME_NOW && !core->access->send_now)
		member = false;
	/* Another incarnation under a member's number has no say at all. */
	if (member && !bound &&
	    (h->source == core->node || ercnet_peer(core, h->source)->known)) {
		core->counter[ERCNET_C_REJECTED]++;
		return;
	}
	if (member && bound)
		ercnet_app_note(core, h->source, h->flags & ERCNET_F_INVALID);

	while ((more = ercnet_section_next(&s, arrival->frame, h->len, &pos)) >
		       0 &&
	       s.type != ERCNET_SECTION_TOKEN) {
		int result = member && bound ?
				     ercnet_section_receive(core, h, &s) :
				     -EPERM;

		err = err ? err : result;
	}

	if (core->access->data && more >= 0 && h->type == ERCNET_FRAME_DATA)
		more = core->access->data(core, h, more ? &s : NULL, pos);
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
	ercnet_link_looped(core, port);
	ercnet_clock_looped(core, h);
}

/* A frame with our version and ring id. False if it is to go no further. */
static bool frame_receive(struct ercnet_core *core,
			  struct ercnet_arrival *arrival)
{
	const struct ercnet_header *h = &arrival->h;
	bool again;

	if (h->source == core->node && h->incarnation == core->incarnation) {
		own_returned(core, arrival->port, h);
		return false;
	}

	ercnet_peer_recognise(core, arrival);
	if (arrival->seen == ERCNET_SEEN_HERE) {
		core->counter[ERCNET_C_ORPHANS]++;
		return false;
	}
	again = arrival->seen != ERCNET_SEEN_NEW;
	/* A second copy of data is only passed on, so it costs no check. */
	if ((!again || !ercnet_has_sections(h->type)) &&
	    !ercnet_frame_intact(arrival->frame, h)) {
		core->counter[ERCNET_C_MALFORMED]++;
		return false;
	}
	ercnet_link_heard(core, arrival->port);
	ercnet_peer_heard(core, arrival);
	core->counter[ERCNET_C_DUPLICATES] += again;

	if (h->type == ERCNET_FRAME_NOTICE)
		ercnet_notice_receive(core, arrival);
	else if (ercnet_has_sections(h->type) && !again)
		data_receive(core, arrival);
	return core->access->receive(core, arrival);
}

/*
 * Whether a foreign or a very old frame has passed before. Only its hops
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
	struct ercnet_arrival arrival = { .frame = frame, .port = port };
	struct ercnet_header *h = &arrival.h;
	bool foreign;
	int err;

	if (port >= ERCNET_PORTS || !(core->ports & 1U << port) ||
	    core->state == ERCNET_STATE_DOWN)
		return false;
	core->now_ns = now_ns;
	core->counter[ERCNET_C_RX_FRAMES]++;
	core->counter[ERCNET_C_RX_BYTES] += len;

	err = ercnet_header_decode(h, frame, len);
	if (err == -ENOMSG || err == -EBADMSG) {
		core->counter[err == -ENOMSG ? ERCNET_C_FOREIGN :
					       ERCNET_C_MALFORMED]++;
		return false;
	}
	if (h->type == ERCNET_FRAME_RED) {
		if (!err)
			ercnet_link_red_answer(core, &arrival);
		return false;
	}

	/* What a one-way relay hears below never counts as it comes. */
	if (port >= ERCNET_CHANNELS &&
	    ercnet_own_load(core)->relay == ERCNET_RELAY_ONE_WAY) {
		if (!err && core->access->import(core, &arrival))
			frame_receive(core, &arrival);
		return false;
	}

	/* Foreign frames are sent on, so a wrong node breaks no ring. */
	foreign = err || h->ring != core->ring_id;
	if (foreign) {
		core->counter[ERCNET_C_FOREIGN]++;
		if (h->type == ERCNET_FRAME_NOTICE &&
		    (err || ercnet_frame_intact(frame, h)))
			ercnet_refusal_foreign(core, port, h);
	} else if (!frame_receive(core, &arrival)) {
		return false;
	}

	if (core->model.bus || core->link[port].info.flags & ERCNET_PORT_F_RED)
		return false;
	if (h->hops >= ERCNET_HOP_LIMIT ||
	    ((!arrival.bound || arrival.seen == ERCNET_SEEN_PERHAPS) &&
	     passed_before(core, port, frame))) {
		core->counter[ERCNET_C_ORPHANS]++;
		return false;
	}
	core->counter[ERCNET_C_FORWARDED]++;
	return true;
}
