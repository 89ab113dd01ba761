`timescale 1ns / 1ps
`default_nettype none

// Takes a word of every aperture at once. From the next clock on, it shows each aperture's word for COLUMNS clocks.
module fso_in_turn #(
    parameter APERTURES = 2,  // 1 to 64
    parameter WIDTH = 1,  // bits in a word
    parameter COLUMNS = 4  // 2 or 4
) (
    input  wire                       clk,
    input  wire                       load,
    input  wire [APERTURES*WIDTH-1:0] in,
    output wire [WIDTH-1:0]           out,
    output reg  [1:0]                 column  // counts the clocks of each word
);

  localparam LAST = COLUMNS - 1;

  reg [APERTURES*WIDTH-1:0] words_reg;
  assign out = words_reg[WIDTH-1:0];

  always @(posedge clk) begin
    column <= (column + 1'b1) & LAST[1:0];
    if (column == LAST[1:0]) words_reg <= APERTURES > 1 ? words_reg >> WIDTH : 0;
    if (load) {column, words_reg} <= {2'd0, in};
  end

endmodule

`default_nettype wire
