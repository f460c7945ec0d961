// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A node's life: start, the timers, stop. */
#include "parts.h"
#include "proto/text.h"

#define TICK_NS (50 * ERCNET_MS)
/* A tick may run this early, to share a wake-up with the cycle. */
#define TICK_SLACK_NS (20 * ERCNET_MS)
/* More steps than any one instant needs: recover, hold, pass, wait. */
#define STEPS_MAX 6

size_t ercnet_core_size(const struct ercnet_config *config)
{
	return sizeof(struct ercnet_core) + config->value[ERCNET_S_MEMORY] +
	       2 * config->value[ERCNET_S_MESSAGE_QUEUE] +
	       3 * ercnet_relay_queue_size(config);
}

int ercnet_core_check(const struct ercnet_config *config, unsigned int ports,
		      struct ercnet_error *error)
{
	const u64 *v = config->value;
	struct ercnet_schedule schedule;

	if (v[ERCNET_S_ACCESS] != ERCNET_ACCESS_TDMA)
		return 0;
	if ((v[ERCNET_S_IMPORT_FAST] | v[ERCNET_S_IMPORT_SLOW]) &&
	    !(ports >> ERCNET_PORT_LOWER_A))
		return ercnet_fail(
			error, -EINVAL, ERCNET_S_IMPORT_RING,
			"a one-way relay needs a lower port to listen on");
	if (v[ERCNET_S_COORDINATOR] != v[ERCNET_S_NODE])
		return 0;
	return ercnet_schedule_make(&schedule, config, error);
}

static void buffers_start(struct ercnet_core *core)
{
	struct ercnet_messages *messages = &core->messages;
	struct ercnet_relay *relay = &core->relay;

	core->snapshot = (u8 *)(core + 1);
	messages->tx.size = (u32)core->config.value[ERCNET_S_MESSAGE_QUEUE];
	messages->tx.bytes = core->snapshot +
			     core->config.value[ERCNET_S_MEMORY];
	messages->rx.size = messages->tx.size;
	messages->rx.bytes = messages->tx.bytes + messages->tx.size;
	relay->size = (u32)ercnet_relay_queue_size(&core->config);
	relay->up.bytes = messages->rx.bytes + messages->rx.size;
	relay->down.bytes = relay->up.bytes + relay->size;
	relay->now.bytes = relay->down.bytes + relay->size;
}

static void counters_start(struct ercnet_core *core, u32 first)
{
	unsigned int kind;

	core->seq = first;
	core->ring.token.epoch = first;
	core->ring.token.round = first;
	core->events.oldest = first;
	core->events.stamped = first;
	core->events.cursor = first;
	core->events.next = first;
	core->messages.last_id = first;
	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
		core->area[kind].version = first;
		core->area[kind].whole = first;
	}
}

static void tdma_start(struct ercnet_core *core)
{
	struct ercnet_error error;

	core->tdma.on = core->config.value[ERCNET_S_ACCESS] ==
			ERCNET_ACCESS_TDMA;
	/* The host has had ercnet_core_check() say that it fits. */
	if (core->tdma.on && ercnet_tdma_coordinates(core))
		ercnet_schedule_make(&core->tdma.next_schedule, &core->config,
				     &error);
	core->tdma.schedule = core->tdma.next_schedule;
	/* Only the file can say who was a member before a restart. */
	if (!core->config.value[ERCNET_S_JOINING])
		core->tdma.known = core->config.value[ERCNET_S_EXPECTED];
}

/* What the memory holds at the start is invalid until a program kicks. */
static void app_start(struct ercnet_core *core)
{
	u64 timeout_ns = core->config.value[ERCNET_S_APP_WATCHDOG];

	core->kicks = ercnet_read_once(&core->map.shared->kicks);
	core->kicked_ns = core->now_ns - timeout_ns - 1;
	core->app_expired = timeout_ns;
}

static void core_tick(struct ercnet_core *core)
{
	core->tick_ns = core->now_ns + TICK_NS;
	ercnet_shared_audit(core);
	ercnet_share(core, valid_until_ns,
		     core->tick_ns + ercnet_watchdog_ns(core));

	/* Local readers see records even when the node gets no turn. */
	if (!core->turn.running && core->now_ns - core->turn_ns > TICK_NS)
		ercnet_lanes_drain(core);
	ercnet_app_check(core);
	ercnet_link_tick(core);
	ercnet_peers_tick(core);
	ercnet_messages_tick(core);
	ercnet_packets_tick(core);
	ercnet_health_tick(core);
}

