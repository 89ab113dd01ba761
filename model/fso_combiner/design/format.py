"""Fixed-point formats and signals as values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from fxpmath import Fxp
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Reals


@dataclass(frozen=True)
class Format:
    """A word of `width` bits whose value is its code × 2^−frac. Signed words are two's complement."""

    width: int
    frac: int
    signed: bool = True

    @classmethod
    def ranged(cls, width: int, range_log2: int, signed: bool = True) -> "Format":
        """The format of this width that reaches up to 2^range_log2."""
        return cls(width, width - signed - range_log2, signed)

    @property
    def range_log2(self) -> int:
        return self.width - self.signed - self.frac

    @property
    def lowest(self) -> int:
        return -(1 << (self.width - 1)) if self.signed else 0

    @property
    def highest(self) -> int:
        return (1 << (self.width - self.signed)) - 1

    def real(self, codes: ArrayLike) -> Reals:
        return np.asarray(np.asarray(codes) * 2.0**-self.frac, np.float64)

    def nearest_code(self, value: float) -> int:
        """The nearest code, ties to even, saturating."""
        return _nearest_code(self, value)

    def fxp(self, codes: ArrayLike) -> Fxp:
        """The codes as an fxpmath array."""
        return _fxp(self, np.asarray(codes), raw=True)

    def __mul__(self, other: "Format") -> "Format":
        """The exact product. An unsigned operand needs no extra bit."""
        return Format(self.width + other.width, self.frac + other.frac, self.signed or other.signed)

    def summed(self, terms: int) -> "Format":
        """The exact sum or difference of this many words."""
        return Format(self.width + (terms - 1).bit_length(), self.frac, self.signed)

    def halved(self, times: int = 1) -> "Format":
        """The same bits, read with the binary point further left."""
        return Format(self.width, self.frac + times, self.signed)

    def mean(self, terms: int) -> "Format":
        """The exact mean of a power of two of words."""
        return self.summed(terms).halved(terms.bit_length() - 1)

    def __str__(self) -> str:
        return f"{'s' if self.signed else 'u'}{self.width}/{self.frac}"


def range_above(value: float) -> int:
    """The least k with value < 2^k."""
    return math.frexp(value)[1]


def nearest_log2(value: float) -> int:
    # Only exact operations, so that every platform agrees.
    return math.frexp(value * math.sqrt(2))[1] - 1


def _fxp(format: Format, value: Any, **options: Any) -> Fxp:
    return Fxp(value, signed=format.signed, n_word=format.width, n_frac=format.frac, **options)


@lru_cache(maxsize=4096)
def _nearest_code(format: Format, value: float) -> int:
    """Cached, because fxpmath is slow and a search builds thousands of designs with the same steps."""
    limit = 2.0**format.range_log2
    return int(_fxp(format, min(max(value, -limit), limit), rounding="around", overflow="saturate").val)


Formats = Mapping[str, Format]
Cuts = dict[str, tuple[Format, str]]
"""By the name of a signal: the format of the exact result that it is cut from, and the name of its own format."""


def widths(f: Formats) -> dict[str, int]:
    """The bits in each format."""
    return {name: format.width for name, format in f.items()}


def operand_widths(f: Formats) -> dict[str, int]:
    """The bits of each format at a signed multiplier, where an unsigned word needs one more."""
    return {name: format.width if format.signed else format.width + 1 for name, format in f.items()}


@dataclass(frozen=True)
class Requantization:
    """An exact intermediate result and the format that it is rounded and saturated to."""

    source: Format
    target: Format
    rounding: str

    @property
    def shift(self) -> int:
        """Low bits dropped, or appended if negative."""
        return self.source.frac - self.target.frac

    @property
    def working_bits(self) -> int:
        """The widest integer that the requantisation handles, not counting the carry of a rounding."""
        return max(self.source.width - min(self.shift, 0), self.shift)


Requantizations = Mapping[str, Requantization]


def requantized(cuts: Cuts, f: Formats, rounding: str) -> dict[str, Requantization]:
    return {name: Requantization(source, f[target], rounding) for name, (source, target) in cuts.items()}


@dataclass(frozen=True)
class Signal:
    """One beat of a signal is an array of codes. In a packed word the last axis runs fastest, from bit 0 up."""

    name: str
    format: Format
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    components: tuple[str, ...]
    """The names along the axis `component`, if there is one."""
    stage: int
    """Clocks from a beat's acceptance until the hardware's signal holds it."""

    @classmethod
    def of(
        cls, name: str, format: Format, sizes: Mapping[str, int], components: tuple[str, ...], stage: int
    ) -> "Signal":
        """`sizes` has the length of each axis but that of the components."""
        sizes = {**sizes, "component": len(components)} if components else sizes
        return cls(name, format, tuple(sizes), tuple(sizes.values()), components, stage)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def word_bits(self) -> int:
        return self.size * self.format.width

    def place(self, index: int) -> str:
        """Where a word's field sits, as in "aperture 3, lane 0, plus_re"."""
        where = zip(self.axes, np.unravel_index(index, self.shape), strict=True)
        return ", ".join(self.components[i] if axis == "component" else f"{axis} {i}" for axis, i in where)
