// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The CAN schedule against the paper's figures, and against a simulated bus. */
#include <math.h>
#include <stdlib.h>

#include "can/can.h"
#include "kselftest_harness.h"

#define PLANT "docs/examples/can-plant.conf"
#define SEEDS 100

static struct ercnet_plant plant;
static struct ercnet_problem problem;
static struct ercnet_can can;
static struct ercnet_can_tally tally[ERCNET_CAN_CLASSES];
static const struct ercnet_can_tally *const events = &tally[ERCNET_CAN_EVENT];
static const struct ercnet_can_tally *const control =
	&tally[ERCNET_CAN_CONTROL];
static const struct ercnet_can_tally *const files = &tally[ERCNET_CAN_FILE];

/* Reads @text, or with NULL the paper's plant. */
static int load(const char *text)
{
	struct ercnet_section_handler handlers[] = { ercnet_can_handler(&can),
						     {} };
	int err = text ? ercnet_plant_parse(&plant, "t", text, strlen(text),
					    handlers, &problem) :
			 ercnet_plant_load(&plant, PLANT, handlers, &problem);

	return err ? err : ercnet_can_resolve(&can, &plant, "t", &problem);
}

static int reschedule(enum ercnet_can_priority priority)
{
	unsigned int line;

	can.priority = priority;
	return ercnet_can_schedule(&can, &line, &problem);
}

static void run(u64 seconds, struct ercnet_can_trial trial)
{
	trial.duration_ns = seconds * ERCNET_SECOND;
	ercnet_can_simulate(&can, &trial, tally);
}

#define RUN(seconds, ...) run(seconds, (struct ercnet_can_trial){ __VA_ARGS__ })

TEST(the_papers_plant_gets_the_papers_schedule)
{
	u32 senders[9] = {}, in_slot[8] = {};

	ASSERT_EQ(0, load(NULL));
	EXPECT_TRUE(can.feasible);
	EXPECT_EQ(444000, can.frame_ns);
	EXPECT_EQ(13481000, can.t1_ns);
	EXPECT_EQ(19, can.windows);
	EXPECT_EQ(1875, lround(can.alpha * 100));
	EXPECT_EQ(990, lround(can.load * 1000));
	ASSERT_EQ(8, can.slots);
	for (unsigned int i = 0; i < can.messages; i++) {
		const struct ercnet_can_message *m = &can.message[i];

		EXPECT_EQ(m->kind, m->id >> 9);
		senders[m->k] += !!m->stream;
		for (u32 slot = 0; slot < 8; slot++)
			in_slot[slot] += ercnet_can_due(m, slot);
	}
	for (u32 k = 1; k <= 8; k *= 2)
		EXPECT_EQ(10, senders[k]);
	for (u32 slot = 0; slot < 8; slot++) {
		EXPECT_LE(in_slot[slot], 19);
		EXPECT_EQ(in_slot[slot], can.frames[slot]);
	}
}

TEST(stuffing_overloads_the_papers_plant)
{
	EXPECT_EQ(135, ercnet_can_frame_bits(8, true));
	EXPECT_EQ(55, ercnet_can_frame_bits(0, true));
	ASSERT_EQ(0, load(NULL));
	can.stuffing = true;
	ASSERT_EQ(0, reschedule(ERCNET_CAN_FASTEST));
	EXPECT_FALSE(can.feasible);
	EXPECT_NE(NULL, strstr(can.advice.text, "raise the bitrate"));
	can.bitrate = 500000;
	ASSERT_EQ(0, reschedule(ERCNET_CAN_FASTEST));
	EXPECT_TRUE(can.feasible);
}

TEST(the_schedule_loses_nothing_in_either_order)
{
	ASSERT_EQ(0, load(NULL));
	for (unsigned int i = 0; i < 2 * SEEDS; i++) {
		ASSERT_EQ(0, reschedule(i % 2));
		/* Random events, then the most that the plan allows. */
		for (u32 burst = 0; burst <= 11; burst += 11) {
			RUN(10, .seed = i / 2, .event_burst = burst);
			ASSERT_GT(control->sent, 13000);
			ASSERT_GT(events->sent, 300);
			ASSERT_EQ(0,
				  control->lost + control->late + events->late)
			TH_LOG("seed %u, order %u", i / 2, i % 2);
		}
	}
}

