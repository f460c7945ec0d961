/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The optional interface that carries ordinary packets over the ring. */
#ifndef ERCNETD_TAP_H
#define ERCNETD_TAP_H

#include "core/core.h"

/* Logs its errors. Until it is called, the others do nothing. */
int tap_start(const char *name, const struct ercnet_config *config);
/* Call now and then: logs it if the interface has been deleted. */
void tap_check(void);
/* Hands the core the packets that it has room for. */
void tap_feed(struct ercnet_core *core);
/* Whether tap_feed() has something to do that no event will announce. */
bool tap_pending(const struct ercnet_core *core);
/* Returns false if the packet was dropped. */
bool tap_deliver(const u8 *packet, u32 len);
void tap_set_carrier(bool on);

#endif
