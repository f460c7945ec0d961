// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* An application on a station, through the mapping and control requests. */
#include "proto/attr.h"
#include "model.h"

/* A request with room for its attributes and for the reply. */
struct call {
	struct ercnet_request request;
	/* Only for building @attrs, which it takes for its reply. */
	struct ercnet_request writer;
	u8 attrs[ERCNET_CONTROL_MAX];
	u8 reply[ERCNET_CONTROL_MAX];
};

int ercnet_sim_call(struct ercnet_sim_station *station,
		    struct ercnet_request *request)
{
	if (!station->core)
		return ercnet_fail(&request->error, -ENODEV, 0,
				   "the driver is not running");
	if (!request->client)
		request->client = &station->client;
	sim_station_poke(station);
	return ercnet_core_control(station->core, request,
				   ercnet_sim_clock(station));
}

static void call_begin(struct call *call, unsigned int cmd)
{
	call->request = (struct ercnet_request){
		.cmd = cmd,
		.attrs = call->attrs,
		.reply = call->reply,
		.reply_room = sizeof(call->reply),
	};
	call->writer = (struct ercnet_request){
		.reply = call->attrs,
		.reply_room = sizeof(call->attrs),
	};
}

static void call_put(struct call *call, u32 type, const void *data, u32 len)
{
	ercnet_reply_put(&call->writer, type, data, len);
	call->request.attrs_len = call->writer.reply_len;
}

static int call_with(struct ercnet_sim_station *station, struct call *call,
		     unsigned int cmd, u32 type, const void *data, u32 len)
{
	call_begin(call, cmd);
	call_put(call, type, data, len);
	return ercnet_sim_call(station, &call->request);
}

/* A request about a message, whose reply describes one. */
static int call_message(struct ercnet_sim_station *station, struct call *call,
			unsigned int cmd, struct ercnet_message_info *info)
{
	int err = call_with(station, call, cmd, ERCNET_A_MESSAGE, info,
			    sizeof(*info));
	struct ercnet_attr_view attr;

	if (!err && ercnet_attr_find(&attr, call->reply,
				     call->request.reply_len, ERCNET_A_MESSAGE))
		ercnet_attr_copy(&attr, info, sizeof(*info));
	return err;
}

struct ercnet_status ercnet_sim_status(struct ercnet_sim_station *station)
{
	struct ercnet_status status = { 0 };

	if (station->core)
		ercnet_core_status(station->core, &status,
				   ercnet_sim_clock(station));
	return status;
}

int ercnet_sim_set(struct ercnet_sim_station *station, unsigned int setting,
		   u64 value)
{
	u8 nest[16];
	struct ercnet_request inner = { .reply = nest,
					.reply_room = sizeof(nest) };
	struct call call;

	ercnet_reply_put(&inner, setting, &value, sizeof(value));
	return call_with(station, &call, ERCNET_CMD_SET, ERCNET_A_SETTINGS,
			 nest, inner.reply_len);
}

int ercnet_sim_forget(struct ercnet_sim_station *station, u64 nodes)
{
	struct call call;

	return call_with(station, &call, ERCNET_CMD_FORGET, ERCNET_A_NODES,
			 &nodes, sizeof(nodes));
}

int ercnet_sim_write(struct ercnet_sim_station *station, u32 offset,
		     const void *data, u32 len)
{
	const struct ercnet_map *map = &station->map;

	if (!station->writer.scratch)
		ercnet_writer_init(&station->writer, map, 0,
				   sim_alloc(ercnet_writer_scratch_size(map)));
	return ercnet_record_write(&station->writer, offset, data, len);
}

int ercnet_sim_read(struct ercnet_sim_station *station, u32 offset, void *data,
		    u32 len, struct ercnet_area_meta *meta)
{
	int index = ercnet_area_find(&station->map, offset, 0);
	struct ercnet_area_meta unused;

	if (index < 0)
		return index;
	return ercnet_record_read(&station->map, (unsigned int)index, offset,
				  data, len, meta ? meta : &unused,
				  &station->writer, !!station->writer.scratch);
}

int ercnet_sim_board_write(struct ercnet_sim_station *station, u32 offset,
			   const void *data, u32 len)
{
	struct ercnet_board_work work = { .map = &station->board.map,
					  .offset = offset,
					  .len = len };
	int result = ercnet_board_write(&work, data);

	if (result == -ENOBUFS || result > 0)
		sim_station_poke(station);
	return result;
}

