// Puts fso_registers under axi_lite_rules, and makes them inductive. This text goes inside the module.

wire was_reset;
wire [7:0] pending_aw, pending_w, pending_ar, write_wait, read_wait;

axi_lite_rules #(.ADDRESS_WIDTH(12), .MOST_PENDING(2), .WRITE_CLOCKS(2), .READ_CLOCKS(3)) rules (.*);

always @* if (was_reset) begin
  assert (pending_aw == have_address_reg + bvalid && pending_w == have_data_reg + bvalid);
  assert (pending_ar == picking_reg + picked_reg + rvalid && pending_ar <= 1);
  if (!bvalid) assert (write_wait <= (have_address_reg && have_data_reg));
  if (!rvalid) assert (read_wait == {picked_reg, picking_reg});
end
