// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One cause, one line. Each fault is staged at each place of each plant, and
 * some pairs of them. On every node, each root cause in the diagnosis and in the
 * log must lead to a part that was harmed, and no two to the same.
 */
#include "core/health/picture.h"
#include "kselftest_harness.h"
#include "proto/text.h"
#include "stage.h"

#define STARS SETS(SET(ACCESS, ERCNET_ACCESS_TDMA), SET(CYCLE, 20 * MS))
#define STANDBY SET(REDUNDANCY, ERCNET_REDUNDANCY_STANDBY)
#define LOGGED_MAX 16
#define FIRST_SWITCH 7
#define FIRST_STAR 12

static const struct layout layouts[] = {
	{ "ring", .nodes = 2 },
	{ "ring", .nodes = 3 },
	{ "ring", .nodes = 6 },
	{ "ring in standby", 4, .set = { STANDBY } },
	{ "ring of REDs", 4, .set = { RED } },
	{ "single ring", 2, .one_channel = true },
	{ "single ring", 4, .one_channel = true },
	{ "switch", 2, true, .set = { ON_A_BUS } },
	{ "switch", 4, true, .set = { ON_A_BUS } },
	{ "two switches", 2, .set = { ON_A_BUS } },
	{ "two switches", 3, .set = { ON_A_BUS } },
	{ "two switches", 5, .set = { ON_A_BUS } },
	{ "star", 3, true, .set = { STARS } },
	{ "stars", 3, true, { STARS }, { [3] = 2 } },
	{ "stars", 7, true, { STARS }, { [3] = 2, 2, 3, 3 } },
	{ "double stars", 3, false, { STARS }, { [3] = 2 } },
	{ "double stars", 7, false, { STARS }, { [3] = 2, 2, 3, 3 } },
};

static struct trial {
	struct stage stage;
	struct staged staged[2];
	unsigned int count;
	struct ercnet_fault logged[STAGE_NODES][LOGGED_MAX];
	unsigned int entries[STAGE_NODES];
} trial;

static bool is_cable(enum harm harm)
{
	return harm >= HARM_CUT && harm <= HARM_LOSS_IN;
}

static bool is_loss(enum harm harm)
{
	return harm >= HARM_LOSS && harm <= HARM_LOSS_IN;
}

static bool is_pc(enum harm harm)
{
	return harm >= HARM_KILL;
}

static unsigned int neighbour(unsigned int node, bool west)
{
	unsigned int nodes = trial.stage.layout->nodes;

	return (node - 1 + (west ? nodes - 1 : 1)) % nodes + 1;
}

/* Whether the harm is in the PC @node, its interfaces or its cables. */
static bool at_node(const struct staged *s, unsigned int node)
{
	if (s->harm == HARM_SWITCH)
		return false;
	return s->node == node || (trial.stage.ring && is_cable(s->harm) &&
				   s->node == neighbour(node, true));
}

/* Whether it is in that switch, or in a cable or interface that leads there. */
static bool at_switch(const struct staged *s, unsigned int star)
{
	return !is_pc(s->harm) &&
	       layout_switch(trial.stage.layout, s->node, s->port) == star;
}

/* Whether it is anywhere between @node and the coordinator. */
static bool on_the_way(const struct staged *s, unsigned int node)
{
	const struct layout *layout = trial.stage.layout;

	for (; node; node = layout->star[node])
		if (at_node(s, node) || (s->harm == HARM_SWITCH &&
					 at_switch(s, layout->star[node])))
			return true;
	return at_node(s, 1);
}

static bool cable_leads_to(const struct ercnet_fault *f, const struct staged *s)
{
	unsigned int far = neighbour(f->node, f->channel == A);

	if (f->other && f->other != far)
		return false;
	if (is_cable(s->harm) && s->node == (f->channel == A ? far : f->node))
		return is_loss(s->harm) == (f->kind == ERCNET_FAULT_LOSSY);
	return ercnet_fault_part(f) == ERCNET_PART_CABLE_OR_NODE &&
	       !is_cable(s->harm) && s->node == far;
}

