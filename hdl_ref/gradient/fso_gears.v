`timescale 1ns / 1ps
`default_nettype none

// The four loops' gearboxes, the sums that they vote on, and the steps that follow from their gears.
// Comments on the ports give the stage. Model: reference/gradient/gears.py.
module fso_gears #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter GRADIENT_WIDTH = 13,  // every gradient
    parameter STEP_WIDTH = 12,  // step registers, unsigned
    parameter Q_WIDTH = 18,  // accumulator of q
    parameter GRADIENT_ANGLE_STAGE = 14,  // of the angle gradients, in the gradient updater
    parameter GRADIENT_Q_STAGE = 19,  // of the weight gradient, in the gradient updater
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter LOCK = 0,  // detect lock, hold in a fade, and under the robust rule drop dead apertures
    parameter LOCK_STAGE = 20,  // clocks from a beat's acceptance to the verdict
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter GEARS = 0,  // how many times a loop may halve its own step
    parameter GEAR_BEATS = 256  // the gears' short block, a power of two
    // end generated
) (
    clk, rst, in_valid, beats, pin_gears, steps, valid, gradient_phi, gradient_theta, gradient_g, update_phi,
    update_theta, update_g, q, gears, geared_steps
);

  // begin generated: local parameters
  localparam LONG_BLOCK_SHIFT = 2;  // a long block is 2^(this + gear) short blocks
  localparam GEAR_LEAN = 1;  // how much an angle's vote leans toward a smaller step
  localparam integer EXTRA_EXP = {28'd0, EXTRA_CLOCKS_TABLE[36+:4]};
  localparam integer EXTRA_RADIUS_ERROR = {28'd0, EXTRA_CLOCKS_TABLE[44+:4]};
  localparam integer EXTRA_WEIGHT_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[56+:4]};
  localparam integer EXTRA_GLOBAL_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[60+:4]};
  localparam integer EXTRA_COMMON_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[64+:4]};
  localparam integer EXTRA_ANGLE_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[68+:4]};
  localparam integer EXTRA_JONES_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[72+:4]};
  localparam integer EXTRA_WEIGHT_BALANCE = {28'd0, EXTRA_CLOCKS_TABLE[76+:4]};
  localparam integer EXTRA_WEIGHT_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[80+:4]};
  localparam integer EXTRA_DEAD_APERTURE = {28'd0, EXTRA_CLOCKS_TABLE[84+:4]};
  localparam AXES = JONES != 0 ? 3 : 1;  // the axes that the polarisation turns about
  localparam FEEDBACK_CLOCKS = 2 + EXTRA_RADIUS_ERROR;
  localparam ANGLE_STEP_CLOCKS = 2 + EXTRA_ANGLE_ACCUMULATOR;
  localparam SHARED_STAGE = GRADIENT_Q_STAGE - FEEDBACK_CLOCKS - EXTRA_WEIGHT_GRADIENT;  // before extra clocks
  localparam GRADIENT_G_STAGE = SHARED_STAGE + EXTRA_GLOBAL_GRADIENT;
  localparam GRADIENT_C_STAGE = SHARED_STAGE + EXTRA_COMMON_GRADIENT;
  localparam PHI_STAGE = GRADIENT_ANGLE_STAGE + ANGLE_STEP_CLOCKS;
  localparam TURN_STAGE = PHI_STAGE + 1;
  localparam QUATERNION_STAGE = TURN_STAGE + 2 + EXTRA_JONES_ACCUMULATOR;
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
  localparam EXP_STAGE = Q_STAGE + 1 + EXTRA_EXP;
  localparam VERDICT_STAGE = LOCK != 0 ? (LOCK_STAGE > PHI_STAGE ? LOCK_STAGE : PHI_STAGE) : PHI_STAGE;
  localparam LOOPS_STAGE = EXP_STAGE > QUATERNION_STAGE ? EXP_STAGE : QUATERNION_STAGE;
  localparam LAST_STAGE = LOOPS_STAGE > VERDICT_STAGE ? LOOPS_STAGE : VERDICT_STAGE;
  // end generated

  input  wire                                     clk, rst;
  input  wire                                     in_valid;                  // 0, as are the next three
  input  wire [31:0]                              beats;
  input  wire [15:0]                              pin_gears;
  input  wire [5*STEP_WIDTH-1:0]                  steps;                     // [mu_phi, mu_theta, mu_q, mu_g, mu_c]
  input  wire [LAST_STAGE:1]                      valid;                     // a bit for each stage
  input  wire [APERTURES*GRADIENT_WIDTH-1:0]      gradient_phi;              // GRADIENT_ANGLE_STAGE
  input  wire [APERTURES*AXES*GRADIENT_WIDTH-1:0] gradient_theta;            // GRADIENT_ANGLE_STAGE
  input  wire [AXES*GRADIENT_WIDTH-1:0]           gradient_g;                // GRADIENT_G_STAGE
  input  wire [APERTURES-1:0]                     update_phi, update_theta;  // PHI_STAGE - 1
  input  wire                                     update_g;                  // THETA_G_STAGE - 1
  input  wire [APERTURES*Q_WIDTH-1:0]             q;                         // Q_STAGE
  output wire [11:0]                              gears;                     // 1: [phi, theta, q, g]
  output wire [5*STEP_WIDTH-1:0]                  geared_steps;              // STEP_STAGE

  localparam SHORT_WIDTH = GRADIENT_WIDTH + $clog2(GEAR_BEATS);
  localparam LONG_WIDTH = SHORT_WIDTH + LONG_BLOCK_SHIFT + GEARS;
  localparam MOVE_WIDTH = Q_WIDTH + 1;

  wire [LAST_STAGE:1] unused_stages = valid;

  // The three loops of angles vote with the gradients that they applied.

  genvar loop, i;
  generate
    for (loop = 0; loop < 4; loop = loop + 1) begin : angles
      if (loop != 2) begin : voting
        localparam GROUPS = loop == 3 ? 1 : APERTURES;
        localparam COUNT = loop == 0 ? 1 : AXES;
        localparam SUMS_STAGE = loop == 3 ? THETA_G_STAGE : PHI_STAGE;
        localparam GRADIENTS_STAGE = loop == 3 ? GRADIENT_G_STAGE : GRADIENT_ANGLE_STAGE;

        wire [GROUPS*COUNT*GRADIENT_WIDTH-1:0] gradients;
        wire [GROUPS-1:0] update;
        wire [GROUPS*COUNT*SHORT_WIDTH-1:0] sums;

        if (loop == 0) begin : of_phi
          assign {gradients, update} = {gradient_phi, update_phi};
        end else if (loop == 1) begin : of_theta
          assign {gradients, update} = {gradient_theta, update_theta};
        end else begin : of_g
          assign {gradients, update} = {gradient_g, update_g};
        end

        fso_running_sums #(
            .GROUPS(GROUPS), .COUNT(COUNT), .WIDTH(GRADIENT_WIDTH), .TOTAL_WIDTH(SHORT_WIDTH),
            .CLOCKS(SUMS_STAGE - GRADIENTS_STAGE)
        ) running (.clk(clk), .rst(rst), .terms(gradients), .enable(update), .sums(sums));

        fso_gearbox #(
            .GEARS(GEARS), .GEAR_BEATS(GEAR_BEATS), .VOTERS(GROUPS * COUNT), .LEAN(GEAR_LEAN),
            .SHORT_WIDTH(SHORT_WIDTH), .LONG_WIDTH(LONG_WIDTH), .SUMS_STAGE(SUMS_STAGE)
        ) gearbox (
            .clk(clk), .rst(rst), .in_valid(in_valid), .beats(beats), .pinned(pin_gears[12+loop]),
            .pin(pin_gears[3*loop+:3]), .sums_valid(valid[SUMS_STAGE]), .sums(sums), .gear(gears[3*loop+:3])
        );
      end
    end
  endgenerate

  // The weights vote with their movement, so q itself is their running sum.

  reg [APERTURES*MOVE_WIDTH-1:0] wide_q;
  integer n;

  always @(q)
    for (n = 0; n < APERTURES; n = n + 1)
      wide_q[n*MOVE_WIDTH+:MOVE_WIDTH] = {q[n*Q_WIDTH+Q_WIDTH-1], q[n*Q_WIDTH+:Q_WIDTH]};

  fso_gearbox #(
      .GEARS(GEARS), .GEAR_BEATS(GEAR_BEATS), .VOTERS(APERTURES), .LEAN(0), .SHORT_WIDTH(MOVE_WIDTH),
      .LONG_WIDTH(MOVE_WIDTH), .SUMS_STAGE(Q_STAGE)
  ) weights (
      .clk(clk), .rst(rst), .in_valid(in_valid), .beats(beats), .pinned(pin_gears[14]), .pin(pin_gears[8:6]),
      .sums_valid(valid[Q_STAGE]), .sums(wide_q), .gear(gears[8:6])
  );

  // The steps. That of the common gain, the last, takes the gear of q.

  reg [5*STEP_WIDTH-1:0] steps_reg;
  always @(posedge clk) steps_reg <= steps;

  generate
    for (i = 0; i < 5; i = i + 1) begin : each_step
      fso_geared_step #(.STEP_WIDTH(STEP_WIDTH)) shift (
          .clk(clk), .step(steps_reg[i*STEP_WIDTH+:STEP_WIDTH]), .gear(gears[3*(i==4?2:i)+:3]),
          .geared(geared_steps[i*STEP_WIDTH+:STEP_WIDTH])
      );
    end
  endgenerate

endmodule

`default_nettype wire
