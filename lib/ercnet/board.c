// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The blackboard's mapping, which follows the driver as the view does. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "board.h"

#define NAP_MIN_NS (20 * ERCNET_US)
#define NAP_DOUBLINGS 6

int erc_board_down(const struct ercnet *ring)
{
	return erc_fail(
		ENOTCONN,
		"the driver of %s is down or stopped, so its blackboard is out of use; start it again",
		ring->instance.name);
}

static int unsound(const struct ercnet *ring)
{
	return erc_fail(
		ENOTCONN,
		"the blackboard of %s is being made, or was truncated or overwritten; try again, or restart its driver",
		ring->instance.name);
}

static off_t bytes_offset(const struct erc_board *board)
{
	return ercnet_board_lane_offset(board->map.lanes);
}

/* With @at, in the place of what is there. Returns NULL, with errno. */
static void *map_part(const struct erc_board *board, void *at, off_t offset,
		      size_t size, int protection)
{
	if (board->driver == ERCNET_DRIVER_MODULE)
		offset += ERCNET_BLACKBOARD_DEVICE_OFFSET;
	at = mmap(at, size, protection, MAP_SHARED | (at ? MAP_FIXED : 0),
		  board->fd, offset);
	return at == MAP_FAILED ? NULL : at;
}

/* The device has no length to ask for, so its first words must tell. */
static off_t total_size(const struct erc_board *board)
{
	struct ercnet_blackboard_shared *shared;
	off_t size;

	if (board->driver == ERCNET_DRIVER_DAEMON)
		return lseek(board->fd, 0, SEEK_END);
	shared = map_part(board, NULL, 0, ERCNET_BLACKBOARD_SHARED_SIZE,
			  PROT_READ);
	if (!shared)
		return -1;
	size = (off_t)ercnet_board_lane_offset(shared->lanes) + shared->size;
	munmap(shared, ERCNET_BLACKBOARD_SHARED_SIZE);
	return size;
}

static int attach(struct ercnet *ring, struct erc_board *board)
{
	off_t size = total_size(board);
	void *base;

	if (size < ERCNET_BLACKBOARD_SHARED_SIZE || size > INT32_MAX)
		return unsound(ring);
	base = map_part(board, NULL, 0, (size_t)size, PROT_READ | PROT_WRITE);
	if (!base)
		return erc_fail_errno("map the blackboard of",
				      ring->instance.name);
	board->map.shared = base;
	board->total_size = (size_t)size;

	if (board->driver == ERCNET_DRIVER_DAEMON) {
		board->guard = erc_guard_add(base, (size_t)size, board->fd, 0);
		if (!board->guard)
			return -1;
	}
	if (ercnet_board_attach(&board->map, base, (size_t)size))
		return unsound(ring);
	return 0;
}

