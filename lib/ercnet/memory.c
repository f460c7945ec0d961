// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whole records, in and out of the mapping. */
#include <stdlib.h>

#include "handle.h"

#define HINT_SHIFT 7
#define FLUSH_RETRY_NS (250 * ERCNET_US)
#define PATIENCE_NS (100 * ERCNET_MS)

/* A record in the making. ercnet_begin() returns a pointer to its data. */
struct staging {
	size_t offset;
	size_t size;
	max_align_t data[];
};

static inline bool in_memory(const struct erc_view *view, size_t offset,
			     size_t size)
{
	size_t memory_size = view->map.layout.memory_size;

	return offset < memory_size && size <= memory_size - offset;
}

/* Changes whenever one of the handle's threads writes; odd while one does. */
static inline u32 writers_stamp(const struct erc_view *view, unsigned int count)
{
	u32 sum = 0, busy = 0;

	for (unsigned int i = 0; i < count; i++) {
		u32 seq = ercnet_read_once(&view->writer_seq[i]);

		sum += seq;
		busy |= seq & 1;
	}
	return sum | busy;
}

/* One try at a read with the handle's waiting records laid over it. */
static inline int read_once(struct erc_view *view, unsigned int writers,
			    unsigned int area, u32 offset, void *data, u32 size,
			    struct ercnet_area_meta *meta)
{
	u32 generation = ercnet_read_once(&view->generation);
	u32 stamp = writers_stamp(view, writers);
	int err;

	if ((generation | stamp) & 1)
		return -EAGAIN;
	/* A sequence lock: both pair with erc_view_grab() and _release(). */
	ercnet_acquire();
	err = ercnet_record_read(&view->map, area, offset, data, size, meta,
				 view->writer, writers);
	ercnet_acquire();
	if (writers_stamp(view, writers) != stamp ||
	    ercnet_read_once(&view->generation) != generation)
		return -EAGAIN;
	return err;
}

static inline unsigned int writers_of(const struct erc_view *view,
				      unsigned int area)
{
	return area / ERCNET_AREA_KINDS + 1 ==
			       ercnet_read_once(&view->map.shared->node) ?
		       erc_view_writers(view) :
		       0;
}

/* After a miss: finds the area, and gets past threads that are writing. */
static int read_slowly(struct ercnet *ring, struct erc_view *view, u8 *hint,
		       u32 offset, void *data, u32 size,
		       struct ercnet_area_meta *meta)
{
	u64 deadline_ns = os_now_ns() + PATIENCE_NS;
	bool flushed = false;

	for (unsigned int tries = 1;; tries++) {
		int area = ercnet_area_find(&view->map, offset,
					    ercnet_read_once(hint));
		int err;

		if (area < 0)
			return erc_fail(
				ENOENT,
				"no known area of %s holds offset %#x; see \"ercnetctl cells\"",
				ring->instance.name, offset);
		ercnet_write_once(hint, (u8)area);
		err = read_once(view, flushed ? 0 : writers_of(view, area),
				area, offset, data, size, meta);
		if (!err)
			return area;
		if (err == -ERANGE)
			return erc_fail(
				ERANGE,
				"%u bytes at %#x run past node %d's area (%#x-%#x); read each area by itself",
				size, offset, area / ERCNET_AREA_KINDS + 1,
				meta->offset, meta->offset + meta->size - 1);
		if (tries < ERC_SPINS)
			continue;
		if (tries > 2 * ERC_SPINS && os_now_ns() > deadline_ns)
			return erc_fail(
				EAGAIN,
				"the area at %#x keeps changing; try again",
				offset);
		/* Once the driver has the records, their lanes do not matter. */
		if (tries == ERC_SPINS && erc_view_alive(view, os_now_ns()))
			flushed = !ercnet_flush(ring);
		else
			os_sleep_until(os_now_ns() + ERC_NAP_NS);
	}
}

static inline void describe(struct ercnet_freshness *freshness,
			    const struct erc_view *view, unsigned int area,
			    const struct ercnet_area_meta *meta, u64 now_ns)
{
	const struct ercnet_shared *shared = view->map.shared;
	unsigned int node = area / ERCNET_AREA_KINDS + 1;

	*freshness = (struct ercnet_freshness){
		.age_ns = meta->updated_ns ?
				  ercnet_excess(now_ns, meta->updated_ns) :
				  ERCNET_AGE_NEVER,
		.updates = meta->updates,
		.round = meta->round,
		.node = (u8)node,
	};
	if (!erc_view_alive(view, now_ns))
		return;
	freshness->state = ercnet_read_once(&shared->state);
	freshness->owner = ercnet_read_once(&shared->owner[node - 1]);
	/* A node that was passed over is only late, and its age shows that. */
	freshness->alive = meta->updated_ns &&
			   freshness->state == ERCNET_STATE_RUNNING &&
			   (freshness->owner == ERCNET_OWNER_ALIVE ||
			    freshness->owner == ERCNET_OWNER_SILENT);
}

