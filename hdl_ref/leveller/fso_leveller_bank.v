`timescale 1ns / 1ps
`default_nettype none

// A leveller for each aperture: it removes the rails' DC, and brings the converters' words to one level and to the
// length that the design behind it takes. It counts beats, so gaps in the input change no result.
// Model: reference/leveller/leveller_bank.py.
module fso_leveller_bank #(
    parameter LEVELLED_WIDTH = 8,  // the leveller's output
    parameter FIRST_GAIN = 0,  // its gain after reset, in 1/64 octave from full scale to full scale
    parameter HIGHEST_GAIN = 446,  // the limit of that gain
    parameter TARGET_LOG = 1068,  // log2 of a block's sum of magnitudes at which the gain is 0, in 1/64 octave
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ONE_INPUT = 0  // the receivers have one polarisation, and the y rails are ignored
    // end generated
) (
    clk, rst, in_valid, in_data, control, leveller_control, levelled_valid, levelled, leveller_gain, leveller_saturated
);

  // begin generated: local parameters
  localparam BLOCK_VALUES = 256;  // the leveller measures this many values of an aperture in a block
  localparam LAG_BEATS = 16;  // what a block measured applies this many beats after it
  localparam OFFSET_FRAC = 4;  // an offset's bits below a converter's code
  localparam SLOWEST_OFFSET_SHIFT = 8;  // an offset ends by moving 2^-this of its error a block
  localparam GAIN_WIDTH = 10;  // bits in the leveller's gain, which is a logarithm
  localparam FACTOR_FRAC = 8;  // fraction bits of the factor that the gain stands for
  localparam LOG_FRAC = 6;  // fraction bits of a logarithm, which counts octaves
  localparam [511:0] FACTOR_TABLE =  // 2^(i / 64) - 1, lowest word first
      512'hfaf5f0eae5e0dbd6d0cbc6c2bdb8b3afaaa5a19c98938f8b87827e7a76726e6a66625e5b5753504c4845413e3a3734302d2a2724201d1a1714110e0b08060300;
  localparam MEASURED_LANES = LANES < 2 ? LANES : 2;  // two neighbours have both phases of a symbol
  localparam MEASURED_RAILS = ONE_INPUT != 0 ? 2 : 4;
  localparam OFFSET_STAGE = 1;  // where the codes meet their offsets
  localparam CENTRED_STAGE = OFFSET_STAGE + 1;  // where they meet their factor
  localparam LEVELLED_STAGE = 6;
  localparam MAGNITUDE_STAGE =  // of a beat's sum of magnitudes
      CENTRED_STAGE + 1 + ($clog2(MEASURED_LANES * MEASURED_RAILS) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  // end generated

  // `make generated` copies these to the modules of this folder that use them.
  // verilator lint_off UNUSEDPARAM
  localparam OFFSET_WIDTH = ADC_WIDTH + OFFSET_FRAC;
  localparam CENTRED_WIDTH = OFFSET_WIDTH + 1;
  localparam FACTOR_WIDTH = FACTOR_FRAC + 1 + (HIGHEST_GAIN >> LOG_FRAC);
  // verilator lint_on UNUSEDPARAM

  input  wire                                        clk, rst;
  input  wire                                        in_valid;            // 0, as are all down to leveller_control
  input  wire [LANES*APERTURES*4*ADC_WIDTH-1:0]      in_data;             // [lane][aperture][xi, xq, yi, yq]
  input  wire [31:0]                                 control;             // laid out as the register of this name
  input  wire [31:0]                                 leveller_control;    // the same
  output wire                                        levelled_valid;      // LEVELLED_STAGE
  output reg  [LANES*APERTURES*4*LEVELLED_WIDTH-1:0] levelled;            // LEVELLED_STAGE, laid out as in_data
  output reg  [APERTURES*GAIN_WIDTH-1:0]             leveller_gain;       // LEVELLER_GAIN_STAGE
  output wire [0:0]                                  leveller_saturated;  // LEVELLED_STAGE

  localparam A = ADC_WIDTH;
  localparam L = LEVELLED_WIDTH;
  localparam PLACE_WIDTH = $clog2(BLOCK_VALUES / (MEASURED_LANES * MEASURED_RAILS));
  localparam [PLACE_WIDTH-1:0] TAKING_PLACE = LAG_BEATS - 1;
  localparam DEEPEST_STAGE = MAGNITUDE_STAGE > LEVELLED_STAGE ? MAGNITUDE_STAGE : LEVELLED_STAGE;
  localparam FIRST_FACTOR = {1'b1, FACTOR_TABLE[FIRST_GAIN%(1<<LOG_FRAC)*FACTOR_FRAC+:FACTOR_FRAC]};

  // Where each beat is in its block. Each of these has a bit for every stage.

  reg [LANES*APERTURES*4*A-1:0] in_reg;
  reg [PLACE_WIDTH-1:0] place_reg;
  reg [DEEPEST_STAGE:1] valid;
  reg [MAGNITUDE_STAGE:1] last, adapting;
  reg [CENTRED_STAGE:1] taking;  // the next beat gets what the last block measured
  reg [SLOWEST_OFFSET_SHIFT-1:0] blocks_reg;  // it stops when its top bit is set
  reg [3:0] blocks_length, shift_reg;
  wire ends_block = in_valid && &place_reg;
  wire unused = ^{control, leveller_control, in_reg};
  integer i;

  always @(blocks_reg) begin
    blocks_length = 0;
    for (i = 0; i < SLOWEST_OFFSET_SHIFT; i = i + 1) if (blocks_reg[i]) blocks_length = i[3:0] + 4'd1;
  end

  always @(posedge clk) begin
    in_reg <= in_data;
    if (in_valid) place_reg <= place_reg + 1'b1;
    valid <= {valid[DEEPEST_STAGE-1:1], in_valid};
    last <= {last[MAGNITUDE_STAGE-1:1], ends_block};
    adapting <= {adapting[MAGNITUDE_STAGE-1:1], ends_block && leveller_control[0] && !control[4]};
    taking <= {taking[CENTRED_STAGE-1:1], in_valid && place_reg == TAKING_PLACE};
    if (adapting[OFFSET_STAGE]) begin
      shift_reg <= blocks_length;
      if (!blocks_reg[SLOWEST_OFFSET_SHIFT-1]) blocks_reg <= blocks_reg + 1'b1;
    end
    if (rst) {place_reg, valid, last, adapting, taking, blocks_reg} <= 0;
  end

  // verilator lint_off UNUSEDSIGNAL
  reg [APERTURES*4*OFFSET_WIDTH-1:0] offset;  // OFFSET_STAGE: a trace of a vector set
  // verilator lint_on UNUSEDSIGNAL
  wire [APERTURES-1:0] saturated;

  genvar n, r;
  generate
    for (n = 0; n < APERTURES; n = n + 1) begin : aperture
      reg [LANES*4*A-1:0] adc;
      wire [4*OFFSET_WIDTH-1:0] newest_offset;
      wire [FACTOR_WIDTH-1:0] newest_factor;
      reg [4*OFFSET_WIDTH-1:0] offset_reg;
      reg [FACTOR_WIDTH-1:0] factor_reg;
      wire [LANES*4*CENTRED_WIDTH-1:0] centred;
      reg [MEASURED_LANES*MEASURED_RAILS*CENTRED_WIDTH-1:0] measured;
      wire [LANES*4*L-1:0] levelled_n;
      wire [GAIN_WIDTH-1:0] gain;
      wire unused_lanes = ^centred;
      integer in_lane, out_lane, lane;

      // The rails that a receiver lacks are zeros.
      always @(in_reg) begin
        adc = 0;
        for (in_lane = 0; in_lane < LANES; in_lane = in_lane + 1)
          adc[in_lane*4*A+:MEASURED_RAILS*A] = in_reg[(in_lane*APERTURES+n)*4*A+:MEASURED_RAILS*A];
      end

      // verilator lint_off WIDTHEXPAND
      always @(posedge clk) begin
        if (taking[OFFSET_STAGE]) offset_reg <= newest_offset;
        if (taking[CENTRED_STAGE]) factor_reg <= newest_factor;
        if (rst) begin
          offset_reg <= 0;
          factor_reg <= FIRST_FACTOR << (FIRST_GAIN >> LOG_FRAC);
        end
      end
      // verilator lint_on WIDTHEXPAND

      fso_scale #(
          // begin generated: parameters of fso_scale
          .LANES(LANES), .ROUNDING(ROUNDING), .ADC_WIDTH(ADC_WIDTH), .LEVELLED_WIDTH(LEVELLED_WIDTH),
          .HIGHEST_GAIN(HIGHEST_GAIN)
          // end generated
      ) scale (
          .clk(clk), .adc(adc), .offset(offset_reg), .factor(factor_reg), .centred(centred), .levelled(levelled_n),
          .saturated(saturated[n])
      );

      for (r = 0; r < 4; r = r + 1) begin : rail
        if (r < MEASURED_RAILS) begin : tracked
          wire [2*A-1:0] two_lanes = {adc[((MEASURED_LANES-1)*4+r)*A+:A], adc[r*A+:A]};
          wire unused_second = ^two_lanes;

          fso_offset_tracker #(
              // begin generated: parameters of fso_offset_tracker
              .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .ONE_INPUT(ONE_INPUT)
              // end generated
          ) dc (
              .clk(clk), .rst(rst), .valid(valid[OFFSET_STAGE]), .last(last[OFFSET_STAGE]),
              .adapt(adapting[OFFSET_STAGE]), .shift(shift_reg), .codes(two_lanes[MEASURED_LANES*A-1:0]),
              .offset(newest_offset[r*OFFSET_WIDTH+:OFFSET_WIDTH])
          );
        end else begin : absent
          assign newest_offset[r*OFFSET_WIDTH+:OFFSET_WIDTH] = 0;
        end
      end

      always @(centred)
        for (lane = 0; lane < MEASURED_LANES; lane = lane + 1)
          measured[lane*MEASURED_RAILS*CENTRED_WIDTH+:MEASURED_RAILS*CENTRED_WIDTH] =
              centred[lane*4*CENTRED_WIDTH+:MEASURED_RAILS*CENTRED_WIDTH];

      fso_gain_tracker #(
          // begin generated: parameters of fso_gain_tracker
          .LANES(LANES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ADC_WIDTH(ADC_WIDTH), .ONE_INPUT(ONE_INPUT),
          .FIRST_GAIN(FIRST_GAIN), .HIGHEST_GAIN(HIGHEST_GAIN), .TARGET_LOG(TARGET_LOG)
          // end generated
      ) tracker (
          .clk(clk), .rst(rst), .centred(measured), .valid(valid[MAGNITUDE_STAGE]), .last(last[MAGNITUDE_STAGE]),
          .adapt(adapting[MAGNITUDE_STAGE]), .gain(gain), .factor(newest_factor)
      );

      // A process copies the slices, because Icarus is many times slower when `assign` drives parts of a wide bus.
      always @(levelled_n)
        for (out_lane = 0; out_lane < LANES; out_lane = out_lane + 1)
          levelled[(out_lane*APERTURES+n)*4*L+:4*L] = levelled_n[out_lane*4*L+:4*L];
      always @* offset[n*4*OFFSET_WIDTH+:4*OFFSET_WIDTH] = offset_reg;
      always @* leveller_gain[n*GAIN_WIDTH+:GAIN_WIDTH] = gain;
    end
  endgenerate

  assign levelled_valid = valid[LEVELLED_STAGE];
  assign leveller_saturated = levelled_valid && |saturated;

endmodule

`default_nettype wire
