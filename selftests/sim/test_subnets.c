// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* TDMA at the paper's size: its two subnets from their files, and a whole plant. */
#include "kselftest_harness.h"
#include "plan/trial.h"
#include "scene.h"

static struct ercnet_plan plan;

static void run_example(struct __test_metadata *_metadata, const char *path,
			unsigned int senders, u64 bits, u64 age_ns,
			u64 superframes)
{
	const struct ercnet_trial_setup setup = { .seed = 1, .drift_ppm = 100 };
	const struct ercnet_trial_result *result;
	struct ercnet_problem problem;
	struct ercnet_trial *trial;
	u64 worst_ns = 0, total = 0;
	unsigned int node, count = 0;

	ASSERT_EQ(0, ercnet_plan_load(&plan, path, NULL, &problem))
	TH_LOG("%s", problem.text);
	ASSERT_TRUE(plan.feasible);
	trial = ercnet_trial_start(&plan, &setup, &problem);
	ASSERT_NE(NULL, trial);
	result = ercnet_trial_run(trial,
				  &(struct ercnet_trial_load){
					  .duration_ns = superframes *
							 plan.ring.period_ns });

	ercnet_for_each_node(node, plan.ring.nodes) {
		u64 seen_ns = result->worst_ns[node - 1][ERCNET_PROMISE_FAST];
		u32 bytes = plan.ring.load[node - 1].area[ERCNET_AREA_FAST];

		EXPECT_LE(seen_ns, plan.ring.turn[node - 1]
					   .worst_ns[ERCNET_PROMISE_FAST]);
		EXPECT_EQ(!bytes, seen_ns < plan.ring.period_ns);
		worst_ns = ercnet_max(worst_ns, seen_ns);
		total += 8ULL * bytes;
		count += !!bytes;
	}
	TH_LOG("worst age %.2f ms, planned %.2f", (double)worst_ns / MS,
	       (double)plan.ring.worst_ns[ERCNET_PROMISE_FAST] / MS);
	EXPECT_EQ(senders, count);
	EXPECT_GE(total, bits);
	EXPECT_LE(worst_ns, age_ns);
	EXPECT_GE(result->stats.round_ns.count, superframes - 2);
	EXPECT_GT(result->stats.slot_checks, superframes * senders * senders);
	EXPECT_EQ(0, result->stats.outside_slot);
	EXPECT_EQ(0, result->stats.lost_updates);
	ercnet_trial_end(trial);
}

/* soak_subnets.py runs each for 10,000 superframes. */
TEST(sc_a_keeps_its_slots_and_50_ms)
{
	run_example(_metadata, "docs/examples/tdma-sc-a.conf", 24, 43417,
		    50 * MS, 2000);
}

TEST(ss_a_keeps_its_slots_and_500_ms)
{
	run_example(_metadata, "docs/examples/tdma-ss-a.conf", 45, 286536,
		    500 * MS, 500);
}

#define SMALL_FILE                                                           \
	"[ring]\naccess = tdma\ncycle = 20ms\n%s\n"                          \
	"[node 1-6]\nfast = 1500\nslow = 900\nevents = 6\n"                  \
	"[node 3-4]\nstar = 2\n[node 5-6]\nstar = 3\n"                       \
	"[node 7]\nfast = 0\nstar = 2\nimport_ring = 9\nimport_fast = 8-9\n" \
	"[node 8-9]\nstar = 7\nfast = 256\n%s"

static int plan_small(const char *ring, const char *nodes,
		      struct ercnet_problem *problem)
{
	char text[1024];

	snprintf(text, sizeof(text), SMALL_FILE, ring, nodes);
	return ercnet_plan_load(&plan, "small.conf", text, problem);
}

TEST(every_promise_holds_with_events_bulk_and_guests)
{
	const struct ercnet_trial_setup setup = { .seed = 2, .drift_ppm = 100 };
	const struct ercnet_trial_result *result;
	struct ercnet_problem problem;
	struct ercnet_trial *trial;
	unsigned int node, promise;

	ASSERT_EQ(0, plan_small("", "", &problem));
	ASSERT_TRUE(plan.feasible);
	trial = ercnet_trial_start(&plan, &setup, &problem);
	ASSERT_NE(NULL, trial);
	result = ercnet_trial_run(trial, &(struct ercnet_trial_load){
						 .duration_ns = 30 * SECOND,
						 .bulk = true });

	ercnet_for_each_node(node, plan.ring.nodes) {
		for (promise = 0; promise < ERCNET_PROMISES; promise++) {
			u64 bound_ns =
				plan.ring.turn[node - 1].worst_ns[promise];

			EXPECT_LE(result->worst_ns[node - 1][promise], bound_ns)
			TH_LOG("node %u, promise %u", node, promise);
			EXPECT_EQ(!bound_ns,
				  !result->worst_ns[node - 1][promise]);
		}
	}
	EXPECT_GT(result->bulk_bytes, 1000000);
	EXPECT_LE(result->clock_spread_ns, 10 * US);
	EXPECT_EQ(0, result->stats.outside_slot + result->events_failed);
	ercnet_trial_end(trial);
}

