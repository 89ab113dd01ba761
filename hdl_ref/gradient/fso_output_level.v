`timescale 1ns / 1ps
`default_nettype none

// What the output's mean power in each window of the lock detector says of the weights.
// Comments on the ports give the stage. Model: reference/gradient/output_level.py.
module fso_output_level #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter ERROR_WIDTH = 9,  // powers and radius errors
    parameter Q_MAX_OCTAVE = 3,  // upper clamp of q
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter LOCK_BEATS = 4096,  // window of the lock detector, a power of two from 2
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0  // further clocks in each block: a hex digit for each
    // end generated
) (
    clk, rst, weight, valid, power, r_ref, clipped, crowded, starved, bright
);

  // begin generated: local parameters
  localparam STARVED_EIGHTHS = 4;  // the mean power at which noise settles, in eighths of R_ref
  localparam BRIGHT_EIGHTHS = 5;  // the lowest mean power of a strong signal, in eighths of R_ref
  localparam integer EXTRA_OUTPUT_POWERS = {28'd0, EXTRA_CLOCKS_TABLE[32+:4]};
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  localparam LEVEL_STAGE =  // of the verdict on the output's level
      POWER_STAGE + ($clog2(2 * GRADIENT_LANES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK + 2;
  // end generated

  input  wire                                    clk, rst;
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]       weight;   // ROTATED_STAGE
  input  wire                                    valid;    // POWER_STAGE, as are the next four
  input  wire [GRADIENT_LANES*2*ERROR_WIDTH-1:0] power;
  input  wire [ERROR_WIDTH-2:0]                  r_ref;
  input  wire                                    clipped, crowded;
  output reg                                     starved;  // LEVEL_STAGE: too low, with a weight in its highest octave
  output reg                                     bright;   // LEVEL_STAGE: as high as a strong signal, and not crowded

  localparam TOP_WEIGHT = INITIAL_WEIGHT << Q_MAX_OCTAVE >> 1;
  localparam TERMS = 2 * GRADIENT_LANES;
  localparam BEAT_WIDTH = ERROR_WIDTH + $clog2(TERMS);
  localparam BEAT_BITS = $clog2(LOCK_BEATS);
  localparam COUNT_BITS = BEAT_BITS + $clog2(TERMS) - ONE_OUTPUT;
  localparam EIGHTHS_WIDTH = ERROR_WIDTH + 3;
  localparam TREE_CLOCKS = LEVEL_STAGE - POWER_STAGE - 2;
  localparam STARVED_SURPLUS = STARVED_EIGHTHS - 4;
  localparam BRIGHT_SURPLUS = BRIGHT_EIGHTHS - 4;
  localparam LIFTED_SURPLUS = BRIGHT_SURPLUS + 1;  // if half the beats clip, the lift alone can reach the bright level

  reg [APERTURES-1:0] high_reg;
  wire [BEAT_WIDTH-1:0] beat;
  wire [ERROR_WIDTH-2:0] late_r_ref;
  wire at_the_top, late_clipped, late_crowded;
  integer n;

  always @(posedge clk)
    for (n = 0; n < APERTURES; n = n + 1)
      high_reg[n] <= weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] > TOP_WEIGHT[WEIGHT_WIDTH-1:0];

  fso_adder_tree #(
      .TERMS(TERMS), .WIDTH(ERROR_WIDTH), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) tree (.clk(clk), .terms(power), .total(beat));

  fso_delay #(.WIDTH(1), .CLOCKS(LEVEL_STAGE - ROTATED_STAGE - 2))
      top_delay (.clk(clk), .in(|high_reg), .out(at_the_top));
  fso_delay #(.WIDTH(1), .CLOCKS(TREE_CLOCKS + 1)) crowded_delay (.clk(clk), .in(crowded), .out(late_crowded));
  fso_delay #(.WIDTH(1), .CLOCKS(TREE_CLOCKS)) clipped_delay (.clk(clk), .in(clipped), .out(late_clipped));
  fso_delay #(.WIDTH(ERROR_WIDTH - 1), .CLOCKS(TREE_CLOCKS), .FAST_OUTPUT(1))
      reference_delay (.clk(clk), .in(r_ref), .out(late_r_ref));

  reg [TREE_CLOCKS:1] valid_reg;
  reg [BEAT_BITS-1:0] beats_reg;
  reg [BEAT_WIDTH+BEAT_BITS-1:0] total_reg;
  reg [BEAT_BITS:0] clipped_beats_reg;
  reg [EIGHTHS_WIDTH-1:0] starved_level_reg, bright_level_reg, lifted_level_reg;
  reg empty_reg, full_reg;
  wire [TREE_CLOCKS:0] valids = {valid_reg, valid};
  wire [EIGHTHS_WIDTH-1:0] eighth = {4'd0, late_r_ref};
  // verilator lint_off UNUSEDSIGNAL
  wire [BEAT_WIDTH+BEAT_BITS+2:0] fine_total = {total_reg, 3'd0};
  // verilator lint_on UNUSEDSIGNAL
  wire [EIGHTHS_WIDTH-1:0] mean = fine_total[COUNT_BITS+:EIGHTHS_WIDTH];

  always @(posedge clk) begin
    valid_reg <= valids[TREE_CLOCKS-1:0];
    full_reg <= valids[TREE_CLOCKS] && &beats_reg;
    // These are written so that they need no DSP.
    starved_level_reg <= (eighth << 2) + eighth * STARVED_SURPLUS[EIGHTHS_WIDTH-1:0];
    bright_level_reg <= (eighth << 2) + eighth * BRIGHT_SURPLUS[EIGHTHS_WIDTH-1:0];
    lifted_level_reg <= (eighth << 2) + eighth * LIFTED_SURPLUS[EIGHTHS_WIDTH-1:0];
    if (valids[TREE_CLOCKS]) begin
      beats_reg <= beats_reg + 1'b1;
      empty_reg <= &beats_reg;
      total_reg <= (empty_reg ? 0 : total_reg) + {{BEAT_BITS{1'b0}}, beat};
      clipped_beats_reg <= (empty_reg ? 0 : clipped_beats_reg) + {{BEAT_BITS{1'b0}}, late_clipped};
    end
    if (full_reg) begin
      starved <= at_the_top && mean < starved_level_reg;
      bright <= !late_crowded && mean >= (|clipped_beats_reg[BEAT_BITS-:2] ? lifted_level_reg : bright_level_reg);
    end
    if (rst) {valid_reg, beats_reg, full_reg, starved, bright} <= 0;
    if (rst) empty_reg <= 1'b1;
  end

endmodule

`default_nettype wire
