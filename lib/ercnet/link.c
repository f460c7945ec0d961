// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <netlink/genl/genl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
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

static int put_settings(struct nl_msg *msg, const struct erc_attr *attr)
{
	const struct ercnet_setting_value *settings = attr->data;
	struct nlattr *nest;

	if (!attr->repeat)
		return 0;
	nest = nla_nest_start(msg, ERCNET_A_SETTINGS | NLA_F_NESTED);
	if (!nest)
		return -1;
	for (size_t i = 0; i < attr->repeat; i++)
		if (nla_put_u64(msg, (int)settings[i].id, settings[i].value))
			return -1;
	return nla_nest_end(msg, nest);
}

static int put_attr(struct nl_msg *msg, const struct erc_attr *attr)
{
	const u8 *data = attr->data;

	if (attr->type == ERCNET_A_SETTINGS)
		return put_settings(msg, attr);
	if (attr->size > ERCNET_CHUNK_MAX)
		return -1;
	for (size_t i = 0; i < attr->repeat; i++, data += attr->size)
		if (nla_put(msg, attr->type, (int)attr->size, data))
			return -1;
	return 0;
}

static struct nl_msg *encode(struct erc_link *link, unsigned int cmd,
			     const struct erc_attr *attr)
{
	bool netlink = link->transport == ERC_NETLINK;
	struct nl_msg *msg;
	int err = 0;

	msg = nlmsg_alloc_size(NLMSG_HDRLEN + GENL_HDRLEN + ERCNET_CONTROL_MAX);
	if (!msg)
		return erc_fail_null(ENOMEM, "out of memory");
	genlmsg_put(msg, 0, ++link->seq,
		    netlink ? link->family : NLMSG_MIN_TYPE, 0,
		    NLM_F_REQUEST | (netlink ? NLM_F_ACK : 0), (u8)cmd,
		    ERCNET_GENL_VERSION);
	if (netlink)
		err = nla_put_string(msg, ERCNET_A_NAME, link->instance->name);
	for (; !err && attr && attr->type; attr++)
		err = put_attr(msg, attr);
	if (!err)
		return msg;
	nlmsg_free(msg);
	return erc_fail_null(EMSGSIZE,
			     "the request is above %d bytes; make several",
			     ERCNET_CONTROL_MAX);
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

static int call_device(struct erc_link *link, struct nlmsghdr *request)
{
	struct genlmsghdr *head = nlmsg_data(request);
	struct ercnet_call call = {
		.request = (uintptr_t)genlmsg_attrdata(head, 0),
		.request_len = (u32)genlmsg_attrlen(head, 0),
		.reply = (uintptr_t)link->buffer,
		.reply_len = ERCNET_CONTROL_MAX,
		.cmd = head->cmd,
		.version = head->version,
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
	struct nlmsgerr *verdict = nlmsg_data(reply);
	int skip = sizeof(*verdict);
	struct nlattr *reason;

	if (nlmsg_datalen(reply) < skip || verdict->error > 0)
		return garbled(link);
	if (!verdict->error)
		return 0;
	if (verdict->error == -ENODEV && cmd != ERCNET_CMD_UP)
		return hung_up(link);
	/* Neither driver echoes the request, as NETLINK_CAP_ACK asks. */
	reason = nlmsg_find_attr(reply, skip, NLMSGERR_ATTR_MSG);
	return refused(link, -verdict->error, reason ? nla_data(reason) : NULL,
		       reason ? nla_len(reason) : 0);
}

/* The daemon sends a reply or a verdict; netlink ends with a verdict. */
static int call_socket(struct erc_link *link, struct nlmsghdr *request)
{
	unsigned int cmd = genlmsg_hdr(request)->cmd;
	size_t room = sizeof(link->buffer);
	struct nlmsghdr *reply = (void *)link->buffer;
	struct genlmsghdr *head;
	ssize_t len;

	if (send(link->fd, request, request->nlmsg_len, MSG_NOSIGNAL) < 0)
		return errno == EPIPE || errno == ECONNRESET ?
			       hung_up(link) :
			       erc_fail_errno("ask", link->instance->name);
	for (;;) {
		len = receive(link, reply, room);
		if (len < 0)
			return -1;
		if (!nlmsg_ok(reply, (int)len) || reply->nlmsg_seq != link->seq)
			return garbled(link);
		if (reply->nlmsg_type == NLMSG_ERROR)
			return take_verdict(link, reply, cmd);
		if (!genlmsg_valid_hdr(reply, 0))
			return garbled(link);

		head = nlmsg_data(reply);
		if (head->version != ERCNET_GENL_VERSION) {
			erc_link_disconnect(link);
			return erc_version_mismatch(link->instance,
						    head->version,
						    ERCNET_GENL_VERSION);
		}
		link->attrs = genlmsg_attrdata(head, 0);
		link->attrs_len = (u32)genlmsg_attrlen(head, 0);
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
		       cmd <= ERCNET_CMD_BLACKBOARD_SCAN);

	if (!marked || link->transport != ERC_NETLINK)
		return 0;
	return adopt(link,
		     erc_instance_open(link->instance, ERCNET_DRIVER_MODULE),
		     ERC_DEVICE);
}

int erc_link_call(struct erc_link *link, unsigned int cmd,
		  const struct erc_attr *attrs)
{
	struct nl_msg *msg;
	int result;

	link->attrs_len = 0;
	if (link->transport == ERC_CLOSED)
		return hung_up(link);
	if (require_device(link, cmd))
		return -1;
	msg = encode(link, cmd, attrs);
	if (!msg)
		return -1;
	if (link->transport == ERC_DEVICE)
		result = call_device(link, nlmsg_hdr(msg));
	else
		result = call_socket(link, nlmsg_hdr(msg));
	nlmsg_free(msg);
	return result;
}

const void *erc_reply_find(const struct erc_link *link, unsigned int type,
			   size_t *size)
{
	struct nlattr *attr = nla_find(link->attrs, (int)link->attrs_len,
				       (int)type);

	*size = attr ? (size_t)nla_len(attr) : 0;
	return attr ? nla_data(attr) : NULL;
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
	const struct nlattr *attr;
	size_t count = 0;
	int left;

	nla_for_each_attr(attr, link->attrs, (int)link->attrs_len, left) {
		u8 *entry;

		if (nla_type(attr) != (int)type || count == room)
			continue;
		entry = (u8 *)out + size * count++;
		memset(entry, 0, size);
		memcpy(entry, nla_data(attr),
		       ercnet_min(size, (u64)nla_len(attr)));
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
