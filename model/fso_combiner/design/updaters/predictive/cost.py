"""What the predictive updater adds to the area estimate."""

from fso_combiner.design.architecture import Architecture
from fso_combiner.design.format import Formats, operand_widths, widths
from fso_combiner.design.updaters.predictive.constants import MEAN_FRAC
from fso_combiner.design.updaters.updater import Multipliers


def structures(shape: Architecture, f: Formats, block_beats: int) -> dict[str, float]:
    n, used, w = shape.apertures, shape.gradient_lanes, widths(f)
    product_bits = 2 * w["rotated"] + w["sum"]
    return {
        # It has only the powers of the radius error, which are about half of that block.
        "radius error": used * (10 * w["output"] + 8 * w["error"]) / 2,
        "block sums": (n + 0.5) * used * product_bits,
        "block totals": (n + 0.7) * (product_bits + 10) if block_beats > 1 else 0,
        "measurements": (n + 0.5) * w["correlation"],
        "observers": (n + 0.5) * w["observer"],
    }


def multipliers(shape: Architecture, f: Formats, lead: int, curve: int) -> list[Multipliers]:
    n, used, w = shape.apertures, shape.gradient_lanes, operand_widths(f)
    mean, global_angles = w["correlation"], 0 if shape.theta_g == "off" else 1
    kinds = [
        Multipliers(8 * n * used, w["rotated"], w["sum"]),
        Multipliers(4 * n * used, w["rotated"], w["rotated"]),
        Multipliers(4 * used, w["sum"], w["sum"]),
        Multipliers((4 + 2 * global_angles) * used, w["output"], w["output"]),
        Multipliers(2 * global_angles * used, w["error"] + 2, w["error"] + 2),
        Multipliers(2 * n, mean, w["weight"]),
        Multipliers(4 * n, mean, mean),
        Multipliers(4 * n, mean + 1, mean + 1),
    ]
    for number, constant in ((2 * n + global_angles, lead), (n, curve), (1, (1 << MEAN_FRAC) // n)):
        # A power of two needs only a shift.
        if constant.bit_count() > 1:
            kinds.append(Multipliers(number, w["observer"] - 3, constant.bit_length() + 1))
    return kinds
