// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "capture.h"

/* After this silence an older token is believed: the ring has restarted. */
#define RESTART_NS ERCNET_SECOND

static struct ercnet_stream *find_stream(struct ercnet_sender *sender,
					 const struct ercnet_header *h)
{
	struct ercnet_stream *stream = sender->stream;
	struct ercnet_stream other;

	if (stream[0].count && stream[0].incarnation == h->incarnation)
		return stream;
	other = stream[1];
	if (!other.count || other.incarnation != h->incarnation)
		other = (struct ercnet_stream){ .incarnation = h->incarnation,
						.first_seq = h->seq,
						.top_seq = h->seq };
	stream[1] = stream[0];
	stream[0] = other;
	return stream;
}

/* Sets a frame's mark, and returns what it was. */
static bool mark(struct ercnet_stream *stream, u32 seq, bool seen)
{
	u8 *byte = &stream->seen[seq % ERCNET_STREAM_WINDOW / 8];
	u8 bit = 1U << seq % 8;
	bool was = *byte & bit;

	*byte = seen ? *byte | bit : *byte & ~bit;
	return was;
}

/* Each channel and each port brings its own copy. */
static bool is_first_copy(struct ercnet_sender *sender,
			  const struct ercnet_header *h)
{
	struct ercnet_stream *stream = find_stream(sender, h);
	u32 ahead = h->seq - stream->top_seq;
	bool is_top = ercnet_after(h->seq, stream->top_seq);

	if (is_top) {
		for (u32 i = 0; i < ercnet_min(ahead, ERCNET_STREAM_WINDOW);
		     i++)
			mark(stream, h->seq - i, false);
		sender->missing += ahead - 1;
		stream->top_seq = h->seq;
	}
	if (stream->top_seq - h->seq >= ERCNET_STREAM_WINDOW ||
	    mark(stream, h->seq, true))
		return false;
	if (!is_top && ercnet_after(h->seq, stream->first_seq))
		sender->missing = ercnet_excess(sender->missing, 1);
	stream->count++;
	return true;
}

/* How far a token has come in its round; it ends back at the manager. */
static u32 progress(const struct ercnet_token *token)
{
	return (u32)(token->next - token->manager - 1) % ERCNET_MAX_NODES;
}

static bool is_newer(const struct ercnet_token *token,
		     const struct ercnet_token *old)
{
	if (token->epoch != old->epoch)
		return ercnet_after(token->epoch, old->epoch);
	if (token->manager != old->manager)
		return token->manager < old->manager;
	if (token->round != old->round)
		return ercnet_after(token->round, old->round);
	return progress(token) > progress(old);
}

/* A capture may begin in the middle of a turn, so the first is not timed. */
static void begin_round(struct ercnet_history *history,
			const struct ercnet_token *token, unsigned int source)
{
	u64 turn_ns = history->sender[source].turn_ns;
	bool seen = history->token.manager && source == token->manager;

	if (seen && history->began && token->round == history->token.round + 1)
		ercnet_range_add(&history->period,
				 ercnet_excess(turn_ns, history->began_ns));
	history->rounds++;
	history->began = seen;
	history->began_ns = turn_ns;
}

static void follow_token(struct ercnet_history *history,
			 const struct ercnet_token *token, unsigned int source,
			 u64 now_ns)
{
	struct ercnet_sender *sender = &history->sender[source];
	const struct ercnet_token *old = &history->token;
	bool new_round = !old->manager || token->round != old->round;

	ercnet_findings_token(history, token, now_ns);
	if (new_round)
		begin_round(history, token, source);
	/* The manager's wait for the next cycle is no part of its turn. */
	if (old->next == source && token->round - old->round <= 1)
		ercnet_range_add(&sender->hold,
				 now_ns - (new_round ? sender->turn_ns :
						       history->token_ns));
	if (history->began && token->next == token->manager)
		ercnet_range_add(&history->round, now_ns - history->began_ns);
	history->token = *token;
	history->token_ns = now_ns;
}

static void add_writes(struct ercnet_history *history, unsigned int source,
		       const struct ercnet_section *section)
{
	u64 *written = &history->sender[source].stream[0].written;
	u64 at = ercnet_get64(section->body + 4);
	u32 len = section->len + ERCNET_SECTION_LEN - ERCNET_STREAM_HEAD;

	/* A node sends its own stream in order, and another's only to repair it. */
	if (section->arg != source || at < *written ||
	    ercnet_get32(section->body) !=
		    history->sender[source].stream[0].incarnation) {
		history->board.repair_bytes += len;
		return;
	}
	history->board.bytes += len;
	*written = at + len;
}

