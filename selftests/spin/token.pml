/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Token and membership, under loss, cuts, stalls, crashes and restarts. */
#include "world.pml"

byte stalls;

#define may_stall(n) (window_open && stalls && due(n))

#define node(n) \
	events(n) \
	:: d_step { may_stall(n) -> stalls--; act(PAUSE, n) } \
	:: d_step { may_stall(n) -> stalls--; act(FREEZE, n) }

active proctype ring()
{
	d_step {
		read_bounds();
		c_code {
			now.stalls = world_bound("STALLS");
			world_boot(WORLD_TOKEN);
		};
		look()
	}
	do
	node(1)
	node(2)
	node(3)
	passing_time(losses || cuts || stalls || crashes || starts && live != 7)
	od;
	settle()
}
