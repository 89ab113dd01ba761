"""One batch of the predictive rule. Aperture n has place n % WIDTH of group n // WIDTH."""

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.history import store_parameters
from fso_combiner.fixed.layout import PHI, THETA, Q, Record
from fso_combiner.fixed.predictive.measurements import (
    add_own_sums,
    add_shared_sums,
    arctan,
    log2,
    measure_branch,
    take_means,
)
from fso_combiner.fixed.quantize import saturated
from fso_combiner.fixed.simd import WIDTH, load, store


@outlined
def predict(
    p: Record,
    controls: Record,
    groups: Record,
    histories: Codes,
    shared: Record,
    samples: Record,
    beats: Record,
    batch: Record,
    combined: Record,
) -> None:
    """Add a batch to the block. If the block ends, which it can only do in the batch's last beat, update."""
    add_shared_sums(p, shared, batch, combined)
    for g in range(len(groups)):
        add_own_sums(p, groups[g], samples, g, batch, combined)
    last, block_ends = batch.beats - 1, (shared.beats + batch.beats) & (p.prediction.block_beats - 1) == 0
    if last or not block_ends:
        _hand_over(p, groups, histories, shared, batch, shared.now)
    if block_ends:
        take_means(p, groups, shared)
        block, row, slot = shared.beats // p.prediction.block_beats, batch.row + last // p.slots, last % p.slots
        for n in range(p.prediction.apertures):
            group, beat = groups[n // WIDTH], beats[row, n // WIDTH]
            measure_branch(p, group, beat, slot, n % WIDTH, block, shared.sum_power, shared.counts)
        _track(p, controls, groups, shared)
        if shared.beats >= p.startup_beats:
            if p.has_theta_g and p.adapt_g:
                _track_global_angle(p, shared)
            _weigh(p, controls, groups, shared)
        _hand_over(p, groups, histories, shared, batch, shared.now + last)


@outlined
def _hand_over(p: Record, groups: Record, histories: Codes, shared: Record, batch: Record, first: int) -> None:
    """The state as it is now is the result of the batch's beats from the slot `first` on."""
    beats = shared.now + batch.beats - first
    for b in range(beats):
        shared.global_turns[0, first + b] = shared.theta_g
    for g in range(len(groups)):
        for b in range(beats):
            store(batch.updated, PHI, b * p.places, load(groups[g].phi, 0, 0))
            store(batch.updated, THETA, b * p.places, load(groups[g].theta, 0, 0))
            store(batch.updated, Q, b * p.places, load(groups[g].q, 0, 0))
        store_parameters(p, shared, batch, histories[g], first, beats)


@inner
def _signed(x: int, bits: int) -> int:
    return x << 64 - bits >> 64 - bits


@inner
def _with_frac(x: int, frac: int, new_frac: int) -> int:
    return x << max(new_frac - frac, 0) >> max(frac - new_frac, 0)


@inner
def _observe(p: Record, gains: Record, state: Codes, error: int, drift: int) -> int:
    """`error` counts quarters of an angle's last bit. The result is the prediction, as a phase."""
    r, angle, rate, acceleration = p.prediction, state[0], state[1], state[2]
    state[0] = _signed(angle + rate + error * gains.angle, r.observer_bits)
    state[1] = min(max(rate + acceleration + error * gains.rate, -gains.rate_limit), gains.rate_limit - 1)
    acceleration += (error >> 1) * gains.acceleration - (acceleration >> r.leak_shift)
    state[2] = min(max(acceleration, -r.acceleration_limit), r.acceleration_limit - 1)
    ahead = _signed(state[0] + r.lead * state[1] + r.curve * state[2] - drift, r.observer_bits)
    return _with_frac(ahead, r.observer_bits, p.phase_bits)


@inner
def _track(p: Record, controls: Record, groups: Record, shared: Record) -> None:
    r, ring = p.prediction, len(shared.references)
    block, fine = shared.beats // r.block_beats, r.observer_bits - p.angle_bits
    row = block % ring
    group, place = groups[shared.references[row] // WIDTH], shared.references[row] % WIDTH
    for side in range(2):
        moved = group.measured[side, place] - group.previous[side, place]
        shared.origin[side] = _signed(shared.origin[side] + moved, p.angle_bits)
    shared.drift, rates = _signed(shared.drift + shared.mean_rates[row], r.observer_bits), 0

    for n in range(r.apertures):
        c, group, place = controls[n // WIDTH], groups[n // WIDTH], n % WIDTH
        for side in range(2):
            group.previous[side, place] = group.measured[side, place]
            group.measured[side, place] = _signed(group.previous[side, place] - shared.origin[side], p.angle_bits)
        phi, theta = group.phi_observer[:, place], group.theta_observer[:, place]
        plus = _signed(group.measured[0, place] - (phi[0] >> fine) + (theta[0] >> fine), p.angle_bits)
        minus = _signed(group.measured[1, place] - (phi[0] >> fine) - (theta[0] >> fine), p.angle_bits)
        if c.adapt_phi[0, place]:
            group.phi[0, place] = _observe(p, r.phase, phi, 2 * (plus + minus), shared.drift)
            if group.lit[row, place]:
                rates += phi[1]
        if c.adapt_theta[0, place]:
            group.theta[0, place] = _observe(p, r.polarization, theta, 2 * (minus - plus), 0)
        group.lit[row, place] = group.branch_snr[0, place] > r.lit_snr
    shared.mean_rates[row] = rates * r.mean_share >> r.mean_frac

    reference, candidate = shared.references[(row + ring - 1) % ring], block % r.apertures
    needed = groups[reference // WIDTH].branch_snr[0, reference % WIDTH] + r.reference_margin
    shared.references[row] = (
        candidate if groups[candidate // WIDTH].branch_snr[0, candidate % WIDTH] > needed else reference
    )


@inner
def _track_global_angle(p: Record, shared: Record) -> None:
    measured = arctan(p, shared.stokes[0], shared.stokes[1], 2 * (shared.origin[1] - shared.origin[0]))
    expected = shared.theta_g_observer[0] >> p.prediction.observer_bits - p.angle_bits - 2
    error = _signed(measured - expected, p.angle_bits)
    half_bit = 1 << p.prediction.observer_bits - p.angle_bits - 1
    shared.theta_g = _observe(p, p.prediction.global_angle, shared.theta_g_observer, error, -half_bit)


@inner
def _weigh(p: Record, controls: Record, groups: Record, shared: Record) -> None:
    r, linear, adapting = p.prediction, 0, False
    for n in range(r.apertures):
        merit = groups[n // WIDTH].merit[0, n % WIDTH]
        linear += ((merit & (1 << r.log_frac) - 1) + (1 << r.log_frac)) << (merit >> r.log_frac)
    common = (shared.level >> r.level_shift + 1) + r.share_offset - log2(r, linear)
    for n in range(r.apertures):
        if controls[n // WIDTH].adapt_q[0, n % WIDTH]:
            wanted = _with_frac(groups[n // WIDTH].merit[0, n % WIDTH] + common, r.log_frac, p.q_frac)
            groups[n // WIDTH].q[0, n % WIDTH], adapting = saturated(wanted, p.q, shared.counts), True
    if adapting:
        error = log2(r, shared.sum_power[0] + shared.sum_power[1]) - log2(r, p.r_ref) - r.level_offset
        shared.level = min(max(shared.level - error, r.lowest_level), r.highest_level)
