`default_nettype none

// A gradient: the exact sum of its lanes' terms, rounded once. The division is in SHIFT.
// Latency: the adder tree's, plus 1 clock. Model: fixed/gradients.py.
module fso_lane_mean #(
    parameter LANES = 2,
    parameter TERM_WIDTH = 21,
    parameter GRADIENT_WIDTH = 14,
    parameter SHIFT = 4,
    parameter ROUNDING = 2,
    parameter ADDERS_PER_CLOCK = 2
) (
    input  wire                        clk,
    input  wire [LANES*TERM_WIDTH-1:0] terms,
    output wire [GRADIENT_WIDTH-1:0]   gradient,
    output wire                        saturated
);

  localparam TOTAL_WIDTH = TERM_WIDTH + $clog2(LANES);

  wire [TOTAL_WIDTH-1:0] total;

  fso_adder_tree #(
      .TERMS(LANES), .WIDTH(TERM_WIDTH), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) tree (.clk(clk), .terms(terms), .total(total));

  fso_quantize #(
      .IN_WIDTH(TOTAL_WIDTH), .OUT_WIDTH(GRADIENT_WIDTH), .SHIFT(SHIFT), .ROUNDING(ROUNDING)
  ) to_gradient (.clk(clk), .in(total), .out(gradient), .saturated(saturated));

endmodule

`default_nettype wire
