// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The board's life: its slices of work, its part in a turn, and its sections. */
#include "board.h"

/* Between two slices, so that the host can forward what has come. */
#define PAUSE_NS 5000
/* The waits for a program, or for memory, double from the one to the other. */
#define RETRY_MIN_NS 20000
#define RETRY_MAX_NS (5 * ERCNET_MS)
/* Even with no reserve, this much goes ahead of messages and packets. */
#define FIRST_BYTES 256
/* A change in our state is told this many times, in case a frame is lost. */
#define TELL_TIMES 3

size_t ercnet_board_size(const struct ercnet_config *config)
{
	return config->value[ERCNET_S_BLACKBOARD] ?
		       sizeof(struct ercnet_board) :
		       0;
}

static void flags_publish(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	u32 flags = (board->current ? ERCNET_BLACKBOARD_F_CURRENT : 0) |
		    (board->open ? ERCNET_BLACKBOARD_F_OPEN : 0);

	if (board->paused || ercnet_board_full(core))
		flags |= ERCNET_BLACKBOARD_F_FULL;
	if (board->nodes && !core->budget.spare &&
	    !ercnet_own_load(core)->blackboard)
		flags |= ERCNET_BLACKBOARD_F_NO_ROOM;
	if (flags == ercnet_read_once(&board->shared->flags) &&
	    flags == board->flags)
		return;

	if ((flags ^ board->flags) & ERCNET_BLACKBOARD_F_CURRENT)
		board->tell = TELL_TIMES;
	board->flags = flags;
	/* Whoever sees that we are current sees the writes that made us so. */
	ercnet_release();
	ercnet_write_once(&board->shared->flags, flags);
	core->wake.reasons |= ERCNET_WAKE_BLACKBOARD_STATE;
}

/* Programs can overwrite our words, so they are written again and again. */
static void words_publish(struct ercnet_core *core)
{
	const struct ercnet_board *board = core->board;
	struct ercnet_blackboard_shared *shared = board->shared;

	ercnet_write_once(&shared->size, board->size);
	ercnet_write_once(&shared->lanes, board->lanes);
	ercnet_write_once(&shared->incarnation, core->incarnation);
	ercnet_write_once(&shared->scans, board->scans);
	ercnet_write_once(&shared->written, board->own.applied);
	ercnet_write_once(&shared->confirmed, board->confirmed);
	ercnet_write_once(&shared->held, 0);
	/* Whoever finds the magic finds the rest. */
	ercnet_release();
	ercnet_write_once(&shared->magic, ERCNET_BLACKBOARD_MAGIC);
}

/* @memory has ercnet_board_size() zeroed bytes. */
void ercnet_board_start(struct ercnet_core *core, void *memory, void *shared)
{
	struct ercnet_board *board = memory;

	if (!ercnet_board_size(&core->config))
		return;
	core->board = board;
	board->shared = shared;
	board->size = (u32)core->config.value[ERCNET_S_BLACKBOARD];
	board->lanes = (u32)core->config.value[ERCNET_S_WRITERS];
	board->clock = 1;
	board->clock_ns = core->now_ns;
	board->own.node = core->node;
	board->own.incarnation = core->incarnation;
	board->stream[board->stream_count++] = &board->own;
	/* A delayed answer to our last driver must not pass for one to us. */
	board->fetch.serial = (u16)core->incarnation;
	words_publish(core);
}

/* Does a slice of work. Returns when the next is due. */
u64 ercnet_board_run(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;

	if (!board)
		return ERCNET_NEVER;
	board->slice = ERCNET_SLICE;
	board->blocked = false;
	if (ercnet_board_drain(core)) {
		ercnet_writers_mend(core, false);
		ercnet_board_apply(core);
		ercnet_twins_scan(core);
	}
	board->paused &= board->slice <= 0 || board->awaited;
	/* With nobody to wait for, writers need not wait for our turn either. */
	if (!board->nodes) {
		ercnet_board_peers_review(core);
		ercnet_board_confirm(core);
	}
	flags_publish(core);

	board->retry_ns =
		board->blocked ?
			(u32)ercnet_min(2ULL * board->retry_ns + RETRY_MIN_NS,
					RETRY_MAX_NS) :
			0;
	if (board->slice <= 0)
		return core->now_ns + PAUSE_NS;
	return board->blocked ? core->now_ns + board->retry_ns : ERCNET_NEVER;
}

