// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Blackboard sections that no sound node would send, or that come at a bad time. */
#include "kselftest_harness.h"
#include "ask.h"
#include "boards.h"
#include "forge.h"

/* The forger is node 2, and node 3 gets its frames. */
#define RECEIVER 3
#define WRITE(len) (1 << 24 | (len))
#define STAMP 0x1001
#define GROUP_ITEM 64
#define PAGE_ITEM 4160
#define LINE_WHOLE(node) ((node) << 24 | ERCNET_LINE_F_WHOLE << 16)
#define WHOLE_CURRENT (ERCNET_LIST_F_WHOLE | ERCNET_LIST_F_CURRENT)

FIXTURE(forged)
{
	struct forge *f;
	u32 theirs, ours; /* the incarnations */
	u32 serial; /* of the receiver's next fetch, as a piece has it */
};

FIXTURE_SETUP(forged)
{
	self->f = FORGE_RING(2, BOARD(MB));
	self->theirs = self->f->h.incarnation;
	self->ours = ercnet_sim_board(self->f->to)->shared->incarnation;
	self->serial = (self->ours + 1) << 16;
	ASSERT_TRUE(board_current(self->f->to));
}

FIXTURE_TEARDOWN(forged)
{
	forge_free(self->f);
}

/* These give whether the receiver has counted the frame as malformed. */
#define REFUSED(f, ...) (FORGE_DATA(f, __VA_ARGS__), !!COUNTED(f, MALFORMED))
#define SENT_AND_REFUSED(f) (FORGE_SEND(f, DATA), !!COUNTED(f, MALFORMED))

static u64 counter(struct forge *f, enum ercnet_blackboard_counter which)
{
	return board_counter(f->to, which);
}

/* Lets the receiver do one slice of work, and returns the word at @offset. */
static u64 word_then(struct forge *f, u32 offset)
{
	ASK(f->to, BLACKBOARD_SCAN);
	return board_word(f->to, offset);
}

/* A write of 8 bytes to @offset, at @at in a stream. */
static void write_send(struct forge *f, u8 node, u32 incarnation, u32 at,
		       u32 offset)
{
	FORGE_DATA(f, BLACKBOARD_DATA, node, 36, incarnation, 0, at, WRITE(8),
		   offset, 0, STAMP + 64 * at, ~0U, ~0U);
}

TEST_F(forged, each_section_has_its_lengths)
{
	struct forge *f = self->f;

	for (u32 len = 0; len < 48; len++) {
		EXPECT_EQ(len != 28, REFUSED(f, BLACKBOARD_LIST, 0, len, 0, 0,
					     0, 0, 0, 0, 0, 1 << 24));
		EXPECT_EQ(len <= 12,
			  REFUSED(f, BLACKBOARD_DATA, 9, len, 0, 0, 64));
		EXPECT_EQ(len % 12 != 8,
			  REFUSED(f, BLACKBOARD_REPAIR, 0, len, 0));
		EXPECT_EQ(len % 12 != 8,
			  REFUSED(f, BLACKBOARD_FETCH, 0, len, 0));
		EXPECT_EQ(len < 20, REFUSED(f, BLACKBOARD_PIECE, 0, len, 0, 1));
		EXPECT_EQ(len < 8, REFUSED(f, BLACKBOARD_FENCE, 0, len, 0));
	}
}

static bool line_is_refused(struct forge *f, u32 node, u32 high, u32 low)
{
	return REFUSED(f, BLACKBOARD_LIST, 0, 48, 0, 0, 0, 0, 0, 0, 0,
		       node << 24, 7, high, low);
}

TEST_F(forged, a_line_names_a_node_and_a_place_between_entries)
{
	struct forge *f = self->f;

	EXPECT_FALSE(line_is_refused(f, 64, 1, 8));
	EXPECT_TRUE(line_is_refused(f, 65, 1, 8));
	EXPECT_TRUE(line_is_refused(f, 64, 1 << 30, 8));
	EXPECT_TRUE(line_is_refused(f, 64, 1, 4));
}

TEST_F(forged, a_delayed_list_is_no_news)
{
	struct forge *f = self->f;

	f->h.seq++;
	FORGE_DATA(f, BLACKBOARD_LIST, 0, 28, 0);
	f->h.seq -= 2;
	FORGE_DATA(f, BLACKBOARD_LIST, ERCNET_LIST_F_CURRENT, 28, 0);
	EXPECT_EQ(5, ercnet_sim_board_info(f->to).current_nodes);
}

