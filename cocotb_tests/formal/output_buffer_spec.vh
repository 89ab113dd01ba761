// What fso_output_buffer promises, from any state before its first reset. This text goes inside the module.
// `REQUIRE is `assume` for the buffer alone, and `assert` where the top level must keep the buffer's conditions.

localparam DEPTH = 1 << ADDRESS_WIDTH;

reg was_reset = 1'b0;
reg [ADDRESS_WIDTH+1:0] in_flight;  // reserved and not yet pushed
reg [ADDRESS_WIDTH+1:0] held;       // pushed and not yet taken

// The solver marks any beat it likes. That beat must leave, unchanged, after exactly those that were ahead of it.
(* anyseq *) wire mark;
reg following;
reg [WIDTH-1:0] marked;
reg [ADDRESS_WIDTH+1:0] ahead;

wire taken = out_valid && out_ready;
wire [ADDRESS_WIDTH-1:0] in_memory = write_reg - read_reg;
wire [ADDRESS_WIDTH-1:0] marked_address = read_reg + ahead - out_valid;

always @(posedge clk) begin
  in_flight <= in_flight + reserve - push;
  held <= held + push - taken;
  if (following && taken) {following, ahead} <= {ahead != 0, ahead - 1'b1};
  if (!following && push && mark) {following, marked, ahead} <= {1'b1, in, held - taken};
  if (rst) {was_reset, following, in_flight, held} <= {1'b1, 1'b0, {2 * (ADDRESS_WIDTH + 2) {1'b0}}};
end

always @* if (was_reset) begin
  `REQUIRE (has_room || !reserve);
  `REQUIRE (in_flight != 0 || !push);

  assert (held != 0 || !out_valid);  // nothing is invented or repeated
  assert (out_valid || held <= 1);   // nothing is kept back
  if (following && ahead == 0 && out_valid) assert (out == marked);

  // The rest makes these inductive.
  assert (held <= DEPTH && in_flight <= DEPTH && held + in_flight <= DEPTH - has_room);
  assert (reserved_reg == held + in_flight);
  assert (held == in_memory + out_valid);
  if (following) assert (ahead < held);
  if (following && !(ahead == 0 && out_valid)) assert (words[marked_address] == marked);
end
