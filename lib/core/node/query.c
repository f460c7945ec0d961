// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What is known of each node, for the log, the mapping and the clients. */
#include "node.h"

bool ercnet_core_carrier(const struct ercnet_core *core)
{
	return ercnet_members(core) & ~ercnet_self(core);
}

unsigned int ercnet_peer_owner(const struct ercnet_core *core,
			       unsigned int node)
{
	u64 bit = ercnet_bit(node);

	if (node == core->node && core->state == ERCNET_STATE_DOWN)
		return ERCNET_OWNER_LEFT;
	if (node == core->node)
		return core->app.expired & bit ? ERCNET_OWNER_INVALID :
						 ERCNET_OWNER_ALIVE;
	if ((core->left | core->forgotten) & bit)
		return ERCNET_OWNER_LEFT;
	if (!(core->view.members & bit))
		return core->lost & bit ? ERCNET_OWNER_FAULTY :
					  ERCNET_OWNER_UNKNOWN;
	if (core->stale & bit)
		return ERCNET_OWNER_FAULTY;
	if (core->app.expired & bit)
		return ERCNET_OWNER_INVALID;
	return ercnet_active(core) & bit ? ERCNET_OWNER_ALIVE :
					   ERCNET_OWNER_SILENT;
}

static void info_from_notice(struct ercnet_node_info *info,
			     const struct ercnet_notice *notice)
{
	unsigned int channel;

	info->groups = notice->groups;
	memcpy(info->address, notice->address, sizeof(info->address));
	memcpy(info->label, notice->label, sizeof(info->label));
	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		const struct ercnet_notice_port *from = &notice->port[channel];
		struct ercnet_port_info *to = &info->port[channel];

		to->port = (u8)channel;
		to->flags = from->flags;
		to->upstream = from->upstream;
		/* That of a lower port is not this one's. */
		if (from->flags & ERCNET_PORT_F_MISSING)
			to->trouble = from->trouble &
				      ~(ERCNET_TROUBLE_F_LOSS_HERE |
					ERCNET_TROUBLE_F_LOSS_THERE);
		to->loss_ppm = from->loss * 100U;
		memcpy(to->rx, from->rx, sizeof(to->rx));
		memcpy(to->tx, from->tx, sizeof(to->tx));
		ercnet_modes_unpack(from->modes, &info->rx_mode[channel],
				    &info->tx_mode[channel]);
	}
}

/* False if nothing is known of @node. */
bool ercnet_node_info(const struct ercnet_core *core, unsigned int node,
		      struct ercnet_node_info *info, u64 now_ns)
{
	const struct ercnet_peer *peer = &core->peers[node - 1];
	const struct ercnet_load *load = &core->loads[node - 1];
	unsigned int i;

	memset(info, 0, sizeof(*info));
	info->node = (u8)node;
	info->owner = (u8)ercnet_peer_owner(core, node);
	info->card_id = core->shared.card_id[node - 1];
	info->offset = load->offset;
	info->size = load->size;
	info->slow_every = load->slow_every;
	info->events = load->events;
	for (i = 0; i < ERCNET_AREA_KINDS; i++) {
		u64 updated_ns = core->areas[ercnet_area_index(node, i)]
					 .meta[0]
					 .updated_ns;

		info->area_size[i] = load->area[i];
		info->age_ns[i] = updated_ns ? now_ns - updated_ns :
					       ERCNET_NEVER;
	}

	if (node != core->node) {
		info->heard_ago_ns = peer->known ? now_ns - peer->heard_ns :
						   ERCNET_NEVER;
		info_from_notice(info, &peer->notice);
		return peer->known || info->owner != ERCNET_OWNER_UNKNOWN;
	}

	info->groups = (u32)core->config.value[ERCNET_S_GROUPS];
	memcpy(info->address, core->address, sizeof(info->address));
	memcpy(info->label, core->config.label, sizeof(info->label));
	for (i = 0; i < ERCNET_CHANNELS; i++)
		info->port[i] = core->link[i].info;
	for (i = 0; i < ERCNET_PORTS; i++)
		ercnet_modes_unpack(core->link[i].modes, &info->rx_mode[i],
				    &info->tx_mode[i]);
	return true;
}
