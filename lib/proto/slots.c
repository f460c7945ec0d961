// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What each stage of a superframe has to carry, and where its slots lie. */
#include "slots.h"

/* A frame crosses at most this many stars, from one leaf to another. */
#define STARS_MAX (2 * ERCNET_LEVELS - 1)
#define LEAD_MIN_NS (10 * ERCNET_US)
/* Two clocks 100 ppm off either way, before one has learnt the other's rate. */
#define LEAD_DIVISOR 4000

u64 ercnet_star_ns(const struct ercnet_model *model, u32 len)
{
	return 2 * (ercnet_wire_ns(model,
				   ercnet_wire_bytes(len) - ERCNET_GAP_BYTES) +
		    ERCNET_CABLE_NS) +
	       model->forward_delay_ns;
}

static bool has(u64 nodes, unsigned int node)
{
	return ercnet_is_node(node) && nodes & ercnet_bit(node);
}

unsigned int ercnet_tdma_level(const struct ercnet_load *loads, u64 nodes,
			       unsigned int node)
{
	unsigned int level;

	for (level = 0; level < ERCNET_LEVELS; level++) {
		node = loads[node - 1].star;
		if (!node)
			return level;
		if (!has(nodes, node))
			break;
	}
	return ERCNET_LEVELS;
}

unsigned int ercnet_slot_up(unsigned int level, unsigned int relay)
{
	if (!level)
		return relay == ERCNET_RELAY_TWO_WAY ? 2 : 3;
	return level == 1 ? 1 : 0;
}

unsigned int ercnet_slot_down(unsigned int level)
{
	return level ? 5 : 4;
}

bool ercnet_tdma_imported(const struct ercnet_load *loads, u64 nodes,
			  unsigned int node)
{
	unsigned int star = loads[node - 1].star;

	return has(nodes, star) &&
	       loads[star - 1].relay == ERCNET_RELAY_ONE_WAY;
}

u32 ercnet_tdma_bytes(const struct ercnet_load *load, u32 cell, bool imported)
{
	u32 bytes = ercnet_turn_reserve(load, cell, 0, false);

	/* Two subnets drift, so two of its turns may meet one of ours. */
	return imported ? 2 * (bytes + ercnet_wire_bytes(ERCNET_NOTICE_LEN)) :
			  bytes;
}

struct tally {
	u32 below[ERCNET_MAX_NODES]; /* from the stars under each relay */
	u64 bytes[ERCNET_SLOTS];
	u64 total;
};

static void tally_node(struct tally *t, const struct ercnet_model *model,
		       const struct ercnet_load *loads, u64 nodes,
		       unsigned int node)
{
	bool imported = ercnet_tdma_imported(loads, nodes, node);
	u32 bytes = ercnet_tdma_bytes(&loads[node - 1], model->cell, imported);
	unsigned int level;

	if (imported)
		node = loads[node - 1].star;
	level = ercnet_tdma_level(loads, nodes, node);
	if (level == ERCNET_LEVELS)
		return;

	t->total += bytes;
	for (; level; level--) {
		node = loads[node - 1].star;
		t->below[node - 1] += bytes;
	}
	t->bytes[ercnet_slot_up(0, loads[node - 1].relay)] += bytes;
}

void ercnet_slot_needs(u64 need_ns[ERCNET_SLOTS],
		       const struct ercnet_model *model,
		       const struct ercnet_load *loads, u64 nodes)
{
	struct tally t = { 0 };
	unsigned int node, slot;

	ercnet_for_each_node(node, nodes)
		tally_node(&t, model, loads, nodes, node);

	/* Stars on one level work at the same time, so the busiest counts. */
	ercnet_for_each_node(node, nodes) {
		unsigned int level = ercnet_tdma_level(loads, nodes, node);
		u64 below = t.below[node - 1];

		if (loads[node - 1].relay != ERCNET_RELAY_TWO_WAY || level > 1)
			continue;
		slot = ercnet_slot_up(level + 1, ERCNET_RELAY_NONE);
		t.bytes[slot] = ercnet_max(t.bytes[slot], below);
		slot = ercnet_slot_down(level);
		t.bytes[slot] = ercnet_max(t.bytes[slot], t.total - below);
	}

	for (slot = 0; slot < ERCNET_SLOTS; slot++) {
		u32 longest = (u32)ercnet_min(t.bytes[slot], ERCNET_FRAME_MAX);

		need_ns[slot] = t.bytes[slot] ?
					ercnet_wire_ns(model, t.bytes[slot]) +
						ercnet_star_ns(model, longest) /
							2 +
						model->forward_delay_ns :
					0;
	}
}

