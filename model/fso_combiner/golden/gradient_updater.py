"""The paper's rule and the robust rule: every beat, each parameter takes a step along its gradient."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Reals
from fso_combiner.base.jit import inner
from fso_combiner.config.controls import Controls
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.updaters.gradient import constants
from fso_combiner.design.updaters.gradient.robust import RobustUpdater
from fso_combiner.design.updaters.rules import gradient_updater_of
from fso_combiner.golden import equations, gears
from fso_combiner.golden.gears import G_LOOP, PHI_LOOP, Q_LOOP, THETA_LOOP, GearSettings, GearState
from fso_combiner.golden.lock import BRIGHT, CLIPPED, HOLD_G, HOLD_THETA, LOCKED, NOISE_LIKE, STARVED
from fso_combiner.golden.state import Beat, History, Settings, row_after

SIGMA_1, SIGMA_2, SIGMA_3, PHI, Q = range(5)
"""The rows of the apertures' gradients. The paper's angles turn about σ3."""
COMMON = 3
"""The place of c in the shared gradients, after the three axes."""


class GradientSettings(NamedTuple):
    mu_phi: float
    mu_theta: float
    mu_q: float
    mu_g: float
    mu_c: float
    r_spacing: float
    bpsk: bool
    merged: bool
    angles_with_pn: bool
    q_with_pn: bool
    gears: GearSettings
    # Only the robust rule sets the rest.
    balances_weights: bool = False
    frequency_gain: float = 0.0
    frequency_leak: float = 0.0
    q_slew: float = 0.0
    faint_ratio: float = 0.0
    faint_votes: int = 0
    dead_fall: float = 0.0
    clipped_lift: float = 0.0
    unclipped_lift: float = 0.0


class GradientState(NamedTuple):
    theta_g_increment: Reals
    """A ring buffer, [beat, axis]."""
    omega: Reals
    faint: NDArray[np.int64]
    gradients: Reals
    """This beat's sums, [row, aperture]."""
    shared: Reals
    """This beat's sums for the three global axes, and c."""
    gears: GearState


class Gradient(NamedTuple):
    settings: GradientSettings
    state: GradientState

    @classmethod
    def at_reset(cls, shape: Architecture, controls: Controls, ring: int) -> "Gradient":
        n = shape.apertures
        state = GradientState(
            np.zeros((ring, 3)), np.zeros(n), np.zeros(n, np.int64), np.zeros((5, n)), np.zeros(4), gears.reset_gears(n)
        )
        return cls(_settings(shape, controls), state)

    def under(self, shape: Architecture, controls: Controls) -> "Gradient":
        """The same state, with the steps of these controls."""
        return self._replace(settings=_settings(shape, controls))


def _settings(shape: Architecture, controls: Controls) -> GradientSettings:
    updater = gradient_updater_of(shape)
    settings = GradientSettings(
        mu_phi=controls.mu_phi,
        mu_theta=controls.mu_theta,
        mu_q=controls.mu_q,
        mu_g=controls.mu_g,
        mu_c=controls.mu_c,
        r_spacing=controls.r_spacing if shape.multi_radius else 0.0,
        bpsk=shape.bpsk,
        merged=shape.theta_g == "merged",
        angles_with_pn=updater.operands.angles == "weighted",
        q_with_pn=updater.operands.weights == "weighted",
        gears=gears.gear_settings(shape, controls),
    )
    if not isinstance(updater, RobustUpdater):
        return settings
    slew = 2.0**updater.slew_log2 * math.log(2)
    lift = 2.0**updater.lift_log2 if updater.lifts_gain else 0.0
    return settings._replace(
        balances_weights=True,
        frequency_gain=2.0**-updater.frequency_shift,
        frequency_leak=2.0**-updater.leak_shift,
        q_slew=slew,
        faint_ratio=2.0**-constants.FAINT_SHIFT,
        faint_votes=constants.FAINT_VOTES,
        dead_fall=slew * 2.0**-constants.DEAD_FALL_SHIFT,
        clipped_lift=lift,
        unclipped_lift=lift * 2.0**-constants.UNCLIPPED_LIFT_SHIFT,
    )


