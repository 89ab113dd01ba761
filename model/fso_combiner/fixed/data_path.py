"""From a group's samples to pn·V±, and from the sum over apertures to the output and its powers."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner
from fso_combiner.fixed.layout import FIELD_SUMS, Record
from fso_combiner.fixed.quantize import (
    Field,
    load_field,
    quantized,
    quantized_field,
    rounded_field,
    store_field,
    wrapped,
)
from fso_combiner.fixed.simd import WIDTH, Vector, halves, load, positions, select, store, wholes


@inner
def aperture_path(
    p: Record, in_use: Vector, beat: Record, field: Field, sample: Record, counts: Codes, tracing: bool, word: Vector
) -> Field:
    field = _basis(p, field, in_use)
    if tracing:
        store_field(sample.basis, 0, 0, field)
    if p.jones:
        field = quantized_field(_jones(field, load_field(beat.jones, 0, 0), word), p.aligned, counts)
        if tracing:
            store_field(sample.aligned, 0, 0, field)
    v = _cordic(p, field, load(beat.angle, 0, 0), load(beat.angle, 1, 0))
    v = quantized_field((word + v[0], word + v[1], word + v[2], word + v[3]), p.rotated, counts)
    if tracing or p.uses_rotated:
        store_field(sample.rotated, 0, 0, v)
    plus = word + load(beat.weight, 0, 0)
    minus = plus & -p.weights_both_sides
    weighted = quantized_field((plus * v[0], plus * v[1], minus * v[2], minus * v[3]), p.weighted, counts)
    if tracing or p.uses_weighted:
        store_field(sample.weighted, 0, 0, weighted)
    return weighted


@inner
def _basis(p: Record, field: Field, in_use: Vector) -> Field:
    has_y = in_use & -(p.inputs == 2)
    xi, xq, yi, yq = field[0] & in_use, field[1] & in_use, field[2] & has_y, field[3] & has_y
    if p.outputs == 2:
        xi, xq, yi, yq = xi - yq, xq + yi, xi + yq, xq - yi
    return rounded_field((xi, xq, yi, yq), p.basis)


@inner
def _jones(e: Field, matrix: Field, word: Vector) -> Field:
    a_re, a_im, b_re, b_im = word + matrix[0], word + matrix[1], word + matrix[2], word + matrix[3]
    return (
        a_re * e[0] - a_im * e[1] + b_re * e[2] - b_im * e[3],
        a_im * e[0] + a_re * e[1] + b_im * e[2] + b_re * e[3],
        a_re * e[2] + a_im * e[3] - b_re * e[0] - b_im * e[1],
        a_re * e[3] - a_im * e[2] + b_im * e[0] - b_re * e[1],
    )


@inner
def _cordic(p: Record, field: Field, plus_angle: Vector, minus_angle: Vector) -> Field:
    if p.short_cordic:
        # Both sides fit in one vector, which halves the work.
        x, y = _side_by_side(field[0], field[2]), _side_by_side(field[1], field[3])
        both = _quarter_turn(x, y, _side_by_side(plus_angle, minus_angle), p.angle_bits)
        for stage in range(p.stages):
            both = _micro_rotation(both, stage + 1, p.atan_table[stage])
        re, im = wholes(both[0]), wholes(both[1])
        return wrapped(re, 16), wrapped(im, 16), re >> 16, im >> 16
    plus = _quarter_turn(field[0], field[1], plus_angle, p.angle_bits)
    minus = _quarter_turn(field[2], field[3], minus_angle, p.angle_bits)
    for stage in range(p.stages):
        plus = _micro_rotation(plus, stage + 1, p.atan_table[stage])
        minus = _micro_rotation(minus, stage + 1, p.atan_table[stage])
    return plus[0], plus[1], minus[0], minus[1]


@inner
def _side_by_side(plus: Vector, minus: Vector) -> Vector:
    return halves((plus & 0xFFFF) | (minus << 16))


@inner
def _quarter_turn(x: Vector, y: Vector, angle: Vector, bits: int) -> tuple[Vector, Vector, Vector]:
    """The nearest quarter turn is exact, and leaves at most an eighth either way."""
    eighth = 1 << (bits - 3)
    centred = angle + eighth
    odd, half = centred & (2 * eighth), centred & (4 * eighth)
    x, y = select(odd, 0 - y, x), select(odd, x, y)
    return select(half, 0 - x, x), select(half, 0 - y, y), (centred & (2 * eighth - 1)) - eighth


@inner
def _micro_rotation(xyz: tuple[Vector, Vector, Vector], shift: int, atan: int) -> tuple[Vector, Vector, Vector]:
    x, y, z = xyz
    clockwise, dx, dy = z < 0, y >> shift, x >> shift
    return x + select(clockwise, dx, 0 - dx), y - select(clockwise, dy, 0 - dy), z + select(clockwise, atan, -atan)


@inner
def first_gradient_column(p: Record, batch: Record) -> int:
    """The start of the first vector of a batch's shared signals that has a sample of a gradient lane."""
    return int((p.lanes - p.gradient_lanes) * batch.spacing & -WIDTH)


@inner
def samples_that_count(p: Record, batch: Record, done: int) -> tuple[Vector, Vector]:
    """Which of the batch's sixteen columns from `done` on hold a sample, and which hold one of a gradient lane."""
    place = positions() + done
    held = (place < p.lanes * batch.spacing) & ((place & batch.spacing - 1) < batch.beats)
    return held, held & (place >= (p.lanes - p.gradient_lanes) * batch.spacing)


@inner
def sum_and_powers(p: Record, batch: Record, combined: Record, done: int, counts: Codes, word: Vector) -> Field:
    """Sixteen columns of the batch, from `done` on.

    Returns the output, with zeros in the samples that are not on a gradient lane.
    """
    # Zeros saturate nothing, so they stand for the samples that do not count.
    plus, seen = samples_that_count(p, batch, done)
    minus, column, s = plus & -(p.outputs == 2), batch.row * p.lanes + done, load_field(batch.sums, FIELD_SUMS, done)
    exact = word + (s[0] & plus), word + (s[1] & plus), word + (s[2] & minus), word + (s[3] & minus)
    store_field(combined.sum, 0, column, quantized_field(exact, p.sum, counts))
    if p.outputs == 2:
        exact = exact[0] + exact[2], exact[1] + exact[3], exact[1] - exact[3], exact[2] - exact[0]
    output = quantized_field(exact, p.output, counts)
    store_field(combined.output, 0, column, output)

    xi, xq, yi, yq = (
        word + (output[0] & seen),
        word + (output[1] & seen),
        word + (output[2] & seen),
        word + (output[3] & seen),
    )
    if p.has_theta_g:
        store(combined.crosstalk, 0, column, quantized(xi * yi + xq * yq, p.crosstalk, counts))
        if p.jones:
            store(combined.crosstalk, 1, column, quantized(xi * yq - xq * yi, p.crosstalk, counts))
    store(combined.power, 0, column, quantized(xi * xi + xq * xq, p.power, counts))
    store(combined.power, 1, column, quantized(yi * yi + yq * yq, p.power, counts))
    return xi, xq, yi, yq
