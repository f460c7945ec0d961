// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The calls on the blackboard. */
#include "board.h"

#define PIECE ERCNET_BLACKBOARD_WRITE_MAX
/* A read is tried for about this many bytes' worth before it naps. */
#define READ_SPIN_BYTES 131072
/* After so many naps it keeps writers off its bytes, which takes a lane. */
#define READ_NAPS 4

/* What a try at a write came to, if not 0 or -1. Each leaves an error too. */
enum obstacle {
	OBSTACLE_DRIVER = 1, /* until one of its words changes */
	OBSTACLE_LANE, /* full until the driver runs */
	OBSTACLE_WRITER, /* at work on the same bytes */
};

static inline int check_range(const struct ercnet *ring,
			      const struct erc_board *board, size_t offset,
			      size_t size)
{
	if (offset <= board->map.size && size <= board->map.size - offset)
		return 0;
	return erc_fail(
		ERANGE,
		"%zu bytes at %#zx run past the blackboard of %s, which has %u",
		size, offset, ring->instance.name, board->map.size);
}

/* Any request does that, also one that fails. */
static void make_driver_run(struct ercnet *ring)
{
	struct erc_error error;

	erc_error_save(&error);
	erc_tell(ring, ERCNET_CMD_FLUSH, NULL);
	erc_error_restore(&error);
}

static int obstacle_of(const struct ercnet *ring, const struct erc_board *board,
		       int err)
{
	u32 flags = ercnet_read_once(&board->map.shared->flags);
	const char *name = ring->instance.name;

	if (err == -ENOSPC)
		return erc_fail(
			ENOSPC,
			"the cycle of %s leaves no time for the blackboard; lengthen it, or set \"blackboard_reserve\"",
			name);
	if (err == -EBUSY || err == -ESTALE) {
		erc_set_error(
			EAGAIN,
			"others keep working on those bytes of %s's blackboard",
			name);
		return OBSTACLE_WRITER;
	}
	if (flags & ERCNET_BLACKBOARD_F_OPEN)
		erc_set_error(
			EAGAIN,
			"the ring of %s has yet to take earlier writes to the blackboard; see \"ercnetctl diagnose\"",
			name);
	else
		erc_set_error(
			EAGAIN,
			"the blackboard of %s has yet to catch up with the ring; see \"ercnetctl status\"",
			name);
	return err == -ENOBUFS ? OBSTACLE_LANE : OBSTACLE_DRIVER;
}

/* Returns a grabbed writer of *@view, and puts its lane in @work. */
static inline int grab_lane(struct ercnet *ring, struct erc_view **view,
			    struct ercnet_board_work *work)
{
	int writer = erc_grab_writer(ring, view);

	if (writer < 0)
		return -1;
	work->lane = (*view)->writer[writer].lane;
	if (work->lane < work->map->lanes)
		return writer;
	/* The driver has come back with more writers this very moment. */
	erc_view_release(*view, writer);
	return erc_board_down(ring);
}

/* Tries the first piece of @size bytes. Returns 0, -1 or an enum obstacle. */
static inline int write_once(struct ercnet *ring, size_t offset,
			     const void *data, size_t size, bool *settled)
{
	struct erc_view *view;
	struct erc_board *board = erc_board_live(ring, &view);
	struct ercnet_board_work work = {
		.offset = (u32)offset,
		.len = (u32)ercnet_min(size, PIECE),
	};
	int writer, err;

	if (!board || check_range(ring, board, offset, size))
		return -1;
	if (!size)
		return 0;
	if (!*settled && erc_plain_settle(ring, 0))
		return -1;
	*settled = true;
	work.map = &board->map;
	if (erc_board_make_pages(ring, board, work.offset, work.len))
		return -1;

	writer = grab_lane(ring, &view, &work);
	if (writer < 0)
		return -1;
	if (ercnet_read_once(&board->lane_made[work.lane]) !=
		    erc_board_incarnation(board) &&
	    erc_board_make_lane(ring, board, work.lane)) {
		erc_view_release(view, writer);
		return -1;
	}
	err = ercnet_board_write(&work, data);
	erc_view_release(view, writer);
	if (err < 0)
		return obstacle_of(ring, board, err);

	erc_board_wrote(ring, work.incarnation);
	if (err)
		make_driver_run(ring);
	return 0;
}