static bool switched_leads_to(const struct ercnet_fault *f,
			      const struct staged *s)
{
	const struct layout *layout = trial.stage.layout;
	unsigned int node = ercnet_fault_place(f);
	bool cable = is_cable(s->harm) &&
		     is_loss(s->harm) == (f->kind == ERCNET_FAULT_LOSSY);

	if (s->port % ERCNET_CHANNELS != f->channel)
		return false;
	switch (ercnet_fault_part(f)) {
	case ERCNET_PART_SWITCH_CABLE:
		return cable && s->node == node && s->port == f->channel;
	case ERCNET_PART_LOWER_CABLE:
		return cable && s->node == node && s->port != f->channel;
	case ERCNET_PART_EITHER_CABLE:
		/* With a third node on the switch, it must have been decided. */
		for (unsigned int n = 1; n <= layout->nodes; n++)
			if (trial.count == 1 && n != f->node && n != f->other &&
			    layout->star[n] == layout->star[node])
				return false;
		return cable && (s->node == f->node || s->node == f->other);
	case ERCNET_PART_SWITCH:
		return at_switch(s, layout->star[node]);
	case ERCNET_PART_LOWER_SWITCH:
		return at_switch(s, node);
	default:
		return false;
	}
}

static bool port_leads_to(const struct ercnet_fault *f, const struct staged *s)
{
	unsigned int cause = f->cause & ERCNET_TROUBLE_CAUSE, port = f->channel;

	if (f->cause & ERCNET_TROUBLE_F_LOWER)
		port += ERCNET_PORT_LOWER_A;
	else if (trial.stage.ring && !(f->cause & ERCNET_TROUBLE_F_RX))
		port ^= 1;
	if (s->node != f->node || s->harm < HARM_DOWN ||
	    s->harm > HARM_OLD_DOWN)
		return false;
	/* Of a node of release 1.0 it may name both of a channel's interfaces. */
	if (trial.stage.old[s->node])
		return !cause && (!ercnet_named_side(f) || s->port == port);
	return s->port == port && cause == trial.stage.trouble[s->node][port];
}

/* Whether somebody who does what @f's sentence says finds the harm. */
static bool leads_to(const struct ercnet_fault *f, const struct staged *s)
{
	const struct layout *layout = trial.stage.layout;
	unsigned int star = f->node ? layout->star[f->node] : 0;

	switch (f->kind) {
	case ERCNET_FAULT_LINK:
	case ERCNET_FAULT_LOSSY:
		return trial.stage.ring ? cable_leads_to(f, s) :
					  switched_leads_to(f, s);
	case ERCNET_FAULT_PORT:
		return port_leads_to(f, s);
	case ERCNET_FAULT_NODE:
	case ERCNET_FAULT_RELAY:
		if (f->cause == ERCNET_OWNER_LEFT)
			return s->harm == HARM_STOP && s->node == f->node;
		return at_node(s, f->node) ||
		       (ercnet_fault_part(f) == ERCNET_PART_LOWER_CABLE &&
			at_switch(s, star));
	case ERCNET_FAULT_LATE:
		return is_loss(s->harm) && at_node(s, f->node);
	case ERCNET_FAULT_ISOLATED:
		return at_node(s, f->node) || is_pc(s->harm) ||
		       (!trial.stage.ring && at_switch(s, star));
	default:
		return false;
	}
}

static void complain(unsigned int node, const char *where, const char *what,
		     const struct ercnet_fault *f)
{
	char text[ERCNET_TEXT_SIZE] = "";

	if (f)
		ercnet_fault_text(text, sizeof(text), f, NULL);
	printf("# %s of %u", trial.stage.layout->name,
	       trial.stage.layout->nodes);
	for (unsigned int i = 0; i < trial.count; i++)
		printf(", %s at %u/%u", harm_word(trial.staged[i].harm),
		       trial.staged[i].node, trial.staged[i].port);
	printf(": %s of node %u %s %s\n", where, node, what, text);
}

/* Returns a mask of the staged faults that the roots lead to, or -1. */
static int roots_check(unsigned int node, const char *where,
		       const struct ercnet_fault *faults, unsigned int count)
{
	unsigned int found = 0, roots = 0;

	for (const struct ercnet_fault *f = faults; f < faults + count; f++) {
		unsigned int leads = 0;

		if (f->follows && faults[f->follows - 1].follows) {
			complain(node, where, "has no root for", f);
			return -1;
		}
		if (f->follows)
			continue;
		for (unsigned int i = 0; i < trial.count; i++)
			if (f->kind == ERCNET_FAULT_COORDINATOR ?
				    on_the_way(&trial.staged[i], node) :
				    leads_to(f, &trial.staged[i]))
				leads |= 1U << i;
		found |= leads;
		if (!leads || ++roots > ercnet_popcount(found)) {
			complain(node, where,
				 leads ? "repeats" : "is wrong:", f);
			return -1;
		}
	}
	return (int)found;
}

