// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Reliable, ordered messages between two nodes. The receiver has a turn between
 * any two of the sender's, so each turn simply goes on from the last byte that
 * was acknowledged, and no timer is needed.
 */
#include "data.h"

#define MESSAGE_FIELDS (ERCNET_MESSAGE_HEAD - ERCNET_SECTION_LEN)
/* Half a message is kept this long for a sender that has gone quiet. */
#define PARTIAL_NS (60 * ERCNET_SECOND)
/* A port that nobody has read for this long is not waited for. */
#define UNREAD_NS (10 * ERCNET_SECOND)

/* @memory has room for two queues. */
void ercnet_messages_start(struct ercnet_core *core, u32 first, u8 *memory)
{
	struct ercnet_messages *messages = &core->messages;

	messages->last_id = first;
	messages->tx.size = (u32)core->config.value[ERCNET_S_MESSAGE_QUEUE];
	messages->tx.bytes = memory;
	messages->rx.size = messages->tx.size;
	messages->rx.bytes = memory + messages->tx.size;
}

static struct ercnet_message_peer *peer_of(struct ercnet_core *core,
					   unsigned int node)
{
	return &core->messages.peers[node - 1];
}

u32 ercnet_message_id(struct ercnet_core *core)
{
	if (!++core->messages.last_id)
		core->messages.last_id++;
	return core->messages.last_id;
}

static bool sending_to(const struct ercnet_message *m, unsigned int node)
{
	return m->info.state == ERCNET_MESSAGE_SENDING && m->info.node == node;
}

static void message_end(struct ercnet_core *core, struct ercnet_message *m,
			enum ercnet_message_state state)
{
	bool delivered = state == ERCNET_MESSAGE_DELIVERED;

	m->info.state = (u8)state;
	if (delivered)
		m->info.done = m->info.size;
	m->span = 0;
	core->counter[delivered ? ERCNET_C_MESSAGES_SENT :
				  ERCNET_C_MESSAGES_FAILED]++;
	core->wake.reasons |= ERCNET_WAKE_MESSAGE;
}

/* Drops the ended messages whose senders did not wait for the outcome. */
static void messages_sweep(struct ercnet_pool *tx)
{
	u32 i;

	for (i = tx->count; i--;)
		if (!tx->message[i].client &&
		    tx->message[i].info.state != ERCNET_MESSAGE_SENDING)
			ercnet_pool_remove(tx, &tx->message[i]);
}

static struct ercnet_message *partial_find(struct ercnet_core *core,
					   unsigned int node)
{
	struct ercnet_message *m;

	ercnet_for_each_message(m, &core->messages.rx)
		if (m->info.state == ERCNET_MESSAGE_ARRIVING &&
		    m->info.node == node)
			return m;
	return NULL;
}

static void partial_drop(struct ercnet_core *core, unsigned int node)
{
	struct ercnet_message *m = partial_find(core, node);

	if (m)
		ercnet_pool_remove(&core->messages.rx, m);
}

void ercnet_messages_forget(struct ercnet_core *core, u64 nodes)
{
	struct ercnet_message *m;
	unsigned int node;

	core->messages.to_ack &= ~nodes;
	ercnet_for_each_node(node, nodes)
		partial_drop(core, node);
	ercnet_for_each_message(m, &core->messages.tx)
		if (nodes & ercnet_bit(m->info.node) &&
		    m->info.state <= ERCNET_MESSAGE_SENDING)
			message_end(core, m, ERCNET_MESSAGE_FAILED);
	messages_sweep(&core->messages.tx);
}

void ercnet_messages_expire(struct ercnet_core *core, unsigned int node)
{
	peer_of(core, node)->acked = false;
}

void ercnet_messages_reset(struct ercnet_core *core, unsigned int node)
{
	struct ercnet_message_peer *peer = peer_of(core, node);

	/* The numbers go on, since the PC that had the earlier ones may return. */
	*peer = (struct ercnet_message_peer){ .number = peer->number };
}

void ercnet_messages_tick(struct ercnet_core *core)
{
	struct ercnet_pool *rx = &core->messages.rx;
	u32 i;

	for (i = rx->count; i--;)
		if (rx->message[i].info.state == ERCNET_MESSAGE_ARRIVING &&
		    core->now_ns - rx->message[i].touched_ns > PARTIAL_NS)
			ercnet_pool_remove(rx, &rx->message[i]);
}

void ercnet_messages_begin(struct ercnet_core *core)
{
	struct ercnet_messages *messages = &core->messages;
	struct ercnet_message *m;
	u64 nodes = 0;

	ercnet_for_each_message(m, &messages->tx) {
		m->sent = m->info.done;
		m->finished = false;
		ercnet_fence_passed(core, &m->fence);
		if (m->info.state == ERCNET_MESSAGE_SENDING)
			nodes |= ercnet_bit(m->info.node);
	}
	messages->first_node = (u8)ercnet_node_after(nodes,
						     messages->first_node);
}

