// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whole records, events and ring time, as a client of the mapping has them. */
#include "record.h"

/* A try fails only when the driver has stored meanwhile. */
#define READ_TRIES 10000

static u32 buffer_records(const struct ercnet_map *map)
{
	return map->layout.buffer_size / sizeof(struct ercnet_record);
}

/* Room for the position of each record, and a bit for each byte they span. */
size_t ercnet_writer_scratch_size(const struct ercnet_map *map)
{
	return (size_t)buffer_records(map) * sizeof(u32) +
	       map->layout.memory_size / 8 + 2 * sizeof(u64);
}

void ercnet_writer_init(struct ercnet_writer *writer,
			const struct ercnet_map *map, u32 lane, void *scratch)
{
	*writer = (struct ercnet_writer){
		.map = map,
		.lane = lane,
		.high = map->layout.memory_size,
		.scratch = scratch,
	};
}

static inline void meta_load(struct ercnet_area_meta *to,
			     const struct ercnet_area_meta *from)
{
	to->offset = ercnet_read_once(&from->offset);
	to->size = ercnet_read_once(&from->size);
	to->updated_ns = ercnet_read_once(&from->updated_ns);
	to->updates = ercnet_read_once(&from->updates);
	to->round = ercnet_read_once(&from->round);
}

static inline u32 area_begin(const struct ercnet_area *area,
			     struct ercnet_area_meta *meta)
{
	u32 seq = ercnet_read_once(&area->seq);

	/* Pairs with the release ahead of the driver's store to seq. */
	ercnet_acquire();
	meta_load(meta, &area->meta[seq & 1]);
	return seq;
}

static inline bool area_unchanged(const struct ercnet_area *area, u32 seq)
{
	/* Pairs with the release after the driver's store to seq. */
	ercnet_acquire();
	return ercnet_read_once(&area->seq) == seq;
}

void ercnet_area_describe(const struct ercnet_map *map, unsigned int index,
			  struct ercnet_area_meta *meta)
{
	const struct ercnet_area *area = &map->areas[index];
	unsigned int tries = READ_TRIES;

	while (!area_unchanged(area, area_begin(area, meta)) && --tries)
		;
}

static inline bool area_holds(const struct ercnet_map *map, unsigned int index,
			      u32 offset, u32 len)
{
	struct ercnet_area_meta meta;

	ercnet_area_describe(map, index, &meta);
	return ercnet_within(offset, len, meta.offset, meta.size);
}

int ercnet_area_find(const struct ercnet_map *map, u32 offset,
		     unsigned int hint)
{
	unsigned int index;

	if (hint < ERCNET_AREAS && area_holds(map, hint, offset, 1))
		return (int)hint;
	for (index = 0; index < ERCNET_AREAS; index++)
		if (area_holds(map, index, offset, 1))
			return (int)index;
	return -ENOENT;
}

/* What is left of one of a lane's buffers. */
struct waiting {
	const u8 *buffer;
	u32 pos, used;
};

/* Takes the record with the lowest ticket, and returns its data or NULL. */
static const u8 *take_oldest(struct waiting *lists, unsigned int count,
			     struct ercnet_record *oldest)
{
	struct waiting *list, *from = NULL;
	struct ercnet_record record;
	const u8 *data;

	for (list = lists; list < lists + count; list++) {
		if (ercnet_record_at(&record, list->buffer, list->pos,
				     list->used) &&
		    (!from || ercnet_after(oldest->ticket, record.ticket))) {
			*oldest = record;
			from = list;
		}
	}
	if (!from)
		return NULL;
	data = from->buffer + from->pos + sizeof(record);
	from->pos += ercnet_record_span(oldest->len);
	return data;
}

static void overlay(const struct ercnet_writer *own, const u64 *words,
		    unsigned int count, u8 *data, u32 offset, u32 len)
{
	const struct ercnet_map *map = own->map;
	struct waiting lists[2 * ERCNET_MAX_WRITERS], *end = lists;
	struct ercnet_record record = { 0 };
	const u8 *bytes;
	unsigned int i;

	for (i = 0; i < count; i++) {
		struct ercnet_lane_state s = ercnet_lane_unpack(map, words[i]);

		if (s.sealed_used)
			*end++ = (struct waiting){
				ercnet_lane_buffer(map, own[i].lane, s.sealed),
				0, s.sealed_used
			};
		if (s.used)
			*end++ = (struct waiting){
				ercnet_lane_buffer(map, own[i].lane, s.open), 0,
				s.used
			};
	}
	while ((bytes = take_oldest(lists, end - lists, &record))) {
		u64 from = ercnet_max(offset, record.offset);
		u64 to = ercnet_min((u64)offset + len,
				    (u64)record.offset + record.len);

		if (from < to)
			memcpy(data + (from - offset),
			       bytes + (from - record.offset), to - from);
	}
}

