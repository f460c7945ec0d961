/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the board floor. Only a node with a blackboard has it. */
#ifndef ERCNET_CORE_BOARD_TYPES_H
#define ERCNET_CORE_BOARD_TYPES_H

#include "mapping/board.h"

#define ERCNET_PAGE ERCNET_BLACKBOARD_PAGE
/* Pages make groups, and groups make regions, this many at a time. */
#define ERCNET_FANOUT 64
#define ERCNET_GROUPS (ERCNET_BLACKBOARD_MAX / ERCNET_PAGE / ERCNET_FANOUT)
#define ERCNET_REGIONS (ERCNET_GROUPS / ERCNET_FANOUT)
/* Of a bitmap of regions, groups and pages; fetch.c has the numbering. */
#define ERCNET_ITEM_WORDS (1 + ERCNET_FANOUT + ERCNET_GROUPS)

/* One for each node, and as many of drivers that have gone. */
#define ERCNET_STREAMS (2 * ERCNET_MAX_NODES)
/* A stream's pages are found through this many tables. */
#define ERCNET_STREAM_TABLES 16
#define ERCNET_SPANS 64
#define ERCNET_FETCH_WORDS 48
#define ERCNET_BOARD_CLIENTS 64

struct ercnet_page {
	u64 stamps; /* the root of their tree */
	u64 newest; /* no stamp in it is greater */
	u8 *bytes; /* in the mapping */
	u8 *twin; /* what they would be without plain or late stores, or NULL */
	u64 claims; /* the clients that make plain stores here */
	u64 excused; /* the lanes whose late store may yet land here */
};

struct ercnet_group {
	u64 hash[ERCNET_FANOUT];
	u64 plain; /* the pages to search for plain stores */
	struct ercnet_page page[ERCNET_FANOUT];
};

/* Parts of a stream, in order, with a hole between any two. */
struct ercnet_spans {
	u32 count;
	struct ercnet_span {
		u64 from, to;
	} span[ERCNET_SPANS];
};

/* All the writes of one incarnation of a node. Positions count its bytes. */
struct ercnet_stream {
	u8 node;
	bool retired; /* its writer has gone, and we no longer list it */
	bool changed; /* since we last listed it */
	bool covered; /* the fetch that is under way closes its gap */
	u32 incarnation;

	u64 base; /* we keep its bytes from here on, for those who lack them */
	u64 applied; /* our copy has its writes up to here, but for a gap */
	u64 gap_from, gap_to; /* the writes that we skipped; 0 for none */
	u64 known; /* the most that another node has without a gap */
	u64 ahead; /* our copy may have some of its writes up to here */
	u64 goal; /* we are current once we have applied this much */

	u64 cited; /* the most of it that our own stream depends on */
	u64 cited_at; /* and where that says so */
	u64 active_ns; /* when it last had a writer, or more to come */

	/* What its next record waits for, and since when nobody has had that. */
	u8 needs_node;
	u32 needs_incarnation;
	u64 needs;
	u64 stuck_ns;

	u64 holders; /* the nodes whose copy[] counts */
	u64 whole; /* those of them with no gap */
	u64 listed; /* those that name it in the list that they are sending */
	struct {
		u64 base, applied;
	} copy[ERCNET_MAX_NODES];

	struct ercnet_spans received; /* from "applied" on */
	struct ercnet_spans resend;
	u8 **table[ERCNET_STREAM_TABLES];
};

/* Regions, groups and pages that a node wants of us. */
struct ercnet_wishes {
	u16 serial;
	u16 from; /* in the item that is being sent, or 0 between two */
	u32 item;
	u32 next, count;
	u32 word[ERCNET_FETCH_WORDS];
	u64 mask[ERCNET_FETCH_WORDS];
};

struct ercnet_board_peer {
	u32 incarnation;
	u64 came_ns; /* as in its history, when we took it on */
	bool heard; /* seq holds */
	u32 seq; /* of its last frame that told of its copy */
	u16 list_serial;
	u8 list_next; /* the slot with which its list goes on; 0 if it does not */
	u64 fetched_root; /* its hash when we last fetched because that differed */
	struct ercnet_wishes wishes;
};

struct ercnet_fetch {
	u8 source; /* 0 while there is none */
	bool asked; /* in this turn */
	u16 serial;
	u16 next; /* in the item whose pieces are coming */
	u32 item;
	u64 root; /* the source's hash, if its differing is why we fetch */
	u32 count; /* of the bits below */
	u64 wanted[ERCNET_ITEM_WORDS];
};

