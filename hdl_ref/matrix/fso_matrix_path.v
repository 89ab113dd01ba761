`timescale 1ns / 1ps
`default_nettype none

// The matrix data path, which stands round a fso_core of one lane. It gives that core one sample of each beat, turns
// the core's parameters into a matrix for each aperture, and multiplies every lane by the matrices.
// Comments on the ports give the stage. Model: reference/matrix/matrix_path.py.
module fso_matrix_path #(
    parameter ENTRY_WIDTH = 11,  // entries of the apertures' matrices
    parameter PACK_LANES = 1,  // two lanes share each multiplier
    parameter LANE_SHIFT = 6,  // from a lane's exact sum to the output
    parameter RENEWAL_BEATS = 76,  // the matrices change once in this many beats
    parameter LANE_STAGE = 1,  // clocks from a beat's acceptance until its lanes meet the matrices
    parameter LOOP_SAMPLE_STAGE = 1,  // the same, until the loop's sample is ready. The loop gets it a beat later still
    parameter MATRIX_OUTPUT_STAGE = 12,  // the latency of the matrix path
    parameter COLUMN_ADC_WIDTH = 4,  // the path that computes the matrices' columns: its input
    parameter COLUMN_CORDIC_WIDTH = 14,  // its CORDIC
    parameter COLUMN_WEIGHTED_WIDTH = 14,  // its weighted field
    parameter COLUMN_BASIS_SHIFT = -8,  // from its input to its CORDIC word
    parameter COLUMN_WEIGHTED_SHIFT = 7,  // from its product to its weighted field
    parameter COLUMN_OUTPUT_SHIFT = 3,  // from its weighted field to an entry
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter OUTPUT_WIDTH = 10,  // output Sx, Sy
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
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter REVISION = 0  // 1 builds the corrections of loop.revision
    // end generated
) (
    clk, rst, in_valid, in_data, delay, rail_delay_x, rail_delay_y, dc_x, dc_y, gain_x, gain_y, cross_gain, loop_data,
    jones, angle, weight, out_valid, out_data, matrix_saturated, clipped_ahead
);

  // begin generated: local parameters
  localparam integer EXTRA_MATRIX_PRODUCT = {28'd0, EXTRA_CLOCKS_TABLE[92+:4]};
  localparam INPUT_STAGE = 1;
  localparam COLUMNS = ONE_INPUT != 0 ? 2 : 4;  // of an aperture's matrix: one for each rail that a receiver has
  localparam PRODUCT_CLOCKS = 5 + $clog2(APERTURES * COLUMNS) + EXTRA_MATRIX_PRODUCT;
  localparam FLAG_STAGE = MATRIX_OUTPUT_STAGE > LOOP_SAMPLE_STAGE ? MATRIX_OUTPUT_STAGE : LOOP_SAMPLE_STAGE;
  // end generated

  localparam ROWS = ONE_OUTPUT != 0 ? 2 : 4;  // one for each rail of the output that carries a signal
  localparam LOOP_WIDTH = FRONT_END != 0 ? CORRECTED_WIDTH : ADC_WIDTH;

  input  wire                                   clk, rst;
  input  wire                                   in_valid;          // 0, as are all down to loop_data
  input  wire [LANES*APERTURES*4*ADC_WIDTH-1:0] in_data;           // [lane][aperture][xi, xq, yi, yq]
  input  wire [APERTURES*32-1:0]                delay, rail_delay_x, rail_delay_y;
  input  wire [APERTURES*32-1:0]                dc_x, dc_y, gain_x, gain_y, cross_gain;
  output wire [APERTURES*4*LOOP_WIDTH-1:0]      loop_data;         // the core's beat, which is taken with in_valid
  input  wire [APERTURES*4*JONES_WIDTH-1:0]     jones;             // BASIS_STAGE
  input  wire [APERTURES*2*ANGLE_WIDTH-1:0]     angle;             // ANGLE_STAGE
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]      weight;            // ROTATED_STAGE
  output wire                                   out_valid;         // MATRIX_OUTPUT_STAGE, as is out_data
  output wire [LANES*4*OUTPUT_WIDTH-1:0]        out_data;          // [lane][xi, xq, yi, yq]
  output wire [3:0]                             matrix_saturated;  // FLAG_STAGE: corrected, retimed, entry, output
  output wire [APERTURES-1:0]                   clipped_ahead;     // ROTATED_STAGE: the apertures whose ADC clipped

  localparam A = ADC_WIDTH;
  localparam ADC_FRONT_END = 0;  // the core finds the clipping in the corrected samples
  localparam C = COLUMN_ADC_WIDTH;
  localparam COUNT_WIDTH = $clog2(RENEWAL_BEATS);
  localparam LAST_COUNT = RENEWAL_BEATS - 1;

  // These three buses are traces of a vector set. Without a front end, the first two are only the ADC's samples.
  reg [APERTURES*LANES*4*A-1:0] retimed;  // LANE_STAGE
  reg [APERTURES*4*LOOP_WIDTH-1:0] corrected;  // LOOP_SAMPLE_STAGE
  wire [APERTURES*COLUMNS*ROWS*ENTRY_WIDTH-1:0] entry;  // LANE_STAGE

  reg [LANES*APERTURES*4*A-1:0] in_reg;
  reg [FLAG_STAGE:1] valid;  // a bit for each stage
  reg [COUNT_WIDTH-1:0] count_reg;
  reg due_reg, odd_beat_reg;

  always @(posedge clk) begin
    in_reg <= in_data;
    valid <= {valid[FLAG_STAGE-1:1], in_valid};
    if (in_valid) begin
      due_reg <= count_reg == LAST_COUNT[COUNT_WIDTH-1:0];
      count_reg <= count_reg == LAST_COUNT[COUNT_WIDTH-1:0] ? {COUNT_WIDTH{1'b0}} : count_reg + 1'b1;
    end
    if (valid[LANE_STAGE]) odd_beat_reg <= !odd_beat_reg;
    if (rst) begin
      valid <= 0;
      count_reg <= 0;
      due_reg <= 1'b1;
      odd_beat_reg <= 1'b0;
    end
  end

  assign out_valid = valid[MATRIX_OUTPUT_STAGE];

  wire [APERTURES*6*C-1:0] correction;
  wire [APERTURES-1:0] corrected_flags, retimed_flags;

  genvar n;
  generate
    for (n = 0; n < APERTURES; n = n + 1) begin : aperture
      reg [LANES*4*A-1:0] adc_n;
      wire [LANES*4*A-1:0] retimed_n;
      wire [4*LOOP_WIDTH-1:0] corrected_n;
      integer lane;

      always @(in_reg)
        for (lane = 0; lane < LANES; lane = lane + 1) adc_n[lane*4*A+:4*A] = in_reg[(lane*APERTURES+n)*4*A+:4*A];

      if (FRONT_END != 0) begin : corrections
        assign correction[n*6*C+:6*C] = {
          gain_y[n*32+31-:C], cross_gain[n*32+31-:C], gain_y[n*32+15-:C],
          gain_x[n*32+31-:C], cross_gain[n*32+15-:C], gain_x[n*32+15-:C]
        };

        fso_matrix_front_end #(
            // begin generated: parameters of fso_matrix_front_end
            .LANES(LANES), .ROUNDING(ROUNDING), .ADC_WIDTH(ADC_WIDTH), .ONE_INPUT(ONE_INPUT),
            .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH), .CORRECTED_WIDTH(CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH),
            .RAIL_DELAYS(RAIL_DELAYS), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .LANE_STAGE(LANE_STAGE)
            // end generated
        ) front_end (
            .clk(clk), .rst(rst), .valid(valid[INPUT_STAGE]), .adc(adc_n), .delay(delay[n*32+:32]),
            .rail_delay({rail_delay_y[n*32+:32], rail_delay_x[n*32+:32]}), .dc({dc_y[n*32+:32], dc_x[n*32+:32]}),
            .correction(correction[n*6*C+:6*C]), .odd_beat(odd_beat_reg), .retimed(retimed_n),
            .corrected(corrected_n), .flags({retimed_flags[n], corrected_flags[n]})
        );
      end else begin : no_corrections
        localparam [C-1:0] ONE = 1 << (C - 3);
        assign correction[n*6*C+:6*C] = {2{ONE, {C{1'b0}}, ONE}};
        assign retimed_n = adc_n;
        assign corrected_n = odd_beat_reg ? adc_n[4*A+:4*A] : adc_n[0+:4*A];
        assign {retimed_flags[n], corrected_flags[n]} = 0;
      end

      // A process copies the slices, because Icarus is many times slower when `assign` drives parts of a wide bus.
      always @* retimed[n*LANES*4*A+:LANES*4*A] = retimed_n;
      always @* corrected[n*4*LOOP_WIDTH+:4*LOOP_WIDTH] = corrected_n;
    end
  endgenerate

  wire unused_bits = ^{delay, rail_delay_x, rail_delay_y, dc_x, dc_y, gain_x, gain_y, cross_gain};

  // The core takes each beat in the same clock as this path, so its controls need no delay. Its sample is an older one.
  fso_history #(.WIDTH(APERTURES * 4 * LOOP_WIDTH), .BEATS(LOOP_SAMPLE_STAGE)) loop_samples (
      .clk(clk), .rst(rst), .push(valid[LOOP_SAMPLE_STAGE]), .in(corrected), .pop(in_valid), .out(loop_data)
  );

  generate
    if (REVISION != 0 && FRONT_END != 0) begin : adc_clipping
      wire [APERTURES-1:0] unused;

      fso_clipped_apertures #(
          // begin generated: parameters of fso_clipped_apertures as ADC
          .APERTURES(APERTURES), .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .ROTATED_STAGE(ROTATED_STAGE),
          .ONE_INPUT(ONE_INPUT), .FRONT_END(ADC_FRONT_END), .CORRECTED_WIDTH(CORRECTED_WIDTH),
          .BASIS_STAGE(BASIS_STAGE), .RAIL_DELAYS(RAIL_DELAYS), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
          // end generated
      ) apertures (
          .clk(clk), .in_data(in_data), .corrected({(APERTURES * LANES * 4 * CORRECTED_WIDTH) {1'b0}}),
          .at_adc(clipped_ahead), .in_front_end(unused)
      );
    end else begin : no_adc_clipping
      assign clipped_ahead = 0;
    end
  endgenerate

  wire entry_flag, output_flag;
  wire [3:0] flags;

  fso_matrix_entries #(
      // begin generated: parameters of fso_matrix_entries
      .APERTURES(APERTURES), .ROBUST(ROBUST), .CORDIC_STAGES(CORDIC_STAGES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
      .ROUNDING(ROUNDING), .ANGLE_WIDTH(ANGLE_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .ATAN_TABLE(ATAN_TABLE),
      .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE), .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT),
      .JONES(JONES), .JONES_WIDTH(JONES_WIDTH), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH),
      .CORRECTED_WIDTH(CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH), .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS),
      .TAP_WIDTH(TAP_WIDTH), .TAP_TABLE(TAP_TABLE), .BASIS_STAGE(BASIS_STAGE), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE),
      .ENTRY_WIDTH(ENTRY_WIDTH), .RENEWAL_BEATS(RENEWAL_BEATS), .LANE_STAGE(LANE_STAGE),
      .COLUMN_ADC_WIDTH(COLUMN_ADC_WIDTH), .COLUMN_CORDIC_WIDTH(COLUMN_CORDIC_WIDTH),
      .COLUMN_WEIGHTED_WIDTH(COLUMN_WEIGHTED_WIDTH), .COLUMN_BASIS_SHIFT(COLUMN_BASIS_SHIFT),
      .COLUMN_WEIGHTED_SHIFT(COLUMN_WEIGHTED_SHIFT), .COLUMN_OUTPUT_SHIFT(COLUMN_OUTPUT_SHIFT)
      // end generated
  ) entries (
      .clk(clk), .rst(rst), .renew(in_valid && due_reg), .correction(correction), .jones(jones), .angle(angle),
      .weight(weight), .entry(entry), .saturated(entry_flag)
  );

  fso_matrix_product #(
      // begin generated: parameters of fso_matrix_product
      .APERTURES(APERTURES), .LANES(LANES), .ROUNDING(ROUNDING), .ADC_WIDTH(ADC_WIDTH), .OUTPUT_WIDTH(OUTPUT_WIDTH),
      .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE),
      .ENTRY_WIDTH(ENTRY_WIDTH), .PACK_LANES(PACK_LANES), .LANE_SHIFT(LANE_SHIFT)
      // end generated
  ) product (.clk(clk), .samples(retimed), .entry(entry), .out(out_data), .saturated(output_flag));

  fso_delay #(.WIDTH(1), .CLOCKS(FLAG_STAGE - LOOP_SAMPLE_STAGE))
      corrected_delay (.clk(clk), .in(|corrected_flags), .out(flags[0]));
  fso_delay #(.WIDTH(2), .CLOCKS(FLAG_STAGE - LANE_STAGE))
      lane_flags_delay (.clk(clk), .in({entry_flag, |retimed_flags}), .out(flags[2:1]));
  fso_delay #(.WIDTH(1), .CLOCKS(FLAG_STAGE - MATRIX_OUTPUT_STAGE))
      output_delay (.clk(clk), .in(output_flag), .out(flags[3]));
  assign matrix_saturated = valid[FLAG_STAGE] ? flags : 4'd0;

  // Parameters that cannot work. No such module exists, so every tool stops here and prints its name.
  generate
    if (LANES < 2 || GRADIENT_LANES != 1) begin : bad_lanes
      fso_error_MATRIX_needs_two_LANES_or_more_and_GRADIENT_LANES_1 refused ();
    end
    if (FRONT_END != 0 && FRACTION_WIDTH != 2) begin : bad_fraction_width
      fso_error_MATRIX_needs_FRACTION_WIDTH_2 refused ();
    end
    if (MATRIX_OUTPUT_STAGE != LANE_STAGE + PRODUCT_CLOCKS) begin : bad_output_stage
      fso_error_MATRIX_OUTPUT_STAGE_is_not_the_latency_of_the_lanes refused ();
    end
  endgenerate

endmodule

`default_nettype wire
