// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Streams on the wire. Each node asks in its turn for the bytes that it lacks, and
 * they go out again for all. Whoever is asked has a turn before the asker's next,
 * so no timer is needed.
 */
#include "board.h"

#define DATA_FIELDS (ERCNET_STREAM_HEAD - ERCNET_SECTION_LEN)
#define REPAIR_FIELDS (ERCNET_REPAIR_HEAD - ERCNET_SECTION_LEN)

/* The end of the hole ahead of span @i, or behind the last. */
static u64 hole_end(const struct ercnet_stream *s, u32 i)
{
	return i < s->received.count ? s->received.span[i].from : s->known;
}

static bool holes_ask(struct ercnet_core *core, struct ercnet_stream *s)
{
	const struct ercnet_spans *received = &s->received;
	u64 from = ercnet_stream_end(s);
	u32 first = from != s->applied, count = received->count - first, i;
	unsigned int server;
	u8 *at;

	count += s->known > (received->count ?
				     received->span[received->count - 1].to :
				     from);
	server = count ? ercnet_stream_server(core, s) : 0;
	/* Repairs go first, so ones that we cannot keep would stop the writer. */
	if (!server || !ercnet_stream_room(core, s, from, ERCNET_FRAME_MAX))
		return false;
	count = (u32)ercnet_min(count,
				ercnet_output_room(core, ERCNET_REPAIR_HEAD,
						   ERCNET_HOLE_LEN) /
					ERCNET_HOLE_LEN);
	if (!count)
		return false;

	at = ercnet_output_section(core, ERCNET_SECTION_BLACKBOARD_REPAIR,
				   (u8)server,
				   ERCNET_REPAIR_HEAD +
					   count * ERCNET_HOLE_LEN);
	ercnet_put32(at, (u32)s->node << 24);
	ercnet_put32(at + 4, s->incarnation);
	for (at += REPAIR_FIELDS, i = first; count--;
	     at += ERCNET_HOLE_LEN, i++) {
		if (i)
			from = received->span[i - 1].to;
		ercnet_put64(at, from);
		ercnet_put32(at + 8,
			     (u32)ercnet_min(hole_end(s, i) - from, ~0U));
	}
	return true;
}

bool ercnet_repairs_ask(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;

	while (board->ask_next < board->stream_count)
		if (holes_ask(core, board->stream[board->ask_next++]))
			return true;
	return false;
}

int ercnet_repair_receive(struct ercnet_core *core,
			  const struct ercnet_section *s)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *stream;
	u32 pos;
	u64 end;

	if (s->len % ERCNET_HOLE_LEN != REPAIR_FIELDS)
		return -EBADMSG;
	stream = ercnet_stream_find(board, s->body[0],
				    ercnet_get32(s->body + 4));
	if (s->arg != core->node || !stream)
		return 0;

	/* What we have yet to send for the first time is no loss. */
	end = stream == &board->own ? board->sent : stream->applied;
	for (pos = REPAIR_FIELDS; pos < s->len; pos += ERCNET_HOLE_LEN) {
		u64 from = ercnet_get64(s->body + pos);
		u32 len = ercnet_get32(s->body + pos + 8);

		if (from < stream->base || from >= end || !len)
			continue;
		ercnet_spans_add(&stream->resend, from,
				 ercnet_min(from + len, end));
		board->resending = true;
	}
	return 0;
}

/* Sends some of the bytes from @from up to @to, and returns how many. */
static u32 bytes_send(struct ercnet_core *core, const struct ercnet_stream *s,
		      u64 from, u64 to)
{
	u32 len = ercnet_output_room(core, ERCNET_STREAM_HEAD,
				     (u32)ercnet_min(to - from,
						     ERCNET_PIECE_MIN));
	u8 *at;

	len = (u32)ercnet_min(len, to - from);
	if (!len)
		return 0;
	at = ercnet_output_section(core, ERCNET_SECTION_BLACKBOARD_DATA,
				   s->node, ERCNET_STREAM_HEAD + len);
	ercnet_put32(at, s->incarnation);
	ercnet_put64(at + 4, from);
	ercnet_stream_copy(s, from, at + DATA_FIELDS, len);
	return len;
}

/* What was asked for again goes first, since all behind it waits. */
bool ercnet_streams_send(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *s;
	u32 len, i;

	if (board->resending) {
		ercnet_for_each_stream(s, i, board) {
			const struct ercnet_span *span = &s->resend.span[0];

			if (!s->resend.count)
				continue;
			len = bytes_send(core, s, span->from, span->to);
			ercnet_spans_cut(&s->resend, span->from + len);
			ercnet_board_count(board, ERCNET_BC_REPAIRS, !!len);
			ercnet_board_count(board, ERCNET_BC_REPAIR_BYTES, len);
			return len;
		}
		board->resending = false;
	}
	if (board->sent == board->own.applied)
		return false;
	len = bytes_send(core, &board->own, board->sent, board->own.applied);
	board->sent += len;
	return len;
}

int ercnet_stream_receive(struct ercnet_core *core,
			  const struct ercnet_section *s)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *stream;
	u32 len, skip;
	u64 at;

	if (s->len <= DATA_FIELDS || !ercnet_is_node(s->arg))
		return -EBADMSG;
	stream = ercnet_stream_get(core, s->arg, ercnet_get32(s->body));
	if (!stream || stream == &board->own)
		return 0;

	at = ercnet_get64(s->body + 4);
	len = s->len - DATA_FIELDS;
	skip = (u32)ercnet_min(ercnet_excess(ercnet_stream_end(stream), at),
			       len);
	at += skip;
	len -= skip;
	if (!len || !ercnet_stream_room(core, stream, at, len))
		return 0;
	ercnet_spans_add(&stream->received, at, at + len);
	ercnet_stream_put(stream, at, s->body + DATA_FIELDS + skip, len);
	board->arrived = true;
	return 0;
}
