// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "core/health/picture.h"
#include "top.h"

/* By node number; 0 where it is not known. */
struct neighbours {
	u64 nodes;
	u8 west[ERCNET_MAX_NODES + 1];
	u8 east[ERCNET_MAX_NODES + 1];
};

/* Notes that @to hears @from on @channel, unless that is ruled out already. */
static void join(struct neighbours *near, unsigned int channel,
		 unsigned int from, unsigned int to)
{
	unsigned int west = channel == ERCNET_PORT_A ? from : to;
	unsigned int east = channel == ERCNET_PORT_A ? to : from;

	if (!ercnet_is_node(west) || !ercnet_is_node(east) || west == east ||
	    near->east[west] || near->west[east])
		return;
	near->east[west] = (u8)east;
	near->west[east] = (u8)west;
	near->nodes |= ercnet_bit(west) | ercnet_bit(east);
}

static void find_neighbours(struct neighbours *near,
			    const struct ctl_view *view)
{
	unsigned int node;

	for (unsigned int channel = 0; channel < ERCNET_CHANNELS; channel++)
		ercnet_for_each_node(node, view->known)
			join(near, channel,
			     view->nodes[node].port[channel].upstream, node);
	for (int i = 0; i < view->fault_count; i++)
		if (view->faults[i].kind == ERCNET_FAULT_LINK)
			join(near, view->faults[i].channel,
			     view->faults[i].other, view->faults[i].node);
}

/* Each chain of neighbours in turn; a closed one starts at its lowest node. */
static void find_order(struct ctl_cabling *cabling,
		       const struct neighbours *near)
{
	u64 left = near->nodes;

	while (left) {
		unsigned int lowest = ercnet_node_above(left, 0), node = lowest;

		while (near->west[node] && near->west[node] != lowest)
			node = near->west[node];
		if (near->west[node])
			node = lowest;
		for (; node && left & ercnet_bit(node);
		     node = near->east[node]) {
			cabling->order[cabling->count++] = (u8)node;
			left &= ~ercnet_bit(node);
		}
	}
}

/* The state of the link on which @to hears @channel. */
static enum ctl_link link_into(const struct ctl_view *view, unsigned int to,
			       unsigned int channel, bool placed)
{
	const struct ercnet_node_info *info = &view->nodes[to];
	enum ctl_link link = CTL_LINK_OK;

	if (!(view->nodes[view->status.node].port[channel].flags &
	      ERCNET_PORT_F_PRESENT))
		return CTL_LINK_ABSENT;
	/* Silence next to a dead node says nothing about the cable. */
	if (!placed || info->owner == ERCNET_OWNER_UNKNOWN ||
	    info->owner == ERCNET_OWNER_FAULTY ||
	    info->owner == ERCNET_OWNER_LEFT ||
	    info->port[channel].flags & ERCNET_PORT_F_DEAF)
		link = CTL_LINK_UNKNOWN;
	else if (info->port[channel].flags & ERCNET_PORT_F_CROSSED)
		link = CTL_LINK_CROSSED;
	if (info->port[channel].flags & ERCNET_PORT_F_MISSING)
		link = CTL_LINK_BROKEN;

	for (int i = 0; i < view->fault_count; i++) {
		const struct ercnet_fault *fault = &view->faults[i];

		/* On a switch, only the cable that is at fault is marked. */
		if (ercnet_fault_place(fault) != to ||
		    fault->channel != channel)
			continue;
		if (fault->kind == ERCNET_FAULT_LINK)
			return CTL_LINK_BROKEN;
		if (fault->kind == ERCNET_FAULT_LOSSY)
			link = CTL_LINK_LOSSY;
	}
	return link;
}

void ctl_cabling_find(struct ctl_cabling *cabling, const struct ctl_view *view)
{
	struct neighbours near = {
		.nodes = view->known | view->settings[ERCNET_S_EXPECTED],
	};
	bool bus = ctl_view_switched(view);

	*cabling = (struct ctl_cabling){ .bus = bus };
	if (!bus)
		find_neighbours(&near, view);
	find_order(cabling, &near);

	for (unsigned int i = 0; i < cabling->count; i++) {
		unsigned int node = cabling->order[i];
		unsigned int west =
			cabling->order[(i ? i : cabling->count) - 1];
		bool placed = bus || near.west[node] == west;

		cabling->link[i][ERCNET_PORT_A] =
			link_into(view, node, ERCNET_PORT_A, placed);
		cabling->link[i][ERCNET_PORT_B] =
			link_into(view, bus ? node : west, ERCNET_PORT_B,
				  placed);
	}
}

json_t *ctl_cabling_json(const struct ctl_cabling *cabling)
{
	static const char *const words[] = {
		[CTL_LINK_OK] = "ok",		[CTL_LINK_BROKEN] = "broken",
		[CTL_LINK_LOSSY] = "lossy",	[CTL_LINK_CROSSED] = "crossed",
		[CTL_LINK_UNKNOWN] = "unknown", [CTL_LINK_ABSENT] = "absent",
	};
	json_t *list = json_array();

	for (unsigned int i = 0; i < cabling->count; i++)
		json_array_append_new(
			list,
			json_pack("{s:i, s:s, s:s}", "node", cabling->order[i],
				  "a", words[cabling->link[i][ERCNET_PORT_A]],
				  "b", words[cabling->link[i][ERCNET_PORT_B]]));
	return list;
}
