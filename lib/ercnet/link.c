// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "link.h"

#define WAKES_OF_1_0 (2 * ERCNET_WAKE_LOG - 1)

struct erc_link *erc_link_new(const struct erc_instance *instance)
{
	struct erc_link *link = erc_alloc(sizeof(*link));

	if (link) {
		link->instance = instance;
		link->fd = -1;
		link->wake_fd = -1;
	}
	return link;
}

void erc_link_disconnect(struct erc_link *link)
{
	erc_close(&link->fd);
	erc_close(&link->wake_fd);
	link->transport = ERC_CLOSED;
	link->wake = 0;
}

void erc_link_free(struct erc_link *link)
{
	erc_link_disconnect(link);
	free(link);
}

static int hung_up(struct erc_link *link)
{
	erc_link_disconnect(link);
	return erc_fail(ENOTCONN, "the driver of %s has gone; start it again",
			link->instance->name);
}

int erc_link_silent(const struct erc_link *link)
{
	return erc_fail(ETIMEDOUT,
			"the driver of %s does not answer; is it stopped?",
			link->instance->name);
}

static int adopt(struct erc_link *link, int fd, enum erc_transport transport)
{
	if (fd < 0)
		return -1;
	erc_link_disconnect(link);
	link->fd = fd;
	link->transport = transport;
	return 0;
}

int erc_link_connect_netlink(struct erc_link *link)
{
	return adopt(link, erc_family_open(&link->family, false), ERC_NETLINK);
}

int erc_link_connect(struct erc_link *link)
{
	const struct erc_instance *instance = link->instance;
	struct pollfd hangup = { .fd = link->fd };
	enum ercnet_driver driver;

	/* Netlink is opened anew, for the family changes with the module. */
	if (link->transport != ERC_CLOSED && link->transport != ERC_NETLINK &&
	    poll(&hangup, 1, 0) <= 0)
		return 0;
	erc_link_disconnect(link);

	driver = erc_instance_driver(instance);
	if (driver == ERCNET_DRIVER_DAEMON)
		return adopt(link, erc_instance_connect(instance), ERC_SOCKET);
	if (!adopt(link, erc_instance_open(instance, driver), ERC_DEVICE))
		return 0;
	if (errno != EACCES && errno != ENOENT)
		return -1;

	if (!erc_link_connect_netlink(link) &&
	    !erc_link_call(link, ERCNET_CMD_GET, NULL))
		return 0;
	erc_link_disconnect(link);
	if (errno != ENOENT && errno != ENOTCONN)
		return -1;
	/* Opens the device again, to fail with the reason that it gives. */
	return adopt(link, erc_instance_open(instance, driver), ERC_DEVICE);
}

/* Appends to the request. With no @data, the caller appends those bytes. */
static bool put(struct erc_link *link, u16 type, const void *data, size_t size)
{
	const struct nlattr attr = { (u16)(NLA_HDRLEN + size), type };
	u32 *len = &link->request.header.nlmsg_len;
	u8 *at = (u8 *)&link->request + *len;

	if (size > ERCNET_CHUNK_MAX ||
	    NLA_ALIGN(attr.nla_len) > (int)(sizeof(link->request) - *len))
		return false;
	memcpy(at, &attr, sizeof(attr));
	*len += NLA_HDRLEN;
	if (data) {
		memcpy(at + NLA_HDRLEN, data, size);
		memset(at + attr.nla_len, 0, NLA_ALIGN(size) - size);
		*len += NLA_ALIGN(size);
	}
	return true;
}

static bool put_settings(struct erc_link *link, const struct erc_attr *attr)
{
	const struct ercnet_setting_value *settings = attr->data;
	bool fits = !attr->repeat ||
		    put(link, ERCNET_A_SETTINGS | NLA_F_NESTED, NULL,
			attr->repeat * (NLA_HDRLEN + sizeof(u64)));

	for (size_t i = 0; fits && i < attr->repeat; i++)
		fits = put(link, (u16)settings[i].id, &settings[i].value,
			   sizeof(u64));
	return fits;
}

