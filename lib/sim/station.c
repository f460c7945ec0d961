// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A PC: it hosts a core, with a clock and delays of its own. */
#include <stdlib.h>

#include "model.h"

static void station_timer(void *context);
static void station_end(struct ercnet_sim_station *station);

u64 ercnet_sim_clock(const struct ercnet_sim_station *station)
{
	u64 now_ns = station->sim->now_ns;

	return station->boot_ns + now_ns +
	       (u64)((s64)now_ns * station->drift_ppm / SIM_PPM);
}

/* How long it is, in true time, until the station's clock shows @local_ns. */
static u64 time_until(const struct ercnet_sim_station *station, u64 local_ns)
{
	u64 local = ercnet_excess(local_ns, ercnet_sim_clock(station));

	local = ercnet_min(local, 3600 * ERCNET_SECOND);
	return ercnet_max(local * SIM_PPM / (u64)(SIM_PPM + station->drift_ppm),
			  1);
}

static void run_at(struct ercnet_sim_station *station, u64 at_ns)
{
	if (at_ns >= station->timer_ns)
		return;
	station->timer_ns = at_ns;
	ercnet_sim_after(station->sim, at_ns - station->sim->now_ns,
			 station_timer, station);
}

static void station_wake(struct ercnet_sim_station *station)
{
	const struct ercnet_sim_hooks *hooks = &station->sim->hooks;
	struct ercnet_wake wake = ercnet_core_wakeups(station->core);

	sim_stats_updated(station, wake.nodes);
	if (wake.reasons && hooks->wake)
		hooks->wake(hooks->context, station, &wake);
}

static void station_run(struct ercnet_sim_station *station)
{
	u64 now_ns = station->sim->now_ns;
	u64 free_ns = ercnet_max(station->busy_ns, station->stalled_ns);
	u64 deadline_ns;

	if (now_ns < free_ns) {
		run_at(station, free_ns);
		return;
	}
	deadline_ns = ercnet_core_run(station->core, ercnet_sim_clock(station));
	if (deadline_ns == ERCNET_NEVER) {
		station_end(station);
		return;
	}
	run_at(station, now_ns + time_until(station, deadline_ns));
	sim_stats_ran(station);
	station_wake(station);
}

/* Has the core run as soon as the caller is done. */
void sim_station_poke(struct ercnet_sim_station *station)
{
	run_at(station, station->sim->now_ns);
}

static bool brings_our_token(const struct ercnet_sim_station *station,
			     const u8 *frame, const struct ercnet_header *h)
{
	struct ercnet_token token;
	struct ercnet_section s;
	u32 pos = (u32)ercnet_excess(h->len, ERCNET_TOKEN_LEN);

	return ercnet_section_next(&s, frame, h->len, &pos) > 0 &&
	       !ercnet_token_decode(&token, &s) &&
	       token.next == ercnet_sim_node(station);
}

/* Returns whether the core has to run for this frame. */
static bool station_take(struct ercnet_sim_station *station, unsigned int port,
			 const struct sim_arrival *arrival)
{
	const struct ercnet_sim_hooks *hooks = &station->sim->hooks;
	u64 *counters = ercnet_core_counters(station->core);
	u64 duplicates = counters[ERCNET_C_DUPLICATES];
	struct sim_frame *frame = arrival->frame;
	u64 now_ns = station->sim->now_ns;
	struct ercnet_header h;

	frame->bytes[ERCNET_H_HOPS] = arrival->hops;
	if (hooks->arrival)
		hooks->arrival(hooks->context, station, port, frame->bytes,
			       frame->len);
	if (ercnet_core_receive(station->core, port, frame->bytes, frame->len,
				ercnet_sim_clock(station)))
		sim_wire_send(&station->port[port].out, frame,
			      arrival->hops + 1,
			      now_ns + station->model.forward_delay_ns);

	/* A TDMA relay forwards from its run, so that is when its delay shows. */
	if (station->ports >> ERCNET_PORT_LOWER_A) {
		if (station->busy_ns <= now_ns &&
		    !(frame->bytes[ERCNET_H_FLAGS] & ERCNET_F_SLOT))
			station->busy_ns = now_ns +
					   station->model.forward_delay_ns;
		return true;
	}
	if (ercnet_header_decode(&h, frame->bytes, frame->len) ||
	    h.type != ERCNET_FRAME_DATA)
		return true;
	if (counters[ERCNET_C_DUPLICATES] != duplicates ||
	    !(h.flags & ERCNET_F_TOKEN))
		return false;
	if (brings_our_token(station, frame->bytes, &h) &&
	    station->busy_ns <= now_ns) {
		station->busy_ns = now_ns + station->model.turnaround_ns;
		sim_stats_token(station);
	}
	return true;
}

