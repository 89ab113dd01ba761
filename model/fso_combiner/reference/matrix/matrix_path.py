"""The matrix data path, a beat at a time. It stands ahead of a core of one lane."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.matrix import NO_CORRECTION, MatrixDesign
from fso_combiner.reference.common.history import History
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.core import Core, CoreSignals
from fso_combiner.reference.data_path.aperture_path import Steering
from fso_combiner.reference.loop.clipped_apertures import clipped_apertures
from fso_combiner.reference.loop.controls import Registers
from fso_combiner.reference.matrix.matrix_entries import matrix_entries
from fso_combiner.reference.matrix.matrix_front_end import MatrixFrontEnd
from fso_combiner.reference.matrix.matrix_product import matrix_product
from fso_combiner.reference.numbers import Fixed, codes, from_codes, zeros


class MatrixSignals(NamedTuple):
    """Every signal of one beat. Where the core has a signal of the same name, the one here is the trace."""

    core: CoreSignals
    retimed: Fixed
    corrected: Fixed
    entry: Fixed
    output: Fixed


class MatrixPath:
    def __init__(self, design: MatrixDesign, core: Core, library: type) -> None:
        self.a = a = Arithmetic(design)
        self._design, self._core, self._library = design, core, library
        self._beats, self._period = 0, design.path.renewal_beats
        self._front_end = MatrixFrontEnd(a) if a.shape.taps else None
        self._loop_samples = History(np.zeros((1, a.shape.apertures, 4), np.int64), design.path.sample_delay)
        self._entry = zeros(a.formats["entry"], library, a.shape.apertures, 2 * a.shape.inputs, 2 * a.shape.outputs)
        self._next_entry, self._next_saturated = self._entry, False

    def write(self, controls: Controls) -> None:
        self._registers = Registers(self._design, controls, self._library)
        self._core.write(self._design.inner_controls(controls))

    def step(self, adc: Codes) -> MatrixSignals:
        """One beat of ADC codes, [lane, aperture, rail], to the output."""
        a, lane = self.a, self._beats % 2
        retimed = from_codes(adc.swapaxes(0, 1)[None], a.formats["adc"], self._library)
        corrected = retimed[:, :, lane : lane + 1]
        clipped = clipped_apertures(a, retimed)[0] if a.shape.reports_adc_clipping else None
        if self._front_end:
            retimed, corrected = self._front_end.step(retimed, self._registers, lane)
        core = self._core.step(self._loop_samples.due, clipped)
        self._loop_samples.append(codes(corrected)[0].swapaxes(0, 1))

        if self._beats % self._period == 0:
            self._entry = self._next_entry
            a.saturations["entry"] += int(self._next_saturated)
            applied = core.path.apertures
            steering = Steering(applied.angle, applied.weight, applied.jones)
            self._next_entry, self._next_saturated = matrix_entries(a, self._correction(), steering)
        output = matrix_product(a, retimed, self._entry)
        self._beats += 1
        return MatrixSignals(core, retimed, corrected, self._entry, output)

    def _correction(self) -> Fixed:
        if self._front_end:
            return from_codes(
                self._registers.front_end["correction"][None], self.a.formats["coefficient"], self._library
            )
        ones = np.tile([1, 0, 1], (1, self.a.shape.apertures, 2)) << NO_CORRECTION.frac
        return from_codes(ones, NO_CORRECTION, self._library)