static void add_board(struct ercnet_history *history,
		      const struct ercnet_captured *captured)
{
	struct ercnet_board_traffic *board = &history->board;
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;

	if (captured->condition != ERCNET_CONDITION_GOOD)
		return;
	while (ercnet_section_next(&s, captured->frame, captured->len, &pos) >
	       0) {
		u32 len = ERCNET_SECTION_LEN + s.len;

		board->seen |= s.type >= ERCNET_SECTION_BLACKBOARD_LIST &&
			       s.type <= ERCNET_SECTION_BLACKBOARD_FENCE;
		if (s.type == ERCNET_SECTION_BLACKBOARD_DATA &&
		    len > ERCNET_STREAM_HEAD)
			add_writes(history, captured->h.source, &s);
		else if (s.type == ERCNET_SECTION_BLACKBOARD_REPAIR)
			board->repair_requests++;
		else if (s.type == ERCNET_SECTION_BLACKBOARD_PIECE)
			board->fetched_bytes +=
				ercnet_excess(len, ERCNET_PIECE_HEAD);
	}
}

static void add_data(struct ercnet_history *history,
		     const struct ercnet_captured *captured)
{
	struct ercnet_sender *sender = &history->sender[captured->h.source];
	u64 now_ns = captured->time_ns;
	struct ercnet_token token;

	add_board(history, captured);
	if (!sender->in_turn)
		sender->turn_ns = now_ns;
	sender->in_turn = !(captured->h.flags & ERCNET_F_TOKEN);
	if (!ercnet_captured_token(captured, &token))
		return;
	if (token.flags & ERCNET_TOKEN_F_REPEAT)
		history->tokens_repeated++;
	else
		sender->turns++;
	if (!history->token.manager || is_newer(&token, &history->token) ||
	    (!(token.flags & ERCNET_TOKEN_F_REPEAT) &&
	     now_ns - history->token_ns > RESTART_NS))
		follow_token(history, &token, captured->h.source, now_ns);
}

static void add_slot(struct ercnet_history *history, unsigned int source)
{
	struct ercnet_sender *sender = &history->sender[source];

	sender->turns += sender->slot_round != history->rounds;
	sender->slot_round = history->rounds;
}

static void add_beacon(struct ercnet_history *history,
		       const struct ercnet_captured *captured)
{
	u64 now_ns = captured->time_ns;
	struct ercnet_beacon beacon;
	struct ercnet_token view;

	if (!ercnet_captured_beacon(captured, &beacon))
		return;
	view = (struct ercnet_token){
		.members = beacon.members,
		.active = beacon.active,
		.epoch = beacon.epoch,
		.round = beacon.number,
		.manager = captured->h.source,
		.channels = beacon.channels,
	};
	if (history->tdma && view.round == history->token.round + 1)
		ercnet_range_add(&history->period, now_ns - history->token_ns);
	ercnet_findings_beacon(history, &beacon, now_ns);
	ercnet_findings_token(history, &view, now_ns);
	history->tdma = true;
	history->rounds++;
	history->token = view;
	history->token_ns = now_ns;
}

void ercnet_history_add(struct ercnet_history *history,
			const struct ercnet_captured *captured)
{
	const struct ercnet_header *h = &captured->h;
	struct ercnet_sender *sender = &history->sender[h->source];

	/* These pass between a host and its RED, and are not numbered. */
	if (h->type == ERCNET_FRAME_RED)
		return;
	if (!is_first_copy(sender, h)) {
		history->duplicates++;
		return;
	}
	history->senders |= ercnet_bit(h->source);
	sender->heard_ns = captured->time_ns;
	sender->frames++;
	sender->bytes += h->len;
	ercnet_findings_frame(history, captured);
	if (h->type == ERCNET_FRAME_BEACON)
		add_beacon(history, captured);
	else if (h->type == ERCNET_FRAME_DATA && h->flags & ERCNET_F_SLOT)
		add_slot(history, h->source);
	else if (h->type == ERCNET_FRAME_DATA)
		add_data(history, captured);
	else if (h->type == ERCNET_FRAME_NOW)
		add_board(history, captured);
}
