// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Urgent events. A node's events form one numbered stream that all hear and
 * acknowledge. Each is sent again until the nodes it is for have it, and taken
 * only once the areas that were written before it have arrived.
 */
#include "data.h"

#define EVENTS_FIELDS (ERCNET_EVENTS_HEAD - ERCNET_SECTION_LEN)

void ercnet_events_start(struct ercnet_core *core, u32 first)
{
	core->events.oldest = first;
	core->events.stamped = first;
	core->events.cursor = first;
	core->events.next = first;
}

static struct ercnet_queued_event *queued(struct ercnet_core *core, u32 serial)
{
	return &core->events.queue[serial % ERCNET_EVENT_QUEUE];
}

static u32 event_span(u32 len)
{
	return ERCNET_EVENT_LEN + ercnet_align(len, 4);
}

static bool addresses(unsigned int to, unsigned int node, u64 groups)
{
	unsigned int group = to - ERCNET_TO_GROUP(1);

	return to == ERCNET_TO_ALL || to == node ||
	       (group < ERCNET_MAX_GROUPS && groups >> group & 1);
}

static u64 addressees(const struct ercnet_core *core, unsigned int to)
{
	u64 others = ercnet_members(core) & ~core->left & ~core->imported &
		     ~ercnet_self(core);
	unsigned int node;
	u64 nodes = 0;

	ercnet_for_each_node(node, others)
		if (addresses(to, node, core->peers[node - 1].notice.groups))
			nodes |= ercnet_bit(node);
	return nodes;
}

int ercnet_event_check(const struct ercnet_core *core,
		       const struct ercnet_event *event,
		       struct ercnet_error *error)
{
	unsigned int group = event->to - ERCNET_TO_GROUP(0);
	bool to_group = group >= 1 && group <= ERCNET_MAX_GROUPS;

	if (event->len > ERCNET_EVENT_DATA_MAX)
		return ercnet_fail(error, -EMSGSIZE, 0,
				   "an event carries at most %u bytes",
				   ERCNET_EVENT_DATA_MAX);
	if (event->reserved)
		return ercnet_fail(error, -EINVAL, 0,
				   "an event's reserved field must be 0");
	if (event->kind > ERCNET_EVENT_WANT_ACK || event->to == core->node ||
	    (event->to > ERCNET_MAX_NODES && !to_group))
		return ercnet_fail(
			error, -EINVAL, 0,
			"an event goes to another node, a group from 1 to %u, or all",
			ERCNET_MAX_GROUPS);
	if (!ercnet_running(core))
		return ercnet_fail(error, -ENETDOWN, 0,
				   "this node is not on a ring");
	if (!addressees(core, event->to)) {
		if (event->to == ERCNET_TO_ALL)
			return ercnet_fail(error, -EHOSTUNREACH, 0,
					   "no other node is on the ring");
		return ercnet_fail(error, -EHOSTUNREACH, 0,
				   "%s %u is not on the ring",
				   to_group ? "another member of group" :
					      "node",
				   to_group ? group : event->to);
	}
	if (!ercnet_own_load(core)->events && !core->budget.spare)
		return ercnet_fail(
			error, -ENOSPC, ERCNET_S_EVENTS,
			"the cycle has no spare time for events; reserve some with \"events\"");
	return 0;
}

/* The caller has checked the event, and that the queue has room. */
void ercnet_event_queue(struct ercnet_core *core,
			const struct ercnet_event *event)
{
	struct ercnet_queued_event *entry = queued(core, core->events.next);

	*entry = (struct ercnet_queued_event){
		.event = *event,
		.waiting = addressees(core, event->to),
		.fence = ercnet_fence_mark(core),
	};
	entry->event.serial = core->events.next++;
	entry->event.from = core->node;
	if (!event->time_ns)
		entry->event.time_ns = ercnet_ring_time(core, core->now_ns);
}

static void event_finish(struct ercnet_core *core,
			 struct ercnet_queued_event *entry)
{
	core->counter[entry->failed ? ERCNET_C_EVENTS_FAILED :
				      ERCNET_C_EVENTS_SENT]++;
	if (entry->event.kind != ERCNET_EVENT_WANT_ACK)
		return;
	entry->event.kind = entry->failed ? ERCNET_EVENT_FAILED :
					    ERCNET_EVENT_ACKED;
	ercnet_shared_event(core, &entry->event);
}

/* The events before @end wait for @nodes no longer. */
static void events_settle(struct ercnet_core *core, u64 nodes, u32 end,
			  bool failed)
{
	struct ercnet_events *events = &core->events;
	u32 serial;

	for (serial = events->oldest; ercnet_after(end, serial); serial++) {
		struct ercnet_queued_event *entry = queued(core, serial);

		if (!(entry->waiting & nodes))
			continue;
		entry->waiting &= ~nodes;
		entry->failed |= failed;
		if (!entry->waiting)
			event_finish(core, entry);
	}

	while (events->oldest != events->next &&
	       !queued(core, events->oldest)->waiting)
		events->oldest++;
	if (ercnet_after(events->oldest, events->stamped))
		events->stamped = events->oldest;
	if (ercnet_after(events->oldest, events->cursor))
		events->cursor = events->oldest;
}