static bool put_attr(struct erc_link *link, const struct erc_attr *attr)
{
	const u8 *data = attr->data;

	if (attr->type == ERCNET_A_SETTINGS)
		return put_settings(link, attr);
	for (size_t i = 0; i < attr->repeat; i++, data += attr->size)
		if (!put(link, attr->type, data, attr->size))
			return false;
	return true;
}

static int encode(struct erc_link *link, unsigned int cmd,
		  const struct erc_attr *attr)
{
	const char *name = link->instance->name;
	bool netlink = link->transport == ERC_NETLINK;

	link->request.header = (struct nlmsghdr){
		.nlmsg_len = ERC_HEAD_LEN,
		.nlmsg_type = netlink ? link->family : NLMSG_MIN_TYPE,
		.nlmsg_flags = NLM_F_REQUEST | (netlink ? NLM_F_ACK : 0),
		.nlmsg_seq = ++link->seq,
	};
	link->request.head.cmd = (u8)cmd;
	link->request.head.version = ERCNET_GENL_VERSION;
	if (netlink)
		put(link, ERCNET_A_NAME, name, strlen(name) + 1);
	for (; attr && attr->type; attr++)
		if (!put_attr(link, attr))
			return erc_fail(
				EMSGSIZE,
				"the request is above %d bytes; make several",
				ERCNET_CONTROL_MAX);
	return 0;
}

static int refused(struct erc_link *link, int code, const char *reason,
		   int reason_len)
{
	const char *name = link->instance->name;

	if (reason_len > 0 && *reason)
		return erc_fail(code, "%s: %.*s", name, reason_len, reason);
	if (code == EPERM)
		return erc_fail(code,
				"%s: this needs CAP_NET_ADMIN; run it as root",
				name);
	if (code == EOPNOTSUPP)
		return erc_fail(
			code,
			"%s: the driver does not know this request; upgrade the driver",
			name);
	errno = code;
	return erc_fail_errno("carry out the request on", name);
}

static int call_device(struct erc_link *link)
{
	struct ercnet_call call = {
		.request = (uintptr_t)link->request.attrs,
		.request_len = link->request.header.nlmsg_len - ERC_HEAD_LEN,
		.reply = (uintptr_t)link->buffer,
		.reply_len = ERCNET_CONTROL_MAX,
		.cmd = link->request.head.cmd,
		.version = ERCNET_GENL_VERSION,
	};

	if (ioctl(link->fd, ERCNET_IOC_CALL, &call))
		return errno == ENODEV ? hung_up(link) :
					 refused(link, errno, call.reason,
						 sizeof(call.reason));
	link->attrs = link->buffer;
	link->attrs_len = call.reply_len;
	return 0;
}

/* Returns the length of the next datagram, and keeps a descriptor in it. */
static ssize_t receive(struct erc_link *link, void *buffer, size_t room)
{
	u64 control[CMSG_SPACE(sizeof(int)) / sizeof(u64) + 1];
	u64 deadline_ns = os_now_ns() + ERC_ANSWER_TIMEOUT_NS;
	struct iovec part = { buffer, room };
	struct msghdr msg = {
		.msg_iov = &part,
		.msg_iovlen = 1,
		.msg_control = control,
		.msg_controllen = CMSG_LEN(sizeof(int)),
	};
	struct cmsghdr *passed;
	ssize_t len;
	int ready;

	/* The request has been sent, so a signal must not end the wait. */
	do
		ready = erc_poll(link->fd, deadline_ns);
	while (ready < 0 && errno == EINTR);
	if (ready <= 0) {
		erc_link_disconnect(link);
		return ready ? -1 : erc_link_silent(link);
	}

	len = recvmsg(link->fd, &msg, MSG_CMSG_CLOEXEC);
	if (len <= 0)
		return hung_up(link);
	passed = CMSG_FIRSTHDR(&msg);
	if (passed && passed->cmsg_type == SCM_RIGHTS) {
		erc_close(&link->wake_fd);
		memcpy(&link->wake_fd, CMSG_DATA(passed), sizeof(int));
		link->wake_fd = erc_lift(link->wake_fd);
		fcntl(link->wake_fd, F_SETFL, O_NONBLOCK);
	}
	return len;
}

