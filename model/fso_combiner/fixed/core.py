"""The closed loop: fso_core.v.

No beat can feel the update of the `delay` beats before it, so that many beats run through each block together.
"""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed import combine, cordic, gradients, history, radius_error, updates
from fso_combiner.fixed.basis import to_basis
from fso_combiner.fixed.jones import transform
from fso_combiner.fixed.lock import VERDICT, detect_lock
from fso_combiner.fixed.quantize import quantize
from fso_combiner.fixed.setup import Parameters, Pools, Registers, State
from fso_combiner.fixed.views import borrowed, flat
from fso_combiner.fixed.work import Work, filled, new_codes


class Traces(NamedTuple):
    """A row per beat, or no rows if nothing is traced. A row is in the blocks' order: see the package's docstring."""

    basis: Codes
    jones: Codes
    aligned: Codes
    angle: Codes
    rotated: Codes
    weight: Codes
    weighted: Codes
    sum: Codes
    power: Codes
    crosstalk: Codes
    error: Codes
    feedback: Codes
    gradient_phi: Codes
    gradient_theta: Codes
    gradient_q: Codes
    gradient_g: Codes
    gradient_c: Codes
    q_increment: Codes
    phi: Codes
    omega: Codes
    theta: Codes
    theta_g: Codes
    turn: Codes
    quaternion: Codes
    q: Codes
    faint: Codes
    lock: Codes
    counts: Codes


@jit
def run_beats(p: Parameters, r: Registers, state: State, adc: Codes, traces: Traces, pools: Pools) -> Codes:
    """ADC codes [sample, aperture, rail] of whole beats in, output codes [sample, rail] out."""
    output = np.empty((len(adc), 4), np.int32)
    p, r, state, adc, traces, pools = borrowed((p, r, state, adc, traces, pools))
    # Both kinds are compiled here at once, so that no design compiles anything later.
    if p.narrow:
        _run(p, r, state, adc, output, traces, Work(pools.codes, pools.words.view(np.int32), pools.used, state.counts))
    else:
        _run(p, r, state, adc, output, traces, Work(pools.codes, pools.words, pools.used, state.counts))
    return output


@jit
def _run(p: Parameters, r: Registers, state: State, adc: Codes, result: Codes, traces: Traces, work: Work) -> None:
    rules, used = p.rules, p.gradient_lanes
    tracing = len(traces.counts) > 0
    batch = 1 if tracing else p.batch

    first = 0
    while first < len(adc):
        filled(work.used, 0)
        now = state.beats[0]
        beats = min(batch, (len(adc) - first) // p.lanes)
        if now < r.startup_beats:
            beats = min(beats, r.startup_beats - now)
        basis = to_basis(adc[first : first + beats * p.lanes], r.in_use, p.inputs, p.outputs, rules.basis, work)
        aligned = matrix = basis
        if p.axes > 1:
            matrix = history.due(state.jones.history, beats, p.lanes, work)
            aligned = transform(basis, matrix, rules.aligned, work)
        angle = history.due(state.angle_history, beats, p.lanes, work)
        weight = history.due(state.weight_history, beats, p.lanes, work)[0]
        rotated = quantize(cordic.rotate(aligned, angle, p.angle_bits, p.atan_table, work), rules.rotated, work)
        weighted = combine.apply_weights(rotated, weight, p.weights_both_sides, rules.weighted, work)
        total, output = combine.combine(weighted, p.outputs, rules.sum, rules.output, work)
        for k in range(output.shape[1]):
            for rail in range(4):
                result[first + k, rail] = output[rail, k]

        seen, seen_total = (
            gradients.newest_lanes(output, p.lanes, used, work),
            gradients.newest_lanes(total, p.lanes, used, work),
        )
        power = radius_error.powers(seen, rules.power, work)
        error = radius_error.radius_errors(power, r.r_ref, r.r_spacing if p.multi_radius else 0, work)
        feedback = radius_error.error_feedback(seen, error, p.outputs, rules.feedback, work)
        operand = gradients.newest_lanes(weighted if p.angle_uses_weighted else rotated, p.lanes, used, work)
        exact_phi, exact_theta = gradients.angle_gradients(operand, seen_total, used, p.axes, work)
        if p.outputs == 1:
            filled(exact_theta[0], 0)
        gradient_phi = quantize(exact_phi, rules.gradient_phi, work)
        gradient_theta = quantize(exact_theta, rules.gradient_theta, work)
        operand = gradients.newest_lanes(weighted if p.q_uses_weighted else rotated, p.lanes, used, work)
        gradient_q = gradients.weight_gradients(operand, feedback, used, rules.gradient_q, work)

        crosstalk = gradient_g = filled(new_codes(work, (p.axes, beats)), 0)
        gradient_c = verdict = gradient_g[0]
        if p.has_theta_g:
            crosstalk = radius_error.crosstalks(seen, p.axes > 1, rules.crosstalk, work)
            gradient_g = gradients.global_gradients(error, crosstalk, used, p.bpsk, rules.gradient_g, work)
        if p.balances_weights:
            gradient_c = gradients.common_gradients(error, power, used, rules.gradient_c, work)
        if p.lock.window_beats:
            verdict = history.exchange(
                state.verdicts, detect_lock(p.lock, state.lock, power, used, r.r_ref, work), work
            )

        q_increment = updates.update_weights(p, r, state, gradient_q, gradient_c, verdict, work)
        updates.update_angles(p, r, state, gradient_phi, gradient_theta, gradient_g, verdict, work)
        state.beats[0] = now + beats

        if tracing:
            row = first // p.lanes
            _record(traces.basis[row], flat(basis))
            _record(traces.jones[row], matrix[:, 0].flatten())
            _record(traces.aligned[row], flat(aligned))
            _record(traces.angle[row], angle[:, 0].flatten())
            _record(traces.rotated[row], flat(rotated))
            _record(traces.weight[row], flat(updates.masked(weight, r.in_use, work)))
            _record(traces.weighted[row], flat(weighted))
            _record(traces.sum[row], flat(total))
            _record(traces.power[row], flat(power))
            _record(traces.crosstalk[row], flat(crosstalk))
            _record(traces.error[row], flat(error))
            _record(traces.feedback[row], flat(feedback))
            _record(traces.gradient_phi[row], flat(gradient_phi))
            _record(traces.gradient_theta[row], flat(gradient_theta))
            _record(traces.gradient_q[row], flat(gradient_q))
            _record(traces.gradient_g[row], flat(gradient_g))
            _record(traces.gradient_c[row], gradient_c)
            _record(traces.q_increment[row], flat(q_increment))
            _record(traces.phi[row], state.phi)
            _record(traces.omega[row], state.omega)
            _record(traces.theta[row], state.theta)
            _record(traces.theta_g[row], state.theta_g)
            _record(traces.q[row], state.q)
            _record(traces.turn[row], flat(state.jones.turn))
            _record(traces.quaternion[row], flat(state.jones.quaternion))
            _record(traces.faint[row], state.faint)
            _record(traces.lock[row], state.lock[VERDICT:])
            _record(traces.counts[row], work.counts)
        first += beats * p.lanes


@jit
def _record(row: Codes, values: Codes) -> None:
    history.copy(values[: len(row)], row)