static void backlog_clear(struct ercnet_sim_station *station)
{
	unsigned int i;

	for (i = 0; i < station->backlog_count; i++) {
		struct sim_waiting *waiting = &station->backlog[i];

		if (station->core)
			station_take(station, waiting->port, &waiting->arrival);
		sim_frame_put(waiting->arrival.frame);
	}
	station->backlog_count = 0;
}

static void station_timer(void *context)
{
	struct ercnet_sim_station *station = context;

	if (station->timer_ns != station->sim->now_ns || !station->core)
		return;
	station->timer_ns = ERCNET_NEVER;
	if (station->sim->now_ns >= station->stalled_ns)
		backlog_clear(station);
	station_run(station);
}

static void station_deliver(void *device, unsigned int port,
			    const struct sim_arrival *arrival)
{
	struct ercnet_sim_station *station = device;
	bool run;

	sim_slots_arrived(station, arrival->frame);
	if (!station->core)
		return;
	if (station->sim->now_ns < station->stalled_ns ||
	    station->backlog_count) {
		if (station->backlog_count == SIM_BACKLOG)
			return;
		arrival->frame->users++;
		station->backlog[station->backlog_count++] =
			(struct sim_waiting){ *arrival, port };
		run_at(station,
		       ercnet_max(station->stalled_ns, station->sim->now_ns));
		return;
	}

	run = station_take(station, port, arrival);
	station_wake(station);
	if (run && station->core)
		station_run(station);
}

void sim_station_listen(struct ercnet_sim_station *station, unsigned int port,
			struct sim_wire *wire)
{
	wire->deliver = station_deliver;
	wire->device = station;
	wire->port = port;
	wire->early = false;
}

void ercnet_sim_inject(struct ercnet_sim_station *station, unsigned int port,
		       const u8 *frame, u32 len)
{
	struct sim_arrival arrival = { .frame = sim_frame_new(frame, len) };

	arrival.hops = arrival.frame->bytes[ERCNET_H_HOPS];
	station_deliver(station, port, &arrival);
	sim_frame_put(arrival.frame);
}

static bool host_send(void *host, unsigned int port, const u8 *bytes, u32 len)
{
	struct ercnet_sim_station *station = host;
	const struct ercnet_sim_hooks *hooks = &station->sim->hooks;
	struct sim_frame *frame = sim_frame_new(bytes, len);
	struct sim_wire *out = &station->port[port].out;
	u64 start_ns = sim_wire_send(out, frame, bytes[ERCNET_H_HOPS],
				     station->sim->now_ns);

	sim_slots_sent(station, port, frame);
	sim_frame_put(frame);
	sim_stats_sent(station, port, bytes, len);
	if (hooks->frame)
		hooks->frame(hooks->context, station, port, bytes, len,
			     start_ns, out->free_ns);
	return true;
}

static void host_log(void *host, const struct ercnet_log *entry,
		     const char *text)
{
	struct ercnet_sim_station *station = host;
	const struct ercnet_sim_hooks *hooks = &station->sim->hooks;

	if (hooks->log)
		hooks->log(hooks->context, station, entry, text);
}

