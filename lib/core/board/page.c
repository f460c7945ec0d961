// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The pages of the board, and the one place where a write changes them.
 *
 * A stamp is the board's time and then the writer's number. That time runs at the
 * pace of our own clock, and jumps to any later one that we hear. So a write
 * outranks all that its node has seen, and the two sides of a split ring still
 * agree on which write came last.
 */
#include "board.h"

/* The board's time counts 64 ns, so it takes 73 years to reach half of its end. */
#define TIME_SHIFT 6
#define TIME_MAX (1ULL << 56)
#define NODE_BITS 6
#define MERGE_TRIES 4

u64 ercnet_board_time(const struct ercnet_core *core)
{
	const struct ercnet_board *board = core->board;

	return board->clock + ((core->now_ns - board->clock_ns) >> TIME_SHIFT);
}

void ercnet_board_time_heard(struct ercnet_core *core, u64 time)
{
	struct ercnet_board *board = core->board;

	/* A false time near the end would soon leave us no stamp to give. */
	if (time >= TIME_MAX / 2 || time <= board->last_time)
		return;
	board->last_time = time;
	if (time > ercnet_board_time(core)) {
		board->clock = time;
		board->clock_ns = core->now_ns;
	}
}

u64 ercnet_stamp_new(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;

	board->last_time = ercnet_max(board->last_time + 1,
				      ercnet_board_time(core));
	return board->last_time << NODE_BITS | (core->node - 1U);
}

bool ercnet_stamp_sound(u64 stamp)
{
	return stamp >> NODE_BITS && stamp >> NODE_BITS < TIME_MAX;
}

/* The page that holds @offset, or NULL if it has not been made. */
struct ercnet_page *ercnet_page_find(const struct ercnet_board *board,
				     u32 offset)
{
	u32 index = offset / ERCNET_PAGE;
	struct ercnet_group *group = board->group[index / ERCNET_FANOUT];

	if (!group || !group->page[index % ERCNET_FANOUT].bytes)
		return NULL;
	return &group->page[index % ERCNET_FANOUT];
}

static bool page_make(struct ercnet_core *core, u32 index)
{
	struct ercnet_board *board = core->board;
	struct ercnet_group **group = &board->group[index / ERCNET_FANOUT];
	struct ercnet_page *page;

	_Static_assert(sizeof(**group) <= ERCNET_PAGE,
		       "a group takes one page");
	if (!*group)
		*group = ercnet_own_page(core, true);
	if (!*group)
		return false;
	page = &(*group)->page[index % ERCNET_FANOUT];
	if (page->bytes)
		return true;

	page->bytes =
		core->ops->board_page(core->host,
				      ercnet_board_lane_offset(board->lanes) +
					      index * ERCNET_PAGE);
	if (!ercnet_page_given(core, page->bytes))
		return false;
	ercnet_board_touch(board->shared, index);
	board->pages_used++;
	return true;
}

/* Gets all the memory that one write of these bytes can need. */
bool ercnet_pages_make(struct ercnet_core *core, u32 offset, u32 len)
{
	u32 index;

	for (index = offset / ERCNET_PAGE; index * ERCNET_PAGE < offset + len;
	     index++)
		if (!page_make(core, index))
			return false;
	return ercnet_forks_reserve(core, ERCNET_FORKS_MAX);
}

/* Those bytes of @word that are as they @were; all if that is NULL. */
static u8 bytes_unchanged(u64 word, const u8 *were)
{
	unsigned int i;
	u8 mask = 0xff;

	for (i = 0; were && i < 8; i++)
		mask &= ~((((u8 *)&word)[i] != were[i]) << i);
	return mask;
}

/* Changes some bytes of a word at once, whatever programs do to the others. */
static void word_merge(u8 *to, const u8 *from, u8 mask, const u8 *were)
{
	u64 *word = (void *)to;
	unsigned int tries, i;

	for (tries = 0; tries < MERGE_TRIES; tries++) {
		u64 old = ercnet_read_once(word), new = old;

		mask &= bytes_unchanged(old, were);
		for (i = 0; i < 8; i++)
			if (mask >> i & 1)
				((u8 *)&new)[i] = from[i];
		if (ercnet_cas64(word, old, new))
			return;
	}
	for (i = 0; i < 8; i++)
		if (mask >> i & 1)
			ercnet_write_once(&to[i], from[i]);
}

