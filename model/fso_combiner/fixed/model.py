"""The bit-accurate model as a streaming object."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes, Complexes
from fso_combiner.config.config import Config
from fso_combiner.config.loop import GEARED_LOOPS
from fso_combiner.design.build import design_of
from fso_combiner.design.leveller import DB_PER_OCTAVE
from fso_combiner.design.registers import shown_state
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.converter import ConverterFlag
from fso_combiner.fixed.core_part import Core
from fso_combiner.fixed.leveller import Leveller
from fso_combiner.fixed.matrix import MatrixPath
from fso_combiner.fixed.part import Part
from fso_combiner.model_base.codes import checked_codes
from fso_combiner.model_base.streaming import LoopState, StreamingModel, unitaries

_STAGES_AHEAD: dict[str, Callable[[Any, Any], Part]] = {
    "converter": ConverterFlag,
    "leveller": Leveller,
    "matrix": MatrixPath,
}
_CHUNK_VALUES = 1 << 17
"""Input is taken in pieces that stay in the processor's cache."""
_CIRCULAR = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)


class FixedModel(StreamingModel[Part]):
    """The combiner in integers, bit for bit as the Verilog computes it.

    `process` takes a levelled field in real units and digitises it. `process_codes` and `trace` take ADC codes.

    Args:
        config: The design. The model starts as after a reset. It does not calibrate its front end, so for a real bench
            give it the configuration that `calibrate` returns.
    """

    def __init__(self, config: Config) -> None:
        self.design = design_of(config)
        self.controls = self.design.controls
        part: Part = Core(self.design.core)
        for stage in reversed(self.design.parts[:-1]):
            part = _STAGES_AHEAD[stage.name](stage, part)
        part.write(self.controls)
        super().__init__(self.design.apertures, self.design.lanes, part)

    def write(self, **changes: object) -> None:
        """Change run-time controls, such as `mu_q=0.01` or `freeze=True`, from the next beat on."""
        self.controls = self.design.realised(self.controls.changed(changes))
        self._committed.write(self.controls)

    def process_codes(self, codes: ArrayLike) -> Codes:
        """Combine whole beats of integer ADC codes, (samples, apertures, 4), into output codes, (samples, 4).

        The last axis of both is [xi, xq, yi, yq].
        """
        return self._run(self._committed, checked_codes(self.design, codes, len(self._pending) > 0))

    def trace(self, codes: ArrayLike) -> dict[str, Codes]:
        """As `process_codes`, but return every named signal, each as (beats, *its shape)."""
        adc = checked_codes(self.design, codes, len(self._pending) > 0)
        named, beats = self.design.signals, len(adc) // self._lanes
        if not beats:
            return {name: np.empty((0, *signal.shape), np.int64) for name, signal in named.items()}
        traces = self._committed.trace(adc) | {"input": adc}
        return {
            name: np.ascontiguousarray(traces[name], np.int64).reshape(beats, *signal.shape)
            for name, signal in named.items()
        }

    @property
    def saturations(self) -> dict[str, int]:
        """How many values of each signal have saturated since reset. `q` counts hits of its clamps.

        `adc` counts the values that `process` clipped, and `converter` the codes at an end of their range.
        """
        counts = sum((part.saturations() for part in self._latest.parts), Counter[str]())
        return {name: counts[name] for name in ("adc", *self.design.counted)}

    @property
    def state_codes(self) -> dict[str, Codes]:
        """The adaptive state as integer codes, by name, as the read-back registers hold it."""
        return {name: self._state(name) for name in shown_state(self.design).values() if name != "beats"}

    def _state(self, name: str) -> Codes:
        (codes,) = (codes for part in self._latest.parts if (codes := part.state(name)) is not None)
        return codes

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
            f.get("omega", f["phase"]).real(self._state("omega")) * math.tau,
            np.where(self.controls.in_use(self._apertures), weight, 0.0),
            jones,
            bool(codes["lock"][0]) if "lock" in codes else None,
            dict(zip(GEARED_LOOPS, codes["gears"].tolist(), strict=True)) if "gears" in codes else None,
            DB_PER_OCTAVE * f["leveller_gain"].real(codes["leveller_gain"]) if "leveller_gain" in codes else None,
        )

    def _advance(self, state: Part, field: Complexes) -> Complexes:
        output = np.empty((len(field), 2), np.complex128)
        chunk = self._chunk_samples
        for first in range(0, len(field), chunk):
            adc, clipped = digitize(field[first : first + chunk], self.design, first)
            state.outside_counts["adc"] += clipped
            codes = self._run(state, adc)
            output[first : first + chunk] = self.design.formats["output"].real(codes).view(np.complex128)
        return output

    def _run(self, state: Part, adc: Codes) -> Codes:
        output, chunk = np.empty((len(adc), 4), np.int32), self._chunk_samples
        for first in range(0, len(adc), chunk):
            state.run(adc[first : first + chunk], output[first : first + chunk])
        return output

    @property
    def _chunk_samples(self) -> int:
        return max(_CHUNK_VALUES // (self._apertures * self._lanes), 1) * self._lanes


def process_digitized(model: FixedModel, adc: Codes) -> Codes:
    """`process_codes` for whole beats from `digitize`. They need no check, and a study runs them thousands of times."""
    return model._run(model._committed, adc)