static u32 lead_ns(const struct ercnet_config *config)
{
	return (u32)(LEAD_MIN_NS +
		     ercnet_div(config->value[ERCNET_S_CYCLE], LEAD_DIVISOR));
}

u64 ercnet_slot_size_ns(const struct ercnet_config *config, u64 need_ns)
{
	const u64 *v = config->value;
	u64 size_ns = ercnet_div(need_ns * (100 + v[ERCNET_S_MARGIN]) *
					 (100 + v[ERCNET_S_GROWTH]),
				 10000) +
		      v[ERCNET_S_GUARD] + 2ULL * lead_ns(config);

	return ercnet_to_us(size_ns + ERCNET_US - 1) * ERCNET_US;
}

u64 ercnet_slot_room_ns(const struct ercnet_schedule *schedule,
			unsigned int slot)
{
	return ercnet_excess(schedule->start_ns[slot + 1],
			     (u64)schedule->start_ns[slot] +
				     2ULL * schedule->lead_ns +
				     schedule->guard_ns);
}

/* Shares out what follows @start_ns, less the time that the last frame travels. */
static void shares_make(struct ercnet_schedule *s,
			const struct ercnet_model *model, u64 start_ns)
{
	u64 frame_ns = ercnet_wire_ns(model,
				      ercnet_wire_bytes(ERCNET_FRAME_MAX));
	u64 room_ns = ercnet_excess(s->length_ns,
				    start_ns + 2ULL * s->lead_ns + s->guard_ns +
					    2ULL * STARS_MAX *
						    (model->forward_delay_ns +
						     ERCNET_CABLE_NS));
	u64 share_ns = ercnet_div(room_ns, s->shares + 1 + 2 * STARS_MAX);
	u64 bytes;

	if (share_ns > frame_ns)
		share_ns = ercnet_div(room_ns - 2 * STARS_MAX * frame_ns,
				      s->shares + 1);
	bytes = ercnet_div(share_ns * ercnet_div(model->speed, 8000),
			   ERCNET_MS);
	s->share_ns = (u32)share_ns;
	s->share = (u32)ercnet_min(bytes, ERCNET_BURST - ERCNET_FRAME_MAX);
}

int ercnet_schedule_make(struct ercnet_schedule *s,
			 const struct ercnet_config *config,
			 struct ercnet_error *error)
{
	const u64 *v = config->value;
	u64 allowed = v[ERCNET_S_ALLOW] | ercnet_bit(v[ERCNET_S_COORDINATOR]);
	struct ercnet_model model;
	unsigned int slot, node;
	u64 at_ns;

	ercnet_model_from_config(&model, config);
	*s = (struct ercnet_schedule){
		.length_ns = (u32)v[ERCNET_S_CYCLE],
		.lead_ns = lead_ns(config),
		.guard_ns = (u32)v[ERCNET_S_GUARD],
	};
	ercnet_for_each_node(node, allowed)
		s->shares = node;

	at_ns = (u64)s->guard_ns + s->lead_ns +
		ERCNET_LEVELS * (ercnet_star_ns(&model, ERCNET_BEACON_LEN) +
				 model.forward_delay_ns);
	for (slot = 0; slot < ERCNET_SLOTS; slot++) {
		u64 size_ns = v[ERCNET_S_SLOT1 + slot];

		s->start_ns[slot] = (u32)ercnet_min(at_ns, s->length_ns);
		/* With no nodes to size it by, a slot is a ninth of the whole. */
		at_ns += size_ns ? size_ns : s->length_ns / 9;
	}
	s->start_ns[ERCNET_SLOTS] = (u32)ercnet_min(at_ns, s->length_ns);
	shares_make(s, &model, at_ns);

	if (s->share >= ercnet_wire_bytes(ERCNET_NOTICE_LEN))
		return 0;
	return ercnet_fail(
		error, -ENOSPC, ERCNET_S_CYCLE,
		"beacon and slots take %u us of a %u us superframe, and leave no variable period for %u numbers; lengthen \"cycle\", send less, or \"allow\" lower numbers",
		ercnet_to_us(at_ns), ercnet_to_us(s->length_ns), s->shares);
}
