/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The state of one node, private to lib/core.
 *
 * Timers, all served by ercnet_core_run():
 *
 *   tick            heartbeat, link checks, diagnosis, audit of the mapping
 *   join.hello_ns   a node that is on no ring announces itself
 *   join.until_ns   and, with no answer, starts a ring of its own
 *   rounds.next_ns  the manager starts a round
 *   ring.quiet_ns   + half a token timeout: the last holder repeats the token
 *                   + k timeouts: the k-th node behind a silent one takes it
 *   turn.resume_ns  a long turn sends its next burst
 *   now.free_ns     the next frames out of turn may leave
 *   tdma.step       TDMA: the next of beacon, slots and share is due
 *   board           the next slice of its work, or another try
 *   red             a RED is looked for, or kicked
 */
#ifndef ERCNET_CORE_ENGINE_H
#define ERCNET_CORE_ENGINE_H

#include "access.h"
#include "board/types.h"
#include "data/types.h"
#include "health/types.h"
#include "member/types.h"
#include "node/types.h"
#include "port/types.h"
#include "proto/budget.h"
#include "tdma/types.h"
#include "token/types.h"

#define ERCNET_BOTH_CHANNELS 3
#define ERCNET_SWEEP_NS (100 * ERCNET_MS)
/* How long a refusal holds unless it is renewed. */
#define ERCNET_REFUSAL_NS (3 * ERCNET_SECOND)
/* After this long unheard, a sender's counters may have lapped ours. */
#define ERCNET_FORGET_NS (120 * ERCNET_SECOND)
#define ERCNET_PASSED_BITS 9

/*
 * Any floor may read any of this. Only the files or floors after "Owner:" write
 * the members below it, and scripts/lint holds them to that.
 */
struct ercnet_core {
	/* Owner: core.c */
	const struct ercnet_host_ops *ops;
	void *host;
	const struct ercnet_access_ops *access;
	u64 deadline_ns;
	u64 tick_ns;
	u64 started_ns;
	u8 node;
	u8 ring_id;
	u8 ports;
	u8 address[6];
	u32 incarnation;

	/* Owner: core.c token/speed.c */
	struct ercnet_model model;

	/* Owner: core.c control.c input.c */
	u64 now_ns;

	/* Owner: any */
	struct ercnet_wake wake;
	u64 counter[ERCNET_COUNTERS];
	/* What the mapping should say. Set a word with ercnet_publish(). */
	struct ercnet_shared shared __aligned(8);

	/* Owner: member/state.c */
	u8 state;

	/* Owner: member/view.c */
	struct ercnet_view view;

	/* Owner: member/rules.c */
	struct ercnet_config config;
	struct ercnet_rules rules;

	/* Owner: member/load.c */
	u8 generation; /* of our load */
	bool relayout; /* config has a load that is not yet in force */
	u32 reserve[2]; /* our turn's, without and with "drop soft" */
	u64 timeout_ns;
	u64 loaded; /* nodes whose entry in loads is in force */
	struct ercnet_load loads[ERCNET_MAX_NODES];

	/* Owner: member/refusal.c */
	struct ercnet_refused refused[ERCNET_REFUSALS];
	u64 foreign; /* nodes of another ring id or version, heard lately */
	u64 foreign_until_ns;

	/* Owner: member/ */
	u64 lost; /* were members, and went silent */
	u64 stale; /* are members, but their fast area does not come */
	u64 stale_logged;
	u64 left; /* went on purpose */
	u64 forgotten; /* are gone for good, says the manager */
	u64 to_forget; /* the manager has yet to say so */
	bool opposed; /* B passes all members in the reverse of A's order */
	struct ercnet_agenda agenda;
	struct ercnet_join join;
	struct ercnet_history history[ERCNET_MAX_NODES];
	struct ercnet_peer peers[ERCNET_MAX_NODES];

	/* Owner: token/ tdma/ */
	struct ercnet_budget budget;
	bool fallback; /* in standby: a token was lost, so send on both channels */
	bool paused; /* members send no data for now */
	u8 star; /* the relay that this node sits behind, or 0 */
	u64 imported; /* nodes that a one-way relay brings in; they hear nothing */

	/* Owner: token/ */
	struct ercnet_ring ring;
	struct ercnet_rounds rounds;
	struct ercnet_channels channels;

	/* Owner: token/now.c */
	struct ercnet_now now;

	/* Owner: tdma/ */
	struct ercnet_tdma tdma;
	struct ercnet_relay relay;

	/* Owner: port/output.c */
	struct ercnet_output output;

	/* Owner: port/link.c */
	struct ercnet_link link[ERCNET_PORTS];
	u64 company_until_ns; /* a node with our ring id was heard lately */

	/* Owner: port/loss.c */
	struct ercnet_loss loss[ERCNET_CHANNELS];
	struct ercnet_tally witnesses[ERCNET_MAX_NODES][ERCNET_CHANNELS];

	/* Owner: node/clock.c */
	struct ercnet_sync sync;

	/* Owner: node/shared.c */
	struct ercnet_map
		map; /* clients can write there, so it is not trusted */
	u64 damage_until_ns; /* a client has overwritten our words lately */
	struct ercnet_area areas[ERCNET_AREAS] __aligned(8);

	/* Owner: node/lane.c */
	struct ercnet_lane_cursor cursors[ERCNET_MAX_WRITERS];

	/* Owner: node/log.c */
	struct ercnet_logbook log;

	/* Owner: health/health.c health/watch.c */
	struct ercnet_health health;

	/* Owner: health/health.c control.c */
	/* Room for one diagnosis, which is too large for the kernel's stack. */
	struct ercnet_fault faults[ERCNET_FAULTS_MAX];

	/* Owner: input.c */
	/* Checks of forwarded frames that no peer's window remembers. */
	u32 passed[ERCNET_CHANNELS][1 << ERCNET_PASSED_BITS];

	/* Owner: board/ */
	struct ercnet_board *board; /* NULL if there is no blackboard */

	/* Owner: data/app.c */
	struct ercnet_app app;

	/* Owner: data/turn.c */
	struct ercnet_turn turn;

	/* Owner: data/area.c data/change.c */
	struct ercnet_area_traffic area;

	/* Owner: data/message.c data/mailbox.c */
	struct ercnet_messages messages;

	/* Owner: data/event.c */
	struct ercnet_events events;

	/* Owner: data/packet.c */
	struct ercnet_packets packets;
};

#endif
