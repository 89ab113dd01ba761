"""Evidence against the kurtosis: clipping makes noise look like a signal."""

import numpy as np

from fso_combiner.design.lock import CLIPPING_WEIGHT_SHIFT
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.loop.clipped_apertures import clipped_apertures
from fso_combiner.reference.numbers import Fixed, codes


def clipping(a: Arithmetic, adc: Fixed, corrected: Fixed, weight: Fixed) -> bool:
    """Whether a rail of the beat's newest sample is at an end of its range, in an aperture that has weight.

    `adc` and `corrected` are [..., aperture, lane, rail], and `corrected` is None without a front end.

    Verilog: fso_clipping.v. Bench: test_gears_and_lock.py. Manual: blocks.md#clipping.
    """
    counts = codes(weight) > a.design.initial_weight >> CLIPPING_WEIGHT_SHIFT
    return bool(np.any(counts & np.logical_or(*clipped_apertures(a, adc, corrected))))
