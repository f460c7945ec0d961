/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Listens on several interfaces, and hands over their packets by age. */
#ifndef ERCNET_CAPTURE_TAP_H
#define ERCNET_CAPTURE_TAP_H

#include <pcap/pcap.h>

#include "config/input.h"

#define ERCNET_TAPS_MAX (2 * ERCNET_PORTS)
/* A whole frame behind an Ethernet header and VLAN tags. */
#define ERCNET_SNAP_LEN 1600

struct ercnet_tap {
	char name[ERCNET_IFNAME_SIZE];
	pcap_t *pcap; /* NULL once the interface has gone */
	struct pcap_pkthdr *header; /* of the packet that waits, or NULL */
	const u_char *packet;
};

/* Start from zero. */
struct ercnet_taps {
	struct ercnet_tap tap[ERCNET_TAPS_MAX];
	unsigned int count;
	unsigned int open;
	u64 dropped; /* by the kernel, on the taps that have been closed */
};

/*
 * Adds an interface, unless it is there already. Frames with @ethertype pass,
 * and all that go to ERCNet's address. -ENETDOWN or -ENODEV if it is not there.
 */
int ercnet_taps_add(struct ercnet_taps *taps, const char *name, u16 ethertype,
		    struct ercnet_problem *problem);
/*
 * Returns 1 and a packet, with its time in ns, which lasts until the next call.
 * Returns 0 after waiting up to @wait_ms, or -ENODEV as an interface goes.
 */
int ercnet_taps_next(struct ercnet_taps *taps, int wait_ms,
		     struct pcap_pkthdr **header, const u_char **packet,
		     struct ercnet_problem *problem);
void ercnet_taps_close(struct ercnet_taps *taps);

#endif
