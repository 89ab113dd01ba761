"""The leveller, ahead of any design. A vector holds sixteen rails of one sample, as in the front end."""

from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import inner, jit, outlined
from fso_combiner.config.controls import Controls
from fso_combiner.design import leveller as constants
from fso_combiner.design import tables
from fso_combiner.design.leveller import GAIN, LevellerDesign
from fso_combiner.fixed import layout, setup
from fso_combiner.fixed.inputs import load_within
from fso_combiner.fixed.layout import Record
from fso_combiner.fixed.part import Outside, Part
from fso_combiner.fixed.predictive.measurements import log2
from fso_combiner.fixed.quantize import quantized_sample
from fso_combiner.fixed.simd import WIDTH, load, select, store
from fso_combiner.fixed.traces import flag_traces

_PRESENT, _OFFSET, _FACTOR, _SUM, _MAGNITUDE, _FINE_OFFSET, _FINE_GAIN = _ROWS = range(7)
"""The rows of the state, each with a value for every rail. The fine values are the trackers' own, before they apply."""
_NUMBERS = (
    "beats blocks adapt lanes measured_lanes block_beats lag_beats adc_highest beyond_range offset_frac rounding_half "
    "slowest_shift fine_frac target_log highest_gain log_frac gain_shift jump"
)
_SHARED = np.dtype(
    [
        *((name, np.int64) for name in _NUMBERS.split()),
        *((name, np.int64, 1 << GAIN.frac) for name in ("log2_table", "factor_table")),
        ("levelled", layout.QUANTIZER),
    ]
)


