"""Matching every aperture with the reference, also where their local oscillators differ."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.cores import as_they_come, side_by_side
from fso_combiner.calibration.rails import Rails
from fso_combiner.calibration.skew import (
    BLOCK_SAMPLES,
    MOST_SKEW_ERROR,
    REACH_SAMPLES,
    Correlator,
    Match,
    Reference,
    middle_of_band,
)
from fso_combiner.calibration.windows import Windows
from fso_combiner.meter.sums import power

_OFFSET_STEPS = 16
MOST_OFFSET = _OFFSET_STEPS / BLOCK_SAMPLES
"""The largest difference between two local oscillators that is searched, in cycles per sample."""
_SEARCH_BLOCKS = 8
_OFFSET_BLOCKS = 16
_OFFSET_BINS = 4 * BLOCK_SAMPLES
_HARMLESS_OFFSET = 0.25 / BLOCK_SAMPLES
_LEAST_LINE_OVER_CHANCE = 2.0
Result = TypeVar("Result")
Others = Iterator[tuple[int, Complexes]]
"""Apertures, each with its samples."""


@dataclass(frozen=True)
class Receivers:
    """The windows of a capture, with what is needed to correct each receiver."""

    windows: Windows
    rails: Rails
    balance: Reals
    reference: int

    def branch(self, window: Complexes, aperture: int) -> Complexes:
        """An aperture's (samples, 2) without DC and imbalance, at a mean power of 1."""
        scale = self.balance[aperture] / np.sqrt(max(self.rails.power[aperture].sum(), 1e-300))
        branch = self.rails.corrected(window, aperture, scale)
        if aperture == self.reference:
            # Beyond the record's ends the window is zero, and has no DC to take out.
            branch[(window[:, aperture, 0] == 0) & (window[:, aperture, 1] == 0)] = 0
        return branch

    def compared(
        self, compare: Callable[[Complexes, Others], Result], matches: Mapping[int, Match], margin: int = 0
    ) -> list[Result]:
        """For each window, what `compare` makes of the reference and of every matched aperture.

        The reference has `margin` more samples on each side. Each aperture is moved by its skew, in whole samples.
        """
        shifts = {n: round(match.skew) for n, match in matches.items()}
        reach = max([margin, *map(abs, shifts.values())])

        def in_window(window: Complexes) -> Result:
            end = len(window) - reach
            others = ((n, self.branch(window[reach + shift : end + shift], n)) for n, shift in shifts.items())
            return compare(self.branch(window[reach - margin : end + margin], self.reference), others)

        return side_by_side(in_window, self.windows.read(reach))

    def in_blocks(self, count: int) -> "Receivers":
        return replace(self, windows=self.windows.blocks(count, BLOCK_SAMPLES))


def match_apertures(receivers: Receivers, most_skew: int) -> dict[int, Match]:
    """The apertures that carry the reference's signal.

    If several skews fit equally well, only those up to `most_skew` are considered.
    """
    others = [n for n, powers in enumerate(receivers.rails.power) if n != receivers.reference and powers.any()]
    matches = _matches(receivers, dict.fromkeys(others, 0.0), most_skew)
    doubtful = [n for n in others if n not in matches or matches[n].error > MOST_SKEW_ERROR]
    offsets = {n: offset for n, offset in _searched_offsets(receivers, doubtful).items() if offset}
    for n, match in _matches(receivers, offsets, most_skew).items():
        if n not in matches or match.error < matches[n].error / 2:
            matches[n] = match
    return {n: replace(matches[n], offset=offset) for n, offset in sorted(_fine_offsets(receivers, matches).items())}


def _matches(receivers: Receivers, offsets: Mapping[int, float], most_skew: int) -> dict[int, Match]:
    correlators = _correlate(receivers, list(offsets.items()))
    matches = {n: correlator.match(most_skew) for n, correlator in zip(offsets, correlators, strict=True)}
    return {n: match for n, match in matches.items() if match}


def _searched_offsets(receivers: Receivers, apertures: Collection[int]) -> dict[int, float]:
    """For each aperture, the offset at which a few blocks correlate best with the reference."""
    offsets, best = np.arange(-_OFFSET_STEPS, _OFFSET_STEPS + 1) / BLOCK_SAMPLES, {}
    for n in apertures:
        correlators = _correlate(receivers.in_blocks(_SEARCH_BLOCKS), [(n, offset) for offset in offsets])
        best[n] = float(offsets[np.argmax([correlator.height() for correlator in correlators])])
    return best


def _correlate(receivers: Receivers, trials: Sequence[tuple[int, float]]) -> list[Correlator]:
    """One correlator for each trial. A trial is an aperture and a carrier offset to take out of it."""
    if not trials:
        return []

    def in_window(window: Complexes) -> list[Correlator]:
        starts = range(0, len(window) - BLOCK_SAMPLES - 2 * REACH_SAMPLES + 1, BLOCK_SAMPLES)
        around = middle_of_band(receivers.branch(window, receivers.reference))
        blocks = [Reference(around[start : start + BLOCK_SAMPLES + 2 * REACH_SAMPLES]) for start in starts]
        middle = window[REACH_SAMPLES:-REACH_SAMPLES]
        return [Correlator(receivers.branch(middle, n), blocks, offset) for n, offset in trials]

    by_window = as_they_come(in_window, receivers.windows.read(REACH_SAMPLES))
    correlators = next(by_window)
    for later in by_window:
        for total, part in zip(correlators, later, strict=True):
            total.add(part)
    return correlators


def _fine_offsets(receivers: Receivers, matches: Mapping[int, Match]) -> dict[int, float]:
    """Each aperture's carrier offset from the reference, from the spectral line of their product.

    An offset that is too small to do harm is given as 0.
    """
    if not matches:
        return {}

    def spectra_of_products(reference: Complexes, others: Others) -> list[Reals]:
        spectra = []
        for n, branch in others:
            products = branch.T[:, None] * (reference if matches[n].conjugated else reference.conj()).T
            spectra.append(power(fft.fft(products.astype(np.complex64), _OFFSET_BINS)).sum(axis=(0, 1)))
        return spectra

    by_window = receivers.in_blocks(_OFFSET_BLOCKS).compared(spectra_of_products, matches)
    totals = np.array(by_window, np.float64).sum(axis=0)
    frequencies = fft.fftfreq(_OFFSET_BINS)
    searched, offsets = np.abs(frequencies) <= MOST_OFFSET + 1 / BLOCK_SAMPLES, {}
    for n, spectrum in zip(matches, totals, strict=True):
        lines = spectrum[searched]
        offset = float(frequencies[searched][lines.argmax()])
        is_line = lines.max() > _LEAST_LINE_OVER_CHANCE * np.median(lines)
        offsets[n] = offset if is_line and abs(offset) > _HARMLESS_OFFSET else 0.0
    return offsets
