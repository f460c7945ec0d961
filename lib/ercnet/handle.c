// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "handle.h"

/* A daemon whose mapping has been stale for this long is not just late. */
#define HUNG_NS ERCNET_SECOND

const char *ercnet_name(const struct ercnet *ring)
{
	return ring->instance.name;
}

enum ercnet_driver ercnet_get_driver(const struct ercnet *ring)
{
	return ercnet_read_once(&ring->driver);
}

struct erc_view *erc_follow(struct ercnet *ring, bool at_once)
{
	struct erc_view *view = __atomic_load_n(&ring->view, __ATOMIC_ACQUIRE);
	u64 now_ns = os_clock_ns(CLOCK_MONOTONIC_COARSE);
	struct erc_error error;

	if (!view)
		return erc_fail_null(
			EBADF,
			"this needs the memory of %s; use ercnet_open(), not ercnet_open_control()",
			ring->instance.name);
	if (!at_once && now_ns < ercnet_read_once(&ring->next_look_ns))
		return view;
	ercnet_write_once(&ring->next_look_ns, now_ns + ERC_RETRY_NS);

	/* Finding no new memory is no failure of the caller's. */
	erc_error_save(&error);
	pthread_mutex_lock(&ring->lock);
	view = erc_view_follow(ring->view, &ring->instance);
	if (view) {
		ercnet_write_once(&ring->driver, view->driver);
		__atomic_store_n(&ring->view, view, __ATOMIC_RELEASE);
	}
	view = ring->view;
	pthread_mutex_unlock(&ring->lock);
	erc_error_restore(&error);
	return view;
}

/*
 * Every lane of the handle is busy, or it has none. It takes more, up to half
 * of the node's, rather than have one thread wait for another.
 */
int erc_grab_slowly(struct ercnet *ring, struct erc_view **view)
{
	for (unsigned int tries = 1;; tries++) {
		unsigned int count = erc_view_writers(*view);
		int writer = erc_grab_idle(*view);

		if (writer >= 0)
			return writer;
		if (count && tries < ERC_SPINS)
			continue;

		pthread_mutex_lock(&ring->lock);
		*view = ring->view;
		count = erc_view_writers(*view);
		if (!count || count < (*view)->map.layout.lanes / 2)
			writer = erc_view_add_writer(*view, &ring->instance);
		pthread_mutex_unlock(&ring->lock);
		if (writer >= 0 || !count)
			return writer;
		os_sleep_until(os_now_ns() + ERC_NAP_NS);
	}
}

struct erc_link *erc_take_link(struct ercnet *ring)
{
	struct erc_link *link;

	pthread_mutex_lock(&ring->lock);
	for (link = ring->links; link && link->taken; link = link->next)
		;
	if (!link) {
		link = erc_link_new(&ring->instance);
		if (link) {
			link->next = ring->links;
			ring->links = link;
		}
	}
	if (link)
		link->taken = true;
	pthread_mutex_unlock(&ring->lock);
	return link;
}

void erc_give_link(struct ercnet *ring, struct erc_link *link)
{
	pthread_mutex_lock(&ring->lock);
	link->taken = false;
	pthread_mutex_unlock(&ring->lock);
}

static bool daemon_hangs(struct ercnet *ring)
{
	u64 now_ns = os_now_ns(), until_ns;
	struct erc_view *view;

	if (!ercnet_read_once(&ring->view))
		return false;
	view = erc_view_at(ring, now_ns, true);
	until_ns = ercnet_read_once(&view->map.shared->valid_until_ns);
	return until_ns && ercnet_excess(now_ns, until_ns) > HUNG_NS;
}

int erc_connect(struct ercnet *ring, struct erc_link *link)
{
	if (erc_link_connect(link))
		return erc_fail_gone();
	/* It would hold the caller up, and carry the request out much later. */
	if (link->transport == ERC_SOCKET && daemon_hangs(ring))
		return erc_link_silent(link);
	return 0;
}

struct erc_link *erc_ask(struct ercnet *ring, unsigned int cmd,
			 const struct erc_attr *attrs)
{
	struct erc_link *link = erc_take_link(ring);

	if (!link)
		return NULL;
	if (!erc_connect(ring, link) && !erc_link_call(link, cmd, attrs))
		return link;
	erc_give_link(ring, link);
	return NULL;
}

int erc_get(struct ercnet *ring, unsigned int cmd, const struct erc_attr *attrs,
	    unsigned int type, void *out, size_t size, size_t room)
{
	struct erc_link *link = erc_ask(ring, cmd, attrs);
	int count;

	if (!link)
		return -1;
	count = erc_reply_list(link, type, out, size, room);
	erc_give_link(ring, link);
	return count;
}
