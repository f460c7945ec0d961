// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Moves an MII stream to another clock of nearly the same rate.
//
// Only the start of a frame is synchronised; from there both sides step through
// four slots. A slot is read one to two cycles after it was written, and the
// longest frame drifts by 0.63 cycles between clocks that are 200 ppm apart.
`default_nettype none

module red_elastic (
    input  wire       in_clk,
    input  wire       in_rst,
    input  wire       in_valid,
    input  wire       in_error,
    input  wire [3:0] in_data,

    input  wire       out_clk,
    input  wire       out_rst,
    output reg        out_valid,
    output reg        out_error,
    output reg  [3:0] out_data
);

reg [5:0] slot[0:3];

reg       valid_reg;
reg       was_valid_reg;
reg       error_reg;
reg [3:0] data_reg;
reg [3:0] quiet_reg;
reg [1:0] write_reg;

always @(posedge in_clk) begin
    // A frame must follow a gap: so one that was under way at reset is ignored,
    // and the reader is done with the slots.
    quiet_reg <= {quiet_reg[2:0], !in_valid};
    valid_reg <= in_valid && (valid_reg || &quiet_reg);
    error_reg <= in_error;
    data_reg <= in_data;

    // The slot after the last nibble marks the end.
    was_valid_reg <= valid_reg;
    if (valid_reg || was_valid_reg)
        slot[write_reg] <= {valid_reg, error_reg, data_reg};
    write_reg <= valid_reg ? write_reg + 2'd1 : 2'd0;

    if (in_rst) begin
        quiet_reg <= 4'd0;
        valid_reg <= 1'b0;
    end
end

reg [2:0] sync_reg;
reg [1:0] read_reg;

wire begins = sync_reg[1] && !sync_reg[2];
// A carrier too long for the slots has lost its end mark; this ends it anyway.
wire continues = out_valid && (sync_reg[1] || sync_reg[2]);

always @(posedge out_clk) begin
    sync_reg <= {sync_reg[1:0], valid_reg};

    if (begins || continues) begin
        {out_valid, out_error, out_data} <= slot[read_reg];
        read_reg <= read_reg + 2'd1;
    end else begin
        out_valid <= 1'b0;
        out_error <= 1'b0;
        read_reg <= 2'd0;
    end

    if (out_rst) begin
        sync_reg <= 3'b111;
        out_valid <= 1'b0;
    end
end

endmodule
