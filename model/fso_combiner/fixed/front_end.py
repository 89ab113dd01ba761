"""The front end of both data paths. Nothing in it feeds back, so it takes many beats at a time, ahead of the loop."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.matrix import QUARTER_TAP, QUARTER_TAPS
from fso_combiner.fixed import layout, setup
from fso_combiner.fixed.core import State
from fso_combiner.fixed.front_end_kernels import FEWEST_TAPS, correct, retime
from fso_combiner.fixed.simd import WIDTH

_STAGES = ("corrected", "retimed")


class Stage(NamedTuple):
    """A signal outside the loop, and how many of its values saturated in each beat."""

    codes: Codes
    saturations: Codes


def count_saturations(core: State, stages: dict[str, Stage]) -> None:
    for name, stage in stages.items():
        core.shared["counts"][0, layout.COUNTERS.index(name)] += stage.saturations.sum()


def _vectors(design: Design) -> int:
    return -(-4 * design.apertures // WIDTH)


class FrontEndState:
    def __init__(self, design: Design) -> None:
        self.lines = layout.records(np.dtype(np.int32), _vectors(design), 1 << design.architecture.delay_bits, WIDTH)
        self.delays = layout.records(layout.DELAY_STATE, _vectors(design))
        self.samples = 0


class FrontEnd:
    """The design and its controls. Samples are int16, [sample, aperture, rail], and fill one or more whole beats."""

    def __init__(self, design: Design) -> None:
        self._design, self._shape = design, design.architecture
        self._rules = {name: np.array([setup.quantizer_of(design, name)], layout.QUANTIZER) for name in _STAGES}
        self._word = np.dtype(np.int32 if setup.is_narrow(design, _STAGES) else np.int64)

    def write(self, controls: Controls) -> None:
        design, shape, codes = self._design, self._shape, self._design.front_end_codes(controls)
        present, delay = np.arange(4) < 2 * shape.inputs, design.formats["delay"]
        by_rail = (codes["delay_samples"][:, None] + codes.get("rail_delay_samples", 0)) & delay.highest
        whole, fraction = np.divmod(by_rail, 1 << delay.frac)
        table = np.array(QUARTER_TAPS) if shape.matrix else design.tap_table
        taps = np.pad(table, ((0, 0), (0, max(FEWEST_TAPS - shape.taps, 0))))[fraction]
        # The first stage removes the offset. The matrix path does so after its filter.
        dc = codes["dc"] * present
        sum_offset = dc << QUARTER_TAP.frac if shape.matrix else 0
        before_delay = dc if shape.rail_delays and not shape.matrix else 0
        before_correction = 0 if shape.rail_delays or shape.matrix else dc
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

    def run(self, state: FrontEndState, adc: Codes) -> tuple[Codes, dict[str, Stage]]:
        """Both stages, in the order of a design with rotators. The first result is the last stage's codes."""
        if self._shape.rail_delays:
            retimed = self.retimed(state, adc)
            last = corrected = self.corrected(retimed.codes, self._design.lanes)
        else:
            corrected = self.corrected(adc, self._design.lanes)
            last = retimed = self.retimed(state, corrected.codes)
        return last.codes, {"corrected": corrected, "retimed": retimed}

    def corrected(self, samples: Codes, lanes: int) -> Stage:
        rails, result, stage = _room(samples, lanes)
        correct(rails, self._correction, self._rules["corrected"], result, stage.saturations)
        return stage

    def retimed(self, state: FrontEndState, samples: Codes) -> Stage:
        rails, result, stage = _room(samples, self._design.lanes)
        retime(
            rails,
            self._delay,
            self._rules["retimed"],
            result,
            stage.saturations,
            state.lines,
            state.delays,
            state.samples,
        )
        state.samples += len(samples)
        return stage


def _room(samples: Codes, lanes: int) -> tuple[Codes, Codes, Stage]:
    """The samples and the room for a result as a kernel takes them, and the stage that the kernel thereby fills."""
    result = np.empty((1, samples.size + WIDTH), np.int16)
    stage = Stage(result[0, : samples.size].reshape(samples.shape), np.zeros(len(samples) // lanes, np.int64))
    return samples.reshape(len(samples), -1), result, stage
