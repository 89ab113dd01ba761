"""The bit-accurate model: integer blocks with the names of their Verilog modules.

Formats are run-time arguments, so a new word length compiles nothing. A field in the circular basis is an array
[re or im, sample, + or −, aperture], which lets the innermost loops run as vector instructions.
"""
