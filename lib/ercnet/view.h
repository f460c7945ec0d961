/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The library's side of the mapping. */
#ifndef ERCNET_LIB_VIEW_H
#define ERCNET_LIB_VIEW_H

#include <stddef.h>

#include "mapping/record.h"
#include "instance.h"

/* guard.c: the faults that a program meets in our mappings. */
struct erc_guard;

/* A store to a protected page, whose thread waits for the answer. */
struct erc_fault {
	uintptr_t address;
	u32 answer;
};

/*
 * Keeps the program alive if the file, mapped from @offset on, is truncated.
 * In both, @fd must stay open until the guard is dropped.
 */
struct erc_guard *erc_guard_add(void *base, size_t size, int fd, off_t offset);
/* Writes a pointer to a struct erc_fault to the pipe @fd for each such store. */
struct erc_guard *erc_guard_stores(void *base, size_t size, int fd);
/* Unless it is @mended, the fault goes on to the program's handler. */
void erc_fault_answer(struct erc_fault *fault, bool mended);
void erc_guard_drop(struct erc_guard *guard);

/* view.c: a mapping of a driver's memory, and the lanes that a handle holds in it. */
struct erc_view {
	struct ercnet_map map;
	u32 generation; /* odd while a new file takes the old one's place */
	u32 writers; /* how many of the two arrays below are in use */
	/* Odd while a thread writes, or once the lane has been given up. */
	u32 writer_seq[ERCNET_MAX_WRITERS];
	struct ercnet_writer writer[ERCNET_MAX_WRITERS];

	enum ercnet_driver driver;
	int fd;
	/* Holds the locks. Not mapped, so closing it is enough to drop them. */
	int lock_fd;
	struct erc_guard *guard;
	struct erc_view *older; /* of another layout; may still be read */
};

/* The caller serialises these. */
struct erc_view *erc_view_open(const struct erc_instance *instance);
void erc_view_close(struct erc_view *view);
/*
 * Follows the instance to a new memory: in place if the layout is the same, or
 * else to a new view. Returns NULL if there is none to follow to yet.
 */
struct erc_view *erc_view_follow(struct erc_view *view,
				 const struct erc_instance *instance);
/* Locks one more lane, and returns its writer's index, already grabbed. */
int erc_view_add_writer(struct erc_view *view,
			const struct erc_instance *instance);
/* Safe in the child of a fork(), which must leave the lanes to its parent. */
void erc_view_forget_writers(struct erc_view *view);

static inline bool erc_view_grab(struct erc_view *view, unsigned int writer)
{
	u32 *seq = &view->writer_seq[writer];
	u32 idle = ercnet_read_once(seq) & ~1U;

	if (!__atomic_compare_exchange_n(seq, &idle, idle + 1, false,
					 __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
		return false;
	/* A reader that sees what we store next also sees the odd number. */
	ercnet_release();
	return true;
}

static inline void erc_view_release(struct erc_view *view, unsigned int writer)
{
	u32 *seq = &view->writer_seq[writer];

	__atomic_store_n(seq, ercnet_read_once(seq) + 1, __ATOMIC_RELEASE);
}

static inline unsigned int erc_view_writers(const struct erc_view *view)
{
	return __atomic_load_n(&view->writers, __ATOMIC_ACQUIRE);
}

static inline bool erc_view_alive(const struct erc_view *view, u64 now_ns)
{
	return now_ns < ercnet_read_once(&view->map.shared->valid_until_ns);
}

/* inbox.c: a handle's place among the events, which it keeps when the driver restarts. */
struct erc_inbox {
	u32 cursor;
	u32 incarnation;
	u64 missed;
	struct ercnet_event_slot last; /* the one before the cursor */
};

/* Events from before this call are not for us. */
void erc_inbox_start(struct erc_inbox *inbox, const struct ercnet_map *map);
bool erc_inbox_take(struct erc_inbox *inbox, const struct ercnet_map *map,
		    struct ercnet_event *event);

#endif
