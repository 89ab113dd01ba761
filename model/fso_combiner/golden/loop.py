"""The paper's data path with lanes and loop delay, closed by one updater."""

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.jit import jit
from fso_combiner.base.series import cosine_and_sine
from fso_combiner.golden import equations, gradient_updater, lock, predictive_updater
from fso_combiner.golden.gradient_updater import Gradient
from fso_combiner.golden.predictive_updater import Predictive
from fso_combiner.golden.state import Beat, History, Settings, row_after


@jit
def run_beats(
    s: Settings,
    history: History,
    recorded: Complexes,
    field: Complexes,
    gradient: Gradient | None,
    predictive: Predictive | None,
) -> Complexes:
    """Combine whole beats of `field`, which is `recorded` after the front end.

    One of the two updaters is None, and Numba leaves its code out.
    """
    apertures, first_gradient_lane = field.shape[1], s.lanes - s.gradient_lanes
    output = np.empty((len(field), 2), np.complex128)
    cos_phi, sin_phi, cos_theta, sin_theta, p = np.empty((5, apertures))
    vx, vy = np.empty((2, s.gradient_lanes, apertures), np.complex128)
    seen = np.empty((s.gradient_lanes, 2), np.complex128)
    signals = Beat(p, vx, vy, seen)

    for first in range(0, len(field), s.lanes):
        beat = history.beats[0]
        angle_row, weight_row = row_after(history, beat - s.angle_delay), row_after(history, beat - s.weight_delay)
        jones_row = row_after(history, beat - s.jones_delay)
        cos_g, sin_g = cosine_and_sine(history.theta_g[row_after(history, beat - s.theta_g_delay)])
        for n in range(apertures):
            cosine, sine = cosine_and_sine(history.phi[angle_row, n])
            cos_phi[n], sin_phi[n] = cosine * s.in_use[n], sine * s.in_use[n]
        for n in range(apertures):
            p[n] = equations.weight(history.q[weight_row, n], apertures) * s.in_use[n]
        if not s.jones:
            for n in range(apertures):
                cos_theta[n], sin_theta[n] = cosine_and_sine(history.theta[angle_row, n])

        agreeing, penalty = 0.0, s.lock.clipping_penalty if history.lock.evidence[lock.CLIPPED] else 1.0
        for lane in range(s.lanes):
            # The lanes before the gradient lanes use row 0, which the first gradient lane then overwrites.
            k, row, sx, sy = first + lane, max(lane - first_gradient_lane, 0), 0j, 0j
            odd_x = odd_y = 0j
            for n in range(apertures):
                phasor = complex(cos_phi[n], sin_phi[n])
                fx, fy = phasor * field[k, n, 0], phasor * field[k, n, 1]
                if s.jones:
                    x, y = equations.transform(fx, fy, history.jones[jones_row, n, 0], history.jones[jones_row, n, 1])
                else:
                    ux, uy = equations.rotate(fx, fy, cos_theta[n], sin_theta[n])
                    x, y = equations.rotate(ux, uy, cos_g, sin_g)
                vx[row, n], vy[row, n] = x, y
            for n in range(apertures):
                x, y = equations.scaled(vx[row, n], p[n]), equations.scaled(vy[row, n], p[n])
                sx, sy = sx + x, sy + y
                if n & 1:
                    odd_x, odd_y = odd_x + x, odd_y + y
            if s.outputs == 1:
                sy = odd_y = 0j
            output[k, 0], output[k, 1] = seen[row, 0], seen[row, 1] = sx, sy
            if lane >= first_gradient_lane:
                power_x, power_y = equations.power(sx), equations.power(sy)
                history.lock.sums[0] += power_x + power_y
                history.lock.sums[1] += penalty * (power_x**2 + power_y**2)
                agreeing += lock.agreement(sx - odd_x, odd_x) + lock.agreement(sy - odd_y, odd_y)

        if s.lock.full_coherence:
            lock.count_clipping(s.lock, history.lock, recorded, field, first + s.lanes - 1, p, s.inputs)
            lock.score_coherence(s.lock, history.lock, agreeing, 2 * s.outputs * s.gradient_lanes)
        if gradient is not None:
            gradient_updater.update(s, history, signals, gradient.settings, gradient.state)
        if predictive is not None:
            predictive_updater.update(s, history, signals, predictive.settings, predictive.state)
        if s.lock.window_beats:
            if (beat + 1) % s.lock.window_beats == 0:
                if s.revision:
                    lock.judge_level(s.lock, history.lock, p)
                lock.judge_window(s.lock, history.lock)
            for flag in range(lock.VERDICT_FLAGS):
                history.verdict[row_after(history, beat + 1), flag] = history.lock.verdict[flag]
        history.beats[0] = beat + 1
    return output
