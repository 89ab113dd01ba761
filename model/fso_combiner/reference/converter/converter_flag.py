"""It counts the codes that are at an end of the converter's range."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.part import Part


class ConverterFlag:
    def __init__(self, design: Design, inner: Part, library: type) -> None:
        self.a, self._inner = Arithmetic(design), inner

    def write(self, controls: Controls) -> None:
        self._inner.write(controls)

    def step(self, adc: Codes) -> tuple[object, ...]:
        ends = self.a.formats["adc"].lowest, self.a.formats["adc"].highest
        self.a.saturations["converter"] += int(np.isin(adc[..., : 2 * self.a.shape.inputs], ends).sum())
        return self._inner.step(adc)
