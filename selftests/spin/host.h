/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the parts of the world share. */
#ifndef SPIN_HOST_H
#define SPIN_HOST_H

#include "core/node/node.h"

#define NODES 3
#define ALL_NODES ((1 << NODES) - 1)
#define CYCLE_NS (20 * ERCNET_MS)
#define INBOX_FRAMES 24
#define RINGS_MAX 8
#define BOARD_SIZE (2UL * ERCNET_BLACKBOARD_PAGE)

struct frame {
	u64 due_ns;
	u32 len;
	u8 bytes[ERCNET_FRAME_MAX];
};

struct turn {
	u32 manager, epoch, round;
};

/* A PC: all zeros while it is off. */
struct host {
	u64 deadline_ns;
	u64 stalled_until_ns;
	u64 cut_until_ns;
	u64 leave_until_ns;
	u64 beacon_ns; /* when the last one came */
	struct turn turns[RINGS_MAX]; /* its last on each ring */

	/* The blackboard. */
	u64 write_ns; /* when its program next writes */
	u32 writes;
	u32 shown; /* the bytes that were written, at the last look */
	u32 owed; /* those that all others had when it started */
	bool current;
	u32 own_pages;

	u32 frames;
	struct frame inbox[INBOX_FRAMES];
};

struct world {
	u64 now_ns;
	u64 journal_digest;
	u32 steps; /* in this instant */
	u32 starts;
	u32 allowed;
	u32 programs_ended; /* by a crash; a restart does not run them again */
	bool was_split;
	u8 token_holder; /* whom the last token that was sent named */
	bool token_astray; /* and another sent one all the same */
};

extern struct world world;
extern struct host hosts[NODES];
extern struct ercnet_core *cores[NODES];

static inline unsigned int node_of(const struct host *host)
{
	return (unsigned int)(host - hosts) + 1;
}

static inline struct ercnet_core *core_of(const struct host *host)
{
	return cores[host - hosts];
}

static inline bool is_live(const struct host *host)
{
	return core_of(host)->state != ERCNET_STATE_DOWN;
}

static inline bool is_tdma(const struct ercnet_core *core)
{
	return core->access == &ercnet_tdma_access;
}

/* Ends the search: the harness, not the protocol, is at fault. */
#define REQUIRE(condition) \
	((condition) ? (void)0 : world_fail(__FILE__, __LINE__, #condition))
_Noreturn void world_fail(const char *file, int line, const char *what);

/* A line for whoever replays a trail. */
__printf(2, 3) void trace(const struct host *host, const char *format, ...);

/* image.c */
u64 image_digest(u64 seed, const void *bytes, size_t size);
void image_add(const struct host *host, u8 *map,
	       const struct ercnet_config *config);
void image_wipe(const struct host *host);
void image_reset_map(const struct host *host);
void image_save(void);
void image_load(void);
void image_audit(void);

/* journal.c */
void journal_add(const struct host *host, void *at, size_t size);
void journal_wipe(const struct host *host);
void journal_note(const struct host *host);
size_t journal_length(void);
void journal_rewind(size_t to);

/* board.c */
void *board_add(const struct host *host, const struct ercnet_config *config);
void *board_page(void *host, u32 offset);
void *board_own_page(void *context);
u32 board_common(void);
bool board_may_write(const struct host *host);
void board_write(struct host *host);
void board_watch(struct host *host);
bool board_in_order(void);

/* watch.c */
void watch_sent(struct host *host, const u8 *frame, u32 len);
void watch_received(struct host *host, const struct frame *frame, u8 before);
bool watch_in_order(void);

#endif
