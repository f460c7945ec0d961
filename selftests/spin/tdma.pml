/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* TDMA: joining, leaving, expulsion and lost frames. Node 1 coordinates. */
#include "world.pml"

byte leaves, bars, pardons;

#define may_set (window_open && has(live, 1))

#define member(n) \
	events(n) \
	:: d_step { window_open && leaves && has(live & ~leaving, n) -> \
		leaves--; act(LEAVE, n) } \
	:: d_step { may_set && bars && has(allowed, n) -> \
		bars--; act(BAR, n) } \
	:: d_step { may_set && pardons && !has(allowed, n) -> \
		pardons--; act(ALLOW, n) }

active proctype subnet()
{
	d_step {
		read_bounds();
		c_code {
			now.leaves = world_bound("LEAVES");
			now.bars = world_bound("BARS");
			now.pardons = world_bound("PARDONS");
			world_boot(WORLD_TDMA);
		};
		look()
	}
	do
	events(1)
	member(2)
	member(3)
	passing_time(losses || cuts || crashes || leaves || bars || \
		     pardons && allowed != 7 || starts && (live != 7 || leaving))
	od;
	settle()
}
