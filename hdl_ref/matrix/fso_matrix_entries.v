`timescale 1ns / 1ps
`default_nettype none

// Every aperture's matrix, for the parameters that the loop applied to one beat. The columns of the I/Q corrections go
// through one more data path, a column in each clock. Its words are longer than the loop's.
// Comments on the ports give the stage. Model: reference/matrix/matrix_entries.py.
module fso_matrix_entries #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 54'h203028282826,  // atan(2^-i), i from 1 up
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter JONES_WIDTH = 8,  // entries of a Jones matrix, from -2 to 2
    parameter COEFFICIENT_WIDTH = 9,  // gain and I/Q correction, from -4 to 4
    parameter CORRECTED_WIDTH = 9,  // samples in the front end, with the ADC's range
    parameter DELAY_WIDTH = 12,  // whole samples of delay; more than log2(LANES)
    parameter FRACTION_WIDTH = 5,  // fraction of a sample of delay
    parameter TAPS = 4,  // length of the fractional-delay filter
    parameter TAP_WIDTH = 8,  // the filter's taps, from -2 to 2
    parameter [(TAPS*TAP_WIDTH<<FRACTION_WIDTH)-1:0] TAP_TABLE = 0,  // [fraction][tap], lowest word first
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter ENTRY_WIDTH = 11,  // entries of the apertures' matrices
    parameter RENEWAL_BEATS = 76,  // the matrices change once in this many beats
    parameter LANE_STAGE = 1,  // clocks from a beat's acceptance until its lanes meet the matrices
    parameter COLUMN_ADC_WIDTH = 4,  // the path that computes the matrices' columns: its input
    parameter COLUMN_CORDIC_WIDTH = 14,  // its CORDIC
    parameter COLUMN_WEIGHTED_WIDTH = 14,  // its weighted field
    parameter COLUMN_BASIS_SHIFT = -8,  // from its input to its CORDIC word
    parameter COLUMN_WEIGHTED_SHIFT = 7,  // from its product to its weighted field
    parameter COLUMN_OUTPUT_SHIFT = 3  // from its weighted field to an entry
    // end generated
) (
    clk, rst, renew, correction, jones, angle, weight, entry, saturated
);

  // begin generated: local parameters
  localparam integer EXTRA_JONES = {28'd0, EXTRA_CLOCKS_TABLE[16+:4]};
  localparam JONES_CLOCKS = JONES != 0 ? 3 + EXTRA_JONES : 0;
  localparam APERTURE_TREE_CLOCKS = ($clog2(APERTURES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  localparam ANGLE_STAGE = BASIS_STAGE + JONES_CLOCKS;  // where the CORDIC takes its angles
  localparam COLUMNS = ONE_INPUT != 0 ? 2 : 4;  // of an aperture's matrix: one for each rail that a receiver has
  localparam COLUMN_OUTPUT_STAGE = OUTPUT_STAGE - APERTURE_TREE_CLOCKS;
  localparam STORE_STAGE =  // of the first column
      COLUMN_OUTPUT_STAGE + 1 > LANE_STAGE - 1 ? COLUMN_OUTPUT_STAGE + 1 : LANE_STAGE - 1;
  localparam COLUMNS_CLOCKS = STORE_STAGE + APERTURES * COLUMNS - (LANE_STAGE - 1);  // to compute every column
  localparam ROWS = ONE_OUTPUT != 0 ? 2 : 4;  // one for each rail of the output that carries a signal
  // end generated

  input  wire                                     clk, rst;
  input  wire                                     renew;       // 0: take this beat's parameters
  input  wire [APERTURES*6*COLUMN_ADC_WIDTH-1:0]  correction;  // 0: [aperture][x, y][I per I, Q per I, Q per Q]
  input  wire [APERTURES*4*JONES_WIDTH-1:0]       jones;       // BASIS_STAGE
  input  wire [APERTURES*2*ANGLE_WIDTH-1:0]       angle;       // ANGLE_STAGE
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]        weight;      // ROTATED_STAGE
  // At LANE_STAGE, a beat that renews gets the matrices of the renewal before it, or zeros if there was none.
  output reg  [APERTURES*COLUMNS*ROWS*ENTRY_WIDTH-1:0] entry;  // [aperture][column][row]
  output reg                                      saturated;   // only in the clock in which the matrices change

  localparam COLUMN_APERTURES = 1;
  localparam COLUMN_LANES = 1;
  localparam COLUMN_FRONT_END = 0;
  localparam COLUMN_RAIL_DELAYS = 0;
  localparam COLUMN_PACK_WEIGHTS = 0;
  localparam COLUMN_ROTATED_WIDTH = COLUMN_CORDIC_WIDTH - 1;
  localparam COLUMN_ROTATED_SHIFT = 0;
  localparam COLUMN_SUM_WIDTH = COLUMN_WEIGHTED_WIDTH;
  localparam COLUMN_SUM_SHIFT = 0;
  localparam COLUMN_OUTPUT_WIDTH = ENTRY_WIDTH;

  localparam C = COLUMN_ADC_WIDTH;
  localparam TURNS = APERTURES * COLUMNS;
  localparam COLUMN_BITS = ROWS * ENTRY_WIDTH;
  localparam WAIT_CLOCKS = STORE_STAGE - (COLUMN_OUTPUT_STAGE + 1);

  reg [STORE_STAGE:1] renew_reg;
  wire [STORE_STAGE:0] renewing = {renew_reg, renew};  // a bit for each stage

  always @(posedge clk) renew_reg <= rst ? {STORE_STAGE{1'b0}} : renewing[STORE_STAGE-1:0];

  // Each parameter of the beat is taken at its own stage, and meets its columns at the same stage of their path.

  wire [C-1:0] x_i_per_i, x_q_per_i, x_q_per_q, y_i_per_i, y_q_per_i, y_q_per_q;
  wire [4*JONES_WIDTH-1:0] own_jones;
  wire [2*ANGLE_WIDTH-1:0] own_angle;
  wire [WEIGHT_WIDTH-1:0] own_weight;
  wire [1:0] column;
  wire [5:0] unused_columns;

  fso_in_turn #(.APERTURES(APERTURES), .WIDTH(6 * C), .COLUMNS(COLUMNS)) corrections (
      .clk(clk), .load(renewing[0]), .in(correction), .column(column),
      .out({y_q_per_q, y_q_per_i, y_i_per_i, x_q_per_q, x_q_per_i, x_i_per_i})
  );
  fso_in_turn #(.APERTURES(APERTURES), .WIDTH(4 * JONES_WIDTH), .COLUMNS(COLUMNS))
      matrices (.clk(clk), .load(renewing[BASIS_STAGE]), .in(jones), .out(own_jones), .column(unused_columns[1:0]));
  fso_in_turn #(.APERTURES(APERTURES), .WIDTH(2 * ANGLE_WIDTH), .COLUMNS(COLUMNS))
      angles (.clk(clk), .load(renewing[ANGLE_STAGE]), .in(angle), .out(own_angle), .column(unused_columns[3:2]));
  fso_in_turn #(.APERTURES(APERTURES), .WIDTH(WEIGHT_WIDTH), .COLUMNS(COLUMNS))
      weights (.clk(clk), .load(renewing[ROTATED_STAGE]), .in(weight), .out(own_weight), .column(unused_columns[5:4]));

  reg [4*C-1:0] column_in;

  always @*
    case (column)
      2'd0: column_in = {{2 * C{1'b0}}, x_q_per_i, x_i_per_i};
      2'd1: column_in = {{2 * C{1'b0}}, x_q_per_q, {C{1'b0}}};
      2'd2: column_in = {y_q_per_i, y_i_per_i, {2 * C{1'b0}}};
      default: column_in = {y_q_per_q, {3 * C{1'b0}}};
    endcase

  // verilator lint_off UNUSEDSIGNAL
  wire [4*ENTRY_WIDTH-1:0] column_out;
  wire [2:0] input_flags;  // only the highest, of `aligned`, can be raised
  wire [3:0] path_flags;  // the flag of `sum` is not used
  // verilator lint_on UNUSEDSIGNAL

  // verilator lint_off PINCONNECTEMPTY
  fso_data_path #(
      // begin generated: parameters of fso_data_path as COLUMN
      .APERTURES(COLUMN_APERTURES), .LANES(COLUMN_LANES), .ROBUST(ROBUST), .CORDIC_STAGES(CORDIC_STAGES),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ROUNDING(ROUNDING), .ADC_WIDTH(COLUMN_ADC_WIDTH), .ANGLE_WIDTH(ANGLE_WIDTH),
      .CORDIC_WIDTH(COLUMN_CORDIC_WIDTH), .ROTATED_WIDTH(COLUMN_ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH),
      .WEIGHTED_WIDTH(COLUMN_WEIGHTED_WIDTH), .SUM_WIDTH(COLUMN_SUM_WIDTH), .OUTPUT_WIDTH(COLUMN_OUTPUT_WIDTH),
      .BASIS_SHIFT(COLUMN_BASIS_SHIFT), .ROTATED_SHIFT(COLUMN_ROTATED_SHIFT), .WEIGHTED_SHIFT(COLUMN_WEIGHTED_SHIFT),
      .SUM_SHIFT(COLUMN_SUM_SHIFT), .OUTPUT_SHIFT(COLUMN_OUTPUT_SHIFT), .ATAN_TABLE(ATAN_TABLE),
      .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(COLUMN_OUTPUT_STAGE), .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT),
      .JONES(JONES), .JONES_WIDTH(JONES_WIDTH), .FRONT_END(COLUMN_FRONT_END), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH),
      .CORRECTED_WIDTH(CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH), .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS),
      .TAP_WIDTH(TAP_WIDTH), .TAP_TABLE(TAP_TABLE), .BASIS_STAGE(BASIS_STAGE), .PACK_WEIGHTS(COLUMN_PACK_WEIGHTS),
      .RAIL_DELAYS(COLUMN_RAIL_DELAYS), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
      // end generated
  ) column_path (
      .clk(clk), .rst(rst), .in_valid(1'b1), .in_data(column_in), .mask(1'b1), .delay(32'd0), .dc_x(32'd0),
      .dc_y(32'd0), .gain_x(32'd0), .gain_y(32'd0), .cross_gain(32'd0), .rail_delay_x(32'd0), .rail_delay_y(32'd0),
      .jones(own_jones), .angle(own_angle), .next_weight(own_weight), .corrected(), .retimed(), .basis(), .aligned(),
      .rotated(), .weight(), .weighted(), .sum(), .out_data(column_out), .out_valid(), .input_saturated(input_flags),
      .path_saturated(path_flags)
  );
  // verilator lint_on PINCONNECTEMPTY

  wire aligned_flag, column_flag;
  wire [COLUMN_BITS-1:0] to_store;

  fso_delay #(.WIDTH(1), .CLOCKS(COLUMN_OUTPUT_STAGE - ANGLE_STAGE))
      aligned_delay (.clk(clk), .in(input_flags[2]), .out(aligned_flag));
  fso_delay #(.WIDTH(COLUMN_BITS + 1), .CLOCKS(WAIT_CLOCKS)) column_delay (
      .clk(clk), .in({|{aligned_flag, path_flags[3], path_flags[1:0]}, column_out[COLUMN_BITS-1:0]}),
      .out({column_flag, to_store})
  );

  // The columns collect in a second set of registers, so that all matrices change together.

  reg [TURNS*COLUMN_BITS-1:0] next_entry_reg;
  reg [TURNS-1:0] storing_reg;  // a one for each column that is still to come
  reg next_saturated_reg;

  always @(posedge clk) begin
    storing_reg <= renewing[STORE_STAGE-1] ? {TURNS{1'b1}} : storing_reg >> 1;
    if (storing_reg[0]) begin
      next_entry_reg <= {to_store, next_entry_reg[TURNS*COLUMN_BITS-1:COLUMN_BITS]};
      next_saturated_reg <= column_flag || next_saturated_reg && !renewing[STORE_STAGE];
    end
    if (renewing[LANE_STAGE-1]) entry <= next_entry_reg;
    saturated <= renewing[LANE_STAGE-1] && next_saturated_reg;
    if (rst) begin
      storing_reg <= 0;
      next_entry_reg <= 0;
      next_saturated_reg <= 1'b0;
    end
  end

  // Parameters that cannot work. No such module exists, so every tool stops here and prints its name.
  generate
    if (RENEWAL_BEATS < COLUMNS_CLOCKS) begin : bad_renewal
      fso_error_RENEWAL_BEATS_is_too_few_to_compute_every_column refused ();
    end
  endgenerate

endmodule

`default_nettype wire
