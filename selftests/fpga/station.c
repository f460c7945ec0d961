// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "station.h"

#include <err.h>
#include <stdlib.h>

#define CABLE_CYCLES 8

static struct link *add_link(struct bench *bench, struct link_end from,
			     struct link_end to, int ppm)
{
	return bench_add_link(bench, from, to, ppm,
			      bench_random(bench, CYCLE_PS));
}

static void add_host(struct station *station, struct bench *bench,
		     struct station_clocks clocks)
{
	unsigned int red = bench->red_count;

	*station = (struct station){
		.bench = bench,
		.rtl = bench_add_red(bench),
		.self = { .version = ERCNET_WIRE_VERSION,
			  .type = ERCNET_FRAME_DATA,
			  .channel = clocks.channel,
			  .source = red + 1,
			  .incarnation = 0xc0de0001 + red },
		.watchdog_ms = 1000,
		.turn_kb = 0xffff,
	};
	station->link[HOST_IN] =
		add_link(bench, BENCH_NIC,
			 bench_port(bench, red, clocks.channel, HOST_IN),
			 -clocks.ppm);
	station->link[HOST_OUT] =
		add_link(bench,
			 bench_port(bench, red, clocks.channel, HOST_OUT),
			 BENCH_NIC, -clocks.ppm);
}

void station_alone(struct station *station, struct bench *bench,
		   struct station_clocks clocks)
{
	add_host(station, bench, clocks);
	station->link[RING_IN] =
		add_link(bench, BENCH_NIC,
			 bench_port(bench, 0, clocks.channel, RING_IN),
			 -clocks.ppm);
	station->link[RING_OUT] =
		add_link(bench, bench_port(bench, 0, clocks.channel, RING_OUT),
			 BENCH_NIC, clocks.ppm);
	bench_run(bench, bench->now_ps + 2 * PS_PER_US);
}

void station_ring(struct station *stations, unsigned int count,
		  struct bench *bench, struct station_clocks clocks)
{
	struct ercnet_red_info info;

	for (unsigned int i = 0; i < count; i++) {
		add_host(&stations[i], bench, clocks);
		clocks.ppm = -clocks.ppm;
	}
	clocks.ppm = count % 2 ? -clocks.ppm : clocks.ppm;
	for (unsigned int i = 0; i < count; i++) {
		unsigned int next = (i + 1) % count;
		struct link *link =
			add_link(bench,
				 bench_port(bench, i, clocks.channel, RING_OUT),
				 bench_port(bench, next, clocks.channel,
					    RING_IN),
				 i % 2 ? -clocks.ppm : clocks.ppm);

		link->delay = CABLE_CYCLES;
		stations[i].link[RING_OUT] = link;
		stations[next].link[RING_IN] = link;
	}
	bench_run(bench, bench->now_ps + 2 * PS_PER_US);
	for (unsigned int i = 0; i < count; i++)
		if (!station_kick(&stations[i], &info))
			errx(EXIT_FAILURE, "RED %u does not answer", i);
}

void station_frame(struct packet *packet, struct bench *bench,
		   struct ercnet_header *h, u32 len)
{
	u8 frame[PACKET_ROOM];

	for (u32 i = ERCNET_HEADER_LEN; i < len; i++)
		frame[i] = bench_random(bench, 256);
	h->len = len;
	h->seq++;
	ercnet_frame_seal(frame, h);
	packet_wrap(packet, frame, len);
	packet_finish(packet);
}

void station_send(struct station *station, u32 len, u8 flags)
{
	struct packet packet;

	station->self.flags = flags;
	station_frame(&packet, station->bench, &station->self, len);
	link_send(station->link[HOST_IN], &packet, NULL);
}

/* The driver's own kick, with the station's limits in place of its choice. */
static void build_kick(const struct station *station, struct ercnet_red *red,
		       struct packet *packet, u8 flags)
{
	const struct ercnet_red_wish wish = { 0 };
	u8 frame[ERCNET_RED_KICK_LEN];
	u32 len = ercnet_red_poll(red, frame, &station->self, &wish, false, 0);

	frame[ERCNET_RED_KICK_FLAGS] = flags;
	ercnet_put16(frame + ERCNET_RED_KICK_WATCHDOG_MS, station->watchdog_ms);
	ercnet_put16(frame + ERCNET_RED_KICK_TURN_KB, station->turn_kb);
	packet_wrap(packet, frame, len);
	packet_finish(packet);
}

void station_kick_frame(const struct station *station, struct packet *packet,
			u8 flags)
{
	build_kick(station, &(struct ercnet_red){ 0 }, packet, flags);
}

bool station_kick(struct station *station, struct ercnet_red_info *info)
{
	struct link *up = station->link[HOST_OUT];
	size_t earlier = up->seen_count;
	struct ercnet_red red = { 0 };
	struct ercnet_header h;
	struct packet packet;

	build_kick(station, &red, &packet, 0);
	link_send(station->link[HOST_IN], &packet, NULL);
	if (!bench_drain(station->bench, PS_PER_MS) ||
	    up->seen_count != earlier + 1)
		return false;

	packet = up->seen[--up->seen_count];
	if (!packet_good(&packet) ||
	    ercnet_header_decode(&h, packet.data + PACKET_HEAD,
				 packet.len - PACKET_HEAD - PACKET_FCS) ||
	    h.type != ERCNET_FRAME_RED || h.channel != station->self.channel)
		return false;
	ercnet_red_receive(&red, packet.data + PACKET_HEAD, &h, 0);
	return ercnet_red_describe(&red, info, 0);
}
