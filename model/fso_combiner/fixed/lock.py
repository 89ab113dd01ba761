"""The lock detector. `faded` counts windows since lock was lost, and is −1 if there is no state worth holding."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, outlined
from fso_combiner.fixed.data_path import first_gradient_column, samples_that_count
from fso_combiner.fixed.inputs import load_pairs
from fso_combiner.fixed.layout import CLIPPED, CLIPPED_SUM, FIELD_SUMS, MOST_DELAY, ODD_SUMS, Record
from fso_combiner.fixed.quantize import rounded, sign
from fso_combiner.fixed.simd import (
    WIDTH,
    Vector,
    count,
    folded,
    halves,
    load,
    positions,
    select,
    store,
    total,
    wholes,
    zeros,
)
from fso_combiner.fixed.slots import add_group, in_batch, slot_numbers

LOCKED, HOLD_G, HOLD_THETA, NOISE_LIKE, STARVED = 1, 2, 4, 8, 16
"""The bits of a verdict. Only the lift reads NOISE_LIKE, so a bright window with lock does not set it."""
_AT_ADC, _ELSEWHERE, _CROWD = range(3)


@inner
def _lock_power(p: Record, power: Vector) -> Vector:
    return min(rounded(power, p.lock_power), p.lock_power.highest)


@inner
def _at_an_end(p: Record, samples: Codes, sample: int, group: int, highest: int) -> Vector:
    pairs = load_pairs(p, samples, sample, group)
    x, y = halves(pairs[0]), halves(pairs[1] & -(p.inputs == 2))
    return wholes(max(max(x, x ^ -1), max(y, y ^ -1)) >= highest) != 0


@outlined
def find_clipped(
    p: Record, shared: Record, batch: Record, beats: Record, adc: Codes, corrected: Codes, group: int
) -> None:
    """Mark the apertures that have weight, and a rail of the beat's last sample at an end of its range."""
    for vector in range(batch.vectors):
        sample = (batch.start + vector * p.slots + 1) * p.lanes - 1
        at_adc, elsewhere = _at_an_end(p, adc, sample, group, p.adc_highest), zeros(np.int32)
        if p.corrected_highest:
            elsewhere = _at_an_end(p, corrected, sample, group, p.corrected_highest)
        clipped, weight = at_adc | elsewhere, load(beats[batch.row + vector, group].weight, 0, 0)
        add_group(batch, CLIPPED_SUM, vector * WIDTH, group, clipped & (weight > p.clipping_weight) & 1)
        if p.counts_clipping:
            weight = weight & in_batch(p, batch, vector)
            heavy = weight > p.heavy_weight
            allowed = p.overload_ratio * count(heavy)
            shared.tallies[_AT_ADC] += (1 + p.overload_ratio) * count(heavy & at_adc) - allowed
            shared.tallies[_ELSEWHERE] += (1 + p.overload_ratio) * count(heavy & elsewhere) - allowed
            shared.tallies[_CROWD] += count(clipped & (weight > 0))


@outlined
def find_top_weight(p: Record, shared: Record, batch: Record, beats: Record, group: int) -> None:
    """Note whether the batch's last beat has a weight in the highest octave."""
    vector, slot = divmod(batch.beats - 1, p.slots)
    weight = select(slot_numbers(p) != slot, 0, load(beats[batch.row + vector, group].weight, 0, 0))
    shared.at_the_top += count(weight > p.top_weight)


@inner
def _agreement(p: Record, batch: Record, done: int) -> Vector:
    """Each part counts 1 if the sums of the odd and the even apertures have the same sign, and −1 if opposite."""
    agreement = zeros(np.int32)
    for part in range(2 * p.outputs):
        odd = load(batch.sums, ODD_SUMS + part, done)
        agreement = agreement + sign(load(batch.sums, FIELD_SUMS + part, done) - odd) * sign(odd)
    return agreement & samples_that_count(p, batch, done)[1]


@outlined
def detect_lock(p: Record, shared: Record, batch: Record, combined: Record) -> None:
    exact = powers = squares = wide = zeros(np.int64)
    agreement = zeros(np.int32)
    for done in range(first_gradient_column(p, batch), p.lanes * batch.spacing, WIDTH):
        for side in range(2):
            given = wide + load(combined.power, side, batch.row * p.lanes + done)
            power = _lock_power(p, given)
            exact, powers, squares = exact + given, powers + power, squares + power * power
        if p.coherence_shift:
            agreement = agreement + _agreement(p, batch, done)
    shared.lock_total += total(powers)
    shared.power_total += total(exact)
    if p.coherence_shift:
        store(batch.by_beat, CLIPPED, 0, load(batch.sums, CLIPPED_SUM, 0))
        shared.clipped_beats += count((load(batch.sums, CLIPPED_SUM, 0) != 0) & (positions() < batch.beats))
        store(batch.lock_terms, 0, 0, folded(squares, batch.spacing))
        store(batch.lock_terms, 1, 0, (folded(agreement, batch.spacing) << p.coherence_shift + 1) - p.coherence_toll)
        _score_beats(p, shared, batch)
    else:
        shared.lock_squares += total(squares)
    end = shared.beats + batch.beats
    if end & (p.lock_beats - 1) == 0:
        _judge(p, shared)
        _judge_level(p, shared)
        shared.verdicts[(end + p.lock_delay) % MOST_DELAY] = shared.verdict


@inner
def _score_beats(p: Record, shared: Record, batch: Record) -> None:
    """`lock_terms` has each beat's squares, which count more after a beat that clipped, and its change of the score."""
    squares, clipped, coherence, coherent = shared.lock_squares, shared.clipped, shared.coherence, shared.coherent
    for b in range(batch.beats):
        squares += batch.lock_terms[0, b] << (p.clipping_penalty if clipped else 0)
        clipped, score = batch.by_beat[CLIPPED, b], coherence + batch.lock_terms[1, b]
        coherence = min(max(score, 0), p.full_coherence)
        coherent = (score >= p.full_coherence) | (coherent & (score > 0))
    shared.lock_squares, shared.clipped, shared.coherence, shared.coherent = squares, clipped, coherence, coherent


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


@inner
def _judge_level(p: Record, shared: Record) -> None:
    """What revision 1 adds to a window's verdict."""
    eighths, tallies = shared.power_total << 3 >> p.lock_count_log2, shared.tallies
    if p.watches_level:
        if shared.at_the_top and eighths < p.starved_eighths * p.r_ref:
            shared.verdict |= STARVED
        lifted = 2 * shared.clipped_beats >= p.lock_beats
        bright = tallies[_CROWD] <= p.lock_beats and eighths >= (p.bright_eighths + lifted) * p.r_ref
        if bright and shared.verdict & LOCKED:
            shared.verdict &= ~NOISE_LIKE
    mixed = p.detects_overload and max(tallies[_AT_ADC], tallies[_ELSEWHERE]) > 0
    shared.lock = shared.verdict & ~LOCKED if mixed else shared.verdict
    shared.power_total = shared.at_the_top = shared.clipped_beats = 0
    tallies[_AT_ADC] = tallies[_ELSEWHERE] = tallies[_CROWD] = 0
