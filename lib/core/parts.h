/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the files of the engine offer each other. Private to lib/core. */
#ifndef ERCNET_CORE_PARTS_H
#define ERCNET_CORE_PARTS_H

#include "engine.h"

/* core.c: the end, with nothing more sent. */
void ercnet_core_halt(struct ercnet_core *core);

/* log.c: history. Takes the members of struct ercnet_log as initialisers. */
#define ercnet_log(core, what, ...) \
	ercnet_log_add(core,        \
		       &(struct ercnet_log){ .kind = (what), __VA_ARGS__ })
void ercnet_log_add(struct ercnet_core *core, struct ercnet_log *entry);
void ercnet_log_fault(struct ercnet_core *core, unsigned int kind,
		      const struct ercnet_fault *fault);

/* output.c: frames out, and the sections of a turn within its limit. */
void ercnet_output_header(const struct ercnet_core *core,
			  struct ercnet_header *h, u8 type);
void ercnet_output_port(struct ercnet_core *core, unsigned int port, u8 *frame,
			u32 len);
void ercnet_output(struct ercnet_core *core, u8 *frame, u32 len, u8 type,
		   u8 flags, unsigned int channels);
void ercnet_output_begin(struct ercnet_core *core, unsigned int channels,
			 u32 limit);
u32 ercnet_output_room(struct ercnet_core *core, u32 head, u32 least);
u8 *ercnet_output_section(struct ercnet_core *core, u8 type, u8 arg, u32 len);
void ercnet_output_end(struct ercnet_core *core,
		       const struct ercnet_token *token);

/* shared.c: the status words in the mapping. */
#define ercnet_share(core, field, value)              \
	ercnet_write_once(&(core)->map.shared->field, \
			  ((core)->shared.field = (value)))
void ercnet_copy_words(u8 *to, const u8 *from, u32 len);
void ercnet_shared_start(struct ercnet_core *core, void *map);
void ercnet_shared_members(struct ercnet_core *core);
void ercnet_shared_clock(struct ercnet_core *core);
void ercnet_shared_event(struct ercnet_core *core,
			 const struct ercnet_event *event);
void ercnet_shared_audit(struct ercnet_core *core);
void ercnet_latch_open(struct ercnet_core *core, unsigned int index,
		       const struct ercnet_area_meta *meta);
void ercnet_latch_close(struct ercnet_core *core, unsigned int index);
void ercnet_shared_place(struct ercnet_core *core, unsigned int node,
			 const struct ercnet_load *load);
void ercnet_shared_sent(struct ercnet_core *core, unsigned int kind);

/* lane.c: records from local writers. */
void ercnet_lanes_drain(struct ercnet_core *core);

/* area.c: cells out and in. Each _send adds one section, or returns false. */
void ercnet_area_begin_fast(struct ercnet_core *core);
void ercnet_area_begin_slow(struct ercnet_core *core, bool whole);
bool ercnet_area_send(struct ercnet_core *core);
int ercnet_area_receive(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_section *s);

/* peer.c: who the other nodes are, and what they own. */
enum ercnet_seen {
	ERCNET_SEEN_NEW,
	ERCNET_SEEN_ELSEWHERE,
	ERCNET_SEEN_HERE
};
enum ercnet_seen ercnet_peer_seen(const struct ercnet_peer *peer,
				  unsigned int channel, u32 seq);
void ercnet_peer_mark(struct ercnet_core *core, const struct ercnet_header *h,
		      unsigned int channel);
void ercnet_peers_tick(struct ercnet_core *core);
bool ercnet_peer_is(struct ercnet_core *core, const struct ercnet_header *h);
bool ercnet_peer_remembers(struct ercnet_core *core,
			   const struct ercnet_header *h);
bool ercnet_peer_retired(const struct ercnet_core *core, unsigned int node,
			 u32 incarnation);
void ercnet_peer_bind(struct ercnet_core *core, unsigned int node,
		      u32 incarnation);
