"""The lock detector. `faded` counts windows since lock was lost, and is −1 if there is no state worth holding."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.data_path import first_gradient_column, samples_that_count
from fso_combiner.fixed.inputs import load_rails
from fso_combiner.fixed.layout import CLIPPED, CLIPPED_SUM, MOST_DELAY, ODD_SUMS, Record
from fso_combiner.fixed.quantize import rounded, sign
from fso_combiner.fixed.simd import WIDTH, Vector, folded, load, store, zeros
from fso_combiner.fixed.slots import add_group

LOCKED, HOLD_G, HOLD_THETA, NOISE_LIKE = 1, 2, 4, 8
"""The bits of a verdict."""


@inner
def _lock_power(p: Record, power: Vector) -> Vector:
    return min(rounded(power, p.lock_power), p.lock_power.highest)


@outlined
def _at_an_end(p: Record, samples: Codes, sample: int, group: int, highest: int) -> Vector:
    rails = load_rails(p, samples, sample, group)
    largest = max(max(rails[0], rails[0] ^ -1), max(rails[1], rails[1] ^ -1))
    if p.inputs == 2:
        largest = max(largest, max(max(rails[2], rails[2] ^ -1), max(rails[3], rails[3] ^ -1)))
    return largest >= highest


@outlined
def find_clipped(p: Record, batch: Record, beats: Record, adc: Codes, corrected: Codes, group: int) -> None:
    """Mark the apertures that have weight, and a rail of the beat's last sample at an end of its range."""
    for vector in range(batch.vectors):
        sample = (batch.start + vector * p.slots + 1) * p.lanes - 1
        clipped = _at_an_end(p, adc, sample, group, p.adc_highest)
        if p.corrected_highest:
            clipped = clipped | _at_an_end(p, corrected, sample, group, p.corrected_highest)
        has_weight = load(beats[batch.row + vector, group].weight, 0, 0) > p.clipping_weight
        add_group(batch, CLIPPED_SUM, vector * WIDTH, group, clipped & has_weight & 1)


@inner
def _agreement(p: Record, batch: Record, done: int) -> Vector:
    """Each part counts 1 if the sums of the odd and the even apertures have the same sign, and −1 if opposite."""
    agreement = zeros(np.int32)
    for part in range(2 * p.outputs):
        odd = load(batch.sums, ODD_SUMS + part, done)
        agreement = agreement + sign(load(batch.sums, part, done) - odd) * sign(odd)
    return agreement & samples_that_count(p, batch, done)[1]


@outlined
def detect_lock(p: Record, shared: Record, batch: Record, combined: Record) -> None:
    powers = squares = wide = zeros(np.int64)
    agreement = zeros(np.int32)
    for done in range(first_gradient_column(p, batch), p.lanes * batch.spacing, WIDTH):
        for side in range(2):
            power = _lock_power(p, wide + load(combined.power, side, batch.row * p.lanes + done))
            powers, squares = powers + power, squares + power * power
        if p.coherence_shift:
            agreement = agreement + _agreement(p, batch, done)
    store(batch.lock_terms, 0, 0, folded(powers, batch.spacing))
    store(batch.lock_terms, 1, 0, folded(squares, batch.spacing))
    store(batch.lock_terms, 2, 0, folded(agreement, batch.spacing))
    if p.coherence_shift:
        store(batch.by_beat, CLIPPED, 0, load(batch.sums, CLIPPED_SUM, 0))
    for b in range(batch.beats):
        shared.lock_total += batch.lock_terms[0, b]
        shared.lock_squares += batch.lock_terms[1, b] << (p.clipping_penalty if shared.clipped else 0)
        if p.coherence_shift:
            shared.clipped = batch.by_beat[CLIPPED, b]
            _score_coherence(p, shared, batch.lock_terms[2, b])
        if (shared.beats + b + 1) & (p.lock_beats - 1) == 0:
            _judge(p, shared)
        shared.verdicts[(shared.beats + b + 1 + p.lock_delay) % MOST_DELAY] = shared.verdict


@inner
def _score_coherence(p: Record, shared: Record, agreement: int) -> None:
    score = shared.coherence + (agreement << p.coherence_shift + 1) - p.coherence_toll
    shared.coherence = min(max(score, 0), p.full_coherence)
    shared.coherent = (score >= p.full_coherence) | (shared.coherent & (score > 0))


@inner
def _judge(p: Record, shared: Record) -> None:
    mean = shared.lock_total << p.lock_finer_bits >> p.lock_count_log2
    mean_square = shared.lock_squares << 2 * p.lock_finer_bits >> p.lock_count_log2
    reference = _lock_power(p, p.r_ref) << p.lock_finer_bits
    lowest, highest, found, lost = p.lowest_level, p.highest_level, p.kurtosis_found, p.kurtosis_lost
    levelled, coherent = lowest * reference < 4 * mean < highest * reference, shared.coherent != 0
    steady = 16 * mean_square < lost * mean * mean
    signal = levelled and (coherent or steady)
    locked = signal and (coherent or shared.verdict & LOCKED != 0 or 16 * mean_square < found * mean * mean)
    faded = shared.faded
    if locked or (signal and 0 <= faded < p.full_hold_after):
        faded = 0
    elif faded >= 0:
        faded = faded + 1 if faded < p.hold_windows else -1
    shared.lock_total, shared.lock_squares, shared.faded = 0, 0, faded
    shared.verdict = LOCKED if locked else 0
    if levelled and not steady:
        shared.verdict |= NOISE_LIKE
    if faded > 0:
        shared.verdict |= HOLD_G
    if faded >= p.full_hold_after:
        shared.verdict |= HOLD_THETA
