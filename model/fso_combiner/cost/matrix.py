"""What the matrix path adds to its core's area. Its parts are regular, so they are counted and not fitted."""

from fso_combiner.cost.counted import Area
from fso_combiner.design.formulas import tree_levels
from fso_combiner.design.matrix import MatrixDesign
from fso_combiner.design.updaters.updater import Multipliers

_LUTS_PER_SHIFT_STEP = 0.7
"""For each bit, a step of the shift across the lanes. One LUT holds up to two steps."""


def multipliers(design: MatrixDesign) -> list[Multipliers]:
    shape, w, column = design.architecture, design.operand_widths, design.columns.operand_widths
    entries = design.apertures * 4 * shape.inputs * shape.outputs
    if design.circuit.hardware.pack_lanes:
        kinds = [Multipliers(entries * design.lanes // 2, 2 * w["adc"] + w["entry"], w["entry"])]
    else:
        kinds = [Multipliers(entries * design.lanes, w["adc"], w["entry"])]
    kinds.append(Multipliers(4 if design.updater.weights_both_sides else 2, column["rotated"], w["weight"]))
    if shape.jones:
        kinds.append(Multipliers(16, column["cordic"], w["jones"]))
    if shape.taps:
        kinds.append(Multipliers(3 * design.apertures * shape.inputs, w["adc"] + 1, w["coefficient"]))
    return kinds


def areas(design: MatrixDesign) -> list[Area]:
    return [Area(*part(design)) for part in (_products, _entries, _front_end)]


def _tree_bits(terms: int, width: int) -> int:
    """The bits of an adder tree. Each bit takes a LUT and a flip-flop."""
    return sum(-(-terms >> level) * (width + level) for level in range(1, tree_levels(terms) + 1))


def _products(design: MatrixDesign) -> tuple[float, float]:
    shape, w = design.architecture, design.widths
    terms, rows, product = 2 * shape.inputs * design.apertures, 2 * shape.outputs, w["adc"] + w["entry"]
    sums = design.lanes * rows
    adders = sums * (_tree_bits(terms, product) + 2 * w["output"])
    if design.circuit.hardware.pack_lanes:
        adders += rows * _tree_bits(terms, w["entry"]) + sums * (product + terms)
    operands = terms * (2 * design.lanes * w["adc"] + rows * w["entry"])
    return adders, adders + operands + 2 * sums * terms * product


def _entries(design: MatrixDesign) -> tuple[float, float]:
    shape, w, column = design.architecture, design.widths, design.columns.widths
    parameters = w["weight"] + 2 * w["angle"] + 4 * w.get("jones", 0) + 6 * w.get("coefficient", 0)
    adders = design.circuit.hardware.cordic_stages + (9 if shape.jones else 4)
    bits = design.apertures * parameters + 2 * shape.inputs * adders * column["cordic"]
    return bits, bits + 2 * design.apertures * 4 * shape.inputs * shape.outputs * w["entry"]


def _front_end(design: MatrixDesign) -> tuple[float, float]:
    shape, w = design.architecture, design.widths
    if not shape.taps:
        return 0, 0
    rails, adc = 2 * shape.inputs * design.apertures, w["adc"]
    # For each sample: the shift across the lanes, and the six adders of the quarter-sample filter.
    luts = design.lanes * (_LUTS_PER_SHIFT_STEP * tree_levels(design.lanes) * adc + 6 * adc + 20)
    flip_flops = design.lanes * (12 * adc + 35)
    # For each rail: its registers, their way to the lanes, and the correction of the loop's sample.
    once = 3 * w["delay"] + 4 * adc + 4 * w["coefficient"] + 2 * w["corrected"]
    return rails * (luts + once), rails * (flip_flops + once)
