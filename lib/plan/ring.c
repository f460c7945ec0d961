// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ring.h"

struct ercnet_time_text ercnet_time_text(u64 ns)
{
	u64 us = ns / ERCNET_US + !!(ns % ERCNET_US);
	u64 step = us < 100000 ? 10 : 1000;
	u64 rounded = (us + step - 1) / step * step;
	struct ercnet_time_text out;

	if (us < 1000)
		snprintf(out.text, sizeof(out.text), "%llu us", us);
	else
		snprintf(out.text, sizeof(out.text), "%.10g ms",
			 (double)rounded / 1e3);
	return out;
}

struct ercnet_problem ercnet_ring_summary(const struct ercnet_ring_plan *ring)
{
	const char *red = ring->model.cut_through ? "ring of REDs" :
						    "store-and-forward ring";
	const char *bus = ring->tdma ? "TDMA star of stars" : "switched bus";
	struct ercnet_problem line;
	char speed[32];

	ercnet_setting_format(speed, sizeof(speed), ERCNET_S_LINK_SPEED,
			      ring->model.speed);
	snprintf(line.text, sizeof(line.text),
		 "%u node%s on a %s at %s, redundancy %s", ring->count,
		 ring->count == 1 ? "" : "s", ring->model.bus ? bus : red,
		 speed,
		 ercnet_settings[ERCNET_S_REDUNDANCY]
			 .choices[ring->rules.redundancy]);
	return line;
}

void ercnet_advise(struct ercnet_ring_plan *ring, bool fatal,
		   const char *format, ...)
{
	va_list args;

	ring->feasible &= !fatal;
	if (ring->advised == ERCNET_ADVICE_MAX)
		return;
	va_start(args, format);
	vsnprintf(ring->advice[ring->advised++].text, ERCNET_PROBLEM_SIZE,
		  format, args);
	va_end(args);
}
