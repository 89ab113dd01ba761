"""The golden model as a streaming object."""

import math

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.steps import Architecture
from fso_combiner.golden.loop import History, Settings, run_beats
from fso_combiner.models.streaming import LoopState, StreamingModel


class GoldenModel(StreamingModel[History]):
    """The combiner in float64, for any lanes and loop delay. Its input is in real units, already levelled."""

    def __init__(self, architecture: Architecture, controls: Controls) -> None:
        self._architecture = architecture
        self.controls = controls
        ring, apertures = max(architecture.delays) + 2, architecture.apertures
        phi, theta, q = np.zeros((3, ring, apertures))
        history = History(np.zeros(1, np.int64), phi, theta, q, np.zeros(ring), np.zeros(ring), np.zeros(apertures))
        super().__init__(apertures, architecture.lanes, history)

    def write(self, **changes: float | bool) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self.controls = self.controls.changed(changes)

    @property
    def state(self) -> LoopState:
        history, beats = self._latest, int(self._latest.beats[0])
        now = beats % len(history.theta_g)
        applied_q = history.q[(beats - self._architecture.delays.weight) % len(history.theta_g)]
        return LoopState(
            history.phi[now].copy(),
            history.theta[now].copy(),
            history.q[now].copy(),
            float(history.theta_g[now]),
            history.omega.copy(),
            np.exp(applied_q) / self._apertures,
        )

    def _advance(self, state: History, field: Complexes) -> Complexes:
        return run_beats(self._settings(), state, field)

    def _settings(self) -> Settings:
        shape, controls = self._architecture, self.controls
        adapt_phi, adapt_theta, adapt_q, adapt_g = controls.adapting()
        return Settings(
            lanes=shape.lanes,
            gradient_lanes=shape.gradient_lanes,
            angle_delay=shape.delays.angle,
            weight_delay=shape.delays.weight,
            theta_g_delay=shape.delays.theta_g,
            robust=shape.robust,
            q_with_pn=shape.q_with_pn,
            merged=shape.theta_g == "merged",
            q_low=shape.weight_octaves[0] * math.log(2),
            q_high=shape.weight_octaves[1] * math.log(2),
            q_slew=2.0**shape.slew_log2 * math.log(2),
            frequency_gain=2.0**-shape.frequency_shift if shape.robust else 0.0,
            frequency_leak=2.0**-shape.leak_shift,
            mu_phi=controls.mu_phi,
            mu_theta=controls.mu_theta,
            mu_q=controls.mu_q,
            mu_g=controls.mu_g,
            mu_c=controls.mu_c,
            r_ref=controls.r_ref,
            r_spacing=controls.r_spacing if shape.multi_radius else 0.0,
            startup_beats=controls.startup_beats(shape.lanes),
            adapt_phi=adapt_phi,
            adapt_theta=adapt_theta,
            adapt_q=adapt_q,
            adapt_g=adapt_g and shape.theta_g != "off",
            in_use=np.array(controls.in_use(shape.apertures)),
        )


def ideal_model(config: Config) -> GoldenModel:
    """The loop as the paper runs it: an update after every sample, with no delay."""
    architecture = Design(config).ideal
    return GoldenModel(architecture, architecture.controls(config.loop))


def float_model(config: Config) -> GoldenModel:
    """The loop with the hardware's lanes, delay, clamps and realised steps, in float64."""
    design = Design(config)
    return GoldenModel(design.architecture, design.controls)
