// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Opening and closing a handle, and what fork() does to it. */
#include <stdlib.h>

#include "board.h"

static pthread_mutex_t handles_lock = PTHREAD_MUTEX_INITIALIZER;
static struct ercnet *handles;

static void before_fork(void)
{
	pthread_mutex_lock(&handles_lock);
	for (struct ercnet *ring = handles; ring; ring = ring->next) {
		pthread_mutex_lock(&ring->waiter.lock);
		pthread_mutex_lock(&ring->bell.lock);
		pthread_mutex_lock(&ring->lock);
	}
}

static void after_fork(void)
{
	for (struct ercnet *ring = handles; ring; ring = ring->next) {
		pthread_mutex_unlock(&ring->lock);
		pthread_mutex_unlock(&ring->bell.lock);
		pthread_mutex_unlock(&ring->waiter.lock);
	}
	pthread_mutex_unlock(&handles_lock);
}

/* Lanes, connections and wake-ups stay the parent's; the child gets its own. */
static void in_child(void)
{
	for (struct ercnet *ring = handles; ring; ring = ring->next) {
		for (struct erc_link *l = ring->links; l; l = l->next)
			erc_link_disconnect(l);
		if (ring->view)
			erc_view_forget_writers(ring->view);
		if (ring->waiter.epoll_fd >= 0)
			erc_waiter_open(&ring->waiter);
		erc_close(&ring->bell.fd);
		ring->bell.driver = 0;
		erc_plain_forked(ring->board);
	}
	after_fork();
}

static void watch_forks(void)
{
	pthread_atfork(before_fork, after_fork, in_child);
}

static struct ercnet *handle_new(const char *name)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	struct ercnet *ring = erc_alloc(sizeof(*ring));

	if (!ring)
		return NULL;
	if (erc_instance_init(&ring->instance, name)) {
		free(ring);
		return NULL;
	}
	pthread_mutex_init(&ring->lock, NULL);
	pthread_mutex_init(&ring->waiter.lock, NULL);
	pthread_mutex_init(&ring->bell.lock, NULL);
	ring->bell.fd = -1;
	ring->waiter.epoll_fd = -1;
	ring->waiter.timer_fd = -1;
	ring->waiter.wake = ERCNET_WAKE_CYCLE;
	ring->waiter.nodes = ERCNET_ALL_NODES;

	pthread_once(&once, watch_forks);
	pthread_mutex_lock(&handles_lock);
	ring->next = handles;
	handles = ring;
	pthread_mutex_unlock(&handles_lock);
	return ring;
}

struct ercnet *ercnet_open(const char *name)
{
	struct ercnet *ring = handle_new(name);

	if (!ring)
		return NULL;
	pthread_mutex_lock(&ring->lock);
	ring->view = erc_view_open(&ring->instance);
	pthread_mutex_unlock(&ring->lock);
	if (!ring->view) {
		ercnet_close(ring);
		return NULL;
	}
	ring->driver = ring->view->driver;
	erc_inbox_start(&ring->inbox, &ring->view->map);
	return ring;
}

struct ercnet *ercnet_open_control(const char *name)
{
	struct ercnet *ring = handle_new(name);
	struct erc_link *link = ring ? erc_take_link(ring) : NULL;

	if (!link || erc_link_connect(link)) {
		ercnet_close(ring);
		return NULL;
	}
	ring->driver = link->transport == ERC_SOCKET ? ERCNET_DRIVER_DAEMON :
						       ERCNET_DRIVER_MODULE;
	erc_give_link(ring, link);
	return ring;
}

void ercnet_close(struct ercnet *ring)
{
	struct ercnet **place = &handles;
	struct erc_error error;

	if (!ring)
		return;
	erc_error_save(&error);
	/* Should this fail, the driver still finds them at its next turn. */
	if (ring->view && erc_view_writers(ring->view) &&
	    erc_view_alive(ring->view, os_now_ns()))
		ercnet_flush(ring);
	/* The same goes for plain stores. */
	erc_plain_settle(ring, os_now_ns() + ERC_ANSWER_TIMEOUT_NS);

	pthread_mutex_lock(&handles_lock);
	while (*place != ring)
		place = &(*place)->next;
	*place = ring->next;
	pthread_mutex_unlock(&handles_lock);

	erc_plain_stop(ring->board);
	erc_board_close(ring->board);
	while (ring->links) {
		struct erc_link *link = ring->links;

		ring->links = link->next;
		erc_link_free(link);
	}
	erc_close(&ring->waiter.epoll_fd);
	erc_close(&ring->waiter.timer_fd);
	erc_close(&ring->bell.fd);
	erc_view_close(ring->view);
	pthread_mutex_destroy(&ring->bell.lock);
	pthread_mutex_destroy(&ring->waiter.lock);
	pthread_mutex_destroy(&ring->lock);
	free(ring);
	erc_error_restore(&error);
}
