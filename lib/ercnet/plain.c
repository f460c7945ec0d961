// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Plain stores. The writable mapping starts out protected. A store to a page
 * faults, and waits in guard.c while the mapping's thread claims the page from the
 * driver and opens it. That thread also closes pages that have gone quiet, and all
 * of them when the driver goes. It alone changes what is open, so there is no lock.
 */
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "board.h"

/* A page that is the same at two reviews in a row is closed. */
#define REVIEW_NS (500 * ERCNET_MS)
/* Each run of open pages costs two of the 65530 that vm.max_map_count allows. */
#define RUNS_MAX 8192

struct erc_plain {
	struct ercnet *ring;
	struct erc_board *board;
	struct erc_guard *guard;
	/* a pipe of pointers to struct erc_fault; NULL ends it */
	int faults[2];
	pthread_t thread;
	bool running;
	bool unscanned; /* the driver may not have taken every store */

	/* The rest is the thread's. */
	struct erc_link *link; /* holds the claims */
	u32 incarnation; /* of the driver that gave them */
	int adrift; /* why some pages are private copies, whose stores are lost */
	u64 review_ns;
	u32 page_size, pages;
	u32 runs;
	u32 last_end, last_count; /* the latest claim, in pages */
	/* Of each open page at the last review; 0 if it is closed. */
	u32 digest[];
};

static struct ercnet_blackboard_range range_of(const struct erc_plain *plain,
					       u32 first, u32 end)
{
	u32 offset = first * plain->page_size;

	return (struct ercnet_blackboard_range){
		offset, (u32)ercnet_min(end * plain->page_size,
					plain->board->map.size) -
				offset
	};
}

static int protect(const struct erc_plain *plain, u32 first, u32 end, int how)
{
	struct ercnet_blackboard_range range = range_of(plain, first, end);

	return mprotect(plain->board->writable.bytes + range.offset, range.size,
			how);
}

static int request(struct erc_plain *plain, unsigned int cmd, u32 first,
		   u32 end)
{
	struct ercnet_blackboard_range range = range_of(plain, first, end);

	return erc_link_call(plain->link, cmd,
			     ERC_ATTRS(ERC_ATTR(ERCNET_A_RANGE, range)));
}

static bool is_open(const struct erc_plain *plain, u32 page)
{
	return page < plain->pages && plain->digest[page];
}

/* Notes that these pages, which were all the other way, are open or closed. */
static void mark(struct erc_plain *plain, u32 first, u32 end, bool open)
{
	u32 more = 1 - is_open(plain, first - 1) - is_open(plain, end);

	plain->runs += open ? more : -more;
	while (first < end)
		plain->digest[first++] = open;
}

/* The driver searches released pages once more, so the last stores leave. */
static void close_all(struct erc_plain *plain)
{
	if (plain->adrift)
		erc_window_reset(plain->board, &plain->board->writable);
	else
		protect(plain, 0, plain->pages, PROT_READ);
	plain->adrift = 0;
	if (!plain->runs)
		return;
	memset(plain->digest, 0, plain->pages * sizeof(*plain->digest));
	plain->runs = 0;
	request(plain, ERCNET_CMD_BLACKBOARD_RELEASE, 0, plain->pages);
}

/* Claims end with their connection, and with the driver that gave them. */
static void check_claims(struct erc_plain *plain, bool hung_up)
{
	if (!hung_up && plain->link->transport != ERC_CLOSED &&
	    plain->incarnation == erc_board_incarnation(plain->board))
		return;
	if (plain->runs) {
		protect(plain, 0, plain->pages, PROT_READ);
		erc_board_wrote(plain->ring, plain->incarnation);
	}
	erc_link_disconnect(plain->link);
	if (plain->runs)
		close_all(plain);
}

/* Whether the driver runs with our board. If not, errno says why. */
static bool driver_ready(struct erc_plain *plain)
{
	struct erc_view *view;
	struct erc_board *board = erc_board_live(plain->ring, &view);

	if (!board)
		return false;
	errno = board == plain->board ? EAGAIN : ESTALE;
	return board == plain->board &&
	       ercnet_read_once(&board->map.shared->flags) &
		       ERCNET_BLACKBOARD_F_OPEN;
}

