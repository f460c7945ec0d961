// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Names the cables that run too slowly, or at half duplex. Both ends report a
 * cable, and it may carry both channels, but it gets one warning.
 */
#include "health.h"

#define MEGA 1000000
/* More than a notice can tell apart. */
#define SPEEDS_MAX 16

struct census {
	const struct ercnet_core *core;
	u64 nodes; /* whose reports count */
	bool reds;
	unsigned int cables, speeds;
	struct {
		u32 mbps;
		unsigned int cables;
	} tally[SPEEDS_MAX];

	/* NULL while the cables are being counted. */
	struct ercnet_report *report;
	u32 wanted_mbps;
	u8 cause; /* ERCNET_SPEED_F_SETTING, if that is what wants it */
};

static void cable_count(struct census *census, u32 mbps)
{
	unsigned int i = 0;

	while (i < census->speeds && census->tally[i].mbps != mbps)
		i++;
	if (i == census->speeds)
		census->tally[census->speeds++].mbps = mbps;
	census->tally[i].cables++;
	census->cables++;
}

/* Takes the cable at @place, of which @near and @far are the ends. */
static void cable_take(struct census *census, struct ercnet_fault place,
		       const struct ercnet_link_mode *near,
		       const struct ercnet_link_mode *far)
{
	bool half = near->half_duplex || far->half_duplex;
	u32 mbps = near->speed_mbps;

	/* The ends differ if there is a media converter between them. */
	if (!mbps || (far->speed_mbps && far->speed_mbps < mbps))
		mbps = far->speed_mbps;
	if (!mbps)
		return;
	if (!census->report)
		cable_count(census, mbps);
	else if (half || mbps < census->wanted_mbps)
		ercnet_report(census->report, ERCNET_FAULT_SPEED, .warning = 1,
			      .channel = place.channel, .node = place.node,
			      .other = place.other,
			      .cause = place.cause | census->cause |
				       (half ? ERCNET_SPEED_F_HALF : 0),
			      .value = { mbps, census->wanted_mbps });
}

/* Whether @port is known to get its channel straight from another node. */
static bool from_neighbour(const struct ercnet_port_info *port)
{
	return port->upstream &&
	       !(port->flags & (ERCNET_PORT_F_DEAF | ERCNET_PORT_F_CROSSED |
				ERCNET_PORT_F_RED));
}

/* Whether the cable from @far into @near's @channel is taken the other way. */
static bool taken_in_reverse(const struct ercnet_node_info *near,
			     unsigned int channel,
			     const struct ercnet_node_info *far)
{
	unsigned int back;

	for (back = 0; back <= channel; back++)
		if ((back < channel || far->node < near->node) &&
		    from_neighbour(&far->port[back]) &&
		    far->port[back].upstream == near->node &&
		    !strcmp(near->port[channel].rx, near->port[back].tx))
			return true;
	return false;
}

static void ring_cable(struct census *census,
		       const struct ercnet_node_info *near, u8 channel)
{
	const struct ercnet_core *core = census->core;
	u8 other = near->port[channel].upstream;
	struct ercnet_node_info far = { 0 };

	if (!from_neighbour(&near->port[channel]))
		return;
	if (census->nodes & ercnet_bit(other))
		ercnet_node_info(core, other, &far, core->now_ns);
	/* That node's interface leads to its RED, and not here. */
	if (far.port[channel].flags & ERCNET_PORT_F_RED)
		memset(&far, 0, sizeof(far));
	if (!taken_in_reverse(near, channel, &far))
		cable_take(census,
			   (struct ercnet_fault){ .channel = channel,
						  .node = near->node,
						  .other = other },
			   &near->rx_mode[channel], &far.tx_mode[channel]);
}

/* A switch or a RED reports nothing, so its cable has only the node's end. */
static void own_cables(struct census *census,
		       const struct ercnet_node_info *info, u8 port)
{
	const struct ercnet_port_info *names =
		port < ERCNET_CHANNELS ? &info->port[port] :
					 &census->core->link[port].info;
	struct ercnet_fault place = { .channel = port, .node = info->node };

	cable_take(census, place, &info->rx_mode[port], &info->rx_mode[port]);
	place.cause = ERCNET_SPEED_F_TX;
	if (strcmp(names->rx, names->tx) != 0)
		cable_take(census, place, &info->tx_mode[port],
			   &info->tx_mode[port]);
}

static void cables_walk(struct census *census)
{
	const struct ercnet_core *core = census->core;
	struct ercnet_node_info info;
	unsigned int node, port;

	ercnet_for_each_node(node, census->nodes) {
		ercnet_node_info(core, node, &info, core->now_ns);
		for (port = 0; port < ERCNET_PORTS; port++) {
			bool lower = port >= ERCNET_CHANNELS;
			bool red = !lower &&
				   info.port[port].flags & ERCNET_PORT_F_RED;

			census->reds |= red;
			if (core->model.bus || lower || red)
				own_cables(census, &info, (u8)port);
			else
				ring_cable(census, &info, (u8)port);
		}
	}
}

/* The highest speed that at least @cables cables reach. */
static u32 reached_by(const struct census *census, unsigned int cables)
{
	unsigned int i, j, count;
	u32 mbps = 0;

	for (i = 0; i < census->speeds; i++) {
		for (count = 0, j = 0; j < census->speeds; j++)
			if (census->tally[j].mbps >= census->tally[i].mbps)
				count += census->tally[j].cables;
		if (count >= cables)
			mbps = (u32)ercnet_max(mbps, census->tally[i].mbps);
	}
	return mbps;
}

/*
 * What half of the cables reach. For gigabit a third is enough, since one slow PC
 * takes two cables of a ring with it.
 */
static u32 usual_of(const struct census *census)
{
	return (u32)ercnet_max(reached_by(census, (census->cables + 1) / 2),
			       ercnet_min(reached_by(census,
						     (census->cables + 2) / 3),
					  1000));
}

void ercnet_report_speeds(const struct ercnet_core *core,
			  struct ercnet_report *report)
{
	struct census census = {
		.core = core,
		.nodes = (ercnet_active(core) & ~core->imported) |
			 ercnet_self(core),
		.wanted_mbps = (u32)ercnet_div(core->model.speed, MEGA),
		.cause = ERCNET_SPEED_F_SETTING,
	};
	u32 fastest_mbps, usual_mbps;
	bool all_slow;

	cables_walk(&census);
	if (!census.cables)
		return;
	fastest_mbps = reached_by(&census, 1);
	usual_mbps = usual_of(&census);

	/* Then it is the setting that is wrong, and not each cable. */
	all_slow = census.cables > 1 && fastest_mbps < census.wanted_mbps;
	if (all_slow)
		ercnet_report(report, ERCNET_FAULT_SPEED, .warning = 1,
			      .cause = ERCNET_SPEED_F_SETTING,
			      .value = { fastest_mbps, census.wanted_mbps });
	/* A user who sets link_speed accepts it, and REDs have no choice. */
	if (all_slow ||
	    (usual_mbps > census.wanted_mbps && !census.reds &&
	     !ercnet_config_given(&core->config, ERCNET_S_LINK_SPEED))) {
		census.wanted_mbps = usual_mbps;
		census.cause = 0;
	}
	census.report = report;
	cables_walk(&census);
}
