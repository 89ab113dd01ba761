"""`fso_core` as an object: the front end, and the compiled loop with its records."""

from collections import Counter
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import announce_compiling, is_missing_from_cache
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.signals import LOCK_FLAGS
from fso_combiner.fixed import layout, setup
from fso_combiner.fixed.core import Work, run_narrow, run_wide
from fso_combiner.fixed.front_end import FrontEnd
from fso_combiner.fixed.inputs import Inputs, inputs
from fso_combiner.fixed.part import Outside, Part
from fso_combiner.fixed.simd import WIDTH
from fso_combiner.fixed.traces import bits, by_aperture, by_lane, traced

_BEFORE_THE_LOOP = ("input", "corrected", "retimed")


class Core(Part):
    def __init__(self, design: Design) -> None:
        super().__init__()
        self._design, self._state = design, setup.reset_state(design)
        self._settings, self._work = setup.settings(design), setup.work(design)
        self._front_end = FrontEnd(design) if design.architecture.taps else None

    def write(self, controls: Controls) -> None:
        self._group_controls = setup.write_controls(self._design, controls, self._settings)
        if self._front_end:
            self._front_end.write(controls)

    def run(self, adc: Codes, output: Codes, ahead: Codes | None = None) -> None:
        self._run_loop(self._through_front_end(adc, ahead)[0], output)

    def trace(self, adc: Codes, ahead: Codes | None = None) -> dict[str, Codes]:
        given, front_end = self._through_front_end(adc, ahead)
        traces = self._trace_loop(given)
        for name, (codes, saturations) in front_end.items():
            traces[name] = by_lane(codes, self._design.lanes)
            flags = self._design.signals["input_saturated"].components
            traces["input_saturated"][:, flags.index(name)] = saturations > 0
        return traces

    def watch_ahead(self, highest: int) -> None:
        """Also look for clipping in `ahead`: the samples of a stage ahead, whose codes go up to `highest`."""
        self._settings["corrected_highest"] = highest

    def keep_steering(self, period_beats: int, count: int) -> None:
        """Keep what the data path applies in every so many beats from reset, for the last `count` such beats."""
        self._settings["steering_beats"] = period_beats
        self._state = self._state._replace(steering=layout.records(layout.STEERING, count, len(self._state.groups)))

    def steering(self, periods: Codes) -> Codes:
        """What was kept at the start of these periods, as the bytes of `layout.STEERING`, [period, group]."""
        return np.asarray(self._state.steering.view(np.uint8)[periods % len(self._state.steering)])

    def saturations(self) -> Counter[str]:
        counts = self._state.shared["counts"][0].tolist()
        return self.outside_counts + Counter(dict(zip(layout.COUNTERS, counts, strict=True)))

    def state(self, name: str) -> Codes | None:
        """Any field of the groups' state, as [aperture, component], or of the shared state."""
        shared, apertures = self._state.shared, self._design.apertures
        if name == "weight":
            now = shared["now"][0] * self._settings["places"][0]
            return self._state.histories[:, layout.WEIGHT_ROW, now : now + WIDTH].ravel()[:apertures].copy()
        if name == "lock":
            return np.asarray(bits(shared["lock"], len(LOCK_FLAGS))[0])
        if name in (layout.GROUP.names or ()):
            own = by_aperture(self._state.groups[name], apertures)
            return np.array(own[:, 0] if own.shape[1] == 1 else own, np.promote_types(own.dtype, np.int32))
        return np.array(shared[name][0], ndmin=1) if name in (layout.SHARED.names or ()) else None

    def _through_front_end(self, adc: Codes, ahead: Codes | None) -> tuple[Inputs, dict[str, Outside]]:
        if not self._front_end:
            return inputs(adc, corrected=ahead), {}
        samples, signals = self._front_end.run(adc)
        self.count(signals)
        return inputs(samples, adc, signals["corrected"].codes), signals

    def _trace_loop(self, given: Inputs) -> dict[str, Codes]:
        lanes, samples, most = self._design.lanes, len(given.samples), layout.MOST_SAMPLES
        named = {name: signal for name, signal in self._design.signals.items() if name not in _BEFORE_THE_LOOP}
        work = setup.work(self._design, min(samples, most) // lanes)
        traces = {name: np.empty((samples // lanes, *signal.shape), np.int64) for name, signal in named.items()}
        for first in range(0, samples, most):
            piece = Inputs(*(codes[first : first + most] for codes in given))
            counts_before, beats = self._state.shared["counts"][0].copy(), len(piece.samples) // lanes
            self._run_loop(piece, np.empty((beats * lanes, 4), np.int32), work)
            for name, signal in named.items():
                traces[name][first // lanes :][:beats] = traced(signal, work, beats, lanes, counts_before)
        return traces

    def _run_loop(self, given: Inputs, output: Codes, traces: Work | None = None) -> None:
        run_beats: Any = run_narrow if self._settings["narrow"][0] else run_wide
        if not run_beats.overloads and is_missing_from_cache(run_beats):
            announce_compiling()
        work = traces or self._work
        run_beats(self._settings, self._group_controls, self._state, work, given, output, traces is not None)
