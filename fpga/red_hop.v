// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Adds one to a passing frame's hop count, with no delay.
//
// The CRC is linear, so the change to the count, followed by the CRC of that
// change, leaves the FCS exactly as right or as wrong as it was. That CRC goes
// into the four bytes after LEN, be they the FCS or padding.
`default_nettype none
`include "red_frame.vh"

module red_hop (
    input  wire        clk,

    input  wire        start,
    input  wire [3:0]  data,
    input  wire [10:0] offset,
    input  wire        low,
    input  wire        high,
    input  wire [10:0] field,
    input  wire        ercnet,

    output wire [3:0]  counted
);

reg [31:0] crc_reg;
reg [10:0] last_reg;
reg        at_hops_reg;
reg        carry_reg;
reg        mending_reg;

// The high nibble saturates, so that no count ever comes round to zero.
wire step = at_hops_reg && (low || carry_reg && data != 4'hf);
wire [3:0] change = mending_reg ? crc_reg[3:0] : data ^ (data + {3'd0, step});
wire [31:0] crc_next;

red_crc change_crc (.crc(crc_reg), .data(change), .crc_next(crc_next));

assign counted = data ^ change;

always @(posedge clk) begin
    crc_reg <= crc_next;
    carry_reg <= data == 4'hf;

    if (high) begin
        at_hops_reg <= ercnet && offset == `HOPS_END - 11'd1;
        if (offset == `LEN_END)
            last_reg <= field + (`HEADER_START - 11'd1);
        if (offset == last_reg)
            mending_reg <= 1'b1;
    end

    if (start) begin
        crc_reg <= 32'd0;
        last_reg <= 11'h7ff;
        at_hops_reg <= 1'b0;
        mending_reg <= 1'b0;
    end
end

endmodule