static int garbled(struct erc_link *link)
{
	erc_link_disconnect(link);
	return erc_fail(
		EPROTO,
		"the driver of %s sent an answer that makes no sense; are both of one release?",
		link->instance->name);
}

static int take_verdict(struct erc_link *link, struct nlmsghdr *reply,
			unsigned int cmd)
{
	struct nlmsgerr *verdict = NLMSG_DATA(reply);
	const u32 skip = NLMSG_LENGTH(sizeof(*verdict));
	struct ercnet_attr_view reason;

	if (reply->nlmsg_len < skip || verdict->error > 0)
		return garbled(link);
	if (!verdict->error)
		return 0;
	if (verdict->error == -ENODEV && cmd != ERCNET_CMD_UP)
		return hung_up(link);
	/* Neither driver echoes the request, as NETLINK_CAP_ACK asks. */
	if (!ercnet_attr_find(&reason, verdict + 1, reply->nlmsg_len - skip,
			      NLMSGERR_ATTR_MSG))
		return refused(link, -verdict->error, NULL, 0);
	return refused(link, -verdict->error, (const char *)reason.data,
		       (int)reason.len);
}

/* The daemon sends a reply or a verdict; netlink ends with a verdict. */
static int call_socket(struct erc_link *link)
{
	unsigned int cmd = link->request.head.cmd;
	size_t room = sizeof(link->buffer);
	struct nlmsghdr *reply = (void *)link->buffer;
	struct genlmsghdr *head;
	ssize_t len;

	if (send(link->fd, &link->request, link->request.header.nlmsg_len,
		 MSG_NOSIGNAL) < 0)
		return errno == EPIPE || errno == ECONNRESET ?
			       hung_up(link) :
			       erc_fail_errno("ask", link->instance->name);
	for (;;) {
		len = receive(link, reply, room);
		if (len < 0)
			return -1;
		if (!erc_message_whole(reply, len) ||
		    reply->nlmsg_seq != link->seq)
			return garbled(link);
		if (reply->nlmsg_type == NLMSG_ERROR)
			return take_verdict(link, reply, cmd);
		if (reply->nlmsg_len < ERC_HEAD_LEN)
			return garbled(link);

		head = NLMSG_DATA(reply);
		if (head->version != ERCNET_GENL_VERSION) {
			erc_link_disconnect(link);
			return erc_version_mismatch(link->instance,
						    head->version,
						    ERCNET_GENL_VERSION);
		}
		link->attrs = head + 1;
		link->attrs_len = reply->nlmsg_len - ERC_HEAD_LEN;
		if (link->transport == ERC_SOCKET)
			return 0;
		reply = (void *)((u8 *)reply + NLMSG_ALIGN(len));
		room -= NLMSG_ALIGN(len);
	}
}

/* The commands that <linux/ercnet.h> marks "device" cannot go by netlink. */
static int require_device(struct erc_link *link, unsigned int cmd)
{
	bool marked = (cmd >= ERCNET_CMD_SUBSCRIBE &&
		       cmd <= ERCNET_CMD_MSG_RETURN) ||
		      (cmd >= ERCNET_CMD_BLACKBOARD_CLAIM &&
		       cmd <= ERCNET_CMD_SEND_NOW);

	if (!marked || link->transport != ERC_NETLINK)
		return 0;
	return adopt(link,
		     erc_instance_open(link->instance, ERCNET_DRIVER_MODULE),
		     ERC_DEVICE);
}

int erc_link_call(struct erc_link *link, unsigned int cmd,
		  const struct erc_attr *attrs)
{
	link->attrs_len = 0;
	if (link->transport == ERC_CLOSED)
		return hung_up(link);
	if (require_device(link, cmd) || encode(link, cmd, attrs))
		return -1;
	return link->transport == ERC_DEVICE ? call_device(link) :
					       call_socket(link);
}

