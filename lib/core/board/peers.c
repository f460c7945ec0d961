// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The nodes that share the board with us, and how much of each stream they have. */
#include "board.h"

/*
 * This much of our stream is kept for a node that has dropped off the ring, so that
 * after a short absence it gets the writes in their order.
 */
#define KEPT_FOR_MISSED (512U << 10)
/* With the watchdog: how long one node may keep our writers waiting. */
#define PATIENCE_NS ERCNET_SECOND

/* Works out "known" again, after a holder has gone or gone back. */
void ercnet_stream_survey(struct ercnet_stream *s)
{
	unsigned int node;

	s->whole &= s->holders;
	s->known = 0;
	ercnet_for_each_node(node, s->whole)
		s->known = ercnet_max(s->known, s->copy[node - 1].applied);
}

static void peers_drop(struct ercnet_board *board, u64 nodes)
{
	struct ercnet_stream *s;
	u32 i;

	board->missed |= nodes;
	board->nodes &= ~nodes;
	board->ignored &= ~nodes;
	board->introduced &= ~nodes;
	board->fresh &= ~nodes;
	board->current_nodes &= ~nodes;
	board->serving &= ~nodes;
	if (nodes & ercnet_bit(board->fetch.source))
		board->fetch.source = 0;
	ercnet_for_each_stream(s, i, board) {
		s->holders &= ~nodes;
		ercnet_stream_survey(s);
	}
	/* The others may lack what we have of a writer that has gone. */
	board->list_due = true;
}

static void confirmed_set(struct ercnet_core *core, u64 at)
{
	struct ercnet_board *board = core->board;

	if (at == board->confirmed)
		return;
	board->confirmed = at;
	board->confirmed_most = ercnet_max(board->confirmed_most, at);
	ercnet_write_once(&board->shared->confirmed, at);
	core->wake.reasons |= ERCNET_WAKE_BLACKBOARD_STATE;
}

static void peer_take_on(struct ercnet_core *core, unsigned int node)
{
	struct ercnet_board *board = core->board;
	struct ercnet_board_peer *peer = &board->peer[node - 1];

	if (peer->incarnation != ercnet_peer(core, node)->incarnation) {
		board->missed &= ~ercnet_bit(node);
		board->own.copy[node - 1].applied = 0;
	}
	memset(peer, 0, sizeof(*peer));
	peer->incarnation = ercnet_peer(core, node)->incarnation;
	peer->came_ns = core->history[node - 1].came_ns;
	board->nodes |= ercnet_bit(node);
	board->list_due = true;
}

/* Follows the ring's membership. */
void ercnet_board_peers_review(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	u64 others = ercnet_members(core) & ~core->left & ~ercnet_self(core);
	u64 wanted = 0, same = 0;
	unsigned int node;

	board->unknown = 0;
	ercnet_for_each_node(node, others) {
		const struct ercnet_board_peer *ours = &board->peer[node - 1];
		const struct ercnet_peer *peer = ercnet_peer(core, node);

		if (!peer->described)
			board->unknown |= ercnet_bit(node);
		else if (peer->notice.blackboard == board->size)
			wanted |= ercnet_bit(node);
		if (ours->incarnation == peer->incarnation &&
		    ours->came_ns == core->history[node - 1].came_ns)
			same |= ercnet_bit(node);
	}

	/* We have been off the ring ourselves, and it did not wait for us. */
	if (board->joined_ns != core->join.since_ns) {
		board->joined_ns = core->join.since_ns;
		ercnet_board_behind(core);
		same = 0;
	}
	if (board->nodes & ~(wanted & same))
		peers_drop(board, board->nodes & ~(wanted & same));
	wanted &= ~board->nodes;
	/* What was confirmed without them says nothing of those who have come. */
	if (wanted | board->unknown)
		confirmed_set(core, 0);
	ercnet_for_each_node(node, wanted)
		peer_take_on(core, node);
	board->missed &= ~(core->left | core->forgotten);
}

