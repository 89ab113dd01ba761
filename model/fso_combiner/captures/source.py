"""A field that can be read in pieces, and its levelling."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.link import MAX_APERTURES
from fso_combiner.design.tables import LEVEL, adc_full_scale

CHUNK_SAMPLES = 1 << 13
"""A whole number of beats, whatever the lanes."""
MAX_SAMPLES = 1 << 32
_LEAST_PEAK_CODE = 2
_log = logging.getLogger("fso_combiner")


@dataclass(frozen=True)
class Source:
    """An input field. `open_capture` gives one for a file, and `Source.from_array` for an array."""

    name: str
    samples: int
    apertures: int
    read: Callable[[int, int], NDArray[Any]]
    """The samples from a first up to a last, as complex (samples, apertures, 2)."""
    sample_rate_hz: float | None = None
    """As the file states it."""
    polarizations: int = 2
    """With 1, the receivers have one polarisation, and y reads as zero."""
    reading: str = ""
    """How the file was read, in words for the user."""

    def __post_init__(self) -> None:
        if self.samples == 0:
            raise InputError(f"{self.name} holds no samples")
        if self.samples > MAX_SAMPLES:
            raise InputError(f"{self.name} holds {self.samples:,} samples, and the limit is {MAX_SAMPLES:,}")
        if not 1 <= self.apertures <= MAX_APERTURES:
            raise InputError(f"{self.name} holds {self.apertures} apertures: the combiner takes 1 to {MAX_APERTURES}")

    @classmethod
    def from_array(cls, field: NDArray[Any], name: str = "the field") -> "Source":
        if field.ndim != 3 or field.shape[2] not in (1, 2) or field.dtype.kind != "c":
            raise InputError(
                f"{name} is {field.dtype} of shape {field.shape}: expected complex samples × apertures × 2 or 1"
            )
        return cls(
            name,
            len(field),
            field.shape[1],
            lambda first, last: both_polarizations(field[first:last]),
            polarizations=field.shape[2],
        )

    def chunks(self, samples: int | None = None) -> Iterator[Complexes]:
        """The first `samples`, or all, in pieces. A value that is not finite is refused with its place."""
        end = self.samples if samples is None else min(samples, self.samples)
        for first in range(0, end, CHUNK_SAMPLES):
            chunk = np.ascontiguousarray(self.read(first, min(first + CHUNK_SAMPLES, end)), np.complex128)
            if not np.isfinite(chunk.view(np.float64)).all():
                sample, aperture, polarization = np.argwhere(~np.isfinite(chunk))[0]
                raise InputError(
                    f"{self.name}: sample {first + sample}, aperture {aperture}, polarisation {'xy'[polarization]} "
                    f"is {chunk[sample, aperture, polarization]}: NaN and infinity cannot be combined"
                )
            yield chunk


def both_polarizations(field: NDArray[Any]) -> NDArray[Any]:
    """With zeros for y, if the last axis has x alone."""
    return field if field.shape[-1] == 2 else np.concatenate([field, np.zeros_like(field)], axis=-1)


def input_gain(source: Source, config: Config) -> float:
    """The configured gain, or the one that brings the source's mean power to the level that the loop expects."""
    step = math.ldexp(adc_full_scale(config.hardware.adc_backoff_db), 1 - config.bits.adc)
    if config.input.gain == "codes":
        _check_codes(source)
        return step
    if config.input.gain != "auto":
        peaks = (np.abs(chunk.view(np.float64)).max() * config.input.gain for chunk in source.chunks())
        if not any(peak >= step / 2 for peak in peaks):
            _log.warning(f"with input.gain = {config.input.gain:g}, every value of {source.name} rounds to ADC code 0")
        return config.input.gain
    root_energy = 0.0
    for chunk in source.chunks():
        rails = chunk.view(np.float64).ravel()
        # Scaling by a power of two is exact, and keeps the squares of any unit in range.
        exponent = math.frexp(max(rails.max(), -rails.min()))[1]
        scaled = np.ldexp(rails, -exponent)
        root_energy = math.hypot(root_energy, math.ldexp(math.sqrt(np.sum(scaled * scaled)), exponent))
    if root_energy == 0:
        raise InputError(f"{source.name} is all zeros, so it cannot be levelled: set input.gain to a number")
    return math.sqrt(LEVEL * source.samples * source.apertures * 2) / root_energy


def _check_codes(source: Source) -> None:
    """Volts that are taken as codes round to nothing, or to a code or two."""
    rounded, peak = 0, 0.0
    for chunk in source.chunks():
        rails = chunk.view(np.float64)
        rounded, peak = rounded + int(np.sum(rails != np.rint(rails))), max(peak, np.abs(rails).max())
    if rounded and peak < _LEAST_PEAK_CODE:
        raise InputError(
            f"{source.name} does not hold ADC codes: its values are not whole numbers, and the largest is {peak:.3g}. "
            "Set input.gain to auto or to a number"
        )
    if rounded:
        _log.warning(f"input.gain is codes, but {rounded:,} values of {source.name} are not whole and will be rounded")
