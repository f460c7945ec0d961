// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Brings the reset into one clock's domain. It is also asserted after the FPGA
// is configured, and holds even if the clock is stopped meanwhile.
`default_nettype none

module red_reset (
    input  wire clk,
    input  wire reset_n,
    output wire rst
);

reg [1:0] running_reg = 2'b00;
reg       rst_reg = 1'b1;

always @(posedge clk or negedge reset_n) begin
    if (!reset_n)
        running_reg <= 2'b00;
    else
        running_reg <= {running_reg[0], 1'b1};
end

always @(posedge clk)
    rst_reg <= !running_reg[1];

assign rst = rst_reg;

endmodule
