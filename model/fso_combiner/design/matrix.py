"""The matrix data path: a stage ahead of a core of one lane, whose parameters it applies to all. See docs/matrix.md."""

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.config.circuit import Circuit
from fso_combiner.config.controls import FRONT_END_CONTROLS, Controls
from fso_combiner.config.front_end import FrontEndConfig
from fso_combiner.design.ahead import StageAhead
from fso_combiner.design.architecture import Matrix
from fso_combiner.design.core_parameters import extra_clock_parameters, front_end_parameters
from fso_combiner.design.design import Design, Parameters
from fso_combiner.design.format import Cuts, Format, Signal, requantized
from fso_combiner.design.formats import CORRECTION_KEYS, front_end_formats, requantizations
from fso_combiner.design.formulas import Formulas
from fso_combiner.design.front_end import front_end_controls, latency_samples
from fso_combiner.design.options import lock_of, with_front_end
from fso_combiner.design.pipeline import data_path_values
from fso_combiner.parsing.columns import RAILS

QUARTER_TAPS = ((0, 16, 0, 0), (-1, 13, 5, -1), (-1, 9, 9, -1), (-1, 5, 13, -1))
"""In sixteenths, from the newest sample on: the filters that delay by a sample and 0 to 3 quarters."""
QUARTER_TAP = Format(6, 4)
COLUMN_SHIFT = 2
"""A column of the I/Q correction reaches ±4. It enters its data path shifted right by this, as a sample would."""
NO_CORRECTION = Format.ranged(4, COLUMN_SHIFT)
"""Without a front end, this short word holds the ones and zeros that stand for the correction."""
_QUARTER_BITS = 2
"""The fraction bits of a delay."""
_GUARD_BITS = 3
"""The columns' path has this many bits more than an entry."""
_FRONT_END_BLOCKS = ("correct", "delay_line", "quarter_delay")
_NO_FRONT_END = FrontEndConfig()

# The core takes each beat in the same clock as this path. The columns go through a data path of one aperture, one in
# each clock. All must be stored before they are used, and the matrices of the renewal before must have left by then.
STAGES = Formulas("""
COLUMNS = 2 if ONE_INPUT else 4  # of an aperture's matrix: one for each rail that a receiver has
WINDOW_STAGE = INPUT_STAGE + LINE_CLOCKS
LANE_STAGE = WINDOW_STAGE + 5 + EXTRA_QUARTER_DELAY if FRONT_END else INPUT_STAGE
LOOP_SAMPLE_STAGE = LANE_STAGE + (CORRECT_CLOCKS if FRONT_END else 0)
PRODUCT_CLOCKS = 5 + clog2(APERTURES * COLUMNS) + EXTRA_MATRIX_PRODUCT
MATRIX_OUTPUT_STAGE = LANE_STAGE + PRODUCT_CLOCKS
FLAG_STAGE = max(MATRIX_OUTPUT_STAGE, LOOP_SAMPLE_STAGE)
COLUMN_OUTPUT_STAGE = OUTPUT_STAGE - APERTURE_TREE_CLOCKS
STORE_STAGE = max(COLUMN_OUTPUT_STAGE + 1, LANE_STAGE - 1)  # of the first column
COLUMNS_CLOCKS = STORE_STAGE + APERTURES * COLUMNS - (LANE_STAGE - 1)  # to compute every column
""")


def loop_controls(controls: Controls, lanes: int) -> Controls:
    """The controls of the loop, which has no front end and gets one sample of each beat."""
    no_front_end = dict.fromkeys((*FRONT_END_CONTROLS, "rail_delay_samples"), ())
    return controls.changed(no_front_end | {"startup_samples": controls.startup_beats(lanes)})


