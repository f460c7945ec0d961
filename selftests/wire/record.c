// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * record SCENARIO FILE: captures four simulated nodes, each frame as it leaves
 * its sender, and prints what the simulator measured meanwhile.
 */
#include <linux/if_ether.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "config/plant.h"
#include "sim/sim.h"

#define BOTH_PORTS (1 << ERCNET_PORT_A | 1 << ERCNET_PORT_B)
#define RELAY_PORTS (BOTH_PORTS | BOTH_PORTS << ERCNET_PORT_LOWER_A)

static const char plant_text[] =
	"[ring]\ncycle=5ms\nwatchdog=100ms\n[model]\nforwarding=red\n"
	"[node 1-4]\nfast=128\nslow=128\nevents=2\ngroups=2\nmessage_queue=4kB\n"
	"[node 1]\nname=boiler\n[node 2]\nname=터빈\n[node 3]\nfast=4kB";

/* Node 2 is a relay, with nodes 3 and 4 behind it. */
static const char subnet_text[] =
	"[ring]\naccess=tdma\ncycle=10ms\nwatchdog=100ms\n[node 1-4]\nfast=128\n"
	"[node 3,4]\nstar=2";

static const char board_text[] =
	"[ring]\ncycle=5ms\nwatchdog=100ms\nblackboard=1MB\n"
	"[node 1-4]\nfast=128\n[node 2]\nblackboard_reserve=512\n"
	"[node 1]\nout_of_turn=512\ncard_id=0x12";

static struct ercnet_plant plant;
static struct ercnet_sim *sim;

static struct ercnet_sim_station *node(unsigned int number)
{
	return ercnet_sim_station(sim, number - 1);
}

static void run_ms(unsigned int ms)
{
	ercnet_sim_run(sim, ms * ERCNET_MS);
}

static void write_frame(void *dumper, struct ercnet_sim_station *station,
			unsigned int port, const u8 *frame, u32 len,
			u64 start_ns, u64 end_ns)
{
	u8 packet[ETH_FRAME_LEN] = ERCNET_GROUP_ADDRESS;
	struct pcap_pkthdr header = {
		.ts = { (time_t)(end_ns / ERCNET_SECOND),
			(suseconds_t)(end_ns % ERCNET_SECOND) },
		.len = (u32)ercnet_max(ETH_HLEN + len, ETH_ZLEN),
	};

	packet[ETH_ALEN] = 2;
	packet[2 * ETH_ALEN - 1] = (u8)ercnet_sim_node(station);
	ercnet_put16(packet + ETH_HLEN - ETH_TLEN, ERCNET_ETHERTYPE);
	memcpy(packet + ETH_HLEN, frame, len);
	header.caplen = header.len;
	pcap_dump(dumper, &header, packet);
}

static void steady(void)
{
	run_ms(1000);
}

static void traffic(void)
{
	static const u8 packet[60] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 2 };
	static const u8 large[3000];
	const struct ercnet_event event = {
		.time_ns = 0x0102030405060708,
		.id = 0x11223344,
		.status = 0x5566,
		.to = ERCNET_TO_GROUP(2),
		.len = 5,
		.data = "trip!",
	};

	ercnet_sim_write(node(1), 0, "pressure", 8);
	ercnet_sim_send_event(node(1), &event);
	ercnet_sim_send_event(node(1), &(struct ercnet_event){ .id = 7 });
	ercnet_sim_send_message(node(2), 4, 0x1234, "recipe 17", 9);
	ercnet_core_send_packet(ercnet_sim_core(node(4)), packet,
				sizeof(packet));
	/* The second finds the receiver's queue full. */
	ercnet_sim_send_message(node(1), 3, 1, large, sizeof(large));
	run_ms(50);
	ercnet_sim_send_message(node(4), 3, 1, large, sizeof(large));
	run_ms(50);
}

static void cut(void)
{
	run_ms(200);
	ercnet_sim_out(node(2), ERCNET_PORT_A)->cut = true;
	run_ms(1000);
}

static void standby(void)
{
	ercnet_sim_set(node(1), ERCNET_S_REDUNDANCY, ERCNET_REDUNDANCY_STANDBY);
	cut();
}

static void lossy(void)
{
	ercnet_sim_out(node(3), ERCNET_PORT_B)->loss_ppm = 100000;
	run_ms(1000);
}

