`timescale 1ns / 1ps
`default_nettype none

// Counts up while an aperture's own term of the weight update is under a quarter of the common term, and otherwise
// down. The two are alike for an aperture of the usual level. The comments on the ports count clocks after own.
// Model: reference/accumulators.py.
module fso_dead_aperture #(
    parameter OWN_WIDTH = 27,  // of step times gradient
    parameter COMMON_WIDTH = 26,  // of the term that all apertures share
    parameter Q_OWN_ALIGN = 0  // left shift that gives step * gradient the binary point of the common term
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire [OWN_WIDTH-1:0]    own,       // 0
    input  wire [COMMON_WIDTH-1:0] common,    // 0
    input  wire                    balanced,  // 2: mu_q exceeds mu_c, without which the comparison means nothing
    input  wire                    update,    // 2
    output reg  [5:0]              votes      // 3: the top bit says that the aperture is dead
);

  localparam WIDE = (OWN_WIDTH + Q_OWN_ALIGN > COMMON_WIDTH ? OWN_WIDTH + Q_OWN_ALIGN : COMMON_WIDTH) + 1;

  reg [WIDE-1:0] own_size_reg, common_size_reg;
  reg faint_reg;

  // The complement of a negative word is near enough to its magnitude, and needs no carry chain.
  always @(posedge clk) begin
    own_size_reg <= {{(WIDE - OWN_WIDTH) {own[OWN_WIDTH-1]}}, own} << Q_OWN_ALIGN ^ {WIDE{own[OWN_WIDTH-1]}};
    common_size_reg <= {{(WIDE - COMMON_WIDTH) {1'b0}}, common ^ {COMMON_WIDTH{common[COMMON_WIDTH-1]}}};
    faint_reg <= own_size_reg < common_size_reg >> 2;
    if (update && faint_reg && balanced) votes <= votes + {5'd0, ~&votes};
    else if (update) votes <= votes - {5'd0, |votes};
    if (rst) votes <= 0;
  end

endmodule

`default_nettype wire
