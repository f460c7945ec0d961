/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Kim and Hong's superheater temperature loop, closed over a simulated bus. */
#ifndef ERCNET_CAN_SUPERHEATER_H
#define ERCNET_CAN_SUPERHEATER_H

#include "bus.h"

#define ERCNET_VALVE_LAGS 6
#define ERCNET_HEATER_STAGES 3

struct ercnet_superheater {
	struct ercnet_can_probe probe; /* for struct ercnet_can_trial */
	const struct ercnet_can_message *sensor;
	const struct ercnet_can_message *controller;
	FILE *csv;
	u64 now_ns;
	double period_s;
	double held; /* the control value that last reached the valve */
	double valve[ERCNET_VALVE_LAGS];
	double stage[ERCNET_HEATER_STAGES];
	double measured[ERCNET_HEATER_STAGES]; /* as the controller has them */
	double integral;
};

/*
 * Takes the first and the last of the messages with the shortest deadline as
 * sensor and controller. False if there are no two that are long enough.
 */
bool ercnet_superheater_init(struct ercnet_superheater *loop,
			     const struct ercnet_can *can);
/* Has the response written to @csv as the bus runs. Call it before the run. */
void ercnet_superheater_record(struct ercnet_superheater *loop, FILE *csv);

#endif
