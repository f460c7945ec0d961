/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The library's side of the blackboard. */
#ifndef ERCNET_LIB_BOARD_H
#define ERCNET_LIB_BOARD_H

#include "mapping/board.h"
#include "handle.h"

/* board.c: its mapping, which is made at the first use, and waiting for its driver. */

/* The bytes once more, read-only, for the program. */
struct erc_window {
	u8 *bytes;
	struct erc_guard *guard;
};

struct erc_board {
	struct ercnet_board_map map;
	size_t total_size;
	enum ercnet_driver driver;
	int fd;
	struct erc_guard *guard;
	/* For each lane, the driver under which it was given memory. */
	u32 lane_made[ERCNET_MAX_WRITERS];

	struct erc_window readable, writable;
	struct erc_plain *plain; /* opens the pages of the writable one */
	struct erc_board *older; /* of another size; may still be read */
};

static inline u32 erc_board_incarnation(const struct erc_board *board)
{
	return ercnet_read_once(&board->map.shared->incarnation);
}

static inline bool erc_board_of(const struct erc_board *board,
				const struct erc_view *view)
{
	return erc_board_incarnation(board) ==
	       ercnet_read_once(&view->map.shared->incarnation);
}

struct erc_board *erc_board_follow(struct ercnet *ring, struct erc_view *view);

/* The board of @view's driver, which may be dead; or NULL with the error set. */
static inline struct erc_board *erc_board(struct ercnet *ring,
					  struct erc_view *view)
{
	struct erc_board *board = __atomic_load_n(&ring->board,
						  __ATOMIC_ACQUIRE);

	if (!view)
		return NULL;
	if (board && erc_board_of(board, view))
		return board;
	return erc_board_follow(ring, view);
}

/* Fails with ENOTCONN. */
int erc_board_down(const struct ercnet *ring);

/* The same as erc_board(), for a driver that runs. Sets *@view. */
static inline struct erc_board *erc_board_live(struct ercnet *ring,
					       struct erc_view **view)
{
	u64 now_ns = os_clock_ns(CLOCK_MONOTONIC_COARSE);

	*view = erc_view_at(ring, now_ns, true);
	if (!*view || erc_view_alive(*view, now_ns))
		return erc_board(ring, *view);
	erc_board_down(ring);
	return NULL;
}

/* Frees the older ones too. Their plain stores must have been stopped. */
void erc_board_close(struct erc_board *board);
/* Under the handle's lock. Does nothing if @window is open. */
int erc_window_open(struct erc_board *board, struct erc_window *window);
/* Puts all of @window back as it was opened. Returns 0, or -1 with errno. */
int erc_window_reset(const struct erc_board *board,
		     const struct erc_window *window);

/* Both give memory, so that a store there cannot raise SIGBUS. */
int erc_board_make_lane(struct ercnet *ring, struct erc_board *board, u32 lane);
int erc_board_make_pages(struct ercnet *ring, struct erc_board *board,
			 u32 offset, u32 len);

/* Notes that the handle has written under that driver, for the next sync. */
#define ERC_UNSYNCED(incarnation) (1ULL << 32 | (incarnation))
void erc_board_wrote(struct ercnet *ring, u32 incarnation);

/* One call's waiting. Start with @ring, and at will @deadline_ns. */
struct erc_stay {
	struct ercnet *ring;
	u64 deadline_ns; /* 0: once nothing has moved for some seconds */
	u64 moved_ns;
	u64 progress;
	u32 naps;
	struct erc_link *link;
};

/*
 * Sleep until the driver changes one of its words, or for a moment that grows.
 * They return 1 to look again, 0 at the deadline, or -1. Unless they fail, they
 * keep the last error. Signals end only a stay that has a @deadline_ns.
 */
int erc_stay_sleep(struct erc_stay *stay);
int erc_stay_nap(struct erc_stay *stay);
void erc_stay_end(struct erc_stay *stay);

/* plain.c: plain stores. */

/* Under the handle's lock. Does nothing if they work already. */
int erc_plain_start(struct ercnet *ring, struct erc_board *board);
/* These two take the older boards too. */
void erc_plain_stop(struct erc_board *board);
void erc_plain_forked(struct erc_board *board);
/*
 * Returns once the driver has taken the handle's plain stores, if it makes any.
 * @deadline_ns is as in struct erc_stay.
 */
int erc_plain_settle(struct ercnet *ring, u64 deadline_ns);

/* now.c: a caller that has just had the plain stores taken need not again. */
int erc_send_now(struct ercnet *ring, bool with_stores);

#endif
