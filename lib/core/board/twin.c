// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Plain stores. A program claims a page before it stores there, and we keep a twin
 * of the page that gets all other writes. Where the two differ, it has stored.
 */
#include "board.h"

#define WORDS (ERCNET_PAGE / 8)
/* Sending this many unchanged words costs more than starting another entry. */
#define GAP_WORDS 3
/* The least time between two searches, for each page: a part of one CPU. */
#define PAGE_PACE_NS 4000

static u64 *plain_of(struct ercnet_board *board, u32 index)
{
	return &board->group[index / ERCNET_FANOUT]->plain;
}

static void plain_set(struct ercnet_board *board, u32 index, bool plain)
{
	u32 group = index / ERCNET_FANOUT;
	u64 *mask = plain_of(board, index);

	if (!!(*mask >> index % ERCNET_FANOUT & 1) == plain)
		return;
	*mask ^= 1ULL << index % ERCNET_FANOUT;
	board->plain_count += plain ? 1 : -1;
	board->plain_groups[group / 64] &= ~(1ULL << group % 64);
	board->plain_groups[group / 64] |= (u64) !!*mask << group % 64;
}

/* The first page from @index on that is to be searched, or one past the last. */
static u32 plain_next(struct ercnet_board *board, u32 index)
{
	const u32 end = ERCNET_GROUPS * ERCNET_FANOUT;

	while (index < end) {
		u32 group = index / ERCNET_FANOUT;
		u64 mask = board->plain_groups[group / 64] >> group % 64;

		if (mask & 1 &&
		    *plain_of(board, index) >> index % ERCNET_FANOUT)
			return index +
			       ercnet_lowest_bit(*plain_of(board, index) >>
						 index % ERCNET_FANOUT);
		group = mask >> 1 ? group + 1 + ercnet_lowest_bit(mask >> 1) :
				    (group | 63) + 1;
		index = group * ERCNET_FANOUT;
	}
	return end;
}

/* Gives the pages of these bytes twins. The caller holds all of those pages. */
bool ercnet_twins_make(struct ercnet_core *core, u32 offset, u32 len)
{
	u32 at;

	if (!ercnet_pages_make(core, offset, len))
		return false;
	for (at = offset; at < offset + len; at += ERCNET_PAGE) {
		struct ercnet_page *page = ercnet_page_find(core->board, at);

		if (page->twin)
			continue;
		page->twin = ercnet_own_page(core, false);
		if (!page->twin)
			return false;
		memcpy(page->twin, page->bytes, ERCNET_PAGE);
	}
	return true;
}

/* Whether the page at @offset, which has been made, is searched for plain stores. */
bool ercnet_page_plain(struct ercnet_board *board, u32 offset)
{
	u32 index = offset / ERCNET_PAGE;

	return *plain_of(board, index) >> index % ERCNET_FANOUT & 1;
}

/* Frees the twin of the page at @offset, unless it still has a use. */
void ercnet_twin_drop(struct ercnet_board *board, u32 offset)
{
	struct ercnet_page *page = ercnet_page_find(board, offset);

	if (!page || page->excused || ercnet_page_plain(board, offset))
		return;
	ercnet_own_page_free(board, page->twin);
	page->twin = NULL;
}

/* Takes whole pages. Returns 0, -EAGAIN or -ENOMEM. */
int ercnet_twins_claim(struct ercnet_core *core, u64 claim, u32 offset, u32 len)
{
	struct ercnet_board *board = core->board;
	bool made;
	u32 at;

	if (!ercnet_board_hold(core, offset, len, 0))
		return -EAGAIN;
	made = ercnet_twins_make(core, offset, len);
	ercnet_board_let_go(board);

	for (at = offset; at < offset + len; at += ERCNET_PAGE) {
		if (!made) {
			ercnet_twin_drop(board, at);
			continue;
		}
		ercnet_page_find(board, at)->claims |= claim;
		plain_set(board, at / ERCNET_PAGE, true);
	}
	return made ? 0 : -ENOMEM;
}

