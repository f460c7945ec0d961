// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Clients' requests about messages. A message belongs to one client at a time. */
#include "data.h"

static int reply_info(struct ercnet_request *request,
		      const struct ercnet_message *m)
{
	return ercnet_reply_put(request, ERCNET_A_MESSAGE, &m->info,
				sizeof(m->info));
}

static void send_if_full(struct ercnet_core *core, struct ercnet_message *m)
{
	if (m->info.done < m->info.size)
		return;
	m->info.state = ERCNET_MESSAGE_SENDING;
	m->info.done = 0;
	m->fence = ercnet_fence_mark(core);
	m->number = core->messages.peers[m->info.node - 1].number++;
}

static int destination_check(struct ercnet_core *core,
			     const struct ercnet_message_info *info,
			     struct ercnet_error *error)
{
	u32 limit = (u32)ercnet_min(ERCNET_MESSAGE_MAX, core->messages.tx.size);

	if (!ercnet_is_node(info->node) || info->node == core->node)
		return ercnet_fail(
			error, -EINVAL, 0,
			"a message goes to another node, from 1 to %u",
			ERCNET_MAX_NODES);
	if (info->size > limit)
		return ercnet_fail(
			error, -EMSGSIZE, 0,
			"the message has %u bytes, and the limit is %u",
			info->size, limit);
	if (!ercnet_running(core))
		return ercnet_fail(error, -ENETDOWN, 0,
				   "this node is not on a ring");
	if (!ercnet_is_member(core, info->node) ||
	    core->imported & ercnet_bit(info->node) ||
	    !ercnet_peer(core, info->node)->known)
		return ercnet_fail(error, -EHOSTUNREACH, 0,
				   "node %u is not on the ring", info->node);
	if (!core->budget.spare)
		return ercnet_fail(
			error, -ENOSPC, 0,
			"the cycle leaves no time for bulk traffic; \"ercnetctl plan\" says what to change");
	return 0;
}

static int mailbox_create(struct ercnet_core *core,
			  struct ercnet_request *request)
{
	struct ercnet_message_info info;
	struct ercnet_message *m;
	int err;

	err = ercnet_request_get(request, ERCNET_A_MESSAGE, &info,
				 sizeof(info));
	if (!err)
		err = destination_check(core, &info, &request->error);
	if (err)
		return err;

	m = ercnet_pool_add(&core->messages.tx, info.size);
	if (!m)
		return ercnet_fail(&request->error, -ENOBUFS, 0,
				   "the queue of messages to send is full");
	m->client = request->client;
	m->info.id = ercnet_message_id(core);
	m->info.node = info.node;
	m->info.port = info.port;
	m->info.state = ERCNET_MESSAGE_FILLING;
	send_if_full(core, m);
	return reply_info(request, m);
}

static int mailbox_put(struct ercnet_core *core, struct ercnet_request *request,
		       struct ercnet_message *m)
{
	struct ercnet_attr_view data;

	if (m->info.state == ERCNET_MESSAGE_FAILED)
		return ercnet_fail(&request->error, -EHOSTUNREACH, 0,
				   "node %u has gone from the ring",
				   m->info.node);
	if (m->info.state != ERCNET_MESSAGE_FILLING ||
	    !ercnet_attr_find(&data, request->attrs, request->attrs_len,
			      ERCNET_A_DATA) ||
	    data.len > m->info.size - m->info.done)
		return ercnet_fail(&request->error, -EINVAL, 0,
				   "the data does not fit the message");

	memcpy(core->messages.tx.bytes + m->at + m->info.done, data.data,
	       data.len);
	m->info.done += data.len;
	send_if_full(core, m);
	return reply_info(request, m);
}

static int mailbox_take(struct ercnet_core *core,
			struct ercnet_request *request)
{
	struct ercnet_message *m, *whole = NULL, *arriving = NULL;
	struct ercnet_message_info want;
	int err;

	err = ercnet_request_get(request, ERCNET_A_MESSAGE, &want,
				 sizeof(want));
	if (err)
		return err;

