// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sending out of turn: ringing for the driver, without waiting for its answer. */
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "board.h"

/* Tells one run of a driver from the next, and is never 0. */
static u64 bell_driver(const struct erc_view *view)
{
	return (u64)view->driver << 32 |
	       ercnet_read_once(&view->map.shared->incarnation);
}

static bool bell_ring(const struct erc_bell *bell, const struct erc_view *view)
{
	if (__atomic_load_n(&bell->driver, __ATOMIC_ACQUIRE) !=
	    bell_driver(view))
		return false;
	if (view->driver == ERCNET_DRIVER_MODULE)
		return !ioctl(bell->fd, ERCNET_IOC_SEND_NOW);
	return !eventfd_write(bell->fd, 1);
}

/* Makes the request in full, which brings the bell for the next time. */
static int bell_fetch(struct ercnet *ring, u64 driver)
{
	struct erc_bell *bell = &ring->bell;
	int fd;

	if (!bell->link)
		bell->link = erc_take_link(ring);
	if (!bell->link || erc_connect(ring, bell->link) ||
	    erc_link_call(bell->link, ERCNET_CMD_SEND_NOW, NULL))
		return -1;

	/* With no descriptor to spare, each call just takes this longer way. */
	fd = erc_link_wake_fd(bell->link);
	if (bell->fd >= 0)
		fd = dup3(fd, bell->fd, O_CLOEXEC);
	else
		fd = bell->fd = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	if (fd >= 0)
		__atomic_store_n(&bell->driver, driver, __ATOMIC_RELEASE);
	return 0;
}

int erc_send_now(struct ercnet *ring, bool with_stores)
{
	u64 now_ns = os_clock_ns(CLOCK_MONOTONIC_COARSE);
	struct erc_view *view = erc_view_at(ring, now_ns, true);
	struct ercnet_error refusal;
	unsigned int state;
	int result;

	if (!view)
		return -1;
	if (!erc_view_alive(view, now_ns))
		return erc_fail(
			ENOTCONN,
			"the driver of %s is down or stopped, so nothing is sent; start it again",
			ring->instance.name);
	result = ercnet_now_refusal(ercnet_read_once(&view->map.shared
							      ->now_state),
				    &refusal);
	if (result)
		return erc_fail(-result, "%s: %s", ring->instance.name,
				refusal.text);
	if (with_stores && erc_plain_settle(ring, 0))
		return -1;
	state = ercnet_map_now_state(&view->map);
	if (state == ERCNET_NOW_ASKED || bell_ring(&ring->bell, view))
		return 0;

	pthread_mutex_lock(&ring->bell.lock);
	result = bell_fetch(ring, bell_driver(view));
	pthread_mutex_unlock(&ring->bell.lock);
	return result;
}

int ercnet_send_now(struct ercnet *ring)
{
	return erc_send_now(ring, true);
}
