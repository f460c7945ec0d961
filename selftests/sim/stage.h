/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Plants of each topology, and faults to stage in them. */
#ifndef SELFTESTS_SIM_STAGE_H
#define SELFTESTS_SIM_STAGE_H

#include "scene.h"

#define STAGE_NODES 8

/* Node n is station n - 1, and a ring is cabled in that order. */
struct layout {
	const char *name;
	unsigned int nodes;
	bool one_channel;
	struct scene_setting set[3];
	u8 star[STAGE_NODES + 1]; /* by node */
};

enum harm {
	HARM_NONE,
	/* To the cable at a port; on a ring, to the one at the node's east. */
	HARM_CUT,
	HARM_CUT_OUT,
	HARM_CUT_IN,
	HARM_LOSS,
	HARM_LOSS_OUT,
	HARM_LOSS_IN,
	/* To the interface at a port; on a ring, A is the west one. */
	HARM_DOWN,
	HARM_BRIDGE, /* it can still send */
	HARM_MTU, /* it still gets small frames */
	HARM_OLD_DOWN, /* on a node of release 1.0, which does not say why */
	/* To the switch at a port. */
	HARM_SWITCH,
	/* To the PC. */
	HARM_KILL,
	HARM_STOP,
	HARMS
};

struct staged {
	enum harm harm;
	unsigned int node, port;
};

struct stage {
	struct scene *scene;
	const struct layout *layout;
	bool ring;
	u8 trouble[STAGE_NODES + 1][ERCNET_PORTS]; /* of each interface */
	bool old[STAGE_NODES + 1];
};

/* Cables the plant, and starts all its nodes. Free stage->scene afterwards. */
void stage_open(struct stage *stage, const struct layout *layout, u64 seed);
bool layout_is_ring(const struct layout *layout);
/* A mask of the ports at which @node has a cable to a switch. */
unsigned int layout_ports(const struct layout *layout, unsigned int node);
/* The switch at a port: the relay above it, or 0. */
unsigned int layout_switch(const struct layout *layout, unsigned int node,
			   unsigned int port);
/* Does the harm, or with !@on undoes it. */
void stage_harm(struct stage *stage, const struct staged *staged, bool on);
const char *harm_word(enum harm harm);

#endif
