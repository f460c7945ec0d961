// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Bad newcomers are refused alone, and foreign frames change nothing. */
#include "kselftest_harness.h"
#include "scene.h"

struct newcomer {
	unsigned int node;
	struct scene_setting set[3];
	u8 cause, other;
};

static const struct newcomer newcomers[] = {
	{ 1, { { 0 } }, ERCNET_REFUSAL_DUPLICATE, 0 },
	{ 3, { { 0 } }, ERCNET_REFUSAL_DUPLICATE, 0 },
	{ 9, { SET(OFFSET, 12288) }, ERCNET_REFUSAL_OVERLAP, 2 },
	{ 9, { SET(CELL, 64) }, ERCNET_REFUSAL_CELL, 0 },
	{ 9, { SET(MEMORY, 1 << 20) }, ERCNET_REFUSAL_MEMORY, 0 },
	{ 9, { SET(SIZE, 131072) }, ERCNET_REFUSAL_LOAD, 0 },
	{ 9, { SET(RING_ID, 2) }, ERCNET_REFUSAL_RING_ID, 0 },
};

static void expect_refused(struct __test_metadata *_metadata,
			   struct scene *scene, const struct newcomer *bad)
{
	unsigned int i;

	EXPECT_EQ(ERCNET_STATE_REFUSED, ercnet_sim_status(scene->at[3]).state)
	TH_LOG("newcomer %td", bad - newcomers);
	for (i = 0; i < 4; i++) {
		/* Only its neighbours can tell a stranger from another ring. */
		if (i == 1 && bad->cause == ERCNET_REFUSAL_RING_ID)
			continue;
		EXPECT_EQ(1, REPORTED(scene_diagnose(scene, i), REFUSED,
				      .node = bad->node, .other = bad->other,
				      .cause = bad->cause))
		TH_LOG("newcomer %td, on %u", bad - newcomers, i);
	}
	EXPECT_EQ(7, ercnet_sim_status(scene->at[1]).members);
	EXPECT_EQ(0, scene_lost(scene));
}

static struct scene *ring_with(const struct newcomer *bad)
{
	struct scene *scene = SCENE_NEW(.nodes = 3,
					.set = { SET(CYCLE, 10 * MS) });

	scene_add(scene, bad->node, bad->set);
	return scene_start(scene, 3) ? scene : NULL;
}

static u64 members_gap_ns(struct scene *scene)
{
	return ercnet_max(ercnet_sim_gap_ns(scene->at[0], 3, ERCNET_AREA_FAST),
			  ercnet_sim_gap_ns(scene->at[2], 1, ERCNET_AREA_FAST));
}

TEST(each_is_refused_with_the_reason_on_both_sides)
{
	const struct newcomer *bad;

	for (bad = newcomers; bad < newcomers + ARRAY_SIZE(newcomers); bad++) {
		struct scene *scene = ring_with(bad);

		ASSERT_NE(NULL, scene);
		ercnet_sim_start(scene->at[3]);
		scene_scribble(scene);
		ercnet_sim_run(scene->sim, 8 * SECOND);
		expect_refused(_metadata, scene, bad);
		EXPECT_TRUE(scene_equal(scene));
		EXPECT_LE(members_gap_ns(scene), 11 * MS);
		EXPECT_EQ(1, scene->logged[0][ERCNET_LOG_REFUSED]);
		scene_free(scene);
	}
}

TEST(also_when_it_had_run_alone_before_it_was_plugged_in)
{
	const struct newcomer *bad;

	for (bad = newcomers; bad < newcomers + ARRAY_SIZE(newcomers); bad++) {
		struct scene *scene = ring_with(bad);
		unsigned int cut;

		ASSERT_NE(NULL, scene);
		ercnet_sim_start(scene->at[3]);
		for (cut = 2; cut--;) {
			scene_cut(scene, 2, 3, cut);
			scene_cut(scene, 3, 3, cut);
			scene_scribble(scene);
			ercnet_sim_run(scene->sim, 5 * SECOND);
		}
		expect_refused(_metadata, scene, bad);
		EXPECT_TRUE(scene_equal(scene));
		EXPECT_LE(members_gap_ns(scene), 11 * MS);
		scene_free(scene);
	}
}

