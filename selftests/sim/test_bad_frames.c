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

TEST(data_is_not_sent_back_to_its_sender)
{
	struct forge *f = FORGE_RING(0);

	EXPECT_FALSE(FORGE_SEND(f, DATA));
	EXPECT_TRUE(FORGE_SEND(f, NOTICE));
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

TEST_HARNESS_MAIN
