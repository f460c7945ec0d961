// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * This node's programs. They have stored their writes already; we take them from
 * the lanes, stamp them and put them in our stream.
 */
#include "board.h"

#define LANE ERCNET_BLACKBOARD_LANE_SIZE

/* The byte at @at in a lane, and those behind it in its page; or NULL. */
u8 *ercnet_lane_at(struct ercnet_core *core, u32 lane, u32 at)
{
	u8 **page = &core->board->lane[lane].pages[at % LANE / ERCNET_PAGE];

	if (!*page)
		*page = core->ops->board_page(core->host,
					      ercnet_board_lane_offset(lane) +
						      at % LANE -
						      at % ERCNET_PAGE);
	core->board->blocked |= !*page;
	return *page ? *page + at % ERCNET_PAGE : NULL;
}

/* The last record is kept, since its writer may be stopped before its store. */
static void lane_advance(struct ercnet_board *board, u32 index, u32 tail,
			 u32 taken)
{
	struct ercnet_blackboard_lane *shared = &board->shared->lane[index];

	board->lane[index].taken = taken;
	/* Our reads of the records, and our count of what is written, come first. */
	ercnet_fence();
	ercnet_write_once(&shared->tail, tail);
	ercnet_write_once(&shared->taken, taken);
}

static bool record_sound(const struct ercnet_board *board,
			 const struct ercnet_blackboard_record *record,
			 u32 filled)
{
	return filled <= LANE && record->len &&
	       record->len <= ERCNET_BLACKBOARD_WRITE_MAX &&
	       ercnet_within(record->offset, record->len, 0, board->size) &&
	       ercnet_board_record_span(record->offset, record->len) <= filled;
}

/* Reads the head of a lane's next record. Returns 0, -ENODATA or -ENOMEM. */
static int record_fetch(struct ercnet_core *core, u32 index)
{
	struct ercnet_board *board = core->board;
	struct ercnet_board_lane *lane = &board->lane[index];
	struct ercnet_blackboard_record *record = &lane->record;
	const struct ercnet_blackboard_record *from;

	if (lane->taken == lane->seen)
		return -ENODATA;
	from = (void *)ercnet_lane_at(core, index, lane->taken);
	if (!from)
		return -ENOMEM;
	record->offset = ercnet_read_once(&from->offset);
	record->len = ercnet_read_once(&from->len);
	record->ticket = ercnet_read_once(&from->ticket);
	record->incarnation = ercnet_read_once(&from->incarnation);

	if (record_sound(board, record, lane->seen - lane->taken))
		return 0;
	core->counter[ERCNET_C_BAD_RECORDS]++;
	lane_advance(board, index, lane->seen, lane->seen);
	return -ENODATA;
}

static bool record_write(struct ercnet_core *core, u32 index)
{
	struct ercnet_board *board = core->board;
	const struct ercnet_board_lane *lane = &board->lane[index];
	struct ercnet_entry entry = { ERCNET_ENTRY_WRITE, lane->record.len,
				      lane->record.offset, 0 };
	u32 from = lane->taken + sizeof(lane->record) + entry.offset % 8;
	u64 to = ercnet_entry_open(core, &entry);
	u32 done, part;

	if (!to)
		return false;
	for (done = 0; done < entry.len; done += part) {
		const u8 *data = ercnet_lane_at(core, index, from + done);

		if (!data)
			return false;
		part = ercnet_page_part(from + done, entry.len - done);
		ercnet_stream_put(&board->own, to + done, data, part);
	}
	ercnet_entry_apply(core, &board->own, &entry);
	return true;
}

static bool record_take(struct ercnet_core *core, u32 index)
{
	const struct ercnet_board_lane *lane = &core->board->lane[index];
	const struct ercnet_blackboard_record *record = &lane->record;

	/* One that was begun under our last driver is being written again. */
	if (record->incarnation != core->incarnation)
		core->board->slice -= ERCNET_SLICE_RECORD;
	else if (!record_write(core, index))
		return false;
	lane_advance(core->board, index, lane->taken,
		     lane->taken + ercnet_board_record_span(record->offset,
							    record->len));
	return true;
}

