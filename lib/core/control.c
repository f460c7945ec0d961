// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Control requests, the same for netlink, the device and the daemon's socket. */
#include "member/member.h"

#define REPLY(request, type, object) \
	ercnet_reply_put(request, type, &(object), sizeof(object))

void ercnet_core_status(const struct ercnet_core *core,
			struct ercnet_status *status, u64 now_ns)
{
	*status = core->turn.periods;
	status->members = ercnet_members(core);
	status->active = ercnet_active(core);
	status->ring_time_ns = ercnet_ring_time(core, now_ns);
	status->uptime_ns = now_ns - core->started_ns;
	status->round = core->view.round;
	status->epoch = core->view.epoch;
	status->incarnation = core->incarnation;
	status->log_serial = core->log.serial;
	status->node = core->node;
	status->state = core->state;
	status->manager = core->shared.manager;
	status->channels = core->view.channels & core->ports;
	status->admission = (u8)core->budget.admission;
	status->cycle_is_deadline = core->rules.strict;
	status->refusal = core->join.refusal;
	status->forgotten = core->forgotten;
	status->link_speed = core->model.speed;
	if (core->access->status)
		core->access->status(core, status);
}

static int control_ports(struct ercnet_core *core,
			 struct ercnet_request *request)
{
	struct ercnet_red_info red;
	unsigned int port;
	int err = 0;

	for (port = 0; port < ERCNET_PORTS && !err; port++) {
		const struct ercnet_link *link = &core->link[port];

		if (core->ports & 1U << port)
			err = REPLY(request, ERCNET_A_PORT, link->info);
		if (!err && ercnet_red_describe(&link->red, &red, core->now_ns))
			err = REPLY(request, ERCNET_A_RED, red);
	}
	return err;
}

static int control_get(struct ercnet_core *core, struct ercnet_request *request)
{
	/* Both at once would be too much for the kernel's stack. */
	union {
		struct ercnet_status status;
		struct ercnet_blackboard_info blackboard;
	} part;
	int err;

	ercnet_core_status(core, &part.status, core->now_ns);
	err = REPLY(request, ERCNET_A_STATUS, part.status);
	if (!err)
		err = REPLY(request, ERCNET_A_COUNTERS, core->counter);
	if (!err)
		err = ercnet_reply_settings(request, &core->config);
	if (!err)
		err = ercnet_reply_put(request, ERCNET_A_LABEL,
				       core->config.label,
				       (u32)strlen(core->config.label) + 1);
	ercnet_board_describe(core, &part.blackboard);
	if (!err && part.blackboard.size)
		err = REPLY(request, ERCNET_A_BLACKBOARD, part.blackboard);
	return err ? err : control_ports(core, request);
}

static int control_nodes(struct ercnet_core *core,
			 struct ercnet_request *request)
{
	struct ercnet_node_info info;
	unsigned int node;
	int err = 0;

	for (node = 1; node <= ERCNET_MAX_NODES && !err; node++)
		if (ercnet_node_info(core, node, &info, core->now_ns))
			err = REPLY(request, ERCNET_A_NODE, info);
	return err;
}

static int control_diagnose(struct ercnet_core *core,
			    struct ercnet_request *request)
{
	unsigned int count = ercnet_core_diagnose(core, core->faults,
						  ERCNET_FAULTS_MAX,
						  core->now_ns);
	int err = 0;

	for (unsigned int i = 0; i < count && !err; i++)
		err = REPLY(request, ERCNET_A_FAULT, core->faults[i]);
	return err;
}

static int control_log(struct ercnet_core *core, struct ercnet_request *request)
{
	u32 kept = (u32)ercnet_min(core->log.serial, ERCNET_LOG_ENTRIES);
	u32 serial = core->log.serial - kept + 1;
	u32 wanted = 0;
	int err = 0;

	if (!ercnet_request_get(request, ERCNET_A_SERIAL, &wanted,
				sizeof(wanted)) &&
	    wanted > serial)
		serial = wanted;
	for (; serial && serial <= core->log.serial && !err; serial++)
		err = REPLY(request, ERCNET_A_LOG,
			    core->log.entries[serial % ERCNET_LOG_ENTRIES]);
	return err;
}