TEST(events_past_the_limit_cost_samples)
{
	ASSERT_EQ(0, load(NULL));
	ASSERT_EQ(0, reschedule(ERCNET_CAN_SLOWEST));
	RUN(10, .seed = 1, .event_burst = 13);
	EXPECT_GT(control->lost, 0);
	EXPECT_GT(events->late, 0);
}

TEST(unscheduled_samples_are_late_or_lost)
{
	ASSERT_EQ(0, load(NULL));
	for (u64 seed = 1; seed <= 10; seed++) {
		ASSERT_EQ(0, reschedule(ERCNET_CAN_FASTEST));
		RUN(30, .seed = seed, .unscheduled = true);
		EXPECT_GT(control->delay_max_ns, can.t1_ns);
		EXPECT_EQ(0, control->lost);

		ASSERT_EQ(0, reschedule(ERCNET_CAN_SLOWEST));
		RUN(30, .seed = seed, .unscheduled = true);
		EXPECT_GT(control->delay_max_ns, can.t1_ns);
		EXPECT_GT(control->lost * 100, control->made * 6);
		EXPECT_LT(control->lost * 100, control->made * 8);
	}
}

TEST(files_pile_up_once_the_load_passes_one)
{
	ASSERT_EQ(0, load(NULL));
	RUN(400, .seed = 1);
	EXPECT_LT(files->waiting, 300);

	for (unsigned int i = 0; i < can.streams; i++)
		if (can.stream[i].kind == ERCNET_CAN_FILE)
			can.stream[i].rate = 175;
	ASSERT_EQ(0, reschedule(ERCNET_CAN_FASTEST));
	EXPECT_FALSE(can.feasible);
	for (u64 seconds = 100; seconds <= 400; seconds *= 2) {
		double excess = (can.load + can.sync_load - 1) *
				(double)seconds / 444e-6;

		RUN(seconds, .seed = 1);
		EXPECT_GT(files->waiting, (u64)(excess * 0.85));
		EXPECT_LT(files->waiting, (u64)(excess * 1.15));
		EXPECT_EQ(0, control->lost);
	}
}

static void random_bus(char *text, size_t size, unsigned short *state)
{
	int len = snprintf(text, size,
			   "[can]\nbitrate=%ldk\nevent_limit=%ld\npriority=%s\n"
			   "[can e]\nclass=event\ncount=5\nrate=1\nlength=%ld\n"
			   "[can f]\nclass=file\nrate=%ld\n",
			   125L << nrand48(state) % 4, 1 + nrand48(state) % 12,
			   ercnet_can_priority_words[nrand48(state) % 2],
			   nrand48(state) % 9, 1 + nrand48(state) % 900);

	for (long i = nrand48(state) % 6; i >= 0; i--)
		len += snprintf(
			text + len, size - len,
			"[can c%ld]\ncount=%ld\nlength=%ld\ndeadline=%ldms\n",
			i, 1 + nrand48(state) % 20, nrand48(state) % 9,
			(5 + nrand48(state) % 40) << nrand48(state) % 5);
}

TEST(random_buses_keep_their_response_times)
{
	unsigned short state[3] = { 7 };
	char text[1024];

	for (unsigned int fitting = 0; fitting < 300; fitting += can.feasible) {
		random_bus(text, sizeof(text), state);
		ASSERT_EQ(0, load(text)) TH_LOG("%s", problem.text);
		for (u32 slot = 0; slot < can.slots; slot++)
			ASSERT_LE(can.frames[slot], can.windows);
		if (!can.feasible)
			continue;
		RUN(3, .seed = fitting, .event_burst = can.event_limit);
		ASSERT_GT(control->sent, 0);
		ASSERT_EQ(0, control->lost + control->late + events->late)
		TH_LOG("%s", text);
	}
}

