"""The logarithm."""

import numpy as np

from fso_combiner.design import tables
from fso_combiner.design.updaters.predictive.constants import LOG_FRAC
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, codes, from_codes


def log2(a: Arithmetic, x: Fixed) -> Fixed:
    """The logarithm of the code of x, from its leading one and a table for the next bits. A code below 1 gives 0.

    Verilog: fso_log2.v. Bench: test_prediction.py. Manual: blocks.md#log2.
    """
    logs = [log2_of_code(code) for code in codes(x).ravel().tolist()]
    return from_codes(np.reshape(logs, x.shape), a.formats["log"], type(x))


def log2_of_code(code: int) -> int:
    code = max(int(code), 1)
    octave = code.bit_length() - 1
    return (octave << LOG_FRAC) + tables.log2_table(LOG_FRAC)[(code << LOG_FRAC >> octave) - (1 << LOG_FRAC)]