class Leveller(Part):
    def __init__(self, design: LevellerDesign, inner: Part) -> None:
        super().__init__(inner)
        self._design, self._inner, self._shared = design, inner, layout.records(_SHARED, 1)
        sum_bits = constants.offset_sum_bits(design.architecture.inputs)
        values = {
            "lanes": design.lanes,
            "measured_lanes": design.shape.measured_lanes,
            "block_beats": design.block_beats,
            "lag_beats": constants.LAG_BEATS,
            "adc_highest": design.formats["adc"].highest,
            "beyond_range": design.formats["centred"].highest,
            "offset_frac": constants.OFFSET_FRAC,
            "rounding_half": 1 << sum_bits - constants.OFFSET_FRAC - 1,
            "slowest_shift": constants.SLOWEST_OFFSET_SHIFT,
            "fine_frac": sum_bits + constants.SLOWEST_OFFSET_SHIFT,
            "target_log": design.target_log,
            "highest_gain": design.highest_gain,
            "log_frac": GAIN.frac,
            "gain_shift": constants.GAIN_SHIFT,
            "jump": GAIN.nearest_code(constants.JUMP_OCTAVES),
            "log2_table": tables.log2_table(GAIN.frac),
            "factor_table": [constants.factor_of(fraction) for fraction in range(1 << GAIN.frac)],
            "levelled": setup.quantizer_of(design, "levelled"),
        }
        for name, value in values.items():
            self._shared[name] = value
        rails = 4 * design.apertures
        self._rows = layout.records(np.dtype(np.int64), len(_ROWS), rails + -rails % WIDTH)
        self._rows[_PRESENT, :rails] = np.where(np.arange(rails) % 4 < 2 * design.architecture.inputs, -1, 0)
        self._rows[_FINE_GAIN] = design.first_gain << constants.GAIN_SHIFT
        self._rows[_FACTOR] = constants.factor_of(design.first_gain)

    def write(self, controls: Controls) -> None:
        self._shared["adapt"] = controls.leveller_adapts
        self._inner.write(self._design.inner_controls(controls))

    def run(self, adc: Codes, output: Codes) -> None:
        self._inner.run(self._levelled(adc, traced_beats=0)[0].codes, output)

    def trace(self, adc: Codes) -> dict[str, Codes]:
        beats = len(adc) // self._design.lanes
        levelled, traced = self._levelled(adc, beats)
        own = {"levelled": levelled.codes, "offset": traced[:, 0], "leveller_gain": traced[:, 1, ::4]}
        return self._inner.trace(levelled.codes) | own | flag_traces(self._design, {"levelled": levelled}, beats)

    def state(self, name: str) -> Codes | None:
        gains = self._rows[_FINE_GAIN, : 4 * self._design.apertures : 4] >> constants.GAIN_SHIFT
        return gains if name == "leveller_gain" else None

    def _levelled(self, adc: Codes, traced_beats: int) -> tuple[Outside, Codes]:
        """The levelled samples, and each traced beat's offsets and gains as [beat, offset or gain, rail]."""
        result, rails = np.empty((1, adc.size + WIDTH), np.int16), 4 * self._design.apertures
        levelled = Outside(result[0, : adc.size].reshape(adc.shape), np.zeros(len(adc) // self._design.lanes, np.int64))
        traced = np.empty((traced_beats, 2, rails), np.int64)
        _level(self._shared, self._rows, adc.reshape(len(adc), rails), result, levelled.saturations, traced)
        self.count({"levelled": levelled})
        return levelled, traced


@jit
def _level(shared: Any, rows: Codes, samples: Codes, result: Codes, saturations: Codes, traced: Codes) -> None:
    p, rails = shared[0], samples.shape[1]
    for beat in range(len(saturations)):
        for k in range(beat * p.lanes, (beat + 1) * p.lanes):
            for place in range(0, rails, WIDTH):
                code = load_within(samples, k * rails + place) & load(rows, _PRESENT, place)
                centred = (code << p.offset_frac) - load(rows, _OFFSET, place)
                if k - beat * p.lanes < p.measured_lanes:
                    store(rows, _SUM, place, load(rows, _SUM, place) + code)
                    store(rows, _MAGNITUDE, place, load(rows, _MAGNITUDE, place) + max(centred, -1 - centred))
                centred = select(code < p.adc_highest, centred, centred * 0 + p.beyond_range)
                centred = select(code > -1 - p.adc_highest, centred, centred * 0 - p.beyond_range)
                exact = centred * load(rows, _FACTOR, place)
                store(result, 0, k * rails + place, quantized_sample(exact, p.levelled, saturations, k, p.lanes))
        p.beats += 1
        in_block = p.beats & (p.block_beats - 1)
        if in_block == 0:
            _end_block(p, rows, rails)
        for rail in range(rails if len(traced) else 0):
            traced[beat, 0, rail], traced[beat, 1, rail] = rows[_OFFSET, rail], rows[_FINE_GAIN, rail] >> p.gain_shift
        for rail in range(rails if in_block == p.lag_beats else 0):
            gain = rows[_FINE_GAIN, rail] >> p.gain_shift
            rows[_FACTOR, rail] = p.factor_table[gain & (len(p.factor_table) - 1)] << (gain >> p.log_frac)
            rows[_OFFSET, rail] = rows[_FINE_OFFSET, rail] >> (p.fine_frac - p.offset_frac)


@outlined
def _end_block(p: Record, rows: Codes, rails: int) -> None:
    shift = min(_bit_length(p.blocks), p.slowest_shift)
    p.blocks += p.adapt
    for first in range(0, rails if p.adapt else 0, 4):
        magnitude = 0
        for rail in range(first, first + 4):
            magnitude += rows[_MAGNITUDE, rail]
            mean = (rows[_SUM, rail] + p.rounding_half) << p.slowest_shift
            rows[_FINE_OFFSET, rail] += (mean - rows[_FINE_OFFSET, rail]) >> shift
        wanted, fine = min(max(p.target_log - log2(p, magnitude), 0), p.highest_gain), rows[_FINE_GAIN, first]
        error = wanted - (fine >> p.gain_shift)
        for rail in range(first, first + 4):
            rows[_FINE_GAIN, rail] = wanted << p.gain_shift if abs(error) > p.jump else fine + error
    for rail in range(rails):
        rows[_SUM, rail] = rows[_MAGNITUDE, rail] = 0


@inner
def _bit_length(value: int) -> int:
    length = 0
    while value >> length:
        length += 1
    return length