void ercnet_board_tick(struct ercnet_core *core)
{
	if (!core->board)
		return;
	core->board->slice = ERCNET_SLICE;
	words_publish(core);
	ercnet_writers_check(core);
	ercnet_writers_mend(core, true);
	/* Without turns, nothing else would notice that we are off the ring. */
	if (!ercnet_running(core)) {
		ercnet_twins_want_scan(core, false);
		ercnet_board_review(core);
	}
}

void ercnet_board_stop(struct ercnet_core *core)
{
	if (!core->board)
		return;
	ercnet_write_once(&core->board->shared->flags, 0);
	core->wake.reasons |= ERCNET_WAKE_BLACKBOARD_STATE;
}

/* Our turn begins. */
void ercnet_board_turn(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;

	if (!board)
		return;
	ercnet_twins_want_scan(core, false);
	ercnet_board_run(core);
	ercnet_board_review(core);

	board->serve_starved = board->serving && !board->served;
	board->served = false;
	board->own.changed |= board->confirmed != board->own.applied;
	board->list_done = false;
	board->ask_next = 1;
	board->fetch.asked = false;
	board->turn_bytes = 0;
	flags_publish(core);
}

/* Whether the board's next section goes ahead of the turn's messages and packets. */
bool ercnet_board_first(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;

	if (!board)
		return false;
	if (!board->turn_bytes)
		board->turn_bytes = core->output.bytes;
	return core->shared.cycles & 2 ||
	       core->output.bytes - board->turn_bytes <
		       ercnet_own_load(core)->blackboard + FIRST_BYTES;
}

bool ercnet_board_send(struct ercnet_core *core)
{
	if (!core->board || !core->board->nodes)
		return false;
	/* A page may have to wait for writes that sending it has brought to light. */
	return ercnet_list_send(core) || ercnet_repairs_ask(core) ||
	       ercnet_fetch_ask(core) || ercnet_streams_send(core) ||
	       ercnet_pieces_send(core) || ercnet_streams_send(core);
}

/* Sends new writes out of turn. False if some must wait. */
bool ercnet_board_send_now(struct ercnet_core *core)
{
	struct ercnet_board *board = core->board;
	bool drained;

	if (!board)
		return true;
	board->slice = ERCNET_SLICE;
	drained = ercnet_board_drain(core);
	while (board->nodes && ercnet_streams_send(core))
		;
	return drained && (!board->nodes || board->sent == board->own.applied);
}

/* Takes any section that is not the data floor's. */
int ercnet_board_receive(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_section *s)
{
	u64 frame = (u64)h->source << 32 | h->seq;

	if (!core->board)
		return 0;
	/* One slice for a frame, however many sections it has. */
	if (core->board->slice_frame != frame)
		core->board->slice = ERCNET_SLICE;
	core->board->slice_frame = frame;

	/* Delayed events of a node that has left still count, so their fence must. */
	if (s->type == ERCNET_SECTION_BLACKBOARD_FENCE)
		return ercnet_fence_receive(core, h, s);
	if (!ercnet_board_peer_is(core, h))
		return 0;

	switch (s->type) {
	case ERCNET_SECTION_BLACKBOARD_LIST:
		return ercnet_list_receive(core, h, s);
	case ERCNET_SECTION_BLACKBOARD_DATA:
		return ercnet_stream_receive(core, s);
	case ERCNET_SECTION_BLACKBOARD_REPAIR:
		return ercnet_repair_receive(core, s);
	case ERCNET_SECTION_BLACKBOARD_FETCH:
		return ercnet_wishes_receive(core, h, s);
	case ERCNET_SECTION_BLACKBOARD_PIECE:
		return ercnet_piece_receive(core, h, s);
	default:
		/* Later releases may add sections that we can do without. */
		return 0;
	}
}
