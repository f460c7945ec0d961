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

unsigned int ercnet_core_diagnose(const struct ercnet_core *core,
				  struct ercnet_fault *faults,
				  unsigned int room, u64 now_ns)
{
	return ercnet_diagnose(core, faults, room, now_ns, true);
}

void ercnet_health_tick(struct ercnet_core *core)
{
	struct ercnet_health *health = &core->health;
	bool isolated = false, split = false;
	unsigned int count, i;

	count = ercnet_diagnose(core, core->faults, ERCNET_FAULTS_MAX,
				core->now_ns, false);
	health->healthy = !count;

	ercnet_watch_tick(core, count);
	for (i = 0; i < count; i++) {
		const struct ercnet_fault *fault = &core->faults[i];

		isolated |= fault->kind == ERCNET_FAULT_ISOLATED;
		split |= fault->kind == ERCNET_FAULT_SPLIT;
		if (fault->kind == ERCNET_FAULT_SPLIT && !health->split)
			ercnet_log_fault(core, ERCNET_LOG_SPLIT, fault);
	}
	health->split = split;
	isolation_note(core, isolated);
}
