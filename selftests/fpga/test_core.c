// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The real core on four Verilated REDs. The simulator supplies the hosts; the
 * RTL takes the place of its REDs and cables, and the two advance in step.
 */
#include "bench.h"
#include "sim/model.h"

#include "kselftest_harness.h"

#define NODES 4
#define TIMEOUT_S 600
#define LIMIT_NS (3 * ERCNET_SECOND)
#define CYCLE_NS (CYCLE_PS / PS_PER_NS)
#define REGION_SIZE 8192

struct plant {
	u8 order[NODES]; /* of the nodes on the cable */
	unsigned int ports;
	u32 fast;
	u64 turnaround_ns;
	bool cut; /* the cable behind the second station, both ways */
};

struct rig;

struct nic {
	struct rig *rig;
	struct ercnet_sim_station *station;
	unsigned int port;
	struct link *down;
	struct link *cable;
};

struct rig {
	struct ercnet_sim *sim;
	struct bench bench; /* empty if the simulator has its own REDs */
	struct nic nic[NODES][ERCNET_CHANNELS];
	u32 fast;
};

static void nic_send(void *device, unsigned int port,
		     const struct sim_arrival *arrival)
{
	const struct nic *nic = device;
	struct packet packet;

	packet_wrap(&packet, arrival->frame->bytes, arrival->frame->len);
	packet.data[PACKET_HEAD + ERCNET_H_HOPS] = arrival->hops;
	packet_finish(&packet);
	link_send(nic->down, &packet, NULL);
}

static void catch_up(struct rig *rig)
{
	ercnet_sim_run(rig->sim,
		       rig->bench.now_ps / PS_PER_NS - rig->sim->now_ns);
}

static void nic_receive(void *context, const struct packet *packet)
{
	const struct nic *nic = context;

	if (!packet_good(packet))
		return;
	catch_up(nic->rig);
	ercnet_sim_inject(nic->station, nic->port, packet->data + PACKET_HEAD,
			  packet->len - PACKET_HEAD - PACKET_FCS);
	nic->rig->bench.interrupted = true;
}

static struct link *add_link(struct bench *bench, struct link_end from,
			     struct link_end to, u32 delay_ns)
{
	/* Neighbours in the list differ, and some by the whole 200 ppm. */
	static const int ppm[] = { 100, -100, 50, -75, 0 };
	struct link *link =
		bench_add_link(bench, from, to,
			       ppm[bench->link_count % ARRAY_SIZE(ppm)],
			       bench_random(bench, CYCLE_PS));

	link->delay = delay_ns / CYCLE_NS;
	link->arrived = link_ignore;
	return link;
}

static void wire_rtl(struct rig *rig, unsigned int i, int channel)
{
	unsigned int next = (i + (channel ? NODES - 1 : 1)) % NODES;
	struct nic *nic = &rig->nic[i][channel];
	struct bench *bench = &rig->bench;
	struct link *up;

	*nic = (struct nic){ .rig = rig,
			     .station = ercnet_sim_station(rig->sim, i),
			     .port = channel };
	nic->station->port[channel].out.deliver = nic_send;
	nic->station->port[channel].out.device = nic;

	/* The simulator's wire has this one's delay. */
	nic->down = add_link(bench, BENCH_NIC,
			     bench_port(bench, i, channel, HOST_IN), 0);
	up = add_link(bench, bench_port(bench, i, channel, HOST_OUT), BENCH_NIC,
		      SIM_PATCH_NS);
	up->arrived = nic_receive;
	up->context = nic;
	/* Every other one is rounded up to whole cycles. */
	nic->cable = add_link(bench, bench_port(bench, i, channel, RING_OUT),
			      bench_port(bench, next, channel, RING_IN),
			      ERCNET_CABLE_NS + i % 2 * CYCLE_NS);
}

static void run(struct rig *rig, u64 duration_ns)
{
	struct ercnet_sim *sim = rig->sim;
	u64 end_ns = sim->now_ns + duration_ns;

	while (rig->bench.red_count && sim->now_ns < end_ns) {
		u64 next_ns = sim->tasks ? sim->heap->at_ns : end_ns;

		bench_run(&rig->bench, ercnet_min(next_ns, end_ns) * PS_PER_NS);
		catch_up(rig);
	}
	ercnet_sim_run(sim, end_ns - sim->now_ns);
}

