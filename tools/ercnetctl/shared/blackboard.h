/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The blackboard: how it is, and waiting for it with a reason on failure. */
#ifndef ERCNETCTL_BLACKBOARD_H
#define ERCNETCTL_BLACKBOARD_H

#include "view.h"

/* clang-format off */
#define CTL_OPTION_BLACKBOARD { "blackboard", 'b', NULL, \
	"use the blackboard, in which any node writes anywhere" }
#define CTL_OPTION_BOARD_TIMEOUT { "timeout", 0, "TIME", \
	"wait this long for the blackboard's copies (default: 10s)" }
/* clang-format on */

/* Waits up to --timeout for this node's copy to be current. */
int ctl_board_await(const struct ctl_call *call);
/* The same until the others have what we wrote. *@nodes have it then. */
int ctl_board_confirm(const struct ctl_call *call, u64 *nodes);

/* "node 3", or "nodes 1-3". */
struct ctl_text ctl_nodes_text(u64 nodes);
/* "128MB, current on 1-3, backlog 0 bytes, 2 repairs". */
struct ctl_text ctl_board_text(const struct ctl_view *view);

#endif
