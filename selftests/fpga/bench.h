/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Wires Verilated REDs to each other and to models of NICs.
 *
 * A link is one direction of a cable with its two PHYs. It has a clock of its
 * own, which the receiving PHY recovers, a delay, and errors on request.
 */
#ifndef ERCNET_FPGA_BENCH_H
#define ERCNET_FPGA_BENCH_H

#include "core/base.h"
#include "rtl.h"

#define PS_PER_NS 1000ULL
#define PS_PER_US 1000000ULL
#define PS_PER_MS 1000000000ULL
#define CYCLE_PS 40000

#define PACKET_HEAD 14
#define PACKET_MIN 60
#define PACKET_FCS 4
#define PACKET_ROOM 2048
#define PREAMBLE_NIBBLES 15
#define GAP_NIBBLES 24

#define BENCH_REDS 8
#define BENCH_LINKS (BENCH_REDS * 2 * RTL_PORTS)

/* What a carrier held, from the destination address to the FCS. */
struct packet {
	u64 start_ps; /* of the carrier, at the link's far end */
	u64 end_ps;
	u32 gap; /* nibbles ahead of the carrier */
	u32 preamble; /* nibbles ahead of the SFD */
	u32 len;
	bool error; /* the PHY signalled one */
	u8 data[PACKET_ROOM];
};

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

/* Puts the Ethernet header ahead of an ERCNet frame. */
void packet_wrap(struct packet *packet, const u8 *frame, u32 len);
/* Pads it and adds the FCS, as a NIC would. */
void packet_finish(struct packet *packet);
bool packet_good(const struct packet *packet);

/* Queues a finished packet, which drowns out a RED's. @damage may be NULL. */
void link_send(struct link *link, const struct packet *packet,
	       const struct damage *damage);
void link_pause(struct link *link, u32 cycles);
/* For arrived(), where nobody looks. */
void link_ignore(void *context, const struct packet *packet);

#endif
