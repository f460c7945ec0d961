// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Builds a simulation of stations, cables and store-and-forward switches. */
#include <assert.h>
#include <stdlib.h>

#include "model.h"

struct ercnet_sim *ercnet_sim_create(u64 seed)
{
	struct ercnet_sim *sim = sim_alloc(sizeof(*sim));

	sim->random = seed;
	return sim;
}

static void station_free(struct ercnet_sim_station *station)
{
	unsigned int port;

	ercnet_sim_kill(station);
	for (port = 0; port < ERCNET_PORTS; port++)
		sim_red_free(station->port[port].red);
	free(station->writer.scratch);
	free(station->map.memory);
	sim_board_free(station);
	free(station);
}

void ercnet_sim_destroy(struct ercnet_sim *sim)
{
	while (sim->tasks--)
		if (!sim->heap[sim->tasks].action)
			sim_frame_put(sim->heap[sim->tasks].arrival.frame);
	while (sim->count--)
		station_free(sim->station[sim->count]);
	while (sim->switches) {
		struct ercnet_sim_switch *next = sim->switches->next;

		free(sim->switches);
		sim->switches = next;
	}
	free(sim->heap);
	free(sim);
}

struct ercnet_sim_station *ercnet_sim_add(struct ercnet_sim *sim,
					  const struct ercnet_config *config,
					  unsigned int ports)
{
	struct ercnet_sim_station *station = sim_alloc(sizeof(*station));
	struct ercnet_layout layout;
	unsigned int p;

	assert(sim->count < ERCNET_SIM_STATIONS);
	station->sim = sim;
	station->index = sim->count;
	station->config = *config;
	station->ports = ports;
	station->boot_ns = ERCNET_SECOND +
			   ercnet_sim_random(sim, 1000 * ERCNET_SECOND);
	sim->station[sim->count++] = station;

	ercnet_model_from_config(&station->model, config);
	ercnet_map_layout(config, &layout);
	ercnet_map_locate(&station->map, sim_alloc(layout.total_size), &layout);

	for (p = 0; p < ERCNET_PORTS; p++) {
		struct sim_port *port = &station->port[p];

		port->out = (struct sim_wire){ .sim = sim,
					       .model = &station->model,
					       .delay_ns = ERCNET_CABLE_NS };
		port->ring_out = &port->out;
		if (ports & 1U << p && station->model.cut_through &&
		    !station->model.bus)
			sim_red_attach(station, p);
	}
	return station;
}

unsigned int ercnet_sim_count(const struct ercnet_sim *sim)
{
	return sim->count;
}

struct ercnet_sim_station *ercnet_sim_station(struct ercnet_sim *sim,
					      unsigned int index)
{
	return sim->station[index];
}

static void lead_in(struct ercnet_sim_station *to, unsigned int port,
		    struct sim_wire *wire)
{
	to->port[port].ring_in = wire;
	if (to->port[port].red)
		sim_red_listen(to->port[port].red, wire);
	else
		sim_station_listen(to, port, wire);
}

void ercnet_sim_connect(struct ercnet_sim_station *from, unsigned int from_port,
			struct ercnet_sim_station *to, unsigned int to_port)
{
	lead_in(to, to_port, from->port[from_port].ring_out);
}

struct ercnet_sim_switch *ercnet_sim_add_switch(struct ercnet_sim *sim)
{
	struct ercnet_sim_switch *added = sim_alloc(sizeof(*added));

	added->next = sim->switches;
	sim->switches = added;
	return added;
}

static void switch_flood(void *device, unsigned int port,
			 const struct sim_arrival *arrival)
{
	struct ercnet_sim_switch *self = device;
	unsigned int i;

	for (i = 0; i < self->count; i++) {
		struct sim_wire *out = &self->out[i];

		if (i != port)
			sim_wire_send(out, arrival->frame, arrival->hops,
				      out->sim->now_ns +
					      out->model->forward_delay_ns);
	}
}

void ercnet_sim_plug(struct ercnet_sim_station *station, unsigned int port,
		     struct ercnet_sim_switch *to)
{
	struct sim_wire *up = station->port[port].ring_out;
	struct sim_wire *down = &to->out[to->count];

	assert(to->count < ERCNET_SIM_STATIONS);
	up->deliver = switch_flood;
	up->device = to;
	up->port = to->count++;
	*down = (struct sim_wire){ .sim = station->sim,
				   .model = &station->model,
				   .delay_ns = ERCNET_CABLE_NS };
	lead_in(station, port, down);
}

static void cable_channel(struct ercnet_sim *sim, unsigned int channel)
{
	struct ercnet_sim_switch *bus = sim->station[0]->model.bus ?
						ercnet_sim_add_switch(sim) :
						NULL;
	unsigned int step = channel == ERCNET_PORT_A ? 1 : sim->count - 1;
	unsigned int i;

	for (i = 0; i < sim->count; i++) {
		struct ercnet_sim_station *from = sim->station[i];
		struct ercnet_sim_station *to =
			sim->station[(i + step) % sim->count];

		if (!(from->ports & 1U << channel))
			continue;
		if (bus)
			ercnet_sim_plug(from, channel, bus);
		else if (to->ports & 1U << channel)
			ercnet_sim_connect(from, channel, to, channel);
	}
}

/* The star on the lower side of @relay, or with 0 the subnet's central one. */
static struct ercnet_sim_switch *star_of(struct ercnet_sim *sim, u64 ring_id,
					 u64 relay, unsigned int channel)
{
	u32 name = 1U << 24 | (u32)(ring_id << 16 | relay << 8 | channel);
	struct ercnet_sim_switch *star;

	for (star = sim->switches; star; star = star->next)
		if (star->name == name)
			return star;
	star = ercnet_sim_add_switch(sim);
	star->name = name;
	return star;
}

static void cable_stars(struct ercnet_sim_station *station)
{
	const u64 *v = station->config.value;
	bool one_way = v[ERCNET_S_IMPORT_FAST] | v[ERCNET_S_IMPORT_SLOW];
	unsigned int port;

	for (port = 0; port < ERCNET_PORTS; port++) {
		bool lower = port >= ERCNET_CHANNELS;
		u64 ring_id = v[lower && one_way ? ERCNET_S_IMPORT_RING :
						   ERCNET_S_RING_ID];
		u64 relay = !lower  ? v[ERCNET_S_STAR] :
			    one_way ? 0 :
				      v[ERCNET_S_NODE];

		if (station->ports & 1U << port)
			ercnet_sim_plug(station, port,
					star_of(station->sim, ring_id, relay,
						port % ERCNET_CHANNELS));
	}
}

void ercnet_sim_cable(struct ercnet_sim *sim)
{
	unsigned int i;

	if (!sim->count)
		return;
	if (sim->station[0]->config.value[ERCNET_S_ACCESS] ==
	    ERCNET_ACCESS_TDMA)
		for (i = 0; i < sim->count; i++)
			cable_stars(sim->station[i]);
	else
		for (i = 0; i < ERCNET_CHANNELS; i++)
			cable_channel(sim, i);
}

struct ercnet_sim_faults *ercnet_sim_out(struct ercnet_sim_station *station,
					 unsigned int port)
{
	return &station->port[port].ring_out->faults;
}

struct ercnet_sim_faults *ercnet_sim_in(struct ercnet_sim_station *station,
					unsigned int port)
{
	return &station->port[port].ring_in->faults;
}
