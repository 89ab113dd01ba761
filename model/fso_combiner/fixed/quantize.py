"""Rounding, saturation and wrapping, of a vector or a scalar; and fields, which are four vectors."""

from fso_combiner.base.arrays import Codes
from fso_combiner.fixed.layout import Record
from fso_combiner.fixed.simd import Vector, count, inner, load, narrowed, store

Field = tuple[Vector, Vector, Vector, Vector]


@inner
def rounded(x: Vector, q: Record) -> Vector:
    return ((x << q.left) + q.bias + ((x >> q.right) & q.odd_bias)) >> q.right


@inner
def saturated(x: Vector, q: Record, counts: Codes) -> Vector:
    limited = min(max(x, q.lowest), q.highest)
    counts[q.counter] += count(limited != x)
    return limited


@inner
def quantized(x: Vector, q: Record, counts: Codes) -> Vector:
    return narrowed(saturated(rounded(x, q), q, counts))


@inner
def wrapped(x: Vector, bits: int) -> Vector:
    """The low bits of a vector, signed: an angle in [−½, ½) of a turn."""
    return (narrowed(x) << (32 - bits)) >> (32 - bits)


@inner
def quantized_field(x: Field, q: Record, counts: Codes) -> Field:
    return (
        quantized(x[0], q, counts),
        quantized(x[1], q, counts),
        quantized(x[2], q, counts),
        quantized(x[3], q, counts),
    )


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
