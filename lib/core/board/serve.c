// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sending the hashes and pages that other nodes fetch from us; see fetch.c. */
#include "board.h"

#define FETCH_FIELDS (ERCNET_FETCH_HEAD - ERCNET_SECTION_LEN)
#define PIECE_FIELDS (ERCNET_PIECE_HEAD - ERCNET_SECTION_LEN)

/* Each request takes the place of the last. */
int ercnet_wishes_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s)
{
	struct ercnet_board *board = core->board;
	struct ercnet_wishes *wishes = &board->peer[h->source - 1].wishes;
	const u8 *at = s->body + FETCH_FIELDS;
	u32 i;

	if (s->len % ERCNET_WISH_LEN != FETCH_FIELDS)
		return -EBADMSG;
	for (i = FETCH_FIELDS; i < s->len; i += ERCNET_WISH_LEN)
		if (ercnet_get32(s->body + i) >= ERCNET_ITEM_WORDS)
			return -EBADMSG;
	if (s->arg != core->node)
		return 0;

	wishes->serial = ercnet_get16(s->body);
	wishes->from = ercnet_get16(s->body + 2);
	wishes->item = ercnet_get32(s->body + 4);
	wishes->next = 0;
	wishes->count =
		(u32)ercnet_min((s->len - FETCH_FIELDS) / ERCNET_WISH_LEN,
				ERCNET_FETCH_WORDS);
	for (i = 0; i < wishes->count; i++, at += ERCNET_WISH_LEN) {
		wishes->word[i] = ercnet_get32(at);
		wishes->mask[i] = ercnet_get64(at + 4);
	}
	if (wishes->from >= ercnet_item_size(board, wishes->item))
		wishes->from = 0;
	board->serving |= ercnet_bit(h->source);
	return 0;
}

/* Sets wishes->item to the one that is to go next. False if there is none. */
static bool item_choose(const struct ercnet_board *board,
			struct ercnet_wishes *wishes)
{
	if (wishes->from)
		return true;
	for (; wishes->next < wishes->count; wishes->next++) {
		u64 mask = wishes->mask[wishes->next];

		if (!mask)
			continue;
		wishes->item = wishes->word[wishes->next] * 64 +
			       ercnet_lowest_bit(mask);
		if (ercnet_item_size(board, wishes->item))
			return true;
	}
	return false;
}

static void item_done(struct ercnet_wishes *wishes)
{
	u32 i;

	wishes->from = 0;
	for (i = wishes->next; i < wishes->count; i++)
		if (wishes->word[i] == wishes->item / 64)
			wishes->mask[i] &= ~(1ULL << wishes->item % 64);
}

/* These fill @room bytes of the scratch, move *@at on, and return their length. */
static u32 hashes_put(struct ercnet_board *board, u32 item, u32 *at, u32 room)
{
	u32 len;

	for (len = 0; *at < ERCNET_FANOUT && len + sizeof(u64) <= room;
	     len += sizeof(u64))
		ercnet_put64(board->scratch + len,
			     ercnet_item_hash(board, item, (*at)++));
	return len;
}

static u32 runs_put(struct ercnet_board *board, u32 offset, u32 *at, u32 room)
{
	const struct ercnet_page *page = ercnet_page_find(board, offset);
	u32 len = 0;

	while (*at < ERCNET_PAGE && len + ERCNET_RUN_LEN < room) {
		u8 *run = board->scratch + len;
		u32 to;
		u64 stamp = ercnet_stamps_run(page ? page->stamps : 0, *at,
					      ERCNET_PAGE, &to);

		len += ERCNET_RUN_LEN;
		if (page && stamp) {
			to = (u32)ercnet_min(to, *at + room - len);
			/* Plain stores that we have not found have no stamp yet. */
			memcpy(run + ERCNET_RUN_LEN,
			       (page->twin ? page->twin : page->bytes) + *at,
			       to - *at);
			len += to - *at;
		}
		ercnet_put64(run, stamp);
		ercnet_put16(run + 8, (u16)(to - *at));
		*at = to;
	}
	return len;
}

static bool piece_send(struct ercnet_core *core, unsigned int node,
		       struct ercnet_wishes *wishes)
{
	struct ercnet_board *board = core->board;
	u32 offset = (wishes->item - ERCNET_ITEM_PAGES) * ERCNET_PAGE;
	u32 room, len, to = wishes->from;
	u8 *at;

	if (wishes->item >= ERCNET_ITEM_PAGES) {
		if (!ercnet_board_hold(core, offset, ERCNET_PAGE, 0))
			return false;
		/* The hold has found new writes, and the fetcher needs those first. */
		room = board->sent == board->own.applied ?
			       ercnet_output_room(core, ERCNET_PIECE_HEAD,
						  ERCNET_PIECE_MIN) :
			       0;
		len = runs_put(board, offset, &to, room);
		ercnet_board_let_go(board);
	} else {
		room = ercnet_output_room(core, ERCNET_PIECE_HEAD,
					  ERCNET_PIECE_MIN);
		len = hashes_put(board, wishes->item, &to, room);
	}
	if (!len)
		return false;

	at = ercnet_output_section(core, ERCNET_SECTION_BLACKBOARD_PIECE,
				   (u8)node, ERCNET_PIECE_HEAD + len);
	ercnet_put32(at, wishes->item);
	ercnet_put16(at + 4, wishes->from);
	ercnet_put16(at + 6, (u16)to);
	ercnet_put32(at + 8, (u32)wishes->serial << 16);
	ercnet_put64(at + 12, board->own.applied);
	memcpy(at + PIECE_FIELDS, board->scratch, len);

	wishes->from = (u16)to;
	if (to == ercnet_item_size(board, wishes->item)) {
		ercnet_board_count(board, ERCNET_BC_PAGES_SERVED,
				   wishes->item >= ERCNET_ITEM_PAGES);
		item_done(wishes);
		board->served_last = (u8)node;
	}
	return true;
}

/* The nodes get an item each, in turns. */
bool ercnet_pieces_send(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	unsigned int node;

	while ((node = ercnet_node_after(board->serving, board->served_last))) {
		struct ercnet_wishes *wishes = &board->peer[node - 1].wishes;

		if (!item_choose(board, wishes)) {
			board->serving &= ~ercnet_bit(node);
			continue;
		}
		board->slice = ERCNET_SLICE;
		if (!piece_send(core, node, wishes))
			return false;
		board->served = true;
		return true;
	}
	return false;
}
