`timescale 1ns / 1ps
`default_nettype none

// Counts the clipped apertures in each window of the lock detector. Samples can clip in two places, which are counted
// apart so that no sample counts twice. Comments on the ports give the stage. Model: reference/loop/overload.py.
module fso_overload #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter LOCK_BEATS = 4096,  // window of the lock detector, a power of two from 2
    parameter LOCK_STAGE = 20,  // clocks from a beat's acceptance to the verdict
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter HEAVY_WEIGHT = 54  // above this weight, an aperture's clipping counts towards an overload
    // end generated
) (
    clk, rst, first, second, weight, valid, clipped, crowded, overloaded
);

  // begin generated: local parameters
  localparam CLIPPING_WEIGHT_SHIFT = 3;  // clipping counts above 2^-this of the initial weight
  localparam OVERLOAD_RATIO = 3;  // an overload has more clipped samples than this for each unclipped one
  localparam integer EXTRA_OUTPUT_POWERS = {28'd0, EXTRA_CLOCKS_TABLE[32+:4]};
  localparam APERTURE_TREE_CLOCKS = ($clog2(APERTURES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  // end generated

  input  wire                              clk, rst;
  input  wire [APERTURES-1:0]              first, second;  // ROTATED_STAGE: the apertures that clipped in each place
  input  wire [APERTURES*WEIGHT_WIDTH-1:0] weight;         // ROTATED_STAGE
  input  wire                              valid;          // OUTPUT_STAGE
  output wire                              clipped;        // POWER_STAGE: as fso_clipping's, for the second place
  output wire                              crowded;        // POWER_STAGE: more clipped than one aperture alone can be
  output wire                              overloaded;     // LOCK_STAGE: enough clipped to mix X and Y

  localparam LIGHT_WEIGHT = INITIAL_WEIGHT >> CLIPPING_WEIGHT_SHIFT;
  localparam T = $clog2(OVERLOAD_RATIO) + 1;  // bits in an aperture's term
  localparam [T-1:0] UNCLIPPED = -OVERLOAD_RATIO[T-1:0];
  localparam BEAT_WIDTH = T + $clog2(APERTURES);
  localparam BEAT_BITS = $clog2(LOCK_BEATS);
  localparam TALLY_WIDTH = BEAT_WIDTH + BEAT_BITS;
  localparam BEAT_STAGE = ROTATED_STAGE + 1 + APERTURE_TREE_CLOCKS;

  // Each aperture's terms: one for each place, and one for the crowd, in which aperture 0 also takes 1 from each beat.
  // They are written with `if`, so that an input which is not connected counts as not clipped.

  reg [APERTURES*3*T-1:0] terms_reg;
  reg [APERTURES-1:0] counts_reg;
  wire [3*BEAT_WIDTH-1:0] early_beat, beat;
  integer n, k;

  always @(posedge clk)
    for (n = 0; n < APERTURES; n = n + 1) begin
      terms_reg[n*3*T+:3*T] <= {{T{n == 0}}, {(2 * T) {1'b0}}};
      counts_reg[n] <= 1'b0;
      if (weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] > HEAVY_WEIGHT[WEIGHT_WIDTH-1:0]) begin
        terms_reg[n*3*T+:2*T] <= {2{UNCLIPPED}};
        if (first[n]) terms_reg[n*3*T+:T] <= 1;
        if (second[n]) terms_reg[(n*3+1)*T+:T] <= 1;
      end
      if ((first[n] || second[n]) && weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] != 0)
        terms_reg[(n*3+2)*T+:T] <= {{(T - 1) {1'b0}}, n != 0};
      if (second[n] && weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] > LIGHT_WEIGHT[WEIGHT_WIDTH-1:0]) counts_reg[n] <= 1'b1;
    end

  fso_adder_tree #(
      .TERMS(APERTURES), .COUNT(3), .WIDTH(T), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) tree (.clk(clk), .terms(terms_reg), .total(early_beat));

  fso_delay #(.WIDTH(3 * BEAT_WIDTH), .CLOCKS(OUTPUT_STAGE - BEAT_STAGE), .FAST_OUTPUT(1))
      beat_delay (.clk(clk), .in(early_beat), .out(beat));

  // The tallies start from -1, so that their signs tell whether the sums are above zero.

  reg [3*TALLY_WIDTH-1:0] tallies_reg;
  reg [BEAT_BITS-1:0] beats_reg;
  reg empty_reg, full_reg, crowded_reg, overloaded_reg;

  always @(posedge clk) begin
    full_reg <= valid && &beats_reg;
    if (valid) begin
      beats_reg <= beats_reg + 1'b1;
      empty_reg <= &beats_reg;
      for (k = 0; k < 3; k = k + 1)
        tallies_reg[k*TALLY_WIDTH+:TALLY_WIDTH] <= (tallies_reg[k*TALLY_WIDTH+:TALLY_WIDTH] | {TALLY_WIDTH{empty_reg}})
            + {{BEAT_BITS{beat[(k+1)*BEAT_WIDTH-1]}}, beat[k*BEAT_WIDTH+:BEAT_WIDTH]};
    end
    if (full_reg) begin
      overloaded_reg <= !tallies_reg[TALLY_WIDTH-1] || !tallies_reg[2*TALLY_WIDTH-1];
      crowded_reg <= !tallies_reg[3*TALLY_WIDTH-1];
    end
    if (rst) {beats_reg, full_reg, crowded_reg, overloaded_reg} <= 0;
    if (rst) empty_reg <= 1'b1;
  end

  fso_delay #(.WIDTH(1), .CLOCKS(POWER_STAGE - ROTATED_STAGE - 1))
      any_delay (.clk(clk), .in(|counts_reg), .out(clipped));
  fso_delay #(.WIDTH(1), .CLOCKS(POWER_STAGE - OUTPUT_STAGE - 2))
      crowded_delay (.clk(clk), .in(crowded_reg), .out(crowded));
  fso_delay #(.WIDTH(1), .CLOCKS(LOCK_STAGE - OUTPUT_STAGE - 2), .FAST_OUTPUT(1))
      overloaded_delay (.clk(clk), .in(overloaded_reg), .out(overloaded));

endmodule

`default_nettype wire
