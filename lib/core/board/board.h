/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The board floor keeps the copies of the blackboard equal.
 *
 * Each write gets a stamp, and in each byte the greater stamp wins. So it does
 * not matter by which way, or how often, a write arrives. There are two ways:
 *
 * - A node's writes form a stream, which all follow in order. The stream says how
 *   far its writer had followed the others, and waits for that. Each node keeps
 *   the bytes until all have them, and so can repair a loss for a dead writer too.
 * - A node that finds a stream too far on skips ahead, which leaves a gap. It then
 *   compares hashes with a node that has none, and fetches the pages that differ.
 *   They come in no order, so until then it is not current.
 *
 * Nodes tell each other how far they have each stream, in lists. When two have the
 * same list but not the same hash, they fetch from each other, whatever the cause.
 */
#ifndef ERCNET_CORE_BOARD_BOARD_H
#define ERCNET_CORE_BOARD_BOARD_H

#include "core/port/port.h"

/* What one call may do: bytes moved, and this many more for each record. */
#define ERCNET_SLICE 131072
#define ERCNET_SLICE_RECORD 256

#define ercnet_for_each_stream(s, i, board) \
	for ((i) = 0;                       \
	     (i) < (board)->stream_count && ((s) = (board)->stream[i]); (i)++)

static inline void ercnet_board_count(struct ercnet_board *board,
				      enum ercnet_blackboard_counter counter,
				      u64 amount)
{
	board->counter[counter] += amount;
}

/* The bytes from @at to the end of its page, or fewer to make @len. */
static inline u32 ercnet_page_part(u64 at, u64 len)
{
	return (u32)ercnet_min(len, ERCNET_PAGE - at % ERCNET_PAGE);
}

/* Spreads the bits of @x, and keeps 0. */
static inline u64 ercnet_mix(u64 x)
{
	x *= 0x9e3779b97f4a7c15ULL;
	x = (x ^ x >> 32) * 0x9e3779b97f4a7c15ULL;
	return x ^ x >> 29;
}

/* memory.c: the driver's own pages, and the forks of the trees of stamps. */
void *ercnet_page_given(struct ercnet_core *core, void *page);
void *ercnet_own_page(struct ercnet_core *core, bool zeroed);
void ercnet_own_page_free(struct ercnet_board *board, void *page);
bool ercnet_forks_reserve(struct ercnet_core *core, u32 count);
u64 *ercnet_fork_take(struct ercnet_board *board);
void ercnet_fork_free(struct ercnet_board *board, u64 *fork);

/* stamps.c: which write each byte of a page has. */
#define ERCNET_FORKS_MAX 1365 /* in one page's tree */

u64 ercnet_stamps_raise(struct ercnet_board *board, u64 *root, u32 from, u32 to,
			u64 stamp, u8 *won);
u64 ercnet_stamps_run(u64 root, u32 from, u32 most, u32 *to);

/* page.c: the board's clock, and its pages with their stamps and hashes. */
struct ercnet_change {
	u32 offset, len; /* within one page */
	const u8 *data;
	/* For each word, the bytes that it changes; NULL for all. */
	const u8 *masks;
	u64 stamp;
	bool stored; /* the mapping has it already */
};

u64 ercnet_board_time(const struct ercnet_core *core);
void ercnet_board_time_heard(struct ercnet_core *core, u64 time);
u64 ercnet_stamp_new(struct ercnet_core *core);
bool ercnet_stamp_sound(u64 stamp);
struct ercnet_page *ercnet_page_find(const struct ercnet_board *board,
				     u32 offset);
bool ercnet_pages_make(struct ercnet_core *core, u32 offset, u32 len);
void ercnet_page_change(struct ercnet_core *core,
			const struct ercnet_change *change);

/* spans.c: sets of a stream's bytes. */
void ercnet_spans_add(struct ercnet_spans *spans, u64 from, u64 to);
void ercnet_spans_cut(struct ercnet_spans *spans, u64 below);

/* stream.c: the streams that we know, and the bytes that we keep of each. */
void ercnet_board_behind(struct ercnet_core *core);
struct ercnet_stream *ercnet_stream_find(const struct ercnet_board *board,
					 unsigned int node, u32 incarnation);
struct ercnet_stream *ercnet_stream_get(struct ercnet_core *core,
					unsigned int node, u32 incarnation);
bool ercnet_stream_live(const struct ercnet_board *board,
			const struct ercnet_stream *s);
u64 ercnet_stream_end(const struct ercnet_stream *s);
bool ercnet_stream_room(struct ercnet_core *core, struct ercnet_stream *s,
			u64 at, u32 len);
u8 *ercnet_stream_at(const struct ercnet_stream *s, u64 at);
void ercnet_stream_put(struct ercnet_stream *s, u64 at, const void *data,
		       u32 len);
void ercnet_stream_copy(const struct ercnet_stream *s, u64 at, void *data,
			u32 len);
void ercnet_stream_trim(struct ercnet_board *board, struct ercnet_stream *s,
			u64 base);
void ercnet_stream_move(struct ercnet_core *core, struct ercnet_stream *s,
			u64 to);

/* record.c: the records in a stream. */
struct ercnet_entry {
	u8 type; /* enum ercnet_entry_type */
	u32 len; /* or the node that is cited */
	u32 offset; /* or its incarnation */
	u64 stamp; /* or the position in its stream */
};

u32 ercnet_entry_span(const struct ercnet_board *board,
		      const struct ercnet_entry *entry);
