"""Reading an output on the transmitter's clock, and the symbols that go with it."""

import math
from dataclasses import dataclass

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.rows import Rows
from fso_combiner.link.interpolation import interpolate

_PEAK_REACH = 8
_PEAK_OFFSETS = np.linspace(-1, 1, 2001)
_PEAK_DISTANCES = _PEAK_OFFSETS[:, None] - np.arange(-_PEAK_REACH, _PEAK_REACH + 1)
_PEAK_KERNEL = np.sinc(_PEAK_DISTANCES) * np.cos(np.pi * _PEAK_DISTANCES / (2 * _PEAK_REACH + 2)) ** 2


@dataclass(frozen=True)
class Retimed:
    """Rows from a given one on, read a fraction of a sample later, and conjugated if I and Q were swapped."""

    rows: Rows
    first: int
    count: int
    fraction: float = 0.0
    conjugate: bool = False
    wander: tuple[Reals, Reals] | None = None
    """Some row numbers, and an extra delay in samples for each. Between those rows the delay is interpolated."""

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, wanted: slice) -> Complexes:
        start, stop, step = wanted.indices(self.count)
        inside = self.first + start >= 0 and self.first + stop <= len(self.rows)
        if inside and step == 1 and not (self.fraction or self.wander):
            values = self.rows[self.first + start : self.first + stop]
        else:
            indices = np.arange(start, stop, step, dtype=np.float64)
            times = indices + self.first + self.fraction + (np.interp(indices, *self.wander) if self.wander else 0)
            values = interpolate(lambda first, last: self.rows[first:last], len(self.rows), times)
        return values.conj() if self.conjugate else values


@dataclass(frozen=True)
class Repeated:
    """A pattern from a given symbol on, repeated as often as needed."""

    pattern: Rows
    first: int
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, wanted: slice) -> Complexes:
        start, stop, step = wanted.indices(self.count)
        first, count = (self.first + start) % len(self.pattern), max(stop - start, 0)
        rows = self.pattern[first : first + count]
        if missing := count - len(rows):
            rows = np.concatenate([rows, np.resize(self.pattern[:missing], (missing, 2))])
        return rows[::step]


def on_clock(rows: Rows, delay: float, clock_error: float, end: float, conjugate: bool = False) -> Retimed:
    """The rows from `delay` to `end`, resampled to undo a clock that runs fast by the share `clock_error`."""
    count = max(int((end - delay) / (1 + clock_error)), 0)
    ends = np.array([0.0, count])
    wander = (ends, ends * clock_error) if clock_error else None
    return Retimed(rows, math.floor(delay), count, delay % 1, conjugate, wander)


def fine_peak(values: Reals, index: int) -> float:
    """Where the band-limited curve through the values has the peak that is highest at `index`."""
    margin = np.zeros(_PEAK_REACH, values.dtype)
    around = np.concatenate((margin, values, margin))[index : index + 2 * _PEAK_REACH + 1]
    return index + float(_PEAK_OFFSETS[np.argmax(_PEAK_KERNEL @ around)])