static void swapped(void)
{
	ercnet_sim_connect(node(1), ERCNET_PORT_A, node(2), ERCNET_PORT_B);
	ercnet_sim_connect(node(2), ERCNET_PORT_B, node(3), ERCNET_PORT_A);
	ercnet_sim_connect(node(3), ERCNET_PORT_B, node(2), ERCNET_PORT_A);
	ercnet_sim_connect(node(2), ERCNET_PORT_A, node(1), ERCNET_PORT_B);
	run_ms(1000);
}

/* The manager's PC and its RED lose power. */
static void death(void)
{
	run_ms(200);
	ercnet_sim_kill(node(1));
	ercnet_sim_out(node(1), ERCNET_PORT_A)->cut = true;
	ercnet_sim_out(node(1), ERCNET_PORT_B)->cut = true;
	run_ms(1000);
}

static void cable(void)
{
	ercnet_sim_in(node(2), ERCNET_PORT_B)->cut = true;
	ercnet_sim_out(node(2), ERCNET_PORT_A)->cut = true;
	run_ms(1000);
}

/* Node 2's east interface joins a bridge, and its cable falls silent. */
static void bridge(void)
{
	const struct ercnet_port_info ports[] = {
		{ ERCNET_PORT_A, .rx = "eth0", .tx = "eth1",
		  .trouble = ercnet_trouble(0, ERCNET_TROUBLE_MASTER) },
		{ ERCNET_PORT_B, .rx = "eth1", .tx = "eth0",
		  .trouble = ercnet_trouble(ERCNET_TROUBLE_MASTER, 0) },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(ports); i++)
		ercnet_core_set_port(ercnet_sim_core(node(2)), &ports[i]);
	cable();
}

static void late_link(void)
{
	ercnet_sim_in(node(2), ERCNET_PORT_A)->cut = true;
	ercnet_sim_start(node(2));
	run_ms(800);
	ercnet_sim_in(node(2), ERCNET_PORT_A)->cut = false;
	run_ms(500);
}

/* A node is stopped, and its RED is switched off. */
static void stop(void)
{
	run_ms(200);
	ercnet_sim_stop(node(3));
	ercnet_sim_out(node(3), ERCNET_PORT_A)->cut = true;
	ercnet_sim_out(node(3), ERCNET_PORT_B)->cut = true;
	run_ms(1000);
}

static void forget(void)
{
	ercnet_sim_kill(node(4));
	run_ms(500);
	ercnet_sim_forget(node(2), ercnet_bit(4));
	run_ms(1000);
}

static void switched(void)
{
	for (unsigned int port = 0; port < ERCNET_CHANNELS; port++) {
		struct ercnet_sim_switch *one = ercnet_sim_add_switch(sim);

		for (unsigned int number = 1; number <= 4; number++)
			ercnet_sim_plug(node(number), port, one);
	}
	run_ms(1000);
}

static void restart(void)
{
	run_ms(50);
	ercnet_sim_stop(node(4));
	run_ms(50);
	ercnet_sim_start(node(4));
	run_ms(500);
}

static void refusal(void)
{
	ercnet_sim_config(node(4))->value[ERCNET_S_OFFSET] = 0x2000;
	ercnet_sim_config(node(4))->given |= 1ULL << ERCNET_S_OFFSET;
	restart();
}

static void application(void)
{
	ercnet_sim_set(node(2), ERCNET_S_APP_WATCHDOG, 50 * ERCNET_MS);
	run_ms(200);
}

static void stall(void)
{
	run_ms(52);
	ercnet_sim_stall(node(3), 15 * ERCNET_MS);
	run_ms(200);
}

static void overrun(void)
{
	ercnet_sim_set(node(1), ERCNET_S_CYCLE, ERCNET_MS);
	for (unsigned int i = 0; i < 100; i++) {
		ercnet_sim_stall(node(3), 3 * ERCNET_MS);
		run_ms(4);
	}
}

static void lose_from_node_1(u32 ppm)
{
	for (unsigned int port = 0; port < ERCNET_CHANNELS; port++)
		ercnet_sim_out(node(1), port)->loss_ppm = ppm;
}

/* Writes and their event out of turn, a loss, a node that catches up, and a wrong size. */
static void blackboard(void)
{
	static const u8 block[32768] = { 1 };

	ercnet_sim_board_write(node(1), 0x1003, "valve", 5);
	ercnet_sim_send_event(node(1), &(struct ercnet_event){ .id = 7 });
	ercnet_sim_write(node(1), 0, "pressure", 8);
	ercnet_sim_send_now(node(1));
	run_ms(20);
	lose_from_node_1(500000);
	ercnet_sim_board_write(node(1), 0x8000, block, sizeof(block));
	run_ms(10);
	lose_from_node_1(0);
	restart();
	ercnet_sim_config(node(4))->value[ERCNET_S_BLACKBOARD] *= 2;
	restart();
}

