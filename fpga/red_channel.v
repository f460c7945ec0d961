// SPDX-License-Identifier: GPL-2.0-only OR MIT
// One channel of the RED. All but the ports runs on the ring's transmit clock.
//
//   ring in --+-- hop -- ring filter -- transit queue --+-- ring out
//             |                                         |
//        copy queue                                insert queue
//             |                                         |
//   host out -+-- answer ------- guard ------------ host filter -- host in
`default_nettype none
`include "red_frame.vh"

module red_channel #(
    parameter [7:0] CHANNEL = 8'd0
) (
    input  wire       reset_n,

    input  wire       ring_rx_clk,
    input  wire       ring_rx_dv,
    input  wire       ring_rx_er,
    input  wire [3:0] ring_rxd,
    input  wire       ring_tx_clk,
    output wire       ring_tx_en,
    output wire       ring_tx_er,
    output wire [3:0] ring_txd,

    input  wire       host_rx_clk,
    input  wire       host_rx_dv,
    input  wire       host_rx_er,
    input  wire [3:0] host_rxd,
    input  wire       host_tx_clk,
    output wire       host_tx_en,
    output wire       host_tx_er,
    output wire [3:0] host_txd,

    output reg        led_active,
    output reg        led_fault
);

localparam [14:0] CYCLES_PER_MS = 15'd25000;

wire clk = ring_tx_clk;
wire rst, ring_rx_rst, host_rx_rst, host_tx_rst;

red_reset core_reset (.clk(clk), .reset_n(reset_n), .rst(rst));
red_reset ring_rx_reset (.clk(ring_rx_clk), .reset_n(reset_n), .rst(ring_rx_rst));
red_reset host_rx_reset (.clk(host_rx_clk), .reset_n(reset_n), .rst(host_rx_rst));
red_reset host_tx_reset (.clk(host_tx_clk), .reset_n(reset_n), .rst(host_tx_rst));

reg [14:0] cycle_reg;
reg        tick_ms;

always @(posedge clk) begin
    tick_ms <= cycle_reg == CYCLES_PER_MS - 15'd1;
    cycle_reg <= rst || cycle_reg == CYCLES_PER_MS - 15'd1 ? 15'd0
                                                           : cycle_reg + 15'd1;
end

// From the host.

wire        host_valid, host_error;
wire [3:0]  host_data;
wire        host_start, host_store, host_stop, host_failed, host_good;
wire        host_high, host_has_tag, host_ercnet, host_for_red, unused_host_low;
wire [10:0] host_offset;
wire [31:0] host_field;

red_elastic host_in (
    .in_clk(host_rx_clk), .in_rst(host_rx_rst),
    .in_valid(host_rx_dv), .in_error(host_rx_er), .in_data(host_rxd),
    .out_clk(clk), .out_rst(rst),
    .out_valid(host_valid), .out_error(host_error), .out_data(host_data)
);

red_parser host_parser (
    .clk(clk), .rst(rst),
    .valid(host_valid), .error(host_error), .data(host_data),
    .start(host_start), .store(host_store), .stop(host_stop),
    .failed(host_failed), .good(host_good),
    .offset(host_offset), .low(unused_host_low), .high(host_high),
    .field(host_field), .has_tag(host_has_tag), .ercnet(host_ercnet),
    .for_red(host_for_red)
);

wire        host_pass, host_discard, blocked, talking, token, sending;
wire        vlan, kick, kick_defer, expires, babbles;
wire [1:0]  state;
wire [7:0]  ring, source;
wire [15:0] vlan_tag, ethertype, kick_watchdog_ms, kick_turn_kb;
wire [31:0] incarnation, last_check;

