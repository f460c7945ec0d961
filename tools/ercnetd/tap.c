// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon.h"

static int tap_fd = -1;
static bool readable;
static bool carrier;
static struct worker setter;

static void tap_ready(struct event *event)
{
	readable = true;
}

/* In a thread, because every ioctl on a TAP waits for the RTNL lock. */
static void tap_follow_carrier(struct worker *worker)
{
	int on;

	while ((on = worker_latest(worker)) >= 0)
		ioctl(tap_fd, TUNSETCARRIER, &on);
}

static int tap_open(const char *name, const struct ercnet_config *config)
{
	static struct event event = { tap_ready };
	struct ifreq request = { .ifr_flags = IFF_TAP | IFF_NO_PI };
	int off = 0;
	int err;

	snprintf(request.ifr_name, IFNAMSIZ, "%s", name);
	tap_fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (tap_fd < 0 || ioctl(tap_fd, TUNSETIFF, &request))
		return -errno;
	request.ifr_hwaddr.sa_family = ARPHRD_ETHER;
	ercnet_config_address(config, (u8 *)request.ifr_hwaddr.sa_data);
	if (ioctl(tap_fd, SIOCSIFHWADDR, &request) ||
	    ioctl(tap_fd, TUNSETCARRIER, &off))
		return -errno;
	err = event_watch(tap_fd, EPOLLIN | EPOLLET, &event);
	return err ? err : worker_start(&setter, tap_follow_carrier);
}

static const char *tap_remedy(int err)
{
	if (tap_fd < 0)
		return "; --tap needs /dev/net/tun";
	if (err == -EPERM)
		return "; --tap needs root or CAP_NET_ADMIN";
	if (err == -EINVAL || err == -EBUSY)
		return "; an interface has that name, so choose another --name";
	return "";
}

int tap_start(const char *name, const struct ercnet_config *config)
{
	int err = tap_open(name, config);

	if (err)
		log_line("cannot create the interface %s: %s%s", name,
			 strerror(-err), tap_remedy(err));
	return err;
}

/* While the core's queue is full, packets wait in the kernel's. */
bool tap_pending(const struct ercnet_core *core)
{
	return readable && ercnet_core_packet_room(core);
}

/* Once deleted it stays open, since the other thread may be using it. */
void tap_check(void)
{
	static bool deleted;
	struct pollfd tap = { .fd = tap_fd };

	if (tap_fd < 0 || deleted || poll(&tap, 1, 0) <= 0)
		return;
	deleted = true;
	log_line(
		"the TAP interface was deleted; the node carries no IP until ercnetd is restarted");
}

void tap_feed(struct ercnet_core *core)
{
	/* A byte more, so that the core sees and refuses a long packet. */
	u8 packet[ERCNET_PACKET_MAX + 1];

	for (int left = 64; left && tap_pending(core); left--) {
		ssize_t len = read(tap_fd, packet, sizeof(packet));

		readable = len > 0;
		if (readable)
			ercnet_core_send_packet(core, packet, (u32)len);
	}
}

bool tap_deliver(const u8 *packet, u32 len)
{
	return tap_fd < 0 || write(tap_fd, packet, len) > 0;
}

void tap_set_carrier(bool on)
{
	u8 byte = on;

	if (tap_fd >= 0 && on != carrier && worker_post(&setter, &byte, 1))
		carrier = on;
}
