// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Commands and claims in notices that a node must not act on. */
#include "ask.h"
#include "forge.h"
#include "kselftest_harness.h"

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

/* From the manager to node 3. */
static struct forge *from_manager(void)
{
	return forge_start(SCENE_NEW(.nodes = 3, .set = { TINY }), 0, 2);
}

static bool forgets(struct forge *f, unsigned int node)
{
	f->notice.op = ERCNET_OP_FORGET;
	f->notice.target = node;
	FORGE_SEND(f, NOTICE);
	return ercnet_sim_status(f->to).forgotten;
}

TEST(a_command_from_rounds_ago_counts_only_if_it_opens_a_new_epoch)
{
	struct forge *f = from_manager();

	f->rounds_late = 5;
	EXPECT_FALSE(forgets(f, 9));
	f->notice.epoch++;
	EXPECT_TRUE(forgets(f, 9));
	forge_free(f);
}

TEST(the_admission_of_node_0_changes_nothing)
{
	struct forge *f = from_manager();

	f->notice.op = ERCNET_OP_REBORN_NODE;
	f->notice.target = 0;
	f->notice.target_incarnation = 1;
	FORGE_SEND(f, NOTICE);
	EXPECT_TRUE(forge_update(f));
	EXPECT_EQ(7, ercnet_sim_status(f->to).members);
	EXPECT_TRUE(scene_healthy(f->scene));
	forge_free(f);
}

TEST(the_manager_is_not_made_to_forget_node_0_or_a_member)
{
	struct forge *f = FORGE_RING(0);

	forgets(f, 0);
	forgets(f, 3);
	ercnet_sim_stop(f->scene->at[2]);
	forgets(f, 9);
	ercnet_sim_run(f->scene->sim, 500 * MS);
	EXPECT_EQ(ercnet_bit(9), ercnet_sim_status(f->to).forgotten);
	forge_free(f);
}

static bool rules_are_taken(struct forge *f, u32 cycle_us, u32 watchdog_us,
			    u32 token_timeout_us)
{
	f->notice.rules.generation++;
	f->notice.rules.cycle_us = cycle_us;
	f->notice.rules.watchdog_us = watchdog_us;
	f->notice.rules.token_timeout_us = token_timeout_us;
	return NOTICE_LOGS(f, SETTING);
}

TEST(rules_that_no_operator_could_set_do_not_spread)
{
	struct forge *f = FORGE_RING(2);

	EXPECT_FALSE(rules_are_taken(f, 10000001, 500000, 20000));
	EXPECT_FALSE(rules_are_taken(f, 10000, 999, 20000));
	EXPECT_FALSE(rules_are_taken(f, 10000, 500000, 1));
	EXPECT_TRUE(rules_are_taken(f, 10000, 500000, 20000));
	forge_free(f);
}

TEST(only_the_manager_of_a_ring_that_outranks_ours_can_take_us_in)
{
	struct forge *f = FORGE_RING(2);

	f->h.source = 9;
	f->notice.op = ERCNET_OP_REBORN_NODE;
	f->notice.target = 3;
	f->notice.target_incarnation = ercnet_sim_status(f->to).incarnation;
	f->notice.rules.cycle_us *= 2;
	f->notice.manager = 9;
	EXPECT_FALSE(NOTICE_LOGS(f, SETTING));

	f->notice.epoch++;
	f->notice.manager = 8;
	EXPECT_FALSE(NOTICE_LOGS(f, SETTING));
	f->notice.manager = 9;
	f->notice.state = ERCNET_STATE_JOINING;
	EXPECT_FALSE(NOTICE_LOGS(f, SETTING));
	f->notice.state = ERCNET_STATE_RUNNING;
	EXPECT_TRUE(NOTICE_LOGS(f, SETTING));
	forge_free(f);
}

TEST(only_refusals_within_our_own_ring_are_reported)
{
	struct forge *f = FORGE_RING(2);
	struct ercnet_token without_us = forge_next_token(f);

	f->notice.op = ERCNET_OP_REFUSE;
	f->notice.refusal = ERCNET_REFUSAL_CELL;
	f->notice.target = 9;
	EXPECT_TRUE(NOTICE_LOGS(f, REFUSED));

	f->notice.target++;
	f->notice.state = ERCNET_STATE_JOINING;
	EXPECT_FALSE(NOTICE_LOGS(f, REFUSED));

	f->notice.state = ERCNET_STATE_RUNNING;
	without_us.members = 3;
	without_us.active = 3;
	forge_token(f, &without_us);
	EXPECT_FALSE(NOTICE_LOGS(f, REFUSED));
	forge_free(f);
}

TEST(a_second_pc_with_our_number_does_not_move_our_region)
{
	struct forge *f = FORGE_RING(2);

	f->h.source = 3;
	f->notice.load.offset = 0x10000;
	FORGE_SEND(f, NOTICE);
	EXPECT_EQ(2 * 8192, ASK_NODE(f->to, 3).offset);
	forge_free(f);
}

TEST(a_silent_members_number_goes_only_to_one_that_runs_on_our_ring_now)
{
	struct forge *f = FORGE_RING(2);

	ercnet_sim_kill(f->from);
	ercnet_sim_run(f->scene->sim, 200 * MS);
	f->h.incarnation++;
	f->notice.epoch++;
	EXPECT_FALSE(NOTICE_LOGS(f, JOINED));
	f->notice.epoch--;
	f->rounds_late = 5;
	EXPECT_FALSE(NOTICE_LOGS(f, JOINED));
	f->rounds_late = 0;
	EXPECT_TRUE(NOTICE_LOGS(f, JOINED));
	forge_free(f);
}

TEST(a_ring_that_only_shares_our_cable_or_switch_is_not_refused)
{
	for (u64 topology = 0; topology <= ERCNET_TOPOLOGY_BUS; topology++) {
		struct forge *f = FORGE_RING(2, SET(TOPOLOGY, topology));

		f->h.ring++;
		EXPECT_FALSE(NOTICE_LOGS(f, REFUSED));
		forge_free(f);
	}
}

TEST(another_version_is_refused_only_under_a_nodes_number)
{
	struct forge *f = FORGE_RING(2);

	f->h.version++;
	EXPECT_TRUE(NOTICE_LOGS(f, REFUSED));
	f->h.source = ERCNET_MAX_NODES + 1;
	EXPECT_FALSE(NOTICE_LOGS(f, REFUSED));
	forge_free(f);
}

TEST_HARNESS_MAIN
