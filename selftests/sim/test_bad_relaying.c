// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a TDMA relay keeps from the other side. */
#include "ask.h"
#include "forge.h"
#include "kselftest_harness.h"

#define SUPERFRAME_NS (20 * MS)
#define SUBNET(...)                                                         \
	SCENE_NEW(.nodes = 1, .one_channel = true, .relays = 0xe,           \
		  .set = { SET(ACCESS, ERCNET_ACCESS_TDMA), SET(FAST, 256), \
			   SET(CYCLE, SUPERFRAME_NS), SET(ALLOW, 0xff),     \
			   __VA_ARGS__ })

/* A chain: the coordinator, and relays 2, 3 and 4, each behind the last. */
static struct forge *chain_start(u64 allow)
{
	struct scene *scene = SUBNET(SET(ALLOW, allow));

	scene_add(scene, 2, NULL);
	scene_add(scene, 3, WITH(SET(STAR, 2)));
	scene_add(scene, 4, WITH(SET(STAR, 3)));
	return forge_start(scene, 0, 1);
}

TEST(only_a_relay_above_the_last_level_passes_frames_on)
{
	struct forge *f = chain_start(0xff);
	struct scene *scene = f->scene;

	ASSERT_EQ(0xf, ercnet_sim_status(scene->at[3]).members);
	EXPECT_EQ(0, ercnet_sim_counter(scene->at[0], ERCNET_C_FORWARDED));
	EXPECT_LT(0, ercnet_sim_counter(scene->at[2], ERCNET_C_FORWARDED));
	EXPECT_EQ(0, ercnet_sim_counter(scene->at[3], ERCNET_C_FORWARDED));
	forge_free(f);
}

TEST(a_relay_that_is_refused_passes_nothing_on)
{
	struct forge *f = chain_start(0xd);

	ASSERT_EQ(ERCNET_STATE_REFUSED, ercnet_sim_status(f->to).state);
	EXPECT_EQ(0, ercnet_sim_counter(f->to, ERCNET_C_FORWARDED));
	forge_free(f);
}

/* Runs to this far into the next superframe. */
static void run_to(struct forge *f, u64 position_ns)
{
	ercnet_sim_run(f->scene->sim,
		       f->beacon.start_ns + SUPERFRAME_NS + position_ns -
			       ercnet_sim_status(f->to).ring_time_ns);
}

/* Whether a frame of the variable period is sent on at once. */
static bool passes(struct forge *f)
{
	/* The station's real frames have numbers that it will not reach. */
	f->h.seq += 100;
	FORGE_SEND(f, DATA);
	ercnet_core_run(ercnet_sim_core(f->to), ercnet_sim_clock(f->to));
	return COUNTED(f, FORWARDED);
}

TEST(a_frame_of_the_variable_period_does_not_reach_into_a_slot)
{
	struct forge *f = chain_start(0xff);
	u64 variable_ns = f->beacon.schedule.start_ns[ERCNET_SLOTS];

	run_to(f, variable_ns - 10 * US);
	EXPECT_FALSE(passes(f));
	EXPECT_EQ(1, COUNTED(f, RELAY_DROPPED));
	ercnet_sim_run(f->scene->sim, 20 * US);
	EXPECT_TRUE(passes(f));
	ercnet_sim_run(f->scene->sim, SUPERFRAME_NS - variable_ns - 20 * US);
	EXPECT_FALSE(passes(f));
	EXPECT_EQ(1, COUNTED(f, RELAY_DROPPED));
	forge_free(f);
}

TEST(data_of_a_node_that_was_not_let_in_is_not_passed_on)
{
	struct forge *f = chain_start(0xff);

	run_to(f, f->beacon.schedule.start_ns[ERCNET_SLOTS] + 10 * US);
	ASSERT_TRUE(passes(f));
	f->h.incarnation++;
	EXPECT_FALSE(passes(f));

	f->h.source = 9;
	f->h.flags = ERCNET_F_SLOT;
	f->notice.state = ERCNET_STATE_JOINING;
	FORGE_SEND(f, NOTICE);
	f->h.flags = 0;
	EXPECT_FALSE(passes(f));
	forge_free(f);
}

/* Whether the relay queues a beacon, to send it on or to find it too late. */
static bool beacon_is_relayed(struct forge *f)
{
	FORGE_SEND(f, BEACON);
	ercnet_core_run(ercnet_sim_core(f->to), ercnet_sim_clock(f->to));
	return COUNTED(f, FORWARDED) || COUNTED(f, RELAY_DROPPED);
}

TEST(only_a_new_beacon_from_above_is_passed_on)
{
	struct forge *f = chain_start(0xff);

	run_to(f, MS);
	EXPECT_FALSE(beacon_is_relayed(f));
	f->beacon.number++;
	f->port = ERCNET_PORT_LOWER_A;
	EXPECT_FALSE(beacon_is_relayed(f));
	f->port = A;
	EXPECT_TRUE(beacon_is_relayed(f));
	forge_free(f);
}

