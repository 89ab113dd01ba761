"""A batch's gradients, each summed exactly over the gradient lanes of its beat."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.data_path import first_gradient_column
from fso_combiner.fixed.layout import GRADIENT_C, GRADIENT_G, Record
from fso_combiner.fixed.quantize import Field, load_field, quantized
from fso_combiner.fixed.simd import WIDTH, Vector, folded, load, positions, store, zeros
from fso_combiner.fixed.slots import spread_field


@inner
def _operand(sample: Record, weighted: int, word: Vector) -> Field:
    v = load_field(sample.weighted, 0, 0) if weighted else load_field(sample.rotated, 0, 0)
    return word + v[0], word + v[1], word + v[2], word + v[3]


@inner
def own_gradients(
    p: Record,
    samples: Record,
    group: int,
    batch: Record,
    vector: int,
    combined: Record,
    beat: Record,
    counts: Codes,
    word: Vector,
) -> None:
    """The gradients of a group's apertures, in the beats of one vector."""
    g_plus = g_minus = axis_1 = axis_2 = weight = word
    for lane in range(p.lanes - p.gradient_lanes, p.lanes):
        sample = samples[(batch.row + vector) * p.lanes + lane, group]
        column = batch.row * p.lanes + lane * batch.spacing + vector * p.slots
        v, s = _operand(sample, p.gradient.angle_uses_weighted, word), spread_field(p, combined.sum, column)
        g_plus, g_minus = g_plus + v[1] * s[0] - v[0] * s[1], g_minus + v[3] * s[2] - v[2] * s[3]
        if p.jones:
            axis_1 = axis_1 + v[1] * s[2] - v[0] * s[3] + v[3] * s[0] - v[2] * s[1]
            axis_2 = axis_2 + v[0] * s[2] + v[1] * s[3] - v[2] * s[0] - v[3] * s[1]
        v, t = _operand(sample, p.gradient.q_uses_weighted, word), spread_field(p, combined.feedback, column)
        weight = weight + v[0] * t[0] + v[1] * t[1] + v[2] * t[2] + v[3] * t[3]
    store(beat.gradient_phi, 0, 0, quantized(0 - g_plus - g_minus, p.gradient_phi, counts))
    store(beat.gradient_theta, 0, 0, quantized((g_plus - g_minus) & -(p.outputs == 2), p.gradient_theta, counts))
    if p.jones:
        store(beat.gradient_theta, 1, 0, quantized(axis_1, p.gradient_theta, counts))
        store(beat.gradient_theta, 2, 0, quantized(axis_2, p.gradient_theta, counts))
    store(beat.gradient_q, 0, 0, quantized(weight, p.gradient_q, counts))


@outlined
def shared_gradients(p: Record, batch: Record, combined: Record, counts: Codes) -> None:
    """The powers and the crosstalk are zero in the samples that do not count, so those add nothing."""
    axis_0 = axis_1 = axis_2 = common = wide = zeros(np.int64)
    for done in range(first_gradient_column(p, batch), p.lanes * batch.spacing, WIDTH):
        column = batch.row * p.lanes + done
        error_x, error_y = load(combined.error, 0, column), load(combined.error, 1, column)
        real, imaginary = wide + load(combined.crosstalk, 0, column), load(combined.crosstalk, 1, column)
        imbalance = wide + (error_x - error_y)
        axis_0 = axis_0 + imbalance * real
        if p.gradient.balances_weights:
            power_x, power_y = wide + load(combined.power, 0, column), wide + load(combined.power, 1, column)
            common = common + error_x * power_x + error_y * power_y
        if p.gradient.bpsk:
            axis_1, axis_2 = axis_1 - 2 * real * imaginary, axis_2 + imbalance * imaginary
        elif p.jones:
            axis_2 = axis_2 - imbalance * imaginary
    if p.has_theta_g:
        _store_by_beat(batch, GRADIENT_G, axis_0, p.gradient_g, counts)
        if p.jones:
            _store_by_beat(batch, GRADIENT_G + 1, axis_1, p.gradient_g, counts)
            _store_by_beat(batch, GRADIENT_G + 2, axis_2, p.gradient_g, counts)
    if p.gradient.balances_weights:
        _store_by_beat(batch, GRADIENT_C, common, p.gradient_c, counts)


@inner
def _store_by_beat(batch: Record, row: int, exact: Vector, rule: Record, counts: Codes) -> None:
    by_beat = folded(exact, batch.spacing) & (positions() < batch.beats)
    store(batch.by_beat, row, 0, quantized(by_beat, rule, counts))