static bool lanes_unchanged(const struct ercnet_writer *own, const u64 *words,
			    unsigned int count)
{
	while (count--)
		if (ercnet_read_once(&own->map->lanes[own[count].lane].state) !=
		    words[count])
			return false;
	return true;
}

int ercnet_record_read(const struct ercnet_map *map, unsigned int index,
		       u32 offset, void *data, u32 len,
		       struct ercnet_area_meta *meta,
		       const struct ercnet_writer *own, unsigned int own_count)
{
	const struct ercnet_area *area = &map->areas[index];
	u64 words[ERCNET_MAX_WRITERS];
	unsigned int tries, i;

	if (!ercnet_within(offset, len, 0, map->layout.memory_size))
		return -ERANGE;

	for (tries = 0; tries < READ_TRIES; tries++) {
		bool inside;
		u32 seq;

		for (i = 0; i < own_count; i++)
			words[i] = ercnet_read_once(&map->lanes[own[i].lane]
							     .state);
		/* The driver empties a lane after it has stored it. */
		ercnet_acquire();
		seq = area_begin(area, meta);
		inside = ercnet_within(offset, len, meta->offset, meta->size);
		if (inside)
			memcpy(data,
			       (seq & 1 ? map->shadow : map->memory) + offset,
			       len);
		if (!area_unchanged(area, seq) ||
		    !lanes_unchanged(own, words, own_count))
			continue;
		if (!inside)
			return -ERANGE;
		if (own_count)
			overlay(own, words, own_count, data, offset, len);
		return 0;
	}
	return -EAGAIN;
}

/* Sets @len bits from @first, and tells whether any of them was clear. */
static bool cover(u32 *bits, u32 first, u32 len)
{
	u32 fresh = 0;

	while (len) {
		u32 shift = first & 31;
		u32 count = (u32)ercnet_min(len, 32 - shift);
		u32 mask = (~0U >> (32 - count)) << shift;

		fresh |= mask & ~bits[first / 32];
		bits[first / 32] |= mask;
		first += count;
		len -= count;
	}
	return fresh;
}

/*
 * Copies to @to the records in @from that neither a later one nor the coming
 * one (@offset, @len) replaces whole. Returns the bytes that they take.
 */
static u32 compact(const struct ercnet_writer *writer, u8 *to, const u8 *from,
		   u32 used, u32 offset, u32 len)
{
	const u32 dropped = ~0U;
	u32 *starts = (u32 *)writer->scratch;
	u32 *bits = starts + buffer_records(writer->map);
	u32 low = (u32)ercnet_min(writer->low, offset);
	u32 span = (u32)ercnet_max(writer->high, offset + len) - low;
	struct ercnet_record record;
	u32 count = 0, kept = 0, pos, i;

	for (pos = 0; ercnet_record_at(&record, from, pos, used);
	     pos += ercnet_record_span(record.len))
		starts[count++] = pos;

	memset(bits, 0, (size_t)(span / 32 + 1) * sizeof(u32));
	cover(bits, offset - low, len);
	for (i = count; i--;)
		if (!ercnet_record_at(&record, from, starts[i], used) ||
		    !ercnet_within(record.offset, record.len, low, span) ||
		    !cover(bits, record.offset - low, record.len))
			starts[i] = dropped;

	for (i = 0; i < count; i++) {
		if (!ercnet_record_at(&record, from, starts[i], used))
			continue;
		pos = ercnet_record_span(record.len);
		if (pos > used - kept)
			break;
		memcpy(to + kept, from + starts[i], pos);
		kept += pos;
	}
	return kept;
}

static bool writer_owns(const struct ercnet_map *map, u32 offset, u32 len)
{
	unsigned int node = ercnet_read_once(&map->shared->node);
	unsigned int fast = ercnet_area_index(node, ERCNET_AREA_FAST);

	return ercnet_is_node(node) &&
	       ercnet_within(offset, len, 0, map->layout.memory_size) &&
	       (area_holds(map, fast, offset, len) ||
		area_holds(map, fast + ERCNET_AREA_SLOW, offset, len));
}

