// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Watches the diagnosis, and logs what begins and ends. */
#include "health.h"

bool ercnet_core_healthy(const struct ercnet_core *core)
{
	return core->health.healthy;
}

/* A round has begun, and tells whether the last one missed its deadline. */
void ercnet_health_round(struct ercnet_core *core)
{
	struct ercnet_health *health = &core->health;

	health->overrun_rate -= health->overrun_rate >> 9;
	if (!core->view.overrun)
		return;
	health->overrun_rate += 65536 >> 9;
	core->counter[ERCNET_C_OVERRUNS]++;
	ercnet_log(core, ERCNET_LOG_OVERRUN,
		   .value = {
			   core->rules.cycle_us,
			   ercnet_to_us(ercnet_max(
				   core->turn.began_ns ?
					   core->now_ns - core->turn.began_ns :
					   0,
				   core->turn.periods.period_last_ns)) });
}

static void links_mended(struct ercnet_core *core, unsigned int channel,
			 u64 broken)
{
	struct ercnet_node_info info;
	unsigned int node;

	ercnet_for_each_node(node, core->health.broken[channel] & ~broken)
		if (ercnet_node_info(core, node, &info, core->now_ns) &&
		    !(info.port[channel].flags & ERCNET_PORT_F_DEAF))
			ercnet_log(core, ERCNET_LOG_LINK_UP,
				   .channel = (u8)channel, .node = (u8)node,
				   .other = info.port[channel].upstream);
	core->health.broken[channel] = broken;
}

static void isolation_note(struct ercnet_core *core, bool isolated)
{
	struct ercnet_health *health = &core->health;

	/* To start first, or to be left on purpose, is not to be cut off. */
	if (!((core->view.members | core->lost) & ~core->left &
	      ~ercnet_self(core)))
		isolated = false;
	if (isolated != health->isolated)
		ercnet_log(core,
			   isolated ? ERCNET_LOG_CHANNELS_LOST :
				      ERCNET_LOG_CHANNELS_BACK,
			   .node = core->node);
	health->isolated = isolated;
}

/* Whether @node takes its turns, and has shared a ring with us for a while. */
static bool settled(const struct ercnet_core *core, unsigned int node)
{
	u64 since_ns = ercnet_max(core->history[node - 1].came_ns,
				  core->join.since_ns);

	return ercnet_active(core) & ercnet_bit(node) &&
	       core->now_ns - since_ns > ercnet_link_timeout_ns(core) / 2;
}

/*
 * A link from a silent node may only look broken: if the node is dead, its other
 * neighbour is about to say so too. So may one from a node that has just come,
 * before its neighbour has told that it hears it. Those are logged if they last.
 */
static bool link_certain(const struct ercnet_core *core,
			 const struct ercnet_fault *fault)
{
	const struct ercnet_health *health = &core->health;

	return !fault->other || settled(core, fault->other) ||
	       (health->lasting[fault->channel] |
		health->broken[fault->channel]) &
		       ercnet_bit(fault->node);
}

static void links_note(struct ercnet_core *core, unsigned int channel,
		       unsigned int count)
{
	struct ercnet_health *health = &core->health;
	const struct ercnet_fault *fault;
	u64 reported = 0, broken = 0;

	for (fault = health->faults; fault < health->faults + count; fault++) {
		u64 bit = ercnet_bit(fault->node);

		if (fault->kind != ERCNET_FAULT_LINK ||
		    fault->channel != channel)
			continue;
		reported |= bit;
		if (!link_certain(core, fault))
			continue;
		if (!(health->broken[channel] & bit))
			ercnet_log_fault(core, ERCNET_LOG_LINK_DOWN, fault);
		broken |= bit;
	}
	links_mended(core, channel, broken);

	health->doubtful[channel] &= reported;
	if (core->now_ns >= health->doubt_ns) {
		health->lasting[channel] = health->doubtful[channel];
		health->doubtful[channel] = reported;
	}
}

/* Puts the present diagnosis in core->health.faults, and returns its length. */
unsigned int ercnet_health_survey(struct ercnet_core *core)
{
	return ercnet_core_diagnose(core, core->health.faults,
				    ERCNET_FAULTS_MAX, core->now_ns);
}

void ercnet_health_tick(struct ercnet_core *core)
{
	struct ercnet_health *health = &core->health;
	bool isolated = false, split = false;
	unsigned int count, i;

	count = ercnet_health_survey(core);
	health->healthy = !count || health->faults[0].warning;

	for (i = 0; i < ERCNET_CHANNELS; i++)
		links_note(core, i, count);
	if (core->now_ns >= health->doubt_ns)
		health->doubt_ns = core->now_ns +
				   ercnet_link_timeout_ns(core) / 2;

	for (i = 0; i < count; i++) {
		const struct ercnet_fault *fault = &health->faults[i];

		isolated |= fault->kind == ERCNET_FAULT_ISOLATED;
		split |= fault->kind == ERCNET_FAULT_SPLIT;
		if (fault->kind == ERCNET_FAULT_SPLIT && !health->split)
			ercnet_log_fault(core, ERCNET_LOG_SPLIT, fault);
	}
	health->split = split;
	isolation_note(core, isolated);
}
