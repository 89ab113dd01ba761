// What the stream ports of fso_combiner promise, whatever the core computes. This text goes inside the module.

localparam LATENCY = OUTPUT_STAGE + 2;
localparam DEPTH = 1 << $clog2(LATENCY + 1);

(* hierconn *) wire [$clog2(DEPTH)+1:0] \output_buffer.in_flight , \output_buffer.held ;
(* hierconn *) wire [OUT_BITS:0] \output_buffer.in , \output_buffer.out ;
(* hierconn *) wire \output_buffer.push ;
(* hierconn, init = 1'b0 *) wire \output_buffer.was_reset ;

reg was_reset = 1'b0;
reg just_reset, stalled;
reg [OUT_BITS:0] offered;
reg [LATENCY-1:1] entered, lasts;  // bit k is of the clock k before this one
reg [$clog2(DEPTH)+1:0] due;       // beats that entered at least LATENCY clocks ago, and have not left
reg [$clog2(DEPTH)+1:0] in_core;
integer k;

always @(posedge aclk) begin
  entered <= {entered, s_axis_tvalid && s_axis_tready};
  lasts <= {lasts, s_axis_tlast};
  due <= due + entered[LATENCY-1] - (m_axis_tvalid && m_axis_tready);
  offered <= {m_axis_tlast, m_axis_tdata[OUT_BITS-1:0]};
  stalled <= aresetn && m_axis_tvalid && !m_axis_tready;
  just_reset <= !aresetn;
  if (!aresetn) {entered, due} <= 0;
  if (!aresetn) was_reset <= 1'b1;
end

always @* begin
  in_core = 0;
  for (k = 1; k <= OUTPUT_STAGE; k = k + 1) in_core = in_core + entered[k];

  assert (\output_buffer.was_reset == was_reset);
  if (was_reset) begin
    if (just_reset) assert (!m_axis_tvalid && !s_axis_tready);
    if (stalled) assert (m_axis_tvalid && {m_axis_tlast, m_axis_tdata[OUT_BITS-1:0]} == offered);
    // One beat comes out for each that went in, and it does not wait for m_axis_tready.
    assert (m_axis_tvalid == (due != 0));
    // The input stops only for backpressure.
    if (!just_reset) assert (s_axis_tready == (in_core + entered[LATENCY-1] + due < DEPTH));

    // Each result enters the buffer with its own tlast, and the buffer's proof carries it to the port.
    assert (\output_buffer.push == entered[OUTPUT_STAGE]);
    if (entered[OUTPUT_STAGE]) assert (\output_buffer.in == {lasts[OUTPUT_STAGE], out_data});
    assert (\output_buffer.out == {m_axis_tlast, m_axis_tdata[OUT_BITS-1:0]});

    assert (\output_buffer.in_flight == in_core && \output_buffer.held == due + entered[LATENCY-1]);
  end
end