static int file_open(struct ercnet *ring, const struct erc_view *view)
{
	const char *memory = ring->instance.memory;
	char path[PATH_MAX + sizeof("blackboard")];
	int fd;

	if (view->driver == ERCNET_DRIVER_MODULE)
		return erc_instance_open(&ring->instance, view->driver);
	snprintf(path, sizeof(path), "%.*s/blackboard",
		 (int)(strrchr(memory, '/') - memory), memory);
	fd = erc_lift(open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
	return fd < 0 ? erc_fail_errno("open", path) : fd;
}

static struct erc_board *board_open(struct ercnet *ring,
				    const struct erc_view *view)
{
	struct erc_board *board = erc_alloc(sizeof(*board));

	if (!board)
		return NULL;
	board->driver = view->driver;
	board->fd = file_open(ring, view);
	if (board->fd < 0) {
		erc_fail_gone();
	} else if (!attach(ring, board)) {
		if (erc_board_of(board, view))
			return board;
		unsound(ring);
	}
	erc_board_close(board);
	return NULL;
}

static void window_close(struct erc_board *board, struct erc_window *window)
{
	erc_guard_drop(window->guard);
	if (window->bytes)
		munmap(window->bytes, board->map.size);
}

void erc_board_close(struct erc_board *board)
{
	int code = errno;

	while (board) {
		struct erc_board *older = board->older;

		window_close(board, &board->readable);
		window_close(board, &board->writable);
		erc_guard_drop(board->guard);
		if (board->map.shared)
			munmap(board->map.shared, board->total_size);
		erc_close(&board->fd);
		free(board);
		board = older;
	}
	errno = code;
}

int erc_window_open(struct erc_board *board, struct erc_window *window)
{
	u8 *bytes;

	if (window->bytes)
		return 0;
	bytes = map_part(board, NULL, bytes_offset(board), board->map.size,
			 PROT_READ);
	if (!bytes)
		return erc_fail_errno("map", "the blackboard");
	if (board->driver == ERCNET_DRIVER_DAEMON) {
		window->guard = erc_guard_add(bytes, board->map.size, board->fd,
					      bytes_offset(board));
		if (!window->guard) {
			munmap(bytes, board->map.size);
			return -1;
		}
	}
	__atomic_store_n(&window->bytes, bytes, __ATOMIC_RELEASE);
	return 0;
}

int erc_window_reset(const struct erc_board *board,
		     const struct erc_window *window)
{
	if (window->bytes &&
	    !map_part(board, window->bytes, bytes_offset(board),
		      board->map.size, PROT_READ))
		return -1;
	return 0;
}

/*
 * At the same addresses, so that the program's pointers go on working. To a write
 * under way it is as if the driver had zeroed the mapping. The incarnation that
 * tells other threads comes last.
 */
static bool move_in(struct erc_board *board, const struct erc_board *next)
{
	return board->driver == next->driver &&
	       board->map.size == next->map.size &&
	       board->map.lanes == next->map.lanes &&
	       dup3(next->fd, board->fd, O_CLOEXEC) >= 0 &&
	       !erc_window_reset(board, &board->readable) &&
	       !erc_window_reset(board, &board->writable) &&
	       map_part(board, board->map.shared, 0, board->total_size,
			PROT_READ | PROT_WRITE);
}

static struct erc_board *renew(struct ercnet *ring)
{
	struct erc_board *board = ring->board, *next;

	if (board && erc_board_of(board, ring->view))
		return board;
	next = board_open(ring, ring->view);
	if (!next)
		return NULL;
	if (board && move_in(board, next)) {
		erc_board_close(next);
		return board;
	}
	next->older = board;
	__atomic_store_n(&ring->board, next, __ATOMIC_RELEASE);
	return next;
}

/* Only the driver can say that it has none. Otherwise the error stays. */
static void explain(struct ercnet *ring)
{
	struct erc_error error;

	erc_error_save(&error);
	if (!erc_tell(ring, ERCNET_CMD_BLACKBOARD_SCAN, NULL) ||
	    (errno != ENXIO && errno != EOPNOTSUPP))
		erc_error_restore(&error);
	else if (errno == EOPNOTSUPP)
		erc_set_error(
			EOPNOTSUPP,
			"the driver of %s is of release 1.0, which has no blackboard; upgrade it",
			ring->instance.name);
}

struct erc_board *erc_board_follow(struct ercnet *ring, struct erc_view *view)
{
	bool alive = erc_view_alive(view, os_now_ns());
	struct erc_board *board;
	bool emptied;

	pthread_mutex_lock(&ring->lock);
	emptied = ring->board && !erc_board_incarnation(ring->board);
	board = ring->board && !alive ? ring->board : renew(ring);
	pthread_mutex_unlock(&ring->lock);
	if (board)
		return board;
	if (alive && !emptied)
		explain(ring);
	else if (!alive && errno == ENOTCONN)
		erc_board_down(ring);
	return NULL;
}

/* The file keeps its size, so that the daemon still sees a truncation. */
static int make(struct ercnet *ring, const struct erc_board *board,
		off_t offset, u32 len)
{
	if (board->driver != ERCNET_DRIVER_DAEMON)
		return 0;
	while (fallocate(board->fd, FALLOC_FL_KEEP_SIZE, offset, len)) {
		if (errno == EOPNOTSUPP)
			break;
		if (errno != EINTR)
			return erc_fail(
				errno,
				"the blackboard of %s cannot have more memory: %m; make room in %s",
				ring->instance.name, erc_run_dir());
	}
	return 0;
}

int erc_board_make_lane(struct ercnet *ring, struct erc_board *board, u32 lane)
{
	u32 incarnation = erc_board_incarnation(board);

	if (make(ring, board, ercnet_board_lane_offset(lane),
		 ERCNET_BLACKBOARD_LANE_SIZE))
		return -1;
	ercnet_write_once(&board->lane_made[lane], incarnation);
	return 0;
}

int erc_board_make_pages(struct ercnet *ring, struct erc_board *board,
			 u32 offset, u32 len)
{
	if (ercnet_board_present(&board->map, offset, len))
		return 0;
	return make(ring, board, bytes_offset(board) + offset, len);
}

void erc_board_wrote(struct ercnet *ring, u32 incarnation)
{
	u64 now = ERC_UNSYNCED(incarnation);
	u64 before = __atomic_load_n(&ring->unsynced, __ATOMIC_SEQ_CST);

	if (before == now)
		return;
	before = __atomic_exchange_n(&ring->unsynced, now, __ATOMIC_SEQ_CST);
	if (before && before != now)
		ercnet_write_once(&ring->writes_lost, true);
}

static u64 stay_deadline(struct erc_stay *stay, u64 now_ns)
{
	struct erc_board *board = __atomic_load_n(&stay->ring->board,
						  __ATOMIC_ACQUIRE);
	u64 progress = 0;

	if (stay->deadline_ns)
		return stay->deadline_ns;
	if (board)
		progress = ercnet_read_once(&board->map.shared->written) +
			   ercnet_read_once(&board->map.shared->confirmed);
	if (!stay->moved_ns || progress != stay->progress)
		stay->moved_ns = now_ns;
	stay->progress = progress;
	return stay->moved_ns + ERC_ANSWER_TIMEOUT_NS;
}

int erc_stay_sleep(struct erc_stay *stay)
{
	u64 now_ns = os_now_ns(), deadline_ns = stay_deadline(stay, now_ns);
	struct erc_error error;

	if (now_ns >= deadline_ns)
		return 0;
	/* Look again: the link's last user may have taken our wake-up. */
	if (!stay->link) {
		stay->link = erc_take_link(stay->ring);
		return stay->link ? 1 : -1;
	}
	/* Not for long, since a driver that hangs wakes nobody. */
	erc_error_save(&error);
	if (erc_await(stay->ring, stay->link, ERCNET_WAKE_BLACKBOARD_STATE,
		      ercnet_min(deadline_ns, now_ns + ERC_RETRY_NS)) < 0 &&
	    (errno != EINTR || stay->deadline_ns))
		return -1;
	erc_error_restore(&error);
	return 1;
}

int erc_stay_nap(struct erc_stay *stay)
{
	u64 now_ns = os_now_ns();

	if (now_ns >= stay_deadline(stay, now_ns))
		return 0;
	os_sleep_until(now_ns +
		       (NAP_MIN_NS << ercnet_min(stay->naps, NAP_DOUBLINGS)));
	stay->naps++;
	return 1;
}

void erc_stay_end(struct erc_stay *stay)
{
	if (stay->link)
		erc_give_link(stay->ring, stay->link);
	stay->link = NULL;
}
