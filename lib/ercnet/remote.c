// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Requests and answers, each one message: a head, a name, and the data. */
#include <endian.h>
#include <stdlib.h>
#include <sys/random.h>

#include "message.h"

#define REQUEST_PORT 0xff00
#define ANSWER_PORT 0xff01
#define REMOTE_VERSION 1

/* Little-endian. docs/applications.md has it too. */
struct head {
	u8 version;
	u8 op;
	u8 status; /* an answer's: an index into statuses[] */
	u8 name_len;
	u32 reserved;
	u64 tag; /* pairs an answer with its request */
	u64 expires_ns; /* ring time at which the caller gives up */
};

/* The numbers of errno differ between CPUs, so the wire has its own. */
static const int statuses[] = {
	0,     EREMOTEIO, EACCES, ENOENT, EEXIST,     EINVAL,
	EBUSY, ENOSPC,	  EFBIG,  ESRCH,  EOPNOTSUPP,
};

static u8 status_of(int error)
{
	for (size_t status = 1; status < ARRAY_SIZE(statuses); status++)
		if (statuses[status] == (error == EPERM ? EACCES : error))
			return (u8)status;
	return 1;
}

static u64 time_left_ns(struct ercnet *ring, const struct head *head)
{
	return ercnet_min(ercnet_excess(le64toh(head->expires_ns),
					ercnet_time_ns(ring)),
			  INT64_MAX);
}

/* A request left in the queue must not stop a program an hour later. */
static enum erc_verdict judge(const struct erc_transfer *transfer,
			      const void *bytes, size_t size)
{
	struct head head;

	if (size < sizeof(head))
		return ERC_DROP;
	memcpy(&head, bytes, sizeof(head));
	if (head.version != REMOTE_VERSION ||
	    head.name_len > size - sizeof(head) ||
	    memchr((const u8 *)bytes + sizeof(head), 0, head.name_len))
		return ERC_DROP;
	if (transfer->port == ANSWER_PORT && head.tag == transfer->tag)
		return ERC_KEEP;
	if (!time_left_ns(transfer->ring, &head))
		return ERC_DROP;
	return transfer->port == ANSWER_PORT ? ERC_LEAVE : ERC_KEEP;
}

static int send_with(const struct erc_transfer *transfer,
		     const struct head *head, const char *name,
		     const void *data, size_t size)
{
	size_t start = sizeof(*head) + head->name_len;
	int result;
	u8 *bytes;

	if (size > ERCNET_REMOTE_DATA_MAX)
		return erc_fail(
			EMSGSIZE,
			"a request or an answer holds %d bytes, not %zu",
			ERCNET_REMOTE_DATA_MAX, size);
	bytes = erc_alloc(start + size);
	if (!bytes)
		return -1;
	memcpy(bytes, head, sizeof(*head));
	memcpy(bytes + sizeof(*head), name, head->name_len);
	if (size)
		memcpy(bytes + start, data, size);
	result = erc_message_send(transfer, bytes, start + size);
	free(bytes);
	return result;
}

static const struct head *head_of(const struct ercnet_message *message)
{
	return (const struct head *)message->bytes;
}

/* Dequeues it at once, so that a server that restarts does not run it twice. */
static struct ercnet_message *receive(const struct erc_transfer *transfer)
{
	struct ercnet_message *message = erc_message_receive(transfer);
	const struct head *head;

	if (!message)
		return NULL;
	erc_message_settle(message, ERCNET_CMD_MSG_FREE);
	head = head_of(message);
	memcpy(message->name, head + 1, head->name_len);
	message->start = sizeof(*head) + head->name_len;
	return message;
}

static struct ercnet_message *await_answer(const struct erc_transfer *transfer)
{
	struct ercnet_message *answer = receive(transfer);
	u8 status;

	if (!answer && errno == ETIMEDOUT)
		return erc_fail_null(
			ETIMEDOUT,
			"node %u did not answer in time; does a program there serve requests?",
			transfer->node);
	status = answer ? head_of(answer)->status : 0;
	if (!status)
		return answer;
	erc_set_error(statuses[status < ARRAY_SIZE(statuses) ? status : 1],
		      "node %u refused: %.300s", transfer->node,
		      (const char *)ercnet_message_data(answer));
	ercnet_message_free(answer);
	return NULL;
}

