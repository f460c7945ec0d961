// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Follows a received frame, and says where in it the present nibble lies. It
// adds no delay. A frame ends early, as failed, at RX_ER or when too long.
`default_nettype none
`include "red_frame.vh"

module red_parser (
    input  wire        clk,
    input  wire        rst,

    input  wire        valid,
    input  wire        error,
    input  wire [3:0]  data,

    output wire        start,     // the carrier has come
    output wire        store,     // the nibble is the SFD or follows it
    output wire        stop,      // the frame is over
    output wire        failed,    // with stop: it ended early
    output wire        good,      // with stop: size and FCS are right

    output wire [10:0] offset,    // of the byte, a VLAN tag not counted
    output wire        low,       // this is its first nibble
    output wire        high,      // this is its second, so field is valid
    output wire [31:0] field,     // the last four bytes, big-endian
    output wire        has_tag,   // once past the EtherType
    output wire        ercnet,    // once past the magic
    output wire        for_red    // once past the type
);

localparam [1:0] IDLE = 2'd0, PREAMBLE = 2'd1, BODY = 2'd2, SKIP = 2'd3;
localparam [31:0] RESIDUE = 32'hdebb20e3;

reg [1:0]  state_reg;
reg [11:0] nibble_reg;
reg [23:0] bytes_reg;
reg [3:0]  low_reg;
reg [31:0] crc_reg;
reg        group_reg;
reg        tag_reg;
reg        ercnet_reg;
reg        for_red_reg;
reg        long_enough_reg;
reg        spoilt_reg;

wire [31:0] crc_next;

red_crc fcs (.crc(crc_reg), .data(data), .crc_next(crc_next));

wire in_preamble = state_reg == PREAMBLE;
wire in_body = state_reg == BODY;
// The limits are 32 bytes of preamble and 1536 of frame.
wire too_long = in_body ? &nibble_reg[11:10] : nibble_reg[6];
wire broken = error || too_long || spoilt_reg;
wire goes_on = valid && !broken;
wire sfd = in_preamble && goes_on && data == `SFD_NIBBLE;

assign start = state_reg == IDLE && valid;
assign store = sfd || in_body && goes_on;
assign stop = (in_preamble || in_body) && !goes_on;
assign failed = valid;
assign good = !valid && long_enough_reg && crc_reg == RESIDUE;

assign offset = nibble_reg[11:1];
assign low = in_body && goes_on && !nibble_reg[0];
assign high = in_body && goes_on && nibble_reg[0];
assign field = {bytes_reg, data, low_reg};
assign has_tag = tag_reg;
assign ercnet = ercnet_reg;
assign for_red = for_red_reg;

always @(posedge clk) begin
    nibble_reg <= state_reg == IDLE || sfd ? 12'd0 : nibble_reg + 12'd1;
    crc_reg <= in_body ? crc_next : 32'hffffffff;
    spoilt_reg <= start && error;
    low_reg <= data;

    if (start) begin
        state_reg <= PREAMBLE;
        tag_reg <= 1'b0;
        ercnet_reg <= 1'b0;
        for_red_reg <= 1'b0;
        long_enough_reg <= 1'b0;
    end
    if (sfd)
        state_reg <= BODY;
    if (stop)
        state_reg <= SKIP;
    if (!valid)
        state_reg <= IDLE;

    if (high) begin
        bytes_reg <= field[23:0];
        case (offset)
        `GROUP_HIGH_END:
            group_reg <= field == `GROUP_HIGH;
        `GROUP_LOW_END:
            group_reg <= group_reg && field[15:0] == `GROUP_LOW;
        `ETHERTYPE_END:
            if (field[15:0] == `VLAN_TYPE && !tag_reg) begin
                tag_reg <= 1'b1;
                nibble_reg <= {`TAG_END - 11'd1, 1'b0};
            end
        `MAGIC_END:
            ercnet_reg <= group_reg && field[15:0] == `MAGIC;
        `TYPE_END:
            for_red_reg <= ercnet_reg && field[7:0] == `TYPE_RED;
        // 64 bytes, if four of them are a tag.
        11'd59:
            long_enough_reg <= 1'b1;
        default: ;
        endcase
    end

    if (rst)
        state_reg <= SKIP;
end

endmodule
