// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whom the manager does not let in, and what it does not learn from them. */
#include "forge.h"
#include "kselftest_harness.h"

/* A PC that is like @f's station but for its number and region. */
static struct forge newcomer(const struct forge *f, unsigned int node)
{
	struct forge pc = *f;

	pc.h.source = node;
	pc.notice.op = ERCNET_OP_HELLO;
	pc.notice.target = 0;
	pc.notice.state = ERCNET_STATE_JOINING;
	pc.notice.value[1] = ~0U; /* it hears us */
	pc.notice.load.offset = (node - 1) * 8192;
	return pc;
}

static bool joins(struct forge *pc)
{
	FORGE_SEND(pc, NOTICE);
	ercnet_sim_run(pc->scene->sim, 250 * MS);
	return ercnet_sim_status(pc->to).members & ercnet_bit(pc->h.source);
}

TEST(a_newcomer_has_to_show_that_it_hears_the_ring)
{
	struct forge *f = FORGE_RING(0);
	struct forge pc = newcomer(f, 9);

	/* In a refusal, these values mean something else. */
	pc.notice.op = ERCNET_OP_REFUSE;
	EXPECT_FALSE(joins(&pc));
	pc.notice.op = ERCNET_OP_HELLO;
	pc.notice.value[1] = 0;
	EXPECT_FALSE(joins(&pc));
	pc.notice.value[1] = 1;
	EXPECT_TRUE(joins(&pc));
	forge_free(f);
}

TEST(nobody_is_given_a_region_while_a_members_is_unknown)
{
	struct forge *f = FORGE_RING(0);
	struct forge pc = newcomer(f, 9);

	pc.notice.load = f->notice.load;
	f->h.generation++;
	f->notice.load.offset = 0;
	FORGE_SEND(f, NOTICE);
	EXPECT_FALSE(joins(&pc));
	forge_free(f);
}

TEST(a_member_that_was_passed_over_is_not_refused_for_one_conflict)
{
	struct forge *f = FORGE_RING(0);

	ercnet_sim_kill(f->from);
	ercnet_sim_run(f->scene->sim, 100 * MS);
	f->h.generation++;
	f->notice.load.offset = 0;
	EXPECT_FALSE(NOTICE_LOGS(f, REFUSED));
	FORGE_SEND(f, NOTICE);
	EXPECT_TRUE(NOTICE_LOGS(f, REFUSED));
	forge_free(f);
}

TEST(a_member_that_takes_its_turns_is_not_a_ring_to_outbid)
{
	struct forge *f = FORGE_RING(0);
	u32 epoch = f->notice.epoch;

	f->notice.epoch += 5;
	f->notice.active = 1;
	joins(f);
	EXPECT_EQ(epoch, ercnet_sim_status(f->to).epoch);
	forge_free(f);
}

TEST(a_node_of_a_larger_ring_is_judged_only_if_it_poses_as_our_member)
{
	struct forge *f = FORGE_RING(0);
	struct forge pc = newcomer(f, 9);

	pc.notice.state = ERCNET_STATE_RUNNING;
	pc.notice.active = 10;
	EXPECT_FALSE(joins(&pc));

	pc.notice.address[0]++;
	pc.h.source = 1;
	EXPECT_FALSE(NOTICE_LOGS(&pc, REFUSED));
	pc.h.source = 3;
	pc.notice.epoch++;
	EXPECT_FALSE(NOTICE_LOGS(&pc, REFUSED));
	pc.notice.epoch--;
	EXPECT_TRUE(NOTICE_LOGS(&pc, REFUSED));
	forge_free(f);
}

/*
 * Whether a ring of @count from node 5 up, which has run for 10 s, takes in the
 * manager of one as large. If both did, or neither, they would not merge.
 */
static bool prevails(unsigned int count, unsigned int manager, u32 uptime_s)
{
	struct scene *scene = SCENE_NEW(.set = { TINY });
	struct forge *f, pc;
	bool joined;

	for (unsigned int i = 0; i < count; i++)
		scene_add(scene, 5 + i, NULL);
	f = forge_start(scene, 0, 0);
	ercnet_sim_run(scene->sim, 9 * SECOND);
	pc = newcomer(f, manager);
	pc.h.incarnation = ~0U;
	pc.notice.state = ERCNET_STATE_RUNNING;
	pc.notice.manager = manager;
	pc.notice.uptime_s = uptime_s;
	joined = joins(&pc);
	forge_free(f);
	return joined;
}

TEST(of_two_equal_rings_the_lower_manager_or_the_older_lone_node_prevails)
{
	EXPECT_TRUE(prevails(1, 9, 10));
	EXPECT_FALSE(prevails(1, 1, 10));
	EXPECT_TRUE(prevails(1, 1, 0));
	EXPECT_FALSE(prevails(1, 9, 20));
	EXPECT_FALSE(prevails(2, 1, 0));
}

/* How often the rules of a node with one channel change as another joins. */
static u32 rule_changes(bool given, enum ercnet_redundancy theirs)
{
	struct scene *scene = SCENE_NEW(.one_channel = true, .set = { TINY });
	struct forge *f, pc;
	u32 changes;

	scene_add(scene, 1, given ? WITH(SET(REDUNDANCY, 0)) : NULL);
	f = forge_start(scene, 0, 0);
	pc = newcomer(f, 9);
	pc.notice.rules.redundancy = theirs;
	changes = joins(&pc) ? f->notice.rules.generation : ~0U;
	forge_free(f);
	return changes;
}

TEST(a_newcomers_redundancy_is_adopted_only_in_place_of_another_default)
{
	EXPECT_EQ(1, rule_changes(false, ERCNET_REDUNDANCY_PARALLEL));
	EXPECT_EQ(0, rule_changes(true, ERCNET_REDUNDANCY_PARALLEL));
	EXPECT_EQ(0, rule_changes(false, ERCNET_REDUNDANCY_NONE));
}

TEST(a_coordinator_does_not_take_another_ones_members)
{
	struct forge *f = FORGE_SUBNET(2, 1, 0);
	struct forge pc = newcomer(f, 9);

	pc.notice.state = ERCNET_STATE_RUNNING;
	pc.notice.manager = 8;
	EXPECT_FALSE(joins(&pc));
	pc.notice.state = ERCNET_STATE_JOINING;
	EXPECT_TRUE(joins(&pc));
	forge_free(f);
}

TEST(two_that_agree_do_not_outvote_a_coordinator)
{
	struct scene *scene =
		SCENE_NEW(.nodes = 3,
			  .set = { TINY, SET(ALLOW, 1),
				   SET(ACCESS, ERCNET_ACCESS_TDMA) });
	struct forge *f = forge_start(scene, 0, 1);

	scene->logged[1][ERCNET_LOG_STATE] = 0;
	ercnet_sim_run(scene->sim, 5 * SECOND);
	EXPECT_EQ(ERCNET_STATE_REFUSED, ercnet_sim_status(f->to).state);
	EXPECT_EQ(0, scene->logged[1][ERCNET_LOG_STATE]);
	forge_free(f);
}

TEST_HARNESS_MAIN
