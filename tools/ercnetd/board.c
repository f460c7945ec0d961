// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host.h"

#define BOARD_FILE "blackboard"
#define BOARD_NEW_FILE ".blackboard.new"
/* The core's own pages come in chunks, which cost nothing until they are used. */
#define CHUNK_SIZE (4U << 20)

static int board_fail(const struct board *board, int err)
{
	return log_fail(err, "cannot keep the blackboard in %s/%s: %s",
			board->dir->path, BOARD_FILE, strerror(-err));
}

/* The file of an earlier run is emptied in place, so that its mappings go on working. */
static bool board_reuse(struct board *board)
{
	struct mapping *file = &board->file;

	file->fd = openat(board->dir->fd, BOARD_FILE,
			  O_RDWR | O_NOFOLLOW | O_CLOEXEC);
	if (file->fd < 0)
		return false;
	if ((file->base || lseek(file->fd, 0, SEEK_END) == (off_t)file->size) &&
	    !fallocate(file->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0,
		       (off_t)file->size) &&
	    !rundir_grant(board->dir, BOARD_FILE, &board->identity))
		return true;
	close(file->fd);
	return false;
}

static int board_create(struct board *board)
{
	int at = board->dir->fd, err;

	unlinkat(at, BOARD_NEW_FILE, 0);
	board->file.fd = openat(at, BOARD_NEW_FILE,
				O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (board->file.fd < 0)
		return -errno;
	err = rundir_grant(board->dir, BOARD_NEW_FILE, &board->identity);
	if (!err && renameat(at, BOARD_NEW_FILE, at, BOARD_FILE))
		err = -errno;
	return err;
}

static void board_free_chunks(struct board *board)
{
	while (board->chunk) {
		u8 *chunk = board->chunk;

		board->chunk = *(u8 **)(void *)chunk;
		munmap(chunk, CHUNK_SIZE);
	}
}

int board_open(struct board *board, const struct rundir *dir, size_t size)
{
	int err;

	board->dir = dir;
	if (!size) {
		board_remove(board);
		return 0;
	}
	if (board->file.base)
		close(board->file.fd);
	board_free_chunks(board);
	board->file.size = size;
	err = board_reuse(board) ? 0 : board_create(board);
	if (!err)
		err = mapping_make(&board->file, ERCNET_BLACKBOARD_SHARED_SIZE);
	return err ? board_fail(board, err) : 0;
}

void board_remove(const struct board *board)
{
	unlinkat(board->dir->fd, BOARD_FILE, 0);
}

bool board_sound(const struct board *board)
{
	if (!board->file.size ||
	    (mapping_whole(&board->file) &&
	     rundir_holds(board->dir, BOARD_FILE, &board->identity)))
		return true;
	log_line(
		"%s/%s was resized, removed or replaced; restarting, to fetch it from the ring again",
		board->dir->path, BOARD_FILE);
	return false;
}

void *board_page(struct board *board, u32 offset)
{
	if (mapping_provide(&board->file, offset, ERCNET_BLACKBOARD_PAGE))
		return NULL;
	return board->file.base + offset;
}

/* The first page of a chunk only points to the chunk before it. */
void *board_own_page(struct board *board)
{
	if (!board->chunk || board->chunk_used == CHUNK_SIZE) {
		u8 *chunk = mmap(NULL, CHUNK_SIZE, PROT_READ | PROT_WRITE,
				 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

		if (chunk == MAP_FAILED)
			return NULL;
		madvise(chunk, CHUNK_SIZE, MADV_NOHUGEPAGE);
		*(u8 **)(void *)chunk = board->chunk;
		board->chunk = chunk;
		board->chunk_used = ERCNET_BLACKBOARD_PAGE;
	}
	board->chunk_used += ERCNET_BLACKBOARD_PAGE;
	return board->chunk + board->chunk_used - ERCNET_BLACKBOARD_PAGE;
}
