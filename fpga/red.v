// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The RED: four MII PHYs at 100 Mbit/s, full duplex. Two face the neighbours
// and two the host's west and east ports. Channel A runs from west to east and
// B back, as in the drivers. docs/red.md is the manual.
`default_nettype none

module red (
    input  wire       reset_n,

    input  wire       ring_west_rx_clk,
    input  wire       ring_west_rx_dv,
    input  wire       ring_west_rx_er,
    input  wire [3:0] ring_west_rxd,
    input  wire       ring_west_tx_clk,
    output wire       ring_west_tx_en,
    output wire       ring_west_tx_er,
    output wire [3:0] ring_west_txd,

    input  wire       ring_east_rx_clk,
    input  wire       ring_east_rx_dv,
    input  wire       ring_east_rx_er,
    input  wire [3:0] ring_east_rxd,
    input  wire       ring_east_tx_clk,
    output wire       ring_east_tx_en,
    output wire       ring_east_tx_er,
    output wire [3:0] ring_east_txd,

    input  wire       host_west_rx_clk,
    input  wire       host_west_rx_dv,
    input  wire       host_west_rx_er,
    input  wire [3:0] host_west_rxd,
    input  wire       host_west_tx_clk,
    output wire       host_west_tx_en,
    output wire       host_west_tx_er,
    output wire [3:0] host_west_txd,

    input  wire       host_east_rx_clk,
    input  wire       host_east_rx_dv,
    input  wire       host_east_rx_er,
    input  wire [3:0] host_east_rxd,
    input  wire       host_east_tx_clk,
    output wire       host_east_tx_en,
    output wire       host_east_tx_er,
    output wire [3:0] host_east_txd,

    // Bit 0 is channel A's.
    output wire [1:0] led_active,
    output wire [1:0] led_fault
);

red_channel #(.CHANNEL(8'd0)) channel_a (
    .reset_n(reset_n),
    .ring_rx_clk(ring_west_rx_clk), .ring_rx_dv(ring_west_rx_dv),
    .ring_rx_er(ring_west_rx_er), .ring_rxd(ring_west_rxd),
    .ring_tx_clk(ring_east_tx_clk), .ring_tx_en(ring_east_tx_en),
    .ring_tx_er(ring_east_tx_er), .ring_txd(ring_east_txd),
    .host_rx_clk(host_east_rx_clk), .host_rx_dv(host_east_rx_dv),
    .host_rx_er(host_east_rx_er), .host_rxd(host_east_rxd),
    .host_tx_clk(host_west_tx_clk), .host_tx_en(host_west_tx_en),
    .host_tx_er(host_west_tx_er), .host_txd(host_west_txd),
    .led_active(led_active[0]), .led_fault(led_fault[0])
);

red_channel #(.CHANNEL(8'd1)) channel_b (
    .reset_n(reset_n),
    .ring_rx_clk(ring_east_rx_clk), .ring_rx_dv(ring_east_rx_dv),
    .ring_rx_er(ring_east_rx_er), .ring_rxd(ring_east_rxd),
    .ring_tx_clk(ring_west_tx_clk), .ring_tx_en(ring_west_tx_en),
    .ring_tx_er(ring_west_tx_er), .ring_txd(ring_west_txd),
    .host_rx_clk(host_west_rx_clk), .host_rx_dv(host_west_rx_dv),
    .host_rx_er(host_west_rx_er), .host_rxd(host_west_rxd),
    .host_tx_clk(host_east_tx_clk), .host_tx_en(host_east_tx_en),
    .host_tx_er(host_east_tx_er), .host_txd(host_east_txd),
    .led_active(led_active[1]), .led_fault(led_fault[1])
);

endmodule
