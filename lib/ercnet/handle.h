/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The handle: a view that follows the driver, and a pool of links to it.
 *
 * A file of the library calls only those named before it: error, instance,
 * guard, view, inbox, family, link, handle, then the services wait, state,
 * memory, board, plain, blackboard, now, event, message, remote and control, and last
 * open and pair. open.c makes and frees a handle; in between, only wait.c writes
 * its waiter.
 */
#ifndef ERCNET_LIB_HANDLE_H
#define ERCNET_LIB_HANDLE_H

#include <pthread.h>

#include "view.h"
#include "link.h"

/* How often to look for a driver that has gone. */
#define ERC_RETRY_NS (50 * ERCNET_MS)
#define ERC_HINTS 4096
/* Tries, of some tens of nanoseconds each, before a thread stops spinning. */
#define ERC_SPINS 200
#define ERC_NAP_NS (20 * ERCNET_US)

/* Behind ercnet_get_fd(). Its lock comes before the handle's. */
struct erc_waiter {
	pthread_mutex_t lock;
	int epoll_fd; /* holds the two below */
	int timer_fd; /* runs until the earlier of these: */
	u64 look_ns; /* while there is no driver, or wake-ups are owed */
	u64 ahead_ns; /* for ERCNET_WAKE_AHEAD */
	u64 alarm_ns; /* not after sleeper_ns, but maybe an earlier wait's */
	u64 sleeper_ns; /* the deadline of the one thread that goes by the timer */
	bool polled; /* the program has epoll_fd */
	struct ercnet_ahead ahead;
	struct erc_link *link;
	u32 wake;
	u64 nodes;
	struct ercnet_blackboard_range range;
	bool lost; /* the caller was told that the driver has gone */
	u32 owed; /* wake-ups for what may have come before the subscription */
};

/* Behind ercnet_send_now(). Its lock comes before the handle's. */
struct erc_bell {
	pthread_mutex_t lock;
	struct erc_link *link;
	int fd; /* keeps its number, so that it is used without the lock */
	__aligned_u64 driver; /* that it rings, as in bell_driver(); or 0 */
};

struct ercnet {
	struct erc_view *view; /* NULL after ercnet_open_control() */
	struct erc_board *board; /* NULL until the blackboard is used */
	/* These are atomic, and i386 would align a u64 to 4 bytes only. */
	__aligned_u64 next_look_ns;
	__aligned_u64 time_ns; /* the latest ring time that was returned */
	__aligned_u64 watchdog_ns;
	/* ERC_UNSYNCED() of the blackboard's writes, or 0. */
	__aligned_u64 unsynced;
	bool writes_lost; /* some were made under an earlier driver than that */
	int stores_lost; /* why plain stores were lost, until a call has told */
	u32 watchdog_incarnation; /* of the driver that was armed */
	u8 hint[ERC_HINTS]; /* the area that a cell was last found in */

	pthread_mutex_t
		lock; /* for the rest, and for changing view and board */
	enum ercnet_driver driver;
	struct erc_inbox inbox;
	struct erc_link *links;

	struct erc_waiter waiter;
	struct erc_bell bell;
	struct erc_instance instance;
	struct ercnet *next; /* of all handles, for fork() */
};

/* Looks for a new memory, unless it did just now and @at_once is false. */
struct erc_view *erc_follow(struct ercnet *ring, bool at_once);

/* The current view, or NULL with the error set. */
static inline struct erc_view *erc_view_at(struct ercnet *ring, u64 now_ns,
					   bool at_once)
{
	struct erc_view *view = __atomic_load_n(&ring->view, __ATOMIC_ACQUIRE);

	if (view && erc_view_alive(view, now_ns))
		return view;
	return erc_follow(ring, at_once);
}

/* The coarse clock is the cheaper one, and good enough to notice a restart. */
static inline struct erc_view *erc_view(struct ercnet *ring)
{
	return erc_view_at(ring, os_clock_ns(CLOCK_MONOTONIC_COARSE), false);
}

static inline int erc_grab_idle(struct erc_view *view)
{
	unsigned int count = erc_view_writers(view);

	for (unsigned int i = 0; i < count; i++)
		if (erc_view_grab(view, i))
			return (int)i;
	return -1;
}

int erc_grab_slowly(struct ercnet *ring, struct erc_view **view);

/* A writer of *@view, which may change, to end with erc_view_release(); or -1. */
static inline int erc_grab_writer(struct ercnet *ring, struct erc_view **view)
{
	int writer = erc_grab_idle(*view);

	return writer < 0 ? erc_grab_slowly(ring, view) : writer;
}

/* Fails with EINVAL, saying which numbers a node can have. */
int erc_no_node(unsigned int node);
/* This node's number, or -1 while the memory has none. */
int erc_own_node(const struct ercnet *ring, const struct erc_view *view);

/* Lends a link, which may not be connected. */
struct erc_link *erc_take_link(struct ercnet *ring);
/* Keeps errno. */
void erc_give_link(struct ercnet *ring, struct erc_link *link);
/* Connects it. Fails with ENOTCONN if neither daemon nor module is there. */
int erc_connect(struct ercnet *ring, struct erc_link *link);
/* Makes one request, and lends the link that has the reply. */
struct erc_link *erc_ask(struct ercnet *ring, unsigned int cmd,
			 const struct erc_attr *attrs);
/* The same, but copies the reply out and returns as erc_reply_list(). */
int erc_get(struct ercnet *ring, unsigned int cmd, const struct erc_attr *attrs,
	    unsigned int type, void *out, size_t size, size_t room);
/* The same where the reply says nothing. Returns 0. */
#define erc_tell(ring, cmd, attrs) erc_get(ring, cmd, attrs, 0, NULL, 0, 0)

/* Whether errno says that there is no driver now, which waiting may mend. */
static inline bool erc_driver_absent(void)
{
	return errno == ENOTCONN || errno == ENOENT || errno == ETIMEDOUT;
}

/* Subscribes @link. Returns 1, 0 if there is no driver now, or -1. */
int erc_listen(struct ercnet *ring, struct erc_link *link, u32 wake, u64 nodes);
/* Returns 1 when @wake may have happened, 0 at the deadline, or -1. */
int erc_await(struct ercnet *ring, struct erc_link *link, u32 wake,
	      u64 deadline_ns);

/* Sets the range of ERCNET_WAKE_BLACKBOARD for ercnet_wait(). */
int erc_wait_for_range(struct ercnet *ring,
		       struct ercnet_blackboard_range range);
/* Makes the waiter's descriptors, keeping the number of any that it had. */
int erc_waiter_open(struct erc_waiter *waiter);

#endif
