`timescale 1ns / 1ps
`default_nettype none

// The paper's rule and the robust rule: every beat, each parameter takes a step along its gradient.
// Comments on the ports give the stage. Model: reference/gradient/gradient_updater.py.
module fso_gradient_updater #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter Q_WITH_PN = 1,  // the paper's rule scales the weight gradient by pn
    parameter MULTI_RADIUS = 0,  // the radius error takes the nearest of three rings
    parameter THETA_G_MODE = 1,  // 0 off, 1 separate, 2 merged into every theta
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter UPDATE_ROUNDING = 2,  // rounding of gradients and increments
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter ROTATED_WIDTH = 9,  // rotated field V+-
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter WEIGHTED_WIDTH = 11,  // weighted field pn V+-
    parameter SUM_WIDTH = 8,  // combined field S+-, as the gradients see it
    parameter OUTPUT_WIDTH = 10,  // output Sx, Sy
    parameter ERROR_WIDTH = 9,  // powers and radius errors
    parameter FEEDBACK_WIDTH = 10,  // error-weighted field T+-
    parameter GRADIENT_WIDTH = 13,  // every gradient
    parameter STEP_WIDTH = 12,  // step registers, unsigned
    parameter SCALED_STEP_WIDTH = 12,  // mu_q as it reaches the weight accumulators
    parameter PHASE_WIDTH = 18,  // angle accumulators; a whole turn
    parameter OMEGA_WIDTH = 1,  // the robust rule's frequency; 1 under the paper's
    parameter Q_INCREMENT_WIDTH = 18,  // increment of q; its saturation is the robust rule's slew limit
    parameter Q_WIDTH = 18,  // accumulator of q
    parameter POWER_SHIFT = 10,  // from the squares to a power
    parameter FEEDBACK_SHIFT = 8,  // from error times output to T+-
    parameter GRADIENT_ANGLE_SHIFT = 3,  // from the sum over lanes to an angle gradient
    parameter GRADIENT_Q_SHIFT = 5,  // from the sum over lanes to the weight gradient
    parameter GRADIENT_G_SHIFT = 2,  // from the sum over lanes to the global gradient
    parameter GRADIENT_C_SHIFT = 0,  // from the sum over lanes to the common gradient
    parameter SCALED_STEP_SHIFT = 0,  // from mu_q times the sum of the weights to the scaled step
    parameter PHI_INCREMENT_SHIFT = 8,  // from step times gradient to phi
    parameter THETA_INCREMENT_SHIFT = 9,  // from step times gradient to theta
    parameter THETA_G_INCREMENT_SHIFT = 10,  // from step times gradient to theta_g
    parameter Q_INCREMENT_SHIFT = 7,  // from step times gradient to q
    parameter FREQUENCY_SHIFT = 0,  // right shift of phi's increment on its way into omega
    parameter LEAK_SHIFT = 0,  // omega loses itself shifted right by this, each beat
    parameter Q_OWN_ALIGN = 0,  // left shift that gives step * gradient the binary point of the common term
    parameter Q_FRAC = 15,  // fraction bits of q, which counts octaves
    parameter Q_MIN_OCTAVE = -4,  // lower clamp of q
    parameter Q_MAX_OCTAVE = 3,  // upper clamp of q
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter EXP_ADDRESS_WIDTH = 5,  // address bits of the exponential table
    parameter EXP_TABLE_FILE = "fso_exp_table.hex",  // one octave of weights, for $readmemh
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter GRADIENT_ANGLE_STAGE = 14,  // of the angle gradients, in the gradient updater
    parameter GRADIENT_Q_STAGE = 19,  // of the weight gradient, in the gradient updater
    parameter ANGLE_DELAY = 14,  // of phi and theta
    parameter WEIGHT_DELAY = 17,  // of q
    parameter THETA_G_DELAY = 18,  // of theta_g
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter BPSK = 0,  // steer the global Jones state for BPSK
    parameter JONES_WIDTH = 8,  // entries of a Jones matrix, from -2 to 2
    parameter JONES_DELAY = 20,  // loop delay of the Jones matrices, in beats
    parameter LOCK = 0,  // detect lock, hold in a fade, and under the robust rule drop dead apertures
    parameter LOCK_BEATS = 4096,  // window of the lock detector, a power of two from 2
    parameter HOLD_WINDOWS = 8192,  // the longest hold
    parameter LOCK_SHIFT = 0,  // from a power to the lock detector's, which has 4 fraction bits
    parameter LOCK_STAGE = 20,  // clocks from a beat's acceptance to the verdict
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter GEARS = 0,  // how many times a loop may halve its own step
    parameter GEAR_BEATS = 256,  // the gears' short block, a power of two
    parameter COHERENT_LOCK = 0,  // the lock detector also compares the apertures, and discounts clipped input
    parameter LIFT_SHIFT = 7,  // in faint light, a clipped beat adds mu_c shifted left by this to the common term
    parameter REVISION = 0  // 1 builds the corrections of loop.revision
    // end generated
) (
    clk, rst, in_valid, beats, adapt, mask, mu_phi, mu_theta, mu_q, mu_g, mu_c, r_ref, r_spacing, rotated, weight,
    weighted, sum, out, path_saturated, jones, angle, next_weight, phi, theta, theta_g, q, lock, saturated, power,
    error, crosstalk, feedback, gradient_phi, gradient_q, gradient_theta, gradient_g, gradient_c, q_increment, omega,
    turn, quaternion, faint, jones_a, jones_b, clipped, coherent, pin_gears, gears, crowded
);

  // begin generated: local parameters
  localparam VOTES_WIDTH = 6;  // bits in the count of an aperture's faint beats
  localparam integer EXTRA_JONES = {28'd0, EXTRA_CLOCKS_TABLE[16+:4]};
  localparam integer EXTRA_OUTPUT_POWERS = {28'd0, EXTRA_CLOCKS_TABLE[32+:4]};
  localparam integer EXTRA_EXP = {28'd0, EXTRA_CLOCKS_TABLE[36+:4]};
  localparam integer EXTRA_LOCK = {28'd0, EXTRA_CLOCKS_TABLE[40+:4]};
  localparam integer EXTRA_RADIUS_ERROR = {28'd0, EXTRA_CLOCKS_TABLE[44+:4]};
  localparam integer EXTRA_LANE_MEAN = {28'd0, EXTRA_CLOCKS_TABLE[48+:4]};
  localparam integer EXTRA_WEIGHT_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[56+:4]};
  localparam integer EXTRA_GLOBAL_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[60+:4]};
  localparam integer EXTRA_COMMON_GRADIENT = {28'd0, EXTRA_CLOCKS_TABLE[64+:4]};
  localparam integer EXTRA_ANGLE_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[68+:4]};
  localparam integer EXTRA_JONES_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[72+:4]};
  localparam integer EXTRA_WEIGHT_BALANCE = {28'd0, EXTRA_CLOCKS_TABLE[76+:4]};
  localparam integer EXTRA_WEIGHT_ACCUMULATOR = {28'd0, EXTRA_CLOCKS_TABLE[80+:4]};
  localparam integer EXTRA_DEAD_APERTURE = {28'd0, EXTRA_CLOCKS_TABLE[84+:4]};
  localparam JONES_CLOCKS = JONES != 0 ? 3 + EXTRA_JONES : 0;
  localparam VERDICT_CLOCKS = 2 + EXTRA_LOCK;
  localparam LOCK_CLOCKS = 4 + ($clog2(2 * GRADIENT_LANES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK + VERDICT_CLOCKS;
  localparam ANGLE_STAGE = BASIS_STAGE + JONES_CLOCKS;  // where the CORDIC takes its angles
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  localparam AXES = JONES != 0 ? 3 : 1;  // the axes that the polarisation turns about
  localparam CROSSTALKS = JONES != 0 ? 2 : 1;  // the crosstalk's real part, and with JONES its imaginary part
  localparam TURN_WIDTH = JONES != 0 ? PHASE_WIDTH - 4 : 1;
  localparam GRADIENT_CLOCKS =  // the products and their mean over the lanes
      3 + ($clog2(GRADIENT_LANES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK + EXTRA_LANE_MEAN;
  localparam FEEDBACK_CLOCKS = 2 + EXTRA_RADIUS_ERROR;
  localparam ANGLE_STEP_CLOCKS = 2 + EXTRA_ANGLE_ACCUMULATOR;
  localparam GEARS_STAGE = 1;
  localparam STEP_STAGE = GEARS != 0 ? GEARS_STAGE + 1 : 0;  // of the steps, after the gears
  localparam ERROR_STAGE = POWER_STAGE + 1;
  localparam FEEDBACK_STAGE = ERROR_STAGE + FEEDBACK_CLOCKS;
  localparam SHARED_STAGE = GRADIENT_Q_STAGE - FEEDBACK_CLOCKS - EXTRA_WEIGHT_GRADIENT;  // before extra clocks
  localparam GRADIENT_G_STAGE = SHARED_STAGE + EXTRA_GLOBAL_GRADIENT;
  localparam GRADIENT_C_STAGE = SHARED_STAGE + EXTRA_COMMON_GRADIENT;
  localparam PHI_STAGE = GRADIENT_ANGLE_STAGE + ANGLE_STEP_CLOCKS;
  localparam GEAR_STAGE = PHI_STAGE - (EXTRA_ANGLE_ACCUMULATOR != 0 ? 2 : 1);  // where phi's accumulator takes its gear
  localparam TURN_STAGE = PHI_STAGE + 1;
  localparam QUATERNION_STAGE = TURN_STAGE + 2 + EXTRA_JONES_ACCUMULATOR;
  localparam G_PRODUCT_STAGE =
      GRADIENT_G_STAGE > GRADIENT_ANGLE_STAGE + 1 ? GRADIENT_G_STAGE : GRADIENT_ANGLE_STAGE + 1;
  localparam THETA_G_STAGE = G_PRODUCT_STAGE + ANGLE_STEP_CLOCKS;
  localparam THETA_G_JOIN_STAGE = THETA_G_MODE == 2 ? PHI_STAGE - 1 : PHI_STAGE;  // where theta_g is added to theta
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

  // `make generated` copies this to the modules of this folder that use it.
  localparam COMMON_WIDTH = STEP_WIDTH + GRADIENT_WIDTH + 1;  // the term of q's increment that all apertures share

  input  wire                                             clk, rst;
  input  wire                                             in_valid;     // 0, as are all down to r_spacing
  input  wire [31:0]                                      beats;
  input  wire [3:0]                                       adapt;        // [phi, theta, q, theta_g]
  input  wire [APERTURES-1:0]                             mask;
  input  wire [STEP_WIDTH-1:0]                            mu_phi, mu_theta, mu_q, mu_g, mu_c;
  input  wire [15:0]                                      pin_gears;
  input  wire [ERROR_WIDTH-2:0]                           r_ref, r_spacing;

  // From the data path. Only the gradient lanes are read.
  // verilator lint_off UNUSEDSIGNAL
  input  wire [APERTURES*LANES*4*ROTATED_WIDTH-1:0]       rotated;      // ROTATED_STAGE
  input  wire [APERTURES*LANES*4*WEIGHTED_WIDTH-1:0]      weighted;     // WEIGHTED_STAGE
  // verilator lint_on UNUSEDSIGNAL
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]                weight;       // ROTATED_STAGE
  input  wire [GRADIENT_LANES*4*SUM_WIDTH-1:0]            sum;          // OUTPUT_STAGE, as are the next two
  input  wire [GRADIENT_LANES*4*OUTPUT_WIDTH-1:0]         out;
  input  wire [3:0]                                       path_saturated;
  input  wire                                             clipped;      // POWER_STAGE
  input  wire                                             crowded;      // POWER_STAGE
  input  wire                                             coherent;     // COHERENCE_STAGE

  // To the data path
  output wire [APERTURES*4*JONES_WIDTH-1:0]               jones;        // BASIS_STAGE
  output wire [APERTURES*2*ANGLE_WIDTH-1:0]               angle;        // ANGLE_STAGE
  output wire [APERTURES*WEIGHT_WIDTH-1:0]                next_weight;  // ROTATED_STAGE

  // The state, the flags and the traces
  output reg  [APERTURES*PHASE_WIDTH-1:0]                 phi, theta;
  output wire [PHASE_WIDTH-1:0]                           theta_g;
  output reg  [APERTURES*Q_WIDTH-1:0]                     q;
  output wire [2:0]                                       lock;
  output wire [11:0]                                      gears;        // 1
  output wire [14:0]                                      saturated;    // Q_STAGE
  output reg  [GRADIENT_LANES*2*ERROR_WIDTH-1:0]          power, error;
  output reg  [GRADIENT_LANES*CROSSTALKS*ERROR_WIDTH-1:0] crosstalk;
  output reg  [GRADIENT_LANES*4*FEEDBACK_WIDTH-1:0]       feedback;
  output reg  [APERTURES*GRADIENT_WIDTH-1:0]              gradient_phi, gradient_q;
  output reg  [APERTURES*AXES*GRADIENT_WIDTH-1:0]         gradient_theta;
  output wire [AXES*GRADIENT_WIDTH-1:0]                   gradient_g;
  output wire [GRADIENT_WIDTH-1:0]                        gradient_c;
  output reg  [APERTURES*Q_INCREMENT_WIDTH-1:0]           q_increment;
  output reg  [APERTURES*OMEGA_WIDTH-1:0]                 omega;
  output reg  [APERTURES*3*TURN_WIDTH-1:0]                turn;
  output reg  [APERTURES*64-1:0]                          quaternion;
  output reg  [APERTURES*VOTES_WIDTH-1:0]                 faint;
  output reg  [APERTURES*32-1:0]                          jones_a, jones_b;

  // The controls, at the stages that use them

  wire [LAST_STAGE:1] valid, unused_block_end;  // a bit for each stage
  wire [APERTURES-1:0] update_phi, update_theta, update_q;
  wire [STEP_WIDTH-1:0] geared_mu_phi, geared_mu_theta, geared_mu_q, geared_mu_g, geared_mu_c;
  wire [STEP_WIDTH-1:0] late_mu_phi, late_mu_theta;
  wire [2:0] phi_gear;
  wire [ERROR_WIDTH-2:0] late_r_ref, late_r_spacing;
  wire hold_theta, update_g;

  fso_controls #(
      .APERTURES(APERTURES), .BLOCK_BEATS(1), .ANGLE_UPDATE_STAGE(PHI_STAGE - 1), .Q_UPDATE_STAGE(Q_STAGE - 1),
      .LAST_STAGE(LAST_STAGE)
  ) controls (
      .clk(clk), .rst(rst), .in_valid(in_valid), .beats(beats), .adapt(adapt[2:0]), .mask(mask),
      .hold_theta(hold_theta), .valid(valid), .block_end(unused_block_end), .update_phi(update_phi),
      .update_theta(update_theta), .update_q(update_q)
  );

  wire [5*STEP_WIDTH-1:0] steps = {mu_c, mu_g, mu_q, mu_theta, mu_phi};
  wire [5*STEP_WIDTH-1:0] geared_steps;
  assign {geared_mu_c, geared_mu_g, geared_mu_q, geared_mu_theta, geared_mu_phi} = geared_steps;

  generate
    if (GEARS != 0) begin : geared
      fso_gears #(
          // begin generated: parameters of fso_gears
          .APERTURES(APERTURES), .ROBUST(ROBUST), .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH),
          .Q_WIDTH(Q_WIDTH), .GRADIENT_ANGLE_STAGE(GRADIENT_ANGLE_STAGE), .GRADIENT_Q_STAGE(GRADIENT_Q_STAGE),
          .JONES(JONES), .LOCK(LOCK), .LOCK_STAGE(LOCK_STAGE), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .GEARS(GEARS),
          .GEAR_BEATS(GEAR_BEATS)
          // end generated
      ) gearing (
          .clk(clk), .rst(rst), .in_valid(in_valid), .beats(beats), .pin_gears(pin_gears), .steps(steps),
          .valid(valid), .gradient_phi(gradient_phi), .gradient_theta(gradient_theta), .gradient_g(gradient_g),
          .update_phi(update_phi), .update_theta(update_theta), .update_g(update_g), .q(q), .gears(gears),
          .geared_steps(geared_steps)
      );

      fso_delay #(.WIDTH(3), .CLOCKS(GEAR_STAGE - 1)) gear_delay (.clk(clk), .in(gears[2:0]), .out(phi_gear));
    end else begin : fixed_steps
      wire unused = ^{pin_gears, update_g};
      assign geared_steps = steps;
      assign {gears, phi_gear} = 0;
    end
  endgenerate

  fso_delay #(.WIDTH(2 * STEP_WIDTH), .CLOCKS(GRADIENT_ANGLE_STAGE - STEP_STAGE))
      angle_step_delay (.clk(clk), .in({geared_mu_theta, geared_mu_phi}), .out({late_mu_theta, late_mu_phi}));
  fso_delay #(.WIDTH(2 * (ERROR_WIDTH - 1)), .CLOCKS(POWER_STAGE))
      radius_delay (.clk(clk), .in({r_spacing, r_ref}), .out({late_r_spacing, late_r_ref}));

  // The radius errors

  wire [GRADIENT_LANES-1:0] power_flags, crosstalk_flags, feedback_flags;

  genvar l, n;
  generate
    for (l = 0; l < GRADIENT_LANES; l = l + 1) begin : gradient_lane
      wire [2*ERROR_WIDTH-1:0] power_l, error_l;
      wire [CROSSTALKS*ERROR_WIDTH-1:0] crosstalk_l;
      wire [4*FEEDBACK_WIDTH-1:0] feedback_l;

      fso_radius_error #(
          .OUTPUT_WIDTH(OUTPUT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .POWER_SHIFT(POWER_SHIFT),
          .FEEDBACK_WIDTH(FEEDBACK_WIDTH), .FEEDBACK_SHIFT(FEEDBACK_SHIFT), .ROUNDING(ROUNDING),
          .MULTI_RADIUS(MULTI_RADIUS), .JONES(JONES), .ONE_OUTPUT(ONE_OUTPUT), .EXTRA_CLOCKS(EXTRA_RADIUS_ERROR),
          .POWERS_EXTRA_CLOCKS(EXTRA_OUTPUT_POWERS)
      ) radius_error (
          .clk(clk), .out(out[l*4*OUTPUT_WIDTH+:4*OUTPUT_WIDTH]), .r_ref(late_r_ref),
          .r_spacing(late_r_spacing), .power(power_l), .power_saturated(power_flags[l]), .crosstalk(crosstalk_l),
          .crosstalk_saturated(crosstalk_flags[l]), .error(error_l), .feedback(feedback_l),
          .feedback_saturated(feedback_flags[l])
      );

      always @* begin
        power[l*2*ERROR_WIDTH+:2*ERROR_WIDTH] = power_l;
        crosstalk[l*CROSSTALKS*ERROR_WIDTH+:CROSSTALKS*ERROR_WIDTH] = crosstalk_l;
        error[l*2*ERROR_WIDTH+:2*ERROR_WIDTH] = error_l;
        feedback[l*4*FEEDBACK_WIDTH+:4*FEEDBACK_WIDTH] = feedback_l;
      end
    end
  endgenerate

  // The loops that all apertures share, and each aperture's own loops

  wire [ANGLE_WIDTH-1:0] global_angle;
  wire [AXES*PHASE_WIDTH-1:0] global_increment;
  wire [SCALED_STEP_WIDTH-1:0] q_step;
  wire [COMMON_WIDTH-1:0] q_common;
  wire balanced, locked;
  wire [1:0] shared_flags;
  wire [APERTURES*6-1:0] update_flags;
  reg [APERTURES*2*ANGLE_WIDTH-1:0] new_angle;
  reg [APERTURES*4*JONES_WIDTH-1:0] new_jones;
  reg [APERTURES*WEIGHT_WIDTH-1:0] new_weight;

  fso_shared_loops #(
      // begin generated: parameters of fso_shared_loops
      .APERTURES(APERTURES), .GRADIENT_LANES(GRADIENT_LANES), .ROBUST(ROBUST), .THETA_G_MODE(THETA_G_MODE),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .UPDATE_ROUNDING(UPDATE_ROUNDING), .ANGLE_WIDTH(ANGLE_WIDTH),
      .WEIGHT_WIDTH(WEIGHT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH),
      .SCALED_STEP_WIDTH(SCALED_STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .GRADIENT_G_SHIFT(GRADIENT_G_SHIFT),
      .GRADIENT_C_SHIFT(GRADIENT_C_SHIFT), .SCALED_STEP_SHIFT(SCALED_STEP_SHIFT),
      .THETA_G_INCREMENT_SHIFT(THETA_G_INCREMENT_SHIFT), .Q_MAX_OCTAVE(Q_MAX_OCTAVE), .INITIAL_WEIGHT(INITIAL_WEIGHT),
      .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE), .GRADIENT_ANGLE_STAGE(GRADIENT_ANGLE_STAGE),
      .GRADIENT_Q_STAGE(GRADIENT_Q_STAGE), .ANGLE_DELAY(ANGLE_DELAY), .THETA_G_DELAY(THETA_G_DELAY),
      .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES), .BPSK(BPSK), .LOCK(LOCK), .LOCK_BEATS(LOCK_BEATS),
      .HOLD_WINDOWS(HOLD_WINDOWS), .LOCK_SHIFT(LOCK_SHIFT), .LOCK_STAGE(LOCK_STAGE),
      .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .GEARS(GEARS), .COHERENT_LOCK(COHERENT_LOCK), .LIFT_SHIFT(LIFT_SHIFT),
      .REVISION(REVISION)
      // end generated
  ) shared (
      .clk(clk), .rst(rst), .valid(valid), .mu_q(geared_mu_q), .mu_g(geared_mu_g), .mu_c(geared_mu_c),
      .adapt_g(adapt[3]), .weight(weight), .r_ref(late_r_ref), .power(power), .crosstalk(crosstalk), .error(error),
      .clipped(clipped), .crowded(crowded), .coherent(coherent), .update_g(update_g),
      .gradient_g(gradient_g), .gradient_c(gradient_c), .theta_g(theta_g), .lock(lock), .hold_theta(hold_theta),
      .global_increment(global_increment), .global_angle(global_angle), .q_step(q_step), .q_common(q_common),
      .balanced(balanced), .locked(locked), .flags(shared_flags)
  );

  generate
    for (n = 0; n < APERTURES; n = n + 1) begin : aperture
      wire [GRADIENT_WIDTH-1:0] gradient_phi_n, gradient_q_n;
      wire [AXES*GRADIENT_WIDTH-1:0] gradient_theta_n;
      wire [PHASE_WIDTH-1:0] phi_n, theta_n;
      wire [OMEGA_WIDTH-1:0] omega_n;
      wire [3*TURN_WIDTH-1:0] turn_n;
      wire [63:0] quaternion_n;
      wire [Q_INCREMENT_WIDTH-1:0] q_increment_n;
      wire [Q_WIDTH-1:0] q_n;
      wire [VOTES_WIDTH-1:0] faint_n;
      wire [2*ANGLE_WIDTH-1:0] new_angle_n;
      wire [4*JONES_WIDTH-1:0] new_jones_n;
      wire [WEIGHT_WIDTH-1:0] new_weight_n;

      fso_aperture_update #(
          // begin generated: parameters of fso_aperture_update
          .GRADIENT_LANES(GRADIENT_LANES), .ROBUST(ROBUST), .Q_WITH_PN(Q_WITH_PN), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .UPDATE_ROUNDING(UPDATE_ROUNDING), .ANGLE_WIDTH(ANGLE_WIDTH), .ROTATED_WIDTH(ROTATED_WIDTH),
          .WEIGHT_WIDTH(WEIGHT_WIDTH), .WEIGHTED_WIDTH(WEIGHTED_WIDTH), .SUM_WIDTH(SUM_WIDTH),
          .FEEDBACK_WIDTH(FEEDBACK_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH),
          .SCALED_STEP_WIDTH(SCALED_STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .OMEGA_WIDTH(OMEGA_WIDTH),
          .Q_INCREMENT_WIDTH(Q_INCREMENT_WIDTH), .Q_WIDTH(Q_WIDTH), .GRADIENT_ANGLE_SHIFT(GRADIENT_ANGLE_SHIFT),
          .GRADIENT_Q_SHIFT(GRADIENT_Q_SHIFT), .PHI_INCREMENT_SHIFT(PHI_INCREMENT_SHIFT),
          .THETA_INCREMENT_SHIFT(THETA_INCREMENT_SHIFT), .Q_INCREMENT_SHIFT(Q_INCREMENT_SHIFT),
          .FREQUENCY_SHIFT(FREQUENCY_SHIFT), .LEAK_SHIFT(LEAK_SHIFT), .Q_OWN_ALIGN(Q_OWN_ALIGN), .Q_FRAC(Q_FRAC),
          .Q_MIN_OCTAVE(Q_MIN_OCTAVE), .Q_MAX_OCTAVE(Q_MAX_OCTAVE), .EXP_ADDRESS_WIDTH(EXP_ADDRESS_WIDTH),
          .EXP_TABLE_FILE(EXP_TABLE_FILE), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
          .GRADIENT_ANGLE_STAGE(GRADIENT_ANGLE_STAGE), .GRADIENT_Q_STAGE(GRADIENT_Q_STAGE), .ONE_INPUT(ONE_INPUT),
          .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES), .JONES_WIDTH(JONES_WIDTH), .LOCK(LOCK),
          .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .GEARS(GEARS)
          // end generated
      ) update (
          .clk(clk), .rst(rst),
          .rotated(rotated[(n+1)*LANES*4*ROTATED_WIDTH-1-:GRADIENT_LANES*4*ROTATED_WIDTH]),
          .weighted(weighted[(n+1)*LANES*4*WEIGHTED_WIDTH-1-:GRADIENT_LANES*4*WEIGHTED_WIDTH]),
          .sum(sum), .feedback(feedback),
          .mu_phi(late_mu_phi), .mu_theta(late_mu_theta), .q_step(q_step), .q_common(q_common), .phi_gear(phi_gear),
          .update_phi(update_phi[n]), .update_theta(update_theta[n]), .update_q(update_q[n]), .balanced(balanced),
          .locked(locked), .global_increment(global_increment), .global_angle(global_angle),
          .gradient_phi(gradient_phi_n), .gradient_theta(gradient_theta_n), .gradient_q(gradient_q_n), .phi(phi_n),
          .omega(omega_n), .theta(theta_n), .turn(turn_n), .quaternion(quaternion_n), .q_increment(q_increment_n),
          .q(q_n), .faint(faint_n), .new_angle(new_angle_n), .new_jones(new_jones_n), .new_weight(new_weight_n),
          .flags(update_flags[n*6+:6])
      );

      always @* begin
        gradient_phi[n*GRADIENT_WIDTH+:GRADIENT_WIDTH] = gradient_phi_n;
        gradient_theta[n*AXES*GRADIENT_WIDTH+:AXES*GRADIENT_WIDTH] = gradient_theta_n;
        gradient_q[n*GRADIENT_WIDTH+:GRADIENT_WIDTH] = gradient_q_n;
        q_increment[n*Q_INCREMENT_WIDTH+:Q_INCREMENT_WIDTH] = q_increment_n;
        phi[n*PHASE_WIDTH+:PHASE_WIDTH] = phi_n;
        omega[n*OMEGA_WIDTH+:OMEGA_WIDTH] = omega_n;
        theta[n*PHASE_WIDTH+:PHASE_WIDTH] = theta_n;
        q[n*Q_WIDTH+:Q_WIDTH] = q_n;
      end

      always @* begin
        turn[n*3*TURN_WIDTH+:3*TURN_WIDTH] = turn_n;
        quaternion[n*64+:64] = quaternion_n;
        {jones_b[n*32+:32], jones_a[n*32+:32]} = quaternion_n;
        faint[n*VOTES_WIDTH+:VOTES_WIDTH] = faint_n;
        new_jones[n*4*JONES_WIDTH+:4*JONES_WIDTH] = new_jones_n;
      end

      always @* new_angle[n*2*ANGLE_WIDTH+:2*ANGLE_WIDTH] = new_angle_n;
      always @* new_weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] = new_weight_n;
    end
  endgenerate

  // The loops close

  fso_history #(.WIDTH(APERTURES * 2 * ANGLE_WIDTH), .BEATS(ANGLE_DELAY)) angle_history (
      .clk(clk), .rst(rst), .push(valid[PHI_STAGE]), .in(new_angle), .pop(valid[ANGLE_STAGE]), .out(angle)
  );

  fso_history #(
      .WIDTH(APERTURES * WEIGHT_WIDTH), .BEATS(WEIGHT_DELAY), .INITIAL({APERTURES{INITIAL_WEIGHT[WEIGHT_WIDTH-1:0]}})
  ) weight_history (
      .clk(clk), .rst(rst), .push(valid[EXP_STAGE]), .in(new_weight), .pop(valid[ROTATED_STAGE]), .out(next_weight)
  );

  generate
    if (JONES != 0) begin : matrices
      localparam [4*JONES_WIDTH-1:0] IDENTITY = 1 << (JONES_WIDTH - 2);

      fso_history #(
          .WIDTH(APERTURES * 4 * JONES_WIDTH), .BEATS(JONES_DELAY), .INITIAL({APERTURES{IDENTITY}})
      ) history (
          .clk(clk), .rst(rst), .push(valid[QUATERNION_STAGE]), .in(new_jones), .pop(valid[BASIS_STAGE]), .out(jones)
      );
    end else begin : no_matrices
      assign jones = new_jones;
    end
  endgenerate

  wire [2:0] radius_flags = {|feedback_flags, THETA_G_MODE != 0 && |crosstalk_flags, |power_flags};

  fso_flags #(
      // begin generated: parameters of fso_flags
      .APERTURES(APERTURES), .ROBUST(ROBUST), .OUTPUT_STAGE(OUTPUT_STAGE), .GRADIENT_ANGLE_STAGE(GRADIENT_ANGLE_STAGE),
      .GRADIENT_Q_STAGE(GRADIENT_Q_STAGE), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .GEARS(GEARS)
      // end generated
  ) flagging (
      .clk(clk), .path(path_saturated), .radius(radius_flags), .update(update_flags), .shared(shared_flags),
      .valid(valid[Q_STAGE]), .saturated(saturated)
  );

  // Parameters that cannot work. No such module exists, so every tool stops here and prints its name.
  generate
    if (GRADIENT_Q_STAGE < FEEDBACK_STAGE + GRADIENT_CLOCKS + EXTRA_WEIGHT_GRADIENT) begin : bad_gradient_q_stage
      fso_error_GRADIENT_Q_STAGE_is_too_early_for_the_weight_gradient refused ();
    end
    if (LOCK != 0 && LOCK_STAGE < POWER_STAGE + LOCK_CLOCKS) begin : bad_lock_stage
      fso_error_LOCK_STAGE_is_too_early_for_the_lock_detector refused ();
    end
    if (ANGLE_DELAY < PHI_STAGE - ANGLE_STAGE) begin : bad_angle_delay
      fso_error_ANGLE_DELAY_is_shorter_than_the_pipeline refused ();
    end
    if (WEIGHT_DELAY < EXP_STAGE - ROTATED_STAGE) begin : bad_weight_delay
      fso_error_WEIGHT_DELAY_is_shorter_than_the_pipeline refused ();
    end
    if (THETA_G_MODE != 0 && THETA_G_DELAY <= ANGLE_DELAY + THETA_G_STAGE - THETA_G_JOIN_STAGE) begin : bad_theta_g
      fso_error_THETA_G_DELAY_is_shorter_than_the_pipeline refused ();
    end
    if (JONES != 0 && JONES_DELAY < QUATERNION_STAGE - BASIS_STAGE) begin : bad_jones_delay
      fso_error_JONES_DELAY_is_shorter_than_the_pipeline refused ();
    end
    if (JONES != 0 && THETA_G_MODE == 1) begin : bad_jones_mode
      fso_error_JONES_needs_THETA_G_MODE_0_or_2 refused ();
    end
  endgenerate

endmodule

`default_nettype wire
