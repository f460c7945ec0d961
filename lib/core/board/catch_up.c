// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What to do about each stream, once in a turn, and when our copy is current. */
#include "board.h"

/* A stream whose writer has gone is listed for this long. */
#define RETIRE_NS (2 * ERCNET_SECOND)
/* Rounds for which a fetch waits, so that one node can close all gaps. */
#define GATHER_ROUNDS 10

/* How long to wait for what no node has, in case one has yet to say that it does. */
static u64 patience_ns(const struct ercnet_core *core)
{
	return 2 * ercnet_link_timeout_ns(core);
}

static void stream_skip(struct ercnet_core *core, struct ercnet_stream *s,
			u64 to)
{
	if (core->board->current)
		ercnet_board_behind(core);
	core->board->aimed = false;
	if (!s->gap_to)
		s->gap_from = s->applied;
	s->gap_to = to;
	s->covered = false;
	ercnet_stream_move(core, s, to);
}

/* Whether @s waits for a stream that nobody can give us. */
static bool is_stuck(struct ercnet_core *core, struct ercnet_stream *s)
{
	struct ercnet_board *board = core->board;
	const struct ercnet_stream *cited =
		s->needs ? ercnet_stream_find(board, s->needs_node,
					      s->needs_incarnation) :
			   NULL;

	if (!s->needs || (cited && (cited->known >= s->needs ||
				    ercnet_stream_live(board, cited)))) {
		s->stuck_ns = 0;
		return false;
	}
	if (!s->stuck_ns)
		s->stuck_ns = core->now_ns;
	board->asking = true;
	/* A node that is not current has no order to lose by giving up early. */
	return core->now_ns - s->stuck_ns >= patience_ns(core) ||
	       (!board->current && !(board->nodes & ~board->fresh));
}

/*
 * A node that is away now may lack this stream's writes, and it can only learn so from
 * a list. Before we stop listing the stream, ours therefore cites it: whoever has our
 * stream from then on has that one too.
 */
static void stream_retire(struct ercnet_core *core, struct ercnet_stream *s)
{
	struct ercnet_board *board = core->board;

	if (ercnet_stream_live(board, s) || s->known > s->applied ||
	    s->gap_to) {
		s->changed |= s->retired;
		s->retired = false;
		s->active_ns = core->now_ns;
	}
	if (s->retired || core->now_ns - s->active_ns < RETIRE_NS ||
	    !board->current || board->nodes & ~board->current_nodes)
		return;

	if (s->cited != s->applied) {
		ercnet_entry_cite(core, s);
	} else if (board->confirmed >= s->cited_at) {
		ercnet_stream_move(core, s, s->applied);
		s->retired = true;
	}
}

static void stream_review(struct ercnet_core *core, struct ercnet_stream *s)
{
	bool stuck = is_stuck(core, s);

	if ((stuck && s->known > s->applied) ||
	    (s->known > ercnet_stream_end(s) && !ercnet_stream_server(core, s)))
		stream_skip(core, s, s->known);
	else if (stuck && !ercnet_stream_live(core->board, s))
		ercnet_stream_move(core, s, s->applied);
	stream_retire(core, s);
}

static bool covers(const struct ercnet_stream *s, unsigned int node)
{
	return s->gap_to && s->whole & ercnet_bit(node) &&
	       s->copy[node - 1].applied >= s->gap_to;
}

/* The node that closes the most gaps, and how many. */
static unsigned int source_choose(const struct ercnet_core *core, u32 *count)
{
	const struct ercnet_board *board = core->board;
	u64 nodes = board->nodes & ercnet_active(core);
	unsigned int node = core->node, source = 0;
	u32 best = 0;

	/* Each starts from its own number, so that not all fetch from one. */
	for (*count = 0; nodes; nodes &= ~ercnet_bit(node)) {
		const struct ercnet_stream *s;
		u32 closed = 0, score, i;
		bool idle = true;

		node = ercnet_node_after(nodes, node);
		ercnet_for_each_stream(s, i, board) {
			closed += covers(s, node);
			if (s->node == node && ercnet_stream_live(board, s))
				idle = s->copy[node - 1].base ==
				       s->copy[node - 1].applied;
		}
		score = 4 * closed +
			2 * !!(board->current_nodes & ercnet_bit(node)) + idle;
		if (closed && score > best) {
			best = score;
			*count = closed;
			source = node;
		}
	}
	return source;
}