struct response {
	double rise; /* the temperature at half a second */
	double settled; /* just before the disturbance */
	double peak; /* after it */
	double last;
	unsigned int moves; /* of the control value, in the first second */
};

static struct response close_loop(bool unscheduled)
{
	struct response response = {};
	struct ercnet_superheater loop;
	double time_s, u, last_u = 0;
	FILE *csv = tmpfile();
	char line[80];

	if (!csv || !ercnet_superheater_init(&loop, &can))
		abort();
	ercnet_superheater_record(&loop, csv);
	run(12, (struct ercnet_can_trial){ .unscheduled = unscheduled,
					   .probe = &loop.probe });
	if (fseek(csv, 0, SEEK_SET))
		abort();
	while (fgets(line, sizeof(line), csv)) {
		if (sscanf(line, "%lf,%*f,%*f,%lf,%lf", &time_s, &u,
			   &response.last) != 3)
			continue;
		if (time_s <= 0.5)
			response.rise = response.last;
		if (time_s < 5)
			response.settled = response.last;
		else
			response.peak = fmax(response.peak, response.last);
		response.moves += time_s < 1 && u != last_u;
		last_u = u;
	}
	fclose(csv);
	return response;
}

TEST(the_superheater_settles_and_lags_when_samples_are_lost)
{
	struct response good, bad;

	ASSERT_EQ(0, load(NULL));
	ASSERT_EQ(0, reschedule(ERCNET_CAN_SLOWEST));
	good = close_loop(false);
	bad = close_loop(true);
	EXPECT_LT(lround(fabs(good.settled - 1) * 1000), 20);
	EXPECT_GT(lround(good.peak * 100), 110);
	EXPECT_LT(lround(fabs(good.last - 1) * 1000), 5);
	EXPECT_LT(lround(fabs(bad.last - 1) * 1000), 5);
	EXPECT_LT(lround(bad.rise * 10000), lround(good.rise * 10000));
	EXPECT_LT(bad.moves, good.moves);
}

TEST(bad_sections_are_refused_with_line_and_cause)
{
	static const char *const cases[][2] = {
		{ "[can]\n", "t:1: the CAN bus has no messages" },
		{ "[can a]\ncount=2\n", "needs \"deadline\"" },
		{ "[can a]\ndeadline=9ms\nrate=1\n", "no use for \"rate\"" },
		{ "[can a]\nbitrate=1M\n",
		  "t:2: \"bitrate\" belongs in [can]" },
		{ "[can]\ncount=1\n", "belongs in a [can NAME]" },
		{ "[can a]\nclass=file\nrate=-1\n", "t:3: rate is" },
		{ "[can a]\ndeadline=9ms\nid=0x7ff\ncount=2\n", "11 bits" },
		{ "[can a]\ndeadline=9ms\nid=5\n[can b]\ndeadline=9ms\nid=5\n",
		  "t:4: identifier 0x005 of b is taken" },
		{ "[can a]\ndeadline=9ms\ncount=512\n",
		  "no identifier is left" },
		{ "[can a]\ndeadline=9ms\n[can b]\nclass=event\nrate=1\nid=0x300\n",
		  "t:3: b (0x300) would lose arbitration" },
		{ "[can]\ngateway=1\n[can a]\ndeadline=9ms\ndirection=out\n",
		  "needs \"source\"" },
		{ "[can]\ngateway=1\n[can a]\ndeadline=9ms\noffset=4\n",
		  "multiples of 8" },
		{ "[can]\ngateway=1\n[can a]\ndeadline=9ms\ncount=257\n",
		  "enlarge the area" },
		{ "[node 2]\n[can]\ngateway=1\n[can a]\ndeadline=9ms\n",
		  "no [node 1]" },
		{ "[can]\ngateway=1\n[can a]\ndeadline=9ms\n[can b]\ndeadline=9ms\noffset=8\n",
		  "t:5: its records overlap those of [can a]" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(-EINVAL, load(cases[i][0])) TH_LOG("%s", cases[i][0]);
		EXPECT_NE(NULL, strstr(problem.text, cases[i][1]))
		TH_LOG("%s", problem.text);
	}
}

TEST_HARNESS_MAIN
