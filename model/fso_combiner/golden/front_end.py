"""The front end: it removes offsets, corrects gain and I/Q imbalance, and delays by any fraction of a sample."""

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.config.controls import Controls
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.tables import interpolator

_PIECE_SAMPLES = 128
"""The filter takes so many samples of one rail together, so that the compiler can take several at once."""


class FloatFrontEnd:
    """Without a front end, the field passes through. If the receivers have one polarisation, y becomes zero."""

    def __init__(self, shape: Architecture) -> None:
        self._shape, self._samples = shape, 0
        rows = 1 << ((1 << shape.delay_bits) + shape.taps).bit_length()
        self._line = np.zeros((rows, shape.apertures, 4))

    def process(self, field: Complexes, controls: Controls) -> Complexes:
        if self._shape.taps:
            rails = np.ascontiguousarray(field, np.complex128).view(np.float64) - controls.dc
            # The correction mixes I and Q, so it must wait until their own delays have lined them up.
            if self._shape.rail_delays:
                rails = corrected(self._delayed(rails, controls), controls)
            else:
                rails = self._delayed(corrected(rails, controls), controls)
            field = rails.view(np.complex128)
        return field if self._shape.inputs == 2 else field * [1, 0]

    def _delayed(self, rails: Reals, controls: Controls) -> Reals:
        delays = np.array(controls.delay_samples)[:, None] + (controls.rail_delay_samples or np.zeros(4))
        fraction, whole = np.modf(delays % (1 << self._shape.delay_bits))
        taps = np.array([[interpolator(self._shape.taps, part) for part in parts] for parts in fraction.tolist()])
        self._samples += len(rails)
        return filtered(self._line, self._samples - len(rails), rails, whole.astype(np.int64), taps)


def corrected(rails: Reals, controls: Controls) -> Reals:
    """Correct (samples, apertures, 4) in place, and return it."""
    _correct(rails, np.array(controls.correction, np.float64).reshape(-1, 2, 3))
    return rails


@jit
def _correct(rails: Reals, correction: Reals) -> None:
    for k in range(len(rails)):
        for n in range(rails.shape[1]):
            for side in range(2):
                i_per_i, q_per_i, q_per_q = correction[n, side, 0], correction[n, side, 1], correction[n, side, 2]
                i, q = rails[k, n, 2 * side], rails[k, n, 2 * side + 1]
                rails[k, n, 2 * side], rails[k, n, 2 * side + 1] = i * i_per_i, q * q_per_q + q_per_i * i


@jit
def filtered(line: Reals, first: int, rails: Reals, whole: NDArray[np.int64], taps: Reals) -> Reals:
    """`line` is a ring buffer of earlier samples, of a power of two in length. `first` counts those samples."""
    result, last_row, reach = np.empty_like(rails), len(line) - 1, taps.shape[2] - 1
    delayed, totals = np.empty(_PIECE_SAMPLES + reach), np.empty(_PIECE_SAMPLES)
    for start in range(0, len(rails), _PIECE_SAMPLES):
        count = min(_PIECE_SAMPLES, len(rails) - start)
        for n in range(rails.shape[1]):
            for rail in range(4):
                oldest = start - whole[n, rail] - reach
                for place in range(count + reach):
                    k = oldest + place
                    delayed[place] = rails[k, n, rail] if k >= 0 else line[(first + k) & last_row, n, rail]
                totals.fill(0.0)
                for tap in range(reach + 1):
                    weight, samples = taps[n, rail, tap], delayed[reach - tap :]
                    for k in range(count):
                        totals[k] += weight * samples[k]
                for k in range(count):
                    result[start + k, n, rail] = totals[k]
    for k in range(max(len(rails) - len(line), 0), len(rails)):
        for n in range(rails.shape[1]):
            for rail in range(4):
                line[(first + k) & last_row, n, rail] = rails[k, n, rail]
    return result