void ercnet_peer_describe(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice);
void ercnet_peer_set_invalid(struct ercnet_core *core, unsigned int node,
			     bool invalid);
unsigned int ercnet_peer_owner(const struct ercnet_core *core,
			       unsigned int node);
void ercnet_peers_changed(struct ercnet_core *core, u64 members, u64 active);
bool ercnet_node_info(const struct ercnet_core *core, unsigned int node,
		      struct ercnet_node_info *info, u64 now_ns);

/* load.c: regions and rules in force, and what they leave room for. */
bool ercnet_load_check(struct ercnet_core *core, unsigned int node,
		       const struct ercnet_load *load,
		       const struct ercnet_rules *rules,
		       struct ercnet_fault *why);
void ercnet_load_adopt(struct ercnet_core *core, unsigned int node);
void ercnet_load_wanted(const struct ercnet_core *core,
			const struct ercnet_config *config,
			struct ercnet_load *load);
void ercnet_load_own(struct ercnet_core *core);
void ercnet_load_rebudget(struct ercnet_core *core);
void ercnet_rules_adopt(struct ercnet_core *core,
			const struct ercnet_rules *rules, unsigned int from);
bool ercnet_rules_equal(const struct ercnet_rules *a,
			const struct ercnet_rules *b);

/* notice.c: the frame that describes its sender, and carries commands. */
void ercnet_notice_fill(struct ercnet_core *core, struct ercnet_notice *notice,
			enum ercnet_op op, unsigned int target);
void ercnet_notice_output(struct ercnet_core *core,
			  const struct ercnet_notice *notice);
void ercnet_notice_send(struct ercnet_core *core, enum ercnet_op op,
			unsigned int target);
void ercnet_notice_receive(struct ercnet_core *core, unsigned int port,
			   const struct ercnet_header *h, const u8 *frame,
			   bool again);

/* join.c: this node's own state, until it is on a ring. */
void ercnet_join_state(struct ercnet_core *core, enum ercnet_state state,
		       enum ercnet_cause cause);
void ercnet_join_notice(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_notice *notice);
void ercnet_join_refused(struct ercnet_core *core,
			 const struct ercnet_fault *why);
u64 ercnet_join_run(struct ercnet_core *core);

/* refusal.c: nodes that are kept out, and why. */
void ercnet_refusal_note(struct ercnet_core *core,
			 const struct ercnet_fault *why, u32 incarnation,
			 bool tell);
void ercnet_refusal_clear(struct ercnet_core *core, u32 incarnation);
u32 ercnet_refusals_tell(struct ercnet_core *core, u32 room);
void ercnet_refusal_stranger(struct ercnet_core *core, unsigned int port,
			     const struct ercnet_header *h);

/* member.c: the manager's decisions on who belongs. */
struct ercnet_changes {
	u64 admitted, evicted, passed;
};

void ercnet_member_notice(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice);
void ercnet_member_review(struct ercnet_core *core, struct ercnet_token *token,
			  struct ercnet_changes *changes);
void ercnet_member_tell(struct ercnet_core *core,
			const struct ercnet_changes *changes);

/* absent.c: nodes that are missed, until they answer or are forgotten. */
void ercnet_absent_fill(struct ercnet_core *core, struct ercnet_notice *notice);
void ercnet_absent_send(struct ercnet_core *core);
void ercnet_absent_notice(struct ercnet_core *core,
			  const struct ercnet_notice *notice, bool decided);
int ercnet_absent_request(struct ercnet_core *core,
			  struct ercnet_request *request);

/* round.c: the manager starts and ends rounds. */
void ercnet_round_take_office(struct ercnet_core *core);
void ercnet_round_end(struct ercnet_core *core);
u64 ercnet_round_due(const struct ercnet_core *core);
void ercnet_round_begin(struct ercnet_core *core);
u64 ercnet_round_pace_ns(const struct ercnet_core *core);

