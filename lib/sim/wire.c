// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One fibre: it carries a frame at a time, and has the faults it was given. */
#include "model.h"

static bool chance(struct ercnet_sim *sim, u32 ppm)
{
	return ppm && ercnet_sim_random(sim, SIM_PPM) < ppm;
}

static void corrupt(struct ercnet_sim *sim, struct sim_arrival *arrival)
{
	struct sim_frame *bad = sim_frame_new(arrival->frame->bytes,
					      arrival->frame->len);
	u64 bit = ercnet_sim_random(sim, 8ULL * bad->len);

	bad->bytes[ERCNET_H_HOPS] = arrival->hops;
	bad->bytes[bit / 8] ^= (u8)(1U << bit % 8);
	arrival->frame = bad;
	arrival->hops = bad->bytes[ERCNET_H_HOPS];
}

static void launch(struct sim_wire *wire, struct sim_task task)
{
	const struct ercnet_sim_faults *faults = &wire->faults;

	if (chance(wire->sim, faults->loss_ppm))
		return;
	if (chance(wire->sim, faults->corrupt_ppm))
		corrupt(wire->sim, &task.arrival);
	else
		task.arrival.frame->users++;
	if (chance(wire->sim, faults->delay_ppm))
		task.at_ns += ercnet_sim_random(wire->sim, faults->delay_ns);
	sim_schedule(wire->sim, &task);
}

static u64 wire_ns(const struct sim_wire *wire, u32 bytes)
{
	const struct ercnet_model own = { .speed = wire->faults.speed };

	return ercnet_wire_ns(own.speed ? &own : wire->model, bytes);
}

u64 sim_wire_send(struct sim_wire *wire, struct sim_frame *frame, u8 hops,
		  u64 ready_ns)
{
	u32 bytes = ercnet_wire_bytes(frame->len);
	u64 start_ns = ercnet_max(ready_ns, wire->free_ns);
	u64 duration_ns = wire_ns(wire, bytes - ERCNET_GAP_BYTES);
	struct sim_task task = {
		.at_ns = start_ns + wire->delay_ns +
			 (wire->early ? 0 : duration_ns),
		.context = wire,
		.arrival = { frame, hops, duration_ns },
		.generation = wire->generation,
	};

	wire->free_ns = start_ns + wire_ns(wire, bytes);
	if (!wire->deliver)
		return start_ns;
	launch(wire, task);
	if (chance(wire->sim, wire->faults.duplicate_ppm))
		launch(wire, task);
	return start_ns;
}
