// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "board.h"
#include "message.h"

/* How many messages for other receivers one search may step over. */
#define LEFT_MAX 64
#define LEFT_RETRY_NS (5 * ERCNET_MS)

static int report(const struct erc_transfer *transfer, size_t done,
		  size_t total)
{
	const struct ercnet_progress *progress = transfer->progress;

	if (!progress || !progress->report(progress->context, done, total))
		return 0;
	return erc_fail(ECANCELED, "the transfer was cancelled");
}

static int call_on(struct erc_link *link, unsigned int cmd, u32 id)
{
	return erc_link_call(link, cmd, ERC_ATTRS(ERC_ATTR(ERCNET_A_ID, id)));
}

/* Ends a claim. If that fails we hang up, which makes the driver end it. */
static void settle(struct erc_link *link, unsigned int cmd, u32 id)
{
	struct erc_error error;

	erc_error_save(&error);
	if (call_on(link, cmd, id))
		erc_link_disconnect(link);
	erc_error_restore(&error);
}

static int reply_info(struct erc_link *link, struct ercnet_message_info *info)
{
	return erc_reply_get(link, ERCNET_A_MESSAGE, info, sizeof(*info));
}

static int call_with(struct erc_link *link, unsigned int cmd,
		     struct ercnet_message_info *info)
{
	if (erc_link_call(link, cmd,
			  ERC_ATTRS(ERC_ATTR(ERCNET_A_MESSAGE, *info))))
		return -1;
	return reply_info(link, info);
}

static int await(const struct erc_transfer *transfer, struct erc_link *link)
{
	return erc_await(transfer->ring, link, ERCNET_WAKE_MESSAGE,
			 transfer->deadline_ns);
}

/* Reserves room, waiting for it while others' messages fill the queue. */
static int create(const struct erc_transfer *transfer, struct erc_link *link,
		  struct ercnet_message_info *info)
{
	if (erc_connect(transfer->ring, link))
		return -1;
	if (transfer->posted)
		return call_with(link, ERCNET_CMD_MSG_CREATE, info);
	if (link->wake != ERCNET_WAKE_MESSAGE &&
	    erc_link_subscribe(link, ERCNET_WAKE_MESSAGE, ERCNET_ALL_NODES))
		return -1;
	while (call_with(link, ERCNET_CMD_MSG_CREATE, info)) {
		u64 now_ns;

		if (errno != ENOBUFS)
			return -1;
		now_ns = os_now_ns();
		if (now_ns >= transfer->deadline_ns)
			return erc_fail(ETIMEDOUT, "%s", ercnet_last_error());
		if (erc_poll(-1, ercnet_min(transfer->deadline_ns,
					    now_ns + LEFT_RETRY_NS)))
			return -1;
	}
	return 0;
}

static int fill(struct erc_link *link, struct ercnet_message_info *info,
		const u8 *data)
{
	u32 id = info->id, size = info->size, len;

	for (u32 done = 0; done < size; done += len) {
		struct erc_attr chunk = { ERCNET_A_DATA, data + done, 0, 1 };

		len = (u32)ercnet_min(size - done, ERCNET_CHUNK_MAX);
		chunk.size = len;
		if (erc_link_call(link, ERCNET_CMD_MSG_PUT,
				  ERC_ATTRS(ERC_ATTR(ERCNET_A_ID, id), chunk)))
			return -1;
	}
	return 0;
}

/* A state that only a later driver knows counts as a lost node. */
static int undelivered(const struct ercnet_message_info *info)
{
	if (info->state == ERCNET_MESSAGE_REFUSED)
		return erc_fail(
			ECONNREFUSED,
			"node %u refused %u bytes: its \"message_queue\" is too small, or port %u is full and no program reads it",
			info->node, info->size, info->port);
	return erc_fail(
		EHOSTUNREACH,
		"node %u was lost after %u of %u bytes; see \"ercnetctl diagnose\"",
		info->node, info->done, info->size);
}

static int await_delivery(const struct erc_transfer *transfer,
			  struct erc_link *link, u32 id)
{
	struct ercnet_message_info info;
	int result;

	do {
		if (call_on(link, ERCNET_CMD_MSG_STATE, id) ||
		    reply_info(link, &info))
			return -1;
		if (info.state == ERCNET_MESSAGE_DELIVERED) {
			/* It is too late to cancel. */
			report(transfer, info.size, info.size);
			return 0;
		}
		if (info.state != ERCNET_MESSAGE_SENDING)
			return undelivered(&info);
		if (report(transfer, info.done, info.size))
			return -1;
		result = await(transfer, link);
	} while (result > 0);

