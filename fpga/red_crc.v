// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Advances the Ethernet CRC by one nibble.
`default_nettype none

module red_crc (
    input  wire [31:0] crc,
    input  wire [3:0]  data,
    output wire [31:0] crc_next
);

localparam [31:0] POLYNOMIAL = 32'hedb88320;

wire [3:0] carry = crc[3:0] ^ data;

// The polynomial's low five bits are clear, so no carry affects another.
assign crc_next = crc >> 4 ^
                  {32{carry[0]}} & POLYNOMIAL >> 3 ^
                  {32{carry[1]}} & POLYNOMIAL >> 2 ^
                  {32{carry[2]}} & POLYNOMIAL >> 1 ^
                  {32{carry[3]}} & POLYNOMIAL;

endmodule
