`timescale 1ns / 1ps
`default_nettype none

// Evidence of a faint signal: the sums of the even and of the odd apertures tend to have the same signs. Each pair of
// signs raises or lowers a score. Comments on the ports give the stage. Model: reference/loop/coherence.py.
module fso_coherence #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter WEIGHTED_WIDTH = 11,  // weighted field pn V+-
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter LOCK_STAGE = 20,  // clocks from a beat's acceptance to the verdict
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter COHERENCE_SHIFT = 6  // a pair of signs moves the coherence score by 2^(this + 1)
    // end generated
) (
    clk, rst, weighted, valid, score, coherent
);

  // begin generated: local parameters
  localparam COHERENCE_TOLL = 3;  // what each pair of signs costs the score
  localparam COHERENCE_TOP_BITS = 4;  // the score is full at 2^(2 COHERENCE_SHIFT + this)
  localparam integer EXTRA_WEIGHT = {28'd0, EXTRA_CLOCKS_TABLE[24+:4]};
  localparam integer EXTRA_LOCK = {28'd0, EXTRA_CLOCKS_TABLE[40+:4]};
  localparam VERDICT_CLOCKS = 2 + EXTRA_LOCK;
  localparam WEIGHTED_STAGE = ROTATED_STAGE + 2 + EXTRA_WEIGHT;
  localparam COHERENCE_STAGE = LOCK_STAGE - VERDICT_CLOCKS;
  localparam COHERENCE_WIDTH = 2 * COHERENCE_SHIFT + COHERENCE_TOP_BITS + 1;
  // end generated

  input  wire                                        clk, rst;
  // verilator lint_off UNUSEDSIGNAL
  input  wire [APERTURES*LANES*4*WEIGHTED_WIDTH-1:0] weighted;  // WEIGHTED_STAGE; only the gradient lanes are read
  // verilator lint_on UNUSEDSIGNAL
  input  wire                                        valid;     // OUTPUT_STAGE
  output reg  [COHERENCE_WIDTH-1:0]                  score;     // COHERENCE_STAGE
  output reg                                         coherent;  // the same: set by a full score, and cleared by none

  localparam COUPLES = (APERTURES + 1) / 2;
  localparam BEAT_WIDTH = GRADIENT_LANES * 4 * WEIGHTED_WIDTH;
  localparam HALF_WIDTH = WEIGHTED_WIDTH + $clog2(COUPLES);
  localparam RAILS = ONE_OUTPUT != 0 ? 2 : 4;
  localparam PAIRS = RAILS * GRADIENT_LANES;
  localparam AGREEMENT_WIDTH = 2 + $clog2(PAIRS);
  localparam AGREEMENT_STAGE = WEIGHTED_STAGE + ($clog2(COUPLES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK + 1
      + ($clog2(PAIRS) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  localparam CHANGE_WIDTH = AGREEMENT_WIDTH + COHERENCE_SHIFT + 1;
  localparam WIDE = (CHANGE_WIDTH > COHERENCE_WIDTH ? CHANGE_WIDTH : COHERENCE_WIDTH) + 1;
  localparam TOLL = COHERENCE_TOLL * PAIRS;
  localparam WAIT = COHERENCE_STAGE - 1 - OUTPUT_STAGE;

  // The two sums. fso_combine has the same adders on its way to the whole sum, so synthesis can share them.

  reg [2*COUPLES*BEAT_WIDTH-1:0] terms;
  // verilator lint_off UNUSEDSIGNAL
  wire [GRADIENT_LANES*4*HALF_WIDTH-1:0] even, odd;  // with one output, the side - is not read
  // verilator lint_on UNUSEDSIGNAL
  integer n, i;

  always @(weighted) begin
    terms[2*COUPLES*BEAT_WIDTH-1-:BEAT_WIDTH] = 0;
    for (n = 0; n < APERTURES; n = n + 1)
      terms[n*BEAT_WIDTH+:BEAT_WIDTH] = weighted[(n+1)*LANES*4*WEIGHTED_WIDTH-1-:BEAT_WIDTH];
  end

  fso_adder_tree #(
      .TERMS(COUPLES), .COUNT(8 * GRADIENT_LANES), .WIDTH(WEIGHTED_WIDTH), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) halves (.clk(clk), .terms(terms), .total({odd, even}));

  // The products of their signs. A sum of zero has no sign.

  function [1:0] sign_product(input [HALF_WIDTH-1:0] a, input [HALF_WIDTH-1:0] b);
    sign_product = a == 0 || b == 0 ? 2'd0 : {a[HALF_WIDTH-1] != b[HALF_WIDTH-1], 1'b1};
  endfunction

  reg [2*PAIRS-1:0] products_reg;
  wire [AGREEMENT_WIDTH-1:0] agreement, late_agreement;

  always @(posedge clk)
    for (i = 0; i < PAIRS; i = i + 1)
      products_reg[2*i+:2] <= sign_product(
          even[(i/RAILS*4+i%RAILS)*HALF_WIDTH+:HALF_WIDTH], odd[(i/RAILS*4+i%RAILS)*HALF_WIDTH+:HALF_WIDTH]
      );

  fso_adder_tree #(
      .TERMS(PAIRS), .WIDTH(2), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) tree (.clk(clk), .terms(products_reg), .total(agreement));

  fso_delay #(.WIDTH(AGREEMENT_WIDTH), .CLOCKS(COHERENCE_STAGE - 2 - AGREEMENT_STAGE))
      agreement_delay (.clk(clk), .in(agreement), .out(late_agreement));

  // The score

  reg [WAIT:1] valid_reg;
  reg [CHANGE_WIDTH-1:0] change_reg;
  wire [WIDE-1:0] moved = {{(WIDE - COHERENCE_WIDTH) {1'b0}}, score}
      + {{(WIDE - CHANGE_WIDTH) {change_reg[CHANGE_WIDTH-1]}}, change_reg};

  always @(posedge clk) begin
    valid_reg <= {valid_reg[WAIT-1:1], valid};
    change_reg <= {late_agreement, {(COHERENCE_SHIFT + 1) {1'b0}}} - TOLL[CHANGE_WIDTH-1:0];
    if (valid_reg[WAIT]) begin
      if (moved == 0) coherent <= 1'b0;
      if (moved[WIDE-1]) {coherent, score} <= 0;
      else if (|moved[WIDE-1:COHERENCE_WIDTH-1]) {coherent, score} <= {2'b11, {(COHERENCE_WIDTH - 1) {1'b0}}};
      else score <= moved[COHERENCE_WIDTH-1:0];
    end
    if (rst) {valid_reg, coherent, score} <= 0;
  end

endmodule

`default_nettype wire
