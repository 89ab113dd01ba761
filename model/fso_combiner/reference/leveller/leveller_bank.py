"""The leveller of every aperture, a beat at a time."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.leveller import GAIN_SHIFT, LAG_BEATS, LevellerDesign, factor_of
from fso_combiner.reference.common.quantize import Arithmetic
from fso_combiner.reference.leveller.gain_tracker import gain_tracker
from fso_combiner.reference.leveller.offset_tracker import offset_tracker
from fso_combiner.reference.leveller.scale import scale
from fso_combiner.reference.numbers import codes, from_codes
from fso_combiner.reference.part import Part


class LevellerSignals(NamedTuple):
    inner: tuple[object, ...]
    offset: Codes
    levelled: Codes
    leveller_gain: Codes


class LevellerBank:
    def __init__(self, design: LevellerDesign, inner: Part, library: type) -> None:
        self.a, self._design, self._inner, self._library = Arithmetic(design), design, inner, library
        self._beats = self._blocks = 0
        self._total = self._fine_offset = self._offset = self._applied_offset = np.zeros(
            (design.apertures, 4), np.int64
        )
        self._magnitude = np.zeros(design.apertures, np.int64)
        self._gain = self._applied_gain = self._magnitude + design.first_gain
        self._fine_gain = self._gain << GAIN_SHIFT

    def write(self, controls: Controls) -> None:
        self._adapts = controls.leveller_adapts
        self._inner.write(self._design.inner_controls(controls))

    def step(self, adc: Codes) -> LevellerSignals:
        a, offset = self.a, self._applied_offset
        given = np.where(np.arange(4) < 2 * a.shape.inputs, adc, 0).swapaxes(0, 1)
        factor = np.array([factor_of(gain) for gain in self._applied_gain.tolist()])
        operands = {"adc": given, "offset": offset, "factor": factor}
        results = scale(a, *(from_codes(values, a.formats[name], self._library) for name, values in operands.items()))
        centred, levelled = map(codes, results)
        self._measure(given, centred)
        levelled = levelled.swapaxes(0, 1)
        return LevellerSignals(self._inner.step(levelled), offset, levelled, self._gain)

    def _measure(self, given: Codes, centred: Codes) -> None:
        """Both are [aperture, lane, rail]. A magnitude is the ones' complement, which needs no adder."""
        lanes = self._design.shape.measured_lanes
        self._total = self._total + given[:, :lanes].sum(axis=1)
        self._magnitude = self._magnitude + np.maximum(centred, ~centred)[:, :lanes].sum(axis=(1, 2))
        self._beats += 1
        place = self._beats % self._design.block_beats
        if place == LAG_BEATS:
            self._applied_offset, self._applied_gain = self._offset, self._gain
        if place == 0:
            if self._adapts:
                self._fine_offset, self._offset = offset_tracker(self.a, self._fine_offset, self._total, self._blocks)
                self._fine_gain, self._gain = gain_tracker(self.a, self._fine_gain, self._magnitude)
                self._blocks += 1
            self._total, self._magnitude = 0 * self._total, 0 * self._magnitude
