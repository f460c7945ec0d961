/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Keeps the ports on their interfaces as those are renamed, go and come back.
 * A thread does it, since most of this waits for the kernel's RTNL lock.
 */
#ifndef ERCNETD_LINK_H
#define ERCNETD_LINK_H

#include "config/options.h"
#include "port.h"

struct link_report {
	struct ercnet_port_info info;
	int tx_ifindex; /* 0 while nothing can be sent */
};

/*
 * Binds the open ports of @setup and gives the first one's MAC @address. Each
 * port is reported at once, and again whenever it changes. Logs its errors.
 */
int link_start(const struct ercnet_setup *setup, const struct port *ports,
	       u8 *address);
/* Readable while link_take() has a report. */
int link_fd(void);
bool link_take(struct link_report *report);

#endif
