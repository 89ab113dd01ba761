"""The matrix data path, which wraps the compiled loop. Nothing in it feeds back, so it takes many beats at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.matrix import NO_CORRECTION
from fso_combiner.design.signals import MATRIX_SATURATING
from fso_combiner.fixed import layout, setup
from fso_combiner.fixed.core import State
from fso_combiner.fixed.front_end import FrontEnd, FrontEndState, Stage, count_saturations
from fso_combiner.fixed.matrix_kernels import multiply, run_columns
from fso_combiner.fixed.simd import WIDTH
from fso_combiner.fixed.traces import by_lane
from fso_combiner.model_base.matrix import Schedule, correction_columns

KEPT_RENEWALS = 256
"""The loop keeps its parameters of this many renewals."""


class MatrixState:
    def __init__(self, design: Design) -> None:
        self.schedule = Schedule(design.architecture, np.int16, np.int32)
        self.next_saturated = False
        """Whether anything saturated on the way to the matrices that the next renewal brings."""


class MatrixRun(NamedTuple):
    stages: dict[str, Stage]
    """The signals that can saturate. `entry` has each set of matrices once."""
    done: int
    """How many beats the first set had served before."""


class MatrixPath:
    """The design and its controls. What changes from beat to beat is in a `MatrixState`."""

    def __init__(self, design: Design, front_end: FrontEnd | None) -> None:
        self._design, self._shape, self._front_end = design, design.architecture, front_end
        assert self._shape.matrix is not None
        self._period = self._shape.matrix.renewal_beats
        self._column_settings = setup.settings(design.columns)
        self._output_rule = np.array([setup.quantizer_of(design, "output")], layout.QUANTIZER)
        self._word = np.int32 if setup.is_narrow(design, ["output"]) else np.int64
        self._sample = layout.records(layout.SAMPLE, 1)

    def write(self, controls: Controls) -> None:
        correction = np.tile([1, 0, 1], (self._design.apertures, 2)) << NO_CORRECTION.frac
        if codes := self._design.front_end_codes(controls):
            correction = codes["correction"]
        columns = _by_group(correction_columns(correction)[:, : 2 * self._shape.inputs])
        self._columns = np.ascontiguousarray(np.moveaxis(columns, 1, -1), np.int32)

    def run(
        self,
        state: MatrixState,
        front_end: FrontEndState | None,
        core: State,
        adc: Codes,
        output: Codes,
        run_core: Callable[[Codes], object],
    ) -> MatrixRun:
        """From one or more beats of ADC codes to `output`. `run_core` takes the loop's samples, and advances `core`."""
        schedule, lanes = state.schedule, self._design.lanes
        first, beats, stages = schedule.beats, len(adc) // lanes, {}
        if self._front_end and front_end:
            stages["retimed"] = self._front_end.retimed(front_end, adc)
            rails = stages["retimed"].codes
            stages["corrected"] = self._front_end.corrected(_picked(schedule, rails, first * lanes), lanes=1)
            picked = stages["corrected"].codes
        else:
            rails, picked = adc, _picked(schedule, adc, first * lanes)
        samples, steering, most_beats = schedule.for_the_loop(picked), [], KEPT_RENEWALS * self._period
        for start in range(0, beats, most_beats):
            end = min(start + most_beats, beats)
            run_core(samples[start:end])
            renewals = schedule.renewals(first + start, first + end) // self._period
            steering.append(core.renewals.view(np.uint8)[renewals % KEPT_RENEWALS])
        renewed, saturated = self._entries(np.concatenate(steering).view(layout.STEERING))
        # A renewal's flag is raised when its matrices take effect, which is at the next renewal.
        *flags, state.next_saturated = state.next_saturated, *saturated
        raised = np.zeros(beats, np.int64)
        raised[schedule.renewals(first, first + beats) - first] = flags
        entries, done = schedule.matrices(beats, renewed)
        stages |= {"entry": Stage(entries, raised), "output": self._multiplied(rails, entries, done, output)}
        count_saturations(core, stages)
        return MatrixRun(stages, done)

    def traces(self, run: MatrixRun) -> dict[str, Codes]:
        """The path's own signals in a run."""
        traces = {name: stage.codes for name, stage in run.stages.items()}
        beats = len(run.stages["output"].saturations)
        traces["entry"] = traces["entry"][np.arange(run.done, run.done + beats) // self._period]
        if self._front_end:
            traces["retimed"] = by_lane(traces["retimed"], self._design.lanes)
        flags = np.zeros((beats, len(MATRIX_SATURATING)), bool)
        for name, stage in run.stages.items():
            flags[:, MATRIX_SATURATING.index(name)] = stage.saturations > 0
        return traces | {"matrix_saturated": flags}

    def _multiplied(self, rails: Codes, entries: Codes, done: int, output: Codes) -> Stage:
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
        return Stage(output, saturations)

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
