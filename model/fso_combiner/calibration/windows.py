"""The pieces of a capture that a survey reads."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.captures.source import Source
from fso_combiner.link.interpolation import interpolate

_CACHED_ROWS = 64
_SHIFT_MARGIN = 256
"""Samples that are read on each side of a window whose rails are shifted, and then dropped."""


@dataclass(frozen=True)
class Windows:
    """Spans of a source at 2 samples per symbol, multiplied by `gain`."""

    source: Source
    gain: float
    spans: list[tuple[int, int]]
    rail_skews: Reals | None = None
    """Skews in samples that are taken out of the rails, (apertures, 4)."""

    def read(self, margin: int = 0) -> Iterator[Complexes]:
        """Each window as (samples, apertures, 2), with `margin` more samples on each side. Zeros pad the record.

        The survey takes one aperture at a time, so in memory the samples of each polarisation lie together.
        """
        for first, end in self.spans:
            if self.rail_skews is None:
                yield self._rows(first - margin, end + margin)
            else:
                yield self._deskewed(first - margin, end + margin, self.rail_skews)

    def blocks(self, count: int, size: int) -> Self:
        """At most `count` shorter windows of `size` samples, spread evenly over the record."""
        starts = np.linspace(0, self.source.samples - size, min(count, self.source.samples // size)).astype(int)
        return replace(self, spans=[(start, start + size) for start in starts.tolist()])

    def _rows(self, first: int, end: int) -> Complexes:
        rows = interpolate(self.source.read, self.source.samples, np.arange(first, end, 1.0))
        return _by_aperture(np.require(rows, requirements="W"), self.gain).transpose(2, 0, 1)

    def _deskewed(self, first: int, end: int, skews: Reals) -> Complexes:
        rows = self._rows(first - _SHIFT_MARGIN, end + _SHIFT_MARGIN)
        size = fft.next_fast_len(len(rows), real=True)
        for n, rail in np.argwhere(skews):
            values = (rows.imag if rail % 2 else rows.real)[:, n, rail // 2]
            earlier = np.exp(2j * np.pi * skews[n, rail] * fft.rfftfreq(size))
            values[:] = fft.irfft(fft.rfft(values, size) * earlier, size)[: len(rows)]
        rows = rows[_SHIFT_MARGIN:-_SHIFT_MARGIN]
        rows[: max(-first, 0)] = rows[self.source.samples - first :] = 0
        return rows


@jit
def _by_aperture(rows: Complexes, gain: float) -> Complexes:
    """The rows times the gain, as [aperture, polarisation, sample]."""
    columns = np.empty((rows.shape[1], 2, len(rows)), np.complex128)
    for first in range(0, len(rows), _CACHED_ROWS):
        piece = rows[first : first + _CACHED_ROWS]
        for n in range(rows.shape[1]):
            for side in range(2):
                column = columns[n, side, first:]
                for k in range(len(piece)):
                    column[k] = complex(gain * piece[k, n, side].real, gain * piece[k, n, side].imag)
    return columns
