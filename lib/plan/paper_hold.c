// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Lee's model of a node's token hold time. The defaults are the paper's. */
#include "proto/budget.h"
#include "paper.h"

#define GAP_BYTES 12
#define NS_PER_METRE 5

enum key {
	METHOD,
	RECOGNITION,
	FRAME_CREATION,
	TOKEN_CREATION,
	TOKEN_TRANSMISSION,
	CONVERSION,
	CABLE,
	FRAME_DATA,
	HEADER,
	CRC,
	KEYS,
};

/* The paper's worked example does not follow its own formulas. */
enum method {
	FORMULA,
	EXAMPLE
};
static const char *const methods[] = { "formula", "example", NULL };

static const struct ercnet_key keys[KEYS + 1] = {
	[METHOD] = ERCNET_KEY_CHOICE("method", methods),
	[RECOGNITION] = ERCNET_KEY_RANGE("token_recognition", TIME, 0,
					 ERCNET_SECOND),
	[FRAME_CREATION] = ERCNET_KEY_RANGE("frame_creation", TIME, 0,
					    ERCNET_SECOND),
	[TOKEN_CREATION] = ERCNET_KEY_RANGE("token_creation", TIME, 0,
					    ERCNET_SECOND),
	[TOKEN_TRANSMISSION] = ERCNET_KEY_RANGE("token_transmission", TIME, 0,
						ERCNET_SECOND),
	[CONVERSION] = ERCNET_KEY_RANGE("conversion", TIME, 0, ERCNET_SECOND),
	[CABLE] = ERCNET_KEY_RANGE("cable_metres", COUNT, 0, 1000000),
	[FRAME_DATA] = ERCNET_KEY_RANGE("frame_data", BYTES, 8, 65536),
	[HEADER] = ERCNET_KEY_RANGE("header", BYTES, 0, 1024),
	[CRC] = ERCNET_KEY_RANGE("crc", BYTES, 0, 1024),
};

struct ercnet_section_handler
ercnet_hold_paper_handler(struct ercnet_hold_paper *paper)
{
	*paper = (struct ercnet_hold_paper){
		.in = {
			[RECOGNITION] = 10000,
			[FRAME_CREATION] = 20200,
			[TOKEN_CREATION] = 1100,
			[TOKEN_TRANSMISSION] = 34000,
			[CONVERSION] = 200,
			[CABLE] = 30,
			[FRAME_DATA] = 1024,
			[HEADER] = 16,
			[CRC] = 32,
		},
	};
	return (struct ercnet_section_handler){ "paper ercnet", keys, NULL,
						ercnet_section_store,
						paper->in };
}

static u64 frames(const u64 *in, u64 cell, u64 bytes)
{
	u64 full = in[FRAME_DATA] / cell * cell;

	return (bytes + full - 1) / full;
}

static u64 wire_bytes(const u64 *in, u64 cell, u64 bytes)
{
	u64 count = frames(in, cell, bytes);
	u64 gaps = in[METHOD] == FORMULA ? ercnet_excess(count, 1) : 0;

	return bytes + count * (in[HEADER] + in[CRC]) + gaps * GAP_BYTES;
}

static u64 hold_ns(const u64 *in, const struct ercnet_config *config)
{
	u64 fast, slow, part, creation_ns;
	struct ercnet_model model;
	struct ercnet_load load;

	ercnet_model_from_config(&model, config);
	ercnet_config_load(config, &load);
	fast = load.area[ERCNET_AREA_FAST];
	part = ercnet_slow_share(&load, model.cell, 0);
	creation_ns = frames(in, model.cell, fast) * in[FRAME_CREATION];
	if (in[METHOD] == EXAMPLE) {
		/* It sends every slow cell, but creates part of a frame. */
		slow = load.area[ERCNET_AREA_SLOW];
		creation_ns += part * in[FRAME_CREATION] / in[FRAME_DATA];
	} else {
		slow = part;
		creation_ns += frames(in, model.cell, part) *
			       in[FRAME_CREATION];
	}
	return in[RECOGNITION] + creation_ns +
	       ercnet_wire_ns(&model,
			      wire_bytes(in, model.cell, fast) +
				      wire_bytes(in, model.cell, slow)) +
	       in[CONVERSION] + in[CABLE] * NS_PER_METRE + in[TOKEN_CREATION] +
	       in[TOKEN_TRANSMISSION];
}

int ercnet_hold_paper_solve(struct ercnet_hold_paper *paper,
			    const struct ercnet_plant *plant,
			    struct ercnet_problem *problem)
{
	unsigned int node;

	if (!plant->nodes)
		return ercnet_complain(
			problem,
			"this model needs the nodes' cells; add [node N] sections");
	if (paper->in[FRAME_DATA] < plant->common.value[ERCNET_S_CELL])
		return ercnet_complain(
			problem, "frame_data must hold at least one cell");
	ercnet_for_each_node(node, plant->nodes) {
		u64 ns = hold_ns(paper->in, &plant->node[node - 1]);

		paper->hold_ns[node - 1] = ns;
		paper->longest_ns = ercnet_max(paper->longest_ns, ns);
		paper->update_ns += ns;
	}
	return 0;
}