/*
 * A record is built where the driver does not look, and appears with one swap
 * of the lane's word. So a writer may stop or die at any point.
 */
int ercnet_record_write(struct ercnet_writer *writer, u32 offset,
			const void *data, u32 len)
{
	const struct ercnet_map *map = writer->map;
	u64 *state = &map->lanes[writer->lane].state;
	struct ercnet_record head = { .offset = offset, .len = len };
	u32 span = ercnet_record_span(len);
	struct ercnet_lane_state s;
	bool alone;
	u64 word;

	if (!writer_owns(map, offset, len))
		return -EPERM;
	if (len > map->layout.record_limit)
		return -EMSGSIZE;

	/* Records whose writers wait for each other get rising tickets. */
	head.ticket = __atomic_add_fetch(&map->shared->ticket, 1,
					 __ATOMIC_ACQ_REL);
	do {
		u32 epoch, spare;
		u8 *at;

		word = ercnet_read_once(state);
		/* The driver is done with a buffer before it reopens it. */
		ercnet_acquire();
		s = ercnet_lane_unpack(map, word);

		/*
		 * The driver is collecting but has not reached this lane. Keep
		 * this record out, or it might overtake one in an earlier lane.
		 */
		epoch = ercnet_read_once(&map->shared->lane_epoch);
		if (!((s.epoch + 1 - epoch) & ERCNET_LANE_EPOCH_MASK) &&
		    !s.sealed_used)
			ercnet_lane_seal(&s, epoch);

		spare = ERCNET_LANE_BUFFERS - s.open - s.sealed;
		alone = !s.used ||
			(offset <= writer->low && offset + len >= writer->high);
		if (s.used && alone) {
			s.open = spare;
			s.used = 0;
		} else if (span > map->layout.buffer_size - s.used) {
			s.used = compact(writer,
					 ercnet_lane_buffer(map, writer->lane,
							    spare),
					 ercnet_lane_buffer(map, writer->lane,
							    s.open),
					 s.used, offset, len);
			s.open = spare;
			if (span > map->layout.buffer_size - s.used)
				return -ENOSPC;
		}

		at = ercnet_lane_buffer(map, writer->lane, s.open) + s.used;
		memcpy(at, &head, sizeof(head));
		memcpy(at + sizeof(head), data, len);
		s.used += span;
		/* A full barrier: the record is whole before it is counted. */
	} while (!ercnet_cas64(state, word, ercnet_lane_pack(&s)));

	if (alone || offset < writer->low)
		writer->low = offset;
	if (alone || offset + len > writer->high)
		writer->high = offset + len;
	return 0;
}

bool ercnet_event_next(const struct ercnet_map *map, u32 *cursor,
		       struct ercnet_event *event, u64 *missed)
{
	u32 slots = map->layout.event_slots;
	u32 head = ercnet_read_once(&map->shared->event_head);

	/* Pairs with the release ahead of the driver's store to event_head. */
	ercnet_acquire();
	if (ercnet_after(*cursor, head))
		*cursor = head;
	if (head - *cursor > slots) {
		*missed += head - *cursor - slots;
		*cursor = head - slots;
	}

	while (*cursor != head) {
		u32 number = (*cursor)++;
		const struct ercnet_event_slot *slot =
			&map->events[number & (slots - 1)];

		memcpy(event, &slot->event, sizeof(*event));
		/* The driver renumbers a slot before it fills it again. */
		ercnet_acquire();
		if (ercnet_read_once(&slot->number) == number &&
		    event->len <= ERCNET_EVENT_DATA_MAX)
			return true;
		++*missed;
	}
	return false;
}

u64 ercnet_map_ring_time(const struct ercnet_map *map, u64 now_ns)
{
	const struct ercnet_shared *shared = map->shared;
	unsigned int tries = READ_TRIES;
	struct ercnet_clock clock;
	u32 seq;

	do {
		seq = ercnet_read_once(&shared->clock_seq);
		/* Both pair with the releases around the store to clock_seq. */
		ercnet_acquire();
		clock = shared->clock[seq & 1];
		ercnet_acquire();
	} while (ercnet_read_once(&shared->clock_seq) != seq && --tries);
	return ercnet_clock_read(&clock, now_ns);
}
