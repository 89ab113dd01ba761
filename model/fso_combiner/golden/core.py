"""The float core as an object: the front end, and the compiled loop with its state."""

import math

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.controls import Controls
from fso_combiner.config.loop import GEARED_LOOPS
from fso_combiner.design import lock as lock_constants
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.design.updaters.rules import updater_of
from fso_combiner.golden import lock
from fso_combiner.golden.front_end import FloatFrontEnd
from fso_combiner.golden.gradient_updater import Gradient
from fso_combiner.golden.loop import run_beats
from fso_combiner.golden.predictive_updater import Predictive
from fso_combiner.golden.state import History, Settings
from fso_combiner.model_base.streaming import LoopState, unitaries


class FloatCore:
    def __init__(self, shape: Architecture, controls: Controls, kept_beats: int = 0) -> None:
        """Its `history` holds the parameters that the last `kept_beats` beats used."""
        self._shape, self._controls, self._front_end = shape, controls, FloatFrontEnd(shape)
        ring = 1 << (shape.longest_delay + 1 + kept_beats).bit_length()
        self.history = _reset(shape.apertures, ring)
        has_gradients = isinstance(updater_of(shape), GradientUpdater)
        self._gradient = Gradient.at_reset(shape, controls, ring) if has_gradients else None
        self._predictive = None if has_gradients else Predictive.at_reset(shape)

    def write(self, controls: Controls) -> None:
        self._controls = controls

    def run(self, field: Complexes, recorded: Complexes | None = None) -> Complexes:
        """`recorded` is what the ADC took, if a stage ahead has corrected `field`. It only shows clipping."""
        recorded = field if recorded is None else recorded
        corrected = self._front_end.process(field, self._controls)
        gradient = self._gradient.under(self._shape, self._controls) if self._gradient else None
        return run_beats(self._settings(), self.history, recorded, corrected, gradient, self._predictive)

    @property
    def state(self) -> LoopState:
        history, gradient, shape = self.history, self._gradient, self._shape
        beats, ring = int(history.beats[0]), len(history.theta_g)
        now = beats % ring
        weight = np.exp(history.q[(beats - shape.delays.weight) % ring]) / shape.apertures
        verdict = history.lock.verdict
        mixed = shape.detects_overload and verdict[lock.OVERLOADED]
        return LoopState(
            history.phi[now].copy(),
            history.theta[now].copy(),
            history.q[now].copy(),
            float(history.theta_g[now]),
            gradient.state.omega.copy() if gradient else np.zeros(shape.apertures),
            np.where(self._controls.in_use(shape.apertures), weight, 0.0),
            unitaries(*history.jones[now].T) if shape.jones else None,
            bool(verdict[lock.LOCKED] and not mixed) if shape.lock else None,
            dict(zip(GEARED_LOOPS, gradient.state.gears.gear.tolist(), strict=True))
            if gradient and shape.gears
            else None,
        )

    def _settings(self) -> Settings:
        shape, controls = self._shape, self._controls
        adapt_phi, adapt_theta, adapt_q, adapt_g = controls.adapting()
        return Settings(
            lanes=shape.lanes,
            gradient_lanes=shape.gradient_lanes,
            angle_delay=shape.delays.angle,
            weight_delay=shape.delays.weight,
            theta_g_delay=shape.delays.theta_g,
            jones_delay=shape.jones_delay,
            lock_delay=shape.lock.delay if shape.lock else 0,
            inputs=shape.inputs,
            outputs=shape.outputs,
            jones=shape.jones,
            revision=shape.revision,
            lock=_lock_settings(shape, controls.r_ref),
            q_low=shape.weight_octaves[0] * math.log(2),
            q_high=shape.weight_octaves[1] * math.log(2),
            r_ref=controls.r_ref,
            startup_beats=controls.startup_beats(shape.lanes),
            adapt_phi=adapt_phi,
            adapt_theta=adapt_theta,
            adapt_q=adapt_q,
            adapt_g=adapt_g and shape.theta_g != "off",
            in_use=np.array(controls.in_use(shape.apertures)),
        )


def _lock_settings(shape: Architecture, r_ref: float) -> lock.LockSettings:
    detector, shift = shape.lock or lock_constants.Lock(0, 0, 0), shape.coherence_shift
    found, lost = (sixteenths / 16 for sixteenths in lock_constants.LOCK_KURTOSIS_SIXTEENTHS)
    lowest, highest = (quarters / 4 * r_ref for quarters in lock_constants.LOCK_LEVEL_QUARTERS)
    one_pair, apertures = 2 << shift, shape.apertures
    return lock.LockSettings(
        window_beats=detector.window_beats,
        window_powers=shape.lock_powers,
        hold_windows=detector.hold_windows,
        full_hold_after=lock_constants.WINDOWS_BEFORE_FULL_HOLD,
        kurtosis_found=found,
        kurtosis_lost=lost,
        lowest_level=lowest,
        highest_level=highest,
        full_coherence=lock_constants.full_coherence(shift) / one_pair if shift else 0.0,
        coherence_toll=lock_constants.COHERENCE_TOLL / one_pair,
        full_scale=detector.full_scale,
        clipping_weight=2.0**-lock_constants.CLIPPING_WEIGHT_SHIFT / apertures,
        clipping_penalty=2.0**lock_constants.CLIPPING_PENALTY_SHIFT,
        heavy_weight=shape.heavy_weight,
        overload_ratio=lock_constants.OVERLOAD_RATIO,
        top_weight=2.0 ** (shape.weight_octaves[1] - 1) / apertures,
        starved_level=lock_constants.STARVED_EIGHTHS / 8 * r_ref,
        bright_level=lock_constants.BRIGHT_EIGHTHS / 8 * r_ref,
        lifted_bright_level=(lock_constants.BRIGHT_EIGHTHS + 1) / 8 * r_ref,
    )


def _reset(apertures: int, ring: int) -> History:
    phi, theta, q = np.zeros((3, ring, apertures))
    return History(
        beats=np.zeros(1, np.int64),
        phi=phi,
        theta=theta,
        q=q,
        theta_g=np.zeros(ring),
        jones=np.tile(np.array([1, 0j]), (ring, apertures, 1)),
        verdict=np.zeros((ring, lock.VERDICT_FLAGS), np.bool_),
        lock=lock.reset_lock(),
    )
