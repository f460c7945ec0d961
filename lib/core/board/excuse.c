// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A program that is stopped or killed in the middle of a write would keep all others
 * off those bytes. So after a while we finish its store, and excuse it. It may yet
 * go on, and store over newer writes; twins of the pages let us put that right.
 */
#include "board.h"

#define PATIENCE_NS (100 * ERCNET_MS)

/* A range, and the whole pages that it touches. */
struct extent {
	u32 offset, len;
	u32 first, size;
};

static struct extent extent_of(u64 range)
{
	struct extent e = { .offset = (u32)range, .len = (u32)(range >> 32) };

	e.first = e.offset - e.offset % ERCNET_PAGE;
	e.size = ercnet_align(e.offset + e.len, ERCNET_PAGE) - e.first;
	return e;
}

/* Makes the held bytes what their twins say; in pages with plain stores, if @plain. */
static void bytes_restore(struct ercnet_board *board, const struct extent *e,
			  bool plain)
{
	u32 at, part;

	for (at = e->offset; at < e->offset + e->len; at += part) {
		const struct ercnet_page *page = ercnet_page_find(board, at);
		u32 in = at % ERCNET_PAGE;

		part = ercnet_page_part(at, e->offset + e->len - at);
		if ((!plain && ercnet_page_plain(board, at)) ||
		    !memcmp(page->bytes + in, page->twin + in, part))
			continue;
		ercnet_board_touch(board->shared, at / ERCNET_PAGE);
		ercnet_store_whole(page->bytes + in, page->twin + in, part);
	}
}

/* Puts the data of the record at @start, which we have taken, in the twins. */
static void record_finish(struct ercnet_core *core, u32 index, u32 start,
			  const struct extent *e)
{
	u32 from = start + sizeof(struct ercnet_blackboard_record) +
		   e->offset % 8;
	u32 done, part;

	for (done = 0; done < e->len; done += part) {
		const u8 *data = ercnet_lane_at(core, index, from + done);
		u32 at = e->offset + done;

		part = ercnet_page_part(at, ercnet_page_part(from + done,
							     e->len - done));
		if (data)
			memcpy(ercnet_page_find(core->board, at)->twin +
				       at % ERCNET_PAGE,
			       data, part);
	}
}

static void pages_mark(struct ercnet_board *board, const struct extent *e,
		       u32 index, bool excused)
{
	u32 at;

	for (at = e->first; at < e->first + e->size; at += ERCNET_PAGE) {
		struct ercnet_page *page = ercnet_page_find(board, at);

		if (!page)
			continue;
		page->excused &= ~(1ULL << index);
		page->excused |= (u64)excused << index;
		ercnet_twin_drop(board, at);
	}
}

static bool same_work(const struct ercnet_board *board, u32 index)
{
	return ercnet_read_once(&board->shared->lane[index].serial) ==
	       board->lane[index].serial;
}

static bool still_excused(const struct ercnet_board *board, u32 index)
{
	return board->excused >> index & 1 &&
	       ercnet_read_once(&board->shared->lane[index].serial) ==
		       board->lane[index].excused_serial;
}

/* Whether the excused work was ended by the lane's next owner, not by its writer. */
static bool is_orphaned(const struct ercnet_board *board, u32 index)
{
	/* That owner says so before it changes the serial. */
	ercnet_acquire();
	return ercnet_read_once(&board->shared->lane[index].orphaned) ==
	       board->lane[index].excused_serial;
}

/* Undoes an excused writer's late store, and forgets the writer if it has gone on. */
static void writer_mend(struct ercnet_core *core, u32 index, u64 ignored)
{
	struct ercnet_board *board = core->board;
	struct extent e = extent_of(board->lane[index].excused_range);
	bool ended = !still_excused(board, index);

	if (!ercnet_board_hold(core, e.offset, e.len, ignored))
		return;
	/* A dead writer stores no more, and must not cost others their plain stores. */
	bytes_restore(board, &e, ended && !is_orphaned(board, index));
	ercnet_board_let_go(board);
	if (!ended)
		return;
	pages_mark(board, &e, index, false);
	board->excused &= ~(1ULL << index);
}

/* @late are all the lanes that have had their time, which may share pages. */
static void writer_excuse(struct ercnet_core *core, u32 index, u64 late)
{
	struct ercnet_board *board = core->board;
	struct ercnet_blackboard_lane *shared = &board->shared->lane[index];
	struct ercnet_board_lane *lane = &board->lane[index];
	u32 start = ercnet_read_once(&shared->start) & ~15U;
	u64 range = ercnet_read_once(&shared->range);
	struct extent e = extent_of(range);
	bool done;

	/* No sound writer says this, so there is nothing to finish. */
	if (!e.len || e.len > ERCNET_BLACKBOARD_WRITE_MAX ||
	    !ercnet_within(e.offset, e.len, 0, board->size)) {
		ercnet_write_once(&shared->excused, lane->serial);
		return;
	}
	/* The lane's last owner may have stopped on the same bytes. */
	if (board->excused >> index & 1)
		writer_mend(core, index, late);
	if (board->excused >> index & 1 ||
	    !ercnet_board_hold(core, e.first, e.size, late))
		return;

	done = same_work(board, index) &&
	       ercnet_twins_make(core, e.first, e.size);
	pages_mark(board, &e, index, done);
	if (done) {
		if (lane->taken != start) {
			record_finish(core, index, start, &e);
			bytes_restore(board, &e, true);
		}
		lane->excused_serial = lane->serial;
		lane->excused_range = range;
		board->excused |= 1ULL << index;
		ercnet_write_once(&shared->excused, lane->serial);
		ercnet_board_count(board, ERCNET_BC_INTERRUPTED, 1);
	}
	ercnet_board_let_go(board);
}

/* Excuses the writers that have been at the same work for too long. */
void ercnet_writers_check(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	u64 busy = ercnet_read_once(&board->shared->busy);
	u64 late = 0, rest;
	u32 index;

	for (index = 0; index < board->lanes; index++) {
		const struct ercnet_blackboard_lane *shared =
			&board->shared->lane[index];
		struct ercnet_board_lane *lane = &board->lane[index];

		if (!(busy >> index & 1) || still_excused(board, index)) {
			lane->busy_ns = 0;
		} else if (!lane->busy_ns || !same_work(board, index)) {
			lane->serial = ercnet_read_once(&shared->serial);
			lane->busy_ns = core->now_ns;
		} else if (core->now_ns - lane->busy_ns >= PATIENCE_NS) {
			late |= 1ULL << index;
		}
	}
	for (rest = late; rest; rest &= rest - 1)
		writer_excuse(core, ercnet_lowest_bit(rest), late);
}

/* Undoes the late stores of excused writers that have gone on, or of @all. */
void ercnet_writers_mend(struct ercnet_core *core, bool all)
{
	struct ercnet_board *board = core->board;
	u64 rest;

	for (rest = board->excused; rest; rest &= rest - 1) {
		u32 index = ercnet_lowest_bit(rest);

		if (all || !still_excused(board, index))
			writer_mend(core, index, 0);
	}
}
