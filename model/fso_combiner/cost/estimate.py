"""An estimate of a design's area on UltraScale+.

The bits in each kind of structure are counted from the design, and the area of one such bit is fitted to Yosys's
results for the designs in calibration.json.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import nnls

from fso_combiner.config.config import Config
from fso_combiner.cost import converter, leveller, matrix
from fso_combiner.cost.counted import Area, counted_areas
from fso_combiner.design.build import design_of
from fso_combiner.design.design import DSP_OPERAND_BITS, Design
from fso_combiner.design.formulas import tree_levels
from fso_combiner.design.pipeline import RESULTS
from fso_combiner.design.updaters.updater import Multipliers

CALIBRATION = Path(__file__).with_name("calibration.json")
FLIP_FLOP_LUTS = 0.5
DSP_LUTS = 100
"""An UltraScale+ device has two flip-flops per LUT, and roughly a hundred LUTs per DSP."""
_STAGES_AHEAD = {"converter": converter, "leveller": leveller, "matrix": matrix}
"""By stage: the module that has its `areas` and `multipliers`."""
_SMALLEST_DSP_PRODUCT = 9
_FLIP_FLOPS_PER_REGISTER_BIT = 3
"""A bit of a front-end register is stored, picked for reading, and delayed to its stage."""


@dataclass(frozen=True)
class Cost:
    luts: int
    """This includes the LUTs that serve as memory and as shift registers."""
    flip_flops: int
    dsps: int

    @property
    def total(self) -> float:
        return self.luts + FLIP_FLOP_LUTS * self.flip_flops + DSP_LUTS * self.dsps


def estimate_cost(design: Design) -> Cost:
    """A search costs many thousands of designs, so this keeps to plain numbers, where NumPy would be slow."""
    per_bit, bits = _area_per_bit(), _structure_bits(design.core)
    areas = [Area(count * per_bit[name].luts, count * per_bit[name].flip_flops) for name, count in bits.items()]
    areas += counted_areas(design.core)
    areas += [area for stage in design.parts[:-1] for area in _STAGES_AHEAD[stage.name].areas(stage)]
    luts, flip_flops = map(sum, zip(*areas, strict=True))
    products = multipliers(design)
    dsps = sum(count * _tiles(*widths) for count, *widths in products)
    return Cost(round(luts + _multiplier_luts(products)), round(flip_flops) + _extra_flip_flops(design), dsps)


def calibration_rows() -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = json.loads(CALIBRATION.read_text(encoding="utf-8"))
    return rows


@cache
def _area_per_bit() -> dict[str, Area]:
    """The LUTs and flip-flops for one bit of each structure: a least-squares fit of relative errors, never negative."""
    rows = [row for row in calibration_rows() if not row["held_out"]]
    designs = [design_of(Config().override(row["settings"])) for row in rows]
    counts = [_structure_bits(design) for design in designs]
    names = sorted({name for count in counts for name in count})
    bits = np.array([[count.get(name, 0) for name in names] for count in counts], np.float64)
    measured = np.array([[row["area"]["luts"] + row["area"]["lut_ram"], row["area"]["flip_flops"]] for row in rows])
    measured[:, 0] -= [_multiplier_luts(multipliers(design)) for design in designs]
    fitted = np.array([nnls(bits / column[:, None], np.ones(len(rows)))[0] for column in measured.T]).T
    return {name: Area(*own) for name, own in zip(names, fitted.tolist(), strict=True)}


def _structure_bits(design: Design) -> dict[str, float]:
    """How many bits the design has in each kind of structure."""
    w, hardware, cuts, shape = design.widths, design.circuit.hardware, design.requantizations, design.architecture
    n, lanes, stages = design.apertures, design.lanes, hardware.cordic_stages
    rails_in, rails_out = 2 * shape.inputs, 2 * shape.outputs

    def rounded(name: str) -> int:
        """The bits that a requantisation keeps, in its incrementer and its overflow test."""
        return min(cuts[name].source.width, cuts[name].source.width - cuts[name].shift)

    bits = {
        "buses": 1,
        "input": n * lanes * rails_in * w["adc"],
        "cordic": n * lanes * rails_in * w["cordic"] * (stages + 1) + n * 2 * w["angle"] * stages,
        "weighting": n * lanes * rails_out * (w["rotated"] + w["weighted"]),
        "aperture tree": lanes * rails_out * (n * w["weighted"] + w["sum"] + 2 * w["output"]),
        "exponential": n * w["weight"] * (1 + 2**hardware.exp_table_bits / 128),
    }
    if hardware.rounding != "floor":
        bits["rounding"] = n * lanes * (rails_in * rounded("rotated") + rails_out * rounded("weighted"))
        bits["rounding"] += lanes * rails_out * (rounded("sum") + rounded("output"))
    if hardware.pack_weights:
        bits["packed weights"] = n * lanes * rails_out * w["weight"]
    if shape.lock:
        bits["lock"] = 4 + design.gradient_lanes
    if shape.jones:
        bits["jones products"] = n * lanes * (w["cordic"] + w["jones"])
    if shape.taps:
        bits["front end"] = n * lanes * rails_in * (_filter_input_bits(design) + w["tap"]) * shape.taps
        bits["front end registers"] = n * rails_in * (w["adc"] + 1.5 * w["coefficient"])
    if shape.rail_delays:
        # Each rail has its own register, sum of delays, two addresses and taps. They cost as the other registers do.
        own = w["rail_delay"] + w["delay"] + 2 * (shape.delay_bits - tree_levels(lanes)) + shape.taps * w["tap"]
        bits["front end registers"] += n * rails_in * own / _FLIP_FLOPS_PER_REGISTER_BIT
    for name, count in design.updater.structures(design.formats).items():
        bits[name] = bits.get(name, 0) + count
    return bits


def _filter_input_bits(design: Design) -> int:
    """With a delay for each rail, the filter comes first and takes the ADC's codes less their offsets."""
    return design.widths["adc"] + 1 if design.architecture.rail_delays else design.widths["corrected"]


