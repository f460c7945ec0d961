// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ring.h"

static struct ercnet_turn_frames measure(const struct ercnet_ring_plan *ring,
					 unsigned int node,
					 const struct ercnet_load *load,
					 enum ercnet_mix mix)
{
	struct ercnet_meter meter = ercnet_turn_meter(load, ring->model.cell,
						      ring->senders[node - 1],
						      mix);
	u32 last = ercnet_wire_bytes(ERCNET_HEADER_LEN + meter.used +
				     ERCNET_TOKEN_LEN);
	u32 longest = ercnet_wire_bytes(ERCNET_HEADER_LEN + meter.longest);

	return (struct ercnet_turn_frames){
		.count = meter.frames,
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

struct ercnet_turn_frames
ercnet_frames_worst(const struct ercnet_ring_plan *ring, unsigned int node)
{
	const struct ercnet_load *load = &ring->load[node - 1];
	struct ercnet_turn_frames frames, periodic;

	frames = measure(ring, node, load, mix_with_events(ring));
	periodic = measure(ring, node, load, ERCNET_MIX_PERIODIC);
	if (periodic.bytes > frames.bytes)
		frames = periodic;
	if (frames.count == 1)
		return frames;

	/* Assume any turn's longest frame, and shorten the others to match. */
	frames.longest =
		ercnet_wire_bytes(ercnet_turn_longest(load, ring->model.cell,
						      ring->senders[node - 1]));
	if (frames.count == 2)
		frames.last = (u32)ercnet_max(ercnet_excess(frames.bytes,
							    frames.longest),
					      ercnet_wire_bytes(0));
	return frames;
}

struct ercnet_turn_frames
ercnet_frames_with(const struct ercnet_ring_plan *ring, unsigned int node,
		   u32 events, u32 step)
{
	struct ercnet_load load = ring->load[node - 1];

	load.events = (u16)events;
	/* The meter counts only the first part, so give that this size. */
	if (!events)
		load.area[ERCNET_AREA_SLOW] =
			ercnet_slow_share(&load, ring->model.cell, step) *
			load.slow_every;
	return measure(ring, node, &load,
		       events ? mix_with_events(ring) : ERCNET_MIX_PERIODIC);
}

/*
 * The longest frame goes first, where it holds up the most. Those between it
 * and the last are all but full, and divide the rest evenly.
 */
u32 ercnet_frames_length(const struct ercnet_turn_frames *frames, u32 i)
{
	u32 rest = frames->bytes - frames->longest - frames->last;

	if (i == frames->count - 1)
		return frames->last;
	if (!i)
		return frames->longest;
	return (rest + i - 1) / (frames->count - 2);
}
