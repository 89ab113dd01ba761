`timescale 1ns / 1ps
`default_nettype none

// One aperture's gain, from each block's sum of magnitudes, and the factor that the gain stands for.
// Model: reference/leveller/gain_tracker.py.
module fso_gain_tracker #(
    // begin generated: parameters
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter FIRST_GAIN = 0,  // its gain after reset, in 1/64 octave from full scale to full scale
    parameter HIGHEST_GAIN = 446,  // the limit of that gain
    parameter TARGET_LOG = 1068  // log2 of a block's sum of magnitudes at which the gain is 0, in 1/64 octave
    // end generated
) (
    clk, rst, valid, last, adapt, centred, gain, factor
);

  // begin generated: local parameters
  localparam BLOCK_VALUES = 256;  // the leveller measures this many values of an aperture in a block
  localparam OFFSET_FRAC = 4;  // an offset's bits below a converter's code
  localparam GAIN_WIDTH = 10;  // bits in the leveller's gain, which is a logarithm
  localparam GAIN_SHIFT = 5;  // the gain moves by 2^-this of its error in a block
  localparam GAIN_JUMP = 48;  // a larger error is taken at once
  localparam FACTOR_FRAC = 8;  // fraction bits of the factor that the gain stands for
  localparam LOG_WIDTH = 13;  // bits in a logarithm
  localparam LOG_FRAC = 6;  // fraction bits of a logarithm, which counts octaves
  localparam [511:0] FACTOR_TABLE =  // 2^(i / 64) - 1, lowest word first
      512'hfaf5f0eae5e0dbd6d0cbc6c2bdb8b3afaaa5a19c98938f8b87827e7a76726e6a66625e5b5753504c4845413e3a3734302d2a2724201d1a1714110e0b08060300;
  localparam MEASURED_LANES = LANES < 2 ? LANES : 2;  // two neighbours have both phases of a symbol
  localparam MEASURED_RAILS = ONE_INPUT != 0 ? 2 : 4;
  localparam OFFSET_WIDTH = ADC_WIDTH + OFFSET_FRAC;
  localparam CENTRED_WIDTH = OFFSET_WIDTH + 1;
  localparam FACTOR_WIDTH = FACTOR_FRAC + 1 + (HIGHEST_GAIN >> LOG_FRAC);
  // end generated

  localparam TERMS = MEASURED_LANES * MEASURED_RAILS;
  localparam M = CENTRED_WIDTH - 1;

  input  wire                           clk, rst;
  input  wire [TERMS*CENTRED_WIDTH-1:0] centred;  // CENTRED_STAGE
  input  wire                           valid;    // MAGNITUDE_STAGE, as are the next two
  input  wire                           last;     // a valid beat that ends a block
  input  wire                           adapt;    // such a beat, whose block counts
  output wire [GAIN_WIDTH-1:0]          gain;     // LEVELLER_GAIN_STAGE
  output reg  [FACTOR_WIDTH-1:0]        factor;   // 2 clocks after the gain

  localparam BEAT_WIDTH = M + $clog2(TERMS);
  localparam TOTAL_WIDTH = M + $clog2(BLOCK_VALUES);
  localparam FINE_WIDTH = GAIN_WIDTH + GAIN_SHIFT;

  // A magnitude is the ones' complement, which needs no adder. Its sign bit is for the tree.
  reg [TERMS*(M+1)-1:0] magnitudes_reg;
  wire [BEAT_WIDTH:0] beat;
  integer i;

  always @(posedge clk)
    for (i = 0; i < TERMS; i = i + 1)
      magnitudes_reg[i*(M+1)+:M+1] <= centred[i*(M+1)+:M+1] ^ {(M + 1) {centred[i*(M+1)+M]}};

  fso_adder_tree #(.TERMS(TERMS), .WIDTH(M + 1), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK))
      tree (.clk(clk), .terms(magnitudes_reg), .total(beat));

  reg fresh_reg;
  reg [6:1] adapting;  // a bit for each stage
  reg [TOTAL_WIDTH:0] total_reg;
  wire signed [LOG_WIDTH-1:0] log;
  reg signed [LOG_WIDTH-1:0] unlimited_reg;
  reg [GAIN_WIDTH-1:0] wanted_reg, late_wanted_reg;
  reg signed [GAIN_WIDTH:0] error_reg;
  reg signed [FINE_WIDTH-1:0] fine_reg;
  reg [FACTOR_FRAC-1:0] fraction_reg;
  reg [GAIN_WIDTH-LOG_FRAC-1:0] octave_reg;

  fso_log2 #(.WIDTH(TOTAL_WIDTH + 1)) of_total (.clk(clk), .in(total_reg), .log(log));

  // verilator lint_off WIDTH
  always @(posedge clk) begin
    adapting <= {adapting[5:1], adapt};
    if (valid) begin
      total_reg <= (fresh_reg ? 0 : total_reg) + beat;
      fresh_reg <= last;
    end
    unlimited_reg <= TARGET_LOG - log;
    if (unlimited_reg < 0) wanted_reg <= 0;
    else wanted_reg <= unlimited_reg > HIGHEST_GAIN ? HIGHEST_GAIN[GAIN_WIDTH-1:0] : unlimited_reg[GAIN_WIDTH-1:0];
    error_reg <= wanted_reg - gain;
    late_wanted_reg <= wanted_reg;
    if (adapting[6]) begin
      if (error_reg > GAIN_JUMP || error_reg < -GAIN_JUMP) fine_reg <= late_wanted_reg << GAIN_SHIFT;
      else fine_reg <= fine_reg + error_reg;
    end
    fraction_reg <= FACTOR_TABLE[gain[LOG_FRAC-1:0]*FACTOR_FRAC+:FACTOR_FRAC];
    octave_reg <= gain[GAIN_WIDTH-1:LOG_FRAC];
    factor <= {1'b1, fraction_reg} << octave_reg;
    if (rst) begin
      {adapting, fresh_reg} <= 1;
      fine_reg <= FIRST_GAIN << GAIN_SHIFT;
    end
  end
  // verilator lint_on WIDTH

  assign gain = fine_reg[GAIN_SHIFT+:GAIN_WIDTH];

endmodule

`default_nettype wire
