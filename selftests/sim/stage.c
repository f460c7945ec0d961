// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stage.h"

#define LOSS_PPM 50000

bool layout_is_ring(const struct layout *layout)
{
	return layout->set[0].id != ERCNET_S_TOPOLOGY &&
	       layout->set[0].id != ERCNET_S_ACCESS;
}

unsigned int layout_ports(const struct layout *layout, unsigned int node)
{
	unsigned int ports = layout->one_channel ? 1 : 3;

	return memchr(layout->star, (int)node, sizeof(layout->star)) ?
		       ports | ports << ERCNET_PORT_LOWER_A :
		       ports;
}

unsigned int layout_switch(const struct layout *layout, unsigned int node,
			   unsigned int port)
{
	return port < ERCNET_CHANNELS ? layout->star[node] : node;
}

/* Does what a driver does when an interface changes. */
static void ports_report(struct stage *stage, unsigned int node)
{
	struct ercnet_core *core = ercnet_sim_core(stage->scene->at[node - 1]);

	for (u8 port = 0; core && port < ERCNET_PORTS; port++) {
		unsigned int tx = stage->ring ? port ^ 1 : port;
		struct ercnet_port_info info = {
			.port = port,
			.trouble = ercnet_trouble(stage->trouble[node][port],
						  stage->trouble[node][tx]),
		};

		if (stage->old[node] && info.trouble) {
			info.flags = ERCNET_PORT_F_MISSING;
			info.trouble = 0;
		}
		snprintf(info.rx, sizeof(info.rx), "eth%u", port);
		snprintf(info.tx, sizeof(info.tx), "eth%u", tx);
		ercnet_core_set_port(core, &info);
	}
}

void stage_open(struct stage *stage, const struct layout *layout, u64 seed)
{
	struct scene *scene =
		SCENE_NEW(.seed = seed, .one_channel = layout->one_channel,
			  .set = { TINY, layout->set[0], layout->set[1],
				   layout->set[2] });
	unsigned int node;

	*stage = (struct stage){ .scene = scene,
				 .layout = layout,
				 .ring = layout_is_ring(layout) };
	for (node = 1; node <= layout->nodes; node++) {
		if (layout_ports(layout, node) >> ERCNET_PORT_LOWER_A)
			scene->plan.relays |= ercnet_bit(node);
		scene_add(scene, node,
			  layout->star[node] ?
				  WITH(SET(STAR, layout->star[node])) :
				  NULL);
	}
	ercnet_sim_cable(scene->sim);
	ercnet_sim_start_all(scene->sim);
	for (node = 1; node <= layout->nodes; node++)
		ports_report(stage, node);
}

/* Either may be NULL: a ring with one channel uses each cable one way. */
static void fibres(struct stage *stage, unsigned int node, unsigned int port,
		   struct ercnet_sim_faults **in,
		   struct ercnet_sim_faults **out)
{
	struct ercnet_sim_station *station = stage->scene->at[node - 1];
	unsigned int ports = layout_ports(stage->layout, node);
	unsigned int tx = stage->ring ? port ^ 1 : port;

	*in = ports & 1U << port ? ercnet_sim_in(station, port) : NULL;
	*out = ports & 1U << tx ? ercnet_sim_out(station, tx) : NULL;
}

static void cable_harm(struct stage *stage, unsigned int node,
		       unsigned int port, enum harm harm, bool on)
{
	bool loss = harm >= HARM_LOSS && harm <= HARM_LOSS_IN;
	struct ercnet_sim_faults *way[2];

	fibres(stage, node, port, &way[0], &way[1]);
	if (harm == HARM_CUT_OUT || harm == HARM_LOSS_OUT || harm == HARM_MTU)
		way[0] = NULL;
	if (harm == HARM_CUT_IN || harm == HARM_LOSS_IN || harm == HARM_BRIDGE)
		way[1] = NULL;
	for (unsigned int i = 0; i < 2; i++)
		if (way[i] && loss)
			way[i]->loss_ppm = on ? LOSS_PPM : 0;
		else if (way[i])
			way[i]->cut = on;
}

static void switch_harm(struct stage *stage, const struct staged *staged,
			bool on)
{
	const struct layout *layout = stage->layout;

	for (unsigned int node = 1; node <= layout->nodes; node++)
		for (unsigned int port = staged->port % ERCNET_CHANNELS;
		     layout_ports(layout, node) >> port & 1;
		     port += ERCNET_CHANNELS)
			if (layout_switch(layout, node, port) ==
			    layout_switch(layout, staged->node, staged->port))
				cable_harm(stage, node, port, HARM_CUT, on);
}

void stage_harm(struct stage *stage, const struct staged *staged, bool on)
{
	static const u8 troubles[HARMS] = {
		[HARM_DOWN] = ERCNET_TROUBLE_DOWN,
		[HARM_BRIDGE] = ERCNET_TROUBLE_MASTER,
		[HARM_MTU] = ERCNET_TROUBLE_MTU,
		[HARM_OLD_DOWN] = ERCNET_TROUBLE_DOWN,
	};
	unsigned int node = staged->node;
	struct ercnet_sim_station *station = stage->scene->at[node - 1];

	if (staged->harm == HARM_SWITCH)
		switch_harm(stage, staged, on);
	else if (staged->harm < HARM_SWITCH)
		cable_harm(stage, node, staged->port, staged->harm, on);
	else if (!on)
		ercnet_sim_start(station);
	else if (staged->harm == HARM_KILL)
		ercnet_sim_kill(station);
	else
		ercnet_sim_stop(station);

	stage->old[node] |= staged->harm == HARM_OLD_DOWN;
	if (troubles[staged->harm])
		stage->trouble[node][staged->port] =
			on ? troubles[staged->harm] : 0;
	ports_report(stage, node);
}

const char *harm_word(enum harm harm)
{
	static const char *const words[HARMS] = {
		"nothing",    "cut",	    "cut out", "cut in", "loss",
		"loss out",   "loss in",    "down",    "bridge", "MTU",
		"down (1.0)", "switch off", "kill",    "stop",
	};

	return words[harm];
}