/* token.c: following, passing and recovering the token. */
int ercnet_token_rank(const struct ercnet_core *core, u32 epoch,
		      unsigned int manager);
u64 ercnet_nodes_between(unsigned int first, unsigned int end);
void ercnet_token_view(struct ercnet_core *core,
		       const struct ercnet_token *token, u32 position);
void ercnet_token_found(struct ercnet_core *core);
void ercnet_token_activity(struct ercnet_core *core, unsigned int source);
void ercnet_token_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_token *token);
void ercnet_token_late(struct ercnet_core *core, u64 late_ns);
u64 ercnet_token_run(struct ercnet_core *core);

/* turn.c: what a node sends while it may, by class. */
void ercnet_turn_begin(struct ercnet_core *core, unsigned int channels,
		       u32 spare, u32 share, bool drop_soft);
void ercnet_turn_fixed(struct ercnet_core *core, unsigned int channels);
void ercnet_turn_variable(struct ercnet_core *core, unsigned int channels,
			  u32 share);
void ercnet_turn_drop(struct ercnet_core *core);
bool ercnet_turn_continue(struct ercnet_core *core);
void ercnet_turn_end(struct ercnet_core *core,
		     const struct ercnet_token *token);
void ercnet_app_check(struct ercnet_core *core);

/* tdma.c: the steps of a superframe. */
u8 ercnet_tdma_coordinator(const struct ercnet_core *core);
bool ercnet_tdma_coordinates(const struct ercnet_core *core);
void ercnet_tdma_open(struct ercnet_core *core, u32 number, u64 start_ns);
s64 ercnet_tdma_position_ns(const struct ercnet_core *core);
unsigned int ercnet_tdma_slot(const struct ercnet_core *core);
u64 ercnet_tdma_run(struct ercnet_core *core);

/* beacon.c: sending it, and following it. */
bool ercnet_beacon_bars(const struct ercnet_core *core, unsigned int node,
			struct ercnet_fault *why);
void ercnet_beacon_mode(struct ercnet_core *core, unsigned int id, u64 value,
			unsigned int from);
void ercnet_beacon_send(struct ercnet_core *core);
bool ercnet_beacon_receive(struct ercnet_core *core,
			   const struct ercnet_header *h, const u8 *frame);

/* relay.c: between an upper and a lower star. */
size_t ercnet_relay_queue_size(const struct ercnet_config *config);
bool ercnet_relays_down(const struct ercnet_core *core);
void ercnet_relay_clear(struct ercnet_core *core);
void ercnet_relay_take(struct ercnet_core *core, const u8 *frame, u32 len,
		       bool lower);
bool ercnet_relay_flush(struct ercnet_core *core, struct ercnet_queue *queue,
			bool first);
void ercnet_relay_pass(struct ercnet_core *core);
bool ercnet_relay_import(struct ercnet_core *core, struct ercnet_header *h,
			 const u8 *frame);
void ercnet_relay_guest(struct ercnet_core *core,
			const struct ercnet_header *h);

/* link.c: what each port hears. channel.c: which channels carry data. */
u64 ercnet_link_timeout_ns(const struct ercnet_core *core);
u8 ercnet_link_cabling(const struct ercnet_core *core);
void ercnet_link_notice(struct ercnet_core *core, unsigned int port,
			const struct ercnet_header *h,
			const struct ercnet_notice *notice);
void ercnet_link_late(struct ercnet_core *core, u64 late_ns);
void ercnet_link_tick(struct ercnet_core *core);
void ercnet_link_run_reds(struct ercnet_core *core, bool after_turn);
u64 ercnet_link_reds_due(const struct ercnet_core *core);
bool ercnet_link_last_hop(struct ercnet_core *core, unsigned int port,
			  unsigned int source);
unsigned int ercnet_channel_choose(struct ercnet_core *core,
				   enum ercnet_op *op);

