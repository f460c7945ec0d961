// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Watches the diagnosis, and logs what begins and ends. */
#include "parts.h"

bool ercnet_core_healthy(const struct ercnet_core *core)
{
	return core->health.healthy;
}

/* A round has begun, and tells whether the last one missed its deadline. */
void ercnet_health_round(struct ercnet_core *core, bool overrun)
{
	struct ercnet_health *health = &core->health;

	health->overrun_share -= health->overrun_share >> 9;
	if (!overrun)
		return;
	health->overrun_share += 65536 >> 9;
	core->counter[ERCNET_C_OVERRUNS]++;
	ercnet_log(core, ERCNET_LOG_OVERRUN,
		   .value = {
			   core->rules.cycle_us,
			   ercnet_to_us(ercnet_max(core->now_ns - core->turn_ns,
						   core->status
							   .period_last_ns)) });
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
	if (!((core->ring.token.members | core->lost) & ~core->left &
	      ~ercnet_self(core)))
		isolated = false;
	if (isolated != health->isolated)
		ercnet_log(core,
			   isolated ? ERCNET_LOG_CHANNELS_LOST :
				      ERCNET_LOG_CHANNELS_BACK,
			   .node = core->node);
	health->isolated = isolated;
}

void ercnet_health_tick(struct ercnet_core *core)
{
	struct ercnet_health *health = &core->health;
	u64 broken[ERCNET_CHANNELS] = { 0 };
	bool isolated = false, split = false;
	unsigned int count, i;

	count = ercnet_core_diagnose(core, health->faults, ERCNET_FAULTS_MAX,
				     core->now_ns);
	health->healthy = !count || health->faults[0].warning;

	for (i = 0; i < count; i++) {
		const struct ercnet_fault *fault = &health->faults[i];

		isolated |= fault->kind == ERCNET_FAULT_ISOLATED;
		if (fault->kind == ERCNET_FAULT_SPLIT) {
			if (!health->split)
				ercnet_log_fault(core, ERCNET_LOG_SPLIT, fault);
			split = true;
		} else if (fault->kind == ERCNET_FAULT_LINK) {
			u64 bit = ercnet_bit(fault->node);

			if (!(health->broken[fault->channel] & bit))
				ercnet_log_fault(core, ERCNET_LOG_LINK_DOWN,
						 fault);
			broken[fault->channel] |= bit;
		}
	}

	for (i = 0; i < ERCNET_CHANNELS; i++)
		links_mended(core, i, broken[i]);
	health->split = split;
	isolation_note(core, isolated);
}
