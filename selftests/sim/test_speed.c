// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Links that report their speed: what the ring makes of it, and the diagnosis. */
#include "figures.h"
#include "kselftest_harness.h"
#include "proto/text.h"
#include "scene.h"

#define MEGA 1000000ULL
#define FULL(mbps) (&(struct ercnet_link_mode){ .speed_mbps = (mbps) })
#define HALF(mbps) \
	(&(struct ercnet_link_mode){ .speed_mbps = (mbps), .half_duplex = 1 })
#define GIGABIT SET(LINK_SPEED, 1000 * MEGA)
#define TDMA SET(ACCESS, ERCNET_ACCESS_TDMA)

/* On a ring, west receives A and sends B. */
static void nics(struct ercnet_sim_station *station,
		 const struct ercnet_link_mode *west,
		 const struct ercnet_link_mode *east)
{
	ercnet_sim_report(station, A, west, east);
	ercnet_sim_report(station, B, east, west);
}

/* All wires run at @wire_mbps, and all interfaces say @said_mbps. */
static struct scene *wired(const struct scene_plan *plan, u32 wire_mbps,
			   u32 said_mbps)
{
	struct scene *scene = scene_new(plan);

	ercnet_sim_cable(scene->sim);
	for (unsigned int i = 0; i < scene->count; i++) {
		for (unsigned int c = A; c <= !plan->one_channel; c++) {
			ercnet_sim_out(scene->at[i], c)->speed = wire_mbps *
								 MEGA;
			ercnet_sim_in(scene->at[i], c)->speed = wire_mbps *
								MEGA;
		}
		nics(scene->at[i], FULL(said_mbps), FULL(said_mbps));
	}
	ercnet_sim_start_all(scene->sim);
	ercnet_sim_run(scene->sim, 2 * SECOND);
	ercnet_sim_stats_reset(scene->sim);
	return scene;
}

#define WIRED(wire_mbps, said_mbps, ...) \
	wired(&(struct scene_plan){ __VA_ARGS__ }, wire_mbps, said_mbps)

/* On a gigabit ring, the cable from @index to the next runs at @mbps. */
static void renegotiate(struct scene *scene, unsigned int index, u32 mbps)
{
	nics(scene->at[index], FULL(1000), FULL(mbps));
	nics(scene->at[scene_next(scene, index)], FULL(mbps), FULL(1000));
	ercnet_sim_out(scene->at[index], A)->speed = mbps * MEGA;
	ercnet_sim_in(scene->at[index], B)->speed = mbps * MEGA;
	scene_cut(scene, index, 3, !mbps);
}

/* The speed that all nodes go by, in Mbit/s, or 0 if they differ. */
static u64 agreed_mbps(struct scene *scene)
{
	u64 speed = ercnet_sim_status(scene->at[0]).link_speed;

	for (unsigned int i = 1; i < scene->count; i++)
		if (ercnet_sim_status(scene->at[i]).link_speed != speed)
			return 0;
	return speed / MEGA;
}

/* Messages from node 1 to node 3 for half a second, in MB/s. */
static double throughput(struct scene *scene)
{
	static u8 message[ERCNET_MESSAGE_MAX / 4];
	u64 bytes = 0;
	int size;

	for (unsigned int step = 0; step < 100; step++) {
		while (!ercnet_sim_send_message(scene->at[0], 3, 0, message,
						sizeof(message)))
			;
		ercnet_sim_run(scene->sim, 5 * MS);
		while ((size = ercnet_sim_take_message(scene->at[2], 0, message,
						       0)) > 0)
			bytes += (u64)size;
	}
	return (double)bytes / 0.5e6;
}

static double throughput_of(struct scene *scene)
{
	double rate;

	throughput(scene);
	rate = throughput(scene);
	scene_free(scene);
	return rate;
}

static u64 longest_round_ns(struct scene *scene)
{
	struct ercnet_sim_stats stats;

	ercnet_sim_stats(scene->sim, &stats);
	return stats.round_ns.max;
}

TEST(a_gigabit_ring_gets_gigabits_throughput_unless_a_file_says_otherwise)
{
	double found = throughput_of(WIRED(1000, 1000, .nodes = 4));
	double unknown = throughput_of(WIRED(1000, 0, .nodes = 4));

	EXPECT_FIGURES("docs/timing.md", "# MB/s of messages, against #", found,
		       unknown);
	EXPECT_GT(found, 0.99 * throughput_of(WIRED(1000, 0, .nodes = 4,
						    .set = { GIGABIT })));
	EXPECT_TRUE(unknown ==
		    throughput_of(WIRED(1000, 1000, .nodes = 4,
					.set = { SET(LINK_SPEED,
						     100 * MEGA) })));
	EXPECT_GT(throughput_of(WIRED(1000, 1000, .nodes = 4,
				      .set = { ON_A_BUS })),
		  0.9 * found);
}

