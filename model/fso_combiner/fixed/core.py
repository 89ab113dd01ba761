"""The closed loop: fso_core.v.

No beat can feel the update of the `delay` beats before it, so that many beats run through each block together.
"""

from typing import NamedTuple

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.fixed import accumulators, combine, cordic, gradients, radius_error
from fso_combiner.fixed.basis import IM, MINUS, PLUS, RE, X, Y, to_circular
from fso_combiner.fixed.exp import exp2
from fso_combiner.fixed.quantize import quantize, wrap
from fso_combiner.fixed.setup import Parameters, Registers, State
from fso_combiner.jit import jit


class Traces(NamedTuple):
    """A row per beat, or no rows if nothing is traced. A row is in the blocks' order: see the package's docstring."""

    basis: Codes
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
    q: Codes
    counts: Codes


@jit
def run_beats(p: Parameters, r: Registers, state: State, adc: Codes, traces: Traces) -> Codes:
    """ADC codes [sample, aperture, rail] of whole beats in, output codes [sample, rail] out."""
    rules, counts, used = p.rules, state.counts, p.gradient_lanes
    tracing = len(traces.counts) > 0
    batch = p.lanes * (1 if tracing else min(p.angle_delay, p.weight_delay) + 1)
    result = np.empty((len(adc), 4), np.int32)

    for first in range(0, len(adc), batch):
        basis = to_circular(adc[first : first + batch], r.in_use, rules.basis, counts)
        beats = basis.shape[1] // p.lanes
        angle, lane_weight, weight = _recall(state, r.in_use, beats, p.lanes)
        rotated = quantize(cordic.rotate(basis, angle, p.angle_bits, p.atan_table), rules.rotated, counts)
        weighted = combine.apply_weights(rotated, lane_weight, rules.weighted, counts)
        total, output = combine.combine(weighted, rules.sum, rules.output, counts)
        for k in range(output.shape[1]):
            result[first + k, 0], result[first + k, 1] = output[RE, k, X], output[IM, k, X]
            result[first + k, 2], result[first + k, 3] = output[RE, k, Y], output[IM, k, Y]

        seen = gradients.newest_lanes(output, p.lanes, used)
        power = radius_error.powers(seen, rules.power, counts)
        error = radius_error.radius_errors(power, r.r_ref)
        feedback = radius_error.error_feedback(seen, error, rules.feedback, counts)
        operand = gradients.newest_lanes(weighted if p.angle_uses_weighted else rotated, p.lanes, used)
        gradient_phi, gradient_theta = gradients.angle_gradients(
            operand,
            gradients.newest_lanes(total, p.lanes, used),
            used,
            rules.gradient_phi,
            rules.gradient_theta,
            counts,
        )
        operand = gradients.newest_lanes(weighted if p.q_uses_weighted else rotated, p.lanes, used)
        gradient_q = gradients.weight_gradients(operand, feedback, used, rules.gradient_q, counts)

        crosstalk = gradient_g = gradient_c = np.zeros(beats, np.int32)
        if p.has_theta_g:
            crosstalk = radius_error.crosstalks(seen, rules.crosstalk, counts)
            gradient_g = gradients.global_gradients(error, crosstalk, used, rules.gradient_g, counts)
        if p.robust:
            gradient_c = gradients.common_gradients(error, power, used, rules.gradient_c, counts)
            mu_q, common = accumulators.balance_weights(weight, gradient_c, r.mu_q, r.mu_c, rules.mu_q_scaled, counts)
        else:
            mu_q, common = np.full(beats, r.mu_q, np.int32), np.zeros(beats, np.int64)
        q_increment = accumulators.weight_increments(gradient_q, mu_q, p.q_own_align, common, rules.q_increment, counts)
        _update(
            p,
            r,
            state,
            accumulators.angle_increments(gradient_phi, r.mu_phi, rules.phi_increment, p.phase_bits),
            accumulators.angle_increments(gradient_theta, r.mu_theta, rules.theta_increment, p.phase_bits),
            accumulators.angle_increments(gradient_g, r.mu_g, rules.theta_g_increment, p.phase_bits),
            q_increment,
        )

        if tracing:
            row = first // p.lanes
            _record(traces.basis[row], basis.ravel())
            _record(traces.angle[row], angle[0].ravel())
            _record(traces.rotated[row], rotated.ravel())
            _record(traces.weight[row], weight.ravel())
            _record(traces.weighted[row], weighted.ravel())
            _record(traces.sum[row], total.ravel())
            _record(traces.power[row], power.ravel())
            _record(traces.crosstalk[row], crosstalk)
            _record(traces.error[row], error.ravel())
            _record(traces.feedback[row], feedback.ravel())
            _record(traces.gradient_phi[row], gradient_phi.ravel())
            _record(traces.gradient_theta[row], gradient_theta.ravel())
            _record(traces.gradient_q[row], gradient_q.ravel())
            _record(traces.gradient_g[row], gradient_g)
            _record(traces.gradient_c[row], gradient_c)
            _record(traces.q_increment[row], q_increment.ravel())
            _record(traces.phi[row], state.phi)
            _record(traces.omega[row], state.omega)
            _record(traces.theta[row], state.theta)
            _record(traces.theta_g[row], state.theta_g)
            _record(traces.q[row], state.q)
            _record(traces.counts[row], counts)
    return result


