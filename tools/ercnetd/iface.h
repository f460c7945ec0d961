/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Asks the kernel about an interface. All of this waits for its RTNL lock. */
#ifndef ERCNETD_IFACE_H
#define ERCNETD_IFACE_H

#include <net/ethernet.h>
#include <net/if.h>

#include "proto/base.h"

struct iface {
	int index;
	char name[IFNAMSIZ];
	u8 address[ETH_ALEN];
	u32 mtu;
	bool ethernet;
	bool up;
	bool carrier;
	bool has_master; /* a bridge or bond, which takes its frames */
};

int iface_init(void);
/* By @name, or if that is NULL by @index. -ENODEV if there is none. */
int iface_get(struct iface *iface, int index, const char *name);
bool iface_set_up(const struct iface *iface);
/* ERCNET_PORT_F_COALESCING and _EEE, as far as its driver tells. */
u8 iface_tuning(const struct iface *iface);

#endif
