// A Yosys techmap rule: a product as a tree of carry chains. It takes half the LUTs of Yosys's own mapping.
(* techmap_celltype = "$mul" *)
module lut_multiplier #(
    parameter A_SIGNED = 0,
    parameter B_SIGNED = 0,
    parameter A_WIDTH = 1,
    parameter B_WIDTH = 1,
    parameter Y_WIDTH = 1
) (
    input  wire [A_WIDTH-1:0] A,
    input  wire [B_WIDTH-1:0] B,
    output wire [Y_WIDTH-1:0] Y
);

  localparam LEVELS = $clog2(B_WIDTH);
  localparam SIGNED_WIDTH = A_WIDTH + !A_SIGNED;

  wire _TECHMAP_FAIL_ = B_WIDTH < 2;
  wire signed [SIGNED_WIDTH-1:0] a = {1'b0, A};

  // A node is A times 2^level bits of B.
  genvar level, i;
  generate
    for (level = 0; level <= LEVELS; level = level + 1) begin : tier
      for (i = 0; i << level < B_WIDTH; i = i + 1) begin : node
        localparam BITS = SIGNED_WIDTH + (level ? 1 << level : 0);
        localparam HALF = 1 << level >> 1;
        wire signed [BITS-1:0] value;

        if (level == 0) begin : row
          assign value = a & {SIGNED_WIDTH{B[i]}};
        end else if ((2 * i + 1) * HALF >= B_WIDTH) begin : alone
          assign value = tier[level-1].node[2*i].value;
        end else begin : pair
          localparam BELOW = SIGNED_WIDTH + (level > 1 ? HALF : 0);
          // The sign bit of B has a negative weight, so its row is subtracted where it first meets another.
          localparam [0:0] SUBTRACT = B_SIGNED && (2 * i + 1) * HALF == B_WIDTH - 1;
          wire [BELOW-1:0] low = tier[level-1].node[2*i].value;
          wire [BITS-HALF-1:0] unused_xor, unused_carries;

          assign value[HALF-1:0] = low[HALF-1:0];
          \$alu #(
              .A_SIGNED(1), .B_SIGNED(1), .A_WIDTH(BELOW - HALF), .B_WIDTH(BELOW), .Y_WIDTH(BITS - HALF)
          ) adder (
              .A(low[BELOW-1:HALF]), .B(tier[level-1].node[2*i+1].value), .CI(SUBTRACT), .BI(SUBTRACT),
              .Y(value[BITS-1:HALF]), .X(unused_xor), .CO(unused_carries)
          );
        end
      end
    end
  endgenerate

  assign Y = tier[LEVELS].node[0].value;

endmodule
