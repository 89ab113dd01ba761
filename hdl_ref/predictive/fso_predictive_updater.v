`timescale 1ns / 1ps
`default_nettype none

// The predictive rule: it measures the channel in each block of beats, and predicts it across the loop delay.
// Comments on the ports give the stage. Model: reference/predictive/predictive_updater.py.
module fso_predictive_updater #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter MULTI_RADIUS = 0,  // the radius error takes the nearest of three rings
    parameter THETA_G_MODE = 1,  // 0 off, 1 separate, 2 merged into every theta
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter UPDATE_ROUNDING = 2,  // rounding of gradients and increments
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter ROTATED_WIDTH = 9,  // rotated field V+-
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter SUM_WIDTH = 8,  // combined field S+-, as the gradients see it
    parameter OUTPUT_WIDTH = 10,  // output Sx, Sy
    parameter ERROR_WIDTH = 9,  // powers and radius errors
    parameter PHASE_WIDTH = 18,  // angle accumulators; a whole turn
    parameter Q_WIDTH = 18,  // accumulator of q
    parameter POWER_SHIFT = 10,  // from the squares to a power
    parameter Q_FRAC = 15,  // fraction bits of q, which counts octaves
    parameter Q_MIN_OCTAVE = -4,  // lower clamp of q
    parameter Q_MAX_OCTAVE = 3,  // upper clamp of q
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter EXP_ADDRESS_WIDTH = 5,  // address bits of the exponential table
    parameter EXP_TABLE_FILE = "fso_exp_table.hex",  // one octave of weights, for $readmemh
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 54'h203028282826,  // atan(2^-i), i from 1 up
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter ANGLE_DELAY = 14,  // of phi and theta
    parameter WEIGHT_DELAY = 17,  // of q
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter LOCK = 0,  // detect lock, hold in a fade, and under the robust rule drop dead apertures
    parameter LOCK_BEATS = 4096,  // window of the lock detector, a power of two from 2
    parameter HOLD_WINDOWS = 8192,  // the longest hold
    parameter LOCK_SHIFT = 0,  // from a power to the lock detector's, which has 4 fraction bits
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter BLOCK_BEATS = 1,  // beats in one measurement, a power of two that divides the loop delays
    parameter MEAN_WIDTH = 16,  // a block's powers, correlations and Stokes term
    parameter FIELD_POWER_SHIFT = 6,  // from the sum over a block to an aperture's power
    parameter SUM_POWER_SHIFT = 4,  // from the sum over a block to the power of S+-
    parameter CORRELATION_SHIFT = 5,  // from the sum over a block to a correlation
    parameter STOKES_SHIFT = 5,  // from the sum over a block to the Stokes term
    parameter OWN_TERM_SHIFT = 9,  // from weight times power to an aperture's own part of its correlation
    parameter MEAN_STAGE = 15,  // clocks from a beat's acceptance to the correlations
    parameter NOISE_FLOOR = 5,  // added to an aperture's power
    parameter MERIT_OFFSET = 1212,  // makes log2(amplitude / noise power) positive, in 1/64 octave
    parameter SHARE_OFFSET = 640,  // log2(64 APERTURES), in 1/64 octave
    parameter LEVEL_OFFSET = 544,  // log2(the sum's power / R_ref) when the common gain is right, in 1/64 octave
    parameter LEVEL_SHIFT = 3,  // the common gain moves by its error shifted right by this
    parameter FALSE_LOCK_GUARD = 0,  // the predictive rule measures a strong aperture against the whole sum
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0  // further clocks in each block: a hex digit for each
    // end generated
) (
    clk, rst, in_valid, beats, adapt, mask, r_ref, rotated, weight, sum, out, path_saturated, angle, next_weight, phi,
    theta, theta_g, q, lock, saturated, mean_saturated, power, crosstalk, field_power, sum_power, stokes, correlation,
    measured, branch_snr, clipped, coherent
);

  // begin generated: local parameters
  localparam MOST_ARCTAN_STAGES = 6;  // of the CORDIC that measures an angle
  localparam LOG_WIDTH = 13;  // bits in a logarithm
  localparam integer EXTRA_JONES = {28'd0, EXTRA_CLOCKS_TABLE[16+:4]};
  localparam integer EXTRA_OUTPUT_POWERS = {28'd0, EXTRA_CLOCKS_TABLE[32+:4]};
  localparam integer EXTRA_EXP = {28'd0, EXTRA_CLOCKS_TABLE[36+:4]};
  localparam integer EXTRA_LOCK = {28'd0, EXTRA_CLOCKS_TABLE[40+:4]};
  localparam JONES_CLOCKS = JONES != 0 ? 3 + EXTRA_JONES : 0;
  localparam APERTURE_TREE_CLOCKS = ($clog2(APERTURES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  localparam ANGLE_STAGE = BASIS_STAGE + JONES_CLOCKS;  // where the CORDIC takes its angles
  localparam POWER_STAGE = OUTPUT_STAGE + 2 + EXTRA_OUTPUT_POWERS;
  localparam ARCTAN_STAGES = CORDIC_STAGES < MOST_ARCTAN_STAGES ? CORDIC_STAGES : MOST_ARCTAN_STAGES;
  localparam LOG_STAGE = MEAN_STAGE + 5;  // the two logarithms of each aperture
  localparam ANGLES_STAGE = MEAN_STAGE + 1 + (ARCTAN_STAGES + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  localparam MEASURED_STAGE = ANGLES_STAGE + 2;  // the angles against the reference aperture
  localparam OBSERVER_STAGE = MEASURED_STAGE + 1;
  localparam PHI_STAGE = OBSERVER_STAGE + 1;  // the predicted angles
  localparam Q_STAGE = LOG_STAGE + APERTURE_TREE_CLOCKS + 5;
  localparam EXP_STAGE = Q_STAGE + 1 + EXTRA_EXP;
  // end generated

  input  wire                                       clk, rst;
  input  wire                                       in_valid;        // 0, as are all down to r_ref
  input  wire [31:0]                                beats;
  input  wire [3:0]                                 adapt;           // [phi, theta, q, theta_g]
  input  wire [APERTURES-1:0]                       mask;
  input  wire [ERROR_WIDTH-2:0]                     r_ref;

  // From the data path
  input  wire [APERTURES*LANES*4*ROTATED_WIDTH-1:0] rotated;         // ROTATED_STAGE
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]          weight;          // ROTATED_STAGE
  input  wire [GRADIENT_LANES*4*SUM_WIDTH-1:0]      sum;             // OUTPUT_STAGE, as are the next two
  input  wire [GRADIENT_LANES*4*OUTPUT_WIDTH-1:0]   out;
  input  wire [3:0]                                 path_saturated;
  input  wire                                       clipped;         // POWER_STAGE
  input  wire                                       coherent;        // COHERENCE_STAGE

  // To the data path
  output wire [APERTURES*2*ANGLE_WIDTH-1:0]         angle;           // ANGLE_STAGE
  output wire [APERTURES*WEIGHT_WIDTH-1:0]          next_weight;     // ROTATED_STAGE

  // The state, the flags and the traces
  output wire [APERTURES*PHASE_WIDTH-1:0]           phi, theta;
  output wire [PHASE_WIDTH-1:0]                     theta_g;
  output wire [APERTURES*Q_WIDTH-1:0]               q;
  output wire [2:0]                                 lock;
  output wire [14:0]                                saturated;       // Q_STAGE
  output wire [3:0]                                 mean_saturated;  // STOKES_STAGE
  output reg  [GRADIENT_LANES*2*ERROR_WIDTH-1:0]    power;
  output reg  [GRADIENT_LANES*ERROR_WIDTH-1:0]      crosstalk;
  output wire [APERTURES*2*MEAN_WIDTH-1:0]          field_power;
  output wire [2*MEAN_WIDTH-1:0]                    sum_power, stokes;
  output wire [APERTURES*4*MEAN_WIDTH-1:0]          correlation;
  output wire [APERTURES*2*ANGLE_WIDTH-1:0]         measured;
  output wire [APERTURES*LOG_WIDTH-1:0]             branch_snr;

  // The controls, at the stages that use them

  wire [EXP_STAGE:1] valid, block_end;  // a bit for each stage
  wire [APERTURES-1:0] update_phi, update_theta, update_q;
  wire [ERROR_WIDTH-2:0] late_r_ref;

  fso_controls #(
      .APERTURES(APERTURES), .BLOCK_BEATS(BLOCK_BEATS), .ANGLE_UPDATE_STAGE(MEASURED_STAGE),
      .Q_UPDATE_STAGE(Q_STAGE - 1), .LAST_STAGE(EXP_STAGE)
  ) controls (
      .clk(clk), .rst(rst), .in_valid(in_valid), .beats(beats), .adapt(adapt[2:0]), .mask(mask), .hold_theta(1'b0),
      .valid(valid), .block_end(block_end), .update_phi(update_phi), .update_theta(update_theta), .update_q(update_q)
  );

  fso_delay #(.WIDTH(ERROR_WIDTH - 1), .CLOCKS(POWER_STAGE)) radius_delay (.clk(clk), .in(r_ref), .out(late_r_ref));

  // The output's powers, and the lock detector

  wire [GRADIENT_LANES-1:0] power_flags, crosstalk_flags;

  genvar l;
  generate
    for (l = 0; l < GRADIENT_LANES; l = l + 1) begin : gradient_lane
      wire [2*ERROR_WIDTH-1:0] power_l;
      wire [ERROR_WIDTH-1:0] crosstalk_l;

      fso_output_powers #(
          .OUTPUT_WIDTH(OUTPUT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .POWER_SHIFT(POWER_SHIFT), .ROUNDING(ROUNDING)
      ) powers (
          .clk(clk), .out(out[l*4*OUTPUT_WIDTH+:4*OUTPUT_WIDTH]), .power(power_l), .power_saturated(power_flags[l]),
          .crosstalk(crosstalk_l), .crosstalk_saturated(crosstalk_flags[l])
      );

      always @* begin
        power[l*2*ERROR_WIDTH+:2*ERROR_WIDTH] = power_l;
        crosstalk[l*ERROR_WIDTH+:ERROR_WIDTH] = crosstalk_l;
      end
    end

    if (LOCK != 0) begin : detector
      wire unused_noise_like;

      fso_lock #(
          .LANES(GRADIENT_LANES), .ERROR_WIDTH(ERROR_WIDTH), .LOCK_SHIFT(LOCK_SHIFT), .LOCK_BEATS(LOCK_BEATS),
          .HOLD_WINDOWS(HOLD_WINDOWS), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .EXTRA_CLOCKS(EXTRA_LOCK)
      ) kurtosis (
          .clk(clk), .rst(rst), .valid(valid[POWER_STAGE]), .power(power), .r_ref(late_r_ref), .clipped(clipped),
          .coherent(coherent), .lock(lock), .noise_like(unused_noise_like)
      );
    end else begin : no_detector
      wire unused = ^{clipped, coherent};
      assign lock = 0;
    end
  endgenerate

  // Each block's measurements, and the state that follows from them

  wire [APERTURES*2*ANGLE_WIDTH-1:0] angles, new_angle;
  wire [ANGLE_WIDTH-1:0] global_error;
  wire [APERTURES*LOG_WIDTH-1:0] log_others, log_determinant;
  wire [APERTURES*WEIGHT_WIDTH-1:0] new_weight;
  wire [APERTURES-1:0] clamped, is_strong;

  fso_measurements #(
      // begin generated: parameters of fso_measurements
      .APERTURES(APERTURES), .LANES(LANES), .GRADIENT_LANES(GRADIENT_LANES), .THETA_G_MODE(THETA_G_MODE),
      .CORDIC_STAGES(CORDIC_STAGES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .UPDATE_ROUNDING(UPDATE_ROUNDING),
      .ANGLE_WIDTH(ANGLE_WIDTH), .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .SUM_WIDTH(SUM_WIDTH),
      .ERROR_WIDTH(ERROR_WIDTH), .ATAN_TABLE(ATAN_TABLE), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
      .JONES(JONES), .BASIS_STAGE(BASIS_STAGE), .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH),
      .FIELD_POWER_SHIFT(FIELD_POWER_SHIFT), .SUM_POWER_SHIFT(SUM_POWER_SHIFT), .CORRELATION_SHIFT(CORRELATION_SHIFT),
      .STOKES_SHIFT(STOKES_SHIFT), .OWN_TERM_SHIFT(OWN_TERM_SHIFT), .MEAN_STAGE(MEAN_STAGE), .NOISE_FLOOR(NOISE_FLOOR),
      .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
      // end generated
  ) measurements (
      .clk(clk), .rst(rst), .valid(valid), .block_end(block_end), .rotated(rotated), .weight(weight), .angle(angle),
      .sum(sum), .power(power), .crosstalk(crosstalk), .is_strong(is_strong), .field_power(field_power),
      .sum_power(sum_power), .correlation(correlation), .stokes(stokes), .saturated(mean_saturated), .angles(angles),
      .global_error(global_error), .log_others(log_others), .log_determinant(log_determinant)
  );

  fso_prediction #(
      // begin generated: parameters of fso_prediction
      .APERTURES(APERTURES), .GRADIENT_LANES(GRADIENT_LANES), .THETA_G_MODE(THETA_G_MODE),
      .CORDIC_STAGES(CORDIC_STAGES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ANGLE_WIDTH(ANGLE_WIDTH),
      .WEIGHT_WIDTH(WEIGHT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .Q_WIDTH(Q_WIDTH),
      .Q_FRAC(Q_FRAC), .Q_MIN_OCTAVE(Q_MIN_OCTAVE), .Q_MAX_OCTAVE(Q_MAX_OCTAVE), .EXP_ADDRESS_WIDTH(EXP_ADDRESS_WIDTH),
      .EXP_TABLE_FILE(EXP_TABLE_FILE), .OUTPUT_STAGE(OUTPUT_STAGE), .ANGLE_DELAY(ANGLE_DELAY),
      .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH), .MEAN_STAGE(MEAN_STAGE), .MERIT_OFFSET(MERIT_OFFSET),
      .SHARE_OFFSET(SHARE_OFFSET), .LEVEL_OFFSET(LEVEL_OFFSET), .LEVEL_SHIFT(LEVEL_SHIFT),
      .FALSE_LOCK_GUARD(FALSE_LOCK_GUARD), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
      // end generated
  ) prediction (
      .clk(clk), .rst(rst), .block_end(block_end), .adapt_g(adapt[3]), .r_ref(late_r_ref), .sum_power(sum_power),
      .angles(angles), .global_error(global_error), .log_others(log_others), .log_determinant(log_determinant),
      .update_phi(update_phi), .update_theta(update_theta), .update_q(update_q), .measured(measured),
      .branch_snr(branch_snr), .phi(phi), .theta(theta), .theta_g(theta_g), .new_angle(new_angle), .q(q),
      .clamped(clamped), .new_weight(new_weight), .is_strong(is_strong)
  );

  // The loops close. The histories hold one word for each block.

  fso_history #(.WIDTH(APERTURES * 2 * ANGLE_WIDTH), .BEATS(ANGLE_DELAY / BLOCK_BEATS)) angle_history (
      .clk(clk), .rst(rst), .push(block_end[PHI_STAGE]), .in(new_angle), .pop(block_end[ANGLE_STAGE]), .out(angle)
  );

  fso_history #(
      .WIDTH(APERTURES * WEIGHT_WIDTH), .BEATS(WEIGHT_DELAY / BLOCK_BEATS),
      .INITIAL({APERTURES{INITIAL_WEIGHT[WEIGHT_WIDTH-1:0]}})
  ) weight_history (
      .clk(clk), .rst(rst), .push(block_end[EXP_STAGE]), .in(new_weight), .pop(block_end[ROTATED_STAGE]),
      .out(next_weight)
  );

  // The saturation flags of one beat come out in one clock. Bits 13:6 belong to the gradient updater.

  wire [5:0] flags;

  fso_delay #(.WIDTH(4), .CLOCKS(Q_STAGE - OUTPUT_STAGE)) path_delay (.clk(clk), .in(path_saturated), .out(flags[3:0]));
  fso_delay #(.WIDTH(2), .CLOCKS(Q_STAGE - POWER_STAGE))
      power_delay (.clk(clk), .in({THETA_G_MODE != 0 && |crosstalk_flags, |power_flags}), .out(flags[5:4]));

  assign saturated = valid[Q_STAGE] ? {|clamped, 8'd0, flags} : 15'd0;

  // Parameters that cannot work. No such module exists, so every tool stops here and prints its name.
  generate
    if (APERTURES < 3) begin : bad_apertures
      fso_error_PREDICTIVE_needs_3_APERTURES_or_more refused ();
    end
    if (JONES != 0 || ONE_OUTPUT != 0 || MULTI_RADIUS != 0) begin : bad_options
      fso_error_PREDICTIVE_does_not_take_JONES_or_ONE_OUTPUT_or_MULTI_RADIUS refused ();
    end
    if (THETA_G_MODE == 2) begin : bad_theta_g_mode
      fso_error_PREDICTIVE_needs_THETA_G_MODE_0_or_1 refused ();
    end
    if (ANGLE_DELAY % BLOCK_BEATS != 0 || WEIGHT_DELAY % BLOCK_BEATS != 0) begin : bad_blocks
      fso_error_ANGLE_DELAY_and_WEIGHT_DELAY_must_be_multiples_of_BLOCK_BEATS refused ();
    end
    if (ANGLE_DELAY < PHI_STAGE - ANGLE_STAGE) begin : bad_angle_delay
      fso_error_ANGLE_DELAY_is_shorter_than_the_pipeline refused ();
    end
    if (WEIGHT_DELAY < EXP_STAGE - ROTATED_STAGE) begin : bad_weight_delay
      fso_error_WEIGHT_DELAY_is_shorter_than_the_pipeline refused ();
    end
  endgenerate

endmodule

`default_nettype wire
