"""The fast bit-accurate model. `reference` is the specification of what it computes.

Sixteen apertures, a group, share one vector of `simd`. Formats are run-time values, so a new word length compiles
nothing. Signals are int32. An exact result is a "word": int32 too if all of a design's fit, and otherwise int64.
"""
