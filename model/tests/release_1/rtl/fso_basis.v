`default_nettype none

// One aperture's change to the circular basis, E+- = Ex +- j Ey. Latency: 1 clock. Model: fixed/basis.py.
module fso_basis #(
    parameter LANES = 1,
    parameter ADC_WIDTH = 8,
    parameter CORDIC_WIDTH = 11,
    parameter BASIS_SHIFT = -1,
    parameter ROUNDING = 1
) (
    input  wire                            clk,
    input  wire [LANES*4*ADC_WIDTH-1:0]    adc,     // [lane][xi, xq, yi, yq]
    input  wire                            in_use,  // low gives zeros
    output wire [LANES*4*CORDIC_WIDTH-1:0] basis    // [lane][plus_re, plus_im, minus_re, minus_im]
);

  reg signed [ADC_WIDTH-1:0] xi, xq, yi, yq;
  reg signed [ADC_WIDTH:0] plus_re, plus_im, minus_re, minus_im;
  reg [LANES*4*(ADC_WIDTH+1)-1:0] exact;
  wire unused_saturated;
  integer lane;

  always @(adc, in_use)
    for (lane = 0; lane < LANES; lane = lane + 1) begin
      {yq, yi, xq, xi} = in_use ? adc[lane*4*ADC_WIDTH+:4*ADC_WIDTH] : {4 * ADC_WIDTH{1'b0}};
      plus_re = xi - yq;
      plus_im = xq + yi;
      minus_re = xi + yq;
      minus_im = xq - yi;
      exact[lane*4*(ADC_WIDTH+1)+:4*(ADC_WIDTH+1)] = {minus_im, minus_re, plus_im, plus_re};
    end

  fso_quantize #(
      .COUNT(4 * LANES), .IN_WIDTH(ADC_WIDTH + 1), .OUT_WIDTH(CORDIC_WIDTH), .SHIFT(BASIS_SHIFT),
      .ROUNDING(ROUNDING), .SATURATE(0)
  ) to_cordic (.clk(clk), .in(exact), .out(basis), .saturated(unused_saturated));

endmodule

`default_nettype wire