TEST(what_does_not_fit_or_make_sense_is_refused)
{
	struct ercnet_problem problem;

	ASSERT_EQ(0, plan_small("slot3 = 500us", "", &problem));
	EXPECT_FALSE(plan.feasible);
	EXPECT_NE(NULL, strstr(plan.ring.advice[0].text, "slot 3"));
	ASSERT_EQ(0,
		  plan_small("", "[node 10]\nstar = 3\nsize = 64kB", &problem));
	EXPECT_FALSE(plan.feasible);
	EXPECT_NE(NULL, strstr(plan.ring.advice[0].text, "lengthen"));
	ASSERT_EQ(0, plan_small("", "[node 10]\nevents = 500\nfast = 0",
				&problem));
	EXPECT_FALSE(plan.feasible);

	EXPECT_NE(0, plan_small("", "[node 10]\nstar = 5", &problem));
	EXPECT_NE(NULL, strstr(problem.text, "small.conf:22: node 10 is more"));
	EXPECT_NE(0, plan_small("", "[node 10]\nstar = 7", &problem));
	EXPECT_NE(0, plan_small("", "[node 10]\nstar = 40", &problem));
	EXPECT_NE(0, plan_small("coordinator = 12", "", &problem));
}

/*
 * Twelve subnets: safety-critical and status, for channels A to D and for two
 * control rooms. Each channel's status subnet imports from its safety subnet,
 * and each control room from the channels, through one-way relays.
 */
#define SUBNETS 12
#define STATIONS 163
#define TURNS_MAX 512
#define GUEST \
	40 /* each subnet exports the node with this number plus its own */

struct plant {
	struct ercnet_sim *sim;
	struct ercnet_sim_station *spare, *victim, *leaver;
	u64 backwards;
	/* When each has sent its own data. */
	u64 sent_ns[STATIONS][TURNS_MAX];
	unsigned int sent[STATIONS];
	bool counting;
};

static const u8 sizes[SUBNETS] = { 14, 14, 14, 14, 15, 15,
				   15, 15, 12, 12, 12, 11 };
/* For each subnet, up to four that it imports from, counted from 1. */
static const u8 sources[SUBNETS][4] = {
	[4] = { 1 },	       [5] = { 2 },	      [6] = { 3 },
	[7] = { 4 },	       [8] = { 1, 2, 3, 4 },  [9] = { 1, 2, 3, 4 },
	[10] = { 5, 6, 7, 8 }, [11] = { 5, 6, 7, 8 },
};

static int describe_subnet(char *text, size_t size, unsigned int subnet)
{
	bool safety = subnet < 4 || subnet == 8 || subnet == 9;
	int len = snprintf(text, size,
			   "[ring]\naccess = tdma\nring_id = %u\ncycle = %ums\n"
			   "[node 1-%u]\nfast = 256\nmessage_queue = 0\n"
			   "[node 3-4]\nstar = 2\n[node 9-%u]\nstar = 3\n"
			   "[node %u]\nfast = 256\n",
			   subnet + 1, safety ? 25 : 250, sizes[subnet] - 1,
			   sizes[subnet] - 1, GUEST + subnet + 1);

	for (unsigned int i = 0; i < 4 && sources[subnet][i]; i++)
		len += snprintf(
			text + len, size - len,
			"[node %u]\nimport_ring = %u\nimport_fast = %u\n"
			"[node %u]\nstar = %u\nfast = 256\n",
			5 + i, sources[subnet][i], GUEST + sources[subnet][i],
			GUEST + sources[subnet][i], 5 + i);
	return len;
}

static void on_frame(void *context, struct ercnet_sim_station *station,
		     unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		     u64 end_ns)
{
	const u64 *value = ercnet_sim_config(station)->value;
	struct plant *plant = context;
	unsigned int i = ercnet_sim_index(station);

	plant->backwards += port >= ERCNET_CHANNELS &&
			    value[ERCNET_S_IMPORT_FAST];
	if (plant->counting && port == ERCNET_PORT_A &&
	    frame[ERCNET_H_FLAGS] & ERCNET_F_SLOT &&
	    frame[ERCNET_H_SOURCE] == value[ERCNET_S_NODE] &&
	    plant->sent[i] < TURNS_MAX)
		plant->sent_ns[i][plant->sent[i]++] = start_ns;
}