static void host_packet(void *host, const u8 *packet, u32 len)
{
	struct ercnet_sim_station *station = host;
	const struct ercnet_sim_hooks *hooks = &station->sim->hooks;

	if (hooks->packet)
		hooks->packet(hooks->context, station, packet, len);
}

static void modes_report(struct ercnet_sim_station *station)
{
	for (unsigned int port = 0; port < ERCNET_PORTS; port++)
		ercnet_core_set_modes(station->core, port,
				      &station->port[port].rx_mode,
				      &station->port[port].tx_mode);
	sim_station_poke(station);
}

void ercnet_sim_report(struct ercnet_sim_station *station, unsigned int port,
		       const struct ercnet_link_mode *rx,
		       const struct ercnet_link_mode *tx)
{
	station->port[port].rx_mode = *rx;
	station->port[port].tx_mode = *tx;
	if (station->core)
		modes_report(station);
}

void ercnet_sim_start(struct ercnet_sim_station *station)
{
	static const struct ercnet_host_ops ops = { host_send, host_log,
						    host_packet, sim_board_page,
						    sim_own_page };
	const struct ercnet_start start = {
		.config = &station->config,
		.ops = &ops,
		.host = station,
		.map = station->map.memory,
		.board_map = sim_board_clear(station),
		.ports = station->ports,
		.incarnation = (u32)ercnet_sim_random(station->sim, 1ULL << 32),
		.address = { 2, 0, 0, 0, 0, (u8)station->index },
	};

	ercnet_sim_kill(station);
	station->core = sim_alloc(ercnet_core_size(&station->config));
	station->client = (struct ercnet_client){
		.rights = ERCNET_RIGHT_DEVICE | ERCNET_RIGHT_ADMIN
	};
	station->timer_ns = ERCNET_NEVER;
	station->stalled_ns = 0;
	ercnet_core_start(station->core, &start, ercnet_sim_clock(station));
	ercnet_board_attach(&station->board.map, start.board_map,
			    station->board.size);
	modes_report(station);
}

void ercnet_sim_start_all(struct ercnet_sim *sim)
{
	unsigned int i;

	for (i = 0; i < sim->count; i++)
		ercnet_sim_start(sim->station[i]);
}

static void station_end(struct ercnet_sim_station *station)
{
	sim_stats_retire(station);
	free(station->core);
	station->core = NULL;
	backlog_clear(station);
}

void ercnet_sim_stop(struct ercnet_sim_station *station)
{
	/* A TDMA node runs on until its core has gone down by itself. */
	if (!station->core ||
	    ercnet_core_leave(station->core, ercnet_sim_clock(station)))
		return;
	ercnet_core_stop(station->core, ercnet_sim_clock(station));
	station_end(station);
}

void ercnet_sim_kill(struct ercnet_sim_station *station)
{
	unsigned int port;

	if (!station->core)
		return;
	for (port = 0; port < ERCNET_PORTS; port++) {
		station->port[port].out.generation++;
		station->port[port].out.free_ns = station->sim->now_ns;
	}
	station_end(station);
}

void ercnet_sim_stall(struct ercnet_sim_station *station, u64 duration_ns)
{
	station->stalled_ns = ercnet_max(station->stalled_ns,
					 station->sim->now_ns + duration_ns);
}

void ercnet_sim_drift(struct ercnet_sim_station *station, int ppm)
{
	station->drift_ppm = ppm;
}

unsigned int ercnet_sim_index(const struct ercnet_sim_station *station)
{
	return station->index;
}

struct ercnet_config *ercnet_sim_config(struct ercnet_sim_station *station)
{
	return &station->config;
}

struct ercnet_core *ercnet_sim_core(const struct ercnet_sim_station *station)
{
	return station->core;
}

const struct ercnet_map *
ercnet_sim_map(const struct ercnet_sim_station *station)
{
	return &station->map;
}
