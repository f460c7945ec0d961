/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What the models share. The nodes are the real core, behind world.h; Promela
 * chooses what happens to them next. Their memory is kept on the search stack,
 * and states are told apart by its digest.
 */
c_decl {
\#include "world.h"
}
c_track "world_image" "WORLD_IMAGE_SIZE" "UnMatched"

#define has(set, n) ((set) >> ((n) - 1) & 1)
#define due(n) has(frame_due | timer_due, n)
#define window_open (time_ms < window_ms)

/* Of the 6 that fit into the time for which order must last. */
#define ROUNDS_MIN 5

/* The bounds, from the environment. */
short window_ms, settle_max_ms;
byte losses, cuts, crashes, starts;

/* Copies of struct world_view. */
int digest[2];
short time_ms, settled_ms;
byte live, allowed, leaving, ailing, frame_due, timer_due, may_write, rounds;
bool turn_repeated, unhandled, spoke_blind, leave_hung, livelock;
bool flag_early, answer_early, current_early, byte_lost;

inline look()
{
	c_code {
		now.digest[0] = world_view.digest[0];
		now.digest[1] = world_view.digest[1];
		now.time_ms = world_view.time_ms;
		now.live = world_view.live;
		now.allowed = world_view.allowed;
		now.leaving = world_view.leaving;
		now.ailing = world_view.ailing;
		now.frame_due = world_view.frame_due;
		now.timer_due = world_view.timer_due;
		now.may_write = world_view.may_write;
		now.turn_repeated = world_view.turn_repeated;
		now.unhandled = world_view.unhandled;
		now.spoke_blind = world_view.spoke_blind;
		now.leave_hung = world_view.leave_hung;
		now.livelock = world_view.livelock;
		now.flag_early = world_view.flag_early;
		now.answer_early = world_view.answer_early;
		now.current_early = world_view.current_early;
		now.byte_lost = world_view.byte_lost;
		now.settled_ms = world_view.settled_ms;
		now.rounds = world_view.rounds;
	}
	assert(!turn_repeated);
	assert(!unhandled);
	assert(!spoke_blind);
	assert(!leave_hung);
	assert(!livelock);
	assert(!flag_early);
	assert(!answer_early);
	assert(!current_early);
	assert(!byte_lost)
}

#define act(action, n) c_code { world_act(WORLD_##action, n); }; look()

/* Options of a model's loop: what can happen to node n in any model. */
#define events(n) \
	:: d_step { has(frame_due, n) -> act(DELIVER, n) } \
	:: d_step { has(timer_due, n) -> act(EXPIRE, n) } \
	:: d_step { window_open && losses && has(frame_due, n) -> \
		losses--; act(LOSE, n) } \
	:: d_step { window_open && cuts && due(n) -> cuts--; act(CUT, n) } \
	:: d_step { window_open && crashes && has(live, n) -> \
		crashes--; act(CRASH, n) } \
	:: d_step { window_open && starts && !has(live, n) -> \
		starts--; act(START, n) }

/* Time passes once all that is due is done, until no fault can follow. */
#define passing_time(faults_left) \
	:: d_step { !(frame_due | timer_due) && \
		(ailing || window_open && (faults_left)) -> act(WAIT, 1) } \
	:: !(frame_due | timer_due) && !ailing && \
		!(window_open && (faults_left)) -> break

inline read_bounds()
{
	c_code {
		now.window_ms = world_bound("WINDOW_MS");
		now.settle_max_ms = world_bound("SETTLE_MS");
		now.losses = world_bound("LOSSES");
		now.cuts = world_bound("CUTS");
		now.crashes = world_bound("CRASHES");
		now.starts = world_bound("STARTS");
	}
}

inline settle()
{
	d_step {
		act(SETTLE, 1);
		assert(settled_ms <= settle_max_ms);
		assert(rounds >= ROUNDS_MIN)
	}
}
