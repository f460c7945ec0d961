// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* TDMA as an access method: what fits in its slots, and what it has to report. */
#include "tdma.h"

static int tdma_check(const struct ercnet_config *config, unsigned int ports,
		      struct ercnet_error *error)
{
	const u64 *v = config->value;
	struct ercnet_schedule schedule;

	if ((v[ERCNET_S_IMPORT_FAST] | v[ERCNET_S_IMPORT_SLOW]) &&
	    !(ports >> ERCNET_PORT_LOWER_A))
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_IMPORT_RING,
			"a one-way relay needs a lower port to listen on");
	if (v[ERCNET_S_COORDINATOR] != v[ERCNET_S_NODE])
		return 0;
	return ercnet_schedule_make(&schedule, config, error);
}

static void tdma_start(struct ercnet_core *core, u8 *memory)
{
	struct ercnet_error error;

	ercnet_relay_start(core, memory);
	core->paused = true;
	ercnet_publish(core, now_state, ERCNET_NOW_SLOTS_ONLY);
	/* The host has had ercnet_core_check() say that it fits. */
	if (ercnet_tdma_coordinates(core))
		ercnet_schedule_make(&core->tdma.next_schedule, &core->config,
				     &error);
	core->tdma.schedule = core->tdma.next_schedule;
	/* Only the file can say who was a member before a restart. */
	if (!core->config.value[ERCNET_S_JOINING])
		core->tdma.known = core->config.value[ERCNET_S_EXPECTED];
}

static bool tdma_receive(struct ercnet_core *core,
			 const struct ercnet_arrival *arrival)
{
	bool beacon = arrival->h.type == ERCNET_FRAME_BEACON;

	if (arrival->h.type == ERCNET_FRAME_DATA && !arrival->bound)
		return false;
	if (beacon &&
	    (arrival->port >= ERCNET_CHANNELS ||
	     !ercnet_beacon_receive(core, &arrival->h, arrival->frame)))
		return false;
	if (beacon || arrival->seen == ERCNET_SEEN_NEW)
		ercnet_relay_receive(core, arrival);
	return true;
}

/* Only a beacon starts a join. A notice can show that we are on a token ring. */
static void tdma_notice(struct ercnet_core *core, const struct ercnet_header *h,
			const struct ercnet_notice *notice)
{
	core->tdma.misplaced |= notice->state == ERCNET_STATE_RUNNING &&
				h->source == notice->manager &&
				notice->access != ERCNET_ACCESS_TDMA &&
				notice->op != ERCNET_OP_REFUSE;
}

/* Not against another coordinator's subnet: the beacons settle which yields. */
static bool tdma_prevails(const struct ercnet_core *core,
			  const struct ercnet_header *h,
			  const struct ercnet_notice *notice)
{
	return notice->access != ERCNET_ACCESS_TDMA ||
	       (h->source != core->node && notice->manager == core->node &&
		notice->active <= ercnet_popcount(ercnet_active(core)));
}

static bool slots_hold(const struct ercnet_core *core, u64 nodes,
		       const struct ercnet_rules *rules,
		       struct ercnet_fault *why)
{
	u64 need_ns[ERCNET_SLOTS];
	unsigned int slot;

	ercnet_slot_needs(need_ns, &core->model, core->loads, nodes);
	for (slot = 0; slot < ERCNET_SLOTS && core->tdma.synced; slot++) {
		u64 room_ns = ercnet_slot_room_ns(&core->tdma.schedule, slot);

		if (need_ns[slot] <= room_ns)
			continue;
		why->cause = ERCNET_REFUSAL_SLOT;
		why->other = (u8)(slot + 1);
		why->value[0] = ercnet_to_us(room_ns);
		why->value[1] = ercnet_to_us(need_ns[slot] + ERCNET_US - 1);
		return false;
	}
	return true;
}

static void tdma_rebudget(struct ercnet_core *core)
{
	unsigned int node;

	ercnet_slot_needs(core->tdma.need_ns, &core->model, core->loads,
			  core->loaded);
	core->budget.spare = core->tdma.schedule.share;
	core->imported = 0;
	ercnet_for_each_node(node, core->loaded)
		if (ercnet_tdma_imported(core->loads, core->loaded, node))
			core->imported |= ercnet_bit(node);
}

/* The one whose beacon came last, or else the one that the settings name. */
static u8 coordinator(const struct ercnet_core *core)
{
	return core->tdma.coordinator ?
		       core->tdma.coordinator :
		       (u8)core->config.value[ERCNET_S_COORDINATOR];
}

/* Slots never move while a subnet runs; only the variable period's shares do. */
static int tdma_may_change(const struct ercnet_core *core,
			   const struct ercnet_config *config, u64 asked,
			   struct ercnet_error *error)
{
	struct ercnet_schedule schedule;