TEST_F(forged, a_false_time_does_not_use_up_the_stamps)
{
	struct forge *f = self->f;

	FORGE_DATA(f, BLACKBOARD_LIST, ERCNET_LIST_F_CURRENT, 28, 0xffffff,
		   ~0U);
	ASSERT_TRUE(board_put_word(f->scene, 2, 0, 7));
	ercnet_sim_run(f->scene->sim, 200 * MS);
	EXPECT_EQ(7, board_word(f->scene->at[0], 0));
}

TEST_F(forged, a_node_with_no_blackboard_has_no_say_and_takes_none)
{
	struct forge *f = self->f, *plain = FORGE_RING(2);

	f->notice.blackboard = 0;
	f->notice.flags &= ~ERCNET_NOTICE_F_BLACKBOARD;
	FORGE_SEND(f, NOTICE);
	ercnet_sim_kill(f->from);
	ercnet_sim_run(f->scene->sim, 200 * MS);
	write_send(f, 2, self->theirs, 0, 0);
	EXPECT_EQ(0, word_then(f, 0));

	EXPECT_FALSE(REFUSED(plain, BLACKBOARD_LIST, 0, 4, 0));
	forge_free(plain);
}

TEST_F(forged, an_entry_that_makes_no_sense_is_asked_for_again)
{
	static const u32 heads[][4] = {
		{ WRITE(0), 0, 0, STAMP },
		{ WRITE(8), MB - 7, 0, STAMP },
		{ WRITE(65537), 0, 0, STAMP },
		{ WRITE(8), 0, 0, 63 },
		{ WRITE(8), 0, 1 << 30, 0 },
		{ 2 << 24 | 8, 4, 0, STAMP },
		{ 2 << 24 | 16, 4088, 0, STAMP },
		{ 3 << 24 | 65, 0, 0, 0 },
		{ 4 << 24 | 8, 0, 0, STAMP },
	};
	struct forge *f = self->f;

	for (u32 i = 0; i < ARRAY_SIZE(heads); i++) {
		FORGE_DATA(f, BLACKBOARD_DATA, 2, 36, self->theirs, 0, 0,
			   heads[i][0], heads[i][1], heads[i][2], heads[i][3],
			   1);
		EXPECT_EQ(0, word_then(f, 0));
		EXPECT_EQ(1, COUNTED(f, MALFORMED));
	}
	write_send(f, 2, self->theirs, 0, 0);
	EXPECT_EQ(~0ULL, word_then(f, 0));
}

TEST_F(forged, stream_bytes_need_a_writer_a_place_and_memory)
{
	struct forge *f = self->f;
	u32 pages;

	EXPECT_TRUE(REFUSED(f, BLACKBOARD_DATA, 65, 36, 0));
	write_send(f, RECEIVER, self->ours, 0, 0);
	word_then(f, 0);
	EXPECT_EQ(0, ercnet_sim_board(f->to)->shared->written);

	/* With no page for the stream, then none for its table, then for its bytes. */
	ercnet_sim_exhaust(f->to, true);
	write_send(f, 2, self->theirs, 0, 0);
	ercnet_sim_exhaust(f->to, false);
	write_send(f, 2, self->theirs, 0, 0);
	ercnet_sim_exhaust(f->to, true);
	write_send(f, 2, self->theirs, 4 * MB, 0);
	write_send(f, 2, self->theirs, 8 * KB, 0);
	ercnet_sim_exhaust(f->to, false);

	pages = ercnet_sim_board_info(f->to).own_pages;
	write_send(f, 2, self->theirs, 31 * MB, 0);
	EXPECT_EQ(pages, ercnet_sim_board_info(f->to).own_pages);
	EXPECT_EQ(~0ULL, word_then(f, 0));
}

TEST_F(forged, with_too_many_holes_the_last_bytes_are_dropped)
{
	struct forge *f = self->f;
	u32 i;

	/* Bytes that we have are no span, and take no place among the 64. */
	write_send(f, 2, self->theirs, 0, 0);
	word_then(f, 0);
	for (i = 2; i <= 130; i += 2)
		write_send(f, 2, self->theirs, 24 * i, 8 * i);
	write_send(f, 2, self->theirs, 0, 0);
	for (i = 1; i < 130; i += 2)
		write_send(f, 2, self->theirs, 24 * i, 8 * i);
	EXPECT_EQ(~0ULL, word_then(f, 8 * 129));
	EXPECT_EQ(0, word_then(f, 8 * 130));
}

