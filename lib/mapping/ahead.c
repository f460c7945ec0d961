// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* When to wake a program, so that what it writes leaves in the very next turn. */
#include "record.h"

static u64 cycle_of(const struct ercnet_map *map)
{
	return ercnet_read_once(&map->shared->cycle_us) * ERCNET_US;
}

/* The first turn that is expected after @after_ns. */
static u64 turn_after(const struct ercnet_map *map, u64 after_ns, u64 cycle_ns)
{
	u64 next_ns = ercnet_read_once(&map->shared->next_turn_ns);

	/* Any program can overwrite that word. */
	if (next_ns > after_ns)
		return ercnet_min(next_ns, after_ns + cycle_ns);
	return after_ns + cycle_ns - (after_ns - next_ns) % cycle_ns;
}

bool ercnet_ahead_poll(struct ercnet_ahead *ahead, const struct ercnet_map *map,
		       u64 now_ns, u64 *due_ns)
{
	bool due = ahead->turn_ns && now_ns + ahead->lead_ns >= ahead->turn_ns;
	u64 cycle_ns = cycle_of(map);

	if (due)
		ahead->working_ns = ahead->turn_ns;
	if (!cycle_ns)
		ahead->turn_ns = 0;
	else if (due)
		ahead->turn_ns =
			turn_after(map,
				   ercnet_max(ahead->turn_ns + cycle_ns / 2,
					      now_ns),
				   cycle_ns);
	else if (!ahead->turn_ns)
		ahead->turn_ns = turn_after(map, now_ns + ahead->lead_ns,
					    cycle_ns);
	*due_ns = ahead->turn_ns ?
			  ercnet_excess(ahead->turn_ns, ahead->lead_ns) :
			  ERCNET_NEVER;
	return due;
}

void ercnet_ahead_done(struct ercnet_ahead *ahead, const struct ercnet_map *map)
{
	if (!ahead->working_ns)
		return;
	/* Its writes are in place before we see that the turn has yet to take them. */
	ercnet_fence();
	ahead->late += ercnet_read_once(&map->shared->turn_ns) +
			       cycle_of(map) / 2 >
		       ahead->working_ns;
	ahead->working_ns = 0;
}
