// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Counts events, and answers a kick with the state and the counters.
`default_nettype none
`include "red_frame.vh"

module red_answer #(
    parameter [7:0] CHANNEL = 8'd0
) (
    input  wire                 clk,
    input  wire                 rst,

    input  wire [`COUNTERS-1:0] events,
    input  wire [1:0]           state,
    input  wire                 kick,
    input  wire                 kick_defer,
    input  wire                 talking,

    input  wire                 vlan,
    input  wire [15:0]          vlan_tag,
    input  wire [15:0]          ethertype,
    input  wire [7:0]           ring,
    input  wire [7:0]           source,
    input  wire [31:0]          incarnation,

    // As red_transmitter expects.
    output wire                 ready,
    input  wire                 take,
    input  wire                 read,
    output reg                  out_valid,
    output reg  [3:0]           out_data,
    output reg                  out_done
);

localparam [31:0] REVISION = 32'd1;
localparam [15:0] LEN = 16'd70;
localparam [47:0] ADDRESS = {40'h0245524300, CHANNEL};

// The frame is made of 32-bit words. The SFD is the last nibble of word 0.
localparam [4:0] TAG_WORD = 5'd4, COUNTER_WORD = 5'd13;
localparam [4:0] FCS_WORD = COUNTER_WORD + `COUNTERS;

reg [`COUNTERS-1:0]    events_reg;
reg [32*`COUNTERS-1:0] counters_reg;
integer i;

always @(posedge clk) begin
    events_reg <= events;
    for (i = 0; i < `COUNTERS; i = i + 1)
        if (events_reg[i])
            counters_reg[32*i +: 32] <= counters_reg[32*i +: 32] + 32'd1;
    if (rst) begin
        events_reg <= 0;
        counters_reg <= 0;
    end
end

reg        owed_reg;
reg        deferred_reg;
reg [4:0]  word_reg;
reg [4:0]  next_word_reg;
reg [2:0]  nibble_reg;
reg [31:0] shift_reg;
reg [31:0] crc_reg;
reg [31:0] next_value;
integer c;

always @* begin
    case (next_word_reg)
    5'd1:     next_value = `GROUP_HIGH;
    5'd2:     next_value = {`GROUP_LOW, ADDRESS[47:32]};
    5'd3:     next_value = ADDRESS[31:0];
    TAG_WORD: next_value = {`VLAN_TYPE, vlan_tag};
    5'd5:     next_value = {ethertype, `MAGIC};
    5'd6:     next_value = {`WIRE_VERSION, `TYPE_RED, 8'd0, CHANNEL};
    5'd7:     next_value = {ring, source, incarnation[31:16]};
    5'd8:     next_value = {incarnation[15:0], 16'd0};
    5'd9:     next_value = {16'd0, LEN};
    5'd11:    next_value = {16'd0, `OP_ANSWER, 6'd0, state};
    5'd12:    next_value = REVISION;
    default:  next_value = 32'd0;
    endcase
    for (c = 0; c < `COUNTERS; c = c + 1)
        if (next_word_reg == COUNTER_WORD + c[4:0])
            next_value = counters_reg[32*c +: 32];
end

wire [3:0] nibble = word_reg == FCS_WORD ? ~crc_reg[3:0] : shift_reg[3:0];
wire [31:0] crc_next;

// Fed its own low nibble, the CRC merely shifts.
red_crc fcs (
    .crc(crc_reg),
    .data(word_reg == FCS_WORD ? crc_reg[3:0] : shift_reg[3:0]),
    .crc_next(crc_next)
);

assign ready = owed_reg;

always @(posedge clk) begin
    out_valid <= read && word_reg <= FCS_WORD;
    out_done <= read && word_reg > FCS_WORD;
    out_data <= nibble;

    if (read) begin
        nibble_reg <= nibble_reg + 3'd1;
        shift_reg <= shift_reg >> 4;
        crc_reg <= word_reg == 5'd0 ? 32'hffffffff : crc_next;
        if (&nibble_reg) begin
            shift_reg <= {next_value[7:0], next_value[15:8],
                          next_value[23:16], next_value[31:24]};
            word_reg <= next_word_reg;
            next_word_reg <= next_word_reg + 5'd1;
        end else if (next_word_reg == TAG_WORD && !vlan) begin
            next_word_reg <= TAG_WORD + 5'd1;
        end
    end

    if (take) begin
        owed_reg <= 1'b0;
        word_reg <= 5'd0;
        next_word_reg <= 5'd1;
        nibble_reg <= 3'd7;
        shift_reg[3:0] <= `SFD_NIBBLE;
    end
    if (kick) begin
        owed_reg <= !kick_defer;
        deferred_reg <= kick_defer;
    end else if (deferred_reg && talking) begin
        owed_reg <= 1'b1;
        deferred_reg <= 1'b0;
    end

    if (rst) begin
        owed_reg <= 1'b0;
        deferred_reg <= 1'b0;
    end
end

endmodule
