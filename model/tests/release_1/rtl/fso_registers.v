`default_nettype none

// The AXI4-Lite registers. An unmapped address, a write to a read-only register, and a step or radius too wide for its
// register are answered with SLVERR and change nothing.
module fso_registers #(
    parameter APERTURES = 3,
    parameter STEP_WIDTH = 14,
    parameter ERROR_WIDTH = 10,
    parameter PHASE_WIDTH = 20,
    parameter Q_WIDTH = 20,
    parameter WEIGHT_WIDTH = 11,
    parameter [31:0] SHAPE = 0,       // what these two registers read
    parameter [31:0] LOOP_DELAY = 0,
    parameter [31:0] MU_PHI_RESET = 0,
    parameter [31:0] MU_THETA_RESET = 0,
    parameter [31:0] MU_Q_RESET = 0,
    parameter [31:0] MU_G_RESET = 0,
    parameter [31:0] MU_C_RESET = 0,
    parameter [31:0] R_REF_RESET = 0,
    parameter [31:0] R_SPACING_RESET = 0,
    parameter [31:0] STARTUP_BEATS_RESET = 0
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

    output reg  [STEP_WIDTH-1:0]             mu_phi,
    output reg  [STEP_WIDTH-1:0]             mu_theta,
    output reg  [STEP_WIDTH-1:0]             mu_q,
    output reg  [STEP_WIDTH-1:0]             mu_g,
    output reg  [STEP_WIDTH-1:0]             mu_c,
    output reg  [ERROR_WIDTH-2:0]            r_ref,
    output reg  [ERROR_WIDTH-2:0]            r_spacing,
    output wire [3:0]                        adapt,
    output wire [APERTURES-1:0]              mask,
    output reg  [31:0]                       startup_beats,

    input  wire [APERTURES*PHASE_WIDTH-1:0]  phi,
    input  wire [APERTURES*PHASE_WIDTH-1:0]  theta,
    input  wire [APERTURES*Q_WIDTH-1:0]      q,
    input  wire [PHASE_WIDTH-1:0]            theta_g,
    input  wire [APERTURES*WEIGHT_WIDTH-1:0] weight,
    input  wire [14:0]                       saturated,
    input  wire [31:0]                       beats
);

  // begin generated: register addresses
  localparam [31:0] ID = 32'h46534f43;
  localparam [31:0] VERSION = 1;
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
  localparam [11:0] PHI_ADDRESS = 12'h100;
  localparam [11:0] THETA_ADDRESS = 12'h200;
  localparam [11:0] Q_ADDRESS = 12'h300;
  localparam [11:0] WEIGHT_ADDRESS = 12'h400;
  // end generated

  localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;
  localparam [63:0] PRESENT = {64{1'b1}} >> (64 - APERTURES);

  reg [4:0] control_reg;
  reg [63:0] mask_reg;
  reg [14:0] saturated_reg;
  wire [3:0] unused_byte_offsets = {awaddr[1:0], araddr[1:0]};

  assign adapt = control_reg[4] ? 4'b0000 : control_reg[3:0];
  assign mask = mask_reg[APERTURES-1:0];

  // Writes

  reg [11:0] write_address_reg;
  reg [31:0] write_data_reg;  // zero outside the strobed bytes
  reg [31:0] keep_reg;        // the bits outside them
  reg have_address_reg, have_data_reg;

  wire [31:0] strobed = {{8{wstrb[3]}}, {8{wstrb[2]}}, {8{wstrb[1]}}, {8{wstrb[0]}}};
  wire writing = have_address_reg && have_data_reg && !bvalid;
  wire step_fits = write_data_reg >> STEP_WIDTH == 0;
  wire radius_fits = write_data_reg >> (ERROR_WIDTH - 1) == 0;
  wire clearing = writing && write_address_reg == SATURATED_ADDRESS;

  assign awready = !have_address_reg;
  assign wready = !have_data_reg;

  function [STEP_WIDTH-1:0] written_step(input [STEP_WIDTH-1:0] old);
    written_step = step_fits ? old & keep_reg[STEP_WIDTH-1:0] | write_data_reg[STEP_WIDTH-1:0] : old;
  endfunction

  function [ERROR_WIDTH-2:0] written_radius(input [ERROR_WIDTH-2:0] old);
    written_radius = radius_fits ? old & keep_reg[ERROR_WIDTH-2:0] | write_data_reg[ERROR_WIDTH-2:0] : old;
  endfunction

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
    saturated_reg <= saturated_reg & ~(clearing ? write_data_reg[14:0] : 15'd0) | saturated;

    if (writing) begin
      have_address_reg <= 1'b0;
      have_data_reg <= 1'b0;
      bvalid <= 1'b1;
      case (write_address_reg)
        MU_PHI_ADDRESS, MU_THETA_ADDRESS, MU_Q_ADDRESS, MU_G_ADDRESS, MU_C_ADDRESS: bresp <= step_fits ? OKAY : SLVERR;
        R_REF_ADDRESS, R_SPACING_ADDRESS: bresp <= radius_fits ? OKAY : SLVERR;
        CONTROL_ADDRESS, MASK_LOW_ADDRESS, MASK_HIGH_ADDRESS, STARTUP_BEATS_ADDRESS, SATURATED_ADDRESS: bresp <= OKAY;
        default: bresp <= SLVERR;
      endcase
      case (write_address_reg)
        CONTROL_ADDRESS: control_reg <= control_reg & keep_reg[4:0] | write_data_reg[4:0];
        MASK_LOW_ADDRESS: mask_reg[31:0] <= (mask_reg[31:0] & keep_reg | write_data_reg) & PRESENT[31:0];
        MASK_HIGH_ADDRESS: mask_reg[63:32] <= (mask_reg[63:32] & keep_reg | write_data_reg) & PRESENT[63:32];
        STARTUP_BEATS_ADDRESS: startup_beats <= startup_beats & keep_reg | write_data_reg;
        MU_PHI_ADDRESS: mu_phi <= written_step(mu_phi);
        MU_THETA_ADDRESS: mu_theta <= written_step(mu_theta);
        MU_Q_ADDRESS: mu_q <= written_step(mu_q);
        MU_G_ADDRESS: mu_g <= written_step(mu_g);
        MU_C_ADDRESS: mu_c <= written_step(mu_c);
        R_REF_ADDRESS: r_ref <= written_radius(r_ref);
        R_SPACING_ADDRESS: r_spacing <= written_radius(r_spacing);
        default: ;
      endcase
    end

    if (rst) begin
      have_address_reg <= 1'b0;
      have_data_reg <= 1'b0;
      bvalid <= 1'b0;
      saturated_reg <= 0;
      control_reg <= 5'b01111;
      mask_reg <= PRESENT;
      startup_beats <= STARTUP_BEATS_RESET;
      mu_phi <= MU_PHI_RESET[STEP_WIDTH-1:0];
      mu_theta <= MU_THETA_RESET[STEP_WIDTH-1:0];
      mu_q <= MU_Q_RESET[STEP_WIDTH-1:0];
      mu_g <= MU_G_RESET[STEP_WIDTH-1:0];
      mu_c <= MU_C_RESET[STEP_WIDTH-1:0];
      r_ref <= R_REF_RESET[ERROR_WIDTH-2:0];
      r_spacing <= R_SPACING_RESET[ERROR_WIDTH-2:0];
    end
  end

  // Reads take a clock to pick the aperture and another to pick the register.

  reg [11:0] read_address_reg, selected_reg;
  reg picking_reg, picked_reg;
  reg [PHASE_WIDTH-1:0] phi_reg, theta_reg;
  reg [Q_WIDTH-1:0] q_reg;
  reg [WEIGHT_WIDTH-1:0] weight_reg;
  wire [5:0] index = read_address_reg[7:2];
  wire of_an_aperture = read_address_reg[11:8] != 0 && PRESENT[index];
  integer n;

  assign arready = !(picking_reg || picked_reg || rvalid);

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
        end
    end

    if (picked_reg) begin
      rvalid <= 1'b1;
      rresp <= OKAY;
      rdata <= 0;
      case (selected_reg)
        ID_ADDRESS: rdata <= ID;
        VERSION_ADDRESS: rdata <= VERSION;
        SHAPE_ADDRESS: rdata <= SHAPE;
        LOOP_DELAY_ADDRESS: rdata <= LOOP_DELAY;
        BEATS_ADDRESS: rdata <= beats;
        CONTROL_ADDRESS: rdata[4:0] <= control_reg;
        MASK_LOW_ADDRESS: rdata <= mask_reg[31:0];
        MASK_HIGH_ADDRESS: rdata <= mask_reg[63:32];
        STARTUP_BEATS_ADDRESS: rdata <= startup_beats;
        MU_PHI_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_phi;
        MU_THETA_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_theta;
        MU_Q_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_q;
        MU_G_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_g;
        MU_C_ADDRESS: rdata[STEP_WIDTH-1:0] <= mu_c;
        R_REF_ADDRESS: rdata[ERROR_WIDTH-2:0] <= r_ref;
        R_SPACING_ADDRESS: rdata[ERROR_WIDTH-2:0] <= r_spacing;
        SATURATED_ADDRESS: rdata[14:0] <= saturated_reg;
        THETA_G_ADDRESS: rdata <= {{(32 - PHASE_WIDTH) {theta_g[PHASE_WIDTH-1]}}, theta_g};
        PHI_ADDRESS: rdata <= {{(32 - PHASE_WIDTH) {phi_reg[PHASE_WIDTH-1]}}, phi_reg};
        THETA_ADDRESS: rdata <= {{(32 - PHASE_WIDTH) {theta_reg[PHASE_WIDTH-1]}}, theta_reg};
        Q_ADDRESS: rdata <= {{(32 - Q_WIDTH) {q_reg[Q_WIDTH-1]}}, q_reg};
        WEIGHT_ADDRESS: rdata[WEIGHT_WIDTH-1:0] <= weight_reg;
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
