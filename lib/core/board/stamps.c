// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The stamps of a page's bytes, as a tree. An entry stands for an aligned part of
 * the page: it is either the one stamp of all those bytes, or a fork with an entry
 * for each quarter. A page that was written in one piece needs no fork, and one
 * in which each byte was written apart has 43 kB of them.
 */
#include "board.h"

struct raise {
	struct ercnet_board *board;
	u32 from, to;
	u64 stamp;
	u64 hash; /* by how much the page's has changed */
	u8 *won;
};

/* An entry's lowest bit tells a fork's address from a stamp. */
static u64 *fork_of(u64 entry)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	return entry & 1 ? (u64 *)(unsigned long)(entry - 1) : NULL;
}

static void leaf_raise(struct raise *r, u64 *entry, u32 at, u32 size)
{
	u32 word = at % ERCNET_PAGE / 8;

	/* Parts add up to the whole, so the hash does not depend on the tree. */
	r->hash += (ercnet_mix(r->stamp) - ercnet_mix(*entry >> 1)) *
		   (ercnet_mix(at + size) - ercnet_mix(at));
	*entry = r->stamp << 1;
	if (r->won && size < 8)
		r->won[word] |= ((1U << size) - 1) << at % 8;
	else if (r->won)
		memset(r->won + word, 0xff, size / 8);
}

/* NOLINTNEXTLINE(misc-no-recursion): it goes six forks deep at the most. */
static void entry_raise(struct raise *r, u64 *entry, u32 at, u32 size)
{
	u64 *fork = fork_of(*entry);
	u32 i;

	if (!fork) {
		if (*entry >> 1 >= r->stamp)
			return;
		if (r->from <= at && at + size <= r->to) {
			leaf_raise(r, entry, at, size);
			return;
		}
		fork = ercnet_fork_take(r->board);
		for (i = 0; i < 4; i++)
			fork[i] = *entry;
		*entry = (u64)(unsigned long)fork + 1;
	}

	size /= 4;
	for (i = 0; i < 4; i++, at += size)
		if (at < r->to && r->from < at + size)
			entry_raise(r, &fork[i], at, size);

	if (fork[0] == fork[1] && fork[0] == fork[2] && fork[0] == fork[3]) {
		*entry = fork[0];
		ercnet_fork_free(r->board, fork);
	}
}

/*
 * Gives @stamp to those bytes from @from up to @to, in one page, that have a lesser
 * one, and marks them in @won unless that is NULL. Returns the change in the hash.
 */
u64 ercnet_stamps_raise(struct ercnet_board *board, u64 *root, u32 from, u32 to,
			u64 stamp, u8 *won)
{
	struct raise r = { board, from, to, stamp, 0, won };

	entry_raise(&r, root, from - from % ERCNET_PAGE, ERCNET_PAGE);
	return r.hash;
}

static u64 leaf_find(u64 entry, u32 at, u32 *end)
{
	u32 size = ERCNET_PAGE;
	const u64 *fork;

	while ((fork = fork_of(entry))) {
		size /= 4;
		entry = fork[at / size % 4];
	}
	*end = (at | (size - 1)) + 1;
	return entry >> 1;
}

/* The stamp at @from in a page. *@to is where it ends, or @most if that is sooner. */
u64 ercnet_stamps_run(u64 root, u32 from, u32 most, u32 *to)
{
	u64 stamp = leaf_find(root, from, to);
	u32 end;

	while (*to < most && leaf_find(root, *to, &end) == stamp)
		*to = end;
	*to = (u32)ercnet_min(*to, most);
	return stamp;
}