class MatrixDesign(StageAhead):
    """Here `output` is the lanes' output. The loop's own output is in the inner design."""

    name, instance = "matrix", "matrix.path"

    @staticmethod
    def behind(circuit: Circuit) -> Circuit | None:
        """The same loop on one lane, whose samples are already corrected."""
        if circuit.hardware.data_path != "matrix":
            return None
        _refuse_keys(circuit)
        lock = lock_of(circuit, gradient_lanes=1)
        window, holds = (lock.window_beats, lock.hold_windows) if lock else (0, 0)
        own_blocks = (*_FRONT_END_BLOCKS, "interpolate", "matrix_product")
        return replace(
            circuit,
            loop=circuit.loop.changed({"lock_samples": window, "hold_samples": window * holds}),
            hardware=circuit.hardware.changed({"data_path": "rotators", "lanes": 1}),
            bits=circuit.bits.changed({} if circuit.front_end.mode == "off" else {"adc": circuit.bits.corrected}),
            front_end=_NO_FRONT_END,
            extra_clocks=circuit.extra_clocks.changed(dict.fromkeys(own_blocks, 0)),
        )

    def __init__(self, circuit: Circuit, inner: Design) -> None:
        super().__init__(circuit, inner)
        loop = replace(inner.architecture, extra_clocks=circuit.extra_clocks)
        shape = with_front_end(loop, circuit)
        switches = {"FRONT_END": shape.taps > 0, "ONE_INPUT": shape.inputs == 1}
        at = STAGES.solved(data_path_values(loop, circuit.hardware) | switches)
        self.path = Matrix(self.lanes, at["LOOP_SAMPLE_STAGE"], at["COLUMNS_CLOCKS"], 1 / len(QUARTER_TAPS))
        self.architecture = replace(shape, matrix=self.path)
        self.lag_beats += self.path.sample_delay + 2 * self.path.renewal_beats
        stages = {
            **dict.fromkeys(("retimed", "entry"), at["LANE_STAGE"]),
            "corrected": at["LOOP_SAMPLE_STAGE"],
            "output": at["MATRIX_OUTPUT_STAGE"],
            "flag": at["FLAG_STAGE"],
        }
        self.pipeline = replace(inner.pipeline, stages=inner.pipeline.stages | stages)
        self._refuse_clocks_with_no_block()
        self.front_end = front_end_controls(circuit.front_end, self.apertures)
        self.latency_samples = latency_samples(circuit.front_end)

        bits, f = circuit.bits, self.formats
        f["adc"] = Format.ranged(bits.adc, 0)
        f |= front_end_formats(bits, shape, _QUARTER_BITS, QUARTER_TAP)
        # An entry is the output for a rail at the ADC's full scale. With no correction, it is at most the weight.
        f["entry"] = Format.ranged(bits.entry, f["weight"].range_log2 + circuit.headroom.entry)
        self.requantizations |= requantized(self._cuts(), f, circuit.hardware.rounding)
        self._refuse_what_the_model_cannot_hold()
        self.controls = self.realised(inner.controls.changed(self.front_end))

    def inner_controls(self, controls: Controls) -> Controls:
        return loop_controls(controls, self.lanes)

    @property
    def combiner(self) -> Design:
        return self

    @cached_property
    def columns(self) -> Design:
        """The design that computes the matrices' columns. It is the core, with longer words."""
        path = copy.copy(self.inner)
        path.formats = path.formats | self._column_formats()
        path.requantizations = requantizations(
            path.circuit.hardware, replace(path.architecture, apertures=1), path.formats
        )
        return path

    @property
    def tap_table(self) -> Codes:
        return np.array(QUARTER_TAPS)

    @property
    def word_keys(self) -> frozenset[str]:
        correction = CORRECTION_KEYS if self.architecture.taps else ()
        return self.inner.word_keys | {"bits.entry", "headroom.entry", *correction}

    @property
    def blocks_with_clocks(self) -> set[str]:
        front_end = _FRONT_END_BLOCKS if self.architecture.taps else ()
        return self.inner.blocks_with_clocks | {"matrix_product", *front_end}

    @cached_property
    def own_signals(self) -> dict[str, Signal]:
        shape, f, own, n, lanes = self.architecture, self.formats, self._signal, self.apertures, self.lanes
        found = own("input", f["adc"], RAILS, lane=lanes, aperture=n)
        if shape.taps:
            found |= own("retimed", f["adc"], RAILS, aperture=n, lane=lanes)
            found |= own("corrected", f["corrected"], RAILS, aperture=n, lane=1)
        columns, rows = RAILS[: 2 * shape.inputs], RAILS[: 2 * shape.outputs]
        found |= own("entry", f["entry"], tuple(f"{column}_to_{row}" for column in columns for row in rows), aperture=n)
        return found | own("output", f["output"], RAILS, lane=lanes) | self.flag_words

    @cached_property
    def signals(self) -> dict[str, Signal]:
        """The loop's signals have one lane. They come between the front end's and the matrices."""
        own = self.own_signals
        front_end = {name: signal for name, signal in own.items() if name in ("input", "retimed", "corrected")}
        return front_end | {name: signal for name, signal in self.inner.signals.items() if name not in own} | own

    @cached_property
    def parameters(self) -> Parameters:
        f, stages, columns = self.formats, self.pipeline.stages, self.columns
        own: Parameters = {
            "MATRIX": 1,
            "LANES": self.lanes,
            "ADC_WIDTH": f["adc"].width,
            "ENTRY_WIDTH": f["entry"].width,
            "PACK_LANES": int(self.circuit.hardware.pack_lanes),
            "LANE_SHIFT": self.requantizations["output"].shift,
            "RENEWAL_BEATS": self.path.renewal_beats,
            "LANE_STAGE": stages["entry"],
            "LOOP_SAMPLE_STAGE": stages["corrected"],
            "MATRIX_OUTPUT_STAGE": stages["output"],
            **{f"COLUMN_{name.upper()}_WIDTH": columns.formats[name].width for name in ("adc", "cordic", "weighted")},
            **{
                f"COLUMN_{name.upper()}_SHIFT": columns.requantizations[name].shift
                for name in ("basis", "weighted", "output")
            },
        }
        if self.architecture.reports_adc_clipping:
            own["REVISION"] = self.architecture.revision
        return self.inner.parameters | own | front_end_parameters(self) | extra_clock_parameters(self)

    def _column_formats(self) -> dict[str, Format]:
        """The formats in which the columns' data path differs from the core's."""
        f = self.formats
        entry = f["entry"].halved(COLUMN_SHIFT)
        cordic_bits = max(entry.width + _GUARD_BITS, f["cordic"].width)
        return {
            "adc": f.get("coefficient", NO_CORRECTION).halved(COLUMN_SHIFT),
            "cordic": Format.ranged(cordic_bits, 2),
            "aligned": Format.ranged(cordic_bits - 1, 1),
            "rotated": Format.ranged(cordic_bits - 1, 1),
            "weighted": Format.ranged(entry.width + _GUARD_BITS, entry.range_log2 + 1),
            "output": entry,
        }

    def _cuts(self) -> Cuts:
        shape, f = self.architecture, self.formats
        column = self._column_formats()["weighted"].summed(2).halved(shape.outputs - 1 - COLUMN_SHIFT)
        cuts = {
            "entry": (column, "entry"),
            "output": ((f["entry"] * f["adc"]).summed(2 * shape.inputs * shape.apertures), "output"),
        }
        if shape.taps:
            cuts["retimed"] = (f["tap"] * f["adc"], "adc")
            cuts["corrected"] = ((f["coefficient"] * f["adc"]).summed(2), "corrected")
        return cuts


def _refuse_keys(circuit: Circuit) -> None:
    hardware, front_end = circuit.hardware, circuit.front_end
    refusals = [
        (hardware.lanes == 1, "hardware.lanes = 1, as its loop takes lanes 0 and 1 in turn: use 2 or more"),
        (
            hardware.gradient_lanes not in ("all", 1),
            f"hardware.gradient_lanes = {hardware.gradient_lanes}, as its loop has one lane: leave that out",
        ),
        (
            front_end.mode != "off" and front_end.taps != len(QUARTER_TAPS[0]),
            f"front_end.taps = {front_end.taps}, as its filters are fixed and have 4 taps: leave that out",
        ),
    ]
    for refused, reason in refusals:
        if refused:
            raise InputError(f'hardware.data_path = "matrix" cannot take {reason}')
