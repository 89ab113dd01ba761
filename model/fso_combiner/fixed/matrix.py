"""The matrix data path, ahead of the compiled loop. Nothing in it feeds back, so it takes many beats at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.matrix import NO_CORRECTION, MatrixDesign
from fso_combiner.fixed import layout, setup
from fso_combiner.fixed.core_part import Core
from fso_combiner.fixed.front_end import FrontEnd
from fso_combiner.fixed.matrix_kernels import multiply, run_columns
from fso_combiner.fixed.part import Outside, Part
from fso_combiner.fixed.simd import WIDTH
from fso_combiner.fixed.traces import by_lane, flag_traces
from fso_combiner.model_base.matrix import Schedule, correction_columns

KEPT_RENEWALS = 256
"""The loop keeps its parameters of this many renewals."""


class MatrixPath(Part):
    def __init__(self, design: MatrixDesign, inner: Core) -> None:
        super().__init__(inner)
        self._design, self._shape, self._inner = design, design.architecture, inner
        self._front_end = FrontEnd(design, offset_after_filter=True) if self._shape.taps else None
        self._period, self._schedule = design.path.renewal_beats, Schedule(self._shape, np.int16, np.int32)
        inner.keep_steering(self._period, KEPT_RENEWALS)
        if self._shape.reports_adc_clipping:
            inner.watch_ahead(design.formats["adc"].highest)
        self._next_saturated = False
        """Whether anything saturated on the way to the matrices that the next renewal brings."""
        self._column_settings = setup.settings(design.columns)
        self._output_rule = np.array([setup.quantizer_of(design, "output")], layout.QUANTIZER)
        self._word = np.int32 if setup.is_narrow(design, ["output"]) else np.int64
        self._sample = layout.records(layout.SAMPLE, 1)

    def write(self, controls: Controls) -> None:
        self._inner.write(self._design.inner_controls(controls))
        if self._front_end:
            self._front_end.write(controls)
        correction = np.tile([1, 0, 1], (self._design.apertures, 2)) << NO_CORRECTION.frac
        if codes := self._design.front_end_codes(controls):
            correction = codes["correction"]
        columns = _by_group(correction_columns(correction)[:, : 2 * self._shape.inputs])
        self._columns = np.ascontiguousarray(np.moveaxis(columns, 1, -1), np.int32)

    def run(self, adc: Codes, output: Codes) -> None:
        self._run(
            adc, output, lambda samples, ahead: self._inner.run(samples, np.empty((len(samples), 4), np.int32), ahead)
        )

    def trace(self, adc: Codes) -> dict[str, Codes]:
        pieces: list[dict[str, Codes]] = []
        beats, done = len(adc) // self._design.lanes, self._schedule.beats % self._period
        own = self._run(
            adc,
            np.empty((len(adc), 4), np.int32),
            lambda samples, ahead: pieces.append(self._inner.trace(samples, ahead)),
        )
        traces = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        traces |= {name: signal.codes for name, signal in own.items()}
        traces["entry"] = traces["entry"][np.arange(done, done + beats) // self._period]
        if self._front_end:
            traces["retimed"] = by_lane(traces["retimed"], self._design.lanes)
        return traces | flag_traces(self._design, own, beats)

    def _run(self, adc: Codes, output: Codes, run_inner: Callable[[Codes, Codes], object]) -> dict[str, Outside]:
        """The signals that can saturate. `entry` has each set of matrices once."""
        schedule, lanes = self._schedule, self._design.lanes
        first, beats, own = schedule.beats, len(adc) // lanes, {}
        if self._front_end:
            own["retimed"] = self._front_end.retimed(adc)
            rails = own["retimed"].codes
            own["corrected"] = self._front_end.corrected(_picked(schedule, rails, first * lanes), lanes=1)
            picked = own["corrected"].codes
        else:
            rails, picked = adc, _picked(schedule, adc, first * lanes)
        samples, steering, most_beats = schedule.for_the_loop(picked), [], KEPT_RENEWALS * self._period
        for start in range(0, beats, most_beats):
            end = min(start + most_beats, beats)
            run_inner(samples[start:end], adc[start * lanes + lanes - 1 : end * lanes : lanes].copy())
            steering.append(self._inner.steering(schedule.renewals(first + start, first + end) // self._period))
        renewed, saturated = self._entries(np.concatenate(steering).view(layout.STEERING))
        # A renewal's flag is raised when its matrices take effect, which is at the next renewal.
        *flags, self._next_saturated = self._next_saturated, *saturated
        raised = np.zeros(beats, np.int64)
        raised[schedule.renewals(first, first + beats) - first] = flags
        entries, done = schedule.matrices(beats, renewed)
        own |= {"entry": Outside(entries, raised), "output": self._multiplied(rails, entries, done, output)}
        self.count(own)
        return own

    def _multiplied(self, rails: Codes, entries: Codes, done: int, output: Codes) -> Outside:
        sets, apertures, columns, rows = entries.shape
        lanes, vectors = self._design.lanes, -(-4 * apertures // WIDTH)
        matrices = np.zeros((sets, 4, vectors * WIDTH // 4, 4), self._word)
        matrices[:, :rows, :apertures, :columns] = entries.transpose(0, 3, 1, 2)
        saturations = np.zeros(len(rails) // lanes, np.int64)
        multiply(
            rails.reshape(len(rails), -1),
            matrices.reshape(sets, 4, -1),
            done * lanes,
            self._period * lanes,
            self._output_rule,
            output,
            saturations,
        )
        return Outside(output, saturations)

    def _entries(self, steering: Any) -> tuple[Codes, list[bool]]:
        """The matrices, [renewal, aperture, column, row], and whether anything saturated in each renewal."""
        groups, columns = self._columns.shape[:2]
        entries = np.empty((len(steering), groups, columns, 4, WIDTH), np.int32)
        counts = np.zeros((len(steering), len(layout.COUNTERS)), np.int64)
        run_columns(self._column_settings, steering, self._columns, self._sample, entries, counts)
        by_aperture = np.moveaxis(entries, -1, 2).reshape(len(steering), groups * WIDTH, columns, 4)
        saturated = (counts.sum(axis=1) > 0).tolist()
        return by_aperture[:, : self._design.apertures, :, : 2 * self._shape.outputs], saturated


def _picked(schedule: Schedule, rails: Codes, samples_before: int) -> Codes:
    """NumPy picks whole samples several times as fast if each is one item."""
    items = rails.reshape(len(rails), -1).view(np.dtype((np.void, rails[0].nbytes)))[:, 0]
    return schedule.picked(items, samples_before).view(rails.dtype).reshape(-1, *rails.shape[1:])


def _by_group(values: Codes) -> Codes:
    """From [aperture, ...] to [group, place in the group, ...]. Zeros fill the last group."""
    filling = np.zeros((-len(values) % WIDTH, *values.shape[1:]), values.dtype)
    return np.concatenate([values, filling]).reshape(-1, WIDTH, *values.shape[1:])