	return result ?
		       -1 :
		       erc_fail(
			       ETIMEDOUT,
			       "node %u took %u of %u bytes in time; is its queue full, or the ring too busy?",
			       info.node, info.done, info.size);
}

int erc_message_send(const struct erc_transfer *transfer, const void *data,
		     size_t size)
{
	struct ercnet_message_info info = {
		.size = (u32)size,
		.port = (u16)transfer->port,
		.node = (u8)transfer->node,
	};
	struct erc_link *link;
	int result;

	if (!ercnet_is_node(transfer->node))
		return erc_fail(
			EINVAL,
			"a message goes to one node from 1 to %d, not to %u",
			ERCNET_MAX_NODES, transfer->node);
	if (size > ERCNET_MESSAGE_MAX)
		return erc_fail(
			EMSGSIZE,
			"a message holds %d bytes, not %zu; send it in parts",
			ERCNET_MESSAGE_MAX, size);
	if (erc_plain_settle(transfer->ring,
			     transfer->posted ? 0 : transfer->deadline_ns))
		return -1;
	link = erc_take_link(transfer->ring);
	if (!link)
		return -1;

	result = create(transfer, link, &info);
	if (!result) {
		result = fill(link, &info, data);
		if (!result && !transfer->posted)
			result = await_delivery(transfer, link, info.id);
		settle(link,
		       !result && transfer->posted ? ERCNET_CMD_MSG_RETURN :
						     ERCNET_CMD_MSG_FREE,
		       info.id);
	}
	erc_give_link(transfer->ring, link);
	return result;
}

/* The bytes of a claimed message from @offset on, as far as one reply goes. */
static const void *fetch(struct erc_link *link,
			 const struct ercnet_message_info *info, u32 offset,
			 size_t *size)
{
	const void *data;

	*size = 0;
	if (!info->size)
		return "";
	if (erc_link_call(link, ERCNET_CMD_MSG_GET,
			  ERC_ATTRS(ERC_ATTR(ERCNET_A_ID, info->id),
				    ERC_ATTR(ERCNET_A_OFFSET, offset))))
		return NULL;
	data = erc_reply_find(link, ERCNET_A_DATA, size);
	if (*size && *size <= info->size - offset)
		return data;
	return erc_fail_null(EPROTO,
			     "%s gave %zu bytes at %u of a message of %u",
			     link->instance->name, *size, offset, info->size);
}

static int verdict_on(const struct erc_transfer *transfer,
		      struct erc_link *link,
		      const struct ercnet_message_info *info)
{
	const void *head;
	size_t size;

	if (!transfer->judge)
		return ERC_KEEP;
	head = fetch(link, info, 0, &size);
	return head ? (int)transfer->judge(transfer, head, size) : -1;
}

/*
 * Claims the oldest message that the judge keeps. Returns 1, or 0 with none;
 * then @info describes one that is arriving, or has size 0.
 */
static int claim(const struct erc_transfer *transfer, struct erc_link *link,
		 struct ercnet_message_info *info, bool *skipped)
{
	unsigned int count = 0;
	u32 left[LEFT_MAX];
	int result = 0;

	while (!result && count < LEFT_MAX) {
		int verdict;

		*info = (struct ercnet_message_info){
			.port = (u16)transfer->port,
			.node = (u8)transfer->node,
		};
		if (call_with(link, ERCNET_CMD_MSG_TAKE, info)) {
			result = errno == EAGAIN ? 0 : -1;
			break;
		}
		if (!info->id)
			break;

		verdict = verdict_on(transfer, link, info);
		if (verdict == ERC_KEEP)
			result = 1;
		else if (verdict == ERC_DROP)
			settle(link, ERCNET_CMD_MSG_FREE, info->id);
		else
			left[count++] = info->id;
		if (verdict < 0)
			result = -1;
	}
	*skipped = count;
	while (count)
		settle(link, ERCNET_CMD_MSG_RETURN, left[--count]);
	return result;
}

