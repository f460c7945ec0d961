// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/socket.h>

#include "proto/attr.h"
#include "daemon.h"

struct message_head {
	struct nlmsghdr netlink;
	struct genlmsghdr generic;
};

static u64 request_attrs[ERCNET_CONTROL_MAX / sizeof(u64)];
static u64 reply_attrs[ERCNET_CONTROL_MAX / sizeof(u64)];

static int message_check(const struct message_head *head, size_t len,
			 struct ercnet_error *error)
{
	unsigned int version = head->generic.version;

	if (len > sizeof(*head) + ERCNET_CONTROL_MAX)
		return ercnet_fail(
			error, -EMSGSIZE, 0,
			"a request holds at most %d bytes of attributes",
			ERCNET_CONTROL_MAX);
	if (head->netlink.nlmsg_len < sizeof(*head) ||
	    head->netlink.nlmsg_len > len ||
	    NLMSG_ALIGN(head->netlink.nlmsg_len) < len ||
	    head->netlink.nlmsg_type != NLMSG_MIN_TYPE)
		return ercnet_fail(
			error, -EBADMSG, 0,
			"a datagram must hold one generic netlink message of type %d",
			NLMSG_MIN_TYPE);
	if (version != ERCNET_GENL_VERSION)
		return ercnet_fail(
			error, -EPROTONOSUPPORT, 0,
			"this program speaks control version %u and ercnetd version %d; upgrade %s",
			version, ERCNET_GENL_VERSION,
			version > ERCNET_GENL_VERSION ?
				"ercnetd" :
				"the program or libercnet");
	return 0;
}

int message_receive(struct message *message, int fd)
{
	struct message_head head = {};
	struct iovec parts[] = {
		{ &head, sizeof(head) },
		{ request_attrs, sizeof(request_attrs) },
	};
	struct msghdr datagram = { .msg_iov = parts,
				   .msg_iovlen = ARRAY_SIZE(parts) };
	ssize_t len = recvmsg(fd, &datagram, MSG_DONTWAIT | MSG_TRUNC);

	if (len <= 0)
		return len && errno == EAGAIN ? -EAGAIN : -ECONNRESET;
	message->header = head.netlink;
	message->request = (struct ercnet_request){
		.cmd = head.generic.cmd,
		.attrs = request_attrs,
		.attrs_len = head.netlink.nlmsg_len - (u32)sizeof(head),
		.reply = reply_attrs,
		.reply_room = sizeof(reply_attrs),
	};
	return message_check(&head, (size_t)len, &message->request.error);
}

bool message_answer(struct message *message, int fd, int result, int passed)
{
	struct ercnet_request *request = &message->request;
	struct nlmsghdr header = message->header;
	struct nlmsgerr refusal = { .error = result, .msg = header };
	struct genlmsghdr generic = { .cmd = (u8)request->cmd,
				      .version = ERCNET_GENL_VERSION };
	struct iovec parts[] = {
		{ &header, sizeof(header) },
		{ &generic, sizeof(generic) },
		{ request->reply, 0 },
	};
	struct msghdr datagram = { .msg_iov = parts,
				   .msg_iovlen = ARRAY_SIZE(parts) };
	union {
		char bytes[CMSG_SPACE(sizeof(int))];
		struct cmsghdr header;
	} rights = {};

	header.nlmsg_flags = 0;
	if (result < 0) {
		header.nlmsg_type = NLMSG_ERROR;
		header.nlmsg_flags = NLM_F_CAPPED | NLM_F_ACK_TLVS;
		parts[1] = (struct iovec){ &refusal, sizeof(refusal) };
		request->reply_len = 0;
		ercnet_reply_put(request, NLMSGERR_ATTR_MSG,
				 request->error.text,
				 (u32)strlen(request->error.text) + 1);
	}
	parts[2].iov_len = request->reply_len;
	header.nlmsg_len = NLMSG_LENGTH(parts[1].iov_len + parts[2].iov_len);
	if (passed >= 0) {
		rights.header.cmsg_len = CMSG_LEN(sizeof(int));
		rights.header.cmsg_level = SOL_SOCKET;
		rights.header.cmsg_type = SCM_RIGHTS;
		memcpy(rights.bytes + CMSG_LEN(0), &passed, sizeof(int));
		datagram.msg_control = &rights;
		datagram.msg_controllen = sizeof(rights);
	}
	return sendmsg(fd, &datagram, MSG_DONTWAIT) > 0;
}