static bool run_until(struct rig *rig, bool (*done)(struct rig *))
{
	for (u64 ns = 0; ns < LIMIT_NS && !done(rig); ns += ERCNET_MS)
		run(rig, ERCNET_MS);
	return done(rig);
}

static bool formed(struct rig *rig)
{
	return ercnet_sim_formed(rig->sim);
}

static bool add_station(struct rig *rig, const struct plant *plant, u8 node)
{
	const u64 settings[][2] = {
		{ ERCNET_S_NODE, node },
		{ ERCNET_S_FAST, plant->fast },
		{ ERCNET_S_CELL, 8 },
		{ ERCNET_S_CYCLE, 20 * ERCNET_MS },
		{ ERCNET_S_WATCHDOG, 100 * ERCNET_MS },
		{ ERCNET_S_FORWARDING, ERCNET_FORWARDING_RED },
		{ ERCNET_S_TURNAROUND, plant->turnaround_ns },
	};
	struct ercnet_config config;
	struct ercnet_error error;

	ercnet_config_init(&config);
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (ercnet_config_set(&config, settings[i][0], settings[i][1],
				      &error))
			return false;
	return !ercnet_config_resolve(&config, plant->ports, &error) &&
	       ercnet_sim_add(rig->sim, &config, plant->ports);
}

static void cut(struct rig *rig, unsigned int i, int channel)
{
	ercnet_sim_out(ercnet_sim_station(rig->sim, i), channel)->cut = true;
	if (rig->bench.red_count)
		rig->nic[i][channel].cable->cut = true;
}

static bool rig_form(struct rig *rig, const struct plant *plant, bool rtl)
{
	rig->sim = ercnet_sim_create(1);
	rig->fast = plant->fast;
	for (unsigned int i = 0; i < NODES; i++) {
		if (!add_station(rig, plant, plant->order[i]))
			return false;
		if (rtl)
			bench_add_red(&rig->bench);
	}
	ercnet_sim_cable(rig->sim);
	for (unsigned int i = 0; rtl && i < NODES * ERCNET_CHANNELS; i++)
		if (plant->ports & 1U << i / NODES)
			wire_rtl(rig, i % NODES, (int)(i / NODES));
	if (plant->cut) {
		cut(rig, 1, ERCNET_PORT_A);
		cut(rig, 2, ERCNET_PORT_B);
	}
	run(rig, 2 * ERCNET_US);
	ercnet_sim_start_all(rig->sim);
	return run_until(rig, formed);
}

static void rig_free(struct rig *rig)
{
	if (rig->sim)
		ercnet_sim_destroy(rig->sim);
	bench_free(&rig->bench);
}

static bool awake(const struct ercnet_sim_station *station)
{
	return station->stalled_ns <= station->sim->now_ns;
}

static u8 *area_of(const struct ercnet_sim_station *owner,
		   const struct ercnet_sim_station *on)
{
	return on->map.memory +
	       (size_t)(ercnet_sim_node(owner) - 1) * REGION_SIZE;
}

static bool copies_equal(struct rig *rig)
{
	for (unsigned int i = 0; i < NODES * NODES; i++) {
		const struct ercnet_sim_station *owner =
			rig->sim->station[i / NODES];
		const struct ercnet_sim_station *on =
			rig->sim->station[i % NODES];

		if (awake(owner) && awake(on) &&
		    memcmp(area_of(owner, on), area_of(owner, owner),
			   rig->fast))
			return false;
	}
	return true;
}

/* New values by plain stores on each host that runs. */
static bool exchange(struct rig *rig)
{
	for (unsigned int i = 0; i < NODES; i++) {
		const struct ercnet_sim_station *station = rig->sim->station[i];

		for (u32 at = 0; awake(station) && at < rig->fast; at++)
			area_of(station,
				station)[at] = ercnet_sim_random(rig->sim, 256);
	}
	return !copies_equal(rig) && run_until(rig, copies_equal);
}

static bool healthy(struct rig *rig)
{
	for (unsigned int i = 0; i < NODES; i++)
		if (!ercnet_core_healthy(rig->sim->station[i]->core))
			return false;
	return formed(rig);
}

static bool first_red_trips(struct rig *rig)
{
	return rtl_led_fault(rig->bench.reds[0], ERCNET_PORT_A);
}

