// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any file is refused with its place named, or is a plant that can run. */
#include "can/can.h"
#include "fuzz.h"
#include "plan/paper.h"

static void check_node(const struct ercnet_plant *plant, unsigned int node)
{
	const u64 *own = plant->node[node - 1].value;
	u64 end = own[ERCNET_S_OFFSET] + own[ERCNET_S_SIZE];
	unsigned int other;

	REQUIRE(own[ERCNET_S_NODE] == node);
	REQUIRE(own[ERCNET_S_FAST] + own[ERCNET_S_SLOW] <= own[ERCNET_S_SIZE]);
	REQUIRE(end <= own[ERCNET_S_MEMORY]);
	REQUIRE(memchr(plant->cabling, (int)node,
		       ercnet_popcount(plant->nodes)));
	ercnet_for_each_node(other, plant->nodes & (ercnet_bit(node) - 1)) {
		const u64 *v = plant->node[other - 1].value;

		REQUIRE(ercnet_max(v[ERCNET_S_OFFSET], own[ERCNET_S_OFFSET]) >=
			ercnet_min(v[ERCNET_S_OFFSET] + v[ERCNET_S_SIZE], end));
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct ercnet_plant plant;
	static struct ercnet_can can;
	struct ercnet_papers papers = {};
	const struct ercnet_section_handler handlers[] = {
		ercnet_can_handler(&can),
		ercnet_papers_handler(&papers),
		{},
	};
	struct ercnet_problem problem;
	unsigned int node;

	if (ercnet_plant_parse(&plant, "f", data, size, handlers, &problem) ||
	    (can.present && ercnet_can_resolve(&can, &plant, "f", &problem))) {
		REQUIRE(fuzz_is_sentence(problem.text));
		REQUIRE(!strncmp(problem.text, "f:", 2));
		return 0;
	}
	/* What a tool takes, a driver takes. */
	REQUIRE(!ercnet_plant_parse(&plant, "f", data, size, NULL, &problem));
	ercnet_for_each_node(node, plant.nodes)
		check_node(&plant, node);
	return 0;
}