void ercnet_entry_read(const struct ercnet_stream *s,
		       struct ercnet_entry *entry);
void ercnet_entry_apply(struct ercnet_core *core, struct ercnet_stream *s,
			const struct ercnet_entry *entry);
bool ercnet_entry_cite(struct ercnet_core *core, struct ercnet_stream *cited);
u64 ercnet_entry_open(struct ercnet_core *core, struct ercnet_entry *entry);
bool ercnet_board_full(const struct ercnet_core *core);

/* local.c: this node's programs and their lanes. */
u8 *ercnet_lane_at(struct ercnet_core *core, u32 lane, u32 at);
bool ercnet_board_drain(struct ercnet_core *core);
bool ercnet_board_hold(struct ercnet_core *core, u32 offset, u32 len,
		       u64 ignored);
void ercnet_board_let_go(struct ercnet_board *board);

/* twin.c: stores that no lane tells of. */
bool ercnet_twins_make(struct ercnet_core *core, u32 offset, u32 len);
bool ercnet_page_plain(struct ercnet_board *board, u32 offset);
void ercnet_twin_drop(struct ercnet_board *board, u32 offset);
int ercnet_twins_claim(struct ercnet_core *core, u64 claim, u32 offset,
		       u32 len);
void ercnet_twins_release(struct ercnet_board *board, u64 claim, u32 offset,
			  u32 len);
void ercnet_twins_want_scan(struct ercnet_core *core, bool at_once);
void ercnet_twins_scan(struct ercnet_core *core);

/* excuse.c: programs that stop in the middle of a write. */
void ercnet_writers_check(struct ercnet_core *core);
void ercnet_writers_mend(struct ercnet_core *core, bool all);

/* apply.c: other nodes' writes, in their order. */
void ercnet_board_apply(struct ercnet_core *core);

/* peers.c: who takes part, and how much of our stream they have. */
void ercnet_board_peers_review(struct ercnet_core *core);
bool ercnet_board_peer_is(struct ercnet_core *core,
			  const struct ercnet_header *h);
bool ercnet_board_peer_news(struct ercnet_board *board,
			    const struct ercnet_header *h);
void ercnet_stream_survey(struct ercnet_stream *s);
unsigned int ercnet_stream_server(const struct ercnet_core *core,
				  const struct ercnet_stream *s);
void ercnet_board_confirm(struct ercnet_core *core);

/* repair.c: streams on the wire, and what was lost of them. */
bool ercnet_repairs_ask(struct ercnet_core *core);
bool ercnet_streams_send(struct ercnet_core *core);
int ercnet_stream_receive(struct ercnet_core *core,
			  const struct ercnet_section *s);
int ercnet_repair_receive(struct ercnet_core *core,
			  const struct ercnet_section *s);

/* fetch.c: asking for the pages that differ. serve.c: sending them. */
#define ERCNET_ITEM_GROUPS ERCNET_FANOUT
#define ERCNET_ITEM_PAGES ((1 + ERCNET_FANOUT) * ERCNET_FANOUT)
u32 ercnet_item_size(const struct ercnet_board *board, u32 item);
u64 ercnet_item_hash(const struct ercnet_board *board, u32 item, u32 part);
void ercnet_fetch_start(struct ercnet_core *core, unsigned int source);
bool ercnet_fetch_ask(struct ercnet_core *core);
int ercnet_piece_receive(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_section *s);
int ercnet_wishes_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s);
bool ercnet_pieces_send(struct ercnet_core *core);

/* list.c: telling each other how far we have each stream. */
bool ercnet_list_send(struct ercnet_core *core);
int ercnet_list_receive(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_section *s);

/* catch_up.c: skipping ahead, closing gaps, and becoming current. */
void ercnet_board_review(struct ercnet_core *core);

/*
 * The other floors use only what follows. All of it may be called on a node that
 * has no blackboard.
 */

/* fence.c: keeping events and messages behind the writes that came before. */
u64 ercnet_fence_mark(struct ercnet_core *core);
bool ercnet_fence_passed(const struct ercnet_core *core, u64 *fence);
u32 ercnet_fence_len(const struct ercnet_core *core);
void ercnet_fence_send(struct ercnet_core *core, u64 fence, u32 next_len);
int ercnet_fence_receive(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_section *s);
bool ercnet_fence_holds(const struct ercnet_core *core,
			const struct ercnet_header *h);

/* board.c: its life, its part in a turn, and its sections. */
size_t ercnet_board_size(const struct ercnet_config *config);
void ercnet_board_start(struct ercnet_core *core, void *memory, void *shared);
u64 ercnet_board_run(struct ercnet_core *core);
void ercnet_board_tick(struct ercnet_core *core);
void ercnet_board_stop(struct ercnet_core *core);
void ercnet_board_turn(struct ercnet_core *core);
bool ercnet_board_first(struct ercnet_core *core);
bool ercnet_board_send(struct ercnet_core *core);
bool ercnet_board_send_now(struct ercnet_core *core);
int ercnet_board_receive(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_section *s);

/* client.c: the clients' requests. */
void ercnet_board_describe(const struct ercnet_core *core,
			   struct ercnet_blackboard_info *info);
int ercnet_board_watch(struct ercnet_core *core, struct ercnet_request *request,
		       struct ercnet_wake *wants);
int ercnet_board_request(struct ercnet_core *core,
			 struct ercnet_request *request);
void ercnet_board_release(struct ercnet_core *core,
			  const struct ercnet_client *client);

#endif
