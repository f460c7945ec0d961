// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Fetching the pages in which another node's copy differs from ours.
 *
 * We ask for items: regions, groups and pages. A region comes as the hashes of its
 * groups, a group as those of its pages, and a page as its bytes with their stamps.
 * The regions are the items from 0 on, and the 64 parts of item i are those from
 * 64 (i + 1) on. In each turn we ask again for the first that we still want.
 */
#include "board.h"

#define FETCH_FIELDS (ERCNET_FETCH_HEAD - ERCNET_SECTION_LEN)
#define PIECE_FIELDS (ERCNET_PIECE_HEAD - ERCNET_SECTION_LEN)

/* How many hashes or bytes @item has; 0 if our board has no such item. */
u32 ercnet_item_size(const struct ercnet_board *board, u32 item)
{
	u32 last = board->size / ERCNET_PAGE - 1;

	if (item >= ERCNET_ITEM_PAGES)
		return item - ERCNET_ITEM_PAGES <= last ? ERCNET_PAGE : 0;
	last /= ERCNET_FANOUT;
	if (item >= ERCNET_ITEM_GROUPS)
		return item - ERCNET_ITEM_GROUPS <= last ? ERCNET_FANOUT : 0;
	return item <= last / ERCNET_FANOUT ? ERCNET_FANOUT : 0;
}

/* The hash of one part of a region or group. */
u64 ercnet_item_hash(const struct ercnet_board *board, u32 item, u32 part)
{
	const struct ercnet_group *group;

	if (item < ERCNET_ITEM_GROUPS)
		return board->group_hash[item * ERCNET_FANOUT + part];
	group = board->group[item - ERCNET_ITEM_GROUPS];
	return group ? group->hash[part] : 0;
}

static bool wanted(const struct ercnet_fetch *fetch, u32 item)
{
	return fetch->wanted[item / 64] >> item % 64 & 1;
}

static void want(struct ercnet_board *board, u32 item)
{
	if (!ercnet_item_size(board, item) || wanted(&board->fetch, item))
		return;
	board->fetch.wanted[item / 64] |= 1ULL << item % 64;
	board->fetch.count++;
}

/* The streams' "covered" says which gaps it will close. */
void ercnet_fetch_start(struct ercnet_core *core, unsigned int source)
{
	struct ercnet_board *board = core->board;
	u16 serial = board->fetch.serial + 1;
	u32 region;

	memset(&board->fetch, 0, sizeof(board->fetch));
	board->fetch.source = (u8)source;
	board->fetch.serial = serial;
	for (region = 0; region < ERCNET_REGIONS; region++)
		want(board, region);
	ercnet_board_behind(core);
	ercnet_board_count(board, ERCNET_BC_FETCHES, 1);
}

static void fetch_finish(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *s;
	u32 i;

	ercnet_for_each_stream(s, i, board) {
		if (!s->covered)
			continue;
		s->covered = false;
		s->gap_from = 0;
		s->gap_to = 0;
		s->changed = true;
	}
	/* If the two still differ, it is the source's turn to fetch. */
	board->peer[board->fetch.source - 1].fetched_root = board->fetch.root;
	board->fetch.source = 0;
	/* Some pages are ahead of our streams. The next lists tell by how much. */
	ercnet_board_behind(core);
}

bool ercnet_fetch_ask(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	struct ercnet_fetch *fetch = &board->fetch;
	u8 *body = board->scratch;
	u32 room, word, len = FETCH_FIELDS;

	if (!fetch->source || fetch->asked)
		return false;
	fetch->asked = true;
	room = ercnet_output_room(core, ERCNET_FETCH_HEAD, ERCNET_WISH_LEN);
	room = (u32)ercnet_min(room / ERCNET_WISH_LEN, ERCNET_FETCH_WORDS);
	if (!room)
		return false;

	ercnet_put16(body, fetch->serial);
	ercnet_put16(body + 2, fetch->next);
	ercnet_put32(body + 4, fetch->item);
	for (word = 0; word < ERCNET_ITEM_WORDS && room; word++) {
		if (!fetch->wanted[word])
			continue;
		ercnet_put32(body + len, word);
		ercnet_put64(body + len + 4, fetch->wanted[word]);
		len += ERCNET_WISH_LEN;
		room--;
	}
	memcpy(ercnet_output_section(core, ERCNET_SECTION_BLACKBOARD_FETCH,
				     fetch->source, ERCNET_SECTION_LEN + len),
	       body, len);
	return true;
}

/* The part of an item from @from up to @to, in the @len bytes of @data. */
struct piece {
	u32 item, from, to;
	const u8 *data;
	u32 len;
};

