`default_nettype none

// One aperture's weighted field, pn V+-. Latency: 2 clocks. Model: fixed/combine.py.
module fso_weight #(
    parameter LANES = 1,
    parameter ROTATED_WIDTH = 9,
    parameter WEIGHT_WIDTH = 11,
    parameter WEIGHTED_WIDTH = 12,
    parameter WEIGHTED_SHIFT = 7,
    parameter ROUNDING = 1
) (
    input  wire                              clk,
    input  wire [LANES*4*ROTATED_WIDTH-1:0]  rotated,
    input  wire [WEIGHT_WIDTH-1:0]           weight,  // unsigned
    output wire [LANES*4*WEIGHTED_WIDTH-1:0] weighted,
    output wire                              saturated
);

  localparam PRODUCT_WIDTH = ROTATED_WIDTH + WEIGHT_WIDTH;

  reg [LANES*4*PRODUCT_WIDTH-1:0] product_reg;
  integer i;

  always @(posedge clk)
    for (i = 0; i < 4 * LANES; i = i + 1)
      product_reg[i*PRODUCT_WIDTH+:PRODUCT_WIDTH] <=
          $signed(rotated[i*ROTATED_WIDTH+:ROTATED_WIDTH]) * $signed({1'b0, weight});

  fso_quantize #(
      .COUNT(4 * LANES), .IN_WIDTH(PRODUCT_WIDTH), .OUT_WIDTH(WEIGHTED_WIDTH), .SHIFT(WEIGHTED_SHIFT),
      .ROUNDING(ROUNDING)
  ) to_weighted (.clk(clk), .in(product_reg), .out(weighted), .saturated(saturated));

endmodule

`default_nettype wire