struct ercnet_message *
ercnet_remote_call(struct ercnet *ring, unsigned int node,
		   enum ercnet_remote_op op, const char *name, const void *data,
		   size_t size, int64_t timeout_ns,
		   const struct ercnet_progress *progress)
{
	struct erc_transfer transfer = {
		.ring = ring,
		.node = node,
		.port = REQUEST_PORT,
		.deadline_ns = erc_deadline(timeout_ns),
		.progress = op == ERCNET_REMOTE_DOWNLOAD ? NULL : progress,
		.judge = judge,
	};
	size_t name_len = name ? strlen(name) : 0;
	struct head head = {
		.version = REMOTE_VERSION,
		.op = (u8)op,
		.name_len = (u8)name_len,
	};

	if (op < ERCNET_REMOTE_IDENTIFY || op > ERCNET_REMOTE_KILL)
		return erc_fail_null(EINVAL, "%d is none of ERCNET_REMOTE_*",
				     op);
	if (name_len > ERCNET_REMOTE_NAME_MAX)
		return erc_fail_null(EINVAL, "a name has %d bytes at most",
				     ERCNET_REMOTE_NAME_MAX);
	if (timeout_ns <= 0)
		return erc_fail_null(EINVAL,
				     "a request needs a time-out above 0");
	if (!erc_view(ring))
		return NULL;
	/* Only early in boot are there no random numbers. */
	if (getrandom(&head.tag, sizeof(head.tag), GRND_NONBLOCK) < 0)
		head.tag = transfer.deadline_ns;
	head.expires_ns = htole64(ercnet_time_ns(ring) + (u64)timeout_ns);
	if (send_with(&transfer, &head, name ? name : "", data, size))
		return NULL;

	transfer.port = ANSWER_PORT;
	transfer.tag = head.tag;
	transfer.progress = op == ERCNET_REMOTE_DOWNLOAD ? progress : NULL;
	return await_answer(&transfer);
}

struct ercnet_message *ercnet_remote_accept(struct ercnet *ring,
					    int64_t timeout_ns)
{
	const struct erc_transfer transfer = {
		.ring = ring,
		.port = REQUEST_PORT,
		.deadline_ns = erc_deadline(timeout_ns),
		.judge = judge,
	};

	return erc_view(ring) ? receive(&transfer) : NULL;
}

static bool is_request(const struct ercnet_message *message)
{
	return message->info.port == REQUEST_PORT;
}

enum ercnet_remote_op ercnet_remote_get_op(const struct ercnet_message *request)
{
	return is_request(request) ? head_of(request)->op : 0;
}

const char *ercnet_remote_get_name(const struct ercnet_message *request)
{
	return request->name;
}

static int respond(struct ercnet_message *request, u8 status, const void *data,
		   size_t size)
{
	struct erc_transfer transfer = {
		.ring = request->ring,
		.node = request->info.node,
		.port = ANSWER_PORT,
	};
	struct head head;
	u64 left_ns;

	if (!is_request(request))
		return erc_fail(
			EINVAL,
			"only what ercnet_remote_accept() gave can be answered");
	head = *head_of(request);
	head.status = status;
	head.name_len = 0;
	left_ns = time_left_ns(request->ring, &head);
	if (!left_ns)
		return erc_fail(ETIMEDOUT,
				"node %u has given up on its request",
				transfer.node);
	transfer.deadline_ns = erc_deadline((int64_t)left_ns);
	return send_with(&transfer, &head, "", data, size);
}

int ercnet_remote_answer(struct ercnet_message *request, const void *data,
			 size_t size)
{
	return respond(request, 0, data, size);
}

int ercnet_remote_refuse(struct ercnet_message *request, int error,
			 const char *reason)
{
	if (!reason)
		reason = strerror(error);
	return respond(request, status_of(error), reason, strlen(reason));
}
