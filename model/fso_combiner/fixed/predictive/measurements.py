"""What the predictive rule measures. The sums use vectors. The rest runs once in a block, and uses scalars."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner
from fso_combiner.fixed.layout import Record
from fso_combiner.fixed.quantize import quantized, rounded, saturated
from fso_combiner.fixed.simd import folded, load, store, zeros
from fso_combiner.fixed.slots import first_slot, spread


@inner
def add_own_sums(p: Record, group: Record, samples: Record, g: int, batch: Record, combined: Record) -> None:
    """The rows of `sums` are the four of the correlation, and then the two of the power."""
    for side in range(2):
        re, im, power = load(group.sums, 2 * side, 0), load(group.sums, 2 * side + 1, 0), load(group.sums, 4 + side, 0)
        for vector in range(batch.vectors):
            for lane in range(p.lanes - p.gradient_lanes, p.lanes):
                rotated = samples[(batch.row + vector) * p.lanes + lane, g].rotated
                column = batch.row * p.lanes + lane * batch.spacing + vector * p.slots
                v_re = zeros(np.int64) + load(rotated, 2 * side, 0)
                v_im = zeros(np.int64) + load(rotated, 2 * side + 1, 0)
                s_re, s_im = spread(p, combined.sum, 2 * side, column), spread(p, combined.sum, 2 * side + 1, column)
                re, im = re + v_re * s_re + v_im * s_im, im + v_im * s_re - v_re * s_im
                power = power + v_re * v_re + v_im * v_im
        store(group.sums, 2 * side, 0, re)
        store(group.sums, 2 * side + 1, 0, im)
        store(group.sums, 4 + side, 0, power)


@inner
def add_shared_sums(p: Record, shared: Record, batch: Record, combined: Record) -> None:
    """`shared.sums` has the powers of both sides, and then both parts of the Stokes term."""
    s = combined.sum
    for lane in range(p.lanes - p.gradient_lanes, p.lanes):
        first = batch.row * p.lanes + lane * batch.spacing
        for k in range(first, first + batch.beats):
            d, r = combined.power[0, k] - combined.power[1, k], 2 * combined.crosstalk[0, k]
            shared.sums[0] += s[0, k] * s[0, k] + s[1, k] * s[1, k]
            shared.sums[1] += s[2, k] * s[2, k] + s[3, k] * s[3, k]
            shared.sums[2] += r * r - d * d
            shared.sums[3] += 2 * r * d


@inner
def take_means(p: Record, groups: Record, shared: Record) -> None:
    for part in range(2):
        shared.sum_power[part] = saturated(rounded(shared.sums[part], p.sum_power), p.sum_power, shared.counts)
        if p.has_theta_g:
            shared.stokes[part] = saturated(rounded(shared.sums[2 + part], p.stokes), p.stokes, shared.counts)
        shared.sums[part] = shared.sums[2 + part] = 0
    for g in range(len(groups)):
        group = groups[g]
        for row in range(6):
            store(group.sums, row, 0, folded(load(group.sums, row, 0), p.places) & first_slot(p))
        for row in range(4):
            store(group.correlation, row, 0, quantized(load(group.sums, row, 0), p.correlation, shared.counts))
        for row in range(2):
            store(group.field_power, row, 0, quantized(load(group.sums, 4 + row, 0), p.field_power, shared.counts))
        for row in range(6):
            store(group.sums, row, 0, zeros(np.int64))


@inner
def arctan(p: Record, x: int, y: int, start: int) -> int:
    """`start` minus the angle of x + jy. The result is not yet wrapped."""
    z = start + 0
    if x < 0:
        x, y, z = ~x, ~y, z + (1 << p.angle_bits - 1)
    for stage in range(p.prediction.arctan_stages):
        way = (y >> 63) | 1
        x, y, z = x + way * (y >> stage), y - way * (x >> stage), z - way * p.prediction.arctan_table[stage]
    return z


@inner
def log2(r: Record, x: int) -> int:
    x, octave = max(x, 1), 0
    for step in (32, 16, 8, 4, 2, 1):
        if x >> octave + step:
            octave += step
    return int((octave << r.log_frac) + r.log2_table[(x << r.log_frac >> octave) - (1 << r.log_frac)])


@inner
def measure_branch(
    p: Record, group: Record, beat: Record, slot: int, n: int, block: int, sum_power: Codes, counts: Codes
) -> None:
    """For place n of a group: its angles against the sum, which go into `measured`, its SNR and its merit.

    The block's last beat is in this slot of `beat`.
    """
    r, others, determinant = p.prediction, 0, 0
    row, place = block % len(group.strong), slot * p.places + n
    for side in range(2):
        re, im, power = (
            group.correlation[2 * side, n] + 0,
            group.correlation[2 * side + 1, n] + 0,
            group.field_power[side, n],
        )
        own = saturated(rounded(beat.weight[0, place] * power, p.own_term), p.own_term, counts)
        steering_re = re if group.strong[row, n] else re - (own >> 1)
        group.measured[side, n] = arctan(p, steering_re, im, beat.angle[side, place])
        others += (re - own) * (re - own) + im * im
        determinant += (power + r.noise_floor) * sum_power[side] - re * re - im * im
    log_others, log_determinant = log2(r, others), log2(r, determinant)
    group.branch_snr[0, n] = log_others - log_determinant
    group.strong[row, n] = log_others - log_determinant > r.strong_snr
    newest = min(max((log_others >> 1) - log_determinant + r.merit_offset, 0), r.highest_merit)
    group.merit[0, n] = (group.merit[0, n] + newest) >> 1
