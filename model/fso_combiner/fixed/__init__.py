"""The bit-accurate model: integer blocks with the names of their Verilog modules.

Formats are run-time arguments, so a new word length compiles nothing. Three habits keep the loops in vector
instructions:

- A signal is [component, sample, aperture], with the components in the Verilog's order.
- Results come from the pools of `work`, in the narrowest integers that hold them.
- Numba's operators widen to int64 and numpy's functions do not, so hot loops write `np.add` or cast back at once.
"""