TEST_F(forged, a_frame_gets_one_slice_of_work)
{
	struct forge *f = self->f;
	u32 i;

	for (i = 0; i < 2000; i++)
		write_send(f, 2, self->theirs, 24 * i, 0);
	for (i = 0; i < 10; i++)
		FORGE_SECTION(f, BLACKBOARD_FENCE, 0, 8, 0);
	FORGE_SEND(f, DATA);
	EXPECT_GT(counter(f, ERCNET_BC_WRITES_RECEIVED), 0);
	EXPECT_LT(counter(f, ERCNET_BC_WRITES_RECEIVED), 600);
}

/* Sends an event, behind a fence unless that is 0. True if it is taken. */
static bool event_is_taken(struct forge *f, u32 serial, u32 fence)
{
	if (fence)
		FORGE_SECTION(f, BLACKBOARD_FENCE, 0, 8, 0, fence);
	FORGE_DATA(f, EVENTS, 0, 32, serial, serial, f->version - 2, 0, 0, 0,
		   7);
	return COUNTED(f, EVENTS_RECEIVED);
}

TEST_F(forged, a_fence_holds_for_its_own_frame)
{
	struct forge *f = self->f;
	const struct ercnet_header h = f->h;

	EXPECT_FALSE(event_is_taken(f, 1, 24));
	EXPECT_TRUE(event_is_taken(f, 1, 0));
	write_send(f, 2, self->theirs, 0, 0);
	EXPECT_TRUE(event_is_taken(f, 2, 24));

	/* Node 1 sends one in a frame with the number that node 2 uses next. */
	f->h.seq += 1000;
	f->h.source = 1;
	f->h.incarnation =
		ercnet_sim_board(f->scene->at[0])->shared->incarnation;
	FORGE_DATA(f, BLACKBOARD_FENCE, 0, 8, 0, 24);
	f->h.source = h.source;
	f->h.incarnation = h.incarnation;
	f->h.seq--;
	EXPECT_TRUE(event_is_taken(f, 3, 0));
}

TEST_F(forged, a_fence_holds_after_its_sender_has_left)
{
	struct forge *f = self->f;

	/* Its notice overtakes two frames. */
	f->h.seq += 2;
	f->notice.op = ERCNET_OP_LEAVE;
	ASSERT_TRUE(NOTICE_LOGS(f, LEFT));
	f->h.seq -= 3;
	EXPECT_FALSE(event_is_taken(f, 1, 24));
	EXPECT_TRUE(event_is_taken(f, 1, 0));
}

/* Runs a while, and returns how many bytes the receiver has sent again so far. */
static u64 repaired(struct forge *f)
{
	ercnet_sim_run(f->scene->sim, 200 * MS);
	return counter(f, ERCNET_BC_REPAIR_BYTES);
}

static void hole_send(struct forge *f, u8 node, u32 incarnation, u32 from,
		      u32 len)
{
	FORGE_DATA(f, BLACKBOARD_REPAIR, node, 20, RECEIVER << 24, incarnation,
		   0, from, len);
}

TEST_F(forged, only_what_we_keep_is_sent_again)
{
	const u32 base = 16 + 20000;
	struct forge *f = self->f;
	u64 before;

	ASSERT_TRUE(board_fill(f->scene, 2, 0, 20000, 1));
	ASSERT_TRUE(board_sync(f->scene, 2));
	ercnet_sim_kill(f->from);
	repaired(f);
	ASSERT_TRUE(board_put_word(f->scene, 2, 0, 1));
	before = repaired(f);

	hole_send(f, 1, self->ours, base, 8);
	hole_send(f, RECEIVER, self->ours + 1, base, 8);
	hole_send(f, RECEIVER, self->ours, base - 8, 16);
	hole_send(f, RECEIVER, self->ours, base + 32, 8);
	EXPECT_EQ(before, repaired(f));

	/* Empty holes must not keep a real one waiting. */
	for (u32 i = 0; i < 20; i++)
		hole_send(f, RECEIVER, self->ours, base + i, 0);
	hole_send(f, RECEIVER, self->ours, base + 20, 800);
	ercnet_sim_run(f->scene->sim, 25 * MS);
	EXPECT_EQ(before + 4, counter(f, ERCNET_BC_REPAIR_BYTES));
}

