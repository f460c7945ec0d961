// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The manager tells a second PC with the same number from what looks like one. */
#include <stdlib.h>

#include "ask.h"
#include "forge.h"
#include "kselftest_harness.h"

static struct forge *to_manager(void)
{
	return FORGE_RING(0, SET(TOKEN_TIMEOUT, 100 * MS));
}

/* Asks to join, as a driver that has run for @uptime_s. */
static bool refused(struct forge *f, u32 uptime_s)
{
	f->notice.state = ERCNET_STATE_JOINING;
	f->notice.uptime_s = uptime_s;
	return NOTICE_LOGS(f, REFUSED);
}

TEST(a_member_that_asks_again_is_no_duplicate)
{
	struct forge *f = to_manager();

	EXPECT_FALSE(refused(f, 10));
	forge_free(f);
}

TEST(a_quick_restart_is_no_duplicate)
{
	struct forge *f = to_manager();

	f->h.incarnation++;
	EXPECT_FALSE(refused(f, 0));
	/* Both have run for a while: the address is a copy. */
	EXPECT_TRUE(refused(f, 10));
	forge_free(f);
}

TEST(a_restart_whose_first_notices_were_lost_is_no_duplicate)
{
	struct forge *f = to_manager();

	ercnet_sim_kill(f->from);
	ercnet_sim_run(f->scene->sim, 50 * MS);
	f->h.incarnation++;
	EXPECT_FALSE(refused(f, 10));
	forge_free(f);
}

TEST(a_dead_drivers_delayed_notice_is_no_duplicate)
{
	struct forge *f = to_manager();
	struct forge old = *f;

	ercnet_sim_start(old.from);
	ercnet_sim_run(old.scene->sim, SECOND);
	EXPECT_FALSE(refused(&old, 10));
	forge_free(f);
}

TEST(the_replacement_of_a_node_that_has_just_left_is_no_duplicate)
{
	struct forge *f = to_manager();

	f->notice.op = ERCNET_OP_LEAVE;
	FORGE_SEND(f, NOTICE);
	f->notice.op = ERCNET_OP_HELLO;
	f->notice.address[0]++;
	f->h.incarnation++;
	EXPECT_FALSE(refused(f, 10));
	forge_free(f);
}

TEST(its_own_number_is_taken_even_for_a_pc_with_no_address)
{
	struct forge *f = to_manager();

	f->h.source = 1;
	memset(f->notice.address, 0, sizeof(f->notice.address));
	EXPECT_TRUE(refused(f, 0));
	forge_free(f);
}

TEST(a_restarts_first_notice_is_removed_even_as_it_is_let_in)
{
	struct forge *f = to_manager();

	ercnet_sim_kill(f->from);
	f->h.incarnation++;
	f->h.seq = ~0U;
	ASSERT_FALSE(refused(f, 0));
	EXPECT_EQ(1, COUNTED(f, FORWARDED));
	ercnet_sim_run(f->scene->sim, 300 * MS);
	EXPECT_FALSE(forge_deliver(f));
	forge_free(f);
}

static bool send_nowhere(void *host, unsigned int port, const u8 *frame,
			 u32 len)
{
	return true;
}

/* The simulator's hosts all have a clock that is far on, and take packets. */
TEST(a_host_just_booted_and_with_no_netdev_admits_incarnation_0)
{
	struct forge *f = to_manager();
	static const struct ercnet_host_ops ops = { .send = send_nowhere };
	const struct ercnet_config *config = ercnet_sim_config(f->to);
	struct ercnet_core *core = calloc(1, ercnet_core_size(config));
	void *map = calloc(1, ercnet_map_size(config));
	u64 now_ns = 1;

	ercnet_core_start(core,
			  &(struct ercnet_start){ .config = config,
						  .ops = &ops,
						  .map = map,
						  .ports = 3,
						  .incarnation = 1 },
			  now_ns);
	f->h.incarnation = 0;
	f->notice.state = ERCNET_STATE_JOINING;
	forge_seal(f, ERCNET_FRAME_NOTICE);
	ercnet_core_receive(core, A, f->frame, f->h.len, now_ns);
	EXPECT_EQ(2, ask_node(core, 2, now_ns).node);

	while (!ercnet_core_carrier(core)) {
		ASSERT_LT(now_ns += 10 * MS, SECOND);
		forge_seal(f, ERCNET_FRAME_NOTICE);
		ercnet_core_receive(core, A, f->frame, f->h.len, now_ns);
		ercnet_core_run(core, now_ns);
	}
	FORGE_SECTION(f, PACKET, 0, 8 + 60, 0, 60 << 16);
	forge_seal(f, ERCNET_FRAME_DATA);
	ercnet_core_receive(core, A, f->frame, f->h.len, now_ns);
	EXPECT_EQ(0, ercnet_core_counters(core)[ERCNET_C_REJECTED]);
	EXPECT_EQ(0, ercnet_core_counters(core)[ERCNET_C_PACKETS_RECEIVED]);
	free(map);
	free(core);
	forge_free(f);
}

TEST_HARNESS_MAIN