@jit
def _recall(state: State, in_use: Codes, beats: int, lanes: int) -> tuple[Codes, Codes, Codes]:
    """The angles and weights of the next beats as [sample, + or −, aperture], and the weights as [beat, aperture]."""
    apertures, last_row = len(in_use), len(state.theta_g_history) - 1
    angle = np.empty((beats * lanes, 2, apertures), np.int32)
    lane_weight, weight = np.empty_like(angle), np.empty((beats, apertures), np.int32)
    for beat in range(beats):
        row = (state.beats[0] + beat) & last_row
        for n in range(apertures):
            weight[beat, n] = state.weight_history[row, n] * in_use[n]
        for k in range(beat * lanes, (beat + 1) * lanes):
            for side in range(2):
                for n in range(apertures):
                    angle[k, side, n] = state.angle_history[row, side, n]
                for n in range(apertures):
                    lane_weight[k, side, n] = weight[beat, n]
    return angle, lane_weight, weight


@jit
def _update(
    p: Parameters, r: Registers, state: State, d_phi: Codes, d_theta: Codes, d_theta_g: Codes, d_q: Codes
) -> None:
    """Accumulate each beat's increments, and file the new angles and weights under the beats that will use them."""
    last_row, dropped = len(state.theta_g_history) - 1, p.phase_bits - p.angle_bits
    phi, theta, q, counts = state.phi, state.theta, state.q, state.counts
    for i in range(len(d_phi)):
        beat = state.beats[0]
        if p.robust:
            accumulators.accumulate_with_frequency(
                phi, state.omega, d_phi[i], r.enable_phi, p.phase_bits, p.frequency, counts
            )
        else:
            accumulators.accumulate_angles(phi, d_phi[i], r.enable_phi, p.phase_bits)
        accumulators.accumulate_angles(theta, d_theta[i], r.enable_theta, p.phase_bits)
        if beat >= r.startup_beats:
            accumulators.accumulate_weights(q, d_q[i], r.enable_q, p.q_clamp, counts)
            accumulators.accumulate_angles(state.theta_g, d_theta_g[i : i + 1], r.enable_g, p.phase_bits)

        state.theta_g_history[(beat + 1 + p.theta_g_delay) & last_row] = state.theta_g[0] >> dropped
        row = (beat + 1 + p.angle_delay) & last_row
        theta_g = state.theta_g_history[row]
        for n in range(len(phi)):
            tilt = (theta[n] >> dropped) + theta_g
            state.angle_history[row, PLUS, n] = wrap((phi[n] >> dropped) - tilt, p.angle_bits)
            state.angle_history[row, MINUS, n] = wrap((phi[n] >> dropped) + tilt, p.angle_bits)
        row = (beat + 1 + p.weight_delay) & last_row
        weight = exp2(q, p.exp_table)
        for n in range(len(q)):
            state.weight_history[row, n] = weight[n]
        state.beats[0] = beat + 1


@jit
def _record(row: Codes, values: Codes) -> None:
    for i in range(min(len(row), len(values))):
        row[i] = values[i]
