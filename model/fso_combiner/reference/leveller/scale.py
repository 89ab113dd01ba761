"""The leveller's data path."""

import numpy as np

from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, codes, from_codes, select, spread


def scale(a: Arithmetic, adc: Fixed, offset: Fixed, factor: Fixed) -> tuple[Fixed, Fixed]:
    """(code − offset), and that times the factor. `adc` is [..., lane, rail], and `offset` is [..., rail].

    A code at an end of the converter's range saturates the result, so that the design behind sees that it clipped.

    Verilog: fso_scale.v. Bench: test_leveller.py. Manual: blocks.md#scale.
    """
    centred, given, f = adc - spread(offset, -2), codes(adc), a.formats
    beyond_range = from_codes(np.sign(given) * f["centred"].highest, f["centred"], type(adc))
    operand = select(np.isin(given, (f["adc"].lowest, f["adc"].highest)), beyond_range, centred)
    return centred, a.quantize(operand * spread(spread(factor)), "levelled")