	if (config->value[ERCNET_S_CYCLE] != core->config.value[ERCNET_S_CYCLE])
		return ercnet_fail(
			error, -EOPNOTSUPP, ERCNET_S_CYCLE,
			"a superframe cannot change while the subnet runs; restart its coordinator");
	if (!(asked & ERCNET_COORDINATOR_SETTINGS))
		return 0;
	if (!ercnet_tdma_coordinates(core))
		return ercnet_fail(
			error, -EOPNOTSUPP, ERCNET_S_COORDINATOR,
			"allow, operating and joining are set on the coordinator, node %u",
			coordinator(core));
	return ercnet_schedule_make(&schedule, config, error);
}

static void tdma_change(struct ercnet_core *core,
			const struct ercnet_config *config, u64 asked)
{
	struct ercnet_error error;

	if (!(asked & ERCNET_COORDINATOR_SETTINGS))
		return;
	ercnet_schedule_make(&core->tdma.next_schedule, config, &error);
	ercnet_setting_adopt(core, ERCNET_S_OPERATING,
			     config->value[ERCNET_S_OPERATING], 0);
	ercnet_setting_adopt(core, ERCNET_S_JOINING,
			     config->value[ERCNET_S_JOINING], 0);
}

/* Those of @nodes whose way to the centre leads through @relay. */
static u64 behind(const struct ercnet_core *core, u64 nodes, unsigned int relay)
{
	unsigned int node, star, level;
	u64 found = 0;

	ercnet_for_each_node(node, nodes)
		for (star = core->loads[node - 1].star, level = 0;
		     star && level < ERCNET_LEVELS;
		     star = core->loads[star - 1].star, level++)
			if (star == relay)
				found |= ercnet_bit(node);
	return found;
}

/* These count as having left, but nobody stopped them, and none is missed. */
static u64 expelled(const struct ercnet_core *core)
{
	struct ercnet_fault why;
	unsigned int node;
	u64 found = 0;

	if (ercnet_tdma_coordinates(core))
		ercnet_for_each_node(node, core->left)
			if (ercnet_beacon_bars(core, node, &why))
				found |= ercnet_bit(node);
	return found;
}

/* A missing coordinator or relay. The nodes that it explains are not listed. */
static void tdma_faults(const struct ercnet_core *core,
			struct ercnet_report *report)
{
	u64 down = ercnet_running(core) ? report->down & ~expelled(core) : 0;
	u64 explained = 0, relays = 0;
	unsigned int node;

	if (!core->tdma.synced && !ercnet_tdma_coordinates(core) &&
	    core->state != ERCNET_STATE_REFUSED)
		ercnet_report(report, ERCNET_FAULT_COORDINATOR,
			      .other = core->star, .node = coordinator(core));

	ercnet_for_each_node(node, down) {
		if (!core->loads[node - 1].relay ||
		    ercnet_only_silent(core, node))
			continue;
		relays |= ercnet_bit(node);
		explained |= behind(core, down, node);
	}
	ercnet_for_each_node(node, relays & ~explained)
		ercnet_report(report, ERCNET_FAULT_RELAY, .node = (u8)node,
			      .cause = core->left & ercnet_bit(node) ?
					       ERCNET_OWNER_LEFT :
					       0,
			      .value = { ercnet_popcount(behind(core, down,
								node)) });
	report->down = down & ~(explained | relays);
}

static void tdma_warnings(const struct ercnet_core *core,
			  struct ercnet_report *report)
{
	if (core->tdma.synced && !core->config.value[ERCNET_S_OPERATING])
		ercnet_report(report, ERCNET_FAULT_PAUSED, .warning = 1,
			      .node = coordinator(core));
}

static void tdma_status(const struct ercnet_core *core,
			struct ercnet_status *status)
{
	if (!core->tdma.synced)
		return;
	status->slot = (u8)(1 + ercnet_tdma_slot(core));
	status->star = core->star;
}

/* There is no stop(): a node may send only in its share, which leave() waits for. */
const struct ercnet_access_ops ercnet_tdma_access = {
	.sweep_steps = 1,
	.fixed_manager = true,
	.fixed_cycle = true,
	.run = ercnet_superframe_run,
	.start = tdma_start,
	.receive = tdma_receive,
	.notice = tdma_notice,
	.prevails = tdma_prevails,
	.fits = slots_hold,
	.rebudget = tdma_rebudget,
	.may_change = tdma_may_change,
	.check = tdma_check,
	.size = ercnet_relay_size,
	.leave = ercnet_superframe_leave,
	.import = ercnet_relay_import,
	.sent = ercnet_relay_sent,
	.bars = ercnet_beacon_bars,
	.change = tdma_change,
	.faults = tdma_faults,
	.warnings = tdma_warnings,
	.status = tdma_status,
};
