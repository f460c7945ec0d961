// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Our notices: each describes this node in full and may carry a command. They go
 * out on every channel, so they also show which links work.
 */
#include "port.h"

static u64 nodes_heard(const struct ercnet_core *core)
{
	u64 since_ns = ercnet_excess(core->now_ns,
				     ercnet_link_timeout_ns(core));
	unsigned int node;
	u64 nodes = 0;

	for (node = 1; node <= ERCNET_MAX_NODES; node++)
		if (core->history[node - 1].heard_ns > since_ns)
			nodes |= ercnet_bit(node);
	return nodes;
}

/* A notice has no room for a lower port, so it borrows the upper one's byte. */
static u8 trouble_of(const struct ercnet_core *core, unsigned int channel)
{
	const struct ercnet_port_info *upper = &core->link[channel].info;
	const struct ercnet_port_info *lower =
		&core->link[ERCNET_PORT_LOWER_A + channel].info;

	if (!(upper->flags & ERCNET_PORT_F_MISSING) &&
	    (lower->trouble || lower->flags & ERCNET_PORT_F_DEAF))
		return lower->trouble | ERCNET_TROUBLE_F_LOWER;
	return upper->trouble;
}

void ercnet_notice_fill_port(const struct ercnet_core *core,
			     struct ercnet_notice_port *port,
			     unsigned int channel)
{
	const struct ercnet_link *link = &core->link[channel];

	port->sent = core->output.sent[channel];
	port->loss = (u16)(link->info.loss_ppm / 100);
	port->flags = link->info.flags;
	port->upstream = link->info.upstream;
	port->modes = link->modes;
	memcpy(port->rx, link->info.rx, sizeof(port->rx));
	memcpy(port->tx, link->info.tx, sizeof(port->tx));
	port->trouble = trouble_of(core, channel) | core->loss[channel].verdict;
}

void ercnet_notice_fill(const struct ercnet_core *core,
			struct ercnet_notice *notice, enum ercnet_op op,
			unsigned int target)
{
	u64 heard = nodes_heard(core);
	unsigned int channel;

	*notice = (struct ercnet_notice){
		.op = (u8)op,
		.target = (u8)target,
		.value = { (u32)(heard >> 32), (u32)heard },
		.state = core->state,
		.manager = ercnet_running(core) ? core->view.manager : 0,
		.active = (u8)ercnet_popcount(ercnet_active(core)),
		.access = (u8)core->config.value[ERCNET_S_ACCESS],
		.flags = ercnet_link_cabling(core) | ERCNET_NOTICE_F_BLACKBOARD,
		.epoch = core->view.epoch,
		.round = core->view.round,
		.uptime_s = (u32)ercnet_div(core->now_ns - core->started_ns,
					    ERCNET_SECOND),
		.memory = core->map.layout.memory_size,
		.blackboard = (u32)core->config.value[ERCNET_S_BLACKBOARD],
		.cell = (u16)core->model.cell,
		.groups = (u32)core->config.value[ERCNET_S_GROUPS],
		.load = *ercnet_own_load(core),
		.rules = core->rules,
	};
	if (notice->blackboard &&
	    core->config.value[ERCNET_S_CARD_ID] != core->node) {
		notice->flags |= ERCNET_NOTICE_F_CARD_ID;
		notice->card_id = (u8)core->config.value[ERCNET_S_CARD_ID];
	}
	if (target)
		notice->target_incarnation =
			ercnet_peer(core, target)->incarnation;
	memcpy(notice->address, core->address, sizeof(notice->address));
	memcpy(notice->label, core->config.label, sizeof(notice->label));

	for (channel = 0; channel < ERCNET_CHANNELS; channel++)
		ercnet_notice_fill_port(core, &notice->port[channel], channel);
}

void ercnet_notice_output(struct ercnet_core *core,
			  const struct ercnet_notice *notice)
{
	u8 frame[ERCNET_NOTICE_MAX];

	ercnet_notice_encode(frame, notice);
	ercnet_output(core, frame, ercnet_notice_len(notice),
		      ERCNET_FRAME_NOTICE, 0, ERCNET_BOTH_CHANNELS);
}

void ercnet_notice_send(struct ercnet_core *core, enum ercnet_op op,
			unsigned int target)
{
	struct ercnet_notice notice;

	ercnet_notice_fill(core, &notice, op, target);
	ercnet_notice_output(core, &notice);
}
