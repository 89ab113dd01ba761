"""What all apertures share: the global state, the weights' common gain, and the lock detector."""

from typing import NamedTuple

from fso_combiner.design.updaters.gradient.robust import RobustUpdater
from fso_combiner.reference.common.history import History
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.gradient.angle_accumulator import angle_accumulator
from fso_combiner.reference.gradient.common_gradient import common_gradient
from fso_combiner.reference.gradient.gears import Steps
from fso_combiner.reference.gradient.global_gradient import global_gradient
from fso_combiner.reference.gradient.output_level import OutputLevel, output_level
from fso_combiner.reference.gradient.radius_error import RadiusError
from fso_combiner.reference.gradient.weight_balance import weight_balance
from fso_combiner.reference.loop.lock import Evidence, LockState, lock
from fso_combiner.reference.numbers import Fixed, codes, kept, zeros


class Shared(NamedTuple):
    """What the shared loops give every aperture in one beat."""

    global_turn: Fixed
    """θg itself if it is separate, or its increment if it is merged."""
    q_step: Fixed
    q_common: Fixed
    """The common term of Δq. None under the paper's rule."""
    balanced: bool
    """Whether mu_q exceeds mu_c."""
    locked: bool
    hold_theta: bool
    update_g: bool
    """Whether the global state took a step."""


class SharedSignals(NamedTuple):
    """A signal is None if the design does not have its block."""

    gradient_g: Fixed
    gradient_c: Fixed
    theta_g: Fixed
    lock: tuple[bool, bool, bool]


class SharedLoops:
    def __init__(self, a: Arithmetic, library: type) -> None:
        shape, phase = a.shape, a.formats["phase"]
        self._a, self._theta_g, self._lock = a, zeros(phase, library, 1), LockState()
        self._global_turns = History(zeros(phase, library, shape.axes), shape.delays.theta_g - shape.delays.angle - 1)
        self._verdicts = History(self._lock, shape.lock.delay if shape.lock else 0)
        self._levels = History(OutputLevel(), shape.lock.delay if shape.lock else 0)

    def step(
        self, radius: RadiusError, weights: Fixed, steps: Steps, r_ref: Fixed, adapt_g: bool, evidence: Evidence
    ) -> tuple[Shared, SharedSignals]:
        a, global_turn, judged = self._a, self._global_turns.due, self._verdicts.due
        locked, hold_g, hold_theta = judged.verdict
        gradient_g = gradient_c = q_common = None
        update_g = a.shape.theta_g != "off" and adapt_g and not hold_g
        if a.shape.theta_g != "off":
            gradient_g = global_gradient(a, radius.error, radius.crosstalk)
            turn = kept(update_g, a.wrap(steps.mu_g * gradient_g, "theta_g_increment"))
            if a.shape.theta_g == "separate":
                self._theta_g = turn = angle_accumulator(a, self._theta_g, turn)[0]
            self._global_turns.append(turn)

        q_step, balanced = steps.mu_q, False
        if isinstance(a.design.updater, RobustUpdater):
            level, mu_q, mu_c = self._levels.due, steps.mu_q, steps.mu_c
            if level.starved and codes(mu_q) > codes(mu_c):
                mu_q = mu_c
            gradient_c, balanced = common_gradient(a, radius.error, radius.power), bool(codes(mu_q) > codes(mu_c))
            # Clipped noise can be bright too, but it has no lock.
            lifts = judged.noise_like and not (level.bright and locked)
            q_step, q_common = weight_balance(a, weights, gradient_c, mu_q, mu_c, lifts, evidence.clipped)
            if a.design.updater.watches_level:
                self._levels.append(output_level(a, self._levels[-1], radius.power, r_ref, weights, evidence))

        if a.shape.lock:
            self._lock = lock(a, self._lock, radius.power, r_ref, evidence)
            self._verdicts.append(self._lock)
        return (
            Shared(global_turn, q_step, q_common, balanced, locked, hold_theta, update_g),
            SharedSignals(gradient_g, gradient_c, self._theta_g, self._lock.verdict),
        )
