`default_nettype none

// The blind combiner's closed loop, one beat a clock. Model: fixed/core.py.
//
// The pipeline runs freely and never stalls. The controls are sampled with each beat and travel with it, and the loops
// close through fso_history, so every result depends on the accepted beats alone.
//
// The parameters depend on each other: let `fso-combiner rtl` set them. Buses run from bit 0 up, last index fastest.
module fso_core #(
    // Shape and rule
    parameter APERTURES = 2,  // 1 to 64
    parameter LANES = 2,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 2,  // how many of them, the newest, feed the gradients
    parameter ROBUST = 1,  // 0 the paper's rule, 1 the robust rule
    parameter Q_WITH_PN = 1,  // the paper's rule scales the weight gradient by pn
    parameter MULTI_RADIUS = 0,  // the radius error takes the nearest of three rings
    parameter THETA_G_MODE = 1,  // 0 off, 1 separate, 2 merged into every theta
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // of the data path: 0 floor, 1 half up, 2 half to even
    parameter UPDATE_ROUNDING = 2,  // of gradients and increments

    // Word lengths
    parameter ADC_WIDTH = 8,
    parameter ANGLE_WIDTH = 9,
    parameter CORDIC_WIDTH = 10,
    parameter ROTATED_WIDTH = 9,
    parameter WEIGHT_WIDTH = 10,
    parameter WEIGHTED_WIDTH = 11,
    parameter SUM_WIDTH = 8,
    parameter OUTPUT_WIDTH = 10,
    parameter ERROR_WIDTH = 9,
    parameter FEEDBACK_WIDTH = 10,
    parameter GRADIENT_WIDTH = 13,
    parameter STEP_WIDTH = 12,
    parameter SCALED_STEP_WIDTH = 14,  // mu_q as it reaches the weight accumulators
    parameter PHASE_WIDTH = 18,
    parameter OMEGA_WIDTH = 27,
    parameter Q_INCREMENT_WIDTH = 11,
    parameter Q_WIDTH = 18,

    // Low bits dropped on the way into each signal, or appended if negative
    parameter BASIS_SHIFT = 0,
    parameter ROTATED_SHIFT = 0,
    parameter WEIGHTED_SHIFT = 5,
    parameter SUM_SHIFT = 3,
    parameter OUTPUT_SHIFT = 1,
    parameter POWER_SHIFT = 10,
    parameter FEEDBACK_SHIFT = 8,
    parameter GRADIENT_ANGLE_SHIFT = 4,
    parameter GRADIENT_Q_SHIFT = 5,
    parameter GRADIENT_G_SHIFT = 3,
    parameter GRADIENT_C_SHIFT = 3,
    parameter SCALED_STEP_SHIFT = 9,
    parameter PHI_INCREMENT_SHIFT = 9,
    parameter THETA_INCREMENT_SHIFT = 9,
    parameter THETA_G_INCREMENT_SHIFT = 8,
    parameter Q_INCREMENT_SHIFT = 9,

    // Loop constants and tables
    parameter FREQUENCY_SHIFT = 8,  // gain of the robust rule's second phase integrator
    parameter LEAK_SHIFT = 14,  // its leak
    parameter Q_OWN_ALIGN = 3,  // see fso_weight_accumulator
    parameter Q_FRAC = 15,  // fraction bits of q, which counts octaves
    parameter Q_MIN_OCTAVE = -4,  // lower clamp of q
    parameter Q_MAX_OCTAVE = 3,  // upper clamp of q
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter EXP_ADDRESS_WIDTH = 5,  // of the exponential table
    parameter EXP_TABLE_FILE = "fso_exp_table.hex",
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 54'h203028282826,

    // Clocks from a beat's acceptance until a signal holds it
    parameter ROTATED_STAGE = 6,
    parameter OUTPUT_STAGE = 10,  // the latency
    parameter GRADIENT_ANGLE_STAGE = 14,
    parameter GRADIENT_Q_STAGE = 19,

    // Loop delays in beats, no less than the pipeline's own
    parameter ANGLE_DELAY = 14,
    parameter WEIGHT_DELAY = 18,
    parameter THETA_G_DELAY = 18
) (
    input  wire                                   clk,
    input  wire                                   rst,            // synchronous

    input  wire                                   in_valid,
    input  wire [LANES*APERTURES*4*ADC_WIDTH-1:0] in_data,        // [lane][aperture][xi, xq, yi, yq]
    output wire                                   out_valid,      // OUTPUT_STAGE clocks after in_valid
    output wire [LANES*4*OUTPUT_WIDTH-1:0]        out_data,       // [lane][xi, xq, yi, yq]

    input  wire [STEP_WIDTH-1:0]                  mu_phi,
    input  wire [STEP_WIDTH-1:0]                  mu_theta,
    input  wire [STEP_WIDTH-1:0]                  mu_q,
    input  wire [STEP_WIDTH-1:0]                  mu_g,
    input  wire [STEP_WIDTH-1:0]                  mu_c,
    input  wire [ERROR_WIDTH-2:0]                 r_ref,
    input  wire [ERROR_WIDTH-2:0]                 r_spacing,
    input  wire [3:0]                             adapt,          // [phi, theta, q, theta_g]
    input  wire [APERTURES-1:0]                   mask,           // a low bit leaves its aperture out
    input  wire [31:0]                            startup_beats,  // q and theta_g hold for this many beats

    output reg  [APERTURES*PHASE_WIDTH-1:0]       phi,
    output reg  [APERTURES*PHASE_WIDTH-1:0]       theta,
    output reg  [APERTURES*Q_WIDTH-1:0]           q,
    output wire [PHASE_WIDTH-1:0]                 theta_g,
    output wire [APERTURES*WEIGHT_WIDTH-1:0]      next_weight,    // what the next beat will be weighted by
    output wire [14:0]                            saturated,      // a clock's pulse per beat; see the flags below
    output wire [31:0]                            beats           // accepted since reset; wraps
);

  localparam INPUT_STAGE = 1;
  localparam ANGLE_STAGE = INPUT_STAGE + 1;
  localparam WEIGHTED_STAGE = ROTATED_STAGE + 2;
  localparam POWER_STAGE = OUTPUT_STAGE + 2;
  localparam FEEDBACK_STAGE = OUTPUT_STAGE + 5;
  localparam PHI_STAGE = GRADIENT_ANGLE_STAGE + 2;
  localparam GRADIENT_G_STAGE = GRADIENT_Q_STAGE - 2;
  localparam THETA_G_STAGE = GRADIENT_G_STAGE + 2;
  localparam Q_STAGE = GRADIENT_Q_STAGE + 3 + ROBUST;
  localparam EXP_STAGE = Q_STAGE + 1;

  // The paper's factor pn in a gradient comes free with pn V.
  localparam ANGLE_USES_WEIGHTED = ROBUST == 0;
  localparam Q_USES_WEIGHTED = ROBUST == 0 && Q_WITH_PN != 0;
  localparam ANGLE_FIELD_WIDTH = ANGLE_USES_WEIGHTED ? WEIGHTED_WIDTH : ROTATED_WIDTH;
  localparam Q_FIELD_WIDTH = Q_USES_WEIGHTED ? WEIGHTED_WIDTH : ROTATED_WIDTH;
  localparam FIRST_GRADIENT_LANE = LANES - GRADIENT_LANES;
  localparam TERM_WIDTH = 2 * ERROR_WIDTH + 1;
  localparam COMMON_WIDTH = STEP_WIDTH + GRADIENT_WIDTH + 1;
  localparam [PHASE_WIDTH-1:0] NO_OFFSET = 0;

  // These buses, with the state ports, are the traces of a vector set. Benches find them by name.
  // verilator lint_off UNUSEDSIGNAL
  reg  [APERTURES*LANES*4*CORDIC_WIDTH-1:0]   basis;
  wire [APERTURES*2*ANGLE_WIDTH-1:0]          angle;
  reg  [APERTURES*LANES*4*ROTATED_WIDTH-1:0]  rotated;
  reg  [APERTURES*WEIGHT_WIDTH-1:0]           weight;
  reg  [APERTURES*LANES*4*WEIGHTED_WIDTH-1:0] weighted;
  wire [LANES*4*SUM_WIDTH-1:0]                sum;
  wire [GRADIENT_LANES*2*ERROR_WIDTH-1:0]     power, error;
  wire [GRADIENT_LANES*ERROR_WIDTH-1:0]       crosstalk;
  reg  [GRADIENT_LANES*4*FEEDBACK_WIDTH-1:0]  feedback;
  reg  [APERTURES*GRADIENT_WIDTH-1:0]         gradient_phi, gradient_theta, gradient_q;
  wire [GRADIENT_WIDTH-1:0]                   gradient_g, gradient_c;
  reg  [APERTURES*Q_INCREMENT_WIDTH-1:0]      q_increment;
  reg  [APERTURES*OMEGA_WIDTH-1:0]            omega;
  // verilator lint_on UNUSEDSIGNAL

  // The beat and its controls

  reg [LANES*APERTURES*4*ADC_WIDTH-1:0] in_reg;
  reg [EXP_STAGE:1] valid_reg;
  reg [31:0] beats_reg;
  reg beats_wrapped_reg;
  wire started = beats_wrapped_reg || beats_reg >= startup_beats;

  always @(posedge clk) begin
    in_reg <= in_data;
    valid_reg <= {valid_reg[EXP_STAGE-1:1], in_valid};
    if (in_valid) beats_reg <= beats_reg + 1'b1;
    if (in_valid && &beats_reg) beats_wrapped_reg <= 1'b1;
    if (rst) begin
      valid_reg <= 0;
      beats_reg <= 0;
      beats_wrapped_reg <= 1'b0;
    end
  end

  assign out_valid = valid_reg[OUTPUT_STAGE];
  assign beats = beats_reg;

  wire [APERTURES-1:0] basis_mask, weight_mask, angle_mask, q_mask;
  wire [STEP_WIDTH-1:0] late_mu_phi, late_mu_theta;
  wire [ERROR_WIDTH-2:0] late_r_ref, late_r_spacing;
  wire adapt_phi, adapt_theta, adapt_q;

  fso_delay #(.WIDTH(APERTURES), .CLOCKS(INPUT_STAGE))
      basis_mask_delay (.clk(clk), .in(mask), .out(basis_mask));
  fso_delay #(.WIDTH(APERTURES), .CLOCKS(ROTATED_STAGE))
      weight_mask_delay (.clk(clk), .in(mask), .out(weight_mask));
  fso_delay #(.WIDTH(APERTURES + 2), .CLOCKS(PHI_STAGE - 1))
      angle_enable_delay (.clk(clk), .in({mask, adapt[1:0]}), .out({angle_mask, adapt_theta, adapt_phi}));
  fso_delay #(.WIDTH(APERTURES + 1), .CLOCKS(Q_STAGE - 1))
      q_enable_delay (.clk(clk), .in({mask, adapt[2] && started}), .out({q_mask, adapt_q}));
  fso_delay #(.WIDTH(2 * STEP_WIDTH), .CLOCKS(GRADIENT_ANGLE_STAGE))
      angle_step_delay (.clk(clk), .in({mu_theta, mu_phi}), .out({late_mu_theta, late_mu_phi}));
  fso_delay #(.WIDTH(2 * (ERROR_WIDTH - 1)), .CLOCKS(POWER_STAGE))
      radius_delay (.clk(clk), .in({r_spacing, r_ref}), .out({late_r_spacing, late_r_ref}));

  // The apertures

  reg [APERTURES*2*ANGLE_WIDTH-1:0] new_angle;
  reg [APERTURES*WEIGHT_WIDTH-1:0] new_weight;
  wire [ANGLE_WIDTH-1:0] global_angle;
  wire [PHASE_WIDTH-1:0] global_increment;
  wire [SCALED_STEP_WIDTH-1:0] q_step;
  wire [COMMON_WIDTH-1:0] q_common;
  wire [APERTURES-1:0] rotated_flags, weighted_flags, phi_flags, theta_flags, gradient_q_flags;
  wire [APERTURES-1:0] omega_flags, q_increment_flags, q_flags;

  genvar n, l;
  generate
    for (n = 0; n < APERTURES; n = n + 1) begin : aperture
      wire [LANES*4*ADC_WIDTH-1:0] adc_n;
      wire [LANES*4*CORDIC_WIDTH-1:0] basis_n;
      wire [LANES*4*ROTATED_WIDTH-1:0] rotated_n;
      wire [LANES*4*WEIGHTED_WIDTH-1:0] weighted_n;
      wire [GRADIENT_LANES*4*ANGLE_FIELD_WIDTH-1:0] angle_field, late_angle_field;
      wire [GRADIENT_LANES*4*Q_FIELD_WIDTH-1:0] q_field, late_q_field;
      wire [GRADIENT_WIDTH-1:0] gradient_phi_n, gradient_theta_n, gradient_q_n;
      wire [PHASE_WIDTH-1:0] phi_n, theta_n;
      wire [OMEGA_WIDTH-1:0] omega_n, unused_omega;
      wire [Q_INCREMENT_WIDTH-1:0] q_increment_n;
      wire [Q_WIDTH-1:0] q_n;
      wire [WEIGHT_WIDTH-1:0] weight_n = next_weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH];
      wire [WEIGHT_WIDTH-1:0] new_weight_n;
      wire unused_flag;

      for (l = 0; l < LANES; l = l + 1) begin : lane
        assign adc_n[l*4*ADC_WIDTH+:4*ADC_WIDTH] = in_reg[(l*APERTURES+n)*4*ADC_WIDTH+:4*ADC_WIDTH];
      end

      fso_basis #(
          .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .CORDIC_WIDTH(CORDIC_WIDTH), .BASIS_SHIFT(BASIS_SHIFT),
          .ROUNDING(ROUNDING)
      ) to_circular (.clk(clk), .adc(adc_n), .in_use(basis_mask[n]), .basis(basis_n));

      fso_cordic #(
          .VECTORS(2 * LANES), .ANGLES(2), .CORDIC_STAGES(CORDIC_STAGES), .CORDIC_WIDTH(CORDIC_WIDTH),
          .ANGLE_WIDTH(ANGLE_WIDTH), .ATAN_TABLE(ATAN_TABLE), .ROTATED_WIDTH(ROTATED_WIDTH),
          .ROTATED_SHIFT(ROTATED_SHIFT), .ROUNDING(ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
      ) cordic (
          .clk(clk), .basis(basis_n), .angle(angle[n*2*ANGLE_WIDTH+:2*ANGLE_WIDTH]), .rotated(rotated_n),
          .saturated(rotated_flags[n])
      );

      fso_weight #(
          .LANES(LANES), .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .WEIGHTED_WIDTH(WEIGHTED_WIDTH),
          .WEIGHTED_SHIFT(WEIGHTED_SHIFT), .ROUNDING(ROUNDING)
      ) weighting (
          .clk(clk), .rotated(rotated_n), .weight(weight_n), .weighted(weighted_n), .saturated(weighted_flags[n])
      );

      if (ANGLE_USES_WEIGHTED) begin : angle_from_weighted
        assign angle_field = weighted_n[LANES*4*WEIGHTED_WIDTH-1:FIRST_GRADIENT_LANE*4*WEIGHTED_WIDTH];
      end else begin : angle_from_rotated
        assign angle_field = rotated_n[LANES*4*ROTATED_WIDTH-1:FIRST_GRADIENT_LANE*4*ROTATED_WIDTH];
      end
      if (Q_USES_WEIGHTED) begin : q_from_weighted
        assign q_field = weighted_n[LANES*4*WEIGHTED_WIDTH-1:FIRST_GRADIENT_LANE*4*WEIGHTED_WIDTH];
      end else begin : q_from_rotated
        assign q_field = rotated_n[LANES*4*ROTATED_WIDTH-1:FIRST_GRADIENT_LANE*4*ROTATED_WIDTH];
      end

      fso_delay #(
          .WIDTH (GRADIENT_LANES * 4 * ANGLE_FIELD_WIDTH),
          .CLOCKS(OUTPUT_STAGE - (ANGLE_USES_WEIGHTED ? WEIGHTED_STAGE : ROTATED_STAGE))
      ) angle_field_delay (.clk(clk), .in(angle_field), .out(late_angle_field));

      fso_delay #(
          .WIDTH (GRADIENT_LANES * 4 * Q_FIELD_WIDTH),
          .CLOCKS(FEEDBACK_STAGE - (Q_USES_WEIGHTED ? WEIGHTED_STAGE : ROTATED_STAGE))
      ) q_field_delay (.clk(clk), .in(q_field), .out(late_q_field));

      fso_angle_gradients #(
          .LANES(GRADIENT_LANES), .FIELD_WIDTH(ANGLE_FIELD_WIDTH), .SUM_WIDTH(SUM_WIDTH),
          .GRADIENT_WIDTH(GRADIENT_WIDTH), .GRADIENT_ANGLE_SHIFT(GRADIENT_ANGLE_SHIFT), .ROUNDING(UPDATE_ROUNDING),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
      ) angle_gradients (
          .clk(clk), .field(late_angle_field), .sum(sum[LANES*4*SUM_WIDTH-1:FIRST_GRADIENT_LANE*4*SUM_WIDTH]),
          .gradient_phi(gradient_phi_n), .gradient_theta(gradient_theta_n), .phi_saturated(phi_flags[n]),
          .theta_saturated(theta_flags[n])
      );

      fso_weight_gradient #(
          .LANES(GRADIENT_LANES), .FIELD_WIDTH(Q_FIELD_WIDTH), .FEEDBACK_WIDTH(FEEDBACK_WIDTH),
          .GRADIENT_WIDTH(GRADIENT_WIDTH), .GRADIENT_Q_SHIFT(GRADIENT_Q_SHIFT), .ROUNDING(UPDATE_ROUNDING),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
      ) weight_gradient (
          .clk(clk), .field(late_q_field), .feedback(feedback), .gradient_q(gradient_q_n),
          .saturated(gradient_q_flags[n])
      );

      fso_angle_accumulator #(
          .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH),
          .SHIFT(PHI_INCREMENT_SHIFT), .ROUNDING(UPDATE_ROUNDING), .ORDER(1 + ROBUST), .OMEGA_WIDTH(OMEGA_WIDTH),
          .FREQUENCY_SHIFT(FREQUENCY_SHIFT), .LEAK_SHIFT(LEAK_SHIFT)
      ) phi_accumulator (
          .clk(clk), .rst(rst), .gradient(gradient_phi_n), .step(late_mu_phi),
          .update(valid_reg[PHI_STAGE-1] && adapt_phi && angle_mask[n]), .offset(NO_OFFSET), .angle(phi_n),
          .omega(omega_n), .omega_saturated(omega_flags[n])
      );

      fso_angle_accumulator #(
          .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH),
          .SHIFT(THETA_INCREMENT_SHIFT), .ROUNDING(UPDATE_ROUNDING), .OMEGA_WIDTH(OMEGA_WIDTH)
      ) theta_accumulator (
          .clk(clk), .rst(rst), .gradient(gradient_theta_n), .step(late_mu_theta),
          .update(valid_reg[PHI_STAGE-1] && adapt_theta && angle_mask[n]), .offset(global_increment), .angle(theta_n),
          .omega(unused_omega), .omega_saturated(unused_flag)
      );

      fso_weight_accumulator #(
          .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(SCALED_STEP_WIDTH), .COMMON_WIDTH(COMMON_WIDTH),
          .Q_OWN_ALIGN(Q_OWN_ALIGN), .Q_INCREMENT_SHIFT(Q_INCREMENT_SHIFT), .Q_INCREMENT_WIDTH(Q_INCREMENT_WIDTH),
          .Q_WIDTH(Q_WIDTH), .Q_FRAC(Q_FRAC), .Q_MIN_OCTAVE(Q_MIN_OCTAVE), .Q_MAX_OCTAVE(Q_MAX_OCTAVE),
          .ROUNDING(UPDATE_ROUNDING), .SUM_CLOCKS(ROBUST)
      ) q_accumulator (
          .clk(clk), .rst(rst), .gradient(gradient_q_n), .step(q_step), .common(q_common),
          .update(valid_reg[Q_STAGE-1] && adapt_q && q_mask[n]), .increment(q_increment_n),
          .increment_saturated(q_increment_flags[n]), .q(q_n), .clamped(q_flags[n])
      );

      fso_exp #(
          .Q_WIDTH(Q_WIDTH), .Q_FRAC(Q_FRAC), .Q_MAX_OCTAVE(Q_MAX_OCTAVE), .WEIGHT_WIDTH(WEIGHT_WIDTH),
          .EXP_ADDRESS_WIDTH(EXP_ADDRESS_WIDTH), .EXP_TABLE_FILE(EXP_TABLE_FILE)
      ) exponential (.clk(clk), .q(q_n), .weight(new_weight_n));

      // V+- = exp(j (phi -+ (theta + theta_g))) E+-. Each term is cut to the angle first: the loop absorbs that.
      reg [ANGLE_WIDTH-1:0] tilt;
      always @(phi_n, theta_n, global_angle) begin
        tilt = theta_n[PHASE_WIDTH-1-:ANGLE_WIDTH] + global_angle;
        new_angle[n*2*ANGLE_WIDTH+:2*ANGLE_WIDTH] = {
          phi_n[PHASE_WIDTH-1-:ANGLE_WIDTH] + tilt, phi_n[PHASE_WIDTH-1-:ANGLE_WIDTH] - tilt
        };
      end

      // Slices are copied in a process because Icarus is many times slower with a wide bus that assigns drive.
      always @* begin
        basis[n*LANES*4*CORDIC_WIDTH+:LANES*4*CORDIC_WIDTH] = basis_n;
        rotated[n*LANES*4*ROTATED_WIDTH+:LANES*4*ROTATED_WIDTH] = rotated_n;
        weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] = weight_mask[n] ? weight_n : {WEIGHT_WIDTH{1'b0}};
        weighted[n*LANES*4*WEIGHTED_WIDTH+:LANES*4*WEIGHTED_WIDTH] = weighted_n;
        gradient_phi[n*GRADIENT_WIDTH+:GRADIENT_WIDTH] = gradient_phi_n;
        gradient_theta[n*GRADIENT_WIDTH+:GRADIENT_WIDTH] = gradient_theta_n;
        gradient_q[n*GRADIENT_WIDTH+:GRADIENT_WIDTH] = gradient_q_n;
        q_increment[n*Q_INCREMENT_WIDTH+:Q_INCREMENT_WIDTH] = q_increment_n;
        phi[n*PHASE_WIDTH+:PHASE_WIDTH] = phi_n;
        omega[n*OMEGA_WIDTH+:OMEGA_WIDTH] = omega_n;
        theta[n*PHASE_WIDTH+:PHASE_WIDTH] = theta_n;
        q[n*Q_WIDTH+:Q_WIDTH] = q_n;
      end

      always @* new_weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH] = new_weight_n;
    end
  endgenerate

  fso_history #(
      .WIDTH(APERTURES * 2 * ANGLE_WIDTH), .BEATS(ANGLE_DELAY)
  ) angle_history (
      .clk(clk), .rst(rst), .push(valid_reg[PHI_STAGE]), .in(new_angle), .pop(valid_reg[ANGLE_STAGE]), .out(angle)
  );

  fso_history #(
      .WIDTH(APERTURES * WEIGHT_WIDTH), .BEATS(WEIGHT_DELAY), .INITIAL({APERTURES{INITIAL_WEIGHT[WEIGHT_WIDTH-1:0]}})
  ) weight_history (
      .clk(clk), .rst(rst), .push(valid_reg[EXP_STAGE]), .in(new_weight), .pop(valid_reg[ROTATED_STAGE]),
      .out(next_weight)
  );

  // The sum and its radius errors

  wire sum_flag, output_flag;

  fso_combine #(
      .APERTURES(APERTURES), .LANES(LANES), .WEIGHTED_WIDTH(WEIGHTED_WIDTH), .SUM_WIDTH(SUM_WIDTH),
      .SUM_SHIFT(SUM_SHIFT), .OUTPUT_WIDTH(OUTPUT_WIDTH), .OUTPUT_SHIFT(OUTPUT_SHIFT), .ROUNDING(ROUNDING),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
  ) combine (
      .clk(clk), .weighted(weighted), .sum(sum), .out(out_data), .sum_saturated(sum_flag), .out_saturated(output_flag)
  );

  wire [GRADIENT_LANES*TERM_WIDTH-1:0] terms_g, terms_c;
  wire [GRADIENT_LANES-1:0] power_flags, crosstalk_flags, feedback_flags;

  generate
    for (l = 0; l < GRADIENT_LANES; l = l + 1) begin : gradient_lane
      wire [4*FEEDBACK_WIDTH-1:0] feedback_l;

      fso_radius_error #(
          .OUTPUT_WIDTH(OUTPUT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .POWER_SHIFT(POWER_SHIFT),
          .FEEDBACK_WIDTH(FEEDBACK_WIDTH), .FEEDBACK_SHIFT(FEEDBACK_SHIFT), .ROUNDING(ROUNDING),
          .MULTI_RADIUS(MULTI_RADIUS)
      ) radius_error (
          .clk(clk), .out(out_data[(FIRST_GRADIENT_LANE+l)*4*OUTPUT_WIDTH+:4*OUTPUT_WIDTH]), .r_ref(late_r_ref),
          .r_spacing(late_r_spacing), .power(power[l*2*ERROR_WIDTH+:2*ERROR_WIDTH]), .power_saturated(power_flags[l]),
          .crosstalk(crosstalk[l*ERROR_WIDTH+:ERROR_WIDTH]), .crosstalk_saturated(crosstalk_flags[l]),
          .error(error[l*2*ERROR_WIDTH+:2*ERROR_WIDTH]), .feedback(feedback_l), .feedback_saturated(feedback_flags[l]),
          .term_g(terms_g[l*TERM_WIDTH+:TERM_WIDTH]), .term_c(terms_c[l*TERM_WIDTH+:TERM_WIDTH])
      );

      always @* feedback[l*4*FEEDBACK_WIDTH+:4*FEEDBACK_WIDTH] = feedback_l;
    end
  endgenerate

  // The shared loops: the global angle, and the common mode of the weights

  wire gradient_g_flag, gradient_c_flag;

  generate
    if (THETA_G_MODE != 0) begin : global_loop
      wire [STEP_WIDTH-1:0] late_mu_g;
      wire adapt_g, unused_flag;
      wire [PHASE_WIDTH-1:0] result;
      wire [OMEGA_WIDTH-1:0] unused_omega;

      fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(GRADIENT_G_STAGE))
          step_delay (.clk(clk), .in(mu_g), .out(late_mu_g));
      fso_delay #(.WIDTH(1), .CLOCKS(THETA_G_STAGE - 1))
          enable_delay (.clk(clk), .in(adapt[3] && started), .out(adapt_g));

      fso_lane_mean #(
          .LANES(GRADIENT_LANES), .TERM_WIDTH(TERM_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .SHIFT(GRADIENT_G_SHIFT),
          .ROUNDING(UPDATE_ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
      ) mean (.clk(clk), .terms(terms_g), .gradient(gradient_g), .saturated(gradient_g_flag));

      fso_angle_accumulator #(
          .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH),
          .SHIFT(THETA_G_INCREMENT_SHIFT), .ROUNDING(UPDATE_ROUNDING), .ORDER(THETA_G_MODE == 1 ? 1 : 0),
          .OMEGA_WIDTH(OMEGA_WIDTH)
      ) accumulator (
          .clk(clk), .rst(rst), .gradient(gradient_g), .step(late_mu_g), .update(valid_reg[THETA_G_STAGE-1] && adapt_g),
          .offset(NO_OFFSET), .angle(result), .omega(unused_omega), .omega_saturated(unused_flag)
      );

      if (THETA_G_MODE == 1) begin : separate
        assign theta_g = result;
        assign global_increment = 0;

        fso_history #(.WIDTH(ANGLE_WIDTH), .BEATS(THETA_G_DELAY - ANGLE_DELAY - 1)) history (
            .clk(clk), .rst(rst), .push(valid_reg[THETA_G_STAGE]), .in(result[PHASE_WIDTH-1-:ANGLE_WIDTH]),
            .pop(valid_reg[PHI_STAGE]), .out(global_angle)
        );
      end else begin : merged
        assign theta_g = 0;
        assign global_angle = 0;

        fso_history #(.WIDTH(PHASE_WIDTH), .BEATS(THETA_G_DELAY - ANGLE_DELAY - 1)) history (
            .clk(clk), .rst(rst), .push(valid_reg[THETA_G_STAGE]), .in(result),
            .pop(valid_reg[PHI_STAGE-1]), .out(global_increment)
        );
      end
    end else begin : no_global_loop
      wire unused = ^{mu_g, adapt[3], terms_g};
      assign gradient_g = 0;
      assign gradient_g_flag = 1'b0;
      assign theta_g = 0;
      assign global_angle = 0;
      assign global_increment = 0;
    end

    if (ROBUST != 0) begin : common_mode
      wire [STEP_WIDTH-1:0] late_mu_q, late_mu_c;

      fso_delay #(.WIDTH(2 * STEP_WIDTH), .CLOCKS(GRADIENT_Q_STAGE - 3))
          step_delay (.clk(clk), .in({mu_c, mu_q}), .out({late_mu_c, late_mu_q}));

      fso_lane_mean #(
          .LANES(GRADIENT_LANES), .TERM_WIDTH(TERM_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .SHIFT(GRADIENT_C_SHIFT),
          .ROUNDING(UPDATE_ROUNDING), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK)
      ) mean (.clk(clk), .terms(terms_c), .gradient(gradient_c), .saturated(gradient_c_flag));

      fso_weight_balance #(
          .APERTURES(APERTURES), .WEIGHT_WIDTH(WEIGHT_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH),
          .SCALED_STEP_WIDTH(SCALED_STEP_WIDTH), .SCALED_STEP_SHIFT(SCALED_STEP_SHIFT), .ROUNDING(UPDATE_ROUNDING),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .CLOCKS(GRADIENT_Q_STAGE - ROTATED_STAGE)
      ) balance (
          .clk(clk), .weight(weight), .mu_q(late_mu_q), .mu_c(late_mu_c), .gradient_c(gradient_c),
          .scaled_step(q_step), .common(q_common)
      );
    end else begin : no_common_mode
      wire unused = ^{mu_c, terms_c};
      assign gradient_c = 0;
      assign gradient_c_flag = 1'b0;
      assign q_common = 0;

      fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(GRADIENT_Q_STAGE))
          step_delay (.clk(clk), .in(mu_q), .out(q_step));
    end
  endgenerate

  // Saturation flags, each delayed to Q_STAGE so that a beat's flags come out together

  wire [14:0] flags;

  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - ROTATED_STAGE))
      rotated_flag_delay (.clk(clk), .in(|rotated_flags), .out(flags[0]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - WEIGHTED_STAGE))
      weighted_flag_delay (.clk(clk), .in(|weighted_flags), .out(flags[1]));
  fso_delay #(.WIDTH(2), .CLOCKS(Q_STAGE - OUTPUT_STAGE))
      sum_flag_delay (.clk(clk), .in({output_flag, sum_flag}), .out(flags[3:2]));
  fso_delay #(.WIDTH(2), .CLOCKS(Q_STAGE - POWER_STAGE))
      power_flag_delay (.clk(clk), .in({THETA_G_MODE != 0 && |crosstalk_flags, |power_flags}), .out(flags[5:4]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - FEEDBACK_STAGE))
      feedback_flag_delay (.clk(clk), .in(|feedback_flags), .out(flags[6]));
  fso_delay #(.WIDTH(2), .CLOCKS(Q_STAGE - GRADIENT_ANGLE_STAGE))
      angle_flag_delay (.clk(clk), .in({|theta_flags, |phi_flags}), .out(flags[8:7]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - GRADIENT_Q_STAGE))
      gradient_q_flag_delay (.clk(clk), .in(|gradient_q_flags), .out(flags[9]));
  fso_delay #(.WIDTH(2), .CLOCKS(Q_STAGE - GRADIENT_G_STAGE))
      shared_flag_delay (.clk(clk), .in({gradient_c_flag, gradient_g_flag}), .out(flags[11:10]));
  fso_delay #(.WIDTH(1), .CLOCKS(Q_STAGE - PHI_STAGE))
      omega_flag_delay (.clk(clk), .in(|omega_flags), .out(flags[12]));
  fso_delay #(.WIDTH(1), .CLOCKS(1))
      q_increment_flag_delay (.clk(clk), .in(|q_increment_flags), .out(flags[13]));
  assign flags[14] = |q_flags;

  assign saturated = valid_reg[Q_STAGE] ? flags : 15'd0;

endmodule

`default_nettype wire
