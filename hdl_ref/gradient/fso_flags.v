`timescale 1ns / 1ps
`default_nettype none

// Gathers the gradient updater's saturation flags, and delays them so that those of one beat come out in one clock.
module fso_flags #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter GRADIENT_ANGLE_STAGE = 14,  // of the angle gradients, in the gradient updater
    parameter GRADIENT_Q_STAGE = 19,  // of the weight gradient, in the gradient updater
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter GEARS = 0  // how many times a loop may halve its own step
    // end generated
) (
    input  wire                   clk,
    input  wire [3:0]             path,      // from fso_data_path
    input  wire [2:0]             radius,    // from fso_radius_error: power, crosstalk, feedback
    input  wire [APERTURES*6-1:0] update,    // from each fso_aperture_update
    input  wire [1:0]             shared,    // from fso_shared_loops
    input  wire                   valid,     // at Q_STAGE
    output wire [14:0]            saturated  // at Q_STAGE: bits 14:0 of the register SATURATED
);

  // begin generated: local parameters
  localparam integer EXTRA_OUTPUT_POWERS = {28'd0, EXTRA_CLOCKS_TABLE[32+:4]};
  localparam integer EXTRA_RADIUS_ERROR = {28'd0, EXTRA_CLOCKS_TABLE[44+:4]};
  localparam integer EXTRA_WEIGHT_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[56+:4]};
  localparam integer EXTRA_GLOBAL_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[60+:4]};
  localparam integer EXTRA_COMMON_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[64+:4]};
  localparam integer EXTRA_ANGLE_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[68+:4]};
  localparam integer EXTRA_WEIGHT_BALANCE = {28'd0, EXTRA_CLOCKS_TABLE[76+:4]};
  localparam integer EXTRA_WEIGHT_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[80+:4]};
  localparam integer EXTRA_DEAD_APERTURE = {28'd0, EXTRA_CLOCKS_TABLE[84+:4]};
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  localparam FEEDBACK_CLOCKS = 2 + EXTRA_RADIUS_ERROR;
  localparam ANGLE_STEP_CLOCKS = 2 + EXTRA_ANGLE_ACCUMULATOR;
  localparam ERROR_STAGE = POWER_STAGE + 1;
  localparam FEEDBACK_STAGE = ERROR_STAGE + FEEDBACK_CLOCKS;
  localparam SHARED_STAGE = GRADIENT_Q_STAGE - FEEDBACK_CLOCKS - EXTRA_WEIGHT_GRADIENT;  // before extra clocks
  localparam GRADIENT_G_STAGE = SHARED_STAGE + EXTRA_GLOBAL_GRADIENT;
  localparam GRADIENT_C_STAGE = SHARED_STAGE + EXTRA_COMMON_GRADIENT;
  localparam PHI_STAGE = GRADIENT_ANGLE_STAGE + ANGLE_STEP_CLOCKS;
  localparam G_PRODUCT_STAGE =
      GRADIENT_G_STAGE > GRADIENT_ANGLE_STAGE + 1 ? GRADIENT_G_STAGE : GRADIENT_ANGLE_STAGE + 1;
  localparam THETA_G_STAGE = G_PRODUCT_STAGE + ANGLE_STEP_CLOCKS;
  localparam BALANCE_STAGE = GRADIENT_C_STAGE + 2 + EXTRA_WEIGHT_BALANCE;
  localparam Q_READY_STAGE = GRADIENT_Q_STAGE > BALANCE_STAGE ? GRADIENT_Q_STAGE : BALANCE_STAGE;
  localparam LIFT_STAGE = GEARS != 0 ? PHI_STAGE + 1 : 0;  // q waits for the verdict that decides its lift
  localparam Q_DUE_STAGE = LIFT_STAGE > THETA_G_STAGE - 3 ? LIFT_STAGE : THETA_G_STAGE - 3;
  localparam Q_PRODUCT_STAGE = Q_READY_STAGE > Q_DUE_STAGE ? Q_READY_STAGE : Q_DUE_STAGE;
  localparam Q_INCREMENT_STAGE =
      Q_PRODUCT_STAGE + (ROBUST != 0 ? 3 : 2) + EXTRA_WEIGHT_ACCUMULATOR + EXTRA_DEAD_APERTURE;
  localparam Q_STAGE = Q_INCREMENT_STAGE + 1;
  // end generated

  reg [5:0] any_update;
  wire [14:0] flags;
  integer n;

  always @(update) begin
    any_update = 0;
    for (n = 0; n < APERTURES; n = n + 1) any_update = any_update | update[n*6+:6];
  end

  fso_delay #(.WIDTH(4), .CLOCKS(Q_STAGE - OUTPUT_STAGE))
      path_delay (.clk(clk), .in(path), .out(flags[3:0]));
  fso_delay #(.WIDTH(2), .CLOCKS(Q_STAGE - POWER_STAGE))
      power_delay (.clk(clk), .in(radius[1:0]), .out(flags[5:4]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - FEEDBACK_STAGE))
      feedback_delay (.clk(clk), .in(radius[2]), .out(flags[6]));
  fso_delay #(.WIDTH(2), .CLOCKS(Q_STAGE - GRADIENT_ANGLE_STAGE))
      angle_gradient_delay (.clk(clk), .in(any_update[1:0]), .out(flags[8:7]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - GRADIENT_Q_STAGE))
      weight_gradient_delay (.clk(clk), .in(any_update[2]), .out(flags[9]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - GRADIENT_G_STAGE))
      global_gradient_delay (.clk(clk), .in(shared[0]), .out(flags[10]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - GRADIENT_C_STAGE))
      common_gradient_delay (.clk(clk), .in(shared[1]), .out(flags[11]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - PHI_STAGE))
      omega_delay (.clk(clk), .in(any_update[3]), .out(flags[12]));
  fso_delay #(.WIDTH(1), .CLOCKS(1))
      q_increment_delay (.clk(clk), .in(any_update[4]), .out(flags[13]));
  assign flags[14] = any_update[5];

  assign saturated = valid ? flags : 15'd0;

endmodule

`default_nettype wire