static int await_claim(const struct erc_transfer *transfer,
		       struct erc_link *link, struct ercnet_message_info *info)
{
	for (;;) {
		bool skipped = false;
		int result = erc_connect(transfer->ring, link) ?
				     -1 :
				     claim(transfer, link, info, &skipped);
		u64 now_ns = os_now_ns();

		if (result > 0)
			return 0;
		if (result < 0 &&
		    (!erc_driver_absent() || now_ns >= transfer->deadline_ns))
			return -1;
		if (now_ns >= transfer->deadline_ns)
			return erc_fail(
				ETIMEDOUT,
				"no message came to port %u of %s in time",
				transfer->port, link->instance->name);
		if (!result && info->size &&
		    report(transfer, info->done, info->size))
			return -1;

		/* Giving a message back wakes us too, so do not spin on it. */
		if (skipped)
			result = erc_poll(-1, now_ns + LEFT_RETRY_NS);
		else
			result = await(transfer, link);
		if (result < 0)
			return -1;
	}
}

static struct ercnet_message *copy_out(struct erc_link *link,
				       const struct ercnet_message_info *info)
{
	struct ercnet_message *message =
		erc_alloc(sizeof(*message) + (size_t)info->size + 1);
	size_t size;

	for (u32 done = 0; message && done < info->size; done += (u32)size) {
		const void *data = fetch(link, info, done, &size);

		if (!data) {
			free(message);
			return NULL;
		}
		memcpy((u8 *)message->bytes + done, data, size);
	}
	return message;
}

struct ercnet_message *erc_message_receive(const struct erc_transfer *transfer)
{
	struct erc_link *link = erc_take_link(transfer->ring);
	struct ercnet_message_info info;
	struct ercnet_message *message;

	if (!link)
		return NULL;
	if (!await_claim(transfer, link, &info)) {
		message = report(transfer, info.size, info.size) ?
				  NULL :
				  copy_out(link, &info);
		if (message) {
			message->ring = transfer->ring;
			message->link = link;
			message->info = info;
			return message;
		}
		settle(link, ERCNET_CMD_MSG_RETURN, info.id);
	}
	erc_give_link(transfer->ring, link);
	return NULL;
}

void erc_message_settle(struct ercnet_message *message, unsigned int cmd)
{
	if (!message || !message->link)
		return;
	settle(message->link, cmd, message->info.id);
	erc_give_link(message->ring, message->link);
	message->link = NULL;
}

static int check_address(unsigned int node, unsigned int port)
{
	if (node > ERCNET_MAX_NODES)
		return erc_no_node(node);
	if (port > ERCNET_MESSAGE_PORT_MAX)
		return erc_fail(EINVAL,
				"there is no port %u; ports are 0 to %d", port,
				ERCNET_MESSAGE_PORT_MAX);
	return 0;
}

int ercnet_send_message(struct ercnet *ring, unsigned int node,
			unsigned int port, const void *data, size_t size,
			int64_t timeout_ns,
			const struct ercnet_progress *progress)
{
	const struct erc_transfer transfer = {
		.ring = ring,
		.node = node,
		.port = port,
		.deadline_ns = erc_deadline(timeout_ns),
		.progress = progress,
	};

	if (!timeout_ns)
		return erc_fail(
			EINVAL,
			"no message is delivered in no time; give a time-out, or use ercnet_post_message()");
	if (check_address(node, port))
		return -1;
	return erc_message_send(&transfer, data, size);
}

int ercnet_post_message(struct ercnet *ring, unsigned int node,
			unsigned int port, const void *data, size_t size)
{
	const struct erc_transfer transfer = {
		.ring = ring,
		.node = node,
		.port = port,
		.posted = true,
	};

	if (check_address(node, port))
		return -1;
	return erc_message_send(&transfer, data, size);
}

struct ercnet_message *
ercnet_receive_message(struct ercnet *ring, unsigned int node,
		       unsigned int port, int64_t timeout_ns,
		       const struct ercnet_progress *progress)
{
	const struct erc_transfer transfer = {
		.ring = ring,
		.node = node,
		.port = port,
		.deadline_ns = erc_deadline(timeout_ns),
		.progress = progress,
	};

	return check_address(node, port) ? NULL :
					   erc_message_receive(&transfer);
}

const void *ercnet_message_data(const struct ercnet_message *message)
{
	return (const u8 *)message->bytes + message->start;
}

size_t ercnet_message_size(const struct ercnet_message *message)
{
	return message->info.size - message->start;
}

unsigned int ercnet_message_sender(const struct ercnet_message *message)
{
	return message->info.node;
}

void ercnet_message_free(struct ercnet_message *message)
{
	erc_message_settle(message, ERCNET_CMD_MSG_FREE);
	free(message);
}

void ercnet_message_return(struct ercnet_message *message)
{
	erc_message_settle(message, ERCNET_CMD_MSG_RETURN);
	free(message);
}
