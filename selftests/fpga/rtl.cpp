// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "Vred.h"
#include "Vred___024root.h"

extern "C" {
#include "rtl.h"
}

static const unsigned int cycles_per_ms = 25000;
static const unsigned int silence_max = 2048;

struct mii {
	CData &clock, &valid, &error, &data;
};

#define RX(p) { top.p##_rx_clk, top.p##_rx_dv, top.p##_rx_er, top.p##_rxd }
#define TX(p) { top.p##_tx_clk, top.p##_tx_en, top.p##_tx_er, top.p##_txd }

struct rtl {
	Vred top{ context() };
	unsigned int high = 0;
	mii port[2][RTL_PORTS] = {
		{ RX(ring_west), TX(ring_east), RX(host_east), TX(host_west) },
		{ RX(ring_east), TX(ring_west), RX(host_west), TX(host_east) },
	};

	/* Registers start as garbage, so that a missing reset shows. */
	static VerilatedContext *context()
	{
		VerilatedContext *shared = Verilated::defaultContextp();

		if (shared->threads() != 1)
			shared->threads(1);
		shared->randReset(2);
		shared->randSeed(1);
		return shared;
	}

	void drive(unsigned int clocks)
	{
		for (int i = 0; i < 2 * RTL_PORTS; i++)
			port[i / RTL_PORTS][i % RTL_PORTS].clock = clocks >> i &
								   1;
		high = clocks;
		top.eval();
	}
};

struct rtl *rtl_new(void)
{
	struct rtl *rtl = new struct rtl;

	for (int channel = 0; channel < 2; channel++) {
		rtl_put(rtl, channel, RING_IN, 0);
		rtl_put(rtl, channel, HOST_IN, 0);
	}
	rtl->top.reset_n = 1;
	rtl->drive(0);
	/* The PHYs' clocks run before their outputs mean anything. */
	for (int cycle = 0; cycle < 4; cycle++)
		rtl_clock(rtl, ~0U);
	return rtl;
}

void rtl_free(struct rtl *rtl)
{
	delete rtl;
}

void rtl_reset(struct rtl *rtl, bool asserted)
{
	rtl->top.reset_n = !asserted;
	rtl->top.eval();
}

void rtl_put(struct rtl *rtl, int channel, enum rtl_port port, uint8_t symbol)
{
	const mii &pins = rtl->port[channel][port];

	pins.valid = !!(symbol & MII_VALID);
	pins.error = !!(symbol & MII_ERROR);
	pins.data = symbol & 0xf;
}

uint8_t rtl_get(struct rtl *rtl, int channel, enum rtl_port port)
{
	const mii &pins = rtl->port[channel][port];

	if (!pins.valid)
		return 0;
	return MII_VALID | (pins.error ? MII_ERROR : 0) | pins.data;
}

void rtl_clock(struct rtl *rtl, unsigned int clocks)
{
	/* Nothing acts on a falling edge, so it may share another's step. */
	if (rtl->high & clocks)
		rtl->drive(0);
	rtl->drive(clocks);
}

static void skip(SData &cycle, CData &tick, SData &silence, unsigned int cycles)
{
	tick |= cycle + cycles >= cycles_per_ms;
	cycle = (cycle + cycles) % cycles_per_ms;
	silence = std::min(silence + cycles, silence_max);
}

#define SKIP(channel)                                                   \
	skip(root->red__DOT__##channel##__DOT__cycle_reg,               \
	     root->red__DOT__##channel##__DOT__tick_ms,                 \
	     root->red__DOT__##channel##__DOT__guard__DOT__silence_reg, \
	     cycles)

void rtl_skip(struct rtl *rtl, unsigned int cycles)
{
	Vred___024root *root = rtl->top.rootp;

	SKIP(channel_a);
	SKIP(channel_b);
}

bool rtl_led_active(struct rtl *rtl, int channel)
{
	return rtl->top.led_active >> channel & 1;
}

bool rtl_led_fault(struct rtl *rtl, int channel)
{
	return rtl->top.led_fault >> channel & 1;
}
