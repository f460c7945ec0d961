/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The data floor: what a turn carries. Each _send adds one section, or returns
 * false. Each _receive returns 0, -EBADMSG for a section that makes no sense, or
 * -EPERM for one that its sender has no right to.
 */
#ifndef ERCNET_CORE_DATA_H
#define ERCNET_CORE_DATA_H

#include "core/board/board.h"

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

/* Whether the cells in a frame are laid out as we have them on record. */
static inline bool ercnet_layout_known(const struct ercnet_core *core,
				       const struct ercnet_header *h)
{
	return core->loaded & ercnet_bit(h->source) &&
	       h->generation == ercnet_peer(core, h->source)->adopted;
}

/* pool.c: room for messages. Adding and removing moves the other entries. */
struct ercnet_message *ercnet_pool_add(struct ercnet_pool *pool, u32 size);
void ercnet_pool_remove(struct ercnet_pool *pool,
			struct ercnet_message *message);

#define ercnet_for_each_message(m, pool)                                   \
	for ((m) = (pool)->message; (m) < (pool)->message + (pool)->count; \
	     (m)++)

/* app.c: the application watchdog. */
void ercnet_app_start(struct ercnet_core *core);
void ercnet_app_renew(struct ercnet_core *core);
void ercnet_app_check(struct ercnet_core *core);
void ercnet_app_note(struct ercnet_core *core, unsigned int node, bool expired);
void ercnet_app_reset(struct ercnet_core *core, unsigned int node);

/* area.c: cells out and in. */
void ercnet_area_start(struct ercnet_core *core, u32 first, u8 *snapshot);
void ercnet_area_begin_fast(struct ercnet_core *core);
void ercnet_area_begin_slow(struct ercnet_core *core, bool whole);
bool ercnet_area_slow_sent(const struct ercnet_core *core);
void ercnet_area_abandon(struct ercnet_core *core, unsigned int kind);
bool ercnet_area_send(struct ercnet_core *core);
int ercnet_area_receive(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_section *s);
void ercnet_area_moved(struct ercnet_core *core, unsigned int node);
void ercnet_area_reset(struct ercnet_core *core, unsigned int node);

/* change.c: the fast area between two turns. */
bool ercnet_changes_send(struct ercnet_core *core);
void ercnet_changes_confirm(struct ercnet_core *core);
bool ercnet_changes_confirmed(const struct ercnet_core *core,
			      const struct ercnet_header *h);
int ercnet_change_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s);

/* event.c: the urgent class. */
void ercnet_events_start(struct ercnet_core *core, u32 first);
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
int ercnet_event_acks_receive(struct ercnet_core *core,
			      const struct ercnet_header *h,
			      const struct ercnet_section *s);
void ercnet_events_forget(struct ercnet_core *core, u64 nodes);
void ercnet_events_reset(struct ercnet_core *core, unsigned int node);

/* message.c: reliable messages on the wire. */
void ercnet_messages_start(struct ercnet_core *core, u32 first, u8 *memory);
u32 ercnet_message_id(struct ercnet_core *core);
void ercnet_messages_begin(struct ercnet_core *core);
bool ercnet_messages_send(struct ercnet_core *core);
bool ercnet_message_acks_send(struct ercnet_core *core);
int ercnet_message_receive(struct ercnet_core *core,
			   const struct ercnet_header *h,
			   const struct ercnet_section *s);
int ercnet_message_acks_receive(struct ercnet_core *core,
				const struct ercnet_header *h,
				const struct ercnet_section *s);
void ercnet_messages_forget(struct ercnet_core *core, u64 nodes);
void ercnet_messages_expire(struct ercnet_core *core, unsigned int node);
void ercnet_messages_reset(struct ercnet_core *core, unsigned int node);
void ercnet_messages_tick(struct ercnet_core *core);

/* mailbox.c: the clients' requests about messages. */
int ercnet_mailbox_request(struct ercnet_core *core,
			   struct ercnet_request *request);
void ercnet_mailbox_release(struct ercnet_core *core,
			    const struct ercnet_client *client);

/* packet.c: ordinary Ethernet packets in the bulk class. */
void ercnet_packets_tick(struct ercnet_core *core);
bool ercnet_packets_send(struct ercnet_core *core);
int ercnet_packet_receive(struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_section *s);
void ercnet_packets_reset(struct ercnet_core *core, unsigned int node);

/* turn.c: what a node sends while it may, by class. */
void ercnet_turn_begin(struct ercnet_core *core, u32 spare, u32 quota,
		       bool drop_soft);
void ercnet_turn_fixed(struct ercnet_core *core);
void ercnet_turn_variable(struct ercnet_core *core, u32 share);
bool ercnet_turn_continue(struct ercnet_core *core);
void ercnet_turn_end(struct ercnet_core *core,
		     const struct ercnet_token *token);
void ercnet_turn_drop(struct ercnet_core *core);
u32 ercnet_turn_between(struct ercnet_core *core, u32 limit);

/* data.c: all of the above at once, for the floors that need not tell them apart. */
size_t ercnet_data_size(const struct ercnet_config *config);
void ercnet_data_start(struct ercnet_core *core, u32 first, u8 *memory);
int ercnet_section_receive(struct ercnet_core *core,
			   const struct ercnet_header *h,
			   const struct ercnet_section *s);
void ercnet_data_forget(struct ercnet_core *core, u64 nodes);
void ercnet_data_expire(struct ercnet_core *core, unsigned int node);
void ercnet_data_reset(struct ercnet_core *core, unsigned int node);

#endif
