// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The blackboard: its memory, the programs that write it, and what they see. */
#include <stdlib.h>

#include "core/board/board.h"
#include "host.h"
#include "world.h"

#define OWN_PAGES_MAX 48
#define STEPS_MAX 3
/* More than a frame holds. */
#define DATA_LEN 1600

/* Bytes of the blackboard. Each is 0 until a writer stores its number there. */
enum byte {
	LEFT,
	SAME,
	RIGHT,
	FLAG,
	ANSWER,
	DATA,
	DATA_END,
	BYTES
};

/* A fetch goes by rising pages, so it brings the flag ahead of the data. */
static const u32 offsets[BYTES] = {
	[LEFT] = 2,
	[SAME] = 3,
	[RIGHT] = 4,
	[FLAG] = 64,
	[ANSWER] = 72,
	[DATA] = ERCNET_PAGE,
	[DATA_END] = ERCNET_PAGE + DATA_LEN - 1,
};

static const struct step {
	const char *name;
	enum byte first, last;
	u32 awaits; /* the bytes that it must see first */
} programs[NODES][STEPS_MAX + 1] = {
	{ { "the left and the same byte", LEFT, SAME, 0 },
	  { "the answer", ANSWER, ANSWER, 1 << FLAG } },
	{ { "the same and the right byte", SAME, RIGHT, 0 },
	  { "the data", DATA, DATA_END, 0 },
	  { "the flag", FLAG, FLAG, 0 } },
};

static struct ercnet_board_map maps[NODES];
static void *own_pages[NODES][OWN_PAGES_MAX];

/* Returns the mapping, or NULL if there is no blackboard. */
void *board_add(const struct host *host, const struct ercnet_config *config)
{
	struct ercnet_board_map *map = &maps[host - hosts];
	size_t size = ercnet_board_map_size(config);
	u8 *base;

	if (!size)
		return NULL;
	base = calloc(1, size);
	REQUIRE(base);
	*map = (struct ercnet_board_map){
		.shared = (void *)base,
		.bytes = base + size - BOARD_SIZE,
		.size = BOARD_SIZE,
		.lanes = 1,
	};
	journal_add(host, core_of(host) + 1, ercnet_board_size(config));
	journal_add(host, map->shared, sizeof(*map->shared));
	journal_add(host, base + ercnet_board_lane_offset(0), ERCNET_PAGE);
	journal_add(host, map->bytes, BOARD_SIZE);
	return base;
}

void *board_page(void *host, u32 offset)
{
	/* The journal has no more of the lane than its first page. */
	REQUIRE(offset == ercnet_board_lane_offset(0) ||
		offset >= ercnet_board_lane_offset(1));
	return (u8 *)maps[(struct host *)host - hosts].shared + offset;
}

void *board_own_page(void *context)
{
	struct host *host = context;
	void **page = &own_pages[host - hosts][host->own_pages];

	REQUIRE(host->own_pages++ < OWN_PAGES_MAX);
	if (!*page) {
		*page = calloc(1, ERCNET_PAGE);
		REQUIRE(*page);
		journal_add(host, *page, ERCNET_PAGE);
	}
	/* The core must not count on zeros. */
	return memset(*page, 0xa5, ERCNET_PAGE);
}

static bool has_board(const struct host *host)
{
	return maps[host - hosts].shared && is_live(host);
}

static bool is_current(const struct host *host)
{
	return maps[host - hosts].shared->flags & ERCNET_BLACKBOARD_F_CURRENT;
}

/* The bytes that hold a writer's number in the node's mapping. */
static u32 shown(const struct host *host)
{
	u32 bytes = 0;

	for (unsigned int i = 0; i < BYTES; i++) {
		u8 value = maps[host - hosts].bytes[offsets[i]];

		bytes |= (u32)(value && value <= NODES) << i;
	}
	return bytes;
}

/* The bytes that all running nodes show, and so a node that starts must get. */
u32 board_common(void)
{
	u32 bytes = ~0U;

	for (struct host *host = hosts; host < hosts + NODES; host++)
		if (has_board(host))
			bytes &= host->shown;
	return bytes == ~0U ? 0 : bytes;
}

/* The write that the node's program is at, unless it has ended or waits. */
static const struct step *step_ready(const struct host *host)
{
	const struct step *step = &programs[host - hosts][host->writes];

	if (!has_board(host) || !step->name ||
	    world.programs_ended & ercnet_bit(node_of(host)))
		return NULL;
	if (step->awaits && (!is_current(host) || step->awaits & ~shown(host)))
		return NULL;
	return step;
}

bool board_may_write(const struct host *host)
{
	return step_ready(host);
}

/* Makes the program's next write, if it has one and the node takes it. */
void board_write(struct host *host)
{
	const struct step *step = step_ready(host);
	struct ercnet_board_work work = { .map = &maps[host - hosts] };
	u8 data[DATA_LEN];
	int err;

	if (!step)
		return;
	work.offset = offsets[step->first];
	work.len = offsets[step->last] + 1 - work.offset;
	memset(data, (int)node_of(host), work.len);
	err = ercnet_board_write(&work, data);
	if (err == -EAGAIN)
		return;
	REQUIRE(!err);
	trace(host, "writes %s", step->name);
	host->writes++;
	host->write_ns = world.now_ns + CYCLE_NS;
	host->shown |= (2U << step->last) - (1U << step->first);
}

/* Looks at the mapping as a program would that spins on it. */
void board_watch(struct host *host)
{
	const u8 *at = maps[host - hosts].bytes;
	u32 bytes;

	if (!has_board(host))
		return;
	bytes = shown(host);
	if (bytes != host->shown || is_current(host) != host->current)
		trace(host,
		      "is %s: left %u, same %u, right %u, data %u, flag %u, answer %u",
		      is_current(host) ? "current" : "behind",
		      at[offsets[LEFT]], at[offsets[SAME]], at[offsets[RIGHT]],
		      at[offsets[DATA_END]], at[offsets[FLAG]],
		      at[offsets[ANSWER]]);
	world_view.byte_lost |= !!(host->shown & ~bytes);
	host->shown = bytes;
	host->current = is_current(host);
	if (!host->current)
		return;
	/* Each side of a split is current with what it has, be that nothing. */
	world_view.current_early |= !world.was_split && host->owed & ~bytes;
	world_view.flag_early |= bytes & 1 << FLAG &&
				 !(bytes & 1 << DATA && bytes & 1 << DATA_END);
	world_view.answer_early |= bytes & 1 << ANSWER && !(bytes & 1 << FLAG);
}

/* Whether the programs have no more to do, and all copies are current and equal. */
bool board_in_order(void)
{
	const u8 *first = NULL;

	for (struct host *host = hosts; host < hosts + NODES; host++) {
		const u8 *bytes = maps[host - hosts].bytes;

		if (!has_board(host))
			continue;
		if (step_ready(host) || !is_current(host) ||
		    (first && memcmp(first, bytes, BOARD_SIZE) != 0))
			return false;
		first = bytes;
	}
	return true;
}
