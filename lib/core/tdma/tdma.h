/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The TDMA method. Other floors reach it only through ercnet_tdma_access. */
#ifndef ERCNET_CORE_TDMA_H
#define ERCNET_CORE_TDMA_H

#include "core/member/member.h"
#include "proto/slots.h"

/* What a node does in a superframe, in order. */
enum ercnet_step {
	ERCNET_STEP_BEACON,
	ERCNET_STEP_UP,
	ERCNET_STEP_DOWN,
	ERCNET_STEP_SHARE,
	ERCNET_STEP_END
};

static inline bool ercnet_tdma_coordinates(const struct ercnet_core *core)
{
	return core->config.value[ERCNET_S_COORDINATOR] == core->node;
}

/* How far the superframe has come; negative ahead of its start. */
static inline s64 ercnet_tdma_position_ns(const struct ercnet_core *core)
{
	return (s64)(ercnet_ring_time(core, core->now_ns) -
		     core->tdma.start_ns);
}

static inline unsigned int ercnet_tdma_slot(const struct ercnet_core *core)
{
	return ercnet_slot_up(core->tdma.level, ercnet_own_load(core)->relay);
}

/* relay.c: between an upper and a lower star. */
size_t ercnet_relay_size(const struct ercnet_config *config);
void ercnet_relay_start(struct ercnet_core *core, u8 *memory);
bool ercnet_relays_down(const struct ercnet_core *core);
void ercnet_relay_clear(struct ercnet_core *core);
void ercnet_relay_sent(struct ercnet_core *core, const u8 *frame, u32 len);
void ercnet_relay_receive(struct ercnet_core *core,
			  const struct ercnet_arrival *arrival);
bool ercnet_relay_flush(struct ercnet_core *core, struct ercnet_queue *queue,
			bool first);
void ercnet_relay_pass(struct ercnet_core *core);
bool ercnet_relay_import(struct ercnet_core *core,
			 struct ercnet_arrival *arrival);

/* beacon.c: sending it, and following it. */
void ercnet_superframe_open(struct ercnet_core *core, u32 number, u64 start_ns);
bool ercnet_beacon_bars(const struct ercnet_core *core, unsigned int node,
			struct ercnet_fault *why);
void ercnet_beacon_send(struct ercnet_core *core);
bool ercnet_beacon_receive(struct ercnet_core *core,
			   const struct ercnet_header *h, const u8 *frame);

/* superframe.c: the steps of a superframe. */
u64 ercnet_superframe_run(struct ercnet_core *core);
u64 ercnet_superframe_leave(struct ercnet_core *core);

#endif
