"""The fast bit-accurate model. `reference` is the specification of what it computes.

A vector of `simd` holds a group of up to sixteen apertures, in as many beats as fit: `slots.py` has the layout. Formats
and shapes are run-time values, so a new design compiles nothing. Signals are int32. An exact result is a "word": int32
too if all of a design's fit, and otherwise int64.
"""
