// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* TDMA: the star of stars that a file describes, and the slots that it needs. */
#include "proto/slots.h"
#include "plant.h"

void ercnet_plant_loads(const struct ercnet_plant *plant,
			struct ercnet_load *loads)
{
	unsigned int node;

	ercnet_for_each_node(node, plant->nodes)
		ercnet_config_load(&plant->node[node - 1], &loads[node - 1]);
	ercnet_for_each_node(node, plant->nodes) {
		unsigned int star = loads[node - 1].star;

		if (star && plant->nodes & ercnet_bit(star) &&
		    !loads[star - 1].relay)
			loads[star - 1].relay = ERCNET_RELAY_TWO_WAY;
	}
}

static u64 imports(const struct ercnet_plant *plant, unsigned int node)
{
	const u64 *value = plant->node[node - 1].value;

	return value[ERCNET_S_IMPORT_FAST] | value[ERCNET_S_IMPORT_SLOW];
}

static int check_star(const struct ercnet_plant *plant,
		      const struct ercnet_load *loads, unsigned int node,
		      struct ercnet_problem *problem)
{
	bool imported = ercnet_tdma_imported(loads, plant->nodes, node);
	unsigned int star = loads[node - 1].star, other;

	if (star && !(plant->nodes & ercnet_bit(star)))
		return ercnet_complain(
			problem,
			"node %u is behind relay %u, which has no [node] section; add one",
			node, star);
	if (imported && !(imports(plant, star) & ercnet_bit(node)))
		return ercnet_complain(
			problem,
			"node %u is behind the one-way relay %u, which does not import it; name it in \"import_fast\" or \"import_slow\"",
			node, star);
	if (!imported &&
	    ercnet_tdma_level(loads, plant->nodes, node) == ERCNET_LEVELS)
		return ercnet_complain(
			problem,
			"node %u is more than two relays from the central star; move it up",
			node);

	ercnet_for_each_node(other, imports(plant, node))
		if (!(plant->nodes & ercnet_bit(other)) ||
		    loads[other - 1].star != node)
			return ercnet_complain(
				problem,
				"node %u imports node %u; give that a [node] section with its areas and \"star = %u\"",
				node, other, node);
	return 0;
}

static void set_slot(struct ercnet_plant *plant, unsigned int id, u64 size_ns)
{
	unsigned int node;

	/* Too long a slot is for the plan to report, with the figures. */
	plant->common.value[id] = ercnet_min(size_ns, ercnet_settings[id].max);
	plant->common.given |= 1ULL << id;
	ercnet_for_each_node(node, plant->nodes) {
		plant->node[node - 1].value[id] = plant->common.value[id];
		plant->node[node - 1].given |= 1ULL << id;
	}
}

int ercnet_stars_finish(struct ercnet_plant *plant, unsigned int *culprit,
			struct ercnet_problem *problem)
{
	const struct ercnet_config *any = &plant->node[plant->cabling[0] - 1];
	u64 coordinator = any->value[ERCNET_S_COORDINATOR];
	struct ercnet_load loads[ERCNET_MAX_NODES];
	u64 need_ns[ERCNET_SLOTS];
	struct ercnet_model model;

	if (any->value[ERCNET_S_ACCESS] != ERCNET_ACCESS_TDMA)
		return 0;
	ercnet_plant_loads(plant, loads);
	ercnet_for_each_node(*culprit, plant->nodes)
		if (check_star(plant, loads, *culprit, problem))
			return -EINVAL;
	if (!(plant->nodes & ercnet_bit(coordinator)))
		return ercnet_complain(
			problem,
			"the coordinator, node %llu, has no [node] section; add one, or name another with \"coordinator\"",
			coordinator);

	ercnet_model_from_config(&model, any);
	ercnet_slot_needs(need_ns, &model, loads, plant->nodes);
	for (unsigned int slot = 0; slot < ERCNET_SLOTS; slot++)
		if (!any->value[ERCNET_S_SLOT1 + slot])
			set_slot(plant, ERCNET_S_SLOT1 + slot,
				 ercnet_slot_size_ns(any, need_ns[slot]));
	return 0;
}
