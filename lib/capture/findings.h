/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The faults and log entries that a ring's frames speak of. */
#ifndef ERCNET_CAPTURE_FINDINGS_H
#define ERCNET_CAPTURE_FINDINGS_H

#include "history.h"

/* Takes the first copy of each frame. */
void ercnet_findings_frame(struct ercnet_history *history,
			   const struct ercnet_captured *captured);
/* Takes a token that is about to replace history->token. */
void ercnet_findings_token(struct ercnet_history *history,
			   const struct ercnet_token *token, u64 now_ns);
/* The same for a beacon, ahead of the token that is made of it. */
void ercnet_findings_beacon(struct ercnet_history *history,
			    const struct ercnet_beacon *beacon, u64 now_ns);
/* After the last frame: leaves out the faults that others explain. */
void ercnet_findings_finish(struct ercnet_history *history);

#endif