/* Whether each node can know of a fault that comes alone; docs/faults.md. */
static bool shows_everywhere(const struct staged *s)
{
	const struct layout *layout = trial.stage.layout;
	bool stars = layout->set[0].id == ERCNET_S_ACCESS;

	if (s->harm == HARM_STOP)
		return trial.stage.ring &&
		       layout->set[0].id != ERCNET_S_FORWARDING;
	/* An idle channel carries too few frames to measure at once. */
	if (trial.stage.ring)
		return !is_loss(s->harm) ||
		       layout->set[0].id != ERCNET_S_REDUNDANCY;
	if (is_loss(s->harm) || s->harm == HARM_OLD_DOWN)
		return !stars;
	if (s->harm == HARM_CUT_OUT && !layout->one_channel)
		return false;
	/* A node that still gets the beacon only sees that it is not let in. */
	return !stars || !layout->one_channel ||
	       (s->harm != HARM_CUT_OUT && s->harm != HARM_CUT_IN &&
		s->harm != HARM_MTU && s->harm != HARM_BRIDGE);
}

static void on_log(void *context, struct ercnet_sim_station *station,
		   const struct ercnet_log *e, const char *text)
{
	unsigned int index = ercnet_sim_index(station);
	bool port = e->kind == ERCNET_LOG_PORT_DOWN;

	if (trial.stage.scene->verbose)
		printf("# on node %u: %s\n", index + 1, text);
	if ((port || e->kind == ERCNET_LOG_LINK_DOWN) &&
	    trial.entries[index] < LOGGED_MAX)
		trial.logged[index][trial.entries[index]++] =
			(struct ercnet_fault){
				.kind = port ? ERCNET_FAULT_PORT :
					       ERCNET_FAULT_LINK,
				.channel = e->channel,
				.node = e->node,
				.other = e->other,
				.cause = e->cause,
				.detail = e->detail,
			};
}

static bool diagnoses_check(void)
{
	struct scene *scene = trial.stage.scene;

	for (unsigned int i = 0; i < scene->count; i++) {
		const struct scene_report *report;
		int found;

		if (!ercnet_sim_core(scene->at[i]))
			continue;
		report = scene_diagnose(scene, i);
		found = roots_check(i + 1, "the diagnosis", report->fault,
				    report->count);
		if (!found && trial.count == 1 &&
		    shows_everywhere(trial.staged))
			complain(i + 1, "the diagnosis", "has nothing", NULL);
		else if (found >= 0)
			continue;
		return false;
	}
	return true;
}

/* Stages the faults, and then mends them, which must log no new one. */
static bool trial_run(const struct layout *layout, u64 seed)
{
	bool loss = is_loss(trial.staged[0].harm) ||
		    (trial.count > 1 && is_loss(trial.staged[1].harm));
	struct scene *scene;
	unsigned int i;
	bool good;

	stage_open(&trial.stage, layout, seed);
	scene = trial.stage.scene;
	memset(trial.entries, 0, sizeof(trial.entries));
	ercnet_sim_hooks(scene->sim)->log = on_log;
	good = ercnet_sim_form(scene->sim, 10 * SECOND);
	ercnet_sim_run(scene->sim, SECOND + seed % 11 * 10 * MS);

	for (i = 0; i < trial.count; i++)
		stage_harm(&trial.stage, &trial.staged[i], true);
	ercnet_sim_run(scene->sim, (!loss	     ? 2 :
				    trial.stage.ring ? 4 :
						       10) *
					   SECOND);
	good = good && diagnoses_check();
	for (i = 0; good && i < scene->count; i++)
		good = roots_check(i + 1, "the log", trial.logged[i],
				   trial.entries[i]) >= 0;

	memset(trial.entries, 0, sizeof(trial.entries));
	for (i = 0; i < trial.count; i++)
		stage_harm(&trial.stage, &trial.staged[i], false);
	ercnet_sim_run(scene->sim, SECOND);
	for (i = 0; good && trial.count == 1 && i < scene->count; i++) {
		good = !trial.entries[i];
		if (!good)
			complain(i + 1, "the log", "says after the repair",
				 trial.logged[i]);
	}
	scene_free(scene);
	return good;
}

static bool can_stage(const struct layout *layout, const struct staged *s)
{
	bool inward = s->harm == HARM_CUT_IN || s->harm == HARM_LOSS_IN;

	if (is_pc(s->harm))
		return s->port == A;
	if (!layout_is_ring(layout))
		return layout_ports(layout, s->node) >> s->port & 1 &&
		       (s->harm != HARM_OLD_DOWN || s->port < ERCNET_CHANNELS);
	if (is_cable(s->harm))
		return s->port == B && !(inward && layout->one_channel);
	return s->harm != HARM_SWITCH && s->port < ERCNET_CHANNELS;
}

