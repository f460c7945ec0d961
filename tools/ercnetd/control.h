/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The control socket and its clients. None is ever waited for: one that does
 * not take its reply is dropped, and wake-ups that it does not read add up.
 */
#ifndef ERCNETD_CONTROL_H
#define ERCNETD_CONTROL_H

#include "core/core.h"
#include "rundir.h"

/* Both log their errors. */
int control_start(const struct rundir *dir, struct ercnet_core *core);
/* Call now and then: listens anew if the socket has been removed. */
int control_keep(void);
/* Removes the socket. */
void control_stop(void);

void control_wake(const struct ercnet_wake *wake);
/* Hangs up on all, which they take for a restart of the driver. */
void control_drop_clients(void);

/* Whether ERCNET_CMD_DOWN waits; it is answered when the name is free. */
bool control_down_requested(void);
void control_confirm_down(void);

#endif
