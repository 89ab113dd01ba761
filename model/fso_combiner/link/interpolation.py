"""Band-limited interpolation at any times. SciPy's resamplers need a rational ratio and the whole record at once."""

from collections.abc import Callable

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import inner, jit

_REACH = 24
"""Zero crossings on each side. The response is flat to 80 dB up to 0.44 of the lower rate, and gone from 0.56."""
_KAISER_BETA = 8.6
_SHORTEST_RUN, _LONGEST_RUN = 8, 256
_TABLE_STEPS = 1024
_TABLE_TIMES = np.arange(_REACH * _TABLE_STEPS + 1) / _TABLE_STEPS
_HALF_KERNEL = np.sinc(_TABLE_TIMES) * np.kaiser(2 * len(_TABLE_TIMES) - 1, _KAISER_BETA)[-len(_TABLE_TIMES) :]
_BY_PHASE = _HALF_KERNEL[np.abs(np.arange(_TABLE_STEPS + 1)[:, None] + _TABLE_STEPS * np.arange(-_REACH, _REACH))]
"""The same kernel as [fraction of a sample, tap]."""


def interpolate(read: Callable[[int, int], Complexes], length: int, times: Reals, step: float = 1.0) -> Complexes:
    """A record's values at rising `times`, counted in its samples. Beyond its ends it is zero.

    `read(first, last)` gives rows of the record. `step` is the distance between the times. If it is more than 1,
    the frequencies that would alias are filtered out.
    """
    stretch = max(step, 1.0)
    reach = _REACH * stretch
    first, last = np.clip([times[0] - reach, times[-1] + reach + 1] if len(times) else [0, 0], 0, length).astype(int)
    rows = np.ascontiguousarray(read(int(first), int(last)), np.complex128)
    if step == 1 and len(times) and times[0] % 1 == 0 and np.all(np.diff(times) == 1):
        return _rows_from(rows, int(times[0]) - first, len(times))
    rails = rows.reshape(len(rows), int(np.prod(rows.shape[1:]))).view(np.float64)
    values = _weighted_sums(rails, times - first, stretch, _HALF_KERNEL, _BY_PHASE)
    return values.view(np.complex128).reshape(len(times), *rows.shape[1:])


def _rows_from(rows: Complexes, first: int, count: int) -> Complexes:
    inside = rows[max(first, 0) : max(first + count, 0)]
    if len(inside) == count:
        return inside
    values = np.zeros((count, *rows.shape[1:]), np.complex128)
    values[max(-first, 0) :][: len(inside)] = inside
    return values


@jit
def _weighted_sums(rails: Reals, times: Reals, stretch: float, half_kernel: Reals, by_phase: Reals) -> Reals:
    values = np.zeros((len(times), rails.shape[1]))
    reach, scale = _REACH * stretch, _TABLE_STEPS / stretch
    weights = np.empty(int(2 * reach) + 2)
    done, may_be_steady = 0, stretch == 1 and len(times) > 1 and round(times[1] - times[0]) == 1
    for k in range(len(times)):
        if may_be_steady and k >= done:
            done = k + _add_steady_run(values[k:], rails, times[k : k + _LONGEST_RUN], by_phase)
        if k < done:
            continue
        first = int(np.ceil(times[k] - reach))
        count = int(np.ceil(times[k] + reach)) - first
        if stretch == 1:
            # All taps lie at the same fraction of a table step, so two rows of the table serve them all.
            first, below, share = _place_in_table(times[k])
            count, lower, upper = 2 * _REACH, by_phase[below], by_phase[below + 1]
            for tap in range(count):
                weights[tap] = lower[tap] + share * (upper[tap] - lower[tap])
        else:
            for tap in range(count):
                place = abs(first + tap - times[k]) * scale
                below = min(int(place), len(half_kernel) - 2)
                rise = half_kernel[below + 1] - half_kernel[below]
                weights[tap] = (half_kernel[below] + (place - below) * rise) / stretch
        _add_rows(values[k], rails[max(first, 0) : max(first + count, 0)], weights[max(-first, 0) :])
    return values


@inner
def _place_in_table(time: float) -> tuple[int, int, float]:
    """The first row of the record that counts, the row of `_BY_PHASE`, and the share of the way to the next."""
    first = int(np.ceil(time - _REACH))
    place = (first + _REACH - time) * _TABLE_STEPS
    below = min(max(int(place), 0), _TABLE_STEPS - 1)
    return first, below, place - below


@jit
def _add_steady_run(values: Reals, rails: Reals, times: Reals, by_phase: Reals) -> int:
    """Interpolate at the first times, while they rise by one sample and use one row of the table. Return how many.

    This is how a capture is retimed. The sums are the same as one at a time, but the compiler can take many at once.
    """
    first, below, _ = _place_in_table(times[0])
    count = 0
    while count < len(times) and first >= 0 and first + count + 2 * _REACH <= len(rails):
        own_first, own_below, _ = _place_in_table(times[count])
        if own_first != first + count or own_below != below:
            break
        count += 1
    if count < _SHORTEST_RUN:
        return 0
    width = rails.shape[1]
    shares, sums = np.empty(count * width), values.ravel()
    for k in range(count):
        share = _place_in_table(times[k])[2]
        for rail in range(width):
            shares[k * width + rail] = share
    lower, rise = by_phase[below], by_phase[below + 1] - by_phase[below]
    # With four taps in each pass, a sum is loaded and stored less often.
    for tap in range(0, 2 * _REACH, 4):
        a, b = rails[first + tap :].ravel(), rails[first + tap + 1 :].ravel()
        c, d = rails[first + tap + 2 :].ravel(), rails[first + tap + 3 :].ravel()
        lower_a, lower_b, lower_c, lower_d = lower[tap], lower[tap + 1], lower[tap + 2], lower[tap + 3]
        rise_a, rise_b, rise_c, rise_d = rise[tap], rise[tap + 1], rise[tap + 2], rise[tap + 3]
        for place in range(count * width):
            share, total = shares[place], sums[place]
            total = total + (lower_a + share * rise_a) * a[place] + (lower_b + share * rise_b) * b[place]
            sums[place] = total + (lower_c + share * rise_c) * c[place] + (lower_d + share * rise_d) * d[place]
    return count


@inner
def _add_rows(total: Reals, rows: Reals, weights: Reals) -> None:
    """Four rails at a time, so that the sums stay in registers. With two rails, each is summed twice."""
    rails = rows.shape[1]
    for first in range(0, rails, 4):
        third = min(first + 2, rails - 2)
        a = b = c = d = 0.0
        for row in range(len(rows)):
            a += weights[row] * rows[row, first]
            b += weights[row] * rows[row, first + 1]
            c += weights[row] * rows[row, third]
            d += weights[row] * rows[row, third + 1]
        total[first], total[first + 1], total[third], total[third + 1] = a, b, c, d