static int claim(struct erc_plain *plain, u32 first, u32 end)
{
	struct ercnet_blackboard_range range = range_of(plain, first, end);
	int code;

	if (!driver_ready(plain))
		return -1;
	check_claims(plain, false);
	if (plain->runs >= RUNS_MAX)
		close_all(plain);
	if (plain->link->transport == ERC_CLOSED) {
		plain->incarnation = erc_board_incarnation(plain->board);
		if (erc_connect(plain->ring, plain->link))
			return -1;
	}
	if (erc_board_make_pages(plain->ring, plain->board, range.offset,
				 range.size) ||
	    request(plain, ERCNET_CMD_BLACKBOARD_CLAIM, first, end))
		return -1;

	/* What is opened must not be a private copy. */
	if (plain->adrift)
		erc_window_reset(plain->board, &plain->board->writable);
	plain->adrift = 0;
	mark(plain, first, end, true);
	__atomic_store_n(&plain->unscanned, true, __ATOMIC_SEQ_CST);
	erc_board_wrote(plain->ring, plain->incarnation);
	if (!protect(plain, first, end, PROT_READ | PROT_WRITE))
		return 0;
	/* The program has used up its mappings, unless ours make room. */
	code = plain->runs > 1 ? EAGAIN : ENOMEM;
	close_all(plain);
	errno = code;
	return -1;
}

/*
 * A store cannot fail, and must not reach a page that the driver does not search.
 * So it goes to a private copy, and the handle's next call tells.
 */
