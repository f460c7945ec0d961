// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Other nodes' writes: each stream in its order, and behind all that it cites. */
#include "board.h"

static bool citation_met(struct ercnet_board *board, struct ercnet_stream *s,
			 const struct ercnet_entry *entry)
{
	const struct ercnet_stream *cited =
		ercnet_stream_find(board, entry->len, entry->offset);

	s->needs = entry->stamp > (cited ? cited->applied : 0) ? entry->stamp :
								 0;
	s->needs_node = (u8)entry->len;
	s->needs_incarnation = entry->offset;
	return !s->needs;
}

/* Returns 1 if it has applied an entry, 0 if there is none to, or -EAGAIN. */
static int stream_step(struct ercnet_core *core, struct ercnet_stream *s)
{
	struct ercnet_board *board = core->board;
	u64 have = ercnet_stream_end(s) - s->applied;
	struct ercnet_entry entry;
	bool made;
	u32 span;

	if (have < ERCNET_ENTRY_LEN)
		return 0;
	ercnet_entry_read(s, &entry);
	span = ercnet_entry_span(board, &entry);
	if (!span) {
		/* Ask for the bytes again; a sound node has other ones. */
		core->counter[ERCNET_C_MALFORMED]++;
		s->received.count = 0;
		return 0;
	}
	if (have < span)
		return 0;
	if (board->slice <= 0)
		return -EAGAIN;

	if (entry.type == ERCNET_ENTRY_CITE) {
		if (!citation_met(board, s, &entry))
			return 0;
		ercnet_entry_apply(core, s, &entry);
		return 1;
	}
	if (!ercnet_board_hold(core, entry.offset, entry.len, 0))
		return -EAGAIN;
	/* After the hold, whose drain uses up forks. */
	made = ercnet_pages_make(core, entry.offset, entry.len);
	if (made)
		ercnet_entry_apply(core, s, &entry);
	ercnet_board_let_go(board);
	return made ? 1 : -EAGAIN;
}

/* Applies what has come, as far as the slice goes. */
void ercnet_board_apply(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	bool moved = board->arrived;

	/* One stream's step may be what an earlier one was waiting for. */
	while (moved) {
		bool waiting = false;
		struct ercnet_stream *s;
		int result;
		u32 i;

		moved = false;
		board->arrived = false;
		ercnet_for_each_stream(s, i, board) {
			while ((result = stream_step(core, s)) > 0)
				moved = true;
			board->arrived |= result < 0;
			waiting |= !!s->needs;
		}
		moved &= waiting;
	}
}