/* The pages are searched once more before their twins go. */
void ercnet_twins_release(struct ercnet_board *board, u64 claim, u32 offset,
			  u32 len)
{
	u32 index = plain_next(board, offset / ERCNET_PAGE);

	for (; index < (offset + len) / ERCNET_PAGE;
	     index = plain_next(board, index + 1))
		ercnet_page_find(board, index * ERCNET_PAGE)->claims &= ~claim;
}

/* Asks for a search that begins after now; unless @at_once, only if one is due. */
void ercnet_twins_want_scan(struct ercnet_core *core, bool at_once)
{
	struct ercnet_board *board = core->board;

	if (at_once || (board->plain_count && !board->scanning &&
			core->now_ns - board->scan_ns >=
				(u64)board->plain_count * PAGE_PACE_NS))
		board->scans_wanted = board->scans + 1 + board->scanning;
}

/* Writes the words of the page's copy from @first up to @end that have changed. */
static bool words_write(struct ercnet_core *core, u32 offset, const u8 *twin,
			u32 first, u32 end)
{
	struct ercnet_board *board = core->board;
	struct ercnet_entry entry = { ERCNET_ENTRY_WORDS, 8 * (end - first),
				      offset + 8 * first, 0 };
	const u8 *words = board->scratch + 8ULL * first;
	u64 at = ercnet_entry_open(core, &entry);
	u32 i;

	if (!at)
		return false;
	memset(board->masks, 0, end - first);
	for (i = 0; i < entry.len; i++)
		board->masks[i / 8] |= (words[i] != twin[8 * first + i])
				       << i % 8;
	ercnet_stream_put(&board->own, at, words, entry.len);
	ercnet_stream_put(&board->own, at + entry.len, board->masks,
			  end - first);
	ercnet_entry_apply(core, &board->own, &entry);
	return true;
}

static bool changes_write(struct ercnet_core *core, u32 offset,
			  const struct ercnet_page *page)
{
	const u64 *now = (void *)core->board->scratch,
		  *was = (void *)page->twin;
	u32 first, end, at;

	/* The program goes on storing, so look at each word only once. */
	ercnet_copy_words(core->board->scratch, page->bytes, ERCNET_PAGE);
	/* A store that we have seen must not overtake the write call before it. */
	ercnet_acquire();
	if (!ercnet_board_drain(core))
		return false;
	for (first = 0; first < WORDS; first = end) {
		end = first + 1;
		if (now[first] == was[first])
			continue;
		for (at = end; at < WORDS && at < end + GAP_WORDS; at++)
			if (now[at] != was[at])
				end = at + 1;
		if (!words_write(core, offset, page->twin, first, end))
			return false;
	}
	return true;
}

static bool page_scan(struct ercnet_core *core, u32 index)
{
	struct ercnet_board *board = core->board;
	u32 offset = index * ERCNET_PAGE;
	struct ercnet_page *page = ercnet_page_find(board, offset);
	bool done = true;

	/* Held even to compare, or a write call could hide a store for a moment. */
	if (!ercnet_board_hold(core, offset, ERCNET_PAGE, 0))
		return false;
	board->slice -= ERCNET_PAGE;
	if (memcmp(page->bytes, page->twin, ERCNET_PAGE) != 0)
		done = changes_write(core, offset, page);
	ercnet_board_let_go(board);

	if (done && !page->claims) {
		plain_set(board, index, false);
		ercnet_twin_drop(board, offset);
	}
	return done;
}

/* Goes on with the searches that are wanted. */
void ercnet_twins_scan(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;

	while (board->scans != board->scans_wanted) {
		if (!board->scanning) {
			board->scanning = true;
			board->scan_page = 0;
			board->scan_ns = core->now_ns;
		}
		board->scan_page = plain_next(board, board->scan_page);
		if (board->scan_page < board->size / ERCNET_PAGE) {
			if (board->slice <= 0 || ercnet_board_full(core) ||
			    !page_scan(core, board->scan_page))
				return;
			board->scan_page++;
			continue;
		}
		board->scanning = false;
		/* What it found is counted as written before it is counted. */
		ercnet_release();
		ercnet_write_once(&board->shared->scans, ++board->scans);
		core->wake.reasons |= ERCNET_WAKE_BLACKBOARD_STATE;
	}
}
