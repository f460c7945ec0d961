// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The regions and ring-wide rules in force, and the budget that follows. */
#include "parts.h"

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
	       load->events <= ERCNET_EVENT_QUEUE &&
	       load->event_size <= ERCNET_EVENT_DATA_MAX;
}

static bool slots_hold(const struct ercnet_core *core, u64 nodes,
		       struct ercnet_fault *why)
{
	u64 need_ns[ERCNET_SLOTS];
	unsigned int slot;

	ercnet_slot_needs(need_ns, &core->model, core->loads, nodes);
	for (slot = 0; slot < ERCNET_SLOTS && core->tdma.synced; slot++) {
		u64 room_ns = ercnet_slot_room_ns(&core->tdma.schedule, slot);

		if (need_ns[slot] <= room_ns)
			continue;
		why->cause = ERCNET_REFUSAL_SLOT;
		why->other = (u8)(slot + 1);
		why->value[0] = ercnet_to_us(room_ns);
		why->value[1] = ercnet_to_us(need_ns[slot] + ERCNET_US - 1);
		return false;
	}
	return true;
}

static bool cycle_holds(const struct ercnet_core *core, u64 nodes,
			const struct ercnet_rules *rules,
			struct ercnet_fault *why)
{
	u64 need_ns = ercnet_round_floor_ns(&core->model, core->loads, nodes);

	why->cause = ERCNET_REFUSAL_LOAD;
	why->value[0] = rules->cycle_us;
	why->value[1] = ercnet_to_us(need_ns + ERCNET_US - 1);
	return !rules->strict || why->value[1] <= why->value[0];
}

static bool load_fits(struct ercnet_core *core, unsigned int node,
		      const struct ercnet_load *load,
		      const struct ercnet_rules *rules,
		      struct ercnet_fault *why)
{
	struct ercnet_load kept = core->loads[node - 1];
	u64 nodes = core->loaded | ercnet_bit(node);
	bool fits;

	core->loads[node - 1] = *load;
	fits = core->tdma.on ? slots_hold(core, nodes, why) :
			       cycle_holds(core, nodes, rules, why);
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
	unsigned int kind;

	if (!peer->described || (core->loaded & ercnet_bit(node) &&
				 peer->adopted == peer->generation))
		return;

	core->loaded &= ~ercnet_bit(node);
	if (!ercnet_load_check(core, node, &peer->notice.load, NULL, &why))
		return;
	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++)
		peer->area[kind].received = 0;
	peer->adopted = peer->generation;
	peer->conflicts = 0;
	load_install(core, node, &peer->notice.load);
}

/* The load that @config asks for, at the place that this node has. */
void ercnet_load_wanted(const struct ercnet_core *core,
			const struct ercnet_config *config,
			struct ercnet_load *load)
{
	ercnet_config_load(config, load);
	load->star = core->tdma.star;
	if (!load->relay && core->ports >> ERCNET_PORT_LOWER_A)
		load->relay = ERCNET_RELAY_TWO_WAY;
}

/* Puts this node's configured load in force. Never during a turn. */
void ercnet_load_own(struct ercnet_core *core)
{
	struct ercnet_load load;
	struct ercnet_fault why;
	unsigned int kind;

	ercnet_load_wanted(core, &core->config, &load);
	/* A node let in since the request was checked must not write here. */
	while (!ercnet_load_check(core, core->node, &load, NULL, &why) &&
	       why.other)
		core->loaded &= ~ercnet_bit(why.other);

	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
		core->area[kind].end = 0;
		core->area[kind].step = 0;
	}
	core->generation++;
	core->announce = true;
	core->relayout = false;
	load_install(core, core->node, &load);
	ercnet_share(core, region_offset, load.offset);
	ercnet_share(core, region_size, load.size);
}

static void slots_rebudget(struct ercnet_core *core)
{
	unsigned int node;

	ercnet_slot_needs(core->tdma.need_ns, &core->model, core->loads,
			  core->loaded);
	core->budget =
		(struct ercnet_budget){ .spare = core->tdma.schedule.share };
	core->guests = 0;
	ercnet_for_each_node(node, core->loaded)
		if (ercnet_tdma_guest(core->loads, core->loaded, node))
			core->guests |= ercnet_bit(node);
}

void ercnet_load_rebudget(struct ercnet_core *core)
{
	u64 nodes = core->loaded;
	unsigned int senders = ercnet_event_senders(core->loads, nodes,
						    core->node);
	unsigned int drop_soft;

	if (core->tdma.on)
		slots_rebudget(core);
	else
		ercnet_round_budget(&core->budget, &core->model, &core->rules,
				    core->loads, nodes);
	for (drop_soft = 0; drop_soft < 2; drop_soft++)
		core->reserve[drop_soft] =
			ercnet_turn_reserve(ercnet_own_load(core),
					    core->model.cell, senders,
					    drop_soft);
	core->timeout_ns = ercnet_token_timeout_ns(&core->rules);
}

bool ercnet_rules_equal(const struct ercnet_rules *a,
			const struct ercnet_rules *b)
{
	return a->cycle_us == b->cycle_us && a->watchdog_us == b->watchdog_us &&
	       a->token_timeout_us == b->token_timeout_us &&
	       a->ttrt_us == b->ttrt_us && a->redundancy == b->redundancy &&
	       a->strict == b->strict;
}

struct rule {
	u8 id;
	u32 before, after;
	u64 unit;
};

/* Puts @rules in force. @from is the node that told of them, or 0. */
void ercnet_rules_adopt(struct ercnet_core *core,
			const struct ercnet_rules *rules, unsigned int from)
{
	const struct ercnet_rules *old = &core->rules;
	const struct rule list[] = {
		{ ERCNET_S_CYCLE, old->cycle_us, rules->cycle_us, ERCNET_US },
		{ ERCNET_S_WATCHDOG, old->watchdog_us, rules->watchdog_us,
		  ERCNET_US },
		{ ERCNET_S_TOKEN_TIMEOUT, old->token_timeout_us,
		  rules->token_timeout_us, ERCNET_US },
		{ ERCNET_S_TTRT, old->ttrt_us, rules->ttrt_us, ERCNET_US },
		{ ERCNET_S_REDUNDANCY, old->redundancy, rules->redundancy, 1 },
	};
	const struct rule *rule, *end = list + ARRAY_SIZE(list);

	if (ercnet_token_timeout_ns(rules) < ERCNET_TOKEN_TIMEOUT_MIN_NS)
		return;
	for (rule = list; rule < end; rule++)
		if (rule->after * rule->unit < ercnet_settings[rule->id].min ||
		    rule->after * rule->unit > ercnet_settings[rule->id].max)
			return;

	for (rule = list; rule < end; rule++) {
		core->config.value[rule->id] = rule->after * rule->unit;
		if (rule->before == rule->after)
			continue;
		core->config.given |= 1ULL << rule->id;
		ercnet_log(core, ERCNET_LOG_SETTING, .cause = rule->id,
			   .node = (u8)from,
			   .value = { rule->before, rule->after });
	}
	core->config.given &= ~(1ULL << ERCNET_S_CYCLE);
	if (rules->strict || !rules->cycle_us || core->tdma.on)
		core->config.given |= 1ULL << ERCNET_S_CYCLE;

	/* A shorter cycle need not wait for the longer one to end. */
	if (rules->cycle_us != old->cycle_us)
		core->manager.next_round_ns = core->now_ns;
	core->rules = *rules;
	core->rules.strict = rules->strict && rules->cycle_us;
	ercnet_load_rebudget(core);
}