/* Goes on after a first try that came to @result. */
static int write_slowly(struct ercnet *ring, size_t offset, const void *data,
			size_t size, bool *settled, int result)
{
	struct erc_stay stay = { .ring = ring };
	bool asked = false;
	int again = 1;

	while (result > 0 || (result && errno == ENOTCONN)) {
		if (result == OBSTACLE_LANE && !asked) {
			make_driver_run(ring);
			asked = true;
		} else if (result == OBSTACLE_WRITER) {
			again = erc_stay_nap(&stay);
		} else {
			again = erc_stay_sleep(&stay);
			asked = false;
		}
		if (again <= 0)
			break;
		result = write_once(ring, offset, data, size, settled);
	}
	erc_stay_end(&stay);
	if (!again && result > 0)
		errno = ETIMEDOUT;
	return result ? -1 : 0;
}

int ercnet_blackboard_write(struct ercnet *ring, size_t offset,
			    const void *data, size_t size)
{
	bool settled = false;

	for (;; offset += PIECE, size -= PIECE) {
		int result = write_once(ring, offset, data, size, &settled);

		if (result &&
		    write_slowly(ring, offset, data, size, &settled, result))
			return -1;
		if (size <= PIECE)
			return 0;
		data = (const u8 *)data + PIECE;
	}
}

int ercnet_blackboard_try_write(struct ercnet *ring, size_t offset,
				const void *data, size_t size)
{
	bool settled = false;

	if (size > PIECE)
		return erc_fail(
			EMSGSIZE,
			"a write that does not wait takes %d bytes, not %zu; make several",
			PIECE, size);
	return write_once(ring, offset, data, size, &settled) ? -1 : 0;
}

/* Whether it has read the bytes, with writers kept off them. */
static bool read_locked(struct ercnet *ring, struct erc_view *view,
			struct ercnet_board_work *work, void *data)
{
	int writer, err;

	/* A lane is scarce, and is no help against a writer that stands still. */
	if (ercnet_board_rivals(work->map->shared, ~0ULL, work->offset,
				work->len))
		return false;
	writer = grab_lane(ring, &view, work);
	if (writer < 0)
		return false;
	err = ercnet_board_begin(work);
	if (!err) {
		ercnet_board_copy(work->map, work->offset, data, work->len);
		err = ercnet_board_end(work);
	}
	erc_view_release(view, writer);
	return !err;
}

static int read_slowly(struct ercnet *ring, struct erc_view *view,
		       const struct erc_board *board, u32 offset, void *data,
		       u32 len)
{
	struct ercnet_board_work work = { &board->map, 0, offset, len, 0 };
	struct erc_stay stay = {
		.ring = ring,
		.deadline_ns = os_now_ns() + ERC_ANSWER_TIMEOUT_NS,
	};
	u32 spins = (u32)ercnet_min(READ_SPIN_BYTES / len, ERCNET_BOARD_SPINS);

	do {
		for (u32 i = 0; i < spins; i++)
			if (!ercnet_board_read(&board->map, offset, data, len,
					       0))
				return 0;
		if (stay.naps >= READ_NAPS &&
		    read_locked(ring, view, &work, data))
			return 0;
		/* Nobody is there to finish the work of one that died at it. */
		if (stay.naps > 2 * READ_NAPS &&
		    !erc_view_alive(view, os_now_ns()))
			return erc_board_down(ring);
	} while (erc_stay_nap(&stay));

	return erc_fail(
		EAGAIN,
		"others keep working on the %u bytes at %#x of %s's blackboard; try again",
		len, offset, ring->instance.name);
}

int ercnet_blackboard_read(struct ercnet *ring, size_t offset, void *data,
			   size_t size)
{
	struct erc_view *view = erc_view(ring);
	struct erc_board *board = erc_board(ring, view);

	if (!board || check_range(ring, board, offset, size))
		return -1;
	for (size_t done = 0; done < size; done += PIECE) {
		u32 at = (u32)(offset + done);
		u32 len = (u32)ercnet_min(size - done, PIECE);
		u8 *to = (u8 *)data + done;

		if (ercnet_board_read(&board->map, at, to, len, 0) &&
		    read_slowly(ring, view, board, at, to, len))
			return -1;
	}
	return 0;
}

struct syncing {
	struct ercnet_board_sync seen;
	u32 incarnation; /* that was seen */
	u64 unsynced; /* taken over from the handle */
};

