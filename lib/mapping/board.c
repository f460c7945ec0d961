// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A program's writes and reads on the blackboard. */
#include "board.h"

#define PAGE ERCNET_BLACKBOARD_PAGE
#define LANE ERCNET_BLACKBOARD_LANE_SIZE

#define for_each_page(page, offset, len) \
	for (u32 page = (offset) / PAGE; page * PAGE < (offset) + (len); page++)

int ercnet_board_attach(struct ercnet_board_map *map, void *base, size_t size)
{
	struct ercnet_blackboard_shared *shared = base;

	if (size < ERCNET_BLACKBOARD_SHARED_SIZE ||
	    ercnet_read_once(&shared->magic) != ERCNET_BLACKBOARD_MAGIC)
		return -EPROTO;
	/* The driver stores the magic last. */
	ercnet_acquire();
	map->size = ercnet_read_once(&shared->size);
	map->lanes = ercnet_read_once(&shared->lanes);
	if (map->size > ERCNET_BLACKBOARD_MAX ||
	    map->lanes > ERCNET_MAX_WRITERS ||
	    ercnet_board_lane_offset(map->lanes) + (size_t)map->size != size)
		return -EPROTO;
	map->shared = shared;
	map->bytes = (u8 *)base + ercnet_board_lane_offset(map->lanes);
	return 0;
}

static bool page_present(const struct ercnet_board_map *map, u32 page)
{
	return ercnet_read_once(&map->shared->present[page / 64]) >> page % 64 &
	       1;
}

bool ercnet_board_present(const struct ercnet_board_map *map, u32 offset,
			  u32 len)
{
	for_each_page(page, offset, len)
		if (!page_present(map, page))
			return false;
	return true;
}

static bool driver_holds(const struct ercnet_blackboard_shared *shared,
			 u32 offset, u32 len)
{
	bool held = ercnet_board_meets(ercnet_read_once(&shared->held), offset,
				       len);

	/* The driver stores before it lets go. */
	ercnet_acquire();
	return held;
}

static void let_go(const struct ercnet_board_work *work)
{
	struct ercnet_blackboard_shared *shared = work->map->shared;
	u32 *serial = &shared->lane[work->lane].serial;

	ercnet_fetch_and64(&shared->busy, ~(1ULL << work->lane));
	ercnet_write_once(serial, ercnet_read_once(serial) + 1);
}

int ercnet_board_begin(struct ercnet_board_work *work)
{
	struct ercnet_blackboard_shared *shared = work->map->shared;
	struct ercnet_blackboard_lane *lane = &shared->lane[work->lane];
	u32 serial = ercnet_read_once(&lane->serial);
	u64 bit = 1ULL << work->lane;

	/* The lane's last owner died at work, which the driver must finish first. */
	if (ercnet_read_once(&shared->busy) & bit) {
		if (ercnet_read_once(&lane->excused) != serial)
			return -EBUSY;
		ercnet_write_once(&lane->orphaned, serial);
		/* Or our serial would look as if that owner had gone on. */
		ercnet_release();
	}
	if (!(ercnet_read_once(&shared->used) & bit))
		ercnet_fetch_or64(&shared->used, bit);

	work->incarnation = ercnet_read_once(&shared->incarnation);
	ercnet_write_once(&lane->serial, serial + 1);
	ercnet_write_once(&lane->start, ercnet_read_once(&lane->head));
	/* Whoever sees the new range also sees the stores of our last write. */
	ercnet_release();
	ercnet_write_once(&lane->range,
			  ercnet_board_range(work->offset, work->len));
	/* Of two that say so at once, at least one sees the other. */
	ercnet_fetch_or64(&shared->busy, bit);

	/* We give way to the driver and to lower lanes; higher ones do to us. */
	for (unsigned int spins = 0; spins < ERCNET_BOARD_SPINS; spins++) {
		u64 rivals = ercnet_board_rivals(shared, ~bit, work->offset,
						 work->len);

		if (rivals & (bit - 1) ||
		    driver_holds(shared, work->offset, work->len))
			break;
		if (!rivals)
			return 0;
	}
	let_go(work);
	return -EBUSY;
}

/* Comes before the store, so that nobody can see a write that is then lost. */
void ercnet_board_commit(const struct ercnet_board_work *work, const void *data)
{
	struct ercnet_blackboard_shared *shared = work->map->shared;
	u8 *bytes = (u8 *)shared + ercnet_board_lane_offset(work->lane);
	u32 *head = &shared->lane[work->lane].head;
	u32 start = ercnet_read_once(head) & ~15U;
	const struct ercnet_blackboard_record record = {
		.offset = work->offset,
		.len = work->len,
		.ticket = (u32)ercnet_fetch_add64(&shared->ticket, 1),
		.incarnation = work->incarnation,
	};
	u32 at = (start + sizeof(record) + (work->offset & 7)) % LANE;
	u32 first = (u32)ercnet_min(work->len, LANE - at);

	memcpy(bytes + start % LANE, &record, sizeof(record));
	memcpy(bytes + at, data, first);
	if (first < work->len)
		memcpy(bytes, (const u8 *)data + first, work->len - first);
	/* The record, before the head that shows it. */
	ercnet_release();
	ercnet_write_once(head, start + ercnet_board_record_span(work->offset,
								 work->len));
}

