"""The bit-accurate model as a streaming object."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes, Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.design.design import Design
from fso_combiner.design.format import Signal
from fso_combiner.design.signals import SATURATING, signals
from fso_combiner.fixed import setup
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.core import Traces, run_beats
from fso_combiner.models.streaming import LoopState, StreamingModel

_CHUNK_VALUES = 1 << 16
"""Input is digitised in pieces that stay in the processor's cache."""
_NO_TRACES = Traces(*(np.zeros((0, 0), np.int64) for _ in Traces._fields))


class FixedModel(StreamingModel[setup.State]):
    """The combiner in integers, bit for bit as the Verilog computes it.

    `process` takes a levelled field in real units and digitises it. `process_codes` and `trace` take ADC codes.
    """

    def __init__(self, config: Config) -> None:
        self.design = Design(config)
        self.controls = self.design.controls
        self._parameters = setup.parameters(self.design)
        self._pools = setup.pools(self.design)
        self._registers = setup.registers(self.design, self.controls)
        super().__init__(self.design.apertures, self.design.lanes, setup.reset_state(self.design))

    def write(self, **changes: float | bool) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self.controls = self.design.realised(self.controls.changed(changes))
        self._registers = setup.registers(self.design, self.controls)

    def process_codes(self, codes: ArrayLike) -> Codes:
        """Whole beats of ADC codes, (samples, apertures, [xi, xq, yi, yq]), to output codes, (samples, 4)."""
        return run_beats(
            self._parameters, self._registers, self._committed, self._checked(codes), _NO_TRACES, self._pools
        )

    def trace(self, codes: ArrayLike) -> dict[str, Codes]:
        """As `process_codes`, but return every named signal, each as (beats, *its shape)."""
        adc = self._checked(codes)
        beats, named = len(adc) // self._lanes, signals(self.design)
        sizes = {name: signal.size for name, signal in named.items()} | {"counts": len(SATURATING)}
        rows = Traces(*(np.empty((beats, sizes.get(name, 0)), np.int64) for name in Traces._fields))
        counts_before = self._committed.counts[: len(SATURATING)].copy()
        output = run_beats(self._parameters, self._registers, self._committed, adc, rows, self._pools)
        flags = np.diff(rows.counts, axis=0, prepend=counts_before[None]) > 0
        flat = rows._asdict() | {"input": adc, "output": output, "saturated": flags.astype(np.int64)}
        return {name: _in_signal_order(flat[name], signal, beats) for name, signal in named.items()}

    @property
    def saturations(self) -> dict[str, int]:
        """How many values of each signal have saturated since reset. `q` counts hits of its clamps."""
        return {name: int(self._latest.counts[setup.COUNTERS.index(name)]) for name in ("adc", *SATURATING)}

    @property
    def state_codes(self) -> dict[str, Codes]:
        """What the read-back registers hold."""
        state = self._latest
        weight = state.weight_history[0]
        codes = {"phi": state.phi, "theta": state.theta, "q": state.q, "theta_g": state.theta_g, "weight": weight}
        return {name: values.copy() for name, values in codes.items()}

    @property
    def state(self) -> LoopState:
        codes, f = self.state_codes, self.design.formats
        return LoopState(
            f["phase"].real(codes["phi"]) * math.tau,
            f["phase"].real(codes["theta"]) * math.tau,
            f["q"].real(codes["q"]) * math.log(2),
            float(f["phase"].real(codes["theta_g"][0])) * math.tau,
            f.get("omega", f["phase"]).real(self._latest.omega) * math.tau,
            f["weight"].real(codes["weight"]) / self.design.rotated_unit,
        )

    def _advance(self, state: setup.State, field: Complexes) -> Complexes:
        output = np.empty((len(field), 2), np.complex128)
        chunk = max(_CHUNK_VALUES // (self._apertures * self._lanes), 1) * self._lanes
        for first in range(0, len(field), chunk):
            adc, clipped = digitize(field[first : first + chunk], self.design)
            state.counts[setup.COUNTERS.index("adc")] += clipped
            codes = run_beats(self._parameters, self._registers, state, adc, _NO_TRACES, self._pools)
            output[first : first + chunk] = self.design.formats["output"].real(codes).view(np.complex128)
        return output

    def _checked(self, codes: ArrayLike) -> Codes:
        array, adc = np.asarray(codes), self.design.formats["adc"]
        if array.dtype.kind not in "iu" or array.shape[1:] != (self._apertures, 4):
            raise InputError(
                f"the codes are {array.dtype} of shape {array.shape}: "
                f"this model takes integers of shape (samples, {self._apertures}, 4)"
            )
        if len(array) % self._lanes or len(self._pending):
            raise InputError(f"codes must start on a beat and fill whole beats of {self._lanes} samples")
        if array.size and (array.min() < adc.lowest or array.max() > adc.highest):
            raise InputError(
                f"the codes run from {array.min()} to {array.max()}: "
                f"bits.adc = {adc.width} holds {adc.lowest} to {adc.highest}"
            )
        return np.require(array, np.int16, ["C", "W"])


def _in_signal_order(rows: Codes, signal: Signal, beats: int) -> Codes:
    """The blocks' axes are [component, lane, aperture], which is a traced signal's own order backwards."""
    if signal.name in ("input", "output"):
        return rows.reshape(beats, *signal.shape)
    return rows.reshape(beats, *signal.shape[::-1]).transpose(0, *range(len(signal.shape), 0, -1))
