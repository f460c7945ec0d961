// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The status words in the mapping. Clients can overwrite them, so the core
 * keeps its own copy of each, works from that, and restores what differs.
 */
#include "node.h"

#define DRIVER_WORDS offsetof(struct ercnet_shared, ticket)
#define MAPPING_WARNING_NS (60 * ERCNET_SECOND)

static u8 *layout_place(const struct ercnet_core *core)
{
	return core->map.memory + core->map.layout.total_size -
	       ERCNET_LAYOUT_SIZE;
}

static void shared_restore(struct ercnet_core *core)
{
	ercnet_copy_words((u8 *)core->map.areas, (const u8 *)core->areas,
			  sizeof(core->areas));
	ercnet_copy_words((u8 *)core->map.shared, (const u8 *)&core->shared,
			  DRIVER_WORDS);
	/* Whoever finds the layout finds the rest in order. */
	ercnet_release();
	memcpy(layout_place(core), &core->map.layout, sizeof(core->map.layout));
}

/* Keeps the last good value of an area that an earlier run left. */
static void area_inherit(struct ercnet_core *core, unsigned int index)
{
	struct ercnet_area *area = &core->areas[index];
	struct ercnet_area_meta meta;

	*area = core->map.areas[index];
	meta = area->meta[area->seq & 1];
	if (!ercnet_within(meta.offset, meta.size, 0,
			   core->map.layout.memory_size) ||
	    (meta.offset | meta.size) & 7 || meta.updated_ns > core->now_ns)
		memset(&meta, 0, sizeof(meta));

	if (area->seq & 1)
		ercnet_copy_words(core->map.memory + meta.offset,
				  core->map.shadow + meta.offset, meta.size);
	area->meta[0] = meta;
	area->meta[1] = meta;
	area->seq |= 1;
	ercnet_latch_close(core, index);
}

void ercnet_shared_start(struct ercnet_core *core, void *map)
{
	struct ercnet_layout layout;
	unsigned int index;

	ercnet_map_layout(&core->config, &layout);
	ercnet_map_locate(&core->map, map, &layout);

	for (index = 0; index < ERCNET_AREAS; index++)
		area_inherit(core, index);
	/* Any value will do for these, and open handles count on from them. */
	core->shared.cycles = ercnet_read_once(&core->map.shared->cycles);
	core->shared.event_head =
		ercnet_read_once(&core->map.shared->event_head);
	core->shared.lane_epoch =
		ercnet_read_once(&core->map.shared->lane_epoch);
	core->shared.clock_seq = ercnet_read_once(&core->map.shared->clock_seq);
	core->shared.incarnation = core->incarnation;
	core->shared.node = core->node;
	core->shared.card_id[core->node - 1] =
		(u8)core->config.value[ERCNET_S_CARD_ID];
	shared_restore(core);
}

void ercnet_shared_members(struct ercnet_core *core)
{
	unsigned int node;

	for (node = 1; node <= ERCNET_MAX_NODES; node++)
		ercnet_publish(core, owner[node - 1],
			       (u8)ercnet_peer_owner(core, node));
	ercnet_publish(core, members, ercnet_members(core));
	ercnet_publish(core, manager,
		       ercnet_running(core) ? core->view.manager : 0);
	ercnet_publish(core, state, core->state);
}

void ercnet_shared_card_id(struct ercnet_core *core, unsigned int node, u8 id)
{
	ercnet_publish(core, card_id[node - 1], id);
}

void ercnet_shared_clock(struct ercnet_core *core)
{
	u32 seq = core->shared.clock_seq + 1;

	/* Readers of the copy that is reused must see that seq moved on. */
	ercnet_release();
	core->shared.clock[seq & 1] = core->sync.clock;
	core->map.shared->clock[seq & 1] = core->sync.clock;
	/* The copy is whole before seq points at it. */
	ercnet_release();
	ercnet_publish(core, clock_seq, seq);
}

void ercnet_shared_event(struct ercnet_core *core,
			 const struct ercnet_event *event)
{
	u32 number = core->shared.event_head;
	struct ercnet_event_slot *slot =
		&core->map.events[number & (core->map.layout.event_slots - 1)];

	ercnet_write_once(&slot->number, number);
	/* A reader of the slot's last event must see that it is gone. */
	ercnet_release();
	slot->event = *event;
	/* The event, and the areas ahead of it, before the head. */
	ercnet_release();
	ercnet_publish(core, event_head, number + 1);
	core->wake.reasons |= ERCNET_WAKE_EVENT;
}

void ercnet_shared_audit(struct ercnet_core *core)
{
	if (!memcmp(core->map.shared, &core->shared, DRIVER_WORDS) &&
	    !memcmp(core->map.areas, core->areas, sizeof(core->areas)) &&
	    !memcmp(layout_place(core), &core->map.layout,
		    sizeof(core->map.layout)))
		return;

	shared_restore(core);
	if (core->now_ns >= core->damage_until_ns)
		ercnet_log(core, ERCNET_LOG_MAPPING, .node = core->node);
	core->damage_until_ns = core->now_ns + MAPPING_WARNING_NS;
}

