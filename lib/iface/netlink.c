// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/socket.h>
#include <unistd.h>

#include "netlink.h"

/* A dump comes in parts that fit. Of a longer reply we read only the start. */
#define REPLY_BYTES 8192

static char refusal[160];

static void append(struct netlink_request *request, const void *data, u32 size)
{
	memcpy((u8 *)request + request->header.nlmsg_len, data, size);
	request->header.nlmsg_len += NLMSG_ALIGN(size);
}

void netlink_begin(struct netlink_request *request, u16 type, u16 flags,
		   const void *head, u32 size)
{
	*request = (struct netlink_request){
		.header.nlmsg_len = NLMSG_HDRLEN,
		.header.nlmsg_type = type,
		.header.nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags,
	};
	append(request, head, size);
}

void netlink_put(struct netlink_request *request, u16 type, const void *data,
		 u32 size)
{
	struct nlattr attr = { (u16)(NLA_HDRLEN + size), type };

	append(request, &attr, sizeof(attr));
	append(request, data, size);
}

bool netlink_get(const void *attrs, u32 len, u32 type, void *value, u32 size)
{
	struct ercnet_attr_view attr;

	return ercnet_attr_find(&attr, attrs, len, type) &&
	       ercnet_attr_copy(&attr, value, size);
}

void netlink_get_text(const void *attrs, u32 len, u32 type, char *text,
		      u32 size)
{
	struct ercnet_attr_view attr;

	if (ercnet_attr_find(&attr, attrs, len, type))
		snprintf(text, size, "%.*s", (int)attr.len,
			 (const char *)attr.data);
}

/* An acknowledgement and the end of a dump both start with the error. */
static int take_verdict(const struct nlmsghdr *reply, u32 len)
{
	const struct nlmsgerr *verdict = NLMSG_DATA(reply);

	if (reply->nlmsg_type == NLMSG_ERROR && len > sizeof(*verdict))
		netlink_get_text(verdict + 1, len - sizeof(*verdict),
				 NLMSGERR_ATTR_MSG, refusal, sizeof(refusal));
	return verdict->error;
}

static int receive(int fd, netlink_take_fn *take, void *context)
{
	u8 bytes[REPLY_BYTES] __aligned(NLMSG_ALIGNTO);

	for (;;) {
		/* The kernel queues replies during our calls: no need to wait. */
		ssize_t size = recv(fd, bytes, sizeof(bytes), MSG_DONTWAIT);
		const struct nlmsghdr *reply;

		if (size < 0)
			return -errno;
		for (size_t at = 0; at + NLMSG_HDRLEN <= (size_t)size;
		     at += NLMSG_ALIGN(reply->nlmsg_len)) {
			u32 len;

			reply = (const void *)(bytes + at);
			len = (u32)ercnet_min(reply->nlmsg_len, size - at) -
			      NLMSG_HDRLEN;
			if (reply->nlmsg_type == NLMSG_ERROR ||
			    reply->nlmsg_type == NLMSG_DONE)
				return take_verdict(reply, len);
			if (take)
				take(context, NLMSG_DATA(reply), len);
		}
	}
}

static int set_option(int fd, int name, u32 value)
{
	return setsockopt(fd, SOL_NETLINK, name, &value, sizeof(value));
}

int netlink_ask(int protocol, struct netlink_request *request,
		netlink_take_fn *take, void *context)
{
	/* Kept open, since ercnetd's clients may use up its descriptors. */
	static int route_fd = -1, generic_fd = -1;
	int *fd = protocol == NETLINK_ROUTE ? &route_fd : &generic_fd;

	refusal[0] = '\0';
	if (*fd < 0) {
		*fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, protocol);
		if (*fd < 0)
			return -errno;
		set_option(*fd, NETLINK_CAP_ACK, 1);
		set_option(*fd, NETLINK_EXT_ACK, 1);
	}
	/* A request that failed half way may have left replies behind. */
	while (recv(*fd, NULL, 0, MSG_DONTWAIT) >= 0)
		continue;
	if (send(*fd, request, request->header.nlmsg_len, 0) < 0)
		return -errno;
	return receive(*fd, take, context);
}

const char *netlink_refusal(void)
{
	return refusal;
}

int netlink_listen(int protocol, u32 group)
{
	struct sockaddr_nl any = { .nl_family = AF_NETLINK };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK,
			protocol);
	int err;

	if (fd < 0)
		return -errno;
	if (!bind(fd, (struct sockaddr *)&any, sizeof(any)) &&
	    !set_option(fd, NETLINK_ADD_MEMBERSHIP, group))
		return fd;
	err = -errno;
	close(fd);
	return err;
}
