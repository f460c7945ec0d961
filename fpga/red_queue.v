// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Holds frames, from the SFD on, until the transmitter is free. A frame can be
// read while it is still being written; until then it can be taken back whole.
`default_nettype none

module red_queue #(
    parameter ADDRESS_BITS = 12   // of nibbles
) (
    input  wire       clk,
    input  wire       rst,

    input  wire       start,
    input  wire       store,
    input  wire [3:0] data,
    input  wire       stop,
    input  wire       failed,
    input  wire       pass,       // the frame may leave
    input  wire       discard,    // take it back, unless it is leaving
    output wire       discarded,
    output wire       overflowed,

    // As red_transmitter expects.
    output wire       ready,
    input  wire       take,
    input  wire       read,
    output reg        out_valid,
    output reg  [3:0] out_data,
    output reg        out_done,
    output reg        out_failed
);

localparam TOP = ADDRESS_BITS - 1;

(* no_rw_check *) reg [3:0] nibbles[0:(1 << ADDRESS_BITS) - 1];
// Where each whole frame ends, and if it failed. Runts are discarded, so 255
// frames are more than the nibbles can hold.
(* no_rw_check *) reg [TOP+1:0] ends[0:255];

reg [TOP:0]   write_reg;
reg [TOP:0]   base_reg;
reg [TOP:0]   read_reg;
reg [TOP:0]   end_reg;
reg [TOP+1:0] next_end_reg;
reg [7:0]     push_reg;
reg [7:0]     pop_reg;
reg           open_reg;
reg           live_reg;   // the open frame is the one being read
reg           popped_reg;
reg           full_reg;

wire waiting = push_reg != pop_reg;
wire live = live_reg || take && !waiting;
wire held = open_reg && !live;
// A live frame is never more than a preamble ahead, so 32 spare nibbles do.
wire nearly_full = write_reg - read_reg >= {{TOP-4{1'b1}}, 5'd0};
wire available = read_reg != (live_reg ? write_reg : end_reg);

assign discarded = held && discard;
assign overflowed = held && !discard && full_reg;
assign ready = waiting || open_reg && pass && !discard && !full_reg;

always @(posedge clk) begin
    if (open_reg && store)
        nibbles[write_reg] <= data;
    if (held && stop)
        ends[push_reg] <= {failed, write_reg};
    out_data <= nibbles[read_reg];
    next_end_reg <= ends[pop_reg];
end

always @(posedge clk) begin
    full_reg <= nearly_full;
    popped_reg <= take && waiting;
    out_valid <= read && available;
    out_done <= read && !available && !live_reg;

    if (take && waiting)
        pop_reg <= pop_reg + 8'd1;
    if (popped_reg)
        {out_failed, end_reg} <= next_end_reg;
    if (read && available)
        read_reg <= read_reg + 1'b1;

    live_reg <= live;
    if (start) begin
        open_reg <= 1'b1;
        base_reg <= write_reg;
    end else if (discarded || overflowed) begin
        open_reg <= 1'b0;
        write_reg <= base_reg;
    end else if (open_reg && stop) begin
        open_reg <= 1'b0;
        live_reg <= 1'b0;
        if (live)
            {out_failed, end_reg} <= {failed, write_reg};
        else
            push_reg <= push_reg + 8'd1;
    end else if (open_reg && store) begin
        write_reg <= write_reg + 1'b1;
    end

    if (rst) begin
        write_reg <= 0;
        read_reg <= 0;
        push_reg <= 8'd0;
        pop_reg <= 8'd0;
        open_reg <= 1'b0;
        live_reg <= 1'b0;
    end
end

endmodule
