// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Cuts off a host that has stopped kicking, or that sends for longer than a
// turn can last. A kick sets both limits and lets the host back on.
`default_nettype none
`include "red_frame.vh"

module red_guard (
    input  wire        clk,
    input  wire        rst,
    input  wire        tick_ms,

    input  wire        kick,
    input  wire [15:0] kick_watchdog_ms,
    input  wire [15:0] kick_turn_kb,
    input  wire        talking,
    input  wire        token,

    output wire [1:0]  state,
    output wire        expires,
    output wire        babbles
);

// A turn is over after 10 us of silence behind a token, or else after 82 us.
localparam SHORT_REST_BIT = 8, LONG_REST_BIT = 11;

reg [1:0]             state_reg;
reg [15:0]            left_ms_reg;
reg [15:0]            limit_kb_reg;
reg [27:0]            turn_reg;   // in nibbles; stops when the top bit is set
reg [LONG_REST_BIT:0] silence_reg;
reg                   token_reg;
reg                   too_long_reg;

wire [16:0] turn_kb = turn_reg[27:11];
wire paused = |silence_reg[LONG_REST_BIT:SHORT_REST_BIT];
wire rested = silence_reg[LONG_REST_BIT] || paused && token_reg;
wire active = state_reg == `STATE_ACTIVE;

assign state = state_reg;
assign expires = active && !kick && tick_ms && left_ms_reg == 16'd0;
assign babbles = active && !kick && !expires && too_long_reg;

always @(posedge clk) begin
    if (talking)
        silence_reg <= 0;
    else if (!silence_reg[LONG_REST_BIT])
        silence_reg <= silence_reg + 1'b1;

    if (rested) begin
        turn_reg <= 28'd0;
        token_reg <= 1'b0;
    end else if (!paused && !turn_reg[27]) begin
        turn_reg <= turn_reg + 28'd1;
    end
    if (token)
        token_reg <= 1'b1;
    too_long_reg <= !kick && turn_kb >= {1'b0, limit_kb_reg};

    if (kick) begin
        left_ms_reg <= kick_watchdog_ms;
        limit_kb_reg <= kick_turn_kb;
        // A babbler must fall silent first; its kicks alone do not count.
        if (state_reg != `STATE_BABBLING || !too_long_reg)
            state_reg <= `STATE_ACTIVE;
    end else if (expires) begin
        state_reg <= `STATE_EXPIRED;
    end else if (babbles) begin
        state_reg <= `STATE_BABBLING;
    end else if (tick_ms) begin
        left_ms_reg <= left_ms_reg - 16'd1;
    end

    if (rst) begin
        state_reg <= `STATE_IDLE;
        silence_reg[LONG_REST_BIT] <= 1'b1;
    end
end

endmodule
