// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An event or message must not overtake the writes that came before it. It waits until
 * they have left, and a fence ahead of it in its frame says how much of our stream that
 * is. A node that lacks some takes nothing behind the fence, and gets it again.
 */
#include "board.h"

/* Not yet a position in our stream, but the number of drains when it was made. */
#define MARK (1ULL << 63)

/* A fence behind all that has been written so far. */
u64 ercnet_fence_mark(struct ercnet_core *core)
{
	if (!core->board)
		return 0;
	core->board->awaited = true;
	return MARK | core->board->drains;
}

/* Whether the writes ahead of *@fence have left. Settles its position if it can. */
bool ercnet_fence_passed(const struct ercnet_core *core, u64 *fence)
{
	const struct ercnet_board *board = core->board;

	if (!board)
		return true;
	if (*fence & MARK && *fence != (MARK | board->drains))
		*fence = board->drained;
	return *fence <= board->sent;
}

/* The bytes to keep for ercnet_fence_send(): none once all have all our writes. */
u32 ercnet_fence_len(const struct ercnet_core *core)
{
	const struct ercnet_board *board = core->board;

	/* A node that we have dropped may still hear us. */
	return board && (board->confirmed != board->own.applied ||
			 (board->missed && board->own.applied)) ?
		       ERCNET_FENCE_LEN :
		       0;
}

/* Sends @fence, in the same frame as a section of @next_len bytes that follows. */
void ercnet_fence_send(struct ercnet_core *core, u64 fence, u32 next_len)
{
	if (!ercnet_fence_len(core))
		return;
	ercnet_output_together(core, ERCNET_FENCE_LEN + next_len);
	ercnet_put64(ercnet_output_section(core,
					   ERCNET_SECTION_BLACKBOARD_FENCE, 0,
					   ERCNET_FENCE_LEN),
		     fence);
}

int ercnet_fence_receive(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_section *s)
{
	struct ercnet_board *board = core->board;
	const struct ercnet_stream *stream;
	u64 had = 0;

	if (s->len < ERCNET_FENCE_LEN - ERCNET_SECTION_LEN)
		return -EBADMSG;
	ercnet_board_apply(core);
	stream = ercnet_stream_find(board, h->source, h->incarnation);
	if (stream)
		had = stream->gap_to ? stream->gap_from : stream->applied;
	board->fenced = had < ercnet_get64(s->body);
	board->fence_source = h->source;
	board->fence_seq = h->seq;
	return 0;
}

/* Whether a fence in this frame keeps us from taking its events and messages. */
bool ercnet_fence_holds(const struct ercnet_core *core,
			const struct ercnet_header *h)
{
	const struct ercnet_board *board = core->board;

	/* Until its notice has come, we do not even read its fences. */
	return board && (!ercnet_peer(core, h->source)->described ||
			 (board->fenced && board->fence_source == h->source &&
			  board->fence_seq == h->seq));
}
