`timescale 1ns / 1ps
`default_nettype none

// One aperture's front end on the matrix path. It delays every lane, and corrects I and Q of the loop's sample alone.
// Comments on the ports give the stage. Model: reference/matrix/matrix_front_end.py.
module fso_matrix_front_end #(
    // begin generated: parameters
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter COEFFICIENT_WIDTH = 9,  // gain and I/Q correction, from -4 to 4
    parameter CORRECTED_WIDTH = 9,  // samples in the front end, with the ADC's range
    parameter DELAY_WIDTH = 12,  // whole samples of delay; more than log2(LANES)
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter LANE_STAGE = 1  // clocks from a beat's acceptance until its lanes meet the matrices
    // end generated
) (
    input  wire                           clk,
    input  wire                           rst,
    input  wire                           valid,       // INPUT_STAGE, as is adc
    input  wire [LANES*4*ADC_WIDTH-1:0]   adc,         // [lane][xi, xq, yi, yq]
    input  wire [31:0]                    delay,       // 0: DELAY
    input  wire [63:0]                    rail_delay,  // 0: RAIL_DELAY_X, RAIL_DELAY_Y
    input  wire [63:0]                    dc,          // 0: DC_X, DC_Y
    input  wire [6*COEFFICIENT_WIDTH-1:0] correction,  // 0: [x, y][I per I, Q per I, Q per Q]
    input  wire                           odd_beat,    // LANE_STAGE: the loop takes lane 1, and not lane 0
    output reg  [LANES*4*ADC_WIDTH-1:0]   retimed,     // LANE_STAGE
    output wire [4*CORRECTED_WIDTH-1:0]   corrected,   // LOOP_SAMPLE_STAGE
    output wire [1:0]                     flags        // corrected and retimed, each at its own stage
);

  // begin generated: local parameters
  localparam integer EXTRA_CORRECT = {28'd0, EXTRA_CLOCKS_TABLE[0+:4]};
  localparam integer EXTRA_DELAY_LINE = {28'd0, EXTRA_CLOCKS_TABLE[4+:4]};
  localparam integer EXTRA_QUARTER_DELAY = {28'd0, EXTRA_CLOCKS_TABLE[88+:4]};
  localparam INPUT_STAGE = 1;
  localparam LINE_CLOCKS = 4 + EXTRA_DELAY_LINE;
  localparam WINDOW_STAGE = INPUT_STAGE + LINE_CLOCKS;
  // end generated

  localparam A = ADC_WIDTH;
  localparam RAILS = ONE_INPUT != 0 ? 2 : 4;
  localparam QUARTERS_WIDTH = DELAY_WIDTH + 2;

  wire [RAILS*LANES*A-1:0] by_rail;
  wire [RAILS-1:0] rail_flags;
  wire [6*COEFFICIENT_WIDTH-1:0] late_correction;
  wire unused_bits = ^{adc, delay, rail_delay, dc};
  integer i;

  genvar r;
  generate
    for (r = 0; r < RAILS; r = r + 1) begin : rail
      // Either word may be the longer one, so the rail's delay is first made longer than both. Their sum wraps.
      wire [QUARTERS_WIDTH+9:0] own = {{QUARTERS_WIDTH{1'b0}}, RAIL_DELAYS != 0 ? rail_delay[r*16+6+:10] : 10'd0};
      wire unused_top = ^own;
      reg [QUARTERS_WIDTH-1:0] delay_reg;
      reg [LANES*A-1:0] samples;
      wire [(LANES+3)*A-1:0] window;
      wire [1:0] quarters;
      wire [A-1:0] offset;
      integer lane;

      always @(posedge clk) delay_reg <= delay[6+:QUARTERS_WIDTH] + own[QUARTERS_WIDTH-1:0];
      always @(adc) for (lane = 0; lane < LANES; lane = lane + 1) samples[lane*A+:A] = adc[(lane*4+r)*A+:A];

      fso_delay #(.WIDTH(2), .CLOCKS(WINDOW_STAGE - INPUT_STAGE), .FAST_OUTPUT(1))
          quarters_delay (.clk(clk), .in(delay_reg[1:0]), .out(quarters));
      fso_delay #(.WIDTH(A), .CLOCKS(WINDOW_STAGE), .FAST_OUTPUT(1))
          dc_delay (.clk(clk), .in(dc[r*16+15-:A]), .out(offset));

      fso_delay_line #(
          .LANES(LANES), .WIDTH(A), .DELAY_WIDTH(DELAY_WIDTH), .TAPS(4), .EXTRA_CLOCKS(EXTRA_DELAY_LINE)
      ) line (
          .clk(clk), .rst(rst), .valid(valid), .in(samples), .delay(delay_reg[2+:DELAY_WIDTH]), .window(window)
      );

      fso_quarter_delay #(
          .LANES(LANES), .ADC_WIDTH(A), .ROUNDING(ROUNDING), .EXTRA_CLOCKS(EXTRA_QUARTER_DELAY)
      ) fraction (
          .clk(clk), .window(window), .quarters(quarters), .dc(offset), .retimed(by_rail[r*LANES*A+:LANES*A]),
          .saturated(rail_flags[r])
      );
    end
  endgenerate

  always @(by_rail) begin
    retimed = 0;
    for (i = 0; i < RAILS * LANES; i = i + 1) retimed[(i%LANES*4+i/LANES)*A+:A] = by_rail[i*A+:A];
  end

  assign flags[1] = |rail_flags;

  fso_delay #(.WIDTH(6 * COEFFICIENT_WIDTH), .CLOCKS(LANE_STAGE + 1))
      correction_delay (.clk(clk), .in(correction), .out(late_correction));

  fso_correct #(
      .LANES(1), .ADC_WIDTH(A), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH), .CORRECTED_WIDTH(CORRECTED_WIDTH),
      .ROUNDING(ROUNDING), .ONE_INPUT(ONE_INPUT), .EXTRA_CLOCKS(EXTRA_CORRECT)
  ) correct (
      .clk(clk), .adc(odd_beat ? retimed[4*A+:4*A] : retimed[0+:4*A]), .dc({4 * A{1'b0}}),
      .correction(late_correction), .corrected(corrected), .saturated(flags[0])
  );

endmodule

`default_nettype wire