/* How many empty frames the relay takes before it drops one. */
static unsigned int flood(struct forge *f)
{
	unsigned int taken = 0;

	do {
		FORGE_SEND(f, DATA);
	} while (!COUNTED(f, RELAY_DROPPED) && ++taken < 100000);
	return taken;
}

TEST(a_node_that_babbles_gets_no_more_than_its_part_of_a_slot)
{
	struct forge *f = chain_start(0xff);

	f->h.flags = ERCNET_F_SLOT;
	EXPECT_GT(10, flood(f));
	forge_free(f);
}

TEST(a_full_queue_takes_no_more)
{
	struct forge *f = chain_start(0xff);

	/* At 100 Mbit/s, a superframe carries 250,000 bytes. */
	EXPECT_GT(250000 / ERCNET_HEADER_LEN, flood(f));
	f->beacon.number++;
	FORGE_SEND(f, BEACON);
	EXPECT_EQ(1, COUNTED(f, RELAY_DROPPED));
	forge_free(f);
}

/* Relay 2 imports from ring 9, where node 7 is; its own number is a mistake. */
static struct forge *import_start(u64 allow)
{
	struct scene *scene = SUBNET(SET(ALLOW, allow));
	struct forge *f;

	scene_add(scene, 2,
		  WITH(SET(IMPORT_RING, 9),
		       SET(IMPORT_FAST, ercnet_bit(7) | ercnet_bit(2))));
	scene_add(scene, 7,
		  WITH(SET(RING_ID, 9), SET(COORDINATOR, 7), SET(ALLOW, 0xff)));
	f = forge_start(scene, 2, 1);
	f->port = ERCNET_PORT_LOWER_A;
	return f;
}

TEST(only_sound_areas_come_in)
{
	struct forge *f = import_start(0xff);

	FORGE_SECTION(f, PACKET, 0, 8 + 60, 0, 60 << 16);
	for (u8 kind = ERCNET_AREA_KINDS; kind < 40; kind++)
		FORGE_SECTION(f, AREA, kind, 16, 0, 0);
	FORGE_SECTION(f, AREA, ERCNET_AREA_FAST, 17, 0, 0);
	EXPECT_TRUE(forge_update(f));
	EXPECT_EQ(0, COUNTED(f, PACKETS_RECEIVED) + COUNTED(f, MALFORMED));

	FORGE_DATA(f, PACKET, 0, 8 + 60, 0, 60 << 16);
	EXPECT_EQ(0, COUNTED(f, PACKETS_RECEIVED) + COUNTED(f, MALFORMED));
	forge_free(f);
}

TEST(a_damaged_frame_or_one_of_a_third_ring_is_not_made_ours)
{
	struct forge *f = import_start(0xff);

	forge_area(f, f->version + 2, 0, 256, 1);
	forge_seal(f, ERCNET_FRAME_DATA);
	f->frame[f->h.len - 1] ^= 1;
	forge_deliver(f);
	EXPECT_EQ(0, forge_region(f)[0]);

	f->h.ring++;
	EXPECT_FALSE(forge_update(f));
	forge_free(f);
}

TEST(a_node_with_the_relays_own_number_stays_out)
{
	struct forge *f = import_start(0xff);

	f->h.source = 2;
	forge_update(f);
	EXPECT_EQ(0, COUNTED(f, REJECTED));
	forge_free(f);
}

static bool leave_comes_in(struct forge *f)
{
	f->notice.op = ERCNET_OP_LEAVE;
	FORGE_SEND(f, NOTICE);
	return ASK_NODE(f->to, 7).owner == ERCNET_OWNER_LEFT;
}

TEST(a_notice_comes_in_only_if_it_is_sound_and_from_a_member)
{
	struct forge *f = import_start(0xff);

	f->notice.target = ERCNET_MAX_NODES + 1;
	EXPECT_FALSE(leave_comes_in(f));
	f->notice.target = 0;
	f->notice.state = ERCNET_STATE_REFUSED;
	EXPECT_FALSE(leave_comes_in(f));
	f->notice.state = ERCNET_STATE_RUNNING;
	EXPECT_TRUE(leave_comes_in(f));
	forge_free(f);
}

TEST(no_message_is_queued_for_an_imported_node)
{
	struct forge *f = import_start(0xff);
	struct ercnet_sim_station *coordinator = f->scene->at[0];

	ASSERT_EQ(0x43, ercnet_sim_status(coordinator).members);
	EXPECT_EQ(-EHOSTUNREACH,
		  ercnet_sim_send_message(coordinator, 7, 0, "", 1));
	forge_free(f);
}

TEST(a_relay_that_is_refused_imports_nothing)
{
	struct forge *f = import_start(0xfd);

	ASSERT_EQ(ERCNET_STATE_REFUSED, ercnet_sim_status(f->to).state);
	EXPECT_EQ(0, ASK_NODE(f->to, 7).node);
	forge_free(f);
}

TEST_HARNESS_MAIN
