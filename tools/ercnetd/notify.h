/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Readiness and watchdog for the service manager, as sd_notify(3) describes
 * them. libsystemd would add a third to our resident memory for one datagram.
 */
#ifndef ERCNETD_NOTIFY_H
#define ERCNETD_NOTIFY_H

#include "proto/base.h"

/* Changes the environment, so it must come before any other thread. */
void notify_init(void);
/* Reports ready, then feeds the watchdog. Returns when that is next due. */
u64 notify_alive(u64 now_ns);
void notify_stopping(void);

#endif
