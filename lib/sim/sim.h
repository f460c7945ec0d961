/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The simulator: the real core on modelled wires, in virtual time. The same
 * seed gives the same run. Stations take link speed, forwarding and delays from
 * their configuration. It ends the program if memory runs out.
 */
#ifndef ERCNET_SIM_SIM_H
#define ERCNET_SIM_SIM_H

#include "core/core.h"
#include "mapping/record.h"
#include "range.h"

struct ercnet_sim;
struct ercnet_sim_station;
struct ercnet_sim_switch;

/* One direction of a cable. Its faults may be set at any time. */
struct ercnet_sim_faults {
	bool cut;
	u32 loss_ppm;
	u32 corrupt_ppm; /* a bit flips, and no FCS notices */
	u32 duplicate_ppm;
	u32 delay_ppm; /* held up to delay_ns, so that others overtake it */
	u64 delay_ns;
	u64 speed; /* in bit/s, or 0 for the station's link_speed */
};

/* All are optional. They may call the simulator, except where that is noted. */
struct ercnet_sim_hooks {
	void *context;
	/* A station has put a frame of its own on a wire. Must not call back. */
	void (*frame)(void *context, struct ercnet_sim_station *station,
		      unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		      u64 end_ns);
	/* What a client of the station would be woken for. */
	void (*wake)(void *context, struct ercnet_sim_station *station,
		     const struct ercnet_wake *wake);
	/* These three must not call back either. */
	void (*arrival)(void *context, struct ercnet_sim_station *station,
			unsigned int port, const u8 *frame, u32 len);
	void (*log)(void *context, struct ercnet_sim_station *station,
		    const struct ercnet_log *entry, const char *text);
	void (*packet)(void *context, struct ercnet_sim_station *station,
		       const u8 *packet, u32 len);
};

struct ercnet_sim_stats {
	/*
	 * From the start of a round until its manager could start the next; with
	 * TDMA, until the last slot's data has arrived.
	 */
	struct ercnet_range round_ns;
	struct ercnet_range period_ns; /* from start to start */
	u64 turns;
	u64 wire_ns; /* of all frames that stations originated on channel A */
	u64 lost_updates; /* summed over the receivers */
	/* TDMA: frames received, and those that left or came out of turn. */
	u64 slot_checks, outside_slot;
};

/* sim.c: time. */
struct ercnet_sim_hooks *ercnet_sim_hooks(struct ercnet_sim *sim);
u64 ercnet_sim_now(const struct ercnet_sim *sim);
/* A number below @limit, from the seed. */
u64 ercnet_sim_random(struct ercnet_sim *sim, u64 limit);
void ercnet_sim_run(struct ercnet_sim *sim, u64 duration_ns);
/* Calls @action once, @delay_ns from now. */
void ercnet_sim_after(struct ercnet_sim *sim, u64 delay_ns,
		      void (*action)(void *context), void *context);

/* stats.c: what an observer sees. */
unsigned int ercnet_sim_node(const struct ercnet_sim_station *station);
u64 ercnet_sim_counter(struct ercnet_sim_station *station,
		       enum ercnet_counter counter);
/* The figures count from the last reset. */
void ercnet_sim_stats(struct ercnet_sim *sim, struct ercnet_sim_stats *stats);
void ercnet_sim_stats_reset(struct ercnet_sim *sim);
/* The longest wait for a refresh of @node's area, also one still going on. */
u64 ercnet_sim_gap_ns(const struct ercnet_sim_station *station,
		      unsigned int node, unsigned int kind);
/* Whether the stations that run form one ring, and know each other's areas. */
bool ercnet_sim_formed(struct ercnet_sim *sim);
/* Runs until they do; false if @limit_ns was not enough. */
bool ercnet_sim_form(struct ercnet_sim *sim, u64 limit_ns);

/* wiring.c: stations are counted from 0 in the order they were added. */
#define ERCNET_SIM_STATIONS 256

struct ercnet_sim *ercnet_sim_create(u64 seed);
void ercnet_sim_destroy(struct ercnet_sim *sim);
/* Adds a station that is not yet started. @config is resolved for @ports. */
struct ercnet_sim_station *ercnet_sim_add(struct ercnet_sim *sim,
					  const struct ercnet_config *config,
					  unsigned int ports);
unsigned int ercnet_sim_count(const struct ercnet_sim *sim);
struct ercnet_sim_station *ercnet_sim_station(struct ercnet_sim *sim,
					      unsigned int index);
/*
 * Cables all stations as the first one's topology says: a switch for each
 * channel, or a ring with A in the order of adding and B against it. With
 * TDMA, each ring id has a star of stars as the nodes' "star" says, and a
 * one-way relay listens on the central star of the subnet that it imports.
 */
