"""One aperture against another: skew and conjugation, from their cross-correlation.

The squared norm of the 2×2 correlation does not depend on the Jones matrices. Summed over short blocks, it survives
turbulence too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.meter.blind import centre_bin
from fso_combiner.meter.retiming import fine_peak
from fso_combiner.meter.sums import energy, total_power

BLOCK_SAMPLES = 2048
REACH_SAMPLES = 3072
"""The largest skew that is searched for, which is more than the front end can hold."""
MOST_SKEW_ERROR = 0.025
"""A skew with a larger standard error, in samples, is not trusted to 0.05 sample."""
_SIZE = BLOCK_SAMPLES + 2 * REACH_SAMPLES
_LAGS = 2 * REACH_SAMPLES + 1
_RIVAL_SHARE = 0.75
"""A second peak this high cannot be told from the first. A y that is x delayed gives side peaks of a half."""
_PEAK_WIDTH = 8
_BAND = 0.44
"""In cycles per sample. The correlation's power has twice this width, so it can be interpolated between lags."""


def middle_of_band(rows: Complexes) -> Complexes:
    """The middle of the signal's band of (samples, 2). Only that part is correlated."""
    spectrum, response = fft.fft(rows.T).T, np.where(np.abs(fft.fftfreq(len(rows))) < _BAND / 2, 1.0, 0.0)
    spectrum *= np.roll(response, centre_bin(spectrum, response))[:, None]
    return np.asarray(fft.ifft(spectrum, axis=0, overwrite_x=True))


class Reference:
    """A block of the reference aperture with its margins, transformed once for all apertures."""

    def __init__(self, around_block: Complexes) -> None:
        rows = around_block.T.astype(np.complex64)
        self.spectra = fft.fft(np.array([rows, rows.conj()]), norm="forward")
        so_far = np.concatenate([[0], np.cumsum(total_power(around_block))])
        self.power_by_lag = (so_far[BLOCK_SAMPLES:] - so_far[:-BLOCK_SAMPLES]) / BLOCK_SAMPLES


@dataclass(frozen=True)
class Match:
    skew: float
    """How many samples later than the reference the aperture is."""
    error: float
    """Its standard error."""
    period: float | None
    """The distance between skews that fit equally because the pattern repeats. `skew` is then the smallest one."""
    conjugated: bool | None
    """Whether it is the conjugate of the reference. None if it matches the reference both ways."""
    split_conjugation: bool
    """One polarisation is conjugated, and the other is not."""
    polarization_skew: float
    """How many samples later its y is than its x."""
    real_share: float
    """The share of the correlation's power that a real rotation and a phase can line up."""
    offset: float = 0.0
    """How far its carrier is above the reference's, in cycles per sample. Differences that do no harm are 0."""


