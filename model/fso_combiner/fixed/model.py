"""The bit-accurate model as a streaming object."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes, Complexes
from fso_combiner.base.jit import announce_compiling, is_missing_from_cache
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.config.loop import GEARED_LOOPS
from fso_combiner.design.design import Design
from fso_combiner.design.format import Signal
from fso_combiner.design.signals import LOCK_FLAGS, counted, signals
from fso_combiner.fixed import setup
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.core import State, Work, run_narrow, run_wide
from fso_combiner.fixed.front_end import FrontEnd, FrontEndState, count_saturations
from fso_combiner.fixed.inputs import Inputs, inputs
from fso_combiner.fixed.layout import COUNTERS, MOST_SAMPLES, WEIGHT_ROW
from fso_combiner.fixed.matrix import KEPT_RENEWALS, MatrixPath, MatrixState
from fso_combiner.fixed.simd import WIDTH
from fso_combiner.fixed.traces import bits, by_aperture, by_lane, traced
from fso_combiner.model_base.codes import checked_codes
from fso_combiner.model_base.streaming import LoopState, StreamingModel, unitaries

_CHUNK_VALUES = 1 << 17
"""Input is taken in pieces that stay in the processor's cache."""
_BEFORE_THE_LOOP = ("input", "corrected", "retimed")
_CIRCULAR = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)


class _State(NamedTuple):
    core: State
    front_end: FrontEndState | None
    matrix: MatrixState | None