static int control_subscribe(struct ercnet_core *core,
			     struct ercnet_request *request)
{
	struct ercnet_wake wants;
	int err;

	if (ercnet_request_get(request, ERCNET_A_NODES, &wants.nodes,
			       sizeof(wants.nodes)))
		wants.nodes = ~0ULL;
	err = ercnet_request_get(request, ERCNET_A_WAKE, &wants.reasons,
				 sizeof(wants.reasons));
	if (err)
		return err;
	if (wants.reasons & ~(u32)ERCNET_WAKE_ALL)
		return ercnet_fail(
			&request->error, -EOPNOTSUPP, 0,
			"this driver does not know those wake-ups; upgrade it");
	err = ercnet_board_watch(core, request, &wants);
	if (!err)
		request->client->wants = wants;
	return err;
}

static int control_flush(struct ercnet_core *core,
			 struct ercnet_request *request)
{
	if (core->turn.running)
		return ercnet_fail(&request->error, -EAGAIN, 0,
				   "the node is sending; try again shortly");
	ercnet_lanes_drain(core);
	return 0;
}

static int control_app_watchdog(struct ercnet_core *core,
				struct ercnet_request *request)
{
	u64 timeout_ns;
	int err;

	err = ercnet_request_get(request, ERCNET_A_TIMEOUT, &timeout_ns,
				 sizeof(timeout_ns));
	if (!err)
		err = ercnet_setting_set(core, ERCNET_S_APP_WATCHDOG,
					 timeout_ns, &request->error);
	if (err)
		return err;
	ercnet_app_renew(core);
	ercnet_app_check(core);
	return 0;
}

/* Goes through the request's events. Returns how many, or a negative errno. */
static int events_walk(struct ercnet_core *core, struct ercnet_request *request,
		       bool queue)
{
	struct ercnet_attr_view attr;
	struct ercnet_event event;
	int count = 0, err;
	u32 pos = 0;

	while (ercnet_attr_next(&attr, request->attrs, request->attrs_len,
				&pos)) {
		if (attr.type != ERCNET_A_EVENT)
			continue;
		if (!ercnet_attr_copy(&attr, &event, sizeof(event)))
			return ercnet_fail(&request->error, -EINVAL, 0,
					   "an event is cut short");
		count++;
		if (queue) {
			ercnet_event_queue(core, &event);
			continue;
		}
		err = ercnet_event_check(core, &event, &request->error);
		if (err)
			return err;
	}
	return count;
}

static int control_event_send(struct ercnet_core *core,
			      struct ercnet_request *request)
{
	u32 waiting = core->events.next - core->events.oldest;
	int count = events_walk(core, request, false);
	int err;

	if (count < 0)
		return count;
	if (waiting + (u32)count > ERCNET_EVENT_QUEUE)
		return ercnet_fail(
			&request->error, -ENOBUFS, 0,
			"the event queue holds %u, and %u are waiting in it",
			ERCNET_EVENT_QUEUE, waiting);
	err = REPLY(request, ERCNET_A_SERIAL, core->events.next);
	if (!err)
		events_walk(core, request, true);
	return err;
}

void ercnet_core_send_now(struct ercnet_core *core)
{
	if (core->access->send_now)
		core->access->send_now(core);
}

static int control_send_now(struct ercnet_core *core,
			    struct ercnet_request *request)
{
	int err = ercnet_now_refusal(core->shared.now_state, &request->error);

	if (!err)
		ercnet_core_send_now(core);
	return err;
}

