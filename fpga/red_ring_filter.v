// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Decides which frames from the ring go on round it.
//
// To act on a header the RED must hold the frame back until it has seen it. It
// does so only while the host's frames are out, or after something has slipped
// through that should not have: that is then caught on its next lap.
`default_nettype none
`include "red_frame.vh"

module red_ring_filter (
    input  wire        clk,
    input  wire        rst,
    input  wire        tick_ms,

    input  wire        start,
    input  wire        stop,
    input  wire [10:0] offset,
    input  wire        high,
    input  wire [31:0] field,
    input  wire        ercnet,
    input  wire        for_red,

    input  wire        host_sending,
    input  wire [7:0]  host_source,
    input  wire [31:0] host_incarnation,
    input  wire [31:0] host_last_check,

    output wire        pass,
    output wire        discard,
    output wire        runt,
    output wire        own
);

// A lap may take this long where hosts forward in software.
localparam [5:0] LAP_MS = 6'd32;
// A lap of REDs alone takes less than this, less one tick.
localparam [1:0] WARY_MS = 2'd2;

reg [5:0] out_ms_reg;
reg [1:0] wary_ms_reg;
reg       judged_reg;
reg       same_source_reg;
reg       own_reg;
reg       orphan_reg;
reg       unwanted_reg;

wire same_sender = ercnet && same_source_reg && field == host_incarnation;

assign runt = stop && !judged_reg;
assign pass = judged_reg || out_ms_reg == 6'd0 && wary_ms_reg == 2'd0;
assign discard = unwanted_reg || runt;
assign own = own_reg;

always @(posedge clk) begin
    if (tick_ms && out_ms_reg != 6'd0)
        out_ms_reg <= out_ms_reg - 6'd1;
    if (tick_ms && wary_ms_reg != 2'd0)
        wary_ms_reg <= wary_ms_reg - 2'd1;

    if (high) begin
        case (offset)
        // On a ring of 64 a frame is home before it has 64 hops.
        `HOPS_END:
            orphan_reg <= !ercnet || field[7:0] >= 8'd64;
        `SOURCE_END:
            same_source_reg <= field[7:0] == host_source;
        `INCARNATION_END: begin
            judged_reg <= 1'b1;
            own_reg <= same_sender;
            unwanted_reg <= same_sender || orphan_reg || for_red;
            if (orphan_reg || same_sender && out_ms_reg == 6'd0)
                wary_ms_reg <= WARY_MS;
        end
        // Frames keep their order: after the last, none is still out.
        `CHECK_END:
            if (own_reg && field == host_last_check)
                out_ms_reg <= 6'd0;
        default: ;
        endcase
    end
    if (runt)
        wary_ms_reg <= WARY_MS;
    if (host_sending)
        out_ms_reg <= LAP_MS;

    if (start || rst) begin
        judged_reg <= 1'b0;
        own_reg <= 1'b0;
        unwanted_reg <= 1'b0;
    end
    if (rst) begin
        out_ms_reg <= 6'd0;
        wary_ms_reg <= 2'd0;
    end
end

endmodule
