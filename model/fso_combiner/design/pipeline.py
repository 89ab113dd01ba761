"""The clock in which each signal holds a beat, and the loop delays that follow. They are computed here alone."""

from dataclasses import dataclass
from typing import NamedTuple

from fso_combiner.config.config import Config


class Delays(NamedTuple):
    """Beat k uses a parameter as it stood after the update of beat k − 1 − delay. The paper has no delay."""

    angle: int = 0
    weight: int = 0
    theta_g: int = 0


@dataclass(frozen=True)
class Pipeline:
    stages: dict[str, int]
    """Clocks from a beat's acceptance until each signal holds its value."""
    delays: Delays

    @property
    def latency(self) -> int:
        return self.stages["output"]


def tree_levels(terms: int) -> int:
    return (terms - 1).bit_length()


def plan_pipeline(config: Config, gradient_lanes: int) -> Pipeline:
    hardware, loop = config.hardware, config.loop

    def clocks(adders: int) -> int:
        return -(-adders // hardware.adders_per_clock)

    # The quadrant step and the rounding at the end take an adder each.
    cordic = clocks(hardware.cordic_stages + 2)
    aperture_tree = clocks(tree_levels(config.link.apertures))
    lane_tree = clocks(tree_levels(gradient_lanes))
    multiply = 1
    lane_mean = lane_tree + 1

    at = {"basis": 2}
    at["angle"] = at["basis"]
    at["rotated"] = at["weight"] = at["angle"] + cordic
    at["weighted"] = at["rotated"] + multiply + 1
    at["sum"] = at["output"] = at["weighted"] + aperture_tree + 1
    at["power"] = at["crosstalk"] = at["output"] + multiply + 1
    at["error"] = at["power"] + 1
    at["feedback"] = at["error"] + multiply + 1
    at["gradient_phi"] = at["gradient_theta"] = at["sum"] + multiply + 1 + lane_mean
    at["gradient_g"] = at["gradient_c"] = at["feedback"] + lane_mean
    at["gradient_q"] = at["feedback"] + multiply + 1 + lane_mean
    at["phi"] = at["theta"] = at["omega"] = at["gradient_phi"] + multiply + 1
    at["theta_g"] = at["gradient_g"] + multiply + 1
    add_common_term = int(loop.rule == "robust")
    at["q_increment"] = at["gradient_q"] + multiply + add_common_term + 1
    at["q"] = at["saturated"] = at["q_increment"] + 1

    table_read = 1
    # A merged θg joins θn ahead of its accumulator, and a separate one after it.
    theta_g_joins = at["theta"] - (loop.theta_g == "merged")
    angle_delay = at["phi"] - at["angle"] + hardware.extra_delay
    delays = Delays(
        angle=angle_delay,
        weight=at["q"] + table_read - at["weight"] + hardware.extra_delay,
        theta_g=angle_delay + 1 + at["theta_g"] - theta_g_joins,
    )
    return Pipeline(at, delays)
