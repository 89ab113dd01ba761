"""The count of clipped apertures in each window of the lock detector."""

from typing import NamedTuple

import numpy as np

from fso_combiner.design.lock import CLIPPING_WEIGHT_SHIFT, OVERLOAD_RATIO
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.loop.clipped_apertures import Marks
from fso_combiner.reference.numbers import Fixed, codes


class Overload(NamedTuple):
    beats: int = 0
    """The beats of this window so far."""
    tallies: tuple[int, ...] = (0, 0, 0)
    """The clipping less what is allowed: of the heavy apertures in each of two places, and of all apertures."""
    overloaded: bool = False
    """Whether the last window clipped enough to mix X and Y."""
    crowded: bool = False
    """Whether it had more clipped samples than one aperture alone can give."""
    clipped: bool = False
    """Whether the last beat clipped in the second place, in an aperture that has weight."""


def overload(a: Arithmetic, state: Overload, first: Marks, second: Marks, weight: Fixed) -> Overload:
    """Count one beat. Samples can clip in two places, which are counted apart so that no sample counts twice.

    Verilog: fso_overload.v. Bench: test_levels.py. Manual: blocks.md#overload.
    """
    assert a.shape.lock, "this design has no lock detector"
    weights = codes(weight)
    heavy = weights > a.design.heavy_weight
    terms = [int(np.sum(heavy * np.where(marks, 1, -OVERLOAD_RATIO))) for marks in (first, second)]
    terms.append(int(np.sum((first | second) & (weights > 0))) - 1)
    tallies = tuple(tally + term for tally, term in zip(state.tallies, terms, strict=True))
    clipped = bool(np.any(second & (weights > a.design.initial_weight >> CLIPPING_WEIGHT_SHIFT)))
    if state.beats + 1 < a.shape.lock.window_beats:
        return state._replace(beats=state.beats + 1, tallies=tallies, clipped=clipped)
    return Overload(overloaded=max(tallies[:2]) > 0, crowded=tallies[2] > 0, clipped=clipped)
