"""A batch's updates of the Jones matrices. Each beat turns a matrix by at most one step about each axis."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.gradient.angles import adapts_theta
from fso_combiner.fixed.layout import JONES_ROWS, THETA, Record
from fso_combiner.fixed.quantize import Field, load_field, store_field
from fso_combiner.fixed.simd import Vector, load, select, store, zeros
from fso_combiner.fixed.slots import first_slot

_NEVER = (1 << 31) - 1


@outlined
def accumulate_matrices(p: Record, c: Record, group: Record, history: Codes, shared: Record, batch: Record) -> None:
    """The quaternion wraps at 16 bits. `too_long` has the last two results of its length test, the older in bit 0."""
    r, places, enable = p.gradient, p.places, adapts_theta(c, shared) & first_slot(p)
    step, highest, unit_squared = r.turn_step, r.turn_highest, r.jones_unit_squared
    step_shift, shrink_shift, dropped = r.jones_step_shift, r.jones_shrink_shift, r.jones_dropped_bits
    # A turn of half a step or more takes a step. A matrix that is held takes none.
    limits = select(enable, -(step >> 1), -_NEVER), select(enable, (step + 1) >> 1, _NEVER)
    t0, t1, t2 = load(group.turn, 0, 0), load(group.turn, 1, 0), load(group.turn, 2, 0)
    quaternion, too_long = load_field(group.quaternion, 0, 0), load(group.too_long, 0, 0)
    length, due = _length(_seen(quaternion, dropped)), (shared.now + 1 + p.jones_delay) * places
    for b in range(batch.beats):
        t0 = _owed(t0, load(batch.increments, THETA, b * places) & enable, limits, step, highest)
        t1 = _owed(t1, load(batch.increments, THETA + 1, b * places) & enable, limits, step, highest)
        t2 = _owed(t2, load(batch.increments, THETA + 2, b * places) & enable, limits, step, highest)
        s0, s1, s2 = _steps(t0, limits), _steps(t1, limits), _steps(t2, limits)
        a_re, a_im, b_re, b_im = _shifted(quaternion, step_shift)
        shrinks, excess = too_long & 1 & enable, _shifted(quaternion, shrink_shift)
        quaternion = (
            quaternion[0] + s0 * a_im + s1 * b_im + s2 * b_re - select(shrinks, excess[0], 0),
            quaternion[1] + s1 * b_re - s0 * a_re - s2 * b_im - select(shrinks, excess[1], 0),
            quaternion[2] + s0 * b_im - s1 * a_im - s2 * a_re - select(shrinks, excess[2], 0),
            quaternion[3] + s2 * a_im - s0 * b_re - s1 * a_re - select(shrinks, excess[3], 0),
        )
        too_long = select(enable, (too_long >> 1) | ((length >= unit_squared) & 2), too_long)
        seen = _seen(quaternion, dropped)
        store_field(history, JONES_ROWS, due + b * places, seen)
        length = _length(seen)
    store(group.turn, 0, 0, t0)
    store(group.turn, 1, 0, t1)
    store(group.turn, 2, 0, t2)
    store_field(group.quaternion, 0, 0, quaternion)
    store(group.too_long, 0, 0, too_long)


@inner
def _shifted(quaternion: Field, shift: int) -> Field:
    return quaternion[0] >> shift, quaternion[1] >> shift, quaternion[2] >> shift, quaternion[3] >> shift


@inner
def _seen(quaternion: Field, dropped_bits: int) -> Field:
    """The matrix as the multipliers see it."""
    (a_re, a_im, b_re, b_im), wider = _shifted(quaternion, dropped_bits), zeros(np.int32)
    return wider + a_re, wider + a_im, wider + b_re, wider + b_im


@inner
def _length(seen: Field) -> Vector:
    return seen[0] * seen[0] + seen[1] * seen[1] + seen[2] * seen[2] + seen[3] * seen[3]


@inner
def _steps(turn: Vector, limits: tuple[Vector, Vector]) -> Vector:
    return select(turn >= limits[1], 1, select(turn < limits[0], -1, zeros(np.int16)))


@inner
def _owed(turn: Vector, increment: Vector, limits: tuple[Vector, Vector], step: int, highest: int) -> Vector:
    """What is left of a turn after its step, with the new increment."""
    taken = select(turn >= limits[1], step, select(turn < limits[0], -step, 0))
    return min(max(turn + increment - taken, -highest - 1), highest)
