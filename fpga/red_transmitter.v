// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Sends whole frames from two sources, each behind a fresh preamble. Source 0
// goes first, and the choice is made only between frames.
//
// A source is ready until take. While read is up it answers one cycle later:
// perhaps nothing at first, then the SFD and the frame with no pause, then done.
`default_nettype none
`include "red_frame.vh"

module red_transmitter (
    input  wire       clk,
    input  wire       rst,

    input  wire [1:0] ready,
    output wire [1:0] take,
    output wire [1:0] read,
    input  wire [1:0] valid,
    input  wire [7:0] data,
    input  wire [1:0] done,
    input  wire [1:0] failed,

    output reg        tx_en,
    output reg        tx_er,
    output reg  [3:0] txd
);

localparam [4:0] PREAMBLE_NIBBLES = 5'd15;
// One short of Ethernet's, to keep up with a sender whose clock is faster.
localparam [4:0] GAP_NIBBLES = 5'd23;

reg       busy_reg;
reg       source_reg;
reg [4:0] wait_reg;

wire waited = wait_reg == 5'd0;
wire ends = busy_reg && done[source_reg];
wire spoils = ends && failed[source_reg];
wire may_take = !busy_reg && waited;
wire may_read = busy_reg && waited;

assign take = {may_take && ready[1] && !ready[0], may_take && ready[0]};
assign read = {may_read && source_reg, may_read && !source_reg};

always @(posedge clk) begin
    tx_en <= busy_reg && !ends || spoils;
    tx_er <= spoils;
    txd <= valid[source_reg] ? data[4*source_reg +: 4] : `PREAMBLE_NIBBLE;

    if (|take) begin
        busy_reg <= 1'b1;
        source_reg <= take[1];
        wait_reg <= PREAMBLE_NIBBLES - 5'd1;
    end else if (ends) begin
        busy_reg <= 1'b0;
        wait_reg <= spoils ? GAP_NIBBLES - 5'd1 : GAP_NIBBLES - 5'd2;
    end else if (!waited) begin
        wait_reg <= wait_reg - 5'd1;
    end

    if (rst) begin
        busy_reg <= 1'b0;
        wait_reg <= GAP_NIBBLES;
        tx_en <= 1'b0;
        tx_er <= 1'b0;
    end
end

endmodule