int ercnet_read(struct ercnet *ring, size_t offset, void *data, size_t size,
		struct ercnet_freshness *freshness)
{
	u64 now_ns = os_clock_ns(freshness ? CLOCK_MONOTONIC :
					     CLOCK_MONOTONIC_COARSE);
	struct erc_view *view = erc_view_at(ring, now_ns, false);
	u8 *hint = &ring->hint[(offset >> HINT_SHIFT) % ERC_HINTS];
	struct ercnet_area_meta meta;
	int area = ercnet_read_once(hint);
	u8 nothing;

	if (!view)
		return -1;
	if (!in_memory(view, offset, size))
		return erc_fail(
			ERANGE,
			"%zu bytes at %#zx run past the memory of %s, which has %u",
			size, offset, ring->instance.name,
			view->map.layout.memory_size);
	if (!size) {
		data = &nothing;
		size = 1;
	}
	if (read_once(view, writers_of(view, area), area, (u32)offset, data,
		      (u32)size, &meta))
		area = read_slowly(ring, view, hint, (u32)offset, data,
				   (u32)size, &meta);
	if (area < 0)
		return -1;
	if (freshness)
		describe(freshness, view, area, &meta, now_ns);
	return 0;
}

static int not_ours(const struct ercnet *ring, const struct erc_view *view,
		    size_t offset, size_t size)
{
	int node = erc_own_node(ring, view);
	struct ercnet_area_meta fast, slow;

	if (node < 0)
		return -1;
	ercnet_area_describe(&view->map,
			     ercnet_area_index(node, ERCNET_AREA_FAST), &fast);
	ercnet_area_describe(&view->map,
			     ercnet_area_index(node, ERCNET_AREA_SLOW), &slow);
	return erc_fail(
		EPERM,
		"%zu bytes at %#zx do not lie in one area of node %d, which may write %u fast bytes at %#x and %u slow ones after them",
		size, offset, node, fast.size,
		ercnet_read_once(&view->map.shared->region_offset), slow.size);
}

static int too_long(const struct erc_view *view, size_t size)
{
	return erc_fail(
		EMSGSIZE,
		"a record of %zu bytes is above the limit of %u; raise the \"record_limit\" setting",
		size, view->map.layout.record_limit);
}

int ercnet_write(struct ercnet *ring, size_t offset, const void *data,
		 size_t size)
{
	/* Follow a restart at once, or the record may go into the old memory. */
	struct erc_view *view =
		erc_view_at(ring, os_clock_ns(CLOCK_MONOTONIC_COARSE), true);
	int writer, err;

	if (!view)
		return -1;
	if (!in_memory(view, offset, size))
		return not_ours(ring, view, offset, size);
	if (!size)
		return 0;

	for (;;) {
		writer = erc_grab_writer(ring, &view);
		if (writer < 0)
			return -1;
		err = ercnet_record_write(&view->writer[writer], (u32)offset,
					  data, (u32)size);
		erc_view_release(view, writer);

		if (!err)
			return 0;
		if (err == -EMSGSIZE)
			return too_long(view, size);
		if (err != -ENOSPC)
			return not_ours(ring, view, offset, size);
		if (!erc_view_alive(view, os_now_ns()))
			return erc_fail(
				ENOBUFS,
				"the driver of %s is down and no more records can wait for it; start it again",
				ring->instance.name);
		if (ercnet_flush(ring))
			return -1;
	}
}

void *ercnet_begin(struct ercnet *ring, size_t offset, size_t size)
{
	struct erc_view *view = erc_view_at(ring, os_now_ns(), true);
	struct ercnet_freshness freshness;
	struct staging *staging;

	if (!view)
		return NULL;
	if (!in_memory(view, offset, size)) {
		not_ours(ring, view, offset, size);
		return NULL;
	}
	staging = malloc(sizeof(*staging) + size);
	if (!staging)
		return erc_fail_null(ENOMEM, "out of memory");
	staging->offset = offset;
	staging->size = size;

	if (ercnet_read(ring, offset, staging->data, size, &freshness)) {
		if (errno != EAGAIN)
			not_ours(ring, view, offset, size);
	} else if (freshness.node !=
		   ercnet_read_once(&view->map.shared->node)) {
		not_ours(ring, view, offset, size);
	} else if (size > view->map.layout.record_limit) {
		too_long(view, size);
	} else {
		return staging->data;
	}
	free(staging);
	return NULL;
}

static struct staging *staging_of(void *record)
{
	return (void *)((u8 *)record - offsetof(struct staging, data));
}

int ercnet_commit(struct ercnet *ring, void *record)
{
	struct staging *staging = staging_of(record);
	int result = ercnet_write(ring, staging->offset, record, staging->size);

	free(staging);
	return result;
}

void ercnet_abort(struct ercnet *ring, void *record)
{
	if (record)
		free(staging_of(record));
}

int ercnet_flush(struct ercnet *ring)
{
	u64 deadline_ns = os_now_ns() + ERC_ANSWER_TIMEOUT_NS;

	/* The driver leaves an area alone while it is sending it. */
	while (erc_tell(ring, ERCNET_CMD_FLUSH, NULL)) {
		if (errno != EAGAIN)
			return -1;
		if (os_now_ns() > deadline_ns)
			return erc_fail(ETIMEDOUT, "%s", ercnet_last_error());
		os_sleep_until(os_now_ns() + FLUSH_RETRY_NS);
	}
	return 0;
}
