`timescale 1ns / 1ps
`default_nettype none

// Rounds signed words, then saturates or wraps them. Model: reference/common/quantize.py.
module fso_quantize #(
    parameter COUNT = 1,  // words side by side
    parameter IN_WIDTH = 8,  // bits in an input word
    parameter OUT_WIDTH = 4,  // bits in an output word
    parameter SHIFT = 2,  // low bits dropped, or appended if negative
    parameter ROUNDING = 1,  // 0 floor, 1 half up, 2 half to even
    parameter SATURATE = 1,  // 0 wraps
    parameter CLOCKS = 1  // latency
) (
    input  wire                       clk,
    input  wire [COUNT*IN_WIDTH-1:0]  in,
    output wire [COUNT*OUT_WIDTH-1:0] out,
    output wire                       saturated  // any word did
);

  // Two zero bits below the input give every shift a half bit and a bit beneath it.
  localparam PAD = 2 + (SHIFT < 0 ? -SHIFT : 0);
  localparam DROPPED = PAD + SHIFT;
  localparam KEPT = (IN_WIDTH - SHIFT > OUT_WIDTH ? IN_WIDTH - SHIFT : OUT_WIDTH) + 1;
  localparam [DROPPED-1:0] TIE = {1'b1, {(DROPPED - 1) {1'b0}}};
  localparam integer WORDS = COUNT;  // typed, because Icarus may give COUNT 64 bits or more, which is slow

  // Icarus spends its time on reading and writing variables, so this loop has as few as it can.
  reg signed [KEPT+DROPPED-1:0] padded;
  reg [KEPT-1:0] kept;
  reg overflow, saturated_next;
  reg [COUNT*OUT_WIDTH-1:0] out_next;
  integer i;

  always @(in) begin
    saturated_next = 1'b0;
    for (i = 0; i < WORDS; i = i + 1) begin
      // verilator lint_off WIDTHEXPAND
      padded = $signed({in[i*IN_WIDTH+:IN_WIDTH], {PAD{1'b0}}});
      // verilator lint_on WIDTHEXPAND
      kept = padded[DROPPED+:KEPT] + {{(KEPT - 1) {1'b0}}, ROUNDING != 0 ? padded[DROPPED-1] : 1'b0};
      // A tie that went up to an odd code comes back down. Done afterwards, this stays off the carry chain.
      if (ROUNDING == 2) kept[0] = kept[0] && padded[DROPPED-1:0] != TIE;
      if (SATURATE == 0) out_next[i*OUT_WIDTH+:OUT_WIDTH] = kept[OUT_WIDTH-1:0];
      else begin
        overflow = |kept[KEPT-1:OUT_WIDTH-1] && !(&kept[KEPT-1:OUT_WIDTH-1]);
        out_next[i*OUT_WIDTH+:OUT_WIDTH] =
            overflow ? {kept[KEPT-1], {(OUT_WIDTH - 1) {!kept[KEPT-1]}}} : kept[OUT_WIDTH-1:0];
        saturated_next = saturated_next || overflow;
      end
    end
  end

  fso_delay #(.WIDTH(COUNT * OUT_WIDTH), .CLOCKS(CLOCKS)) out_delay (.clk(clk), .in(out_next), .out(out));
  fso_delay #(.WIDTH(1), .CLOCKS(CLOCKS)) flag_delay (.clk(clk), .in(saturated_next), .out(saturated));

  // Parameters that cannot work. No such module exists, so every tool stops here and prints its name.
  generate
    if (ROUNDING < 0 || ROUNDING > 2) begin : bad_rounding
      fso_error_a_ROUNDING_must_be_0_or_1_or_2 refused ();
    end
  endgenerate

endmodule

`default_nettype wire
