"""The weights, from each aperture's measured SNR."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.design.format import Format
from fso_combiner.design.updaters.predictive.constants import LOG_FRAC, MERIT
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, cast, codes, from_codes, select, shifted_right, spread, total
from fso_combiner.reference.predictive.log2 import log2


class Weights(NamedTuple):
    merit: Fixed
    """log2(amplitude / noise power) counted from its lowest value, [..., aperture]."""
    level: Fixed
    """log2 of the sum of the weights."""
    q: Fixed

    @staticmethod
    def formats(a: Arithmetic) -> tuple[Format, Format, Format]:
        frac = LOG_FRAC + 1 + a.predictive.level_shift
        return MERIT, Format(frac + 5, frac), a.formats["q"]


def measured_weights(
    a: Arithmetic,
    state: Weights,
    log_others: Fixed,
    log_determinant: Fixed,
    sum_power: Fixed,
    r_ref: Fixed,
    update: ArrayLike,
) -> Weights:
    """Weights in proportion to |c′| / Δ, which is maximal-ratio combining, and their common gain.

    Verilog: fso_measured_weights.v. Bench: test_prediction.py. Manual: blocks.md#measured_weights.
    """
    library, offsets, (_, level_format, q_format) = (
        type(r_ref),
        a.predictive.offsets(a.formats, a.design.rotated_unit),
        Weights.formats(a),
    )
    merit_offset, share_offset, level_offset = (
        from_codes([code], a.formats["log"], library) for code in (offsets.merit, offsets.share, offsets.level)
    )
    newest = np.clip(codes(shifted_right(log_others, 1) - log_determinant + merit_offset), 0, MERIT.highest)
    merit = from_codes((codes(state.merit) + newest) >> 1, MERIT, library)

    # A straight line over each octave is a good enough exponential here, because the common gain removes its error.
    octave, fraction = np.divmod(codes(merit), 1 << LOG_FRAC)
    linear = from_codes((fraction + (1 << LOG_FRAC)) << octave, Format(LOG_FRAC + 17, 0), library)
    common = cast(state.level, a.formats["log"]) + share_offset - log2(a, total(linear, -1))
    wanted = cast(merit + spread(common), Format(q_format.frac + 8, q_format.frac))
    q = a.saturate(select(update, wanted, state.q), "q", q_format, a.design.q_limits)

    error = log2(a, total(sum_power, -1)) - log2(a, r_ref) - level_offset
    moved = codes(state.level) - np.where(np.any(update, axis=-1), codes(error), 0)
    low, high = (octaves << level_format.frac for octaves in a.shape.weight_octaves)
    return Weights(merit, from_codes(np.clip(moved, low, high - 1), level_format, library), q)
