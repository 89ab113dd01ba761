"""The lock detector. Noise has a kurtosis E|S|⁴ / (E|S|²)² of 2, and any signal lowers it."""

from typing import NamedTuple

from fso_combiner.design.lock import (
    CLIPPING_PENALTY_SHIFT,
    LOCK_KURTOSIS_SIXTEENTHS,
    LOCK_LEVEL_QUARTERS,
    WINDOWS_BEFORE_FULL_HOLD,
)
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.numbers import Fixed, codes


class Evidence(NamedTuple):
    """What the blocks `coherence`, `clipping` and `overload` say of a beat. Without its block, each is false."""

    coherent: bool = False
    clipped: bool = False
    crowded: bool = False


NO_EVIDENCE = Evidence()


class LockState(NamedTuple):
    beats: int = 0
    """The beats of this window so far."""
    total: int = 0
    total_of_squares: int = 0
    locked: bool = False
    faded: int | None = None
    """Windows since lock was lost, or None if there is no state worth holding."""
    noise_like: bool = False
    """Whether the last window had the right level, and the kurtosis of noise."""
    clipped: bool = False
    """Whether the last beat was clipped."""

    @property
    def verdict(self) -> tuple[bool, bool, bool]:
        """Whether there is lock, whether the global state holds, and whether each aperture's polarisation holds."""
        return self.locked, (self.faded or 0) > 0, (self.faded or 0) >= WINDOWS_BEFORE_FULL_HOLD


def lock(a: Arithmetic, state: LockState, power: Fixed, r_ref: Fixed, evidence: Evidence = NO_EVIDENCE) -> LockState:
    """Add one beat's powers to the window, and judge it if it is full. The sums are plain codes.

    Verilog: fso_lock.v. Bench: test_updates.py. Manual: blocks.md#lock.
    """
    assert a.shape.lock, "this design has no lock detector"
    powers = codes(a.quantize(power, "lock_power"))
    penalty = CLIPPING_PENALTY_SHIFT if state.clipped else 0
    total, squares = state.total + int(powers.sum()), state.total_of_squares + (int((powers * powers).sum()) << penalty)
    coherent, clipped = evidence.coherent, evidence.clipped
    if state.beats + 1 < a.shape.lock.window_beats:
        return state._replace(beats=state.beats + 1, total=total, total_of_squares=squares, clipped=clipped)

    count = a.shape.lock_powers
    finer = a.formats["lock_mean"].frac - a.formats["lock_power"].frac
    mean, mean_square = (total << finer) // count, (squares << 2 * finer) // count
    reference = codes(a.quantize(r_ref, "lock_power")).item() << finer
    (lowest, highest), (found, lost) = LOCK_LEVEL_QUARTERS, LOCK_KURTOSIS_SIXTEENTHS
    levelled, steady = lowest * reference < 4 * mean < highest * reference, 16 * mean_square < lost * mean**2
    signal, emptied = levelled and (coherent or steady), LockState(noise_like=levelled and not steady, clipped=clipped)
    locked = signal and (coherent or state.locked or 16 * mean_square < found * mean**2)

    if locked or (signal and state.faded is not None and state.faded < WINDOWS_BEFORE_FULL_HOLD):
        return emptied._replace(locked=locked, faded=0)
    return emptied._replace(faded=None if state.faded in (None, a.shape.lock.hold_windows) else (state.faded or 0) + 1)
