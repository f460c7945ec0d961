// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The speed that rounds are budgeted for. Unless the user has set link_speed, it
 * is that of the ring's slowest link. A fast link does not prove that the hosts
 * keep up, so the spare time that it adds is handed out by degrees.
 */
#include "token.h"

/* Above this the hosts set the pace, and only the user knows what they can do. */
#define FOLLOWED_MBPS_MAX 1000
#define MEGA 1000000ULL

/* The least speed that @node's interfaces report, or 0 if none does. */
static u32 slowest_mbps(const struct ercnet_core *core, unsigned int node)
{
	struct ercnet_link_mode mode[2];
	unsigned int channel, i;
	u32 mbps = 0;

	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		ercnet_modes_unpack(node == core->node ?
					    core->link[channel].modes :
					    core->peers[node - 1]
						    .notice.port[channel]
						    .modes,
				    &mode[0], &mode[1]);
		/* A cut cable has no speed, and must not slow the others. */
		for (i = 0; i < ARRAY_SIZE(mode); i++)
			if (mode[i].speed_mbps &&
			    (!mbps || mode[i].speed_mbps < mbps))
				mbps = mode[i].speed_mbps;
	}
	return mbps;
}

/* In bit/s, for a ring of @nodes and this one. */
u64 ercnet_speed_of(const struct ercnet_core *core, u64 nodes)
{
	u64 setting = core->config.value[ERCNET_S_LINK_SPEED];
	u64 speed = FOLLOWED_MBPS_MAX * MEGA;
	unsigned int node;

	/* A RED has one speed, whatever lies between it and its host. */
	if (ercnet_config_given(&core->config, ERCNET_S_LINK_SPEED) ||
	    core->model.cut_through)
		return setting;
	ercnet_for_each_node(node, nodes | ercnet_self(core)) {
		u32 mbps = slowest_mbps(core, node);

		speed = ercnet_min(speed, mbps ? mbps * MEGA : setting);
	}
	return speed;
}

/* Works out core->budget, at the speed that the ring now has. */
void ercnet_speed_rebudget(struct ercnet_core *core)
{
	u64 setting = core->config.value[ERCNET_S_LINK_SPEED];
	u64 speed = ercnet_speed_of(core, core->loaded);

	core->ring.sure_spare = ~0U;
	if (speed > setting) {
		core->model.speed = setting;
		ercnet_round_budget(&core->budget, &core->model, &core->rules,
				    core->loads, core->loaded);
		core->ring.sure_spare = core->budget.spare;
	}
	core->model.speed = speed;
	ercnet_round_budget(&core->budget, &core->model, &core->rules,
			    core->loads, core->loaded);
}

/* The spare bytes that the hosts are known to cope with. */
u32 ercnet_speed_spare(const struct ercnet_core *core)
{
	return (u32)ercnet_min(core->budget.spare, (u64)core->ring.sure_spare +
							   core->rounds.earned);
}

/*
 * A round has ended, @left_ns short of its target. If it used its spare time, the
 * next gets as much more as would fill the gap at the default speed.
 */
void ercnet_speed_round(struct ercnet_core *core, u64 left_ns, bool too_long)
{
	u64 kbps = ercnet_div(core->config.value[ERCNET_S_LINK_SPEED], 1000);
	u64 earned = core->rounds.earned;

	if (too_long)
		earned /= 2;
	else if (core->ring.token.hungry)
		earned += ercnet_div(ercnet_to_us(left_ns) * kbps, 8000);
	core->rounds.earned =
		(u32)ercnet_min(earned, ercnet_excess(core->budget.spare,
						      core->ring.sure_spare));
}
