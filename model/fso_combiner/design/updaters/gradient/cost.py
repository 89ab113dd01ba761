"""What the gradient updater adds to the area estimate."""

from fso_combiner.design.architecture import Architecture
from fso_combiner.design.format import Formats, operand_widths, widths
from fso_combiner.design.updaters.gradient.constants import MOST_SQUARE_TABLE_BITS
from fso_combiner.design.updaters.updater import Multipliers


def structures(shape: Architecture, f: Formats, angle_operand: str, weight_operand: str) -> dict[str, float]:
    w = widths(f)
    n, used, share_of_rails = shape.apertures, shape.gradient_lanes, shape.outputs / 2
    angle_products = 2 * (1 + shape.axes) * (w[angle_operand] + w["sum"])
    weight_products = 3 * (w[weight_operand] + w["feedback"])
    return {
        "radius error": used * (10 * w["output"] + 8 * w["error"] + 2 * w["feedback"]) * share_of_rails,
        "gradients": n * used * (angle_products + weight_products) * share_of_rails,
        "steps": ((2 + shape.axes) * n + shape.axes) * (w["gradient_q"] + w["mu_q"] / 2),
        "accumulators": n * ((1 + shape.axes) * w["phase"] + w["q"]),
        "jones accumulators": n if shape.jones else 0,
    }


def robust_structures(shape: Architecture, f: Formats, drops_dead: bool) -> dict[str, float]:
    n, w = shape.apertures, widths(f)
    return {"robust rule": n * (w["omega"] + w["mu_q"] + w["gradient_q"]) + 60, "lock": n if drops_dead else 0}


def multipliers(shape: Architecture, f: Formats, angle_operand: str, weight_operand: str) -> list[Multipliers]:
    w = operand_widths(f)
    n, used, outputs = shape.apertures, shape.gradient_lanes, shape.outputs
    if shape.theta_g == "off":
        global_axes = 0
    elif shape.jones:
        global_axes = 3 if shape.bpsk else 2
    else:
        global_axes = 1
    # With one output, a turn about the first axis is the same as a change of phase.
    own_axes = shape.axes if outputs == 2 else shape.axes - 1
    kinds = [
        Multipliers((6 if shape.jones else 2) * outputs * n * used, w[angle_operand], w["sum"]),
        Multipliers(2 * outputs * n * used, w[weight_operand], w["feedback"]),
        Multipliers(2 * (outputs + min(global_axes, 2)) * used, w["output"], w["output"]),
        Multipliers(2 * outputs * used, w["error"], w["output"]),
        Multipliers(global_axes * used, w["error"] + 1, w["error"]),
        Multipliers((1 + own_axes) * n + global_axes, w["gradient_q"], w["mu_q"]),
        Multipliers(n, w["gradient_q"], w.get("mu_q_scaled", w["mu_q"])),
    ]
    squares_by_table = shape.extra_clocks.jones_accumulator and w["jones"] <= MOST_SQUARE_TABLE_BITS
    if shape.jones and not squares_by_table:
        kinds.append(Multipliers(4 * n, w["jones"], w["jones"]))
    return kinds


def robust_multipliers(shape: Architecture, f: Formats) -> list[Multipliers]:
    w, weight_sum = operand_widths(f), f["weight"].summed(shape.apertures)
    return [
        Multipliers(shape.outputs * shape.gradient_lanes, w["error"] + 1, w["error"]),
        Multipliers(1, w["gradient_q"], w["mu_q"]),
        Multipliers(1, w["mu_q"], weight_sum.width + 1),
    ]