static bool first_red_is_blamed(struct rig *rig)
{
	const struct ercnet_sim_station *station = rig->sim->station[2];
	struct ercnet_fault faults[ERCNET_FAULTS_MAX];
	unsigned int count = ercnet_core_diagnose(station->core, faults,
						  ERCNET_FAULTS_MAX,
						  ercnet_sim_clock(station));

	while (count--)
		if (faults[count].kind == ERCNET_FAULT_RED &&
		    faults[count].node == 1)
			return true;
	return false;
}

FIXTURE(rigs)
{
	struct rig rtl, model;
};

FIXTURE_SETUP(rigs)
{
}

FIXTURE_TEARDOWN(rigs)
{
	rig_free(&self->rtl);
	rig_free(&self->model);
}

/* With one channel there is no way past the hung host but through its RED. */
TEST_F_TIMEOUT(rigs, the_ring_carries_on_with_its_manager_hung, TIMEOUT_S)
{
	const struct plant plant = { { 1, 2, 3, 4 }, .ports = 1, .fast = 256 };
	struct rig *rig = &self->rtl;

	ASSERT_TRUE(rig_form(rig, &plant, true));
	ASSERT_TRUE(exchange(rig));
	ASSERT_EQ(ercnet_sim_status(rig->sim->station[2]).manager, 1);

	ercnet_sim_stall(rig->sim->station[0], 400 * ERCNET_MS);
	ASSERT_TRUE(exchange(rig));
	ASSERT_TRUE(run_until(rig, first_red_trips));
	ASSERT_TRUE(exchange(rig));
	ASSERT_FALSE(awake(rig->sim->station[0]));
	EXPECT_EQ(ercnet_sim_status(rig->sim->station[2]).members, 0xe);

	ASSERT_TRUE(run_until(rig, first_red_is_blamed));
	ASSERT_TRUE(run_until(rig, healthy));
	EXPECT_FALSE(first_red_trips(rig));
	EXPECT_TRUE(exchange(rig));
}

static bool rounds_measured(struct rig *rig)
{
	return rig->sim->stats.round_ns.count >= 5;
}

/* The shortest round has no notice in it, whichever way the sweeps fall. */
static u64 round_ns(struct rig *rig)
{
	struct ercnet_sim_stats stats;

	ercnet_sim_stats_reset(rig->sim);
	if (!exchange(rig) || !run_until(rig, rounds_measured))
		return 0;
	ercnet_sim_stats(rig->sim, &stats);
	return stats.lost_updates ? 0 : stats.round_ns.min;
}

static void compare(struct __test_metadata *_metadata,
		    FIXTURE_DATA(rigs) * self, const struct plant *plant)
{
	u64 rtl_ns, model_ns;

	ASSERT_TRUE(rig_form(&self->rtl, plant, true));
	ASSERT_TRUE(rig_form(&self->model, plant, false));
	rtl_ns = round_ns(&self->rtl);
	model_ns = round_ns(&self->model);
	TH_LOG("a round takes %llu ns on the RTL and %llu ns on the model",
	       rtl_ns, model_ns);
	ASSERT_GT(rtl_ns, 0);
	EXPECT_LE(model_ns * 100, rtl_ns * 102);
	EXPECT_GE(model_ns * 100, rtl_ns * 98);
}

TEST_F_TIMEOUT(rigs, rounds_agree_for_turns_of_two_frames, TIMEOUT_S)
{
	const struct plant plant = { { 1, 2, 3, 4 },
				     .ports = 3,
				     .fast = 1920,
				     .turnaround_ns = 10 * ERCNET_US };

	compare(_metadata, self, &plant);
}

/* From here on, over a third of a round is spent in REDs and cables. */
TEST_F_TIMEOUT(rigs, rounds_agree_against_the_cable_order, TIMEOUT_S)
{
	const struct plant plant = { { 4, 3, 2, 1 }, .ports = 1, .fast = 8 };

	compare(_metadata, self, &plant);
}

TEST_F_TIMEOUT(rigs, rounds_agree_with_a_cable_cut, TIMEOUT_S)
{
	const struct plant plant = {
		{ 1, 3, 2, 4 }, .ports = 3, .fast = 8, .cut = true
	};

	compare(_metadata, self, &plant);
}

TEST_HARNESS_MAIN