/* Lists every fault that @layout can have, and returns how many. */
static unsigned int faults_of(const struct layout *layout, struct staged *all)
{
	unsigned int count = 0;
	struct staged s;

	for (s.harm = HARM_CUT; s.harm < HARMS; s.harm++)
		for (s.node = 1; s.node <= layout->nodes; s.node++)
			for (s.port = 0; s.port < ERCNET_PORTS; s.port++)
				if (can_stage(layout, &s))
					all[count++] = s;
	return count;
}

/* Takes the layouts from @first up to @end, and returns how many trials fail. */
static unsigned int each_single_fault(unsigned int first, unsigned int end)
{
	struct staged all[HARMS * STAGE_NODES * ERCNET_PORTS];
	unsigned int failed = 0, runs = 0;

	trial.count = 1;
	for (unsigned int i = 0; i < end; i++) {
		for (unsigned int n = faults_of(&layouts[i], all); n--;
		     runs++) {
			trial.staged[0] = all[n];
			failed += i >= first && !trial_run(&layouts[i], runs);
		}
	}
	return failed;
}

TEST(each_single_fault_on_a_ring_has_one_root)
{
	EXPECT_EQ(0, each_single_fault(0, FIRST_SWITCH));
}

TEST(each_single_fault_on_switches_has_one_root)
{
	EXPECT_EQ(0, each_single_fault(FIRST_SWITCH, FIRST_STAR));
}

TEST(each_single_fault_on_stars_has_one_root)
{
	EXPECT_EQ(0, each_single_fault(FIRST_STAR, ARRAY_SIZE(layouts)));
}

/* A node whose only two witnesses both lose frames takes it for its own loss. */
static bool can_tell_apart(const struct layout *layout, const struct staged *s)
{
	return s[0].node != s[1].node &&
	       (layout_is_ring(layout) || layout->nodes == 5 ||
		!is_loss(s[0].harm) || !is_loss(s[1].harm));
}

TEST(two_faults_have_no_more_than_two_roots)
{
	struct staged all[HARMS * STAGE_NODES * ERCNET_PORTS];
	struct ercnet_sim *dice = ercnet_sim_create(1);
	unsigned int failed = 0, runs = 0;

	trial.count = 2;
	for (unsigned int i = 0; i < ARRAY_SIZE(layouts); i++) {
		unsigned int count = faults_of(&layouts[i], all);

		for (unsigned int n = 0; n < 40 && layouts[i].nodes > 2; n++) {
			trial.staged[0] = all[ercnet_sim_random(dice, count)];
			trial.staged[1] = all[ercnet_sim_random(dice, count)];
			if (can_tell_apart(&layouts[i], trial.staged))
				failed += !trial_run(&layouts[i], runs++);
		}
	}
	ercnet_sim_destroy(dice);
	TH_LOG("%u pairs staged", runs);
	EXPECT_EQ(0, failed);
}

/* Whether the refusal of @node is the only root, and nobody "was stopped". */
static bool only_refused(const struct scene_report *report, unsigned int node)
{
	unsigned int roots = 0;

	for (unsigned int i = 0; i < report->count; i++) {
		const struct ercnet_fault *f = &report->fault[i];

		if (f->follows ?
			    f->cause == ERCNET_OWNER_LEFT :
			    f->kind != ERCNET_FAULT_REFUSED || f->node != node)
			return false;
		roots += !f->follows;
	}
	return roots == 1;
}

static u64 called_silent;

static void on_expulsion_log(void *context, struct ercnet_sim_station *station,
			     const struct ercnet_log *e, const char *text)
{
	if (strstr(text, "silent"))
		called_silent |= ercnet_bit_if(e->node);
}

TEST(an_expelled_node_or_relay_is_one_line)
{
	const struct layout stars = { "stars", 7, true,
				      .set = { STARS, SET(EXPECTED, 0x7f) },
				      .star = { [3] = 2, 2, 3, 3 } };
	/* Each with the nodes that it leaves without a beacon. */
	static const u8 outs[][2] = { { 7, 0 }, { 3, 0x30 }, { 2, 0x3c } };

	for (unsigned int run = 0; run < ARRAY_SIZE(outs); run++) {
		unsigned int out = outs[run][0];
		struct stage stage;
		struct scene *scene;

		stage_open(&stage, &stars, run);
		scene = stage.scene;
		ASSERT_TRUE(ercnet_sim_form(scene->sim, 10 * SECOND));
		ercnet_sim_hooks(scene->sim)->log = on_expulsion_log;
		called_silent = 0;
		ASSERT_EQ(0, ercnet_sim_set(scene->at[0], ERCNET_S_ALLOW,
					    0x7f & ~ercnet_bit(out)));
		ercnet_sim_run(scene->sim, 3 * SECOND);
		EXPECT_EQ(0, called_silent & ercnet_bit(out));
		for (unsigned int i = 0; i < scene->count; i++) {
			if (outs[run][1] >> i & 1)
				continue;
			EXPECT_TRUE(only_refused(scene_diagnose(scene, i), out))
			TH_LOG("node %u, about node %u", i + 1, out);
		}
		scene_free(scene);
	}
}

