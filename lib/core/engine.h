/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The state of one node, private to lib/core.
 *
 * Timers, all served by ercnet_core_run():
 *
 *   tick            heartbeat, link checks, diagnosis, audit of the mapping
 *   join.hello_ns   a node that is on no ring announces itself
 *   join.until_ns   and, with no answer, starts a ring of its own
 *   next_round_ns   the manager starts a round
 *   ring.quiet_ns   + half a token timeout: the last holder repeats the token
 *                   + k timeouts: the k-th node behind a silent one takes it
 *   turn.resume_ns  a long turn sends its next burst
 *   tdma.step       TDMA: the next of beacon, slots and share is due
 *   red             a RED is looked for, or kicked
 */
#ifndef ERCNET_CORE_ENGINE_H
#define ERCNET_CORE_ENGINE_H

#include "proto/budget.h"
#include "core.h"
#include "mapping/map.h"
#include "proto/red.h"
#include "proto/slots.h"

#define ERCNET_BOTH_CHANNELS 3
#define ERCNET_SWEEP_NS (100 * ERCNET_MS)
/* How long a refusal holds unless it is renewed. */
#define ERCNET_REFUSAL_NS (3 * ERCNET_SECOND)
/* After this long unheard, a sender's counters may have lapped ours. */
#define ERCNET_FORGET_NS (120 * ERCNET_SECOND)
#define ERCNET_WINDOW 256
#define ERCNET_PASSED_BITS 9
#define ERCNET_LOG_ENTRIES 256
#define ERCNET_REFUSALS 8
#define ERCNET_SAMPLES 18
#define ERCNET_EVENT_QUEUE 1024
#define ERCNET_MESSAGES 128
#define ERCNET_PACKET_QUEUE 64
/* A shorter piece of a message or packet is not worth its head. */
#define ERCNET_PIECE_MIN 32

/* Which of a sender's last frames came on which channel. */
struct ercnet_window {
	u32 top;
	bool valid;
	u64 seen[ERCNET_CHANNELS][ERCNET_WINDOW / 64];
};

/* Versions step by 2, and by 1 after one that the sender gave up. */
struct ercnet_area_rx {
	u32 version; /* being put together in the shadow */
	u32 received;
	u32 whole; /* the last one published */
	bool any;
};

/* What is known of another node's incarnation; a new one starts afresh. */
struct ercnet_peer {
	bool known;
	bool invalid; /* its application watchdog has expired */
	bool described; /* notice holds */
	u8 generation; /* of notice.load */
	u8 adopted; /* the generation in core->loads */
	u8 conflicts; /* notices in a row with a region that cannot be */
	u32 incarnation;
	u32 notice_seq;
	u64 bound_ns;
	u64 heard_ns;
	u64 heard_on_ns[ERCNET_CHANNELS];
	u32 frames[ERCNET_CHANNELS];
	struct ercnet_window window;
	struct ercnet_area_rx area[ERCNET_AREA_KINDS];

	bool events_known, events_acked;
	u32 event_next; /* the next of its events that we take */
	u32 event_ack; /* the next of ours that it takes */

	bool messages_known, message_acked;
	u32 message_next; /* the next of its messages that we take */
	u32 message_flags; /* for our acknowledgement */
	u32 message_ack_seq;
	bool message_blocked; /* its queue is full */

	u32 packet_number;
	u32 packet_received;

	struct ercnet_notice notice;
};

/* What is known of a node's number, whoever holds it. */
struct ercnet_seat {
	u64 heard_ns;
	u64 came_ns; /* when it last became a member */
	u64 silent_ns; /* when it was passed over */
	u64 owing_ns; /* since when we could have had its fast area */
	u64 late_until_ns; /* passed over again by then, it counts as a habit */
	u32 late_count;
	u32 message_number; /* of our next to it; an earlier holder may return */
	u32 retired[4]; /* the incarnations before this one, the last first */
};