struct ercnet_board_lane {
	u32 taken;
	u32 seen; /* the head at our last look */
	u32 serial; /* of the work that it has been at since busy_ns */
	u64 busy_ns;
	u32 excused_serial;
	u64 excused_range;
	u8 *pages[ERCNET_BLACKBOARD_LANE_SIZE / ERCNET_PAGE];
	struct ercnet_blackboard_record record; /* the next to take */
};

struct ercnet_board {
	struct ercnet_blackboard_shared *shared; /* not trusted */
	u32 size;
	u32 lanes;
	u64 counter[ERCNET_BLACKBOARD_COUNTERS];

	/* Work goes in slices. */
	s32 slice; /* what is left of the present one, in bytes */
	u64 slice_frame; /* the source and number of the frame that began it */
	bool blocked; /* a program or a want of memory has held some up */
	u32 retry_ns;

	/* memory.c */
	void *free_pages;
	u64 *free_forks;
	u32 forks_free;
	u32 pages_used, pages_own;
	u64 starved_ns; /* since when the host has given no page, or 0 */
	u64 starved_last_ns; /* and when it was last asked */

	/* page.c */
	u64 clock, clock_ns; /* the board's time, and ours when it was that */
	u64 last_time; /* of any stamp */
	u64 root;
	u64 group_hash[ERCNET_GROUPS];
	struct ercnet_group *group[ERCNET_GROUPS];

	/* client.c */
	const struct ercnet_client *client[ERCNET_BOARD_CLIENTS];
	u64 watching;
	u64 watch[ERCNET_BOARD_CLIENTS];

	/* stream.c; the first is our own. */
	u32 stream_count;
	struct ercnet_stream *stream[ERCNET_STREAMS];
	struct ercnet_stream own;
	bool arrived; /* some stream may have a record to apply */
	bool to_cite; /* our next write depends on more than the last */
	u64 sent;
	u64 stable; /* the nodes that we wait for have our stream up to here */
	u64 stable_ns;
	u64 confirmed; /* all have it up to here; less again when a node comes */
	u64 confirmed_most;

	/* local.c */
	bool awaited; /* something cannot go on until the lanes are empty */
	bool paused; /* so writers are to wait */
	u64 drains; /* counts the times that they were */
	u64 drained; /* and this was the length of our stream then */
	u64 excused;
	struct ercnet_board_lane lane[ERCNET_MAX_WRITERS];

	/* twin.c */
	u32 plain_count;
	u64 plain_groups[ERCNET_GROUPS / 64];
	bool scanning;
	u32 scan_page;
	u32 scans, scans_wanted;
	u64 scan_ns;

	/* peers.c: masks of the other nodes. */
	u64 nodes; /* members with the same blackboard */
	u64 unknown; /* members whose notice we have yet to hear */
	u64 missed; /* were among nodes, and may come back */
	u64 ignored; /* have kept our writers waiting for too long */
	u64 introduced; /* have sent a whole list since they came */
	u64 fresh; /* and since we last fell behind */
	u64 current_nodes;
	u64 joined_ns;
	struct ercnet_board_peer peer[ERCNET_MAX_NODES];

	/* list.c */
	bool list_due; /* another whole list, after any that is going out */
	bool listing;
	bool list_done; /* for this turn */
	bool asking; /* for the others' lists */
	u8 tell; /* turns in which to say how we are, with or without news */
	u8 list_next;
	u16 list_serial;
	u64 list_ns;

	/* repair.c */
	u32 ask_next; /* the first stream that this turn has yet to ask about */
	bool resending;
	bool fenced; /* by the last fence, which came in this frame: */
	u8 fence_source;
	u32 fence_seq;

	/* fetch.c */
	struct ercnet_fetch fetch;
	u64 serving;
	u8 served_last;
	bool served; /* in this turn */
	bool serve_starved; /* not in the last, since our own writes left no time */

	/* catch_up.c */
	bool current, open, aimed;
	u64 gap_ns; /* since when a gap has waited for a fetch */

	u32 flags; /* as last published */
	u32 turn_bytes; /* when this turn first came to the board */
	u8 masks[ERCNET_PAGE / 8], won[ERCNET_PAGE / 8];
	u8 scratch[ERCNET_PAGE] __aligned(8);
};

#endif
