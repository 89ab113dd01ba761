`default_nettype none

// One aperture's angle gradients, -(g+ + g-) and g+ - g-, with g+- = Im(V+- S+-*).
// Latency: 2 clocks, plus fso_lane_mean's. Model: fixed/gradients.py.
module fso_angle_gradients #(
    parameter LANES = 1,
    parameter FIELD_WIDTH = 12,
    parameter SUM_WIDTH = 10,
    parameter GRADIENT_WIDTH = 14,
    parameter GRADIENT_ANGLE_SHIFT = 7,
    parameter ROUNDING = 2,
    parameter ADDERS_PER_CLOCK = 2
) (
    input  wire                           clk,
    input  wire [LANES*4*FIELD_WIDTH-1:0] field,  // V+-, or pn V+-
    input  wire [LANES*4*SUM_WIDTH-1:0]   sum,
    output wire [GRADIENT_WIDTH-1:0]      gradient_phi,
    output wire [GRADIENT_WIDTH-1:0]      gradient_theta,
    output wire                           phi_saturated,
    output wire                           theta_saturated
);

  localparam PRODUCT_WIDTH = FIELD_WIDTH + SUM_WIDTH;
  localparam TERM_WIDTH = PRODUCT_WIDTH + 2;

  reg [LANES*TERM_WIDTH-1:0] phi_terms_reg, theta_terms_reg;

  genvar l;
  generate
    for (l = 0; l < LANES; l = l + 1) begin : lane
      wire signed [FIELD_WIDTH-1:0] v_plus_re, v_plus_im, v_minus_re, v_minus_im;
      wire signed [SUM_WIDTH-1:0] s_plus_re, s_plus_im, s_minus_re, s_minus_im;
      assign {v_minus_im, v_minus_re, v_plus_im, v_plus_re} = field[l*4*FIELD_WIDTH+:4*FIELD_WIDTH];
      assign {s_minus_im, s_minus_re, s_plus_im, s_plus_re} = sum[l*4*SUM_WIDTH+:4*SUM_WIDTH];

      reg signed [PRODUCT_WIDTH-1:0] plus_im_re_reg, plus_re_im_reg, minus_im_re_reg, minus_re_im_reg;
      reg signed [PRODUCT_WIDTH:0] g_plus_negated, g_minus;

      always @* begin
        g_plus_negated = plus_re_im_reg - plus_im_re_reg;
        g_minus = minus_im_re_reg - minus_re_im_reg;
      end

      always @(posedge clk) begin
        plus_im_re_reg <= v_plus_im * s_plus_re;
        plus_re_im_reg <= v_plus_re * s_plus_im;
        minus_im_re_reg <= v_minus_im * s_minus_re;
        minus_re_im_reg <= v_minus_re * s_minus_im;
        phi_terms_reg[l*TERM_WIDTH+:TERM_WIDTH] <= g_plus_negated - g_minus;
        theta_terms_reg[l*TERM_WIDTH+:TERM_WIDTH] <= -(g_plus_negated + g_minus);
      end
    end
  endgenerate

  fso_lane_mean #(
      .LANES(LANES), .TERM_WIDTH(TERM_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .SHIFT(GRADIENT_ANGLE_SHIFT),
      .ROUNDING(ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) phi_mean (.clk(clk), .terms(phi_terms_reg), .gradient(gradient_phi), .saturated(phi_saturated));

  fso_lane_mean #(
      .LANES(LANES), .TERM_WIDTH(TERM_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .SHIFT(GRADIENT_ANGLE_SHIFT),
      .ROUNDING(ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) theta_mean (.clk(clk), .terms(theta_terms_reg), .gradient(gradient_theta), .saturated(theta_saturated));

endmodule

`default_nettype wire
