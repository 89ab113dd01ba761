"""A field that can be read in pieces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.config.link import MAX_APERTURES

CHUNK_SAMPLES = 1 << 13
"""A whole number of beats, whatever the lanes."""
MAX_SAMPLES = 1 << 32


@dataclass(frozen=True)
class Source:
    """An input field. `open_capture` gives one for a file, and `Source.from_array` for an array."""

    name: str
    """What messages call this input."""
    samples: int
    """The number of samples of each aperture, at the source's own rate."""
    apertures: int
    """The number of apertures."""
    read: Callable[[int, int], NDArray[Any]]
    """`read(first, last)` gives the samples from `first` up to but not including `last`.

    They are complex, (samples, apertures, 2), in the source's own unit.
    """
    sample_rate_hz: float | None = None
    """The sample rate that the file states, or None."""
    polarizations: int = 2
    """With 1, the receivers have one polarisation, and y reads as zero."""
    reading: str = ""
    """How the file was read, in words for the user."""
    word_bits: int | None = None
    """The width of its integers, if the file states one."""

    def __post_init__(self) -> None:
        if self.samples == 0:
            raise InputError(f"{self.name} holds no samples")
        if self.samples > MAX_SAMPLES:
            raise InputError(f"{self.name} holds {self.samples:,} samples, and the limit is {MAX_SAMPLES:,}")
        if not 1 <= self.apertures <= MAX_APERTURES:
            raise InputError(f"{self.name} holds {self.apertures} apertures: the combiner takes 1 to {MAX_APERTURES}")

    @classmethod
    def from_array(cls, field: NDArray[Any], name: str = "the field") -> "Source":
        """Make a source of an array in memory.

        Args:
            field: Complex, (samples, apertures, 2), in any unit. A last axis of 1 means receivers of one polarisation.
            name: What messages call this input.
        """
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
    """The field with a last axis of 2. If it has x alone, zeros are added for y."""
    return field if field.shape[-1] == 2 else np.concatenate([field, np.zeros_like(field)], axis=-1)