void ercnet_events_forget(struct ercnet_core *core, u64 nodes)
{
	core->events.to_ack &= ~nodes;
	events_settle(core, nodes, core->events.next, true);
}

void ercnet_events_reset(struct ercnet_core *core, unsigned int node)
{
	core->events.peers[node - 1] = (struct ercnet_event_peer){ 0 };
}

/*
 * Notes which versions of our areas must arrive ahead of each new event, when a turn
 * brings it. In a turn, that turn's fast area has been begun.
 */
void ercnet_events_stamp(struct ercnet_core *core)
{
	struct ercnet_events *events = &core->events;

	for (; events->stamped != events->next; events->stamped++) {
		u32 *needs = queued(core, events->stamped)->needs;

		ercnet_fence_passed(core,
				    &queued(core, events->stamped)->fence);
		needs[ERCNET_AREA_FAST] =
			core->area.tx[ERCNET_AREA_FAST].version +
			core->output.now;
		needs[ERCNET_AREA_SLOW] =
			core->area.tx[ERCNET_AREA_SLOW].version + 1;
	}
}

/* Goes back to the first event that an active node lacks. True if any is due. */
bool ercnet_events_rewind(struct ercnet_core *core)
{
	struct ercnet_events *events = &core->events;
	unsigned int node;
	u64 waiting = 0;
	u32 serial;

	for (serial = events->oldest; serial != events->stamped; serial++)
		waiting |= queued(core, serial)->waiting;
	events->cursor = events->stamped;
	ercnet_for_each_node(node, waiting & ercnet_active(core)) {
		const struct ercnet_event_peer *peer = &events->peers[node - 1];

		serial = peer->ack;
		if (!peer->acked ||
		    serial - events->oldest > events->stamped - events->oldest)
			serial = events->oldest;
		if (ercnet_after(events->cursor, serial))
			events->cursor = serial;
	}
	return events->cursor != events->stamped;
}

static bool slow_sent(const struct ercnet_core *core,
		      const struct ercnet_queued_event *entry)
{
	return !ercnet_own_load(core)->area[ERCNET_AREA_SLOW] ||
	       !ercnet_after(entry->needs[ERCNET_AREA_SLOW],
			     core->area.tx[ERCNET_AREA_SLOW].whole);
}

/* Also for events that go again: the slow area may be what was lost. */
bool ercnet_events_want_slow(const struct ercnet_core *core)
{
	return core->events.cursor != core->events.stamped &&
	       ercnet_own_load(core)->area[ERCNET_AREA_SLOW];
}

/* Whether the first waiting event has no more to wait for. */
bool ercnet_events_ready(struct ercnet_core *core)
{
	return slow_sent(core, queued(core, core->events.cursor));
}

static u8 *event_encode(u8 *at, const struct ercnet_event *event)
{
	u32 span = event_span(event->len);

	memset(at, 0, span);
	ercnet_put64(at, event->time_ns);
	ercnet_put32(at + 8, event->id);
	ercnet_put16(at + 12, event->status);
	at[14] = event->to;
	at[15] = event->len;
	memcpy(at + ERCNET_EVENT_LEN, event->data, event->len);
	return at + span;
}

/* Out of turn, the caller has seen to it that the areas as they now are have left. */
bool ercnet_events_send(struct ercnet_core *core)
{
	bool now = core->output.now;
	u32 head = (now ? ERCNET_CHANGE_HEAD : 0) + ercnet_fence_len(core) +
		   ERCNET_EVENTS_HEAD;
	struct ercnet_events *events = &core->events;
	const struct ercnet_queued_event *last = NULL;
	u32 room = 0, len = 0, end;
	unsigned int kind;
	u64 fence = 0;
	u8 *at;

	for (end = events->cursor; end != events->stamped; end++) {
		struct ercnet_queued_event *entry = queued(core, end);
		u32 span = event_span(entry->event.len);

		if ((!now && !slow_sent(core, entry)) ||
		    !ercnet_fence_passed(core, &entry->fence))
			break;
		if (!last)
			room = ercnet_output_room(core, head, span);
		if (len + span > room)
			break;
		len += span;
		fence = ercnet_max(fence, entry->fence);
		last = entry;
	}
	if (!last)
		return false;

	ercnet_output_together(core, head + len);
	if (now)
		ercnet_changes_confirm(core);
	ercnet_fence_send(core, fence, ERCNET_EVENTS_HEAD + len);
	at = ercnet_output_section(core, ERCNET_SECTION_EVENTS, 0,
				   ERCNET_EVENTS_HEAD + len);
	ercnet_put32(at, events->cursor);
	ercnet_put32(at + 4, events->oldest);
	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++)
		ercnet_put32(at + 8 + 4ULL * kind,
			     now ? core->area.tx[kind].whole :
				   last->needs[kind]);
	for (at += EVENTS_FIELDS; events->cursor != end; events->cursor++)
		at = event_encode(at, &queued(core, events->cursor)->event);
	return true;
}

