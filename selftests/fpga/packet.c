// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "packet.h"

#include "proto/frame.h"

#define VLAN_AT 12
#define VLAN_LEN 4
#define VLAN_TYPE 0x8100

static u32 fcs_of(const u8 *data, u32 len)
{
	u32 crc = ~0U;

	for (u32 i = 0; i < len; i++) {
		crc ^= data[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
	}
	return ~crc;
}

void packet_wrap(struct packet *packet, const u8 *frame, u32 len)
{
	static const u8 group[] = ERCNET_GROUP_ADDRESS;
	static const u8 sender[] = { 0x02, 0, 0, 0, 0, 0x01 };

	memcpy(packet->data, group, sizeof(group));
	memcpy(packet->data + sizeof(group), sender, sizeof(sender));
	ercnet_put16(packet->data + PACKET_HEAD - 2, ERCNET_ETHERTYPE);
	memcpy(packet->data + PACKET_HEAD, frame, len);
	packet->len = PACKET_HEAD + len;
	packet->error = false;
}

void packet_finish(struct packet *packet)
{
	u32 fcs;

	while (packet->len < PACKET_MIN)
		packet->data[packet->len++] = 0;
	fcs = fcs_of(packet->data, packet->len);
	for (int i = 0; i < PACKET_FCS; i++)
		packet->data[packet->len++] = (u8)(fcs >> 8 * i);
}

bool packet_good(const struct packet *packet)
{
	return !packet->error && packet->len >= PACKET_MIN + PACKET_FCS &&
	       fcs_of(packet->data, packet->len) == 0x2144df1c;
}

void packet_set(struct packet *packet, u32 offset, u8 value)
{
	packet->data[offset] = value;
	packet->len -= PACKET_FCS;
	packet_finish(packet);
}

void packet_add_vlan(struct packet *packet, u16 tag)
{
	u8 *at = packet->data + VLAN_AT;

	memmove(at + VLAN_LEN, at, packet->len - PACKET_FCS - VLAN_AT);
	ercnet_put16(at, VLAN_TYPE);
	ercnet_put16(at + 2, tag);
	packet->len += VLAN_LEN - PACKET_FCS;
	packet_finish(packet);
}

bool packet_equal(const struct packet *a, const struct packet *b)
{
	return a->len == b->len && a->error == b->error &&
	       !memcmp(a->data, b->data, a->len);
}

bool packet_repeats(const struct packet *seen, const struct packet *sent,
		    u8 hops)
{
	bool tagged = ercnet_get16(sent->data + VLAN_AT) == VLAN_TYPE;
	u32 head = PACKET_HEAD + (tagged ? VLAN_LEN : 0);
	u32 len = head + ercnet_get16(sent->data + head + ERCNET_H_LEN);
	struct packet wanted = *sent;

	wanted.data[head + ERCNET_H_HOPS] += hops;
	return packet_good(seen) && seen->len == sent->len &&
	       !memcmp(seen->data, wanted.data, len);
}
