/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A handle's place among the events, which it keeps when the driver restarts. */
#ifndef ERCNET_LIB_INBOX_H
#define ERCNET_LIB_INBOX_H

#include "mapping/record.h"

struct erc_inbox {
	u32 cursor;
	u32 incarnation;
	u64 missed;
	struct ercnet_event_slot last; /* the one before the cursor */
};

/* Events from before this call are not for us. */
void erc_inbox_start(struct erc_inbox *inbox, const struct ercnet_map *map);
bool erc_inbox_take(struct erc_inbox *inbox, const struct ercnet_map *map,
		    struct ercnet_event *event);

#endif
