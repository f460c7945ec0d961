// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The estimator of "ercnetctl measure", on rings whose true delays are known. */
#include <math.h>

#include "capture/delays.h"
#include "kselftest_harness.h"
#include "plan/plan.h"
#include "scene.h"
#include "unit/expect_text.h"

#define MEGA 1000000ULL

struct outcome {
	int err;
	struct ercnet_delays_result result;
	struct ercnet_problem problem;
	u64 round_ns; /* the longest, as the simulator counts it */
};

static void on_frame(void *context, struct ercnet_sim_station *station,
		     unsigned int port, const u8 *frame, u32 len)
{
	struct scene *scene = context;
	struct ercnet_captured captured = { .time_ns =
						    ercnet_sim_now(scene->sim),
					    .frame = frame,
					    .len = len };

	if (ercnet_sim_node(station) != 1 ||
	    ercnet_header_decode(&captured.h, frame, len))
		return;
	ercnet_delays_add(scene->context, &captured);
}

static void on_sent(void *context, struct ercnet_sim_station *station,
		    unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		    u64 end_ns)
{
	on_frame(context, station, port, frame, len);
}

/* Listens at node 1, the manager, for a second. Frees @scene. */
static struct outcome measure(struct scene *scene, u64 mbps)
{
	struct outcome outcome = { 0 };
	struct ercnet_sim_stats stats;

	scene->context = ercnet_delays_new(1, 1, mbps * MEGA);
	ercnet_sim_hooks(scene->sim)->arrival = on_frame;
	ercnet_sim_hooks(scene->sim)->frame = on_sent;
	ercnet_sim_run(scene->sim, SECOND);
	ercnet_sim_stats(scene->sim, &stats);
	outcome.round_ns = stats.round_ns.max;
	outcome.err = ercnet_delays_result(scene->context, 50, &outcome.result,
					   &outcome.problem);
	free(scene->context);
	scene_free(scene);
	return outcome;
}

struct ring {
	unsigned int nodes, mbps, fast, turnaround_us, forward_us;
	bool one_channel;
};

static struct outcome measure_ring(const struct ring *r)
{
	return measure(SCENE(.nodes = r->nodes, .one_channel = r->one_channel,
			     .set = { SET(LINK_SPEED, r->mbps * MEGA),
				      SET(FAST, r->fast), SET(CYCLE, 20 * MS),
				      SET(TURNAROUND, r->turnaround_us * US),
				      SET(FORWARD_DELAY, r->forward_us * US) }),
		       r->mbps);
}

/* The worst round of a plan with the measured delays, or 0. */
static u64 planned_ns(const struct ring *r,
		      const struct ercnet_delays_result *result)
{
	static struct ercnet_plan plan;
	struct ercnet_problem problem;
	char text[300];

	snprintf(
		text, sizeof(text),
		"[ring]\nlink_speed = %uM\nredundancy = %s\n[node 1-%u]\nfast = %u\n"
		"[model]\nturnaround = %lluns\nforward_delay = %lluns\n",
		r->mbps, r->one_channel ? "none" : "parallel", r->nodes,
		r->fast, result->turnaround.chosen_ns,
		result->forward_delay.chosen_ns);
	if (ercnet_plan_load(&plan, "measured.conf", text, &problem))
		return 0;
	return plan.ring.round_ns;
}

static double off(u64 found, u64 truth)
{
	return 100 * fabs((double)found / (double)truth - 1);
}

