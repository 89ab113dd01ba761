`timescale 1ns / 1ps
`default_nettype none

// Which apertures have a rail of the beat's newest sample at an end of its range, at the ADC and in the front end.
// Comments on the ports give the stage. Model: reference/loop/clipped_apertures.py.
module fso_clipped_apertures #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter FRONT_END = 0,  // correct and delay each aperture's samples
    parameter CORRECTED_WIDTH = 9,  // samples in the front end, with the ADC's range
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0  // further clocks in each block: a hex digit for each
    // end generated
) (
    clk, in_data, corrected, at_adc, in_front_end
);

  // begin generated: local parameters
  localparam integer EXTRA_CORRECT = {28'd0, EXTRA_CLOCKS_TABLE[0+:4]};
  localparam integer EXTRA_BASIS = {28'd0, EXTRA_CLOCKS_TABLE[12+:4]};
  localparam INPUT_STAGE = 1;
  localparam CORRECT_CLOCKS = 3 + EXTRA_CORRECT;
  localparam BASIS_CLOCKS = 1 + EXTRA_BASIS;
  localparam SAMPLES_STAGE = BASIS_STAGE - BASIS_CLOCKS;  // where the basis takes its samples
  localparam LINE_STAGE = INPUT_STAGE + (RAIL_DELAYS != 0 ? 0 : CORRECT_CLOCKS);  // where a beat enters the delay lines
  localparam CORRECTED_STAGE = RAIL_DELAYS != 0 ? SAMPLES_STAGE : LINE_STAGE;
  // end generated

  input  wire                                         clk;
  // verilator lint_off UNUSEDSIGNAL
  input  wire [LANES*APERTURES*4*ADC_WIDTH-1:0]       in_data;    // 0; only the newest lane is read
  input  wire [APERTURES*LANES*4*CORRECTED_WIDTH-1:0] corrected;  // CORRECTED_STAGE; the same
  // verilator lint_on UNUSEDSIGNAL
  output wire [APERTURES-1:0]                         at_adc, in_front_end;  // ROTATED_STAGE

  localparam RAILS = ONE_INPUT != 0 ? 2 : 4;

  function adc_at_an_end(input [ADC_WIDTH-1:0] code);
    adc_at_an_end = code[ADC_WIDTH-2:0] == {(ADC_WIDTH - 1) {!code[ADC_WIDTH-1]}};
  endfunction

  function corrected_at_an_end(input [CORRECTED_WIDTH-1:0] code);
    corrected_at_an_end = code[CORRECTED_WIDTH-2:0] == {(CORRECTED_WIDTH - 1) {!code[CORRECTED_WIDTH-1]}};
  endfunction

  reg [APERTURES-1:0] at_adc_reg, in_front_end_reg;
  integer n, rail;

  always @(posedge clk)
    for (n = 0; n < APERTURES; n = n + 1) begin
      at_adc_reg[n] <= 1'b0;
      in_front_end_reg[n] <= 1'b0;
      for (rail = 0; rail < RAILS; rail = rail + 1) begin
        if (adc_at_an_end(in_data[(((LANES-1)*APERTURES+n)*4+rail)*ADC_WIDTH+:ADC_WIDTH])) at_adc_reg[n] <= 1'b1;
        if (FRONT_END != 0
            && corrected_at_an_end(corrected[((n*LANES+LANES-1)*4+rail)*CORRECTED_WIDTH+:CORRECTED_WIDTH]))
          in_front_end_reg[n] <= 1'b1;
      end
    end

  fso_delay #(.WIDTH(APERTURES), .CLOCKS(ROTATED_STAGE - 1)) adc_delay (.clk(clk), .in(at_adc_reg), .out(at_adc));
  fso_delay #(.WIDTH(APERTURES), .CLOCKS(FRONT_END != 0 ? ROTATED_STAGE - CORRECTED_STAGE - 1 : 0))
      front_end_delay (.clk(clk), .in(in_front_end_reg), .out(in_front_end));

endmodule

`default_nettype wire
