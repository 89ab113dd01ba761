"""The blind meter's loops over single symbols. Each takes (symbols, 1 or 2 polarisations), in whole blocks."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.meter.block_sums import BLOCK_SYMBOLS

_HALF = BLOCK_SYMBOLS // 2


class HalfBlocks(NamedTuple):
    """Means over each half of a block, as [half, block]. With one polarisation, y is zero."""

    x: Complexes
    y: Complexes
    x_power: Reals
    y_power: Reals
    crosstalk: Complexes
    """x* · y."""
    squared_total: Reals
    """(|x|² + |y|²)²."""
    own_squares: Reals
    """|x|⁴ + |y|⁴."""
    first_echo: Complexes
    """Each symbol times the conjugate of the one before it, with x and y added."""
    second_echo: Complexes
    """The same with the symbol before that."""

    @classmethod
    def of(cls, symbols: Complexes) -> "HalfBlocks":
        x, y, x_power, y_power, crosstalk, total, own, first, second = _half_block_means(np.ascontiguousarray(symbols))
        return cls(x, y, x_power.real, y_power.real, crosstalk, total.real, own.real, first, second)


@jit
def _symbol(symbols: Complexes, k: int) -> tuple[complex, complex, float, float]:
    """x, y and their powers."""
    x, y = symbols[k, 0], symbols[k, 1] if symbols.shape[1] == 2 else 0j
    return x, y, x.real**2 + x.imag**2, y.real**2 + y.imag**2


@jit
def _half_block_means(symbols: Complexes) -> Complexes:
    means = np.empty((9, 2, len(symbols) // BLOCK_SYMBOLS), np.complex128)
    for half in range(len(symbols) // _HALF):
        x_sum = y_sum = crosstalk = first_echo = second_echo = x1 = y1 = x2 = y2 = 0j
        x_energy = y_energy = squared_total = own_squares = 0.0
        for k in range(half * _HALF, (half + 1) * _HALF):
            x, y, x_power, y_power = _symbol(symbols, k)
            x_sum, y_sum, x_energy, y_energy = x_sum + x, y_sum + y, x_energy + x_power, y_energy + y_power
            crosstalk += x.conjugate() * y
            squared_total += (x_power + y_power) ** 2
            own_squares += x_power**2 + y_power**2
            first_echo += x * x1.conjugate() + y * y1.conjugate()
            second_echo += x * x2.conjugate() + y * y2.conjugate()
            x1, y1, x2, y2 = x, y, x1, y1
        own = means[:, half % 2, half // 2]
        own[0], own[1], own[2], own[3] = x_sum / _HALF, y_sum / _HALF, x_energy / _HALF, y_energy / _HALF
        own[4], own[5], own[6] = crosstalk / _HALF, squared_total / _HALF, own_squares / _HALF
        own[7], own[8] = first_echo / (_HALF - 1), second_echo / (_HALF - 2)
    return means


@jit
def _covariance(symbols: Complexes, block: int) -> tuple[float, float, complex]:
    """A block's means of |x|², |y|² and x* · y."""
    xx, yy, xy = 0.0, 0.0, 0j
    for k in range(block * BLOCK_SYMBOLS, (block + 1) * BLOCK_SYMBOLS):
        x, y, x_power, y_power = _symbol(symbols, k)
        xx, yy, xy = xx + x_power, yy + y_power, xy + x.conjugate() * y
    return xx / BLOCK_SYMBOLS, yy / BLOCK_SYMBOLS, xy / BLOCK_SYMBOLS


@jit
def covariances_with_power(symbols: Complexes) -> Reals:
    """As [3, block], with each block at a power of 1: the covariance of a symbol's power with the symbol's effect on
    the cumulant, with its effect on the polarised power, and with itself.
    """
    covariances = np.zeros((3, len(symbols) // BLOCK_SYMBOLS))
    for block in range(covariances.shape[1]):
        xx, yy, xy = _covariance(symbols, block)
        scale = 1 / max(xx + yy, 1e-300)
        xx, yy, xy = xx * scale, yy * scale, xy * scale
        with_cumulant = with_polarized = with_itself = 0.0
        for k in range(block * BLOCK_SYMBOLS, (block + 1) * BLOCK_SYMBOLS):
            x, y, x_power, y_power = _symbol(symbols, k)
            total = scale * (x_power + y_power)
            aligned = scale * (xx * x_power + yy * y_power + 2 * (x * xy * y.conjugate()).real)
            with_cumulant += (2 * total + 2 * aligned - total**2) * (total - 1)
            with_polarized += (4 * aligned - 2 * total) * (total - 1)
            with_itself += total * (total - 1)
        covariances[0, block] = with_cumulant / BLOCK_SYMBOLS
        covariances[1, block] = with_polarized / BLOCK_SYMBOLS
        covariances[2, block] = with_itself / BLOCK_SYMBOLS
    return covariances


@jit
def cumulant_gradient(symbols: Complexes) -> Complexes:
    """|y|²·y less its Gaussian part. That part is taken block by block, so fading does not disturb it."""
    gradient = np.empty(symbols.shape, np.complex128)
    for block in range(len(symbols) // BLOCK_SYMBOLS):
        xx, yy, xy = _covariance(symbols, block)
        scale = 1 / max(xx + yy, 1e-300)
        for k in range(block * BLOCK_SYMBOLS, (block + 1) * BLOCK_SYMBOLS):
            x, y, x_power, y_power = _symbol(symbols, k)
            excess = x_power + y_power - xx - yy
            gradient[k, 0] = scale * ((excess - xx) * x - y * xy.conjugate())
            if symbols.shape[1] == 2:
                gradient[k, 1] = scale * ((excess - yy) * y - x * xy)
    return gradient


@jit
def convolved(symbols: Complexes, taps: Complexes) -> Complexes:
    """Each polarisation through the filter, with the middle tap on the current symbol. NumPy's own is slow."""
    # The compiler takes many real products at once, but not complex ones.
    rails, turned = symbols.view(np.float64), (1j * symbols).view(np.float64)
    filtered = np.zeros_like(rails)
    for first in range(0, len(symbols), BLOCK_SYMBOLS):
        for tap in range(len(taps)):
            shift = len(taps) // 2 - tap
            begin, end = max(first, -shift), min(first + BLOCK_SYMBOLS, len(symbols) - shift)
            sums, real, imaginary = filtered[begin:].ravel(), taps[tap].real, taps[tap].imag
            values, turned_values = rails[begin + shift :].ravel(), turned[begin + shift :].ravel()
            for place in range((end - begin) * rails.shape[1]):
                sums[place] += real * values[place] + imaginary * turned_values[place]
    return filtered.view(np.complex128)
