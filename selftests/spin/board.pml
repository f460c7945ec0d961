/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The blackboard. Nodes 1 and 2 run the programs in board.c, at one write in a
 * cycle unless they are hurried. Node 3 only reads, and may start late.
 */
#include "world.pml"

byte hurries;

#define writer(n) \
	events(n) \
	:: d_step { window_open && hurries && has(may_write, n) && due(n) -> \
		hurries--; act(WRITE, n) }

active proctype ring()
{
	d_step {
		read_bounds();
		c_code {
			now.hurries = world_bound("HURRIES");
			world_boot(WORLD_BOARD);
		};
		look()
	}
	do
	writer(1)
	writer(2)
	events(3)
	passing_time(losses || cuts || crashes || hurries || starts && live != 7)
	od;
	settle()
}
