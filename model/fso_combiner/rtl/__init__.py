"""The Verilog and its tools: export, lint, simulation and synthesis."""
