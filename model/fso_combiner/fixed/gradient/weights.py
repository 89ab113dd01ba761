"""A batch's updates of the weights."""

import numpy as np

from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.layout import FAINT_VOTE, STEP_HIGH, STEP_LOW, WEIGHT_SUM, Q, Record
from fso_combiner.fixed.lock import LOCKED, NOISE_LIKE, STARVED
from fso_combiner.fixed.quantize import quantized, rounded
from fso_combiner.fixed.simd import WIDTH, Vector, load, select, store, total, zeros
from fso_combiner.fixed.slots import first_slot, in_batch, spread_field

_LOW_BITS = 30
"""A scaled step can be longer than a signal, so it is stored in two parts."""


@inner
def _mu_q(shared: Record) -> int:
    mu_q: int = min(shared.mu_q, shared.mu_c) if shared.verdict_due & STARVED else shared.mu_q
    return mu_q


@outlined
def scale_steps(p: Record, shared: Record, batch: Record) -> None:
    """Each beat's step for the apertures' own gradients, which grows with the sum of the weights."""
    scaled = rounded((zeros(np.int64) + load(batch.sums, WEIGHT_SUM, 0)) * _mu_q(shared), p.mu_q_scaled)
    step = min(scaled, p.mu_q_scaled.highest) << p.gradient.own_align
    store(batch.by_beat, STEP_LOW, 0, step & (1 << _LOW_BITS) - 1)
    store(batch.by_beat, STEP_HIGH, 0, step >> _LOW_BITS)


@inner
def _terms(p: Record, shared: Record, batch: Record, b: int, word: Vector) -> tuple[Vector, Vector]:
    """The step for each aperture's own gradient, and the term that all apertures share, with one binary point."""
    if not p.gradient.balances_weights:
        return word + shared.mu_q, word
    step_low, step_high, gradient_c, clipped = spread_field(p, batch.by_beat, b)
    step, common = ((word + step_high) << _LOW_BITS) + step_low, (word + gradient_c) * (shared.mu_c - _mu_q(shared))
    if p.gradient.lifts_gain and shared.verdict_due & NOISE_LIKE:
        lift = shared.mu_c << p.gradient.lift_shift
        common = common + select(clipped, word + lift, lift >> p.gradient.unclipped_lift_shift)
    return step, common


@inner
def weight_increments(
    p: Record, c: Record, shared: Record, batch: Record, vector: int, beat: Record, word: Vector
) -> None:
    step, common = _terms(p, shared, batch, vector * p.slots, word)
    own, present = step * load(beat.gradient_q, 0, 0), load(c.present, 0, 0) & in_batch(p, batch, vector)
    increment = quantized((own + common) & present, p.q_increment, shared.counts)
    store(beat.q_increment, 0, 0, increment)
    store(batch.increments, Q, vector * WIDTH, increment)
    if p.gradient.dead_votes:
        threshold = (max(common, common ^ -1) >> p.gradient.faint_shift) & -(_mu_q(shared) > shared.mu_c)
        store(batch.increments, FAINT_VOTE, vector * WIDTH, select(max(own, own ^ -1) < threshold, 1, -1))


@outlined
def accumulate_weights(p: Record, c: Record, group: Record, shared: Record, batch: Record) -> None:
    enable = load(c.adapt_q, 0, 0) & first_slot(p) & -(shared.beats >= p.startup_beats)
    q, votes, dead_votes, places = load(group.q, 0, 0), load(group.faint, 0, 0), p.gradient.dead_votes, p.places
    lowest, highest, clamped = p.q.lowest, p.q.highest, zeros(np.int32)
    locked, fall = shared.verdict_due & LOCKED, p.gradient.dead_fall
    for b in range(batch.beats):
        increment = load(batch.increments, Q, b * places)
        if dead_votes:
            if locked:
                increment = select(votes >= dead_votes, fall, increment)
            votes = min(max(votes + (load(batch.increments, FAINT_VOTE, b * places) & enable), 0), 2 * dead_votes - 1)
        wanted = q + (increment & enable)
        q = min(max(wanted, lowest), highest)
        clamped = clamped - (q != wanted)
        store(batch.updated, Q, b * places, q)
    store(group.q, 0, 0, q)
    store(group.faint, 0, 0, votes)
    shared.counts[p.q.counter] += total(clamped)
