`timescale 1ns / 1ps
`default_nettype none

// Evidence against the kurtosis: whether a rail of the beat's newest sample is at an end of its range, in an aperture
// that has weight. Comments on the ports give the stage. Model: reference/loop/clipping.py.
module fso_clipping #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter FRONT_END = 0,  // correct and delay each aperture's samples
    parameter CORRECTED_WIDTH = 9,  // samples in the front end, with the ADC's range
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0  // further clocks in each block: a hex digit for each
    // end generated
) (
    clk, in_data, corrected, weight, clipped
);

  // begin generated: local parameters
  localparam CLIPPING_WEIGHT_SHIFT = 3;  // clipping counts above 2^-this of the initial weight
  localparam integer EXTRA_OUTPUT_POWERS = {28'd0, EXTRA_CLOCKS_TABLE[32+:4]};
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  // end generated

  input  wire                                         clk;
  input  wire [LANES*APERTURES*4*ADC_WIDTH-1:0]       in_data;    // 0; only the newest lane is read
  input  wire [APERTURES*LANES*4*CORRECTED_WIDTH-1:0] corrected;  // CORRECTED_STAGE; the same
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]            weight;     // ROTATED_STAGE
  output wire                                         clipped;    // POWER_STAGE

  localparam LIGHT_WEIGHT = INITIAL_WEIGHT >> CLIPPING_WEIGHT_SHIFT;

  wire [APERTURES-1:0] at_adc, in_front_end;
  reg [APERTURES-1:0] counts_reg;
  integer n;

  fso_clipped_apertures #(
      // begin generated: parameters of fso_clipped_apertures
      .APERTURES(APERTURES), .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .ROTATED_STAGE(ROTATED_STAGE), .ONE_INPUT(ONE_INPUT),
      .FRONT_END(FRONT_END), .CORRECTED_WIDTH(CORRECTED_WIDTH), .BASIS_STAGE(BASIS_STAGE), .RAIL_DELAYS(RAIL_DELAYS),
      .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
      // end generated
  ) apertures (.clk(clk), .in_data(in_data), .corrected(corrected), .at_adc(at_adc), .in_front_end(in_front_end));

  always @(posedge clk)
    for (n = 0; n < APERTURES; n = n + 1)
      counts_reg[n] <= (at_adc[n] || in_front_end[n])
          && weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] > LIGHT_WEIGHT[WEIGHT_WIDTH-1:0];

  fso_delay #(.WIDTH(1), .CLOCKS(POWER_STAGE - ROTATED_STAGE - 1))
      any_delay (.clk(clk), .in(|counts_reg), .out(clipped));

endmodule

`default_nettype wire
