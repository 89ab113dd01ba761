`default_nettype none

// The sum over apertures, as S+- for the gradients and as Sx, Sy for the output. Both round the exact sum.
// Latency: the adder tree's, plus 1 clock. Model: fixed/combine.py.
module fso_combine #(
    parameter APERTURES = 3,
    parameter LANES = 1,
    parameter WEIGHTED_WIDTH = 12,
    parameter SUM_WIDTH = 10,
    parameter SUM_SHIFT = 3,
    parameter OUTPUT_WIDTH = 12,
    parameter OUTPUT_SHIFT = 1,
    parameter ROUNDING = 1,
    parameter ADDERS_PER_CLOCK = 2
) (
    input  wire                                        clk,
    input  wire [APERTURES*LANES*4*WEIGHTED_WIDTH-1:0] weighted,  // [aperture][lane][component]
    output wire [LANES*4*SUM_WIDTH-1:0]                sum,       // [lane][plus_re, plus_im, minus_re, minus_im]
    output wire [LANES*4*OUTPUT_WIDTH-1:0]             out,       // [lane][xi, xq, yi, yq]
    output wire                                        sum_saturated,
    output wire                                        out_saturated
);

  localparam TOTAL_WIDTH = WEIGHTED_WIDTH + $clog2(APERTURES);

  wire [LANES*4*TOTAL_WIDTH-1:0] total;

  fso_adder_tree #(
      .TERMS(APERTURES), .COUNT(4 * LANES), .WIDTH(WEIGHTED_WIDTH), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) tree (.clk(clk), .terms(weighted), .total(total));

  reg signed [TOTAL_WIDTH-1:0] plus_re, plus_im, minus_re, minus_im;
  reg signed [TOTAL_WIDTH:0] xi, xq, yi, yq;
  reg [LANES*4*(TOTAL_WIDTH+1)-1:0] doubled;
  integer lane;

  // Sx = (S+ + S-) / 2 and Sy = (S+ - S-) / 2j. The halving is in OUTPUT_SHIFT.
  always @(total)
    for (lane = 0; lane < LANES; lane = lane + 1) begin
      {minus_im, minus_re, plus_im, plus_re} = total[lane*4*TOTAL_WIDTH+:4*TOTAL_WIDTH];
      xi = plus_re + minus_re;
      xq = plus_im + minus_im;
      yi = plus_im - minus_im;
      yq = minus_re - plus_re;
      doubled[lane*4*(TOTAL_WIDTH+1)+:4*(TOTAL_WIDTH+1)] = {yq, yi, xq, xi};
    end

  fso_quantize #(
      .COUNT(4 * LANES), .IN_WIDTH(TOTAL_WIDTH), .OUT_WIDTH(SUM_WIDTH), .SHIFT(SUM_SHIFT), .ROUNDING(ROUNDING)
  ) to_sum (.clk(clk), .in(total), .out(sum), .saturated(sum_saturated));

  fso_quantize #(
      .COUNT(4 * LANES), .IN_WIDTH(TOTAL_WIDTH + 1), .OUT_WIDTH(OUTPUT_WIDTH), .SHIFT(OUTPUT_SHIFT),
      .ROUNDING(ROUNDING)
  ) to_output (.clk(clk), .in(doubled), .out(out), .saturated(out_saturated));

endmodule

`default_nettype wire