class Correlator:
    """Adds up one aperture's correlation with the reference. `offset`, in cycles per sample, is taken out first."""

    def __init__(self, branch: Complexes, references: Sequence[Reference], offset: float) -> None:
        """`branch` is (samples, 2), and starts with a block for each of the references."""
        self._strength = np.zeros((2, 2, _LAGS))
        """By conjugation, the aperture's polarisation, and lag."""
        self._real = np.zeros((2, _LAGS))
        self._chance = np.zeros(_LAGS)
        self._blocks = len(references)
        blocks = branch[: len(references) * BLOCK_SAMPLES].reshape(-1, BLOCK_SAMPLES, 2).transpose(0, 2, 1)
        spectra = np.zeros((len(blocks), 2, _SIZE), np.complex64)
        turn_back = np.exp(-2j * np.pi * offset * np.arange(BLOCK_SAMPLES)) if offset else None
        spectra[..., :BLOCK_SAMPLES] = blocks if turn_back is None else blocks * turn_back
        for block, spectrum, reference in zip(blocks, fft.fft(spectra, overwrite_x=True), references, strict=True):
            products = reference.spectra[:, None] * spectrum.conj()[:, None]
            _accumulate(fft.ifft(products, norm="forward", overwrite_x=True), self._strength, self._real)
            self._chance += energy(block) * reference.power_by_lag

    def add(self, other: "Correlator") -> None:
        """Add the sums of another window."""
        self._strength += other._strength
        self._real += other._real
        self._chance += other._chance
        self._blocks += other._blocks

    def height(self) -> float:
        """The strongest correlation at any lag, on a scale that is the same for every offset."""
        return float((self._strength.sum(axis=1) / np.maximum(self._chance, self._chance.max() / 16 + 1e-300)).max())

    def match(self, most_skew: float) -> Match | None:
        """The match with the reference, or None if the two share no signal.

        If several skews fit equally, those beyond `most_skew` are ruled out.
        """
        if not self._chance.any():
            return None
        chance = np.maximum(self._chance, self._chance.max() / 16)
        ratios = self._strength / chance
        colour = max(float(np.median(ratios.sum(axis=1)[:, self._chance == chance])), 1e-300)
        excess = ratios.sum(axis=1) / colour - 1
        way = int(excess.max(axis=1).argmax())
        height, least = float(excess[way].max()), 25 / np.sqrt(self._blocks)
        if height < least:
            return None
        peaks = _peaks(excess[way], _RIVAL_SHARE * height)
        peak = int(peaks[np.abs(peaks - REACH_SAMPLES).argmin()])
        rivals = np.count_nonzero(np.abs(peaks - REACH_SAMPLES) <= max(most_skew, abs(peak - REACH_SAMPLES))) > 1
        rows = ratios[:, :, max(peak - _PEAK_WIDTH, 0) : peak + _PEAK_WIDTH].max(axis=2) / colour
        heard = rows.max(axis=0).min() > max(least, height / 8)
        split = bool(heard and rows[:, 0].argmax() != rows[:, 1].argmax() and (rows.min(0) < rows.max(0) / 2).all())
        x, y = (_near(row - np.median(row), peak) for row in ratios[way])
        entries = 2 * np.count_nonzero(self._strength[way, :, peak])
        return Match(
            skew=REACH_SAMPLES - fine_peak(excess[way], peak),
            error=float(np.sqrt(1.5 * (1 + 1 / height) / (self._blocks * height * entries)) / (np.pi * _BAND)),
            period=float(np.diff(peaks).min()) if rivals else None,
            conjugated=None if split or excess[1 - way, peak] > _RIVAL_SHARE * height else bool(way),
            split_conjugation=split,
            polarization_skew=x - y if heard and not split and len(peaks) == 1 else 0.0,
            real_share=float(1 + self._real[way, peak] / self._strength[way, :, peak].sum()) / 2,
        )


def _peaks(values: Reals, least: float) -> NDArray[np.int64]:
    """The places of the peaks that reach `least`, in rising order. Of two that are close, only the higher counts."""
    around, is_peak = np.pad(values, 1), np.zeros(len(values), bool)
    tops = np.flatnonzero((values >= least) & (values > around[:-2]) & (values >= around[2:]))
    for top in tops[np.argsort(values[tops])[::-1]]:
        is_peak[top] = not is_peak[max(top - _PEAK_WIDTH + 1, 0) : top + _PEAK_WIDTH].any()
    return np.flatnonzero(is_peak)


def _near(values: Reals, index: int) -> float:
    first = max(index - 4 * _PEAK_WIDTH, 0)
    return fine_peak(values, first + int(values[first : index + 4 * _PEAK_WIDTH].argmax()))


@jit
def _accumulate(correlation: NDArray[Any], strength: Reals, real: Reals) -> None:
    """|Σ C²| equals Σ |C|² only for a matrix that is real but for one phase."""
    for way in range(2):
        xx, xy, yx, yy = correlation[way, 0, 0], correlation[way, 0, 1], correlation[way, 1, 0], correlation[way, 1, 1]
        for lag in range(_LAGS):
            a, b, c, d = xx[lag], xy[lag], yx[lag], yy[lag]
            strength[way, 0, lag] += a.real**2 + a.imag**2 + b.real**2 + b.imag**2
            strength[way, 1, lag] += c.real**2 + c.imag**2 + d.real**2 + d.imag**2
            square = a * a + b * b + c * c + d * d
            real[way, lag] += np.sqrt(square.real**2 + square.imag**2)
