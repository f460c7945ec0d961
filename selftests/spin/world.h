/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Three real cores and their cables, as the Promela models see them. Spin's
 * verifier includes this file, so it uses none of the core's types.
 */
#ifndef SPIN_WORLD_H
#define SPIN_WORLD_H

#define WORLD_IMAGE_SIZE 81920

enum world_model {
	WORLD_TOKEN,
	WORLD_TDMA,
	WORLD_BOARD
};

/* All but the last two are done to one node. */
enum world_action {
	WORLD_DELIVER, /* its next frame */
	WORLD_LOSE, /* that frame instead */
	WORLD_EXPIRE, /* its timer */
	WORLD_PAUSE, /* its host stalls for more than a token timeout */
	WORLD_FREEZE, /* or for more than the watchdog */
	WORLD_CUT, /* it neither hears nor is heard for as long */
	WORLD_CRASH,
	WORLD_START,
	WORLD_LEAVE,
	WORLD_BAR, /* it goes off the coordinator's allow-list */
	WORLD_ALLOW,
	WORLD_WRITE, /* its program makes its next write ahead of time */
	WORLD_WAIT, /* until something is due */
	WORLD_SETTLE, /* runs on with no faults, and ends the path */
};

/* The world after an action. Sets of nodes have bit n - 1 for node n. */
struct world_view {
	int digest[2]; /* of world_image */
	int time_ms; /* since the search began */
	int live, allowed, leaving;
	int ailing; /* stalled or cut off */
	int frame_due, timer_due;
	int may_write; /* on the blackboard */

	/* Each stays set once it has happened. */
	int turn_repeated; /* or taken in an earlier round than the last */
	int unhandled; /* a reception that watch.c does not provide for */
	int spoke_blind; /* after two missed beacons */
	int leave_hung;
	int livelock; /* steps without end in one instant */
	int flag_early; /* a current node shows it without the data */
	int answer_early; /* or the answer without the flag */
	int current_early; /* or lacks what all had when it started */
	int byte_lost; /* a node has shown it, and no longer does */

	/* From WORLD_SETTLE. */
	int settled_ms; /* when the last disorder was */
	int rounds; /* since then, by the node with the fewest turns */
};

extern struct world_view world_view;
/* Every action starts from this image and leaves its result there. */
extern unsigned char world_image[WORLD_IMAGE_SIZE];

/* The number in $SPIN_<name>, or 0. */
int world_bound(const char *name);
void world_boot(enum world_model model);
void world_act(enum world_action action, int node);

#endif
