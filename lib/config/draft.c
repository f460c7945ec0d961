// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "draft.h"

static int locate(const struct ercnet_draft *draft, unsigned int line)
{
	return ercnet_problem_locate(draft->problem, draft->path, line);
}

/* Points to the line that gave @node its @key, or else to the node's heading. */
static int locate_key(const struct ercnet_draft *draft, unsigned int node,
		      unsigned int key)
{
	const struct ercnet_draft_node *lines = &draft->node[node - 1];

	if (lines->own[key])
		return locate(draft, lines->own[key]);
	if (lines->shared[key])
		return locate(draft, lines->shared[key]);
	return locate(draft,
		      draft->common[key] ? draft->common[key] : lines->heading);
}

static int check_cabling(struct ercnet_draft *draft)
{
	const struct ercnet_plant *plant = draft->plant;
	u64 cabled = 0;

	for (unsigned int i = 0; i < draft->cabled; i++)
		cabled |= ercnet_bit(plant->cabling[i]);
	if (cabled == plant->nodes)
		return 0;
	if (cabled & ~plant->nodes)
		ercnet_complain(
			draft->problem,
			"cabling names node %u, which has no [node] section; add one",
			ercnet_node_above(cabled & ~plant->nodes, 0));
	else
		ercnet_complain(
			draft->problem,
			"cabling leaves out node %u; name every node once",
			ercnet_node_above(plant->nodes & ~cabled, 0));
	return locate(draft, draft->common[ERCNET_DRAFT_CABLING]);
}

/* The token goes by number, and takes a lap for each step against the cable. */
static unsigned int count_hops(const u8 *cabling, unsigned int count, u64 nodes)
{
	unsigned int place[ERCNET_MAX_NODES + 1] = {};
	unsigned int node, laps = 0;

	for (unsigned int i = 0; i < count; i++)
		place[cabling[i]] = i;
	ercnet_for_each_node(node, nodes)
		laps += place[ercnet_node_after(nodes, node)] <= place[node];
	return laps * count;
}

static int derive(struct ercnet_draft *draft, unsigned int id, u64 value)
{
	struct ercnet_error error;

	if (!ercnet_config_set(&draft->plant->common, id, value, &error))
		return 0;
	ercnet_complain(draft->problem, "%s", error.text);
	return locate(draft, 0);
}

static int finish_cabling(struct ercnet_draft *draft)
{
	struct ercnet_plant *plant = draft->plant;
	unsigned int node;

	if (!draft->cabled) {
		ercnet_for_each_node(node, plant->nodes)
			plant->cabling[draft->cabled++] = (u8)node;
		return 0;
	}
	if (check_cabling(draft))
		return -EINVAL;
	return derive(draft, ERCNET_S_HOPS,
		      count_hops(plant->cabling, draft->cabled, plant->nodes));
}

static int finish_node(struct ercnet_draft *draft, unsigned int node)
{
	const struct ercnet_config *common = &draft->plant->common;
	struct ercnet_config *config = &draft->plant->node[node - 1];
	struct ercnet_error error;

	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++)
		if (ercnet_config_given(common, id))
			config->value[id] = common->value[id];
	config->given |= common->given;
	if (!ercnet_plant_resolve(config, node, &error))
		return 0;
	if (draft->common[error.setting])
		ercnet_complain(draft->problem, "%s", error.text);
	else
		ercnet_complain(draft->problem, "node %u: %s", node,
				error.text);
	return locate_key(draft, node, error.setting);
}

/* A file that lists no node can still contradict itself. */
static int check_common(struct ercnet_draft *draft)
{
	struct ercnet_config config = draft->plant->common;
	struct ercnet_error error;

	if (!ercnet_plant_resolve(&config, 1, &error) ||
	    !draft->common[error.setting])
		return 0;
	ercnet_complain(draft->problem, "%s", error.text);
	return locate(draft, draft->common[error.setting]);
}

static u64 region_start(const struct ercnet_plant *plant, unsigned int node)
{
	return plant->node[node - 1].value[ERCNET_S_OFFSET];
}

