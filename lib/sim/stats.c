// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What an observer with a perfect clock would measure. */
#include "model.h"

#define FORM_STEP_NS (5 * ERCNET_MS)

unsigned int ercnet_sim_node(const struct ercnet_sim_station *station)
{
	return (unsigned int)station->config.value[ERCNET_S_NODE];
}

u64 ercnet_sim_counter(struct ercnet_sim_station *station,
		       enum ercnet_counter counter)
{
	return station->core ? ercnet_core_counters(station->core)[counter] : 0;
}

void sim_stats_sent(struct ercnet_sim_station *station, unsigned int port,
		    const u8 *frame, u32 len)
{
	struct ercnet_sim_stats *stats = &station->sim->stats;

	if (port != ERCNET_PORT_A || frame[ERCNET_H_TYPE] == ERCNET_FRAME_RED)
		return;
	stats->wire_ns += ercnet_wire_ns(&station->model,
					 ercnet_wire_bytes(len));
	stats->turns += !!(frame[ERCNET_H_FLAGS] & ERCNET_F_TOKEN);
}

/* The token has reached the station, which acts on it at busy_ns. */
void sim_stats_token(struct ercnet_sim_station *station)
{
	if (station->round_open)
		ercnet_range_add(&station->sim->stats.round_ns,
				 station->busy_ns - station->round_ns);
	station->round_open = false;
}

void sim_stats_ran(struct ercnet_sim_station *station)
{
	const struct ercnet_shared *shared = station->map.shared;
	struct ercnet_sim *sim = station->sim;

	if (shared->round == station->round)
		return;
	station->round = shared->round;
	station->round_open = shared->manager == shared->node;
	if (station->round_open && station->round_ns)
		ercnet_range_add(&sim->stats.period_ns,
				 sim->now_ns - station->round_ns);
	station->round_ns = station->round_open ? sim->now_ns : 0;
}

void sim_stats_updated(struct ercnet_sim_station *station, u64 nodes)
{
	u64 now_ns = station->sim->now_ns;
	unsigned int node, kind;

	ercnet_for_each_node(node, nodes) {
		for (kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
			unsigned int i = ercnet_area_index(node, kind);
			u32 updates = station->map.areas[i].meta[0].updates;

			if (updates == station->updates[i])
				continue;
			station->updates[i] = updates;
			station->gap_ns[i] = ercnet_sim_gap_ns(station, node,
							       kind);
			station->updated_ns[i] = now_ns;
		}
	}
}

u64 ercnet_sim_gap_ns(const struct ercnet_sim_station *station,
		      unsigned int node, unsigned int kind)
{
	unsigned int i = ercnet_area_index(node, kind);

	return ercnet_max(station->gap_ns[i],
			  station->sim->now_ns - station->updated_ns[i]);
}

/* Moves the station's new losses into the simulator's count. */
static void losses_collect(struct ercnet_sim_station *station)
{
	u64 lost = ercnet_sim_counter(station, ERCNET_C_LOST_UPDATES);

	station->sim->stats.lost_updates += lost - station->lost_before;
	station->lost_before = lost;
}

void sim_stats_retire(struct ercnet_sim_station *station)
{
	losses_collect(station);
	station->lost_before = 0;
	station->round_ns = 0;
	station->round_open = false;
}

void ercnet_sim_stats(struct ercnet_sim *sim, struct ercnet_sim_stats *stats)
{
	unsigned int i;

	for (i = 0; i < sim->count; i++)
		losses_collect(sim->station[i]);
	*stats = sim->stats;
}

void ercnet_sim_stats_reset(struct ercnet_sim *sim)
{
	unsigned int i, area;

	for (i = 0; i < sim->count; i++) {
		struct ercnet_sim_station *station = sim->station[i];

		losses_collect(station);
		station->round_ns = 0;
		station->round_open = false;
		for (area = 0; area < ERCNET_AREAS; area++) {
			station->gap_ns[area] = 0;
			if (!station->updated_ns[area])
				station->updated_ns[area] = sim->now_ns;
		}
	}
	memset(&sim->stats, 0, sizeof(sim->stats));
}

static bool same_ring(const struct ercnet_sim_station *a,
		      const struct ercnet_sim_station *b)
{
	return a->core && b->core &&
	       a->config.value[ERCNET_S_RING_ID] ==
		       b->config.value[ERCNET_S_RING_ID];
}

/* Whether @a has @b on its ring, with @b's areas where @b has them. */
static bool knows(const struct ercnet_sim_station *a,
		  const struct ercnet_sim_station *b)
{
	unsigned int node = ercnet_sim_node(b);
	unsigned int owner = a->map.shared->owner[node - 1];
	unsigned int i = ercnet_area_index(node, ERCNET_AREA_FAST);
	const struct ercnet_area_meta *ours = &a->map.areas[i].meta[0];

	return a->map.shared->manager == b->map.shared->manager &&
	       (owner == ERCNET_OWNER_ALIVE || owner == ERCNET_OWNER_INVALID) &&
	       ours->size == b->map.areas[i].meta[0].size &&
	       (!ours->size || ours->updated_ns);
}

static bool station_formed(const struct ercnet_sim_station *station)
{
	const struct ercnet_sim *sim = station->sim;
	unsigned int i, count = 0;

	for (i = 0; i < sim->count; i++) {
		if (!same_ring(station, sim->station[i]))
			continue;
		if (!knows(station, sim->station[i]))
			return false;
		count++;
	}
	return ercnet_popcount(station->map.shared->members) >= count;
}

bool ercnet_sim_formed(struct ercnet_sim *sim)
{
	unsigned int i;

	for (i = 0; i < sim->count; i++)
		if (sim->station[i]->core && !station_formed(sim->station[i]))
			return false;
	return true;
}

bool ercnet_sim_form(struct ercnet_sim *sim, u64 limit_ns)
{
	u64 end_ns = sim->now_ns + limit_ns;

	while (!ercnet_sim_formed(sim)) {
		if (sim->now_ns >= end_ns)
			return false;
		ercnet_sim_run(sim, FORM_STEP_NS);
	}
	return true;
}
