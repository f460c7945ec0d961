// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/socket.h>

#include "message.h"

struct message_head {
	struct nlmsghdr netlink;
	struct genlmsghdr generic;
};

struct message_refusal {
	struct nlmsghdr netlink;
	struct nlmsgerr error;
	struct nlattr attr;
	char text[ERCNET_REASON_SIZE];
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

static bool message_refuse(const struct message *message, int fd, int result)
{
	const char *text = message->request.error.text;
	size_t len = strnlen(text, ERCNET_REASON_SIZE - 1);
	struct message_refusal refusal = {
		.netlink = message->header,
		.error = { .error = result, .msg = message->header },
		.attr = { .nla_len = (u16)(NLA_HDRLEN + len + 1),
			  .nla_type = NLMSGERR_ATTR_MSG },
	};

	memcpy(refusal.text, text, len);
	refusal.netlink.nlmsg_type = NLMSG_ERROR;
	refusal.netlink.nlmsg_flags = NLM_F_CAPPED | NLM_F_ACK_TLVS;
	refusal.netlink.nlmsg_len = offsetof(struct message_refusal, attr) +
				    NLA_ALIGN(refusal.attr.nla_len);
	return send(fd, &refusal, refusal.netlink.nlmsg_len, MSG_DONTWAIT) > 0;
}

bool message_answer(const struct message *message, int fd, int result,
		    int passed)
{
	const struct ercnet_request *request = &message->request;
	struct message_head head = {
		.netlink = message->header,
		.generic = { .cmd = (u8)request->cmd,
			     .version = ERCNET_GENL_VERSION },
	};
	struct iovec parts[] = {
		{ &head, sizeof(head) },
		{ request->reply, request->reply_len },
	};
	struct msghdr datagram = { .msg_iov = parts,
				   .msg_iovlen = ARRAY_SIZE(parts) };
	union {
		char bytes[CMSG_SPACE(sizeof(int))];
		struct cmsghdr header;
	} rights = {};

	if (result < 0)
		return message_refuse(message, fd, result);
	head.netlink.nlmsg_len = (u32)sizeof(head) + request->reply_len;
	head.netlink.nlmsg_flags = 0;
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
