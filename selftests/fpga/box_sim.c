// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The simulator's RED in the box. test_model.c holds it to the RTL. */
#include "box.h"
#include "twin.h"

/* More than the longest frame and an answer take. */
#define DRAIN_NS (150 * ERCNET_US)

static struct twin twin;
static box_output *transmit;

static void arrived(void *context, int channel, enum rtl_port port,
		    const struct packet *packet)
{
	transmit(channel, port, packet->data, packet->len);
}

void box_start(box_output *output)
{
	transmit = output;
	twin_start(&twin, arrived, NULL);
}

void box_input(int channel, enum rtl_port port, const struct packet *packet)
{
	twin_send(&twin, channel, port, packet, twin.sim->now_ns);
	box_idle(DRAIN_NS);
}

void box_idle(u64 ns)
{
	ercnet_sim_run(twin.sim, ns);
}

enum box_leds box_leds(int channel)
{
	const struct sim_red *red = twin.red[channel];

	if (red->state == ERCNET_RED_IDLE)
		return BOX_DARK;
	if (red->state == ERCNET_RED_ACTIVE &&
	    twin.sim->now_ns < red->expires_ns)
		return BOX_ACTIVE;
	return BOX_FAULT;
}
