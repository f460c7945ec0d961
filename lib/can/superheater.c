// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The constants are those of the paper's equation 11. */
#include <math.h>

#include "can.h"

#define GAIN 6.0
#define RESET_S 0.508
#define VALVE_LAG_S 0.018
#define STAGE_LAG_S 0.513
#define DISTURBANCE (1.0 / 3)
static const double feedback[ERCNET_HEATER_STAGES] = { 3.0, 4.5, 0.0 };

#define SETPOINT 1.0
#define DISTURBANCE_AT_NS (5 * ERCNET_SECOND)
#define STEP_NS (100 * ERCNET_US)
#define ROW_NS (5 * ERCNET_MS)
/* An analogue point takes two bytes of a frame. */
#define POINT_SIZE sizeof(__s16)
#define POINT_SCALE 2048.0

static void put_point(u8 *data, double value)
{
	double counts = fmax(-0x7fff, fmin(0x7fff, value * POINT_SCALE));

	ercnet_put16(data, (u16)lround(counts));
}

static double get_point(const u8 *data)
{
	return (__s16)ercnet_get16(data) / POINT_SCALE;
}

/* Advances first-order lags in series, and returns the last one's output. */
static double advance_lags(double *lag, unsigned int count, double input,
			   double added, double fraction)
{
	for (unsigned int i = 0; i < count; i++) {
		lag[i] += (input + added - lag[i]) * fraction;
		input = lag[i];
	}
	return input;
}

static void advance(struct ercnet_superheater *loop, u64 until_ns)
{
	while (loop->now_ns < until_ns) {
		u64 step_ns = ercnet_min(until_ns - loop->now_ns,
					 STEP_NS - loop->now_ns % STEP_NS);
		double upset = loop->now_ns < DISTURBANCE_AT_NS ? 0 :
								  DISTURBANCE;
		double step_s = (double)step_ns / 1e9, steam;

		if (loop->now_ns % ROW_NS == 0)
			fprintf(loop->csv, "%.3f,%.0f,%.3f,%.4f,%.4f\n",
				(double)loop->now_ns / 1e9, SETPOINT, upset,
				loop->held,
				loop->stage[ERCNET_HEATER_STAGES - 1]);
		steam = advance_lags(loop->valve, ERCNET_VALVE_LAGS, loop->held,
				     0, step_s / VALVE_LAG_S);
		advance_lags(loop->stage, ERCNET_HEATER_STAGES, steam, upset,
			     step_s / STAGE_LAG_S);
		loop->now_ns += step_ns;
	}
}

/* PI on the outlet temperature, with state feedback. */
static double control(struct ercnet_superheater *loop)
{
	double error = SETPOINT - loop->measured[ERCNET_HEATER_STAGES - 1];
	double output;

	loop->integral += error * loop->period_s;
	output = GAIN * (error + loop->integral / RESET_S);
	for (unsigned int i = 0; i < ERCNET_HEATER_STAGES; i++)
		output -= feedback[i] * loop->measured[i];
	return output;
}

static void sample(void *context, const struct ercnet_can_message *message,
		   u64 now_ns, u8 *data)
{
	struct ercnet_superheater *loop = context;

	advance(loop, now_ns);
	if (message == loop->controller)
		put_point(data, control(loop));
	if (message == loop->sensor)
		for (unsigned int i = 0; i < ERCNET_HEATER_STAGES; i++)
			put_point(data + i * POINT_SIZE, loop->stage[i]);
}

static void deliver(void *context, const struct ercnet_can_message *message,
		    u64 now_ns, const u8 *data)
{
	struct ercnet_superheater *loop = context;

	advance(loop, now_ns);
	if (message == loop->controller)
		loop->held = get_point(data);
	if (message == loop->sensor)
		for (unsigned int i = 0; i < ERCNET_HEATER_STAGES; i++)
			loop->measured[i] = get_point(data + i * POINT_SIZE);
}

bool ercnet_superheater_init(struct ercnet_superheater *loop,
			     const struct ercnet_can *can)
{
	*loop = (struct ercnet_superheater){
		.probe = { sample, deliver, loop },
		.period_s = (double)can->t1_ns / 1e9,
	};
	ercnet_can_for_each(m, can) {
		if (m->k != 1 || !m->stream)
			continue;
		if (!loop->sensor &&
		    m->length >= ERCNET_HEATER_STAGES * POINT_SIZE)
			loop->sensor = m;
		else if (m->length >= POINT_SIZE)
			loop->controller = m;
	}
	return loop->sensor && loop->controller;
}

void ercnet_superheater_record(struct ercnet_superheater *loop, FILE *csv)
{
	loop->csv = csv;
	fputs("time_s,setpoint,disturbance,control,temperature\n", csv);
}