red_host_filter host_filter (
    .clk(clk), .rst(rst),
    .start(host_start), .stop(host_stop), .good(host_good),
    .offset(host_offset), .high(host_high), .field(host_field),
    .has_tag(host_has_tag), .ercnet(host_ercnet), .for_red(host_for_red),
    .allowed(state == `STATE_ACTIVE), .pass(host_pass),
    .discard(host_discard), .blocked(blocked), .talking(talking),
    .token(token), .sending(sending),
    .vlan(vlan), .vlan_tag(vlan_tag), .ethertype(ethertype), .ring(ring),
    .source(source), .incarnation(incarnation), .last_check(last_check),
    .kick(kick), .kick_defer(kick_defer),
    .kick_watchdog_ms(kick_watchdog_ms), .kick_turn_kb(kick_turn_kb)
);

red_guard guard (
    .clk(clk), .rst(rst), .tick_ms(tick_ms),
    .kick(kick), .kick_watchdog_ms(kick_watchdog_ms),
    .kick_turn_kb(kick_turn_kb), .talking(talking), .token(token),
    .state(state), .expires(expires), .babbles(babbles)
);

always @(posedge clk) begin
    led_active <= state == `STATE_ACTIVE;
    led_fault <= state == `STATE_EXPIRED || state == `STATE_BABBLING;
end

// From the ring.

wire        ring_valid, ring_error;
wire [3:0]  ring_data, ring_counted;
wire        ring_start, ring_store, ring_stop, ring_failed, ring_good;
wire        ring_low, ring_high, ring_ercnet, ring_for_red, unused_ring_has_tag;
wire        ring_pass, ring_discard, runt, lapped;
wire [10:0] ring_offset;
wire [31:0] ring_field;

red_elastic ring_in (
    .in_clk(ring_rx_clk), .in_rst(ring_rx_rst),
    .in_valid(ring_rx_dv), .in_error(ring_rx_er), .in_data(ring_rxd),
    .out_clk(clk), .out_rst(rst),
    .out_valid(ring_valid), .out_error(ring_error), .out_data(ring_data)
);

red_parser ring_parser (
    .clk(clk), .rst(rst),
    .valid(ring_valid), .error(ring_error), .data(ring_data),
    .start(ring_start), .store(ring_store), .stop(ring_stop),
    .failed(ring_failed), .good(ring_good),
    .offset(ring_offset), .low(ring_low), .high(ring_high),
    .field(ring_field), .has_tag(unused_ring_has_tag), .ercnet(ring_ercnet),
    .for_red(ring_for_red)
);

red_hop hop (
    .clk(clk), .start(ring_start), .data(ring_data), .offset(ring_offset),
    .low(ring_low), .high(ring_high), .field(ring_field[10:0]),
    .ercnet(ring_ercnet), .counted(ring_counted)
);

red_ring_filter ring_filter (
    .clk(clk), .rst(rst), .tick_ms(tick_ms),
    .start(ring_start), .stop(ring_stop), .good(ring_good),
    .offset(ring_offset), .high(ring_high), .field(ring_field),
    .ercnet(ring_ercnet), .for_red(ring_for_red),
    .host_sending(sending), .host_source(source),
    .host_incarnation(incarnation), .host_last_check(last_check),
    .pass(ring_pass), .discard(ring_discard), .runt(runt), .lapped(lapped)
);

// To the ring. The host goes first, so it waits for one frame at most.

wire [1:0] out_ready, out_take, out_read, out_valid, out_done, out_failed;
wire [7:0] out_data;
wire [2:0] overflowed;
wire       removed, unused_insert_discarded, unused_copy_discarded;

red_queue #(.ADDRESS_BITS(12)) insert_queue (
    .clk(clk), .rst(rst),
    .start(host_start), .store(host_store), .data(host_data),
    .stop(host_stop), .failed(host_failed), .pass(host_pass),
    .discard(host_discard), .discarded(unused_insert_discarded),
    .overflowed(overflowed[0]),
    .ready(out_ready[0]), .take(out_take[0]), .read(out_read[0]),
    .out_valid(out_valid[0]), .out_data(out_data[3:0]),
    .out_done(out_done[0]), .out_failed(out_failed[0])
);

red_queue #(.ADDRESS_BITS(13)) transit_queue (
    .clk(clk), .rst(rst),
    .start(ring_start), .store(ring_store), .data(ring_counted),
    .stop(ring_stop), .failed(ring_failed), .pass(ring_pass),
    .discard(ring_discard), .discarded(removed), .overflowed(overflowed[1]),
    .ready(out_ready[1]), .take(out_take[1]), .read(out_read[1]),
    .out_valid(out_valid[1]), .out_data(out_data[7:4]),
    .out_done(out_done[1]), .out_failed(out_failed[1])
);

red_transmitter ring_out (
    .clk(clk), .rst(rst),
    .ready(out_ready), .take(out_take), .read(out_read), .valid(out_valid),
    .data(out_data), .done(out_done), .failed(out_failed),
    .tx_en(ring_tx_en), .tx_er(ring_tx_er), .txd(ring_txd)
);

// To the host. It gets frames as they came, but for a hop counted in those of
// the RED's type: so none from the ring can pass for an answer.

wire [1:0] up_ready, up_take, up_read, up_valid, up_done;
wire [7:0] up_data;
wire       copy_failed, up_en, up_er;
wire [3:0] up_txd;

red_queue #(.ADDRESS_BITS(10)) copy_queue (
    .clk(clk), .rst(rst),
    .start(ring_start), .store(ring_store),
    .data(ring_for_red ? ring_counted : ring_data),
    .stop(ring_stop), .failed(ring_failed), .pass(1'b1), .discard(runt),
    .discarded(unused_copy_discarded), .overflowed(overflowed[2]),
    .ready(up_ready[0]), .take(up_take[0]), .read(up_read[0]),
    .out_valid(up_valid[0]), .out_data(up_data[3:0]),
    .out_done(up_done[0]), .out_failed(copy_failed)
);

red_answer #(.CHANNEL(CHANNEL)) answer (
    .clk(clk), .rst(rst),
    // enum ercnet_red_counter, from last to first.
    .events({babbles, expires, |overflowed, blocked,
             removed && !lapped, removed && lapped,
             host_stop && !host_good, host_stop && host_good,
             ring_stop && !ring_good, ring_stop && ring_good}),
    .state(state), .kick(kick), .kick_defer(kick_defer), .talking(talking),
    .vlan(vlan), .vlan_tag(vlan_tag), .ethertype(ethertype), .ring(ring),
    .source(source), .incarnation(incarnation),
    .ready(up_ready[1]), .take(up_take[1]), .read(up_read[1]),
    .out_valid(up_valid[1]), .out_data(up_data[7:4]), .out_done(up_done[1])
);

red_transmitter host_transmitter (
    .clk(clk), .rst(rst),
    .ready(up_ready), .take(up_take), .read(up_read), .valid(up_valid),
    .data(up_data), .done(up_done), .failed({1'b0, copy_failed}),
    .tx_en(up_en), .tx_er(up_er), .txd(up_txd)
);

red_elastic host_out (
    .in_clk(clk), .in_rst(rst),
    .in_valid(up_en), .in_error(up_er), .in_data(up_txd),
    .out_clk(host_tx_clk), .out_rst(host_tx_rst),
    .out_valid(host_tx_en), .out_error(host_tx_er), .out_data(host_txd)
);

endmodule
