/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Ethernet packets, as they are on a wire. */
#ifndef ERCNET_FPGA_PACKET_H
#define ERCNET_FPGA_PACKET_H

#include "proto/base.h"

#define PS_PER_NS 1000ULL
#define PS_PER_US 1000000ULL
#define PS_PER_MS 1000000000ULL

#define PACKET_HEAD 14
#define PACKET_MIN 60
#define PACKET_FCS 4
#define PACKET_ROOM 2048

/* What a carrier held, from the destination address to the FCS. */
struct packet {
	u64 start_ps; /* of the carrier, at the link's far end */
	u64 end_ps;
	u32 gap; /* nibbles ahead of the carrier */
	u32 preamble; /* nibbles ahead of the SFD */
	u32 len;
	bool error; /* the PHY signalled one */
	u8 data[PACKET_ROOM];
};

/* Puts the Ethernet header ahead of an ERCNet frame. */
void packet_wrap(struct packet *packet, const u8 *frame, u32 len);
/* Pads it and adds the FCS, as a NIC would. */
void packet_finish(struct packet *packet);
bool packet_good(const struct packet *packet);

/* Changes one byte and mends the FCS. */
void packet_set(struct packet *packet, u32 offset, u8 value);
void packet_add_vlan(struct packet *packet, u16 tag);
bool packet_equal(const struct packet *a, const struct packet *b);
/* Is @seen good, and @sent with @hops more? Padding may differ. */
bool packet_repeats(const struct packet *seen, const struct packet *sent,
		    u8 hops);

#endif