static unsigned int logged(struct scene *scene, enum ercnet_log_kind kind)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < scene->count; i++)
		count += scene->logged[i][kind];
	return count;
}

static void plug(struct stage *stage, unsigned int node, unsigned int port,
		 bool in)
{
	stage_harm(stage, &(struct staged){ HARM_CUT, node, port }, !in);
}

/* A driver sets its NICs up as it starts, and each then takes a time of its own. */
TEST(a_link_that_comes_up_late_is_not_logged_as_broken)
{
	static const unsigned int skew_ms[] = { 120, 500, 2000 };
	const struct layout plants[] = { { "ring", .nodes = 2 },
					 { "ring", .nodes = 4 },
					 { "", 4, .set = { ON_A_BUS } } };

	for (unsigned int run = 0; run < 36; run++) {
		unsigned int first = run & 1;
		bool new = run & 2;
		struct stage stage;

		stage_open(&stage, &plants[run / 4 % 3], run);
		if (!new)
			ercnet_sim_run(stage.scene->sim, SECOND);
		ercnet_sim_kill(stage.scene->at[1]);
		ercnet_sim_run(stage.scene->sim, 5 * SECOND);
		plug(&stage, 2, A, false);
		plug(&stage, 2, B, false);
		memset(stage.scene->logged, 0, sizeof(stage.scene->logged));

		ercnet_sim_start(stage.scene->at[1]);
		ercnet_sim_run(stage.scene->sim, 2 * SECOND);
		plug(&stage, 2, first, true);
		ercnet_sim_run(stage.scene->sim, skew_ms[run / 12] * MS);
		plug(&stage, 2, !first, true);
		ercnet_sim_run(stage.scene->sim, 4 * SECOND);
		EXPECT_TRUE(scene_healthy(stage.scene));
		EXPECT_EQ(0, logged(stage.scene, ERCNET_LOG_LINK_DOWN))
		TH_LOG("run %u", run);
		scene_free(stage.scene);
	}
}

TEST(a_link_that_never_comes_up_is_logged_once_in_the_end)
{
	struct stage stage;

	stage_open(&stage, &(struct layout){ "ring", .nodes = 4 }, 0);
	plug(&stage, 2, B, false);
	ercnet_sim_run(stage.scene->sim, 2 * SECOND);
	EXPECT_TRUE(scene_diagnose(stage.scene, 0)->fault[0].detail &
		    ERCNET_DETAIL_F_EARLY);
	ercnet_sim_run(stage.scene->sim, 2 * SECOND);
	EXPECT_FALSE(scene_diagnose(stage.scene, 0)->fault[0].detail &
		     ERCNET_DETAIL_F_EARLY);
	EXPECT_EQ(4, logged(stage.scene, ERCNET_LOG_LINK_DOWN));
	plug(&stage, 2, B, true);
	ercnet_sim_run(stage.scene->sim, SECOND);
	EXPECT_EQ(4, logged(stage.scene, ERCNET_LOG_LINK_UP));
	scene_free(stage.scene);
}

/* Its RED drops what it then sends, and it has had no room for what came. */
TEST(no_cable_is_lossy_after_a_host_has_hung)
{
	for (unsigned int run = 0; run < 16; run++) {
		struct scene *scene =
			SCENE(.nodes = 4, .seed = run,
			      .set = { SET(FORWARDING, run & 1),
				       SET(WATCHDOG,
					   run & 2 ? 50 * MS : 500 * MS) });
		unsigned int lossy = 0;

		ercnet_sim_stall(scene->at[1], (1 + run / 4) * 300 * MS);
		for (unsigned int i = 0; i < 4 * 300; i++) {
			const struct scene_report *report =
				scene_diagnose(scene, i % 4);

			for (unsigned int n = 0; n < report->count; n++)
				lossy += report->fault[n].kind ==
					 ERCNET_FAULT_LOSSY;
			ercnet_sim_run(scene->sim, 3 * MS);
		}
		EXPECT_EQ(0, lossy) TH_LOG("run %u", run);
		scene_free(scene);
	}
}

TEST_HARNESS_MAIN
