// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Ordinary Ethernet packets in the bulk class: sent once, in pieces if need be. */
#include "data.h"

#define PACKET_FIELDS (ERCNET_PACKET_HEAD - ERCNET_SECTION_LEN)
#define PACKET_MIN 14 /* an Ethernet header */

unsigned int ercnet_core_packet_room(const struct ercnet_core *core)
{
	return ERCNET_PACKET_QUEUE - (core->packets.head - core->packets.tail);
}

int ercnet_core_send_packet(struct ercnet_core *core, const u8 *packet, u32 len)
{
	struct ercnet_packets *packets = &core->packets;
	u32 slot = packets->head % ERCNET_PACKET_QUEUE;
	int err = 0;

	if (len < PACKET_MIN || len > ERCNET_PACKET_MAX)
		err = -EMSGSIZE;
	else if (!ercnet_core_carrier(core))
		err = -ENETDOWN;
	else if (!core->budget.spare || !ercnet_core_packet_room(core))
		err = -ENOBUFS;
	if (err) {
		core->counter[ERCNET_C_PACKETS_DROPPED]++;
		return err;
	}

	memcpy(packets->queue[slot], packet, len);
	packets->len[slot] = (u16)len;
	packets->head++;
	return 0;
}

/* Drops packets that cannot leave, so that they do not turn up much later. */
void ercnet_packets_tick(struct ercnet_core *core)
{
	struct ercnet_packets *packets = &core->packets;

	if (ercnet_core_carrier(core) && core->budget.spare)
		return;
	core->counter[ERCNET_C_PACKETS_DROPPED] += packets->head -
						   packets->tail;
	packets->tail = packets->head;
	packets->pos = 0;
}

bool ercnet_packets_send(struct ercnet_core *core)
{
	struct ercnet_packets *packets = &core->packets;
	u32 slot = packets->tail % ERCNET_PACKET_QUEUE;
	u32 len = packets->len[slot] - packets->pos;
	u8 *at;

	if (packets->tail == packets->head)
		return false;
	len = (u32)ercnet_min(
		len,
		ercnet_output_room(core, ERCNET_PACKET_HEAD,
				   (u32)ercnet_min(len, ERCNET_PIECE_MIN)));
	if (!len)
		return false;

	at = ercnet_output_section(core, ERCNET_SECTION_PACKET, 0,
				   ERCNET_PACKET_HEAD + len);
	ercnet_put32(at, packets->tail);
	ercnet_put16(at + 4, packets->len[slot]);
	ercnet_put16(at + 6, (u16)packets->pos);
	memcpy(at + PACKET_FIELDS, packets->queue[slot] + packets->pos, len);

	packets->pos += len;
	if (packets->pos == packets->len[slot]) {
		packets->pos = 0;
		packets->tail++;
		core->counter[ERCNET_C_PACKETS_SENT]++;
	}
	return true;
}

int ercnet_packet_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s)
{
	struct ercnet_packet_peer *peer = &core->packets.peers[h->source - 1];
	u8 *packet = core->packets.partial[h->source - 1];
	u32 number, size, offset, len;

	if (s->len <= PACKET_FIELDS)
		return -EBADMSG;
	number = ercnet_get32(s->body);
	size = ercnet_get16(s->body + 4);
	offset = ercnet_get16(s->body + 6);
	len = s->len - PACKET_FIELDS;
	if (size < PACKET_MIN || size > ERCNET_PACKET_MAX ||
	    !ercnet_within(offset, len, 0, size))
		return -EBADMSG;
	if (!core->ops->packet)
		return 0;

	if (!offset) {
		peer->number = number;
		peer->received = 0;
	}
	if (number != peer->number || offset != peer->received)
		return 0;
	memcpy(packet + offset, s->body + PACKET_FIELDS, len);
	peer->received += len;

	if (peer->received == size) {
		core->counter[ERCNET_C_PACKETS_RECEIVED]++;
		core->ops->packet(core->host, packet, size);
	}
	return 0;
}

void ercnet_packets_reset(struct ercnet_core *core, unsigned int node)
{
	core->packets.peers[node - 1] = (struct ercnet_packet_peer){ 0 };
}
