`default_nettype none

// What rounding and saturation mean, as inequalities on exact integers. It shares no method with fso_quantize:
// the rounded value is a free input here, and the proof covers every value of it that fits the definition.
module quantize_spec #(
    parameter IN_WIDTH = 8,
    parameter OUT_WIDTH = 4,
    parameter SHIFT = 2,
    parameter ROUNDING = 1,
    parameter SATURATE = 1
) (
    input  wire signed [IN_WIDTH-1:0] in,
    input  wire signed [69:0]         rounded,
    output wire                       applies,
    output wire                       holds
);

  localparam LEFT = SHIFT < 0 ? -SHIFT : 0;
  localparam RIGHT = SHIFT > 0 ? SHIFT : 0;
  localparam signed [139:0] LSB = 140'sd1 <<< RIGHT;
  localparam signed [139:0] HIGHEST = (140'sd1 <<< (OUT_WIDTH - 1)) - 1;
  localparam signed [139:0] LOWEST = -HIGHEST - 1;

  wire signed [OUT_WIDTH-1:0] out;
  wire saturated;

  fso_quantize #(
      .IN_WIDTH(IN_WIDTH), .OUT_WIDTH(OUT_WIDTH), .SHIFT(SHIFT), .ROUNDING(ROUNDING), .SATURATE(SATURATE), .CLOCKS(0)
  ) dut (.clk(1'b0), .in(in), .out(out), .saturated(saturated));

  wire signed [139:0] error = (in <<< LEFT) - (rounded <<< RIGHT);
  wire signed [139:0] twice = error <<< 1;
  wire nearest = -LSB <= twice && twice <= LSB;
  wire tie = twice == LSB || twice == -LSB;

  assign applies = ROUNDING == 0 ? 0 <= error && error < LSB
                 : ROUNDING == 1 ? nearest && twice != LSB
                 : nearest && !(tie && rounded[0]);

  assign holds = !applies || (
      SATURATE == 0 ? out == $signed(rounded[OUT_WIDTH-1:0]) && !saturated
    : rounded > HIGHEST ? out == HIGHEST && saturated
    : rounded < LOWEST ? out == LOWEST && saturated
    : out == rounded && !saturated);

endmodule

`default_nettype wire
