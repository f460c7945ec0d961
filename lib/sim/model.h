/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The simulator's parts, private to lib/sim. A file calls only those that are
 * named before it:
 *
 *	sim.c, wire.c, stats.c, slots.c, board.c, station.c, client.c, red.c, wiring.c
 *
 * Calls in the other direction go through a task's action or a wire's deliver.
 */
#ifndef ERCNET_SIM_MODEL_H
#define ERCNET_SIM_MODEL_H

#include "proto/budget.h"
#include "sim.h"

/* The delay of the short cable between a host and its RED. */
#define SIM_PATCH_NS 300

#define SIM_PPM 1000000

/* Shared by all its copies, which keep their own hop counts. */
struct sim_frame {
	unsigned int users;
	u64 due_ns; /* TDMA: the end of the period that it was sent in */
	u32 len;
	u8 bytes[];
};

/* A frame as it arrives somewhere. */
struct sim_arrival {
	struct sim_frame *frame;
	u8 hops;
	u64 duration_ns; /* from its first bit to its last */
};

struct sim_wire {
	struct ercnet_sim *sim;
	const struct ercnet_model *model;
	struct ercnet_sim_faults faults;
	u64 delay_ns;
	u64 free_ns; /* when the transmitter can start another frame */
	u32 generation; /* rises when the sender dies, which voids its frames */

	/* Called at the frame's last bit, or with @early at its first. */
	void (*deliver)(void *device, unsigned int port,
			const struct sim_arrival *arrival);
	void *device;
	unsigned int port;
	bool early;
};

/* Something that is due: an action, or a frame's arrival. */
struct sim_task {
	u64 at_ns;
	u64 order;
	void (*action)(void *context);
	void *context; /* the wire, if there is no action */
	struct sim_arrival arrival;
	u32 generation;
};

struct sim_red;

struct sim_port {
	struct sim_wire out;
	struct sim_red *red;
	struct ercnet_link_mode rx_mode, tx_mode;
	/* The station's ends of the cable. */
	struct sim_wire *ring_out, *ring_in;
};

struct sim_waiting {
	struct sim_arrival arrival;
	unsigned int port;
};

struct sim_board {
	u8 *base;
	size_t size;
	struct ercnet_board_map map;
	struct sim_page *pages; /* the driver's own */
	bool exhausted;
};

/* Frames that a NIC and a socket hold for a host that does not run. */
#define SIM_BACKLOG 1024

struct ercnet_sim_station {
	struct ercnet_sim *sim;
	unsigned int index;
	struct ercnet_config config;
	struct ercnet_model model;
	unsigned int ports;
	struct sim_port port[ERCNET_PORTS];

	struct ercnet_core *core;
	struct ercnet_map map;
	struct sim_board board;
	u64 boot_ns; /* its clock at time 0 */
	int drift_ppm;
	u64 timer_ns; /* the earliest run that is scheduled */
	u64 busy_ns; /* it does not run before this */
	u64 stalled_ns;
	unsigned int backlog_count;
	struct sim_waiting backlog[SIM_BACKLOG];

	struct ercnet_client client;
	struct ercnet_writer writer;
	u32 event_cursor;

	u32 round;
	u64 round_ns; /* when it began that round as the manager, or 0 */
	bool round_open;
	u64 lost_before;
	u32 updates[ERCNET_AREAS];
	u64 updated_ns[ERCNET_AREAS];
	u64 gap_ns[ERCNET_AREAS];
};

struct ercnet_sim_switch {
	struct ercnet_sim_switch *next;
	u32 name; /* of a star, or 0 */
	unsigned int count;
	struct sim_wire out[ERCNET_SIM_STATIONS];
};

struct sim_subnet {
	struct ercnet_schedule schedule;
	int drift_ppm; /* of its coordinator */
	u64 start_ns; /* of the superframe that had the last beacon */
	u64 filled_ns; /* when a slot's frame last arrived */
};

struct ercnet_sim {
	u64 now_ns;
	u64 random;
	u64 order;
	struct sim_task *heap;
	size_t tasks, room;

	struct ercnet_sim_hooks hooks;
	struct ercnet_sim_stats stats;
	unsigned int count;
	struct ercnet_sim_station *station[ERCNET_SIM_STATIONS];
	struct ercnet_sim_switch *switches;
	struct sim_subnet subnet[256]; /* by ring id */
};

/* sim.c */
void *sim_alloc(size_t size);
struct sim_frame *sim_frame_new(const u8 *bytes, u32 len);
void sim_frame_put(struct sim_frame *frame);
void sim_schedule(struct ercnet_sim *sim, struct sim_task *task);

/* wire.c: sends once the wire is free from @ready_ns on, and returns when. */
u64 sim_wire_send(struct sim_wire *wire, struct sim_frame *frame, u8 hops,
		  u64 ready_ns);

/* stats.c */
void sim_stats_sent(struct ercnet_sim_station *station, unsigned int port,
		    const u8 *frame, u32 len);
void sim_stats_token(struct ercnet_sim_station *station);
void sim_stats_ran(struct ercnet_sim_station *station);
void sim_stats_updated(struct ercnet_sim_station *station, u64 nodes);
void sim_stats_retire(struct ercnet_sim_station *station);

/* slots.c */
void sim_slots_sent(struct ercnet_sim_station *station, unsigned int port,
		    struct sim_frame *frame);
void sim_slots_arrived(struct ercnet_sim_station *station,
		       const struct sim_frame *frame);

/* board.c */
void sim_board_free(struct ercnet_sim_station *station);
void *sim_board_clear(struct ercnet_sim_station *station);
void *sim_board_page(void *host, u32 offset);
void *sim_own_page(void *host);

/* station.c */
void sim_station_listen(struct ercnet_sim_station *station, unsigned int port,
			struct sim_wire *wire);
void sim_station_poke(struct ercnet_sim_station *station);

/* red.c: a RED between a station's port and the ring. */
void sim_red_attach(struct ercnet_sim_station *station, unsigned int port);
void sim_red_free(struct sim_red *red);
void sim_red_listen(struct sim_red *red, struct sim_wire *wire);

#endif
