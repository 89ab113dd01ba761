`timescale 1ns / 1ps
`default_nettype none

// One rail's DC: the mean of each block, smoothed. The offset follows a block's last beat by 5 clocks.
// Model: reference/leveller/offset_tracker.py.
module fso_offset_tracker #(
    // begin generated: parameters
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ONE_INPUT = 0  // the receivers have one polarisation, and the y rails are ignored
    // end generated
) (
    clk, rst, valid, last, adapt, shift, codes, offset
);

  // begin generated: local parameters
  localparam BLOCK_VALUES = 256;  // the leveller measures this many values of an aperture in a block
  localparam OFFSET_FRAC = 4;  // an offset's bits below a converter's code
  localparam SLOWEST_OFFSET_SHIFT = 8;  // an offset ends by moving 2^-this of its error a block
  localparam MEASURED_LANES = LANES < 2 ? LANES : 2;  // two neighbours have both phases of a symbol
  localparam MEASURED_RAILS = ONE_INPUT != 0 ? 2 : 4;
  localparam OFFSET_WIDTH = ADC_WIDTH + OFFSET_FRAC;
  // end generated

  input  wire                                clk, rst;
  input  wire                                valid;  // 0, as are all down to codes
  input  wire                                last;   // a valid beat that ends a block
  input  wire                                adapt;  // such a beat, whose block counts
  input  wire [MEASURED_LANES*ADC_WIDTH-1:0] codes;
  input  wire [3:0]                          shift;  // 3: the step is 2^-this
  output wire [OFFSET_WIDTH-1:0]             offset;

  localparam SUM_BITS = $clog2(BLOCK_VALUES / MEASURED_RAILS);
  localparam T = ADC_WIDTH + SUM_BITS;
  localparam F = T + SLOWEST_OFFSET_SHIFT;
  localparam signed [T-1:0] HALF_A_STEP = 1 << (SUM_BITS - OFFSET_FRAC - 1);

  reg valid_reg, fresh_reg;
  reg [4:1] adapting;  // a bit for each stage
  reg last_reg;
  reg signed [ADC_WIDTH:0] beat_reg;
  reg signed [T-1:0] total_reg;
  reg signed [F:0] error_reg, step_reg;
  reg signed [F-1:0] fine_reg;
  wire signed [ADC_WIDTH-1:0] second = MEASURED_LANES > 1 ? codes[MEASURED_LANES*ADC_WIDTH-1-:ADC_WIDTH] : 0;
  wire unused = step_reg[F];

  // verilator lint_off WIDTHEXPAND
  always @(posedge clk) begin
    {valid_reg, last_reg, adapting} <= {valid, last, adapting[3:1], adapt};
    beat_reg <= $signed(codes[ADC_WIDTH-1:0]) + second;
    if (valid_reg) begin
      total_reg <= (fresh_reg ? HALF_A_STEP : total_reg) + beat_reg;
      fresh_reg <= last_reg;
    end
    if (adapting[2]) error_reg <= $signed({total_reg, {SLOWEST_OFFSET_SHIFT{1'b0}}}) - fine_reg;
    step_reg <= error_reg >>> shift;
    if (adapting[4]) fine_reg <= fine_reg + step_reg[F-1:0];
    if (rst) {valid_reg, adapting, fine_reg, fresh_reg} <= 1;
  end
  // verilator lint_on WIDTHEXPAND

  assign offset = fine_reg[F-1-:OFFSET_WIDTH];

endmodule

`default_nettype wire
