/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The simulator's RED on its own, with the ports of the Verilated one. */
#ifndef ERCNET_FPGA_TWIN_H
#define ERCNET_FPGA_TWIN_H

#include "packet.h"
#include "rtl.h"
#include "sim/red.h"

/* Called at a packet's first bit. The packet has no FCS. */
typedef void twin_output(void *context, int channel, enum rtl_port port,
			 const struct packet *packet);

struct twin {
	struct ercnet_sim *sim; /* the caller runs and destroys it */
	struct sim_red *red[ERCNET_CHANNELS];
	struct sim_wire ring_in[ERCNET_CHANNELS];
	twin_output *output;
	void *context;
};

void twin_start(struct twin *twin, twin_output *output, void *context);
/* Has a finished packet begin at @at_ns. */
void twin_send(struct twin *twin, int channel, enum rtl_port port,
	       const struct packet *packet, u64 at_ns);

#endif
