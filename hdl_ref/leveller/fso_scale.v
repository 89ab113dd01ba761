`timescale 1ns / 1ps
`default_nettype none

// One aperture's samples, less their offsets and times the factor. A code at an end of the converter's range saturates
// the result. Model: reference/leveller/scale.py.
module fso_scale #(
    // begin generated: parameters
    parameter LANES = 1,  // samples of each aperture in a beat
    parameter ROUNDING = 1,  // in the data path: 0 floor, 1 half up, 2 half to even
    parameter ADC_WIDTH = 8,  // ADC codes
    parameter LEVELLED_WIDTH = 8,  // the leveller's output
    parameter HIGHEST_GAIN = 446  // the limit of that gain
    // end generated
) (
    clk, adc, offset, factor, centred, levelled, saturated
);

  // begin generated: local parameters
  localparam OFFSET_FRAC = 4;  // an offset's bits below a converter's code
  localparam FACTOR_FRAC = 8;  // fraction bits of the factor that the gain stands for
  localparam LOG_FRAC = 6;  // fraction bits of a logarithm, which counts octaves
  localparam OFFSET_STAGE = 1;  // where the codes meet their offsets
  localparam CENTRED_STAGE = OFFSET_STAGE + 1;  // where they meet their factor
  localparam LEVELLED_STAGE = 6;
  localparam OFFSET_WIDTH = ADC_WIDTH + OFFSET_FRAC;
  localparam CENTRED_WIDTH = OFFSET_WIDTH + 1;
  localparam FACTOR_WIDTH = FACTOR_FRAC + 1 + (HIGHEST_GAIN >> LOG_FRAC);
  // end generated

  input  wire                              clk;
  input  wire [LANES*4*ADC_WIDTH-1:0]      adc;        // OFFSET_STAGE: [lane][rail]
  input  wire [4*OFFSET_WIDTH-1:0]         offset;     // OFFSET_STAGE
  input  wire [FACTOR_WIDTH-1:0]           factor;     // CENTRED_STAGE, unsigned
  output reg  [LANES*4*CENTRED_WIDTH-1:0]  centred;    // CENTRED_STAGE
  output wire [LANES*4*LEVELLED_WIDTH-1:0] levelled;   // LEVELLED_STAGE
  output wire                              saturated;  // LEVELLED_STAGE

  localparam integer COUNT = LANES * 4;
  localparam C = CENTRED_WIDTH;
  localparam P = CENTRED_WIDTH + FACTOR_WIDTH;
  localparam [ADC_WIDTH-1:0] LOWEST = 1 << (ADC_WIDTH - 1), HIGHEST = ~LOWEST;

  reg [ADC_WIDTH-1:0] code;
  reg [COUNT-1:0] low, high, low_reg, high_reg;
  reg [COUNT*C-1:0] difference, operands, operands_reg;
  reg signed [FACTOR_WIDTH:0] factor_reg;
  reg [COUNT*P-1:0] products, products_reg, late_products_reg;
  integer i, j, k;

  // verilator lint_off WIDTHEXPAND
  always @(adc, offset)
    for (i = 0; i < COUNT; i = i + 1) begin
      code = adc[i*ADC_WIDTH+:ADC_WIDTH];
      difference[i*C+:C] = $signed({code, {OFFSET_FRAC{1'b0}}}) - $signed(offset[i%4*OFFSET_WIDTH+:OFFSET_WIDTH]);
      {low[i], high[i]} = {code == LOWEST, code == HIGHEST};
    end

  // The factor is at least 1, so three bits are enough to put a clipped code beyond the result's range.
  always @(centred, low_reg, high_reg) begin
    operands = centred;
    for (j = 0; j < COUNT; j = j + 1)
      operands[j*C+C-3+:3] = low_reg[j] ? 3'b100 : high_reg[j] ? 3'b011 : centred[j*C+C-3+:3];
  end

  always @(operands_reg, factor_reg)
    for (k = 0; k < COUNT; k = k + 1) products[k*P+:P] = $signed(operands_reg[k*C+:C]) * factor_reg;
  // verilator lint_on WIDTHEXPAND

  always @(posedge clk) begin
    {centred, low_reg, high_reg} <= {difference, low, high};
    {operands_reg, factor_reg} <= {operands, 1'b0, factor};
    products_reg <= products;
    late_products_reg <= products_reg;
  end

  // Each word has a flag of its own, because the rounding leaves no time in its clock to join them.
  wire [COUNT-1:0] flags;
  assign saturated = |flags;

  fso_quantize #(
      .IN_WIDTH(P), .OUT_WIDTH(LEVELLED_WIDTH), .SHIFT(OFFSET_WIDTH + FACTOR_FRAC - LEVELLED_WIDTH),
      .ROUNDING(ROUNDING), .CLOCKS(LEVELLED_STAGE - CENTRED_STAGE - 3)
  ) to_levelled[COUNT-1:0] (.clk(clk), .in(late_products_reg), .out(levelled), .saturated(flags));

endmodule

`default_nettype wire
