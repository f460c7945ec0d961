// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Waiting for the driver, also while it is away. */
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "handle.h"

/* Well within what a time_t of 32 bits can hold. */
#define ALARM_MAX_NS (3600 * ERCNET_SECOND)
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

/* This also clears an expiry that was not read. */
static void arm_timer(const struct erc_waiter *waiter)
{
	u64 at_ns = ercnet_min(ercnet_min(waiter->look_ns, waiter->ahead_ns),
			       waiter->alarm_ns);
	struct itimerspec timer = { 0 };

	if (at_ns != ERCNET_NEVER)
		timer.it_value = os_timespec(ercnet_max(at_ns, 1));
	timerfd_settime(waiter->timer_fd, TFD_TIMER_ABSTIME, &timer, NULL);
}

/* Has the caller of ercnet_wait() come back after @delay_ns; 0 for never. */
static void set_timer(struct erc_waiter *waiter, u64 delay_ns)
{
	waiter->look_ns = delay_ns ? os_now_ns() + delay_ns : ERCNET_NEVER;
	arm_timer(waiter);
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
	waiter->ahead.turn_ns = 0;
	waiter->ahead_ns = ERCNET_NEVER;
	waiter->alarm_ns = ERCNET_NEVER;
	waiter->sleeper_ns = ERCNET_NEVER;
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

/* Returns ERCNET_WAKE_AHEAD if that is due, and sets the timer for the next. */
static int collect_ahead(struct ercnet *ring)
{
	struct erc_waiter *waiter = &ring->waiter;
	u64 now_ns, due_ns = ERCNET_NEVER;
	struct erc_view *view;
	bool due = false;

	if (waiter->wake & ERCNET_WAKE_AHEAD && waiter->ahead.lead_ns) {
		now_ns = os_now_ns();
		if (waiter->ahead.turn_ns && now_ns < waiter->ahead_ns)
			return 0;
		view = erc_view_at(ring, now_ns, false);
		if (erc_view_alive(view, now_ns))
			due = ercnet_ahead_poll(&waiter->ahead, &view->map,
						now_ns, &due_ns);
		if (due_ns == ERCNET_NEVER) {
			waiter->ahead.turn_ns = 0;
			due_ns = now_ns + ERC_RETRY_NS;
		}
	} else {
		waiter->ahead.turn_ns = 0;
	}
	if (due_ns != waiter->ahead_ns) {
		waiter->ahead_ns = due_ns;
		arm_timer(waiter);
	}
	return due ? ERCNET_WAKE_AHEAD : 0;
}

/* Under the waiter's lock, after a change in what it is to report. */
static int resubscribe(struct ercnet *ring)
{
	int result = prepare(ring) ? -1 : subscribe(ring);

	ring->waiter.lost = !result;
	/* Aiming anew finds nothing due. */
	ring->waiter.ahead.turn_ns = 0;
	collect_ahead(ring);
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

int ercnet_wake_ahead(struct ercnet *ring, uint64_t lead_ns)
{
	struct erc_view *view = erc_view_at(ring, os_now_ns(), true);
	struct erc_waiter *waiter = &ring->waiter;
	const char *name = ring->instance.name;
	u32 cycle_us;
	int result = 0;

	if (!view)
		return -1;
	cycle_us = ercnet_read_once(&view->map.shared->cycle_us);
	if (!cycle_us)
		return erc_fail(
			EOPNOTSUPP,
			"the turns of %s cannot be foreseen, since %s", name,
			ercnet_read_once(&view->map.shared->now_state) ?
				"the token runs free; set a \"cycle\"" :
				"its driver is of release 1.0; upgrade it");
	if (!lead_ns || lead_ns >= cycle_us * ERCNET_US)
		return erc_fail(
			ERANGE,
			"a lead must be above 0 and below the cycle of %s, which is %u us",
			name, cycle_us);

	pthread_mutex_lock(&waiter->lock);
	waiter->ahead.lead_ns = lead_ns;
	if (waiter->wake & ERCNET_WAKE_AHEAD)
		result = resubscribe(ring);
	pthread_mutex_unlock(&waiter->lock);
	return result;
}

uint64_t ercnet_times_late(struct ercnet *ring)
{
	u64 late;

	pthread_mutex_lock(&ring->waiter.lock);
	late = ring->waiter.ahead.late;
	pthread_mutex_unlock(&ring->waiter.lock);
	return late;
}

int ercnet_get_fd(struct ercnet *ring)
{
	struct erc_waiter *waiter = &ring->waiter;
	int result;

	pthread_mutex_lock(&waiter->lock);
	result = prepare(ring) ? -1 : waiter->epoll_fd;
	waiter->polled = true;
	pthread_mutex_unlock(&waiter->lock);
	return result;
}

/*
 * Most waits end early, and a timer for each would be a tenth of a round trip. So the
 * last one's may go on running, and is only moved once it has woken us in vain.
 */
static void alarm_keep(struct erc_waiter *waiter, u64 now_ns)
{
	if (waiter->alarm_ns > now_ns && waiter->alarm_ns <= waiter->sleeper_ns)
		return;
	waiter->alarm_ns = waiter->sleeper_ns;
	arm_timer(waiter);
}

int ercnet_wait(struct ercnet *ring, int64_t timeout_ns)
{
	struct erc_waiter *waiter = &ring->waiter;
	u64 deadline_ns = erc_deadline(timeout_ns), now_ns = 0;
	bool by_timer;
	int result, fd;

	pthread_mutex_lock(&waiter->lock);
	if (waiter->ahead.working_ns)
		ercnet_ahead_done(&waiter->ahead, &erc_view(ring)->map);
	result = prepare(ring);
	fd = waiter->epoll_fd;
	by_timer = timeout_ns > 0 && (u64)timeout_ns < ALARM_MAX_NS &&
		   !waiter->polled && waiter->sleeper_ns == ERCNET_NEVER;
	if (by_timer)
		waiter->sleeper_ns = deadline_ns;

	while (!result) {
		/* Mostly nothing is there yet, so sleeping first saves a system call. */
		if (timeout_ns) {
			alarm_keep(waiter, now_ns);
			pthread_mutex_unlock(&waiter->lock);
			result = erc_poll(fd, by_timer ? ERCNET_NEVER :
							 deadline_ns);
			pthread_mutex_lock(&waiter->lock);
		}
		if (result >= 0)
			result = collect(ring);
		if (result >= 0)
			result |= collect_ahead(ring);
		if (!result)
			now_ns = os_now_ns();
		if (now_ns >= deadline_ns)
			break;
	}

	if (by_timer)
		waiter->sleeper_ns = ERCNET_NEVER;
	if (fd >= 0)
		alarm_keep(waiter, now_ns);
	pthread_mutex_unlock(&waiter->lock);
	return result;
}
