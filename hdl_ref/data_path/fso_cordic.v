`timescale 1ns / 1ps
`default_nettype none

// Turns vectors anticlockwise and stretches them by the CORDIC gain. Model: reference/data_path/cordic.py.
// Vector v turns by angle v modulo ANGLES, so the lanes share the work on their angle.
// Latency: ceil((CORDIC_STAGES + 2) / ADDERS_PER_CLOCK) clocks.
module fso_cordic #(
    parameter VECTORS = 2,  // how many vectors it turns at once
    parameter ANGLES = 2,  // how many angles they share
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter CORDIC_WIDTH = 11,  // must leave room for the gain: the stages do not saturate
    parameter ANGLE_WIDTH = 10,  // a whole turn
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 0,  // atan(2^-i) from i = 1, lowest word first
    parameter ROTATED_WIDTH = 9,  // rotated field V+-
    parameter ROTATED_SHIFT = 1,  // from the CORDIC word to V+-
    parameter ROUNDING = 1,  // 0 floor, 1 half up, 2 half to even
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter EXTRA_CLOCKS = 0  // adds to the latency, before the rounding
) (
    input  wire                               clk,
    input  wire [VECTORS*2*CORDIC_WIDTH-1:0]  basis,    // [vector][x, y]
    input  wire [ANGLES*ANGLE_WIDTH-1:0]      angle,
    output wire [VECTORS*2*ROTATED_WIDTH-1:0] rotated,
    output wire                               saturated
);

  // Icarus widens an untyped parameter with each sum or product, and a loop over so wide a number is slow.
  localparam integer COUNT = VECTORS;
  localparam integer W = CORDIC_WIDTH;
  localparam integer Z = ANGLE_WIDTH - 2;  // what the quadrant step leaves: an eighth of a turn either way

  genvar stage;
  generate
    for (stage = 0; stage <= CORDIC_STAGES; stage = stage + 1) begin : step
      localparam CLOCKS = (stage + 1) % ADDERS_PER_CLOCK == 0 ? 1 : 0;
      reg [VECTORS*2*W-1:0] xy_next;
      reg [ANGLES*Z-1:0] z_next;
      wire [VECTORS*2*W-1:0] xy;
      wire [ANGLES*Z-1:0] z;
      reg signed [W-1:0] x, y;
      integer a, v;

      // A term is negated as its complement plus one, so that adding and subtracting share one carry chain.
      if (stage == 0) begin : quadrant
        reg half, odd, negate_x;
        reg [Z-1:0] rest;
        always @(basis, angle)
          for (a = 0; a < ANGLES; a = a + 1) begin
            {half, odd, rest} = angle[a*ANGLE_WIDTH+:ANGLE_WIDTH];
            {half, odd} = {half ^ (odd & rest[Z-1]), odd ^ rest[Z-1]};  // to the nearest quarter turn
            negate_x = half ^ odd;
            z_next[a*Z+:Z] = rest;
            for (v = a; v < COUNT; v = v + ANGLES) begin
              {y, x} = basis[v*2*W+:2*W];
              if (odd) {y, x} = {x, y};
              xy_next[v*2*W+:2*W] = {
                (y ^ {W{half}}) + {{(W - 1) {1'b0}}, half}, (x ^ {W{negate_x}}) + {{(W - 1) {1'b0}}, negate_x}
              };
            end
          end
      end else begin : micro_rotation
        localparam [Z-1:0] ATAN = ATAN_TABLE[(stage-1)*ANGLE_WIDTH+:Z];
        wire [VECTORS*2*W-1:0] xy_before = step[stage-1].xy;
        wire [ANGLES*Z-1:0] z_before = step[stage-1].z;
        reg clockwise;
        always @(xy_before, z_before)
          for (a = 0; a < ANGLES; a = a + 1) begin
            clockwise = z_before[(a+1)*Z-1];
            z_next[a*Z+:Z] = z_before[a*Z+:Z] + (clockwise ? ATAN : -ATAN);
            for (v = a; v < COUNT; v = v + ANGLES) begin
              {y, x} = xy_before[v*2*W+:2*W];
              // $unsigned keeps the shifts arithmetic within an unsigned sum.
              xy_next[v*2*W+:2*W] = {
                y + $unsigned(clockwise ? ~(x >>> stage) : x >>> stage) + {{(W - 1) {1'b0}}, clockwise},
                x + $unsigned(clockwise ? y >>> stage : ~(y >>> stage)) + {{(W - 1) {1'b0}}, !clockwise}
              };
            end
          end
      end

      fso_delay #(.WIDTH(VECTORS * 2 * W), .CLOCKS(CLOCKS)) xy_stage (.clk(clk), .in(xy_next), .out(xy));
      fso_delay #(.WIDTH(ANGLES * Z), .CLOCKS(CLOCKS)) z_stage (.clk(clk), .in(z_next), .out(z));
    end
  endgenerate

  wire [ANGLES*Z-1:0] unused_residual = step[CORDIC_STAGES].z;
  wire [VECTORS*2*W-1:0] turned;

  fso_delay #(.WIDTH(VECTORS * 2 * W), .CLOCKS(EXTRA_CLOCKS))
      split (.clk(clk), .in(step[CORDIC_STAGES].xy), .out(turned));

  fso_quantize #(
      .COUNT(2 * VECTORS), .IN_WIDTH(W), .OUT_WIDTH(ROTATED_WIDTH), .SHIFT(ROTATED_SHIFT), .ROUNDING(ROUNDING)
  ) to_rotated (.clk(clk), .in(turned), .out(rotated), .saturated(saturated));

endmodule

`default_nettype wire
