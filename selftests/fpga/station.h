/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One channel of a RED, with a host that does as a test tells it. */
#ifndef ERCNET_FPGA_STATION_H
#define ERCNET_FPGA_STATION_H

#include "bench.h"
#include "proto/red.h"

/* The ring's transmit clock is off by ppm, and the others the opposite way. */
struct station_clocks {
	int channel;
	int ppm;
};

struct station {
	struct bench *bench;
	struct rtl *rtl;
	struct link *link[RTL_PORTS];
	struct ercnet_header self;
	u16 watchdog_ms;
	u16 turn_kb;
};

/* Puts a NIC at each of the four ports. */
void station_alone(struct station *station, struct bench *bench,
		   struct station_clocks clocks);
/* Cables @count stations into a ring, and kicks them. Nodes count from 1. */
void station_ring(struct station *stations, unsigned int count,
		  struct bench *bench, struct station_clocks clocks);

/* A finished packet with a new sequence number and @len - 24 random bytes. */
void station_frame(struct packet *packet, struct bench *bench,
		   struct ercnet_header *h, u32 len);
void station_kick_frame(const struct station *station, struct packet *packet,
			u8 flags);
void station_send(struct station *station, u32 len, u8 flags);
/* Kicks and waits; @info is what the driver's code makes of the answer. */
bool station_kick(struct station *station, struct ercnet_red_info *info);

#endif
