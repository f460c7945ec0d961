/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A RED between four network interfaces, for real drivers to meet. box.c has
 * the sockets. Inside is box_rtl.c, or box_sim.c where the RTL is too slow.
 */
#ifndef ERCNET_FPGA_BOX_H
#define ERCNET_FPGA_BOX_H

#include "packet.h"
#include "rtl.h"

enum box_leds {
	BOX_DARK,
	BOX_ACTIVE,
	BOX_FAULT,
	BOX_BOTH
};

/* Sends a packet, without its FCS, on the interface that a port leads to. */
typedef void box_output(int channel, enum rtl_port port, const u8 *data,
			u32 len);

void box_start(box_output *output);
/* Takes a finished packet, and returns when the RED has nothing more to send. */
void box_input(int channel, enum rtl_port port, const struct packet *packet);
void box_idle(u64 ns);
enum box_leds box_leds(int channel);

#endif
