`timescale 1ns / 1ps
`default_nettype none

// Tells when any code of a beat is at an end of the converters' range. Model: reference/converter/converter_flag.py.
module fso_converter_flag #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ONE_INPUT = 0  // the receivers have one polarisation, and the y rails are ignored
    // end generated
) (
    clk, rst, in_valid, in_data, converter_saturated
);

  // begin generated: local parameters
  localparam CONVERTER_STAGE = 3;
  // end generated

  input  wire                                   clk, rst;
  input  wire                                   in_valid;
  input  wire [LANES*APERTURES*4*ADC_WIDTH-1:0] in_data;              // [lane][aperture][xi, xq, yi, yq]
  output wire [0:0]                             converter_saturated;  // CONVERTER_STAGE

  localparam integer SAMPLES = LANES * APERTURES;
  localparam [ADC_WIDTH-1:0] LOWEST = 1 << (ADC_WIDTH - 1), HIGHEST = ~LOWEST;

  reg [SAMPLES*4*ADC_WIDTH-1:0] in_reg;
  reg [CONVERTER_STAGE:1] valid;  // a bit for each stage
  reg [ADC_WIDTH-1:0] xi, xq, yi, yq;
  reg [SAMPLES-1:0] clipped, clipped_reg;
  reg any_reg;
  integer lane, n;

  always @(in_reg)
    for (lane = 0; lane < LANES; lane = lane + 1)
      for (n = 0; n < APERTURES; n = n + 1) begin
        {yq, yi, xq, xi} = in_reg[(lane*APERTURES+n)*4*ADC_WIDTH+:4*ADC_WIDTH];
        clipped[lane*APERTURES+n] = xi == LOWEST || xi == HIGHEST || xq == LOWEST || xq == HIGHEST
            || ONE_INPUT == 0 && (yi == LOWEST || yi == HIGHEST || yq == LOWEST || yq == HIGHEST);
      end

  always @(posedge clk) begin
    in_reg <= in_data;
    clipped_reg <= clipped;
    any_reg <= |clipped_reg;
    valid <= rst ? {CONVERTER_STAGE{1'b0}} : {valid[CONVERTER_STAGE-1:1], in_valid};
  end

  assign converter_saturated = valid[CONVERTER_STAGE] && any_reg;

endmodule

`default_nettype wire
