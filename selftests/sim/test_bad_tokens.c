// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Tokens and beacons that a node must not follow. */
#include "forge.h"
#include "kselftest_harness.h"

/* Sends a new token of a ring without node 3. True if that node believes it. */
static bool token_evicts(struct forge *f, u8 channels)
{
	struct ercnet_token token = forge_next_token(f);

	token.members = 3;
	token.active = 3;
	token.channels = channels;
	return forge_token(f, &token).state != ERCNET_STATE_RUNNING;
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

TEST(a_node_that_is_no_member_can_neither_evict_nor_take_over)
{
	struct forge *f = FORGE_RING(2);
	struct ercnet_token token = forge_next_token(f);

	f->h.source = 9;
	EXPECT_FALSE(token_evicts(f, 3));
	token.epoch++;
	EXPECT_NE(token.epoch, forge_token(f, &token).epoch);

	/* It may have been let in by a token that we missed; not so the manager. */
	token.epoch--;
	EXPECT_EQ(token.round, forge_token(f, &token).round);
	f->to = f->scene->at[0];
	EXPECT_NE(token.round, forge_token(f, &token).round);
	forge_free(f);
}

TEST(an_evicted_node_does_not_take_its_number_in_a_token_to_mean_itself)
{
	struct forge *f = FORGE_RING(2);
	const struct ercnet_token token = forge_next_token(f);

	ASSERT_TRUE(token_evicts(f, 3));
	EXPECT_EQ(ERCNET_STATE_JOINING, forge_token(f, &token).state);
	forge_free(f);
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
	struct forge *f = FORGE_SUBNET(2, 0, 1);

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

TEST(a_coordinator_with_members_does_not_yield_to_another)
{
	struct forge *f = FORGE_SUBNET(2, 0, 0);

	f->h.source = 9;
	f->h.incarnation = 0;
	EXPECT_FALSE(beacon_evicts(f));
	forge_free(f);
}

TEST(of_two_coordinators_that_are_alone_only_one_yields)
{
	struct forge *f = FORGE_SUBNET(1, 0, 0);

	f->h.source = 9;
	f->h.incarnation++;
	EXPECT_FALSE(beacon_evicts(f));
	f->h.incarnation -= 2;
	EXPECT_TRUE(beacon_evicts(f));
	forge_free(f);
}

TEST_HARNESS_MAIN
