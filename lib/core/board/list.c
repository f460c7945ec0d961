// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Lists, in which nodes tell how far they have each stream. A turn lists the streams
 * that have changed, and that is how writes are acknowledged. A whole list goes out
 * when a node comes, goes or asks, and once a second.
 */
#include "board.h"

#define LIST_FIELDS (ERCNET_LIST_HEAD - ERCNET_SECTION_LEN)
#define LIST_EVERY_NS ERCNET_SECOND

static bool is_listed(const struct ercnet_stream *s)
{
	return s->applied && !s->retired;
}

/* The same on two nodes that have the same writes. */
static u64 list_hash(const struct ercnet_board *board)
{
	const struct ercnet_stream *s;
	u64 hash = 0;
	u32 i;

	ercnet_for_each_stream(s, i, board)
		if (is_listed(s))
			hash += ercnet_mix(ercnet_mix((u64)s->node << 32 |
						      s->incarnation) +
					   s->applied);
	return hash;
}

static void line_put(const struct ercnet_board *board, u8 *at,
		     const struct ercnet_stream *s)
{
	ercnet_put32(at, (u32)s->node << 24);
	if (!s->gap_to)
		at[1] |= ERCNET_LINE_F_WHOLE;
	if (s == &board->own && board->confirmed != s->applied)
		at[1] |= ERCNET_LINE_F_WAITING;
	ercnet_put32(at + 4, s->incarnation);
	ercnet_put64(at + 8, s->applied);
	ercnet_put32(at + 16, (u32)(s->applied - s->base));
}

static bool is_due(const struct ercnet_board *board,
		   const struct ercnet_stream *s)
{
	return is_listed(s) && (board->listing || s->changed);
}

/* Puts up to @room lines in the scratch, from stream *@next on. Returns how many. */
static u32 lines_put(struct ercnet_board *board, u32 *next, u32 room)
{
	u32 count = 0;

	for (; *next < board->stream_count; ++*next) {
		struct ercnet_stream *s = board->stream[*next];

		if (!is_due(board, s))
			continue;
		if (count == room)
			break;
		line_put(board,
			 board->scratch + (size_t)count++ * ERCNET_LINE_LEN, s);
		s->changed = false;
	}
	return count;
}

static bool has_news(const struct ercnet_board *board)
{
	const struct ercnet_stream *s;
	u32 i;

	ercnet_for_each_stream(s, i, board)
		if (is_due(board, s))
			return true;
	return board->listing || board->asking || board->tell;
}

/* One section in a turn, so that lists leave room for the writes themselves. */
bool ercnet_list_send(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	u32 room, next, count;
	u8 flags, *at;

	if (board->list_done)
		return false;
	board->list_done = true;
	if (!board->listing && !board->list_next &&
	    (board->list_due ||
	     core->now_ns - board->list_ns >= LIST_EVERY_NS)) {
		board->listing = true;
		board->list_due = false;
		board->list_serial++;
		board->list_ns = core->now_ns;
	}
	if (!has_news(board)) {
		board->list_next = 0;
		return false;
	}
	room = ercnet_output_room(core, ERCNET_LIST_HEAD, ERCNET_LINE_LEN);
	if (!room)
		return false;
	room = (u32)ercnet_min(room, ercnet_excess(core->output.limit,
						   core->output.bytes) /
					     2);

	next = board->list_next;
	count = lines_put(board, &next,
			  (u32)ercnet_max(room / ERCNET_LINE_LEN, 1));
	if (next == board->stream_count)
		next = 0;
	flags = (board->current ? ERCNET_LIST_F_CURRENT : 0) |
		(board->asking ? ERCNET_LIST_F_ASKING : 0) |
		(board->listing ? ERCNET_LIST_F_WHOLE : 0);
	at = ercnet_output_section(core, ERCNET_SECTION_BLACKBOARD_LIST, flags,
				   ERCNET_LIST_HEAD + count * ERCNET_LINE_LEN);
	ercnet_put64(at, ercnet_board_time(core));
	ercnet_put64(at + 8, board->root);
	ercnet_put64(at + 16, board->listing ? list_hash(board) : 0);
	ercnet_put16(at + 24, board->list_serial);
	at[26] = board->list_next;
	at[27] = (u8)next;
	memcpy(at + LIST_FIELDS, board->scratch,
	       (size_t)count * ERCNET_LINE_LEN);

	/* If only the frame's end has cut it short, it goes on in the next. */
	board->list_done = !next || core->output.limit - core->output.bytes <
					    2 * ERCNET_FRAME_MAX;
	board->list_next = (u8)next;
	board->listing &= !!next;
	board->tell -= !!board->tell;
	return true;
}