/* All who had the writes in a gap have gone. Claim no more than can be had. */
static void gaps_shrink(struct ercnet_core *core)
{
	struct ercnet_stream *s;
	u32 i;

	ercnet_for_each_stream(s, i, core->board) {
		if (s->known >= s->gap_to || ercnet_stream_live(core->board, s))
			continue;
		ercnet_stream_move(core, s, ercnet_max(s->known, s->gap_from));
		s->gap_to = s->applied > s->gap_from ? s->applied : 0;
		/* The others may have got a part of it since they last told us. */
		ercnet_board_behind(core);
	}
}

static void gaps_close(struct ercnet_core *core, u32 gaps)
{
	struct ercnet_board *board = core->board;
	u64 waited_ns = core->now_ns - board->gap_ns;
	struct ercnet_stream *s;
	u32 count, i;
	unsigned int source = source_choose(core, &count);

	if (!source) {
		board->asking = true;
		if (waited_ns >= patience_ns(core))
			gaps_shrink(core);
		return;
	}
	if (count < gaps && waited_ns < GATHER_ROUNDS * core->turn.period_ns)
		return;
	ercnet_for_each_stream(s, i, board)
		s->covered = covers(s, source);
	ercnet_fetch_start(core, source);
}

/*
 * A fetch has left us writes of @s that no list tells of any more, so nobody would ask
 * for them. We put an entry in our stream and keep it from all. That makes them fetch.
 */
static bool strays_offer(struct ercnet_core *core, struct ercnet_stream *s)
{
	struct ercnet_board *board = core->board;

	if (!ercnet_entry_cite(core, s))
		return false;
	s->ahead = 0;
	board->sent = board->own.applied;
	board->stable = board->own.applied;
	ercnet_stream_trim(board, &board->own, board->own.applied);
	return true;
}

/*
 * What a writer that has gone left unapplied here may follow writes that we skipped and
 * then could not get. It counts as lost, unless a node that has applied it sends it.
 */
static void leftovers_drop(struct ercnet_board *board)
{
	struct ercnet_stream *s;
	u32 i;

	ercnet_for_each_stream(s, i, board) {
		if (ercnet_stream_live(board, s))
			continue;
		s->received.count = 0;
		s->needs = 0;
	}
}

/* With no gap left, we are current once we have all that the others had just now. */
static void goals_check(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *s;
	bool reached = true;
	u32 i;

	ercnet_for_each_stream(s, i, board) {
		if (!board->aimed)
			s->goal = s->known;
		reached &= s->applied >= ercnet_min(s->goal, s->known);
	}
	ercnet_for_each_stream(s, i, board)
		if (reached && s->ahead > s->applied)
			reached = s->known <= s->applied &&
				  strays_offer(core, s);
	if (reached)
		leftovers_drop(board);
	board->aimed = true;
	board->current = reached;
	board->open |= reached;
}

void ercnet_board_review(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *s;
	u32 gaps = 0, i;

	ercnet_board_peers_review(core);
	board->asking = !!(board->nodes & ~board->introduced);
	if (!ercnet_running(core))
		return;
	ercnet_for_each_stream(s, i, board) {
		if (s != &board->own)
			stream_review(core, s);
		gaps += !!s->gap_to;
		s->covered &= !!board->fetch.source;
	}
	ercnet_board_confirm(core);

	if (!gaps || board->fetch.source)
		board->gap_ns = core->now_ns;
	if (board->current || board->fetch.source)
		return;
	if (board->unknown || board->nodes & ~board->fresh)
		board->asking = true;
	else if (gaps)
		gaps_close(core, gaps);
	else
		goals_check(core);
}
