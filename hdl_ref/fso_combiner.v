`timescale 1ns / 1ps
`default_nettype none

// The combiner on standard buses: AXI4-Stream in and out, and AXI4-Lite registers.
//
// The parameters depend on each other: let `fso-combiner rtl` set them.
module fso_combiner #(
    // begin generated: top parameters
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

    // The registers after reset
    parameter [31:0] MU_PHI_RESET = 0,  // after reset
    parameter [31:0] MU_THETA_RESET = 0,  // after reset
    parameter [31:0] MU_Q_RESET = 0,  // after reset
    parameter [31:0] MU_G_RESET = 0,  // after reset
    parameter [31:0] MU_C_RESET = 0,  // after reset
    parameter [31:0] R_REF_RESET = 0,  // after reset
    parameter [31:0] R_SPACING_RESET = 0,  // after reset
    parameter [31:0] STARTUP_BEATS_RESET = 0,  // after reset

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
    parameter [APERTURES*32-1:0] DELAY_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] DC_X_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] DC_Y_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] GAIN_X_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] GAIN_Y_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] CROSS_GAIN_RESET = 0,  // after reset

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
    parameter [APERTURES*32-1:0] RAIL_DELAY_X_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] RAIL_DELAY_Y_RESET = 0,  // after reset

    // The matrix data path
    parameter ENTRY_WIDTH = 11,  // entries of the apertures' matrices
    parameter PACK_LANES = 1,  // two lanes share each multiplier
    parameter LANE_SHIFT = 6,  // from a lane's exact sum to the output
    parameter RENEWAL_BEATS = 76,  // the matrices change once in this many beats
    parameter LANE_STAGE = 1,  // clocks from a beat's acceptance until its lanes meet the matrices
    parameter LOOP_SAMPLE_STAGE = 1,  // the same, until the loop's sample is ready. The loop gets it a beat later still
    parameter MATRIX_OUTPUT_STAGE = 12,  // the latency of the matrix path
    parameter COLUMN_ADC_WIDTH = 4,  // the path that computes the matrices' columns: its input
    parameter COLUMN_CORDIC_WIDTH = 14,  // its CORDIC
    parameter COLUMN_WEIGHTED_WIDTH = 14,  // its weighted field
    parameter COLUMN_BASIS_SHIFT = -8,  // from its input to its CORDIC word
    parameter COLUMN_WEIGHTED_SHIFT = 7,  // from its product to its weighted field
    parameter COLUMN_OUTPUT_SHIFT = 3,  // from its weighted field to an entry

    // The leveller
    parameter LEVELLED_WIDTH = 8,  // the leveller's output
    parameter FIRST_GAIN = 0,  // its gain after reset, in 1/64 octave from full scale to full scale
    parameter HIGHEST_GAIN = 446,  // the limit of that gain
    parameter TARGET_LOG = 1068,  // log2 of a block's sum of magnitudes at which the gain is 0, in 1/64 octave

    // Options since the matrix path
    parameter REVISION = 0,  // 1 builds the corrections of loop.revision
    parameter HEAVY_WEIGHT = 54,  // above this weight, an aperture's clipping counts towards an overload
    parameter LEVELLER = 0,  // fso_combiner builds a leveller ahead of all else
    // verilator lint_off UNUSEDPARAM
    parameter CONVERTER_FLAG = 0  // fso_combiner flags a code at an end of the converters' range
    // verilator lint_on UNUSEDPARAM
    // end generated
) (
    input  wire        aclk,
    input  wire        aresetn,  // synchronous

    // [lane][aperture][xi, xq, yi, yq] from bit 0 up; the bits that fill the last byte are ignored
    input  wire [(LANES*APERTURES*ADC_WIDTH+1)/2*8-1:0] s_axis_tdata,
    input  wire        s_axis_tlast,  // travels with its beat and affects nothing
    input  wire        s_axis_tvalid,
    output wire        s_axis_tready,

    // [lane][xi, xq, yi, yq] from bit 0 up; zeros fill the last byte
    output wire [(LANES*OUTPUT_WIDTH+1)/2*8-1:0] m_axis_tdata,
    output wire        m_axis_tlast,
    output wire        m_axis_tvalid,
    input  wire        m_axis_tready,

    input  wire [11:0] s_axil_awaddr,
    input  wire        s_axil_awvalid,
    output wire        s_axil_awready,
    input  wire [31:0] s_axil_wdata,
    input  wire [3:0]  s_axil_wstrb,
    input  wire        s_axil_wvalid,
    output wire        s_axil_wready,
    output wire [1:0]  s_axil_bresp,
    output wire        s_axil_bvalid,
    input  wire        s_axil_bready,
    input  wire [11:0] s_axil_araddr,
    input  wire        s_axil_arvalid,
    output wire        s_axil_arready,
    output wire [31:0] s_axil_rdata,
    output wire [1:0]  s_axil_rresp,
    output wire        s_axil_rvalid,
    input  wire        s_axil_rready
);

  localparam IN_BITS = LANES * APERTURES * 4 * ADC_WIDTH;
  localparam OUT_BITS = LANES * 4 * OUTPUT_WIDTH;

  wire rst = !aresetn;
  wire in_valid = s_axis_tvalid && s_axis_tready;
  wire [IN_BITS-1:0] in_data = s_axis_tdata[IN_BITS-1:0];
  wire out_valid, out_last;
  wire [OUT_BITS-1:0] out_data;

  // begin generated: register wires
  wire [31:0] beats;
  wire [31:0] control;
  wire [31:0] mask_low;
  wire [31:0] mask_high;
  wire [31:0] startup_beats;
  wire [STEP_WIDTH-1:0] mu_phi;
  wire [STEP_WIDTH-1:0] mu_theta;
  wire [STEP_WIDTH-1:0] mu_q;
  wire [STEP_WIDTH-1:0] mu_g;
  wire [STEP_WIDTH-1:0] mu_c;
  wire [ERROR_WIDTH-2:0] r_ref;
  wire [ERROR_WIDTH-2:0] r_spacing;
  wire [PHASE_WIDTH-1:0] theta_g;
  wire [2:0] lock;
  wire [11:0] gears;
  wire [15:0] pin_gears;
  wire [31:0] leveller_control;
  wire [APERTURES*PHASE_WIDTH-1:0] phi;
  wire [APERTURES*PHASE_WIDTH-1:0] theta;
  wire [APERTURES*Q_WIDTH-1:0] q;
  wire [APERTURES*WEIGHT_WIDTH-1:0] weight;
  wire [APERTURES*10-1:0] leveller_gain;
  wire [APERTURES*32-1:0] jones_a;
  wire [APERTURES*32-1:0] jones_b;
  wire [APERTURES*32-1:0] delay;
  wire [APERTURES*32-1:0] dc_x;
  wire [APERTURES*32-1:0] dc_y;
  wire [APERTURES*32-1:0] gain_x;
  wire [APERTURES*32-1:0] gain_y;
  wire [APERTURES*32-1:0] cross_gain;
  wire [APERTURES*32-1:0] rail_delay_x;
  wire [APERTURES*32-1:0] rail_delay_y;
  wire [14:0] saturated;
  wire [2:0] input_saturated;
  wire [3:0] mean_saturated;
  wire [3:0] matrix_saturated;
  wire [0:0] converter_saturated;
  wire [0:0] leveller_saturated;
  wire [24:0] flags;
  assign flags[0] = saturated[0];  // rotated
  assign flags[1] = saturated[1];  // weighted
  assign flags[2] = saturated[2];  // sum
  assign flags[3] = saturated[3] | matrix_saturated[3];  // output
  assign flags[4] = saturated[4];  // power
  assign flags[5] = saturated[5];  // crosstalk
  assign flags[6] = saturated[6];  // feedback
  assign flags[7] = saturated[7];  // gradient_phi
  assign flags[8] = saturated[8];  // gradient_theta
  assign flags[9] = saturated[9];  // gradient_q
  assign flags[10] = saturated[10];  // gradient_g
  assign flags[11] = saturated[11];  // gradient_c
  assign flags[12] = saturated[12];  // omega
  assign flags[13] = saturated[13];  // q_increment
  assign flags[14] = saturated[14];  // q
  assign flags[15] = input_saturated[0] | matrix_saturated[0];  // corrected
  assign flags[16] = input_saturated[1] | matrix_saturated[1];  // retimed
  assign flags[17] = input_saturated[2];  // aligned
  assign flags[18] = mean_saturated[0];  // field_power
  assign flags[19] = mean_saturated[1];  // sum_power
  assign flags[20] = mean_saturated[2];  // correlation
  assign flags[21] = mean_saturated[3];  // stokes
  assign flags[22] = matrix_saturated[2];  // entry
  assign flags[23] = converter_saturated[0];  // converter
  assign flags[24] = leveller_saturated[0];  // levelled
  // end generated
  wire [APERTURES*4*JONES_WIDTH-1:0] applied_jones;
  wire [APERTURES*2*ANGLE_WIDTH-1:0] applied_angle;
  wire [APERTURES*WEIGHT_WIDTH-1:0] applied_weight;
  wire [APERTURES-1:0] clipped_ahead;
  wire [63:0] whole_mask = {mask_high, mask_low};
  wire [APERTURES-1:0] mask = whole_mask[APERTURES-1:0];
  wire [3:0] adapt = control[4] ? 4'b0000 : control[3:0];
  wire unused_bits = ^{control, whole_mask};

  // The stages that a design may have ahead of its core. Each sees a whole design behind it.

  // begin generated: stages ahead
  wire behind_converter_in_valid, behind_converter_out_valid;
  wire [LANES*APERTURES*4*ADC_WIDTH-1:0] behind_converter_in_data;
  wire [LANES*4*OUTPUT_WIDTH-1:0] behind_converter_out_data;

  generate
    if (CONVERTER_FLAG != 0) begin : converter
      fso_converter_flag #(
          .APERTURES(APERTURES), .LANES(LANES), .ADC_WIDTH(ADC_WIDTH), .ONE_INPUT(ONE_INPUT)
      ) flag (
          .clk(aclk), .rst(rst), .in_valid(in_valid), .in_data(in_data), .converter_saturated(converter_saturated)
      );
      assign behind_converter_in_valid = in_valid;
      assign behind_converter_in_data = in_data;
      assign out_valid = behind_converter_out_valid;
      assign out_data = behind_converter_out_data;
    end else begin : no_converter
      assign behind_converter_in_valid = in_valid;
      assign behind_converter_in_data = in_data;
      assign out_valid = behind_converter_out_valid;
      assign out_data = behind_converter_out_data;
      assign converter_saturated = 0;
    end
  endgenerate

  localparam BEHIND_LEVELLER_ADC_WIDTH = LEVELLER != 0 ? LEVELLED_WIDTH : ADC_WIDTH;
  wire behind_leveller_in_valid, behind_leveller_out_valid;
  wire [LANES*APERTURES*4*BEHIND_LEVELLER_ADC_WIDTH-1:0] behind_leveller_in_data;
  wire [LANES*4*OUTPUT_WIDTH-1:0] behind_leveller_out_data;
  localparam LEVELLER_CLOCKS = LEVELLER != 0 ? 6 : 0;
  wire [4-1:0] behind_leveller_adapt;
  fso_delay #(.WIDTH(4), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      adapt_past_leveller (.clk(aclk), .in(adapt), .out(behind_leveller_adapt));
  wire [APERTURES-1:0] behind_leveller_mask;
  fso_delay #(.WIDTH(APERTURES), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      mask_past_leveller (.clk(aclk), .in(mask), .out(behind_leveller_mask));
  wire [32-1:0] behind_leveller_startup_beats;
  fso_delay #(.WIDTH(32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      startup_beats_past_leveller (.clk(aclk), .in(startup_beats), .out(behind_leveller_startup_beats));
  wire [STEP_WIDTH-1:0] behind_leveller_mu_phi;
  fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      mu_phi_past_leveller (.clk(aclk), .in(mu_phi), .out(behind_leveller_mu_phi));
  wire [STEP_WIDTH-1:0] behind_leveller_mu_theta;
  fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      mu_theta_past_leveller (.clk(aclk), .in(mu_theta), .out(behind_leveller_mu_theta));
  wire [STEP_WIDTH-1:0] behind_leveller_mu_q;
  fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      mu_q_past_leveller (.clk(aclk), .in(mu_q), .out(behind_leveller_mu_q));
  wire [STEP_WIDTH-1:0] behind_leveller_mu_g;
  fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      mu_g_past_leveller (.clk(aclk), .in(mu_g), .out(behind_leveller_mu_g));
  wire [STEP_WIDTH-1:0] behind_leveller_mu_c;
  fso_delay #(.WIDTH(STEP_WIDTH), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      mu_c_past_leveller (.clk(aclk), .in(mu_c), .out(behind_leveller_mu_c));
  wire [ERROR_WIDTH-1-1:0] behind_leveller_r_ref;
  fso_delay #(.WIDTH(ERROR_WIDTH-1), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      r_ref_past_leveller (.clk(aclk), .in(r_ref), .out(behind_leveller_r_ref));
  wire [ERROR_WIDTH-1-1:0] behind_leveller_r_spacing;
  fso_delay #(.WIDTH(ERROR_WIDTH-1), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      r_spacing_past_leveller (.clk(aclk), .in(r_spacing), .out(behind_leveller_r_spacing));
  wire [16-1:0] behind_leveller_pin_gears;
  fso_delay #(.WIDTH(16), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      pin_gears_past_leveller (.clk(aclk), .in(pin_gears), .out(behind_leveller_pin_gears));
  wire [APERTURES*32-1:0] behind_leveller_delay;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      delay_past_leveller (.clk(aclk), .in(delay), .out(behind_leveller_delay));
  wire [APERTURES*32-1:0] behind_leveller_dc_x;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      dc_x_past_leveller (.clk(aclk), .in(dc_x), .out(behind_leveller_dc_x));
  wire [APERTURES*32-1:0] behind_leveller_dc_y;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      dc_y_past_leveller (.clk(aclk), .in(dc_y), .out(behind_leveller_dc_y));
  wire [APERTURES*32-1:0] behind_leveller_gain_x;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      gain_x_past_leveller (.clk(aclk), .in(gain_x), .out(behind_leveller_gain_x));
  wire [APERTURES*32-1:0] behind_leveller_gain_y;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      gain_y_past_leveller (.clk(aclk), .in(gain_y), .out(behind_leveller_gain_y));
  wire [APERTURES*32-1:0] behind_leveller_cross_gain;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      cross_gain_past_leveller (.clk(aclk), .in(cross_gain), .out(behind_leveller_cross_gain));
  wire [APERTURES*32-1:0] behind_leveller_rail_delay_x;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      rail_delay_x_past_leveller (.clk(aclk), .in(rail_delay_x), .out(behind_leveller_rail_delay_x));
  wire [APERTURES*32-1:0] behind_leveller_rail_delay_y;
  fso_delay #(.WIDTH(APERTURES*32), .CLOCKS(LEVELLER_CLOCKS), .FAST_OUTPUT(1))
      rail_delay_y_past_leveller (.clk(aclk), .in(rail_delay_y), .out(behind_leveller_rail_delay_y));

  generate
    if (LEVELLER != 0) begin : leveller
      fso_leveller_bank #(
          .APERTURES(APERTURES), .LANES(LANES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ROUNDING(ROUNDING),
          .ADC_WIDTH(ADC_WIDTH), .ONE_INPUT(ONE_INPUT), .LEVELLED_WIDTH(LEVELLED_WIDTH), .FIRST_GAIN(FIRST_GAIN),
          .HIGHEST_GAIN(HIGHEST_GAIN), .TARGET_LOG(TARGET_LOG)
      ) bank (
          .clk(aclk), .rst(rst), .in_valid(behind_converter_in_valid), .in_data(behind_converter_in_data),
          .control(control), .leveller_control(leveller_control), .levelled_valid(behind_leveller_in_valid),
          .levelled(behind_leveller_in_data), .leveller_gain(leveller_gain), .leveller_saturated(leveller_saturated)
      );
      assign behind_converter_out_valid = behind_leveller_out_valid;
      assign behind_converter_out_data = behind_leveller_out_data;
    end else begin : no_leveller
      assign behind_leveller_in_valid = behind_converter_in_valid;
      assign behind_leveller_in_data = behind_converter_in_data;
      assign behind_converter_out_valid = behind_leveller_out_valid;
      assign behind_converter_out_data = behind_leveller_out_data;
      assign leveller_gain = 0;
      assign leveller_saturated = 0;
      wire unused = ^{control, leveller_control};
    end
  endgenerate

  localparam BEHIND_MATRIX_LANES = MATRIX != 0 ? 1 : LANES;
  localparam BEHIND_MATRIX_ADC_WIDTH = MATRIX != 0 ? (FRONT_END != 0 ? CORRECTED_WIDTH : BEHIND_LEVELLER_ADC_WIDTH) : BEHIND_LEVELLER_ADC_WIDTH;
  localparam BEHIND_MATRIX_FRONT_END = MATRIX != 0 ? 0 : FRONT_END;
  localparam BEHIND_MATRIX_RAIL_DELAYS = MATRIX != 0 ? 0 : RAIL_DELAYS;
  wire behind_matrix_in_valid, behind_matrix_out_valid;
  wire [BEHIND_MATRIX_LANES*APERTURES*4*BEHIND_MATRIX_ADC_WIDTH-1:0] behind_matrix_in_data;
  wire [BEHIND_MATRIX_LANES*4*OUTPUT_WIDTH-1:0] behind_matrix_out_data;

  generate
    if (MATRIX != 0) begin : matrix
      fso_matrix_path #(
          .APERTURES(APERTURES), .LANES(LANES), .GRADIENT_LANES(GRADIENT_LANES), .ROBUST(ROBUST),
          .CORDIC_STAGES(CORDIC_STAGES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ROUNDING(ROUNDING),
          .ADC_WIDTH(BEHIND_LEVELLER_ADC_WIDTH), .ANGLE_WIDTH(ANGLE_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH),
          .OUTPUT_WIDTH(OUTPUT_WIDTH), .ATAN_TABLE(ATAN_TABLE), .ROTATED_STAGE(ROTATED_STAGE),
          .OUTPUT_STAGE(OUTPUT_STAGE), .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES),
          .JONES_WIDTH(JONES_WIDTH), .FRONT_END(FRONT_END), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH),
          .CORRECTED_WIDTH(CORRECTED_WIDTH), .DELAY_WIDTH(DELAY_WIDTH), .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS),
          .TAP_WIDTH(TAP_WIDTH), .TAP_TABLE(TAP_TABLE), .BASIS_STAGE(BASIS_STAGE), .RAIL_DELAYS(RAIL_DELAYS),
          .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .REVISION(REVISION), .ENTRY_WIDTH(ENTRY_WIDTH),
          .PACK_LANES(PACK_LANES), .LANE_SHIFT(LANE_SHIFT), .RENEWAL_BEATS(RENEWAL_BEATS), .LANE_STAGE(LANE_STAGE),
          .LOOP_SAMPLE_STAGE(LOOP_SAMPLE_STAGE), .MATRIX_OUTPUT_STAGE(MATRIX_OUTPUT_STAGE),
          .COLUMN_ADC_WIDTH(COLUMN_ADC_WIDTH), .COLUMN_CORDIC_WIDTH(COLUMN_CORDIC_WIDTH),
          .COLUMN_WEIGHTED_WIDTH(COLUMN_WEIGHTED_WIDTH), .COLUMN_BASIS_SHIFT(COLUMN_BASIS_SHIFT),
          .COLUMN_WEIGHTED_SHIFT(COLUMN_WEIGHTED_SHIFT), .COLUMN_OUTPUT_SHIFT(COLUMN_OUTPUT_SHIFT)
      ) path (
          .clk(aclk), .rst(rst), .in_valid(behind_leveller_in_valid), .in_data(behind_leveller_in_data),
          .delay(behind_leveller_delay), .rail_delay_x(behind_leveller_rail_delay_x),
          .rail_delay_y(behind_leveller_rail_delay_y), .dc_x(behind_leveller_dc_x), .dc_y(behind_leveller_dc_y),
          .gain_x(behind_leveller_gain_x), .gain_y(behind_leveller_gain_y), .cross_gain(behind_leveller_cross_gain),
          .loop_data(behind_matrix_in_data), .jones(applied_jones), .angle(applied_angle), .weight(applied_weight),
          .out_valid(behind_leveller_out_valid), .out_data(behind_leveller_out_data),
          .matrix_saturated(matrix_saturated), .clipped_ahead(clipped_ahead)
      );
      assign behind_matrix_in_valid = behind_leveller_in_valid;
      wire unused = ^{behind_matrix_out_valid, behind_matrix_out_data};
    end else begin : no_matrix
      assign behind_matrix_in_valid = behind_leveller_in_valid;
      assign behind_matrix_in_data = behind_leveller_in_data;
      assign behind_leveller_out_valid = behind_matrix_out_valid;
      assign behind_leveller_out_data = behind_matrix_out_data;
      assign matrix_saturated = 0;
      assign clipped_ahead = 0;
      wire unused = ^{applied_jones, applied_angle, applied_weight};
    end
  endgenerate

  localparam FROM_MATRIX_CLOCKS = MATRIX != 0 ? MATRIX_OUTPUT_STAGE : OUTPUT_STAGE;
  localparam FROM_LEVELLER_CLOCKS = LEVELLER != 0 ? 6 + FROM_MATRIX_CLOCKS : FROM_MATRIX_CLOCKS;
  localparam LAST_STAGE = FROM_LEVELLER_CLOCKS;
  // end generated

  fso_registers #(
      // begin generated: register parameters
      .APERTURES(APERTURES), .LANES(LANES), .GRADIENT_LANES(GRADIENT_LANES), .ROBUST(ROBUST),
      .MULTI_RADIUS(MULTI_RADIUS), .ADC_WIDTH(BEHIND_LEVELLER_ADC_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH),
      .ERROR_WIDTH(ERROR_WIDTH), .STEP_WIDTH(STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .Q_WIDTH(Q_WIDTH),
      .ANGLE_DELAY(ANGLE_DELAY), .WEIGHT_DELAY(WEIGHT_DELAY), .THETA_G_DELAY(THETA_G_DELAY), .ONE_INPUT(ONE_INPUT),
      .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES), .LOCK(LOCK), .FRONT_END(FRONT_END), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH),
      .DELAY_WIDTH(DELAY_WIDTH), .FRACTION_WIDTH(FRACTION_WIDTH), .PREDICTIVE(PREDICTIVE), .RAIL_DELAYS(RAIL_DELAYS),
      .GEARS(GEARS), .LEVELLER(LEVELLER), .MU_PHI_RESET(MU_PHI_RESET), .MU_THETA_RESET(MU_THETA_RESET),
      .MU_Q_RESET(MU_Q_RESET), .MU_G_RESET(MU_G_RESET), .MU_C_RESET(MU_C_RESET), .R_REF_RESET(R_REF_RESET),
      .R_SPACING_RESET(R_SPACING_RESET), .STARTUP_BEATS_RESET(STARTUP_BEATS_RESET), .DELAY_RESET(DELAY_RESET),
      .DC_X_RESET(DC_X_RESET), .DC_Y_RESET(DC_Y_RESET), .GAIN_X_RESET(GAIN_X_RESET), .GAIN_Y_RESET(GAIN_Y_RESET),
      .CROSS_GAIN_RESET(CROSS_GAIN_RESET), .RAIL_DELAY_X_RESET(RAIL_DELAY_X_RESET),
      .RAIL_DELAY_Y_RESET(RAIL_DELAY_Y_RESET)
      // end generated
  ) registers (
      .clk(aclk), .rst(rst),
      .awaddr(s_axil_awaddr), .awvalid(s_axil_awvalid), .awready(s_axil_awready),
      .wdata(s_axil_wdata), .wstrb(s_axil_wstrb), .wvalid(s_axil_wvalid), .wready(s_axil_wready),
      .bresp(s_axil_bresp), .bvalid(s_axil_bvalid), .bready(s_axil_bready),
      .araddr(s_axil_araddr), .arvalid(s_axil_arvalid), .arready(s_axil_arready),
      .rdata(s_axil_rdata), .rresp(s_axil_rresp), .rvalid(s_axil_rvalid), .rready(s_axil_rready),
      // begin generated: register connections
      .beats(beats), .control(control), .mask_low(mask_low), .mask_high(mask_high), .startup_beats(startup_beats),
      .mu_phi(mu_phi), .mu_theta(mu_theta), .mu_q(mu_q), .mu_g(mu_g), .mu_c(mu_c), .r_ref(r_ref), .r_spacing(r_spacing),
      .theta_g(theta_g), .lock(lock), .gears(gears), .pin_gears(pin_gears), .leveller_control(leveller_control),
      .phi(phi), .theta(theta), .q(q), .weight(weight), .leveller_gain(leveller_gain), .jones_a(jones_a),
      .jones_b(jones_b), .delay(delay), .dc_x(dc_x), .dc_y(dc_y), .gain_x(gain_x), .gain_y(gain_y),
      .cross_gain(cross_gain), .rail_delay_x(rail_delay_x), .rail_delay_y(rail_delay_y), .saturated(flags)
      // end generated
  );

  fso_core #(
      // begin generated: core parameters
      .APERTURES(APERTURES), .LANES(BEHIND_MATRIX_LANES), .GRADIENT_LANES(GRADIENT_LANES), .ROBUST(ROBUST),
      .Q_WITH_PN(Q_WITH_PN), .MULTI_RADIUS(MULTI_RADIUS), .THETA_G_MODE(THETA_G_MODE), .CORDIC_STAGES(CORDIC_STAGES),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ROUNDING(ROUNDING), .UPDATE_ROUNDING(UPDATE_ROUNDING),
      .ADC_WIDTH(BEHIND_MATRIX_ADC_WIDTH), .ANGLE_WIDTH(ANGLE_WIDTH), .CORDIC_WIDTH(CORDIC_WIDTH),
      .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .WEIGHTED_WIDTH(WEIGHTED_WIDTH),
      .SUM_WIDTH(SUM_WIDTH), .OUTPUT_WIDTH(OUTPUT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .FEEDBACK_WIDTH(FEEDBACK_WIDTH),
      .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH), .SCALED_STEP_WIDTH(SCALED_STEP_WIDTH),
      .PHASE_WIDTH(PHASE_WIDTH), .OMEGA_WIDTH(OMEGA_WIDTH), .Q_INCREMENT_WIDTH(Q_INCREMENT_WIDTH), .Q_WIDTH(Q_WIDTH),
      .BASIS_SHIFT(BASIS_SHIFT), .ROTATED_SHIFT(ROTATED_SHIFT), .WEIGHTED_SHIFT(WEIGHTED_SHIFT), .SUM_SHIFT(SUM_SHIFT),
      .OUTPUT_SHIFT(OUTPUT_SHIFT), .POWER_SHIFT(POWER_SHIFT), .FEEDBACK_SHIFT(FEEDBACK_SHIFT),
      .GRADIENT_ANGLE_SHIFT(GRADIENT_ANGLE_SHIFT), .GRADIENT_Q_SHIFT(GRADIENT_Q_SHIFT),
      .GRADIENT_G_SHIFT(GRADIENT_G_SHIFT), .GRADIENT_C_SHIFT(GRADIENT_C_SHIFT), .SCALED_STEP_SHIFT(SCALED_STEP_SHIFT),
      .PHI_INCREMENT_SHIFT(PHI_INCREMENT_SHIFT), .THETA_INCREMENT_SHIFT(THETA_INCREMENT_SHIFT),
      .THETA_G_INCREMENT_SHIFT(THETA_G_INCREMENT_SHIFT), .Q_INCREMENT_SHIFT(Q_INCREMENT_SHIFT),
      .FREQUENCY_SHIFT(FREQUENCY_SHIFT), .LEAK_SHIFT(LEAK_SHIFT), .Q_OWN_ALIGN(Q_OWN_ALIGN), .Q_FRAC(Q_FRAC),
      .Q_MIN_OCTAVE(Q_MIN_OCTAVE), .Q_MAX_OCTAVE(Q_MAX_OCTAVE), .INITIAL_WEIGHT(INITIAL_WEIGHT),
      .EXP_ADDRESS_WIDTH(EXP_ADDRESS_WIDTH), .EXP_TABLE_FILE(EXP_TABLE_FILE), .ATAN_TABLE(ATAN_TABLE),
      .ROTATED_STAGE(ROTATED_STAGE), .OUTPUT_STAGE(OUTPUT_STAGE), .GRADIENT_ANGLE_STAGE(GRADIENT_ANGLE_STAGE),
      .GRADIENT_Q_STAGE(GRADIENT_Q_STAGE), .ANGLE_DELAY(ANGLE_DELAY), .WEIGHT_DELAY(WEIGHT_DELAY),
      .THETA_G_DELAY(THETA_G_DELAY), .ONE_INPUT(ONE_INPUT), .ONE_OUTPUT(ONE_OUTPUT), .JONES(JONES), .BPSK(BPSK),
      .JONES_WIDTH(JONES_WIDTH), .JONES_DELAY(JONES_DELAY), .LOCK(LOCK), .LOCK_BEATS(LOCK_BEATS),
      .HOLD_WINDOWS(HOLD_WINDOWS), .LOCK_SHIFT(LOCK_SHIFT), .LOCK_STAGE(LOCK_STAGE),
      .FRONT_END(BEHIND_MATRIX_FRONT_END), .COEFFICIENT_WIDTH(COEFFICIENT_WIDTH), .CORRECTED_WIDTH(CORRECTED_WIDTH),
      .DELAY_WIDTH(DELAY_WIDTH), .FRACTION_WIDTH(FRACTION_WIDTH), .TAPS(TAPS), .TAP_WIDTH(TAP_WIDTH),
      .TAP_TABLE(TAP_TABLE), .BASIS_STAGE(BASIS_STAGE), .PACK_WEIGHTS(PACK_WEIGHTS), .PREDICTIVE(PREDICTIVE),
      .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH), .FIELD_POWER_SHIFT(FIELD_POWER_SHIFT),
      .SUM_POWER_SHIFT(SUM_POWER_SHIFT), .CORRELATION_SHIFT(CORRELATION_SHIFT), .STOKES_SHIFT(STOKES_SHIFT),
      .OWN_TERM_SHIFT(OWN_TERM_SHIFT), .MEAN_STAGE(MEAN_STAGE), .NOISE_FLOOR(NOISE_FLOOR), .MERIT_OFFSET(MERIT_OFFSET),
      .SHARE_OFFSET(SHARE_OFFSET), .LEVEL_OFFSET(LEVEL_OFFSET), .LEVEL_SHIFT(LEVEL_SHIFT),
      .FALSE_LOCK_GUARD(FALSE_LOCK_GUARD), .RAIL_DELAYS(BEHIND_MATRIX_RAIL_DELAYS),
      .EXTRA_CLOCKS_TABLE(EXTRA_CLOCKS_TABLE), .MATRIX(0), .GEARS(GEARS), .GEAR_BEATS(GEAR_BEATS),
      .COHERENT_LOCK(COHERENT_LOCK), .COHERENCE_SHIFT(COHERENCE_SHIFT), .LIFT_SHIFT(LIFT_SHIFT), .REVISION(REVISION),
      .HEAVY_WEIGHT(HEAVY_WEIGHT), .LEVELLER(0), .CONVERTER_FLAG(0)
      // end generated
  ) core (
      .clk(aclk), .rst(rst), .jones(applied_jones), .angle(applied_angle), .weight(applied_weight),
      .clipped_ahead(clipped_ahead),
      // begin generated: core connections
      .in_valid(behind_matrix_in_valid), .in_data(behind_matrix_in_data), .out_valid(behind_matrix_out_valid),
      .out_data(behind_matrix_out_data), .mu_phi(behind_leveller_mu_phi), .mu_theta(behind_leveller_mu_theta),
      .mu_q(behind_leveller_mu_q), .mu_g(behind_leveller_mu_g), .mu_c(behind_leveller_mu_c),
      .r_ref(behind_leveller_r_ref), .r_spacing(behind_leveller_r_spacing), .adapt(behind_leveller_adapt),
      .mask(behind_leveller_mask), .startup_beats(behind_leveller_startup_beats), .phi(phi), .theta(theta), .q(q),
      .theta_g(theta_g), .next_weight(weight), .saturated(saturated), .beats(beats), .input_saturated(input_saturated),
      .lock(lock), .delay(behind_leveller_delay), .dc_x(behind_leveller_dc_x), .dc_y(behind_leveller_dc_y),
      .gain_x(behind_leveller_gain_x), .gain_y(behind_leveller_gain_y), .cross_gain(behind_leveller_cross_gain),
      .jones_a(jones_a), .jones_b(jones_b), .mean_saturated(mean_saturated),
      .rail_delay_x(behind_leveller_rail_delay_x), .rail_delay_y(behind_leveller_rail_delay_y), .gears(gears),
      .pin_gears(behind_leveller_pin_gears)
      // end generated
  );

  fso_delay #(.WIDTH(1), .CLOCKS(LAST_STAGE)) last_delay (.clk(aclk), .in(s_axis_tlast), .out(out_last));

  fso_output_buffer #(
      .WIDTH(OUT_BITS + 1), .LATENCY(LAST_STAGE)
  ) output_buffer (
      .clk(aclk), .rst(rst), .has_room(s_axis_tready), .reserve(in_valid), .push(out_valid), .in({out_last, out_data}),
      .out_valid(m_axis_tvalid), .out_ready(m_axis_tready), .out({m_axis_tlast, m_axis_tdata[OUT_BITS-1:0]})
  );

  generate
    if (IN_BITS % 8 != 0) begin : input_fill
      wire [3:0] unused = s_axis_tdata[IN_BITS+:4];
    end
    if (OUT_BITS % 8 != 0) begin : output_fill
      assign m_axis_tdata[OUT_BITS+:4] = 4'd0;
    end
  endgenerate

endmodule

`default_nettype wire
