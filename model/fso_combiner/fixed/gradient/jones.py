"""A batch's updates of the Jones matrices. Each beat turns a matrix by at most one step about each axis."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.gradient.angles import adapts_theta
from fso_combiner.fixed.layout import JONES_ROWS, THETA, Record
from fso_combiner.fixed.quantize import Field, load_field, store_field, wrapped
from fso_combiner.fixed.simd import Vector, load, select, store
from fso_combiner.fixed.slots import first_slot


@outlined
def accumulate_matrices(p: Record, c: Record, group: Record, history: Codes, shared: Record, batch: Record) -> None:
    """`too_long` has the last two results of the length test, and bit 0 is the older one."""
    r, places, enable = p.gradient, p.places, adapts_theta(c, batch) & first_slot(p)
    due, dropped = (shared.now + 1 + p.jones_delay) * places, r.jones_dropped_bits
    t0, t1, t2 = load(group.turn, 0, 0), load(group.turn, 1, 0), load(group.turn, 2, 0)
    s0, s1, s2 = _steps(r, t0), _steps(r, t1), _steps(r, t2)
    quaternion, too_long = load_field(group.quaternion, 0, 0), load(group.too_long, 0, 0)
    seen = _shifted(quaternion, dropped)
    for b in range(batch.beats):
        t0 = select(enable, _owed(r, t0, s0, load(batch.increments, THETA, b * places)), t0)
        t1 = select(enable, _owed(r, t1, s1, load(batch.increments, THETA + 1, b * places)), t1)
        t2 = select(enable, _owed(r, t2, s2, load(batch.increments, THETA + 2, b * places)), t2)
        s0, s1, s2 = _steps(r, t0), _steps(r, t1), _steps(r, t2)
        quaternion = _turned(r, quaternion, s0, s1, s2, too_long & 1, enable)
        length = seen[0] * seen[0] + seen[1] * seen[1] + seen[2] * seen[2] + seen[3] * seen[3]
        too_long = select(enable, (too_long >> 1) | ((length >= r.jones_unit_squared) & 2), too_long)
        seen = _shifted(quaternion, dropped)
        store_field(history, JONES_ROWS, due + b * places, seen)
    store(group.turn, 0, 0, t0)
    store(group.turn, 1, 0, t1)
    store(group.turn, 2, 0, t2)
    store_field(group.quaternion, 0, 0, quaternion)
    store(group.too_long, 0, 0, too_long)


@inner
def _shifted(quaternion: Field, shift: int) -> Field:
    return quaternion[0] >> shift, quaternion[1] >> shift, quaternion[2] >> shift, quaternion[3] >> shift


@inner
def _steps(r: Record, turn: Vector) -> Vector:
    return (2 * turn < -r.turn_step) - (2 * turn >= r.turn_step)


@inner
def _owed(r: Record, turn: Vector, steps: Vector, increment: Vector) -> Vector:
    return min(max(turn - steps * r.turn_step + increment, -r.turn_highest - 1), r.turn_highest)


@inner
def _turned(r: Record, old: Field, s0: Vector, s1: Vector, s2: Vector, shrinks: Vector, enable: Vector) -> Field:
    a_re, a_im, b_re, b_im = _shifted(old, r.jones_step_shift)
    excess = _shifted(old, r.jones_shrink_shift)
    return (
        _changed(old[0], s0 * a_im + s1 * b_im + s2 * b_re - select(shrinks, excess[0], 0), enable),
        _changed(old[1], s1 * b_re - s0 * a_re - s2 * b_im - select(shrinks, excess[1], 0), enable),
        _changed(old[2], s0 * b_im - s1 * a_im - s2 * a_re - select(shrinks, excess[2], 0), enable),
        _changed(old[3], s2 * a_im - s0 * b_re - s1 * a_re - select(shrinks, excess[3], 0), enable),
    )


@inner
def _changed(part: Vector, change: Vector, enable: Vector) -> Vector:
    return wrapped(part + (change & enable), 16)
