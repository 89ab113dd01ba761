"""What the converters' flag adds to the area."""

from fso_combiner.cost.counted import Area
from fso_combiner.design.design import Design
from fso_combiner.design.updaters.updater import Multipliers

_BITS_PER_LUT = 4


def multipliers(design: Design) -> list[Multipliers]:
    return []


def areas(design: Design) -> list[Area]:
    """It shares the register of the input with the design behind it."""
    bits = design.lanes * design.apertures * 2 * design.architecture.inputs * design.widths["adc"]
    return [Area(bits / _BITS_PER_LUT, design.lanes * design.apertures)]
