"""The angle of a vector."""

import numpy as np

from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, cast, codes, format_of, from_codes, integers, shifted_right


def arctan(a: Arithmetic, x: Fixed, y: Fixed, start: Fixed) -> Fixed:
    """`start` minus the angle of x + jy. A CORDIC turns the vector onto the real axis.

    Verilog: fso_arctan.v. Bench: test_prediction.py. Manual: blocks.md#arctan.
    """
    word, turns, library = format_of(x).summed(4), a.formats["angle"], type(x)
    # Half a turn by complementing, which needs no adder.
    left = codes(x) < 0
    x, y = (from_codes(np.where(left, ~codes(part), codes(part)), word, library) for part in (x, y))
    z = start + from_codes(np.where(left, turns.lowest, 0), turns, library)
    for stage, atan in enumerate(a.predictive.arctan_table(a.design.atan_table, a.formats)):
        way = integers(np.where(codes(y) < 0, -1, 1), x)
        x, y = cast(x + way * shifted_right(y, stage), word), cast(y - way * shifted_right(x, stage), word)
        z = cast(z - way * from_codes([atan], turns, library), turns, wrap=True)
    return z