/* Destinations in rotating order, and each one's messages by number. */
static bool goes_before(const struct ercnet_core *core,
			const struct ercnet_message *a,
			const struct ercnet_message *b)
{
	u32 first = core->messages.first_node;

	if (a->info.node == b->info.node)
		return ercnet_after(b->number, a->number);
	return (a->info.node - first) % ERCNET_MAX_NODES <
	       (b->info.node - first) % ERCNET_MAX_NODES;
}

static struct ercnet_message *message_next(struct ercnet_core *core)
{
	struct ercnet_message *m, *best = NULL;

	ercnet_for_each_message(m, &core->messages.tx)
		if (m->info.state == ERCNET_MESSAGE_SENDING && !m->finished &&
		    ercnet_fence_passed(core, &m->fence) &&
		    ercnet_active(core) & ercnet_bit(m->info.node) &&
		    (!best || goes_before(core, m, best)))
			best = m;
	return best;
}

bool ercnet_messages_send(struct ercnet_core *core)
{
	struct ercnet_pool *tx = &core->messages.tx;
	struct ercnet_message *m = message_next(core), *other;
	const struct ercnet_message_peer *peer;
	u32 len, room, oldest;
	u8 *at;

	if (!m)
		return false;
	peer = peer_of(core, m->info.node);
	/* A full receiver is only asked whether it has room by now. */
	len = peer->blocked ? 0 : m->info.size - m->sent;
	room = ercnet_output_room(core,
				  ercnet_fence_len(core) + ERCNET_MESSAGE_HEAD,
				  (u32)ercnet_min(len + 1, ERCNET_PIECE_MIN));
	if (!room)
		return false;
	len = (u32)ercnet_min(len, room);

	oldest = m->number;
	ercnet_for_each_message(other, tx) {
		if (!sending_to(other, m->info.node))
			continue;
		if (ercnet_after(oldest, other->number))
			oldest = other->number;
		other->finished |= peer->blocked;
	}

	ercnet_fence_send(core, m->fence, ERCNET_MESSAGE_HEAD + len);
	at = ercnet_output_section(core, ERCNET_SECTION_MESSAGE, m->info.node,
				   ERCNET_MESSAGE_HEAD + len);
	ercnet_put32(at, ercnet_peer(core, m->info.node)->incarnation);
	ercnet_put32(at + 4, oldest);
	ercnet_put32(at + 8, m->number);
	ercnet_put32(at + 12, m->info.size);
	ercnet_put32(at + 16, m->sent);
	ercnet_put32(at + 20, (u32)m->info.port << 16);
	memcpy(at + MESSAGE_FIELDS, tx->bytes + m->at + m->sent, len);
	m->sent += len;
	m->finished |= m->sent == m->info.size;
	return true;
}

bool ercnet_message_acks_send(struct ercnet_core *core)
{
	unsigned int node = ercnet_node_above(core->messages.to_ack, 0);
	const struct ercnet_message *m;
	const struct ercnet_message_peer *peer;
	u8 *at;

	if (!node || !ercnet_output_room(core, ERCNET_SECTION_LEN,
					 ERCNET_MESSAGE_ACK_LEN))
		return false;

	peer = peer_of(core, node);
	m = partial_find(core, node);
	at = ercnet_output_section(core, ERCNET_SECTION_MESSAGE_ACKS, 0,
				   ERCNET_SECTION_LEN + ERCNET_MESSAGE_ACK_LEN);
	ercnet_put32(at, ercnet_ack_tag(node,
					ercnet_peer(core, node)->incarnation));
	ercnet_put32(at + 4, peer->next);
	ercnet_put32(at + 8, m ? m->info.done : peer->flags);
	core->messages.to_ack &= ~ercnet_bit(node);
	return true;
}

/* A port gets two thirds of the room, so one with no reader leaves some over. */
static bool port_has_room(const struct ercnet_core *core, u16 port, u32 size,
			  bool *unread)
{
	const struct ercnet_pool *rx = &core->messages.rx;
	u64 free_bytes = rx->size, bytes = 0;
	const struct ercnet_message *m;
	u32 count = 0;

	ercnet_for_each_message(m, rx) {
		free_bytes -= m->span;
		if (m->info.port != port)
			continue;
		count++;
		bytes += m->span;
		*unread |= m->info.state == ERCNET_MESSAGE_ARRIVED &&
			   core->now_ns - m->touched_ns > UNREAD_NS;
	}
	return count < 2 * (ERCNET_MESSAGES - rx->count) &&
	       bytes <= 2 * ercnet_excess(free_bytes, size);
}

