// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The manager chooses the channels that a round uses. In standby, whoever
 * misses the token falls back to both at once; the manager then sends LoopBack
 * and switches to a channel on which it comes back, if there is one.
 */
#include "token.h"

/* Whether @channel has been seen to reach everyone since @since_ns. */
static bool channel_whole(const struct ercnet_core *core, unsigned int channel,
			  u64 since_ns)
{
	unsigned int node;

	if (!core->model.bus)
		return core->link[channel].looped_ns > since_ns;

	/* A switch returns nothing, so each node must be heard, and hear. */
	ercnet_for_each_node(node, ercnet_active(core) & ~ercnet_self(core)) {
		const struct ercnet_peer *peer = &core->peers[node - 1];

		if (peer->heard_on_ns[channel] <= since_ns ||
		    peer->notice.port[channel].flags & ERCNET_PORT_F_DEAF)
			return false;
	}
	return true;
}

static unsigned int standby_choose(struct ercnet_core *core, enum ercnet_op *op)
{
	struct ercnet_channels *channels = &core->channels;
	u64 since_ns = channels->failed_ns;
	unsigned int i;

	if (core->fallback || channels->chosen != core->ring.token.channels) {
		core->fallback = false;
		channels->failed_ns = core->now_ns;
		*op = ERCNET_OP_LOOPBACK;
		return ERCNET_BOTH_CHANNELS;
	}
	if (channels->chosen != ERCNET_BOTH_CHANNELS)
		return channels->chosen;

	/* On a switch, a cut that is not yet reported would look like health. */
	if (core->model.bus)
		since_ns += ercnet_link_timeout_ns(core);
	for (i = 0; i < ERCNET_CHANNELS; i++) {
		unsigned int channel = channels->standby ^ i;

		if (!channel_whole(core, channel, since_ns))
			continue;
		/* The preferred channel's LoopBack may only be a little slower. */
		if (i && core->now_ns < since_ns + core->timeout_ns)
			break;
		channels->standby = (u8)channel;
		*op = ERCNET_OP_CHANNEL_SWITCH;
		return 1U << channel;
	}
	return ERCNET_BOTH_CHANNELS;
}

/* Whether a channel has just stopped bringing our notices back. */
static bool loop_broke(struct ercnet_core *core)
{
	u64 since_ns = ercnet_excess(core->now_ns,
				     ercnet_link_timeout_ns(core));
	bool polled = core->channels.polled;
	unsigned int channel;

	core->channels.polled = false;
	for (channel = 0; channel < ERCNET_CHANNELS; channel++)
		if (core->link[channel].looped_ns &&
		    core->link[channel].looped_ns < since_ns)
			core->channels.polled = true;
	return core->channels.polled && !polled;
}

/* Returns the next round's channels, and sets @op if a command goes with it. */
unsigned int ercnet_channel_choose(struct ercnet_core *core, enum ercnet_op *op)
{
	struct ercnet_channels *channels = &core->channels;

	if (core->rules.redundancy == ERCNET_REDUNDANCY_NONE)
		channels->chosen = 1U << ERCNET_PORT_A;
	else if (core->rules.redundancy == ERCNET_REDUNDANCY_PARALLEL ||
		 !core->ring.token.channels)
		channels->chosen = ERCNET_BOTH_CHANNELS;
	else
		channels->chosen = (u8)standby_choose(core, op);

	if (core->rules.redundancy != ERCNET_REDUNDANCY_STANDBY)
		channels->failed_ns = core->now_ns;
	if (*op == ERCNET_OP_HELLO && loop_broke(core))
		*op = ERCNET_OP_ERROR_POSITION;
	return channels->chosen;
}