static bool wish_is_refused(struct forge *f, u8 node, u32 word)
{
	return REFUSED(f, BLACKBOARD_FETCH, node, 20, 0, 0, word, 0, 1);
}

TEST_F(forged, a_wish_is_for_us_and_for_an_item_that_can_exist)
{
	struct forge *f = self->f;

	/* In 32 bits, its items would be the first pages. */
	EXPECT_TRUE(wish_is_refused(f, RECEIVER, 1 << 26 | PAGE_ITEM / 64));
	EXPECT_FALSE(wish_is_refused(f, 1, PAGE_ITEM / 64));
	repaired(f);
	EXPECT_EQ(0, counter(f, ERCNET_BC_PAGES_SERVED));
	EXPECT_FALSE(wish_is_refused(f, RECEIVER, PAGE_ITEM / 64));
	repaired(f);
	EXPECT_EQ(1, counter(f, ERCNET_BC_PAGES_SERVED));
}

/* Sends an empty list with these hashes. True if the receiver starts to fetch. */
static bool fetches_for(struct forge *f, u8 flags, u32 root, u32 list, u32 part)
{
	u64 before = counter(f, ERCNET_BC_FETCHES);

	FORGE_DATA(f, BLACKBOARD_LIST, flags, 28, 0, 0, 0, root, 0, list, part);
	return counter(f, ERCNET_BC_FETCHES) > before;
}

TEST_F(forged, hashes_are_compared_between_current_nodes_with_the_same_writes)
{
	struct forge *f = self->f;

	EXPECT_FALSE(fetches_for(f, ERCNET_LIST_F_WHOLE, 1, 0, 0));
	EXPECT_FALSE(fetches_for(f, WHOLE_CURRENT, 1, 1, 0));
	/* The last part of a list whose first was lost. */
	EXPECT_FALSE(fetches_for(f, WHOLE_CURRENT, 1, 0, 5 << 8));
	EXPECT_TRUE(fetches_for(f, WHOLE_CURRENT, 1, 0, 0));
	EXPECT_FALSE(fetches_for(f, WHOLE_CURRENT, 2, 0, 0));

	/* We lack nothing, so it is the other's turn; and then the two agree. */
	ASSERT_TRUE(boards_settle(f->scene));
	EXPECT_FALSE(fetches_for(f, WHOLE_CURRENT, 1, 0, 0));
	EXPECT_FALSE(fetches_for(f, WHOLE_CURRENT, 0, 0, 0));
}

/* Sends one hash, which differs. Returns how many items the receiver then wants. */
static u32 hash_send(struct forge *f, u8 asker, u32 item, u32 serial)
{
	FORGE_DATA(f, BLACKBOARD_PIECE, asker, 28, item, 1, serial, 0, 0, 0, 1);
	return ercnet_sim_board_info(f->to).wanted;
}

TEST_F(forged, a_piece_counts_only_if_we_have_asked_its_sender_for_it)
{
	struct forge *f = self->f;
	struct ercnet_header h;

	ASSERT_TRUE(fetches_for(f, WHOLE_CURRENT, 1, 0, 0));
	EXPECT_TRUE(REFUSED(f, BLACKBOARD_PIECE, 1, 20, 0, 1 << 16 | 1));
	EXPECT_TRUE(REFUSED(f, BLACKBOARD_PIECE, 1, 20, 0, 65));
	EXPECT_TRUE(REFUSED(f, BLACKBOARD_PIECE, RECEIVER, 28, 0, 2,
			    self->serial));
	EXPECT_EQ(1, hash_send(f, 1, 0, self->serial));
	EXPECT_EQ(1, hash_send(f, RECEIVER, 0, self->serial + 0x10000));
	EXPECT_EQ(1, hash_send(f, RECEIVER, GROUP_ITEM, self->serial));

	h = f->h;
	f->h.seq += 1000;
	f->h.source = 1;
	f->h.incarnation =
		ercnet_sim_board(f->scene->at[0])->shared->incarnation;
	EXPECT_EQ(1, hash_send(f, RECEIVER, 0, self->serial));
	f->h = h;
	EXPECT_EQ(2, hash_send(f, RECEIVER, 0, self->serial));
}

