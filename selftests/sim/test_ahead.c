// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A program that is woken ahead of its node's turn. */
#include "kselftest_harness.h"
#include "scene.h"

struct program {
	struct scene *scene;
	struct ercnet_sim_station *station;
	struct ercnet_ahead ahead;
	u64 work_ns, woken_ns;
	u64 wakes;
	struct ercnet_range lead_ns; /* from each wake-up to the next turn */
};

static void work_done(void *context)
{
	struct program *p = context;

	ercnet_ahead_done(&p->ahead, ercnet_sim_map(p->station));
}

static void look(void *context)
{
	struct program *p = context;
	u64 now_ns = ercnet_sim_clock(p->station), due_ns;

	if (ercnet_ahead_poll(&p->ahead, ercnet_sim_map(p->station), now_ns,
			      &due_ns)) {
		p->wakes++;
		p->woken_ns = now_ns;
		ercnet_sim_after(p->scene->sim, p->work_ns, work_done, p);
	}
	if (due_ns != ERCNET_NEVER)
		ercnet_sim_after(p->scene->sim,
				 ercnet_excess(due_ns, now_ns) + 1, look, p);
}

static void on_turn(struct scene *scene, unsigned int index,
		    const struct ercnet_wake *wake)
{
	struct program *p = scene->context;

	if (scene->at[index] != p->station ||
	    !(wake->reasons & ERCNET_WAKE_CYCLE) || !p->woken_ns)
		return;
	ercnet_range_add(&p->lead_ns,
			 ercnet_sim_map(p->station)->shared->turn_ns -
				 p->woken_ns);
	p->woken_ns = 0;
}

/* On the last of four nodes, with a lead of 500 us and clocks that drift apart. */
static void start(struct program *p, u64 access, u64 work_ns)
{
	struct scene *scene = SCENE_NEW(.nodes = 4,
					.set = { TINY, SET(ACCESS, access),
						 SET(CYCLE, 10 * MS) });

	ercnet_sim_drift(scene->at[0], -100);
	ercnet_sim_drift(scene->at[3], 100);
	scene_start(scene, 4);
	ercnet_sim_run(scene->sim, SECOND);
	*p = (struct program){ .scene = scene,
			       .station = scene->at[3],
			       .ahead.lead_ns = 500 * US,
			       .work_ns = work_ns };
	scene->context = p;
	scene->wake = on_turn;
	look(p);
}

TEST(it_is_woken_once_for_each_turn_and_by_its_lead)
{
	for (u64 access = ERCNET_ACCESS_TOKEN; access <= ERCNET_ACCESS_TDMA;
	     access++) {
		struct program p;

		start(&p, access, 400 * US);
		ercnet_sim_run(p.scene->sim, 2 * SECOND);
		EXPECT_TRUE(p.wakes >= 199 && p.wakes <= 200);
		EXPECT_GE(p.lead_ns.count, 199);
		EXPECT_GE(p.lead_ns.min, 480 * US);
		EXPECT_LE(p.lead_ns.max, 600 * US);
		EXPECT_EQ(0, p.ahead.late);
		scene_free(p.scene);
	}
}

TEST(each_time_that_it_misses_its_turn_is_counted)
{
	struct program p;

	start(&p, ERCNET_ACCESS_TOKEN, 700 * US);
	ercnet_sim_run(p.scene->sim, SECOND);
	p.work_ns = 0;
	ercnet_sim_run(p.scene->sim, SECOND);
	EXPECT_TRUE(p.ahead.late >= 99 && p.ahead.late <= 100);
	scene_free(p.scene);
}

TEST(it_is_not_late_for_a_turn_that_it_was_not_woken_for)
{
	struct program p;

	start(&p, ERCNET_ACCESS_TOKEN, 100 * US);
	work_done(&p);
	EXPECT_EQ(0, p.ahead.late);
	scene_free(p.scene);
}

TEST(one_late_turn_hardly_moves_the_next_wake_ups)
{
	struct program p;

	start(&p, ERCNET_ACCESS_TOKEN, 100 * US);
	for (unsigned int i = 0; i < 10; i++) {
		ercnet_sim_stall(p.scene->at[1], 5 * MS);
		ercnet_sim_run(p.scene->sim, 301 * MS);
	}
	EXPECT_GT(p.lead_ns.max, 2 * MS);
	EXPECT_EQ(0, p.ahead.late);
	scene_free(p.scene);
}

TEST(it_finds_the_turn_again_under_a_new_manager)
{
	struct program p;

	start(&p, ERCNET_ACCESS_TOKEN, 100 * US);
	ercnet_sim_run(p.scene->sim, 3 * MS);
	ercnet_sim_stop(p.scene->at[0]);
	ercnet_sim_run(p.scene->sim, SECOND);
	p.lead_ns = (struct ercnet_range){ 0 };
	ercnet_sim_run(p.scene->sim, SECOND);
	EXPECT_GE(p.lead_ns.count, 99);
	EXPECT_GE(p.lead_ns.min, 400 * US);
	EXPECT_LE(p.lead_ns.max, 600 * US);
	scene_free(p.scene);
}

TEST_HARNESS_MAIN