TEST(both_delays_are_found_and_the_plan_predicts_the_round)
{
	static const unsigned int nodes[] = { 2, 3, 8 }, mbps[] = { 100, 1000 },
				  fast[] = { 128, 1920, 8192 },
				  delays_us[][2] = { { 10, 10 },
						     { 5, 40 },
						     { 60, 15 },
						     { 300, 100 } };
	double delay_off = 0, round_off = 0;

	for (unsigned int i = 0; i < 3 * 2 * 3 * 4; i++) {
		const struct ring r = {
			nodes[i % 3],	      mbps[i / 3 % 2],
			fast[i / 6 % 3],      delays_us[i / 18][0],
			delays_us[i / 18][1], false
		};
		const struct outcome got = measure_ring(&r);
		const struct ercnet_delays_result *result = &got.result;
		double turnaround = off(result->turnaround.chosen_ns,
					r.turnaround_us * US);
		double forward = off(result->forward_delay.chosen_ns,
				     r.forward_us * US);
		double round = off(planned_ns(&r, result), got.round_ns);

		if (got.err || turnaround > 1 || forward > 1 || round > 2)
			TH_LOG("%u nodes, %u Mbit/s, %u bytes, %u and %u us: off by %.1f and %.1f %%, the plan by %.1f %%. %s",
			       r.nodes, r.mbps, r.fast, r.turnaround_us,
			       r.forward_us, turnaround, forward, round,
			       got.problem.text);
		EXPECT_LT(off(result->round.max_ns, got.round_ns), 5);
		delay_off = fmax(delay_off, fmax(turnaround, forward));
		round_off = fmax(round_off, round);
	}
	TH_LOG("delays off by %.2f %%, rounds by %.1f %%", delay_off,
	       round_off);
	EXPECT_LT(delay_off, 1);
	EXPECT_LT(round_off, 2);
}

TEST(with_one_channel_a_short_turnaround_gets_an_upper_limit)
{
	struct ring r = { 4, 100, 1024, 10, 20, true };
	struct outcome got = measure_ring(&r);

	EXPECT_TRUE(got.result.hidden);
	EXPECT_GE(got.result.turnaround.chosen_ns, 10 * US);
	EXPECT_LT(off(got.result.forward_delay.chosen_ns, 20 * US), 5);
	EXPECT_LT(off(planned_ns(&r, &got.result), got.round_ns), 20);

	r.turnaround_us = 200;
	got = measure_ring(&r);
	EXPECT_FALSE(got.result.hidden);
	EXPECT_LT(off(got.result.turnaround.chosen_ns, 200 * US), 5);
}

TEST(stalls_and_loss_move_the_maximum_and_not_the_median)
{
	struct scene *scene = SCENE(.nodes = 4,
				    .set = { TINY, SET(TURNAROUND, 80 * US) });
	struct outcome got;

	scene_spoil(scene, A, &(struct ercnet_sim_faults){ .loss_ppm = 10000 });
	ercnet_sim_run(scene->sim, 10 * MS);
	for (unsigned int channel = A; channel <= B; channel++) {
		ercnet_sim_out(scene->at[2], channel)->delay_ppm = 250000;
		ercnet_sim_out(scene->at[2], channel)->delay_ns = 3 * MS;
	}
	got = measure(scene, 100);
	EXPECT_LT(off(got.result.turnaround.median_ns, 80 * US), 5);
	EXPECT_GT(got.result.turnaround.max_ns, 200 * US);
}

TEST(what_cannot_be_measured_is_said)
{
	struct scene *scene = SCENE(.nodes = 4);
	struct outcome got;

	scene_cut(scene, 1, 3, true);
	got = measure(scene, 100);
	EXPECT_EQ(-EINVAL, got.err);
	EXPECT_CONTAINS(got.problem.text, "with the ring whole");

	got = measure(SCENE(.nodes = 4, .set = { SET(CYCLE, 3 * MS) }), 100);
	EXPECT_EQ(-EINVAL, got.err);
	EXPECT_CONTAINS(got.problem.text, "never idle");

	got = measure(SCENE(.nodes = 4,
			    .set = { SET(LINK_SPEED, 1000 * MEGA) }),
		      100);
	EXPECT_EQ(-EINVAL, got.err);
	EXPECT_CONTAINS(got.problem.text, "--link-speed");

	got = measure(SCENE(.nodes = 3, .shuffled = true), 100);
	EXPECT_EQ(0, got.err);
	EXPECT_LT(off(got.result.forward_delay.chosen_ns, 10 * US), 5);
	EXPECT_EQ(0, got.result.turnaround.samples);
	EXPECT_CONTAINS(got.problem.text, "along the cable");
}

TEST_HARNESS_MAIN
