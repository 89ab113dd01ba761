"""The converters' flag, ahead of any design."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.config.controls import Controls
from fso_combiner.design.converter import ConverterDesign
from fso_combiner.fixed.part import Outside, Part
from fso_combiner.fixed.traces import flag_traces


class ConverterFlag(Part):
    def __init__(self, design: ConverterDesign, inner: Part) -> None:
        super().__init__(inner)
        self._design, self._inner = design, inner

    def write(self, controls: Controls) -> None:
        self._inner.write(controls)

    def run(self, adc: Codes, output: Codes) -> None:
        self._clipped(adc, pieces=1)
        self._inner.run(adc, output)

    def trace(self, adc: Codes) -> dict[str, Codes]:
        beats = len(adc) // self._design.lanes
        return self._inner.trace(adc) | flag_traces(self._design, self._clipped(adc, beats), beats)

    def _clipped(self, adc: Codes, pieces: int) -> dict[str, Outside]:
        in_use = np.ascontiguousarray(adc[..., : 2 * self._design.architecture.inputs]).reshape(pieces, -1)
        own = {"converter": Outside(adc, _at_an_end(in_use, np.int16(self._design.formats["adc"].highest)))}
        self.count(own)
        return own


@jit
def _at_an_end(codes: Codes, highest: np.int16) -> Codes:
    counts = np.zeros(len(codes), np.int64)
    for row in range(len(codes)):
        count = np.int32(0)
        for code in codes[row]:
            count = np.int32(count + (np.int16(code ^ code >> 15) == highest))
        counts[row] = count
    return counts
