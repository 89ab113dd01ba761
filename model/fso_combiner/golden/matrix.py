"""The matrix data path in float64: the loop runs on one sample of each beat, and every lane gets its matrices."""

from dataclasses import replace

import numpy as np

from fso_combiner.base.arrays import Codes, Complexes, Reals
from fso_combiner.config.controls import Controls
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.matrix import QUARTER_TAP, QUARTER_TAPS, loop_controls
from fso_combiner.golden.core import FloatCore
from fso_combiner.golden.front_end import corrected, filtered
from fso_combiner.model_base.matrix import Schedule, correction_columns
from fso_combiner.model_base.streaming import LoopState, unitaries

_RUN_BEATS = 2048
"""The loop runs this many beats at a time. Its history is longer by as much, so their parameters can be read after."""


class FloatMatrixPath:
    def __init__(self, shape: Architecture, controls: Controls) -> None:
        loop = replace(shape, matrix=None, taps=0, delay_bits=0, rail_delays=False)
        self._controls, self._inner = controls, FloatCore(loop, loop_controls(controls, shape.beat_samples), _RUN_BEATS)
        self._shape, self._schedule = shape, Schedule(shape, np.float64, np.float64)
        self._line = np.zeros((1 << ((1 << shape.delay_bits) + shape.taps).bit_length(), shape.apertures, 4))
        self._samples = 0

    def write(self, controls: Controls) -> None:
        self._controls = controls
        self._inner.write(loop_controls(controls, self._shape.beat_samples))

    @property
    def state(self) -> LoopState:
        return self._inner.state

    def front_end(self, field: Complexes) -> tuple[Reals, Complexes]:
        """Whole beats as the lanes multiply them, [sample, aperture, rail], and the field that the loop gets."""
        controls, rails = self._controls, np.array(field, np.complex128, order="C").view(np.float64)
        if self._shape.taps:
            rails = self._retimed(rails, controls) - controls.dc
        rails[..., 2 * self._shape.inputs :] = 0
        picked = self._schedule.picked(rails, self._samples)
        self._samples += len(rails)
        if self._shape.taps:
            picked = corrected(picked, controls)
        return rails, self._schedule.for_the_loop(picked).view(np.complex128)

    def run(self, field: Complexes) -> Complexes:
        lanes = self._shape.beat_samples
        output, step = np.zeros((len(field), 4)), _RUN_BEATS * lanes
        for start in range(0, len(field), step):
            rails, seen = self.front_end(field[start : start + step])
            newest = np.array(field[start + lanes - 1 : start + step : lanes], np.complex128, order="C")
            self._inner.run(seen, newest if self._shape.reports_adc_clipping else None)
            first = self._schedule.beats
            renewed = self._matrices(self._schedule.renewals(first, first + len(seen)))
            output[start : start + step, : 2 * self._shape.outputs] = self._schedule.multiplied(rails, renewed)
        return output.view(np.complex128)

    def _retimed(self, rails: Reals, controls: Controls) -> Reals:
        """The steps of a quarter sample are part of the architecture, so each of the two delays is rounded to them."""
        steps = len(QUARTER_TAPS)
        delays = np.array(controls.delay_samples)[:, None], np.array(controls.rail_delay_samples or np.zeros(4))
        quarters = (np.rint(steps * delays[0]) + np.rint(steps * delays[1])).astype(np.int64)
        whole, fraction = np.divmod(quarters % (steps << self._shape.delay_bits), steps)
        return filtered(self._line, self._samples, rails, whole, QUARTER_TAP.real(QUARTER_TAPS)[fraction])

    def _matrices(self, beats: Codes) -> Reals:
        """What the loop did to each rail in these beats, as [beat, aperture, column, row]."""
        shape, delays, history, controls = self._shape, self._shape.delays, self._inner.history, self._controls

        def applied(parameter: np.ndarray, delay: int) -> np.ndarray:
            return np.asarray(parameter[(beats - delay) % len(parameter)])

        if shape.jones:
            a, b = np.moveaxis(applied(history.jones, shape.jones_delay), -1, 0)
        else:
            tilt = applied(history.theta, delays.angle) + applied(history.theta_g, delays.theta_g)[:, None]
            a, b = np.cos(tilt), np.sin(tilt)
        weight = np.exp(applied(history.q, delays.weight)) / shape.apertures
        factor = np.where(controls.in_use(shape.apertures), weight * np.exp(1j * applied(history.phi, delays.angle)), 0)
        jones = unitaries(a, b).reshape(*factor.shape, 2, 2) * factor[..., None, None]
        correction = np.array(controls.correction or [(1.0, 0.0, 1.0) * 2] * shape.apertures, np.float64)
        columns = correction_columns(correction).view(np.complex128) @ jones.swapaxes(-1, -2)
        return np.asarray(columns.view(np.float64)[..., : 2 * shape.inputs, : 2 * shape.outputs])