/* clock.c: ring time. */
u64 ercnet_ring_time(const struct ercnet_core *core, u64 now_ns);
void ercnet_clock_stamp(struct ercnet_core *core, struct ercnet_notice *notice);
void ercnet_clock_looped(struct ercnet_core *core,
			 const struct ercnet_header *h);
void ercnet_clock_sample(struct ercnet_core *core, u64 ring_ns, u32 hops,
			 u32 hop_ns);
void ercnet_clock_notice(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice);

/* event.c: the urgent class. */
int ercnet_event_check(const struct ercnet_core *core,
		       const struct ercnet_event *event,
		       struct ercnet_error *error);
void ercnet_event_queue(struct ercnet_core *core,
			const struct ercnet_event *event);
void ercnet_events_stamp(struct ercnet_core *core);
bool ercnet_events_rewind(struct ercnet_core *core);
bool ercnet_events_want_slow(const struct ercnet_core *core);
bool ercnet_events_ready(struct ercnet_core *core);
bool ercnet_events_send(struct ercnet_core *core);
bool ercnet_event_acks_send(struct ercnet_core *core);
int ercnet_events_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s);
void ercnet_event_acks_receive(struct ercnet_core *core,
			       const struct ercnet_header *h,
			       const struct ercnet_section *s);
void ercnet_events_forget(struct ercnet_core *core, u64 nodes);

/* An acknowledgement's first word: whose stream it answers. */
static inline u32 ercnet_ack_tag(unsigned int node, u32 incarnation)
{
	return (u32)node << 24 | (incarnation & 0xffffff);
}

/* The entry for this node in a section of acknowledgements, or NULL. */
static inline const u8 *ercnet_ack_find(const struct ercnet_core *core,
					const struct ercnet_section *s, u32 len)
{
	u32 tag = ercnet_ack_tag(core->node, core->incarnation);
	u32 pos;

	for (pos = 0; pos + len <= s->len; pos += len)
		if (ercnet_get32(s->body + pos) == tag)
			return s->body + pos;
	return NULL;
}

/* pool.c: room for messages. Adding and removing moves the other entries. */
struct ercnet_message *ercnet_pool_add(struct ercnet_pool *pool, u32 size);
void ercnet_pool_remove(struct ercnet_pool *pool,
			struct ercnet_message *message);

#define ercnet_for_each_message(m, pool)                                   \
	for ((m) = (pool)->message; (m) < (pool)->message + (pool)->count; \
	     (m)++)

/* message.c: reliable messages on the wire. */
u32 ercnet_message_id(struct ercnet_core *core);
void ercnet_messages_begin(struct ercnet_core *core);
bool ercnet_messages_send(struct ercnet_core *core);
bool ercnet_message_acks_send(struct ercnet_core *core);
int ercnet_message_receive(struct ercnet_core *core,
			   const struct ercnet_header *h,
			   const struct ercnet_section *s);
void ercnet_message_acks_receive(struct ercnet_core *core,
				 const struct ercnet_header *h,
				 const struct ercnet_section *s);
void ercnet_messages_forget(struct ercnet_core *core, u64 nodes);
void ercnet_messages_tick(struct ercnet_core *core);

/* mailbox.c: the clients' requests about messages. */
int ercnet_mailbox_request(struct ercnet_core *core,
			   struct ercnet_request *request);

/* packet.c: ordinary Ethernet packets in the bulk class. */
void ercnet_packets_tick(struct ercnet_core *core);
bool ercnet_packets_send(struct ercnet_core *core);
int ercnet_packet_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s);

/* health.c: turns changes in the diagnosis into log entries. */
void ercnet_health_tick(struct ercnet_core *core);
void ercnet_health_round(struct ercnet_core *core, bool overrun);

/* change.c: settings that change on a running node. */
int ercnet_change_request(struct ercnet_core *core,
			  struct ercnet_request *request);

#endif
