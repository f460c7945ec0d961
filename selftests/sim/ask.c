// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ask.h"

struct ercnet_request asked;

static u8 reply[ERCNET_CONTROL_MAX];

int ask(struct ercnet_sim_station *station, unsigned int cmd,
	const struct ask_attr *attrs)
{
	static u8 bytes[ERCNET_CONTROL_MAX];
	struct ercnet_request writer = { .reply = bytes,
					 .reply_room = sizeof(bytes) };

	for (; attrs->type; attrs++)
		ercnet_reply_put(&writer, attrs->type, attrs->data, attrs->len);
	asked = (struct ercnet_request){ .cmd = cmd,
					 .attrs = bytes,
					 .attrs_len = writer.reply_len,
					 .reply = reply,
					 .reply_room = sizeof(reply) };
	return ercnet_sim_call(station, &asked);
}

struct ercnet_message_info asked_message(void)
{
	struct ercnet_message_info info = { 0 };
	struct ercnet_attr_view attr;

	if (ercnet_attr_find(&attr, reply, asked.reply_len, ERCNET_A_MESSAGE))
		ercnet_attr_copy(&attr, &info, sizeof(info));
	return info;
}

struct ercnet_node_info ask_node(struct ercnet_core *core, unsigned int node,
				 u64 now_ns)
{
	struct ercnet_client client = { 0 };
	struct ercnet_request request = { .client = &client,
					  .cmd = ERCNET_CMD_NODES,
					  .reply = reply,
					  .reply_room = sizeof(reply) };
	struct ercnet_attr_view attr;
	struct ercnet_node_info info;
	u32 pos = 0;

	ercnet_core_control(core, &request, now_ns);
	while (ercnet_attr_next(&attr, reply, request.reply_len, &pos))
		if (ercnet_attr_copy(&attr, &info, sizeof(info)) &&
		    info.node == node)
			return info;
	return (struct ercnet_node_info){ 0 };
}