@inner
def update(s: Settings, history: History, signals: Beat, g: GradientSettings, state: GradientState) -> None:
    """Write the parameters that follow this beat into the history."""
    beat = history.beats[0]
    if g.gears.top_gear:
        gears.select_gears(g.gears, state.gears, beat)
    _sum_gradients(s, signals, g, state.gradients, state.shared)
    _update_angles(s, history, signals.p, g, state)
    _update_weights(s, history, signals.p, g, state)
    if g.gears.top_gear and (beat + 1) & (g.gears.block_beats - 1) == 0:
        gears.count_votes(g.gears, state.gears, (beat + 1) // g.gears.block_beats)


@inner
def _sum_gradients(s: Settings, signals: Beat, g: GradientSettings, gradients: Reals, shared: Reals) -> None:
    vx, vy, apertures = signals.vx, signals.vy, len(signals.p)
    gradients.fill(0.0)
    shared.fill(0.0)
    for k in range(s.gradient_lanes):
        sx, sy = signals.s[k, 0], signals.s[k, 1]
        error_x = equations.radius_error(sx, s.r_ref, g.r_spacing)
        error_y = equations.radius_error(sy, s.r_ref, g.r_spacing)
        for n in range(apertures):
            gradients[PHI, n] += equations.phase_gradient(vx[k, n], vy[k, n], sx, sy)
            gradients[SIGMA_3, n] += equations.polarization_gradient(vx[k, n], vy[k, n], sx, sy)
            gradients[Q, n] += equations.weight_gradient(vx[k, n], vy[k, n], sx, sy, error_x, error_y)
        shared[SIGMA_3] += equations.global_gradient(sx, sy, error_x, error_y)
        if s.jones:
            for n in range(apertures):
                about_1, about_2 = equations.retardance_gradients(vx[k, n], vy[k, n], sx, sy)
                # With one output, a turn about σ1 is the same as a change of phase.
                gradients[SIGMA_1, n] += about_1 if s.outputs == 2 else 0.0
                gradients[SIGMA_2, n] += about_2
            about_1, about_2 = equations.global_retardance_gradients(sx, sy, error_x - error_y, g.bpsk)
            shared[SIGMA_1] += about_1
            shared[SIGMA_2] += about_2
        shared[COMMON] += error_x * equations.power(sx) + error_y * equations.power(sy)


@inner
def _update_angles(s: Settings, history: History, p: Reals, g: GradientSettings, state: GradientState) -> None:
    gradients, shared = state.gradients, state.shared
    apertures, beat = len(p), history.beats[0]
    now, then, judged = row_after(history, beat), row_after(history, beat + 1), row_after(history, beat - s.lock_delay)
    # The gradient lanes stand for all lanes, so their sum is scaled up.
    scale = s.lanes / s.gradient_lanes
    adapt_g = s.adapt_g and beat >= s.startup_beats and not history.verdict[judged, HOLD_G]
    adapt_theta = s.adapt_theta and not history.verdict[judged, HOLD_THETA]
    increments, gear, sums = state.theta_g_increment, state.gears.gear, state.gears.short_sums
    phi_gearing = 1 / (1 << gear[PHI_LOOP])
    mu_phi, mu_theta, mu_g = g.mu_phi * phi_gearing, g.mu_theta / (1 << gear[THETA_LOOP]), g.mu_g / (1 << gear[G_LOOP])
    for axis in range(3):
        increments[now, axis] = mu_g * scale * shared[axis] if adapt_g else 0.0
        if adapt_g:
            sums[G_LOOP, axis] += shared[axis]
    history.theta_g[then] = history.theta_g[now] + (0.0 if g.merged else increments[now, SIGMA_3])
    merging = row_after(history, beat + s.angle_delay - s.theta_g_delay)

    for n in range(apertures):
        phi, theta = history.phi[now, n], history.theta[now, n]
        share = scale * p[n] if g.angles_with_pn else scale / apertures
        if s.in_use[n] and s.adapt_phi:
            increment = mu_phi * share * gradients[PHI, n]
            phi += increment + state.omega[n]
            state.omega[n] += g.frequency_gain * phi_gearing * increment - g.frequency_leak * state.omega[n]
            sums[PHI_LOOP, n] += share * gradients[PHI, n]
        step, adapting = mu_theta * share, s.in_use[n] and adapt_theta
        if adapting and g.gears.top_gear:
            for axis in range(3):
                sums[THETA_LOOP, 3 * n + axis] += share * gradients[axis, n]
        about_3 = step * gradients[SIGMA_3, n] + (increments[merging, SIGMA_3] if g.merged else 0.0)
        if s.jones:
            a, b = history.jones[now, n, 0], history.jones[now, n, 1]
            if adapting:
                about_1 = step * gradients[SIGMA_1, n] + increments[merging, SIGMA_1]
                about_2 = step * gradients[SIGMA_2, n] + increments[merging, SIGMA_2]
                a, b = equations.turn(a, b, about_1, about_2, about_3)
            history.jones[then, n, 0], history.jones[then, n, 1] = a, b
        elif adapting:
            theta += about_3
        history.phi[then, n], history.theta[then, n] = phi, theta


@inner
def _update_weights(s: Settings, history: History, p: Reals, g: GradientSettings, state: GradientState) -> None:
    gradients, gradient_c = state.gradients, state.shared[COMMON]
    apertures, beat = len(p), history.beats[0]
    now, then, judged = row_after(history, beat), row_after(history, beat + 1), row_after(history, beat - s.lock_delay)
    scale = s.lanes / s.gradient_lanes
    share, weight_sum = scale / apertures, p.sum()
    divisor, sums = 1 << state.gears.gear[Q_LOOP], state.gears.short_sums
    mu_q, mu_c = g.mu_q / divisor, g.mu_c / divisor
    if g.balances_weights and history.verdict[judged, STARVED]:
        mu_q = min(mu_q, mu_c * apertures)
    lift, strong = 0.0, history.verdict[judged, BRIGHT] and history.verdict[judged, LOCKED]
    if history.verdict[judged, NOISE_LIKE] and not strong:
        lift = mu_c * s.lanes * (g.clipped_lift if history.lock.evidence[CLIPPED] else g.unclipped_lift)

    for n in range(apertures):
        q = history.q[now, n]
        if not (s.in_use[n] and s.adapt_q and beat >= s.startup_beats):
            pass
        elif g.balances_weights:
            increment = mu_q * share * (weight_sum * gradients[Q, n] - gradient_c) + mu_c * scale * gradient_c + lift
            dead = history.verdict[judged, LOCKED] and state.faint[n] >= g.faint_votes
            q += -g.dead_fall if dead else min(max(increment, -g.q_slew), g.q_slew)
            # Σp·Gn is about c for a healthy aperture, and nearly zero for a dead one.
            own, excess_step = mu_q * share * weight_sum * gradients[Q, n], mu_q * share - mu_c * scale
            vote = 1 if abs(own) < g.faint_ratio * excess_step * abs(gradient_c) else -1
            state.faint[n] = min(max(state.faint[n] + vote, 0), 2 * g.faint_votes - 1)
        else:
            q += mu_q * (scale * p[n] if g.q_with_pn else scale) * gradients[Q, n]
        history.q[then, n] = min(max(q, s.q_low), s.q_high)
        # The weights vote with their movement, so that a weight which rests on a clamp does not seem to lag.
        sums[Q_LOOP, n] += history.q[then, n] - history.q[now, n]
