// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "twin.h"

#include <err.h>
#include <stdlib.h>

static void deliver(struct twin *twin, int channel, enum rtl_port port,
		    const struct sim_arrival *arrival)
{
	struct packet packet;

	packet_wrap(&packet, arrival->frame->bytes, arrival->frame->len);
	packet.data[PACKET_HEAD + ERCNET_H_HOPS] = arrival->hops;
	packet.start_ps = twin->sim->now_ns * PS_PER_NS;
	twin->output(twin->context, channel, port, &packet);
}

static void to_ring(void *twin, unsigned int channel,
		    const struct sim_arrival *arrival)
{
	deliver(twin, (int)channel, RING_OUT, arrival);
}

static void to_host(void *twin, unsigned int channel,
		    const struct sim_arrival *arrival)
{
	deliver(twin, (int)channel, HOST_OUT, arrival);
}

static void tap(struct twin *twin, int channel, struct sim_wire *wire)
{
	wire->deliver = wire == &twin->red[channel]->ring ? to_ring : to_host;
	wire->device = twin;
	wire->port = channel;
	wire->early = true;
	wire->delay_ns = 0;
}

void twin_start(struct twin *twin, twin_output *output, void *context)
{
	const unsigned int ports = (1U << ERCNET_CHANNELS) - 1;
	struct ercnet_sim_station *station;
	struct ercnet_config config;
	struct ercnet_error error;

	ercnet_config_init(&config);
	if (ercnet_config_set(&config, ERCNET_S_NODE, 1, &error) ||
	    ercnet_config_set(&config, ERCNET_S_FORWARDING,
			      ERCNET_FORWARDING_RED, &error) ||
	    ercnet_config_resolve(&config, ports, &error))
		errx(EXIT_FAILURE, "%s", error.text);

	twin->sim = ercnet_sim_create(1);
	twin->output = output;
	twin->context = context;
	station = ercnet_sim_add(twin->sim, &config, ports);
	for (int channel = 0; channel < ERCNET_CHANNELS; channel++) {
		struct sim_port *port = &station->port[channel];

		port->out.delay_ns = 0;
		twin->red[channel] = port->red;
		twin->ring_in[channel] = port->out;
		sim_red_listen(port->red, &twin->ring_in[channel]);
		tap(twin, channel, &port->red->ring);
		tap(twin, channel, &port->red->host);
	}
}

void twin_send(struct twin *twin, int channel, enum rtl_port port,
	       const struct packet *packet, u64 at_ns)
{
	struct sim_wire *wire =
		port == RING_IN ? &twin->ring_in[channel] :
				  &twin->sim->station[0]->port[channel].out;
	const u8 *bytes = packet->data + PACKET_HEAD;
	struct sim_frame *frame =
		sim_frame_new(bytes, packet->len - PACKET_HEAD - PACKET_FCS);

	wire->free_ns = 0;
	sim_wire_send(wire, frame, bytes[ERCNET_H_HOPS], at_ns);
	sim_frame_put(frame);
}
