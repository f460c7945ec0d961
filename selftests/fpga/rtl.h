/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The Verilated RED, for C. */
#ifndef ERCNET_FPGA_RTL_H
#define ERCNET_FPGA_RTL_H

#include <stdbool.h>
#include <stdint.h>

/* What an MII carries in one cycle: a nibble, and these. */
#define MII_VALID 0x10
#define MII_ERROR 0x20

/* A channel's ports, each with a clock of its own. */
enum rtl_port {
	RING_IN,
	RING_OUT,
	HOST_IN,
	HOST_OUT,
	RTL_PORTS
};

#define RTL_CLOCK(channel, port) (1U << ((channel) * RTL_PORTS + (port)))

struct rtl;

struct rtl *rtl_new(void);
void rtl_free(struct rtl *rtl);
void rtl_reset(struct rtl *rtl, bool asserted);
void rtl_put(struct rtl *rtl, int channel, enum rtl_port port, uint8_t symbol);
uint8_t rtl_get(struct rtl *rtl, int channel, enum rtl_port port);
/* A rising edge on each RTL_CLOCK() in @clocks. */
void rtl_clock(struct rtl *rtl, unsigned int clocks);
/* Moves an idle RED's timers on by less than a millisecond. */
void rtl_skip(struct rtl *rtl, unsigned int cycles);
bool rtl_led_active(struct rtl *rtl, int channel);
bool rtl_led_fault(struct rtl *rtl, int channel);

#endif