/* Stores the first @len bytes of the write. */
void ercnet_board_store(const struct ercnet_board_work *work, const void *data,
			u32 len)
{
	for_each_page(page, work->offset, work->len)
		ercnet_board_touch(work->map->shared, page);
	ercnet_store_whole(work->map->bytes + work->offset, data, len);
}

int ercnet_board_end(const struct ercnet_board_work *work)
{
	struct ercnet_blackboard_shared *shared = work->map->shared;
	struct ercnet_blackboard_lane *lane = &shared->lane[work->lane];
	u32 serial = ercnet_read_once(&lane->serial);

	let_go(work);
	if (ercnet_read_once(&shared->incarnation) != work->incarnation)
		return -ESTALE;
	return ercnet_read_once(&lane->excused) == serial;
}

int ercnet_board_write(struct ercnet_board_work *work, const void *data)
{
	struct ercnet_blackboard_shared *shared = work->map->shared;
	struct ercnet_blackboard_lane *lane = &shared->lane[work->lane];
	u32 flags = ercnet_read_once(&shared->flags);
	int err;

	if (flags & ERCNET_BLACKBOARD_F_NO_ROOM)
		return -ENOSPC;
	if (!(flags & ERCNET_BLACKBOARD_F_OPEN) ||
	    flags & ERCNET_BLACKBOARD_F_FULL)
		return -EAGAIN;
	/* A write that a restart of the driver overtook may have left a head. */
	if (!(ercnet_read_once(&shared->used) >> work->lane & 1))
		ercnet_write_once(&lane->head, ercnet_read_once(&lane->taken));
	if (ercnet_read_once(&lane->head) - ercnet_read_once(&lane->tail) >
	    LANE - ercnet_board_record_span(work->offset, work->len))
		return -ENOBUFS;

	err = ercnet_board_begin(work);
	if (err)
		return err;
	ercnet_board_commit(work, data);
	ercnet_board_store(work, data, work->len);
	return ercnet_board_end(work);
}

static u64 version_of(const struct ercnet_blackboard_shared *shared, u32 offset,
		      u32 len)
{
	u64 sum = 0;

	for_each_page(page, offset, len)
		sum += ercnet_read_once(
			&shared->version[page % ERCNET_BLACKBOARD_VERSIONS]);
	return sum;
}

void ercnet_board_copy(const struct ercnet_board_map *map, u32 offset,
		       void *data, u32 len)
{
	/* To read a page that does not exist would make it. */
	for_each_page(page, offset, len) {
		u32 from = (u32)ercnet_max(offset, (u64)page * PAGE);
		u32 to = (u32)ercnet_min(offset + len, (page + 1ULL) * PAGE);

		if (page_present(map, page))
			memcpy((u8 *)data + from - offset, map->bytes + from,
			       to - from);
		else
			memset((u8 *)data + from - offset, 0, to - from);
	}
}

int ercnet_board_read(const struct ercnet_board_map *map, u32 offset,
		      void *data, u32 len, u64 own)
{
	const struct ercnet_blackboard_shared *shared = map->shared;
	u64 version = version_of(shared, offset, len);

	/* A write that the version counts has said that it is at work. */
	ercnet_acquire();
	if (driver_holds(shared, offset, len) ||
	    ercnet_board_rivals(shared, ~own, offset, len))
		return -EBUSY;

	ercnet_board_copy(map, offset, data, len);
	/* A store that we have copied was counted first. */
	ercnet_acquire();
	return version == version_of(shared, offset, len) ? 0 : -EBUSY;
}

bool ercnet_board_synced(const struct ercnet_board_map *map,
			 struct ercnet_board_sync *sync)
{
	const struct ercnet_blackboard_shared *shared = map->shared;

	if (sync->stage == ERCNET_SYNC_NEW) {
		for (u32 i = 0; i < map->lanes; i++)
			sync->head[i] = ercnet_read_once(&shared->lane[i].head);
		sync->stage = ERCNET_SYNC_TAKING;
	}
	if (sync->stage == ERCNET_SYNC_TAKING) {
		for (u32 i = 0; i < map->lanes; i++)
			if (ercnet_read_once(&shared->used) >> i & 1 &&
			    ercnet_after(sync->head[i],
					 ercnet_read_once(&shared->lane[i]
								   .taken)))
				return false;
		/* The driver counts a record as written before it is taken. */
		ercnet_acquire();
		sync->written = ercnet_read_once(&shared->written);
		sync->stage = ERCNET_SYNC_SPREADING;
	}
	return ercnet_read_once(&shared->confirmed) >= sync->written &&
	       ercnet_read_once(&shared->flags) & ERCNET_BLACKBOARD_F_CURRENT;
}
