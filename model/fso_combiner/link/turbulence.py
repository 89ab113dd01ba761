"""What the atmosphere does to one aperture. Frequencies are in cycles per sample."""

import threading
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np
from scipy import special

from fso_combiner.base.arrays import Reals
from fso_combiner.base.jit import jit

_TONE_BLOCK = 512
_NORMAL_LIMIT = 8.0
_QUANTILE_POINTS = 1 << 15
_MAKING_TABLE = threading.Lock()
"""The apertures' threads all need the same table at the same time, and only one should make it."""


def multi_tone(rms: float, highest: float, tones: int, rng: np.random.Generator) -> tuple[Reals, Reals, Reals]:
    """The paper's disturbance, for `sum_of_sines`: evenly spaced tones of one amplitude, random in sign and phase."""
    amplitudes = rms * np.sqrt(2 / tones) * rng.choice((-1.0, 1.0), tones)
    return amplitudes, 2 * np.pi * highest * np.arange(1, tones + 1) / tones, rng.uniform(0, 2 * np.pi, tones)


@jit
def sum_of_sines(samples: int, amplitudes: Reals, rates: Reals, phases: Reals) -> Reals:
    """Σ amplitude·sin(rate·k + phase). The angle-sum identity lets all blocks share one table of sines."""
    blocks = -(-samples // _TONE_BLOCK)
    total = np.zeros(blocks * _TONE_BLOCK)
    sines, cosines = np.zeros((len(rates), _TONE_BLOCK)), np.zeros((len(rates), _TONE_BLOCK))
    for tone in range(len(rates)):
        for k in range(_TONE_BLOCK):
            sines[tone, k], cosines[tone, k] = np.sin(rates[tone] * k), np.cos(rates[tone] * k)
    for block in range(blocks):
        row = total[block * _TONE_BLOCK :]
        for tone in range(len(rates)):
            start = rates[tone] * block * _TONE_BLOCK + phases[tone]
            sine, cosine = amplitudes[tone] * np.sin(start), amplitudes[tone] * np.cos(start)
            for k in range(_TONE_BLOCK):
                row[k] += sine * cosines[tone, k] + cosine * sines[tone, k]
    return total[:samples]


def with_moments(make: Callable[[], Iterable[Reals]]) -> Iterator[tuple[Reals, float, float]]:
    """Each block, with the mean and the standard deviation of all blocks.

    If there are several blocks, they are generated twice, so that they need not all be in memory.
    """
    count, mean, variance = 0, 0.0, 0.0
    for block in make():
        count += len(block)
        share, step = len(block) / count, float(block.mean()) - mean
        mean += share * step
        variance = (1 - share) * (variance + share * step**2) + share * float(block.var())
    return ((each, mean, np.sqrt(variance)) for each in ([block] if len(block) == count else make()))


def renormalised_gaussian(white: Callable[[], Iterable[Reals]], corner: float) -> Iterator[Reals]:
    """The paper's recipe: first-order Butterworth noise, forced to zero mean and unit variance over the record."""
    # The bilinear transform, with the corner warped so that it stays in place.
    warped = float(np.tan(np.pi * corner))
    scale = 1 / (1 + warped)
    filtered = with_moments(lambda: _filtered(warped * scale, warped * scale, (1 - warped) * scale, white()))
    return ((block - mean) / deviation for block, mean, deviation in filtered)


def stationary_gaussian(white: Iterable[Reals], corner: float) -> Iterator[Reals]:
    """A unit-variance first-order process that starts in its steady state, so its time scale is the true one."""

    def drive() -> Iterator[Reals]:
        for index, block in enumerate(white):
            block[0 if index else 1 :] *= np.sqrt(-np.expm1(-4 * np.pi * corner))
            yield block

    return _filtered(1.0, 0.0, float(np.exp(-2 * np.pi * corner)), drive())


def _filtered(gain: float, delayed_gain: float, pole: float, blocks: Iterable[Reals]) -> Iterator[Reals]:
    state = 0.0
    for block in blocks:
        filtered, state = first_order(gain, delayed_gain, pole, block, state)
        yield filtered


@jit
def first_order(gain: float, delayed_gain: float, pole: float, values: Reals, state: float) -> tuple[Reals, float]:
    """A first-order filter. SciPy has it in `scipy.signal`, which takes longer to load than a record takes to make."""
    filtered = np.empty(len(values))
    for k in range(len(values)):
        filtered[k] = state + gain * values[k]
        state = delayed_gain * values[k] + pole * filtered[k]
    return filtered, state


def gaussian_to_gamma(gaussian: Reals, shape: float) -> Reals:
    """The unit-mean Gamma variates of the same probability, from a table: the exact inverse takes seconds."""
    with _MAKING_TABLE:
        quantiles = _gamma_quantiles(shape)
    return _interpolate(gaussian, quantiles)


@lru_cache(maxsize=8)
def _gamma_quantiles(shape: float) -> Reals:
    normal = np.linspace(-_NORMAL_LIMIT, _NORMAL_LIMIT, _QUANTILE_POINTS + 1)
    tail = special.ndtr(-np.abs(normal))
    lower, upper = special.gammaincinv(shape, tail[normal < 0]), special.gammainccinv(shape, tail[normal >= 0])
    return np.asarray(np.concatenate([lower, upper]) / shape)


@jit
def _interpolate(gaussian: Reals, quantiles: Reals) -> Reals:
    result = np.empty_like(gaussian)
    for k in range(len(gaussian)):
        place = min(max((gaussian[k] / _NORMAL_LIMIT + 1) / 2, 0.0), 1.0) * _QUANTILE_POINTS
        below = min(int(place), _QUANTILE_POINTS - 1)
        result[k] = quantiles[below] + (place - below) * (quantiles[below + 1] - quantiles[below])
    return result