/* Whether the sender of a member's frame shares the board with us. */
bool ercnet_board_peer_is(struct ercnet_core *core,
			  const struct ercnet_header *h)
{
	const struct ercnet_board *board = core->board;
	const struct ercnet_board_peer *peer = &board->peer[h->source - 1];

	if (!(board->nodes & ercnet_bit(h->source)) ||
	    peer->incarnation != h->incarnation ||
	    peer->came_ns != core->history[h->source - 1].came_ns ||
	    board->joined_ns != core->join.since_ns)
		ercnet_board_peers_review(core);
	return board->nodes & ercnet_bit(h->source);
}

/* Whether a frame is no older than the last that told of its sender's copy. */
bool ercnet_board_peer_news(struct ercnet_board *board,
			    const struct ercnet_header *h)
{
	struct ercnet_board_peer *peer = &board->peer[h->source - 1];

	if (peer->heard && ercnet_after(peer->seq, h->seq))
		return false;
	peer->heard = true;
	peer->seq = h->seq;
	return true;
}

/* A node that has the first byte that we lack, the writer if it can; or 0. */
unsigned int ercnet_stream_server(const struct ercnet_core *core,
				  const struct ercnet_stream *s)
{
	u64 need = ercnet_stream_end(s), most = need;
	unsigned int node, server = 0;

	if (ercnet_stream_live(core->board, s) &&
	    (!(s->holders & ercnet_bit(s->node)) ||
	     s->copy[s->node - 1].base <= need))
		server = s->node;
	/* One that is passed over may be dead, so it is asked only if no other can be. */
	if (server && ercnet_active(core) & ercnet_bit(server))
		return server;
	ercnet_for_each_node(node, s->whole) {
		if (s->copy[node - 1].base > need ||
		    s->copy[node - 1].applied <= most ||
		    (server && !(ercnet_active(core) & ercnet_bit(node))))
			continue;
		most = s->copy[node - 1].applied;
		server = node;
	}
	return server;
}

/* The least of our stream that one of @nodes has; @unsaid if it has not said. */
static u64 least_copy(const struct ercnet_stream *own, u64 nodes, u64 said,
		      u64 unsaid)
{
	u64 least = own->applied;
	unsigned int node;

	ercnet_for_each_node(node, nodes)
		least = ercnet_min(least, said & ercnet_bit(node) ?
						  own->copy[node - 1].applied :
						  unsaid);
	return least;
}

/* A node that takes nothing must not stop the ring. It will fetch instead. */
static void laggards_ignore(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	unsigned int node;

	if (board->sent == board->stable || !ercnet_board_full(core))
		board->stable_ns = core->now_ns;
	if (core->now_ns - board->stable_ns <
	    PATIENCE_NS + ercnet_watchdog_ns(core) +
		    ercnet_link_timeout_ns(core))
		return;
	ercnet_for_each_node(node, board->nodes | board->unknown)
		if (least_copy(&board->own, ercnet_bit(node),
			       board->own.holders, 0) <= board->stable)
			board->ignored |= ercnet_bit(node);
}

/* Works out how much of our stream the others have, and frees that. */
void ercnet_board_confirm(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	struct ercnet_stream *own = &board->own;
	u64 all = board->nodes | board->unknown;
	u64 at, base = own->base;

	if (!ercnet_running(core))
		return;
	confirmed_set(core, least_copy(own, all, own->whole, 0));
	if (own->base == own->applied)
		return;

	laggards_ignore(core);
	at = least_copy(own, all & ~board->ignored, own->holders, 0);
	if (at > board->stable) {
		board->stable = at;
		board->stable_ns = core->now_ns;
		board->sent = ercnet_max(board->sent, at);
	}

	at = least_copy(own, all | board->missed, own->holders | board->missed,
			0);
	at = ercnet_max(at, ercnet_excess(own->applied, KEPT_FOR_MISSED));
	ercnet_stream_trim(board, own, ercnet_min(at, board->stable));
	own->changed |= own->base != base;
}