static void latch_step(struct ercnet_core *core, unsigned int index,
		       const struct ercnet_area_meta *meta)
{
	struct ercnet_area *ours = &core->areas[index];
	struct ercnet_area *area = &core->map.areas[index];
	u32 seq = ++ours->seq;

	ours->meta[seq & 1] = *meta;
	area->meta[seq & 1] = *meta;
	area->retired = ours->retired;
	area->incarnation = ours->incarnation;
	area->version = ours->version;
	/* The copy that seq selects is whole before seq selects it... */
	ercnet_release();
	ercnet_write_once(&area->seq, seq);
	/* ...and the other changes only once seq has turned from it. */
	ercnet_release();
}

/* Turns readers to the shadow, which must hold the area that @meta describes. */
void ercnet_latch_open(struct ercnet_core *core, unsigned int index,
		       const struct ercnet_area_meta *meta)
{
	latch_step(core, index, meta);
}

/* Turns them back to the memory. */
void ercnet_latch_close(struct ercnet_core *core, unsigned int index)
{
	latch_step(core, index, &core->areas[index].meta[1]);
}

static void area_move(struct ercnet_core *core, unsigned int index, u32 offset,
		      u32 size)
{
	const struct ercnet_area_meta *old = &core->areas[index].meta[0];
	struct ercnet_area_meta meta = { .offset = size ? offset : 0,
					 .size = size,
					 .updates = old->updates };

	if (old->offset == meta.offset && old->size == size)
		return;
	ercnet_copy_words(core->map.shadow + meta.offset,
			  core->map.memory + meta.offset, size);
	ercnet_latch_open(core, index, &meta);
	ercnet_latch_close(core, index);
}

/* Publishes where @node's areas lie, and drops earlier claims to that place. */
void ercnet_shared_place(struct ercnet_core *core, unsigned int node,
			 const struct ercnet_load *load)
{
	unsigned int first = ercnet_area_index(node, ERCNET_AREA_FAST);
	unsigned int index;

	for (index = 0; index < ERCNET_AREAS; index++) {
		const struct ercnet_area_meta *meta =
			&core->areas[index].meta[0];

		if (index / ERCNET_AREA_KINDS != node - 1 &&
		    ercnet_overlap(meta->offset, meta->size, load->offset,
				   load->size))
			area_move(core, index, 0, 0);
	}
	area_move(core, first, load->offset, load->area[ERCNET_AREA_FAST]);
	area_move(core, first + ERCNET_AREA_SLOW,
		  load->offset + load->area[ERCNET_AREA_FAST],
		  load->area[ERCNET_AREA_SLOW]);
}

/*
 * Publishes @version of @node's area, which is whole in the shadow. The memory lacks
 * its bytes from @from up to @to.
 */
void ercnet_shared_arrived(struct ercnet_core *core, unsigned int node,
			   unsigned int kind, u32 version, u32 from, u32 to)
{
	u32 incarnation = ercnet_peer(core, node)->incarnation;
	unsigned int index = ercnet_area_index(node, kind);
	struct ercnet_area *area = &core->areas[index];
	struct ercnet_area_meta meta = area->meta[0];

	meta.updated_ns = core->now_ns;
	meta.updates++;
	/* The manager's cells arrive ahead of the token that numbers them. */
	meta.round = core->view.round +
		     (node == core->view.manager && core->view.complete);
	if (area->incarnation != incarnation)
		area->retired = area->incarnation;
	area->incarnation = incarnation;
	area->version = version;
	ercnet_latch_open(core, index, &meta);
	ercnet_copy_words(core->map.memory + meta.offset + from,
			  core->map.shadow + meta.offset + from, to - from);
	ercnet_latch_close(core, index);

	core->counter[ERCNET_C_UPDATES]++;
	core->wake.reasons |= ERCNET_WAKE_UPDATE;
	core->wake.nodes |= ercnet_bit(node);
}

/* An own area counts as refreshed when it is taken for sending. */
void ercnet_shared_sent(struct ercnet_core *core, unsigned int kind)
{
	unsigned int index = ercnet_area_index(core->node, kind);
	struct ercnet_area_meta *ours = &core->areas[index].meta[0];
	struct ercnet_area_meta *meta = &core->map.areas[index].meta[0];

	ours->updated_ns = core->now_ns;
	ours->updates++;
	ours->round = core->view.round;
	ercnet_write_once(&meta->updated_ns, ours->updated_ns);
	ercnet_write_once(&meta->updates, ours->updates);
	ercnet_write_once(&meta->round, ours->round);
}
