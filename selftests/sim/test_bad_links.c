// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a node must not conclude about its cables, on which its diagnosis rests. */
#include <stdlib.h>

#include "ask.h"
#include "forge.h"
#include "kselftest_harness.h"

static struct ercnet_port_info port_a(struct ercnet_sim_station *station)
{
	return ASK_NODE(station, ercnet_sim_node(station)).port[A];
}

TEST(on_a_switch_a_node_watches_only_the_one_whose_turn_is_before_its_own)
{
	struct forge *f = FORGE_RING(2, ON_A_BUS);
	struct ercnet_token token = forge_next_token(f);
	struct forge manager = *f;

	manager.h.source = 1;
	FORGE_SEND(&manager, NOTICE);
	EXPECT_EQ(2, port_a(f->to).upstream);

	/* While it is passed over, no turn is. */
	token.active = 1;
	forge_token(f, &token);
	FORGE_SEND(&manager, NOTICE);
	EXPECT_EQ(2, port_a(f->to).upstream);
	forge_free(f);
}

TEST(a_node_on_another_star_is_not_at_the_end_of_a_cable)
{
	struct forge *f = FORGE_SUBNET(2, 0, 1);

	ASSERT_EQ(1, port_a(f->to).upstream);
	f->notice.load.star = 9;
	f->h.channel = B;
	FORGE_SEND(f, NOTICE);
	EXPECT_FALSE(port_a(f->to).flags & ERCNET_PORT_F_CROSSED);
	f->notice.load.star = 0;
	FORGE_SEND(f, NOTICE);
	EXPECT_TRUE(port_a(f->to).flags & ERCNET_PORT_F_CROSSED);
	forge_free(f);
}

/* The manager's own frames, as they come back round a ring of three. */
static struct forge *returning(void)
{
	return forge_start(SCENE_NEW(.nodes = 3, .set = { TINY }), 0, 0);
}

static bool deaf_after(struct forge *f, enum ercnet_frame_type type)
{
	f->h.hops = 2;
	forge_seal(f, type);
	forge_deliver(f);
	ercnet_sim_run(f->scene->sim, 100 * MS);
	return port_a(f->to).flags & ERCNET_PORT_F_DEAF;
}

TEST(of_its_own_frames_only_a_notice_shows_a_node_that_a_channel_is_whole)
{
	struct forge *f = returning();

	ercnet_sim_in(f->to, A)->cut = true;
	ercnet_sim_run(f->scene->sim, SECOND);
	EXPECT_TRUE(deaf_after(f, ERCNET_FRAME_DATA));
	EXPECT_FALSE(deaf_after(f, ERCNET_FRAME_NOTICE));
	forge_free(f);
}

/* The delay per hop that the manager gives out after these old notices came. */
static u32 hop_ns_after(struct forge *f, u32 age, u32 count)
{
	struct forge old = *f;

	old.h.hops = 2;
	old.h.seq -= age;
	while (count--)
		FORGE_SEND(&old, NOTICE);
	ercnet_sim_run(f->scene->sim, 200 * MS);
	return f->notice.hop_ns;
}

TEST(a_delayed_notice_is_not_taken_for_the_delay_of_a_hop)
{
	struct forge *f = returning();
	u32 hop_ns = hop_ns_after(f, 0, 0);

	/* From here on no notice comes back to put a wrong figure right. */
	scene_cut(f->scene, 1, 3, true);
	/* A copy of the one that was timed, and then one that never was. */
	EXPECT_EQ(hop_ns, hop_ns_after(f, 100, 100));
	EXPECT_EQ(hop_ns, hop_ns_after(f, 1000, 1));
	forge_free(f);
}

TEST(a_hosts_report_on_a_port_that_the_node_lacks_changes_nothing)
{
	struct scene *scene = SCENE(.nodes = 1, .one_channel = true,
				    .set = { SET(MESSAGE_QUEUE, 0) });
	size_t size = ercnet_core_size(ercnet_sim_config(scene->at[0]));
	struct ercnet_core *core = ercnet_sim_core(scene->at[0]);
	struct ercnet_port_info info = { .port = B, .rx = "eth9" };
	void *before = malloc(size);

	memcpy(before, core, size);
	for (; info.port <= 32; info.port++)
		ercnet_core_set_port(core, &info);
	EXPECT_EQ(0, memcmp(before, core, size));
	free(before);
	scene_free(scene);
}

TEST_HARNESS_MAIN
