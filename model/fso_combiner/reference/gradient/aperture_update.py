"""Each aperture's gradients and accumulators."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.design.updaters.gradient.constants import FAINT_VOTES
from fso_combiner.design.updaters.rules import gradient_updater_of
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.data_path.aperture_path import Steering, side_angles
from fso_combiner.reference.data_path.data_path import PathSignals, gradient_lanes
from fso_combiner.reference.gradient.angle_accumulator import angle_accumulator
from fso_combiner.reference.gradient.angle_gradients import angle_gradients
from fso_combiner.reference.gradient.dead_aperture import dead_aperture
from fso_combiner.reference.gradient.gears import Steps
from fso_combiner.reference.gradient.jones_accumulator import JonesState, jones_accumulator
from fso_combiner.reference.gradient.shared_loops import Shared
from fso_combiner.reference.gradient.weight_accumulator import weight_accumulator
from fso_combiner.reference.gradient.weight_gradient import weight_gradient
from fso_combiner.reference.loop.controls import Enables, Flags
from fso_combiner.reference.loop.exp import exp
from fso_combiner.reference.numbers import Fixed, cast, from_codes, spread, zeros


class OwnSignals(NamedTuple):
    """Every aperture's gradients, and its state after the beat. A signal is None if the design does not have it."""

    gradient_phi: Fixed
    gradient_theta: Fixed
    gradient_q: Fixed
    q_increment: Fixed
    phi: Fixed
    omega: Fixed
    theta: Fixed
    turn: Fixed
    quaternion: Fixed
    q: Fixed
    faint: Codes


class ApertureUpdate:
    """The Verilog has one of these for each aperture. Here the apertures are an axis of each array."""

    def __init__(self, a: Arithmetic, library: type) -> None:
        f, n = a.formats, a.shape.apertures
        self._a, self._updater = a, gradient_updater_of(a.shape)
        self._phi = self._theta = zeros(f["phase"], library, n)
        self._omega = zeros(f["omega"], library, n) if "omega" in f else None
        self._q, self._faint = zeros(f["q"], library, n), np.zeros((1, n), np.int64)
        self._jones = JonesState(None, None, np.zeros((1, n, 2), np.int64))
        if a.shape.jones:
            identity = from_codes([[[1 << f["quaternion"].frac, 0, 0, 0]] * n], f["quaternion"], library)
            self._jones = self._jones._replace(turn=zeros(f["turn"], library, n, 3), quaternion=identity)

    def steering(self, theta_g: Fixed) -> Steering:
        """What the data path will get from the present state, one loop delay later."""
        a = self._a
        matrix = cast(self._jones.quaternion, a.formats["jones"]) if a.shape.jones else None
        return Steering(side_angles(a, self._phi, self._theta, theta_g), exp(a, self._q), matrix)

    def step(self, path: PathSignals, feedback: Fixed, shared: Shared, steps: Steps, enables: Enables) -> OwnSignals:
        a, fields = self._a, {"rotated": path.apertures.rotated, "weighted": path.apertures.weighted}
        for_angles, for_weights = (gradient_lanes(a, fields[name]) for name in self._updater.operands)
        gradient_phi, gradient_theta = angle_gradients(a, for_angles, spread(gradient_lanes(a, path.sum), 1))
        gradient_q = weight_gradient(a, for_weights, spread(feedback, 1))

        increment = a.wrap(steps.mu_phi * gradient_phi, "phi_increment")
        self._phi, self._omega = angle_accumulator(a, self._phi, increment, enables.phi, self._omega, steps.phi_gear)
        increment = a.wrap(steps.mu_theta * gradient_theta, "theta_increment")
        self._update_polarization(increment, shared, enables.theta & (not shared.hold_theta))
        q_increment = self._update_weights(gradient_q, shared, enables.q)
        return OwnSignals(
            gradient_phi=gradient_phi,
            gradient_theta=gradient_theta,
            gradient_q=gradient_q,
            q_increment=q_increment,
            phi=self._phi,
            omega=self._omega,
            theta=self._theta,
            turn=self._jones.turn,
            quaternion=self._jones.quaternion,
            q=self._q,
            faint=self._faint,
        )

    def _update_polarization(self, increment: Fixed, shared: Shared, update: Flags) -> None:
        a = self._a
        if a.shape.theta_g == "merged":
            increment = cast(increment + spread(shared.global_turn, 1), a.formats["phase"], wrap=True)
        if a.shape.jones:
            self._jones = jones_accumulator(a, self._jones, increment, update)
        else:
            self._theta, _ = angle_accumulator(a, self._theta, increment[..., 0], update)

    def _update_weights(self, gradient_q: Fixed, shared: Shared, update: Flags) -> Fixed:
        """Returns Δq."""
        own, dead = spread(shared.q_step) * gradient_q, shared.locked & (self._faint >= FAINT_VOTES)
        increment, self._q = weight_accumulator(self._a, self._q, own, shared.q_common, update, dead)
        if self._updater.drops_dead:
            votes = dead_aperture(self._a, self._faint, own, shared.q_common, shared.balanced)
            self._faint = np.where(update, votes, self._faint)
        return increment
