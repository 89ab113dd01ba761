`timescale 1ns / 1ps
`default_nettype none

// One aperture's gradients and accumulators, from its gradient lanes. Comments on the ports give the stage.
// Model: reference/gradient/aperture_update.py.
module fso_aperture_update #(
    // begin generated: parameters
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter Q_WITH_PN = 1,  // the paper's rule scales the weight gradient by pn
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter UPDATE_ROUNDING = 2,  // rounding of gradients and increments
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter ROTATED_WIDTH = 9,  // rotated field V+-
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter WEIGHTED_WIDTH = 11,  // weighted field pn V+-
    parameter SUM_WIDTH = 8,  // combined field S+-, as the gradients see it
    parameter FEEDBACK_WIDTH = 10,  // error-weighted field T+-
    parameter GRADIENT_WIDTH = 13,  // every gradient
    parameter STEP_WIDTH = 12,  // step registers, unsigned
    parameter SCALED_STEP_WIDTH = 12,  // mu_q as it reaches the weight accumulators
    parameter PHASE_WIDTH = 18,  // angle accumulators; a whole turn
    parameter OMEGA_WIDTH = 1,  // the robust rule's frequency; 1 under the paper's
    parameter Q_INCREMENT_WIDTH = 18,  // increment of q; its saturation is the robust rule's slew limit
    parameter Q_WIDTH = 18,  // accumulator of q
    parameter GRADIENT_ANGLE_SHIFT = 3,  // from the sum over lanes to an angle gradient
    parameter GRADIENT_Q_SHIFT = 5,  // from the sum over lanes to the weight gradient
    parameter PHI_INCREMENT_SHIFT = 8,  // from step times gradient to phi
    parameter THETA_INCREMENT_SHIFT = 9,  // from step times gradient to theta
    parameter Q_INCREMENT_SHIFT = 7,  // from step times gradient to q
    parameter FREQUENCY_SHIFT = 0,  // right shift of phi's increment on its way into omega
    parameter LEAK_SHIFT = 0,  // omega loses itself shifted right by this, each beat
    parameter Q_OWN_ALIGN = 0,  // left shift that gives step * gradient the binary point of the common term
    parameter Q_FRAC = 15,  // fraction bits of q, which counts octaves
    parameter Q_MIN_OCTAVE = -4,  // lower clamp of q
    parameter Q_MAX_OCTAVE = 3,  // upper clamp of q
    parameter EXP_ADDRESS_WIDTH = 5,  // address bits of the exponential table
    parameter EXP_TABLE_FILE = "fso_exp_table.hex",  // one octave of weights, for $readmemh
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter GRADIENT_ANGLE_STAGE = 14,  // of the angle gradients, in the gradient updater
    parameter GRADIENT_Q_STAGE = 19,  // of the weight gradient, in the gradient updater
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter JONES_WIDTH = 8,  // entries of a Jones matrix, from -2 to 2
    parameter LOCK = 0,  // detect lock, hold in a fade, and under the robust rule drop dead apertures
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter GEARS = 0  // how many times a loop may halve its own step
    // end generated
) (
    clk, rst, rotated, weighted, sum, feedback, mu_phi, mu_theta, q_step, q_common, phi_gear, update_phi, update_theta,
    update_q, balanced, locked, global_increment, global_angle, gradient_phi, gradient_theta, gradient_q, phi, omega,
    theta, turn, quaternion, q_increment, q, faint, new_angle, new_jones, new_weight, flags
);

  // begin generated: local parameters
  localparam VOTES_WIDTH = 6;  // bits in the count of an aperture's faint beats
  localparam integer EXTRA_WEIGHT = {28'd0, EXTRA_CLOCKS_TABLE[24+:4]};
  localparam integer EXTRA_OUTPUT_POWERS = {28'd0, EXTRA_CLOCKS_TABLE[32+:4]};
  localparam integer EXTRA_EXP = {28'd0, EXTRA_CLOCKS_TABLE[36+:4]};
  localparam integer EXTRA_RADIUS_ERROR = {28'd0, EXTRA_CLOCKS_TABLE[44+:4]};
  localparam integer EXTRA_LANE_MEAN = {28'd0, EXTRA_CLOCKS_TABLE[48+:4]};
  localparam integer EXTRA_ANGLE_GRADIENTS = {28'd0, EXTRA_CLOCKS_TABLE[52+:4]};
  localparam integer EXTRA_WEIGHT_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[56+:4]};
  localparam integer EXTRA_GLOBAL_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[60+:4]};
  localparam integer EXTRA_COMMON_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[64+:4]};
  localparam integer EXTRA_ANGLE_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[68+:4]};
  localparam integer EXTRA_JONES_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[72+:4]};
  localparam integer EXTRA_WEIGHT_BALANCE = {28'd0, EXTRA_CLOCKS_TABLE[76+:4]};
  localparam integer EXTRA_WEIGHT_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[80+:4]};
  localparam integer EXTRA_DEAD_APERTURE = {28'd0, EXTRA_CLOCKS_TABLE[84+:4]};
  localparam WEIGHTED_STAGE = ROTATED_STAGE + 2 + EXTRA_WEIGHT;
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  localparam AXES = JONES != 0 ? 3 : 1;  // the axes that the polarisation turns about
  localparam TURN_WIDTH = JONES != 0 ? PHASE_WIDTH - 4 : 1;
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
  localparam COMMON_WIDTH = STEP_WIDTH + GRADIENT_WIDTH + 1;  // the term of q's increment that all apertures share
  // end generated

  input  wire                                       clk, rst;
  input  wire [GRADIENT_LANES*4*ROTATED_WIDTH-1:0]  rotated;
  input  wire [GRADIENT_LANES*4*WEIGHTED_WIDTH-1:0] weighted;
  input  wire [GRADIENT_LANES*4*SUM_WIDTH-1:0]      sum;
  input  wire [GRADIENT_LANES*4*FEEDBACK_WIDTH-1:0] feedback;
  input  wire [STEP_WIDTH-1:0]                      mu_phi, mu_theta;            // GRADIENT_ANGLE_STAGE
  input  wire [SCALED_STEP_WIDTH-1:0]               q_step;                      // Q_PRODUCT_STAGE
  input  wire [COMMON_WIDTH-1:0]                    q_common;                    // with the accumulator's own term
  input  wire [2:0]                                 phi_gear;                    // GEAR_STAGE
  input  wire                                       update_phi, update_theta;    // PHI_STAGE - 1
  input  wire                                       update_q, balanced, locked;  // Q_STAGE - 1
  input  wire [AXES*PHASE_WIDTH-1:0]                global_increment;            // PHI_STAGE - 1
  input  wire [ANGLE_WIDTH-1:0]                     global_angle;                // PHI_STAGE
  output wire [GRADIENT_WIDTH-1:0]                  gradient_phi, gradient_q;
  output wire [AXES*GRADIENT_WIDTH-1:0]             gradient_theta;
  output wire [PHASE_WIDTH-1:0]                     phi, theta;
  output wire [OMEGA_WIDTH-1:0]                     omega;
  output wire [3*TURN_WIDTH-1:0]                    turn;
  output wire [63:0]                                quaternion;
  output wire [Q_INCREMENT_WIDTH-1:0]               q_increment;
  output wire [Q_WIDTH-1:0]                         q;
  output wire [VOTES_WIDTH-1:0]                     faint;
  output reg  [2*ANGLE_WIDTH-1:0]                   new_angle;                   // PHI_STAGE
  output wire [4*JONES_WIDTH-1:0]                   new_jones;                   // QUATERNION_STAGE
  output wire [WEIGHT_WIDTH-1:0]                    new_weight;                  // EXP_STAGE
  // Each flag has the stage of its signal: the three gradients, omega, q_increment, q
  output wire [5:0]                                 flags;

  // The paper's gradients have a factor pn, so they multiply pn V, which the data path has already.
  localparam ANGLE_USES_WEIGHTED = ROBUST == 0;
  localparam Q_USES_WEIGHTED = ROBUST == 0 && Q_WITH_PN != 0;
  localparam ANGLE_FIELD_WIDTH = ANGLE_USES_WEIGHTED ? WEIGHTED_WIDTH : ROTATED_WIDTH;
  localparam Q_FIELD_WIDTH = Q_USES_WEIGHTED ? WEIGHTED_WIDTH : ROTATED_WIDTH;
  localparam OWN_WIDTH = GRADIENT_WIDTH + SCALED_STEP_WIDTH;

  wire [GRADIENT_LANES*4*ANGLE_FIELD_WIDTH-1:0] angle_field, late_angle_field;
  wire [GRADIENT_LANES*4*Q_FIELD_WIDTH-1:0] q_field, late_q_field;

  generate
    if (ANGLE_USES_WEIGHTED) begin : angle_from_weighted
      assign angle_field = weighted;
    end else begin : angle_from_rotated
      wire [GRADIENT_LANES*4*WEIGHTED_WIDTH-1:0] unused = weighted;
      assign angle_field = rotated;
    end
    if (Q_USES_WEIGHTED) begin : q_from_weighted
      wire [GRADIENT_LANES*4*ROTATED_WIDTH-1:0] unused = rotated;
      assign q_field = weighted;
    end else begin : q_from_rotated
      assign q_field = rotated;
    end
  endgenerate

  // The phase and the polarisation

  fso_delay #(
      .WIDTH (GRADIENT_LANES * 4 * ANGLE_FIELD_WIDTH),
      .CLOCKS(OUTPUT_STAGE - (ANGLE_USES_WEIGHTED ? WEIGHTED_STAGE : ROTATED_STAGE))
  ) angle_field_delay (.clk(clk), .in(angle_field), .out(late_angle_field));

  fso_angle_gradients #(
      .LANES(GRADIENT_LANES), .FIELD_WIDTH(ANGLE_FIELD_WIDTH), .SUM_WIDTH(SUM_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH),
      .GRADIENT_ANGLE_SHIFT(GRADIENT_ANGLE_SHIFT), .ROUNDING(UPDATE_ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
      .JONES(JONES), .ONE_OUTPUT(ONE_OUTPUT), .EXTRA_CLOCKS(EXTRA_ANGLE_GRADIENTS), .MEAN_EXTRA_CLOCKS(EXTRA_LANE_MEAN)
  ) angle_gradients (
      .clk(clk), .field(late_angle_field), .sum(sum), .gradient_phi(gradient_phi), .gradient_theta(gradient_theta),
      .phi_saturated(flags[0]), .theta_saturated(flags[1])
  );

  fso_angle_accumulator #(
      .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .SHIFT(PHI_INCREMENT_SHIFT),
      .ROUNDING(UPDATE_ROUNDING), .ORDER(ROBUST != 0 ? 2 : 1), .OMEGA_WIDTH(OMEGA_WIDTH),
      .FREQUENCY_SHIFT(FREQUENCY_SHIFT), .LEAK_SHIFT(LEAK_SHIFT), .EXTRA_CLOCKS(EXTRA_ANGLE_ACCUMULATOR)
  ) phi_accumulator (
      .clk(clk), .rst(rst), .gradient(gradient_phi), .step(mu_phi), .update(update_phi), .offset({PHASE_WIDTH{1'b0}}),
      .gear(phi_gear), .angle(phi), .omega(omega), .omega_saturated(flags[3])
  );

  wire [AXES*PHASE_WIDTH-1:0] tilts;  // theta, or a Jones matrix's increments

  genvar k;
  generate
    for (k = 0; k < AXES; k = k + 1) begin : axis
      wire unused_omega, unused_flag;

      // A Jones matrix takes the bare increment, and receivers of one polarisation have no angle to integrate.
      fso_angle_accumulator #(
          .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH),
          .SHIFT(THETA_INCREMENT_SHIFT), .ROUNDING(UPDATE_ROUNDING), .ORDER(JONES != 0 || ONE_INPUT != 0 ? 0 : 1),
          .OMEGA_WIDTH(1), .EXTRA_CLOCKS(EXTRA_ANGLE_ACCUMULATOR)
      ) accumulator (
          .clk(clk), .rst(rst), .gradient(gradient_theta[k*GRADIENT_WIDTH+:GRADIENT_WIDTH]), .step(mu_theta),
          .update(update_theta), .offset(global_increment[k*PHASE_WIDTH+:PHASE_WIDTH]), .gear(3'd0),
          .angle(tilts[k*PHASE_WIDTH+:PHASE_WIDTH]), .omega(unused_omega), .omega_saturated(unused_flag)
      );
    end

    if (JONES != 0) begin : matrix
      reg update_reg;
      always @(posedge clk) update_reg <= update_theta && !rst;

      fso_jones_accumulator #(
          .PHASE_WIDTH(PHASE_WIDTH), .JONES_WIDTH(JONES_WIDTH), .EXTRA_CLOCKS(EXTRA_JONES_ACCUMULATOR)
      ) accumulator (
          .clk(clk), .rst(rst), .increment(tilts), .update(update_reg), .turn(turn), .quaternion(quaternion),
          .matrix(new_jones)
      );
      assign theta = 0;
    end else begin : rotation
      assign theta = tilts;
      assign {turn, quaternion, new_jones} = 0;
    end
  endgenerate

  // V+- = exp(j (phi -+ (theta + theta_g))) E+-. Each term is truncated first; the loop removes that error.
  reg [ANGLE_WIDTH-1:0] tilt;
  always @(phi, theta, global_angle) begin
    tilt = theta[PHASE_WIDTH-1-:ANGLE_WIDTH] + global_angle;
    new_angle = {phi[PHASE_WIDTH-1-:ANGLE_WIDTH] + tilt, phi[PHASE_WIDTH-1-:ANGLE_WIDTH] - tilt};
  end

  // The weight

  wire [OWN_WIDTH-1:0] own;
  wire [GRADIENT_WIDTH-1:0] late_gradient_q;
  wire dead;

  fso_delay #(
      .WIDTH (GRADIENT_LANES * 4 * Q_FIELD_WIDTH),
      .CLOCKS(FEEDBACK_STAGE - (Q_USES_WEIGHTED ? WEIGHTED_STAGE : ROTATED_STAGE))
  ) q_field_delay (.clk(clk), .in(q_field), .out(late_q_field));

  fso_weight_gradient #(
      .LANES(GRADIENT_LANES), .FIELD_WIDTH(Q_FIELD_WIDTH), .FEEDBACK_WIDTH(FEEDBACK_WIDTH),
      .GRADIENT_WIDTH(GRADIENT_WIDTH), .GRADIENT_Q_SHIFT(GRADIENT_Q_SHIFT), .ROUNDING(UPDATE_ROUNDING),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .EXTRA_CLOCKS(EXTRA_WEIGHT_GRADIENT), .MEAN_EXTRA_CLOCKS(EXTRA_LANE_MEAN)
  ) weight_gradient (
      .clk(clk), .field(late_q_field), .feedback(feedback), .gradient_q(gradient_q), .saturated(flags[2])
  );

  fso_delay #(.WIDTH(GRADIENT_WIDTH), .CLOCKS(Q_PRODUCT_STAGE - GRADIENT_Q_STAGE))
      q_gradient_delay (.clk(clk), .in(gradient_q), .out(late_gradient_q));

  fso_weight_accumulator #(
      .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(SCALED_STEP_WIDTH), .COMMON_WIDTH(COMMON_WIDTH),
      .Q_OWN_ALIGN(Q_OWN_ALIGN), .Q_INCREMENT_SHIFT(Q_INCREMENT_SHIFT), .Q_INCREMENT_WIDTH(Q_INCREMENT_WIDTH),
      .Q_WIDTH(Q_WIDTH), .Q_FRAC(Q_FRAC), .Q_MIN_OCTAVE(Q_MIN_OCTAVE), .Q_MAX_OCTAVE(Q_MAX_OCTAVE),
      .ROUNDING(UPDATE_ROUNDING), .SUM_CLOCKS(ROBUST + EXTRA_DEAD_APERTURE), .EXTRA_CLOCKS(EXTRA_WEIGHT_ACCUMULATOR)
  ) q_accumulator (
      .clk(clk), .rst(rst), .gradient(late_gradient_q), .step(q_step), .common(q_common), .update(update_q),
      .dead(dead), .own(own), .increment(q_increment), .increment_saturated(flags[4]), .q(q), .clamped(flags[5])
  );

  generate
    if (LOCK != 0 && ROBUST != 0) begin : watch
      fso_dead_aperture #(
          .OWN_WIDTH(OWN_WIDTH), .COMMON_WIDTH(COMMON_WIDTH), .Q_OWN_ALIGN(Q_OWN_ALIGN),
          .EXTRA_CLOCKS(EXTRA_DEAD_APERTURE)
      ) voting (
          .clk(clk), .rst(rst), .own(own), .common(q_common), .balanced(balanced), .update(update_q), .votes(faint)
      );
      // Without lock, the sum may be one aperture's loud noise. The live apertures would then look dead.
      assign dead = faint[VOTES_WIDTH-1] && locked;
    end else begin : no_watch
      wire [OWN_WIDTH+1:0] unused = {own, balanced, locked};
      assign {faint, dead} = 0;
    end
  endgenerate

  fso_exp #(
      .Q_WIDTH(Q_WIDTH), .Q_FRAC(Q_FRAC), .Q_MAX_OCTAVE(Q_MAX_OCTAVE), .WEIGHT_WIDTH(WEIGHT_WIDTH),
      .EXP_ADDRESS_WIDTH(EXP_ADDRESS_WIDTH), .EXP_TABLE_FILE(EXP_TABLE_FILE), .EXTRA_CLOCKS(EXTRA_EXP)
  ) exponential (.clk(clk), .q(q), .weight(new_weight));

endmodule

`default_nettype wire
