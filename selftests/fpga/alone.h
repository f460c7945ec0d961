/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The fixture of a RED between four NICs, at both extremes of its clocks. */
#ifndef ERCNET_FPGA_ALONE_H
#define ERCNET_FPGA_ALONE_H

#include "station.h"

#include "kselftest_harness.h"

#define TIMEOUT_S 300
#define TEST_RED(name) TEST_F_TIMEOUT(alone, name, TIMEOUT_S)
#define DRAIN() ASSERT_TRUE(bench_drain(&self->bench, 200 * PS_PER_MS))
#define KICK() ASSERT_TRUE(station_kick(&self->red, &self->info))
#define COUNTER(name) (self->info.counters[ERCNET_RED_C_##name])

FIXTURE(alone)
{
	struct bench bench;
	struct station red;
	struct link *ring_in, *ring_out, *host_in, *host_out;
	struct ercnet_header other; /* some node upstream */
	struct ercnet_red_info info;
};

FIXTURE_VARIANT(alone)
{
	struct station_clocks clocks;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(alone, a_slow) { { ERCNET_PORT_A, -100 } };
FIXTURE_VARIANT_ADD(alone, b_fast) { { ERCNET_PORT_B, 100 } };
/* clang-format on */

FIXTURE_SETUP(alone)
{
	station_alone(&self->red, &self->bench, variant->clocks);
	self->ring_in = self->red.link[RING_IN];
	self->ring_out = self->red.link[RING_OUT];
	self->host_in = self->red.link[HOST_IN];
	self->host_out = self->red.link[HOST_OUT];
	self->other = self->red.self;
	self->other.source = 9;
}

FIXTURE_TEARDOWN(alone)
{
	bench_free(&self->bench);
}

#endif
