// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A station's memory for the blackboard. Only the pages in use take any RAM. */
#include <stdlib.h>
#include <sys/mman.h>

#include "model.h"

struct sim_page {
	struct sim_page *next;
	u64 bytes[ERCNET_BLACKBOARD_PAGE / sizeof(u64)];
};

void sim_board_free(struct ercnet_sim_station *station)
{
	struct sim_board *board = &station->board;

	while (board->pages) {
		struct sim_page *next = board->pages->next;

		free(board->pages);
		board->pages = next;
	}
	if (board->size)
		munmap(board->base, board->size);
	board->size = 0;
}

/* Returns a mapping of zeros; in place of the last one, if that is as large. */
void *sim_board_clear(struct ercnet_sim_station *station)
{
	size_t size = ercnet_board_map_size(&station->config);
	struct sim_board *board = &station->board;
	bool same = size == board->size;

	if (same)
		board->size = 0;
	sim_board_free(station);
	if (!size)
		return NULL;
	board->base = mmap(same ? board->base : NULL, size,
			   PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE |
				   (same ? MAP_FIXED : 0),
			   -1, 0);
	if (board->base == MAP_FAILED)
		abort();
	madvise(board->base, size, MADV_NOHUGEPAGE);
	board->size = size;
	return board->base;
}

void *sim_board_page(void *host, u32 offset)
{
	const struct sim_board *board =
		&((struct ercnet_sim_station *)host)->board;

	return board->exhausted ? NULL : board->base + offset;
}

void *sim_own_page(void *host)
{
	struct sim_board *board = &((struct ercnet_sim_station *)host)->board;
	struct sim_page *page;

	if (board->exhausted)
		return NULL;
	page = sim_alloc(sizeof(*page));
	page->next = board->pages;
	board->pages = page;
	/* The core must not count on zeros. */
	return memset(page->bytes, 0xa5, sizeof(page->bytes));
}

void ercnet_sim_exhaust(struct ercnet_sim_station *station, bool exhausted)
{
	station->board.exhausted = exhausted;
}

const struct ercnet_board_map *
ercnet_sim_board(const struct ercnet_sim_station *station)
{
	return &station->board.map;
}
