"""From arrays of samples to vectors."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.layout import Record
from fso_combiner.fixed.quantize import Field, wrapped
from fso_combiner.fixed.simd import WIDTH, Vector, gather, load, narrowed, positions, prefetch, select, zeros
from fso_combiner.fixed.slots import slot_numbers

_SAMPLES_AHEAD = 32


class Inputs(NamedTuple):
    """Each is [sample, aperture], with four 16-bit rails in each value."""

    samples: Codes
    """What the loop combines."""
    adc: Codes
    corrected: Codes
    """The lock detector looks for clipping in this and in `adc`. Behind the matrix path, it has that path's input."""


def inputs(samples: Codes, adc: Codes | None = None, corrected: Codes | None = None) -> Inputs:
    """From int16 codes of [sample, aperture, rail]. Without a front end, the samples stand for all three."""
    given = (samples if codes is None else codes for codes in (samples, adc, corrected))
    return Inputs(*(codes.view(np.int64).reshape(codes.shape[:2]) for codes in given))


@inner
def load_rails(p: Record, samples: Codes, sample: int, group: int) -> Field:
    x, y = load_pairs(p, samples, sample, group)
    return wrapped(x, 16), x >> 16, wrapped(y, 16), y >> 16


@inner
def load_pairs(p: Record, samples: Codes, sample: int, group: int) -> tuple[Vector, Vector]:
    """I and Q of x, and of y: this sample of a group in the first slot, and its lane of the next beats in the others.

    Places that have no aperture or no sample get other values, but all come from inside the array.
    """
    first = sample * samples.shape[1] + group * WIDTH
    prefetch(samples, _SAMPLES_AHEAD, first)
    prefetch(samples, _SAMPLES_AHEAD, first + WIDTH // 2)
    # In the array, one beat is this much further from the next than in a vector.
    gap = p.lanes * samples.shape[1] - p.places
    last = first + (p.slots - 1) * gap
    if last < 0 or max(first, last) + WIDTH > samples.size:
        rails = _near_an_end(samples, positions() + slot_numbers(p) * gap, first)
    else:
        rails = load(samples, 0, first)
        for slot in range(1, p.slots if gap else 1):
            rails = select(slot_numbers(p) < slot, rails, load(samples, 0, first + slot * gap))
    return narrowed(rails), narrowed(rails >> 32)


@inner
def load_within(array: Codes, first: int) -> Vector:
    """Sixteen values of an array, taken as flat. Its last value stands in for any beyond its end."""
    return load(array, 0, first) if first + WIDTH <= array.size else _near_an_end(array, positions(), first)


@outlined
def _near_an_end(samples: Codes, offsets: Vector, first: int) -> Vector:
    return gather(samples, min(zeros(np.int64) + offsets + first, samples.size - 1))
