/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The arithmetic of a TDMA superframe, for drivers and planner alike:
 *
 *   beacon | six guaranteed slots | variable period, in a share for each number
 *
 * docs/tdma.md says who sends in which slot.
 */
#ifndef ERCNET_PROTO_SLOTS_H
#define ERCNET_PROTO_SLOTS_H

#include "budget.h"

/* Stars lie on three levels: central (0), group (1) and local (2). */
#define ERCNET_LEVELS 3

/* What crossing one switch adds to frames of @len bytes, sending included. */
u64 ercnet_star_ns(const struct ercnet_model *model, u32 len);

/* The level of @node's own star; ERCNET_LEVELS if it has no way to the centre. */
unsigned int ercnet_tdma_level(const struct ercnet_load *loads, u64 nodes,
			       unsigned int node);
/* The slot, from 0, in which a node sends up, and in which a relay sends down. */
unsigned int ercnet_slot_up(unsigned int level, unsigned int relay);
unsigned int ercnet_slot_down(unsigned int level);

/* Whether a one-way relay brings @node in from another subnet. */
bool ercnet_tdma_imported(const struct ercnet_load *loads, u64 nodes,
			  unsigned int node);
/* The wire bytes that a node's areas may take in one superframe. */
u32 ercnet_tdma_bytes(const struct ercnet_load *load, u32 cell, bool imported);

/* How long each slot's busiest switch port takes for the members' data. */
void ercnet_slot_needs(u64 need_ns[ERCNET_SLOTS],
		       const struct ercnet_model *model,
		       const struct ercnet_load *loads, u64 nodes);
/* The slot for such a need, with @config's margin, growth and guard. */
u64 ercnet_slot_size_ns(const struct ercnet_config *config, u64 need_ns);
/* The need that a slot of @schedule holds. */
u64 ercnet_slot_room_ns(const struct ercnet_schedule *schedule,
			unsigned int slot);

/* Lays out a resolved configuration's superframe. Fails if it does not fit. */
int ercnet_schedule_make(struct ercnet_schedule *schedule,
			 const struct ercnet_config *config,
			 struct ercnet_error *error);

#endif