static int hashes_take(struct ercnet_board *board, const struct piece *piece)
{
	const u8 *at = piece->data;
	u32 part;

	if (piece->len != (piece->to - piece->from) * sizeof(u64))
		return -EBADMSG;
	for (part = piece->from; part < piece->to; part++, at += sizeof(u64)) {
		u64 hash = ercnet_get64(at);

		if (hash && hash != ercnet_item_hash(board, piece->item, part))
			want(board, (piece->item + 1) * ERCNET_FANOUT + part);
	}
	return 0;
}

/* Goes through the runs of a page's piece. Without @apply it only checks them. */
static bool runs_walk(struct ercnet_core *core, const struct piece *piece,
		      u32 page, bool apply)
{
	const u8 *at = piece->data, *end = at + piece->len;
	u32 from = piece->from;

	while (end - at >= ERCNET_RUN_LEN) {
		const struct ercnet_change change = {
			.offset = page + from,
			.len = ercnet_get16(at + 8),
			.data = at + ERCNET_RUN_LEN,
			.stamp = ercnet_get64(at),
		};

		at += ERCNET_RUN_LEN;
		from += change.len;
		if (!change.stamp)
			continue;
		if (!change.len || (u32)(end - at) < change.len ||
		    !ercnet_stamp_sound(change.stamp))
			return false;
		at += change.len;
		if (apply)
			ercnet_page_change(core, &change);
	}
	return at == end && from == piece->to;
}

/* A page has all that its sender has, which may be more than our streams do. */
static void streams_ahead(struct ercnet_board *board)
{
	unsigned int source = board->fetch.source;
	struct ercnet_stream *s;
	u32 i;

	ercnet_for_each_stream(s, i, board)
		if (s->holders & ercnet_bit(source))
			s->ahead = ercnet_max(s->ahead,
					      s->copy[source - 1].applied);
}

static int page_take(struct ercnet_core *core, const struct piece *piece)
{
	u32 page = (piece->item - ERCNET_ITEM_PAGES) * ERCNET_PAGE;
	bool made;

	if (!runs_walk(core, piece, page, false))
		return -EBADMSG;
	if (!ercnet_board_hold(core, page + piece->from,
			       piece->to - piece->from, 0))
		return -EAGAIN;
	made = ercnet_pages_make(core, page, ERCNET_PAGE);
	if (made) {
		runs_walk(core, piece, page, true);
		streams_ahead(core->board);
	}
	ercnet_board_let_go(core->board);
	return made ? 0 : -EAGAIN;
}

/*
 * A page may hold its sender's latest writes. If it died now, and we had those only
 * from the page, the writes before them would be lost. So its stream comes first.
 */
static bool stream_followed(struct ercnet_core *core,
			    const struct ercnet_header *h, u64 position)
{
	const struct ercnet_stream *s;

	ercnet_board_apply(core);
	s = ercnet_stream_find(core->board, h->source, h->incarnation);
	return position <= (s ? s->applied : 0);
}

static void piece_count(struct ercnet_core *core, const struct piece *piece)
{
	struct ercnet_board *board = core->board;
	struct ercnet_fetch *fetch = &board->fetch;

	if (piece->from &&
	    (piece->item != fetch->item || piece->from != fetch->next))
		return;
	fetch->item = piece->item;
	fetch->next = (u16)piece->to;
	if (piece->to < ercnet_item_size(board, piece->item))
		return;

	fetch->next = 0;
	fetch->wanted[piece->item / 64] &= ~(1ULL << piece->item % 64);
	ercnet_board_count(board, ERCNET_BC_PAGES_FETCHED,
			   piece->item >= ERCNET_ITEM_PAGES);
	if (!--fetch->count)
		fetch_finish(core);
}

int ercnet_piece_receive(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_section *s)
{
	struct ercnet_board *board = core->board;
	struct piece piece;
	int err;

	if (s->len < PIECE_FIELDS)
		return -EBADMSG;
	piece = (struct piece){ ercnet_get32(s->body),
				ercnet_get16(s->body + 4),
				ercnet_get16(s->body + 6),
				s->body + PIECE_FIELDS, s->len - PIECE_FIELDS };
	if (piece.from >= piece.to ||
	    piece.to > ercnet_item_size(board, piece.item))
		return -EBADMSG;
	if (s->arg != core->node || h->source != board->fetch.source ||
	    ercnet_get16(s->body + 8) != board->fetch.serial ||
	    !wanted(&board->fetch, piece.item))
		return 0;

	/* A list that is older than this piece must not count as news. */
	ercnet_board_peer_news(board, h);
	if (piece.item < ERCNET_ITEM_PAGES)
		err = hashes_take(board, &piece);
	else if (stream_followed(core, h, ercnet_get64(s->body + 12)))
		err = page_take(core, &piece);
	else
		err = -EAGAIN;
	if (!err)
		piece_count(core, &piece);
	return err == -EAGAIN ? 0 : err;
}
