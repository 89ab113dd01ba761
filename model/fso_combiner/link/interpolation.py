"""Band-limited interpolation at any times. SciPy's resamplers need a rational ratio and the whole record at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.signal import windows

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit

_REACH = 24
"""Zero crossings on each side. The response is flat to 80 dB up to 0.44 of the lower rate, and gone from 0.56."""
_KAISER_BETA = 8.6
_TABLE_STEPS = 1024
_TABLE_TIMES = np.arange(_REACH * _TABLE_STEPS + 1) / _TABLE_STEPS
_HALF_KERNEL = np.sinc(_TABLE_TIMES) * windows.kaiser(2 * len(_TABLE_TIMES) - 1, _KAISER_BETA)[-len(_TABLE_TIMES) :]


def interpolate(read: Callable[[int, int], Complexes], length: int, times: Reals, step: float = 1.0) -> Complexes:
    """A record's values at rising `times`, counted in its samples. Beyond its ends it is zero.

    `read(first, last)` gives rows of the record. Where the times are a `step` of more than 1 apart, what would alias
    is filtered out.
    """
    stretch = max(step, 1.0)
    reach = _REACH * stretch
    first, last = np.clip([times[0] - reach, times[-1] + reach + 1] if len(times) else [0, 0], 0, length).astype(int)
    rows = np.ascontiguousarray(read(int(first), int(last)), np.complex128)
    if step == 1 and len(times) and times[0] % 1 == 0 and np.all(np.diff(times) == 1):
        return _rows_at(rows, times.astype(int) - first)
    rails = rows.reshape(len(rows), int(np.prod(rows.shape[1:]))).view(np.float64)
    values = _weighted_sums(rails, times - first, stretch, _HALF_KERNEL)
    return values.view(np.complex128).reshape(len(times), *rows.shape[1:])


def _rows_at(rows: Complexes, indices: NDArray[np.int64]) -> Complexes:
    values = np.zeros((len(indices), *rows.shape[1:]), np.complex128)
    inside = (indices >= 0) & (indices < len(rows))
    values[inside] = rows[indices[inside]]
    return values


@jit
def _weighted_sums(rails: Reals, times: Reals, stretch: float, half_kernel: Reals) -> Reals:
    values = np.zeros((len(times), rails.shape[1]))
    reach, scale = _REACH * stretch, _TABLE_STEPS / stretch
    for k in range(len(times)):
        for row in range(max(int(np.ceil(times[k] - reach)), 0), min(int(np.ceil(times[k] + reach)), len(rails))):
            place = abs(row - times[k]) * scale
            below = min(int(place), len(half_kernel) - 2)
            weight = (half_kernel[below] + (place - below) * (half_kernel[below + 1] - half_kernel[below])) / stretch
            for rail in range(rails.shape[1]):
                values[k, rail] += weight * rails[row, rail]
    return values