static void add_subnet(struct __test_metadata *_metadata, struct plant *plant,
		       unsigned int subnet)
{
	struct ercnet_problem problem;
	unsigned int node;
	char text[1024];

	describe_subnet(text, sizeof(text), subnet);
	ASSERT_EQ(0, ercnet_plan_load(&plan, "subnet.conf", text, &problem))
	TH_LOG("%s", problem.text);
	ASSERT_TRUE(plan.feasible);

	ercnet_for_each_node(node, plan.ring.nodes) {
		struct ercnet_sim_station *station;

		if (ercnet_tdma_imported(plan.ring.load, plan.ring.nodes, node))
			continue;
		station = ercnet_sim_add(plant->sim, &plan.plant.node[node - 1],
					 plan.ring.load[node - 1].relay ? 5 :
									  1);
		ercnet_sim_drift(station,
				 (int)ercnet_sim_random(plant->sim, 201) - 100);
		if (!subnet && node == 10)
			plant->victim = station;
		if (!subnet && node == 4)
			plant->leaver = station;
		if (!subnet && node == 11)
			plant->spare = station;
	}
}

static void run_plant(struct __test_metadata *_metadata, struct plant *plant,
		      bool upset)
{
	struct ercnet_sim_stats stats;
	unsigned int i;

	plant->sim = ercnet_sim_create(4);
	for (i = 0; i < SUBNETS; i++)
		add_subnet(_metadata, plant, i);
	ASSERT_EQ(STATIONS, ercnet_sim_count(plant->sim));
	ercnet_sim_cable(plant->sim);
	*ercnet_sim_hooks(plant->sim) = (struct ercnet_sim_hooks){
		.context = plant, .frame = on_frame
	};
	for (i = 0; i < STATIONS; i++)
		if (ercnet_sim_station(plant->sim, i) != plant->spare)
			ercnet_sim_start(ercnet_sim_station(plant->sim, i));
	ASSERT_TRUE(ercnet_sim_form(plant->sim, 10 * SECOND));
	ercnet_sim_run(plant->sim, 3 * SECOND);

	plant->counting = true;
	ercnet_sim_stats_reset(plant->sim);
	if (upset) {
		ercnet_sim_kill(plant->victim);
		ercnet_sim_stop(plant->leaver);
		ercnet_sim_start(plant->spare);
	}
	ercnet_sim_run(plant->sim, 10 * SECOND);

	ercnet_sim_stats(plant->sim, &stats);
	EXPECT_GT(stats.slot_checks, 100000);
	EXPECT_EQ(0, stats.outside_slot);
	EXPECT_EQ(0, stats.lost_updates);
	EXPECT_EQ(0, plant->backwards);
}

/* Each node has its own subnet's areas and the named guests', and no others. */
static void expect_apart(struct __test_metadata *_metadata,
			 struct ercnet_sim_station *station)
{
	unsigned int own = ercnet_sim_config(station)->value[ERCNET_S_RING_ID];

	for (unsigned int ring = 1; ring <= SUBNETS; ring++) {
		bool wanted = ring == own ||
			      memchr(sources[own - 1], (int)ring, 4);
		unsigned int area = ercnet_area_index(GUEST + ring, 0);

		EXPECT_EQ(wanted,
			  ercnet_sim_map(station)->areas[area].meta[0].updates >
				  30);
	}
}

/* To within the rounding of a clock's rate. */
static bool same_times(const struct plant *a, const struct plant *b,
		       unsigned int i)
{
	for (unsigned int turn = 0; turn < a->sent[i]; turn++)
		if (a->sent_ns[i][turn] - b->sent_ns[i][turn] + 5 > 10)
			return false;
	return a->sent[i] >= 39 && a->sent[i] == b->sent[i];
}

TEST(a_plant_of_163_nodes_keeps_apart_and_keeps_time)
{
	static struct plant calm, upset;
	unsigned int i, same = 0;

	run_plant(_metadata, &calm, false);
	run_plant(_metadata, &upset, true);
	EXPECT_EQ(ERCNET_STATE_RUNNING, ercnet_sim_status(upset.spare).state);
	EXPECT_EQ(NULL, ercnet_sim_core(upset.leaver));

	/* A failure, a leave and a join move no other node's frames. */
	for (i = 0; i < STATIONS; i++) {
		struct ercnet_sim_station *station =
			ercnet_sim_station(calm.sim, i);

		same += same_times(&calm, &upset, i);
		if (station != calm.spare)
			expect_apart(_metadata, station);
	}
	EXPECT_EQ(STATIONS - 3, same);
	ercnet_sim_destroy(calm.sim);
	ercnet_sim_destroy(upset.sim);
}

TEST_HARNESS_MAIN
