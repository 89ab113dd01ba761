"""How well each pair of rails lines up at each lag.

A rail of one aperture correlates with the rails of another, because each is a mix of the same four transmitted rails.
The rails of a single aperture do not correlate, but their squares do: when I is large, Q tends to be small.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.calibration.matching import Others, Receivers
from fso_combiner.calibration.skew import Match
from fso_combiner.config.front_end import MAX_RAIL_SKEW_SAMPLES

RAILS = 4
REACH_SAMPLES = 4 * MAX_RAIL_SKEW_SAMPLES + 16
"""An aperture's match may have come from its earliest rail and the reference's latest, or the other way round."""
STEPS_PER_SAMPLE = 8
LAGS = np.arange((2 * REACH_SAMPLES + 1) * STEPS_PER_SAMPLE) / STEPS_PER_SAMPLE - REACH_SAMPLES
_SIZE = 2048
_BLOCK_SAMPLES = _SIZE - 2 * REACH_SAMPLES
_BAND = (0.2, 0.25)
"""The filter falls from 1 to 0 between these, in cycles per sample. So a square can be interpolated between lags."""
_SIGMAS_AT_90_PERCENT = 1.28

Rail = tuple[int, int]
"""An aperture, and 0 to 3 for xi, xq, yi and yq."""


class RailPair(NamedTuple):
    first: Rail
    second: Rail
    likelihood: Reals
    """For each of `LAGS`, the log-likelihood that `first` is so much later than `second`."""
    sigmas: Reals
    """For each of `LAGS`, how many standard deviations the pair's correlation is above chance."""


def correlate_rails(receivers: Receivers, matches: Mapping[int, Match], polarizations: int) -> list[RailPair]:
    """Each rail of the reference against its other rails, and against the rails of every matched aperture.

    The lags of a matched aperture count from its skew, rounded to whole samples. `polarizations` is the signal's.
    """
    own = receivers.reference

    def in_window(reference: Complexes, others: Others) -> tuple[list[Reals], Reals, int]:
        rails = _rails(reference)
        around = _with_margins(rails) * _response(_SIZE)
        powers = [_correlation_powers(_rails(branch), around, matches[n].offset) for n, branch in others]
        if polarizations == 1:
            powers.append(_correlation_powers(rails[:, REACH_SAMPLES:-REACH_SAMPLES], around, 0.0))
        return powers, _covariance_of_squares(rails), around.shape[1]

    all_powers, covariances, counts = zip(*receivers.compared(in_window, matches, REACH_SAMPLES), strict=True)
    powers = dict(zip((*matches, own), np.array(all_powers, np.float64).sum(axis=0), strict=False))
    covariance, blocks = np.array(covariances, np.float64).sum(axis=0), sum(counts)

    pairs: list[RailPair] = []
    for n, a, b in product(matches, range(RAILS), range(RAILS)):
        pairs += _pair_from_powers((n, a), (own, b), powers[n][a, b], blocks * (2 if matches[n].offset else 1))
    for b, a in combinations(range(RAILS), 2):
        if polarizations == 1 and a // 2 != b // 2:
            pairs += _pair_from_powers((own, a), (own, b), powers[own][a, b], blocks)
        elif (sigmas := _in_sigmas(-covariance[a, b])) is not None:
            pairs.append(RailPair((own, a), (own, b), np.maximum(sigmas, 0) ** 2 / 2, sigmas))
    return pairs


def _rails(branch: Complexes) -> Reals:
    """Split complex (samples, 2) into real rails, (4, samples)."""
    return np.array([part for column in branch.T for part in (column.real, column.imag)], np.float32)


def _response(size: int) -> Reals:
    return np.asarray(np.sin(np.interp(fft.rfftfreq(size), _BAND, (np.pi / 2, 0))) ** 2, np.float32)


def _with_margins(rails: Reals) -> Complexes:
    """The spectra of blocks that overlap by their margins, as [rail, block, bin]."""
    return np.asarray(fft.rfft(sliding_window_view(rails, _SIZE, axis=1)[:, ::_BLOCK_SAMPLES]))


def _correlations(rails: Reals, around: Complexes) -> Reals:
    """Correlate rails with the spectra of other rails from `_with_margins`, as [rail, other rail, block, lag]."""
    blocks = rails[:, : around.shape[1] * _BLOCK_SAMPLES].reshape(RAILS, -1, _BLOCK_SAMPLES)
    products = fft.rfft(blocks, _SIZE).conj()[:, None] * around
    return np.asarray(fft.irfft(products, overwrite_x=True)[..., 2 * REACH_SAMPLES :: -1])


def _correlation_powers(rails: Reals, around: Complexes, offset: float) -> Reals:
    """The squared correlations, summed over the blocks. So the channel may change from one block to the next."""
    phase = 2 * np.pi * offset * np.arange(rails.shape[1])
    parts = [(rails * turn(phase)).astype(np.float32) for turn in (np.cos, np.sin)] if offset else [rails]
    return np.asarray(np.sum([np.sum(_correlations(part, around) ** 2, axis=2) for part in parts], axis=0))


def _covariance_of_squares(rails: Reals) -> Reals:
    """The covariance between the squares of one aperture's rails, as [rail, other rail, lag].

    The rails must include their margins.
    """
    size = fft.next_fast_len(rails.shape[1], real=True)
    squares = fft.irfft(fft.rfft(rails, size) * _response(size), size)[:, : rails.shape[1]] ** 2
    squares -= squares.mean(axis=1, keepdims=True)
    return np.asarray(_correlations(squares[:, REACH_SAMPLES:], _with_margins(squares)).sum(axis=2))


def _pair_from_powers(first: Rail, second: Rail, powers: Reals, terms: int) -> Iterator[RailPair]:
    """Make a pair from `powers`, in which each value is a sum of `terms` squares. A silent rail gives no pair."""
    if (sigmas := _in_sigmas(powers)) is not None:
        yield RailPair(first, second, sigmas * (_spread(powers) / np.median(powers) * terms / 2), sigmas)


def _in_sigmas(by_lag: Reals) -> Reals | None:
    """The curve in standard deviations above chance, interpolated to `LAGS`.

    Most lags hold no correlation, so they show the level and the spread of chance.
    """
    if not (spread := _spread(by_lag)) > 0:
        return None
    return np.asarray(STEPS_PER_SAMPLE * fft.irfft(fft.rfft((by_lag - np.median(by_lag)) / spread), len(LAGS)))


def _spread(by_lag: Reals) -> float:
    middle, high = np.percentile(by_lag, [50, 90])
    return float(high - middle) / _SIGMAS_AT_90_PERCENT
