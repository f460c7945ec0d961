// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Frames that a node must not believe, or must not send on. */
#include "ask.h"
#include "forge.h"
#include "kselftest_harness.h"

TEST(a_frame_goes_no_further_than_127_hops)
{
	struct forge *f = FORGE_RING(2);

	f->h.hops = ERCNET_HOP_LIMIT - 1;
	EXPECT_TRUE(FORGE_SEND(f, DATA));
	f->h.hops++;
	EXPECT_FALSE(FORGE_SEND(f, DATA));
	EXPECT_EQ(1, COUNTED(f, ORPHANS));
	forge_free(f);
}

static bool passes_once(struct forge *f)
{
	return FORGE_SEND(f, DATA) && !forge_deliver(f) &&
	       COUNTED(f, ORPHANS) == 1;
}

TEST(a_frame_that_comes_round_again_is_removed)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_TRUE(passes_once(f));

	/* Of another ring, though all else is as in the frame before. */
	f->h.ring++;
	f->h.seq--;
	EXPECT_TRUE(passes_once(f));

	/* Too old for its number to be remembered. */
	f->h.ring--;
	f->h.seq -= 1000;
	EXPECT_TRUE(passes_once(f));
	forge_free(f);
}

TEST(what_is_no_frame_of_ours_is_counted_and_dropped)
{
	struct forge *f = FORGE_RING(2);

	forge_seal(f, ERCNET_FRAME_DATA);
	f->frame[ERCNET_H_LEN]++;
	EXPECT_FALSE(forge_deliver(f));
	EXPECT_EQ(1, COUNTED(f, MALFORMED));

	f->frame[ERCNET_H_MAGIC]++;
	EXPECT_FALSE(forge_deliver(f));
	EXPECT_EQ(1, COUNTED(f, FOREIGN));
	EXPECT_EQ(0, COUNTED(f, ORPHANS));
	forge_free(f);
}

TEST(nothing_comes_in_on_a_missing_port_or_after_the_stop)
{
	struct forge *f = FORGE_RING(2);

	for (f->port = ERCNET_CHANNELS; f->port <= 32; f->port++)
		ASSERT_FALSE(forge_update(f) || COUNTED(f, RX_FRAMES));
	f->port = B;
	EXPECT_TRUE(forge_update(f));
	ercnet_core_stop(ercnet_sim_core(f->to), ercnet_sim_clock(f->to));
	EXPECT_FALSE(forge_update(f) || COUNTED(f, RX_FRAMES));
	forge_free(f);
}

static bool damage_is_noticed(struct forge *f)
{
	f->frame[f->h.len - 1] ^= 1;
	return !forge_deliver(f) && COUNTED(f, MALFORMED) == 1;
}

TEST(a_damaged_frame_changes_nothing)
{
	struct forge *f = FORGE_RING(2);

	forge_area(f, f->version + 2, 0, 256, 1);
	forge_seal(f, ERCNET_FRAME_DATA);
	EXPECT_TRUE(damage_is_noticed(f));
	EXPECT_EQ(0, forge_region(f)[0]);

	/* Even a notice's second copy is read, for what it tells of the link. */
	FORGE_SEND(f, NOTICE);
	f->port = B;
	EXPECT_TRUE(damage_is_noticed(f));

	f->h.source = 9;
	forge_seal(f, ERCNET_FRAME_NOTICE);
	EXPECT_TRUE(damage_is_noticed(f));
	EXPECT_EQ(0, ASK_NODE(f->to, 9).node);
	forge_free(f);
}

TEST(a_notice_that_does_not_decode_is_not_obeyed)
{
	struct forge *f = FORGE_RING(2);

	f->notice.op = ERCNET_OP_LEAVE;
	f->notice.target = ERCNET_MAX_NODES + 1;
	FORGE_SEND(f, NOTICE);
	EXPECT_EQ(1, COUNTED(f, MALFORMED));
	EXPECT_EQ(ERCNET_OWNER_ALIVE, ASK_NODE(f->to, 2).owner);
	forge_free(f);
}

TEST(a_delayed_notice_is_not_obeyed)
{
	struct forge *f = FORGE_RING(2);

	/* A later notice has overtaken it. */
	f->h.seq++;
	FORGE_SEND(f, NOTICE);
	f->h.seq -= 2;
	f->notice.op = ERCNET_OP_LEAVE;
	FORGE_SEND(f, NOTICE);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, ASK_NODE(f->to, 2).owner);

	/* So much data has that nobody knows whether it came before. */
	f->h.seq += 1000;
	FORGE_SEND(f, DATA);
	f->h.seq -= 500;
	FORGE_SEND(f, NOTICE);
	EXPECT_EQ(ERCNET_OWNER_ALIVE, ASK_NODE(f->to, 2).owner);

	f->h.seq += 500;
	FORGE_SEND(f, NOTICE);
	EXPECT_EQ(ERCNET_OWNER_LEFT, ASK_NODE(f->to, 2).owner);
	forge_free(f);
}

/* Sends a new token of a ring without node 3. True if that node believes it. */
static bool token_evicts(struct forge *f, u8 channels)
{
	const struct ercnet_status status = ercnet_sim_status(f->to);
	const struct ercnet_token token = { .members = 3,
					    .active = 3,
					    .epoch = status.epoch,
					    .round = status.round + 2,
					    .manager = 1,
					    .next = 1,
					    .channels = channels };

	ercnet_token_encode(f->frame + ERCNET_HEADER_LEN, &token);
	f->used = ERCNET_TOKEN_LEN;
	FORGE_SEND(f, DATA);
	return ercnet_sim_status(f->to).state != ERCNET_STATE_RUNNING;
}

TEST(a_token_counts_only_if_it_is_sound_and_from_the_member_itself)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_FALSE(token_evicts(f, 0));
	EXPECT_EQ(1, COUNTED(f, MALFORMED));

	/* From a second PC with the sender's number, or with the receiver's. */
	f->h.incarnation++;
	EXPECT_FALSE(token_evicts(f, 3));
	f->h.source = 3;
	EXPECT_FALSE(token_evicts(f, 3));

	f->h.source = 2;
	f->h.incarnation--;
	EXPECT_TRUE(token_evicts(f, 3));
	forge_free(f);
}

static struct forge *subnet_start(void)
{
	return forge_start(SCENE_NEW(.nodes = 2,
				     .set = { TINY, SET(ACCESS,
							ERCNET_ACCESS_TDMA) }),
			   0, 1);
}

static bool beacon_evicts(struct forge *f)
{
	f->beacon.members = 1;
	f->beacon.active = 1;
	FORGE_SEND(f, BEACON);
	return ercnet_sim_status(f->to).state != ERCNET_STATE_RUNNING;
}

TEST(a_beacon_counts_only_if_it_is_sound_new_and_our_coordinators)
{
	struct forge *f = subnet_start();

	f->beacon.number -= 2;
	EXPECT_FALSE(beacon_evicts(f));
	f->beacon.number += 3;

	f->h.incarnation++;
	EXPECT_FALSE(beacon_evicts(f));
	f->h.incarnation--;

	f->beacon.joining = 2;
	EXPECT_FALSE(beacon_evicts(f));
	f->beacon.joining = 1;

	/* No slot is laid out for a fourth level of stars. */
	f->h.hops = 3;
	EXPECT_FALSE(beacon_evicts(f));
	f->h.hops = 2;
	EXPECT_TRUE(beacon_evicts(f));
	forge_free(f);
}

TEST_HARNESS_MAIN
