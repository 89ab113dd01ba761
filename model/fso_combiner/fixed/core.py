"""The closed loop.

An update takes `delay` beats to act, so the beats of a batch that short do not depend on each other. A whole batch goes
through the apertures' paths, then through the sum, and then through the updater. Only the updater's accumulators and
the lock detector's score take one beat after another.
"""

from typing import Any, NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, jit, outlined
from fso_combiner.fixed.data_path import aperture_path, sum_and_powers
from fso_combiner.fixed.gradient.updater import descend, radius_errors, take_registers
from fso_combiner.fixed.history import recall, rewind
from fso_combiner.fixed.inputs import Inputs, load_rails
from fso_combiner.fixed.layout import FIELD_SUMS, GRADIENT_C, GRADIENT_G, MOST_DELAY, ODD_SUMS, WEIGHT_SUM, Record
from fso_combiner.fixed.lock import detect_lock, find_clipped, find_top_weight
from fso_combiner.fixed.predictive.updater import predict
from fso_combiner.fixed.quantize import load_field, store_field
from fso_combiner.fixed.simd import WIDTH, Vector, load, positions, store, zeros
from fso_combiner.fixed.slots import add_group, in_batch, sum_slots


class State(NamedTuple):
    groups: Any
    shared: Any
    histories: Codes
    """The parameters on their way to the data path, as [group, row, column]."""
    steering: Any
    """For a stage ahead: a ring of the parameters that were applied once in each period, as [period, group]."""


class Work(NamedTuple):
    """The signals of one batch, or of all the beats that are traced. A traced beat is a batch of its own."""

    samples: Any
    beats: Any
    shared_beats: Any
    combined: Any
    batch: Any


@jit
def run_narrow(
    settings: Any, controls: Any, state: State, work: Work, inputs: Inputs, output: Codes, tracing: bool
) -> None:
    """`output` is [sample, rail]."""
    p, shared, batch, combined = settings[0], state.shared[0], work.batch[0], work.combined[0]
    _run(p, controls, state, shared, work, batch, combined, inputs, output, tracing, zeros(np.int32))


@jit
def run_wide(
    settings: Any, controls: Any, state: State, work: Work, inputs: Inputs, output: Codes, tracing: bool
) -> None:
    """The same with words of 64 bits. Few designs need them, so a first run does not compile this."""
    p, shared, batch, combined = settings[0], state.shared[0], work.batch[0], work.combined[0]
    _run(p, controls, state, shared, work, batch, combined, inputs, output, tracing, zeros(np.int64))


@inner
def _run(
    p: Record,
    controls: Any,
    state: State,
    shared: Record,
    work: Work,
    batch: Record,
    combined: Record,
    inputs: Inputs,
    output: Codes,
    tracing: bool,
    word: Vector,
) -> None:
    lanes, groups, end = p.lanes, len(controls), len(output) // p.lanes
    if end:
        take_registers(p, shared)
    batch.start = 0
    while batch.start < end:
        _plan_batch(p, shared, batch, end, tracing)
        for g in range(groups):
            _aperture_paths(p, controls[g], state.histories[g], shared, work, batch, inputs.samples, g, tracing, word)
            if p.coherence_shift:
                find_clipped(p, shared, batch, work.beats, inputs.adc, inputs.corrected, g)
            if p.watches_level and batch.beats == _beats_left(shared.beats, p.lock_beats):
                find_top_weight(p, shared, batch, work.beats, g)
            if p.steering_beats:
                _note_steering(p, controls[g], state.histories[g], shared, batch, state.steering, g)

        _sum_over_apertures(p, batch)
        for done in range(0, lanes * batch.spacing, WIDTH):
            seen = sum_and_powers(p, batch, combined, done, shared.counts, word)
            if not p.predictive:
                radius_errors(p, combined, batch.row * lanes + done, seen, shared.counts)
        _copy_output(p, batch, combined, output)

        if p.lock_beats:
            detect_lock(p, shared, batch, combined)
        if p.predictive:
            predict(p, controls, state.groups, state.histories, shared, work.samples, work.beats, batch, combined)
        else:
            descend(p, controls, state.groups, state.histories, shared, work.samples, work.beats, batch, combined, word)
        if tracing:
            for g in range(groups):
                _note_state(state.groups[g], shared, batch, work.beats[batch.row, g], work.shared_beats[batch.row])
        batch.start += batch.beats
        shared.beats += batch.beats
        shared.now += batch.beats
        if shared.now >= p.rewind_at:
            rewind(p, shared, state.histories)


@inner
def _plan_batch(p: Record, shared: Record, batch: Record, end: int, tracing: bool) -> None:
    """A batch ends early wherever a step, an enable or a verdict can change, so that all its beats have the same."""
    beats = min(1 if tracing else p.batch_beats, end - batch.start)
    if shared.beats < p.startup_beats:
        beats = min(beats, p.startup_beats - shared.beats)
    if p.block_beats:
        beats = min(beats, _beats_left(shared.beats, p.block_beats))
    if p.lock_beats:
        until_verdict = _beats_left(shared.beats - p.lock_delay, p.lock_beats)
        beats = min(beats, until_verdict, _beats_left(shared.beats, p.lock_beats))
        if until_verdict == p.lock_beats:
            shared.verdict_due = shared.verdicts[shared.beats % MOST_DELAY]
    batch.row, batch.spacing = batch.start if tracing else 0, 1 if tracing else p.spacing
    batch.beats, batch.vectors = beats, (beats * p.places + WIDTH - 1) // WIDTH


