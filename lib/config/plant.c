// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "plant.h"

#include <strings.h>

#define WRITE_SIZE 1024

int ercnet_plant_resolve(struct ercnet_config *config, unsigned int node,
			 struct ercnet_error *error)
{
	int err = ercnet_config_set(config, ERCNET_S_NODE, node, error);

	if (err)
		return err;
	return ercnet_config_resolve(config,
				     1 << ERCNET_PORT_A | 1 << ERCNET_PORT_B,
				     error);
}

void ercnet_plant_init(struct ercnet_plant *plant)
{
	memset(plant, 0, sizeof(*plant));
	ercnet_config_init(&plant->common);
	for (unsigned int i = 0; i < ERCNET_MAX_NODES; i++) {
		plant->node[i] = plant->common;
		plant->writes[i].size = WRITE_SIZE;
	}
}

int ercnet_plant_config(const struct ercnet_plant *plant, unsigned int node,
			struct ercnet_config *config,
			struct ercnet_problem *problem)
{
	struct ercnet_error error;

	if (plant && ercnet_is_node(node) && plant->nodes & ercnet_bit(node)) {
		*config = plant->node[node - 1];
		return 0;
	}
	if (plant)
		*config = plant->common;
	else
		ercnet_config_init(config);
	if (ercnet_plant_resolve(config, node, &error))
		return ercnet_complain(problem, "node %u: %s", node,
				       error.text);
	return 0;
}

unsigned int ercnet_plant_find(const struct ercnet_plant *plant,
			       const char *name)
{
	unsigned int node;

	ercnet_for_each_node(node, *name ? plant->nodes : 0)
		if (!ercnet_compare_names(plant->node[node - 1].label, name))
			return node;
	return 0;
}

int ercnet_plant_node(const struct ercnet_plant *plant, const char *text,
		      unsigned int *node, struct ercnet_problem *problem)
{
	struct ercnet_guess guess = { .typed = text };
	const char *digits = text;
	u64 number;

	*node = plant ? ercnet_plant_find(plant, text) : 0;
	if (*node)
		return 0;
	if (!strncasecmp(text, "node", 4))
		digits = ercnet_skip_blanks(text + 4);
	if (!ercnet_parse_value(ERCNET_UNIT_COUNT, NULL, digits, &number,
				problem)) {
		*node = (unsigned int)number;
		if (ercnet_is_node(number))
			return 0;
		return ercnet_complain(
			problem, "there is no node %llu; nodes are 1 to %u",
			number, ERCNET_MAX_NODES);
	}
	ercnet_for_each_node(*node, plant ? plant->nodes : 0)
		ercnet_guess_offer(&guess, plant->node[*node - 1].label);
	ercnet_complain(problem, "no node is known as \"%.80s\"", text);
	return ercnet_problem_advise(
		problem, &guess,
		"give its number, or a configuration file that names it");
}