TEST(a_refused_node_gets_in_once_it_is_put_right)
{
	struct scene *scene = ring_with(&newcomers[2]);

	ASSERT_NE(NULL, scene);
	ercnet_sim_start(scene->at[3]);
	ercnet_sim_run(scene->sim, SECOND);
	ASSERT_EQ(0, ercnet_sim_set(scene->at[3], ERCNET_S_OFFSET, 65536));
	EXPECT_TRUE(ercnet_sim_form(scene->sim, 200 * MS));
	ercnet_sim_run(scene->sim, 200 * MS);
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST(a_node_that_is_stopped_while_it_joins_is_no_fault)
{
	struct scene *scene =
		SCENE(.nodes = 3,
		      .set = { SET(FAST, 128),
			       SET(TOPOLOGY, ERCNET_TOPOLOGY_BUS) });
	u64 after_ns;

	for (after_ns = 0; after_ns < 150 * MS; after_ns += 3 * MS) {
		ercnet_sim_stop(scene->at[2]);
		ercnet_sim_run(scene->sim, SECOND);
		ASSERT_TRUE(scene_healthy(scene));
		ercnet_sim_start(scene->at[2]);
		ercnet_sim_run(scene->sim, after_ns);
	}
	scene_free(scene);
}

TEST(a_spare_pc_takes_the_number_of_a_dead_one)
{
	struct scene *scene = ring_with(&newcomers[1]);

	ASSERT_NE(NULL, scene);
	ercnet_sim_start(scene->at[3]);
	ercnet_sim_run(scene->sim, SECOND);
	ercnet_sim_kill(scene->at[2]);
	EXPECT_TRUE(ercnet_sim_form(scene->sim, SECOND));
	scene_scribble(scene);
	ercnet_sim_run(scene->sim, 20 * MS);
	EXPECT_TRUE(scene_equal(scene));
	scene_free(scene);
}

struct tap {
	u8 frame[ERCNET_FRAME_MAX];
	struct ercnet_header h;
};

static struct tap tap;

/* Keeps the last frame in which node 2 starts its fast area. */
static void on_frame(void *context, struct ercnet_sim_station *station,
		     unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		     u64 end_ns)
{
	if (ercnet_sim_node(station) != 2 ||
	    frame[ERCNET_H_TYPE] != ERCNET_FRAME_DATA)
		return;
	memcpy(tap.frame, frame, len);
	ercnet_header_decode(&tap.h, frame, len);
}

static struct scene *tapped_ring(void)
{
	struct scene *scene = SCENE(.nodes = 3, .set = { SET(FAST, 128) });

	ercnet_sim_hooks(scene->sim)->frame = on_frame;
	ercnet_sim_run(scene->sim, 15 * MS);
	ercnet_sim_hooks(scene->sim)->frame = NULL;

	/* Make it the node's next frame, with new data and no token. */
	tap.h.seq += 5;
	tap.h.flags = 0;
	tap.h.len -= ERCNET_TOKEN_LEN;
	ercnet_put32(tap.frame + ERCNET_HEADER_LEN + 4,
		     ercnet_get32(tap.frame + ERCNET_HEADER_LEN + 4) + 2);
	memset(tap.frame + ERCNET_HEADER_LEN + ERCNET_AREA_HEAD, 0x77, 128);
	return scene;
}

static bool memory_touched(struct scene *scene)
{
	const struct ercnet_map *map = ercnet_sim_map(scene->at[2]);

	return memchr(map->memory, 0x77, map->layout.memory_size);
}

static void inject(struct scene *scene, const struct ercnet_header *h)
{
	ercnet_frame_seal(tap.frame, h);
	ercnet_sim_inject(scene->at[2], A, tap.frame, h->len);
}

TEST(only_the_owners_frame_writes_and_only_in_its_area)
{
	struct scene *scene = tapped_ring();
	struct ercnet_header h = tap.h;
	u8 *offset = tap.frame + ERCNET_HEADER_LEN + 8;
	u64 rejected = ercnet_sim_counter(scene->at[2], ERCNET_C_REJECTED);

	h.incarnation++;
	inject(scene, &h);
	h = tap.h;
	h.source = 9;
	inject(scene, &h);
	h = tap.h;
	ercnet_put32(offset, 8);
	inject(scene, &h);
	h.seq++;
	ercnet_put32(offset, -8192U);
	inject(scene, &h);
	EXPECT_EQ(rejected + 4,
		  ercnet_sim_counter(scene->at[2], ERCNET_C_REJECTED));

	ercnet_put32(offset, 0);
	h.seq++;
	h.ring++;
	inject(scene, &h);
	h.ring--;
	h.version++;
	inject(scene, &h);
	EXPECT_EQ(2, ercnet_sim_counter(scene->at[2], ERCNET_C_FOREIGN));
	EXPECT_FALSE(memory_touched(scene));

	/* The same frame, unspoilt, does get through. */
	h.version--;
	inject(scene, &h);
	EXPECT_TRUE(memory_touched(scene));
	scene_free(scene);
}

TEST(a_frame_whose_sender_is_gone_leaves_the_ring)
{
	struct scene *scene = tapped_ring();

	tap.h.source = 9;
	inject(scene, &tap.h);
	ercnet_sim_run(scene->sim, 100 * MS);
	EXPECT_EQ(1, scene_counter(scene, ERCNET_C_ORPHANS));
	EXPECT_TRUE(scene_healthy(scene));
	scene_free(scene);
}

TEST_HARNESS_MAIN