/* This node's view of the token. */
struct ercnet_ring {
	struct ercnet_token token; /* the newest seen or sent */
	u32 position; /* of token.next, counted from the manager */
	bool ours; /* this node sent it */
	bool repeated;
	bool answered; /* a turn has been heard since */
	u8 slow_answers; /* passes in a row that were answered after the repeat */
	bool graced; /* the timeout was restarted for our own lateness */
	u64 seen_ns;
	u64 quiet_ns; /* when a holder was last heard */
	u64 began_ns; /* when this round was first heard */
	u64 first_ns; /* the same for the next, ahead of its token */
	u64 hello_ns; /* when we last asked for our turn back */
};

struct ercnet_manager {
	u64 next_round_ns;
	u64 due_ns; /* when this round should have started */
	u64 started_ns;
	u64 sweep_ns;
	u64 admit; /* to let in with the next round */
	u64 expel;
	u64 answered; /* passed over, but heard since */
	u64 pinged;
	u32 spare_cap;
	u32 rival_epoch;
	bool rival; /* the next epoch must beat rival_epoch */
	bool overrun;
	u8 ping_last;
};

struct ercnet_join {
	u64 hello_ns;
	u64 until_ns;
	u64 since_ns;
	u64 twin_ns; /* until when another PC is known to use our number */
	u64 ally_ns; /* and a refused node that could share a ring with us */
	u32 epoch; /* of the ring that has admitted us */
	u8 manager;
	struct ercnet_fault refusal;
};

struct ercnet_refused {
	struct ercnet_fault fault;
	u64 until_ns;
	u32 incarnation;
	bool untold;
};

struct ercnet_turn {
	bool running;
	bool hungry; /* something had to wait for want of spare time */
	u8 stage, last_stage;
	u8 channels;
	u8 flags; /* for its frames */
	u32 reserve;
	u32 spare;
	u32 share; /* of the spare, for bulk */
	u32 burst_end;
	u64 resume_ns;

	u32 limit; /* wire bytes that the turn may reach */
	u32 bytes; /* so far, the open frame and the token included */
	u32 used; /* section bytes in the open frame */
	u8 frame[ERCNET_FRAME_MAX];
};

struct ercnet_tdma {
	bool on;
	bool synced; /* the superframe below is the subnet's */
	bool operating;
	bool sending; /* the present step has begun */
	bool misplaced; /* a token ring was heard */
	bool leaving;
	u8 leave_tries;
	u8 step;
	u8 level, star;
	u8 coordinator;
	u32 incarnation; /* the coordinator's */
	u32 number; /* of the present superframe */
	u32 heard; /* of the last beacon */
	u32 noticed; /* of our last notice */
	u64 start_ns; /* in ring time */
	u64 admitted; /* the coordinator has yet to tell these */
	u64 known; /* and has let these in before, and not expelled them */
	u64 need_ns[ERCNET_SLOTS];
	u32 slack_ns[ERCNET_SLOTS];
	struct ercnet_schedule schedule;
	struct ercnet_schedule next_schedule; /* the coordinator's */
};

struct ercnet_queue {
	u8 *bytes;
	u32 used, pos;
	u32 from[ERCNET_MAX_NODES]; /* wire bytes of each source */
	u64 noticed; /* sources with a notice in it */
};

struct ercnet_relay {
	u32 size; /* of each queue */
	struct ercnet_queue up, down, now;
	u64 free_ns[2]; /* when the upper and the lower port will be idle */
	u8 guest[ERCNET_FRAME_MAX];
};

struct ercnet_area_tx {
	u32 version;
	u32 whole; /* the last one sent to its end */
	u32 pos;
	u32 end; /* of what this turn sends */
	u32 step;
};

struct ercnet_link {
	struct ercnet_port_info info;
	struct ercnet_red red;
	u64 heard_ns;
	u64 neighbour_ns; /* a notice came from the other end of the cable */
	u64 looped_ns; /* an own notice came back */
	u64 changed_ns; /* another node than before was upstream */
	u32 changes; /* how often in a row that has happened */
	u32 sent;

