"""The bit-accurate model as a streaming object."""

import logging
import math
import threading

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes, Complexes
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.format import Signal
from fso_combiner.design.signals import LOCK_FLAGS, counted, signals
from fso_combiner.fixed import setup
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.core import Traces, run_beats
from fso_combiner.fixed.front_end import run_front_end
from fso_combiner.fixed.lock import VERDICT
from fso_combiner.models.codes import checked_codes
from fso_combiner.models.streaming import LoopState, StreamingModel, unitaries

_CHUNK_VALUES = 1 << 16
"""Input is digitised in pieces that stay in the processor's cache."""
_CIRCULAR = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)
_CACHE_LOAD_SECONDS = 5
_NO_TRACES = Traces(*(np.zeros((0, 0), np.int64) for _ in Traces._fields))


class FixedModel(StreamingModel[setup.State]):
    """The combiner in integers, bit for bit as the Verilog computes it.

    `process` takes a levelled field in real units and digitises it. `process_codes` and `trace` take ADC codes.
    """

    def __init__(self, config: Config) -> None:
        self.design = Design(config)
        self._parameters = setup.parameters(self.design)
        self._pools = setup.pools(self.design)
        self._set(self.design.controls)
        super().__init__(self.design.apertures, self.design.lanes, setup.reset_state(self.design))

    def write(self, **changes: object) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self._set(self.design.realised(self.controls.changed(changes)))

    def _set(self, controls: Controls) -> None:
        self.controls = controls
        self._registers = setup.registers(self.design, controls)
        self._front_end = setup.front_end(self.design, controls)

    def process_codes(self, codes: ArrayLike) -> Codes:
        """Whole beats of ADC codes, (samples, apertures, [xi, xq, yi, yq]), to output codes, (samples, 4)."""
        return self._run(self._committed, checked_codes(self.design, codes, len(self._pending) > 0))["output"]

    def trace(self, codes: ArrayLike) -> dict[str, Codes]:
        """As `process_codes`, but return every named signal, each as (beats, *its shape)."""
        adc = checked_codes(self.design, codes, len(self._pending) > 0)
        beats, named = len(adc) // self._lanes, signals(self.design)
        sizes = {name: signal.size for name, signal in named.items()} | {"lock": 1, "counts": len(setup.COUNTERS)}
        rows = Traces(*(np.empty((beats, sizes.get(name, 0)), np.int64) for name in Traces._fields))
        counts_before = self._committed.counts.copy()
        flat = rows._asdict() | self._run(self._committed, adc, rows)
        raised = dict(zip(setup.COUNTERS, np.diff(rows.counts, axis=0, prepend=counts_before[None]).T, strict=True))
        if self._front_end:
            raised["corrected"], raised["retimed"] = flat["front_end_saturations"].T
        for name in named.keys() & {"saturated", "input_saturated"}:
            flat[name] = np.stack([raised[flag] > 0 for flag in named[name].components], axis=1).astype(np.int64)
        flat |= {"input": adc, "lock": _lock_flags(rows.lock)}
        return {name: _in_signal_order(flat[name], signal, beats) for name, signal in named.items()}

    @property
    def saturations(self) -> dict[str, int]:
        """How many values of each signal have saturated since reset. `q` counts hits of its clamps."""
        return {name: int(self._latest.counts[setup.COUNTERS.index(name)]) for name in ("adc", *counted(self.design))}

    @property
    def state_codes(self) -> dict[str, Codes]:
        """What the read-back registers hold."""
        state, shape = self._latest, self.design.architecture
        weight = state.weight_history[0, 0]
        codes = {"phi": state.phi, "theta": state.theta, "q": state.q, "theta_g": state.theta_g, "weight": weight}
        if shape.jones:
            codes["quaternion"] = state.jones.quaternion.T
        if shape.lock:
            codes["lock"] = _lock_flags(state.lock[VERDICT:])
        return {name: values.copy() for name, values in codes.items()}

    @property
    def state(self) -> LoopState:
        codes, f, jones = self.state_codes, self.design.formats, None
        if "quaternion" in codes:
            jones = unitaries(*np.ascontiguousarray(f["quaternion"].real(codes["quaternion"])).view(np.complex128).T)
            jones = _CIRCULAR.conj().T @ jones @ _CIRCULAR if self.design.architecture.outputs == 2 else jones
        return LoopState(
            f["phase"].real(codes["phi"]) * math.tau,
            f["phase"].real(codes["theta"]) * math.tau,
            f["q"].real(codes["q"]) * math.log(2),
            float(f["phase"].real(codes["theta_g"][0])) * math.tau,
            f.get("omega", f["phase"]).real(self._latest.omega) * math.tau,
            f["weight"].real(codes["weight"]) / self.design.rotated_unit,
            jones,
            bool(codes["lock"][0]) if "lock" in codes else None,
        )

    def _advance(self, state: setup.State, field: Complexes) -> Complexes:
        output = np.empty((len(field), 2), np.complex128)
        chunk = max(_CHUNK_VALUES // (self._apertures * self._lanes), 1) * self._lanes
        for first in range(0, len(field), chunk):
            adc, clipped = digitize(field[first : first + chunk], self.design)
            state.counts[setup.COUNTERS.index("adc")] += clipped
            codes = self._run(state, adc)["output"]
            output[first : first + chunk] = self.design.formats["output"].real(codes).view(np.complex128)
        return output

    def _run(self, state: setup.State, adc: Codes, traces: Traces = _NO_TRACES) -> dict[str, Codes]:
        """The output, and the front end's signals."""
        if not run_beats.signatures:  # type: ignore[attr-defined]
            self._compile()
        results = {}
        if self._front_end:
            corrected, adc, saturations = run_front_end(self._front_end, state.lines, state.beats[0], adc)
            results = {"corrected": corrected, "retimed": adc, "front_end_saturations": saturations}
            for name, count in zip(("corrected", "retimed"), saturations.sum(axis=0), strict=True):
                state.counts[setup.COUNTERS.index(name)] += count
        return results | {"output": run_beats(self._parameters, self._registers, state, adc, traces, self._pools)}

    def _compile(self) -> None:
        """Explain the pause of a first run. Later ones load the compiled code before the notice is due."""
        message = "compiling the fixed-point model: this takes a minute or two, once"
        notice = threading.Timer(_CACHE_LOAD_SECONDS, logging.getLogger("fso_combiner").info, [message])
        notice.start()
        try:
            nothing = np.zeros((0, self._apertures, 4), np.int16)
            run_beats(self._parameters, self._registers, self._committed, nothing, _NO_TRACES, self._pools)
        finally:
            notice.cancel()


def _lock_flags(verdict: Codes) -> Codes:
    return np.asarray(verdict >> np.arange(len(LOCK_FLAGS)) & 1)


def _in_signal_order(rows: Codes, signal: Signal, beats: int) -> Codes:
    """The blocks' axes are [component, lane, aperture], which is a traced signal's own order backwards."""
    if signal.name in ("input", "output"):
        return rows.reshape(beats, *signal.shape)
    if signal.name in ("corrected", "retimed"):
        return rows.reshape(beats, signal.shape[1], signal.shape[0], 4).swapaxes(1, 2)
    return rows.reshape(beats, *signal.shape[::-1]).transpose(0, *range(len(signal.shape), 0, -1))
