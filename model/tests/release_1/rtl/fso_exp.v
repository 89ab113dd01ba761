`default_nettype none

// The weight for q, in octaves: its fraction addresses a table and its whole part shifts the entry.
// Latency: 1 clock, with the shift after the register. Model: fixed/exp.py.
module fso_exp #(
    parameter Q_WIDTH = 20,
    parameter Q_FRAC = 17,
    parameter Q_MAX_OCTAVE = 3,       // q stays below this; the table holds the octave beneath it
    parameter WEIGHT_WIDTH = 11,
    parameter EXP_ADDRESS_WIDTH = 6,
    parameter EXP_TABLE_FILE = "fso_exp_table.hex"
) (
    input  wire                    clk,
    input  wire [Q_WIDTH-1:0]      q,
    output wire [WEIGHT_WIDTH-1:0] weight
);

  localparam OCTAVE_WIDTH = Q_WIDTH - Q_FRAC;
  localparam TOP_OCTAVE = Q_MAX_OCTAVE - 1;

  reg [WEIGHT_WIDTH-1:0] entries[0:(1<<EXP_ADDRESS_WIDTH)-1];
  initial $readmemh(EXP_TABLE_FILE, entries);

  reg [WEIGHT_WIDTH-1:0] entry_reg;
  reg [OCTAVE_WIDTH-1:0] shift_reg;
  wire [Q_WIDTH-1:0] unused_low_bits = q;

  always @(posedge clk) begin
    entry_reg <= entries[q[Q_FRAC-1-:EXP_ADDRESS_WIDTH]];
    shift_reg <= TOP_OCTAVE[OCTAVE_WIDTH-1:0] - q[Q_WIDTH-1:Q_FRAC];
  end

  assign weight = entry_reg >> shift_reg;

endmodule

`default_nettype wire
