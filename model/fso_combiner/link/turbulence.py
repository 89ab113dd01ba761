"""What the atmosphere does to one aperture. Frequencies are in cycles per sample."""

from functools import lru_cache

import numpy as np
from scipy import signal, special

from fso_combiner.base.arrays import Reals
from fso_combiner.base.jit import jit

_TONE_BLOCK = 512
_NORMAL_LIMIT = 8.0
_QUANTILE_POINTS = 1 << 15


def multi_tone(samples: int, rms: float, highest: float, tones: int, rng: np.random.Generator) -> Reals:
    """The paper's disturbance in radians: evenly spaced tones of one amplitude, with random signs and phases."""
    amplitudes = rms * np.sqrt(2 / tones) * rng.choice((-1.0, 1.0), tones)
    phases = rng.uniform(0, 2 * np.pi, tones)
    return sum_of_sines(samples, amplitudes, 2 * np.pi * highest * np.arange(1, tones + 1) / tones, phases)


@jit
def sum_of_sines(samples: int, amplitudes: Reals, rates: Reals, phases: Reals) -> Reals:
    """Σ amplitude·sin(rate·k + phase). The angle-sum identity lets all blocks share one table of sines."""
    blocks = -(-samples // _TONE_BLOCK)
    total = np.zeros((blocks, _TONE_BLOCK))
    within = np.outer(rates, np.arange(_TONE_BLOCK))
    sines, cosines = np.sin(within), np.cos(within)
    for block in range(blocks):
        for tone in range(len(rates)):
            start = rates[tone] * block * _TONE_BLOCK + phases[tone]
            sine, cosine = amplitudes[tone] * np.sin(start), amplitudes[tone] * np.cos(start)
            for k in range(_TONE_BLOCK):
                total[block, k] += sine * cosines[tone, k] + cosine * sines[tone, k]
    return total.ravel()[:samples]


def renormalised_gaussian(samples: int, corner: float, rng: np.random.Generator) -> Reals:
    """The paper's recipe: first-order Butterworth noise, forced to zero mean and unit variance over the record."""
    numerator, denominator = signal.butter(1, 2 * corner)
    filtered = signal.lfilter(numerator, denominator, rng.standard_normal(samples))
    return np.asarray((filtered - filtered.mean()) / filtered.std())


def stationary_gaussian(samples: int, corner: float, rng: np.random.Generator) -> Reals:
    """A unit-variance first-order process that starts in its steady state, so its time scale is the true one."""
    drive = rng.standard_normal(samples)
    drive[1:] *= np.sqrt(-np.expm1(-4 * np.pi * corner))
    return np.asarray(signal.lfilter([1.0], [1.0, -np.exp(-2 * np.pi * corner)], drive))


def gaussian_to_gamma(gaussian: Reals, shape: float) -> Reals:
    """The unit-mean Gamma variates of the same probability, from a table: the exact inverse takes seconds."""
    return _interpolate(gaussian, _gamma_quantiles(shape))


@lru_cache(maxsize=8)
def _gamma_quantiles(shape: float) -> Reals:
    normal = np.linspace(-_NORMAL_LIMIT, _NORMAL_LIMIT, _QUANTILE_POINTS + 1)
    tail = special.ndtr(-np.abs(normal))
    return np.where(normal < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)) / shape


@jit
def _interpolate(gaussian: Reals, quantiles: Reals) -> Reals:
    result = np.empty_like(gaussian)
    for k in range(len(gaussian)):
        place = min(max((gaussian[k] / _NORMAL_LIMIT + 1) / 2, 0.0), 1.0) * _QUANTILE_POINTS
        below = min(int(place), _QUANTILE_POINTS - 1)
        result[k] = quantiles[below] + (place - below) * (quantiles[below + 1] - quantiles[below])
    return result
