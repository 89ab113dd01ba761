"""An aperture's angles and SNR, from a block's means."""

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import (
    Fixed,
    cast,
    format_of,
    from_codes,
    joined,
    kept,
    shifted_right,
    sides,
    spread,
    total,
)
from fso_combiner.reference.predictive.arctan import arctan
from fso_combiner.reference.predictive.log2 import log2


def branch_measure(
    a: Arithmetic,
    correlation: Fixed,
    field_power: Fixed,
    sum_power: Fixed,
    pn: Fixed,
    applied: Fixed,
    strong: ArrayLike = False,
) -> tuple[Fixed, Fixed, Fixed]:
    """The angles that would have aligned an aperture with the sum, and the logarithms of |c′|² and of Δ.

    c′ is its correlation with the other apertures alone. Δ = |V|²·|S|² − |V·S*|² holds no signal, only noise.
    The angles leave out half of the aperture's own share of the correlation, unless it is `strong`.

    Verilog: fso_branch_measure.v. Bench: test_prediction.py. Manual: blocks.md#branch_measure.
    """
    c = sides(correlation)
    re, im = joined([side.re for side in c]), joined([side.im for side in c])
    own = a.quantize(spread(pn) * field_power, "own_term")
    half_own = kept(np.logical_not(strong)[..., None], shifted_right(own, 1))
    angles = arctan(a, cast(re - half_own, format_of(re).summed(2)), cast(im, format_of(im).summed(2)), applied)
    floor = from_codes(
        [a.predictive.offsets(a.formats, a.design.rotated_unit).noise_floor], a.formats["field_power"], type(pn)
    )
    others = total((re - own) * (re - own) + im * im, -1)
    determinant = total((field_power + floor) * sum_power - re * re - im * im, -1)
    return angles, log2(a, others), log2(a, determinant)
