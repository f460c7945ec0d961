// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The Verilated RED in the box. */
#include "bench.h"
#include "box.h"

#include <err.h>
#include <stdlib.h>

static struct bench bench;
static struct link *links[ERCNET_CHANNELS][RTL_PORTS];
static box_output *transmit;

static void arrived(void *context, const struct packet *packet)
{
	const struct link_end *from = context;

	if (packet_good(packet))
		transmit(from->channel, from->port, packet->data,
			 packet->len - PACKET_FCS);
}

static struct link *connect_port(int channel, enum rtl_port port)
{
	struct link_end end = bench_port(&bench, 0, channel, port);
	bool in = port == RING_IN || port == HOST_IN;
	struct link *link = bench_add_link(&bench, in ? BENCH_NIC : end,
					   in ? end : BENCH_NIC, 0, 0);

	link->arrived = in ? link_ignore : arrived;
	link->context = &link->from;
	return link;
}

void box_start(box_output *output)
{
	transmit = output;
	bench_add_red(&bench);
	for (int channel = 0; channel < ERCNET_CHANNELS; channel++)
		for (int port = 0; port < RTL_PORTS; port++)
			links[channel][port] = connect_port(channel, port);
	box_idle(2 * ERCNET_US);
}

void box_input(int channel, enum rtl_port port, const struct packet *packet)
{
	link_send(links[channel][port], packet, NULL);
	if (!bench_drain(&bench, PS_PER_MS))
		errx(EXIT_FAILURE, "the RED does not stop sending");
}

void box_idle(u64 ns)
{
	bench_run(&bench, bench.now_ps + ns * PS_PER_NS);
}

enum box_leds box_leds(int channel)
{
	return (rtl_led_active(bench.reds[0], channel) ? BOX_ACTIVE : 0) |
	       (rtl_led_fault(bench.reds[0], channel) ? BOX_FAULT : 0);
}