class FixedModel(StreamingModel[_State]):
    """The combiner in integers, bit for bit as the Verilog computes it.

    `process` takes a levelled field in real units and digitises it. `process_codes` and `trace` take ADC codes.

    Args:
        config: The design. The model starts as after a reset. It does not calibrate its front end, so for a real bench
            give it the configuration that `calibrate` returns.
    """

    def __init__(self, config: Config) -> None:
        self.design = Design(config)
        self._settings, self._work = setup.settings(self.design.core), setup.work(self.design.core)
        shape = self.design.architecture
        self._front_end = FrontEnd(self.design) if shape.taps else None
        self._matrix_path = MatrixPath(self.design, self._front_end) if shape.matrix else None
        self._settings["renewal_beats"] = shape.matrix.renewal_beats if shape.matrix else 0
        self._set(self.design.controls)
        state = _State(
            setup.reset_state(self.design.core, KEPT_RENEWALS if shape.matrix else 0),
            FrontEndState(self.design) if shape.taps else None,
            MatrixState(self.design) if shape.matrix else None,
        )
        super().__init__(self.design.apertures, self.design.lanes, state)

    def write(self, **changes: object) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self._set(self.design.realised(self.controls.changed(changes)))

    def _set(self, controls: Controls) -> None:
        self.controls = controls
        self._group_controls = setup.write_controls(
            self.design.core, self.design.core_controls(controls), self._settings
        )
        if self._front_end:
            self._front_end.write(controls)
        if self._matrix_path:
            self._matrix_path.write(controls)

    def process_codes(self, codes: ArrayLike) -> Codes:
        """Combine whole beats of integer ADC codes, (samples, apertures, 4), into output codes, (samples, 4).

        The last axis of both is [xi, xq, yi, yq].
        """
        return self._run(self._committed, checked_codes(self.design, codes, len(self._pending) > 0))

    def trace(self, codes: ArrayLike) -> dict[str, Codes]:
        """As `process_codes`, but return every named signal, each as (beats, *its shape)."""
        adc = checked_codes(self.design, codes, len(self._pending) > 0)
        named, beats = self._signals, len(adc) // self._lanes
        if not beats:
            return {name: np.empty((0, *signal.shape), np.int64) for name, signal in named.items()}
        traces = self._trace(adc) | {"input": adc}
        return {
            name: np.ascontiguousarray(traces[name], np.int64).reshape(beats, *signal.shape)
            for name, signal in named.items()
        }

    @cached_property
    def _signals(self) -> dict[str, Signal]:
        return signals(self.design)

    @cached_property
    def _loop_signals(self) -> dict[str, Signal]:
        of_core = signals(self.design.core) if self._matrix_path else self._signals
        return {name: signal for name, signal in of_core.items() if name not in _BEFORE_THE_LOOP}

    def _trace(self, adc: Codes) -> dict[str, Codes]:
        core, front_end, matrix = self._committed
        if self._matrix_path and matrix:
            pieces: list[dict[str, Codes]] = []
            output = np.empty((len(adc), 4), np.int32)
            run = self._matrix_path.run(
                matrix, front_end, core, adc, output, lambda samples: pieces.append(self._trace_core(inputs(samples)))
            )
            traces = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
            return traces | self._matrix_path.traces(run)
        if self._front_end and front_end:
            samples, stages = self._front_end.run(front_end, adc)
            count_saturations(core, stages)
            traces = self._trace_core(inputs(samples, adc, stages["corrected"].codes))
            flags = self._signals["input_saturated"].components
            for name, (codes, saturations) in stages.items():
                traces[name] = by_lane(codes, self._lanes)
                traces["input_saturated"][:, flags.index(name)] = saturations > 0
            return traces
        return self._trace_core(inputs(adc))

    def _trace_core(self, given: Inputs) -> dict[str, Codes]:
        design, state, samples = self.design.core, self._committed.core, len(given.samples)
        named = self._loop_signals
        lanes, work = design.lanes, setup.work(design, min(samples, MOST_SAMPLES) // design.lanes)
        traces = {name: np.empty((samples // lanes, *signal.shape), np.int64) for name, signal in named.items()}
        for first in range(0, samples, MOST_SAMPLES):
            piece = Inputs(*(codes[first : first + MOST_SAMPLES] for codes in given))
            counts_before, beats = state.shared["counts"][0].copy(), len(piece.samples) // lanes
            self._run_core(state, piece, np.empty((beats * lanes, 4), np.int32), work)
            for name, signal in named.items():
                traces[name][first // lanes :][:beats] = traced(signal, work, beats, lanes, counts_before)
        return traces

    @property
    def saturations(self) -> dict[str, int]:
        """How many values of each signal have saturated since reset. `q` counts hits of its clamps."""
        counts = self._latest.core.shared["counts"][0]
        return {name: int(counts[COUNTERS.index(name)]) for name in ("adc", *counted(self.design))}

    @property
    def state_codes(self) -> dict[str, Codes]:
        """The adaptive state as integer codes, by name, as the read-back registers hold it."""
        shared, shape = self._latest.core.shared, self.design.architecture
        now = shared["now"][0] * self._settings["places"][0]
        weights = self._latest.core.histories[:, WEIGHT_ROW, now : now + WIDTH].ravel()[: self._apertures]
        codes = {name: self._own(name)[:, 0] for name in ("phi", "theta", "q")}
        codes |= {"theta_g": shared["theta_g"].copy(), "weight": weights.copy()}
        if shape.jones:
            codes["quaternion"] = self._own("quaternion").astype(np.int32)
        if shape.lock:
            codes["lock"] = bits(shared["verdict"], len(LOCK_FLAGS))[0]
        if shape.gears:
            codes["gears"] = shared["gears"][0].copy()
        return codes

    def _own(self, name: str) -> Codes:
        """A field of the groups' state, as [aperture, component]."""
        return by_aperture(self._latest.core.groups[name], self._apertures).copy()

    @property
    def state(self) -> LoopState:
        codes, f, jones = self.state_codes, self.design.formats, None
        if "quaternion" in codes:
            jones = unitaries(*np.ascontiguousarray(f["quaternion"].real(codes["quaternion"])).view(np.complex128).T)
            jones = _CIRCULAR.conj().T @ jones @ _CIRCULAR if self.design.architecture.outputs == 2 else jones
        weight = f["weight"].real(codes["weight"]) / self.design.rotated_unit
        return LoopState(
            f["phase"].real(codes["phi"]) * math.tau,
            f["phase"].real(codes["theta"]) * math.tau,
            f["q"].real(codes["q"]) * math.log(2),
            float(f["phase"].real(codes["theta_g"][0])) * math.tau,
            f.get("omega", f["phase"]).real(self._own("omega")[:, 0]) * math.tau,
            np.where(self.controls.in_use(self._apertures), weight, 0.0),
            jones,
            bool(codes["lock"][0]) if "lock" in codes else None,
            dict(zip(GEARED_LOOPS, codes["gears"].tolist(), strict=True)) if "gears" in codes else None,
        )

    def _advance(self, state: _State, field: Complexes) -> Complexes:
        output = np.empty((len(field), 2), np.complex128)
        chunk = self._chunk_samples
        for first in range(0, len(field), chunk):
            adc, clipped = digitize(field[first : first + chunk], self.design, first)
            state.core.shared["counts"][0, COUNTERS.index("adc")] += clipped
            codes = self._run(state, adc)
            output[first : first + chunk] = self.design.formats["output"].real(codes).view(np.complex128)
        return output

    def _run(self, state: _State, adc: Codes) -> Codes:
        output, chunk = np.empty((len(adc), 4), np.int32), self._chunk_samples
        if self._matrix_path or self._front_end:
            for first in range(0, len(adc), chunk):
                self._run_chunk(state, adc[first : first + chunk], output[first : first + chunk])
        else:
            self._run_core(state.core, inputs(adc), output)
        return output

    def _run_chunk(self, state: _State, adc: Codes, output: Codes) -> None:
        core, front_end, matrix = state
        if self._matrix_path and matrix:

            def run_core(samples: Codes) -> None:
                self._run_core(core, inputs(samples), np.empty((len(samples), 4), np.int32))

            self._matrix_path.run(matrix, front_end, core, adc, output, run_core)
        elif self._front_end and front_end:
            samples, stages = self._front_end.run(front_end, adc)
            count_saturations(core, stages)
            self._run_core(core, inputs(samples, adc, stages["corrected"].codes), output)

    @property
    def _chunk_samples(self) -> int:
        return max(_CHUNK_VALUES // (self._apertures * self._lanes), 1) * self._lanes

    def _run_core(self, state: State, given: Inputs, output: Codes, traces: Work | None = None) -> None:
        run_beats: Any = run_narrow if self._settings["narrow"][0] else run_wide
        if not run_beats.overloads and is_missing_from_cache(run_beats):
            announce_compiling()
        run_beats(self._settings, self._group_controls, state, traces or self._work, given, output, traces is not None)


def process_digitized(model: FixedModel, adc: Codes) -> Codes:
    """`process_codes` for whole beats from `digitize`. They need no check, and a study runs them thousands of times."""
    return model._run(model._committed, adc)
