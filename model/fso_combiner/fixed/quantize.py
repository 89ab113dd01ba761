"""Rounding, saturation and wrapping, of a vector or a scalar; and fields, which are four vectors."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner
from fso_combiner.fixed.layout import Record
from fso_combiner.fixed.simd import Vector, count, load, narrowed, store

Field = tuple[Vector, Vector, Vector, Vector]


@inner
def rounded(x: Vector, q: Record) -> Vector:
    return ((x << q.left) + q.bias + ((x >> q.right) & q.odd_bias)) >> q.right


@inner
def saturated(x: Vector, q: Record, counts: Codes) -> Vector:
    limited = min(max(x, q.lowest), q.highest)
    saturations = count(limited != x)
    if saturations:
        counts[q.counter] += saturations
    return limited


@inner
def quantized(x: Vector, q: Record, counts: Codes) -> Vector:
    return narrowed(saturated(rounded(x, q), q, counts))


@inner
def quantized_sample(x: Vector, q: Record, saturations: Codes, sample: int, lanes: int) -> Vector:
    """The same for values of one beat, from this sample on, where `saturations` has a counter for each beat."""
    exact = rounded(x, q)
    limited = min(max(exact, q.lowest), q.highest)
    if count(limited != exact):
        saturations[sample // lanes] += count(limited != exact)
    return narrowed(limited)


@inner
def wrapped(x: Vector, bits: int) -> Vector:
    """The low bits of a vector, signed: an angle in [−½, ½) of a turn."""
    return (narrowed(x) << (32 - bits)) >> (32 - bits)


@inner
def sign(x: Vector) -> Vector:
    return (x < 0) - (x > 0)


@inner
def rounded_field(x: Field, q: Record) -> Field:
    if q.odd_bias | q.left:
        return rounded(x[0], q), rounded(x[1], q), rounded(x[2], q), rounded(x[3], q)
    bias, right = q.bias, q.right
    if right:
        return (x[0] + bias) >> right, (x[1] + bias) >> right, (x[2] + bias) >> right, (x[3] + bias) >> right
    return x


@inner
def quantized_field(x: Field, q: Record, counts: Codes) -> Field:
    a, b, c, d = rounded_field(x, q)
    # Saturation is rare, so one test serves all four vectors.
    if count((min(min(a, b), min(c, d)) < q.lowest) | (max(max(a, b), max(c, d)) > q.highest)):
        lowest, highest, exact = q.lowest, q.highest, (a, b, c, d)
        a, b = min(max(a, lowest), highest), min(max(b, lowest), highest)
        c, d = min(max(c, lowest), highest), min(max(d, lowest), highest)
        counts[q.counter] += count(a != exact[0]) + count(b != exact[1]) + count(c != exact[2]) + count(d != exact[3])
    return narrowed(a), narrowed(b), narrowed(c), narrowed(d)


@inner
def load_field(rows: Codes, first: int, column: int) -> Field:
    return (
        load(rows, first, column),
        load(rows, first + 1, column),
        load(rows, first + 2, column),
        load(rows, first + 3, column),
    )


@inner
def store_field(rows: Codes, first: int, column: int, field: Field) -> None:
    store(rows, first, column, field[0])
    store(rows, first + 1, column, field[1])
    store(rows, first + 2, column, field[2])
    store(rows, first + 3, column, field[3])