	/* Loss, from the frames that upstream says it has originated. */
	u32 incarnation;
	bool counting;
	u32 their_sent, our_count;
	u32 total[2];
	s32 lost[2];
	u64 window_ns;
};

struct ercnet_channels {
	bool fallback; /* in standby: a token was lost, so send on both */
	bool polled; /* Error_Position went out for the present break */
	u8 standby; /* the channel that standby prefers */
	u8 chosen;
	u64 failed_ns;
};

struct ercnet_sample {
	u64 local_ns;
	u64 ring_ns; /* without the hops' share, which may yet be corrected */
	u32 hops;
};

struct ercnet_sync {
	struct ercnet_clock clock;
	struct ercnet_sample samples[ERCNET_SAMPLES]; /* the oldest first */
	u32 count;
	u32 hop_ns;
	bool hop_known;
	u32 probe_seq;
	u64 probe_ns;
};

struct ercnet_queued_event {
	struct ercnet_event event;
	u64 waiting; /* addressed nodes that have not acknowledged it */
	u32 needs[ERCNET_AREA_KINDS]; /* versions that must arrive first */
	bool failed;
};

struct ercnet_events {
	u32 oldest, stamped, next; /* serials, in this order */
	u32 cursor;
	u64 to_ack;
	struct ercnet_queued_event queue[ERCNET_EVENT_QUEUE];
};

struct ercnet_message {
	struct ercnet_message_info info;
	const struct ercnet_client *client;
	u32 at, span; /* in the pool's bytes */
	u32 number; /* in the stream between the two nodes */
	u32 sent; /* in this turn */
	bool finished; /* for this turn */
	u64 touched_ns; /* when a piece last came, or a reader last asked */
};

struct ercnet_pool {
	u8 *bytes;
	u32 size;
	u32 count;
	struct ercnet_message message[ERCNET_MESSAGES]; /* by their "at" */
};

struct ercnet_messages {
	u32 last_id;
	u8 first_node; /* served first in this turn */
	u64 to_ack;
	struct ercnet_pool tx, rx;
};

struct ercnet_packets {
	u32 head, tail;
	u32 pos; /* in the packet at the tail */
	u16 len[ERCNET_PACKET_QUEUE];
	u8 queue[ERCNET_PACKET_QUEUE][ERCNET_PACKET_MAX];
	u8 partial[ERCNET_MAX_NODES][ERCNET_PACKET_MAX];
};

struct ercnet_lane_cursor {
	const u8 *buffer;
	u32 pos, used;
	struct ercnet_record record;
};

struct ercnet_health {
	bool healthy;
	bool isolated;
	bool split;
	u64 broken[ERCNET_CHANNELS]; /* nodes behind a broken link */
	/* Those that lead from a silent node: since the last check, and longer. */
	u64 doubtful[ERCNET_CHANNELS], lasting[ERCNET_CHANNELS];
	u64 doubt_ns;
	u64 mapping_until_ns;
	u32 overrun_share; /* of recent rounds, in 65536ths */
	u64 quiet_until_ns[2]; /* log entries that can come in floods */
	struct ercnet_fault faults[ERCNET_FAULTS_MAX];
};

struct ercnet_core {
	const struct ercnet_host_ops *ops;
	void *host;
	u64 now_ns;
	u64 deadline_ns;
	u64 tick_ns;
	u64 started_ns;
	u8 node;
	u8 state;
	u8 ring_id;
	u8 ports;
	u8 generation; /* of our load */
	bool announce; /* send a notice in the next turn */
	bool relayout; /* config has a load that is not yet in force */
	u8 address[6];
	u32 incarnation;
	u32 seq;
	struct ercnet_wake wake;

	struct ercnet_config config;
	struct ercnet_model model;
	struct ercnet_rules rules;
	struct ercnet_budget budget;
	u64 timeout_ns;
	u32 reserve[2]; /* our turn's, without and with "drop soft" */

