"""The updaters. Each owns its stages, formats, signals, Verilog parameters, cost and remedies."""
