`timescale 1ns / 1ps
`default_nettype none

// What all apertures share: the global state, the common mode of the weights, and the verdict on lock.
// Comments on the ports give the stage. Model: reference/gradient/shared_loops.py.
module fso_shared_loops #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter THETA_G_MODE = 1,  // 0 off, 1 separate, 2 merged into every theta
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter UPDATE_ROUNDING = 2,  // rounding of gradients and increments
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter ERROR_WIDTH = 9,  // powers and radius errors
    parameter GRADIENT_WIDTH = 13,  // every gradient
    parameter STEP_WIDTH = 12,  // step registers, unsigned
    parameter SCALED_STEP_WIDTH = 12,  // mu_q as it reaches the weight accumulators
    parameter PHASE_WIDTH = 18,  // angle accumulators; a whole turn
    parameter GRADIENT_G_SHIFT = 2,  // from the sum over lanes to the global gradient
    parameter GRADIENT_C_SHIFT = 0,  // from the sum over lanes to the common gradient
    parameter SCALED_STEP_SHIFT = 0,  // from mu_q times the sum of the weights to the scaled step
    parameter THETA_G_INCREMENT_SHIFT = 10,  // from step times gradient to theta_g
    parameter Q_MAX_OCTAVE = 3,  // upper clamp of q
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter GRADIENT_ANGLE_STAGE = 14,  // of the angle gradients, in the gradient updater
    parameter GRADIENT_Q_STAGE = 19,  // of the weight gradient, in the gradient updater
    parameter ANGLE_DELAY = 14,  // of phi and theta
    parameter THETA_G_DELAY = 18,  // of theta_g
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter BPSK = 0,  // steer the global Jones state for BPSK
    parameter LOCK = 0,  // detect lock, hold in a fade, and under the robust rule drop dead apertures
    parameter LOCK_BEATS = 4096,  // window of the lock detector, a power of two from 2
    parameter HOLD_WINDOWS = 8192,  // the longest hold
    parameter LOCK_SHIFT = 0,  // from a power to the lock detector's, which has 4 fraction bits
    parameter LOCK_STAGE = 20,  // clocks from a beat's acceptance to the verdict
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter GEARS = 0,  // how many times a loop may halve its own step
    parameter COHERENT_LOCK = 0,  // the lock detector also compares the apertures, and discounts clipped input
    parameter LIFT_SHIFT = 7,  // in faint light, a clipped beat adds mu_c shifted left by this to the common term
    parameter REVISION = 0  // 1 builds the corrections of loop.revision
    // end generated
) (
    clk, rst, valid, mu_q, mu_g, mu_c, adapt_g, weight, r_ref, power, crosstalk, error, clipped, coherent, gradient_g,
    gradient_c, theta_g, lock, hold_theta, update_g, global_increment, global_angle, q_step, q_common, balanced,
    locked, flags, crowded
);

  // begin generated: local parameters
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
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  localparam AXES = JONES != 0 ? 3 : 1;  // the axes that the polarisation turns about
  localparam CROSSTALKS = JONES != 0 ? 2 : 1;  // the crosstalk's real part, and with JONES its imaginary part
  localparam FEEDBACK_CLOCKS = 2 + EXTRA_RADIUS_ERROR;
  localparam ANGLE_STEP_CLOCKS = 2 + EXTRA_ANGLE_ACCUMULATOR;
  localparam GEARS_STAGE = 1;
  localparam STEP_STAGE = GEARS != 0 ? GEARS_STAGE + 1 : 0;  // of the steps, after the gears
  localparam LEVEL_STAGE =  // of the verdict on the output's level
      POWER_STAGE + ($clog2(2 * GRADIENT_LANES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK + 2;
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
  localparam COMMON_WIDTH = STEP_WIDTH + GRADIENT_WIDTH + 1;  // the term of q's increment that all apertures share
  // end generated

  input  wire                                             clk, rst;
  input  wire [LAST_STAGE:1]                              valid;             // a bit for each stage
  input  wire [STEP_WIDTH-1:0]                            mu_q, mu_g, mu_c;  // STEP_STAGE
  input  wire                                             adapt_g;           // 0
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]                weight;            // ROTATED_STAGE
  input  wire [ERROR_WIDTH-2:0]                           r_ref;             // POWER_STAGE
  input  wire [GRADIENT_LANES*2*ERROR_WIDTH-1:0]          power, error;
  input  wire [GRADIENT_LANES*CROSSTALKS*ERROR_WIDTH-1:0] crosstalk;
  input  wire                                             clipped;           // POWER_STAGE
  input  wire                                             coherent;          // COHERENCE_STAGE
  output wire [AXES*GRADIENT_WIDTH-1:0]                   gradient_g;
  output wire [GRADIENT_WIDTH-1:0]                        gradient_c;
  output wire [PHASE_WIDTH-1:0]                           theta_g;
  output wire [2:0]                                       lock;
  output wire                                             hold_theta;        // PHI_STAGE - 1
  output wire                                             update_g;          // THETA_G_STAGE - 1
  output wire [AXES*PHASE_WIDTH-1:0]                      global_increment;  // PHI_STAGE - 1
  output wire [ANGLE_WIDTH-1:0]                           global_angle;      // PHI_STAGE
  output wire [SCALED_STEP_WIDTH-1:0]                     q_step;            // Q_PRODUCT_STAGE
  output wire [COMMON_WIDTH-1:0]                          q_common;          // with an aperture's own term
  output wire                                             balanced, locked;  // Q_STAGE - 1: mu_q exceeds mu_c; lock
  output wire [1:0]                                       flags;             // with gradient_g and gradient_c
  input  wire                                             crowded;           // POWER_STAGE

  wire [LAST_STAGE:1] unused_stages = valid;
  wire hold_g;
  wire noise_like, early_locked;  // PHI_STAGE - 1

  genvar k;
  generate
    if (LOCK != 0) begin : detector
      wire [3:0] late_lock;
      wire [2:0] verdict;
      wire new_noise_like;

      fso_lock #(
          .LANES(GRADIENT_LANES), .ERROR_WIDTH(ERROR_WIDTH), .LOCK_SHIFT(LOCK_SHIFT), .LOCK_BEATS(LOCK_BEATS),
          .HOLD_WINDOWS(HOLD_WINDOWS), .ONE_OUTPUT(ONE_OUTPUT), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .EXTRA_CLOCKS(EXTRA_LOCK)
      ) kurtosis (
          .clk(clk), .rst(rst), .valid(valid[POWER_STAGE]), .power(power), .r_ref(r_ref), .clipped(clipped),
          .coherent(coherent), .lock(lock), .noise_like(new_noise_like)
      );

      fso_delay #(.WIDTH(4), .CLOCKS(VERDICT_STAGE - LOCK_STAGE))
          lock_delay (.clk(clk), .in({new_noise_like, lock}), .out(late_lock));

      fso_history #(.WIDTH(4), .BEATS(VERDICT_STAGE - (PHI_STAGE - 1))) history (
          .clk(clk), .rst(rst), .push(valid[VERDICT_STAGE]), .in(late_lock), .pop(valid[PHI_STAGE-1]),
          .out({noise_like, verdict})
      );

      assign {hold_theta, early_locked} = {verdict[2], verdict[0]};
      fso_delay #(.WIDTH(1), .CLOCKS(THETA_G_STAGE - PHI_STAGE)) hold_delay (.clk(clk), .in(verdict[1]), .out(hold_g));
      fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - PHI_STAGE), .FAST_OUTPUT(1))
          locked_delay (.clk(clk), .in(verdict[0]), .out(locked));
    end else begin : no_detector
      wire unused = ^{r_ref, coherent};
      assign {lock, hold_theta, hold_g, locked, noise_like, early_locked} = 0;
    end

    if (THETA_G_MODE != 0) begin : global_loop
      wire [STEP_WIDTH-1:0] late_mu_g;
      wire late_adapt_g;
      wire [AXES*PHASE_WIDTH-1:0] result;
      wire [AXES*GRADIENT_WIDTH-1:0] late_gradient_g;

      fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(G_PRODUCT_STAGE - STEP_STAGE))
          step_delay (.clk(clk), .in(mu_g), .out(late_mu_g));
      fso_delay #(.WIDTH(1), .CLOCKS(THETA_G_STAGE - 1))
          enable_delay (.clk(clk), .in(adapt_g), .out(late_adapt_g));

      assign update_g = valid[THETA_G_STAGE-1] && late_adapt_g && !hold_g;

      fso_global_gradient #(
          .LANES(GRADIENT_LANES), .ERROR_WIDTH(ERROR_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH),
          .GRADIENT_G_SHIFT(GRADIENT_G_SHIFT), .ROUNDING(UPDATE_ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .JONES(JONES), .BPSK(BPSK), .EXTRA_CLOCKS(EXTRA_GLOBAL_GRADIENT), .MEAN_EXTRA_CLOCKS(EXTRA_LANE_MEAN)
      ) mean (.clk(clk), .crosstalk(crosstalk), .error(error), .gradient(gradient_g), .saturated(flags[0]));

      fso_delay #(.WIDTH(AXES * GRADIENT_WIDTH), .CLOCKS(G_PRODUCT_STAGE - GRADIENT_G_STAGE))
          gradient_delay (.clk(clk), .in(gradient_g), .out(late_gradient_g));

      for (k = 0; k < AXES; k = k + 1) begin : axis
        wire unused_omega, unused_flag;

        fso_angle_accumulator #(
            .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH),
            .SHIFT(THETA_G_INCREMENT_SHIFT), .ROUNDING(UPDATE_ROUNDING), .ORDER(THETA_G_MODE == 1 ? 1 : 0),
            .OMEGA_WIDTH(1), .EXTRA_CLOCKS(EXTRA_ANGLE_ACCUMULATOR)
        ) accumulator (
            .clk(clk), .rst(rst), .gradient(late_gradient_g[k*GRADIENT_WIDTH+:GRADIENT_WIDTH]), .step(late_mu_g),
            .update(update_g), .offset({PHASE_WIDTH{1'b0}}), .gear(3'd0),
            .angle(result[k*PHASE_WIDTH+:PHASE_WIDTH]), .omega(unused_omega), .omega_saturated(unused_flag)
        );
      end

      if (THETA_G_MODE == 1) begin : separate
        assign theta_g = result;
        assign global_increment = 0;

        fso_history #(.WIDTH(ANGLE_WIDTH), .BEATS(THETA_G_DELAY - ANGLE_DELAY - 1)) history (
            .clk(clk), .rst(rst), .push(valid[THETA_G_STAGE]), .in(result[PHASE_WIDTH-1-:ANGLE_WIDTH]),
            .pop(valid[PHI_STAGE]), .out(global_angle)
        );
      end else begin : merged
        assign {theta_g, global_angle} = 0;

        fso_history #(.WIDTH(AXES * PHASE_WIDTH), .BEATS(THETA_G_DELAY - ANGLE_DELAY - 1)) history (
            .clk(clk), .rst(rst), .push(valid[THETA_G_STAGE]), .in(result), .pop(valid[PHI_STAGE-1]),
            .out(global_increment)
        );
      end
    end else begin : no_global_loop
      wire unused = ^{rst, mu_g, adapt_g, hold_g, crosstalk};
      assign {gradient_g, flags[0], update_g, theta_g, global_angle, global_increment} = 0;
    end

    if (ROBUST != 0) begin : common_mode
      localparam MU_STAGE = Q_PRODUCT_STAGE - 3 - EXTRA_WEIGHT_BALANCE;

      wire [STEP_WIDTH-1:0] late_mu_q, late_mu_c;
      wire [GRADIENT_WIDTH-1:0] late_gradient_c;
      wire lifts, late_locked, late_clipped, bright;

      if (REVISION != 0 && LOCK != 0) begin : watched
        wire [STEP_WIDTH-1:0] early_mu_q, early_mu_c;
        wire [1:0] new_level, late_level, level;  // [starved, bright]
        reg [STEP_WIDTH-1:0] mu_q_reg, mu_c_reg;

        fso_output_level #(
            // begin generated: parameters of fso_output_level
            .APERTURES(APERTURES), .GRADIENT_LANES(GRADIENT_LANES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
            .WEIGHT_WIDTH(WEIGHT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .Q_MAX_OCTAVE(Q_MAX_OCTAVE),
            .INITIAL_WEIGHT(INITIAL_WEIGHT), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
            .ONE_OUTPUT(ONE_OUTPUT), .LOCK_BEATS(LOCK_BEATS), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
            // end generated
        ) output_level (
            .clk(clk), .rst(rst), .weight(weight), .valid(valid[POWER_STAGE]), .power(power), .r_ref(r_ref),
            .clipped(clipped), .crowded(crowded), .starved(new_level[0]), .bright(new_level[1])
        );

        fso_delay #(.WIDTH(2), .CLOCKS(MU_STAGE - LEVEL_STAGE))
            level_delay (.clk(clk), .in(new_level), .out(late_level));

        // It acts on the same beat as the verdict on lock.
        fso_history #(.WIDTH(2), .BEATS(VERDICT_STAGE - (PHI_STAGE - 1))) history (
            .clk(clk), .rst(rst), .push(valid[MU_STAGE]), .in(late_level), .pop(valid[MU_STAGE-1]), .out(level)
        );

        fso_delay #(.WIDTH(1), .CLOCKS(Q_PRODUCT_STAGE - 2 - (MU_STAGE - 1)))
            bright_delay (.clk(clk), .in(level[1]), .out(bright));
        fso_delay #(.WIDTH(2 * STEP_WIDTH), .CLOCKS(MU_STAGE - 1 - STEP_STAGE), .FAST_OUTPUT(1))
            step_delay (.clk(clk), .in({mu_c, mu_q}), .out({early_mu_c, early_mu_q}));

        // With no more than mu_c, nothing of c is taken from the weights that are not at the clamp.
        always @(posedge clk) begin
          mu_q_reg <= level[0] && early_mu_q > early_mu_c ? early_mu_c : early_mu_q;
          mu_c_reg <= early_mu_c;
        end

        assign {late_mu_c, late_mu_q} = {mu_c_reg, mu_q_reg};
      end else begin : unwatched
        wire unused = crowded;
        assign bright = 1'b0;

        fso_delay #(.WIDTH(2 * STEP_WIDTH), .CLOCKS(MU_STAGE - STEP_STAGE), .FAST_OUTPUT(1))
            step_delay (.clk(clk), .in({mu_c, mu_q}), .out({late_mu_c, late_mu_q}));
      end

      // The delay is there only with gears, as only then is its first stage sure to be the earlier one.
      fso_delay #(.WIDTH(2), .CLOCKS(GEARS != 0 ? Q_PRODUCT_STAGE - 2 - (PHI_STAGE - 1) : 0)) lift_delay (
          .clk(clk), .in({early_locked, GEARS != 0 && COHERENT_LOCK != 0 && noise_like}), .out({late_locked, lifts})
      );
      fso_delay #(.WIDTH(1), .CLOCKS(Q_PRODUCT_STAGE - 2 - POWER_STAGE))
          clipped_delay (.clk(clk), .in(clipped), .out(late_clipped));

      fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - 1 - MU_STAGE), .FAST_OUTPUT(1))
          balanced_delay (.clk(clk), .in(late_mu_q > late_mu_c), .out(balanced));

      fso_common_gradient #(
          .LANES(GRADIENT_LANES), .ERROR_WIDTH(ERROR_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH),
          .GRADIENT_C_SHIFT(GRADIENT_C_SHIFT), .ROUNDING(UPDATE_ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .EXTRA_CLOCKS(EXTRA_COMMON_GRADIENT), .MEAN_EXTRA_CLOCKS(EXTRA_LANE_MEAN)
      ) mean (.clk(clk), .power(power), .error(error), .gradient(gradient_c), .saturated(flags[1]));

      fso_delay #(.WIDTH(GRADIENT_WIDTH), .CLOCKS(Q_PRODUCT_STAGE - BALANCE_STAGE))
          gradient_delay (.clk(clk), .in(gradient_c), .out(late_gradient_c));

      fso_weight_balance #(
          .APERTURES(APERTURES), .WEIGHT_WIDTH(WEIGHT_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH),
          .SCALED_STEP_WIDTH(SCALED_STEP_WIDTH), .SCALED_STEP_SHIFT(SCALED_STEP_SHIFT), .ROUNDING(UPDATE_ROUNDING),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .CLOCKS(Q_PRODUCT_STAGE - ROTATED_STAGE),
          .EXTRA_CLOCKS(EXTRA_WEIGHT_BALANCE), .COMMON_WAIT(EXTRA_WEIGHT_ACCUMULATOR), .LIFT_SHIFT(LIFT_SHIFT)
      ) balance (
          .clk(clk), .weight(weight), .mu_q(late_mu_q), .mu_c(late_mu_c), .gradient_c(late_gradient_c),
          .noise_like(lifts && !(bright && late_locked)), .clipped(late_clipped), .scaled_step(q_step),
          .common(q_common)
      );
    end else begin : no_common_mode
      wire unused = ^{mu_c, weight, power, error, clipped, noise_like, early_locked, crowded};
      assign {gradient_c, flags[1], q_common, balanced} = 0;

      fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(Q_PRODUCT_STAGE - STEP_STAGE))
          step_delay (.clk(clk), .in(mu_q), .out(q_step));
    end
  endgenerate

endmodule

`default_nettype wire