def _extra_flip_flops(design: Design) -> int:
    """Each extra clock is counted as one more register on its block's result, before the rounding."""
    if not (extra_clocks := design.circuit.extra_clocks.in_use()):
        return 0
    named, flip_flops = design.signals, 0
    for block, clocks in extra_clocks.items():
        for name in RESULTS[block]:
            if name in named:
                cut = design.requantizations.get(name)
                flip_flops += clocks * named[name].size * (cut.source if cut else named[name].format).width
    return flip_flops


def _multiplier_luts(products: list[Multipliers]) -> int:
    """A product that is too small for a DSP takes a LUT for each pair of operand bits."""
    return sum(count * a * b for count, a, b in products if not _tiles(a, b))


def multipliers(design: Design) -> list[Multipliers]:
    """Every multiplier of the design."""
    ahead = [kind for stage in design.parts[:-1] for kind in _STAGES_AHEAD[stage.name].multipliers(stage)]
    return _core_multipliers(design.core) + ahead


def _core_multipliers(design: Design) -> list[Multipliers]:
    shape, w, n = design.architecture, design.operand_widths, design.apertures
    pairs = (2 if design.updater.weights_both_sides else 1) * n * design.lanes
    if design.circuit.hardware.pack_weights:
        kinds = [Multipliers(pairs, design.packed_operand_bits, w["weight"])]
    else:
        kinds = [Multipliers(2 * pairs, w["rotated"], w["weight"])]
    if shape.lock:
        kinds.append(Multipliers(shape.outputs * design.gradient_lanes, w["lock_power"], w["lock_power"]))
        kinds.append(Multipliers(1, w["lock_mean"], w["lock_mean"]))
    if shape.jones:
        kinds.append(Multipliers(16 * n * design.lanes, w["cordic"], w["jones"]))
    if shape.taps:
        sides = n * design.lanes * shape.inputs
        kinds.append(Multipliers(3 * sides, w["corrected"] if shape.rail_delays else w["adc"] + 1, w["coefficient"]))
        kinds.append(Multipliers(2 * sides * shape.taps, _filter_input_bits(design), w["tap"]))
    return kinds + design.updater.multipliers(design.formats)


@cache
def _tiles(*widths: int) -> int:
    """The DSPs for one product. A wide operand is cut into pieces, and each piece needs a sign bit."""
    if sum(widths) < _SMALLEST_DSP_PRODUCT:
        return 0
    pieces = [
        -(-(width - 1) // (most - 1))
        for width, most in zip(sorted(widths, reverse=True), DSP_OPERAND_BITS, strict=True)
    ]
    return pieces[0] * pieces[1]