void ercnet_core_start(struct ercnet_core *core,
		       const struct ercnet_start *start, u64 now_ns)
{
	unsigned int port;

	core->ops = start->ops;
	core->host = start->host;
	core->now_ns = now_ns;
	core->deadline_ns = ERCNET_NEVER;
	core->started_ns = now_ns;
	core->config = *start->config;
	/* The mapping is laid out for this limit, whatever the region becomes. */
	core->config.given |= 1ULL << ERCNET_S_RECORD_LIMIT;
	ercnet_text_clean(core->config.label, sizeof(core->config.label));
	core->node = (u8)core->config.value[ERCNET_S_NODE];
	core->ring_id = (u8)core->config.value[ERCNET_S_RING_ID];
	core->ports = (u8)start->ports;
	core->incarnation = start->incarnation;
	memcpy(core->address, start->address, sizeof(core->address));

	for (port = 0; port < ERCNET_PORTS; port++) {
		struct ercnet_link *link = &core->link[port];

		link->info.port = (u8)port;
		link->heard_ns = now_ns + !now_ns;
		if (core->ports & 1U << port)
			link->info.flags = ERCNET_PORT_F_PRESENT;
	}

	buffers_start(core);
	tdma_start(core);
	counters_start(core, (u32)core->config.value[ERCNET_S_FIRST_ROUND]);
	ercnet_model_from_config(&core->model, &core->config);
	ercnet_config_rules(&core->config, &core->rules);
	ercnet_shared_start(core, start->map);
	app_start(core);
	ercnet_load_own(core);
	ercnet_join_state(core, ERCNET_STATE_LISTENING, ERCNET_CAUSE_START);
	core_tick(core);
}

void ercnet_core_halt(struct ercnet_core *core)
{
	ercnet_events_forget(core, ~0ULL);
	ercnet_messages_forget(core, ~0ULL);
	ercnet_join_state(core, ERCNET_STATE_DOWN, ERCNET_CAUSE_STOP);
	ercnet_lanes_drain(core);
	ercnet_share(core, valid_until_ns, 0);
}

void ercnet_core_stop(struct ercnet_core *core, u64 now_ns)
{
	if (core->state == ERCNET_STATE_DOWN)
		return;
	core->now_ns = now_ns;
	/* TDMA has no moment for this but the one that leaving waits for. */
	if (!core->tdma.on)
		ercnet_notice_send(core, ERCNET_OP_LEAVE, 0);
	ercnet_core_halt(core);
}

static u64 access_run(struct ercnet_core *core)
{
	if (core->tdma.on)
		return ercnet_tdma_run(core);
	if (core->relayout && !core->turn.running) {
		ercnet_lanes_drain(core);
		ercnet_load_own(core);
	}
	return ercnet_running(core) ? ercnet_token_run(core) :
				      ercnet_join_run(core);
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
		ercnet_token_late(core, late_ns);
		ercnet_link_late(core, late_ns);
	}

	/* A RED passes nothing of ours until it is kicked. */
	ercnet_link_run_reds(core, false);
	for (steps = 0; steps < STEPS_MAX && due_ns <= now_ns; steps++) {
		due_ns = access_run(core);
		if (core->state == ERCNET_STATE_DOWN)
			return ERCNET_NEVER;
	}

	if (now_ns + TICK_SLACK_NS >= core->tick_ns)
		core_tick(core);
	due_ns = ercnet_min(due_ns, ercnet_link_reds_due(core));
	core->deadline_ns = ercnet_min(due_ns, core->tick_ns);
	return core->deadline_ns;
}

struct ercnet_wake ercnet_core_wakeups(struct ercnet_core *core)
{
	struct ercnet_wake wake = core->wake;

	memset(&core->wake, 0, sizeof(core->wake));
	return wake;
}

bool ercnet_core_carrier(const struct ercnet_core *core)
{
	return ercnet_members(core) & ~ercnet_self(core);
}

u64 *ercnet_core_counters(struct ercnet_core *core)
{
	return core->counter;
}
