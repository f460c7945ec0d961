// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A node's life: start, the timers, stop. */
#include "member/member.h"

#define TICK_NS (50 * ERCNET_MS)
/* A tick may run this early, to share a wake-up with the cycle. */
#define TICK_SLACK_NS (20 * ERCNET_MS)
/* More steps than any one instant needs: recover, hold, pass, wait. */
#define STEPS_MAX 6

static const struct ercnet_access_ops *
access_of(const struct ercnet_config *config)
{
	return config->value[ERCNET_S_ACCESS] == ERCNET_ACCESS_TDMA ?
		       &ercnet_tdma_access :
		       &ercnet_token_access;
}

/* The state is followed by the board's, the data floor's and the access method's. */
size_t ercnet_core_size(const struct ercnet_config *config)
{
	const struct ercnet_access_ops *access = access_of(config);

	return sizeof(struct ercnet_core) + ercnet_board_size(config) +
	       ercnet_data_size(config) +
	       (access->size ? access->size(config) : 0);
}

int ercnet_core_check(const struct ercnet_config *config, unsigned int ports,
		      struct ercnet_error *error)
{
	const struct ercnet_access_ops *access = access_of(config);

	return access->check ? access->check(config, ports, error) : 0;
}

static void core_tick(struct ercnet_core *core)
{
	core->tick_ns = core->now_ns + TICK_NS;
	ercnet_shared_audit(core);
	ercnet_publish(core, valid_until_ns,
		       core->tick_ns + ercnet_watchdog_ns(core));

	/* Local readers see records even when the node gets no turn. */
	if (!core->turn.running && core->now_ns - core->turn.began_ns > TICK_NS)
		ercnet_lanes_drain(core);
	ercnet_app_check(core);
	ercnet_link_tick(core);
	ercnet_peers_tick(core);
	ercnet_messages_tick(core);
	ercnet_packets_tick(core);
	ercnet_board_tick(core);
	ercnet_health_tick(core);
}

void ercnet_core_start(struct ercnet_core *core,
		       const struct ercnet_start *start, u64 now_ns)
{
	const struct ercnet_config *config = start->config;
	u32 first = (u32)config->value[ERCNET_S_FIRST_ROUND];
	u8 *memory = (u8 *)(core + 1) + ercnet_board_size(config);

	core->ops = start->ops;
	core->host = start->host;
	core->access = access_of(config);
	core->now_ns = now_ns;
	core->deadline_ns = ERCNET_NEVER;
	core->started_ns = now_ns;
	core->node = (u8)config->value[ERCNET_S_NODE];
	core->ring_id = (u8)config->value[ERCNET_S_RING_ID];
	core->ports = (u8)start->ports;
	core->incarnation = start->incarnation;
	memcpy(core->address, start->address, sizeof(core->address));
	ercnet_model_from_config(&core->model, config);

	ercnet_rules_start(core, config);
	ercnet_shared_start(core, start->map);
	ercnet_output_start(core, first);
	ercnet_link_start(core);
	ercnet_board_start(core, core + 1, start->board_map);
	ercnet_data_start(core, first, memory);
	ercnet_view_start(core, first);
	core->access->start(core, memory + ercnet_data_size(config));

	ercnet_load_own(core);
	ercnet_state_set(core, ERCNET_STATE_LISTENING, ERCNET_CAUSE_START);
	core_tick(core);
}

void ercnet_core_set_modes(struct ercnet_core *core, unsigned int port,
			   const struct ercnet_link_mode *rx,
			   const struct ercnet_link_mode *tx)
{
	if (port >= ERCNET_PORTS || !(core->ports & 1U << port))
		return;
	ercnet_link_set_modes(core, port, ercnet_modes_pack(rx, tx));
	ercnet_load_rebudget(core);
}

u64 ercnet_core_leave(struct ercnet_core *core, u64 now_ns)
{
	core->now_ns = now_ns;
	return core->access->leave ? core->access->leave(core) : 0;
}

void ercnet_core_stop(struct ercnet_core *core, u64 now_ns)
{
	if (core->state == ERCNET_STATE_DOWN)
		return;
	core->now_ns = now_ns;
	if (core->access->stop)
		core->access->stop(core);
	ercnet_state_halt(core);
}

u64 ercnet_core_run(struct ercnet_core *core, u64 now_ns)
{
	u64 late_ns = ercnet_excess(now_ns, core->deadline_ns);
	unsigned int steps;
	u64 due_ns = 0;

	if (core->state == ERCNET_STATE_DOWN)
		return ERCNET_NEVER;
	core->now_ns = now_ns;
	if (late_ns > core->timeout_ns / 4) {
		if (core->access->late)
			core->access->late(core);
		ercnet_view_late(core, late_ns);
		ercnet_link_late(core, late_ns);
	}

	/* A RED passes nothing of ours until it is kicked. */
	ercnet_link_run_reds(core, false);
	for (steps = 0; steps < STEPS_MAX && due_ns <= now_ns; steps++) {
		due_ns = core->access->run(core);
		if (core->state == ERCNET_STATE_DOWN)
			return ERCNET_NEVER;
	}

	if (now_ns + TICK_SLACK_NS >= core->tick_ns)
		core_tick(core);
	due_ns = ercnet_min(due_ns, ercnet_link_reds_due(core));
	/* Last, so that it holds up no turn. */
	due_ns = ercnet_min(due_ns, ercnet_board_run(core));
	core->deadline_ns = ercnet_min(due_ns, core->tick_ns);
	return core->deadline_ns;
}

struct ercnet_wake ercnet_core_wakeups(struct ercnet_core *core)
{
	struct ercnet_wake wake = core->wake;

	memset(&core->wake, 0, sizeof(core->wake));
	return wake;
}

u64 *ercnet_core_counters(struct ercnet_core *core)
{
	return core->counter;
}
