/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The lowest floor: questions about the state, the log, the mapping and the clock. */
#ifndef ERCNET_CORE_NODE_H
#define ERCNET_CORE_NODE_H

#include "core/engine.h"

#define ercnet_peer(core, node) (&(core)->peers[(node) - 1])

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
	return ercnet_running(core) ? core->view.members : 0;
}

static inline u64 ercnet_active(const struct ercnet_core *core)
{
	return ercnet_running(core) ? core->view.active : 0;
}

static inline bool ercnet_is_member(const struct ercnet_core *core,
				    unsigned int node)
{
	return ercnet_members(core) & ercnet_bit(node);
}

static inline bool ercnet_is_manager(const struct ercnet_core *core)
{
	return ercnet_running(core) && core->view.manager == core->node;
}

/* Whether no other node takes turns with this one. */
static inline bool ercnet_alone(const struct ercnet_core *core)
{
	return !(ercnet_active(core) & ~ercnet_self(core));
}

/* Whether a frame is from the incarnation that has its number for us. */
static inline bool ercnet_peer_is(const struct ercnet_core *core,
				  const struct ercnet_header *h)
{
	const struct ercnet_peer *peer = ercnet_peer(core, h->source);

	return peer->known && peer->incarnation == h->incarnation;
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

/* words.c: lengths and places in the mapping are multiples of 8. */
void ercnet_copy_words(u8 *to, const u8 *from, u32 len);
void ercnet_read_words(u8 *to, const u8 *from, u32 len);
u32 ercnet_words_differ(const u8 *ours, const u8 *theirs, u32 at, u32 end);

/* query.c: what is known of a node. */
unsigned int ercnet_peer_owner(const struct ercnet_core *core,
			       unsigned int node);
bool ercnet_node_info(const struct ercnet_core *core, unsigned int node,
		      struct ercnet_node_info *info, u64 now_ns);

/* log.c: takes the members of struct ercnet_log as initialisers. */
#define ercnet_log(core, what, ...) \
	ercnet_log_add(core,        \
		       &(struct ercnet_log){ .kind = (what), __VA_ARGS__ })
void ercnet_log_add(struct ercnet_core *core, struct ercnet_log *entry);
void ercnet_log_fault(struct ercnet_core *core, unsigned int kind,
		      const struct ercnet_fault *fault);

/* shared.c: the status words and the areas in the mapping. */
#define ercnet_publish(core, field, value)            \
	ercnet_write_once(&(core)->map.shared->field, \
			  ((core)->shared.field = (value)))
void ercnet_shared_start(struct ercnet_core *core, void *map);
void ercnet_shared_members(struct ercnet_core *core);
void ercnet_shared_card_id(struct ercnet_core *core, unsigned int node, u8 id);
void ercnet_shared_clock(struct ercnet_core *core);
void ercnet_shared_event(struct ercnet_core *core,
			 const struct ercnet_event *event);
void ercnet_shared_audit(struct ercnet_core *core);
void ercnet_latch_open(struct ercnet_core *core, unsigned int index,
		       const struct ercnet_area_meta *meta);
void ercnet_latch_close(struct ercnet_core *core, unsigned int index);
void ercnet_shared_place(struct ercnet_core *core, unsigned int node,
			 const struct ercnet_load *load);
void ercnet_shared_arrived(struct ercnet_core *core, unsigned int node,
			   unsigned int kind, u32 version, u32 from, u32 to);
void ercnet_shared_sent(struct ercnet_core *core, unsigned int kind);

/* lane.c: records from local writers. */
void ercnet_lanes_drain(struct ercnet_core *core);

/* clock.c: ring time. */
u64 ercnet_ring_time(const struct ercnet_core *core, u64 now_ns);
void ercnet_clock_stamp(struct ercnet_core *core, struct ercnet_notice *notice);
void ercnet_clock_looped(struct ercnet_core *core,
			 const struct ercnet_header *h);
void ercnet_clock_restart(struct ercnet_core *core);
void ercnet_clock_sample(struct ercnet_core *core, u64 ring_ns, u32 hops,
			 u32 hop_ns);
void ercnet_clock_notice(struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice);

#endif
