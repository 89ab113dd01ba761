"""The golden model as a streaming object."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.config.loop import GEARED_LOOPS
from fso_combiner.design import lock as lock_constants
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.design import Design
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.golden import lock
from fso_combiner.golden.front_end import FloatFrontEnd
from fso_combiner.golden.gradient_updater import Gradient
from fso_combiner.golden.loop import run_beats
from fso_combiner.golden.matrix import RUN_BEATS, FloatMatrixPath
from fso_combiner.golden.predictive_updater import Predictive
from fso_combiner.golden.state import History, Settings
from fso_combiner.model_base.streaming import LoopState, StreamingModel, unitaries


class _State(NamedTuple):
    history: History
    front_end: FloatFrontEnd | FloatMatrixPath
    """What stands between the input and the loop."""
    gradient: Gradient | None = None
    predictive: Predictive | None = None


class GoldenModel(StreamingModel[_State]):
    """The combiner in float64, for any lanes and loop delay. Its input is in real units, already levelled."""

    def __init__(self, architecture: Architecture, controls: Controls) -> None:
        self._architecture = architecture
        self.controls = architecture.checked(controls)
        super().__init__(architecture.apertures, architecture.beat_samples, _reset(architecture, self.controls))

    def write(self, **changes: object) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self.controls = self._architecture.checked(self.controls.changed(changes))

    @property
    def state(self) -> LoopState:
        history, gradient, shape = self._latest.history, self._latest.gradient, self._architecture
        beats, ring = int(history.beats[0]), len(history.theta_g)
        now = beats % ring
        weight = np.exp(history.q[(beats - shape.delays.weight) % ring]) / self._apertures
        return LoopState(
            history.phi[now].copy(),
            history.theta[now].copy(),
            history.q[now].copy(),
            float(history.theta_g[now]),
            gradient.state.omega.copy() if gradient else np.zeros(self._apertures),
            np.where(self.controls.in_use(self._apertures), weight, 0.0),
            unitaries(*history.jones[now].T) if shape.jones else None,
            bool(history.lock.verdict[lock.LOCKED]) if shape.lock else None,
            dict(zip(GEARED_LOOPS, gradient.state.gears.gear.tolist(), strict=True))
            if gradient and shape.gears
            else None,
        )

    def _advance(self, state: _State, field: Complexes) -> Complexes:
        if isinstance(state.front_end, FloatMatrixPath):
            return state.front_end.process(field, self.controls, state.history, partial(self._run_loop, state))
        return self._run_loop(state, state.front_end.process(field, self.controls), field)

    def _run_loop(self, state: _State, corrected: Complexes, recorded: Complexes | None = None) -> Complexes:
        """On the matrix path, the loop does not see the `recorded` samples."""
        recorded = corrected if recorded is None else recorded
        gradient = state.gradient.under(self._architecture, self.controls) if state.gradient else None
        return run_beats(self._settings(), state.history, recorded, corrected, gradient, state.predictive)

    def _settings(self) -> Settings:
        shape, controls = self._architecture, self.controls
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
            lock=_lock_settings(shape, controls.r_ref),
            q_low=shape.weight_octaves[0] * math.log(2),
            q_high=shape.weight_octaves[1] * math.log(2),
            r_ref=controls.r_ref,
            startup_beats=controls.startup_beats(shape.beat_samples),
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
    one_pair = 2 << shift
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
        clipping_weight=2.0**-lock_constants.CLIPPING_WEIGHT_SHIFT / shape.apertures,
        clipping_penalty=2.0**lock_constants.CLIPPING_PENALTY_SHIFT,
    )


def _reset(shape: Architecture, controls: Controls) -> _State:
    oldest = shape.longest_delay + 1 + (RUN_BEATS if shape.matrix else 0)
    ring, apertures = 1 << oldest.bit_length(), shape.apertures
    front_end = FloatMatrixPath(shape) if shape.matrix else FloatFrontEnd(shape)
    phi, theta, q = np.zeros((3, ring, apertures))
    history = History(
        beats=np.zeros(1, np.int64),
        phi=phi,
        theta=theta,
        q=q,
        theta_g=np.zeros(ring),
        jones=np.tile(np.array([1, 0j]), (ring, apertures, 1)),
        verdict=np.zeros((ring, lock.VERDICT_FLAGS), np.bool_),
        lock=lock.reset_lock(),
    )
    if isinstance(shape.updater, GradientUpdater):
        return _State(history, front_end, gradient=Gradient.at_reset(shape, controls, ring))
    return _State(history, front_end, predictive=Predictive.at_reset(shape))


def ideal_model(config: Config) -> GoldenModel:
    """The loop as the paper runs it, in float64: an update after every sample, with no delay.

    Args:
        config: The design. Its rule is used, but not its lanes, loop delays or word lengths.

    Returns:
        A model in its state after reset. Give it a levelled field with `process`.
    """
    design = Design(config)
    return GoldenModel(design.ideal, design.ideal_controls)


def float_model(config: Config) -> GoldenModel:
    """The loop with the hardware's lanes, delay and clamps, in float64. Its steps are rounded as in the registers.

    Args:
        config: The design.

    Returns:
        A `GoldenModel` in its state after reset, with the same members as that of `ideal_model`.
    """
    design = Design(config)
    return GoldenModel(design.architecture, design.float_controls)