TEST(the_slowest_link_decides_and_a_silent_node_counts_as_the_default)
{
	struct scene *scene = WIRED(1000, 10000, .nodes = 4, .set = { TINY });
	static const struct {
		u32 west, east, ring;
	} steps[] = { { 1000, 2500, 1000 },
		      { 1000, 10, 10 },
		      { 0, 0, 100 },
		      { 0, 1000, 1000 },
		      { 100, 0, 100 } };

	EXPECT_EQ(1000, agreed_mbps(scene));
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		nics(scene->at[2], FULL(steps[i].west), FULL(steps[i].east));
		ercnet_sim_run(scene->sim, 20 * MS);
		EXPECT_EQ(steps[i].ring, agreed_mbps(scene));
	}
	ercnet_sim_stop(scene->at[2]);
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_EQ(1000 * MEGA, ercnet_sim_status(scene->at[0]).link_speed);
	scene_free(scene);
}

TEST(a_link_that_falls_back_under_load_costs_no_member_and_no_deadline)
{
	struct scene *scene = WIRED(1000, 1000, .nodes = 4,
				    .set = { SET(CYCLE, 10 * MS) });
	double before;

	throughput(scene);
	before = throughput(scene);
	renegotiate(scene, 1, 0);
	EXPECT_GT(throughput(scene), 0.8 * before);
	EXPECT_EQ(1000, agreed_mbps(scene));

	renegotiate(scene, 1, 100);
	throughput(scene);
	EXPECT_EQ(100, agreed_mbps(scene));
	EXPECT_GT(throughput(scene), 5);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_OVERRUNS));
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_EVICTIONS));

	renegotiate(scene, 1, 1000);
	throughput(scene);
	EXPECT_GT(throughput(scene), 0.95 * before);
	scene_free(scene);
}

TEST(hosts_that_cannot_keep_up_with_their_links_keep_their_cycle)
{
	for (u32 mbps = 100; mbps <= 400; mbps *= 2) {
		struct scene *scene = WIRED(mbps, 10000, .nodes = 4);
		double rate = throughput(scene);

		TH_LOG("%u Mbit/s: %.1f MB/s, longest round %llu us", mbps,
		       rate, longest_round_ns(scene) / US);
		EXPECT_LT(longest_round_ns(scene), 10 * MS);
		EXPECT_EQ(0, scene_lost(scene));
		EXPECT_EQ(0, scene_counter(scene, ERCNET_C_TOKENS_RECOVERED));
		EXPECT_GE(throughput_of(scene),
			  0.97 * throughput_of(WIRED(mbps, 0, .nodes = 4)));
	}
}

TEST(a_load_that_needs_gigabit_is_admitted_only_on_gigabit_links)
{
	/* Each turn is longer than a burst, so its pace counts too. */
	struct scene *scene = WIRED(1000, 1000, .nodes = 3,
				    .set = { SET(CYCLE, 4 * MS), SET(SIZE, 0),
					     SET(FAST, 0) });
	struct ercnet_status status;

	for (unsigned int i = 0; i < 2; i++) {
		ASSERT_EQ(0, ercnet_sim_set(scene->at[i], ERCNET_S_OFFSET,
					    i << 17));
		ASSERT_EQ(0,
			  ercnet_sim_set(scene->at[i], ERCNET_S_SIZE, 1 << 17));
		ASSERT_EQ(0,
			  ercnet_sim_set(scene->at[i], ERCNET_S_FAST, 1 << 17));
	}
	ercnet_sim_run(scene->sim, SECOND);
	EXPECT_GT(longest_round_ns(scene), 2 * MS);
	EXPECT_EQ(0, scene_counter(scene, ERCNET_C_OVERRUNS));

	ercnet_sim_stop(scene->at[2]);
	nics(scene->at[2], FULL(0), FULL(0));
	ercnet_sim_start(scene->at[2]);
	ercnet_sim_run(scene->sim, SECOND);
	status = ercnet_sim_status(scene->at[2]);
	EXPECT_EQ(ERCNET_STATE_REFUSED, status.state);
	EXPECT_EQ(ERCNET_REFUSAL_LOAD, status.refusal.cause);
	EXPECT_EQ(1000 * MEGA, ercnet_sim_status(scene->at[0]).link_speed);

	nics(scene->at[2], FULL(1000), FULL(1000));
	EXPECT_TRUE(ercnet_sim_form(scene->sim, 10 * SECOND));
	scene_free(scene);
}

