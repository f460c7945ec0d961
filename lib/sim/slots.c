// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * TDMA, watched from outside: every frame must leave, and arrive, inside the
 * period that its sender's place in the wiring gives it, by the coordinator's
 * clock.
 */
#include "proto/slots.h"
#include "model.h"

static struct sim_subnet *subnet_of(const struct ercnet_sim_station *station)
{
	return &station->sim->subnet[station->config.value[ERCNET_S_RING_ID]];
}

static void superframe_begin(struct ercnet_sim_station *coordinator,
			     const u8 *frame, u32 len)
{
	struct sim_subnet *subnet = subnet_of(coordinator);
	struct ercnet_sim *sim = coordinator->sim;
	struct ercnet_beacon beacon;

	if (ercnet_beacon_decode(&beacon, frame, len))
		return;
	if (subnet->filled_ns > subnet->start_ns)
		ercnet_range_add(&sim->stats.round_ns,
				 subnet->filled_ns - subnet->start_ns);
	subnet->schedule = beacon.schedule;
	subnet->drift_ppm = coordinator->drift_ppm;
	subnet->start_ns = sim->now_ns - (beacon.time_ns - beacon.start_ns);
}

static unsigned int level_of(const struct ercnet_sim_station *station)
{
	const struct ercnet_sim *sim = station->sim;
	u64 star = station->config.value[ERCNET_S_STAR];
	unsigned int i;

	for (i = 0; star && i < sim->count; i++)
		if (ercnet_sim_node(sim->station[i]) == star &&
		    subnet_of(sim->station[i]) == subnet_of(station))
			return sim->station[i]->config.value[ERCNET_S_STAR] ?
				       2 :
				       1;
	return 0;
}

static unsigned int slot_of(const struct ercnet_sim_station *station,
			    unsigned int port)
{
	struct ercnet_load load;

	if (port >= ERCNET_CHANNELS)
		return ercnet_slot_down(level_of(station));
	ercnet_config_load(&station->config, &load);
	if (!load.relay && station->ports >> ERCNET_PORT_LOWER_A)
		load.relay = ERCNET_RELAY_TWO_WAY;
	return ercnet_slot_up(level_of(station), load.relay);
}

/* The true time that @ns take on the coordinator's clock. */
static u64 true_ns(const struct sim_subnet *subnet, u64 ns)
{
	return ns * SIM_PPM / (u64)(SIM_PPM + subnet->drift_ppm);
}

/* Checks when @frame leaves, and notes in it when it must have arrived. */
void sim_slots_sent(struct ercnet_sim_station *station, unsigned int port,
		    struct sim_frame *frame)
{
	struct sim_subnet *subnet = subnet_of(station);
	const struct ercnet_schedule *s = &subnet->schedule;
	bool beacon = frame->bytes[ERCNET_H_TYPE] == ERCNET_FRAME_BEACON;
	u64 now_ns = station->sim->now_ns, from_ns, to_ns, start_ns, length_ns;

	if (station->config.value[ERCNET_S_ACCESS] != ERCNET_ACCESS_TDMA)
		return;
	if (beacon && port == ERCNET_PORT_A)
		superframe_begin(station, frame->bytes, frame->len);
	if (!s->length_ns)
		return;

	from_ns = beacon ? 0 : s->start_ns[ERCNET_SLOTS];
	to_ns = beacon ? s->start_ns[0] : s->length_ns;
	if (frame->bytes[ERCNET_H_FLAGS] & ERCNET_F_SLOT) {
		from_ns = s->start_ns[slot_of(station, port)];
		to_ns = s->start_ns[slot_of(station, port) + 1];
	}

	/* Superframes go on through a beacon that was never sent. */
	length_ns = true_ns(subnet, s->length_ns);
	start_ns = now_ns - (now_ns - subnet->start_ns) % length_ns;
	frame->due_ns = start_ns + true_ns(subnet, to_ns);
	if (now_ns < start_ns + true_ns(subnet, from_ns))
		station->sim->stats.outside_slot++;
}

void sim_slots_arrived(struct ercnet_sim_station *station,
		       const struct sim_frame *frame)
{
	struct ercnet_sim *sim = station->sim;

	if (!frame->due_ns)
		return;
	sim->stats.slot_checks++;
	sim->stats.outside_slot += sim->now_ns > frame->due_ns;
	if (frame->bytes[ERCNET_H_FLAGS] & ERCNET_F_SLOT)
		sim->subnet[frame->bytes[ERCNET_H_RING]].filled_ns =
			sim->now_ns;
}
