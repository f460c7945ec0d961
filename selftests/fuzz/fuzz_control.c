// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Requests of every shape, from clients with and without rights. */
#include <linux/netlink.h>

#include "rig.h"

#define ATTRIBUTES_MAX 4
#define ATTRIBUTE_LEN_MAX 4096

/* The message that the last reply described, for the next request to name. */
static u32 last_message;

/* Mostly in range: 2^64 values at random would all be refused. */
static u32 make_setting(struct rig_input *input, u8 *at)
{
	u16 id = rig_take(input, 1) % (__ERCNET_S_MAX + 1);
	u64 value = rig_take(input, 1), scale = rig_take(input, 1);

	if (scale & 0x80)
		value <<= scale & 63;
	else
		for (scale %= 10; scale; scale--)
			value *= 10;
	return rig_attribute(at, id, &value, sizeof(value));
}

/* The size that the attribute should have. */
static u32 make_value(struct rig_input *input, u16 type, u8 *value)
{
	static const u8 sizes[__ERCNET_A_MAX + 1] = {
		[ERCNET_A_SERIAL] = sizeof(u32),
		[ERCNET_A_WAKE] = sizeof(u32),
		[ERCNET_A_NODES] = sizeof(u64),
		[ERCNET_A_TIMEOUT] = sizeof(u64),
		[ERCNET_A_EVENT] = sizeof(struct ercnet_event),
		[ERCNET_A_MESSAGE] = sizeof(struct ercnet_message_info),
		[ERCNET_A_OFFSET] = sizeof(u32),
	};
	u32 len = 0;

	switch (type) {
	case ERCNET_A_SETTINGS:
		for (u64 count = rig_take(input, 1) % 5; count; count--)
			len += make_setting(input, value + len);
		return len;
	case ERCNET_A_ID:
		memcpy(value, &last_message, sizeof(last_message));
		return sizeof(last_message);
	case ERCNET_A_DATA:
		return rig_take(input, 2) % ATTRIBUTE_LEN_MAX;
	default:
		rig_fill(input, value, sizes[type]);
		return sizes[type];
	}
}

static u32 make_attribute(struct rig_input *input, u8 *at)
{
	static u8 value[ATTRIBUTE_LEN_MAX];
	u64 choice = rig_take(input, 1);
	u16 type = (choice & 0x3f) % (__ERCNET_A_MAX + 1);
	u32 len;

	memset(value, 0, sizeof(value));
	if (choice < 0x80) {
		len = make_value(input, type, value);
	} else {
		len = (u32)rig_take(input, 1);
		rig_fill(input, value, len);
	}
	if (choice >= 0xc0) {
		memcpy(at, value, len);
		return len;
	}
	if (type == ERCNET_A_SETTINGS)
		type |= NLA_F_NESTED;
	return rig_attribute(at, type, value, len);
}

/* The reply must be whole attributes. */
static void read_reply(const u8 *reply, int len)
{
	struct nlattr head;

	for (int at = 0; at < len; at += NLA_ALIGN(head.nla_len)) {
		REQUIRE(len - at >= NLA_HDRLEN);
		memcpy(&head, reply + at, sizeof(head));
		REQUIRE(head.nla_len >= NLA_HDRLEN && head.nla_len <= len - at);
		if (head.nla_type == ERCNET_A_MESSAGE)
			memcpy(&last_message, reply + at + NLA_HDRLEN,
			       sizeof(last_message));
	}
}

static void request(struct rig_input *input, struct rig_node *node,
		    unsigned int client)
{
	static u8 attrs[ATTRIBUTES_MAX * (ATTRIBUTE_LEN_MAX + NLA_HDRLEN)];
	unsigned int cmd = rig_take(input, 1) % (__ERCNET_CMD_MAX + 1);
	u64 shape = rig_take(input, 1);
	u32 room = shape & 0x80 ? rig_take(input, 2) % 2048 :
				  ERCNET_CONTROL_MAX;
	u8 *reply = malloc(room);
	u32 len = 0;
	int result;

	for (u64 count = shape % (ATTRIBUTES_MAX + 1); count; count--)
		len += make_attribute(input, attrs + len);
	/* The last attribute then promises more than there is. */
	if (shape & 0x40)
		len -= (u32)ercnet_min(len, rig_take(input, 1) % 16);
	result = rig_request(node, client, cmd, attrs, len, reply, room);
	read_reply(reply, result);
	free(reply);
	if (client && (cmd == ERCNET_CMD_SET || cmd == ERCNET_CMD_FORGET))
		REQUIRE(result < 0);
	if (!node->client[client].rights && cmd >= ERCNET_CMD_SUBSCRIBE &&
	    cmd <= ERCNET_CMD_MSG_RETURN)
		REQUIRE(result < 0);
}

static void send_packet(struct rig_input *input, struct rig_node *node)
{
	u32 len = rig_take(input, 2) % (ERCNET_PACKET_MAX + 8);
	u8 *packet = calloc(1, len);

	rig_fill(input, packet, ercnet_min(len, 6));
	ercnet_core_send_packet(node->core, packet, len);
	free(packet);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct rig_input input = { data, size };

	rig_reset(&input);
	last_message = 0;
	while (input.size) {
		u64 choice = rig_take(&input, 1);
		struct rig_node *node = &rig_nodes[choice % rig_count];
		unsigned int client = choice / rig_count % RIG_CLIENTS;

		if (choice < 0xc0)
			request(&input, node, client);
		else if (choice < 0xe0)
			rig_pass_time(&input);
		else if (choice < 0xf0)
			send_packet(&input, node);
		else
			ercnet_core_release(node->core, &node->client[client]);
	}
	rig_finish();
	return 0;
}
