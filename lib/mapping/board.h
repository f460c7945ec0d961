/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The blackboard's mapping, which the code calls the board.
 *
 * A program stores its writes there itself, so that its node sees them at once,
 * and tells the driver through its lane. Whoever works on some bytes first says
 * so, and keeps off them if another has said so too. Nobody waits for work on
 * other bytes, and the driver never waits at all.
 */
#ifndef ERCNET_MAPPING_BOARD_H
#define ERCNET_MAPPING_BOARD_H

#include "map.h"

/* How often to look again before leaving bytes to whoever has them. */
#define ERCNET_BOARD_SPINS 200

static inline u32 ercnet_board_lane_offset(u32 lane)
{
	return ERCNET_BLACKBOARD_SHARED_SIZE +
	       lane * ERCNET_BLACKBOARD_LANE_SIZE;
}

/* The whole mapping of a resolved configuration; 0 if it has no blackboard. */
static inline size_t ercnet_board_map_size(const struct ercnet_config *config)
{
	const u64 *v = config->value;

	if (!v[ERCNET_S_BLACKBOARD])
		return 0;
	return ercnet_board_lane_offset((u32)v[ERCNET_S_WRITERS]) +
	       (size_t)v[ERCNET_S_BLACKBOARD];
}

static inline u64 ercnet_board_range(u32 offset, u32 len)
{
	return (u64)len << 32 | offset;
}

static inline bool ercnet_board_meets(u64 range, u32 offset, u32 len)
{
	return ercnet_overlap((u32)range, (u32)(range >> 32), offset, len);
}

/* Bytes that a record takes in a lane. */
static inline u32 ercnet_board_record_span(u32 offset, u32 len)
{
	return (u32)sizeof(struct ercnet_blackboard_record) +
	       ercnet_align((offset & 7) + len, 16);
}

/* Those of @lanes whose writers are at work on any of these bytes. */
static inline u64
ercnet_board_rivals(const struct ercnet_blackboard_shared *shared, u64 lanes,
		    u32 offset, u32 len)
{
	u64 rivals = 0;

	lanes &= ercnet_read_once(&shared->busy);
	/* A writer sets its range before its bit, and stores before it clears it. */
	ercnet_acquire();
	for (; lanes; lanes &= lanes - 1) {
		const struct ercnet_blackboard_lane *lane =
			&shared->lane[ercnet_lowest_bit(lanes)];

		if (ercnet_board_meets(ercnet_read_once(&lane->range), offset,
				       len) &&
		    ercnet_read_once(&lane->excused) !=
			    ercnet_read_once(&lane->serial))
			rivals |= lanes & -lanes;
		/* If the range is a later one, the earlier work is seen too. */
		ercnet_acquire();
	}
	return rivals;
}

/* Call ahead of a store to @page, so that a reader knows to read again. */
static inline void ercnet_board_touch(struct ercnet_blackboard_shared *shared,
				      u32 page)
{
	u64 *present = &shared->present[page / 64];

	ercnet_fetch_add64(&shared->version[page % ERCNET_BLACKBOARD_VERSIONS],
			   1);
	if (!(ercnet_read_once(present) >> page % 64 & 1))
		ercnet_fetch_or64(present, 1ULL << page % 64);
}

/*
 * The rest is the client's side, in board.c; the module does not have it. Nothing
 * there waits or makes a system call. A lane is for one thread at a time.
 */
struct ercnet_board_map {
	struct ercnet_blackboard_shared *shared;
	u8 *bytes;
	u32 size;
	u32 lanes;
};

/* One write or locked read, from its beginning to its end. */
struct ercnet_board_work {
	const struct ercnet_board_map *map;
	u32 lane;
	u32 offset;
	u32 len; /* at most ERCNET_BLACKBOARD_WRITE_MAX */
	u32 incarnation; /* set by ercnet_board_begin() */
};

/* What a wait for all nodes has seen so far. Start from zero. */
struct ercnet_board_sync {
	enum {
		ERCNET_SYNC_NEW,
		ERCNET_SYNC_TAKING,
		ERCNET_SYNC_SPREADING
	} stage;
	u32 head[ERCNET_MAX_WRITERS];
	u64 written;
};

/* Returns 0, or -EPROTO if the @size bytes at @base are no such mapping. */
int ercnet_board_attach(struct ercnet_board_map *map, void *base, size_t size);
/* Whether every page of these bytes exists, so that a store cannot fail. */
bool ercnet_board_present(const struct ercnet_board_map *map, u32 offset,
			  u32 len);

/*
 * Writes @data. Returns 0, or else:
 *
 *   -EAGAIN   the flags say to wait
 *   -ENOSPC   they say that the cycle has no room
 *   -ENOBUFS  the lane is full until the driver runs; any request makes it run
 *   -EBUSY    another works on these bytes; try again shortly
 *   -ESTALE   the driver has restarted meanwhile; write again
 *   1         done, but so slowly that the driver had finished it for us. Our
 *             own store came late, so make the driver run and put that right.
 */
int ercnet_board_write(struct ercnet_board_work *work, const void *data);

/* Its steps. A read that others keep spoiling can go between begin and end. */
int ercnet_board_begin(struct ercnet_board_work *work);
void ercnet_board_commit(const struct ercnet_board_work *work,
			 const void *data);
void ercnet_board_store(const struct ercnet_board_work *work, const void *data,
			u32 len);
int ercnet_board_end(const struct ercnet_board_work *work);

/*
 * Copies bytes out, with each write in them entirely or not at all. Returns 0, or
 * -EBUSY if a write was under way. Work in the @own lanes is not counted.
 */
int ercnet_board_read(const struct ercnet_board_map *map, u32 offset,
		      void *data, u32 len, u64 own);
/* The same with no such check, for between begin and end. */
void ercnet_board_copy(const struct ercnet_board_map *map, u32 offset,
		       void *data, u32 len);

/* Whether we are current, and all have what this node wrote before the first call. */
bool ercnet_board_synced(const struct ercnet_board_map *map,
			 struct ercnet_board_sync *sync);

#endif
