"""Undoing a narrow receiver without the transmitted symbols.

Interference between symbols makes a signal look more Gaussian, so the blind meter would count it as noise. The filter
that gives the largest fourth cumulant removes it. That filter is found by the super-exponential iteration of Shalvi
and Weinstein (doi:10.1109/18.212280). Here x and y share one filter, so the polarisation state does not matter.
"""

from typing import NamedTuple

import numpy as np
import scipy

from fso_combiner.base.arrays import Complexes
from fso_combiner.meter.blind_sums import convolved, cumulant_gradient
from fso_combiner.meter.sums import energy, power

_REACH_SYMBOLS = 8
_TAPS = 2 * _REACH_SYMBOLS + 1
_ITERATIONS = 8
_LEAST_CHANGE_OVER_CHANCE = 4.0
_DEEPEST_NOTCH = 1e-3
_MOST_FIT_ERROR = 0.01
"""If the taps are less certain than this, the signal is too faint to equalise."""


class Equalized(NamedTuple):
    symbols: Complexes
    fit_error: float
    """The share of the power that the taps' own errors move. The fit overstates the signal's share by as much."""


def equalize_blindly(symbols: Complexes) -> Equalized | None:
    """Filter (symbols, polarisations), whose length is a whole number of blocks. None if no filter would help.

    A signal that is too faint for the iteration only has its spectrum flattened.
    """
    correlations = _correlations(symbols, symbols, range(_TAPS))
    if correlations[0].real <= 0:
        return None
    correlations /= correlations[0].real
    is_flat = power(correlations[1:]).mean() < _LEAST_CHANGE_OVER_CHANCE / symbols.size
    values, vectors = scipy.linalg.eigh(scipy.linalg.toeplitz(correlations))
    whitening = vectors / np.sqrt(np.maximum(values, _DEEPEST_NOTCH)) @ vectors.conj().T
    start = symbols if is_flat else _filtered(symbols, whitening[:, _REACH_SYMBOLS])
    return _iterated(symbols, start, whitening @ whitening) or (None if is_flat else Equalized(start, 0.0))


def _iterated(symbols: Complexes, filtered: Complexes, inverse_covariance: Complexes) -> Equalized | None:
    """Improve on `filtered`. None if the first step is no larger than chance, or if the taps are too uncertain."""
    total = energy(symbols)
    for iteration in range(_ITERATIONS):
        gradient = cumulant_gradient(np.ascontiguousarray(filtered))
        cumulant = np.vdot(filtered, gradient).real / total
        if cumulant >= 0:
            return None
        target = gradient * (1 / cumulant)
        fit_error = _TAPS * energy(target - filtered) / total / symbols.size
        taps = inverse_covariance @ _correlations(symbols, target, range(-_REACH_SYMBOLS, _REACH_SYMBOLS + 1))
        before, filtered = filtered, _filtered(symbols, taps)
        step = energy(filtered - before) / total
        if iteration == 0 and step < _LEAST_CHANGE_OVER_CHANCE * fit_error:
            return None
        if step < fit_error / 10:
            break
    return Equalized(filtered, fit_error) if fit_error < _MOST_FIT_ERROR else None


def _filtered(symbols: Complexes, taps: Complexes) -> Complexes:
    """Filter the symbols, with the middle tap on the current symbol. The power stays the same."""
    filtered = convolved(np.ascontiguousarray(symbols), np.ascontiguousarray(taps))
    return np.asarray(filtered * np.sqrt(energy(symbols) / energy(filtered)))


def _correlations(first: Complexes, second: Complexes, lags: range) -> Complexes:
    """For each lag, the sum of second[k] × conj(first[k − lag]) over the symbols and polarisations."""
    padded = np.pad(first, ((_TAPS, _TAPS), (0, 0)))
    return np.array([np.vdot(padded[_TAPS - lag : _TAPS - lag + len(first)], second) for lag in lags])
