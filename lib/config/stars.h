/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef ERCNET_CONFIG_STARS_H
#define ERCNET_CONFIG_STARS_H

#include "plant.h"

/* The listed nodes' loads, at node - 1. A node that is a star is a relay. */
void ercnet_plant_loads(const struct ercnet_plant *plant,
			struct ercnet_load *loads);

/*
 * With TDMA, checks the stars of a plant that lists nodes, and sizes the slots
 * that the file does not give. On failure *@culprit is the node at fault, or 0
 * if that is the setting "coordinator".
 */
int ercnet_stars_finish(struct ercnet_plant *plant, unsigned int *culprit,
			struct ercnet_problem *problem);

#endif
