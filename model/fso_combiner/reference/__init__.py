"""The readable bit-accurate model, which is the specification of the hardware.

Each block is a function with the name of its Verilog module. It works on fixed-point arrays whose library keeps
track of every binary point, so + − × are exact and bits are lost only where a block says so. A field is
[..., lane, component], as in a vector set's traces, and any axes may come before those.
"""