static u64 region_end(const struct ercnet_plant *plant, unsigned int node)
{
	return region_start(plant, node) +
	       plant->node[node - 1].value[ERCNET_S_SIZE];
}

/* The first of @nodes whose region has a byte from @start up to @end, or 0. */
static unsigned int occupant(const struct ercnet_plant *plant, u64 nodes,
			     u64 start, u64 end)
{
	unsigned int node;

	ercnet_for_each_node(node, nodes)
		if (ercnet_max(start, region_start(plant, node)) <
		    ercnet_min(end, region_end(plant, node)))
			return node;
	return 0;
}

/* Finds room for @node's region from @start on. */
static bool find_room(const struct ercnet_plant *plant, unsigned int node,
		      u64 start, u64 *offset)
{
	const u64 *value = plant->node[node - 1].value;
	u64 others = plant->nodes & ~ercnet_bit(node);
	unsigned int other;

	*offset = start;
	while ((other = occupant(plant, others, *offset,
				 *offset + value[ERCNET_S_SIZE])))
		*offset = region_end(plant, other);
	return *offset + value[ERCNET_S_SIZE] <= value[ERCNET_S_MEMORY];
}

static int check_overlap(struct ercnet_draft *draft, unsigned int node)
{
	const struct ercnet_plant *plant = draft->plant;
	u64 start = region_start(plant, node), end = region_end(plant, node);
	u64 earlier = plant->nodes & (ercnet_bit(node) - 1), offset;
	unsigned int other = occupant(plant, earlier, start, end);
	struct ercnet_problem *problem = draft->problem;

	if (!other)
		return 0;
	ercnet_complain(problem, "node %u (0x%llx-0x%llx) overlaps node %u",
			node, start, end - 1, other);
	if (find_room(plant, node, start, &offset) ||
	    find_room(plant, node, 0, &offset))
		ercnet_complain(problem, "%s; move it with \"offset = 0x%llx\"",
				problem->text, offset);
	else
		ercnet_complain(
			problem,
			"%s, and no gap is large enough; lower a size or raise memory",
			problem->text);
	return locate_key(draft, node, ERCNET_S_OFFSET);
}

static int check_name(struct ercnet_draft *draft, unsigned int node)
{
	const char *name = draft->plant->node[node - 1].label;
	unsigned int first = ercnet_plant_find(draft->plant, name);

	if (!first || first == node)
		return 0;
	ercnet_complain(draft->problem,
			"nodes %u and %u are both named \"%s\"; rename one",
			first, node, name);
	return locate_key(draft, node, ERCNET_DRAFT_NAME);
}

static int check_writes(struct ercnet_draft *draft, unsigned int node)
{
	const struct ercnet_plant *plant = draft->plant;

	if (!plant->writes[node - 1].rate ||
	    plant->node[node - 1].value[ERCNET_S_BLACKBOARD])
		return 0;
	ercnet_complain(
		draft->problem,
		"node %u: blackboard_rate needs a \"blackboard\" in [ring]",
		node);
	return locate_key(draft, node, ERCNET_DRAFT_RATE);
}

int ercnet_draft_finish(struct ercnet_draft *draft)
{
	u64 nodes = draft->plant->nodes;
	unsigned int node;

	if (finish_cabling(draft))
		return -EINVAL;
	if (!nodes)
		return check_common(draft);
	if (derive(draft, ERCNET_S_EXPECTED, nodes))
		return -EINVAL;
	ercnet_for_each_node(node, nodes)
		if (finish_node(draft, node))
			return -EINVAL;
	ercnet_for_each_node(node, nodes)
		if (check_overlap(draft, node) || check_name(draft, node) ||
		    check_writes(draft, node))
			return -EINVAL;
	if (!ercnet_stars_finish(draft->plant, &node, draft->problem))
		return 0;
	return node ? locate_key(draft, node, ERCNET_S_STAR) :
		      locate(draft, draft->common[ERCNET_S_COORDINATOR]);
}