static bool cast_adrift(struct erc_plain *plain, u32 page)
{
	u8 *at = plain->board->writable.bytes + (size_t)page * plain->page_size;
	struct ercnet_blackboard_range range = range_of(plain, page, page + 1);
	void *copy;

	plain->adrift = errno;
	copy = mmap(NULL, plain->page_size, PROT_READ | PROT_WRITE,
		    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (copy == MAP_FAILED)
		return false;
	ercnet_board_copy(&plain->board->map, range.offset, copy, range.size);
	if (mremap(copy, plain->page_size, plain->page_size,
		   MREMAP_MAYMOVE | MREMAP_FIXED, at) == MAP_FAILED) {
		/* Out of mappings, which the earlier copies give back. */
		munmap(copy, plain->page_size);
		if (erc_window_reset(plain->board, &plain->board->writable))
			return false;
	}
	/* Last, since the call that tells of it also takes the copies away. */
	__atomic_store_n(&plain->ring->stores_lost, plain->adrift,
			 __ATOMIC_SEQ_CST);
	return true;
}

/* Returns whether the store may be tried again. */
static bool page_open(struct erc_plain *plain, u32 page)
{
	struct erc_stay stay = { .ring = plain->ring };
	u32 count = 1, end = page + 1;

	/* Another thread faulted there too, or the mapping was renewed. */
	if (is_open(plain, page) &&
	    !protect(plain, page, end, PROT_READ | PROT_WRITE))
		return true;
	if (is_open(plain, page))
		close_all(plain);

	/* Stores that run from page to page get ever more at once. */
	if (page == plain->last_end && plain->last_count)
		count = (u32)ercnet_min(2 * plain->last_count,
					ERCNET_BLACKBOARD_WRITE_MAX /
						plain->page_size);
	while (end < page + count && end < plain->pages && !is_open(plain, end))
		end++;
	plain->last_end = end;
	plain->last_count = count;

	while (claim(plain, page, end)) {
		/* Only the first store waits in vain for the same thing. */
		bool passing = (errno == EAGAIN || errno == ENOTCONN) &&
			       errno != plain->adrift;

		/* The pages ahead may be what is in the way. */
		if (end > page + 1)
			end = page + 1;
		else if (!passing || !erc_stay_nap(&stay))
			return cast_adrift(plain, page);
	}
	return true;
}

/* Whether an open page is as it was at the last review. A wrong yes costs a fault. */
static bool is_quiet(struct erc_plain *plain, u32 page)
{
	struct ercnet_blackboard_range range = range_of(plain, page, page + 1);
	const u64 *word = (void *)(plain->board->map.bytes + range.offset);
	u32 before = plain->digest[page];
	u64 sum = 0;

	for (u32 i = 0; i < range.size / sizeof(*word); i++)
		sum = (sum ^ sum >> 32 ^ ercnet_read_once(&word[i])) *
		      0x9e3779b97f4a7c15ULL;
	plain->digest[page] = (u32)(sum >> 32) | 2;
	return plain->digest[page] == before;
}

static void close_quiet(struct erc_plain *plain)
{
	for (u32 first = 0, end; first < plain->pages; first = end + 1) {
		for (end = first; is_open(plain, end) && is_quiet(plain, end);)
			end++;
		if (end == first)
			continue;
		if (plain->runs >= RUNS_MAX ||
		    protect(plain, first, end, PROT_READ)) {
			close_all(plain);
			return;
		}
		mark(plain, first, end, false);
		request(plain, ERCNET_CMD_BLACKBOARD_RELEASE, first, end);
	}
}

static int scan(struct ercnet *ring, struct erc_board *board, u64 deadline_ns)
{
	struct erc_stay stay = { .ring = ring, .deadline_ns = deadline_ns };
	const u32 *scans = &board->map.shared->scans;
	u32 incarnation = erc_board_incarnation(board), serial = 0;
	int result = 1;

	if (erc_get(ring, ERCNET_CMD_BLACKBOARD_SCAN, NULL, ERCNET_A_SERIAL,
		    &serial, sizeof(serial), 1) < 0)
		return -1;
	while (result > 0 && ercnet_after(serial, ercnet_read_once(scans))) {
		struct erc_view *view;

		/* The stores have gone with their driver, as a sync will tell. */
		if (erc_board_live(ring, &view) != board ||
		    incarnation != erc_board_incarnation(board))
			result = erc_board_down(ring);
		else
			result = erc_stay_sleep(&stay);
	}
	erc_stay_end(&stay);
	/* What the search found was counted as written first. */
	ercnet_acquire();
	if (!result)
		return erc_fail(
			ETIMEDOUT,
			"the ring of %s has yet to take earlier plain stores; see \"ercnetctl diagnose\"",
			ring->instance.name);
	return result < 0 ? -1 : 0;
}

static void review(struct erc_plain *plain)
{
	if (plain->runs)
		close_quiet(plain);
	/* From here on the handle's calls need not ask the driver. */
	if (!plain->runs && plain->unscanned &&
	    !scan(plain->ring, plain->board, os_now_ns() + ERC_RETRY_NS))
		__atomic_store_n(&plain->unscanned, false, __ATOMIC_SEQ_CST);
	plain->review_ns = os_now_ns() + REVIEW_NS;
}

static void *serve(void *context)
{
	struct erc_plain *plain = context;
	uintptr_t base = (uintptr_t)plain->board->writable.bytes;
	struct erc_fault *fault;

	for (;;) {
		bool busy = plain->runs || plain->adrift || plain->unscanned;
		struct pollfd fds[] = {
			{ .fd = plain->faults[0], .events = POLLIN },
			{ .fd = plain->link->fd },
		};

		poll(fds, ARRAY_SIZE(fds),
		     busy ? (int)(ERC_RETRY_NS / ERCNET_MS) : -1);
		check_claims(plain, fds[1].revents);
		if (plain->adrift && !fds[0].revents && driver_ready(plain))
			close_all(plain);
		if (!busy)
			plain->review_ns = os_now_ns() + REVIEW_NS;
		if (os_now_ns() >= plain->review_ns) {
			review(plain);
			check_claims(plain, false);
		}
		if (!fds[0].revents)
			continue;
		if (read(plain->faults[0], &fault, sizeof(void *)) <= 0 ||
		    !fault)
			return NULL;
		erc_fault_answer(fault,
				 page_open(plain,
					   (u32)((fault->address - base) /
						 plain->page_size)));
	}
}

/* Returns 0, or -1 with the error set. */
static int thread_start(struct erc_plain *plain)
{
	struct erc_board *board = plain->board;
	sigset_t blocked, before;
	int err;

	if (pipe2(plain->faults, O_CLOEXEC))
		return erc_fail_errno("make", "a pipe for plain stores");
	plain->faults[0] = erc_lift(plain->faults[0]);
	plain->faults[1] = erc_lift(plain->faults[1]);
	if (plain->faults[0] < 0 || plain->faults[1] < 0)
		return erc_fail_errno("make", "a pipe for plain stores");
	plain->guard = erc_guard_stores(board->writable.bytes, board->map.size,
					plain->faults[1]);
	if (!plain->guard)
		return -1;

	/* The program's signals are not for it, but it reads a guarded file. */
	sigfillset(&blocked);
	sigdelset(&blocked, SIGBUS);
	pthread_sigmask(SIG_SETMASK, &blocked, &before);
	err = pthread_create(&plain->thread, NULL, serve, plain);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	plain->running = !err;
	errno = err;
	return err ? erc_fail_errno("start", "the thread for plain stores") : 0;
}

static void thread_forget(struct erc_plain *plain)
{
	erc_guard_drop(plain->guard);
	plain->guard = NULL;
	plain->running = false;
	erc_close(&plain->faults[0]);
	erc_close(&plain->faults[1]);
}

static struct erc_plain *plain_new(struct ercnet *ring, struct erc_board *board)
{
	u32 page_size = (u32)getpagesize();
	u32 pages = (board->map.size + page_size - 1) / page_size;
	struct erc_plain *plain;

	plain = erc_alloc(sizeof(*plain) + pages * sizeof(*plain->digest));
	if (!plain)
		return NULL;
	plain->link = erc_link_new(&ring->instance);
	if (!plain->link) {
		free(plain);
		return NULL;
	}
	plain->ring = ring;
	plain->board = board;
	plain->page_size = page_size;
	plain->pages = pages;
	plain->faults[0] = -1;
	plain->faults[1] = -1;
	return plain;
}

int erc_plain_start(struct ercnet *ring, struct erc_board *board)
{
	if (!board->plain)
		__atomic_store_n(&board->plain, plain_new(ring, board),
				 __ATOMIC_RELEASE);
	if (!board->plain)
		return -1;
	if (board->plain->running || !thread_start(board->plain))
		return 0;
	thread_forget(board->plain);
	return -1;
}

void erc_plain_stop(struct erc_board *board)
{
	for (; board; board = board->older) {
		struct erc_plain *plain = board->plain;
		const void *end = NULL;

		if (!plain)
			continue;
		if (plain->running &&
		    write(plain->faults[1], &end, sizeof(end)) > 0)
			pthread_join(plain->thread, NULL);
		thread_forget(plain);
		erc_link_free(plain->link);
		free(plain);
	}
}

/* The claims and the thread stay the parent's; the child gets its own. */
void erc_plain_forked(struct erc_board *board)
{
	for (; board; board = board->older) {
		struct erc_plain *plain = board->plain;

		if (!plain)
			continue;
		erc_link_disconnect(plain->link);
		erc_window_reset(board, &board->writable);
		memset(plain->digest, 0, plain->pages * sizeof(*plain->digest));
		plain->runs = 0;
		plain->adrift = 0;
		thread_forget(plain);
		erc_plain_start(plain->ring, board);
	}
}

static int stores_lost(struct ercnet *ring, struct erc_board *board, int code)
{
	const char *name = ring->instance.name;

	/* Or the stores that are made again would go to the private copies too. */
	__atomic_store_n(&ring->stores_lost, 0, __ATOMIC_SEQ_CST);
	for (; board; board = board->older)
		erc_window_reset(board, &board->writable);

	if (code == ESTALE)
		return erc_fail(
			EIO,
			"plain stores were lost, since the blackboard of %s has another size now; map it again",
			name);
	errno = code;
	return erc_fail(
		EIO,
		"plain stores to the blackboard of %s were lost, since %s (%m); make them again",
		name,
		code == ENOSPC || code == ENOMEM ?
			"there was no memory for their page" :
		code == EUSERS ? "too many programs watch it or store into it" :
		code == EAGAIN ? "it had yet to catch up with the ring" :
				 "its driver could not be reached");
}

int erc_plain_settle(struct ercnet *ring, u64 deadline_ns)
{
	struct erc_board *board = __atomic_load_n(&ring->board,
						  __ATOMIC_ACQUIRE);
	struct erc_plain *plain;
	int code = ercnet_read_once(&ring->stores_lost);

	if (code)
		return stores_lost(ring, board, code);
	plain = board ? __atomic_load_n(&board->plain, __ATOMIC_ACQUIRE) : NULL;
	if (!plain || !__atomic_load_n(&plain->unscanned, __ATOMIC_SEQ_CST))
		return 0;
	return scan(ring, board, deadline_ns);
}
