/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The protocol engine, as its hosts (module, daemon, simulator) see it.
 *
 * It has no clock, lock or allocator. The host serialises all calls on one
 * core and passes CLOCK_MONOTONIC, which never goes back between calls.
 *
 *	for each frame that has arrived:
 *		if ercnet_core_receive(): ercnet_frame_hop(), and send it on
 *	deadline = ercnet_core_run()
 *	wake the clients that want ercnet_core_wakeups()
 *
 * Run it after every batch of frames, every request and at the deadline.
 * Forwarded frames must leave ahead of those that the next run sends.
 */
#ifndef ERCNET_CORE_CORE_H
#define ERCNET_CORE_CORE_H

#include "mapping/board.h"
#include "proto/attr.h"

struct ercnet_core;

/* Called from inside the core; they must not call back into it. */
struct ercnet_host_ops {
	/*
	 * Queues a copy of @frame behind an Ethernet header. Returns false if
	 * it is known to be lost.
	 */
	bool (*send)(void *host, unsigned int port, const u8 *frame, u32 len);
	/*
	 * Optional. @text is one line of printable UTF-8 with no newline. An
	 * entry that only follows from another is left out.
	 */
	void (*log)(void *host, const struct ercnet_log *entry,
		    const char *text);
	/* Optional: an Ethernet packet from another node's netdev or TAP. */
	void (*packet)(void *host, const u8 *packet, u32 len);
	/*
	 * For a blackboard. Each gives ERCNET_BLACKBOARD_PAGE bytes that stay until
	 * the core has stopped, or NULL if there is no memory for now. This one
	 * gives those at @offset in the blackboard's mapping, and makes them exist...
	 */
	void *(*board_page)(void *host, u32 offset);
	/* ...and this one memory of the driver's own, aligned to 8. */
	void *(*own_page)(void *host);
};

struct ercnet_start {
	const struct ercnet_config *config; /* resolved */
	const struct ercnet_host_ops *ops;
	void *host;
	/*
	 * ercnet_map_size() bytes that clients map: zeroed, or as an
	 * earlier run with the same layout left them, and then its values stay.
	 */
	void *map;
	/*
	 * With a blackboard: the first ERCNET_BLACKBOARD_SHARED_SIZE bytes of a mapping
	 * of ercnet_board_map_size() bytes. All of that mapping must be zero.
	 */
	void *board_map;
	unsigned int ports; /* bit p for each enum ercnet_port in use */
	u32 incarnation; /* random */
	u8 address[6]; /* of a NIC: tells a restart from a duplicate id */
};

#define ERCNET_PACKET_MAX 1514

/* Whether a resolved configuration can run on @ports. Ask before starting. */
int ercnet_core_check(const struct ercnet_config *config, unsigned int ports,
		      struct ercnet_error *error);

/* Much of the core's memory is only touched when a feature is used. */
size_t ercnet_core_size(const struct ercnet_config *config);

/* @core is ercnet_core_size() zeroed bytes, aligned to 8. Sends nothing. */
void ercnet_core_start(struct ercnet_core *core,
		       const struct ercnet_start *start, u64 now_ns);
/*
 * Call this ahead of stopping. It returns 0, or how long at most to go on
 * serving the core: a TDMA node waits for its leave to be acknowledged, and its
 * state then turns to ERCNET_STATE_DOWN, with ERCNET_WAKE_LOG.
 */
u64 ercnet_core_leave(struct ercnet_core *core, u64 now_ns);
/* Tells the ring and the clients that this node is leaving. */
void ercnet_core_stop(struct ercnet_core *core, u64 now_ns);

/*
 * Takes what followed the Ethernet header of a frame with our EtherType, and
 * sends nothing. Returns true if the host is to forward it on the same port.
 */
bool ercnet_core_receive(struct ercnet_core *core, unsigned int port,
			 const u8 *frame, size_t len, u64 now_ns);
/* Does what is due, and returns when to call again. Cheap if nothing is. */
u64 ercnet_core_run(struct ercnet_core *core, u64 now_ns);

/* What has happened since the last call. */
struct ercnet_wake ercnet_core_wakeups(struct ercnet_core *core);

/* The ERCNET_WAKE_* in @wake that @client has subscribed to. */
static inline u32 ercnet_client_wants(const struct ercnet_client *client,
				      const struct ercnet_wake *wake)
{
	u32 reasons = client->wants.reasons & wake->reasons;

	if (!(client->wants.nodes & wake->nodes))
		reasons &= ~(u32)ERCNET_WAKE_UPDATE;
	if (!(client->wants.watches & wake->watches))
		reasons &= ~(u32)ERCNET_WAKE_BLACKBOARD;
	return reasons;
}

/* Returns 0, or a negative errno with request->error set. */
int ercnet_core_control(struct ercnet_core *core,
			struct ercnet_request *request, u64 now_ns);
/* ERCNET_CMD_SEND_NOW, for a client whose right the host has checked. */
void ercnet_core_send_now(struct ercnet_core *core);
/* Call when a client goes: frees or gives back its messages and pages. */
void ercnet_core_release(struct ercnet_core *core,
			 const struct ercnet_client *client);

/*
 * Reports a port's interface names, its COALESCING and EEE flags, and its
 * trouble, which is ercnet_trouble() of the two interfaces.
 */
void ercnet_core_set_port(struct ercnet_core *core,
			  const struct ercnet_port_info *info);
/* Reports the speed and duplex of a port's two interfaces. */
void ercnet_core_set_modes(struct ercnet_core *core, unsigned int port,
			   const struct ercnet_link_mode *rx,
			   const struct ercnet_link_mode *tx);

/* From each interface's enum ercnet_trouble. */
static inline u8 ercnet_trouble(unsigned int rx, unsigned int tx)
{
	return (u8)((rx ? rx | ERCNET_TROUBLE_F_RX : tx) |
		    (tx ? ERCNET_TROUBLE_F_TX : 0));
}

/* Queues an Ethernet packet: 0, -ENOBUFS, -EMSGSIZE or -ENETDOWN. */
int ercnet_core_send_packet(struct ercnet_core *core, const u8 *packet,
			    u32 len);
/* How many more packets the queue takes. */
unsigned int ercnet_core_packet_room(const struct ercnet_core *core);

/* True while this node is on a ring with at least one other. */
bool ercnet_core_carrier(const struct ercnet_core *core);
/* Indexed by enum ercnet_counter. Hosts add to those that only they see. */
u64 *ercnet_core_counters(struct ercnet_core *core);
void ercnet_core_status(const struct ercnet_core *core,
			struct ercnet_status *status, u64 now_ns);

#define ERCNET_FAULTS_MAX 256

/* Lists up to @room faults, warnings last. Returns how many it listed. */
unsigned int ercnet_core_diagnose(const struct ercnet_core *core,
				  struct ercnet_fault *faults,
				  unsigned int room, u64 now_ns);
/* False while there is a fault that is more than a warning: for a LED. */
bool ercnet_core_healthy(const struct ercnet_core *core);

#endif