/* Returns 0, -1, or 1 with the error that a time-out would be. */
static int sync_once(struct ercnet *ring, struct syncing *sync, u64 deadline_ns)
{
	struct erc_view *view;
	struct erc_board *board = erc_board_live(ring, &view);
	bool synced;

	if (!board)
		return errno == ENOTCONN ? 1 : -1;
	if (sync->incarnation != erc_board_incarnation(board))
		sync->seen.stage = ERCNET_SYNC_NEW;
	sync->incarnation = erc_board_incarnation(board);
	if (sync->seen.stage == ERCNET_SYNC_NEW) {
		if (erc_plain_settle(ring, deadline_ns))
			return errno == ENOTCONN ? 1 : -1;
		if (!sync->unsynced)
			sync->unsynced = __atomic_exchange_n(&ring->unsynced, 0,
							     __ATOMIC_SEQ_CST);
	}

	if (__atomic_exchange_n(&ring->writes_lost, false, __ATOMIC_SEQ_CST) ||
	    (sync->unsynced &&
	     sync->unsynced != ERC_UNSYNCED(sync->incarnation))) {
		sync->unsynced = 0;
		return erc_fail(
			ECONNRESET,
			"the driver of %s has restarted, so writes to the blackboard since the last sync may be lost; write them again",
			ring->instance.name);
	}
	synced = ercnet_board_synced(&board->map, &sync->seen);
	/* What we have read must be of one driver. */
	ercnet_acquire();
	if (synced && sync->incarnation == erc_board_incarnation(board))
		return 0;

	erc_set_error(
		ETIMEDOUT,
		ercnet_read_once(&board->map.shared->flags) &
				ERCNET_BLACKBOARD_F_CURRENT ?
			"not every node has the writes to %s's blackboard yet; see \"ercnetctl diagnose\"" :
			"the blackboard of %s has yet to catch up with the ring; see \"ercnetctl status\"",
		ring->instance.name);
	return 1;
}

int ercnet_blackboard_sync(struct ercnet *ring, int64_t timeout_ns)
{
	struct erc_stay stay = {
		.ring = ring,
		.deadline_ns = erc_deadline(timeout_ns),
	};
	struct syncing sync = { 0 };
	int result;

	do
		result = sync_once(ring, &sync, stay.deadline_ns);
	while (result > 0 && erc_stay_sleep(&stay) > 0);
	erc_stay_end(&stay);
	if (result && sync.unsynced)
		erc_board_wrote(ring, (u32)sync.unsynced);
	return result ? -1 : 0;
}

int ercnet_blackboard_size(struct ercnet *ring, size_t *size)
{
	struct erc_board *board = erc_board(ring, erc_view(ring));

	if (!board)
		return -1;
	*size = board->map.size;
	return 0;
}

int ercnet_blackboard_current(struct ercnet *ring)
{
	u64 now_ns = os_now_ns();
	struct erc_view *view = erc_view_at(ring, now_ns, false);
	struct erc_board *board;
	u32 flags;

	if (view && !erc_view_alive(view, now_ns))
		return 0;
	board = erc_board(ring, view);
	if (!board)
		return errno == ENOTCONN ? 0 : -1;
	flags = ercnet_read_once(&board->map.shared->flags);
	/* The writes that made it current are seen too. */
	ercnet_acquire();
	return !!(flags & ERCNET_BLACKBOARD_F_CURRENT);
}

int ercnet_blackboard_watch(struct ercnet *ring, size_t offset, size_t size)
{
	struct ercnet_blackboard_range range = { (u32)offset, (u32)size };
	struct erc_board *board;

	if (size) {
		board = erc_board(ring, erc_view(ring));
		if (!board || check_range(ring, board, offset, size))
			return -1;
	}
	return erc_wait_for_range(ring, range);
}

void *ercnet_blackboard_map(struct ercnet *ring, size_t *size,
			    unsigned int flags)
{
	struct erc_board *board;
	struct erc_window *window;
	int result;

	if (flags & ~ERCNET_BLACKBOARD_WRITABLE)
		return erc_fail_null(
			EINVAL,
			"the flags of a mapping are 0 or ERCNET_BLACKBOARD_WRITABLE, not %#x",
			flags);
	board = erc_board(ring, erc_view_at(ring, os_now_ns(), true));
	if (!board)
		return NULL;
	window = flags ? &board->writable : &board->readable;

	pthread_mutex_lock(&ring->lock);
	result = erc_window_open(board, window);
	if (!result && flags)
		result = erc_plain_start(ring, board);
	pthread_mutex_unlock(&ring->lock);
	if (result)
		return NULL;
	if (size)
		*size = board->map.size;
	return window->bytes;
}
