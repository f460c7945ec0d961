// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Waiting for the driver, also while it is away. */
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "handle.h"

#define QUEUED_WAKES (ERCNET_WAKE_EVENT | ERCNET_WAKE_MESSAGE)

int erc_listen(struct ercnet *ring, struct erc_link *link, u32 wake, u64 nodes)
{
	u64 now_ns = os_now_ns();

	/* A stopped daemon would keep us past the caller's time-out. */
	if (ercnet_read_once(&ring->view) &&
	    !erc_view_alive(erc_view_at(ring, now_ns, true), now_ns))
		return 0;
	if (!erc_connect(ring, link) && !erc_link_subscribe(link, wake, nodes))
		return 1;
	return erc_driver_absent() ? 0 : -1;
}

int erc_await(struct ercnet *ring, struct erc_link *link, u32 wake,
	      u64 deadline_ns)
{
	u64 now_ns = os_now_ns();
	int result;

	if (now_ns >= deadline_ns)
		return 0;
	if (link->wake == wake) {
		result = erc_poll(erc_link_wake_fd(link), deadline_ns);
		if (result > 0)
			erc_link_wakeups(link);
	} else {
		result = erc_listen(ring, link, wake, ERCNET_ALL_NODES);
		if (!result)
			result = erc_poll(-1,
					  ercnet_min(deadline_ns,
						     now_ns + ERC_RETRY_NS));
	}
	return result < 0 ? -1 : 1;
}

/* A delay of 0 stops the timer. Any call clears an expiry that was not read. */
static void set_timer(struct erc_waiter *waiter, u64 delay_ns)
{
	struct itimerspec timer = { .it_value.tv_nsec = (long)delay_ns };

	timerfd_settime(waiter->timer_fd, 0, &timer, NULL);
}

static int watch(int epoll_fd, int fd)
{
	struct epoll_event event = { .events = EPOLLIN };

	return epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event);
}

int erc_waiter_open(struct erc_waiter *waiter)
{
	int fd = erc_lift(epoll_create1(EPOLL_CLOEXEC));

	if (fd >= 0 && waiter->epoll_fd >= 0) {
		dup3(fd, waiter->epoll_fd, O_CLOEXEC);
		close(fd);
	} else {
		erc_close(&waiter->epoll_fd);
		waiter->epoll_fd = fd;
	}
	erc_close(&waiter->timer_fd);
	waiter->timer_fd =
		erc_lift(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC));
	if (fd < 0 || waiter->timer_fd < 0 ||
	    watch(waiter->epoll_fd, waiter->timer_fd)) {
		erc_close(&waiter->epoll_fd);
		return -1;
	}
	set_timer(waiter, 1);
	return 0;
}

static int prepare(struct ercnet *ring)
{
	struct erc_waiter *waiter = &ring->waiter;

	if (!waiter->link)
		waiter->link = erc_take_link(ring);
	if (!waiter->link)
		return -1;
	if (waiter->epoll_fd >= 0)
		return 0;
	/* The pool's link may come with another subscription. */
	waiter->link->wake = 0;
	if (erc_waiter_open(waiter))
		return erc_fail_errno("make", "a descriptor to wait on");
	return 0;
}

/* Returns as erc_listen(). While there is no driver, the timer stands in. */
static int subscribe(struct ercnet *ring)
{
	struct erc_waiter *waiter = &ring->waiter;
	struct erc_link *link = waiter->link;
	u32 early = QUEUED_WAKES;
	int result;

	if (link->wake)
		epoll_ctl(waiter->epoll_fd, EPOLL_CTL_DEL,
			  erc_link_wake_fd(link), NULL);
	link->wake = 0;
	link->range = waiter->range;
	result = erc_listen(ring, link, waiter->wake, waiter->nodes);
	if (result > 0 && watch(waiter->epoll_fd, erc_link_wake_fd(link))) {
		link->wake = 0;
		result = erc_fail_errno("wait for", ring->instance.name);
	}
	/* Events, messages and writes that have come already cause no wake-up. */
	if (waiter->range.size)
		early |= ERCNET_WAKE_BLACKBOARD;
	waiter->owed = result > 0 ? waiter->wake & early : 0;
	set_timer(waiter, result > 0 ? !!waiter->owed : ERC_RETRY_NS);
	return result;
}

