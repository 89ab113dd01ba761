"""Telling a block that is late, or early, from a block that computes wrongly."""

from collections.abc import Sequence

from fso_combiner.config.config import Config
from fso_combiner.config.extra_clocks import MOST_EXTRA_CLOCKS
from fso_combiner.design.build import design_of
from fso_combiner.design.pipeline import RESULTS

CONFIRMING_BEATS = 6
"""A shift must explain this many beats from the first wrong one on. No loop is fast enough to spoil them."""


def clocks_late(seen: Sequence[int | None], expected: Sequence[int], stage: int) -> int:
    """The clocks by which a signal is late, or 0 if no shift explains it. It is negative if the signal is early.

    Args:
        seen: The signal in each clock of a stream at full rate, from the clock in which beat 0 was accepted.
        expected: The signal for each beat.
        stage: The clock in which the signal should hold beat 0.
    """

    def right_beats(shift: int) -> int:
        pairs = list(zip(seen[stage + shift :], expected, strict=False))
        return next((beat for beat, (got, due) in enumerate(pairs) if got != due), len(pairs))

    needed = right_beats(0) + CONFIRMING_BEATS
    shifts = sorted(range(-min(stage, MOST_EXTRA_CLOCKS), MOST_EXTRA_CLOCKS + 1), key=abs)
    return next((shift for shift in shifts if right_beats(shift) >= needed), 0)


def advice(signal: str, late: int, config: Config) -> str:
    """What to tell the user about a signal that has the right values at the wrong time."""
    clocks = "1 clock" if abs(late) == 1 else f"{abs(late)} clocks"
    finding = f"The values of {signal} are right, but come {clocks} {'late' if late > 0 else 'early'}"
    present = design_of(config).blocks_with_clocks
    blocks = [block for block, results in RESULTS.items() if signal in results and block in present]
    needed = {block: getattr(config.extra_clocks, block) + late for block in blocks}
    settings = [f"extra_clocks.{block} = {n}" for block, n in needed.items() if 0 <= n <= MOST_EXTRA_CLOCKS]
    if settings:
        return f"{finding}. If that is intended, export the set and the Verilog again with {' or '.join(settings)}"
    if signal == "output":
        return f'{finding}. A set with vectors.traces = "all" shows which block needs its key of [extra_clocks]'
    return finding
