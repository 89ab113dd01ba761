`timescale 1ns / 1ps
`default_nettype none

// The AXI4-Lite registers. An unmapped address, a write to a read-only register, and a value too wide for its register
// are answered with SLVERR and change nothing. `make generated` writes this file from a register map and a template.
module fso_registers #(
    // begin generated: parameters
    parameter APERTURES = 16,  // 1 to 64
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter GRADIENT_LANES = 1,  // how many lanes, the newest, feed the gradients
    parameter ROBUST = 0,  // 0 the paper's rule, 1 the robust rule
    parameter MULTI_RADIUS = 0,  // the radius error takes the nearest of three rings
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter WEIGHT_WIDTH = 10,  // weight pn, unsigned
    parameter ERROR_WIDTH = 9,  // powers and radius errors
    parameter STEP_WIDTH = 12,  // step registers, unsigned
    parameter PHASE_WIDTH = 18,  // angle accumulators; a whole turn
    parameter Q_WIDTH = 18,  // accumulator of q
    parameter ANGLE_DELAY = 14,  // of phi and theta
    parameter WEIGHT_DELAY = 17,  // of q
    parameter THETA_G_DELAY = 18,  // of theta_g
    parameter ONE_INPUT = 0,  // the receivers have one polarisation, and the y rails are ignored
    parameter ONE_OUTPUT = 0,  // one polarisation carries a signal; the sides + and - are then x and y
    parameter JONES = 0,  // a Jones matrix takes the place of theta
    parameter LOCK = 0,  // detect lock, hold in a fade, and under the robust rule drop dead apertures
    parameter FRONT_END = 0,  // correct and delay each aperture's samples
    parameter COEFFICIENT_WIDTH = 9,  // gain and I/Q correction, from -4 to 4
    parameter DELAY_WIDTH = 12,  // whole samples of delay; more than log2(LANES)
    parameter FRACTION_WIDTH = 5,  // fraction of a sample of delay
    parameter PREDICTIVE = 0,  // 1 builds the predictive updater in place of the gradient updater
    parameter RAIL_DELAYS = 0,  // the front end delays each rail by its own amount, and corrects I and Q after that
    parameter GEARS = 0,  // how many times a loop may halve its own step
    parameter LEVELLER = 0,  // fso_combiner builds a leveller ahead of all else
    parameter [31:0] MU_PHI_RESET = 0,  // after reset
    parameter [31:0] MU_THETA_RESET = 0,  // after reset
    parameter [31:0] MU_Q_RESET = 0,  // after reset
    parameter [31:0] MU_G_RESET = 0,  // after reset
    parameter [31:0] MU_C_RESET = 0,  // after reset
    parameter [31:0] R_REF_RESET = 0,  // after reset
    parameter [31:0] R_SPACING_RESET = 0,  // after reset
    parameter [31:0] STARTUP_BEATS_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] DELAY_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] DC_X_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] DC_Y_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] GAIN_X_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] GAIN_Y_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] CROSS_GAIN_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] RAIL_DELAY_X_RESET = 0,  // after reset
    parameter [APERTURES*32-1:0] RAIL_DELAY_Y_RESET = 0  // after reset
    // end generated
) (
    input  wire                              clk,
    input  wire                              rst,

    input  wire [11:0]                       awaddr,
    input  wire                              awvalid,
    output wire                              awready,
    input  wire [31:0]                       wdata,
    input  wire [3:0]                        wstrb,
    input  wire                              wvalid,
    output wire                              wready,
    output reg  [1:0]                        bresp,
    output reg                               bvalid,
    input  wire                              bready,
    input  wire [11:0]                       araddr,
    input  wire                              arvalid,
    output wire                              arready,
    output reg  [31:0]                       rdata,
    output reg  [1:0]                        rresp,
    output reg                               rvalid,
    input  wire                              rready,

    input  wire [31:0]                       beats,
    output reg  [31:0]                       control,
    output reg  [31:0]                       mask_low,
    output reg  [31:0]                       mask_high,
    output reg  [31:0]                       startup_beats,
    output reg  [STEP_WIDTH-1:0]             mu_phi,
    output reg  [STEP_WIDTH-1:0]             mu_theta,
    output reg  [STEP_WIDTH-1:0]             mu_q,
    output reg  [STEP_WIDTH-1:0]             mu_g,
    output reg  [STEP_WIDTH-1:0]             mu_c,
    output reg  [ERROR_WIDTH-2:0]            r_ref,
    output reg  [ERROR_WIDTH-2:0]            r_spacing,
    input  wire [PHASE_WIDTH-1:0]            theta_g,
    input  wire [2:0]                        lock,
    input  wire [11:0]                       gears,
    output reg  [15:0]                       pin_gears,
    output reg  [31:0]                       leveller_control,
    input  wire [APERTURES*PHASE_WIDTH-1:0]  phi,
    input  wire [APERTURES*PHASE_WIDTH-1:0]  theta,
    input  wire [APERTURES*Q_WIDTH-1:0]      q,
    input  wire [APERTURES*WEIGHT_WIDTH-1:0] weight,
    input  wire [APERTURES*10-1:0]           leveller_gain,
    input  wire [APERTURES*32-1:0]           jones_a,
    input  wire [APERTURES*32-1:0]           jones_b,
    output reg  [APERTURES*32-1:0]           delay,
    output reg  [APERTURES*32-1:0]           dc_x,
    output reg  [APERTURES*32-1:0]           dc_y,
    output reg  [APERTURES*32-1:0]           gain_x,
    output reg  [APERTURES*32-1:0]           gain_y,
    output reg  [APERTURES*32-1:0]           cross_gain,
    output reg  [APERTURES*32-1:0]           rail_delay_x,
    output reg  [APERTURES*32-1:0]           rail_delay_y,
    input  wire [24:0]                       saturated
);

  localparam [11:0] ID_ADDRESS = 12'h000;
  localparam [11:0] VERSION_ADDRESS = 12'h004;
  localparam [11:0] SHAPE_ADDRESS = 12'h008;
  localparam [11:0] LOOP_DELAY_ADDRESS = 12'h00c;
  localparam [11:0] BEATS_ADDRESS = 12'h010;
  localparam [11:0] CONTROL_ADDRESS = 12'h020;
  localparam [11:0] MASK_LOW_ADDRESS = 12'h024;
  localparam [11:0] MASK_HIGH_ADDRESS = 12'h028;
  localparam [11:0] STARTUP_BEATS_ADDRESS = 12'h02c;
  localparam [11:0] MU_PHI_ADDRESS = 12'h030;
  localparam [11:0] MU_THETA_ADDRESS = 12'h034;
  localparam [11:0] MU_Q_ADDRESS = 12'h038;
  localparam [11:0] MU_G_ADDRESS = 12'h03c;
  localparam [11:0] MU_C_ADDRESS = 12'h040;
  localparam [11:0] R_REF_ADDRESS = 12'h044;
  localparam [11:0] R_SPACING_ADDRESS = 12'h048;
  localparam [11:0] SATURATED_ADDRESS = 12'h050;
  localparam [11:0] THETA_G_ADDRESS = 12'h054;
  localparam [11:0] LOCK_ADDRESS = 12'h058;
  localparam [11:0] GEARS_ADDRESS = 12'h05c;
  localparam [11:0] PIN_GEARS_ADDRESS = 12'h060;
  localparam [11:0] LEVELLER_CONTROL_ADDRESS = 12'h064;
  localparam [11:0] PHI_ADDRESS = 12'h100;
  localparam [11:0] THETA_ADDRESS = 12'h200;
  localparam [11:0] Q_ADDRESS = 12'h300;
  localparam [11:0] WEIGHT_ADDRESS = 12'h400;
  localparam [11:0] LEVELLER_GAIN_ADDRESS = 12'h500;
  localparam [11:0] JONES_A_ADDRESS = 12'h600;
  localparam [11:0] JONES_B_ADDRESS = 12'h700;
  localparam [11:0] DELAY_ADDRESS = 12'h800;
  localparam [11:0] DC_X_ADDRESS = 12'h900;
  localparam [11:0] DC_Y_ADDRESS = 12'ha00;
  localparam [11:0] GAIN_X_ADDRESS = 12'hb00;
  localparam [11:0] GAIN_Y_ADDRESS = 12'hc00;
  localparam [11:0] CROSS_GAIN_ADDRESS = 12'hd00;
  localparam [11:0] RAIL_DELAY_X_ADDRESS = 12'he00;
  localparam [11:0] RAIL_DELAY_Y_ADDRESS = 12'hf00;

  localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;
  localparam [63:0] PRESENT = {64{1'b1}} >> (64 - APERTURES);

  reg [24:0] saturated_reg;
  wire [3:0] unused_byte_offsets = {awaddr[1:0], araddr[1:0]};
  integer m, n;

  // Writes

  reg [11:0] write_address_reg;
  reg [31:0] write_data_reg;  // zero outside the strobed bytes
  reg [31:0] keep_reg;        // the bits outside them
  reg have_address_reg, have_data_reg;

  wire [31:0] strobed = {{8{wstrb[3]}}, {8{wstrb[2]}}, {8{wstrb[1]}}, {8{wstrb[0]}}};
  wire writing = have_address_reg && have_data_reg && !bvalid;
  wire saturated_clearing = writing && write_address_reg == SATURATED_ADDRESS;

  // A master that leaves reset first must wait, or its transfer would be taken and then forgotten.
  assign awready = !have_address_reg && !rst;
  assign wready = !have_data_reg && !rst;

  always @(posedge clk) begin
    if (awvalid && awready) begin
      write_address_reg <= {awaddr[11:2], 2'b00};
      have_address_reg <= 1'b1;
    end
    if (wvalid && wready) begin
      write_data_reg <= wdata & strobed;
      keep_reg <= ~strobed;
      have_data_reg <= 1'b1;
    end
    if (bready) bvalid <= 1'b0;

    // A flag that is raised in the clock of its clearing stays raised.
    saturated_reg <= saturated_reg & ~(saturated_clearing ? write_data_reg[24:0] : 25'd0) | saturated;

    if (writing) begin
      have_address_reg <= 1'b0;
      have_data_reg <= 1'b0;
      bvalid <= 1'b1;
      bresp <= saturated_clearing ? OKAY : SLVERR;
      if (write_address_reg == CONTROL_ADDRESS) begin
        control <= (control & keep_reg | write_data_reg)
            & 32'h1f;
        bresp <= OKAY;
      end
      if (write_address_reg == MASK_LOW_ADDRESS) begin
        mask_low <= (mask_low & keep_reg | write_data_reg)
            & PRESENT[31:0];
        bresp <= OKAY;
      end
      if (write_address_reg == MASK_HIGH_ADDRESS) begin
        mask_high <= (mask_high & keep_reg | write_data_reg)
            & PRESENT[63:32];
        bresp <= OKAY;
      end
      if (write_address_reg == STARTUP_BEATS_ADDRESS) begin
        startup_beats <= startup_beats & keep_reg | write_data_reg;
        bresp <= OKAY;
      end
      if (write_address_reg == MU_PHI_ADDRESS && write_data_reg >> STEP_WIDTH == 0) begin
        mu_phi <= mu_phi & keep_reg[STEP_WIDTH-1:0] | write_data_reg[STEP_WIDTH-1:0];
        bresp <= OKAY;
      end
      if (write_address_reg == MU_THETA_ADDRESS && write_data_reg >> STEP_WIDTH == 0) begin
        mu_theta <= mu_theta & keep_reg[STEP_WIDTH-1:0] | write_data_reg[STEP_WIDTH-1:0];
        bresp <= OKAY;
      end
      if (write_address_reg == MU_Q_ADDRESS && write_data_reg >> STEP_WIDTH == 0) begin
        mu_q <= mu_q & keep_reg[STEP_WIDTH-1:0] | write_data_reg[STEP_WIDTH-1:0];
        bresp <= OKAY;
      end
      if (write_address_reg == MU_G_ADDRESS && write_data_reg >> STEP_WIDTH == 0) begin
        mu_g <= mu_g & keep_reg[STEP_WIDTH-1:0] | write_data_reg[STEP_WIDTH-1:0];
        bresp <= OKAY;
      end
      if (write_address_reg == MU_C_ADDRESS && write_data_reg >> STEP_WIDTH == 0) begin
        mu_c <= mu_c & keep_reg[STEP_WIDTH-1:0] | write_data_reg[STEP_WIDTH-1:0];
        bresp <= OKAY;
      end
      if (write_address_reg == R_REF_ADDRESS && write_data_reg >> ERROR_WIDTH-1 == 0) begin
        r_ref <= r_ref & keep_reg[ERROR_WIDTH-2:0] | write_data_reg[ERROR_WIDTH-2:0];
        bresp <= OKAY;
      end
      if (write_address_reg == R_SPACING_ADDRESS && write_data_reg >> ERROR_WIDTH-1 == 0) begin
        r_spacing <= r_spacing & keep_reg[ERROR_WIDTH-2:0] | write_data_reg[ERROR_WIDTH-2:0];
        bresp <= OKAY;
      end
      if (GEARS != 0 && write_address_reg == PIN_GEARS_ADDRESS
          && write_data_reg >> 16 == 0) begin
        pin_gears <= pin_gears & keep_reg[15:0] | write_data_reg[15:0];
        bresp <= OKAY;
      end
      if (LEVELLER != 0 && write_address_reg == LEVELLER_CONTROL_ADDRESS) begin
        leveller_control <= (leveller_control & keep_reg | write_data_reg)
            & 32'h1;
        bresp <= OKAY;
      end
      for (m = 0; m < APERTURES; m = m + 1) begin
        if (FRONT_END != 0 && write_address_reg == DELAY_ADDRESS + {4'd0, m[5:0], 2'd0}
            && write_data_reg >> DELAY_WIDTH+8 == 0) begin
          delay[m*32+:32] <= (delay[m*32+:32] & keep_reg | write_data_reg)
              & ~(~32'd0 << DELAY_WIDTH + FRACTION_WIDTH) << 8 - FRACTION_WIDTH;
          bresp <= OKAY;
        end
        if (FRONT_END != 0 && write_address_reg == DC_X_ADDRESS + {4'd0, m[5:0], 2'd0}) begin
          dc_x[m*32+:32] <= (dc_x[m*32+:32] & keep_reg | write_data_reg)
              & {2{~(16'hffff >> ADC_WIDTH)}};
          bresp <= OKAY;
        end
        if (FRONT_END != 0 && write_address_reg == DC_Y_ADDRESS + {4'd0, m[5:0], 2'd0}) begin
          dc_y[m*32+:32] <= (dc_y[m*32+:32] & keep_reg | write_data_reg)
              & {2{~(16'hffff >> ADC_WIDTH)}};
          bresp <= OKAY;
        end
        if (FRONT_END != 0 && write_address_reg == GAIN_X_ADDRESS + {4'd0, m[5:0], 2'd0}) begin
          gain_x[m*32+:32] <= (gain_x[m*32+:32] & keep_reg | write_data_reg)
              & {2{~(16'hffff >> COEFFICIENT_WIDTH)}};
          bresp <= OKAY;
        end
        if (FRONT_END != 0 && write_address_reg == GAIN_Y_ADDRESS + {4'd0, m[5:0], 2'd0}) begin
          gain_y[m*32+:32] <= (gain_y[m*32+:32] & keep_reg | write_data_reg)
              & {2{~(16'hffff >> COEFFICIENT_WIDTH)}};
          bresp <= OKAY;
        end
        if (FRONT_END != 0 && write_address_reg == CROSS_GAIN_ADDRESS + {4'd0, m[5:0], 2'd0}) begin
          cross_gain[m*32+:32] <= (cross_gain[m*32+:32] & keep_reg | write_data_reg)
              & {2{~(16'hffff >> COEFFICIENT_WIDTH)}};
          bresp <= OKAY;
        end
        if (RAIL_DELAYS != 0 && write_address_reg == RAIL_DELAY_X_ADDRESS + {4'd0, m[5:0], 2'd0}) begin
          rail_delay_x[m*32+:32] <= (rail_delay_x[m*32+:32] & keep_reg | write_data_reg)
              & {2{16'hffff << 8 - FRACTION_WIDTH}};
          bresp <= OKAY;
        end
        if (RAIL_DELAYS != 0 && write_address_reg == RAIL_DELAY_Y_ADDRESS + {4'd0, m[5:0], 2'd0}) begin
          rail_delay_y[m*32+:32] <= (rail_delay_y[m*32+:32] & keep_reg | write_data_reg)
              & {2{16'hffff << 8 - FRACTION_WIDTH}};
          bresp <= OKAY;
        end
      end
    end

    if (rst) begin
      have_address_reg <= 1'b0;
      have_data_reg <= 1'b0;
      bvalid <= 1'b0;
      saturated_reg <= 0;
      control <= 32'h0f;
      mask_low <= PRESENT[31:0];
      mask_high <= PRESENT[63:32];
      startup_beats <= STARTUP_BEATS_RESET;
      mu_phi <= MU_PHI_RESET[STEP_WIDTH-1:0];
      mu_theta <= MU_THETA_RESET[STEP_WIDTH-1:0];
      mu_q <= MU_Q_RESET[STEP_WIDTH-1:0];
      mu_g <= MU_G_RESET[STEP_WIDTH-1:0];
      mu_c <= MU_C_RESET[STEP_WIDTH-1:0];
      r_ref <= R_REF_RESET[ERROR_WIDTH-2:0];
      r_spacing <= R_SPACING_RESET[ERROR_WIDTH-2:0];
      pin_gears <= 0;
      leveller_control <= 32'h1;
      delay <= DELAY_RESET;
      dc_x <= DC_X_RESET;
      dc_y <= DC_Y_RESET;
      gain_x <= GAIN_X_RESET;
      gain_y <= GAIN_Y_RESET;
      cross_gain <= CROSS_GAIN_RESET;
      rail_delay_x <= RAIL_DELAY_X_RESET;
      rail_delay_y <= RAIL_DELAY_Y_RESET;
    end
  end

  // Reads take a clock to pick the aperture and another to pick the register.

  reg [11:0] read_address_reg, selected_reg;
  reg picking_reg, picked_reg;
  reg [PHASE_WIDTH-1:0] phi_reg;
  reg [PHASE_WIDTH-1:0] theta_reg;
  reg [Q_WIDTH-1:0] q_reg;
  reg [WEIGHT_WIDTH-1:0] weight_reg;
  reg [9:0] leveller_gain_reg;
  reg [31:0] jones_a_reg;
  reg [31:0] jones_b_reg;
  reg [31:0] delay_reg;
  reg [31:0] dc_x_reg;
  reg [31:0] dc_y_reg;
  reg [31:0] gain_x_reg;
  reg [31:0] gain_y_reg;
  reg [31:0] cross_gain_reg;
  reg [31:0] rail_delay_x_reg;
  reg [31:0] rail_delay_y_reg;
  wire [5:0] index = read_address_reg[7:2];
  wire of_an_aperture = read_address_reg[11:8] != 0 && PRESENT[index];

  assign arready = !(picking_reg || picked_reg || rvalid || rst);

  always @(posedge clk) begin
    if (arvalid && arready) read_address_reg <= {araddr[11:2], 2'b00};
    picking_reg <= arvalid && arready;
    picked_reg <= picking_reg;
    if (rready) rvalid <= 1'b0;

    if (picking_reg) begin
      selected_reg <= of_an_aperture ? {read_address_reg[11:8], 8'h00} : read_address_reg;
      for (n = 0; n < APERTURES; n = n + 1)
        if (index == n[5:0]) begin
          phi_reg <= phi[n*PHASE_WIDTH+:PHASE_WIDTH];
          theta_reg <= theta[n*PHASE_WIDTH+:PHASE_WIDTH];
          q_reg <= q[n*Q_WIDTH+:Q_WIDTH];
          weight_reg <= weight[n*WEIGHT_WIDTH+:WEIGHT_WIDTH];
          leveller_gain_reg <= leveller_gain[n*10+:10];
          jones_a_reg <= jones_a[n*32+:32];
          jones_b_reg <= jones_b[n*32+:32];
          delay_reg <= delay[n*32+:32];
          dc_x_reg <= dc_x[n*32+:32];
          dc_y_reg <= dc_y[n*32+:32];
          gain_x_reg <= gain_x[n*32+:32];
          gain_y_reg <= gain_y[n*32+:32];
          cross_gain_reg <= cross_gain[n*32+:32];
          rail_delay_x_reg <= rail_delay_x[n*32+:32];
          rail_delay_y_reg <= rail_delay_y[n*32+:32];
        end
    end

    if (picked_reg) begin
      rvalid <= 1'b1;
      rresp <= OKAY;
      rdata <= 0;
      case (selected_reg)
        ID_ADDRESS: rdata <= 32'h46534f43;
        VERSION_ADDRESS: rdata <= 1;
        SHAPE_ADDRESS: rdata <= APERTURES << 0
            | LANES << 8
            | GRADIENT_LANES << 16
            | ROBUST << 24
            | MULTI_RADIUS << 25
            | JONES << 26
            | FRONT_END << 27
            | LOCK << 28
            | ONE_INPUT << 29
            | ONE_OUTPUT << 30
            | PREDICTIVE << 31;
        LOOP_DELAY_ADDRESS: rdata <= ANGLE_DELAY << 0
            | WEIGHT_DELAY << 10
            | THETA_G_DELAY << 20;
        BEATS_ADDRESS: rdata <= beats;
        CONTROL_ADDRESS: rdata <= control;
        MASK_LOW_ADDRESS: rdata <= mask_low;
        MASK_HIGH_ADDRESS: rdata <= mask_high;
        STARTUP_BEATS_ADDRESS: rdata <= startup_beats;
        MU_PHI_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_phi;
        MU_THETA_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_theta;
        MU_Q_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_q;
        MU_G_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_g;
        MU_C_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_c;
        R_REF_ADDRESS: rdata[ERROR_WIDTH-2:0] <= r_ref;
        R_SPACING_ADDRESS: rdata[ERROR_WIDTH-2:0] <= r_spacing;
        SATURATED_ADDRESS: rdata[24:0] <= saturated_reg;
        THETA_G_ADDRESS: rdata <= {{(32 - PHASE_WIDTH) {theta_g[PHASE_WIDTH-1]}}, theta_g};
        LOCK_ADDRESS: if (LOCK != 0) rdata[2:0] <= lock;
            else rresp <= SLVERR;
        GEARS_ADDRESS: if (GEARS != 0) rdata[11:0] <= gears;
            else rresp <= SLVERR;
        PIN_GEARS_ADDRESS: if (GEARS != 0) rdata[15:0] <= pin_gears;
            else rresp <= SLVERR;
        LEVELLER_CONTROL_ADDRESS: if (LEVELLER != 0) rdata <= leveller_control;
            else rresp <= SLVERR;
        PHI_ADDRESS: rdata <= {{(32 - PHASE_WIDTH) {phi_reg[PHASE_WIDTH-1]}}, phi_reg};
        THETA_ADDRESS: rdata <= {{(32 - PHASE_WIDTH) {theta_reg[PHASE_WIDTH-1]}}, theta_reg};
        Q_ADDRESS: rdata <= {{(32 - Q_WIDTH) {q_reg[Q_WIDTH-1]}}, q_reg};
        WEIGHT_ADDRESS: rdata[WEIGHT_WIDTH-1:0] <= weight_reg;
        LEVELLER_GAIN_ADDRESS: if (LEVELLER != 0) rdata[9:0] <= leveller_gain_reg;
            else rresp <= SLVERR;
        JONES_A_ADDRESS: if (JONES != 0) rdata <= jones_a_reg;
            else rresp <= SLVERR;
        JONES_B_ADDRESS: if (JONES != 0) rdata <= jones_b_reg;
            else rresp <= SLVERR;
        DELAY_ADDRESS: if (FRONT_END != 0) rdata <= delay_reg;
            else rresp <= SLVERR;
        DC_X_ADDRESS: if (FRONT_END != 0) rdata <= dc_x_reg;
            else rresp <= SLVERR;
        DC_Y_ADDRESS: if (FRONT_END != 0) rdata <= dc_y_reg;
            else rresp <= SLVERR;
        GAIN_X_ADDRESS: if (FRONT_END != 0) rdata <= gain_x_reg;
            else rresp <= SLVERR;
        GAIN_Y_ADDRESS: if (FRONT_END != 0) rdata <= gain_y_reg;
            else rresp <= SLVERR;
        CROSS_GAIN_ADDRESS: if (FRONT_END != 0) rdata <= cross_gain_reg;
            else rresp <= SLVERR;
        RAIL_DELAY_X_ADDRESS: if (RAIL_DELAYS != 0) rdata <= rail_delay_x_reg;
            else rresp <= SLVERR;
        RAIL_DELAY_Y_ADDRESS: if (RAIL_DELAYS != 0) rdata <= rail_delay_y_reg;
            else rresp <= SLVERR;
        default: rresp <= SLVERR;
      endcase
    end

    if (rst) begin
      picking_reg <= 1'b0;
      picked_reg <= 1'b0;
      rvalid <= 1'b0;
    end
  end

endmodule

`default_nettype wire
