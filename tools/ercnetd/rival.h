/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Other nodes on this PC. The ring tells nodes apart by their NICs, so it takes
 * a second one on the same NIC for a restart, and the two then fight.
 */
#ifndef ERCNETD_RIVAL_H
#define ERCNETD_RIVAL_H

#include "port.h"

/* Both return 0 or a logged error. */
int rival_check_name(const char *name);
/* @interface is the one that @port is bound to. May take a second. */
int rival_check_port(const struct port *port, const char *interface);

#endif
