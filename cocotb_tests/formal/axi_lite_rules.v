`default_nettype none

// What an AXI4-Lite slave promises to any master that keeps the rules, from any state before its first reset.
// It sees only the bus. The counts are outputs so that a slave's own spec can tie its state to them, for the induction.
module axi_lite_rules #(
    parameter ADDRESS_WIDTH = 12,
    parameter MOST_PENDING = 2,  // requests of one channel that the slave has taken, and whose response has not left
    parameter WRITE_CLOCKS = 2,  // from the offer of both address and data, or from the last response, to bvalid
    parameter READ_CLOCKS = 3    // the same for rvalid
) (
    input  wire                     clk, rst,
    input  wire [ADDRESS_WIDTH-1:0] awaddr, araddr,
    input  wire [31:0]              wdata, rdata,
    input  wire [3:0]               wstrb,
    input  wire [1:0]               bresp, rresp,
    input  wire                     awvalid, awready, wvalid, wready, bvalid, bready, arvalid, arready, rvalid, rready,

    output reg                      was_reset = 1'b0,
    output reg  [7:0]               pending_aw, pending_w, pending_ar, write_wait, read_wait
);

  localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;

  reg just_reset;
  reg aw_stalled, w_stalled, ar_stalled, b_stalled, r_stalled;
  reg [ADDRESS_WIDTH-1:0] last_aw, last_ar;
  reg [35:0] last_w;
  reg [1:0] last_b;
  reg [33:0] last_r;

  // An offer counts as well as a request that was taken, so a slave may neither ignore one nor lose one.
  wire write_is_due = (awvalid || pending_aw != 0) && (wvalid || pending_w != 0) && !bvalid;
  wire read_is_due = (arvalid || pending_ar != 0) && !rvalid;

  always @(posedge clk) begin
    just_reset <= rst;
    {aw_stalled, last_aw} <= {awvalid && !awready && !rst, awaddr};
    {w_stalled, last_w} <= {wvalid && !wready && !rst, wstrb, wdata};
    {ar_stalled, last_ar} <= {arvalid && !arready && !rst, araddr};
    {b_stalled, last_b} <= {bvalid && !bready && !rst, bresp};
    {r_stalled, last_r} <= {rvalid && !rready && !rst, rresp, rdata};
    pending_aw <= pending_aw + (awvalid && awready) - (bvalid && bready);
    pending_w <= pending_w + (wvalid && wready) - (bvalid && bready);
    pending_ar <= pending_ar + (arvalid && arready) - (rvalid && rready);
    write_wait <= write_is_due ? write_wait + 1 : 0;
    read_wait <= read_is_due ? read_wait + 1 : 0;
    if (rst) {pending_aw, pending_w, pending_ar, write_wait, read_wait} <= 0;
    if (rst) was_reset <= 1'b1;
  end

  // The master only has to hold what it offers. It may offer during a reset, and need never take a response.
  always @* if (was_reset && !rst) begin
    if (aw_stalled) assume (awvalid && awaddr == last_aw);
    if (w_stalled) assume (wvalid && {wstrb, wdata} == last_w);
    if (ar_stalled) assume (arvalid && araddr == last_ar);
  end

  always @* begin
    if (rst) not_ready_in_reset: assert (!awready && !wready && !arready);
    if (was_reset) begin
      if (just_reset) quiet_after_reset: assert (!bvalid && !rvalid);
      if (b_stalled) write_response_holds: assert (bvalid && bresp == last_b);
      if (r_stalled) read_response_holds: assert (rvalid && {rresp, rdata} == last_r);
      if (bvalid) write_response_is_legal: assert (bresp == OKAY || bresp == SLVERR);
      if (rvalid) read_response_is_legal: assert (rresp == OKAY || rresp == SLVERR);

      // Together these give each request exactly one response.
      if (bvalid) write_was_requested: assert (pending_aw != 0 && pending_w != 0);
      if (rvalid) read_was_requested: assert (pending_ar != 0);
      write_is_answered: assert (write_wait <= WRITE_CLOCKS);
      read_is_answered: assert (read_wait <= READ_CLOCKS);
      few_are_pending: assert (pending_aw <= MOST_PENDING && pending_w <= MOST_PENDING && pending_ar <= MOST_PENDING);
    end
  end

  // The assumptions must leave room for one run, with no further reset, in which all of this happens.
  wire [10:0] happens = {
    aw_stalled && awready, w_stalled && wready, ar_stalled && arready,
    pending_aw > pending_w, pending_w > pending_aw,
    b_stalled && bready && bresp == OKAY, b_stalled && bready && bresp == SLVERR,
    r_stalled && rready && rresp == OKAY, r_stalled && rready && rresp == SLVERR,
    write_wait == WRITE_CLOCKS, read_wait == READ_CLOCKS
  };
  reg [10:0] happened;
  (* keep *) wire all_happened = was_reset && &happened;

  always @(posedge clk) happened <= rst ? 0 : happened | happens;

endmodule

`default_nettype wire
