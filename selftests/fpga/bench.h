/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Wires Verilated REDs to each other and to models of NICs.
 *
 * A link is one direction of a cable with its two PHYs. It has a clock of its
 * own, which the receiving PHY recovers, a delay, and errors on request.
 */
#ifndef ERCNET_FPGA_BENCH_H
#define ERCNET_FPGA_BENCH_H

#include "packet.h"
#include "rtl.h"

#define CYCLE_PS 40000

#define PREAMBLE_NIBBLES 15
#define GAP_NIBBLES 24

#define BENCH_REDS 8
#define BENCH_LINKS (BENCH_REDS * 2 * RTL_PORTS)

/* What may go wrong with one packet. Nibbles count from 1, in the carrier. */
struct damage {
	int preamble; /* nibbles added or lost */
	int gap; /* the same, behind the packet */
	u32 flip_at;
	u32 error_at;
	u32 cut_at; /* the last one sent */
};

struct link_end {
	struct rtl *rtl; /* NULL for a NIC */
	int channel;
	enum rtl_port port;
	unsigned int red; /* its place in bench.reds */
};

struct link {
	struct link_end from;
	struct link_end to;
	u64 period_ps;
	u64 edge_ps; /* the next */
	u8 delay; /* in cycles */
	bool cut;
	bool stopped; /* the clock too */
	u32 noise; /* one nibble in this many is damaged, or 0 */
	u32 flip_at; /* and so is this one of those to come, from 1 */

	/* Called for each carrier. Without it, they pile up in @seen. */
	void (*arrived)(void *context, const struct packet *packet);
	void *context;
	struct packet *seen;
	size_t seen_count;

	u8 *queue; /* symbols that the NIC has yet to send */
	size_t queue_head, queue_tail, queue_room;
	u8 line[256];
	u8 line_at;
	u8 symbol; /* at the far end */
	struct packet packet;
	u32 nibbles;
	bool carrier;
	bool past_sfd;
};

struct bench {
	u64 now_ps;
	u64 busy_ps; /* when a link last carried something */
	u64 random;
	bool no_skipping; /* clocks the REDs through idle time too */
	bool interrupted; /* set it in arrived() to end bench_run() early */
	struct rtl *reds[BENCH_REDS];
	unsigned int red_count;
	struct link *links[BENCH_LINKS];
	unsigned int link_count;
};

/* A bench starts from zero. */
struct rtl *bench_add_red(struct bench *bench);
struct link_end bench_port(const struct bench *bench, unsigned int red,
			   int channel, enum rtl_port port);
#define BENCH_NIC ((struct link_end){ 0 })
struct link *bench_add_link(struct bench *bench, struct link_end from,
			    struct link_end to, int ppm, u32 phase_ps);
void bench_free(struct bench *bench);

void bench_run(struct bench *bench, u64 until_ps);
/* Runs until all links are quiet. Returns false if @limit_ps is not enough. */
bool bench_drain(struct bench *bench, u64 limit_ps);
u32 bench_random(struct bench *bench, u32 below);

/* Queues a finished packet, which drowns out a RED's. @damage may be NULL. */
void link_send(struct link *link, const struct packet *packet,
	       const struct damage *damage);
void link_pause(struct link *link, u32 cycles);
/* For arrived(), where nobody looks. */
void link_ignore(void *context, const struct packet *packet);

#endif
