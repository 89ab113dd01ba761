`default_nettype none

// One lane's radius errors, and what the loops need of them. Model: fixed/radius_error.py.
// The comments on the ports count clocks after out.
module fso_radius_error #(
    parameter OUTPUT_WIDTH = 12,
    parameter ERROR_WIDTH = 10,
    parameter POWER_SHIFT = 13,
    parameter FEEDBACK_WIDTH = 12,
    parameter FEEDBACK_SHIFT = 9,
    parameter ROUNDING = 1,
    parameter MULTI_RADIUS = 0  // 1 takes the nearest of r_ref and r_ref +- r_spacing
) (
    input  wire                        clk,
    input  wire [4*OUTPUT_WIDTH-1:0]   out,                  // 0: [xi, xq, yi, yq]
    input  wire [ERROR_WIDTH-2:0]      r_ref,                // 2: unsigned
    input  wire [ERROR_WIDTH-2:0]      r_spacing,            // 2: unsigned
    output wire [2*ERROR_WIDTH-1:0]    power,                // 2: |Sx|^2, |Sy|^2
    output wire                        power_saturated,      // 2
    output wire [ERROR_WIDTH-1:0]      crosstalk,            // 2: Re(Sx* Sy)
    output wire                        crosstalk_saturated,  // 2
    output wire [2*ERROR_WIDTH-1:0]    error,                // 3: eps_x, eps_y
    output wire [4*FEEDBACK_WIDTH-1:0] feedback,             // 5: T+- = eps_x Sx +- j eps_y Sy
    output wire                        feedback_saturated,   // 5
    output reg  signed [2*ERROR_WIDTH:0] term_g,             // 5: (eps_x - eps_y) Re(Sx* Sy)
    output reg  signed [2*ERROR_WIDTH:0] term_c              // 5: eps_x |Sx|^2 + eps_y |Sy|^2
);

  localparam SQUARE_WIDTH = 2 * OUTPUT_WIDTH;
  localparam SCALED_WIDTH = ERROR_WIDTH + OUTPUT_WIDTH;

  wire signed [OUTPUT_WIDTH-1:0] xi, xq, yi, yq;
  assign {yq, yi, xq, xi} = out;

  reg signed [SQUARE_WIDTH-1:0] xi_xi_reg, xq_xq_reg, yi_yi_reg, yq_yq_reg, xi_yi_reg, xq_yq_reg;

  always @(posedge clk) begin
    xi_xi_reg <= xi * xi;
    xq_xq_reg <= xq * xq;
    yi_yi_reg <= yi * yi;
    yq_yq_reg <= yq * yq;
    xi_yi_reg <= xi * yi;
    xq_yq_reg <= xq * yq;
  end

  wire signed [SQUARE_WIDTH:0] exact_power_x = xi_xi_reg + xq_xq_reg;
  wire signed [SQUARE_WIDTH:0] exact_power_y = yi_yi_reg + yq_yq_reg;
  wire signed [SQUARE_WIDTH:0] exact_crosstalk = xi_yi_reg + xq_yq_reg;

  fso_quantize #(
      .COUNT(2), .IN_WIDTH(SQUARE_WIDTH + 1), .OUT_WIDTH(ERROR_WIDTH), .SHIFT(POWER_SHIFT), .ROUNDING(ROUNDING)
  ) to_power (.clk(clk), .in({exact_power_y, exact_power_x}), .out(power), .saturated(power_saturated));

  fso_quantize #(
      .IN_WIDTH(SQUARE_WIDTH + 1), .OUT_WIDTH(ERROR_WIDTH), .SHIFT(POWER_SHIFT), .ROUNDING(ROUNDING)
  ) to_crosstalk (.clk(clk), .in(exact_crosstalk), .out(crosstalk), .saturated(crosstalk_saturated));

  wire signed [ERROR_WIDTH-1:0] power_x, power_y;
  assign {power_y, power_x} = power;

  reg signed [ERROR_WIDTH-1:0] error_x_reg, error_y_reg, power_x_reg, power_y_reg, crosstalk_reg;
  reg signed [ERROR_WIDTH:0] imbalance_reg;

  // R_ref and the powers are positive, so their differences fit, and another ring only shrinks them.
  function signed [ERROR_WIDTH-1:0] to_ring(input [ERROR_WIDTH-1:0] squared_radius);
    reg signed [ERROR_WIDTH-1:0] middle, half_spacing;
    begin
      middle = {1'b0, r_ref} - squared_radius;
      half_spacing = {1'b0, r_spacing} >> 1;
      if (MULTI_RADIUS != 0 && middle > half_spacing) to_ring = middle - {1'b0, r_spacing};
      else if (MULTI_RADIUS != 0 && middle < -half_spacing) to_ring = middle + {1'b0, r_spacing};
      else to_ring = middle;
    end
  endfunction

  always @(posedge clk) begin
    error_x_reg <= to_ring(power_x);
    error_y_reg <= to_ring(power_y);
    imbalance_reg <= MULTI_RADIUS != 0 ? to_ring(power_x) - to_ring(power_y) : power_y - power_x;
    power_x_reg <= power_x;
    power_y_reg <= power_y;
    crosstalk_reg <= crosstalk;
  end

  assign error = {error_y_reg, error_x_reg};

  wire signed [OUTPUT_WIDTH-1:0] late_xi, late_xq, late_yi, late_yq;

  fso_delay #(
      .WIDTH(4 * OUTPUT_WIDTH), .CLOCKS(3)
  ) out_delay (.clk(clk), .in(out), .out({late_yq, late_yi, late_xq, late_xi}));

  reg signed [SCALED_WIDTH-1:0] x_re_reg, x_im_reg, y_re_reg, y_im_reg;
  reg signed [2*ERROR_WIDTH-1:0] c_x_reg, c_y_reg;
  reg signed [2*ERROR_WIDTH:0] g_reg;

  always @(posedge clk) begin
    x_re_reg <= error_x_reg * late_xi;
    x_im_reg <= error_x_reg * late_xq;
    y_re_reg <= error_y_reg * late_yi;
    y_im_reg <= error_y_reg * late_yq;
    c_x_reg <= error_x_reg * power_x_reg;
    c_y_reg <= error_y_reg * power_y_reg;
    g_reg <= imbalance_reg * crosstalk_reg;
    term_c <= c_x_reg + c_y_reg;
    term_g <= g_reg;
  end

  wire signed [SCALED_WIDTH:0] plus_re = x_re_reg - y_im_reg;
  wire signed [SCALED_WIDTH:0] plus_im = x_im_reg + y_re_reg;
  wire signed [SCALED_WIDTH:0] minus_re = x_re_reg + y_im_reg;
  wire signed [SCALED_WIDTH:0] minus_im = x_im_reg - y_re_reg;

  fso_quantize #(
      .COUNT(4), .IN_WIDTH(SCALED_WIDTH + 1), .OUT_WIDTH(FEEDBACK_WIDTH), .SHIFT(FEEDBACK_SHIFT), .ROUNDING(ROUNDING)
  ) to_feedback (
      .clk(clk), .in({minus_im, minus_re, plus_im, plus_re}), .out(feedback), .saturated(feedback_saturated)
  );

endmodule

`default_nettype wire
