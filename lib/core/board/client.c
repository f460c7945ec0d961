// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The clients' requests: how the board is, watching some bytes, and plain stores. */
#include "board.h"

void ercnet_board_describe(const struct ercnet_core *core,
			   struct ercnet_blackboard_info *info)
{
	const struct ercnet_board *board = core->board;
	const struct ercnet_stream *s;
	u32 i;

	memset(info, 0, sizeof(*info));
	if (!board)
		return;
	info->size = board->size;
	info->flags = board->flags;
	info->nodes = board->nodes | ercnet_self(core);
	info->current_nodes = board->current_nodes |
			      (board->current ? ercnet_self(core) : 0);
	info->lagging = board->ignored & board->nodes;
	info->backlog = board->own.applied - board->confirmed_most;
	ercnet_for_each_stream(s, i, board)
		info->behind += ercnet_excess(s->known, s->applied);
	info->source = board->fetch.source;
	info->wanted = board->fetch.source ? board->fetch.count : 0;
	info->pages = board->pages_used;
	info->own_pages = board->pages_own;
	info->plain_pages = board->plain_count;
	memcpy(info->counters, board->counter, sizeof(board->counter));
}

/* Returns the place that @client has in our table, or with NULL a free one; or -1. */
static int client_find(const struct ercnet_board *board,
		       const struct ercnet_client *client)
{
	int i;

	for (i = 0; i < ERCNET_BOARD_CLIENTS; i++)
		if (board->client[i] == client)
			return i;
	return -1;
}

static int board_lacking(struct ercnet_request *request)
{
	return ercnet_fail(
		&request->error, -ENXIO, ERCNET_S_BLACKBOARD,
		"this node has no blackboard; set \"blackboard\" on every node");
}

/* Reads the request's range. Returns the client's place, or a negative errno. */
static int range_read(struct ercnet_core *core, struct ercnet_request *request,
		      struct ercnet_blackboard_range *range)
{
	struct ercnet_board *board = core->board;
	int place;

	if (!board)
		return board_lacking(request);
	place = ercnet_request_get(request, ERCNET_A_RANGE, range,
				   sizeof(*range));
	if (place)
		return place;
	if (!ercnet_within(range->offset, range->size, 0, board->size))
		return ercnet_fail(
			&request->error, -ERANGE, 0,
			"%u bytes at 0x%x do not lie in the blackboard, which has %u",
			range->size, range->offset, board->size);

	place = client_find(board, request->client);
	if (place < 0)
		place = client_find(board, NULL);
	if (place < 0)
		return ercnet_fail(
			&request->error, -EUSERS, 0,
			"%u clients watch the blackboard or store into it already; close one",
			ERCNET_BOARD_CLIENTS);
	board->client[place] = request->client;
	return place;
}

/* The board's part in a subscription. Sets wants->watches. */
int ercnet_board_watch(struct ercnet_core *core, struct ercnet_request *request,
		       struct ercnet_wake *wants)
{
	struct ercnet_blackboard_range range = { 0 };
	struct ercnet_attr_view attr;
	int place;

	wants->watches = 0;
	if (wants->reasons & ERCNET_WAKE_BLACKBOARD &&
	    ercnet_attr_find(&attr, request->attrs, request->attrs_len,
			     ERCNET_A_RANGE)) {
		place = range_read(core, request, &range);
		if (place < 0)
			return place;
		core->board->watch[place] = ercnet_board_range(range.offset,
							       range.size);
		wants->watches = 1ULL << place;
	}
	if (core->board)
		core->board->watching = (core->board->watching &
					 ~request->client->wants.watches) |
					wants->watches;
	return 0;
}

static int pages_request(struct ercnet_core *core,
			 struct ercnet_request *request)
{
	struct ercnet_blackboard_range range = { 0 };
	int place = range_read(core, request, &range);
	bool claim = request->cmd == ERCNET_CMD_BLACKBOARD_CLAIM;
	int err;

	if (place < 0)
		return place;
	if ((range.offset | range.size) % ERCNET_PAGE ||
	    (claim && range.size > ERCNET_BLACKBOARD_WRITE_MAX))
		return ercnet_fail(
			&request->error, -EINVAL, 0,
			"plain stores take whole pages of %u bytes, and claim up to %u bytes at once",
			ERCNET_PAGE, ERCNET_BLACKBOARD_WRITE_MAX);
	if (!claim) {
		ercnet_twins_release(core->board, 1ULL << place, range.offset,
				     range.size);
		return 0;
	}
	if (!core->board->open)
		return ercnet_fail(
			&request->error, -EAGAIN, 0,
			"the blackboard has yet to catch up with the ring");

	core->board->slice = ERCNET_SLICE;
	err = ercnet_twins_claim(core, 1ULL << place, range.offset, range.size);
	if (err)
		return ercnet_fail(
			&request->error, err, 0, "%s",
			err == -ENOMEM ?
				"the driver is out of memory" :
				"those pages are being written; try again shortly");
	return 0;
}

int ercnet_board_request(struct ercnet_core *core,
			 struct ercnet_request *request)
{
	if (request->cmd != ERCNET_CMD_BLACKBOARD_SCAN)
		return pages_request(core, request);
	if (!core->board)
		return board_lacking(request);
	ercnet_twins_want_scan(core, true);
	ercnet_board_run(core);
	return ercnet_reply_put(request, ERCNET_A_SERIAL,
				&core->board->scans_wanted, sizeof(u32));
}

void ercnet_board_release(struct ercnet_core *core,
			  const struct ercnet_client *client)
{
	struct ercnet_board *board = core->board;
	int place = board ? client_find(board, client) : -1;

	if (place < 0)
		return;
	board->client[place] = NULL;
	board->watching &= ~(1ULL << place);
	ercnet_twins_release(board, 1ULL << place, 0, board->size);
}