	u64 loaded; /* nodes whose entry in loads is in force */
	u64 lost; /* were members, and went silent */
	u64 stale; /* are members, but their fast area does not come */
	u64 stale_logged;
	u64 left; /* went on purpose */
	u64 forgotten; /* are gone for good, says the manager */
	u64 to_forget; /* the manager has yet to say so */
	u64 guests; /* brought in by a one-way relay, so they hear nothing */
	struct ercnet_load loads[ERCNET_MAX_NODES];
	struct ercnet_seat seats[ERCNET_MAX_NODES];

	struct ercnet_ring ring;
	struct ercnet_manager manager;
	struct ercnet_join join;
	struct ercnet_refused refused[ERCNET_REFUSALS];
	u64 strangers; /* of another ring id or version, heard lately */
	u64 strangers_until_ns;
	u64 kin_until_ns; /* one of our own kind was heard lately */
	struct ercnet_turn turn;
	struct ercnet_tdma tdma;
	struct ercnet_relay relay;
	struct ercnet_area_tx area[ERCNET_AREA_KINDS];
	struct ercnet_link link[ERCNET_PORTS];
	struct ercnet_channels channels;
	struct ercnet_sync sync;

	u32 kicks;
	bool app_expired;
	u64 kicked_ns;

	u64 turn_ns; /* when our last turn began */
	u64 period_ns; /* the longest of the recent ones */
	struct ercnet_status status; /* only its statistics are kept here */
	u64 counter[ERCNET_COUNTERS];

	/* The mapping, and what it should say: it is never read back. */
	struct ercnet_map map;
	struct ercnet_shared shared __aligned(8);
	struct ercnet_area areas[ERCNET_AREAS] __aligned(8);
	struct ercnet_lane_cursor cursors[ERCNET_MAX_WRITERS];
	u8 *snapshot; /* of the slow area, while it goes out */

	u32 log_serial;
	struct ercnet_log log[ERCNET_LOG_ENTRIES];
	struct ercnet_health health;
	struct ercnet_peer peers[ERCNET_MAX_NODES];
	/* Checks of forwarded frames that no peer's window remembers. */
	u32 passed[ERCNET_CHANNELS][1 << ERCNET_PASSED_BITS];
	struct ercnet_messages messages;
	struct ercnet_events events;
	struct ercnet_packets packets;
};

static inline bool ercnet_running(const struct ercnet_core *core)
{
	return core->state == ERCNET_STATE_RUNNING;
}

static inline u64 ercnet_self(const struct ercnet_core *core)
{
	return ercnet_bit(core->node);
}

static inline u64 ercnet_members(const struct ercnet_core *core)
{
	return ercnet_running(core) ? core->ring.token.members : 0;
}

static inline u64 ercnet_active(const struct ercnet_core *core)
{
	return ercnet_running(core) ? core->ring.token.active : 0;
}

static inline bool ercnet_is_member(const struct ercnet_core *core,
				    unsigned int node)
{
	return ercnet_members(core) & ercnet_bit(node);
}

static inline bool ercnet_is_manager(const struct ercnet_core *core)
{
	return ercnet_running(core) && core->ring.token.manager == core->node;
}

/* Whether no other node takes turns with this one. */
static inline bool ercnet_alone(const struct ercnet_core *core)
{
	return !(ercnet_active(core) & ~ercnet_self(core));
}

static inline struct ercnet_peer *ercnet_peer(struct ercnet_core *core,
					      unsigned int node)
{
	return &core->peers[node - 1];
}

static inline const struct ercnet_load *
ercnet_own_load(const struct ercnet_core *core)
{
	return &core->loads[core->node - 1];
}

static inline u64 ercnet_watchdog_ns(const struct ercnet_core *core)
{
	return core->rules.watchdog_us * ERCNET_US;
}

#endif
