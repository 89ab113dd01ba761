"""From the gradients of some beats to new angles and weights in the histories.

fso_aperture_update.v and fso_shared_loops.v. `verdict` is the lock detector's, for each beat.
"""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed import history
from fso_combiner.fixed.angle_accumulator import accumulate_angles, accumulate_with_frequency, angle_increments
from fso_combiner.fixed.basis import MINUS, PLUS
from fso_combiner.fixed.dead_aperture import drop_dead
from fso_combiner.fixed.exp import exp2
from fso_combiner.fixed.jones import accumulate_jones
from fso_combiner.fixed.lock import HOLD_G, HOLD_THETA
from fso_combiner.fixed.quantize import wrap
from fso_combiner.fixed.setup import Parameters, Registers, State
from fso_combiner.fixed.views import flat, shaped
from fso_combiner.fixed.weight_accumulator import accumulate_weights, weight_increments
from fso_combiner.fixed.weight_balance import balance_weights
from fso_combiner.fixed.work import Work, filled, new_codes, new_words


@jit
def update_weights(
    p: Parameters, r: Registers, state: State, gradient: Codes, gradient_c: Codes, verdict: Codes, work: Work
) -> Codes:
    """Returns Δq."""
    beats = len(gradient)
    if p.balances_weights:
        in_use = masked(state.weight_history[0, :beats], r.in_use, work)
        step, common = balance_weights(in_use, gradient_c, r.mu_q, r.mu_c, p.rules.mu_q_scaled, work)
    else:
        step, common = filled(new_codes(work, (beats,)), r.mu_q), filled(new_words(work, (beats,)), 0)
    applied = increment = weight_increments(gradient, step, p.q_own_align, common, p.rules.q_increment, work)
    enabled = r.enable_q if state.beats[0] >= r.startup_beats else filled(new_codes(work, r.enable_q.shape), 0)
    if p.dead.votes:
        terms = gradient, step, common
        applied = drop_dead(p.dead, state.faint, increment, terms, r.mu_q > r.mu_c, verdict, enabled, work)
    q = accumulate_weights(state.q, applied, enabled, p.q_clamp, work)
    history.push(state.weight_history[0], exp2(q, p.exp_table, work))
    return increment


@jit
def update_angles(
    p: Parameters,
    r: Registers,
    state: State,
    gradient_phi: Codes,
    gradient_theta: Codes,
    gradient_g: Codes,
    verdict: Codes,
    work: Work,
) -> None:
    beats, bits = len(gradient_phi), p.phase_bits
    nothing = filled(new_codes(work, (beats,)), 0)
    late = _update_global_state(p, r, state, gradient_g, verdict, nothing, work)

    d_phi = angle_increments(gradient_phi, r.mu_phi, p.rules.phi_increment, bits, work)
    if p.tracks_frequency:
        phi = accumulate_with_frequency(state.phi, state.omega, d_phi, r.enable_phi, bits, p.frequency, work)
    else:
        phi = accumulate_angles(state.phi, d_phi, nothing, r.enable_phi, bits, work)

    d_theta = angle_increments(gradient_theta, r.mu_theta, p.rules.theta_increment, bits, work)
    offset, theta_g = (late[0], nothing) if p.merged else (nothing, late[0])
    if p.axes > 1:
        matrices = accumulate_jones(p.jones, state.jones, d_theta, late, bits, verdict, r.enable_theta, work)
        for part in range(4):
            history.push(state.jones.history[part], matrices[part])
        theta = filled(d_theta[0], 0)
    else:
        for beat in range(beats):
            if verdict[beat] & HOLD_THETA:
                filled(d_theta[0, beat], 0)
                offset[beat] = 0
        theta = accumulate_angles(state.theta, d_theta[0], offset, r.enable_theta, bits, work)
    plus, minus = _angles(phi, theta, theta_g, bits, p.angle_bits, work)
    history.push(state.angle_history[PLUS], plus)
    history.push(state.angle_history[MINUS], minus)


@jit
def _update_global_state(
    p: Parameters, r: Registers, state: State, gradient: Codes, verdict: Codes, nothing: Codes, work: Work
) -> Codes:
    """What reaches the apertures, as [axis, beat]: a separate θg itself, or a merged one's increments."""
    axes, beats = gradient.shape
    step = r.mu_g if r.adapt_g and state.beats[0] >= r.startup_beats else 0
    turns = angle_increments(gradient, step, p.rules.theta_g_increment, p.phase_bits, work)
    for axis in range(axes):
        turn = turns[axis]
        for beat in range(beats):
            if verdict[beat] & HOLD_G:
                turn[beat] = 0
        if not p.merged:
            one = filled(new_codes(work, (1,)), 1)
            turn = flat(accumulate_angles(state.theta_g, shaped(turn, (beats, 1)), nothing, one, p.phase_bits, work))
        history.copy(history.exchange(state.theta_g_history[axis], turn, work), turns[axis])
    return turns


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
def masked(weight: Codes, in_use: Codes, work: Work) -> Codes:
    result = new_codes(work, weight.shape)
    for k in range(len(weight)):
        for n in range(len(in_use)):
            result[k, n] = weight[k, n] * in_use[n]
    return result
