// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Sorts the host's frames into its own, its kicks and the rest, and remembers
// what is needed to know them again and to answer.
`default_nettype none
`include "red_frame.vh"

module red_host_filter (
    input  wire        clk,
    input  wire        rst,

    input  wire        start,
    input  wire        stop,
    input  wire        good,
    input  wire [10:0] offset,
    input  wire        high,
    input  wire [31:0] field,
    input  wire        has_tag,
    input  wire        ercnet,
    input  wire        for_red,

    input  wire        allowed,
    output wire        pass,
    output wire        discard,
    output wire        blocked,
    output wire        talking,       // an own frame is arriving
    output wire        token,         // and it carries the token
    output wire        sending,       // last_check is not yet that frame's

    output reg         vlan,
    output reg  [15:0] vlan_tag,
    output reg  [15:0] ethertype,
    output reg  [7:0]  ring,
    output reg  [7:0]  source,
    output reg  [31:0] incarnation,
    output reg  [31:0] last_check,

    output wire        kick,
    output reg         kick_defer,
    output reg  [15:0] kick_watchdog_ms,
    output reg  [15:0] kick_turn_kb
);

reg        first_hand_reg;    // an ERCNet frame with no hops
reg        pass_reg;
reg        refuse_reg;
reg        sending_reg;
reg        kick_reg;
reg [15:0] tag_reg;
reg [15:0] ethertype_reg;

wire first_hand = ercnet && field[7:0] == 8'd0;
wire admit = first_hand && !for_red && allowed;

assign pass = pass_reg;
assign discard = refuse_reg || stop && !pass_reg;
assign blocked = stop && !pass_reg && !kick;
assign talking = first_hand_reg && !for_red;
assign token = talking && high && offset == `FLAGS_END && field[0];
assign sending = sending_reg;
assign kick = stop && good && kick_reg;

always @(posedge clk) begin
    if (high) begin
        case (offset)
        `TAG_END:
            tag_reg <= field[15:0];
        `ETHERTYPE_END:
            ethertype_reg <= field[15:0];
        `TYPE_END:
            kick_reg <= field[15:8] == `WIRE_VERSION;
        `HOPS_END: begin
            first_hand_reg <= first_hand;
            pass_reg <= admit;
            sending_reg <= admit;
            refuse_reg <= !admit;
        end
        `SOURCE_END:
            if (first_hand_reg) begin
                vlan <= has_tag;
                vlan_tag <= tag_reg;
                ethertype <= ethertype_reg;
                {ring, source} <= field[15:0];
            end
        `INCARNATION_END:
            if (first_hand_reg)
                incarnation <= field;
        `CHECK_END:
            if (pass_reg) begin
                last_check <= field;
                sending_reg <= 1'b0;
            end
        `KICK_FLAGS_END: begin
            kick_reg <= kick_reg && first_hand_reg && for_red &&
                        field[15:8] == `OP_KICK;
            kick_defer <= field[0];
        end
        `KICK_LIMITS_END:
            {kick_watchdog_ms, kick_turn_kb} <= field;
        default: ;
        endcase
    end

    if (start || stop || rst) begin
        first_hand_reg <= 1'b0;
        pass_reg <= 1'b0;
        refuse_reg <= 1'b0;
        sending_reg <= 1'b0;
    end
    if (rst)
        source <= 8'd0;
end

endmodule
