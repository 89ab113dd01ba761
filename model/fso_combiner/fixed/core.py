"""The closed loop: fso_core.v.

No beat can feel the update of the `delay` beats before it, so that many beats run through each block together.
"""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed import accumulators, combine, cordic, gradients, history, radius_error
from fso_combiner.fixed.basis import MINUS, PLUS, to_circular
from fso_combiner.fixed.exp import exp2
from fso_combiner.fixed.quantize import quantize, wrap
from fso_combiner.fixed.setup import Parameters, Pools, Registers, State
from fso_combiner.fixed.views import borrowed, flat, shaped
from fso_combiner.fixed.work import Work, filled, new_codes, new_words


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
        basis = to_circular(adc[first : first + beats * p.lanes], r.in_use, rules.basis, work)
        angle = new_codes(work, (2, *basis.shape[1:]))
        weight = new_codes(work, basis.shape[1:])
        history.peek(state.angle_history[PLUS], p.lanes, angle[PLUS])
        history.peek(state.angle_history[MINUS], p.lanes, angle[MINUS])
        history.peek(state.weight_history, p.lanes, weight)
        rotated = quantize(cordic.rotate(basis, angle, p.angle_bits, p.atan_table, work), rules.rotated, work)
        weighted = combine.apply_weights(rotated, weight, rules.weighted, work)
        total, output = combine.combine(weighted, rules.sum, rules.output, work)
        for k in range(output.shape[1]):
            for rail in range(4):
                result[first + k, rail] = output[rail, k]

        seen, seen_total = (
            gradients.newest_lanes(output, p.lanes, used, work),
            gradients.newest_lanes(total, p.lanes, used, work),
        )
        power = radius_error.powers(seen, rules.power, work)
        error = radius_error.radius_errors(power, r.r_ref, r.r_spacing if p.multi_radius else 0, work)
        feedback = radius_error.error_feedback(seen, error, rules.feedback, work)
        operand = gradients.newest_lanes(weighted if p.angle_uses_weighted else rotated, p.lanes, used, work)
        gradient_phi, gradient_theta = gradients.angle_gradients(
            operand, seen_total, used, rules.gradient_phi, rules.gradient_theta, work
        )
        operand = gradients.newest_lanes(weighted if p.q_uses_weighted else rotated, p.lanes, used, work)
        gradient_q = gradients.weight_gradients(operand, feedback, used, rules.gradient_q, work)

        crosstalk = gradient_g = gradient_c = filled(new_codes(work, (beats,)), 0)
        if p.has_theta_g:
            crosstalk = radius_error.crosstalks(seen, rules.crosstalk, work)
            gradient_g = gradients.global_gradients(error, crosstalk, used, rules.gradient_g, work)
        if p.robust:
            gradient_c = gradients.common_gradients(error, power, used, rules.gradient_c, work)
            in_use = _masked(state.weight_history[:beats], r.in_use, work)
            mu_q, common = accumulators.balance_weights(in_use, gradient_c, r.mu_q, r.mu_c, rules.mu_q_scaled, work)
        else:
            mu_q, common = filled(new_codes(work, (beats,)), r.mu_q), filled(new_words(work, (beats,)), 0)
        q_increment = accumulators.weight_increments(gradient_q, mu_q, p.q_own_align, common, rules.q_increment, work)
        _update(
            p,
            r,
            state,
            accumulators.angle_increments(gradient_phi, r.mu_phi, rules.phi_increment, p.phase_bits, work),
            accumulators.angle_increments(gradient_theta, r.mu_theta, rules.theta_increment, p.phase_bits, work),
            accumulators.angle_increments(gradient_g, r.mu_g, rules.theta_g_increment, p.phase_bits, work),
            q_increment,
            work,
        )

        if tracing:
            row = first // p.lanes
            _record(traces.basis[row], flat(basis))
            _record(traces.angle[row], angle[:, 0].flatten())
            _record(traces.rotated[row], flat(rotated))
            _record(traces.weight[row], flat(_masked(weight, r.in_use, work)))
            _record(traces.weighted[row], flat(weighted))
            _record(traces.sum[row], flat(total))
            _record(traces.power[row], flat(power))
            _record(traces.crosstalk[row], crosstalk)
            _record(traces.error[row], flat(error))
            _record(traces.feedback[row], flat(feedback))
            _record(traces.gradient_phi[row], flat(gradient_phi))
            _record(traces.gradient_theta[row], flat(gradient_theta))
            _record(traces.gradient_q[row], flat(gradient_q))
            _record(traces.gradient_g[row], gradient_g)
            _record(traces.gradient_c[row], gradient_c)
            _record(traces.q_increment[row], flat(q_increment))
            _record(traces.phi[row], state.phi)
            _record(traces.omega[row], state.omega)
            _record(traces.theta[row], state.theta)
            _record(traces.theta_g[row], state.theta_g)
            _record(traces.q[row], state.q)
            _record(traces.counts[row], work.counts)
        first += beats * p.lanes


