// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The entries of a stream: reading and applying any, and adding to our own.
 * docs/wire-format.md has their layout.
 */
#include "board.h"

/* Writers wait once this many rounds' worth of our stream is unconfirmed. */
#define WINDOW_ROUNDS 6
#define WINDOW_MIN (2 * ERCNET_BLACKBOARD_WRITE_MAX)

/* The bytes that @entry takes in a stream, or 0 if it makes no sense. */
u32 ercnet_entry_span(const struct ercnet_board *board,
		      const struct ercnet_entry *entry)
{
	u32 len = entry->len;

	if (entry->type == ERCNET_ENTRY_CITE)
		return ercnet_is_node(len) ? ERCNET_ENTRY_LEN : 0;
	if (!len || !ercnet_within(entry->offset, len, 0, board->size) ||
	    !ercnet_stamp_sound(entry->stamp))
		return 0;
	if (entry->type == ERCNET_ENTRY_WRITE &&
	    len <= ERCNET_BLACKBOARD_WRITE_MAX)
		return ERCNET_ENTRY_LEN +
		       ercnet_align(entry->offset % 8 + len, 8);
	if (entry->type == ERCNET_ENTRY_WORDS && !((entry->offset | len) % 8) &&
	    ercnet_page_part(entry->offset, len) == len)
		return ERCNET_ENTRY_LEN + len + ercnet_align(len / 8, 8);
	return 0;
}

/* The head of the next entry to apply, which must have come. */
void ercnet_entry_read(const struct ercnet_stream *s,
		       struct ercnet_entry *entry)
{
	u8 head[ERCNET_ENTRY_LEN];

	ercnet_stream_copy(s, s->applied, head, sizeof(head));
	entry->type = head[0];
	entry->len = ercnet_get32(head) & 0xffffff;
	entry->offset = ercnet_get32(head + 4);
	entry->stamp = ercnet_get64(head + 8);
}

static void entry_write(struct ercnet_stream *s,
			const struct ercnet_entry *entry)
{
	u8 head[ERCNET_ENTRY_LEN];

	ercnet_put32(head, (u32)entry->type << 24 | entry->len);
	ercnet_put32(head + 4, entry->offset);
	ercnet_put64(head + 8, entry->stamp);
	ercnet_stream_put(s, s->applied, head, sizeof(head));
}

/* The data is aligned as it will be on the board, so no word spans two parts. */
static void data_apply(struct ercnet_core *core, const struct ercnet_stream *s,
		       const struct ercnet_entry *entry)
{
	struct ercnet_board *board = core->board;
	u64 at = s->applied + ERCNET_ENTRY_LEN + entry->offset % 8;
	struct ercnet_change change = { .stamp = entry->stamp,
					.stored = s == &board->own };
	u32 done;

	if (entry->type == ERCNET_ENTRY_WORDS)
		ercnet_stream_copy(s, at + entry->len, board->masks,
				   entry->len / 8);
	for (done = 0; done < entry->len; done += change.len) {
		change.offset = entry->offset + done;
		change.len =
			ercnet_page_part(change.offset,
					 ercnet_page_part(at + done,
							  entry->len - done));
		change.data = ercnet_stream_at(s, at + done);
		if (entry->type == ERCNET_ENTRY_WORDS)
			change.masks = board->masks + done / 8;
		ercnet_page_change(core, &change);
	}

	/* A stamp for each changed byte costs far more than a copy. */
	board->slice -= (s32)entry->len *
			(entry->type == ERCNET_ENTRY_WORDS ? 16 : 1);
	ercnet_board_count(board,
			   change.stored ? ERCNET_BC_WRITES :
					   ERCNET_BC_WRITES_RECEIVED,
			   1);
	ercnet_board_count(board,
			   change.stored ? ERCNET_BC_BYTES :
					   ERCNET_BC_BYTES_RECEIVED,
			   entry->len);
}

/* Applies the next entry, which is whole, and steps past it. */
void ercnet_entry_apply(struct ercnet_core *core, struct ercnet_stream *s,
			const struct ercnet_entry *entry)
{
	struct ercnet_board *board = core->board;

	if (entry->type != ERCNET_ENTRY_CITE)
		data_apply(core, s, entry);
	board->slice -= ERCNET_SLICE_RECORD;
	s->applied += ercnet_entry_span(board, entry);
	if (s->gap_to)
		s->ahead = ercnet_max(s->ahead, s->applied);
	s->changed = true;
	s->retired = false;
	ercnet_spans_cut(&s->received, s->applied);
	if (s == &board->own)
		ercnet_write_once(&board->shared->written, s->applied);
	else
		board->to_cite = true;
}

/* Has our stream say that what follows depends on all that we have of @cited. */
bool ercnet_entry_cite(struct ercnet_core *core, struct ercnet_stream *cited)
{
	const struct ercnet_entry entry = { ERCNET_ENTRY_CITE, cited->node,
					    cited->incarnation,
					    cited->applied };
	struct ercnet_stream *own = &core->board->own;

	if (!ercnet_stream_room(core, own, own->applied, ERCNET_ENTRY_LEN))
		return false;
	entry_write(own, &entry);
	ercnet_entry_apply(core, own, &entry);
	cited->cited = cited->applied;
	cited->cited_at = own->applied;
	return true;
}

/*
 * Stamps a write of ours and puts its head in our stream. Returns where its data
 * is to go before it is applied, or 0 if there is no room.
 */
u64 ercnet_entry_open(struct ercnet_core *core, struct ercnet_entry *entry)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *own = &board->own, *s;
	u32 span, i;

	if (board->to_cite)
		ercnet_for_each_stream(s, i, board)
			if (s != own && s->cited != s->applied &&
			    !ercnet_entry_cite(core, s))
				return 0;
	board->to_cite = false;

	entry->stamp = ercnet_stamp_new(core);
	span = ercnet_entry_span(board, entry);
	if (!span || !ercnet_pages_make(core, entry->offset, entry->len) ||
	    !ercnet_stream_room(core, own, own->applied, span))
		return 0;
	/* The padding, at both ends of the data, goes on the wire too. */
	memset(ercnet_stream_at(own, own->applied + ERCNET_ENTRY_LEN), 0, 8);
	memset(ercnet_stream_at(own, own->applied + span - 8), 0, 8);
	entry_write(own, entry);
	return own->applied + ERCNET_ENTRY_LEN + entry->offset % 8;
}

/* Whether the ring has as much of our stream before it as it should. */
bool ercnet_board_full(const struct ercnet_core *core)
{
	const struct ercnet_board *board = core->board;
	u64 round = (u64)core->budget.spare + ercnet_own_load(core)->blackboard;
	u64 window = ercnet_min(WINDOW_ROUNDS * round,
				ERCNET_BLACKBOARD_WINDOW_MAX);

	/* A node that fetches from us gets the turns that our writes leave. */
	if (board->serve_starved ||
	    (board->serving && board->own.applied - board->sent > round))
		return true;
	return board->own.applied - board->stable >
	       ercnet_max(window, WINDOW_MIN);
}
