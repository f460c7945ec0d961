// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The nodes that are being kept out, so that both sides can say why. */
#include "member.h"

/* Notes a refusal. With @tell, the manager sends it in its next turn. */
void ercnet_refusal_note(struct ercnet_core *core,
			 const struct ercnet_fault *why, u32 incarnation,
			 bool tell)
{
	struct ercnet_refused *entry = &core->refused[0];
	bool news = true;
	unsigned int i;

	for (i = 0; i < ERCNET_REFUSALS && news; i++) {
		struct ercnet_refused *other = &core->refused[i];

		news = other->until_ns <= core->now_ns ||
		       other->fault.node != why->node ||
		       other->fault.cause != why->cause ||
		       other->incarnation != incarnation;
		if (!news || other->until_ns < entry->until_ns)
			entry = other;
	}

	*entry = (struct ercnet_refused){
		.fault = *why,
		.until_ns = core->now_ns + ERCNET_REFUSAL_NS,
		.incarnation = incarnation,
		.untold = tell,
	};
	if (news)
		ercnet_log_fault(core, ERCNET_LOG_REFUSED, why);
}

void ercnet_refusal_clear(struct ercnet_core *core, u32 incarnation)
{
	unsigned int i;

	for (i = 0; i < ERCNET_REFUSALS; i++)
		if (core->refused[i].incarnation == incarnation)
			memset(&core->refused[i], 0, sizeof(core->refused[i]));
}

/* Sends up to @room refusals, and returns how many. */
u32 ercnet_refusals_tell(struct ercnet_core *core, u32 room)
{
	struct ercnet_notice notice;
	u32 i, sent = 0;

	for (i = 0; i < ERCNET_REFUSALS && sent < room; i++) {
		struct ercnet_refused *entry = &core->refused[i];

		if (!entry->untold)
			continue;
		entry->untold = false;
		ercnet_notice_fill(core, &notice, ERCNET_OP_REFUSE,
				   entry->fault.node);
		notice.target_incarnation = entry->incarnation;
		notice.refusal = entry->fault.cause;
		notice.other = entry->fault.other;
		notice.value[0] = entry->fault.value[0];
		notice.value[1] = entry->fault.value[1];
		ercnet_notice_output(core, &notice);
		sent++;
	}
	return sent;
}

/*
 * A notice with another version or ring id. We cannot talk to its sender, so
 * each side decides for itself. A node that hears several such nodes, and none
 * like itself, takes itself for the wrong one.
 */
void ercnet_refusal_foreign(struct ercnet_core *core, unsigned int port,
			    const struct ercnet_header *h)
{
	const struct ercnet_link *link = &core->link[port];
	bool other_ring = h->ring != core->ring_id;
	u32 ours = other_ring ? core->ring_id : ERCNET_WIRE_VERSION;
	u32 theirs = other_ring ? h->ring : h->version;
	struct ercnet_fault why = {
		.kind = ERCNET_FAULT_REFUSED,
		.node = h->source,
		.cause = other_ring ? ERCNET_REFUSAL_RING_ID :
				      ERCNET_REFUSAL_VERSION,
		.value = { ours, theirs },
	};

	/* Another ring is no fault on a switch, or if our neighbour is one of us. */
	if (!ercnet_is_node(h->source) || (core->model.bus && other_ring) ||
	    (!core->model.bus && other_ring &&
	     core->now_ns < link->neighbour_ns + ercnet_link_timeout_ns(core)))
		return;

	if (core->now_ns >= core->foreign_until_ns)
		core->foreign = 0;
	core->foreign |= ercnet_bit(h->source);
	core->foreign_until_ns = core->now_ns + ERCNET_REFUSAL_NS;

	if (ercnet_alone(core) && ercnet_popcount(core->foreign) > 1 &&
	    core->now_ns >= core->company_until_ns) {
		why.node = core->node;
		why.value[0] = theirs;
		why.value[1] = ours;
		memset(core->refused, 0, sizeof(core->refused));
		ercnet_state_refused(core, &why);
	} else if (!other_ring || !h->hops) {
		ercnet_refusal_note(core, &why, h->incarnation, false);
	}
}