@inner
def _beats_left(beat: int, period: int) -> int:
    """The beats from this one to the end of its period, which is a power of two."""
    return period - (beat & (period - 1))


@inner
def _aperture_paths(
    p: Record,
    c: Record,
    history: Codes,
    shared: Record,
    work: Work,
    batch: Record,
    samples: Codes,
    g: int,
    tracing: bool,
    word: Vector,
) -> None:
    """Take a group's samples as far as the terms of the sum over apertures."""
    for vector in range(batch.vectors):
        beat = work.beats[batch.row + vector, g]
        recall(p, c, history, shared.now + vector * p.slots, beat)
        if p.gradient.balances_weights:
            add_group(batch, WEIGHT_SUM, vector * WIDTH, g, load(beat.weight, 0, 0))
    # The last vector of a lane may spill over into the next lane's terms, so the lanes go in order.
    for lane in range(p.lanes):
        # The lanes whose signals nothing reads share a record, which then stays in the cache.
        kept_lane = lane if tracing or lane >= p.lanes - p.gradient_lanes else 0
        for vector in range(batch.vectors):
            row, in_use = batch.row + vector, load(c.in_use, 0, 0) & in_batch(p, batch, vector)
            rails = load_rails(p, samples, (batch.start + vector * p.slots) * p.lanes + lane, g)
            beat, sample = work.beats[row, g], work.samples[row * p.lanes + kept_lane, g]
            weighted = aperture_path(p, in_use, beat, rails, sample, shared.counts, tracing, word)
            column = lane * batch.spacing * p.places + vector * WIDTH
            for part in range(4):
                add_group(batch, FIELD_SUMS + part, column, g, weighted[part])
            if p.coherence_shift:
                odd = 0 - (positions() & (p.places - 1) & 1)
                for part in range(4):
                    add_group(batch, ODD_SUMS + part, column, g, weighted[part] & odd)


@inner
def _sum_over_apertures(p: Record, batch: Record) -> None:
    """Only the coherence score needs the odd apertures' field and the clipped apertures."""
    sample_rows, beat_rows = (8, 2) if p.coherence_shift else (4, 1)
    # Without `int`, Numba would compile a copy of the function for each constant.
    sum_slots(p, batch, int(FIELD_SUMS), sample_rows, p.lanes * batch.spacing)
    if p.coherence_shift or p.gradient.balances_weights:
        sum_slots(p, batch, int(WEIGHT_SUM), beat_rows, batch.spacing)


@outlined
def _note_steering(p: Record, c: Record, history: Codes, shared: Record, batch: Record, ring: Any, g: int) -> None:
    for b in range(-shared.beats % p.steering_beats, batch.beats, p.steering_beats):
        recall(p, c, history, shared.now + b, ring[(shared.beats + b) // p.steering_beats % len(ring), g])


@outlined
def _copy_output(p: Record, batch: Record, combined: Record, output: Codes) -> None:
    """The indices are unsigned, which spares Numba's test for negative ones."""
    lanes, spacing, beats, first_column = p.lanes, batch.spacing, batch.beats, batch.row * p.lanes
    for lane in range(lanes):
        sample, column = np.uint64(batch.start * lanes + lane), np.uint64(first_column + lane * spacing)
        for _ in range(beats):
            for rail in range(4):
                output[sample, rail] = combined.output[rail, column]
            sample, column = sample + np.uint64(lanes), column + np.uint64(1)


@outlined
def _note_state(group: Record, shared: Record, batch: Record, beat: Record, shared_beat: Record) -> None:
    store(beat.omega, 0, 0, load(group.omega, 0, 0))
    store(beat.phi, 0, 0, load(group.phi, 0, 0))
    store(beat.theta, 0, 0, load(group.theta, 0, 0))
    store(beat.q, 0, 0, load(group.q, 0, 0))
    store(beat.faint, 0, 0, load(group.faint, 0, 0))
    store_field(beat.quaternion, 0, 0, load_field(group.quaternion, 0, 0))
    for axis in range(3):
        store(beat.turn, axis, 0, load(group.turn, axis, 0))
    store(beat.branch_snr, 0, 0, load(group.branch_snr, 0, 0))
    store_field(beat.correlation, 0, 0, load_field(group.correlation, 0, 0))
    for side in range(2):
        store(beat.field_power, side, 0, load(group.field_power, side, 0))
        store(beat.measured, side, 0, load(group.measured, side, 0))
        shared_beat.sum_power[side], shared_beat.stokes[side] = shared.sum_power[side], shared.stokes[side]
    shared_beat.theta_g, shared_beat.lock = shared.theta_g, shared.lock
    shared_beat.coherence, shared_beat.gradient_c = shared.coherence, batch.by_beat[GRADIENT_C, 0]
    for axis in range(3):
        shared_beat.gradient_g[axis] = batch.by_beat[GRADIENT_G + axis, 0]
    for loop in range(len(shared.gears)):
        shared_beat.gears[loop] = shared.gears[loop]
    for counter in range(len(shared.counts)):
        shared_beat.counts[counter] = shared.counts[counter]