void ercnet_sim_cable(struct ercnet_sim *sim);
/* Lays one fibre, from @from's transmitter to @to's receiver. */
void ercnet_sim_connect(struct ercnet_sim_station *from, unsigned int from_port,
			struct ercnet_sim_station *to, unsigned int to_port);
struct ercnet_sim_switch *ercnet_sim_add_switch(struct ercnet_sim *sim);
void ercnet_sim_plug(struct ercnet_sim_station *station, unsigned int port,
		     struct ercnet_sim_switch *to);
/* The fibre that leaves a station's port, and the one that arrives there. */
struct ercnet_sim_faults *ercnet_sim_out(struct ercnet_sim_station *station,
					 unsigned int port);
struct ercnet_sim_faults *ercnet_sim_in(struct ercnet_sim_station *station,
					unsigned int port);

/* station.c: a PC. */
void ercnet_sim_start(struct ercnet_sim_station *station);
void ercnet_sim_start_all(struct ercnet_sim *sim);
/* The driver leaves the ring in good order. */
void ercnet_sim_stop(struct ercnet_sim_station *station);
/* The driver dies. Its memory stays, and its RED goes on repeating. */
void ercnet_sim_kill(struct ercnet_sim_station *station);
/* The host does nothing for a while; frames wait for it. */
void ercnet_sim_stall(struct ercnet_sim_station *station, u64 duration_ns);
/* Before the station starts: its clock runs fast, or slow, by @ppm. */
void ercnet_sim_drift(struct ercnet_sim_station *station, int ppm);
/* What a port's interfaces report from now on. The wires stay as they are. */
void ercnet_sim_report(struct ercnet_sim_station *station, unsigned int port,
		       const struct ercnet_link_mode *rx,
		       const struct ercnet_link_mode *tx);
/* Hands a frame to a station as if it had come off the wire. */
void ercnet_sim_inject(struct ercnet_sim_station *station, unsigned int port,
		       const u8 *frame, u32 len);

unsigned int ercnet_sim_index(const struct ercnet_sim_station *station);
/* What the next start uses; memory, cell and the lanes must stay as they are. */
struct ercnet_config *ercnet_sim_config(struct ercnet_sim_station *station);
/* NULL while no driver runs. */
struct ercnet_core *ercnet_sim_core(const struct ercnet_sim_station *station);
const struct ercnet_map *
ercnet_sim_map(const struct ercnet_sim_station *station);
/* The station's own CLOCK_MONOTONIC. */
u64 ercnet_sim_clock(const struct ercnet_sim_station *station);

/* board.c: once the station has started with a blackboard, a program's view of it. */
const struct ercnet_board_map *
ercnet_sim_board(const struct ercnet_sim_station *station);
/* While @exhausted, the host has no more memory for the blackboard. */
void ercnet_sim_exhaust(struct ercnet_sim_station *station, bool exhausted);

/* client.c: what an application on a station does. Errors are negative errnos. */
int ercnet_sim_call(struct ercnet_sim_station *station,
		    struct ercnet_request *request);
struct ercnet_status ercnet_sim_status(struct ercnet_sim_station *station);
int ercnet_sim_set(struct ercnet_sim_station *station, unsigned int setting,
		   u64 value);
int ercnet_sim_forget(struct ercnet_sim_station *station, u64 nodes);
int ercnet_sim_write(struct ercnet_sim_station *station, u32 offset,
		     const void *data, u32 len);
/* @meta may be NULL. */
int ercnet_sim_read(struct ercnet_sim_station *station, u32 offset, void *data,
		    u32 len, struct ercnet_area_meta *meta);
/* As ercnet_board_write() in lane 0, and has the driver run where that says to. */
int ercnet_sim_board_write(struct ercnet_sim_station *station, u32 offset,
			   const void *data, u32 len);
/* From now on, the wake hook is told of writes to any part of the blackboard. */
int ercnet_sim_board_watch(struct ercnet_sim_station *station);
struct ercnet_blackboard_info
ercnet_sim_board_info(struct ercnet_sim_station *station);
/* Has the driver run unless the mapping says that it will, as libercnet does. */
int ercnet_sim_send_now(struct ercnet_sim_station *station);
int ercnet_sim_send_event(struct ercnet_sim_station *station,
			  const struct ercnet_event *event);
/* Events for the station, and reports on its own. */
bool ercnet_sim_next_event(struct ercnet_sim_station *station,
			   struct ercnet_event *event);
/* Queues a message and does not wait for the outcome. */
int ercnet_sim_send_message(struct ercnet_sim_station *station,
			    unsigned int node, u16 port, const void *data,
			    u32 len);
/* Takes a whole message and copies up to @room bytes. Returns its size. */
int ercnet_sim_take_message(struct ercnet_sim_station *station, u16 port,
			    void *data, u32 room);

#endif
