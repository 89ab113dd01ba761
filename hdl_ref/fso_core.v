`timescale 1ns / 1ps
`default_nettype none

// The blind combiner's closed loop: the data path, and one updater that steers it. Model: reference/core.py.
//
// It takes one beat in each clock, and never stalls. The controls are sampled with each beat and travel with it. The
// loops close through fso_history, so gaps in the input change no result.
//
// The parameters depend on each other: let `fso-combiner rtl` set them. Buses run from bit 0 up, last index fastest.
// `make generated` copies the declarations in this file to each module that uses them.
module fso_core #(
    // Shape and rule
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter Q_WITH_PN = 1,  // the paper's rule scales the weight gradient by pn
    parameter MULTI_RADIUS = 0,  // the radius error takes the nearest of three rings
    parameter THETA_G_MODE = 1,  // 0 off, 1 separate, 2 merged into every theta
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter UPDATE_ROUNDING = 2,  // rounding of gradients and increments

    // Word lengths
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter CORDIC_WIDTH = 10,  // CORDIC data path, with room for the gain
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

    // Low bits dropped on the way into each signal, or appended if negative
    parameter BASIS_SHIFT = 0,  // from Ex +- j Ey to the CORDIC word
    parameter ROTATED_SHIFT = 0,  // from the CORDIC word to V+-
    parameter WEIGHTED_SHIFT = 7,  // from the product to pn V+-
    parameter SUM_SHIFT = 4,  // from the exact sum to S+-
    parameter OUTPUT_SHIFT = 2,  // from S+ +- S- to the output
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

    // Loop constants and tables
    parameter FREQUENCY_SHIFT = 0,  // right shift of phi's increment on its way into omega
    parameter LEAK_SHIFT = 0,  // omega loses itself shifted right by this, each beat
    parameter Q_OWN_ALIGN = 0,  // left shift that gives step * gradient the binary point of the common term
    parameter Q_FRAC = 15,  // fraction bits of q, which counts octaves
    parameter Q_MIN_OCTAVE = -4,  // lower clamp of q
    parameter Q_MAX_OCTAVE = 3,  // upper clamp of q
    parameter INITIAL_WEIGHT = 67,  // the weight at q = 0
    parameter EXP_ADDRESS_WIDTH = 5,  // address bits of the exponential table
    parameter EXP_TABLE_FILE = "fso_exp_table.hex",  // one octave of weights, for $readmemh
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 54'h203028282826,  // atan(2^-i), i from 1 up

    // Clocks from a beat's acceptance until a signal holds it
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter GRADIENT_ANGLE_STAGE = 14,  // of the angle gradients, in the gradient updater
    parameter GRADIENT_Q_STAGE = 19,  // of the weight gradient, in the gradient updater

    // Loop delays in beats, no less than the pipeline's own
    parameter ANGLE_DELAY = 14,  // of phi and theta
    parameter WEIGHT_DELAY = 17,  // of q
    parameter THETA_G_DELAY = 18,  // of theta_g

    // Options. The default of each switch leaves its logic out.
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
    parameter FRONT_END = 0,  // correct and delay each aperture's samples
    parameter COEFFICIENT_WIDTH = 9,  // gain and I/Q correction, from -4 to 4
    parameter CORRECTED_WIDTH = 9,  // samples in the front end, with the ADC's range
    parameter DELAY_WIDTH = 12,  // whole samples of delay; more than log2(LANES)
    parameter FRACTION_WIDTH = 5,  // fraction of a sample of delay
    parameter TAPS = 4,  // length of the fractional-delay filter
    parameter TAP_WIDTH = 8,  // the filter's taps, from -2 to 2
    parameter [(TAPS*TAP_WIDTH<<FRACTION_WIDTH)-1:0] TAP_TABLE = 0,  // [fraction][tap], lowest word first
    parameter BASIS_STAGE = 2,  // clocks from a beat's acceptance to the basis; more than 2 with a front end
    parameter PACK_WEIGHTS = 0,  // weight I and Q in one wide multiplier
    parameter PREDICTIVE = 0,  // 1 builds the predictive updater in place of the gradient updater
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

    // Later options
    parameter FALSE_LOCK_GUARD = 0,  // the predictive rule measures a strong aperture against the whole sum
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0,  // further clocks in each block: a hex digit for each
    parameter MATRIX = 0,  // fso_combiner builds the matrix data path round a core of one lane
    parameter GEARS = 0,  // how many times a loop may halve its own step
    parameter GEAR_BEATS = 256,  // the gears' short block, a power of two
    parameter COHERENT_LOCK = 0,  // the lock detector also compares the apertures, and discounts clipped input
    parameter COHERENCE_SHIFT = 6,  // a pair of signs moves the coherence score by 2^(this + 1)
    parameter LIFT_SHIFT = 7,  // in faint light, a clipped beat adds mu_c shifted left by this to the common term

    // Options since the matrix path
    parameter REVISION = 0,  // 1 builds the corrections of loop.revision
    parameter HEAVY_WEIGHT = 54,  // above this weight, an aperture's clipping counts towards an overload
    parameter LEVELLER = 0,  // fso_combiner builds a leveller ahead of all else
    // verilator lint_off UNUSEDPARAM
    parameter CONVERTER_FLAG = 0  // fso_combiner flags a code at an end of the converters' range
    // verilator lint_on UNUSEDPARAM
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

    output wire [APERTURES*PHASE_WIDTH-1:0]       phi,
    output wire [APERTURES*PHASE_WIDTH-1:0]       theta,
    output wire [APERTURES*Q_WIDTH-1:0]           q,
    output wire [PHASE_WIDTH-1:0]                 theta_g,
    output wire [APERTURES*WEIGHT_WIDTH-1:0]      next_weight,    // what the next beat will be weighted by
    output wire [14:0]                            saturated,      // bits 14:0 of SATURATED, for one clock a beat
    output wire [31:0]                            beats,          // accepted since reset; wraps

    // The ports of the options. In a design without the option, an input is ignored and an output is zero. In the buses
    // from delay to jones_b, each aperture has 32 bits, laid out as the register of the same name.
    output wire [2:0]                             input_saturated,  // as saturated: [corrected, retimed, aligned]
    output wire [2:0]                             lock,             // [locked, hold_g, hold_theta]
    input  wire [APERTURES*32-1:0]                delay,
    input  wire [APERTURES*32-1:0]                dc_x,
    input  wire [APERTURES*32-1:0]                dc_y,
    input  wire [APERTURES*32-1:0]                gain_x,
    input  wire [APERTURES*32-1:0]                gain_y,
    input  wire [APERTURES*32-1:0]                cross_gain,
    output wire [APERTURES*32-1:0]                jones_a,
    output wire [APERTURES*32-1:0]                jones_b,
    output wire [3:0]                             mean_saturated,   // [field_power, sum_power, correlation, stokes]
    input  wire [APERTURES*32-1:0]                rail_delay_x,     // laid out as the registers of the same names
    input  wire [APERTURES*32-1:0]                rail_delay_y,
    output wire [11:0]                            gears,            // laid out as the register GEARS
    input  wire [15:0]                            pin_gears,        // laid out as the register PIN_GEARS

    // What the data path applies to a beat, for the matrix path. Each is a trace, and has that trace's stage.
    output wire [APERTURES*4*JONES_WIDTH-1:0]     jones,
    output wire [APERTURES*2*ANGLE_WIDTH-1:0]     angle,
    output wire [APERTURES*WEIGHT_WIDTH-1:0]      weight,

    // With REVISION, at ROTATED_STAGE: the apertures that clipped ahead of a core with no front end. It may be open.
    input  wire [APERTURES-1:0]                   clipped_ahead
);

  // begin generated: local parameters
  localparam COHERENCE_TOP_BITS = 4;  // the score is full at 2^(2 COHERENCE_SHIFT + this)
  localparam VOTES_WIDTH = 6;  // bits in the count of an aperture's faint beats
  localparam LOG_WIDTH = 13;  // bits in a logarithm
  // end generated

  // verilator lint_off UNUSEDPARAM
  localparam COHERENCE_WIDTH = 2 * COHERENCE_SHIFT + COHERENCE_TOP_BITS + 1;
  localparam AXES = JONES != 0 ? 3 : 1;  // the axes that the polarisation turns about
  localparam CROSSTALKS = JONES != 0 ? 2 : 1;  // the crosstalk's real part, and with JONES its imaginary part
  localparam ALIGNED_WIDTH = CORDIC_WIDTH - 1;
  localparam TURN_WIDTH = JONES != 0 ? PHASE_WIDTH - 4 : 1;
  // verilator lint_on UNUSEDPARAM

  // These buses and the state ports are the traces of a vector set. Benches find them by name.
  // verilator lint_off UNUSEDSIGNAL
  wire [APERTURES*LANES*4*CORRECTED_WIDTH-1:0]     corrected, retimed;
  wire [APERTURES*LANES*4*CORDIC_WIDTH-1:0]        basis;
  wire [APERTURES*LANES*4*ALIGNED_WIDTH-1:0]       aligned;
  wire [APERTURES*LANES*4*ROTATED_WIDTH-1:0]       rotated;
  wire [APERTURES*LANES*4*WEIGHTED_WIDTH-1:0]      weighted;
  wire [LANES*4*SUM_WIDTH-1:0]                     sum;
  wire [GRADIENT_LANES*2*ERROR_WIDTH-1:0]          power, error;
  wire [GRADIENT_LANES*CROSSTALKS*ERROR_WIDTH-1:0] crosstalk;
  wire [GRADIENT_LANES*4*FEEDBACK_WIDTH-1:0]       feedback;
  wire [APERTURES*GRADIENT_WIDTH-1:0]              gradient_phi, gradient_q;
  wire [APERTURES*AXES*GRADIENT_WIDTH-1:0]         gradient_theta;
  wire [AXES*GRADIENT_WIDTH-1:0]                   gradient_g;
  wire [GRADIENT_WIDTH-1:0]                        gradient_c;
  wire [APERTURES*Q_INCREMENT_WIDTH-1:0]           q_increment;
  wire [APERTURES*OMEGA_WIDTH-1:0]                 omega;
  wire [APERTURES*3*TURN_WIDTH-1:0]                turn;
  wire [APERTURES*64-1:0]                          quaternion;
  wire [APERTURES*VOTES_WIDTH-1:0]                 faint;
  wire [APERTURES*2*MEAN_WIDTH-1:0]                field_power;
  wire [2*MEAN_WIDTH-1:0]                          sum_power, stokes;
  wire [APERTURES*4*MEAN_WIDTH-1:0]                correlation;
  wire [APERTURES*2*ANGLE_WIDTH-1:0]               measured;
  wire [APERTURES*LOG_WIDTH-1:0]                   branch_snr;
  wire [COHERENCE_WIDTH-1:0]                       coherence;
  // verilator lint_on UNUSEDSIGNAL

  wire started;
  wire [3:0] path_saturated;
  wire [3:0] enables = {adapt[3:2] & {2{started}}, adapt[1:0]};  // q and theta_g wait for the end of start-up
  wire [GRADIENT_LANES*4*SUM_WIDTH-1:0] gradient_sum = sum[LANES*4*SUM_WIDTH-1-:GRADIENT_LANES*4*SUM_WIDTH];
  wire [GRADIENT_LANES*4*OUTPUT_WIDTH-1:0] gradient_out =
      out_data[LANES*4*OUTPUT_WIDTH-1-:GRADIENT_LANES*4*OUTPUT_WIDTH];

  fso_startup startup (
      .clk(clk), .rst(rst), .in_valid(in_valid), .startup_beats(startup_beats), .beats(beats), .started(started)
  );

  fso_data_path #(
      // begin generated: parameters of fso_data_path
      .APERTURES(APERTURES), .LANES(LANES), .ROBUST(ROBUST), .CORDIC_STAGES(CORDIC_STAGES),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ROUNDING(ROUNDING), .ADC_WIDTH(ADC_WIDTH), .ANGLE_WIDTH(ANGLE_WIDTH),
      .CORDIC_WIDTH(CORDIC_WIDTH), .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH),
      .WEIGHTED_WIDTH(WEIGHTED_WIDTH), .SUM_WIDTH(SUM_WIDTH), .OUTPUT_WIDTH(OUTPUT_WIDTH), .BASIS_SHIFT(BASIS_SHIFT),
      .ROTATED_SHIFT(ROTATED_SHIFT), .WEIGHTED_SHIFT(WEIGHTED_SHIFT), .SUM_SHIFT(SUM_SHIFT),
      .OUTPUT_SHIFT(OUTPUT_SHIFT), .ATAN_TABLE(ATAN_TABLE), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
      .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES), .JONES_WIDTH(JONES_WIDTH), .FRONT_END(FRONT_END),
      .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH), .CORRECTED_WIDTH(CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH),
      .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS), .TAP_WIDTH(TAP_WIDTH), .TAP_TABLE(TAP_TABLE),
      .BASIS_STAGE(BASIS_STAGE), .PACK_WEIGHTS(PACK_WEIGHTS), .RAIL_DELAYS(RAIL_DELAYS),
      .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
      // end generated
  ) data_path (
      .clk(clk), .rst(rst), .in_valid(in_valid), .in_data(in_data), .mask(mask), .delay(delay), .dc_x(dc_x),
      .dc_y(dc_y), .gain_x(gain_x), .gain_y(gain_y), .cross_gain(cross_gain), .rail_delay_x(rail_delay_x),
      .rail_delay_y(rail_delay_y), .jones(jones), .angle(angle),
      .next_weight(next_weight), .corrected(corrected), .retimed(retimed), .basis(basis), .aligned(aligned),
      .rotated(rotated), .weight(weight), .weighted(weighted), .sum(sum), .out_data(out_data), .out_valid(out_valid),
      .input_saturated(input_saturated), .path_saturated(path_saturated)
  );

  // An instance that was written before a port existed leaves it open, and a simulator would spread that Z as X.
  function [APERTURES-1:0] low_if_open(input [APERTURES-1:0] port);
    integer i;
    begin
      low_if_open = 0;
      for (i = 0; i < APERTURES; i = i + 1) if (port[i]) low_if_open[i] = 1'b1;
    end
  endfunction

  wire clipped_here, clipped_elsewhere, coherent, crowded, overloaded;
  wire clipped = clipped_here || clipped_elsewhere;
  wire [2:0] verdict;

  // An overload clears only the bit that the user sees. The loops go on, as a hold would stop them from tracking.
  assign lock = {verdict[2:1], verdict[0] && !(ONE_OUTPUT == 0 && overloaded)};

  generate
    if (COHERENT_LOCK != 0) begin : evidence
      fso_coherence #(
          // begin generated: parameters of fso_coherence
          .APERTURES(APERTURES), .LANES(LANES), .GRADIENT_LANES(GRADIENT_LANES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .WEIGHTED_WIDTH(WEIGHTED_WIDTH), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
          .ONE_OUTPUT(ONE_OUTPUT), .LOCK_STAGE(LOCK_STAGE), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE),
          .COHERENCE_SHIFT(COHERENCE_SHIFT)
          // end generated
      ) of_a_signal (
          .clk(clk), .rst(rst), .weighted(weighted), .valid(out_valid), .score(coherence), .coherent(coherent)
      );

      fso_clipping #(
          // begin generated: parameters of fso_clipping
          .APERTURES(APERTURES), .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH),
          .INITIAL_WEIGHT(INITIAL_WEIGHT), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
          .ONE_INPUT(ONE_INPUT), .FRONT_END(FRONT_END), .CORRECTED_WIDTH(CORRECTED_WIDTH), .BASIS_STAGE(BASIS_STAGE),
          .RAIL_DELAYS(RAIL_DELAYS), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
          // end generated
      ) of_clipping (.clk(clk), .in_data(in_data), .corrected(corrected), .weight(weight), .clipped(clipped_here));
    end else begin : no_evidence
      assign {coherence, coherent, clipped_here} = 0;
    end

    if (COHERENT_LOCK != 0 && REVISION != 0) begin : counting
      wire [APERTURES-1:0] at_adc, in_front_end;

      fso_clipped_apertures #(
          // begin generated: parameters of fso_clipped_apertures
          .APERTURES(APERTURES), .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .ROTATED_STAGE(ROTATED_STAGE),
          .ONE_INPUT(ONE_INPUT), .FRONT_END(FRONT_END), .CORRECTED_WIDTH(CORRECTED_WIDTH), .BASIS_STAGE(BASIS_STAGE),
          .RAIL_DELAYS(RAIL_DELAYS), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
          // end generated
      ) apertures (.clk(clk), .in_data(in_data), .corrected(corrected), .at_adc(at_adc), .in_front_end(in_front_end));

      fso_overload #(
          // begin generated: parameters of fso_overload
          .APERTURES(APERTURES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .WEIGHT_WIDTH(WEIGHT_WIDTH),
          .INITIAL_WEIGHT(INITIAL_WEIGHT), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
          .LOCK_BEATS(LOCK_BEATS), .LOCK_STAGE(LOCK_STAGE), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE),
          .HEAVY_WEIGHT(HEAVY_WEIGHT)
          // end generated
      ) overload (
          .clk(clk), .rst(rst), .first(at_adc), .second(FRONT_END != 0 ? in_front_end : low_if_open(clipped_ahead)),
          .weight(weight), .valid(out_valid), .clipped(clipped_elsewhere), .crowded(crowded), .overloaded(overloaded)
      );
    end else begin : no_counting
      wire unused = ^clipped_ahead;
      assign {clipped_elsewhere, crowded, overloaded} = 0;
    end

    if (PREDICTIVE == 0) begin : gradient_rule
      fso_gradient_updater #(
          // begin generated: parameters of fso_gradient_updater
          .APERTURES(APERTURES), .LANES(LANES), .GRADIENT_LANES(GRADIENT_LANES), .ROBUST(ROBUST), .Q_WITH_PN(Q_WITH_PN),
          .MULTI_RADIUS(MULTI_RADIUS), .THETA_G_MODE(THETA_G_MODE), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .ROUNDING(ROUNDING), .UPDATE_ROUNDING(UPDATE_ROUNDING), .ANGLE_WIDTH(ANGLE_WIDTH),
          .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .WEIGHTED_WIDTH(WEIGHTED_WIDTH),
          .SUM_WIDTH(SUM_WIDTH), .OUTPUT_WIDTH(OUTPUT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH),
          .FEEDBACK_WIDTH(FEEDBACK_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH),
          .SCALED_STEP_WIDTH(SCALED_STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .OMEGA_WIDTH(OMEGA_WIDTH),
          .Q_INCREMENT_WIDTH(Q_INCREMENT_WIDTH), .Q_WIDTH(Q_WIDTH), .POWER_SHIFT(POWER_SHIFT),
          .FEEDBACK_SHIFT(FEEDBACK_SHIFT), .GRADIENT_ANGLE_SHIFT(GRADIENT_ANGLE_SHIFT),
          .GRADIENT_Q_SHIFT(GRADIENT_Q_SHIFT), .GRADIENT_G_SHIFT(GRADIENT_G_SHIFT), .GRADIENT_C_SHIFT(GRADIENT_C_SHIFT),
          .SCALED_STEP_SHIFT(SCALED_STEP_SHIFT), .PHI_INCREMENT_SHIFT(PHI_INCREMENT_SHIFT),
          .THETA_INCREMENT_SHIFT(THETA_INCREMENT_SHIFT), .THETA_G_INCREMENT_SHIFT(THETA_G_INCREMENT_SHIFT),
          .Q_INCREMENT_SHIFT(Q_INCREMENT_SHIFT), .FREQUENCY_SHIFT(FREQUENCY_SHIFT), .LEAK_SHIFT(LEAK_SHIFT),
          .Q_OWN_ALIGN(Q_OWN_ALIGN), .Q_FRAC(Q_FRAC), .Q_MIN_OCTAVE(Q_MIN_OCTAVE), .Q_MAX_OCTAVE(Q_MAX_OCTAVE),
          .INITIAL_WEIGHT(INITIAL_WEIGHT), .EXP_ADDRESS_WIDTH(EXP_ADDRESS_WIDTH), .EXP_TABLE_FILE(EXP_TABLE_FILE),
          .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE), .GRADIENT_ANGLE_STAGE(GRADIENT_ANGLE_STAGE),
          .GRADIENT_Q_STAGE(GRADIENT_Q_STAGE), .ANGLE_DELAY(ANGLE_DELAY), .WEIGHT_DELAY(WEIGHT_DELAY),
          .THETA_G_DELAY(THETA_G_DELAY), .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES), .BPSK(BPSK),
          .JONES_WIDTH(JONES_WIDTH), .JONES_DELAY(JONES_DELAY), .LOCK(LOCK), .LOCK_BEATS(LOCK_BEATS),
          .HOLD_WINDOWS(HOLD_WINDOWS), .LOCK_SHIFT(LOCK_SHIFT), .LOCK_STAGE(LOCK_STAGE), .BASIS_STAGE(BASIS_STAGE),
          .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .GEARS(GEARS), .GEAR_BEATS(GEAR_BEATS),
          .COHERENT_LOCK(COHERENT_LOCK), .LIFT_SHIFT(LIFT_SHIFT), .REVISION(REVISION)
          // end generated
      ) updater (
          .clk(clk), .rst(rst), .in_valid(in_valid), .beats(beats), .adapt(enables), .mask(mask), .mu_phi(mu_phi),
          .mu_theta(mu_theta), .mu_q(mu_q), .mu_g(mu_g), .mu_c(mu_c), .r_ref(r_ref), .r_spacing(r_spacing),
          .rotated(rotated), .weight(weight), .weighted(weighted), .sum(gradient_sum), .out(gradient_out),
          .path_saturated(path_saturated), .jones(jones), .angle(angle), .next_weight(next_weight), .phi(phi),
          .theta(theta), .theta_g(theta_g), .q(q), .lock(verdict), .saturated(saturated), .power(power),
          .crosstalk(crosstalk), .error(error), .feedback(feedback), .gradient_phi(gradient_phi),
          .gradient_theta(gradient_theta), .gradient_q(gradient_q), .gradient_g(gradient_g), .gradient_c(gradient_c),
          .q_increment(q_increment), .omega(omega), .turn(turn), .quaternion(quaternion), .faint(faint),
          .jones_a(jones_a), .jones_b(jones_b), .clipped(clipped), .coherent(coherent), .pin_gears(pin_gears),
          .gears(gears), .crowded(crowded)
      );

      assign {field_power, sum_power, correlation, stokes, mean_saturated, measured, branch_snr} = 0;
    end else begin : predictive_rule
      fso_predictive_updater #(
          // begin generated: parameters of fso_predictive_updater
          .APERTURES(APERTURES), .LANES(LANES), .GRADIENT_LANES(GRADIENT_LANES), .MULTI_RADIUS(MULTI_RADIUS),
          .THETA_G_MODE(THETA_G_MODE), .CORDIC_STAGES(CORDIC_STAGES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
          .ROUNDING(ROUNDING), .UPDATE_ROUNDING(UPDATE_ROUNDING), .ANGLE_WIDTH(ANGLE_WIDTH),
          .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .SUM_WIDTH(SUM_WIDTH),
          .OUTPUT_WIDTH(OUTPUT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .Q_WIDTH(Q_WIDTH),
          .POWER_SHIFT(POWER_SHIFT), .Q_FRAC(Q_FRAC), .Q_MIN_OCTAVE(Q_MIN_OCTAVE), .Q_MAX_OCTAVE(Q_MAX_OCTAVE),
          .INITIAL_WEIGHT(INITIAL_WEIGHT), .EXP_ADDRESS_WIDTH(EXP_ADDRESS_WIDTH), .EXP_TABLE_FILE(EXP_TABLE_FILE),
          .ATAN_TABLE(ATAN_TABLE), .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE),
          .ANGLE_DELAY(ANGLE_DELAY), .WEIGHT_DELAY(WEIGHT_DELAY), .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES), .LOCK(LOCK),
          .LOCK_BEATS(LOCK_BEATS), .HOLD_WINDOWS(HOLD_WINDOWS), .LOCK_SHIFT(LOCK_SHIFT), .BASIS_STAGE(BASIS_STAGE),
          .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH), .FIELD_POWER_SHIFT(FIELD_POWER_SHIFT),
          .SUM_POWER_SHIFT(SUM_POWER_SHIFT), .CORRELATION_SHIFT(CORRELATION_SHIFT), .STOKES_SHIFT(STOKES_SHIFT),
          .OWN_TERM_SHIFT(OWN_TERM_SHIFT), .MEAN_STAGE(MEAN_STAGE), .NOISE_FLOOR(NOISE_FLOOR),
          .MERIT_OFFSET(MERIT_OFFSET), .SHARE_OFFSET(SHARE_OFFSET), .LEVEL_OFFSET(LEVEL_OFFSET),
          .LEVEL_SHIFT(LEVEL_SHIFT), .FALSE_LOCK_GUARD(FALSE_LOCK_GUARD), .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE)
          // end generated
      ) updater (
          .clk(clk), .rst(rst), .in_valid(in_valid), .beats(beats), .adapt(enables), .mask(mask), .r_ref(r_ref),
          .rotated(rotated), .weight(weight), .sum(gradient_sum), .out(gradient_out), .path_saturated(path_saturated),
          .angle(angle), .next_weight(next_weight), .phi(phi), .theta(theta), .theta_g(theta_g), .q(q), .lock(verdict),
          .saturated(saturated), .power(power), .crosstalk(crosstalk), .mean_saturated(mean_saturated),
          .field_power(field_power), .sum_power(sum_power), .correlation(correlation), .stokes(stokes),
          .measured(measured), .branch_snr(branch_snr), .clipped(clipped), .coherent(coherent)
      );

      wire unused = ^{mu_phi, mu_theta, mu_q, mu_g, mu_c, r_spacing, pin_gears, crowded};
      assign {error, feedback, gradient_phi, gradient_theta, gradient_q, gradient_g, gradient_c, q_increment} = 0;
      assign {jones, omega, turn, quaternion, jones_a, jones_b, faint, gears} = 0;
    end
  endgenerate

  // Parameters that cannot work. No such module exists, so every tool stops here and prints its name.
  generate
    if (APERTURES < 1 || APERTURES > 64) begin : bad_apertures
      fso_error_APERTURES_must_be_1_to_64 refused ();
    end
    if (LANES != 1 << $clog2(LANES) || GRADIENT_LANES != 1 << $clog2(GRADIENT_LANES)) begin : bad_lanes
      fso_error_LANES_and_GRADIENT_LANES_must_be_powers_of_two refused ();
    end
    if (GRADIENT_LANES > LANES) begin : bad_gradient_lanes
      fso_error_GRADIENT_LANES_must_not_exceed_LANES refused ();
    end
    if (PREDICTIVE != 0 && ROBUST != 0) begin : bad_rule
      fso_error_PREDICTIVE_needs_ROBUST_0 refused ();
    end
    if (PREDICTIVE != 0 && GEARS != 0) begin : bad_gears
      fso_error_PREDICTIVE_needs_GEARS_0 refused ();
    end
    if (COHERENT_LOCK != 0 && LOCK == 0) begin : bad_lock
      fso_error_COHERENT_LOCK_needs_LOCK refused ();
    end
    if (ONE_INPUT != 0 && ONE_OUTPUT == 0) begin : bad_inputs
      fso_error_ONE_INPUT_needs_ONE_OUTPUT refused ();
    end
    if (ONE_OUTPUT != 0 && THETA_G_MODE != 0) begin : bad_outputs
      fso_error_ONE_OUTPUT_needs_THETA_G_MODE_0 refused ();
    end
    if (MATRIX != 0) begin : bad_matrix
      fso_error_MATRIX_is_built_round_the_core_so_instantiate_fso_combiner refused ();
    end
    if (LEVELLER != 0) begin : bad_leveller
      fso_error_the_LEVELLER_is_built_ahead_of_the_core_so_instantiate_fso_combiner refused ();
    end
    if (PHASE_WIDTH < ANGLE_WIDTH) begin : bad_phase_width
      fso_error_PHASE_WIDTH_must_be_at_least_ANGLE_WIDTH refused ();
    end
  endgenerate

endmodule

`default_nettype wire
