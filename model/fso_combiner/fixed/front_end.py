"""The front end of both data paths. Nothing in it feeds back, so it takes many beats at a time, ahead of the loop."""

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.fixed import layout, setup
from fso_combiner.fixed.front_end_kernels import FEWEST_TAPS, correct, retime
from fso_combiner.fixed.part import Outside
from fso_combiner.fixed.simd import WIDTH

_SIGNALS = ("corrected", "retimed")


def _vectors(design: Design) -> int:
    return -(-4 * design.apertures // WIDTH)


class FrontEnd:
    """Samples are int16, [sample, aperture, rail], and fill one or more whole beats."""

    def __init__(self, design: Design, offset_after_filter: bool = False) -> None:
        """Unless `offset_after_filter` is set, the block that comes first removes the offset."""
        self._design, self._shape, self._offset_after_filter = design, design.architecture, offset_after_filter
        self._lines = layout.records(np.dtype(np.int32), _vectors(design), 1 << self._shape.delay_bits, WIDTH)
        self._delays, self._samples = layout.records(layout.DELAY_STATE, _vectors(design)), 0
        self._rules = {name: np.array([setup.quantizer_of(design, name)], layout.QUANTIZER) for name in _SIGNALS}
        self._word = np.dtype(np.int32 if setup.is_narrow(design, _SIGNALS) else np.int64)

    def write(self, controls: Controls) -> None:
        design, shape, codes = self._design, self._shape, self._design.front_end_codes(controls)
        present, delay = np.arange(4) < 2 * shape.inputs, design.formats["delay"]
        by_rail = (codes["delay_samples"][:, None] + codes.get("rail_delay_samples", 0)) & delay.highest
        whole, fraction = np.divmod(by_rail, 1 << delay.frac)
        taps = np.pad(design.tap_table, ((0, 0), (0, max(FEWEST_TAPS - shape.taps, 0))))[fraction]
        dc = codes["dc"] * present
        sum_offset, first = (dc << design.formats["tap"].frac, 0 * dc) if self._offset_after_filter else (0 * dc, dc)
        before_delay, before_correction = (first, 0 * dc) if shape.rail_delays else (0 * dc, first)
        own, neighbour = codes["correction"][:, [0, 2, 3, 5]], codes["correction"][:, [1, 1, 4, 4]] * [0, 1, 0, 1]
        self._correction = self._registers(before_correction, own * present, neighbour * present)
        self._delay = self._registers(before_delay, sum_offset, whole, *(np.moveaxis(taps, -1, 0) * present))

    def _registers(self, *rows: ArrayLike) -> Codes:
        """From rows that broadcast to [aperture, rail], to [vector, row, rail in the vector]."""
        apertures, vectors = self._design.apertures, _vectors(self._design)
        padded = np.zeros((len(rows), vectors * WIDTH // 4, 4), np.int64)
        for index, row in enumerate(rows):
            padded[index, :apertures] = row
        registers: Codes = layout.records(self._word, vectors, len(rows), WIDTH)
        registers[:] = padded.reshape(len(rows), vectors, WIDTH).swapaxes(0, 1)
        return registers

    def run(self, adc: Codes) -> tuple[Codes, dict[str, Outside]]:
        """Both blocks, in the order of a design with rotators. The first result is the last block's codes."""
        if self._shape.rail_delays:
            retimed = self.retimed(adc)
            last = corrected = self.corrected(retimed.codes, self._design.lanes)
        else:
            corrected = self.corrected(adc, self._design.lanes)
            last = retimed = self.retimed(corrected.codes)
        return last.codes, {"corrected": corrected, "retimed": retimed}

    def corrected(self, samples: Codes, lanes: int) -> Outside:
        rails, result, signal = _room(samples, lanes)
        correct(rails, self._correction, self._rules["corrected"], result, signal.saturations)
        return signal

    def retimed(self, samples: Codes) -> Outside:
        rails, result, signal = _room(samples, self._design.lanes)
        retime(
            rails,
            self._delay,
            self._rules["retimed"],
            result,
            signal.saturations,
            self._lines,
            self._delays,
            self._samples,
        )
        self._samples += len(samples)
        return signal


def _room(samples: Codes, lanes: int) -> tuple[Codes, Codes, Outside]:
    """The samples and the room for a result as a kernel takes them, and the signal that the kernel thereby fills."""
    result = np.empty((1, samples.size + WIDTH), np.int16)
    signal = Outside(result[0, : samples.size].reshape(samples.shape), np.zeros(len(samples) // lanes, np.int64))
    return samples.reshape(len(samples), -1), result, signal
