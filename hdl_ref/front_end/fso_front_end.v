`timescale 1ns / 1ps
`default_nettype none

// One aperture's front end, and its registers on their way to the stages that use them. Comments give the stage.
// With RAIL_DELAYS the correction comes last, because it mixes two rails. Otherwise it comes first.
// Model: reference/front_end/front_end.py.
module fso_front_end #(
    // begin generated: parameters
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter COEFFICIENT_WIDTH = 9,  // gain and I/Q correction, from -4 to 4
    parameter CORRECTED_WIDTH = 9,  // samples in the front end, with the ADC's range
    parameter DELAY_WIDTH = 12,  // whole samples of delay; more than log2(LANES)
    parameter FRACTION_WIDTH = 5,  // fraction of a sample of delay
    parameter TAPS = 4,  // length of the fractional-delay filter
    parameter TAP_WIDTH = 8,  // the filter's taps, from -2 to 2
    parameter [(TAPS*TAP_WIDTH<<FRACTION_WIDTH)-1:0] TAP_TABLE = 0,  // [fraction][tap], lowest word first
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0  // further clocks in each block: a hex digit for each
    // end generated
) (
    input  wire                               clk,
    input  wire                               rst,
    input  wire [LANES*4*ADC_WIDTH-1:0]       adc,         // 1
    input  wire                               line_valid,  // LINE_STAGE
    input  wire [31:0]                        delay,       // 0: DELAY
    input  wire [63:0]                        rail_delay,  // 0: RAIL_DELAY_X, RAIL_DELAY_Y
    input  wire [63:0]                        dc,          // 0: DC_X, DC_Y
    input  wire [95:0]                        gains,       // 0: GAIN_X, GAIN_Y, CROSS_GAIN
    output wire [LANES*4*CORRECTED_WIDTH-1:0] corrected,   // CORRECTED_STAGE
    output wire [LANES*4*CORRECTED_WIDTH-1:0] retimed,     // RETIMED_STAGE
    output wire [1:0]                         flags        // corrected and retimed, each at its own stage
);

  // begin generated: local parameters
  localparam integer EXTRA_CORRECT = {28'd0, EXTRA_CLOCKS_TABLE[0+:4]};
  localparam integer EXTRA_DELAY_LINE = {28'd0, EXTRA_CLOCKS_TABLE[4+:4]};
  localparam integer EXTRA_INTERPOLATE = {28'd0, EXTRA_CLOCKS_TABLE[8+:4]};
  localparam integer EXTRA_BASIS = {28'd0, EXTRA_CLOCKS_TABLE[12+:4]};
  localparam INPUT_STAGE = 1;
  localparam CORRECT_CLOCKS = 3 + EXTRA_CORRECT;
  localparam BASIS_CLOCKS = 1 + EXTRA_BASIS;
  localparam SAMPLES_STAGE = BASIS_STAGE - BASIS_CLOCKS;  // where the basis takes its samples
  localparam LINE_STAGE = INPUT_STAGE + (RAIL_DELAYS != 0 ? 0 : CORRECT_CLOCKS);  // where a beat enters the delay lines
  localparam CORRECTED_STAGE = RAIL_DELAYS != 0 ? SAMPLES_STAGE : LINE_STAGE;
  // end generated

  localparam A = ADC_WIDTH;
  localparam C = COEFFICIENT_WIDTH;
  localparam F = FRACTION_WIDTH;

  wire [4*A-1:0] late_dc;
  wire [6*C-1:0] late_correction;
  wire unused_bits = ^{delay, rail_delay, dc, gains};

  fso_delay #(.WIDTH(4 * A), .CLOCKS(INPUT_STAGE))
      dc_delay (.clk(clk), .in({dc[63-:A], dc[47-:A], dc[31-:A], dc[15-:A]}), .out(late_dc));
  fso_delay #(.WIDTH(6 * C), .CLOCKS(CORRECTED_STAGE - CORRECT_CLOCKS + 1)) correction_delay (
      .clk(clk), .in({gains[63-:C], gains[95-:C], gains[47-:C], gains[31-:C], gains[79-:C], gains[15-:C]}),
      .out(late_correction)
  );

  generate
    if (RAIL_DELAYS != 0) begin : by_rail
      fso_rail_delays #(
          .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .CORRECTED_WIDTH(CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH),
          .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS), .TAP_WIDTH(TAP_WIDTH), .TAP_TABLE(TAP_TABLE),
          .ROUNDING(ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ONE_INPUT(ONE_INPUT),
          .LINE_EXTRA_CLOCKS(EXTRA_DELAY_LINE), .FILTER_EXTRA_CLOCKS(EXTRA_INTERPOLATE)
      ) delays (
          .clk(clk), .rst(rst), .valid(line_valid), .adc(adc), .dc(late_dc), .delay(delay[8-F+:DELAY_WIDTH+F]),
          .rail_delay({rail_delay[63-:8+F], rail_delay[47-:8+F], rail_delay[31-:8+F], rail_delay[15-:8+F]}),
          .retimed(retimed), .saturated(flags[1])
      );

      fso_correct #(
          .LANES(LANES), .ADC_WIDTH(CORRECTED_WIDTH), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH),
          .CORRECTED_WIDTH(CORRECTED_WIDTH), .ROUNDING(ROUNDING), .ONE_INPUT(ONE_INPUT), .EXTRA_CLOCKS(EXTRA_CORRECT)
      ) correct (
          .clk(clk), .adc(retimed), .dc({4 * CORRECTED_WIDTH{1'b0}}), .correction(late_correction),
          .corrected(corrected), .saturated(flags[0])
      );
    end else begin : by_aperture
      wire [DELAY_WIDTH-1:0] whole;
      wire [F-1:0] fraction;
      wire [(LANES+TAPS-1)*4*CORRECTED_WIDTH-1:0] window;

      fso_delay #(.WIDTH(DELAY_WIDTH), .CLOCKS(LINE_STAGE), .FAST_OUTPUT(1))
          whole_delay (.clk(clk), .in(delay[8+:DELAY_WIDTH]), .out(whole));
      fso_delay #(.WIDTH(F), .CLOCKS(LINE_STAGE + 3 + EXTRA_DELAY_LINE))
          fraction_delay (.clk(clk), .in(delay[7-:F]), .out(fraction));

      fso_correct #(
          .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH),
          .CORRECTED_WIDTH(CORRECTED_WIDTH), .ROUNDING(ROUNDING), .ONE_INPUT(ONE_INPUT), .EXTRA_CLOCKS(EXTRA_CORRECT)
      ) correct (
          .clk(clk), .adc(adc), .dc(late_dc), .correction(late_correction), .corrected(corrected), .saturated(flags[0])
      );

      fso_delay_line #(
          .LANES(LANES), .WIDTH(4 * CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH), .TAPS(TAPS),
          .EXTRA_CLOCKS(EXTRA_DELAY_LINE)
      ) line (.clk(clk), .rst(rst), .valid(line_valid), .in(corrected), .delay(whole), .window(window));

      fso_interpolate #(
          .LANES(LANES), .CORRECTED_WIDTH(CORRECTED_WIDTH), .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS),
          .TAP_WIDTH(TAP_WIDTH), .TAP_TABLE(TAP_TABLE), .ROUNDING(ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .ONE_INPUT(ONE_INPUT), .EXTRA_CLOCKS(EXTRA_INTERPOLATE)
      ) interpolate (.clk(clk), .fraction(fraction), .window(window), .retimed(retimed), .saturated(flags[1]));
    end
  endgenerate

endmodule

`default_nettype wire
