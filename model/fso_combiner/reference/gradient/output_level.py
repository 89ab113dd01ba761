"""What the output's mean power says of the weights."""

from typing import NamedTuple

import numpy as np

from fso_combiner.design.lock import BRIGHT_EIGHTHS, STARVED_EIGHTHS
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.loop.lock import Evidence
from fso_combiner.reference.numbers import Fixed, codes


class OutputLevel(NamedTuple):
    beats: int = 0
    """The beats of this window so far."""
    total: int = 0
    clipped_beats: int = 0
    starved: bool = False
    """The last window was below the level of noise, and ended with a weight in its highest octave."""
    bright: bool = False
    """It had the level of a strong signal, and was not `crowded` with clipped apertures."""


def output_level(
    a: Arithmetic, state: OutputLevel, power: Fixed, r_ref: Fixed, weight: Fixed, evidence: Evidence
) -> OutputLevel:
    """Add one beat's powers to the lock detector's window, and judge it if it is full.

    Verilog: fso_output_level.v. Bench: test_levels.py. Manual: blocks.md#output_level.
    """
    assert a.shape.lock, "this design has no lock detector"
    total = state.total + int(codes(power).sum())
    clipped_beats = state.clipped_beats + int(evidence.clipped)
    if state.beats + 1 < a.shape.lock.window_beats:
        return state._replace(beats=state.beats + 1, total=total, clipped_beats=clipped_beats)
    eighths, reference = 8 * total // a.shape.lock_powers, codes(r_ref).item()
    at_the_top = bool(np.any(codes(weight) > a.design.initial_weight << a.shape.weight_octaves[1] >> 1))
    lifted = 2 * clipped_beats >= a.shape.lock.window_beats
    return OutputLevel(
        starved=at_the_top and eighths < STARVED_EIGHTHS * reference,
        bright=not evidence.crowded and eighths >= (BRIGHT_EIGHTHS + lifted) * reference,
    )