bool ercnet_event_acks_send(struct ercnet_core *core)
{
	u64 *to_ack = &core->events.to_ack;
	u32 count;
	u8 *at;

	if (!*to_ack)
		return false;
	count = ercnet_output_room(core, ERCNET_SECTION_LEN,
				   ERCNET_EVENT_ACK_LEN) /
		ERCNET_EVENT_ACK_LEN;
	count = (u32)ercnet_min(count, ercnet_popcount(*to_ack));
	if (!count)
		return false;

	at = ercnet_output_section(core, ERCNET_SECTION_EVENT_ACKS, 0,
				   ERCNET_SECTION_LEN +
					   count * ERCNET_EVENT_ACK_LEN);
	for (; count--; at += ERCNET_EVENT_ACK_LEN, *to_ack &= *to_ack - 1) {
		unsigned int node = ercnet_node_above(*to_ack, 0);
		const struct ercnet_peer *peer = ercnet_peer(core, node);

		ercnet_put32(at, ercnet_ack_tag(node, peer->incarnation));
		ercnet_put32(at + 4, core->events.peers[node - 1].next);
	}
	return true;
}

static bool areas_arrived(const struct ercnet_core *core,
			  const struct ercnet_header *h, const u8 *needs)
{
	const struct ercnet_area_rx *rx = core->area.rx[h->source - 1];
	unsigned int kind;

	if (!ercnet_layout_known(core, h) ||
	    (h->type == ERCNET_FRAME_NOW && !ercnet_changes_confirmed(core, h)))
		return false;
	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++, needs += 4)
		if (core->loads[h->source - 1].area[kind] &&
		    (!rx[kind].any ||
		     ercnet_after(ercnet_get32(needs), rx[kind].whole)))
			return false;
	return true;
}

static void event_deliver(struct ercnet_core *core, unsigned int from,
			  u32 serial, const u8 *at)
{
	struct ercnet_event event = {
		.time_ns = ercnet_get64(at),
		.id = ercnet_get32(at + 8),
		.serial = serial,
		.status = ercnet_get16(at + 12),
		.from = (u8)from,
		.to = at[14],
		.len = at[15],
	};

	if (!addresses(event.to, core->node,
		       core->config.value[ERCNET_S_GROUPS]))
		return;
	memcpy(event.data, at + ERCNET_EVENT_LEN, event.len);
	ercnet_shared_event(core, &event);
	core->counter[ERCNET_C_EVENTS_RECEIVED]++;
}

int ercnet_events_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s)
{
	struct ercnet_event_peer *peer = &core->events.peers[h->source - 1];
	u32 serial, oldest, pos;

	if (s->len < EVENTS_FIELDS)
		return -EBADMSG;
	serial = ercnet_get32(s->body);
	oldest = ercnet_get32(s->body + 4);

	/* What the sender no longer has was not for us, or it gave up on us. */
	if (!peer->known || ercnet_after(oldest, peer->next))
		peer->next = oldest;
	peer->known = true;
	core->events.to_ack |= ercnet_bit(h->source);
	if (!areas_arrived(core, h, s->body + 8) || ercnet_fence_holds(core, h))
		return 0;

	for (pos = EVENTS_FIELDS; pos < s->len; serial++) {
		const u8 *at = s->body + pos;

		if (s->len - pos < ERCNET_EVENT_LEN ||
		    at[15] > ERCNET_EVENT_DATA_MAX ||
		    s->len - pos < event_span(at[15]))
			return -EBADMSG;
		if (serial == peer->next)
			event_deliver(core, h->source, peer->next++, at);
		pos += event_span(at[15]);
	}
	return 0;
}

int ercnet_event_acks_receive(struct ercnet_core *core,
			      const struct ercnet_header *h,
			      const struct ercnet_section *s)
{
	const u8 *at = ercnet_ack_find(core, s, ERCNET_EVENT_ACK_LEN);
	struct ercnet_event_peer *peer = &core->events.peers[h->source - 1];
	const struct ercnet_events *events = &core->events;
	u32 next = at ? ercnet_get32(at + 4) : 0;

	if (!at || next - events->oldest > events->stamped - events->oldest)
		return 0;
	peer->ack = next;
	peer->acked = true;
	events_settle(core, ercnet_bit(h->source), next, false);
	return 0;
}
