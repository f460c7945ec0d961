// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The streams that we know, and the bytes that we keep of each. */
#include "board.h"

#define TABLE_PAGES 512
#define TABLE_BYTES ((u64)TABLE_PAGES * ERCNET_PAGE)
/* The tables are used in a circle, and its ends must not share one. */
#define KEPT_MAX ((ERCNET_STREAM_TABLES - 1) * TABLE_BYTES)

/* Our copy lacks writes, or may. It is current again once all have been heard. */
void ercnet_board_behind(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	unsigned int node;

	board->current = false;
	board->aimed = false;
	board->fresh = 0;
	ercnet_for_each_node(node, board->nodes)
		board->peer[node - 1].list_next = 0;

	/* Programs must see this before any store that is out of order. */
	ercnet_write_once(&board->shared->flags,
			  board->flags & ~ERCNET_BLACKBOARD_F_CURRENT);
}

struct ercnet_stream *ercnet_stream_find(const struct ercnet_board *board,
					 unsigned int node, u32 incarnation)
{
	struct ercnet_stream *s;
	u32 i;

	ercnet_for_each_stream(s, i, board)
		if (s->node == node && s->incarnation == incarnation)
			return s;
	return NULL;
}

/* Finds a stream, or starts to follow it. NULL if there is no room for now. */
struct ercnet_stream *ercnet_stream_get(struct ercnet_core *core,
					unsigned int node, u32 incarnation)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *found = ercnet_stream_find(board, node,
							 incarnation);
	struct ercnet_stream *s;
	u32 i;

	_Static_assert(sizeof(*s) <= ERCNET_PAGE, "a stream takes one page");
	if (found)
		return found;
	if (board->stream_count < ERCNET_STREAMS) {
		found = ercnet_own_page(core, false);
		board->stream[board->stream_count] = found;
		board->stream_count += !!found;
	} else {
		ercnet_for_each_stream(s, i, board)
			if (s->retired &&
			    (!found || s->active_ns < found->active_ns))
				found = s;
		if (found)
			ercnet_stream_move(core, found, 0);
	}
	if (!found)
		return NULL;

	memset(found, 0, sizeof(*found));
	found->node = (u8)node;
	found->incarnation = incarnation;
	found->active_ns = core->now_ns;
	return found;
}

/* Whether another node on the ring is its writer. */
bool ercnet_stream_live(const struct ercnet_board *board,
			const struct ercnet_stream *s)
{
	return board->nodes & ercnet_bit(s->node) &&
	       board->peer[s->node - 1].incarnation == s->incarnation;
}

/* The first byte that has not come. */
u64 ercnet_stream_end(const struct ercnet_stream *s)
{
	const struct ercnet_span *first = &s->received.span[0];

	return s->received.count && first->from == s->applied ? first->to :
								s->applied;
}

static u32 table_of(u64 at)
{
	return (u32)(at / TABLE_BYTES % ERCNET_STREAM_TABLES);
}

static u8 **slot_of(const struct ercnet_stream *s, u64 at)
{
	return &s->table[table_of(at)][at / ERCNET_PAGE % TABLE_PAGES];
}

/* Gets the pages for @len bytes at @at, which is not before the base. */
bool ercnet_stream_room(struct ercnet_core *core, struct ercnet_stream *s,
			u64 at, u32 len)
{
	u64 end = at + len;

	if (at - s->base > KEPT_MAX - len)
		return false;
	for (; at < end; at += ercnet_page_part(at, end - at)) {
		u8 ***table = &s->table[table_of(at)];

		if (!*table)
			*table = ercnet_own_page(core, true);
		if (*table && !*slot_of(s, at))
			*slot_of(s, at) = ercnet_own_page(core, false);
		if (!*table || !*slot_of(s, at))
			return false;
	}
	return true;
}

/* The byte at @at, and those behind it in its page. */
u8 *ercnet_stream_at(const struct ercnet_stream *s, u64 at)
{
	return *slot_of(s, at) + at % ERCNET_PAGE;
}

void ercnet_stream_put(struct ercnet_stream *s, u64 at, const void *data,
		       u32 len)
{
	u32 done, part;

	for (done = 0; done < len; done += part) {
		part = ercnet_page_part(at + done, len - done);
		memcpy(ercnet_stream_at(s, at + done), (const u8 *)data + done,
		       part);
	}
}

void ercnet_stream_copy(const struct ercnet_stream *s, u64 at, void *data,
			u32 len)
{
	u32 done, part;

	for (done = 0; done < len; done += part) {
		part = ercnet_page_part(at + done, len - done);
		memcpy((u8 *)data + done, ercnet_stream_at(s, at + done), part);
	}
}

/* Frees the bytes before @base, as far as they have been applied. */
void ercnet_stream_trim(struct ercnet_board *board, struct ercnet_stream *s,
			u64 base)
{
	u64 at = s->base - s->base % ERCNET_PAGE;

	base = ercnet_min(base, s->applied);
	if (base <= s->base)
		return;
	for (; at + ERCNET_PAGE <= base; at += ERCNET_PAGE) {
		ercnet_own_page_free(board, *slot_of(s, at));
		*slot_of(s, at) = NULL;
		if ((at + ERCNET_PAGE) % TABLE_BYTES)
			continue;
		ercnet_own_page_free(board, s->table[table_of(at)]);
		s->table[table_of(at)] = NULL;
	}
	s->base = base;
	ercnet_spans_cut(&s->resend, base);
}

/* Frees all of another node's stream, and follows it from the record at @to on. */
void ercnet_stream_move(struct ercnet_core *core, struct ercnet_stream *s,
			u64 to)
{
	u32 table, i;

	for (table = 0; table < ERCNET_STREAM_TABLES; table++) {
		for (i = 0; s->table[table] && i < TABLE_PAGES; i++)
			ercnet_own_page_free(core->board, s->table[table][i]);
		ercnet_own_page_free(core->board, s->table[table]);
		s->table[table] = NULL;
	}
	s->base = to;
	s->applied = to;
	s->received.count = 0;
	s->resend.count = 0;
	s->needs = 0;
	s->changed = true;
	core->board->to_cite = true;
	core->board->arrived = true;
}
