// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "gateway.h"

#include <net/if.h>
#include <netlink/msg.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/can/error.h>
#include <linux/can/netlink.h>
#include <linux/can/raw.h>

#define SOCKET_FLAGS (SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC)
#define RECEIVE_BUFFER (1 << 20)
#define JAM_NS ERCNET_SECOND

static const char gone[] = "does not exist";
static const char down[] = "is down";
static const char bus_off[] = "is bus-off";
static const char unusable[] = "is no CAN interface";

/* Replaces the socket. @trouble says why there is none. */
static void change(struct link *link, int fd, const char *trouble)
{
	if (trouble != link->trouble)
		log_line(trouble ? "%s %s; outputs stop until it is back" :
				   "%s %s",
			 link->name, trouble ? trouble : "is up");
	link->trouble = trouble;
	pthread_mutex_lock(&link->lock);
	if (link->fd >= 0)
		close(link->fd);
	link->fd = fd;
	link->overruns = 0;
	link->full_ns = 0;
	ercnet_write_once(&link->session, link->session + 1);
	pthread_mutex_unlock(&link->lock);
}

/*
 * As "ip link set NAME type can restart". The kernel refuses if it is going to
 * restart the controller itself, or if we lack CAP_NET_ADMIN; then we wait.
 */
static void restart(int index)
{
	struct nl_msg *msg = nlmsg_alloc_simple(RTM_NEWLINK, 0);
	struct ifinfomsg header = { .ifi_index = index };
	struct nl_sock *sock = nl_socket_alloc();
	struct nlattr *info, *data;

	if (msg && sock && !nl_connect(sock, NETLINK_ROUTE)) {
		/* A new message has a page of room, so these cannot fail. */
		nlmsg_append(msg, &header, sizeof(header), NLMSG_ALIGNTO);
		info = nla_nest_start(msg, IFLA_LINKINFO);
		nla_put_string(msg, IFLA_INFO_KIND, "can");
		data = nla_nest_start(msg, IFLA_INFO_DATA);
		nla_put_u32(msg, IFLA_CAN_RESTART, 1);
		nla_nest_end(msg, data);
		nla_nest_end(msg, info);
		nl_send_auto(sock, msg);
	}
	nlmsg_free(msg);
	nl_socket_free(sock);
}

/* Asking for a missing interface by name makes the kernel run modprobe. */
static bool is_listed(const char *name)
{
	struct if_nameindex *all = if_nameindex();
	bool found = false;

	if (!all)
		return true;
	for (size_t i = 0; all[i].if_index; i++)
		found |= !strcmp(all[i].if_name, name);
	if_freenameindex(all);
	return found;
}

/* Returns what keeps the interface from being used, or NULL. */
static const char *inspect(const struct link *link, int fd, int *index)
{
	struct ifreq request = {};

	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", link->name);
	if (ioctl(fd, SIOCGIFINDEX, &request))
		return gone;
	*index = request.ifr_ifindex;
	if (ioctl(fd, SIOCGIFFLAGS, &request))
		return gone;
	if (!(request.ifr_flags & IFF_UP))
		return down;
	/* A controller that is bus-off has no carrier. */
	return request.ifr_flags & IFF_RUNNING ? NULL : bus_off;
}

static bool attach(int fd, int index)
{
	struct sockaddr_can address = { .can_family = AF_CAN,
					.can_ifindex = index };
	can_err_mask_t errors = CAN_ERR_BUSOFF;
	int on = 1, room = RECEIVE_BUFFER;

	return !setsockopt(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &errors,
			   sizeof(errors)) &&
	       !setsockopt(fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof(on)) &&
	       !setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &room, sizeof(room)) &&
	       !bind(fd, (struct sockaddr *)&address, sizeof(address));
}

void link_tend(struct link *link)
{
	int fd = link->fd, index = 0;
	const char *trouble;

	if (fd >= 0) {
		trouble = inspect(link, fd, &index);
		if (trouble)
			change(link, -1, trouble);
		return;
	}
	if (link->trouble == gone && !is_listed(link->name))
		return;
	fd = socket(PF_CAN, SOCKET_FLAGS, CAN_RAW);
	if (fd < 0)
		return;
	trouble = inspect(link, fd, &index);
	if (!trouble && !attach(fd, index))
		trouble = unusable;
	if (trouble == bus_off)
		restart(index);
	if (trouble)
		close(fd);
	change(link, trouble ? -1 : fd, trouble);
}

int link_init(struct link *link, const char *name)
{
	int fd = socket(PF_CAN, SOCKET_FLAGS, CAN_RAW);

	if (fd < 0)
		return -errno;
	close(fd);
	*link = (struct link){ .name = name, .fd = -1, .trouble = "" };
	pthread_mutex_init(&link->lock, NULL);
	link_tend(link);
	return 0;
}

static void note_overruns(struct link *link, struct msghdr *message)
{
	struct cmsghdr *control = CMSG_FIRSTHDR(message);
	u32 overruns;

	if (!control || control->cmsg_type != SO_RXQ_OVFL)
		return;
	memcpy(&overruns, CMSG_DATA(control), sizeof(overruns));
	if (overruns != link->overruns)
		log_line(
			"%s: %u frames came faster than they were read, and are lost",
			link->name, overruns - link->overruns);
	link->overruns = overruns;
}

bool link_receive(struct link *link, struct can_frame *frame)
{
	while (link->fd >= 0) {
		union {
			struct cmsghdr aligned;
			char bytes[CMSG_SPACE(sizeof(u32))];
		} control;
		struct iovec vector = { frame, sizeof(*frame) };
		struct msghdr message = { .msg_iov = &vector,
					  .msg_iovlen = 1,
					  .msg_control = &control,
					  .msg_controllen = sizeof(control) };

		if (recvmsg(link->fd, &message, 0) < 0) {
			if (errno != EAGAIN)
				change(link, -1, errno == ENODEV ? gone : down);
			break;
		}
		note_overruns(link, &message);
		if (frame->can_id & CAN_ERR_FLAG)
			change(link, -1, bus_off);
		else if (frame->can_id <= CAN_SFF_MASK &&
			 frame->len <= CAN_MAX_DLEN)
			return true;
	}
	return false;
}

/*
 * A controller that nobody acknowledges repeats its frame for ever, and never
 * goes bus-off. Its full queue is all that shows of a cut cable.
 */
static int note_full(struct link *link)
{
	u64 now_ns = os_now_ns();

	if (!link->full_ns)
		link->full_ns = now_ns;
	if (now_ns - link->full_ns < JAM_NS)
		return -EAGAIN;
	if (!link->jammed)
		log_line("%s takes no frames; check its cable and its bit rate",
			 link->name);
	link->jammed = true;
	return -ENETDOWN;
}

static int note_sent(struct link *link)
{
	if (link->jammed)
		log_line("%s takes frames again", link->name);
	link->jammed = false;
	link->full_ns = 0;
	return 0;
}

int link_send(struct link *link, u32 id, const void *data, u32 len)
{
	struct can_frame frame = { .can_id = id, .len = (u8)len };
	int err = -ENETDOWN;

	memcpy(frame.data, data, len);
	pthread_mutex_lock(&link->lock);
	if (link->fd >= 0) {
		if (write(link->fd, &frame, sizeof(frame)) >= 0)
			err = note_sent(link);
		else if (errno == EAGAIN || errno == ENOBUFS)
			err = note_full(link);
	}
	pthread_mutex_unlock(&link->lock);
	return err;
}