/* How far node 2's ring time is from the manager's. */
static u64 time_error_ns(struct scene *scene)
{
	s64 error_ns = (s64)(ercnet_sim_status(scene->at[1]).ring_time_ns -
			     ercnet_sim_status(scene->at[0]).ring_time_ns);

	scene_free(scene);
	return (u64)llabs(error_ns);
}

TEST(ring_time_allows_for_the_real_time_on_the_wire)
{
	EXPECT_LT(time_error_ns(WIRED(1000, 1000, .nodes = 4)), US);
	EXPECT_GT(time_error_ns(WIRED(1000, 0, .nodes = 4)), 15 * US);
}

TEST(tdma_and_reds_keep_to_the_setting)
{
	struct scene *scene = WIRED(1000, 1000, .nodes = 4, .set = { TDMA });
	struct ercnet_sim_stats stats;

	nics(scene->at[0], FULL(10), FULL(10));
	ercnet_sim_run(scene->sim, SECOND);
	ercnet_sim_stats(scene->sim, &stats);
	EXPECT_EQ(100, agreed_mbps(scene));
	EXPECT_LT(0, stats.slot_checks);
	EXPECT_EQ(0, stats.outside_slot);
	scene_free(scene);

	scene = WIRED(100, 1000, .nodes = 4, .set = { RED });
	EXPECT_EQ(100, agreed_mbps(scene));
	scene_free(scene);
}

/* The sentences of the diagnosis, which must be the same on every node. */
static const char *said(struct scene *scene)
{
	static char text[2][4 * ERCNET_TEXT_SIZE];

	ercnet_sim_run(scene->sim, 500 * MS);
	for (unsigned int i = 0; i < scene->count; i++) {
		const struct scene_report *report = scene_diagnose(scene, i);
		char *at = text[!!i];

		*at = 0;
		for (unsigned int f = 0; f < report->count && f < 3; f++) {
			ercnet_fault_text(at, ERCNET_TEXT_SIZE,
					  &report->fault[f], NULL);
			at += strcspn(at, ";");
			at = stpcpy(at, report->fault[f].warning ? "." : "!");
		}
		if (strcmp(text[0], text[!!i]) != 0)
			return "the nodes disagree";
	}
	return text[0];
}

static void name_ports(struct scene *scene, const char *a_rx, const char *a_tx,
		       const char *b_rx, const char *b_tx)
{
	struct ercnet_port_info a = { .port = A }, b = { .port = B };

	snprintf(a.rx, sizeof(a.rx), "%s", a_rx);
	snprintf(a.tx, sizeof(a.tx), "%s", a_tx);
	snprintf(b.rx, sizeof(b.rx), "%s", b_rx);
	snprintf(b.tx, sizeof(b.tx), "%s", b_tx);
	for (unsigned int i = 0; i < scene->count; i++) {
		ercnet_core_set_port(ercnet_sim_core(scene->at[i]), &a);
		ercnet_core_set_port(ercnet_sim_core(scene->at[i]), &b);
	}
}

TEST(a_slow_cable_of_a_ring_gets_one_line)
{
	for (unsigned int nodes = 2; nodes <= 5; nodes++) {
		struct scene *scene = WIRED(1000, 1000, .nodes = nodes);

		name_ports(scene, "west", "east", "east", "west");
		EXPECT_STREQ("", said(scene));
		renegotiate(scene, 0, 100);
		EXPECT_STREQ(
			"the cable between node 1 and node 2 runs at 100Mbit/s, where others reach 1Gbit/s.",
			said(scene));
		/* A node of release 1.0 says nothing, but its neighbour does. */
		nics(scene->at[1], FULL(0), FULL(0));
		EXPECT_STREQ(
			"the cable between node 1 and node 2 runs at 100Mbit/s, where others reach 1Gbit/s.",
			said(scene));
		renegotiate(scene, 0, 2500);
		if (nodes > 2)
			EXPECT_STREQ("", said(scene));
		scene_free(scene);
	}
}