const void *erc_reply_find(const struct erc_link *link, unsigned int type,
			   size_t *size)
{
	struct ercnet_attr_view attr;
	bool found = ercnet_attr_find(&attr, link->attrs, link->attrs_len,
				      type);

	*size = found ? attr.len : 0;
	return found ? attr.data : NULL;
}

void erc_reply_enter(struct erc_link *link, unsigned int type)
{
	size_t size;

	link->attrs = erc_reply_find(link, type, &size);
	link->attrs_len = (u32)size;
}

int erc_reply_list(const struct erc_link *link, unsigned int type, void *out,
		   size_t size, size_t room)
{
	struct ercnet_attr_view attr;
	size_t count = 0;
	u32 pos = 0;

	while (ercnet_attr_next(&attr, link->attrs, link->attrs_len, &pos)) {
		u8 *entry;

		if (attr.type != type || count == room)
			continue;
		entry = (u8 *)out + size * count++;
		memset(entry, 0, size);
		memcpy(entry, attr.data, ercnet_min(size, attr.len));
	}
	return (int)count;
}

int erc_reply_get(const struct erc_link *link, unsigned int type, void *out,
		  size_t size)
{
	if (erc_reply_list(link, type, out, size, 1))
		return 0;
	return erc_fail(
		EPROTO,
		"the answer of %s lacks attribute %u; upgrade the driver",
		link->instance->name, type);
}

static int subscribe(struct erc_link *link, u32 wake, u64 nodes)
{
	bool watch = wake & ERCNET_WAKE_BLACKBOARD && link->range.size;
	const struct erc_attr attrs[] = {
		ERC_ATTR(ERCNET_A_WAKE, wake),
		ERC_ATTR(ERCNET_A_NODES, nodes),
		{ ERCNET_A_RANGE, &link->range, sizeof(link->range), watch },
		{ 0 },
	};

	if (!erc_link_call(link, ERCNET_CMD_SUBSCRIBE, attrs))
		return 0;
	/* ERCNET_WAKE_ALL has grown, and must still work with an older driver. */
	wake &= WAKES_OF_1_0;
	if (errno != EOPNOTSUPP || !wake || watch)
		return -1;
	return erc_link_call(link, ERCNET_CMD_SUBSCRIBE, attrs);
}

int erc_link_subscribe(struct erc_link *link, u32 wake, u64 nodes)
{
	if (link->transport == ERC_NETLINK && wake == ERCNET_WAKE_LOG) {
		erc_close(&link->wake_fd);
		link->wake_fd = erc_family_open(&link->family, true);
	} else if (subscribe(link, wake, nodes)) {
		return -1;
	} else if (erc_link_wake_fd(link) < 0) {
		return erc_fail(
			EMFILE,
			"no descriptor came from %s to wait on; are too many files open?",
			link->instance->name);
	}
	if (erc_link_wake_fd(link) < 0)
		return -1;
	link->wake = wake;
	return 0;
}

int erc_link_wake_fd(const struct erc_link *link)
{
	return link->transport == ERC_DEVICE ? link->fd : link->wake_fd;
}

static int netlink_wakeups(struct erc_link *link)
{
	int wake = erc_family_drain(link->wake_fd, link->instance->name,
				    link->buffer, sizeof(link->buffer));

	return wake < 0 ? hung_up(link) : wake;
}

int erc_link_wakeups(struct erc_link *link)
{
	u32 masks[64], wake = 0;
	ssize_t len;

	if (link->transport == ERC_NETLINK)
		return netlink_wakeups(link);
	do {
		len = read(erc_link_wake_fd(link), masks, sizeof(masks));
		if (!len || (len < 0 && errno != EAGAIN && errno != EINTR))
			return hung_up(link);
		for (ssize_t i = 0; i < len / (ssize_t)sizeof(*masks); i++)
			wake |= masks[i];
	} while (len == sizeof(masks));
	return (int)(wake & link->wake);
}