static const struct {
	unsigned int right;
	int (*serve)(struct ercnet_core *core, struct ercnet_request *request);
} commands[] = {
	[ERCNET_CMD_GET] = { 0, control_get },
	[ERCNET_CMD_SET] = { ERCNET_RIGHT_ADMIN, ercnet_change_request },
	[ERCNET_CMD_NODES] = { 0, control_nodes },
	[ERCNET_CMD_DIAGNOSE] = { 0, control_diagnose },
	[ERCNET_CMD_LOG] = { 0, control_log },
	[ERCNET_CMD_SUBSCRIBE] = { ERCNET_RIGHT_DEVICE, control_subscribe },
	[ERCNET_CMD_FLUSH] = { ERCNET_RIGHT_DEVICE, control_flush },
	[ERCNET_CMD_APP_WATCHDOG] = { ERCNET_RIGHT_DEVICE,
				      control_app_watchdog },
	[ERCNET_CMD_EVENT_SEND] = { ERCNET_RIGHT_DEVICE, control_event_send },
	[ERCNET_CMD_MSG_CREATE] = { ERCNET_RIGHT_DEVICE,
				    ercnet_mailbox_request },
	[ERCNET_CMD_MSG_PUT] = { ERCNET_RIGHT_DEVICE, ercnet_mailbox_request },
	[ERCNET_CMD_MSG_STATE] = { ERCNET_RIGHT_DEVICE,
				   ercnet_mailbox_request },
	[ERCNET_CMD_MSG_TAKE] = { ERCNET_RIGHT_DEVICE, ercnet_mailbox_request },
	[ERCNET_CMD_MSG_GET] = { ERCNET_RIGHT_DEVICE, ercnet_mailbox_request },
	[ERCNET_CMD_MSG_FREE] = { ERCNET_RIGHT_DEVICE, ercnet_mailbox_request },
	[ERCNET_CMD_MSG_RETURN] = { ERCNET_RIGHT_DEVICE,
				    ercnet_mailbox_request },
	[ERCNET_CMD_FORGET] = { ERCNET_RIGHT_ADMIN, ercnet_absent_request },
	[ERCNET_CMD_BLACKBOARD_CLAIM] = { ERCNET_RIGHT_DEVICE,
					  ercnet_board_request },
	[ERCNET_CMD_BLACKBOARD_RELEASE] = { ERCNET_RIGHT_DEVICE,
					    ercnet_board_request },
	[ERCNET_CMD_BLACKBOARD_SCAN] = { ERCNET_RIGHT_DEVICE,
					 ercnet_board_request },
	[ERCNET_CMD_SEND_NOW] = { ERCNET_RIGHT_DEVICE, control_send_now },
};

int ercnet_core_control(struct ercnet_core *core,
			struct ercnet_request *request, u64 now_ns)
{
	struct ercnet_error *error = &request->error;
	unsigned int cmd = request->cmd, lacking;
	int err;

	core->now_ns = now_ns;
	request->reply_len = 0;
	if (cmd >= ARRAY_SIZE(commands) || !commands[cmd].serve)
		return ercnet_fail(
			error, -EOPNOTSUPP, 0,
			"this driver does not know command %u; upgrade it",
			cmd);

	lacking = commands[cmd].right & ~request->client->rights;
	if (lacking & ERCNET_RIGHT_ADMIN)
		return ercnet_fail(
			error, -EPERM, 0,
			"changing settings takes CAP_NET_ADMIN, or being the daemon's user");
	if (lacking)
		return ercnet_fail(
			error, -EACCES, 0,
			"this takes the open device, which is for the group \"ercnet\"");
	if (!ercnet_attrs_sound(request->attrs, request->attrs_len))
		return ercnet_fail(error, -EINVAL, 0,
				   "the request's attributes are malformed");

	err = commands[cmd].serve(core, request);
	if (!err)
		memset(error, 0, sizeof(*error));
	return err;
}

void ercnet_core_release(struct ercnet_core *core,
			 const struct ercnet_client *client)
{
	ercnet_mailbox_release(core, client);
	ercnet_board_release(core, client);
}