static struct ercnet_message *partial_start(struct ercnet_core *core,
					    unsigned int node, const u8 *fields)
{
	struct ercnet_pool *rx = &core->messages.rx;
	u32 size = ercnet_get32(fields + 12);
	u16 port = ercnet_get16(fields + 20);
	struct ercnet_message *m = NULL;
	bool unread = false;

	if (port_has_room(core, port, size, &unread))
		m = ercnet_pool_add(rx, size);
	if (!m) {
		/* The sender's messages for other ports wait behind this one. */
		peer_of(core, node)->flags = unread || size > rx->size ?
						     ERCNET_ACK_REFUSED :
						     ERCNET_ACK_FULL;
		return NULL;
	}
	m->info.node = (u8)node;
	m->info.port = port;
	m->info.state = ERCNET_MESSAGE_ARRIVING;
	return m;
}

static void partial_fill(struct ercnet_core *core, struct ercnet_message *m,
			 u32 offset, const u8 *data, u32 len)
{
	m->touched_ns = core->now_ns;
	if (offset > m->info.done || offset + len < m->info.done)
		return;
	memcpy(core->messages.rx.bytes + m->at + offset, data, len);
	m->info.done = offset + len;
	core->wake.reasons |= ERCNET_WAKE_MESSAGE;
	if (m->info.done < m->info.size)
		return;

	m->info.state = ERCNET_MESSAGE_ARRIVED;
	m->info.id = ercnet_message_id(core);
	peer_of(core, m->info.node)->next++;
	core->counter[ERCNET_C_MESSAGES_RECEIVED]++;
}

int ercnet_message_receive(struct ercnet_core *core,
			   const struct ercnet_header *h,
			   const struct ercnet_section *s)
{
	struct ercnet_message_peer *peer = peer_of(core, h->source);
	u32 oldest, size, offset, len;
	struct ercnet_message *m;

	if (s->len < MESSAGE_FIELDS)
		return -EBADMSG;
	if (s->arg != core->node || ercnet_get32(s->body) != core->incarnation)
		return 0;
	oldest = ercnet_get32(s->body + 4);
	size = ercnet_get32(s->body + 12);
	offset = ercnet_get32(s->body + 16);
	len = s->len - MESSAGE_FIELDS;
	if (size > ERCNET_MESSAGE_MAX || !ercnet_within(offset, len, 0, size))
		return -EBADMSG;

	/* The sender has cancelled what came before its oldest. */
	if (!peer->known || ercnet_after(oldest, peer->next)) {
		partial_drop(core, h->source);
		peer->known = true;
		peer->next = oldest;
		peer->flags = 0;
	}
	core->messages.to_ack |= ercnet_bit(h->source);
	if (ercnet_get32(s->body + 8) != peer->next ||
	    ercnet_fence_holds(core, h))
		return 0;

	peer->flags = 0;
	m = partial_find(core, h->source);
	if (!m)
		m = partial_start(core, h->source, s->body);
	if (m && m->info.size != size)
		return -EBADMSG;
	if (m)
		partial_fill(core, m, offset, s->body + MESSAGE_FIELDS, len);
	return 0;
}

int ercnet_message_acks_receive(struct ercnet_core *core,
				const struct ercnet_header *h,
				const struct ercnet_section *s)
{
	const u8 *at = ercnet_ack_find(core, s, ERCNET_MESSAGE_ACK_LEN);
	struct ercnet_message_peer *peer = peer_of(core, h->source);
	struct ercnet_message *m;
	u32 next, done;

	if (!at || (peer->acked && ercnet_after(peer->ack_seq, h->seq)))
		return 0;
	next = ercnet_get32(at + 4);
	done = ercnet_get32(at + 8);
	peer->acked = true;
	peer->ack_seq = h->seq;
	peer->blocked = done & ERCNET_ACK_FULL;

	ercnet_for_each_message(m, &core->messages.tx) {
		if (!sending_to(m, h->source) || ercnet_after(m->number, next))
			continue;
		if (m->number != next) {
			message_end(core, m, ERCNET_MESSAGE_DELIVERED);
		} else if (done & ERCNET_ACK_REFUSED) {
			message_end(core, m, ERCNET_MESSAGE_REFUSED);
		} else if (done != m->info.done &&
			   (done & ~ERCNET_ACK_FULL) < m->info.size) {
			m->info.done = done & ~ERCNET_ACK_FULL;
			if (!(done & ERCNET_ACK_FULL))
				core->wake.reasons |= ERCNET_WAKE_MESSAGE;
		}
	}
	messages_sweep(&core->messages.tx);
	return 0;
}
