/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The client's side of the mapping: whole records, events, ring time and turns.
 * Nothing here waits or makes a system call. libercnet and the simulator use
 * it; the module does not.
 */
#ifndef ERCNET_MAPPING_RECORD_H
#define ERCNET_MAPPING_RECORD_H

#include "map.h"

/* One writer. It may be used by one thread at a time. */
struct ercnet_writer {
	const struct ercnet_map *map;
	u32 lane;
	u32 low, high; /* bytes that the open buffer's records span */
	u8 *scratch; /* ercnet_writer_scratch_size() bytes */
};

size_t ercnet_writer_scratch_size(const struct ercnet_map *map);
/* The caller has locked @lane. What its last owner committed is kept. */
void ercnet_writer_init(struct ercnet_writer *writer,
			const struct ercnet_map *map, u32 lane, void *scratch);

/*
 * Commits @len bytes at @offset in the global memory. Returns 0, -EPERM if they
 * do not lie in one area of this node, -EMSGSIZE above the record limit, or
 * -ENOSPC if the lane is full of records that no later one replaces: then
 * ERCNET_CMD_FLUSH or the next cycle makes room.
 */
int ercnet_record_write(struct ercnet_writer *writer, u32 offset,
			const void *data, u32 len);

/* The index of the area that holds @offset, or -ENOENT. Tries @hint first. */
int ercnet_area_find(const struct ercnet_map *map, u32 offset,
		     unsigned int hint);
void ercnet_area_describe(const struct ercnet_map *map, unsigned int index,
			  struct ercnet_area_meta *meta);

/*
 * Copies @len bytes at @offset in the global memory out of area @index, whole.
 * The waiting records of @own_count writers are laid over them; the result only
 * counts if none of those wrote meanwhile. Returns 0, -ERANGE if the bytes do
 * not lie in the area, or -EAGAIN if the area changed in each of many tries.
 */
int ercnet_record_read(const struct ercnet_map *map, unsigned int index,
		       u32 offset, void *data, u32 len,
		       struct ercnet_area_meta *meta,
		       const struct ercnet_writer *own, unsigned int own_count);

/*
 * Takes the event at *@cursor (start from shared->event_head) and advances.
 * Adds those that were overwritten unread to *@missed. False if there is none.
 */
bool ercnet_event_next(const struct ercnet_map *map, u32 *cursor,
		       struct ercnet_event *event, u64 *missed);

u64 ercnet_map_ring_time(const struct ercnet_map *map, u64 now_ns);

/* The enum ercnet_now_state, for what has been written so far. */
static inline unsigned int ercnet_map_now_state(const struct ercnet_map *map)
{
	/* Pairs with the driver's fence between "ready" and its look at the data. */
	ercnet_fence();
	return ercnet_read_once(&map->shared->now_state);
}

/* ahead.c: a program that works ahead of its node's turns. Start with lead_ns. */
struct ercnet_ahead {
	u64 lead_ns;
	u64 turn_ns; /* that it is to be woken for; 0 for none */
	u64 working_ns; /* that it has been woken for, until it is done */
	u64 late;
};

/*
 * Returns whether the program is to be woken now, and sets *@due_ns to when to ask
 * again: ERCNET_NEVER if the turns have no cycle.
 */
bool ercnet_ahead_poll(struct ercnet_ahead *ahead, const struct ercnet_map *map,
		       u64 now_ns, u64 *due_ns);
/* The program has made its writes. Counts it as late if that turn has begun. */
void ercnet_ahead_done(struct ercnet_ahead *ahead,
		       const struct ercnet_map *map);

#endif
