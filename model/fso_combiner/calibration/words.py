"""An input as a board gets it: a converter's words, with no software gain."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.calibration.resampling import needs_resampling, stated_rate_hz
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.link import LinkConfig
from fso_combiner.config.scenario import wants_words
from fso_combiner.design.tables import LEVEL, adc_full_scale
from fso_combiner.link.stages import expected_powers

_USUAL_BITS = 16
_CONTAINER_BITS = 32
"""Integers of this width mostly hold shorter words."""


class NoWordsError(InputError):
    """The input cannot be taken as words."""

    def __init__(self, reason: str) -> None:
        super().__init__(f'input.gain = "words" cannot work, as {reason}')
        self.reason = reason

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.reason,)


@dataclass(frozen=True)
class Words:
    """What the values of an integer capture are."""

    bits: int
    spacing: int
    """The worth of the lowest bit that is ever set, such as 4 for 14 bits in words of 16."""
    needed_bits: int
    """The fewest bits that hold every value."""
    clipped_share: float

    def gain(self, config: Config) -> float:
        return math.ldexp(adc_full_scale(config.hardware.adc_backoff_db), 1 - self.bits)

    def floor_bias(self, adc_bits: int) -> float:
        """What dropping the low bits takes off a word, on average. A word less this rounds to its top bits."""
        return max(2.0 ** (self.bits - adc_bits) - self.spacing, 0) / 2

    def check_top_bits(self, source: Source, config: Config) -> None:
        if 1 < self.needed_bits <= self.bits - config.bits.adc + 1:
            raise NoWordsError(
                f"the values of {source.name} use {self.needed_bits} of {self.bits} bits, which leaves only their sign "
                f"in the top {config.bits.adc}. For codes that are aligned at the bottom, set input.gain=codes"
            )

    def seen_by_core(self, source: Source, config: Config) -> Source:
        """The words less that bias: the fixed model gets their top bits, and the float models the same DC."""
        bias = self.floor_bias(config.bits.adc)
        return replace(source, read=lambda first, last: lowered(source.read(first, last), bias, source.polarizations))


def lowered(field: Complexes, by: float, polarizations: int) -> Complexes:
    """The field with this taken off every rail that the receivers have."""
    return np.asarray(field - complex(by, by) * (np.arange(2) < polarizations))


def has_fixed_gain(config: Config) -> bool:
    """Whether the simulated link is taken as words."""
    return wants_words(config) and math.isclose(config.link.recorded_rate_hz, config.link.sample_rate_hz, rel_tol=1e-6)


def fixed_gain(link: LinkConfig) -> float:
    """The gain of a simulated receiver: it puts the link's long-run mean level at the ADC's back-off."""
    return math.sqrt(2 * LEVEL / expected_powers(link).mean())


def check_rate(source: Source, config: Config) -> None:
    if needs_resampling(source, config):
        raise NoWordsError(
            f"{source.name} has {stated_rate_hz(source, config):g} samples a second, and a board cannot resample "
            f"them to the {config.link.sample_rate_hz:g} that link.symbol_rate_hz needs"
        )


def words_of(source: Source, config: Config) -> Words:
    """Read a whole capture as words, or say why it holds none."""
    check_rate(source, config)
    set_bits, lowest, highest, at_lowest, at_highest = 0, math.inf, -math.inf, 0, 0
    for chunk in source.chunks():
        rails = np.ascontiguousarray(chunk[..., : source.polarizations]).view(np.float64)
        least, most = rails.min(), rails.max()
        if (fractions := rails[rails != np.rint(rails)]).size:
            raise NoWordsError(f"{source.name} holds values that are not integers, such as {fractions[0]:.6g}")
        if max(-least, most) > 2**_CONTAINER_BITS:
            raise NoWordsError(f"{source.name} holds {max(least, most, key=abs):.6g}, which is no converter's word")
        set_bits |= int(np.bitwise_or.reduce(rails.astype(np.int64), axis=None))
        at_lowest = at_lowest * (least >= lowest) + np.count_nonzero(rails == min(least, lowest))
        at_highest = at_highest * (most <= highest) + np.count_nonzero(rails == max(most, highest))
        lowest, highest = min(least, lowest), max(most, highest)
    needed, stated = int(max(highest, -lowest - 1)).bit_length() + 1, source.word_bits
    bits = _USUAL_BITS if not stated or (stated == _CONTAINER_BITS and needed <= _USUAL_BITS) else stated
    if needed > bits:
        mend = ": check --zero" if stated else ", and states no other width: save it as int32, aligned at the top"
        raise NoWordsError(f"{source.name} runs from {lowest:.0f} to {highest:.0f}, beyond {bits} bits{mend}")
    spacing, half = set_bits & -set_bits or 1 << bits, 1 << bits - 1
    clipped = at_lowest * (lowest == -half) + at_highest * (highest == half - spacing)
    return Words(bits, spacing, needed, float(clipped / (source.samples * source.apertures * 2 * source.polarizations)))
