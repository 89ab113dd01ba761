"""Following the sample clock through a capture, with the transmitted symbols."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.base.rows import Rows
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.transmitter import pulse_taps
from fso_combiner.meter.retiming import Repeated, Retimed, fine_peak
from fso_combiner.meter.snr import BLOCK_SYMBOLS, carrier

STRETCH_SYMBOLS = 4 * BLOCK_SYMBOLS
"""The symbols that give one reading of the timing. At 100 ppm they drift by a tenth of a sample."""
_SEARCH_SAMPLES = 6
_REACH_SAMPLES = 14
_LEAST_SIGNIFICANCE = 5.0
_PIECE_STRETCHES = 16
"""So many stretches are read and filtered together."""
_PIECE_MARGIN_SAMPLES = 256
_SMOOTHING = np.bartlett(9)
_SLOPE_SYMBOLS = 8 * STRETCH_SYMBOLS
"""A slope of the timing that is seen over fewer symbols than this may be noise, so it is scaled down."""


@dataclass(frozen=True)
class Track:
    """Symbol k of the capture is centred on sample 2k + its lateness."""

    symbols: Reals
    """The middles of the stretches that held the symbols, in rising order."""
    lateness: Reals
    weights: Reals

    def line(self) -> np.polynomial.Polynomial:
        """The lateness by symbol that a steady clock would give."""
        degree = min(len(self.symbols) - 1, 1)
        return np.polynomial.Polynomial(np.polyfit(self.symbols, self.lateness, degree, w=self.weights**0.5)[::-1])

    def wander(self, first: int, last: int) -> tuple[Reals, Reals]:
        """The lateness from symbol `first` to `last`, for `Retimed`: a steady clock plus its smoothed wander."""
        line, places = self.line(), np.rint((self.symbols - self.symbols[0]) / STRETCH_SYMBOLS).astype(int)
        weighted, total = (
            ndimage.convolve1d(np.bincount(places, values * self.weights), _SMOOTHING, mode="constant")[places]
            for values in (self.lateness - line(self.symbols), 1.0)
        )
        knots = np.unique(np.concatenate([[first, last], self.symbols]))
        return SAMPLES_PER_SYMBOL * (knots - first), line(knots) + np.interp(knots, self.symbols, weighted / total)


def follow(output: Retimed, pattern: Rows, lag: int, start: int, length: int, link: LinkConfig) -> Track | None:
    """Walk both ways from symbol `start`, at which the output has about `pattern[start + lag]`, in stretches.

    Where the symbols are not to be seen, as in a fade, the clock keeps the rate that it had.
    """
    total = len(output) // SAMPLES_PER_SYMBOL
    found: list[tuple[float, float, float]] = []
    symbols, margin = _PIECE_STRETCHES * length, _PIECE_MARGIN_SAMPLES + _REACH_SAMPLES + link.filter_span
    size, taps = fft.next_fast_len(SAMPLES_PER_SYMBOL * symbols + 2 * margin), pulse_taps(link)
    turn_back = carrier(link, -np.arange(size)).T
    # The convolution is circular, and wraps round within the margins. Single precision is plenty for a timing.
    response = fft.fft(np.roll(np.pad(taps, (0, size - len(taps))), -(len(taps) // 2))).astype(np.complex64)

    @lru_cache(maxsize=1)
    def piece(first: int, lateness: int) -> tuple[Complexes, Complexes]:
        """The output after the matched filter, with its margins, and the symbols."""
        begin = output.first + SAMPLES_PER_SYMBOL * first + lateness - margin
        rows = Retimed(output.rows, begin, size, 0.0, output.conjugate)[:]
        spectra = fft.fft(np.multiply(rows.T, turn_back, dtype=np.complex64, order="C"), overwrite_x=True)
        filtered = fft.ifft(spectra * response, overwrite_x=True)
        return np.ascontiguousarray(filtered.T, np.complex128), Repeated(pattern, first + lag, symbols)[:]

    for step in (length, -length):
        for first in range(start if step > 0 else start - length, total if step > 0 else -length, step):
            expected, skipped = round(_extrapolate(found, first + length / 2)), (first - start) % symbols
            coarse = round(expected / _PIECE_MARGIN_SAMPLES) * _PIECE_MARGIN_SAMPLES
            matched, sent = piece(first - skipped, coarse)
            begin = margin + SAMPLES_PER_SYMBOL * skipped + expected - coarse
            around = matched[begin - _REACH_SAMPLES : begin + SAMPLES_PER_SYMBOL * length + _REACH_SAMPLES]
            late, significance = _timing(around, sent[skipped : skipped + length])
            if significance > _LEAST_SIGNIFICANCE:
                found.append((first + length / 2, expected + late, significance))
        found.reverse()
    return Track(*np.array(sorted(found)).T) if found else None


def _extrapolate(found: list[tuple[float, float, float]], symbol: float) -> float:
    if not found:
        return 0.0
    (far, far_lateness, _), (near, near_lateness, _) = found[0], found[-1]
    slope = (near_lateness - far_lateness) * (near - far) / ((near - far) ** 2 + _SLOPE_SYMBOLS**2)
    return near_lateness + slope * (symbol - near)


def _timing(matched: Complexes, sent: Complexes) -> tuple[float, float]:
    """How late the symbols are, and their correlation's power over that of chance, whatever the polarisation."""
    strength = _strength_by_lag(np.ascontiguousarray(matched), np.ascontiguousarray(sent, np.complex128))
    chance = max(np.vdot(matched, matched).real / len(matched) * np.vdot(sent, sent).real, np.finfo(float).tiny)
    nearest = _REACH_SAMPLES - _SEARCH_SAMPLES
    peak = nearest + int(strength[nearest:-nearest].argmax())
    # The lags are odd in number, and NumPy's own median is slow on so few.
    median = np.sort(strength)[len(strength) // 2]
    return fine_peak(strength - median, peak) - _REACH_SAMPLES, float(strength[peak] / chance)


@jit
def _strength_by_lag(matched: Complexes, sent: Complexes) -> Reals:
    """The power of each block's 2 × 2 correlation, summed over the blocks."""
    lags = len(matched) - SAMPLES_PER_SYMBOL * len(sent) + 1
    # The rails of x and y at all lags lie in one row, so the compiler can take several of them at once.
    rails, strength = matched.view(np.float64).ravel(), np.zeros(lags)
    for first in range(0, len(sent), BLOCK_SYMBOLS):
        for side in range(2):
            with_i, with_q = np.zeros(4 * lags), np.zeros(4 * lags)
            for k in range(first, first + BLOCK_SYMBOLS):
                row, i, q = rails[4 * SAMPLES_PER_SYMBOL * k :], sent[k, side].real, sent[k, side].imag
                for place in range(4 * lags):
                    with_i[place] += i * row[place]
                    with_q[place] += q * row[place]
            for place in range(0, 4 * lags, 2):
                real, imaginary = with_i[place] + with_q[place + 1], with_i[place + 1] - with_q[place]
                strength[place // 4] += real**2 + imaginary**2
    return strength