/* Of @lanes, the one whose next record is the oldest. */
static u32 lane_first(const struct ercnet_board *board, u64 lanes)
{
	u32 first = ercnet_lowest_bit(lanes);

	while ((lanes &= lanes - 1))
		if (ercnet_after(board->lane[first].record.ticket,
				 board->lane[ercnet_lowest_bit(lanes)]
					 .record.ticket))
			first = ercnet_lowest_bit(lanes);
	return first;
}

/*
 * Takes the records of @lanes up to their "seen", oldest first. One with @ticket or
 * a later one may follow from a record that we looked for too early, in another
 * lane, and is left for the next time. That holds only for what is new since
 * @before, so that a false ticket cannot stop a lane.
 */
static bool lanes_take(struct ercnet_core *core, u64 lanes, u32 ticket,
		       const u32 *before)
{
	struct ercnet_board *board = core->board;
	u64 unread = lanes;

	while (lanes) {
		u32 index = unread ? ercnet_lowest_bit(unread) :
				     lane_first(board, lanes);
		struct ercnet_board_lane *lane = &board->lane[index];
		int err;

		if (!unread && (board->slice <= 0 || !record_take(core, index)))
			return false;
		unread &= unread - 1;
		err = record_fetch(core, index);
		if (err == -ENOMEM)
			return false;
		if (err || (!ercnet_after(ticket, lane->record.ticket) &&
			    !ercnet_after(before[index], lane->taken)))
			lanes &= ~(1ULL << index);
	}
	return true;
}

/* Takes what has been written so far. False if some of that must wait. */
bool ercnet_board_drain(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	const struct ercnet_blackboard_shared *shared = board->shared;
	u32 ticket = (u32)ercnet_read_once(&shared->ticket);
	u32 before[ERCNET_MAX_WRITERS];
	u64 used, lanes = 0;

	/* What a record with an earlier ticket follows from is in the heads. */
	ercnet_acquire();
	used = ercnet_read_once(&shared->used) & ~0ULL >> (64 - board->lanes);
	for (; used; used &= used - 1) {
		u32 index = ercnet_lowest_bit(used);
		struct ercnet_board_lane *lane = &board->lane[index];

		before[index] = lane->seen;
		lane->seen = ercnet_read_once(&shared->lane[index].head) & ~15U;
		if (lane->seen != lane->taken)
			lanes |= used & -used;
	}
	/* A writer stores its record before its head. */
	ercnet_acquire();

	if (lanes)
		core->wake.reasons |= ERCNET_WAKE_BLACKBOARD_STATE;
	if (!lanes_take(core, lanes, ticket, before)) {
		board->paused |= board->awaited;
		return false;
	}
	board->awaited = false;
	board->drains++;
	board->drained = board->own.applied;
	return true;
}

void ercnet_board_let_go(struct ercnet_board *board)
{
	/* Our stores and loads, before others may have the bytes. */
	ercnet_fence();
	ercnet_write_once(&board->shared->held, 0);
}

/*
 * Keeps writers off these bytes until ercnet_board_let_go(), and takes what they
 * have written, so that the bytes and their stamps agree. False if that cannot be
 * had now. Writers in the @ignored lanes are not waited for.
 */
bool ercnet_board_hold(struct ercnet_core *core, u32 offset, u32 len,
		       u64 ignored)
{
	struct ercnet_board *board = core->board;
	u64 lanes = ~ignored & ~0ULL >> (64 - board->lanes);
	unsigned int spins = 0;

	ercnet_write_once(&board->shared->held,
			  ercnet_board_range(offset, len));
	/* Of two that say so at once, at least one sees the other. */
	ercnet_fence();
	while (spins < ERCNET_BOARD_SPINS &&
	       ercnet_board_rivals(board->shared, lanes, offset, len))
		spins++;

	board->blocked |= spins == ERCNET_BOARD_SPINS;
	board->awaited |= spins < ERCNET_BOARD_SPINS;
	if (spins < ERCNET_BOARD_SPINS && ercnet_board_drain(core))
		return true;
	ercnet_board_let_go(board);
	return false;
}
