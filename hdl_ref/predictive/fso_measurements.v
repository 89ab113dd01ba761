`timescale 1ns / 1ps
`default_nettype none

// What the predictive rule measures in each block. Comments on the ports give the stage.
// Model: reference/predictive/measurements.py.
module fso_measurements #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter THETA_G_MODE = 1,  // 0 off, 1 separate, 2 merged into every theta
    parameter CORDIC_STAGES = 6,  // micro-rotations
    parameter ADDERS_PER_CLOCK = 2,  // CORDIC steps or adder-tree levels between registers
    parameter UPDATE_ROUNDING = 2,  // rounding of gradients and increments
    parameter ANGLE_WIDTH = 9,  // CORDIC angle; a whole turn
    parameter ROTATED_WIDTH = 9,  // rotated field V+-
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter SUM_WIDTH = 8,  // combined field S+-, as the gradients see it
    parameter ERROR_WIDTH = 9,  // powers and radius errors
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 54'h203028282826,  // atan(2^-i), i from 1 up
    parameter ROTATED_STAGE = 6,  // of V+-, and of the weight that meets it
    parameter OUTPUT_STAGE = 11,  // the latency
    parameter JONES = 0,  // a Jones matrix takes the place of theta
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
    parameter [255:0] EXTRA_CLOCKS_TABLE = 0  // further clocks in each block: a hex digit for each
    // end generated
) (
    clk, rst, valid, block_end, rotated, weight, angle, sum, power, crosstalk, is_strong, field_power, sum_power,
    correlation, stokes, saturated, angles, global_error, log_others, log_determinant
);

  // begin generated: local parameters
  localparam LOG_WIDTH = 13;  // bits in a logarithm
  localparam integer EXTRA_JONES = {28'd0, EXTRA_CLOCKS_TABLE[16+:4]};
  localparam integer EXTRA_EXP = {28'd0, EXTRA_CLOCKS_TABLE[36+:4]};
  localparam JONES_CLOCKS = JONES != 0 ? 3 + EXTRA_JONES : 0;
  localparam APERTURE_TREE_CLOCKS = ($clog2(APERTURES) + ADDERS_PER_CLOCK - 1) / ADDERS_PER_CLOCK;
  localparam ANGLE_STAGE = BASIS_STAGE + JONES_CLOCKS;  // where the CORDIC takes its angles
  localparam STOKES_STAGE = MEAN_STAGE + 2;
  localparam LOG_STAGE = MEAN_STAGE + 5;  // the two logarithms of each aperture
  localparam Q_STAGE = LOG_STAGE + APERTURE_TREE_CLOCKS + 5;
  localparam EXP_STAGE = Q_STAGE + 1 + EXTRA_EXP;
  // end generated

  input  wire                                       clk, rst;
  input  wire [EXP_STAGE:1]                         valid, block_end;             // a bit for each stage
  input  wire [APERTURES*LANES*4*ROTATED_WIDTH-1:0] rotated;
  input  wire [APERTURES*WEIGHT_WIDTH-1:0]          weight;                       // ROTATED_STAGE
  input  wire [APERTURES*2*ANGLE_WIDTH-1:0]         angle;                        // ANGLE_STAGE
  input  wire [GRADIENT_LANES*4*SUM_WIDTH-1:0]      sum;
  input  wire [GRADIENT_LANES*2*ERROR_WIDTH-1:0]    power;
  input  wire [GRADIENT_LANES*ERROR_WIDTH-1:0]      crosstalk;
  input  wire [APERTURES-1:0]                       is_strong;                    // MEAN_STAGE
  output reg  [APERTURES*2*MEAN_WIDTH-1:0]          field_power;                  // MEAN_STAGE - 2
  output wire [2*MEAN_WIDTH-1:0]                    sum_power;                    // MEAN_STAGE
  output reg  [APERTURES*4*MEAN_WIDTH-1:0]          correlation;                  // MEAN_STAGE
  output wire [2*MEAN_WIDTH-1:0]                    stokes;                       // STOKES_STAGE
  output wire [3:0]                                 saturated;                    // STOKES_STAGE: of the four means
  output reg  [APERTURES*2*ANGLE_WIDTH-1:0]         angles;                       // ANGLES_STAGE
  output wire [ANGLE_WIDTH-1:0]                     global_error;                 // ANGLES_STAGE + 1: of 4 theta_g
  output reg  [APERTURES*LOG_WIDTH-1:0]             log_others, log_determinant;  // LOG_STAGE

  localparam FIELD_BITS = GRADIENT_LANES * 4 * ROTATED_WIDTH;

  wire unused_stages = ^{valid, block_end, rotated};
  wire [APERTURES-1:0] power_flags, correlation_flags;
  wire [3:0] flags;
  wire sum_flag;

  genvar n;
  generate
    for (n = 0; n < APERTURES; n = n + 1) begin : aperture
      wire [FIELD_BITS-1:0] early_field, field;
      wire [WEIGHT_WIDTH-1:0] late_weight;
      wire [2*ANGLE_WIDTH-1:0] applied, angles_n;
      wire [2*MEAN_WIDTH-1:0] field_power_n;
      wire [4*MEAN_WIDTH-1:0] correlation_n;
      wire [LOG_WIDTH-1:0] log_others_n, log_determinant_n;

      // An aperture's power does not need the sum, so it starts two clocks early. It is then weighted in time.
      fso_delay #(.WIDTH(FIELD_BITS), .CLOCKS(OUTPUT_STAGE - 2 - ROTATED_STAGE))
          early_delay (.clk(clk), .in(rotated[(n+1)*LANES*4*ROTATED_WIDTH-1-:FIELD_BITS]), .out(early_field));
      fso_delay #(.WIDTH(FIELD_BITS), .CLOCKS(2)) field_delay (.clk(clk), .in(early_field), .out(field));
      fso_delay #(.WIDTH(WEIGHT_WIDTH), .CLOCKS(MEAN_STAGE - 2 - ROTATED_STAGE))
          weight_delay (.clk(clk), .in(weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH]), .out(late_weight));
      fso_delay #(.WIDTH(2 * ANGLE_WIDTH), .CLOCKS(MEAN_STAGE + 1 - ANGLE_STAGE))
          angle_delay (.clk(clk), .in(angle[n*2*ANGLE_WIDTH+:2*ANGLE_WIDTH]), .out(applied));

      fso_side_powers #(
          .LANES(GRADIENT_LANES), .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH), .ROUNDING(UPDATE_ROUNDING),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .FIELD_WIDTH(ROTATED_WIDTH), .SHIFT(FIELD_POWER_SHIFT)
      ) powers (
          .clk(clk), .rst(rst), .field(early_field), .valid(valid[MEAN_STAGE-4]), .last(block_end[MEAN_STAGE-3]),
          .mean(field_power_n), .saturated(power_flags[n])
      );

      fso_correlate #(
          .LANES(GRADIENT_LANES), .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH), .ROUNDING(UPDATE_ROUNDING),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ROTATED_WIDTH(ROTATED_WIDTH), .SUM_WIDTH(SUM_WIDTH),
          .CORRELATION_SHIFT(CORRELATION_SHIFT)
      ) correlate (
          .clk(clk), .rst(rst), .field(field), .sum(sum), .valid(valid[MEAN_STAGE-2]), .last(block_end[MEAN_STAGE-1]),
          .mean(correlation_n), .saturated(correlation_flags[n])
      );

      fso_branch_measure #(
          .CORDIC_STAGES(CORDIC_STAGES), .ANGLE_WIDTH(ANGLE_WIDTH), .ATAN_TABLE(ATAN_TABLE),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ROUNDING(UPDATE_ROUNDING), .WEIGHT_WIDTH(WEIGHT_WIDTH),
          .MEAN_WIDTH(MEAN_WIDTH), .OWN_TERM_SHIFT(OWN_TERM_SHIFT), .NOISE_FLOOR(NOISE_FLOOR)
      ) measure (
          .clk(clk), .weight(late_weight), .field_power(field_power_n), .sum_power(sum_power),
          .correlation(correlation_n), .applied(applied), .angles(angles_n), .log_others(log_others_n),
          .log_determinant(log_determinant_n), .is_strong(is_strong[n])
      );

      always @* begin
        field_power[n*2*MEAN_WIDTH+:2*MEAN_WIDTH] = field_power_n;
        correlation[n*4*MEAN_WIDTH+:4*MEAN_WIDTH] = correlation_n;
        angles[n*2*ANGLE_WIDTH+:2*ANGLE_WIDTH] = angles_n;
        log_others[n*LOG_WIDTH+:LOG_WIDTH] = log_others_n;
        log_determinant[n*LOG_WIDTH+:LOG_WIDTH] = log_determinant_n;
      end
    end

    if (THETA_G_MODE != 0) begin : polarization
      fso_stokes #(
          .LANES(GRADIENT_LANES), .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH), .ROUNDING(UPDATE_ROUNDING),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .ERROR_WIDTH(ERROR_WIDTH), .STOKES_SHIFT(STOKES_SHIFT)
      ) squared (
          .clk(clk), .rst(rst), .power(power), .crosstalk(crosstalk), .valid(valid[MEAN_STAGE]),
          .last(block_end[MEAN_STAGE+1]), .mean(stokes), .saturated(flags[3])
      );

      fso_arctan #(
          .CORDIC_STAGES(CORDIC_STAGES), .ANGLE_WIDTH(ANGLE_WIDTH), .ATAN_TABLE(ATAN_TABLE),
          .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .WIDTH(MEAN_WIDTH)
      ) arctan (
          .clk(clk), .x(stokes[0+:MEAN_WIDTH]), .y(stokes[MEAN_WIDTH+:MEAN_WIDTH]), .start({ANGLE_WIDTH{1'b0}}),
          .angle(global_error)
      );
    end else begin : no_polarization
      wire unused = ^{power, crosstalk};
      assign {stokes, flags[3], global_error} = 0;
    end
  endgenerate

  fso_side_powers #(
      .LANES(GRADIENT_LANES), .BLOCK_BEATS(BLOCK_BEATS), .MEAN_WIDTH(MEAN_WIDTH), .ROUNDING(UPDATE_ROUNDING),
      .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK), .FIELD_WIDTH(SUM_WIDTH), .SHIFT(SUM_POWER_SHIFT)
  ) powers_of_sum (
      .clk(clk), .rst(rst), .field(sum), .valid(valid[MEAN_STAGE-2]), .last(block_end[MEAN_STAGE-1]), .mean(sum_power),
      .saturated(sum_flag)
  );

  fso_delay #(.WIDTH(1), .CLOCKS(4)) power_flag_delay (.clk(clk), .in(|power_flags), .out(flags[0]));
  fso_delay #(.WIDTH(2), .CLOCKS(2)) flag_delay (.clk(clk), .in({|correlation_flags, sum_flag}), .out(flags[2:1]));
  assign saturated = valid[STOKES_STAGE] ? flags : 4'd0;

endmodule

`default_nettype wire
