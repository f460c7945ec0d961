/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Cores in virtual time: a duplex token ring, or a TDMA subnet with both kinds
 * of relay. Each forms once, and an input starts from a copy of that state, so
 * that a failure repeats.
 */
#ifndef SELFTESTS_FUZZ_RIG_H
#define SELFTESTS_FUZZ_RIG_H

#include "core/core.h"
#include "mapping/map.h"
#include "fuzz.h"

#define RIG_NODES_MAX 5
#define RIG_REGION 2048 /* an area takes more than one frame */
#define RIG_CLIENTS 3

/* The fuzzer's bytes, read as a script. Past their end all is 0. */
struct rig_input {
	const u8 *data;
	size_t size;
};

/* The next @bytes, as a little-endian number. */
u64 rig_take(struct rig_input *input, unsigned int bytes);
void rig_fill(struct rig_input *input, void *to, size_t len);

struct rig_frame {
	unsigned int node; /* the index of its receiver */
	unsigned int port;
	u32 len;
	u8 bytes[ERCNET_FRAME_MAX];
};

struct rig_node {
	struct ercnet_core *core;
	struct ercnet_map map;
	struct ercnet_client
		client[RIG_CLIENTS]; /* the first has every right */
	u64 deadline_ns;
	/* The cable or switch that each port receives from and sends to, or 0. */
	u8 rx[ERCNET_PORTS], tx[ERCNET_PORTS];
	bool one_way;
};

extern struct rig_node rig_nodes[RIG_NODES_MAX];
extern unsigned int rig_count;

/* Back to the network that @input chooses, with all kinds of traffic queued. */
void rig_reset(struct rig_input *input);
/* Lets the ring run for up to 512 ms, as far as a bound on the work allows. */
void rig_pass_time(struct rig_input *input);
/* Takes the next frame off the cables; false if none comes. */
bool rig_intercept(struct rig_frame *frame);
void rig_deliver(const struct rig_frame *frame);
/* Sends a request. @reply takes @room bytes; returns its length, or an errno. */
int rig_request(struct rig_node *node, unsigned int client, unsigned int cmd,
		const void *attrs, u32 len, void *reply, u32 room);
/* Appends a netlink attribute at @at, and returns the room that it took. */
u32 rig_attribute(u8 *at, u16 type, const void *data, u32 len);
/* Runs a few more rounds, and asks each node all that a user can. */
void rig_finish(void);

#endif
