"""The paper's joint update loop, with lanes and loop delay."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.jit import jit
from fso_combiner.golden import equations


class Settings(NamedTuple):
    lanes: int
    gradient_lanes: int
    angle_delay: int
    weight_delay: int
    theta_g_delay: int
    robust: bool
    q_with_pn: bool
    merged: bool
    q_low: float
    q_high: float
    q_slew: float
    frequency_gain: float
    frequency_leak: float
    mu_phi: float
    mu_theta: float
    mu_q: float
    mu_g: float
    mu_c: float
    r_ref: float
    r_spacing: float
    startup_beats: int
    adapt_phi: bool
    adapt_theta: bool
    adapt_q: bool
    adapt_g: bool
    in_use: NDArray[np.bool_]


class History(NamedTuple):
    """Rings of the parameters: row b modulo the length holds them after b beats."""

    beats: NDArray[np.int64]
    phi: Reals
    theta: Reals
    q: Reals
    theta_g: Reals
    theta_g_increment: Reals
    omega: Reals


PHI, THETA, Q = range(3)


@jit
def run_beats(s: Settings, history: History, field: Complexes) -> Complexes:
    apertures = field.shape[1]
    ring = len(history.theta_g)
    output = np.empty((len(field), 2), np.complex128)
    phasor, tilt = np.empty(apertures, np.complex128), np.empty(apertures, np.complex128)
    vx, vy = np.empty(apertures, np.complex128), np.empty(apertures, np.complex128)
    p = np.empty(apertures)
    gradients = np.empty((3, apertures))

    for first in range(0, len(field), s.lanes):
        beat = history.beats[0]
        angle_row, weight_row = (beat - s.angle_delay) % ring, (beat - s.weight_delay) % ring
        theta_g = history.theta_g[(beat - s.theta_g_delay) % ring]
        cos_g, sin_g = np.cos(theta_g), np.sin(theta_g)
        for n in range(apertures):
            phi, theta = history.phi[angle_row, n], history.theta[angle_row, n]
            phasor[n] = complex(np.cos(phi), np.sin(phi)) if s.in_use[n] else 0
            tilt[n] = complex(np.cos(theta), np.sin(theta))
            p[n] = equations.weight(history.q[weight_row, n], apertures) if s.in_use[n] else 0
        gradients.fill(0.0)
        gradient_g = gradient_c = 0.0

        for k in range(first, first + s.lanes):
            sx = sy = 0j
            for n in range(apertures):
                fx, fy = phasor[n] * field[k, n, 0], phasor[n] * field[k, n, 1]
                ux, uy = equations.rotate(fx, fy, tilt[n].real, tilt[n].imag)
                vx[n], vy[n] = equations.rotate(ux, uy, cos_g, sin_g)
                sx += p[n] * vx[n]
                sy += p[n] * vy[n]
            output[k, 0], output[k, 1] = sx, sy
            if k - first < s.lanes - s.gradient_lanes:
                continue
            error_x = equations.radius_error(sx, s.r_ref, s.r_spacing)
            error_y = equations.radius_error(sy, s.r_ref, s.r_spacing)
            for n in range(apertures):
                gradients[PHI, n] += equations.phase_gradient(vx[n], vy[n], sx, sy)
                gradients[THETA, n] += equations.polarization_gradient(vx[n], vy[n], sx, sy)
                gradients[Q, n] += equations.weight_gradient(vx[n], vy[n], sx, sy, error_x, error_y)
            gradient_g += equations.global_gradient(sx, sy, error_x, error_y)
            gradient_c += error_x * equations.power(sx) + error_y * equations.power(sy)

        _update(s, history, p, gradients, gradient_g, gradient_c)
    return output


@jit
def _update(s: Settings, history: History, p: Reals, gradients: Reals, gradient_g: float, gradient_c: float) -> None:
    apertures, beat = len(p), history.beats[0]
    now, then = beat % len(history.theta_g), (beat + 1) % len(history.theta_g)
    started = beat >= s.startup_beats
    # A subset of the lanes stands for them all.
    scale = s.lanes / s.gradient_lanes
    weight_sum = p.sum()
    history.theta_g_increment[now] = s.mu_g * scale * gradient_g if s.adapt_g and started else 0.0
    history.theta_g[then] = history.theta_g[now] + (0.0 if s.merged else history.theta_g_increment[now])
    merging = history.theta_g_increment[(beat + s.angle_delay - s.theta_g_delay) % len(history.theta_g)]

    for n in range(apertures):
        phi, theta, q = history.phi[now, n], history.theta[now, n], history.q[now, n]
        share = scale / apertures if s.robust else scale * p[n]
        if s.in_use[n] and s.adapt_phi:
            increment = s.mu_phi * share * gradients[PHI, n]
            phi += increment + history.omega[n]
            history.omega[n] += s.frequency_gain * increment - s.frequency_leak * history.omega[n]
        if s.in_use[n] and s.adapt_theta:
            theta += s.mu_theta * share * gradients[THETA, n] + (merging if s.merged else 0.0)
        if s.in_use[n] and s.adapt_q and started:
            if s.robust:
                increment = s.mu_q * share * (weight_sum * gradients[Q, n] - gradient_c) + s.mu_c * scale * gradient_c
                q += min(max(increment, -s.q_slew), s.q_slew)
            else:
                q += s.mu_q * (share if s.q_with_pn else scale) * gradients[Q, n]
        history.phi[then, n], history.theta[then, n] = phi, theta
        history.q[then, n] = min(max(q, s.q_low), s.q_high)
    history.beats[0] = beat + 1
