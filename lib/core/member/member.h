/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The member floor: who is on the ring, what each owns, and under which rules. */
#ifndef ERCNET_CORE_MEMBER_H
#define ERCNET_CORE_MEMBER_H

#include "core/health/health.h"

/* How long a node listens for a ring, and how often it asks to be let in. */
#define ERCNET_LISTEN_NS (120 * ERCNET_MS)
#define ERCNET_HELLO_NS (100 * ERCNET_MS)
/* How long a ring with the shortest cycle may take to answer. */
#define ERCNET_JOIN_NS (600 * ERCNET_MS)
/* Uptimes are compared in whole seconds, and at different moments. */
#define ERCNET_UPTIME_SLACK_S 2
/* With any of these, a port is not known to be a plain hop behind its upstream. */
#define ERCNET_PORT_F_UNUSUAL                            \
	(ERCNET_PORT_F_RED | ERCNET_PORT_F_RED_TRIPPED | \
	 ERCNET_PORT_F_CROSSED | ERCNET_PORT_F_DEAF)

/* state.c: this node's own state. */
u64 ercnet_state_answer_ns(u64 cycle_us);
void ercnet_state_set(struct ercnet_core *core, enum ercnet_state state,
		      enum ercnet_cause cause);
void ercnet_state_wait(struct ercnet_core *core, u64 until_ns);
void ercnet_state_admitted(struct ercnet_core *core);
void ercnet_state_refused(struct ercnet_core *core,
			  const struct ercnet_fault *why);
void ercnet_state_halt(struct ercnet_core *core);

/* refusal.c: nodes that are kept out, and why. */
void ercnet_refusal_note(struct ercnet_core *core,
			 const struct ercnet_fault *why, u32 incarnation,
			 bool tell);
void ercnet_refusal_clear(struct ercnet_core *core, u32 incarnation);
u32 ercnet_refusals_tell(struct ercnet_core *core, u32 room);
void ercnet_refusal_foreign(struct ercnet_core *core, unsigned int port,
			    const struct ercnet_header *h);

/* load.c: the regions in force, and what they leave room for. */
void ercnet_load_rebudget(struct ercnet_core *core);
bool ercnet_load_check(struct ercnet_core *core, unsigned int node,
		       const struct ercnet_load *load,
		       const struct ercnet_rules *rules,
		       struct ercnet_fault *why);
void ercnet_load_adopt(struct ercnet_core *core, unsigned int node);
void ercnet_load_drop(struct ercnet_core *core, u64 nodes);
void ercnet_load_wanted(const struct ercnet_core *core,
			const struct ercnet_config *config,
			struct ercnet_load *load);
void ercnet_load_request(struct ercnet_core *core);
void ercnet_load_own(struct ercnet_core *core);

/* rules.c: the settings in force, this node's and the ring's. */
void ercnet_rules_start(struct ercnet_core *core,
			const struct ercnet_config *config);
bool ercnet_rules_equal(const struct ercnet_rules *a,
			const struct ercnet_rules *b);
void ercnet_rules_adopt(struct ercnet_core *core,
			const struct ercnet_rules *rules, unsigned int from);
void ercnet_config_adopt(struct ercnet_core *core,
			 const struct ercnet_config *config);
void ercnet_setting_adopt(struct ercnet_core *core, unsigned int id, u64 value,
			  unsigned int from);
int ercnet_setting_set(struct ercnet_core *core, unsigned int id, u64 value,
		       struct ercnet_error *error);

/* change.c: an operator's request to change settings on a running node. */
int ercnet_change_request(struct ercnet_core *core,
			  struct ercnet_request *request);

/* absent.c: nodes that are missed, until they answer or are forgotten. */
void ercnet_absent_fill(struct ercnet_core *core, struct ercnet_notice *notice);
void ercnet_absent_send(struct ercnet_core *core);
void ercnet_absent_notice(struct ercnet_core *core,
			  const struct ercnet_notice *notice, bool decided);
int ercnet_absent_request(struct ercnet_core *core,
			  struct ercnet_request *request);

/* peer.c: which incarnation has each number, and what came from it. */
void ercnet_peer_recognise(struct ercnet_core *core,
			   struct ercnet_arrival *arrival);
void ercnet_peer_heard(struct ercnet_core *core,
		       const struct ercnet_arrival *arrival);
bool ercnet_peer_retired(const struct ercnet_core *core, unsigned int node,
			 u32 incarnation);
void ercnet_peers_forget(struct ercnet_core *core, u64 nodes);
void ercnet_peer_bind(struct ercnet_core *core, unsigned int node,
		      u32 incarnation);
void ercnet_peer_describe(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice);
void ercnet_peers_tick(struct ercnet_core *core);

/* view.c: the ring as this node sees it, and what follows when that changes. */
void ercnet_view_start(struct ercnet_core *core, u32 first);
int ercnet_view_rank(const struct ercnet_core *core, u32 epoch,
		     unsigned int manager);
void ercnet_view_set(struct ercnet_core *core, const struct ercnet_view *view);
void ercnet_view_found(struct ercnet_core *core);
void ercnet_view_late(struct ercnet_core *core, u64 late_ns);

/* member.c: the manager's decisions on who belongs. */
struct ercnet_changes {
	u64 admitted, evicted, passed;
	u32 epoch; /* that outranks the rings from which the admitted come */
};

bool ercnet_structure_differs(const struct ercnet_core *core,
			      const struct ercnet_notice *notice,
			      struct ercnet_fault *why);
void ercnet_member_answered(struct ercnet_core *core, unsigned int node);
void ercnet_member_bar(struct ercnet_core *core,
		       const struct ercnet_fault *why);
void ercnet_member_notice(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice);
void ercnet_member_review(struct ercnet_core *core, struct ercnet_view *view,
			  u64 silent, struct ercnet_changes *changes);

/* join.c: asking to be let in, and hearing the answer. */
void ercnet_join_notice(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_notice *notice);
u64 ercnet_join_ask(struct ercnet_core *core);
void ercnet_join_remind(struct ercnet_core *core);

/* notice.c: what other nodes say of themselves, and their commands. */
void ercnet_notice_receive(struct ercnet_core *core,
			   struct ercnet_arrival *arrival);

#endif