@jit
def _update(
    p: Parameters, r: Registers, state: State, d_phi: Codes, d_theta: Codes, d_theta_g: Codes, d_q: Codes, work: Work
) -> None:
    """Accumulate the increments of some beats, and file the new angles and weights in their histories."""
    now, beats, bits = state.beats[0], len(d_phi), p.phase_bits
    started = now >= r.startup_beats
    nothing = filled(new_codes(work, (beats,)), 0)

    shared = shaped(d_theta_g if r.adapt_g and started else nothing, (beats, 1))
    if not p.merged:
        shared = accumulators.accumulate_angles(
            state.theta_g, shared, nothing, filled(new_codes(work, (1,)), 1), bits, work
        )
    late = history.exchange(state.theta_g_history, flat(shared), work)
    offset, theta_g = (late, nothing) if p.merged else (nothing, late)

    theta = accumulators.accumulate_angles(state.theta, d_theta, offset, r.enable_theta, bits, work)
    if p.robust:
        phi = accumulators.accumulate_with_frequency(
            state.phi, state.omega, d_phi, r.enable_phi, bits, p.frequency, work
        )
    else:
        phi = accumulators.accumulate_angles(state.phi, d_phi, nothing, r.enable_phi, bits, work)
    plus, minus = _angles(phi, theta, theta_g, bits, p.angle_bits, work)
    history.push(state.angle_history[PLUS], plus)
    history.push(state.angle_history[MINUS], minus)

    enable_q = r.enable_q if started else filled(new_codes(work, r.enable_q.shape), 0)
    q = accumulators.accumulate_weights(state.q, d_q, enable_q, p.q_clamp, work)
    history.push(state.weight_history, exp2(q, p.exp_table, work))
    state.beats[0] = now + beats


@jit
def _angles(
    phi: Codes, theta: Codes, theta_g: Codes, phase_bits: int, angle_bits: int, work: Work
) -> tuple[Codes, Codes]:
    """φ ∓ (θ + θg). Each term is cut to the angle's width first: the loop absorbs that."""
    plus, minus = new_codes(work, phi.shape), new_codes(work, phi.shape)
    dropped = np.int32(phase_bits - angle_bits)
    for beat in range(len(phi)):
        shared = np.right_shift(theta_g[beat], dropped)
        for n in range(phi.shape[1]):
            own, tilt = np.right_shift(phi[beat, n], dropped), np.add(np.right_shift(theta[beat, n], dropped), shared)
            plus[beat, n], minus[beat, n] = (
                wrap(np.subtract(own, tilt), angle_bits),
                wrap(np.add(own, tilt), angle_bits),
            )
    return plus, minus


@jit
def _masked(weight: Codes, in_use: Codes, work: Work) -> Codes:
    result = new_codes(work, weight.shape)
    for k in range(len(weight)):
        for n in range(len(in_use)):
            result[k, n] = weight[k, n] * in_use[n]
    return result


@jit
def _record(row: Codes, values: Codes) -> None:
    history.copy(values[: len(row)], row)