/* Returns false if we have no memory to follow the line's stream. */
static bool line_take(struct ercnet_core *core, unsigned int from, const u8 *at)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *s = ercnet_stream_get(core, at[0],
						    ercnet_get32(at + 4));
	u64 applied = ercnet_get64(at + 8), bit = ercnet_bit(from);
	bool whole = at[1] & ERCNET_LINE_F_WHOLE, back;

	/* A full table is no reason to wait: only current nodes make room in it. */
	if (!s)
		return board->stream_count == ERCNET_STREAMS;
	if (s == &board->own && applied > s->applied)
		return true;
	/* A node that has just come brings writes that were made elsewhere. */
	if (board->current && whole && applied > s->applied &&
	    !(board->introduced & bit) &&
	    !(ercnet_stream_live(board, s) &&
	      board->introduced & ercnet_bit(s->node)))
		ercnet_board_behind(core);

	/* Its gap meets our citation of a retired stream, so it needs our line. */
	if (s->retired && !whole) {
		s->retired = false;
		s->changed = true;
		s->active_ns = core->now_ns;
	}

	back = s->whole & bit &&
	       (!whole || applied < s->copy[from - 1].applied);
	s->holders |= bit;
	s->listed |= bit;
	s->whole = whole ? s->whole | bit : s->whole & ~bit;
	s->copy[from - 1].applied = applied;
	s->copy[from - 1].base = ercnet_excess(applied, ercnet_get32(at + 16));
	if (back)
		ercnet_stream_survey(s);
	else if (whole)
		s->known = ercnet_max(s->known, applied);

	if (s == &board->own) {
		board->missed &= ~bit;
		if (applied > board->stable || applied == s->applied)
			board->ignored &= ~bit;
	} else if (from == s->node && ercnet_stream_live(board, s)) {
		/* Our last acknowledgement may have been lost. */
		s->changed |= at[1] & ERCNET_LINE_F_WAITING;
		ercnet_stream_trim(board, s, s->copy[from - 1].base);
	}
	return true;
}

/* Whether this part of a whole list is its first, or follows on the last. */
static bool part_follows(struct ercnet_board *board, unsigned int from,
			 const u8 *fields)
{
	struct ercnet_board_peer *peer = &board->peer[from - 1];
	struct ercnet_stream *s;
	u32 i;

	if (fields[26])
		return fields[26] == peer->list_next &&
		       ercnet_get16(fields + 24) == peer->list_serial;
	peer->list_serial = ercnet_get16(fields + 24);
	ercnet_for_each_stream(s, i, board)
		s->listed &= ~ercnet_bit(from);
	return true;
}

static void list_complete(struct ercnet_board *board, u64 bit)
{
	struct ercnet_stream *s;
	u32 i;

	ercnet_for_each_stream(s, i, board) {
		if (!(s->holders & ~s->listed & bit))
			continue;
		s->holders &= ~bit;
		ercnet_stream_survey(s);
	}
	board->introduced |= bit;
	board->fresh |= bit;
}

/* The same writes must give the same hash. If not, one of us has more than it says. */
static void roots_compare(struct ercnet_core *core, unsigned int from,
			  const u8 *fields)
{
	struct ercnet_board *board = core->board;
	struct ercnet_board_peer *peer = &board->peer[from - 1];
	u64 root = ercnet_get64(fields + 8);

	if (!board->current || !(board->current_nodes & ercnet_bit(from)) ||
	    root == board->root || root == peer->fetched_root ||
	    ercnet_get64(fields + 16) != list_hash(board))
		return;
	ercnet_board_count(board, ERCNET_BC_DIFFERENCES, 1);
	ercnet_fetch_start(core, from);
	board->fetch.root = root;
}

int ercnet_list_receive(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_section *s)
{
	struct ercnet_board *board = core->board;
	u64 bit = ercnet_bit(h->source);
	bool whole;
	u32 pos;

	if (s->len < LIST_FIELDS || (s->len - LIST_FIELDS) % ERCNET_LINE_LEN)
		return -EBADMSG;
	for (pos = LIST_FIELDS; pos < s->len; pos += ERCNET_LINE_LEN)
		if (!ercnet_is_node(s->body[pos]) ||
		    ercnet_get64(s->body + pos + 8) >> 62 ||
		    ercnet_get64(s->body + pos + 8) % 8)
			return -EBADMSG;
	if (!ercnet_board_peer_news(board, h))
		return 0;

	ercnet_board_time_heard(core, ercnet_get64(s->body));
	board->current_nodes &= ~bit;
	if (s->arg & ERCNET_LIST_F_CURRENT)
		board->current_nodes |= bit;
	board->list_due |= s->arg & ERCNET_LIST_F_ASKING;

	whole = s->arg & ERCNET_LIST_F_WHOLE &&
		part_follows(board, h->source, s->body);
	for (pos = LIST_FIELDS; pos < s->len; pos += ERCNET_LINE_LEN)
		whole &= line_take(core, h->source, s->body + pos);
	board->peer[h->source - 1].list_next = whole ? s->body[27] : 0;
	if (whole && !s->body[27]) {
		list_complete(board, bit);
		roots_compare(core, h->source, s->body);
	}
	return 0;
}