static void tdma_steady(void)
{
	run_ms(500);
}

static void tdma_death(void)
{
	run_ms(50);
	ercnet_sim_stop(node(3));
	run_ms(50);
	ercnet_sim_kill(node(4));
	run_ms(1000);
}

static void tdma_lossy(void)
{
	ercnet_sim_out(node(3), ERCNET_PORT_B)->loss_ppm = 100000;
	ercnet_sim_in(node(3), ERCNET_PORT_B)->loss_ppm = 100000;
	run_ms(2000);
}

static void tdma_switch(void)
{
	ercnet_sim_in(node(2), ERCNET_PORT_LOWER_B)->cut = true;
	ercnet_sim_in(node(3), ERCNET_PORT_B)->cut = true;
	ercnet_sim_in(node(4), ERCNET_PORT_B)->cut = true;
	run_ms(1000);
}

static void tdma_silence(void)
{
	run_ms(50);
	ercnet_sim_stall(node(1), 50 * ERCNET_MS);
	run_ms(150);
}

#define SCENARIO(name) { #name, name }

static const struct scenario {
	const char *name;
	void (*play)(void);
} scenarios[] = {
	SCENARIO(steady),
	SCENARIO(traffic),
	SCENARIO(cut),
	SCENARIO(standby),
	SCENARIO(lossy),
	SCENARIO(swapped),
	SCENARIO(death),
	SCENARIO(restart),
	SCENARIO(refusal),
	SCENARIO(stall),
	SCENARIO(application),
	SCENARIO(overrun),
	SCENARIO(tdma_steady),
	SCENARIO(tdma_death),
	SCENARIO(tdma_silence),
	SCENARIO(forget),
	SCENARIO(switched),
	SCENARIO(cable),
	SCENARIO(bridge),
	SCENARIO(late_link),
	SCENARIO(stop),
	SCENARIO(tdma_lossy),
	SCENARIO(tdma_switch),
	SCENARIO(blackboard),
	{},
};

static bool form_ring(const struct scenario *scenario)
{
	bool tdma = strstr(scenario->name, "tdma");
	const char *ring_text = scenario->play == blackboard ? board_text :
							       plant_text;
	const char *text = tdma ? subnet_text : ring_text;
	struct ercnet_problem problem;
	unsigned int number;

	if (ercnet_plant_parse(&plant, "plant", text, strlen(text), NULL,
			       &problem))
		return false;
	sim = ercnet_sim_create(1);
	ercnet_for_each_node(number, plant.nodes)
		ercnet_sim_add(sim, &plant.node[number - 1],
			       tdma && number == 2 ? RELAY_PORTS : BOTH_PORTS);
	ercnet_sim_cable(sim);
	ercnet_sim_start_all(sim);
	if (!ercnet_sim_form(sim, 5 * ERCNET_SECOND))
		return false;
	run_ms(500);
	ercnet_sim_stats_reset(sim);
	return true;
}

int main(int argc, char **argv)
{
	pcap_t *format = pcap_open_dead_with_tstamp_precision(
		DLT_EN10MB, ETH_FRAME_LEN, PCAP_TSTAMP_PRECISION_NANO);
	const struct scenario *scenario = scenarios;
	struct ercnet_sim_stats stats;
	pcap_dumper_t *dumper;

	while (argc == 3 && scenario->name &&
	       strcmp(scenario->name, argv[1]) != 0)
		scenario++;
	dumper = argc == 3 && scenario->name ? pcap_dump_open(format, argv[2]) :
					       NULL;
	if (!dumper || !form_ring(scenario)) {
		fputs(dumper ? "no ring formed\n" :
			       "usage: record SCENARIO FILE\n",
		      stderr);
		return 2;
	}
	*ercnet_sim_hooks(sim) = (struct ercnet_sim_hooks){
		.context = dumper, .frame = write_frame
	};
	scenario->play();
	ercnet_sim_stats(sim, &stats);
	printf("{\"rounds\": %llu, \"longest_round_ns\": %llu}\n",
	       stats.round_ns.count, stats.round_ns.max);
	ercnet_sim_destroy(sim);
	pcap_dump_close(dumper);
	pcap_close(format);
	return 0;
}
