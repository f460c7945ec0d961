/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What driver and client share about the mapping: its parts and lane words. */
#ifndef ERCNET_MAPPING_MAP_H
#define ERCNET_MAPPING_MAP_H

#include "proto/settings.h"

#define ERCNET_AREAS (ERCNET_MAX_NODES * ERCNET_AREA_KINDS)

/* A private copy of the layout, so that no later store can misdirect us. */
struct ercnet_map {
	struct ercnet_layout layout;
	u8 *memory;
	u8 *shadow;
	struct ercnet_shared *shared;
	struct ercnet_area *areas;
	struct ercnet_event_slot *events;
	struct ercnet_lane *lanes;
	u8 *buffers;
};

/* The index of @node's area of @kind in map->areas. */
static inline unsigned int ercnet_area_index(unsigned int node,
					     unsigned int kind)
{
	return (node - 1) * ERCNET_AREA_KINDS + kind;
}

/* The mapping that a resolved configuration needs. */
size_t ercnet_map_size(const struct ercnet_config *config);
void ercnet_map_layout(const struct ercnet_config *config,
		       struct ercnet_layout *layout);

/* Points @map at the parts of a mapping whose layout is trusted. */
void ercnet_map_locate(struct ercnet_map *map, void *base,
		       const struct ercnet_layout *layout);
/*
 * The same from the mapping's own last page. Returns 0, -EPROTO if that is no
 * sound layout, or -EPROTONOSUPPORT with map->layout.version set.
 */
int ercnet_map_attach(struct ercnet_map *map, void *base, size_t size);

/* Copies into a mapping from low to high, so that no aligned value there tears. */
void ercnet_store_whole(u8 *to, const u8 *from, u32 len);

#define ERCNET_LANE_EPOCH_MASK 0xfff

struct ercnet_lane_state {
	u32 used; /* bytes */
	u32 sealed_used;
	u32 open;
	u32 sealed;
	u32 epoch;
};

/* Any word unpacks to two different buffers and fills that fit them. */
static inline struct ercnet_lane_state
ercnet_lane_unpack(const struct ercnet_map *map, u64 word)
{
	struct ercnet_lane_state s = {
		.used = (u32)(word & 0xffffff) * ERCNET_LANE_UNIT,
		.sealed_used = (u32)(word >> ERCNET_LANE_SEALED_USED_SHIFT &
				     0xffffff) *
			       ERCNET_LANE_UNIT,
		.open = word >> ERCNET_LANE_OPEN_SHIFT & 3,
		.sealed = word >> ERCNET_LANE_SEALED_SHIFT & 3,
		.epoch = (u32)(word >> ERCNET_LANE_EPOCH_SHIFT),
	};

	if (s.open == s.sealed || s.open >= ERCNET_LANE_BUFFERS ||
	    s.sealed >= ERCNET_LANE_BUFFERS ||
	    s.used > map->layout.buffer_size ||
	    s.sealed_used > map->layout.buffer_size)
		return (struct ercnet_lane_state){ .sealed = 1,
						   .epoch = s.epoch };
	return s;
}

static inline u64 ercnet_lane_pack(const struct ercnet_lane_state *s)
{
	return (u64)(s->used / ERCNET_LANE_UNIT) |
	       (u64)(s->sealed_used / ERCNET_LANE_UNIT)
		       << ERCNET_LANE_SEALED_USED_SHIFT |
	       (u64)s->open << ERCNET_LANE_OPEN_SHIFT |
	       (u64)s->sealed << ERCNET_LANE_SEALED_SHIFT |
	       (u64)s->epoch << ERCNET_LANE_EPOCH_SHIFT;
}

/* Hands the open buffer to the driver and opens the one that it had before. */
static inline void ercnet_lane_seal(struct ercnet_lane_state *s, u32 epoch)
{
	*s = (struct ercnet_lane_state){
		.sealed_used = s->used,
		.open = s->sealed,
		.sealed = s->open,
		.epoch = epoch & ERCNET_LANE_EPOCH_MASK,
	};
}

static inline u8 *ercnet_lane_buffer(const struct ercnet_map *map, u32 lane,
				     u32 buffer)
{
	return map->buffers + (size_t)(lane * ERCNET_LANE_BUFFERS + buffer) *
				      map->layout.buffer_size;
}

/* Bytes that a record of @len takes in a lane. */
static inline u32 ercnet_record_span(u32 len)
{
	return (u32)sizeof(struct ercnet_record) +
	       ercnet_align(len, ERCNET_LANE_UNIT);
}

/*
 * Fetches, once, the head of the record at @pos of a buffer filled to @used.
 * False at the end, or if the record runs past it.
 */
static inline bool ercnet_record_at(struct ercnet_record *record,
				    const u8 *buffer, u32 pos, u32 used)
{
	const struct ercnet_record *head = (const void *)(buffer + pos);

	if (pos >= used)
		return false;
	record->offset = ercnet_read_once(&head->offset);
	record->len = ercnet_read_once(&head->len);
	record->ticket = ercnet_read_once(&head->ticket);
	return record->len <= used - pos - sizeof(*head);
}

/* Whether @len bytes at @offset lie within @size bytes at @start. */
static inline bool ercnet_within(u32 offset, u32 len, u32 start, u32 size)
{
	return offset >= start && len <= size && offset - start <= size - len;
}

static inline bool ercnet_overlap(u32 a, u32 a_size, u32 b, u32 b_size)
{
	return a_size && b_size && a < (u64)b + b_size && b < (u64)a + a_size;
}

static inline bool ercnet_now_possible(unsigned int state)
{
	return state == ERCNET_NOW_READY || state == ERCNET_NOW_ASKED;
}

/* Returns 0, or why a driver in this enum ercnet_now_state sends only in its turn. */
int ercnet_now_refusal(unsigned int state, struct ercnet_error *error);

static inline u64 ercnet_clock_read(const struct ercnet_clock *clock,
				    u64 now_ns)
{
	s64 elapsed = (s64)(now_ns - clock->local_ns);

	/* In two steps, so that the product holds for days of silence. */
	return clock->ring_ns + (u64)elapsed +
	       (u64)((s64)((u64)(elapsed >> 8) * (u64)clock->rate) >> 24);
}

#endif