	ercnet_for_each_message(m, &core->messages.rx) {
		if (m->info.port != want.port ||
		    (want.node && m->info.node != want.node))
			continue;
		if (m->info.state == ERCNET_MESSAGE_ARRIVING) {
			arriving = m;
			continue;
		}
		m->touched_ns = core->now_ns;
		if (!m->client &&
		    (!whole || ercnet_after(whole->info.id, m->info.id)))
			whole = m;
	}
	if (!whole && !arriving)
		return ercnet_fail(&request->error, -EAGAIN, 0,
				   "no message is waiting");
	if (whole)
		whole->client = request->client;
	return reply_info(request, whole ? whole : arriving);
}

static int mailbox_get(struct ercnet_core *core, struct ercnet_request *request,
		       const struct ercnet_message *m)
{
	u32 offset;
	int err;

	err = ercnet_request_get(request, ERCNET_A_OFFSET, &offset,
				 sizeof(offset));
	if (err)
		return err;
	if (m->info.state != ERCNET_MESSAGE_ARRIVED || offset > m->info.size)
		return ercnet_fail(&request->error, -EINVAL, 0,
				   "the message has no byte %u to read",
				   offset);
	return ercnet_reply_put(request, ERCNET_A_DATA,
				core->messages.rx.bytes + m->at + offset,
				(u32)ercnet_min(m->info.size - offset,
						ERCNET_CHUNK_MAX));
}

/* What is on its way goes on, and what arrived waits for another reader. */
static void mailbox_return(struct ercnet_core *core, struct ercnet_pool *pool,
			   struct ercnet_message *m)
{
	m->client = NULL;
	if (m->info.state == ERCNET_MESSAGE_ARRIVED) {
		core->wake.reasons |= ERCNET_WAKE_MESSAGE;
	} else if (m->info.state != ERCNET_MESSAGE_SENDING) {
		ercnet_pool_remove(pool, m);
		core->wake.reasons |= ERCNET_WAKE_MESSAGE;
	}
}

static void pool_release(struct ercnet_core *core, struct ercnet_pool *pool,
			 const struct ercnet_client *client)
{
	u32 i;

	for (i = pool->count; i--;)
		if (pool->message[i].client == client)
			mailbox_return(core, pool, &pool->message[i]);
}

void ercnet_mailbox_release(struct ercnet_core *core,
			    const struct ercnet_client *client)
{
	pool_release(core, &core->messages.tx, client);
	pool_release(core, &core->messages.rx, client);
}

static struct ercnet_message *owned(struct ercnet_pool *pool,
				    const struct ercnet_client *client, u32 id)
{
	struct ercnet_message *m;

	ercnet_for_each_message(m, pool)
		if (m->info.id == id && m->client == client)
			return m;
	return NULL;
}

int ercnet_mailbox_request(struct ercnet_core *core,
			   struct ercnet_request *request)
{
	struct ercnet_pool *pool = &core->messages.tx;
	struct ercnet_message *m;
	u32 id;
	int err;

	if (request->cmd == ERCNET_CMD_MSG_CREATE)
		return mailbox_create(core, request);
	if (request->cmd == ERCNET_CMD_MSG_TAKE)
		return mailbox_take(core, request);

	err = ercnet_request_get(request, ERCNET_A_ID, &id, sizeof(id));
	if (err)
		return err;
	m = owned(pool, request->client, id);
	if (!m) {
		pool = &core->messages.rx;
		m = owned(pool, request->client, id);
	}
	if (!m)
		return ercnet_fail(&request->error, -ENOENT, 0,
				   "this client has no message %u", id);

	switch (request->cmd) {
	case ERCNET_CMD_MSG_PUT:
		return mailbox_put(core, request, m);
	case ERCNET_CMD_MSG_GET:
		return mailbox_get(core, request, m);
	case ERCNET_CMD_MSG_FREE:
		ercnet_pool_remove(pool, m);
		core->wake.reasons |= ERCNET_WAKE_MESSAGE;
		return 0;
	case ERCNET_CMD_MSG_RETURN:
		mailbox_return(core, pool, m);
		return 0;
	default:
		return reply_info(request, m);
	}
}
