// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "train.h"

static struct ercnet_train measure(const struct ercnet_ring_plan *ring,
				   unsigned int node,
				   const struct ercnet_load *load,
				   enum ercnet_mix mix)
{
	struct ercnet_meter meter =
		ercnet_turn_meter(load, ring->model.cell,
				  ercnet_event_senders(ring->load, ring->nodes,
						       node),
				  mix);
	u32 last = ercnet_wire_bytes(ERCNET_HEADER_LEN + meter.used +
				     ERCNET_TOKEN_LEN);
	u32 longest = ercnet_wire_bytes(ERCNET_HEADER_LEN + meter.longest);

	return (struct ercnet_train){
		.frames = meter.frames,
		.bytes = meter.bytes + ERCNET_TOKEN_LEN,
		.longest = meter.frames > 1 ? longest : last,
		.last = last,
	};
}

static enum ercnet_mix mix_with_events(const struct ercnet_ring_plan *ring)
{
	return ring->admission >= ERCNET_ADMIT_DROP_SOFT ? ERCNET_MIX_URGENT :
							   ERCNET_MIX_ALL;
}

struct ercnet_train ercnet_train_worst(const struct ercnet_ring_plan *ring,
				       unsigned int node)
{
	const struct ercnet_load *load = &ring->load[node - 1];
	struct ercnet_train train, periodic;

	train = measure(ring, node, load, mix_with_events(ring));
	periodic = measure(ring, node, load, ERCNET_MIX_PERIODIC);
	if (periodic.bytes > train.bytes)
		train = periodic;
	if (train.frames == 1)
		return train;

	/* What the longest frame may have beyond its own comes off the rest. */
	train.longest = ercnet_wire_bytes(ercnet_turn_longest(
		load, ring->model.cell,
		ercnet_event_senders(ring->load, ring->nodes, node)));
	if (train.frames == 2)
		train.last = (u32)ercnet_max(ercnet_excess(train.bytes,
							   train.longest),
					     ercnet_wire_bytes(0));
	return train;
}

struct ercnet_train ercnet_train_with(const struct ercnet_ring_plan *ring,
				      unsigned int node, u32 events, u32 step)
{
	struct ercnet_load load = ring->load[node - 1];

	load.events = (u16)events;
	/* The meter takes the first share, so make this one the first. */
	if (!events)
		load.area[ERCNET_AREA_SLOW] =
			ercnet_slow_share(&load, ring->model.cell, step) *
			load.slow_every;
	return measure(ring, node, &load,
		       events ? mix_with_events(ring) : ERCNET_MIX_PERIODIC);
}

/*
 * The longest frame goes first, where it holds up the most. Those between it
 * and the last are all but full, and share the rest.
 */
u32 ercnet_train_frame(const struct ercnet_train *train, u32 i)
{
	u32 rest = train->bytes - train->longest - train->last;

	if (i == train->frames - 1)
		return train->last;
	if (!i)
		return train->longest;
	return (rest + i - 1) / (train->frames - 2);
}
