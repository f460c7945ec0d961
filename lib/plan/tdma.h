/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef ERCNET_PLAN_TDMA_H
#define ERCNET_PLAN_TDMA_H

#include "ring.h"

/* Lays out the superframe, and fills in @ring's worst cases. */
void ercnet_tdma_plan(struct ercnet_ring_plan *ring);

/* Who sends in @slot, from 0. */
const char *ercnet_slot_senders(unsigned int slot);

/* Whether a one-way relay brings @node in from another subnet. */
static inline bool ercnet_ring_imports(const struct ercnet_ring_plan *ring,
				       unsigned int node)
{
	return ercnet_tdma_imported(ring->load, ring->nodes, node);
}

/* The slot in which @node's data first travels in this subnet. */
unsigned int ercnet_ring_slot(const struct ercnet_ring_plan *ring,
			      unsigned int node);

#endif
