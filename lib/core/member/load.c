// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each node's load: whether it may have it, and putting it in force. */
#include "member.h"

/* Works out what follows from the loads and rules in force. */
void ercnet_load_rebudget(struct ercnet_core *core)
{
	unsigned int senders = ercnet_event_senders(core->loads, core->loaded,
						    core->node);
	unsigned int drop_soft;

	core->access->rebudget(core);
	for (drop_soft = 0; drop_soft < 2; drop_soft++)
		core->reserve[drop_soft] =
			ercnet_turn_reserve(ercnet_own_load(core),
					    core->model.cell, senders,
					    drop_soft);
	core->timeout_ns = ercnet_token_timeout_ns(&core->rules);
	ercnet_publish(core, cycle_us, core->rules.cycle_us);
}

static bool load_sound(const struct ercnet_core *core,
		       const struct ercnet_load *load)
{
	u32 fast = load->area[ERCNET_AREA_FAST];
	u32 slow = load->area[ERCNET_AREA_SLOW];

	return !((load->offset | load->size | fast | slow) &
		 (core->model.cell - 1)) &&
	       ercnet_within(load->offset, load->size, 0,
			     core->map.layout.memory_size) &&
	       (u64)fast + slow <= load->size && load->slow_every &&
	       load->blackboard <= ERCNET_BLACKBOARD_RESERVE_MAX &&
	       load->events <= ERCNET_EVENT_QUEUE &&
	       load->event_size <= ERCNET_EVENT_DATA_MAX;
}

static bool load_fits(struct ercnet_core *core, unsigned int node,
		      const struct ercnet_load *load,
		      const struct ercnet_rules *rules,
		      struct ercnet_fault *why)
{
	struct ercnet_load kept = core->loads[node - 1];
	bool fits;

	core->loads[node - 1] = *load;
	fits = core->access->fits(core, core->loaded | ercnet_bit(node), rules,
				  why);
	core->loads[node - 1] = kept;
	return fits;
}

/*
 * Whether @node may have @load beside the others, and under @rules unless those
 * are NULL. If not, @why is the refusal.
 */
bool ercnet_load_check(struct ercnet_core *core, unsigned int node,
		       const struct ercnet_load *load,
		       const struct ercnet_rules *rules,
		       struct ercnet_fault *why)
{
	unsigned int other;

	*why = (struct ercnet_fault){ .kind = ERCNET_FAULT_REFUSED,
				      .node = (u8)node };
	if (!load_sound(core, load)) {
		why->cause = ERCNET_REFUSAL_MEMORY;
		why->value[0] = core->map.layout.memory_size;
		why->value[1] = load->offset + load->size;
		return false;
	}

	ercnet_for_each_node(other, core->loaded & ~ercnet_bit(node)) {
		const struct ercnet_load *theirs = &core->loads[other - 1];

		if (!ercnet_overlap(load->offset, load->size, theirs->offset,
				    theirs->size))
			continue;
		why->cause = ERCNET_REFUSAL_OVERLAP;
		why->other = (u8)other;
		why->value[0] = theirs->offset;
		why->value[1] = theirs->offset + theirs->size - 1;
		return false;
	}
	return !rules || load_fits(core, node, load, rules, why);
}

static bool cells_equal(const struct ercnet_load *a,
			const struct ercnet_load *b)
{
	return a->offset == b->offset && a->size == b->size &&
	       a->area[ERCNET_AREA_FAST] == b->area[ERCNET_AREA_FAST] &&
	       a->area[ERCNET_AREA_SLOW] == b->area[ERCNET_AREA_SLOW];
}

static void load_install(struct ercnet_core *core, unsigned int node,
			 const struct ercnet_load *load)
{
	if (core->loads[node - 1].slow_every &&
	    !cells_equal(&core->loads[node - 1], load))
		ercnet_log(core, ERCNET_LOG_CELLS, .node = (u8)node,
			   .value = { load->area[ERCNET_AREA_FAST],
				      load->area[ERCNET_AREA_SLOW] });
	ercnet_area_moved(core, node);
	core->loads[node - 1] = *load;
	core->loaded |= ercnet_bit(node);
	ercnet_shared_place(core, node, load);
	ercnet_load_rebudget(core);
}

/* Puts in force what @node last announced, unless it collides. */
void ercnet_load_adopt(struct ercnet_core *core, unsigned int node)
{
	struct ercnet_peer *peer = ercnet_peer(core, node);
	struct ercnet_fault why;

	if (!peer->described || (core->loaded & ercnet_bit(node) &&
				 peer->adopted == peer->generation))
		return;

	core->loaded &= ~ercnet_bit(node);
	if (!ercnet_load_check(core, node, &peer->notice.load, NULL, &why))
		return;
	peer->adopted = peer->generation;
	peer->conflicts = 0;
	load_install(core, node, &peer->notice.load);
}

void ercnet_load_drop(struct ercnet_core *core, u64 nodes)
{
	core->loaded &= ~nodes;
}

/* The load that @config asks for, at the place that this node has. */
void ercnet_load_wanted(const struct ercnet_core *core,
			const struct ercnet_config *config,
			struct ercnet_load *load)
{
	ercnet_config_load(config, load);
	load->star = core->star;
	if (!load->relay && core->ports >> ERCNET_PORT_LOWER_A)
		load->relay = ERCNET_RELAY_TWO_WAY;
}

/* Asks the access method for ercnet_load_own() between two turns. */
void ercnet_load_request(struct ercnet_core *core)
{
	core->relayout = true;
}

/* Puts this node's configured load in force. Never during a turn. */
void ercnet_load_own(struct ercnet_core *core)
{
	struct ercnet_load load;
	struct ercnet_fault why;

	ercnet_load_wanted(core, &core->config, &load);
	/* A node let in since the request was checked must not write here. */
	while (!ercnet_load_check(core, core->node, &load, NULL, &why) &&
	       why.other)
		core->loaded &= ~ercnet_bit(why.other);

	core->generation++;
	ercnet_notice_request(core);
	core->relayout = false;
	load_install(core, core->node, &load);
	ercnet_publish(core, region_offset, load.offset);
	ercnet_publish(core, region_size, load.size);
}
