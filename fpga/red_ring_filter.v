// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Decides which frames from the ring go on round it.
//
// To act on a header the RED must hold the frame back until it has seen it. It
// does so only while the host's frames are out, or after something has slipped
// through that should not have: that is then caught on its next lap.
//
// On the channel that runs against the token, the last holder's frames are still
// passing when the host starts. Those that have reached every host are removed
// here rather than queued, or the delay would grow from turn to turn. The last
// of a turn goes on, as its sender's RED is waiting for it.
`default_nettype none
`include "red_frame.vh"

module red_ring_filter (
    input  wire        clk,
    input  wire        rst,
    input  wire        tick_ms,

    input  wire        start,
    input  wire        stop,
    input  wire        good,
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
    output wire        lapped
);

// A lap may take this long where hosts forward in software.
localparam [5:0] LAP_MS = 6'd32;
// A lap of REDs alone takes less than this, less one tick.
localparam [1:0] WARY_MS = 2'd2;

reg [5:0] out_ms_reg;
reg [1:0] wary_ms_reg;
reg [5:0] lap_hops_reg;   // with which the host's frames come home
reg [5:0] hops_reg;
reg       data_reg;
reg       spent_reg;
reg       judged_reg;
reg       same_source_reg;
reg       own_reg;
reg       orphan_reg;
reg       unwanted_reg;

wire same_sender = ercnet && same_source_reg && field == host_incarnation;

assign runt = stop && !judged_reg;
assign pass = judged_reg || out_ms_reg == 6'd0 && wary_ms_reg == 2'd0;
assign discard = unwanted_reg || spent_reg || runt;
assign lapped = own_reg || spent_reg;

always @(posedge clk) begin
    if (tick_ms && out_ms_reg != 6'd0)
        out_ms_reg <= out_ms_reg - 6'd1;
    if (tick_ms && wary_ms_reg != 2'd0)
        wary_ms_reg <= wary_ms_reg - 2'd1;

    if (high) begin
        case (offset)
        `HOPS_END: begin
            data_reg <= field[15:8] == `TYPE_DATA;
            hops_reg <= field[5:0];
            // On a ring of 64 a frame is home before it has 64 hops.
            orphan_reg <= !ercnet || field[7:0] >= 8'd64;
        end
        `SOURCE_END:
            same_source_reg <= field[7:0] == host_source;
        `INCARNATION_END: begin
            judged_reg <= 1'b1;
            own_reg <= same_sender;
            unwanted_reg <= same_sender || orphan_reg || for_red;
            if (orphan_reg || same_sender && out_ms_reg == 6'd0)
                wary_ms_reg <= WARY_MS;
        end
        `FLAGS_END:
            spent_reg <= data_reg && !field[0] && !orphan_reg &&
                         {1'b0, hops_reg} + 7'd1 == {1'b0, lap_hops_reg};
        // Frames keep their order: after the last, none is still out.
        `CHECK_END:
            if (own_reg && field == host_last_check)
                out_ms_reg <= 6'd0;
        default: ;
        endcase
    end
    if (stop && good && own_reg)
        lap_hops_reg <= orphan_reg ? 6'd0 : hops_reg;
    if (runt)
        wary_ms_reg <= WARY_MS;
    if (host_sending)
        out_ms_reg <= LAP_MS;

    if (start || rst) begin
        judged_reg <= 1'b0;
        own_reg <= 1'b0;
        spent_reg <= 1'b0;
        unwanted_reg <= 1'b0;
    end
    if (rst) begin
        lap_hops_reg <= 6'd0;
        out_ms_reg <= 6'd0;
        wary_ms_reg <= 2'd0;
    end
end

endmodule