int ercnet_sim_board_watch(struct ercnet_sim_station *station)
{
	struct ercnet_blackboard_range all = { 0, station->board.map.size };
	u32 reasons = ERCNET_WAKE_ALL;
	struct call call;

	call_begin(&call, ERCNET_CMD_SUBSCRIBE);
	call_put(&call, ERCNET_A_WAKE, &reasons, sizeof(reasons));
	call_put(&call, ERCNET_A_RANGE, &all, sizeof(all));
	return ercnet_sim_call(station, &call.request);
}

struct ercnet_blackboard_info
ercnet_sim_board_info(struct ercnet_sim_station *station)
{
	struct ercnet_blackboard_info info = { 0 };
	struct ercnet_attr_view attr;
	struct call call;

	call_begin(&call, ERCNET_CMD_GET);
	if (!ercnet_sim_call(station, &call.request) &&
	    ercnet_attr_find(&attr, call.reply, call.request.reply_len,
			     ERCNET_A_BLACKBOARD))
		ercnet_attr_copy(&attr, &info, sizeof(info));
	return info;
}

int ercnet_sim_send_now(struct ercnet_sim_station *station)
{
	struct call call;

	if (station->core &&
	    ercnet_map_now_state(&station->map) == ERCNET_NOW_ASKED)
		return 0;
	call_begin(&call, ERCNET_CMD_SEND_NOW);
	return ercnet_sim_call(station, &call.request);
}

int ercnet_sim_send_event(struct ercnet_sim_station *station,
			  const struct ercnet_event *event)
{
	struct call call;

	return call_with(station, &call, ERCNET_CMD_EVENT_SEND, ERCNET_A_EVENT,
			 event, sizeof(*event));
}

bool ercnet_sim_next_event(struct ercnet_sim_station *station,
			   struct ercnet_event *event)
{
	u64 missed = 0;

	return ercnet_event_next(&station->map, &station->event_cursor, event,
				 &missed);
}

int ercnet_sim_send_message(struct ercnet_sim_station *station,
			    unsigned int node, u16 port, const void *data,
			    u32 len)
{
	struct ercnet_message_info info = { .size = len,
					    .port = port,
					    .node = (u8)node };
	struct call call;
	u32 pos;
	int err;

	err = call_message(station, &call, ERCNET_CMD_MSG_CREATE, &info);
	for (pos = 0; !err && pos < len; pos += ERCNET_CHUNK_MAX) {
		call_begin(&call, ERCNET_CMD_MSG_PUT);
		call_put(&call, ERCNET_A_ID, &info.id, sizeof(info.id));
		call_put(&call, ERCNET_A_DATA, (const u8 *)data + pos,
			 (u32)ercnet_min(len - pos, ERCNET_CHUNK_MAX));
		err = ercnet_sim_call(station, &call.request);
	}
	return err ? err :
		     call_with(station, &call, ERCNET_CMD_MSG_RETURN,
			       ERCNET_A_ID, &info.id, sizeof(info.id));
}

int ercnet_sim_take_message(struct ercnet_sim_station *station, u16 port,
			    void *data, u32 room)
{
	struct ercnet_message_info info = { .port = port };
	struct ercnet_attr_view attr;
	struct call call;
	u32 pos;
	int err;

	err = call_message(station, &call, ERCNET_CMD_MSG_TAKE, &info);
	if (err || !info.id)
		return err ? err : -EAGAIN;

	room = (u32)ercnet_min(room, info.size);
	for (pos = 0; !err && pos < room; pos += ERCNET_CHUNK_MAX) {
		call_begin(&call, ERCNET_CMD_MSG_GET);
		call_put(&call, ERCNET_A_ID, &info.id, sizeof(info.id));
		call_put(&call, ERCNET_A_OFFSET, &pos, sizeof(pos));
		err = ercnet_sim_call(station, &call.request);
		if (!err &&
		    ercnet_attr_find(&attr, call.reply, call.request.reply_len,
				     ERCNET_A_DATA))
			memcpy((u8 *)data + pos, attr.data,
			       ercnet_min(attr.len, room - pos));
	}
	if (!err)
		err = call_with(station, &call, ERCNET_CMD_MSG_FREE,
				ERCNET_A_ID, &info.id, sizeof(info.id));
	return err ? err : (int)info.size;
}
