// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Virtual time: the actions that are due and the frames that are on their way,
 * in order of time and then of scheduling.
 */
#include <stdlib.h>

#include "model.h"

static void *or_die(void *memory)
{
	if (!memory) {
		fputs("the simulator has run out of memory\n", stderr);
		exit(2);
	}
	return memory;
}

void *sim_alloc(size_t size)
{
	return or_die(calloc(1, size));
}

/* Frames are padded as a NIC would, and not with zeros. */
struct sim_frame *sim_frame_new(const u8 *bytes, u32 len)
{
	u32 padded = (u32)ercnet_max(len, ERCNET_FRAME_MIN);
	struct sim_frame *frame = sim_alloc(sizeof(*frame) + padded);

	frame->users = 1;
	frame->len = padded;
	memcpy(frame->bytes, bytes, len);
	memset(frame->bytes + len, 0xa5, padded - len);
	return frame;
}

void sim_frame_put(struct sim_frame *frame)
{
	if (!--frame->users)
		free(frame);
}

struct ercnet_sim_hooks *ercnet_sim_hooks(struct ercnet_sim *sim)
{
	return &sim->hooks;
}

u64 ercnet_sim_now(const struct ercnet_sim *sim)
{
	return sim->now_ns;
}

/* SplitMix64: any seed will do, and libc's sequence is not the same anywhere. */
u64 ercnet_sim_random(struct ercnet_sim *sim, u64 limit)
{
	u64 z = sim->random += 0x9e3779b97f4a7c15ULL;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
	return limit ? (z ^ z >> 31) % limit : 0;
}

static inline bool earlier(const struct sim_task *a, const struct sim_task *b)
{
	return a->at_ns != b->at_ns ? a->at_ns < b->at_ns : a->order < b->order;
}

void sim_schedule(struct ercnet_sim *sim, struct sim_task *task)
{
	size_t i;

	if (sim->tasks == sim->room) {
		sim->room = sim->room ? 2 * sim->room : 256;
		sim->heap = or_die(reallocarray(sim->heap, sim->room,
						sizeof(*task)));
	}
	task->order = sim->order++;
	for (i = sim->tasks++; i && earlier(task, &sim->heap[(i - 1) / 2]);
	     i = (i - 1) / 2)
		sim->heap[i] = sim->heap[(i - 1) / 2];
	sim->heap[i] = *task;
}

static struct sim_task take_first(struct ercnet_sim *sim)
{
	struct sim_task *heap = sim->heap;
	const struct sim_task *last = &heap[--sim->tasks];
	struct sim_task first = heap[0];
	size_t i = 0, child;

	while ((child = 2 * i + 1) < sim->tasks) {
		child += child + 1 < sim->tasks &&
			 earlier(&heap[child + 1], &heap[child]);
		if (!earlier(&heap[child], last))
			break;
		heap[i] = heap[child];
		i = child;
	}
	heap[i] = *last;
	return first;
}

void ercnet_sim_after(struct ercnet_sim *sim, u64 delay_ns,
		      void (*action)(void *context), void *context)
{
	struct sim_task task = { .at_ns = sim->now_ns + delay_ns,
				 .action = action,
				 .context = context };

	sim_schedule(sim, &task);
}

static void arrive(const struct sim_task *task)
{
	const struct sim_wire *wire = task->context;

	if (!wire->faults.cut && task->generation == wire->generation)
		wire->deliver(wire->device, wire->port, &task->arrival);
	/* NOLINTNEXTLINE(*.Malloc): each task holds its own reference. */
	sim_frame_put(task->arrival.frame);
}

void ercnet_sim_run(struct ercnet_sim *sim, u64 duration_ns)
{
	u64 end_ns = sim->now_ns + duration_ns;

	while (sim->tasks && sim->heap[0].at_ns <= end_ns) {
		struct sim_task task = take_first(sim);

		sim->now_ns = task.at_ns;
		if (task.action)
			task.action(task.context);
		else
			arrive(&task);
	}
	sim->now_ns = end_ns;
}
