/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The gateway between a CAN bus and the ring. docs/can.md describes it. A file
 * calls only those before it: log, link, records, files, traffic, status, main.
 */
#ifndef ERCNET_CAN_GATEWAY_H
#define ERCNET_CAN_GATEWAY_H

#include <ercnet.h>
#include <linux/can.h>
#include <pthread.h>

#include "can/can.h"
#include "os/os.h"
#include "proto/base.h"

/* As warnx(), but the line is dropped rather than wait for a reader. */
__printf(1, 2) void log_line(const char *format, ...);

/* link.c: a SocketCAN interface that may go bus-off, go down or vanish at any time. */

/* Any thread may send. One does all the rest. */
struct link {
	const char *name;
	pthread_mutex_t lock; /* over changes to fd, session and the jam */
	int fd; /* -1 while the bus cannot be used */
	u32 session; /* changes whenever fd does */
	u32 overruns; /* frames that the socket had no room for */
	u64 full_ns; /* since when the queue has taken nothing, or 0 */
	bool jammed;
	const char *trouble; /* as last logged */
};

/* Returns 0, or a negative errno if this system cannot do CAN at all. */
int link_init(struct link *link, const char *name);
/* Notices a lost bus, and brings it back. Call it a few times a second. */
void link_tend(struct link *link);
/* Takes one waiting data frame with an 11-bit identifier, if there is one. */
bool link_receive(struct link *link, struct can_frame *frame);
/*
 * Returns 0, -EAGAIN if the interface's queue is full, or -ENETDOWN, also when
 * it has stayed full for a second.
 */
int link_send(struct link *link, u32 id, const void *data, u32 len);

enum record_state {
	RECORD_NEVER,
	RECORD_FRESH,
	RECORD_STALE
};

/* What the global memory holds for each identifier; little-endian. */
struct record {
	u8 data[ERCNET_CAN_DATA_MAX];
	__le64 time_ns; /* ring time of the last frame or file */
	__le32 count;
	__le32 dropped;
	u8 length;
	u8 state; /* enum record_state */
	u8 reserved[6];
};

struct signal {
	struct gateway *gateway;
	const struct ercnet_can_message *message; /* NULL: not in the plan */
	struct record record;
	u64 seen_ns;
	struct transfer *transfer; /* of a file */
};

struct gateway {
	struct ercnet_can can;
	struct ercnet *ring;
	struct link link;
	pthread_mutex_t lock; /* over all records */
	struct signal signal[ERCNET_CAN_IDS];
	struct ercnet_event event; /* taken from the ring, */
	struct signal *event_signal; /* and waiting for room on the bus */
	u64 events_missed;
	bool unwritable; /* as last logged */
};

/* records.c */

/* Takes up the records that an earlier run left, as stale. */
void records_init(struct gateway *gateway);
/* Writes every record anew, for a driver that has restarted. */
void records_refresh(struct gateway *gateway);
/* Marks overdue control signals as stale, or with @all every signal. */
void records_expire(struct gateway *gateway, bool all);
/* Reads from @node's region. False if the area is not known. */
bool region_read(struct ercnet *ring, unsigned int node, size_t offset,
		 void *data, size_t size, struct ercnet_freshness *freshness);
/* Leaves zeros if the record cannot be read, or makes no sense. */
void record_read(const struct gateway *gateway,
		 const struct ercnet_can_message *message,
		 struct record *record, struct ercnet_freshness *freshness);
/* A frame or file has passed, or could not. */
void signal_passed(struct signal *signal, const void *data, u32 length);
void signal_dropped(struct signal *signal, const char *why);
void signal_stale(struct signal *signal);

/* files.c */

/* Starts a thread for each file identifier. Returns 0 or a negative errno. */
int files_start(struct gateway *gateway);
void files_take_frame(struct signal *signal, const struct can_frame *frame);

/* traffic.c */

void traffic_from_bus(struct gateway *gateway);
void traffic_send_slot(struct gateway *gateway, u64 slot);
/* Returns true if events are left waiting: call again soon. */
bool traffic_send_events(struct gateway *gateway);

/* status.c */

/* Prints each signal's state. Returns whether all control signals are fresh. */
bool status_print(const struct gateway *gateway, bool json);

#endif
