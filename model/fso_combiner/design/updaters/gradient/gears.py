"""The constants of the gears. docs/algorithm.md gives their reasons."""

from typing import NamedTuple

from fso_combiner.config.loop import GEAR
from fso_combiner.design.format import Format
from fso_combiner.design.formulas import tree_levels

GEAR_FORMAT = Format(GEAR.high.bit_length(), 0, signed=False)
LOOP_OF_STEP = {"mu_phi": 0, "mu_theta": 1, "mu_q": 2, "mu_g": 3, "mu_c": 2}
"""For each step, the loop whose gear divides it, as an index into `GEARED_LOOPS`."""
LONG_BLOCK_SHIFT = 2
"""A long block is 2^(this + gear) short blocks."""
VOTE = 4
"""What one vote adds to the total, or takes from it."""
LEAN = 1
"""An angle's vote leans this much toward a smaller step. In faint light its votes are too weak to get there alone."""
LEAST_MAJORITY = 16
"""The total at which a loop of one voter shifts."""
KICK_RUN = 16
"""A voter shifts its loop down a gear in each short block in which its run is this long."""
RUN_PENALTY = 3
"""A short block that agrees with the one before adds 1 to the run. Any other takes this from it."""
COUNTING_CLOCKS = 7
"""Counting a block's votes takes this many clocks, and one more for each voter."""
_BLOCK_BEATS = 256
_SHORTEST_BLOCK_BEATS = 64


class Electorate(NamedTuple):
    """Who votes on one loop's gear, and how the votes count."""

    voters: int
    """One for each aperture and axis."""
    lean: int

    @property
    def majority(self) -> int:
        """The total at which the loop shifts. It grows as the square root of the voters, as the votes' noise does."""
        return LEAST_MAJORITY << (tree_levels(self.voters) + 1) // 2


def electorates(apertures: int, axes: int) -> tuple[Electorate, ...]:
    """Each loop's voters, in the order of `GEARED_LOOPS`.

    The common gain jitters at any SNR, so the weights need no lean.
    """
    return (
        Electorate(apertures, LEAN),
        Electorate(apertures * axes, LEAN),
        Electorate(apertures, 0),
        Electorate(axes, LEAN),
    )


def block_beats(lanes: int, clocks_to_count: int = 1) -> int:
    """The length of a short block. A loop on more lanes takes fewer beats to settle, and so gets a shorter block.

    The hardware counts one block's votes during the next block, so that must be long enough.
    """
    wanted = max(_BLOCK_BEATS >> tree_levels(lanes) // 2, _SHORTEST_BLOCK_BEATS)
    return max(wanted, 1 << tree_levels(clocks_to_count))
