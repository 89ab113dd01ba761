`default_nettype none

// The combiner on standard buses: AXI4-Stream in and out, and AXI4-Lite registers.
//
// The parameters depend on each other: let `fso-combiner rtl` set them. fso_core explains them.
module fso_combiner #(
    // Shape and rule
    parameter APERTURES = 2,
    parameter LANES = 2,
    parameter GRADIENT_LANES = 2,
    parameter ROBUST = 1,
    parameter Q_WITH_PN = 1,
    parameter MULTI_RADIUS = 0,
    parameter THETA_G_MODE = 1,
    parameter CORDIC_STAGES = 6,
    parameter ADDERS_PER_CLOCK = 2,
    parameter ROUNDING = 1,
    parameter UPDATE_ROUNDING = 2,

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
    parameter SCALED_STEP_WIDTH = 14,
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
    parameter FREQUENCY_SHIFT = 8,
    parameter LEAK_SHIFT = 14,
    parameter Q_OWN_ALIGN = 3,
    parameter Q_FRAC = 15,
    parameter Q_MIN_OCTAVE = -4,
    parameter Q_MAX_OCTAVE = 3,
    parameter INITIAL_WEIGHT = 67,
    parameter EXP_ADDRESS_WIDTH = 5,
    parameter EXP_TABLE_FILE = "fso_exp_table.hex",
    parameter [CORDIC_STAGES*ANGLE_WIDTH-1:0] ATAN_TABLE = 54'h203028282826,

    // Clocks from a beat's acceptance until a signal holds it
    parameter ROTATED_STAGE = 6,
    parameter OUTPUT_STAGE = 10,
    parameter GRADIENT_ANGLE_STAGE = 14,
    parameter GRADIENT_Q_STAGE = 19,

    // Loop delays in beats, no less than the pipeline's own
    parameter ANGLE_DELAY = 14,
    parameter WEIGHT_DELAY = 18,
    parameter THETA_G_DELAY = 18,

    // The registers after reset
    parameter [31:0] MU_PHI_RESET = 733,
    parameter [31:0] MU_THETA_RESET = 608,
    parameter [31:0] MU_Q_RESET = 935,
    parameter [31:0] MU_G_RESET = 792,
    parameter [31:0] MU_C_RESET = 312,
    parameter [31:0] R_REF_RESET = 32,
    parameter [31:0] R_SPACING_RESET = 0,
    parameter [31:0] STARTUP_BEATS_RESET = 0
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
  localparam [31:0] SHAPE = APERTURES | LANES << 8 | GRADIENT_LANES << 16 | ROBUST << 24 | MULTI_RADIUS << 25;
  localparam [31:0] LOOP_DELAY = ANGLE_DELAY | WEIGHT_DELAY << 10 | THETA_G_DELAY << 20;

  wire rst = !aresetn;
  wire accepted = s_axis_tvalid && s_axis_tready;

  wire [STEP_WIDTH-1:0] mu_phi, mu_theta, mu_q, mu_g, mu_c;
  wire [ERROR_WIDTH-2:0] r_ref, r_spacing;
  wire [3:0] adapt;
  wire [APERTURES-1:0] mask;
  wire [31:0] startup_beats, beats;
  wire [APERTURES*PHASE_WIDTH-1:0] phi, theta;
  wire [APERTURES*Q_WIDTH-1:0] q;
  wire [PHASE_WIDTH-1:0] theta_g;
  wire [APERTURES*WEIGHT_WIDTH-1:0] weight;
  wire [14:0] saturated;
  wire out_valid, out_last;
  wire [OUT_BITS-1:0] out_data;

  fso_registers #(
      .APERTURES(APERTURES), .STEP_WIDTH(STEP_WIDTH), .ERROR_WIDTH(ERROR_WIDTH), .PHASE_WIDTH(PHASE_WIDTH),
      .Q_WIDTH(Q_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH), .SHAPE(SHAPE), .LOOP_DELAY(LOOP_DELAY),
      .MU_PHI_RESET(MU_PHI_RESET), .MU_THETA_RESET(MU_THETA_RESET), .MU_Q_RESET(MU_Q_RESET), .MU_G_RESET(MU_G_RESET),
      .MU_C_RESET(MU_C_RESET), .R_REF_RESET(R_REF_RESET), .R_SPACING_RESET(R_SPACING_RESET),
      .STARTUP_BEATS_RESET(STARTUP_BEATS_RESET)
  ) registers (
      .clk(aclk), .rst(rst),
      .awaddr(s_axil_awaddr), .awvalid(s_axil_awvalid), .awready(s_axil_awready),
      .wdata(s_axil_wdata), .wstrb(s_axil_wstrb), .wvalid(s_axil_wvalid), .wready(s_axil_wready),
      .bresp(s_axil_bresp), .bvalid(s_axil_bvalid), .bready(s_axil_bready),
      .araddr(s_axil_araddr), .arvalid(s_axil_arvalid), .arready(s_axil_arready),
      .rdata(s_axil_rdata), .rresp(s_axil_rresp), .rvalid(s_axil_rvalid), .rready(s_axil_rready),
      .mu_phi(mu_phi), .mu_theta(mu_theta), .mu_q(mu_q), .mu_g(mu_g), .mu_c(mu_c), .r_ref(r_ref), .adapt(adapt),
      .r_spacing(r_spacing), .mask(mask), .startup_beats(startup_beats),
      .phi(phi), .theta(theta), .q(q), .theta_g(theta_g), .weight(weight), .saturated(saturated), .beats(beats)
  );

  fso_core #(
      .APERTURES(APERTURES), .LANES(LANES), .GRADIENT_LANES(GRADIENT_LANES), .ROBUST(ROBUST), .Q_WITH_PN(Q_WITH_PN),
      .MULTI_RADIUS(MULTI_RADIUS), .THETA_G_MODE(THETA_G_MODE),
      .CORDIC_STAGES(CORDIC_STAGES), .ADDERS_PER_CLOCK(ADDERS_PER_CLOCK),
      .ROUNDING(ROUNDING), .UPDATE_ROUNDING(UPDATE_ROUNDING), .ADC_WIDTH(ADC_WIDTH), .ANGLE_WIDTH(ANGLE_WIDTH),
      .CORDIC_WIDTH(CORDIC_WIDTH), .ROTATED_WIDTH(ROTATED_WIDTH), .WEIGHT_WIDTH(WEIGHT_WIDTH),
      .WEIGHTED_WIDTH(WEIGHTED_WIDTH), .SUM_WIDTH(SUM_WIDTH), .OUTPUT_WIDTH(OUTPUT_WIDTH), .ERROR_WIDTH(ERROR_WIDTH),
      .FEEDBACK_WIDTH(FEEDBACK_WIDTH), .GRADIENT_WIDTH(GRADIENT_WIDTH), .STEP_WIDTH(STEP_WIDTH),
      .SCALED_STEP_WIDTH(SCALED_STEP_WIDTH), .PHASE_WIDTH(PHASE_WIDTH), .OMEGA_WIDTH(OMEGA_WIDTH),
      .Q_INCREMENT_WIDTH(Q_INCREMENT_WIDTH), .Q_WIDTH(Q_WIDTH), .BASIS_SHIFT(BASIS_SHIFT),
      .ROTATED_SHIFT(ROTATED_SHIFT), .WEIGHTED_SHIFT(WEIGHTED_SHIFT), .SUM_SHIFT(SUM_SHIFT),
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
      .THETA_G_DELAY(THETA_G_DELAY)
  ) core (
      .clk(aclk), .rst(rst),
      .in_valid(accepted), .in_data(s_axis_tdata[IN_BITS-1:0]), .out_valid(out_valid), .out_data(out_data),
      .mu_phi(mu_phi), .mu_theta(mu_theta), .mu_q(mu_q), .mu_g(mu_g), .mu_c(mu_c), .r_ref(r_ref), .adapt(adapt),
      .r_spacing(r_spacing), .mask(mask), .startup_beats(startup_beats),
      .phi(phi), .theta(theta), .q(q), .theta_g(theta_g), .next_weight(weight), .saturated(saturated), .beats(beats)
  );

  fso_delay #(.WIDTH(1), .CLOCKS(OUTPUT_STAGE)) last_delay (.clk(aclk), .in(s_axis_tlast), .out(out_last));

  fso_output_buffer #(
      .WIDTH(OUT_BITS + 1), .LATENCY(OUTPUT_STAGE)
  ) output_buffer (
      .clk(aclk), .rst(rst), .has_room(s_axis_tready), .reserve(accepted), .push(out_valid), .in({out_last, out_data}),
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