static int take_owed(struct erc_waiter *waiter)
{
	u32 owed = waiter->owed;

	if (owed)
		set_timer(waiter, 0);
	waiter->owed = 0;
	return (int)owed;
}

static int collect(struct ercnet *ring)
{
	struct erc_waiter *waiter = &ring->waiter;
	int result;
	bool was_lost = waiter->lost;

	if (prepare(ring))
		return -1;
	if (waiter->link->wake) {
		result = erc_link_wakeups(waiter->link);
		if (result >= 0)
			return result | take_owed(waiter);
		waiter->lost = true;
		set_timer(waiter, ERC_RETRY_NS);
	} else {
		result = subscribe(ring);
		if (result < 0)
			return -1;
		waiter->lost = !result;
	}
	return waiter->lost == was_lost ? 0 :
					  (int)(waiter->wake & ERCNET_WAKE_LOG);
}

/* Under the waiter's lock, after a change in what it is to report. */
static int resubscribe(struct ercnet *ring)
{
	int result = prepare(ring) ? -1 : subscribe(ring);

	ring->waiter.lost = !result;
	return result < 0 ? -1 : 0;
}

int ercnet_subscribe(struct ercnet *ring, unsigned int wake, uint64_t nodes)
{
	struct erc_waiter *waiter = &ring->waiter;
	int result;

	if (!wake || wake & ~ERCNET_WAKE_ALL)
		return erc_fail(
			EINVAL,
			"%#x is no set of wake-ups; combine ERCNET_WAKE_*",
			wake);
	if (wake & ERCNET_WAKE_UPDATE && !nodes)
		return erc_fail(
			EINVAL,
			"no node's updates are asked for; give ERCNET_ALL_NODES or ERCNET_NODE_BIT()");

	pthread_mutex_lock(&waiter->lock);
	waiter->wake = wake;
	waiter->nodes = nodes;
	result = resubscribe(ring);
	pthread_mutex_unlock(&waiter->lock);
	return result;
}

int erc_wait_for_range(struct ercnet *ring,
		       struct ercnet_blackboard_range range)
{
	struct erc_waiter *waiter = &ring->waiter;
	struct ercnet_blackboard_range before;
	int result = 0;

	pthread_mutex_lock(&waiter->lock);
	before = waiter->range;
	waiter->range = range;
	if (waiter->wake & ERCNET_WAKE_BLACKBOARD)
		result = resubscribe(ring);
	if (result)
		waiter->range = before;
	pthread_mutex_unlock(&waiter->lock);
	return result;
}

int ercnet_get_fd(struct ercnet *ring)
{
	struct erc_waiter *waiter = &ring->waiter;
	int result;

	pthread_mutex_lock(&waiter->lock);
	result = prepare(ring) ? -1 : waiter->epoll_fd;
	pthread_mutex_unlock(&waiter->lock);
	return result;
}

int ercnet_wait(struct ercnet *ring, int64_t timeout_ns)
{
	struct erc_waiter *waiter = &ring->waiter;
	u64 deadline_ns = erc_deadline(timeout_ns);
	/* Mostly nothing is there yet, so sleeping first saves a system call. */
	int fd = timeout_ns ? ercnet_get_fd(ring) : 0;
	int result;

	if (fd < 0)
		return -1;
	do {
		if (timeout_ns && erc_poll(fd, deadline_ns) < 0)
			return -1;
		pthread_mutex_lock(&waiter->lock);
		result = collect(ring);
		pthread_mutex_unlock(&waiter->lock);
	} while (!result && os_now_ns() < deadline_ns);
	return result;
}
