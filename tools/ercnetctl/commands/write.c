// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* write: one record into this node's region, or onto the blackboard. */
#include <stdlib.h>

#include "../shared/items.h"

/* The values on the command line, as bytes. A bit's mask tells which count. */
struct payload {
	u8 *bytes;
	size_t size;
	u8 mask;
};

static int parse_values(const struct ctl_call *call,
			const struct ercnet_point *point,
			struct payload *payload)
{
	size_t room = 0;

	for (int i = 1; i < call->argc; i++)
		room += strlen(call->argv[i]) + ERCNET_POINT_SIZE_MAX;
	payload->bytes = ctl_alloc(room);
	payload->mask = point->type == ERCNET_POINT_BIT ? 1 << point->bit :
							  0xff;

	if (point->type == CTL_TYPE_TEXT) {
		if (call->argc > 2)
			return ctl_usage(call, "put the text in quotes");
		payload->size = strlen(call->argv[1]) + 1;
		memcpy(payload->bytes, call->argv[1], payload->size);
		return CTL_GOOD;
	}
	for (int i = 1; i < call->argc; i++) {
		if (point->type == CTL_TYPE_HEX) {
			if (ctl_hex_bytes(call->argv[i], payload->bytes, room,
					  &payload->size))
				return CTL_FAILED;
			continue;
		}
		if (ercnet_point_parse(point, call->argv[i],
				       payload->bytes + payload->size))
			return ctl_ring_error();
		payload->size += point->size;
	}
	return CTL_GOOD;
}

static int prepare_address(const struct ctl_call *call, struct ctl_items *items,
			   struct payload *payload)
{
	struct ercnet_point point;

	if (ctl_item_type(call, &point))
		return CTL_FAILED;
	point.name = call->argv[0];
	if (parse_values(call, &point, payload))
		return CTL_FAILED;
	return ctl_items_at(items, call, call->argv[0],
			    payload->size / point.size);
}

static int prepare_point(const struct ctl_call *call, struct ctl_items *items,
			 struct payload *payload)
{
	if (call->argc > 2)
		return ctl_usage(call, "a point takes one value");
	if (ctl_items_named(items, call, call->argv, 1))
		return CTL_FAILED;
	/* A pattern could match another point tomorrow. */
	if (strcasecmp(items->item->point.name, call->argv[0]) != 0)
		return ctl_error(
			"\"%s\" is a pattern; write takes a whole name",
			call->argv[0]);
	return parse_values(call, &items->item->point, payload);
}

static int store_on_board(const struct ctl_call *call, size_t address,
			  const struct payload *payload)
{
	const u8 *bytes = payload->bytes;
	u64 nodes;
	u8 byte;

	if (ctl_board_await(call))
		return CTL_FAILED;
	if (payload->mask != 0xff) {
		if (ercnet_blackboard_read(call->ring, address, &byte, 1))
			return ctl_ring_error();
		byte = (byte & ~payload->mask) | (*bytes & payload->mask);
		bytes = &byte;
	}
	if (ercnet_blackboard_write(call->ring, address, bytes, payload->size))
		return ctl_ring_error();
	if (ctl_board_confirm(call, &nodes))
		return CTL_FAILED;

	if (call->json)
		ctl_json_print(json_pack("{s:o, s:o, s:o}", "address",
					 ctl_json_u64(address), "size",
					 ctl_json_u64(payload->size), "nodes",
					 ctl_json_nodes(nodes)));
	else
		ctl_say("wrote %zu byte%s at 0x%05zx of the blackboard, on %s",
			payload->size, payload->size == 1 ? "" : "s", address,
			ctl_nodes_text(nodes).text);
	return CTL_GOOD;
}

static int store(const struct ctl_call *call, struct ctl_items *items,
		 const struct payload *payload)
{
	static const char *const not_here[] = { "timeout", NULL };
	const struct ctl_item *item = items->item;
	unsigned int owner;
	u8 *record;

	if (item->point.blackboard)
		return store_on_board(call, item->point.offset, payload);
	if (ctl_refuse_options(call, "an area, for which nothing waits",
			       not_here))
		return CTL_FAILED;
	ctl_items_sample(items, call->ring);
	if (ctl_items_check(items, true))
		return CTL_FAILED;
	owner = (unsigned int)item->area / ERCNET_AREA_KINDS + 1;
	if (owner != items->view.status.node)
		return ctl_error(
			"%s belongs to %s, and only the owner writes; this is %s",
			item->point.name,
			ctl_node_text(&items->view, owner).text,
			ctl_node_text(&items->view, items->view.status.node)
				.text);

	record = ercnet_begin(call->ring, item->address, payload->size);
	if (!record)
		return ctl_ring_error();
	for (size_t i = 0; i < payload->size; i++)
		record[i] = (record[i] & ~payload->mask) |
			    (payload->bytes[i] & payload->mask);
	if (ercnet_commit(call->ring, record) < 0 ||
	    ercnet_flush(call->ring) < 0)
		return ctl_ring_error();

	if (items->view.status.state != ERCNET_STATE_RUNNING)
		ctl_warn("this node is %s, so no other sees the value yet",
			 ercnet_state_word(items->view.status.state));
	if (call->json)
		ctl_json_print(json_pack("{s:o, s:o}", "address",
					 ctl_json_u64(item->address), "size",
					 ctl_json_u64(payload->size)));
	else
		ctl_say("wrote %zu byte%s at 0x%05zx", payload->size,
			payload->size == 1 ? "" : "s", item->address);
	return CTL_GOOD;
}

static int run_write(const struct ctl_call *call)
{
	struct ctl_items items = { 0 };
	struct payload payload = { 0 };
	int ret;

	if (ctl_is_address(call->argv[0]))
		ret = prepare_address(call, &items, &payload);
	else
		ret = prepare_point(call, &items, &payload);
	if (!ret)
		ret = store(call, &items, &payload);
	ctl_items_free(&items);
	free(payload.bytes);
	return ret;
}

static const struct ctl_option options[] = {
	CTL_OPTION_BLACKBOARD, CTL_OPTION_TYPE,		 CTL_OPTION_POINTS,
	CTL_OPTION_CONFIG,     CTL_OPTION_BOARD_TIMEOUT, {}
};

CTL_COMMAND(
	write, .group = CTL_GROUP_MEMORY,
	.usage = "ADDRESS VALUE...\nPOINT VALUE",
	.summary = "write values into this node's region, or the blackboard",
	.help = "Writes the values as one record, which other nodes see whole or not at all.\n"
		"Without --type they are bytes in hex. Text is written with a closing NUL. A\n"
		"point's value is in its unit. On the blackboard it ends once every node has\n"
		"the bytes, or says why not.\n"
		"\n" CTL_ADDRESS_HELP "\n"
		"  ercnetctl write +0 de ad be ef\n"
		"  ercnetctl write +16 --type f32 1.5 -2.25\n"
		"  ercnetctl write --blackboard 0x100000 --type text 'batch 7'\n"
		"  ercnetctl write --points io.csv boiler.pressure 12.5\n",
	.options = options, .min_args = 2, .max_args = CTL_ANY_ARGS,
	.needs = CTL_NEEDS_MEMORY, .run = run_write);
