"""What the leveller adds to the area of the design behind it. It is counted, and not fitted."""

from fso_combiner.cost.counted import Area
from fso_combiner.design.leveller import SLOWEST_OFFSET_SHIFT, LevellerDesign, offset_sum_bits
from fso_combiner.design.updaters.updater import Multipliers

_GAIN_TRACKER = Area(luts=210, flip_flops=130)
_CONTROL_BITS = 130
"""The bits of the shared controls, each of which waits in a shift register for its beat."""


def _rails(design: LevellerDesign) -> int:
    return 2 * design.architecture.inputs * design.apertures


def multipliers(design: LevellerDesign) -> list[Multipliers]:
    w = design.operand_widths
    return [Multipliers(_rails(design) * design.lanes, w["centred"], w["factor"])]


def areas(design: LevellerDesign) -> list[Area]:
    w, rails, n = design.widths, _rails(design), design.apertures
    samples, measured = rails * design.lanes, rails * design.shape.measured_lanes
    kept = w["centred"] + w["factor"] - design.requantizations["levelled"].shift
    total = w["adc"] + offset_sum_bits(design.architecture.inputs)
    fine = total + SLOWEST_OFFSET_SHIFT
    front_end = sum(
        w.get(name, 0) * count for name, count in (("rail_delay", 1), ("coefficient", 1.5), ("levelled", 1))
    )
    controls = _CONTROL_BITS + (rails * front_end + n * w["delay"] if design.architecture.taps else 0)
    return [
        Area(
            samples * (w["centred"] + 2 * w["levelled"] + 8),
            samples * (w["adc"] + 2 * w["centred"] + 2 * kept + w["levelled"]),
        ),
        Area(2 * measured * w["centred"], 2 * measured * w["centred"]),
        Area(rails * (2 * total + 4 * fine), rails * (2 * total + 3 * fine + w["offset"])),
        Area(n * _GAIN_TRACKER.luts, n * _GAIN_TRACKER.flip_flops),
        Area(controls, 0),
    ]