TEST(a_slow_pc_is_named_but_one_fast_cable_blames_no_other)
{
	struct scene *scene = WIRED(100, 1000, .nodes = 3);

	nics(scene->at[1], FULL(100), FULL(100));
	EXPECT_STREQ(
		"the cable between node 1 and node 2 runs at 100Mbit/s, where others reach 1Gbit/s."
		"the cable between node 2 and node 3 runs at 100Mbit/s, where others reach 1Gbit/s.",
		said(scene));
	scene_free(scene);

	scene = WIRED(100, 100, .nodes = 5);
	nics(scene->at[0], FULL(100), FULL(1000));
	nics(scene->at[1], FULL(1000), FULL(100));
	EXPECT_STREQ("", said(scene));
	scene_free(scene);
}

TEST(half_duplex_at_either_end_is_named_on_any_wiring)
{
	const char *wanted =
		"the cable between node 2 and node 3 runs at 100Mbit/s and half duplex, so frames collide.";

	for (int one_channel = 0; one_channel < 2; one_channel++) {
		struct scene *scene = WIRED(100, 100, .nodes = 3,
					    .one_channel = one_channel);

		name_ports(scene, "west", "east", "east", "west");
		nics(scene->at[1], FULL(100), HALF(100));
		EXPECT_STREQ(wanted, said(scene));
		nics(scene->at[2], HALF(100), FULL(100));
		EXPECT_STREQ(wanted, said(scene));
		nics(scene->at[1], FULL(100), FULL(100));
		EXPECT_STREQ(wanted, said(scene));
		scene_free(scene);
	}
}

TEST(channels_with_cables_of_their_own_are_told_apart)
{
	struct scene *scene = WIRED(1000, 1000, .nodes = 4);

	name_ports(scene, "a-in", "a-out", "b-in", "b-out");
	ercnet_sim_report(scene->at[1], B, FULL(100), FULL(1000));
	EXPECT_STREQ(
		"the cable between node 3 and node 2 runs at 100Mbit/s, where others reach 1Gbit/s.",
		said(scene));
	EXPECT_EQ(1, REPORTED(scene_diagnose(scene, 0), SPEED, .channel = B,
			      .node = 2, .other = 3));
	scene_free(scene);
}

TEST(link_speed_is_the_measure_once_it_is_set)
{
	struct scene *scene = WIRED(1000, 1000, .nodes = 4, .set = { GIGABIT });

	renegotiate(scene, 3, 100);
	EXPECT_STREQ(
		"the cable between node 4 and node 1 runs at 100Mbit/s, but \"link_speed\" is 1Gbit/s.",
		said(scene));
	EXPECT_EQ(1000, agreed_mbps(scene));
	scene_free(scene);

	scene = WIRED(100, 100, .nodes = 4, .set = { GIGABIT });
	EXPECT_STREQ(
		"\"link_speed\" is 1Gbit/s, but no cable is known to run faster than 100Mbit/s.",
		said(scene));
	scene_free(scene);

	scene = WIRED(1000, 1000, .nodes = 4,
		      .set = { SET(LINK_SPEED, 100 * MEGA) });
	renegotiate(scene, 3, 100);
	EXPECT_STREQ("", said(scene));
	scene_free(scene);
}

TEST(on_a_switch_it_is_the_nodes_own_cable)
{
	static const struct scene_plan plans[] = {
		{ .nodes = 4, .set = { ON_A_BUS } },
		{ .nodes = 4, .set = { TDMA } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(plans); i++) {
		struct scene *scene = wired(&plans[i], 1000, 1000);

		name_ports(scene, "a", "a", "b", "b");
		ercnet_sim_report(scene->at[2], B, FULL(100), FULL(100));
		EXPECT_STREQ(
			"the cable at node 3 runs at 100Mbit/s, where others reach 1Gbit/s.",
			said(scene));
		scene_free(scene);
	}
}

TEST(a_relay_names_its_own_lower_cable)
{
	struct scene *scene = WIRED(100, 100, .nodes = 2,
				    .relays = ercnet_bit(2), .set = { TDMA });
	const struct scene_report *report;
	char text[ERCNET_TEXT_SIZE];

	ercnet_sim_report(scene->at[1], ERCNET_PORT_LOWER_B, FULL(10),
			  FULL(10));
	report = scene_diagnose(scene, 1);
	ASSERT_EQ(1, report->count);
	ercnet_fault_text(text, sizeof(text), report->fault, NULL);
	text[strcspn(text, ";")] = 0;
	EXPECT_STREQ(
		"the cable at lower port B of node 2 runs at 10Mbit/s, but \"link_speed\" is 100Mbit/s",
		text);
	scene_free(scene);
}

TEST_HARNESS_MAIN