/* The first @to bytes of page 0, as one run of @len with @bytes behind its head. */
static bool run_is_refused(struct forge *f, u32 serial, u32 to, u64 stamp,
			   u32 len, u32 bytes)
{
	f->fill = 0xff;
	FORGE_SECTION(f, BLACKBOARD_PIECE, RECEIVER, 30 + bytes, PAGE_ITEM, to,
		      serial, 0, 0, stamp >> 32, (u32)stamp,
		      len << 16 | 0xffff);
	return SENT_AND_REFUSED(f);
}

TEST_F(forged, the_runs_of_a_page_fill_their_piece_exactly)
{
	struct ercnet_board_work work = { ercnet_sim_board(self->f->to), 1, 0,
					  8, 0 };
	const u32 serial = self->serial;
	struct forge *f = self->f;

	ASSERT_TRUE(fetches_for(f, WHOLE_CURRENT, 1, 0, 0));
	hash_send(f, RECEIVER, 0, serial);
	ASSERT_EQ(3, hash_send(f, RECEIVER, GROUP_ITEM, serial));

	EXPECT_FALSE(run_is_refused(f, serial, 8, 0, 8, 0));
	EXPECT_TRUE(run_is_refused(f, serial, 8, 63, 8, 8));
	EXPECT_TRUE(run_is_refused(f, serial, 8, STAMP, 8, 7));
	EXPECT_TRUE(run_is_refused(f, serial, 8, STAMP, 8, 9));
	EXPECT_TRUE(run_is_refused(f, serial, 7, STAMP, 8, 8));
	EXPECT_TRUE(run_is_refused(f, serial, 9, STAMP, 8, 8));
	EXPECT_TRUE(REFUSED(f, BLACKBOARD_PIECE, RECEIVER, 40, PAGE_ITEM, 8,
			    serial, 0, 0, 0, STAMP, 0, 0, 8));

	/* A program is at work on those bytes. */
	ASSERT_EQ(0, ercnet_board_begin(&work));
	EXPECT_FALSE(run_is_refused(f, serial, 8, STAMP, 8, 8));
	EXPECT_EQ(0, board_word(f->to, 0));
	ercnet_board_end(&work);
	EXPECT_FALSE(run_is_refused(f, serial, 8, STAMP, 8, 8));
	EXPECT_EQ(~0ULL, board_word(f->to, 0));
}

TEST(nothing_is_confirmed_without_nodes_that_came_since_our_turn)
{
	struct forge *f =
		forge_start(SCENE_NEW(.nodes = 2, .one_channel = true,
				      .set = { BOARD(MB), TINY, ON_A_BUS }),
			    0, 1);
	struct ercnet_token token;

	scene_unplug(f->from, true);
	ercnet_sim_run(f->scene->sim, 2 * SECOND);
	ASSERT_EQ(2, ercnet_sim_status(f->to).members);
	token = forge_next_token(f);
	token.epoch++;
	token.members = 3;
	token.active = 3;
	token.manager = 1;
	token.next = 1;
	/* A better ring lets it in, and its token comes by. */
	f->notice.op = ERCNET_OP_REBORN_NODE;
	f->notice.target = 2;
	f->notice.target_incarnation =
		ercnet_sim_board(f->to)->shared->incarnation;
	f->notice.epoch = token.epoch;
	f->notice.manager = 1;
	FORGE_SEND(f, NOTICE);
	ASSERT_EQ(3, forge_token(f, &token).members);

	ASSERT_TRUE(board_put_word(f->scene, 1, 0, 7));
	word_then(f, 0);
	EXPECT_LT(ercnet_sim_board(f->to)->shared->confirmed,
		  ercnet_sim_board(f->to)->shared->written);
	forge_free(f);
}

TEST(a_notice_without_a_blackboard_is_no_longer_than_before)
{
	const struct ercnet_notice notice = { 0 };
	u8 frame[ERCNET_NOTICE_MAX];

	memset(frame, 0xee, sizeof(frame));
	ercnet_notice_encode(frame, &notice);
	EXPECT_EQ(0xee, frame[ERCNET_NOTICE_LEN]);
}

TEST_HARNESS_MAIN
