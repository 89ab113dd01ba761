`timescale 1ns / 1ps
`default_nettype none

// From every aperture's samples to the output. An updater gives it the matrices, the angles and the weights.
// Comments on the ports give the stage. Model: reference/data_path/data_path.py.
module fso_data_path #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter CORDIC_WIDTH = 10,  // CORDIC data path, with room for the gain
    parameter ROTATED_WIDTH = 9,  // rotated field V+-
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter WEIGHTED_WIDTH = 11,  // weighted field pn V+-
    parameter SUM_WIDTH = 8,  // combined field S+-, as the gradients see it
    parameter OUTPUT_WIDTH = 10,  // output Sx, Sy
    parameter BASIS_SHIFT = 0,  // from Ex +- j Ey to the CORDIC word
    parameter ROTATED_SHIFT = 0,  // from the CORDIC word to V+-
    parameter WEIGHTED_SHIFT = 7,  // from the product to pn V+-
    parameter SUM_SHIFT = 4,  // from the exact sum to S+-
    parameter OUTPUT_SHIFT = 2,  // from S+ +- S- to the output
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 54'h203028282826,  // atan(2^-i), i from 1 up
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter JONES_WIDTH = 8,  // entries of a Jones matrix, from -2 to 2
    parameter FRONT_END = 0,  // correct and delay each aperture's samples
    parameter COEFFICIENT_WIDTH = 9,  // gain and I/Q correction, from -4 to 4
    parameter CORRECTED_WIDTH = 9,  // samples in the front end, with the ADC's range
    parameter DELAY_WIDTH = 12,  // whole samples of delay; more than log2(LANES)
    parameter FRACTION_WIDTH = 5,  // fraction of a sample of delay
    parameter TAPS = 4,  // length of the fractional-delay filter
    parameter TAP_WIDTH = 8,  // the filter's taps, from -2 to 2
    parameter [(TAPS*TAP_WIDTH<<FRACTION_WIDTH)-1:0] TAP_TABLE = 0,  // [fraction][tap], lowest word first
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter PACK_WEIGHTS = 0,  // weight I and Q in one wide multiplier
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0  // further clocks in each block: a hex digit for each
    // end generated
) (
    clk, rst, in_valid, in_data, mask, delay, dc_x, dc_y, gain_x, gain_y, cross_gain, rail_delay_x, rail_delay_y, jones,
    angle, next_weight, corrected, retimed, basis, aligned, rotated, weight, weighted, sum, out_data, out_valid,
    input_saturated, path_saturated
);

  // begin generated: local parameters
  localparam integer EXTRA_CORRECT = {28'd0, EXTRA_CLOCKS_TABLE[0+:4]};
  localparam integer EXTRA_DELAY_LINE = {28'd0, EXTRA_CLOCKS_TABLE[4+:4]};
  localparam integer EXTRA_INTERPOLATE = {28'd0, EXTRA_CLOCKS_TABLE[8+:4]};
  localparam integer EXTRA_BASIS = {28'd0, EXTRA_CLOCKS_TABLE[12+:4]};
  localparam integer EXTRA_JONES = {28'd0, EXTRA_CLOCKS_TABLE[16+:4]};
  localparam integer EXTRA_CORDIC = {28'd0, EXTRA_CLOCKS_TABLE[20+:4]};
  localparam integer EXTRA_WEIGHT = {28'd0, EXTRA_CLOCKS_TABLE[24+:4]};
  localparam integer EXTRA_COMBINE = {28'd0, EXTRA_CLOCKS_TABLE[28+:4]};
  localparam INPUT_STAGE = 1;
  localparam CORRECT_CLOCKS = 3 + EXTRA_CORRECT;
  localparam LINE_CLOCKS = 4 + EXTRA_DELAY_LINE;
  localparam RETIME_CLOCKS =
      LINE_CLOCKS + 2 + ($clog2(TAPS) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK + EXTRA_INTERPOLATE;
  localparam BASIS_CLOCKS = 1 + EXTRA_BASIS;
  localparam JONES_CLOCKS = JONES != 0 ? 3 + EXTRA_JONES : 0;
  localparam CORDIC_CLOCKS =  // with the quadrant step and the rounding
      (CORDIC_STAGES + 2 + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK + EXTRA_CORDIC;
  localparam APERTURE_TREE_CLOCKS = ($clog2(APERTURES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  localparam COMBINE_CLOCKS = APERTURE_TREE_CLOCKS + 1 + EXTRA_COMBINE;
  localparam SAMPLES_STAGE = BASIS_STAGE - BASIS_CLOCKS;  // where the basis takes its samples
  localparam LINE_STAGE = INPUT_STAGE + (RAIL_DELAYS != 0 ? 0 : CORRECT_CLOCKS);  // where a beat enters the delay lines
  localparam CORRECTED_STAGE = RAIL_DELAYS != 0 ? SAMPLES_STAGE : LINE_STAGE;
  localparam RETIMED_STAGE = SAMPLES_STAGE - (RAIL_DELAYS != 0 ? CORRECT_CLOCKS : 0);
  localparam ANGLE_STAGE = BASIS_STAGE + JONES_CLOCKS;  // where the CORDIC takes its angles
  localparam WEIGHTED_STAGE = ROTATED_STAGE + 2 + EXTRA_WEIGHT;
  localparam ALIGNED_WIDTH = CORDIC_WIDTH - 1;
  // end generated

  input  wire                                         clk, rst;
  input  wire                                         in_valid;         // 0, as are all down to rail_delay_y
  input  wire [LANES*APERTURES*4*ADC_WIDTH-1:0]       in_data;
  input  wire [APERTURES-1:0]                         mask;
  input  wire [APERTURES*32-1:0]                      delay, dc_x, dc_y, gain_x, gain_y, cross_gain;
  input  wire [APERTURES*32-1:0]                      rail_delay_x, rail_delay_y;
  input  wire [APERTURES*4*JONES_WIDTH-1:0]           jones;            // BASIS_STAGE
  input  wire [APERTURES*2*ANGLE_WIDTH-1:0]           angle;            // ANGLE_STAGE
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]            next_weight;      // ROTATED_STAGE
  output reg  [APERTURES*LANES*4*CORRECTED_WIDTH-1:0] corrected, retimed;
  output reg  [APERTURES*LANES*4*CORDIC_WIDTH-1:0]    basis;
  output reg  [APERTURES*LANES*4*ALIGNED_WIDTH-1:0]   aligned;
  output reg  [APERTURES*LANES*4*ROTATED_WIDTH-1:0]   rotated;
  output reg  [APERTURES*WEIGHT_WIDTH-1:0]            weight;           // ROTATED_STAGE: 0 for a masked aperture
  output reg  [APERTURES*LANES*4*WEIGHTED_WIDTH-1:0]  weighted;
  output wire [LANES*4*SUM_WIDTH-1:0]                 sum;
  output wire [LANES*4*OUTPUT_WIDTH-1:0]              out_data;
  output wire                                         out_valid;        // OUTPUT_STAGE
  output wire [2:0]                                   input_saturated;  // ANGLE_STAGE: corrected, retimed, aligned
  output wire [3:0]                                   path_saturated;   // OUTPUT_STAGE: rotated, weighted, sum, output

  reg [LANES*APERTURES*4*ADC_WIDTH-1:0] in_reg;
  reg [OUTPUT_STAGE:1] valid;  // a bit for each stage
  wire [APERTURES-1:0] basis_mask, weight_mask;
  wire [APERTURES*5-1:0] path_flags;

  always @(posedge clk) begin
    in_reg <= in_data;
    valid <= {valid[OUTPUT_STAGE-1:1], in_valid};
    if (rst) valid <= 0;
  end

  assign out_valid = valid[OUTPUT_STAGE];

  fso_delay #(.WIDTH(APERTURES), .CLOCKS(SAMPLES_STAGE), .FAST_OUTPUT(1))
      basis_mask_delay (.clk(clk), .in(mask), .out(basis_mask));
  fso_delay #(.WIDTH(APERTURES), .CLOCKS(ROTATED_STAGE)) weight_mask_delay (.clk(clk), .in(mask), .out(weight_mask));

  genvar n, l;
  generate
    for (n = 0; n < APERTURES; n = n + 1) begin : aperture
      wire [LANES*4*ADC_WIDTH-1:0] adc_n;
      wire [LANES*4*CORRECTED_WIDTH-1:0] corrected_n, retimed_n;
      wire [LANES*4*CORDIC_WIDTH-1:0] basis_n;
      wire [LANES*4*ALIGNED_WIDTH-1:0] aligned_n;
      wire [LANES*4*ROTATED_WIDTH-1:0] rotated_n;
      wire [LANES*4*WEIGHTED_WIDTH-1:0] weighted_n;
      wire [WEIGHT_WIDTH-1:0] weight_n = next_weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH];

      for (l = 0; l < LANES; l = l + 1) begin : lane
        assign adc_n[l*4*ADC_WIDTH+:4*ADC_WIDTH] = in_reg[(l*APERTURES+n)*4*ADC_WIDTH+:4*ADC_WIDTH];
      end

      fso_aperture_path #(
          // begin generated: parameters of fso_aperture_path
          .LANES(LANES), .ROBUST(ROBUST), .CORDIC_STAGES(CORDIC_STAGES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .ROUNDING(ROUNDING), .ADC_WIDTH(ADC_WIDTH), .ANGLE_WIDTH(ANGLE_WIDTH), .CORDIC_WIDTH(CORDIC_WIDTH),
          .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .WEIGHTED_WIDTH(WEIGHTED_WIDTH),
          .BASIS_SHIFT(BASIS_SHIFT), .ROTATED_SHIFT(ROTATED_SHIFT), .WEIGHTED_SHIFT(WEIGHTED_SHIFT),
          .ATAN_TABLE(ATAN_TABLE), .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES),
          .JONES_WIDTH(JONES_WIDTH), .FRONT_END(FRONT_END), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH),
          .CORRECTED_WIDTH(CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH), .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS),
          .TAP_WIDTH(TAP_WIDTH), .TAP_TABLE(TAP_TABLE), .BASIS_STAGE(BASIS_STAGE), .PACK_WEIGHTS(PACK_WEIGHTS),
          .RAIL_DELAYS(RAIL_DELAYS), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
          // end generated
      ) path (
          .clk(clk), .rst(rst), .adc(adc_n), .line_valid(valid[LINE_STAGE]), .delay(delay[n*32+:32]),
          .rail_delay({rail_delay_y[n*32+:32], rail_delay_x[n*32+:32]}),
          .dc({dc_y[n*32+:32], dc_x[n*32+:32]}), .gains({cross_gain[n*32+:32], gain_y[n*32+:32], gain_x[n*32+:32]}),
          .in_use(basis_mask[n]), .matrix(jones[n*4*JONES_WIDTH+:4*JONES_WIDTH]),
          .angle(angle[n*2*ANGLE_WIDTH+:2*ANGLE_WIDTH]), .weight(weight_n), .corrected(corrected_n),
          .retimed(retimed_n), .basis(basis_n), .aligned(aligned_n), .rotated(rotated_n), .weighted(weighted_n),
          .flags(path_flags[n*5+:5])
      );

      // A process copies the slices, because Icarus is many times slower when `assign` drives parts of a wide bus.
      always @* begin
        basis[n*LANES*4*CORDIC_WIDTH+:LANES*4*CORDIC_WIDTH] = basis_n;
        rotated[n*LANES*4*ROTATED_WIDTH+:LANES*4*ROTATED_WIDTH] = rotated_n;
        weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] = weight_mask[n] ? weight_n : {WEIGHT_WIDTH{1'b0}};
        weighted[n*LANES*4*WEIGHTED_WIDTH+:LANES*4*WEIGHTED_WIDTH] = weighted_n;
      end

      // The options' signals have their own process, which never runs in a design without them.
      always @* begin
        corrected[n*LANES*4*CORRECTED_WIDTH+:LANES*4*CORRECTED_WIDTH] = corrected_n;
        retimed[n*LANES*4*CORRECTED_WIDTH+:LANES*4*CORRECTED_WIDTH] = retimed_n;
        aligned[n*LANES*4*ALIGNED_WIDTH+:LANES*4*ALIGNED_WIDTH] = aligned_n;
      end
    end
  endgenerate

  fso_combine #(
      .APERTURES(APERTURES), .LANES(LANES), .WEIGHTED_WIDTH(WEIGHTED_WIDTH), .SUM_WIDTH(SUM_WIDTH),
      .SUM_SHIFT(SUM_SHIFT), .OUTPUT_WIDTH(OUTPUT_WIDTH), .OUTPUT_SHIFT(OUTPUT_SHIFT), .ROUNDING(ROUNDING),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ONE_OUTPUT(ONE_OUTPUT), .EXTRA_CLOCKS(EXTRA_COMBINE)
  ) combine (
      .clk(clk), .weighted(weighted), .sum(sum), .out(out_data), .sum_saturated(path_saturated[2]),
      .out_saturated(path_saturated[3])
  );

  // Each saturation flag is gathered from all apertures, and delayed to the stage of its port.

  reg [4:0] any_path;
  wire [2:0] input_flags;
  integer i;

  always @(path_flags) begin
    any_path = 0;
    for (i = 0; i < APERTURES; i = i + 1) any_path = any_path | path_flags[i*5+:5];
  end

  fso_delay #(.WIDTH(1), .CLOCKS(FRONT_END != 0 ? ANGLE_STAGE - CORRECTED_STAGE : 0))
      corrected_delay (.clk(clk), .in(any_path[0]), .out(input_flags[0]));
  fso_delay #(.WIDTH(1), .CLOCKS(FRONT_END != 0 ? ANGLE_STAGE - RETIMED_STAGE : 0))
      retimed_delay (.clk(clk), .in(any_path[1]), .out(input_flags[1]));
  assign input_flags[2] = any_path[2];
  assign input_saturated = valid[ANGLE_STAGE] ? input_flags : 3'd0;

  fso_delay #(.WIDTH(1), .CLOCKS(OUTPUT_STAGE - ROTATED_STAGE))
      rotated_delay (.clk(clk), .in(any_path[3]), .out(path_saturated[0]));
  fso_delay #(.WIDTH(1), .CLOCKS(OUTPUT_STAGE - WEIGHTED_STAGE))
      weighted_delay (.clk(clk), .in(any_path[4]), .out(path_saturated[1]));

  // Parameters that cannot work. No such module exists, so every tool stops here and prints its name.
  generate
    if (ROTATED_STAGE < ANGLE_STAGE + CORDIC_CLOCKS) begin : bad_rotated_stage
      fso_error_ROTATED_STAGE_is_too_early_for_the_CORDIC refused ();
    end
    if (OUTPUT_STAGE < WEIGHTED_STAGE + COMBINE_CLOCKS) begin : bad_output_stage
      fso_error_OUTPUT_STAGE_is_too_early_for_the_sum_over_apertures refused ();
    end
    if (FRONT_END != 0 && RETIMED_STAGE < LINE_STAGE + RETIME_CLOCKS) begin : bad_basis_stage
      fso_error_BASIS_STAGE_is_too_early_for_the_front_end refused ();
    end
    if (RAIL_DELAYS != 0 && FRONT_END == 0) begin : bad_rail_delays
      fso_error_RAIL_DELAYS_needs_FRONT_END refused ();
    end
  endgenerate

endmodule

`default_nettype wire
