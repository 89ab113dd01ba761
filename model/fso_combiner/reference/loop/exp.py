"""The exponential, from q to the weight."""

import numpy as np

from fso_combiner.design.format import Format
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, cast, codes, from_codes


def exp(a: Arithmetic, q: Fixed) -> Fixed:
    """The weight for q, in octaves: its fraction addresses a table, and its whole part shifts the entry.

    Verilog: fso_exp.v. Bench: test_data_path.py. Manual: blocks.md#exp.
    """
    bits = a.design.circuit.hardware.exp_table_bits
    octave, address = np.divmod(codes(cast(q, Format(a.formats["q"].range_log2 + 1 + bits, bits))), 1 << bits)
    below_top = a.shape.weight_octaves[1] - 1 - octave
    return from_codes(np.take(a.design.exp_table, address) >> below_top, a.formats["weight"], type(q))
