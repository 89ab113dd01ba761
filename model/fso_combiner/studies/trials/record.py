"""A user's capture, held in memory so that it can be run many times and sent to workers."""

import dataclasses
import hashlib
from dataclasses import dataclass, replace

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.captures.source import Source

MAX_VALUES = 1 << 26
"""The limit of samples × apertures. That many take 2 GiB, and the levelled copy takes as much again."""


@dataclass(frozen=True)
class Record:
    """A capture in memory. Its repr identifies its content, so saved results of two captures are never mixed up."""

    digest: str
    sample_rate_hz: float | None
    stretches: tuple[int, ...]
    """The record is measured in this many stretches, and trial i is the stretch `stretches[i]`."""
    field: Complexes = dataclasses.field(compare=False, repr=False)
    symbols: Complexes | None = dataclasses.field(compare=False, repr=False)
    name: str = dataclasses.field(compare=False, repr=False)
    word_bits: int | None
    adc_bits: int
    """The configured `bits.adc`. Words are prepared for it, so that every word length has the same float model."""
    as_words: bool = dataclasses.field(default=False, compare=False, repr=False)
    """Whether the configured design takes it as words."""

    @classmethod
    def of(cls, capture: Source, symbols: Complexes | None, stretches: tuple[int, ...], adc_bits: int) -> "Record":
        if capture.samples * capture.apertures > MAX_VALUES:
            raise InputError(
                f"{capture.name} is too long for a study, which keeps it in memory: "
                f"cut it to {MAX_VALUES // capture.apertures:,} samples"
            )
        field = np.concatenate([chunk[..., : capture.polarizations] for chunk in capture.chunks()])
        digest = hashlib.sha256()
        for values in (field, *([] if symbols is None else [symbols])):
            digest.update(repr(values.shape).encode())
            digest.update(np.ascontiguousarray(values).data)
        rate_hz, word_bits = capture.sample_rate_hz, capture.word_bits
        return cls(digest.hexdigest(), rate_hz, stretches, field, symbols, capture.name, word_bits, adc_bits)

    def source(self) -> Source:
        source = Source.from_array(self.field, self.name)
        return replace(source, sample_rate_hz=self.sample_rate_hz, word_bits=self.word_bits)
