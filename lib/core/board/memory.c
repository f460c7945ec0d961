// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The driver's own memory for the board. It comes from the host a page at a time,
 * as it is needed, and what is freed is kept for the next need.
 */
#include "board.h"

#define FORK_WORDS 4

/* Notes the host's answer to a request for a page, and returns it. */
void *ercnet_page_given(struct ercnet_core *core, void *page)
{
	struct ercnet_board *board = core->board;

	if (page) {
		board->starved_ns = 0;
		return page;
	}
	ercnet_board_count(board, ERCNET_BC_NO_MEMORY, 1);
	board->blocked = true;
	if (!board->starved_ns)
		board->starved_ns = core->now_ns;
	board->starved_last_ns = core->now_ns;
	return NULL;
}

/* Returns NULL if the host has none to give. */
void *ercnet_own_page(struct ercnet_core *core, bool zeroed)
{
	struct ercnet_board *board = core->board;
	void *page = board->free_pages;

	if (page) {
		board->free_pages = *(void **)page;
	} else {
		page = ercnet_page_given(core, core->ops->own_page(core->host));
		if (!page)
			return NULL;
		board->pages_own++;
	}
	return zeroed ? memset(page, 0, ERCNET_PAGE) : page;
}

void ercnet_own_page_free(struct ercnet_board *board, void *page)
{
	if (!page)
		return;
	*(void **)page = board->free_pages;
	board->free_pages = page;
}

void ercnet_fork_free(struct ercnet_board *board, u64 *fork)
{
	*(u64 **)(void *)fork = board->free_forks;
	board->free_forks = fork;
	board->forks_free++;
}

/* Makes sure of @count forks, so that a write need not stop half way. */
bool ercnet_forks_reserve(struct ercnet_core *core, u32 count)
{
	while (core->board->forks_free < count) {
		u64 *page = ercnet_own_page(core, false);
		u32 at = ERCNET_PAGE / sizeof(*page);

		if (!page)
			return false;
		while (at) {
			at -= FORK_WORDS;
			ercnet_fork_free(core->board, page + at);
		}
	}
	return true;
}

u64 *ercnet_fork_take(struct ercnet_board *board)
{
	u64 *fork = board->free_forks;

	board->free_forks = *(u64 **)(void *)fork;
	board->forks_free--;
	return fork;
}
