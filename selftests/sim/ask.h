/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Control requests with any attributes, right or wrong. */
#ifndef SELFTESTS_SIM_ASK_H
#define SELFTESTS_SIM_ASK_H

#include "proto/attr.h"
#include "scene.h"

struct ask_attr {
	u32 type;
	const void *data;
	u32 len;
};

#define ATTR(type, object) { ERCNET_A_##type, &(object), sizeof(object) }
#define ASK(station, cmd, ...)                                      \
	({                                                          \
		const struct ask_attr up_to_3[4] = { __VA_ARGS__ }; \
		ask(station, ERCNET_CMD_##cmd, up_to_3);            \
	})

/* The last request, with its reply and its error. */
extern struct ercnet_request asked;

/* @attrs ends with type 0. Returns 0 or a negative errno. */
int ask(struct ercnet_sim_station *station, unsigned int cmd,
	const struct ask_attr *attrs);
/* The message that the last reply describes, or zeros. */
struct ercnet_message_info asked_message(void);
/* What @core tells of @node; zeros if it does not list it. */
struct ercnet_node_info ask_node(struct ercnet_core *core, unsigned int node,
				 u64 now_ns);
#define ASK_NODE(station, node) \
	ask_node(ercnet_sim_core(station), node, ercnet_sim_clock(station))

#endif