/*
 * Stores the bytes of @change that @won marks, or all if that is NULL. With @won and
 * a @twin, it spares the bytes that differ from that.
 */
static void bytes_store(u8 *page, const struct ercnet_change *change,
			const u8 *won, const u8 *twin)
{
	u32 from = change->offset % ERCNET_PAGE, at;

	if (!won) {
		ercnet_store_whole(page + from, change->data, change->len);
		return;
	}
	for (at = from & ~7U; at < from + change->len; at += 8) {
		u32 skip = (u32)ercnet_excess(from, at);
		u8 word[8];

		if (!won[at / 8])
			continue;
		memcpy(word + skip, change->data + (at + skip - from),
		       ercnet_min(8, from + change->len - at) - skip);
		if (won[at / 8] == 0xff && !twin)
			ercnet_store_whole(page + at, word, 8);
		else
			word_merge(page + at, word, won[at / 8],
				   twin ? twin + at : NULL);
	}
}

static bool changes_byte(const struct ercnet_change *change, u32 i)
{
	return !change->masks || change->masks[i / 8] >> i % 8 & 1;
}

/* Returns the change in the page's hash. */
static u64 stamps_change(struct ercnet_board *board, struct ercnet_page *page,
			 const struct ercnet_change *change, u8 *won)
{
	u32 from = 0, to;
	u64 hash = 0;

	for (; from < change->len; from = to + 1) {
		to = change->masks ? from : change->len;
		while (to < change->len && changes_byte(change, to))
			to++;
		if (to > from)
			hash += ercnet_stamps_raise(board, &page->stamps,
						    change->offset + from,
						    change->offset + to,
						    change->stamp, won);
	}
	return hash;
}

static void watchers_wake(struct ercnet_core *core, u32 offset, u32 len)
{
	const struct ercnet_board *board = core->board;
	u64 rest = board->watching & ~core->wake.watches;

	for (; rest; rest &= rest - 1) {
		if (!ercnet_board_meets(board->watch[ercnet_lowest_bit(rest)],
					offset, len))
			continue;
		core->wake.watches |= rest & -rest;
		core->wake.reasons |= ERCNET_WAKE_BLACKBOARD;
	}
}

/* The caller has made the page, and holds the bytes unless they are stored. */
void ercnet_page_change(struct ercnet_core *core,
			const struct ercnet_change *change)
{
	struct ercnet_board *board = core->board;
	struct ercnet_page *page = ercnet_page_find(board, change->offset);
	u32 index = change->offset / ERCNET_PAGE, group = index / ERCNET_FANOUT;
	u32 from = change->offset % ERCNET_PAGE;
	u8 *won = NULL, *twin = NULL;
	u64 hash;

	/*
	 * While we catch up, a program may have seen this write in part, or a later one.
	 * A plain store that we have yet to find must therefore outrank it.
	 */
	if (!board->current &&
	    board->group[group]->plain >> index % ERCNET_FANOUT & 1)
		twin = page->twin;
	/* As a rule it is the newest write to its page, and so wins every byte. */
	if (twin || change->masks || change->stamp <= page->newest) {
		won = board->won;
		memset(won + from / 8, 0, (from % 8 + change->len + 7) / 8);
	}
	hash = stamps_change(board, page, change, won);
	page->newest = ercnet_max(page->newest, change->stamp);
	board->group[group]->hash[index % ERCNET_FANOUT] += hash;
	board->group_hash[group] += hash;
	board->root += hash;
	ercnet_board_time_heard(core, change->stamp >> NODE_BITS);

	if (!change->stored) {
		/* This also puts the stores of earlier writes ahead of ours. */
		ercnet_board_touch(board->shared, index);
		bytes_store(page->bytes, change, won, twin);
	}
	if (page->twin)
		bytes_store(page->twin, change, won, NULL);
	watchers_wake(core, change->offset, change->len);
}
